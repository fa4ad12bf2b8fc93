//! Decision diagrams as an engine: one for the whole net, or one for each property on its reduced net.

use std::time::Duration;

use kripkit_model::formula::Formula;
use kripkit_model::net::{Atom, Net};
use kripkit_model::property::Kind;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::{Question, Shared, is_ordinary};
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::{Answer, Attempt};
use crate::logic::ctl::Labelling;
use crate::problem::job::Job;
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::turns::Outlook;
use crate::spaces::explicit::runs::firing_run;
use crate::spaces::net::diagrams::{Diagram, Markings};
use crate::spaces::net::reduction::Reduced;
use crate::spaces::sets::StateSets;

/// A longer place invariant says little about which places belong together.
const LONGEST_INVARIANT: usize = 64;
/// The time to look for a run to a marking that is known to be reachable, where the verdict needs none.
const TRACE_TIME: Duration = Duration::from_millis(500);

pub(crate) struct Saturation<'a> {
    pub shared: Shared<'a>,
    pub reduces: bool,
}

/// If these engines take the net, and its markings fit in a diagram.
pub(crate) fn whole_diagram<'a>(
    net: &Net,
    whole: &'a Reduced<'a>,
    limits: &Limits,
) -> std::result::Result<Option<Diagram<'a>>, Stop> {
    if !is_ordinary(net) {
        return Ok(None);
    }
    let invariants = net.place_invariants(LONGEST_INVARIANT);
    let related = invariants.iter().map(|own| own.iter().map(|term| term.0).collect());
    Diagram::new(whole, related.collect(), limits)
}

/// The number of reachable markings, if they fit in a diagram.
pub(crate) fn count(net: &Net, limits: &Limits) -> Option<BigUint> {
    Some(whole_diagram(net, &Reduced::whole(net), limits).ok()??.count())
}

impl Saturation<'_> {
    fn reachability(
        &self,
        job: &Job<'_>,
        question: Reachability,
        (net, diagram): (&Reduced<'_>, &Diagram<'_>),
        limits: &Limits,
    ) -> Attempt {
        let shared = &self.shared;
        let sets = shared
            .over_atoms(&question.invariant)
            .try_map(|atom| diagram.atom(shared.net, atom))?;
        let connect = |connective,
                       left: std::result::Result<_, Stop>,
                       right: std::result::Result<_, Stop>| {
            diagram.connected(connective, &left?, &right?)
        };
        let holding = sets.fold_propositional(
            |own| Ok(diagram.constant(own)),
            |&own| Ok(own),
            |own| Ok(diagram.complement(&own?)),
            connect,
        )?;
        let breaking = diagram.complement(&holding);
        if diagram.is_empty(&breaking) {
            return shared.answer(question, None);
        }
        let needs_run = job.goal.specification().is_none_or(|own| own.kind != Kind::Ctl);
        diagram.set_limits(&if needs_run { limits.clone() } else { limits.allowing(TRACE_TIME) });
        let sequence = diagram.sequence_to(&diagram.constant(true), &breaking);
        match sequence
            .clone()
            .ok()
            .flatten()
            .and_then(|own| firing_run(shared.net, &net.original(&own)))
        {
            Some(run) => shared.answer(question, Some(run)),
            None if needs_run => Err(sequence.err().map_or(Reason::Deferred, Reason::from).into()),
            None => shared.verdict(question.is_negated),
        }
    }

    fn on_whole(
        &self,
        job: &Job<'_>,
        (net, diagram): (&Reduced<'_>, &Diagram<'_>),
        limits: &Limits,
    ) -> Attempt {
        let shared = &self.shared;
        let holds = |formula: &Formula<usize>| {
            let sets = shared.over_atoms(formula).try_map(|atom| diagram.atom(shared.net, atom))?;
            let labels = Markings::new(diagram, shared.problem.dead_ends)?.label(&sets, limits)?;
            Ok::<_, Stop>(diagram.has_initial(&labels[formula.root().index()]))
        };
        diagram.set_limits(limits);
        match Question::of(job)? {
            Question::Reachability(question) => {
                self.reachability(job, question, (net, diagram), limits)
            }
            Question::Branching(formula) => {
                shared.verdict(holds(shared.simplified[job.position].get().unwrap_or(formula))?)
            }
            Question::Maximum(atom) => match &shared.problem.net_atoms[atom].0 {
                Atom::Compare(sum, _) => Ok(Answer::Value(
                    (diagram.maximum(&sum.places) + i128::from(sum.constant)).to_string(),
                    None,
                )
                .into()),
                _ => Err(Reason::Deferred.into()),
            },
            Question::Linear(_) => Err(Reason::Deferred.into()),
        }
    }

    fn on_reduced(&self, job: &Job<'_>, limits: &Limits) -> Attempt {
        let Question::Reachability(question) = Question::of(job)? else {
            return Err(Reason::Deferred.into());
        };
        let net = self.shared.reduced_for(&self.shared.target(&question), limits)?;
        // Little is gained beside the diagram of the whole net.
        if 4 * net.size() > 3 * Reduced::whole(self.shared.net).size() {
            return Err(Reason::Deferred.into());
        }
        let diagram = Diagram::new(&net, Vec::new(), limits)?.ok_or(Reason::Deferred)?;
        self.reachability(job, question, (&net, &diagram), limits)
    }
}

/// A diagram that has outgrown its own bound leaves the job to the other engines.
fn unless_too_large(attempt: Attempt, limits: &Limits) -> Attempt {
    match attempt {
        Err(unknown) if unknown.reason == Reason::Limit(Stop::Memory) && limits.check().is_ok() => {
            Err(Reason::Deferred.into())
        }
        other => other,
    }
}

impl Engine for Saturation<'_> {
    fn name(&self) -> &'static str {
        "saturation"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        match Question::of(job)? {
            Question::Reachability(_) => Ok(()),
            Question::Branching(_) | Question::Maximum(_) if !self.reduces => Ok(()),
            _ => Err(Reason::Deferred),
        }
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let (shared, lasting) = (&self.shared, &queue.lasting());
        if self.reduces {
            let mut spent = FxHashMap::<usize, Duration>::default();
            queue.serve(&mut |job, limits| {
                let attempt =
                    |limits: &Limits| unless_too_large(self.on_reduced(job, limits), limits);
                shared.patiently(spent.entry(job.position).or_default(), limits, attempt)
            });
            return Ok(());
        }
        let (whole, mut diagram) = (&Reduced::whole(shared.net), None);
        let built = shared.patiently(&mut Duration::default(), lasting, |limits| {
            diagram = whole_diagram(shared.net, whole, limits)?;
            Err(Reason::Deferred.into())
        });
        lasting.set_outlook(Outlook::Good);
        let reason = built.err().map_or(Reason::Deferred, |own| own.reason);
        queue.serve(&mut |job, limits| match &diagram {
            Some(diagram) => unless_too_large(self.on_whole(job, (whole, diagram), limits), limits),
            None => Err(reason.clone().into()),
        });
        Ok(())
    }
}
