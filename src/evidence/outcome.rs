//! What an engine comes back with: an answer and its evidence, or why there is none.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use kripkit_encodings::monitor::Monitor;
use kripkit_model::circuit::Circuit;
use kripkit_model::formula::{Formula, NodeId, Quantifier};
use kripkit_model::system::{Constraint, Role, TransitionSystem};
use kripkit_model::value::Value;
use rustc_hash::FxHashMap;

use crate::logic::ctl_trace::Place;
use crate::logic::module_checking::{Module, Pruning};
use crate::logic::partial::{OpenLabel, Resolution};
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::limits::Stop;
use crate::solvers::smt::{Halt, SmtSolver};

pub(crate) type Attempt = Result<Outcome, Unknown>;

pub(crate) struct Outcome {
    pub answer: Answer,
    pub explanation: Explanation,
}

#[derive(Clone, Debug)]
pub(crate) struct Unknown {
    pub reason: Reason,
    /// No counterexample exists up to this bound.
    pub bound: Option<usize>,
}

pub(crate) enum Answer {
    Holds(Proof),
    Fails(Counterexample),
    /// A number, and perhaps a run that attains it.
    Value(String, Option<Run>),
    /// It depends on undecided labels, so no other engine can do better.
    Undecided,
}

pub(crate) enum Proof {
    /// All states were searched, one by one, as BDDs or in an abstraction.
    Exhaustive,
    /// There is no run to refute it.
    Vacuous,
    /// For `EF`: a run that breaks the invariant which the property denies.
    Witness(Run, Formula<usize>),
    Inductive(Box<Inductive>),
    /// An SMT-LIB script with so many queries, which all have to be unsatisfiable.
    Script {
        text: String,
        queries: usize,
        solver: SmtSolver,
    },
}

/// That the product of a model and a monitor has no bad step.
pub(crate) struct Inductive {
    /// The model's circuit with loops at its deadlocks, if the proof is about that.
    pub looped: Option<Arc<Circuit>>,
    pub monitor: Monitor,
    pub proof: kripkit_encodings::proof::Proof,
}

pub(crate) enum Counterexample {
    /// With whether it is known to be a shortest one, where the engine can tell.
    Run(Run, Option<bool>),
    /// A lasso whose loop closes only on the property's cone of influence.
    OnCone(Segment),
    /// A run of one state, in which a formula of branching time fails.
    InitialState(Run),
    Environment(Box<Environment>),
    /// It fails however its undecided labels are completed.
    EveryCompletion,
    Deadlock(Run),
    /// With constraints that conflict, where some were singled out.
    NoInitialState(Option<Vec<Constraint>>),
    /// With the positions of fairness constraints that conflict, justice first.
    NoFairRun(Option<Vec<usize>>),
}

/// An environment under which a formula fails.
pub(crate) struct Environment {
    pub module: Module,
    pub pruning: Pruning,
    pub formula: Formula<FixedBitSet>,
    /// For the states of the pruning, and for their successors in the module.
    pub values: FxHashMap<u32, Vec<Value>>,
}

/// What helps a reader with an answer. The answer does not rest on it.
#[derive(Default)]
pub(crate) struct Explanation {
    pub tree: Option<Tree>,
    /// A run to show, which need not refute the property by itself.
    pub path: Option<Segment>,
    pub level: Option<Level>,
    pub insights: Vec<Insight>,
    pub undecided: Vec<OpenLabel>,
    pub resolution: Option<Resolution>,
    /// Why some of it is missing.
    pub gap: Option<Reason>,
}

/// A path, as a part of a run from an initial state.
pub(crate) struct Segment {
    /// If the path loops, this ends with the first step of the loop's second pass.
    pub run: Run,
    pub steps: std::ops::Range<usize>,
    /// Counted from the first of those. The loop is sure to close only on the cone of influence.
    pub loop_start: Option<usize>,
    /// LTL that the path violates, with each atom's value at each step.
    pub violated: Option<Formula<Vec<bool>>>,
}

/// That a subformula has a value in a state, and why.
pub(crate) struct Tree {
    pub node: NodeId,
    pub holds: bool,
    /// Where the claim above leads to this one.
    pub place: Option<Place>,
    /// For a temporal operator: whether it has that value on some path, or on all.
    pub paths: Option<Quantifier>,
    /// It starts in the state, and may have no other.
    pub path: Segment,
    pub because: Vec<Tree>,
    pub is_cut: bool,
}

/// The level in robust CTL* that a property reaches.
pub(crate) struct Level {
    pub level: u8,
    /// An initial state in which it does no better.
    pub start: Option<Run>,
    /// The subformula that the path keeps at that level.
    pub limited_by: Option<NodeId>,
}

/// Whether an agent knows something that is true at the end of the path.
pub(crate) struct Insight {
    /// Which `K` it is about.
    pub position: usize,
    pub step: usize,
    /// Unless it knows: a run that looks the same to it, and at whose end the operand fails.
    pub alike: Option<Segment>,
}

impl Segment {
    /// The path alone.
    pub fn to_run(&self) -> Run {
        let steps = self.run.steps[self.steps.clone()].to_vec();
        Run { steps, loop_start: self.loop_start, continuation: None }
    }

    /// Whether its loop, if it has one, closes on every variable.
    pub fn closes(&self, system: &TransitionSystem) -> bool {
        self.loop_start.is_none_or(|start| {
            let mut pairs = self.run.steps[self.steps.start + start]
                .iter()
                .zip(&self.run.steps[self.steps.end])
                .zip(&system.variables);
            pairs.all(|((first, second), variable)| first == second || variable.role == Role::Input)
        })
    }

    pub fn last(&self) -> &[Value] {
        &self.run.steps[self.steps.end - 1]
    }
}

impl From<Answer> for Outcome {
    fn from(answer: Answer) -> Self {
        Self { answer, explanation: Explanation::default() }
    }
}

impl From<Proof> for Outcome {
    fn from(proof: Proof) -> Self {
        Answer::Holds(proof).into()
    }
}

impl From<Counterexample> for Outcome {
    fn from(counterexample: Counterexample) -> Self {
        Answer::Fails(counterexample).into()
    }
}

impl From<Reason> for Unknown {
    fn from(reason: Reason) -> Self {
        Self { reason, bound: None }
    }
}

impl From<Stop> for Unknown {
    fn from(stop: Stop) -> Self {
        Reason::Limit(stop).into()
    }
}

impl From<Halt> for Unknown {
    fn from(halt: Halt) -> Self {
        Reason::from(halt).into()
    }
}

impl Outcome {
    /// `found` is a run that breaks the question's invariant, if there is any. `start` gives the
    /// initial state.
    pub fn of_reachability(
        Reachability { invariant, is_negated }: Reachability,
        found: Option<Run>,
        is_shortest: bool,
        start: impl FnOnce() -> Result<Run, Stop>,
    ) -> Result<Self, Stop> {
        Ok(match (found, is_negated) {
            (None, false) => Proof::Exhaustive.into(),
            (None, true) => Counterexample::InitialState(start()?).into(),
            (Some(run), false) => Counterexample::Run(run, Some(is_shortest)).into(),
            (Some(run), true) => Proof::Witness(run, invariant).into(),
        })
    }
}
