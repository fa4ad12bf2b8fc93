//! Branching-time jobs on any kind of set of states, with their evidence.
//!
//! The explicit-state, BDD and distributed engines bring the sets, and share all of this.

mod knowledge;
mod robust;

use kripkit_model::formula::Formula;

use super::prefixes::refutes;
use crate::evidence::outcome::{Answer, Attempt, Counterexample, Outcome, Proof, Segment, Tree};
use crate::evidence::{refuting, replay, semantics};
use crate::logic::ctl_trace::{Claim, Explainer, Place, refuting_path};
use crate::logic::star::StarChecker;
use crate::logic::three_valued::{MAYBE, SURELY, ThreeValued};
use crate::problem::job::{Job, Specification};
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::containment::contained;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::sets::{Path, PathFormulas, Witnesses};

/// The way between a model and an engine's sets of states.
pub(super) trait Lifting<S: Witnesses> {
    /// The states where an atom holds.
    fn atom(&self, atom: usize) -> Result<S::Set, Stop>;

    /// The run along a path from an initial state.
    fn along(&self, path: &[S::State]) -> Result<Run, Reason>;

    /// Likewise with its loop closed, or else with the continuation that it needs to refute a
    /// formula. `None` if that is too long.
    fn counterexample(
        &self,
        formula: &Formula<usize>,
        path: Path<S::State>,
    ) -> Result<Option<Run>, Reason>;

    /// Whether a step is a loop at a deadlock that only an invariant sees.
    fn is_added_loop(&self, _from: &S::State, _to: &S::State) -> Result<bool, Stop> {
        Ok(false)
    }

    /// Says that the verdict is known, and that the rest of the work explains it.
    fn begin_explanation(&self) {}
}

pub(super) struct Labeller<'a, S: Witnesses> {
    pub job: &'a Job<'a>,
    pub sets: &'a S,
    pub lifting: &'a dyn Lifting<S>,
    pub limits: &'a Limits,
}

impl<S: Witnesses> Labeller<'_, S> {
    pub fn over_sets(&self, formula: &Formula<usize>) -> Result<Formula<S::Set>, Stop> {
        formula.try_map(|&atom| self.lifting.atom(atom))
    }

    /// An answer with what `explain` adds to it. The answer stands, whatever becomes of that.
    fn explained(
        &self,
        answer: Answer,
        explain: impl FnOnce(&mut Outcome) -> Result<(), Reason>,
    ) -> Outcome {
        self.lifting.begin_explanation();
        let mut outcome = Outcome::from(answer);
        let crashed = || Err(Reason::Internal("the verdict could not be explained".to_owned()));
        outcome.explanation.gap = contained(|| explain(&mut outcome)).unwrap_or_else(crashed).err();
        outcome
    }

    /// A pass, with its tree from an initial state if that is wanted.
    fn passing(&self, claim: impl FnOnce() -> Result<Option<Claim<S::State>>, Reason>) -> Outcome {
        if !self.job.settings.explains_passes {
            return Proof::Exhaustive.into();
        }
        self.explained(Answer::Holds(Proof::Exhaustive), |outcome| {
            outcome.explanation.tree =
                claim()?.map(|claim| self.tree(claim, None, &[])).transpose()?;
            Ok(())
        })
    }

    /// A failure at `start`, with one run if the guessed `path` shows it, and else with a tree.
    fn failing(
        &self,
        formula: &Formula<usize>,
        start: &S::State,
        path: impl FnOnce() -> Result<Option<Path<S::State>>, Reason>,
        claim: impl FnOnce() -> Result<Option<Claim<S::State>>, Reason>,
    ) -> Attempt {
        let first = self.lifting.along(std::slice::from_ref(start))?;
        Ok(self.explained(Answer::Fails(Counterexample::InitialState(first)), |outcome| {
            let has_path = formula.is_universal() && !self.job.settings.skips_traces;
            let path = if has_path { path()? } else { None };
            let run =
                path.map(|path| self.lifting.counterexample(formula, path)).transpose()?.flatten();
            if let Some(run) = run.filter(|run| refutes(self.job.problem, formula, run)) {
                outcome.answer = Answer::Fails(Counterexample::Run(run, None));
            } else if self.job.settings.explains_failures {
                outcome.explanation.tree =
                    claim()?.map(|claim| self.tree(claim, None, &[])).transpose()?;
            }
            Ok(())
        }))
    }

    /// For CTL that holds. `labels` may lack the root's, and `start` gives an initial state.
    pub fn ctl_passing(
        &self,
        (formula, labels): (&Formula<usize>, &[S::Set]),
        start: impl FnOnce() -> Result<Option<S::State>, Stop>,
    ) -> Outcome {
        let claim = |start| {
            Explainer::new(self.sets, formula, labels, true).claim(formula.root(), true, start)
        };
        self.passing(|| Ok(start()?.map(claim).transpose()?))
    }

    /// For CTL that fails at `start`. `path` guesses a run that shows why.
    pub fn ctl_failing(
        &self,
        (formula, labels): (&Formula<usize>, &[S::Set]),
        start: &S::State,
        path: impl FnOnce() -> Result<Option<Path<S::State>>, Stop>,
    ) -> Attempt {
        let claim = || {
            Explainer::new(self.sets, formula, labels, true).claim(
                formula.root(),
                false,
                start.clone(),
            )
        };
        self.failing(formula, start, || Ok(path()?), || Ok(Some(claim()?)))
    }

    /// A path as a part of a run. `history` leads from an initial state to just before it.
    fn segment(
        &self,
        history: &[S::State],
        (mut path, mut loop_start): Path<S::State>,
    ) -> Result<Segment, Reason> {
        for step in 0..path.len() {
            let next = path.get(step + 1).or_else(|| path.get(loop_start?));
            if next.map_or(Ok(false), |next| self.lifting.is_added_loop(&path[step], next))? {
                path.truncate(step + 1);
                loop_start = None;
                break;
            }
        }
        let states =
            [history, &path, loop_start.map_or(&[], |start| &path[start..=start])].concat();
        let steps = history.len()..history.len() + path.len();
        Ok(Segment { run: self.lifting.along(&states)?, steps, loop_start, violated: None })
    }

    fn tree(
        &self,
        claim: Claim<S::State>,
        place: Option<Place>,
        history: &[S::State],
    ) -> Result<Tree, Reason> {
        let Claim { node, holds, state, paths, path, violated, because, is_cut } = claim;
        let own = path.unwrap_or_else(|| (vec![state], None));
        let states = [history, &own.0].concat();
        let path = Segment { violated, ..self.segment(history, own)? };
        let below = |(place, reason): (Place, Claim<S::State>)| {
            let passed = match place {
                Place::Here => 0,
                Place::Step(step) => step,
                Place::Successor => 1,
            };
            self.tree(reason, Some(place), &states[..history.len() + passed])
        };
        let because = because.into_iter().map(below).collect::<Result<_, _>>()?;
        Ok(Tree { node, holds, place, paths, path, because, is_cut })
    }
}

impl<S: PathFormulas> Labeller<'_, S> {
    pub fn ctl_star(&self, specification: &Specification) -> Attempt {
        let formula = &self.over_sets(&specification.formula.of_states())?;
        let (labelling, root) =
            (StarChecker::new(self.sets, formula, self.limits)?, formula.root());
        let Some(start) = labelling.failing(root)? else {
            let start = || self.sets.start_among(&self.sets.constant(true));
            return Ok(
                self.passing(|| start()?.map(|start| labelling.claim(root, &start, 0)).transpose())
            );
        };
        let claim = || labelling.claim(root, &start, 0);
        self.failing(&specification.formula, &start, || Ok(claim()?.path), || claim().map(Some))
    }

    /// For a formula whose atoms have the states where they surely hold, and those where they may.
    pub fn three_valued(
        &self,
        specification: &Specification,
        bounds: impl FnMut(usize) -> Result<[S::Set; 2], Stop>,
    ) -> Attempt
    where
        S::Set: PartialEq,
    {
        let formula = &specification.on_runs().of_states();
        let mut evaluation = ThreeValued::new(self.sets, formula);
        evaluation.set_atoms(bounds)?;
        let mut failing = |side| {
            self.sets.start_among(&self.sets.complement(evaluation.value(side, self.limits)?))
        };
        if failing(SURELY)?.is_none() {
            return Ok(Proof::Exhaustive.into());
        }
        let Some(start) = failing(MAYBE)? else { return Ok(Answer::Undecided.into()) };
        let first = self.lifting.along(std::slice::from_ref(&start))?;
        Ok(self.explained(Answer::Fails(Counterexample::InitialState(first)), |outcome| {
            let labels = evaluation.labels(MAYBE, self.limits)?;
            let run = match refuting_path(self.sets, formula, &labels)?
                .filter(|_| formula.is_universal())
            {
                Some((path, _)) if self.job.goal.is_invariant() => Some(self.lifting.along(&path)?),
                Some(path) => self.lifting.counterexample(formula, path)?,
                None => None,
            };
            let is_real = |run: &Run| {
                replay(&*semantics(self.job.problem), run, refuting(specification)).is_ok()
            };
            if let Some(run) = run.filter(is_real) {
                outcome.answer = Answer::Fails(Counterexample::Run(run, None));
            }
            Ok(())
        }))
    }
}

/// Refuses a job beyond CTL where paths stop.
pub(super) fn stops_unsupported(job: &Job<'_>) -> Reason {
    let feature = job.goal.feature().unwrap_or_default();
    Reason::Unsupported(format!(
        "{feature} cannot honour `--dead-ends stop` where there are deadlocks"
    ))
}
