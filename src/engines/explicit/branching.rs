//! CTL and the logics beyond it, on the structure of all reachable states.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::{Formula, PositiveForm};
use kripkit_model::property::Kind;

use super::exploration::Exploration;
use crate::engines::labelling::{Labeller, Lifting, stops_unsupported};
use crate::evidence::outcome::{Answer, Attempt, Counterexample, Environment, Outcome, Proof};
use crate::evidence::run_like;
use crate::logic::beliefs::Watched;
use crate::logic::ctl::Labelling;
use crate::logic::ctl_trace::refuting_path;
use crate::logic::knowledge::{Points, outermost};
use crate::logic::module_checking::{Module, environment};
use crate::logic::partial::{Partial, Resolution};
use crate::problem::job::{Goal, Job, Knowledge, Specification};
use crate::problem::observation::Views;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::explicit::fair::fair_lasso;
use crate::spaces::sets::{FairCtl, Path, PathFormulas, StateSets};

impl Lifting<CtlChecker> for Exploration<'_> {
    fn atom(&self, atom: usize) -> Result<FixedBitSet, Stop> {
        self.space.label(atom)
    }

    fn along(&self, path: &[u32]) -> Result<Run, Reason> {
        Ok(self.space.run(path, None, None)?)
    }

    fn counterexample(
        &self,
        _: &Formula<usize>,
        (path, loop_start): Path<u32>,
    ) -> Result<Option<Run>, Reason> {
        let CtlChecker { structure, fair, .. } = self.checker()?;
        let successors = structure.successors.successors(path[path.len() - 1] as usize);
        let needs_rest = loop_start.is_none() && self.problem.needs_fair_continuation();
        let Some((rest, rest_loop)) =
            needs_rest.then(|| fair_lasso(structure, successors, fair)).flatten()
        else {
            return Ok(Some(self.space.run(&path, loop_start, None)?));
        };
        let continuation = Some(Box::new(self.space.run(&rest, rest_loop, None)?));
        Ok(Some(Run { continuation, ..self.space.run(&path, None, Some(rest[0]))? }))
    }

    fn is_added_loop(&self, &from: &u32, to: &u32) -> Result<bool, Stop> {
        Ok(self
            .ctl
            .as_ref()
            .is_some_and(|own| !own.structure.successors.successors(from as usize).contains(to)))
    }
}

/// The states, seen through the points of a property with `K`.
struct AtPoints<'a>(&'a Exploration<'a>, &'a Points);

impl AtPoints<'_> {
    fn states(&self, points: &[u32]) -> Vec<u32> {
        points.iter().map(|&point| self.1.states[point as usize]).collect()
    }
}

impl Lifting<CtlChecker> for AtPoints<'_> {
    fn atom(&self, atom: usize) -> Result<FixedBitSet, Stop> {
        Ok(self.1.lifted(&self.0.atom(atom)?))
    }

    fn along(&self, path: &[u32]) -> Result<Run, Reason> {
        self.0.along(&self.states(path))
    }

    fn counterexample(
        &self,
        formula: &Formula<usize>,
        (path, start): Path<u32>,
    ) -> Result<Option<Run>, Reason> {
        self.0.counterexample(formula, (self.states(&path), start))
    }

    fn is_added_loop(&self, &from: &u32, &to: &u32) -> Result<bool, Stop> {
        self.0.is_added_loop(&self.1.states[from as usize], &self.1.states[to as usize])
    }
}

impl Exploration<'_> {
    /// CTL, and `G` of a condition on states.
    pub(super) fn by_labels(
        &self,
        job: &Job<'_>,
        specification: &Specification,
        limits: &Limits,
    ) -> Attempt {
        let (sets, formula) = (self.checker()?, &specification.formula.of_states());
        let labeller = Labeller { job, sets, lifting: self, limits };
        let labels = &sets.label(&labeller.over_sets(formula)?, limits)?;
        let failing = sets.start_among(&sets.complement(&labels[formula.root().index()]))?;
        let path = || refuting_path(sets, formula, labels);
        match (failing, specification.kind) {
            (None, Kind::Ltl) => Ok(Proof::Exhaustive.into()),
            (Some(_), Kind::Ltl) => {
                let run = path()?.map(|path| self.counterexample(formula, path)).transpose()?;
                Ok(Counterexample::Run(run.flatten().unwrap_or_default(), Some(true)).into())
            }
            (None, _) => {
                Ok(labeller.ctl_passing((formula, labels), || sets.start_among(&sets.fair)))
            }
            (Some(start), _) => labeller.ctl_failing((formula, labels), &start, path),
        }
    }

    pub(super) fn beyond_ctl(&self, job: &Job<'_>, limits: &Limits) -> Attempt {
        let whole = self.checker()?;
        let for_invariant =
            || self.space.structure_for_prefixes().map(CtlChecker::without_fairness);
        let plain = job.goal.is_invariant().then(for_invariant).transpose()?;
        let sets = plain.as_ref().unwrap_or(whole);
        let labeller = Labeller { job, sets, lifting: self, limits };
        match &job.goal {
            Goal::ThreeValued(own, resolves) => self.three_valued(&labeller, own, *resolves),
            _ if !sets.stops().is_clear() => Err(stops_unsupported(job).into()),
            goal if !goal.is_invariant() && self.problem.may_repeat() && self.space.has_marks() => {
                Err(Reason::unsupported("a deadlock cannot repeat when fairness reads inputs")
                    .into())
            }
            Goal::Formula(own) => labeller.ctl_star(own),
            Goal::Robust(own, level) => labeller.robust(own, *level),
            Goal::Knowledge(knowledge) => self.knowledge(&labeller, knowledge),
            Goal::Module(own, open) => self.module(&labeller, own, open),
            _ => Err(Reason::Deferred.into()),
        }
    }

    fn three_valued(
        &self,
        labeller: &Labeller<'_, CtlChecker>,
        specification: &Specification,
        resolves: bool,
    ) -> Attempt {
        let formula = &specification.on_runs().of_states();
        let mut partial =
            Partial::new(self.problem, &self.space, labeller.sets, formula, labeller.limits);
        let mut outcome = labeller.three_valued(specification, |atom| partial.bounds(atom, &[]))?;
        if let Answer::Undecided = outcome.answer {
            let resolution = resolves.then(|| partial.resolve(&self.resources)).transpose()?;
            match resolution {
                Some(Resolution { violating: None, .. }) => outcome = Proof::Exhaustive.into(),
                Some(Resolution { satisfying: None, .. }) => {
                    outcome = Counterexample::EveryCompletion.into()
                }
                _ => {}
            }
            (outcome.explanation.undecided, outcome.explanation.resolution) =
                (partial.open_labels(|_| true)?, resolution);
        }
        Ok(outcome)
    }

    fn knowledge(
        &self,
        &Labeller { job, sets: whole, limits, .. }: &Labeller<'_, CtlChecker>,
        knowledge: &Knowledge,
    ) -> Attempt {
        let Knowledge { knowing, observations, has_recall, .. } = knowledge;
        let known = &knowing.known;
        let is_nested = known
            .iter()
            .any(|own| outermost(&own.formula).any(|below| known[below].agent != own.agent));
        if *has_recall && is_nested {
            return Err(Reason::unsupported(
                "--recall with what one agent knows of another's knowledge is not supported",
            )
            .into());
        }
        let agents = (0..known.len()).unique_by(|&position| &known[position].agent).collect_vec();
        let agent = |position: usize| {
            agents.iter().position(|&own| known[own].agent == known[position].agent).unwrap_or(0)
        };
        let views: Vec<Vec<u32>> = agents
            .iter()
            .map(|&own| self.space.views(&observations[own], &mut Views::default(), limits))
            .try_collect()?;
        let points = &match has_recall {
            true => Points::with_recall(whole, &views, limits)?,
            false => Points::without_recall(whole, &views),
        };
        let (sets, classes) = (
            &points.checker,
            (0..known.len()).map(|own| &points.classes[agent(own)]).collect_vec(),
        );
        Labeller { job, sets, lifting: &AtPoints(self, points), limits }.knowledge(
            knowledge,
            &classes,
            |position, path, goal| {
                let views = &points
                    .states
                    .iter()
                    .map(|&state| views[agent(position)][state as usize])
                    .collect_vec();
                let watched = Watched { structure: &sets.structure, alive: &sets.fair, views };
                Ok(run_like(
                    watched,
                    path.iter().map(|&point| views[point as usize]),
                    *has_recall,
                    |point| goal[point],
                ))
            },
        )
    }

    fn module(
        &self,
        &Labeller { job, sets, limits, .. }: &Labeller<'_, CtlChecker>,
        specification: &Specification,
        open: &Formula<usize>,
    ) -> Attempt {
        let (closed, formula) =
            (self.by_labels(job, specification, limits)?, &specification.formula);
        let (Answer::Holds(_), Some(form)) = (&closed.answer, PositiveForm::of(&formula.negated()))
        else {
            return Ok(closed);
        };
        let graph = &sets.structure.successors;
        let lasting = |state: usize| {
            graph
                .successors(state)
                .iter()
                .copied()
                .filter(|&next| sets.fair[next as usize])
                .unique()
        };
        let module = Module {
            successors: (0..graph.node_count()).map(lasting).collect(),
            open: self.space.states_with(open)?,
        };
        let starts = sets.fair_initial().ones().map(|state| state as u32).collect_vec();
        let Some(found) =
            environment(&module, &starts, &form, |atom| self.space.label(atom), limits)?
        else {
            return Ok(Proof::Exhaustive.into());
        };
        let (formula, simpler) = (self.space.labelled(formula)?, found.without_memory());
        let pruning =
            if crate::evidence::breaks(&simpler, &module, &formula) { simpler } else { found };
        let successors =
            pruning.states.iter().flat_map(|&state| module.successors.successors(state as usize));
        let values = pruning
            .states
            .iter()
            .chain(successors)
            .unique()
            .map(|&state| (state, self.space.values(state)))
            .collect();
        Ok(Outcome::from(Counterexample::Environment(
            Environment { module, pruning, formula, values }.into(),
        )))
    }
}
