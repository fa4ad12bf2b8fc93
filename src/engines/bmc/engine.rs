//! Bounded model checking as an engine.

use std::sync::{Arc, OnceLock};

use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::Kind;
use rustc_hash::FxHashMap;

use super::{Question, search};
use crate::engines::circuits::{Circuits, Variant};
use crate::engines::prefixes::without_needless_loop;
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::{Answer, Attempt, Counterexample, Proof, Unknown};
use crate::problem::job::{Goal, Job, Specification};
use crate::problem::options::Loopback;
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;

/// Without a bound, the search ends where it has copied this many gates, or at this depth.
const MOST_UNROLLED: usize = 1 << 26;
const DEEPEST: usize = 1 << 14;

pub(super) fn deepest(circuit: &Circuit) -> usize {
    (MOST_UNROLLED / circuit.gates.count()).min(DEEPEST)
}

pub(crate) struct Bmc<'a> {
    pub circuits: Arc<Circuits<'a>>,
    pub bound: Option<usize>,
}

/// What the search keeps from one time slice to the next.
#[derive(Default)]
pub(crate) struct Progress {
    /// For each variant of the circuit.
    simplified: [OnceLock<Circuit>; 2],
    /// By job, the bound up to which there is no counterexample.
    cleared: FxHashMap<usize, Option<usize>>,
}

/// For `EF` on a net, the invariant that a witness breaks.
fn denied_invariant(job: &Job<'_>, specification: &Specification) -> Option<Specification> {
    let question = Reachability::of(job.problem, specification).filter(|own| own.is_negated)?;
    Some(Specification { kind: Kind::Invariant, formula: question.invariant })
}

impl Engine for Bmc<'_> {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        self.circuits.accepts(job)?;
        let problem = job.problem;
        let obstacle = match &job.goal {
            Goal::Formula(own) if denied_invariant(job, own).is_some() => return Ok(()),
            Goal::Formula(own) if !own.formula.is_universal() => {
                "refute CTL with existential quantifiers"
            }
            // A net's counters are wide enough for the bound only, and a continuation may go beyond it.
            Goal::Formula(own)
                if problem.net().is_some()
                    && problem.dead_ends == DeadEnds::Ignore
                    && own.kind != Kind::Invariant =>
            {
                return Err(problem.unhonoured_dead_ends());
            }
            Goal::Formula(_) => return Ok(()),
            Goal::ThreeValued(..) => "take undecided labels",
            Goal::Maximum(_) => "find an upper bound",
            Goal::Delay(..) => return Err(Reason::unsupported("COMPUTE needs the engine `bdd`")),
            other => &format!("take {}", other.feature().ok_or(Reason::Deferred)?),
        };
        Err(Reason::Unsupported(format!("bounded model checking cannot {obstacle}")))
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let (lasting, mut progress) = (&queue.lasting(), Progress::default());
        queue.serve(&mut |job, limits| self.attempt(job, &mut progress, [lasting, limits]));
        Ok(())
    }
}

impl Bmc<'_> {
    pub fn attempt(
        &self,
        job: &Job<'_>,
        progress: &mut Progress,
        [lasting, limits]: [&Limits; 2],
    ) -> Attempt {
        let specification = job.goal.specification().ok_or(Reason::Deferred)?;
        let variant = self.circuits.variant(job, lasting)?;
        let Some(invariant) = denied_invariant(job, specification) else {
            variant.require_infinite_paths(specification)?;
            return self.refute(job, variant, specification, progress, limits);
        };
        let reason =
            match self.refute(job, variant, &invariant, progress, limits).map(|own| own.answer) {
                Ok(Answer::Fails(Counterexample::Run(run, _))) => {
                    return Ok(Proof::Witness(run, invariant.formula).into());
                }
                Err(Unknown { reason: Reason::BoundReached { bound, .. }, .. }) => {
                    Reason::Inconclusive(format!("no witness up to bound {bound}"))
                }
                Err(unknown) => unknown.reason,
                Ok(_) => Reason::Deferred,
            };
        Err(reason.into())
    }

    fn refute(
        &self,
        job: &Job<'_>,
        variant: &Variant<'_>,
        &Specification { kind, ref formula }: &Specification,
        progress: &mut Progress,
        limits: &Limits,
    ) -> Attempt {
        let (Job { problem, settings, .. }, circuit) = (job, variant.circuit());
        let is_invariant = kind == Kind::Invariant;
        if is_invariant
            && problem.is_system()
            && problem.signal(formula) == Signal::TRUE
            && !settings.certify
        {
            return Ok(Proof::Exhaustive.into());
        }
        let simplified = &progress.simplified[self.circuits.position(job)];
        let question = Question {
            circuit,
            simplified: (!settings.skips_simplification).then_some(simplified),
            violation: &|circuit| problem.violation(circuit, kind, formula),
            loopback: if is_invariant { Loopback::Never } else { settings.loopback },
            continuation: problem.continuation(kind, formula),
        };
        let bound = self.bound.unwrap_or(deepest(circuit));
        let cleared = progress.cleared.entry(job.position).or_default();
        let found =
            search(&question, cleared.map_or(0, |known| known + 1)..=bound, &job.resources(limits));
        *cleared = found.cleared.max(*cleared);
        if let Some(stimulus) = &found.counterexample {
            let run = match (settings.loopback, variant.decoded(stimulus)) {
                (Loopback::Any, run) => without_needless_loop(problem, formula, run),
                (_, run) => run,
            };
            return Ok(Counterexample::Run(run, Some(found.is_shortest())).into());
        }
        let reason = match (found.stop, found.unsettled) {
            (Some(stop), _) => Reason::Limit(stop),
            (None, Some(depth)) => Reason::OpenPrefix(depth + 1),
            (None, None) => Reason::BoundReached { bound, is_default: settings.bound.is_none() },
        };
        Err(Unknown { reason, bound: *cleared })
    }
}
