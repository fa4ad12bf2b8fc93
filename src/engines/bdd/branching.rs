//! CTL and the logics beyond it, on the reachable states of a job's cone of influence.

use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::property::Kind;

use super::session::Session;
use crate::engines::labelling::{Labeller, Lifting, stops_unsupported};
use crate::evidence::outcome::{Answer, Attempt, Proof};
use crate::logic::ctl::Labelling;
use crate::logic::ctl_trace::explaining_path;
use crate::problem::job::{Goal, Specification};
use crate::problem::observation::Observation;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;
use crate::spaces::circuit::stimulus::Stimulus;
use crate::spaces::sets::{Path, PathFormulas, Projection, StateSets, Witnesses};
use crate::spaces::symbolic::{Position, Reachable, Runs};

/// A session on the states of one cone.
struct OnCone<'a, 'b>(&'a Session<'a, 'b>, &'a Runs<'a>);

impl OnCone<'_, '_> {
    fn stimulus(&self, path: &Path<Position>) -> Result<Stimulus, Reason> {
        let Self(session, runs) = self;
        let trace = session.symbolic.encoding.partial_trace(&runs.states.machine, path)?;
        session.variant.completed(&trace, &session.job.resources(session.lasting))
    }

    /// Makes a fair lasso of a prefix that needs a continuation.
    fn continued(&self, (mut steps, loop_start): Path<Position>) -> Result<Path<Position>, Stop> {
        let (Self(session, runs), last) = (self, steps.len() - 1);
        if loop_start.is_none()
            && session.job.problem.needs_fair_continuation()
            && let Some((rest, start)) = runs.fair_lasso(&steps[last], &runs.all)?
        {
            steps.splice(last.., rest);
            return Ok((steps, start.map(|start| last + start)));
        }
        Ok((steps, loop_start))
    }
}

impl<'c> Lifting<Runs<'c>> for OnCone<'_, '_> {
    fn atom(&self, atom: usize) -> Result<Bdd, Stop> {
        self.0.function(self.0.signal(atom))
    }

    fn along(&self, path: &[Position]) -> Result<Run, Reason> {
        Ok(self.0.variant.decoded(&self.stimulus(&(path.to_vec(), None))?))
    }

    fn counterexample(
        &self,
        formula: &Formula<usize>,
        path: Path<Position>,
    ) -> Result<Option<Run>, Reason> {
        let (session, stimulus) = (self.0, self.stimulus(&self.continued(path)?)?);
        Ok(session.variant.as_run(formula, &stimulus, &session.job.resources(session.lasting))?)
    }

    fn is_added_loop(&self, from: &Position, _: &Position) -> Result<bool, Stop> {
        let Session { job, variant, .. } = self.0;
        Ok(job.goal.is_invariant()
            && variant.looped.is_some()
            && self.0.stuck()?.meets(&from.state)?)
    }

    fn begin_explanation(&self) {
        self.0.symbolic.encoding.manager.set_limits(self.0.lasting);
    }
}

impl Session<'_, '_> {
    fn labels(&self, runs: &Runs<'_>, formula: &Formula<usize>) -> Result<Vec<Bdd>, Stop> {
        let signals: Vec<Signal> = formula.atoms().map(|&atom| self.signal(atom)).collect();
        let mut functions = self.symbolic.encoding.functions(&signals)?.into_iter();
        runs.label(
            &formula.map(|_| functions.next().unwrap_or_else(|| runs.constant(false))),
            self.limits,
        )
    }

    /// CTL, and `G` of a condition on states.
    pub(super) fn branching(&self, states: &Reachable, specification: &Specification) -> Attempt {
        let (job, &Specification { kind, ref formula }) = (self.job, specification);
        // Under `AG`, it is enough to look at the reachable states.
        let body = &formula.below(formula.under_always().unwrap_or(formula.root()));
        let is_always = formula.under_always().is_some();
        if is_always
            && body.is_propositional()
            && !(kind == Kind::Ctl && job.settings.explains_passes)
        {
            let holds = self.symbolic.encoding.condition(&body.map(|&atom| self.signal(atom)))?;
            let path = states.path_to(&!&holds)?;
            if path.is_none() || !job.problem.needs_fair_continuation() {
                return self.conclude(states, specification, path.map(|path| (path, None)));
            }
        }
        let runs = &self.runs(states)?;
        let (labels, lifting) = (&self.labels(runs, body)?, &OnCone(self, runs));
        let labeller = Labeller { job, sets: runs, lifting, limits: self.limits };
        let starts = if is_always { &runs.all } else { &states.machine.initial };
        let failing = starts.without(&labels[body.root().index()])?;
        let failing = if failing.is_false() { failing } else { failing.and(&runs.fair()?)? };
        let path =
            |stem: &[Position]| explaining_path(runs, (body, labels), body.root(), stem.to_vec());
        match (states.path_to(&failing)?, kind) {
            (None, Kind::Ltl) => Ok(Proof::Exhaustive.into()),
            (Some(stem), Kind::Ltl) => {
                self.conclude(states, specification, Some(lifting.continued((stem, None))?))
            }
            (None, _) => {
                Ok(labeller.ctl_passing((formula, labels), || runs.start_among(&runs.all)))
            }
            (Some(stem), _) => labeller.ctl_failing((formula, labels), &stem[0], || path(&stem)),
        }
    }

    /// The bits that an observation is made of.
    fn seen(&self, observation: &Observation) -> Vec<Signal> {
        let codes = &self.symbolic.encoding.model.circuit.codes;
        self.job.problem.terms_seen(observation).flat_map(|term| codes[&term].clone()).collect()
    }

    /// The states where an atom surely holds, and those where it may. `state` numbers a structure's states.
    fn bounds(&self, atom: usize, state: &[Bdd]) -> Result<[Bdd; 2], Stop> {
        let (problem, manager) = (self.job.problem, &self.symbolic.encoding.manager);
        if problem.net_atoms.get(atom).is_some_and(|own| own.0.parameters().next().is_some()) {
            return Ok([false, true].map(|value| manager.constant(value)));
        }
        let surely = self.function(self.signal(atom))?;
        let mut maybe = surely.clone();
        for number in problem.kripke().iter().flat_map(|kripke| &kripke.labels[atom].undecided) {
            let mut bits = state
                .iter()
                .enumerate()
                .map(|(place, bit)| bit.negated_if(number >> place & 1 == 0));
            maybe = maybe.or(&bits.try_fold(manager.constant(true), |cube, bit| cube.and(&bit))?)?;
        }
        Ok([surely, maybe])
    }

    pub(super) fn beyond_ctl(&mut self) -> Attempt {
        let (job, is_fair) = (self.job, !self.job.goal.is_invariant());
        let seen = match &job.goal {
            Goal::Knowledge(own) => own.observations.iter().map(|own| self.seen(own)).collect(),
            Goal::ThreeValued(..) => {
                vec![self.seen(&Observation::of_undecided_states(job.problem))]
            }
            _ => Vec::new(),
        };
        let states = &*self.symbolic.cone(&[self.signals(), seen.concat()].concat(), is_fair)?;
        let runs = &if is_fair { self.runs(states)? } else { Runs::without_fairness(states)? };
        let views: Vec<Vec<Bdd>> =
            seen.iter().map(|bits| self.symbolic.encoding.functions(bits)).try_collect()?;
        let labeller =
            Labeller { job, sets: runs, lifting: &OnCone(self, runs), limits: self.limits };
        match &job.goal {
            Goal::Delay(extreme, from, to) => {
                let [from, to] = [from, to].map(|formula| {
                    Ok::<_, Stop>(self.labels(runs, formula)?.swap_remove(formula.root().index()))
                });
                Ok(Answer::Value(runs.delay(*extreme, &from?, &to?)?, None).into())
            }
            Goal::ThreeValued(own, _) => {
                labeller.three_valued(own, |atom| self.bounds(atom, &views[0]))
            }
            _ if is_fair
                && self.variant.has_stops()
                && self.stuck()?.meets(&runs.all)?
                && !runs.fair()?.is_false() =>
            {
                Err(stops_unsupported(job).into())
            }
            Goal::Formula(own) => labeller.ctl_star(own),
            Goal::Robust(own, level) => labeller.robust(own, *level),
            Goal::Knowledge(own) => {
                labeller.knowledge(own, &views.iter().collect_vec(), |position, path, goal| {
                    let alike =
                        runs.indistinguishable(&path[path.len() - 1].state, &views[position])?;
                    runs.path_from_start(&runs.all, &alike.and(goal)?)
                })
            }
            _ => Err(Reason::Deferred.into()),
        }
    }
}
