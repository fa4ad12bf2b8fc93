//! One step of the circuit as clauses.
//!
//! The initial states are the one cube of the resets. Whatever else they have to meet is a
//! constraint on states that carry a flag, which is set at first and never again.

use kripkit_encodings::mapping::Network;
use kripkit_encodings::monitor::FIRST;
use kripkit_model::circuit::{Part, Signal};

use super::Cube;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;
use crate::solvers::sat::ConeSolver;

/// As counted work: a gate that is mapped to cells, and a leaf in a lifting.
const MAPPING_COST: u64 = 700;
const LEAF_COST: u64 = 20;
/// Assuming a cube again in reverse often drops more of it.
const LIFTS: usize = 2;

/// Its literals are those of the solvers, in which the product's leaves keep their signals.
pub(super) struct Steps<'a> {
    product: &'a Part,
    /// By variable: a latch's next value, and its reset.
    later: Vec<Option<(Signal, Option<bool>)>>,
    flag: Signal,
    pub invariant: Signal,
    pub constraint: Signal,
    pub transition: Signal,
    pub bad: Vec<Signal>,
    /// It knows the gates, and requires nothing.
    pub blank: ConeSolver,
}

impl<'a> Steps<'a> {
    pub fn new(product: &'a Part) -> Self {
        let circuit = &product.circuit;
        let mut gates = circuit.gates.clone();
        let (flag, at_start) = (gates.leaf(), circuit.beyond_resets(&mut gates));
        let at_start = gates.and(at_start, circuit.invariant);
        let starts_well = gates.implies(flag, at_start);
        let constraint = gates.and(circuit.assumption, starts_well);
        let mut roots = vec![circuit.invariant, constraint, circuit.transition];
        roots.extend(
            circuit.latches.iter().map(|latch| latch.next).chain(circuit.bad.iter().copied()),
        );
        work::count(gates.count(), MAPPING_COST);
        let network = Network::new(&gates, &roots);
        let mut later = vec![None; gates.leaf_count() + 1];
        for latch in &circuit.latches {
            later[latch.current.node()] = Some((network.literal(latch.next), latch.reset()));
        }
        let flag = network.literal(flag);
        later[flag.node()] = (at_start != Signal::TRUE).then_some((Signal::FALSE, Some(true)));
        Self {
            product,
            later,
            flag,
            invariant: network.literal(circuit.invariant),
            constraint: network.literal(constraint),
            transition: network.literal(circuit.transition),
            bad: circuit.bad.iter().map(|&bad| network.literal(bad)).collect(),
            blank: ConeSolver::of_network(&network),
        }
    }

    /// How many variables are leaves or the constant.
    pub fn variables(&self) -> usize {
        self.later.len()
    }

    pub fn later(&self, literal: Signal) -> Signal {
        self.later[literal.node()]
            .map_or(Signal::FALSE, |latch| latch.0.invert_if(literal.is_inverted()))
    }

    pub fn resets(&self) -> impl Iterator<Item = Signal> {
        let latches = self.later.iter().enumerate();
        latches
            .filter_map(|(node, latch)| Some(Signal::of_node(node).invert_if(!latch.as_ref()?.1?)))
    }

    pub fn contradicts_reset(&self, literal: Signal) -> bool {
        self.later[literal.node()].is_some_and(|latch| latch.1 == Some(literal.is_inverted()))
    }

    pub fn has_initial(&self, cube: &[Signal]) -> bool {
        !cube.iter().any(|&literal| self.contradicts_reset(literal))
    }

    /// Widens the state of a solver's model to a cube in which, with the same inputs, the constraint
    /// and all `goals` hold (Chockler, Ivrii, Matsliah, Moran and Nevo). Also gives the true inputs.
    pub fn lift(
        &mut self,
        model: &ConeSolver,
        goals: Vec<Signal>,
        activity: &[f32],
        limits: &Limits,
    ) -> Result<(Cube, Vec<Signal>), Stop> {
        work::count(self.variables(), LEAF_COST);
        let leaves = (1..self.variables()).map(Signal::of_node);
        let known = leaves.filter_map(|leaf| Some(leaf.invert_if(!model.value(leaf)?)));
        let (mut cube, mut inputs): (Cube, Vec<Signal>) =
            known.partition(|literal| self.later[literal.node()].is_some());
        let missed: Vec<Signal> =
            goals.into_iter().chain([self.constraint]).map(|goal| !goal).collect();
        cube.sort_by(|first, second| activity[second.node()].total_cmp(&activity[first.node()]));
        for _ in 0..LIFTS {
            let is_possible =
                self.blank.is_possible(&[&inputs[..], &cube].concat(), Some(&missed), limits)?;
            debug_assert!(!is_possible, "a state and its inputs settle the step");
            cube.retain(|&literal| is_possible || self.blank.failed(literal));
            cube.reverse();
        }
        inputs.retain(|input| !input.is_inverted());
        cube.sort_unstable();
        Ok((cube, inputs))
    }

    pub fn named_clause(&self, cube: &[Signal]) -> Vec<Signal> {
        let name = |literal: Signal| match literal.plain() == self.flag {
            true => FIRST.invert_if(literal.is_inverted()),
            false => self.product.name(literal),
        };
        cube.iter().map(|&literal| !name(literal)).collect()
    }

    pub fn initial_in(&self, cube: &[Signal]) -> Vec<bool> {
        let latches = self.product.circuit.latches.iter();
        latches
            .map(|latch| {
                latch.reset().unwrap_or_else(|| cube.binary_search(&latch.current).is_ok())
            })
            .collect()
    }

    pub fn input_row(&self, true_ones: &[Signal]) -> Vec<bool> {
        self.product
            .circuit
            .inputs()
            .iter()
            .map(|input| true_ones.binary_search(input).is_ok())
            .collect()
    }
}
