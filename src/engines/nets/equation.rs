//! The state equation as an engine. It proves invariants and upper bounds, guides walks by its
//! solutions, and takes the constant parts out of temporal formulas.

use std::time::Duration;

use itertools::Itertools;
use kripkit_model::formula::{Formula, NodeId};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::{Atom, Net, Relation, Sum, Transition};
use rustc_hash::FxHashMap;

use super::refuting::{Finding, Refuter};
use super::simplifying::{conditions_in, simplified};
use super::{Question, Shared, is_ordinary};
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::{Answer, Attempt};
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::net::seeking::{Seeker, Target};

/// How many walks try to follow the last solution, when nothing rules that out.
const LAST_WALKS: usize = 64;
/// For a part of a formula: the walks that look for each of its values, their steps, and the
/// refinements to rule out a value that they did not find.
const FIRST_WALKS: usize = 12;
const FIRST_STEPS: usize = 300;
const FEW_REFINEMENTS: usize = 24;

pub(crate) struct Equation<'a>(pub Shared<'a>);

/// What is kept of a job from one time slice to the next.
struct Progress<'a> {
    refuter: Refuter<'a>,
    seed: u64,
    /// For the conditions in a formula so far, the value that each has in all reachable markings.
    constants: Vec<(NodeId, Option<bool>)>,
    /// For an upper bound, the greatest value so far.
    best: Option<(i128, Run)>,
}

struct Worker<'a> {
    shared: &'a Shared<'a>,
    transitions: &'a [Transition],
}

/// That a sum is above a value.
fn exceeds(sum: &Sum, value: i128) -> Option<Atom> {
    let places = sum.places.iter().map(|term| (term.0, -term.1)).collect();
    let constant = i64::try_from(value + 1 - i128::from(sum.constant)).ok()?;
    Some(Atom::Compare(Sum { places, constant, ..Sum::default() }, Relation::AtMost))
}

impl Worker<'_> {
    /// A firing sequence to a marking that meets the goal, or `None` if there is none.
    fn search(
        &self,
        progress: &mut Progress<'_>,
        (goal, target): (&Formula<&Atom>, &Target),
        refinements: usize,
        limits: &Limits,
    ) -> std::result::Result<Option<Vec<usize>>, Reason> {
        progress.seed += 1;
        let mut seeker =
            Seeker::new(&self.shared.net.initial, self.transitions, target, progress.seed);
        for _ in 0..refinements {
            let Finding::Counts(counts) = progress.refuter.solve(goal, limits)? else {
                return Ok(None);
            };
            let is_refined = progress.refuter.refine();
            for _ in 0..if is_refined { 1 } else { LAST_WALKS.min(refinements) } {
                if seeker.follow(&counts, limits)? {
                    return Ok(Some(seeker.walk.sequence));
                }
            }
            if !is_refined {
                break;
            }
        }
        Err(Reason::Deferred)
    }

    /// Like [`Self::search`], after a few walks at random, which are cheaper.
    fn glance(
        &self,
        progress: &mut Progress<'_>,
        goal: &Formula<&Atom>,
        refinements: usize,
        limits: &Limits,
    ) -> std::result::Result<Option<Vec<usize>>, Reason> {
        let target = &Target::new(self.shared.net, goal);
        let mut seeker =
            Seeker::new(&self.shared.net.initial, self.transitions, target, progress.seed);
        for _ in 0..FIRST_WALKS {
            if seeker.wander(FIRST_STEPS, limits)? {
                return Ok(Some(seeker.walk.sequence));
            }
        }
        self.search(progress, (goal, target), refinements, limits)
    }

    fn is_unreachable(
        &self,
        progress: &mut Progress<'_>,
        goal: &Formula<&Atom>,
        limits: &Limits,
    ) -> std::result::Result<bool, Reason> {
        match self.glance(progress, goal, FEW_REFINEMENTS, limits) {
            Err(Reason::Deferred) => Ok(false),
            found => Ok(found?.is_none()),
        }
    }

    fn maximum(&self, progress: &mut Progress<'_>, atom: usize, limits: &Limits) -> Attempt {
        let Shared { net, problem, .. } = self.shared;
        let Atom::Compare(sum, _) = &problem.net_atoms[atom].0 else {
            return Err(Reason::Deferred.into());
        };
        let (mut found, mut stride) = (progress.best.is_none().then(Vec::<usize>::new), 0);
        loop {
            if let Some(sequence) = found.take() {
                let mut marking = net.initial.clone();
                sequence.iter().for_each(|&own| net.transitions[own].fire(&mut marking));
                let target = exceeds(sum, sum.value(&marking) - 1)
                    .map(|own| Target::new(net, &Formula::atom(&own)));
                let run = target
                    .and_then(|own| self.shared.run_into(&own, sequence))
                    .ok_or(Reason::Deferred)?;
                progress.best = Some((sum.value(&marking), run));
            }
            let best = progress.best.as_ref().map_or(0, |own| own.0);
            let goal = exceeds(sum, best + stride).ok_or(Reason::Deferred)?;
            (found, stride) = match self.glance(progress, &Formula::atom(&goal), usize::MAX, limits)
            {
                Ok(None) if stride == 0 => {
                    return Ok(Answer::Value(
                        best.to_string(),
                        progress.best.take().map(|own| own.1),
                    )
                    .into());
                }
                Ok(None) | Err(Reason::Deferred) if stride > 0 => (None, 0),
                found => (found?, 2 * stride + 1),
            };
        }
    }

    fn temporal(
        &self,
        job: &Job<'_>,
        progress: &mut Progress<'_>,
        formula: &Formula<usize>,
        limits: &Limits,
    ) -> Attempt {
        let shared = self.shared;
        for &node in &conditions_in(formula)[progress.constants.len()..] {
            let condition = shared.over_atoms(&formula.below(node));
            let holds = |atom: &&Atom| atom.holds(shared.net, &shared.net.initial) == Some(true);
            let at_first = condition.fold_propositional(
                |own| own,
                holds,
                |own| !own,
                |own, left, right| own.apply(left, right),
            );
            let change = if at_first { condition.negated() } else { condition };
            let is_constant = self.is_unreachable(progress, &change, limits)?;
            progress.constants.push((node, is_constant.then_some(at_first)));
        }
        let constants = progress.constants.iter().filter_map(|own| Some((own.0, own.1?))).collect();
        let may_stop = shared.problem.dead_ends == DeadEnds::Stop && !formula.is_ltl();
        let rest = simplified(formula, &constants, may_stop);
        if rest == Formula::constant(true) {
            return shared.verdict(true);
        }
        shared.simplified[job.position].get_or_init(|| rest);
        Err(Reason::Deferred.into())
    }

    fn attempt(&self, job: &Job<'_>, progress: &mut Progress<'_>, limits: &Limits) -> Attempt {
        match Question::of(job)? {
            Question::Reachability(question) => {
                let (goal, target) = (
                    self.shared.over_atoms(&question.invariant.negated()),
                    self.shared.target(&question),
                );
                let found = self.search(progress, (&goal, &target), usize::MAX, limits)?;
                let run =
                    found.map(|own| self.shared.run_into(&target, own).ok_or(Reason::Deferred));
                self.shared.answer(question, run.transpose()?)
            }
            Question::Maximum(atom) => self.maximum(progress, atom, limits),
            Question::Linear(formula) | Question::Branching(formula) => {
                self.temporal(job, progress, formula, limits)
            }
        }
    }
}

impl Engine for Equation<'_> {
    fn name(&self) -> &'static str {
        "state-equation"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        Question::of(job).map(drop)
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let (transitions, lasting) =
            (&self.0.net.transitions.values().cloned().collect_vec(), &queue.lasting());
        let (worker, mut jobs) = (Worker { shared: &self.0, transitions }, FxHashMap::default());
        queue.serve(&mut |job, limits| {
            let (mut spent, mut progress) = match jobs.remove(&job.position) {
                Some(known) => known,
                None => {
                    let refuter = Refuter::new(self.0.net, transitions, &job.resources(lasting))?;
                    (
                        Duration::ZERO,
                        Progress { refuter, seed: 0, constants: Vec::new(), best: None },
                    )
                }
            };
            let attempt = self
                .0
                .patiently(&mut spent, limits, |limits| worker.attempt(job, &mut progress, limits));
            if attempt.as_ref().is_err_and(|own| own.reason == Reason::Limit(Stop::Time)) {
                jobs.insert(job.position, (spent, progress));
            }
            attempt
        });
        Ok(())
    }
}

/// For each place, a number of tokens that the state equation shows it never to exceed, if it does so for all.
pub(crate) fn bounds(net: &Net, resources: &Resources) -> Option<Vec<i64>> {
    let transitions = is_ordinary(net).then(|| net.transitions.values().cloned().collect_vec())?;
    let mut refuter = Refuter::new(net, &transitions, resources).ok()?;
    let bound = |place: usize| {
        let sum = Sum { places: vec![(place, 1)], ..Sum::default() };
        // Each fills a counter of some number of bits.
        for most in (1..31).map(|bits| (1 << bits) - 1).filter(|&most| most >= net.initial[place]) {
            let goal = exceeds(&sum, most.into())?;
            if let Finding::Unreachable =
                refuter.solve(&Formula::atom(&goal), &resources.limits).ok()?
            {
                return Some(most);
            }
        }
        net.capacities[place]
    };
    (0..net.places.len()).map(bound).collect()
}
