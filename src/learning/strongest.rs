//! The counterexample-guided loop, over candidates from enumeration or from SAT.
//!
//! A stronger formula rejects every mutant that a weaker one does. So among the formulas with the
//! best score, a strongest one is strongest of all, and enumeration can leave out the rest.

use std::cmp::Reverse;

use kripkit_model::circuit::Signal;
use kripkit_model::formula::{CtlOperator, Grammar, Line};
use kripkit_model::kripke::Labelled;

use super::implication::{Candidate, Oracle};
use crate::learning::block::Block;
use crate::learning::by_sat::Proposer;
use crate::learning::candidates::Candidates;
use crate::learning::mutants::Scoring;
use crate::learning::walker::Setting;
use crate::logic::lanes::Lanes;
use crate::runtime::error::Result;
use crate::solvers::Resources;

/// How many candidates are kept when only the best few formulas are wanted.
const SHORTLIST: usize = 30_000;

pub(crate) struct Inference<'a> {
    pub oracle: Oracle<'a>,
    pub model: &'a Labelled,
    pub grammar: &'a Grammar,
    pub size: usize,
    pub resources: &'a Resources,
    /// Formulas that are proved strongest. None implies another.
    pub found: Vec<Candidate>,
    /// The formula being improved.
    pub hypothesis: Option<Candidate>,
}

/// Among equivalent formulas, lower is easier to read: fewer nodes, less repetition, plainer operators.
fn awkwardness(program: &[Line]) -> (usize, usize) {
    let mut weights: Vec<usize> = Vec::new();
    for line in program {
        weights.push(match *line {
            Line::Atom(_) => 2,
            Line::Apply(operator, left, right) => {
                let own = match operator {
                    CtlOperator::Not if matches!(program[left as usize], Line::Apply(inner, ..) if inner.quantifier().is_some()) => 5,
                    CtlOperator::AllUntil | CtlOperator::ExistsUntil => 6,
                    CtlOperator::ExistsGlobally | CtlOperator::ExistsNext | CtlOperator::AllNext | CtlOperator::Or => 3,
                    _ => 2,
                };
                own + weights[left as usize] + if operator.is_binary() { weights[right as usize] } else { 0 }
            }
        });
    }
    (program.len(), weights[program.len() - 1])
}

impl Inference<'_> {
    /// Adds up to `wanted` strongest formulas, those first that have the best scores. They have to
    /// score at least `least`.
    pub fn by_enumeration(
        &mut self,
        block: &Block,
        scoring: Scoring,
        least: usize,
        wanted: usize,
    ) -> Result<()> {
        let limits = &self.resources.limits;
        let setting = Setting { model: self.model, block, grammar: self.grammar, scoring, limits };
        let candidates = Candidates { setting, size: self.size };
        let (mut harvest, outcome) =
            candidates.harvest(least, if wanted == usize::MAX { usize::MAX } else { SHORTLIST });
        if outcome.is_err() {
            let best = harvest.levels.pop_last().and_then(|(_, level)| {
                level.into_iter().min_by_key(|program| awkwardness(program))
            });
            self.hypothesis =
                best.or(harvest.crowded.map(|(_, program)| program)).map(Candidate::new);
            return outcome;
        }
        if let Some((score, _)) = harvest.crowded {
            candidates.for_each(score, &mut |program, _| {
                self.oracle
                    .challenge(&mut self.hypothesis, &mut Candidate::new(program.to_vec()))
                    .map(drop)
            })?;
            self.found.extend(self.hypothesis.take());
        }
        let goal = self.found.len().saturating_add(wanted);
        for (score, mut programs) in harvest.levels.into_iter().rev() {
            programs.sort_by_cached_key(|program| (awkwardness(program), program.clone()));
            let mut level: Vec<Candidate> =
                programs.into_iter().rev().map(Candidate::new).collect();
            while let Some(mut seed) = level.pop().filter(|_| self.found.len() < goal) {
                limits.check()?;
                limits.announce(format!(
                    "comparing formulas that reject {} mutants; {} are strongest",
                    score / Scoring::UNIT,
                    self.found.len()
                ));
                if !self.oracle.is_implied(&mut seed, &mut self.found)? {
                    for candidate in [&mut seed].into_iter().chain(level.iter_mut().rev()) {
                        self.oracle.challenge(&mut self.hypothesis, candidate)?;
                    }
                    self.found.extend(self.hypothesis.take());
                }
            }
        }
        Ok(())
    }

    /// Adds up to `wanted` strongest formulas, as the SAT learner comes upon them.
    pub fn by_sat(&mut self, wanted: usize) -> Result<()> {
        let model = self.model;
        let mut proposer = Proposer::new(self.grammar, model.labels.len(), self.resources);
        proposer.add_example(model.clone(), true, Signal::TRUE);
        while self.found.len() < wanted {
            // The negatives of one hypothesis say nothing about the next.
            let round = proposer.fresh_switch();
            for size in 1..=self.size {
                self.resources.limits.announce(format!(
                    "trying size {size}; {} formulas are strongest",
                    self.found.len()
                ));
                while let Some((program, proposal)) = proposer.propose(size, round)? {
                    let mut candidate = Candidate::new(program);
                    if self.hypothesis.is_none()
                        && self.oracle.is_implied(&mut candidate, &mut self.found)?
                    {
                        proposer.discard(proposal, Signal::TRUE);
                        continue;
                    }
                    if let Some(negative) =
                        self.oracle.challenge(&mut self.hypothesis, &mut candidate)?
                    {
                        proposer.add_example(negative, false, round);
                    }
                    proposer.discard(proposal, round);
                }
            }
            let Some(strongest) = self.hypothesis.take() else { break };
            self.found.push(strongest);
            proposer.retire(round);
        }
        Ok(())
    }
}

/// Takes the best formula for the mutants that are left, until none rejects any of them.
pub(crate) fn cover_by_enumeration(
    search: &mut Inference<'_>,
    block: &Block,
    scoring: Scoring,
) -> Result<()> {
    loop {
        let (left, before) = (
            search.found.iter().fold(scoring.counted, |left, Candidate { program, .. }| {
                left & block.models_of(program)
            }),
            search.found.len(),
        );
        search.by_enumeration(
            block,
            Scoring { counted: left, ..scoring },
            Scoring::UNIT * before.min(1),
            1,
        )?;
        if search.found.len() == before {
            return Ok(());
        }
    }
}

/// Few of the formulas that together reject what all of them do; at least one, if there is one.
pub(crate) fn greedy_cover(mut scored: Vec<(Vec<Line>, Lanes)>) -> Vec<(Vec<Line>, Lanes)> {
    let together = |entries: &[(Vec<Line>, Lanes)]| {
        entries.iter().fold(Lanes::NONE, |all, entry| all | entry.1)
    };
    let (goal, mut chosen) = (together(&scored).count(), Vec::new());
    while !scored.is_empty() && (chosen.is_empty() || together(&chosen).count() < goal) {
        let best = (0..scored.len())
            .min_by_key(|&position| Reverse((scored[position].1 & !together(&chosen)).count()));
        chosen.push(scored.remove(best.unwrap_or(0)));
    }
    chosen
}
