//! Runs the search over all states beside one that needs no list of them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Net;

use super::report::{DecideOptions, DecideReport, Decider};
use super::task::{NO_FAIR_RUN, Task};
use crate::engines::nets::whole_diagram;
use crate::problem::Problem;
use crate::problem::reason::Reason;
use crate::report::status::Status;
use crate::report::trace::Trace;
use crate::runtime::error::Result;
use crate::runtime::limits::{self, Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::net::reduction::Reduced;
use crate::synthesis::decisions::checking::ByChecks;
use crate::synthesis::decisions::explored::formula;
use crate::synthesis::decisions::large_nets::{ByNetChecks, reachability};
use crate::synthesis::decisions::markings::under;
use crate::synthesis::decisions::progress::Progress;
use crate::synthesis::decisions::resources::ByResource;

/// The search over all states runs alone for this long, since its answers come with more evidence.
const HEAD_START: Duration = Duration::from_millis(300);
/// The time for a net's decision diagram, unless a third of the limit is less.
const DIAGRAM_TIME: Duration = Duration::from_secs(2);
/// Its time where a search of the undominated markings can follow.
const SHORT_DIAGRAM_TIME: Duration = Duration::from_millis(150);
/// How long a net's checks then wait, unless half of the limit is less, if each may need all markings.
const LONG_HEAD_START: Duration = Duration::from_secs(30);
/// The share of each search. It is about that of all the engines of one check.
const WEIGHT: u32 = 48;

/// Leaves the threads to the other search for a while.
fn wait(limits: &Limits, time: Duration, has_ended: &AtomicBool) {
    let own = limits.without_turns().at_most(time);
    limits.aside(|| {
        while own.check().is_ok() && !has_ended.load(Ordering::SeqCst) {
            std::thread::sleep(Duration::from_millis(1));
        }
    });
}

impl Task<'_> {
    /// `report` has the warnings so far.
    pub fn race(&self, problem: &Problem<'_>, report: &DecideReport) -> Result<DecideReport> {
        let has_rival = self.options.engine != Decider::Lattice
            && (problem.is_system()
                || problem.net().is_some() && problem.dead_ends != DeadEnds::Ignore);
        if !has_rival {
            return self.on_all_states(problem, report.clone());
        }
        let (is_over, mut first, mut second) = (Arc::<AtomicBool>::default(), None, None);
        let run = |limits: &Limits, search: &dyn Fn(&Task<'_>) -> Result<DecideReport>| {
            let options = &DecideOptions { limits: limits.clone(), ..self.options.clone() };
            let outcome = search(&Task {
                options,
                resources: Resources { limits: limits.clone(), ..self.resources },
                ..*self
            });
            let is_open = outcome.as_ref().is_ok_and(|own| {
                own.status == Status::Unknown && own.reason.as_deref() != Some(NO_FAIR_RUN)
            });
            // Only the first to end has not been cut short.
            (!is_open && !is_over.swap(true, Ordering::SeqCst), outcome)
        };
        let has_ended = AtomicBool::new(false);
        self.options.limits.until(&is_over).side_by_side(vec![
            limits::Task::new(WEIGHT, |limits| {
                first = Some(run(limits, &|task| task.on_all_states(problem, report.clone())));
                has_ended.store(true, Ordering::SeqCst);
            }),
            limits::Task::new(WEIGHT, |limits| {
                wait(limits, HEAD_START, &has_ended);
                second = limits.check().is_ok().then(|| {
                    run(limits, &|task| task.by_checks(problem, report.clone(), &has_ended))
                });
            }),
        ]);
        match (first, second) {
            (_, Some((true, outcome))) | (Some((true, outcome)), _) => outcome,
            (Some((_, Ok(own))), Some((_, Ok(other)))) => Ok(own.with_bounds_of(other)),
            (Some((_, outcome)), _) => outcome,
            (None, _) => Ok(report.clone().unknown(Stop::Memory.to_string())),
        }
    }

    fn by_checks(
        &self,
        problem: &Problem<'_>,
        mut report: DecideReport,
        has_ended: &AtomicBool,
    ) -> Result<DecideReport> {
        let (Self { property, binding, resources, .. }, mut progress) = (self, Progress::default());
        let (outcome, doubt) = match problem.net() {
            Some(net) => self.by_net_checks((problem, net), has_ended, &mut progress, &mut report),
            None => {
                let mut oracle =
                    ByChecks { problem, property, binding, resources, checks: 0, doubt: None };
                let outcome = self.search_by_sat(&mut oracle, &mut progress);
                report.checked = oracle.checks;
                (outcome, oracle.doubt)
            }
        };
        let mut report = self.conclude(&progress, outcome, report)?;
        if let (Some(doubt), Status::Unknown) = (doubt, report.status) {
            report.reason = Some(format!("a design got no verdict: {doubt}"));
        }
        Ok(report)
    }

    fn by_net_checks(
        &self,
        (problem, net): (&Problem<'_>, &Net),
        has_ended: &AtomicBool,
        progress: &mut Progress,
        report: &mut DecideReport,
    ) -> (std::result::Result<(), Stop>, Option<Reason>) {
        let (Self { binding, resources, .. }, whole) = (self, Reduced::whole(net));
        let by_resource = (!binding.changes_net())
            .then(|| ByResource::new(net, formula(problem), &problem.net_atoms, resources))
            .flatten();
        let time = if by_resource.is_some() { SHORT_DIAGRAM_TIME } else { DIAGRAM_TIME };
        let limits = resources.limits.share(3).at_most(time);
        let diagram =
            (!binding.changes_net()).then(|| whole_diagram(net, &whole, &limits).ok()?).flatten();
        let by_resource = by_resource.filter(|_| diagram.is_none());
        diagram.iter().for_each(|own| own.set_limits(&resources.limits));
        if diagram.is_none()
            && by_resource.is_none()
            && !binding.changes_net()
            && reachability(problem).is_none()
        {
            wait(&resources.limits.share(2), LONG_HEAD_START, has_ended);
        }
        let mut oracle = ByNetChecks {
            problem,
            net,
            binding,
            by_resource,
            diagram: diagram.as_ref(),
            resources,
            checks: 0,
            doubt: None,
        };
        let outcome = self.search_by_sat(&mut oracle, progress);
        report.checked = oracle.checks;
        if let Some(best) = progress.sufficient.first() {
            report.marking = self.marking(net, best);
            report.trace = oracle
                .witness(best)
                .map(|run| under(problem, binding, best, |marked| Trace::new(marked, run)));
        }
        (outcome, oracle.doubt)
    }
}
