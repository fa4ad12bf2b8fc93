//! Sheeran, Singh and Stålmarck's k-induction. As Eén and Sörensson propose, two states are made
//! to differ only once a model has them equal.

mod engine;

pub(crate) use engine::InductionEngine;

use indexmap::IndexMap;
use kripkit_encodings::proof::Proof;
use kripkit_encodings::unrolling::Start;
use kripkit_model::circuit::{Part, Signal};

use super::safety::Answer;
use super::unrolled::Unrolled;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;

pub(crate) struct Induction<'a> {
    product: &'a Part,
    facts: &'a [Vec<Signal>],
    base: Unrolled<'a>,
    step: Unrolled<'a>,
    distinct: Vec<[usize; 2]>,
    /// Whether two states of a path may be made to differ.
    pub assumes_simple_paths: bool,
}

impl<'a> Induction<'a> {
    /// `facts` are clauses over the product's latches that hold in every reachable state.
    pub fn new(product: &'a Part, facts: &'a [Vec<Signal>], resources: &Resources) -> Self {
        let [base, step] =
            [Start::Initial, Start::Free].map(|start| Unrolled::new(product, start, resources));
        Self { product, facts, base, step, distinct: Vec::new(), assumes_simple_paths: true }
    }

    /// Tries each depth up to `bound`. Without `is_alone`, another engine is looking for
    /// counterexamples, and the base case waits until a step has been proved.
    pub fn run(
        &mut self,
        bound: usize,
        is_alone: bool,
        resources: &Resources,
    ) -> Result<Option<Answer>, Stop> {
        for depth in 0..=bound {
            resources.limits.check()?;
            resources.limits.announce(format!("induction over {depth} steps"));
            let is_inductive = self.step_is_good()?;
            let good_steps = if is_inductive { depth } else { usize::from(is_alone) * (depth + 1) };
            while self.base.steps < good_steps {
                let bad = self.base.extend([0])[0];
                if self.base.can_meet(bad)? {
                    return Ok(Some(Answer::Unsafe(self.base.stimulus().0)));
                }
                self.base.require(!bad);
            }
            if is_inductive {
                let compared = self.product.names[..self.product.circuit.latches.len()].to_vec();
                let distinct = std::mem::take(&mut self.distinct);
                return Ok(Some(Answer::Safe(Proof {
                    depth,
                    distinct,
                    compared,
                    ..Proof::default()
                })));
            }
        }
        Ok(None)
    }

    /// Whether one more step of a run without repetition has to be good.
    fn step_is_good(&mut self) -> Result<bool, Stop> {
        let (circuit, run) = (&self.product.circuit, &mut self.step);
        let bad = run.extend([0])[0];
        for fact in self.facts {
            let literals: Vec<Signal> =
                fact.iter().map(|&literal| run.unrolling.at(run.steps - 1, literal)).collect();
            let holds = run.unrolling.gates.any(literals);
            run.require(holds);
        }
        while run.can_meet(bad)? {
            let (mut seen, known) = (IndexMap::new(), self.distinct.len());
            let states = if self.assumes_simple_paths {
                run.stimulus().0.states(circuit)
            } else {
                Vec::new()
            };
            for (step, state) in states.into_iter().take(run.steps).enumerate() {
                self.distinct.extend(seen.insert(state, step).map(|earlier| [earlier, step]));
            }
            if self.distinct.len() == known {
                run.require(!bad);
                return Ok(false);
            }
            for &steps in &self.distinct[known..] {
                let differs =
                    run.unrolling.differs(steps, &circuit.gates.leaves()[..circuit.latches.len()]);
                run.require(differs);
            }
        }
        Ok(true)
    }
}
