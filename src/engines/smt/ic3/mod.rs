//! IC3 with implicit predicate abstraction, after Cimatti, Griggio, Mover and Tonetta's "IC3 Modulo
//! Theories via Implicit Predicate Abstraction". Linear invariants strengthen all its frames.

mod abstraction;
mod frames;
mod invariants;
mod linear;
mod projection;
mod refinement;

use kripkit_encodings::first_order::{Product, Time, all};
use kripkit_encodings::monitor::Monitor;
use rustc_hash::FxHashMap;

use super::engine::{Ending, Session, ending};
use super::predicates::comparisons;
use crate::evidence::outcome::Outcome;
use crate::problem::options::DEFAULT_BOUND;
use crate::problem::reason::Reason;
use crate::solvers::smt::Halt;
use abstraction::{Abstraction, Cube, Predicate};
use frames::Frames;
use invariants::linear_invariants;
use linear::Constraint;
use refinement::Refined;

/// With more new predicates than this, refinement is most likely counting for ever.
const MOST_PREDICATES: usize = 1000;

/// What outlasts a time slice.
#[derive(Default)]
pub(super) struct Learned {
    invariants: Option<Vec<Constraint>>,
    /// By job.
    predicates: FxHashMap<usize, Vec<Predicate>>,
}

enum Answer {
    /// The cubes that an inductive invariant leaves out.
    Safe(Vec<Cube>),
    /// A counterexample may have so many transitions.
    Unsafe(usize),
    Open,
}

impl Session<'_> {
    pub(super) fn by_ic3(&mut self, learned: &mut Learned) -> Result<Outcome, Ending> {
        let declined = || {
            self.declines(Reason::unsupported(
                "on an infinite model, IC3 takes only safety properties",
            ))
        };
        let ((watched, goal), relations) =
            (self.watched().map_err(|_| declined())?, self.setting.relations);
        let monitor = &Monitor::for_prefixes(&watched).ok_or_else(declined)?;
        let facts = match &mut learned.invariants {
            Some(known) => known,
            none => {
                none.insert(linear_invariants(&self.setting, &self.prover.values).map_err(ending)?)
            }
        };
        let product = Product { relations, monitor, goal };
        let mut frames =
            Frames::new(Abstraction::new(&self.setting, product, facts).map_err(ending)?);
        let predicates = learned.predicates.entry(self.job.position).or_insert_with(|| {
            let atoms = Vec::from_iter(watched.atoms().map(|atom| atom.0));
            let given =
                self.prover.predicates.iter().filter(|_| !self.job.settings.predicates.is_empty());
            let whole = atoms.iter().filter(|&&atom| !relations.system.is_about_steps(atom));
            let parts = comparisons(relations, &atoms).into_iter().map(|own| own.0);
            let terms = self.prover.values.iter().chain(given).chain(whole).copied().chain(parts);
            let latches =
                monitor.netlist.latches.iter().map(|latch| Predicate::Latch(latch.current));
            latches.chain(terms.map(Predicate::Term)).collect()
        });
        predicates.iter().for_each(|predicate| _ = frames.abstraction.add(predicate.clone()));
        let answer = self.search(&mut frames);
        *predicates = frames.abstraction.predicates.iter().cloned().collect();
        match answer.map_err(ending)? {
            Answer::Safe(cubes) => {
                let invariant = |time: Time| {
                    let clauses = cubes.iter().map(|cube| frames.abstraction.clause(cube, time));
                    all(facts.iter().map(|fact| fact.text(relations, time)).chain(clauses))
                };
                Ok(self.proved(product.certificate(invariant), Product::QUERIES))
            }
            Answer::Unsafe(length) => {
                // The trace may need a state after the last, or a whole lasso.
                self.bound = self.job.settings.bound.unwrap_or(DEFAULT_BOUND).max(length + 1);
                self.by_bmc().map_err(|(unknown, _)| ending(unknown))
            }
            Answer::Open => Err(ending(Reason::Inconclusive(
                "IC3 found no predicates that prove it".to_owned(),
            ))),
        }
    }

    fn search(&self, frames: &mut Frames<'_>) -> Result<Answer, Halt> {
        let is_added = |own: &&Predicate| matches!(own, Predicate::Linear(_));
        while frames.abstraction.predicates.iter().filter(is_added).count() <= MOST_PREDICATES {
            self.setting.limits.announce(format!("IC3 at frame {}", frames.last()));
            if let Some(path) = frames.block_bad_states()? {
                match frames.abstraction.refine(&path)? {
                    Refined::Spurious => {}
                    Refined::Real => return Ok(Answer::Unsafe(path.len() - 1)),
                    Refined::Stuck => break,
                }
            } else if let Some(cubes) = frames.extend()? {
                return Ok(Answer::Safe(cubes));
            } else if self.job.settings.bound.is_some_and(|bound| frames.last() > bound) {
                break;
            }
        }
        Ok(Answer::Open)
    }
}
