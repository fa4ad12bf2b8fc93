//! The table of engines for each kind of model and each choice of `--engine`, which nothing else reads.

use std::sync::Arc;
use std::time::Duration;

use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Net;
use kripkit_model::property::Kind;

use crate::engines;
use crate::engines::bdd::{BddEngine, has_region};
use crate::engines::bmc::{Bmc, JointBmc};
use crate::engines::circuits::Circuits;
use crate::engines::components::Components;
use crate::engines::distributed::Distributed;
use crate::engines::explicit::{Explicit, Search};
use crate::engines::ic3::{Ic3Engine, Liveness};
use crate::engines::induction::InductionEngine;
use crate::engines::nets::{self, Equation, OnTheFly, Saturation, Walks};
use crate::engines::simulation::Simulation;
use crate::engines::smt::{Method, Prover, Smt};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Settings};
use crate::problem::options::{DEFAULT_BOUND, Engine};
use crate::problem::reachability::Reachability;
use crate::runtime::cluster::Cluster;
use crate::runtime::error::{Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::spaces::explicit::Space;
use crate::spaces::net::NetExplorer;

/// How long the other engines may go on once a bound that was asked for has been searched.
const AFTER_THE_BOUND: Duration = Duration::from_secs(3);

/// BDDs often decide a circuit with no more latches and inputs than this.
const SMALL_CIRCUIT: usize = 128;
/// A net with no more places and transitions than this is small.
const SMALL_NET: usize = 400;
/// The share of each engine that works on all safety properties at once.
const BATCH_WEIGHT: u32 = 4;

/// How a worker divides its time among its jobs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Slices {
    /// Again and again, with more time for each.
    Growing,
    /// Once, with equal shares of the time limit, for work that cannot be resumed.
    Shares,
    /// One after the other, each to its end.
    None,
}

pub(crate) struct Entry<'a> {
    pub engine: Box<dyn engines::Engine + 'a>,
    /// Its share of the threads, beside the other entries of its stage.
    pub weight: u32,
    pub slices: Slices,
    /// Whether its first shares of the time leave one over for later stages.
    pub spares_a_share: bool,
    /// Which of the jobs that the engine accepts it gets.
    pub takes: fn(&Job<'_>) -> bool,
    /// Once it has finished with its jobs, the others get this much longer on them.
    pub grace: Option<Duration>,
}

pub(crate) struct Stage<'a> {
    pub entries: Vec<Entry<'a>>,
    /// While such a job is open, the stage at first takes only half of the time that is left.
    pub leaves_time_for: fn(&Job<'_>) -> bool,
}

#[derive(Default)]
pub(crate) struct Plan<'a> {
    pub stages: Vec<Stage<'a>>,
    explicit: Option<Explicit<'a>>,
}

impl<'a> Entry<'a> {
    pub(super) fn new(engine: impl engines::Engine + 'a, weight: u32) -> Self {
        let engine = Box::new(engine);
        Self {
            engine,
            weight,
            slices: Slices::Growing,
            spares_a_share: true,
            takes: |_| true,
            grace: None,
        }
    }

    fn taking(self, takes: fn(&Job<'_>) -> bool) -> Self {
        Self { takes, ..self }
    }
}

impl<'a> Stage<'a> {
    pub(super) fn together(entries: impl IntoIterator<Item = Entry<'a>>) -> Self {
        Self { entries: entries.into_iter().collect(), leaves_time_for: |_| false }
    }

    fn alone(engine: impl engines::Engine + 'a, slices: Slices) -> Self {
        Self::together([Entry { slices, ..Entry::new(engine, 1) }])
    }
}

/// Each engine's share of the time in the portfolio.
struct Weights {
    bmc: u32,
    bdd: u32,
    ic3: u32,
    induction: u32,
    liveness_to_safety: u32,
    explicit: u32,
}

impl Weights {
    /// Bare gates give diagrams no structure to order their variables by.
    fn of(problem: &Problem<'_>) -> Self {
        let circuit =
            problem.is_system().then(|| problem.system()).filter(|own| own.hardware.is_some());
        let width = circuit.map(|own| own.variables.iter().map(|own| own.domain.width()).sum());
        let (bmc, bdd, ic3, others) = match width {
            None => (8, 24, 12, 2),
            Some(..=SMALL_CIRCUIT) => (6, 16, 16, 1),
            Some(_) => (12, 2, 14, 1),
        };
        // Designers who write assumptions often write their assertions to be inductive.
        let has_assumptions = circuit.is_some_and(|own| !own.assumptions.is_empty());
        let induction = if has_assumptions && width > Some(SMALL_CIRCUIT) { 8 } else { others };
        Self { bmc, bdd, ic3, induction, liveness_to_safety: 4, explicit: others }
    }
}

/// Whether the engines have to work on a circuit from the start. Only those give certificates.
fn needs_circuit(choice: Engine, settings: &Settings) -> bool {
    match choice {
        Engine::Auto => settings.certify,
        Engine::Induction | Engine::Ic3 | Engine::Bdd | Engine::Smt | Engine::Abstract => true,
        _ => false,
    }
}

pub(crate) fn needs_smt(problem: &Problem<'_>, choice: Engine, settings: &Settings) -> bool {
    let is_wanted = match choice {
        Engine::Smt => true,
        Engine::Bdd
        | Engine::Walk
        | Engine::StateEquation
        | Engine::OnTheFly
        | Engine::Saturation => false,
        Engine::Ic3 | Engine::Explicit => problem.is_infinite(),
        _ => problem.is_infinite() || !settings.predicates.is_empty(),
    };
    is_wanted && problem.overflow().is_none() && problem.model.require_no_large_memory().is_ok()
}

/// Gives a net the counters that its circuit needs.
pub(crate) fn prepare(
    problem: &mut Problem<'_>,
    choice: Engine,
    settings: &Settings,
    limits: &Limits,
) -> Result<()> {
    if needs_circuit(choice, settings) && problem.net().is_some() {
        let resources = Resources { solver: settings.solver, limits: limits.clone() };
        let capacities = match problem.net().and_then(|net| nets::bounds(net, &resources)) {
            None => Space::whole(problem, false, &resources)?.net().map(NetExplorer::capacities),
            proved => proved,
        };
        problem.set_counters(capacities.unwrap_or_default(), problem.dead_ends != DeadEnds::Ignore);
    } else {
        problem.count_up_to(settings.bound.unwrap_or(DEFAULT_BOUND));
    }
    Ok(())
}

/// Whether a search on the fly may answer a job although the states cannot all be found.
fn suits_a_search(job: &Job<'_>) -> bool {
    matches!(&job.goal, Goal::Formula(own) if own.kind == Kind::Ltl || Reachability::of(job.problem, own).is_some())
}

/// Whether IC3 and k-induction cannot take it, so that it can get no certificate.
fn is_branching(job: &Job<'_>) -> bool {
    let Goal::Formula(own) = &job.goal else { return true };
    let may_stop = job.problem.dead_ends == DeadEnds::Stop && job.problem.may_repeat();
    own.kind == Kind::CtlStar || !own.formula.is_linear() || may_stop && own.sees_stops()
}

impl<'a> Plan<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        jobs: &[Job<'_>],
        choice: Engine,
        settings: &Settings,
    ) -> Result<Self> {
        let mut stages = Vec::new();
        let is_explicit = [Engine::Auto, Engine::Explicit].contains(&choice) && !settings.certify;
        if let Some(product) = problem.model.product.as_deref().filter(|_| is_explicit) {
            stages.push(Stage::alone(Components(product), Slices::Shares));
        }
        if needs_smt(problem, choice, settings) {
            stages.extend(through_smt(&Prover::new(problem, settings)?, choice, settings));
            return Ok(Self { stages, explicit: None });
        }
        let (circuits, explicit) = (
            Circuits::new(problem, jobs),
            Explicit::new(problem, jobs, choice == Engine::Explicit),
        );
        let bmc = || Bmc {
            circuits: Arc::clone(&circuits),
            bound: settings.bound.or(Some(DEFAULT_BOUND)),
        };
        let searching = |search: Search| Stage::alone(explicit.searching(search), Slices::Shares);
        let search_by_search = || {
            let breadth_first =
                Stage::alone(explicit.searching(Search::BreadthFirst), Slices::None);
            [
                searching(Search::Quick),
                Stage { leaves_time_for: suits_a_search, ..breadth_first },
                searching(Search::Deep),
            ]
        };
        let last_bmc = || {
            Stage::together([Entry {
                slices: Slices::Shares,
                spares_a_share: false,
                ..Entry::new(bmc(), 1)
            }])
        };
        match choice {
            Engine::Explicit => stages.extend(search_by_search()),
            Engine::Bmc => stages.extend([searching(Search::Sanity), last_bmc()]),
            Engine::Walk | Engine::StateEquation | Engine::OnTheFly | Engine::Saturation => {
                stages.extend(one_for_nets(problem, jobs, choice))
            }
            _ if needs_circuit(choice, settings) => {
                // A vacuous pass has no certificate, so it is left to an engine that gives one.
                let sanity = Entry::new(explicit.searching(Search::Sanity), 1)
                    .taking(|job| !job.settings.certify || is_branching(job));
                stages.extend([
                    Stage::together([Entry { slices: Slices::Shares, ..sanity }]),
                    portfolio(problem, &circuits, None, choice, settings),
                ]);
            }
            // Counters make a net hard for SAT and BDDs.
            _ if problem.net().is_some() => {
                let ([quick, others @ ..], is_small) =
                    (search_by_search(), problem.net().is_some_and(is_small));
                // On a large net even a short search on the fly holds the portfolio up.
                let quick = if is_small { quick } else { searching(Search::Initial) };
                let bmc = (settings.bound.is_some() || is_small).then(bmc);
                let moderate = Entry {
                    slices: Slices::None,
                    ..Entry::new(explicit.searching(Search::Moderate), 1)
                };
                let moderate = Stage {
                    leaves_time_for: nets::takes,
                    ..Stage::together([moderate
                        .taking(|job| nets::gives_no_evidence(job) && !job.settings.skips_traces)])
                };
                let portfolio = net_portfolio(problem, jobs, &explicit, bmc);
                stages.extend(
                    [quick, moderate]
                        .into_iter()
                        .chain(portfolio)
                        .chain(others)
                        .chain([last_bmc()]),
                )
            }
            _ => stages.extend([
                // So a small model always gets the same trace.
                Stage::alone(
                    explicit.searching(Search::Initial).shortened_by(bmc()),
                    Slices::Shares,
                ),
                portfolio(problem, &circuits, Some(&explicit), choice, settings),
            ]),
        }
        Ok(Self { stages, explicit: Some(explicit) })
    }

    /// The portfolio alone, for a system whose states are known to be too many for a search of them.
    pub fn symbolic(problem: &'a Problem<'a>, jobs: &[Job<'_>], settings: &Settings) -> Self {
        let stage = portfolio(problem, &Circuits::new(problem, jobs), None, Engine::Auto, settings);
        Self { stages: vec![stage], explicit: None }
    }

    /// Likewise for a net.
    pub fn for_large_net(problem: &'a Problem<'a>, jobs: &[Job<'_>]) -> Self {
        let explicit = Explicit::new(problem, jobs, false);
        let last = [Search::BreadthFirst, Search::Deep]
            .map(|own| Stage::alone(explicit.searching(own), Slices::None));
        let stages =
            net_portfolio(problem, jobs, &explicit, None).into_iter().chain(last).collect();
        Self { stages, explicit: Some(explicit) }
    }

    pub fn distributed(problem: &'a Problem<'a>, cluster: &'a Cluster) -> Self {
        Self {
            stages: vec![Stage::alone(Distributed { problem, cluster }, Slices::None)],
            explicit: None,
        }
    }

    /// What the engines have found out on the side.
    pub fn warnings(&self) -> Option<Warning> {
        self.explicit.as_ref()?.unbounded()
    }
}

fn is_small(net: &Net) -> bool {
    net.places.len() + net.transitions.len() <= SMALL_NET
}

/// The engines for nets side by side, if they take this one.
fn net_portfolio<'a>(
    problem: &'a Problem<'a>,
    jobs: &[Job<'_>],
    explicit: &Explicit<'a>,
    bmc: Option<Bmc<'a>>,
) -> Option<Stage<'a>> {
    let shared = nets::Shared::new(problem, jobs, false)?;
    let saturation = |reduces| Saturation { shared: shared.clone(), reduces };
    let on_the_fly =
        OnTheFly { shared: shared.clone(), explicit: Explicit::new(problem, jobs, false) };
    let entries = [
        Entry::new(Equation(shared.clone()), 10),
        Entry::new(Walks(shared.clone()), 8),
        Entry::new(on_the_fly, 16),
        Entry::new(saturation(false), 10),
        Entry::new(saturation(true), 4),
        Entry::new(explicit.searching(Search::AmongNetEngines), 4),
    ];
    let entries = entries.into_iter().chain(bmc.map(|own| Entry::new(own, 1)));
    Some(Stage {
        leaves_time_for: |job| !nets::takes(job) && !job.goal.is_sanity_check(),
        ..Stage::together(entries.map(|own| own.taking(nets::takes)))
    })
}

/// No stage, if the model is no net that it takes.
fn one_for_nets<'a>(problem: &'a Problem<'a>, jobs: &[Job<'_>], choice: Engine) -> Vec<Stage<'a>> {
    let Some(shared) = nets::Shared::new(problem, jobs, true) else { return Vec::new() };
    let saturation = |reduces| Entry::new(Saturation { shared: shared.clone(), reduces }, 1);
    let equation = Entry::new(Equation(shared.clone()), 1);
    match choice {
        Engine::Walk => vec![Stage::together([Entry::new(Walks(shared), 1)])],
        Engine::StateEquation => vec![Stage::together([equation])],
        Engine::OnTheFly => vec![
            Stage { leaves_time_for: |_| true, ..Stage::together([equation]) },
            Stage::together([Entry::new(
                OnTheFly { shared, explicit: Explicit::new(problem, jobs, false) },
                1,
            )]),
        ],
        _ => vec![Stage::together([saturation(true), saturation(false)])],
    }
}

/// The engines on circuits, side by side.
fn portfolio<'a>(
    problem: &Problem<'_>,
    circuits: &Arc<Circuits<'a>>,
    explicit: Option<&Explicit<'a>>,
    choice: Engine,
    settings: &Settings,
) -> Stage<'a> {
    let (weights, circuits) = (Weights::of(problem), || Arc::clone(circuits));
    let is_chosen = |engine: Engine| [engine, Engine::Auto].contains(&choice);
    let bdd = Entry::new(
        BddEngine { circuits: circuits(), refines: choice == Engine::Abstract },
        weights.bdd,
    );
    let bdd = match choice {
        Engine::Auto if settings.certify => bdd.taking(|job| is_branching(job) || has_region(job)),
        Engine::Auto | Engine::Bdd | Engine::Abstract => bdd,
        _ => bdd.taking(|job| job.goal.is_sanity_check()),
    };
    let bmc = Entry::new(Bmc { circuits: circuits(), bound: settings.bound }, weights.bmc);
    let induction = InductionEngine { circuits: circuits(), is_alone: choice != Engine::Auto };
    let table = [
        (choice == Engine::Auto, Entry { grace: settings.bound.map(|_| AFTER_THE_BOUND), ..bmc }),
        (true, bdd),
        (
            is_chosen(Engine::Ic3),
            Entry::new(Ic3Engine(circuits(), Liveness::KLiveness), weights.ic3),
        ),
        (is_chosen(Engine::Induction), Entry::new(induction, weights.induction)),
        (
            is_chosen(Engine::Ic3),
            Entry::new(Ic3Engine(circuits(), Liveness::ToSafety), weights.liveness_to_safety),
        ),
        (choice == Engine::Auto, Entry::new(JointBmc(circuits()), BATCH_WEIGHT)),
        (choice == Engine::Auto, Entry::new(Simulation(circuits()), BATCH_WEIGHT)),
    ];
    let explicit =
        explicit.map(|own| Entry::new(own.searching(Search::InPortfolio), weights.explicit));
    Stage::together(table.into_iter().filter(|row| row.0).map(|row| row.1).chain(explicit))
}

fn through_smt<'a>(
    prover: &Arc<Prover<'a>>,
    choice: Engine,
    settings: &Settings,
) -> Vec<Stage<'a>> {
    use Method::{Bmc, CtlLive, Enumeration, Ic3, Induction, PredicateAbstraction, Refinement};
    let methods: &[(Method, u32)] = match choice {
        Engine::Bmc => &[(Bmc, 4)],
        Engine::Induction => &[(Bmc, 4), (Induction, 2)],
        Engine::Ic3 => &[(Ic3, 1)],
        Engine::Explicit => &[(Enumeration, 1)],
        Engine::Smt => &[(Bmc, 4), (Induction, 2), (Ic3, 8), (CtlLive, 2)],
        Engine::Abstract if settings.predicates.is_empty() => &[(Refinement, 4)],
        Engine::Abstract => &[(PredicateAbstraction, 12)],
        _ => &[
            (Bmc, 4),
            (Induction, 2),
            (Ic3, 12),
            (Enumeration, 4),
            (PredicateAbstraction, 8),
            (Refinement, 4),
            (CtlLive, 2),
        ],
    };
    let engine = |method: Method| Smt {
        prover: Arc::clone(prover),
        method,
        is_alone: [Engine::Abstract, Engine::Ic3, Engine::Explicit].contains(&choice),
    };
    // Methods that may give no certificate wait for those that always do.
    let (later, first): (Vec<_>, Vec<_>) = methods.iter().partition(|row| {
        settings.certify && [Enumeration, PredicateAbstraction, Refinement].contains(&row.0)
    });
    let stage = |rows: Vec<(Method, u32)>| {
        Stage::together(rows.into_iter().map(|(method, weight)| Entry::new(engine(method), weight)))
    };
    let leaves_time_for: fn(&Job<'_>) -> bool =
        if later.is_empty() { |_| false } else { |job| !job.goal.is_sanity_check() };
    vec![
        Stage::alone(engine(Method::Sanity), Slices::None),
        Stage { leaves_time_for, ..stage(first) },
        stage(later),
        Stage::alone(engine(Method::Deadlocks), Slices::None),
    ]
}
