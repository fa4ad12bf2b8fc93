//! One question about a model, as engines get it.

use kripkit_model::formula::{Formula, Robust};
use kripkit_model::knowledge::Knowing;
use kripkit_model::property::{self, Extreme, Kind, Property};
use kripkit_model::term::TermId;

use super::Problem;
use super::observation::Observation;
use super::options::Loopback;
use super::reason::Reason;
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;

pub(crate) struct Job<'a> {
    pub problem: &'a Problem<'a>,
    pub settings: &'a Settings,
    /// Its position among the jobs that are scheduled together.
    pub position: usize,
    /// For the heading of a certificate.
    pub title: String,
    pub goal: Goal,
    /// Those of the whole check.
    pub limits: &'a Limits,
}

/// What all jobs of one check share.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub solver: Solver,
    pub smt_solver: Option<String>,
    pub bound: Option<usize>,
    pub loopback: Loopback,
    /// Conditions on states, for predicate abstraction.
    pub predicates: Vec<String>,
    pub certify: bool,
    /// The certificate is a witness circuit, so no proof may assume a simple path.
    pub certifies_by_circuit: bool,
    pub skips_simplification: bool,
    /// Only verdicts are wanted, so no run is sought or shortened once one is known.
    pub skips_traces: bool,
    pub explains_failures: bool,
    pub explains_passes: bool,
}

/// An invariant, or a formula of LTL, CTL or CTL*.
#[derive(Clone)]
pub(crate) struct Specification {
    pub kind: Kind,
    pub formula: Formula<usize>,
}

pub(crate) enum Goal {
    Formula(Specification),
    /// CTL or an invariant over undecided labels, and whether to look for completions of those.
    ThreeValued(Specification, bool),
    /// With the level of robust CTL* that it has to reach.
    Robust(Specification, u8),
    /// Module checking of CTL, with the states at which the environment may withhold steps.
    Module(Specification, Formula<usize>),
    Knowledge(Knowledge),
    Delay(Extreme, Formula<usize>, Formula<usize>),
    /// The greatest value of the sum in a net's atom.
    Maximum(usize),
    /// The sanity check that no deadlock is reachable.
    DeadlockFreedom,
    /// The sanity check that some run is infinite and fair.
    FairPath,
    /// No engine takes it.
    Unsupported(Reason),
}

pub(crate) struct Knowledge {
    pub kind: Kind,
    pub knowing: Knowing<usize>,
    /// For each `K`, what its agent sees.
    pub observations: Vec<Observation>,
    pub has_recall: bool,
}

/// What is asked of every property, beyond whether it holds.
#[derive(Default)]
pub(crate) struct Questions {
    pub robust: Option<u8>,
    pub environment: Option<Formula<usize>>,
    pub agents: indexmap::IndexMap<String, Observation>,
    pub has_recall: bool,
    pub resolves: bool,
}

impl Job<'_> {
    /// All that its goal reads of the model.
    pub fn terms(&self) -> Vec<TermId> {
        let atoms = self.goal.atoms().into_iter().map(|atom| self.problem.symbolic().atoms[atom]);
        let observations =
            if let Goal::Knowledge(own) = &self.goal { &own.observations[..] } else { &[] };
        atoms.chain(observations.iter().flat_map(|own| self.problem.terms_seen(own))).collect()
    }

    pub fn resources(&self, limits: &Limits) -> Resources {
        Resources { solver: self.settings.solver, limits: limits.clone() }
    }
}

impl Specification {
    /// Whether it can tell a path that stops from one that repeats its last state.
    pub fn sees_stops(&self) -> bool {
        matches!(self.kind, Kind::Ctl | Kind::CtlStar) && self.formula.always_node().is_none()
    }

    /// What every run has to satisfy. That is `G` of an invariant.
    pub fn on_runs(&self) -> Formula<usize> {
        if self.kind == Kind::Invariant { self.formula.globally() } else { self.formula.clone() }
    }
}

impl Goal {
    pub fn of(problem: &Problem<'_>, property: &Property<usize>, questions: &Questions) -> Self {
        Self::supported(problem, property, questions)
            .unwrap_or_else(|text| Goal::Unsupported(Reason::Unsupported(text)))
    }

    fn supported(
        problem: &Problem<'_>,
        property: &Property<usize>,
        questions: &Questions,
    ) -> Result<Self, String> {
        let kind = property.kind;
        let specification =
            |formula: &Formula<usize>| Specification { kind, formula: formula.clone() };
        let goal = match (&property.goal, questions.robust, &questions.environment) {
            (property::Goal::Unsupported(reason), ..) => return Err(reason.clone()),
            (property::Goal::Formula(formula), Some(level), _) => {
                Goal::Robust(specification(formula), level)
            }
            // An environment only takes runs away, so it cannot break what speaks of all runs.
            (property::Goal::Formula(formula), _, Some(open)) if !formula.is_universal() => {
                Goal::Module(specification(formula), open.clone())
            }
            (property::Goal::Formula(formula), ..) => Goal::Formula(specification(formula)),
            (property::Goal::Knowledge(knowing), None, None) => {
                let seen = knowing.known.iter().map(|own| questions.agents[&own.agent].clone());
                let (knowing, has_recall) = (knowing.clone(), questions.has_recall);
                Goal::Knowledge(Knowledge {
                    kind,
                    observations: seen.collect(),
                    knowing,
                    has_recall,
                })
            }
            (property::Goal::Delay(extreme, from, to), None, None) => {
                Goal::Delay(*extreme, from.clone(), to.clone())
            }
            (&property::Goal::Maximum(atom), None, None) => Goal::Maximum(atom),
            (other, robust, _) => {
                let option = if robust.is_some() { "--robust" } else { "--environment" };
                let feature = match other {
                    property::Goal::Delay(..) => "COMPUTE",
                    property::Goal::Maximum(_) => "upper bounds",
                    _ => "`K`",
                };
                return Err(format!("{option} with {feature} is not supported"));
            }
        };
        if let Some((feature, obstacle)) = goal.feature().zip(goal.obstacle(problem, property)) {
            return Err(format!("{feature} with {obstacle} is not supported"));
        }
        match (goal, problem.undecided(property)) {
            (goal, None) => Ok(goal),
            (Goal::Formula(own), Some(_)) if [Kind::Invariant, Kind::Ctl].contains(&kind) => {
                let unfair = problem.undecided_fairness().filter(|_| kind == Kind::Ctl);
                unfair.map_or(Ok(Goal::ThreeValued(own, questions.resolves)), Err)
            }
            (_, Some(reason)) => Err(format!("{reason}, which only CTL and invariants allow")),
        }
    }

    /// The name of a question beyond invariants, LTL and CTL, for messages.
    pub fn feature(&self) -> Option<&'static str> {
        match self {
            Goal::Formula(own) => (own.kind == Kind::CtlStar).then_some("CTL*"),
            Goal::Robust(..) => Some("--robust"),
            Goal::Module(..) => Some("--environment"),
            Goal::Knowledge(_) => Some("`K`"),
            _ => None,
        }
    }

    /// What such a question cannot be combined with.
    fn obstacle(&self, problem: &Problem<'_>, property: &Property<usize>) -> Option<String> {
        let obstacle = match self {
            _ if property.formulas().any(Formula::has_past) => "past operators",
            Goal::Knowledge(own) if own.knowing.layers().any(Formula::has_past) => "past operators",
            _ if problem.undecided(property).is_some() => "undecided labels",
            _ if problem.reads_steps(property.atoms()) => "inputs or `next`",
            Goal::Module(own, _) if own.kind == Kind::CtlStar => "CTL*",
            Goal::Module(..) if problem.fairness_counts() != [0, 0] => "fairness constraints",
            Goal::Robust(own, _) => {
                return Robust::of(&own.on_runs().of_states()).err().map(|text| text.to_string());
            }
            _ => return None,
        };
        Some(obstacle.to_owned())
    }

    pub fn specification(&self) -> Option<&Specification> {
        match self {
            Goal::Formula(own)
            | Goal::ThreeValued(own, _)
            | Goal::Robust(own, _)
            | Goal::Module(own, _) => Some(own),
            _ => None,
        }
    }

    pub fn atoms(&self) -> Vec<usize> {
        match self {
            Goal::Knowledge(own) => own.knowing.atoms().copied().collect(),
            Goal::Delay(_, from, to) => from.atoms().chain(to.atoms()).copied().collect(),
            _ => self.specification().iter().flat_map(|own| own.formula.atoms()).copied().collect(),
        }
    }

    /// Whether it is about all finite runs, so that fairness and deadlocks do not matter.
    pub fn is_invariant(&self) -> bool {
        match self {
            Goal::Knowledge(own) => own.kind == Kind::Invariant,
            _ => self.specification().is_some_and(|own| own.kind == Kind::Invariant),
        }
    }

    /// No check waits for one of these: they get what time is cheap.
    pub fn is_sanity_check(&self) -> bool {
        matches!(self, Goal::DeadlockFreedom | Goal::FairPath)
    }

    /// Whether it is a property of infinite, fair runs.
    pub fn is_temporal(&self) -> bool {
        !self.is_invariant() && !self.is_sanity_check() && !matches!(self, Goal::Unsupported(_))
    }
}
