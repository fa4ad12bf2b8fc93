//! The successors of a circuit's states: by trying all inputs where they are few, and else by SAT.
//!
//! A condition that reads inputs is true of steps, not of states. Its value on the step that entered
//! a state, its *mark*, can be made part of that state. Marks change no state's future.

use itertools::Itertools;
use kripkit_encodings::truth::PROJECTIONS;
use kripkit_model::circuit::{Circuit, Gate, Signal, Values};

use super::lazy::Lazy;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::circuit::stepper::{Stepper, pinned};
use crate::spaces::states::{Expander, Generator, Halt, Rows};

/// What a call to the solver costs besides its gates, in gates.
const CALL_COST: usize = 300;
/// The most inputs to try all values of, for a state's successors and for the initial states.
const FEW_INPUTS: usize = 12;
const FEW_INITIAL_INPUTS: usize = 26;
/// What a gate costs when it is evaluated on demand, in gates.
const LAZY_COST: usize = 6;
/// With no more latches than this, and few inputs, a search is sure to end soon.
const FEW_LATCHES: usize = 18;

/// A packed state is the latches, and then the marks.
pub(crate) struct CircuitMoves<'a> {
    pub circuit: &'a Circuit,
    pub resources: Resources,
    /// For each node of the circuit, whether it depends on an input.
    reads_input: Vec<bool>,
    /// The next value of each bit of a state.
    watched: Vec<Signal>,
}

fn bit(state: &[u64], position: usize) -> bool {
    state[position / 64] >> (position % 64) & 1 == 1
}

/// Each outcome leaves a clause behind, which slows the search for the next.
fn most_outcomes(effort: usize, cost: usize) -> usize {
    (effort / cost).min(effort.isqrt() / 2)
}

/// Gives the `inputs` all their values, 64 in each pass.
fn count_through(inputs: &[usize], pass: usize, leaves: &mut [u64]) {
    for (position, &leaf) in inputs.iter().enumerate() {
        leaves[leaf] = PROJECTIONS
            .get(position)
            .copied()
            .unwrap_or_else(|| (pass as u64 >> (position - 6) & 1).wrapping_neg());
    }
}

impl<'a> CircuitMoves<'a> {
    pub fn new(circuit: &'a Circuit, resources: &Resources) -> Self {
        let mut reads_input: Vec<bool> = Vec::new();
        for gate in circuit.gates.nodes() {
            reads_input.push(match *gate {
                Gate::False => false,
                Gate::Leaf(leaf) => leaf as usize >= circuit.latches.len(),
                Gate::And(left, right) => reads_input[left.node()] || reads_input[right.node()],
            });
        }
        let watched = circuit.latches.iter().map(|latch| latch.next).collect();
        Self { circuit, resources: resources.clone(), reads_input, watched }
    }

    pub fn with_marks(mut self, marks: impl IntoIterator<Item = Signal>) -> Self {
        for mark in marks {
            self.watched.extend(self.mark(mark).is_none().then_some(mark));
        }
        self
    }

    /// With a mark for each fairness constraint that needs one.
    pub fn with_fairness(self) -> Self {
        let marks =
            self.circuit.fairness().filter(|&signal| self.reads_input(signal)).collect_vec();
        self.with_marks(marks)
    }

    pub fn reads_input(&self, signal: Signal) -> bool {
        self.reads_input[signal.node()]
    }

    pub fn has_marks(&self) -> bool {
        self.watched.len() > self.circuit.latches.len()
    }

    /// The bit of a state that holds the mark of `signal`.
    pub fn mark(&self, signal: Signal) -> Option<usize> {
        (self.circuit.latches.len()..self.watched.len())
            .find(|&position| self.watched[position] == signal)
    }

    pub fn pack(&self, bits: impl IntoIterator<Item = bool>, packed: &mut Vec<u64>) {
        let start = packed.len();
        packed.resize(start + self.words(), 0);
        bits.into_iter().enumerate().for_each(|(position, value)| {
            packed[start + position / 64] |= u64::from(value) << (position % 64)
        });
    }

    pub fn latches(&self, state: &[u64]) -> Vec<bool> {
        (0..self.circuit.latches.len()).map(|latch| bit(state, latch)).collect()
    }

    /// One bit of up to 64 packed states, with `lanes` lanes for each.
    pub fn spread(&self, states: &[u64], position: usize, lanes: usize) -> u64 {
        let block = u64::MAX >> (64 - lanes);
        let bits = states.chunks_exact(self.words()).map(|state| u64::from(bit(state, position)));
        bits.enumerate().fold(0, |word, (slot, value)| word | (block * value) << (slot * lanes))
    }

    /// The gates' values in up to 64 packed states, with all inputs false.
    pub fn simulate(&self, states: &[u64]) -> Values<u64> {
        let latches = self.circuit.latches.len();
        self.circuit
            .gates
            .simulate(|leaf| if leaf < latches { self.spread(states, leaf, 1) } else { 0 })
    }

    fn stepper(&self, limits: &Limits) -> Stepper<'a> {
        Stepper::new(self.circuit, &Resources { limits: limits.clone(), ..self.resources })
    }

    fn inputs_below(&self, roots: impl IntoIterator<Item = Signal>) -> Vec<usize> {
        let (gates, latches) = (&self.circuit.gates, self.circuit.latches.len());
        let used = gates.below(roots);
        (latches..gates.leaf_count()).filter(|&leaf| used[gates.leaves()[leaf].node()]).collect()
    }

    fn conditions(&self) -> [Signal; 2] {
        [self.circuit.assumption, self.circuit.transition]
    }

    fn inputs_of_steps(&self) -> Vec<usize> {
        self.inputs_below(self.watched.iter().copied().chain(self.conditions()))
    }

    /// Whether the circuit has so few states and inputs that a search is sure to end soon.
    pub fn has_few_states(&self) -> bool {
        self.circuit.latches.len() <= FEW_LATCHES && self.inputs_of_steps().len() <= FEW_INPUTS
    }

    /// Packs each value that the `columns` have in some of the `lanes`, once. Returns the effort.
    fn distinct(&self, columns: &[u64], mut lanes: u64, packed: &mut Vec<u64>) -> usize {
        let mut effort = 0;
        while lanes != 0 {
            let lane = lanes.trailing_zeros();
            let differing = columns
                .iter()
                .fold(0, |any, &column| any | column ^ (column >> lane & 1).wrapping_neg());
            self.pack(columns.iter().map(|column| column >> lane & 1 == 1), packed);
            (lanes, effort) = (lanes & differing, effort + columns.len() + 8);
        }
        effort
    }

    /// The packed initial states, perhaps with repeats.
    pub fn initial(&self, effort: &mut usize, limits: &Limits) -> Result<Vec<u64>, Halt> {
        let (circuit, latches, mut packed) = (self.circuit, self.circuit.latches.len(), Vec::new());
        let roots = circuit
            .latches
            .iter()
            .map(|latch| latch.initial)
            .chain([circuit.initial, circuit.invariant]);
        let (inputs, cost) = (self.inputs_below(roots), circuit.gates.count() + CALL_COST);
        let passes =
            (inputs.len() <= FEW_INITIAL_INPUTS).then(|| 1_usize << inputs.len().saturating_sub(6));
        let passes = passes.filter(|passes| passes * (cost + 64 * latches) <= *effort);
        // The solver goes first, since constraints may leave few states among many inputs.
        let most = passes.map_or(most_outcomes(*effort, cost), |passes| passes.min(1 << 10) - 1);
        if most > 0 {
            let mut stepper = self.stepper(limits);
            stepper.restrict_to_initial();
            let found = stepper.outcomes(&[], &circuit.gates.leaves()[..latches], most)?;
            if found.len() <= most {
                *effort -= found.len() * cost;
                found.into_iter().for_each(|state| self.pack(state, &mut packed));
                return Ok(packed);
            }
        }
        let mut leaves = vec![0; circuit.gates.leaf_count()];
        for pass in 0..passes.ok_or(Halt::Effort)? {
            limits.check()?;
            count_through(&inputs, pass, &mut leaves);
            let values = circuit.gates.simulate(|leaf| leaves[leaf]);
            circuit
                .latches
                .iter()
                .zip(&mut leaves)
                .for_each(|(latch, leaf)| *leaf = values.get(latch.initial));
            let values = circuit.gates.simulate(|leaf| leaves[leaf]);
            let allowed = values.get(circuit.initial) & values.get(circuit.invariant);
            *effort = effort
                .saturating_sub(cost + self.distinct(&leaves[..latches], allowed, &mut packed));
        }
        Ok(packed)
    }

    /// `lazy` is dropped once it has saved nothing.
    fn by_simulation(
        &self,
        (inputs, lazy): (&[usize], &mut Option<Lazy<'_>>),
        states: &[u64],
        effort: usize,
        rows: &mut Rows,
    ) {
        let wanted = [&self.watched[..], &self.conditions()].concat();
        let (circuit, words, lanes) = (self.circuit, self.words(), 1 << inputs.len().min(6));
        let (mut leaves, passes) =
            (vec![0; circuit.gates.leaf_count()], 1 << inputs.len().saturating_sub(6));
        for group in states.chunks(words * 64 / lanes) {
            if rows.effort > effort {
                return;
            }
            (0..circuit.latches.len())
                .for_each(|latch| leaves[latch] = self.spread(group, latch, lanes));
            let start = rows.targets.len();
            for pass in 0..passes {
                count_through(inputs, pass, &mut leaves);
                let mut columns = lazy.as_mut().map_or_else(
                    || {
                        let values = circuit.gates.simulate(|leaf| leaves[leaf]);
                        wanted.iter().map(|&signal| values.get(signal)).collect()
                    },
                    |lazy| lazy.values(&wanted, &leaves),
                );
                let allowed =
                    columns.drain(self.watched.len()..).fold(u64::MAX, |all, own| all & own);
                lazy.take_if(|lazy| LAZY_COST * lazy.visits >= circuit.gates.count());
                rows.effort +=
                    lazy.as_ref().map_or(circuit.gates.count(), |own| LAZY_COST * own.visits);
                for slot in 0..group.len() / words {
                    let own = allowed & (u64::MAX >> (64 - lanes)) << (slot * lanes);
                    rows.effort += self.distinct(&columns, own, &mut rows.targets);
                    if passes == 1 {
                        rows.end_row();
                    }
                }
            }
            if passes > 1 {
                let found = rows.targets.split_off(start);
                rows.targets.extend(found.chunks_exact(words).sorted_unstable().dedup().flatten());
                rows.end_row();
            }
        }
    }

    fn by_solver(
        &self,
        stepper: &mut Stepper<'_>,
        states: &[u64],
        effort: usize,
        rows: &mut Rows,
    ) -> Result<(), Stop> {
        let cost = self.circuit.gates.count() + CALL_COST;
        for state in states.chunks_exact(self.words()) {
            let (mut conditions, most) = (
                stepper.at(self.latches(state)),
                most_outcomes(effort.saturating_sub(rows.effort), cost),
            );
            conditions.push(self.circuit.transition);
            let targets = stepper.outcomes(&conditions, &self.watched, most)?;
            rows.effort += (targets.len() + 1) * cost;
            if targets.len() > most {
                break;
            }
            targets.into_iter().for_each(|target| self.pack(target, &mut rows.targets));
            rows.end_row();
        }
        Ok(())
    }

    /// For each of the `states`, inputs that lead to the next, and from the last to `after` or else
    /// meet `last`.
    pub fn inputs_along(
        &self,
        states: &[&[u64]],
        after: Option<&[u64]>,
        last: &[Signal],
    ) -> Result<Vec<Vec<bool>>, Stop> {
        // A run that was found in time deserves to be shown.
        let mut stepper = self.stepper(&Limits::default());
        let inputs = |(position, state): (usize, &&[u64])| {
            let mut conditions = stepper.at(self.latches(state));
            match states.get(position + 1).copied().or(after) {
                Some(target) => {
                    conditions.push(self.circuit.transition);
                    conditions.extend(pinned(
                        self.watched.iter().copied(),
                        (0..self.watched.len()).map(|position| bit(target, position)),
                    ));
                }
                None => conditions.extend(last),
            }
            // Only a deadlock has none.
            Ok(stepper
                .inputs(&conditions)?
                .unwrap_or_else(|| vec![false; self.circuit.input_count()]))
        };
        states.iter().enumerate().map(inputs).collect()
    }
}

impl Generator for CircuitMoves<'_> {
    fn words(&self) -> usize {
        self.watched.len().div_ceil(64).max(1)
    }

    fn expander(&self, limits: &Limits) -> Expander<'_> {
        let inputs = self.inputs_of_steps();
        if inputs.len() <= FEW_INPUTS {
            let mut lazy = Some(Lazy::new(&self.circuit.gates));
            return Box::new(move |states, effort, rows| {
                self.by_simulation((&inputs, &mut lazy), states, effort, rows);
                Ok(())
            });
        }
        let mut stepper = self.stepper(limits);
        Box::new(move |states, effort, rows| {
            Ok(self.by_solver(&mut stepper, states, effort, rows)?)
        })
    }
}
