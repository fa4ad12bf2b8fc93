//! Module checking (Kupferman and Vardi; Basu, Roop and Sinha): is there an environment under which
//! a CTL formula holds?
//!
//! That is a Büchi game. At a state the player settles the formulas that are due, and shares what
//! is left among the successors, one by one. The opponent follows one that is enabled. Untils are
//! owed until none is, as in Miyano and Hayashi's construction.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::deep;
use kripkit_model::formula::{Positive, PositiveForm, Quantifier};
use kripkit_model::graph::Adjacency;
use rustc_hash::FxBuildHasher;

use super::game::{Game, Strategy};
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};

/// The most `EX` formulas that are shared among the successors of one state.
const MOST_SHARED: usize = 16;

pub(crate) struct Module {
    /// Every state has a successor, and none twice.
    pub successors: Adjacency,
    /// Where the environment chooses.
    pub open: FixedBitSet,
}

/// A module under an environment, from situation 0. A state may have several situations.
pub(crate) struct Pruning {
    pub states: Vec<u32>,
    pub successors: Adjacency,
}

/// A part of the formula, and whether it is owed.
type Duty = (usize, bool);

/// What all successors have to meet, and what some have to.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Plan {
    all: BTreeSet<Duty>,
    some: BTreeSet<Duty>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sharing {
    state: u32,
    plan: usize,
    /// The position of the successor to be served.
    next: usize,
    /// A bit for each of the plan's `some` that no earlier successor has got.
    left: u32,
    is_served: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    /// A state, and the number of its duties.
    Due(u32, usize),
    Share(Sharing),
    /// The successor is enabled, and gets these bits.
    Offer(Sharing, u32),
    Won,
}

struct Arena<'a> {
    module: &'a Module,
    form: &'a PositiveForm,
    /// For each part without temporal operators, where it holds.
    plain: Vec<Option<FixedBitSet>>,
    /// The first is empty.
    duties: IndexSet<BTreeSet<Duty>, FxBuildHasher>,
    plans: IndexSet<Plan, FxBuildHasher>,
    positions: IndexSet<Position, FxBuildHasher>,
    limits: &'a Limits,
}

/// An environment under which the formula holds at one of the `starts`. `label` says where an atom does.
pub(crate) fn environment(
    module: &Module,
    starts: &[u32],
    form: &PositiveForm,
    label: impl Fn(usize) -> Result<FixedBitSet, Stop>,
    limits: &Limits,
) -> Result<Option<Pruning>, Reason> {
    let (everything, mut plain) =
        (module.successors.everything(), Vec::<Option<FixedBitSet>>::new());
    for &part in &form.parts {
        let both = |left: usize, right: usize| plain[left].as_ref().zip(plain[right].as_ref());
        plain.push(match part {
            Positive::Constant(value) => Some(if value {
                everything.clone()
            } else {
                FixedBitSet::with_capacity(everything.len())
            }),
            Positive::Literal(atom, true) => Some(label(atom)?),
            Positive::Literal(atom, false) => Some(&everything ^ &label(atom)?),
            Positive::And(left, right) => both(left, right).map(|(left, right)| left & right),
            Positive::Or(left, right) => both(left, right).map(|(left, right)| left | right),
            Positive::Next(..) | Positive::Until(..) | Positive::WeakUntil(..) => None,
        });
    }
    let duties =
        [BTreeSet::new(), BTreeSet::from([(form.parts.len() - 1, false)])].into_iter().collect();
    let positions = starts.iter().map(|&state| Position::Due(state, 1)).collect();
    let mut arena =
        Arena { module, form, plain, duties, plans: IndexSet::default(), positions, limits };
    let game = arena.explore()?;
    let strategy = game.solve(limits)?;
    Ok((0..starts.len())
        .find(|&start| strategy.wins(start))
        .map(|start| arena.pruning(&game, &strategy, start)))
}

impl Arena<'_> {
    fn explore(&mut self) -> Result<Game, Reason> {
        let mut game = Game::default();
        while let Some(&position) = self.positions.get_index(game.moves.node_count()) {
            self.limits.check()?;
            let node = game.moves.node_count();
            game.opponents.grow(node + 1);
            game.accepting.grow(node + 1);
            let moves = match position {
                Position::Won => vec![Position::Won],
                Position::Due(state, duties) => self.settlements(state, duties)?,
                Position::Share(sharing) => self.shares(sharing),
                Position::Offer(sharing, given) => self.followed(sharing, given).to_vec(),
            };
            game.opponents.set(node, matches!(position, Position::Offer(..)));
            game.accepting.set(
                node,
                match position {
                    Position::Due(_, duties) => self.duties[duties].iter().all(|duty| !duty.1),
                    other => other == Position::Won,
                },
            );
            game.moves
                .push(moves.into_iter().map(|next| self.positions.insert_full(next).0 as u32));
        }
        Ok(game)
    }

    fn settlements(&mut self, state: u32, duties: usize) -> Result<Vec<Position>, Reason> {
        let (duties, mut plans) = (&self.duties[duties], Vec::new());
        let is_tracked =
            |part: usize| duties.contains(&(part, true)) || duties.iter().all(|duty| !duty.1);
        let due = duties.iter().map(|duty| duty.0).collect();
        self.settle(state as usize, (due, Plan::default()), &is_tracked, &mut plans)?;
        let start = |plan: Plan| match plan.some.len() {
            0 if plan.all.is_empty() => Ok(Position::Won),
            count @ ..=MOST_SHARED => {
                let (plan, left) = (self.plans.insert_full(plan).0, (1 << count) - 1);
                Ok(Position::Share(Sharing { state, plan, next: 0, left, is_served: false }))
            }
            _ => Err(Reason::Unsupported(format!(
                "--environment with more than {MOST_SHARED} demands on the successors of one state is not supported"
            ))),
        };
        plans.into_iter().map(start).collect()
    }

    /// Adds each way to meet what is due. Users come before their operands, so no part is due twice.
    fn settle(
        &self,
        state: usize,
        (mut due, plan): (BTreeSet<usize>, Plan),
        is_tracked: &dyn Fn(usize) -> bool,
        found: &mut Vec<Plan>,
    ) -> Result<(), Stop> {
        let Some(part) = due.pop_last() else {
            found.push(plan);
            return self.limits.check();
        };
        let holds = |part: usize| self.plain[part].as_ref().is_some_and(|states| states[state]);
        let ways: Vec<(Vec<usize>, Option<_>)> = match self.form.parts[part] {
            _ if self.plain[part].is_some() => {
                Vec::from_iter(holds(part).then_some((vec![], None)))
            }
            Positive::Or(left, right) if holds(left) || holds(right) => vec![(vec![], None)],
            Positive::Until(_, _, goal) | Positive::WeakUntil(_, _, goal) if holds(goal) => {
                vec![(vec![], None)]
            }
            Positive::Or(left, right) => vec![(vec![left], None), (vec![right], None)],
            Positive::And(left, right) => vec![(vec![left, right], None)],
            Positive::Next(paths, operand) => vec![(vec![], Some((paths, (operand, false))))],
            Positive::Until(paths, before, goal) => {
                vec![(vec![goal], None), (vec![before], Some((paths, (part, is_tracked(part)))))]
            }
            Positive::WeakUntil(paths, before, goal) => {
                vec![(vec![goal], None), (vec![before], Some((paths, (part, false))))]
            }
            Positive::Constant(_) | Positive::Literal(..) => unreachable!("these are plain"),
        };
        ways.into_iter().try_for_each(|(now, later)| {
            let (mut due, mut plan) = (due.clone(), plan.clone());
            due.extend(now);
            if let Some((paths, duty)) = later {
                if paths == Quantifier::All { &mut plan.all } else { &mut plan.some }.insert(duty);
            }
            deep(|| self.settle(state, (due, plan), is_tracked, found))
        })
    }

    fn shares(&self, sharing: Sharing) -> Vec<Position> {
        let Sharing { state, next, left, is_served, .. } = sharing;
        let (is_open, count) = (
            self.module.open[state as usize],
            self.module.successors.successors(state as usize).len(),
        );
        match (left == 0 && is_served, next == count) {
            (true, is_last) if is_open || is_last => return vec![Position::Won],
            (_, true) => return Vec::new(),
            _ => {}
        }
        // To enable a successor that no formula needs never helps.
        let subsets =
            std::iter::successors(Some(left), |&given| Some(given.checked_sub(1)? & left));
        let offers = subsets.filter(|&given| given != 0 || left == 0 || !is_open);
        let skip = is_open.then_some(Position::Share(Sharing { next: next + 1, ..sharing }));
        offers.map(|given| Position::Offer(sharing, given)).chain(skip).collect()
    }

    /// The successor that was offered, and the sharing among the rest.
    fn followed(&mut self, sharing: Sharing, given: u32) -> [Position; 2] {
        let Plan { all, some } = &self.plans[sharing.plan];
        let own =
            some.iter().enumerate().filter(|(bit, _)| given >> bit & 1 == 1).map(|entry| entry.1);
        let duties = self.duties.insert_full(all.iter().chain(own).copied().collect()).0;
        let rest = Sharing {
            next: sharing.next + 1,
            left: sharing.left & !given,
            is_served: true,
            ..sharing
        };
        let successors = self.module.successors.successors(sharing.state as usize);
        [Position::Due(successors[sharing.next], duties), Position::Share(rest)]
    }

    /// The positions that are due next under the strategy. There are none once nothing is left to show.
    fn enabled(
        &self,
        game: &Game,
        strategy: &Strategy<'_>,
        mut node: usize,
    ) -> Vec<(u32, Option<usize>)> {
        let mut enabled = Vec::new();
        loop {
            node = match (self.positions[node], game.moves.successors(node)) {
                (Position::Won, _) => return enabled,
                (Position::Offer(..), &[due, rest])
                    if let Position::Due(state, duties) = self.positions[due as usize] =>
                {
                    enabled.push((state, (duties != 0).then_some(due as usize)));
                    rest as usize
                }
                _ => strategy.choice(node),
            };
        }
    }

    fn pruning(&self, game: &Game, strategy: &Strategy<'_>, start: usize) -> Pruning {
        let Position::Due(first, _) = self.positions[start] else {
            unreachable!("a play starts at a state")
        };
        let mut situations: IndexSet<_, FxBuildHasher> =
            [(first, Some(start))].into_iter().collect();
        let mut successors = Adjacency::default();
        while let Some(&(state, node)) = situations.get_index(successors.node_count()) {
            let mut enabled =
                node.map(|node| self.enabled(game, strategy, node)).unwrap_or_default();
            if enabled.is_empty() {
                enabled.extend(
                    self.module
                        .successors
                        .successors(state as usize)
                        .iter()
                        .map(|&next| (next, None)),
                );
            }
            successors.push(enabled.into_iter().map(|next| situations.insert_full(next).0 as u32));
        }
        Pruning {
            states: situations.into_iter().map(|situation| situation.0).collect(),
            successors,
        }
    }
}

impl Pruning {
    /// The environment without memory that allows, at each state, what this one allows in some
    /// situation. A state's situation then is its only one.
    pub fn without_memory(&self) -> Self {
        let states: IndexSet<u32, FxBuildHasher> = self.states.iter().copied().collect();
        let merged = self
            .states
            .iter()
            .map(|state| states.get_index_of(state).unwrap_or_default())
            .collect_vec();
        let mut rows = vec![BTreeSet::new(); states.len()];
        for (situation, &own) in merged.iter().enumerate() {
            rows[own].extend(
                self.successors
                    .successors(situation)
                    .iter()
                    .map(|&next| merged[next as usize] as u32),
            );
        }
        Self { states: states.into_iter().collect(), successors: rows.into_iter().collect() }
    }
}
