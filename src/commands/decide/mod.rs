//! `decide`: the cheapest design decisions under which a CTL property is sure to hold, after Zaman,
//! Johannsen, Miner, Ciardo and Basu's "CTL Model Checking Partially Specified Systems".

mod confirmation;
mod report;

use std::path::Path;
use std::time::Instant;

use itertools::Itertools;
use kripkit_model::decisions::{self, Cost, Decision};
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::property::{Goal, Kind};
use kripkit_model::source::{Source, Span};

pub use report::{DecideOptions, DecideReport, Decider, DecisionSet};

use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::problem::options::DeadEnds;
use crate::report::status::Status;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::read_file;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::synthesis::decisions::analysis::{Analysis, SMALL_EFFORT, analyse};
use crate::synthesis::decisions::applied::with_values;
use crate::synthesis::decisions::binding::Binding;
use crate::synthesis::decisions::explored::{Explored, Obstacle};
use crate::synthesis::decisions::markings::{ByMarkings, under};
use crate::synthesis::decisions::oracle::Oracle;
use crate::synthesis::decisions::progress::Progress;
use crate::synthesis::decisions::rules::{Rules, Set};
use crate::synthesis::decisions::symbolic::ByRegions;
use crate::synthesis::decisions::{guided, lattice};
use confirmation::confirm;

/// How many sets `auto` takes from the lattice before it lets SAT propose them.
const LATTICE_BUDGET: usize = 300;

const NO_FAIR_RUN: &str =
    "the model has no infinite fair run, so any answer would be vacuous; `kripkit check` shows why";

/// Design decisions with their costs, and perhaps the property that they have to meet.
#[derive(Clone, Debug)]
pub struct Decisions(decisions::Decisions);

impl Decisions {
    /// Reads a TOML file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&path.as_ref().display().to_string(), read_file(path.as_ref())?)
    }

    /// Like [`Self::load`], for contents that are in memory. `name` appears in messages.
    pub fn parse(name: &str, contents: impl AsRef<[u8]>) -> Result<Self> {
        Ok(Self(decisions::Decisions::read(&Source::decode(name, contents.as_ref())?)?))
    }
}

/// Finds the cheapest set of decisions that makes the property true.
///
/// ```
/// use kripkit::{DecideOptions, Decisions, Limits, Model, decide};
///
/// let model = Model::parse("door.kripke", "open: guarded? -> open", &Limits::default())?;
/// let text = r#"
///     ctl = "AG guarded"
///     [[decision]]
///     name = "sensor"
///     cost = 2.5
///     labels = [{ state = "open", atom = "guarded", value = true }]
/// "#;
/// let report = decide(&model, &Decisions::parse("door.toml", text)?, &DecideOptions::default())?;
/// assert_eq!(report.decisions, ["sensor"]);
/// assert_eq!(report.cost.as_deref(), Some("2.5"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn decide(
    model: &Model,
    decisions: &Decisions,
    options: &DecideOptions,
) -> Result<DecideReport> {
    let started = Instant::now();
    model.require_finite()?;
    let Decisions(decisions) = decisions;
    let Some(property) = options.formula.clone().or(decisions.property.clone().map(Formula)) else {
        return Err(decisions
            .source
            .error(Span::default(), "there is no property to meet")
            .hint("put a line `ctl = \"...\"` first, or give --ctl")
            .into());
    };
    let budget = options.budget.as_deref().map(Cost::parse).transpose().map_err(Diagnostic::new)?;
    let (binding, written) = (Binding::new(model, &decisions.list)?, &property.0.formula);
    let problem = Problem::with_parameters(
        model,
        std::slice::from_ref(&property),
        &binding.parameters,
        options.dead_ends.map(DeadEnds::internal),
        &options.limits,
    )?;
    let (Goal::Formula(_), Kind::Ctl) =
        (&problem.properties[0].1.goal, problem.properties[0].1.kind)
    else {
        return Err(written
            .error("decisions are checked against CTL")
            .hint("give each of `X`, `F`, `G` and `U` an `A` or an `E`")
            .into());
    };
    if let Some(reason) = problem.undecided_fairness() {
        return Err(Error::usage(reason, "fairness has to be decided in the model"));
    }
    if let Some(net) = problem.net() {
        // The file's own property accounts for its names, even when another takes its place.
        let properties = decisions.property.iter().chain([&property.0]).cloned();
        binding.refuse_unused_parameters(net, &decisions.list, properties)?;
    }
    let report = DecideReport::open(
        [problem.warnings.clone(), binding.warnings.clone()].concat(),
        options.dead_ends,
    );
    let task = Task {
        property: &property,
        decisions: &decisions.list,
        rules: Rules::new(&decisions.list, &binding, budget, options.max_decisions),
        binding,
        options,
        resources: Resources { solver: options.solver, limits: options.limits.clone() },
    };
    let mut report = match task.binding.sets_places() {
        true => task.on_each_marking(&problem, report)?,
        false => task.on_one_space(&problem, report)?,
    };
    // The states of the search are freed by now, so the check has all the memory.
    if report.status == Status::Optimal {
        let is_taken = |own: &Decision| report.decisions.contains(&own.name);
        let taken = decisions.list.iter().positions(is_taken).collect_vec();
        let witness = report.trace.as_ref().map(|trace| &*trace.run);
        let doubt = confirm(
            (model, &property),
            (&task.binding, &taken),
            witness,
            options,
            started.elapsed(),
        )?;
        report.warnings.extend(doubt);
    }
    Ok(report)
}

struct Task<'a> {
    property: &'a Formula,
    decisions: &'a [Decision],
    binding: Binding,
    rules: Rules,
    options: &'a DecideOptions,
    resources: Resources,
}

impl Task<'_> {
    fn on_one_space(
        &self,
        problem: &Problem<'_>,
        mut report: DecideReport,
    ) -> Result<DecideReport> {
        let cone = self.binding.cone(problem);
        let explored = match analyse(problem, &cone, &self.binding, &self.resources) {
            Ok(Analysis::Explicit(explored)) => explored,
            Ok(Analysis::Symbolic(mut oracle)) => {
                return self.on_regions(problem, &mut oracle, report);
            }
            Err(Obstacle::Limit(stop)) => return Ok(report.unknown(stop.to_string())),
            Err(Obstacle::TooMany) => {
                let reason = "there are too many states, over all values of the parameters, for explicit-state search";
                return Ok(report.unknown(reason.to_owned()));
            }
            Err(Obstacle::Unbounded(warning)) => {
                report.warnings.push(warning);
                return Ok(report.unknown("the net is unbounded".to_owned()));
            }
        };
        report.warnings.extend(explored.deadlock());
        if !explored.has_fair_run() {
            return Ok(report.unknown(NO_FAIR_RUN.to_owned()));
        }
        let mut progress = Progress::default();
        let outcome =
            explored.oracle(&self.binding, &self.options.limits).and_then(|mut oracle| {
                let outcome = self.search(&mut *oracle, &mut progress);
                report.checked = oracle.checks();
                outcome?;
                report.undecided =
                    if progress.sufficient.is_empty() { oracle.unsettled()? } else { Vec::new() };
                Ok(())
            });
        if let Some(best) = progress.sufficient.first() {
            report.trace = Some(explored.witness(&self.binding, best)?);
        }
        self.conclude(&progress, outcome, report)
    }

    fn on_regions(
        &self,
        problem: &Problem<'_>,
        oracle: &mut ByRegions,
        mut report: DecideReport,
    ) -> Result<DecideReport> {
        report.warnings.extend(oracle.deadlock());
        if !oracle.has_fair_run() {
            return Ok(report.unknown(NO_FAIR_RUN.to_owned()));
        }
        let mut progress = Progress::default();
        let outcome = self.search(oracle, &mut progress);
        report.checked = oracle.checks;
        if let Some(best) = progress.sufficient.first() {
            report.trace = self.example_run(problem, oracle, best)?;
        }
        self.conclude(&progress, outcome, report)
    }

    /// A run under a sufficient set, if one value for each parameter leaves few states.
    fn example_run(
        &self,
        problem: &Problem<'_>,
        oracle: &ByRegions,
        set: &Set,
    ) -> Result<Option<Trace>> {
        let Some(values) = oracle.example(set) else { return Ok(None) };
        let model = with_values(problem.model, values.iter().map(|own| (own.0, &own.1)));
        let formulas = std::slice::from_ref(self.property);
        let dead_ends = self.options.dead_ends.map(DeadEnds::internal);
        let fixed = match Problem::bind(&model, formulas, &[], dead_ends, &self.options.limits) {
            Err(error) if error.is_limit() => return Ok(None),
            outcome => outcome?,
        };
        let cone = self.binding.cone(&fixed);
        let explored = Explored::new(&fixed, &cone, SMALL_EFFORT, &self.resources).ok();
        explored.map(|explored| explored.witness(&self.binding, set)).transpose()
    }

    fn on_each_marking(
        &self,
        problem: &Problem<'_>,
        mut report: DecideReport,
    ) -> Result<DecideReport> {
        let (mut oracle, mut progress) =
            (ByMarkings::new(problem, &self.binding, &self.resources), Progress::default());
        let outcome = self.search(&mut oracle, &mut progress);
        report.checked = oracle.checks;
        let best = progress.sufficient.first();
        let unbounded = oracle.unbounded.into_iter().filter(|own| self.rules.allows(&own.0));
        if let Some((set, warning)) = unbounded.min_by_key(|own| self.rules.cost(&own.0)) {
            let names = |set: &Set| format!("{{{}}}", self.named(set).decisions.join(", "));
            let reason = format!("the net is unbounded under the decisions {}", names(&set));
            report.warnings.push(warning);
            match best {
                None => return Ok(report.unknown(reason)),
                Some(best) if self.rules.cost(&set) < self.rules.cost(best) => {
                    let best = names(best);
                    return Ok(
                        report.unknown(format!("{best} suffices, but {reason}, which cost less"))
                    );
                }
                Some(_) => report.warnings.push(incomplete(&reason)),
            }
        }
        if let (Some(best), Some(net)) = (best, problem.net()) {
            let named = |(place, count): (usize, i64)| (net.places[place].clone(), count);
            report.marking = self.binding.tokens(best).map(named).collect();
            let resources = Resources { solver: self.options.solver, limits: Limits::default() };
            under(problem, &self.binding, best, |marked| {
                let explored = Explored::new(marked, marked, usize::MAX, &resources)
                    .map_err(|_| Error::internal("the markings were not found again"))?;
                report.warnings.extend(explored.deadlock());
                explored.witness(&self.binding, best).map(|trace| report.trace = Some(trace))
            })?;
        }
        self.conclude(&progress, outcome, report)
    }

    fn search(
        &self,
        oracle: &mut dyn Oracle,
        progress: &mut Progress,
    ) -> std::result::Result<(), Stop> {
        let Self { rules, options, resources, .. } = self;
        let budget_of_sets = match options.engine {
            Decider::Auto => LATTICE_BUDGET,
            Decider::Lattice => usize::MAX,
            Decider::Sat => 0,
        };
        if lattice::search(oracle, rules, options.all, budget_of_sets, &resources.limits, progress)?
        {
            return Ok(());
        }
        guided::search(oracle, rules, options.all, resources, progress)
    }

    fn named(&self, set: &Set) -> DecisionSet {
        let ordered = self.rules.ordered(set).into_iter();
        DecisionSet {
            decisions: ordered.map(|index| self.decisions[index].name.clone()).collect(),
            cost: self.rules.cost(set).to_string(),
        }
    }

    fn conclude(
        &self,
        progress: &Progress,
        outcome: std::result::Result<(), Stop>,
        mut report: DecideReport,
    ) -> Result<DecideReport> {
        let named = |set: &Set| self.named(set);
        report.explored =
            progress.explored.iter().map(|(set, &truth)| (named(set), truth)).collect();
        let Some(best) = progress.sufficient.first() else {
            if let Err(stop) = outcome {
                return Ok(report.unknown(stop.to_string()));
            }
            let reason = why_not(&progress.fatal.iter().map(named).collect_vec(), self.options);
            (report.status, report.reason) = (Status::None, Some(reason));
            return Ok(report);
        };
        if !self.rules.allows(best) {
            return Err(Error::internal("the decisions cannot be taken together"));
        }
        let DecisionSet { decisions, cost } = named(best);
        (report.status, report.decisions, report.cost) = (Status::Optimal, decisions, Some(cost));
        if self.options.all {
            report.sets = progress.sufficient.iter().map(named).collect();
        }
        report.warnings.extend(outcome.err().map(|stop| incomplete(&stop.to_string())));
        Ok(report)
    }
}

fn incomplete(reason: &str) -> Warning {
    Warning { code: "incomplete", message: format!("there may be more sets: {reason}") }
}

fn why_not(fatal: &[DecisionSet], options: &DecideOptions) -> String {
    const MOST_SHOWN: usize = 8;
    if fatal.iter().any(|set| set.decisions.is_empty()) {
        return "the property is false whatever is decided".to_owned();
    }
    let limits = options.budget.iter().map(|budget| format!(" within a budget of {budget}"));
    let limits = options
        .max_decisions
        .iter()
        .map(|most| format!(" of at most {most} decisions"))
        .chain(limits)
        .join("");
    let causes = fatal
        .iter()
        .take(MOST_SHOWN)
        .map(|set| set.decisions.join(" with "))
        .chain((fatal.len() > MOST_SHOWN).then(|| "and others".to_owned()))
        .join("; ");
    format!(
        "no legal set{limits} makes the property true{}{causes}",
        if fatal.is_empty() { "" } else { ". No set can include: " }
    )
}
