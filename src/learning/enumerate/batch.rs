//! Evaluates one tail on a batch of prefixes, a structure at a time and only as far as needed.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::{CtlOperator, Line};
use kripkit_model::graph::{Adjacency, bit_set};
use multiversion::multiversion;

use super::prefixes::Prefix;
use super::roles::{Role, inherited};
use crate::learning::reduced::{Example, ReducedSample};
use crate::learning::values::Values;
use crate::logic::lanes::Lanes;
use crate::logic::sliced::{Sliced, SlicedFairness};

/// The roles of the line before the root are tried on this many tests. Those of earlier lines serve
/// more roots, and are worth more tests.
const FEW_TESTS: usize = 4;

/// A part of the sample that a formula has to get right, with states numbered on their own.
pub(super) struct Test {
    is_positive: bool,
    initial: Vec<(u32, Lanes)>,
    /// Each state's number in the whole sample.
    origins: Vec<u32>,
    successors: Adjacency,
    /// Strongly connected components, each after those that it reaches.
    components: Vec<Range<usize>>,
    fairness: SlicedFairness,
}

impl Test {
    /// Small tests first, positives and negatives in turn.
    pub fn all(reduced: &ReducedSample) -> Vec<Test> {
        let (positives, negatives): (Vec<Test>, Vec<Test>) =
            reduced.examples().into_iter().map(Test::new).partition(|test| test.is_positive);
        positives.into_iter().interleave(negatives).collect()
    }

    fn new(Example { structure: part, origins, is_positive }: Example) -> Self {
        let (mut order, mut components): (Vec<u32>, _) = (Vec::new(), Vec::new());
        part.successors.components(&part.successors.everything(), |members| {
            components.push(order.len()..order.len() + members.len());
            order.extend(members);
        });
        let mut position = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&state, new)| position[state as usize] = new);
        let renumbered =
            |states: &[u32]| states.iter().map(|&state| position[state as usize]).collect_vec();
        let mut fairness = SlicedFairness::default();
        let moved = |set: &FixedBitSet| {
            bit_set(order.len(), set.ones().map(|state| position[state] as usize))
        };
        fairness.add(&part.fairness.map(moved), Lanes::ALL, order.len());
        Self {
            is_positive,
            fairness,
            initial: renumbered(&part.initial)
                .into_iter()
                .map(|state| (state, Lanes::NONE))
                .collect(),
            origins: order.iter().map(|&state| origins[state as usize]).collect(),
            successors: order
                .iter()
                .map(|&state| renumbered(part.successors.successors(state as usize)))
                .collect(),
            components,
        }
    }
}

impl Sliced for Test {
    #[inline(always)]
    fn next<const ALL: bool>(&self, row: &[Lanes], state: usize) -> Lanes {
        let mut result = if ALL { Lanes::ALL } else { Lanes::NONE };
        for &target in self.successors.successors(state) {
            result =
                if ALL { result & row[target as usize] } else { result | row[target as usize] };
        }
        result
    }

    #[inline(always)]
    fn fairness(&self) -> &SlicedFairness {
        &self.fairness
    }

    fn components(&self) -> &[Range<usize>] {
        &self.components
    }

    fn initial(&self) -> &[(u32, Lanes)] {
        &self.initial
    }
}

/// A test's rows of values, one for each line, and the time at which they were brought up to date.
#[derive(Default)]
struct Rows {
    values: Vec<Lanes>,
    time: u64,
}

pub(super) struct Batch<'a> {
    tests: &'a [Test],
    values: &'a Values<'a>,
    pub prefixes: &'a [Prefix],
    /// The tail, with the time at which each line was set. Operands count prefix lines by `order`.
    tail: Vec<(Line, u64)>,
    /// For each line and role, once that is needed: the lanes in which it may have that.
    roles: Vec<[Option<Lanes>; 3]>,
    loaded: u64,
    clock: u64,
    size: usize,
    rows: Vec<Rows>,
    /// For each operator at the root, the tests in the order to try them.
    orders: Vec<Vec<u32>>,
}

impl<'a> Batch<'a> {
    pub fn new(tests: &'a [Test], values: &'a Values<'a>, size: usize) -> Self {
        let (rows, orders) = (
            tests.iter().map(|_| Rows::default()).collect(),
            vec![(0..tests.len() as u32).collect(); 12],
        );
        Self {
            tests,
            values,
            prefixes: &[],
            tail: Vec::new(),
            roles: Vec::new(),
            loaded: 0,
            clock: 0,
            size,
            rows,
            orders,
        }
    }

    pub fn load(&mut self, prefixes: &'a [Prefix]) {
        self.clock += 1;
        (self.prefixes, self.loaded) = (prefixes, self.clock);
        self.tail.clear();
        let lanes = |line: usize, role: usize| {
            prefixes.iter().map(|own| own.roles[line] >> role & 1 == 1).collect()
        };
        self.roles = (0..self.line_count())
            .map(|line| std::array::from_fn(|role| Some(lanes(line, role))))
            .collect();
    }

    /// Whether a few roots can take long enough for the limits to matter.
    pub fn is_large(&self) -> bool {
        self.values.bytes_each() > 1 << 10
    }

    pub fn line_count(&self) -> usize {
        self.prefixes[0].lines.len() + self.tail.len()
    }

    pub fn push(&mut self, line: Line) {
        self.clock += 1;
        self.tail.push((line, self.clock));
        self.roles.push([None; 3]);
    }

    pub fn pop(&mut self) {
        self.tail.pop();
        self.roles.pop();
    }

    /// Some lanes, among which are all where a line can have a role.
    #[inline(always)]
    pub fn with_role(&mut self, line: u32, role: Role) -> Lanes {
        match self.roles[line as usize][role as usize] {
            Some(known) => known,
            None => self.find_role(line, role),
        }
    }

    /// For a line of the tail. Its operands often rule the role out before it is evaluated.
    fn find_role(&mut self, line: u32, role: Role) -> Lanes {
        let mut lanes = Lanes::ALL;
        if let Some(Line::Apply(operator, left, right)) = self.tail_line(line) {
            for (operand, role) in [left, right].into_iter().zip(inherited(operator, role)) {
                lanes = role.map_or(lanes, |role| lanes & self.with_role(operand, role));
            }
        }
        let lanes = tested(self, line as usize, role, lanes);
        *self.roles[line as usize][role as usize].insert(lanes)
    }

    /// The line at a position, if that is in the tail.
    pub fn tail_line(&self, position: u32) -> Option<Line> {
        Some(self.tail[(position as usize).checked_sub(self.prefixes[0].lines.len())?].0)
    }

    /// The whole program in one lane, with `root` on top.
    pub fn program(&self, lane: usize, root: Line) -> Vec<Line> {
        let prefix = &self.prefixes[lane];
        let original =
            |position: u32| prefix.order.get(position as usize).copied().unwrap_or(position);
        let tail = self.tail.iter().map(|entry| entry.0).chain([root]).map(|line| match line {
            Line::Apply(operator, left, right) => {
                Line::Apply(operator, original(left), original(right))
            }
            atom => atom,
        });
        prefix.lines.iter().copied().chain(tail).collect()
    }

    fn transpose(&mut self, index: usize) {
        let (origins, rows) = (&self.tests[index].origins, &mut self.rows[index].values);
        rows.clear();
        rows.resize(origins.len() * self.size, Lanes::NONE);
        for (lane, prefix) in self.prefixes.iter().enumerate() {
            for (row, &line) in rows.chunks_mut(origins.len()).zip(&prefix.order) {
                let states = self.values.states(prefix.values[line as usize]);
                row.iter_mut()
                    .zip(origins)
                    .for_each(|(value, &state)| value.mark(lane, states[state as usize]));
            }
        }
    }

    /// Brings a test's rows up to date with the tail.
    #[inline(always)]
    fn refresh(&mut self, index: usize) {
        if self.rows[index].time < self.loaded {
            self.transpose(index);
        }
        let (test, rows) = (&self.tests[index], &mut self.rows[index]);
        let (states, first) = (test.origins.len(), self.prefixes[0].lines.len());
        for (position, &(line, time)) in self.tail.iter().enumerate() {
            if let (true, Line::Apply(operator, left, right)) = (time > rows.time, line) {
                let (earlier, rest) = rows.values.split_at_mut((first + position) * states);
                let row = |line: u32| &earlier[line as usize * states..][..states];
                test.evaluate(operator, row(left), row(right), &mut rest[..states], Lanes::ALL);
            }
        }
        rows.time = self.clock;
    }

    /// Those of the `alive` lanes in which this root separates the sample.
    pub fn survivors(
        &mut self,
        operator: CtlOperator,
        left: u32,
        right: u32,
        alive: Lanes,
    ) -> Lanes {
        survivors(self, operator, [left as usize, right as usize], alive)
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn survivors(
    batch: &mut Batch<'_>,
    operator: CtlOperator,
    operands: [usize; 2],
    mut alive: Lanes,
) -> Lanes {
    for position in 0..batch.tests.len() {
        let index = batch.orders[operator as usize][position] as usize;
        if batch.rows[index].time != batch.clock {
            batch.refresh(index);
        }
        let (test, states) = (&batch.tests[index], batch.tests[index].origins.len());
        let (earlier, root) = batch.rows[index].values.split_at_mut((batch.size - 1) * states);
        let (left, right) = (
            &earlier[operands[0] * states..][..states],
            &earlier[operands[1] * states..][..states],
        );
        let (mut holds, possible) = test.limits(operator, left, right);
        if !(alive & (holds ^ possible)).is_empty() {
            test.evaluate(operator, left, right, root, alive);
            holds = test.holds(root);
        }
        alive = alive & if test.is_positive { holds } else { !holds };
        if alive.is_empty() {
            // The test that ended this candidate is likely to end the next.
            batch.orders[operator as usize].swap(position, position / 2);
            break;
        }
    }
    alive
}

/// Those of the lanes in which the first few tests do not rule out a role for a line of the tail.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn tested(batch: &mut Batch<'_>, line: usize, role: Role, mut lanes: Lanes) -> Lanes {
    let count = if line + 2 == batch.size { FEW_TESTS } else { 4 * FEW_TESTS };
    for (index, test) in batch.tests.iter().enumerate().take(count) {
        if lanes.is_empty() || test.is_positive != matches!(role, Role::Consequence) {
            continue;
        }
        if batch.rows[index].time != batch.clock {
            batch.refresh(index);
        }
        let row = &batch.rows[index].values[line * test.origins.len()..];
        lanes = lanes
            & match role {
                Role::Consequence => test.holds(row),
                Role::Cause => !test.holds(row),
                Role::Premise => {
                    test.initial.iter().fold(Lanes::NONE, |any, own| any | row[own.0 as usize])
                }
            };
    }
    lanes
}
