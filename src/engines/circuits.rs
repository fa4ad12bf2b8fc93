//! The circuits that BMC, k-induction, IC3 and BDDs share, each made when it is first needed.

use std::sync::{Arc, Mutex, OnceLock};

use kripkit_model::circuit::{Circuit, Part, Signal};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::Kind;

use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Specification};
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::turns::STACK_BYTES;
use crate::spaces::circuit::simplify::Core;
use crate::spaces::symbolic::with_repeats;

pub(crate) struct Circuits<'a> {
    problem: &'a Problem<'a>,
    /// Without and with loops at the deadlocks.
    variants: [Lazy<Variant<'a>>; 2],
    /// For each, whether some job needs the fairness constraints.
    needs_fairness: [bool; 2],
}

pub(crate) struct Variant<'a> {
    pub problem: &'a Problem<'a>,
    pub looped: Option<Arc<Circuit>>,
    needs_fairness: bool,
    core: Lazy<Core>,
}

/// The first worker that needs the value makes it, and the others wait without holding a turn.
struct Lazy<T>(OnceLock<T>, Mutex<()>);

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self(OnceLock::new(), Mutex::new(()))
    }
}

impl<T> Lazy<T> {
    fn get(&self, limits: &Limits, make: impl FnOnce() -> Result<T, Stop>) -> Result<&T, Stop> {
        if let Some(value) = self.0.get() {
            return Ok(value);
        }
        let _making = limits.lock(&self.1);
        if let Some(value) = self.0.get() {
            return Ok(value);
        }
        limits.check()?;
        make().map(|value| self.0.get_or_init(|| value))
    }
}

impl<'a> Circuits<'a> {
    pub fn new(problem: &'a Problem<'a>, jobs: &[Job<'_>]) -> Arc<Self> {
        let mut needs_fairness = [false; 2];
        needs_fairness[usize::from(problem.may_repeat())] =
            jobs.iter().any(|job| job.goal.is_temporal());
        Arc::new(Self { problem, variants: Default::default(), needs_fairness })
    }

    /// What every engine on circuits asks of a job.
    pub fn accepts(&self, job: &Job<'_>) -> Result<(), Reason> {
        self.problem.require_circuit()?;
        match &job.goal {
            Goal::FairPath if self.needs_fairness == [false; 2] => Err(Reason::Deferred),
            goal => goal.specification().map_or(Ok(()), |own| self.problem.repeats_fit(own)),
        }
    }

    /// Which of the two variants a job is about.
    pub fn position(&self, job: &Job<'_>) -> usize {
        usize::from(match &job.goal {
            goal if goal.is_sanity_check() => self.needs_fairness[1],
            Goal::Formula(own) if own.kind == Kind::Invariant => false,
            // These read an invariant as `AG` over paths that all go on.
            goal if goal.is_invariant() => !self.problem.system().is_total(),
            _ => self.problem.may_repeat(),
        })
    }

    pub fn variant(&self, job: &Job<'_>, limits: &Limits) -> Result<&Variant<'a>, Stop> {
        let (problem, position) = (self.problem, self.position(job));
        self.variants[position].get(limits, || {
            let (system, circuit) = (problem.system(), problem.circuit());
            let stack = limits.stack_bytes(STACK_BYTES);
            let with_loops = || stacker::grow(stack, || with_repeats(system, circuit, limits));
            let looped = (position == 1).then(with_loops).transpose()?.map(Arc::new);
            Ok(Variant {
                problem,
                looped,
                needs_fairness: self.needs_fairness[position],
                core: Lazy::default(),
            })
        })
    }
}

impl Variant<'_> {
    pub fn circuit(&self) -> &Circuit {
        self.looped.as_deref().unwrap_or_else(|| self.problem.circuit())
    }

    /// The cone of influence of all jobs, simplified.
    pub fn core(&self, job: &Job<'_>, limits: &Limits) -> Result<&Core, Stop> {
        self.core.get(limits, || {
            let mut circuit = self.circuit().clone();
            let facts = circuit.domain_clauses(self.problem.system());
            if !self.needs_fairness {
                (circuit.justice, circuit.compassion) = Default::default();
            }
            let core = Core { part: Part::whole(circuit).cone_of_influence(), facts };
            if job.settings.skips_simplification { Ok(core) } else { core.simplified(limits) }
        })
    }

    /// Whether some of CTL's paths stop.
    pub fn has_stops(&self) -> bool {
        self.problem.dead_ends == DeadEnds::Stop && self.circuit().stuck != Signal::FALSE
    }

    /// Refuses a formula whose quantifiers do not mean here what they do over infinite runs.
    pub fn require_infinite_paths(&self, specification: &Specification) -> Result<(), Reason> {
        match self.has_stops() && specification.sees_stops() {
            true => Err(self.problem.unhonoured_dead_ends()),
            false => Ok(()),
        }
    }
}
