//! Properties through an SMT solver. Its methods take turns, with ever more time for each.

mod abstraction;
mod health;
mod methods;

use std::time::{Duration, Instant};

use itertools::Itertools;
use kripkit_encodings::first_order::Relations;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::{Kind, Property};
use kripkit_model::term::TermId;

use super::case::Case;
use super::{CheckOptions, Engine, Observer, PropertyResult, Verdict};
use crate::engines::smt::live::doubt;
use crate::engines::smt::{Setting, default_predicates, totality};
use crate::problem::Problem;
use crate::problem::options::DEFAULT_BOUND;
use crate::runtime::error::{Result, Warning};
use crate::runtime::limits::Stop;
use crate::solvers::smt::{Halt, SmtSolver};

const FIRST_TURN: Duration = Duration::from_millis(150);
const GROWTH: u32 = 4;
/// A method that may never end gets this long, unless the run has a time limit.
const LONGEST_TURN: Duration = Duration::from_secs(8);
/// Beyond the default bound a method gets this long for each unit of its weight, with the same exception.
const DEEPER_TURN: Duration = Duration::from_millis(500);
/// For a question about the model itself.
const LOOK: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Search,
    Induction,
    Quotient,
    Refinement,
    Validity,
}

impl Method {
    fn weight(self) -> u32 {
        match self {
            Method::Induction | Method::Validity => 2,
            Method::Search | Method::Refinement => 4,
            Method::Quotient => 12,
        }
    }
}

/// Whether the check is one for this module.
pub(super) fn is_wanted(problem: &Problem<'_>, options: &CheckOptions) -> bool {
    problem.is_infinite() || options.engine == Engine::Smt || !options.predicates.is_empty()
}

pub(super) fn needs_finite_model(engine: Engine) -> bool {
    [Engine::Ic3, Engine::Bdd, Engine::Explicit].contains(&engine)
}

struct Prover<'a> {
    case: Case<'a>,
    setting: Setting<'a>,
    /// Why the model may have dead ends, if it may.
    doubt: Option<String>,
    /// Those given, or else the default ones.
    predicates: Vec<TermId>,
}

/// One method at work on one property.
struct Attempt<'a> {
    prover: &'a Prover<'a>,
    setting: Setting<'a>,
    property: &'a Property<usize>,
    formula: &'a Formula<usize>,
    result: &'a mut PropertyResult,
    /// The most steps, or rounds of refinement.
    bound: usize,
    /// Whether the method ended only because of that.
    has_met_bound: bool,
}

/// A method that ends without a verdict may say why.
type Ending = std::result::Result<Option<String>, Halt>;

pub(super) fn run(
    problem: &mut Problem<'_>,
    options: &CheckOptions,
    results: &mut [PropertyResult],
    observer: Observer<'_>,
) -> Result<Vec<Warning>> {
    let (mut warnings, limits) = (problem.warnings.clone(), options.limits.clone());
    let is_refused = needs_finite_model(options.engine);
    if let Some(reason) = problem
        .overflow()
        .or(is_refused.then(|| "this engine needs a finite model; try `auto`".to_owned()))
    {
        results.iter_mut().for_each(|result| result.reason = Some(reason.clone()));
        return Ok(warnings);
    }
    let (solver, mut system) =
        (&SmtSolver::locate(options.smt_solver.as_deref())?, problem.system().clone());
    let predicates = match &options.predicates[..] {
        [] => default_predicates(&mut system),
        texts => abstraction::bind_predicates(problem, &mut system, texts)?,
    };
    let relations = &Relations::of(system);
    let setting = Setting { relations, solver, limits };
    let start = match health::has_states(&setting) {
        Ok(true) => Ok(()),
        Ok(false) => {
            warnings.push(super::health::conflict(problem.system(), |system| {
                let relations = &Relations::of(system);
                health::has_states(&Setting { relations, ..setting.clone() }).map(|some| !some)
            }));
            Err(None)
        }
        Err(halt) => Err(Some(halt.to_string())),
    };
    if let Err(reason) = start {
        for (result, (_, property)) in results.iter_mut().zip(&problem.properties) {
            (result.engine, result.reason) =
                (Some("smt"), Case { problem, options }.refusal(property).or(reason.clone()));
            result.verdict =
                if result.reason.is_none() { Verdict::Holds } else { Verdict::Unknown };
        }
        return Ok(warnings);
    }
    let doubt = doubt(problem, totality(&setting.within(setting.limits.share(3).at_most(LOOK))));
    problem.is_proved_total = doubt.is_none();
    let prover = Prover { case: Case { problem, options }, setting, doubt, predicates };
    prover.take_turns(results, observer);
    warnings.extend(prover.warnings(results));
    Ok(warnings)
}

impl Prover<'_> {
    fn bound(&self) -> usize {
        self.case.options.bound.unwrap_or(DEFAULT_BOUND)
    }

    fn refusal(&self, property: &Property<usize>) -> Option<String> {
        let problem = self.case.problem;
        let has_stops = problem.system().stuck.is_some_and(|stuck| stuck != TermId::FALSE);
        let is_always = property.formulas().all(|formula| formula.always_node().is_some());
        let is_unsaid =
            property.kind != Kind::Invariant && problem.may_repeat() && self.doubt.is_some()
                || property.kind == Kind::Ctl
                    && problem.dead_ends == DeadEnds::Stop
                    && has_stops
                    && !is_always;
        match property.kind {
            Kind::Compute => Some("COMPUTE needs a finite model, and the engine `bdd`".to_owned()),
            _ if is_unsaid => Some(format!(
                "this engine cannot honour `--dead-ends {}` here",
                problem.dead_ends.name()
            )),
            _ => self.case.refusal_of_circuits(property),
        }
    }

    fn methods(&self) -> &'static [Method] {
        use Method::{Induction, Quotient, Refinement, Search, Validity};
        match self.case.options.engine {
            Engine::Bmc => &[Search],
            Engine::Induction => &[Search, Induction],
            Engine::Smt => &[Search, Induction, Validity],
            Engine::Abstract if self.case.options.predicates.is_empty() => &[Refinement],
            Engine::Abstract => &[Quotient],
            _ => &[Search, Induction, Quotient, Refinement, Validity],
        }
    }

    fn take_turns(&self, results: &mut [PropertyResult], observer: Observer<'_>) {
        let (properties, limits) = (&self.case.problem.properties, &self.setting.limits);
        let mut remarks =
            properties.iter().map(|entry| Vec::from_iter(self.refusal(&entry.1))).collect_vec();
        let open = (0..results.len()).filter(|&position| remarks[position].is_empty());
        let mut tasks =
            itertools::iproduct!(open, self.methods().iter().copied(), [false]).collect_vec();
        let mut turn = FIRST_TURN;
        while !tasks.is_empty() {
            let is_alone = tasks.len() == 1;
            for (position, method, is_deeper) in std::mem::take(&mut tasks) {
                let (property, result, started) =
                    (&properties[position].1, &mut results[position], Instant::now());
                let Some(formula) =
                    property.formulas().next().filter(|_| result.verdict == Verdict::Unknown)
                else {
                    continue;
                };
                let longest = match method {
                    _ if limits.has_deadline() => Duration::MAX,
                    _ if is_deeper => DEEPER_TURN * method.weight(),
                    Method::Search => Duration::MAX,
                    _ => LONGEST_TURN,
                };
                let is_unshared = is_alone || is_deeper && !limits.has_deadline();
                let time = if is_unshared {
                    longest
                } else {
                    turn.saturating_mul(method.weight()).min(longest)
                };
                let setting = self.setting.within(limits.at_most(time));
                let bound = if is_deeper { usize::MAX } else { self.bound() };
                let (mut ending, mut goes_deeper) = (Ok(None), false);
                let _ = result.deciding(|result| {
                    let mut attempt = Attempt {
                        prover: self,
                        setting,
                        property,
                        formula,
                        result,
                        bound,
                        has_met_bound: false,
                    };
                    ending = attempt.by(method);
                    goes_deeper =
                        attempt.has_met_bound && self.case.options.bound.is_none() && !is_deeper;
                    Ok(())
                });
                match ending {
                    Ok(remark) if goes_deeper => {
                        // A search that has cleared less than its bound has a prefix to tell of.
                        let has_prefix = method == Method::Search && result.bound < Some(bound);
                        remarks[position].extend(remark.filter(|_| has_prefix));
                        tasks.push((position, method, true))
                    }
                    Ok(remark) => remarks[position].extend(remark),
                    Err(Halt::Limit(Stop::Time)) if limits.check().is_ok() && time < longest => {
                        tasks.push((position, method, is_deeper))
                    }
                    Err(Halt::Limit(Stop::Time)) if limits.check().is_ok() => remarks[position]
                        .push(match (method, result.bound) {
                            (Method::Search, Some(bound)) => {
                                format!("no counterexample up to bound {bound}")
                            }
                            (Method::Search, None) => "no counterexample was found".to_owned(),
                            _ => "no proof was found quickly; with --timeout the search goes on"
                                .to_owned(),
                        }),
                    Err(halt) => remarks[position].push(halt.to_string()),
                }
                result.seconds += started.elapsed().as_secs_f64();
                observer(result);
            }
            tasks.retain(|task| results[task.0].verdict == Verdict::Unknown);
            turn = turn.saturating_mul(GROWTH);
        }
        for (result, remarks) in
            results.iter_mut().zip(remarks).filter(|entry| entry.0.verdict == Verdict::Unknown)
        {
            let reasons = result.reason.take().into_iter().chain(remarks).unique().join("; ");
            result.reason = Some(if reasons.is_empty() {
                "this engine does not take such a property".to_owned()
            } else {
                reasons
            });
        }
    }
}

impl Attempt<'_> {
    fn by(&mut self, method: Method) -> Ending {
        self.setting.limits.check()?;
        self.result.engine = Some(if matches!(method, Method::Quotient | Method::Refinement) {
            "abstract"
        } else {
            "smt"
        });
        match method {
            Method::Search => self.by_search(),
            Method::Induction => self.by_induction(),
            Method::Quotient => self.by_quotient(),
            Method::Refinement => self.by_refinement(),
            Method::Validity => self.by_validity(),
        }
    }
}
