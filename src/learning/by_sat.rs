//! Learning by SAT: one solver for all sizes, which is given a structure only when that refutes a
//! candidate.

use kripkit_encodings::learning::{Fixpoints, SyntaxDag};
use kripkit_model::circuit::Signal;
use kripkit_model::formula::{Grammar, Line};
use kripkit_model::kripke::Labelled;

use super::enumerate::Found;
use super::reduced::{Example, ReducedSample};
use super::values::Values;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;

/// Proposes formulas that fit the examples that it has been given.
pub(crate) struct Proposer {
    dag: SyntaxDag,
    solver: GateSolver,
    /// That all nodes so far are legal.
    legal: Signal,
    /// For each size from 1: the switch that asks for it, and the examples already tied to that.
    sizes: Vec<(Signal, usize)>,
    /// For each structure: whether a formula has to hold in it, and the switch that makes it count.
    examples: Vec<(bool, Signal)>,
}

impl Proposer {
    pub fn new(grammar: &Grammar, atoms: usize, resources: &Resources) -> Self {
        Self {
            dag: SyntaxDag::new(grammar, atoms, Fixpoints::Guessed),
            solver: resources.gate_solver(),
            legal: Signal::TRUE,
            sizes: Vec::new(),
            examples: Vec::new(),
        }
    }

    pub fn fresh_switch(&mut self) -> Signal {
        self.dag.gates.leaf()
    }

    pub fn add_example(&mut self, structure: Labelled, is_positive: bool, switch: Signal) {
        self.dag.add_structure(structure);
        self.examples.push((is_positive, switch));
    }

    fn require_under(&mut self, switches: &[Signal], demand: Signal) {
        let broken = self.dag.gates.all(switches.iter().copied().chain([!demand]));
        self.solver.require(&self.dag.gates, !broken);
    }

    /// A formula of exactly `size` nodes that fits the examples under `switch`, and the condition
    /// of its being proposed.
    pub fn propose(
        &mut self,
        size: usize,
        switch: Signal,
    ) -> Result<Option<(Vec<Line>, Signal)>, Stop> {
        while self.sizes.len() < size {
            let own = self.fresh_switch();
            // A node need not be legal unless the formula reaches it, and then the earlier ones must.
            let demands = [self.dag.add_node(), self.dag.is_rooted(self.sizes.len() + 1)];
            self.legal = self.dag.gates.and(self.legal, demands[0]);
            [self.legal, demands[1]]
                .into_iter()
                .for_each(|demand| self.require_under(&[own], demand));
            self.sizes.push((own, 0));
        }
        let (sized, tied) = self.sizes[size - 1];
        for example in tied..self.examples.len() {
            let ((is_positive, counts), holds) =
                (self.examples[example], self.dag.holds(example, size - 1));
            self.require_under(&[sized, counts], holds.invert_if(!is_positive));
        }
        self.sizes[size - 1].1 = self.examples.len();
        let mut lemmas = std::mem::take(&mut self.dag.equations);
        loop {
            lemmas.iter().for_each(|&lemma| self.solver.require(&self.dag.gates, lemma));
            if !self.solver.solve(&self.dag.gates, &[sized, switch])? {
                return Ok(None);
            }
            let model =
                self.dag.gates.simulate(|leaf| self.solver.value(self.dag.gates.leaves()[leaf]));
            lemmas = self.dag.unfounded(size, &model);
            if lemmas.is_empty() {
                break;
            }
        }
        let (program, choices) = self.dag.decode(size, |choice| self.solver.value(choice));
        Ok(Some((program, self.dag.gates.all(choices.into_iter().chain([sized])))))
    }

    /// Turns a switch off for good.
    pub fn retire(&mut self, switch: Signal) {
        self.solver.retire(switch);
    }

    /// Never proposes that formula again while `switch` is on. It has no other numbering.
    pub fn discard(&mut self, proposal: Signal, switch: Signal) {
        self.require_under(&[switch], !proposal);
    }
}

/// One program of `size` lines that separates the sample, or `all` of them.
pub(crate) fn search(
    proposer: &mut Proposer,
    reduced: &ReducedSample,
    values: &mut Values<'_>,
    size: usize,
    all: bool,
) -> Found {
    let (examples, mut found) = (reduced.examples(), Vec::new());
    loop {
        let (program, proposal) = match proposer.propose(size, Signal::TRUE) {
            Ok(Some(proposed)) => proposed,
            Ok(None) => return (found, None),
            Err(stop) => return (found, Some(stop)),
        };
        let value = values.of_program(&program);
        let holds = |example: &Example| {
            example
                .structure
                .initial
                .iter()
                .all(|&state| values.holds(value, example.origins[state as usize]))
        };
        match examples.iter().find(|example| holds(example) != example.is_positive) {
            Some(example) => {
                proposer.add_example(example.structure.clone(), example.is_positive, Signal::TRUE)
            }
            None if all => {
                proposer.discard(proposal, Signal::TRUE);
                found.push(program);
            }
            None => return (vec![program], None),
        }
    }
}
