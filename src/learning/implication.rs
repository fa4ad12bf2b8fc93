//! Decides implications between formulas, and keeps every countermodel to refute later ones.
//!
//! One formula implies another if it does so in every structure whose states obey the [`Axioms`].
//! For a model with fairness constraints, that includes the structures with such constraints.

use itertools::Itertools;
use kripkit_model::formula::{Line, program_formula};
use kripkit_model::kripke::Labelled;
use kripkit_model::syntax::formula_text;
use serde::Serialize;

use crate::evidence::satisfies;
use crate::learning::axioms::Axioms;
use crate::learning::block::Block;
use crate::logic::lanes::Lanes;
use crate::logic::satisfiability::any_model;
use crate::logic::satisfiability::fair::fair_model;
use crate::report::structure::Structure;
use crate::runtime::error::{Error, Result};
use crate::solvers::Resources;

/// One round of the loop, in which a candidate is set against the hypothesis.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InferenceStep {
    /// `None` at the start of the search for a formula.
    pub hypothesis: Option<String>,
    /// It holds in the model.
    pub candidate: String,
    /// `first` or `stronger`, which make it the hypothesis; or `equivalent`, or `not-stronger`.
    pub outcome: &'static str,
    /// Where only the hypothesis holds, if the candidate is stronger; otherwise where only the
    /// candidate does. `None` if a mutant or an earlier structure was enough.
    pub structure: Option<Structure>,
}

/// A formula, with where it holds in the pool as far as that has been needed.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub program: Vec<Line>,
    /// For each block: how many structures it had, and those that satisfy the formula.
    models: Vec<(usize, Lanes)>,
}

impl Candidate {
    pub fn new(program: Vec<Line>) -> Self {
        Self { program, models: Vec::new() }
    }

    fn models(&mut self, pool: &[Block], index: usize) -> Lanes {
        if self.models.get(index).is_none_or(|known| known.0 < pool[index].count) {
            self.models.truncate(index);
            self.models.push((pool[index].count, pool[index].models_of(&self.program)));
        }
        self.models[index].1
    }
}

/// Why one formula does not imply another.
pub(crate) enum Refutation {
    ByPool,
    New(Labelled),
}

pub(crate) struct Oracle<'a> {
    atoms: &'a [String],
    axioms: Axioms,
    is_fair: bool,
    resources: &'a Resources,
    /// The model's mutants come first.
    pool: Vec<Block>,
    /// Whether the pool is asked. Without it, each refutation comes with its structure.
    uses_pool: bool,
    /// `None` unless they are wanted.
    pub steps: Option<Vec<InferenceStep>>,
}

impl<'a> Oracle<'a> {
    pub fn new(
        mutants: Option<Block>,
        (atoms, axioms): (&'a [String], Axioms),
        is_fair: bool,
        resources: &'a Resources,
        verbose: bool,
    ) -> Self {
        Self {
            atoms,
            axioms,
            is_fair,
            resources,
            uses_pool: mutants.is_some(),
            pool: mutants.into_iter().collect(),
            steps: verbose.then(Vec::new),
        }
    }

    /// `None` if the premise implies the conclusion.
    pub fn refute(
        &mut self,
        premise: &mut Candidate,
        conclusion: &mut Candidate,
    ) -> Result<Option<Refutation>> {
        let pool = &self.pool;
        if (0..pool.len()).any(|index| {
            !(premise.models(pool, index) & !conclusion.models(pool, index)).is_empty()
        }) {
            return Ok(Some(Refutation::ByPool));
        }
        let Some(model) = self.countermodel(&premise.program, &conclusion.program)? else {
            return Ok(None);
        };
        if self.uses_pool {
            // Mutants may be large, so their block takes nothing else.
            if self.pool.len() == 1 || self.pool.last().is_some_and(Block::is_full) {
                self.pool.push(Block::new(self.atoms.len()));
            }
            self.pool.last_mut().into_iter().for_each(|block| block.add(&model));
        }
        Ok(Some(Refutation::New(model)))
    }

    /// A structure in which only the premise holds.
    fn countermodel(&mut self, premise: &[Line], conclusion: &[Line]) -> Result<Option<Labelled>> {
        let difference = program_formula(premise).but_not(&program_formula(conclusion));
        let (used, atoms) = (difference.atoms().copied().collect_vec(), self.atoms.len());
        loop {
            let known = self.axioms.known_about(&used);
            let wanted = match known.atoms().next().is_some() {
                true => difference.but_not(&known.globally().on_all_paths().negated()),
                false => difference.clone(),
            };
            let mut found = any_model(&wanted, atoms, self.resources)?;
            if found.is_none() && self.is_fair {
                let programs = [(premise, true), (conclusion, false)];
                found = fair_model(&programs, &known, atoms, self.resources)?;
            }
            let Some(mut model) = found else { return Ok(None) };
            if !satisfies(&model, &wanted) {
                return Err(Error::internal("a structure that was found is no countermodel"));
            }
            if self.axioms.complete(&mut model, &used)? {
                return Ok(Some(model));
            }
        }
    }

    /// One round of the loop. The candidate becomes the hypothesis if it is strictly stronger, or
    /// if there is none. Returns a new structure that no stronger formula holds in, if one was found.
    pub fn challenge(
        &mut self,
        hypothesis: &mut Option<Candidate>,
        candidate: &mut Candidate,
    ) -> Result<Option<Labelled>> {
        let (outcome, refutation) = match hypothesis {
            None => ("first", None),
            Some(hypothesis) => match self.refute(candidate, hypothesis)? {
                Some(Refutation::ByPool) => return Ok(None),
                Some(refutation) => ("not-stronger", Some(refutation)),
                None => self
                    .refute(hypothesis, candidate)?
                    .map_or(("equivalent", None), |refutation| ("stronger", Some(refutation))),
            },
        };
        let negative = match refutation {
            Some(Refutation::New(structure)) => Some(structure),
            Some(Refutation::ByPool) | None => None,
        };
        if let Some(steps) = &mut self.steps {
            let text = |candidate: &Candidate| {
                formula_text(&program_formula(&candidate.program), |&atom| self.atoms[atom].clone())
            };
            let structure =
                negative.as_ref().map(|structure| Structure::new(structure, self.atoms));
            steps.push(InferenceStep {
                hypothesis: hypothesis.as_ref().map(text),
                candidate: text(candidate),
                outcome,
                structure,
            });
        }
        if matches!(outcome, "first" | "stronger") {
            *hypothesis = Some(candidate.clone());
        }
        Ok(negative)
    }

    pub fn is_implied(
        &mut self,
        candidate: &mut Candidate,
        premises: &mut [Candidate],
    ) -> Result<bool> {
        for premise in premises {
            if self.refute(premise, candidate)?.is_none() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
