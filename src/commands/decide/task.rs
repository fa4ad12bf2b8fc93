//! The search for decisions over all states of a model, and the report of any search.

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::decisions::Decision;
use kripkit_model::net::Net;

use super::report::{DecideOptions, DecideReport, Decider, DecisionSet};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::options::DeadEnds;
use crate::report::status::Status;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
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

/// How many sets `auto` takes from the lattice before it lets SAT propose them.
const LATTICE_BUDGET: usize = 300;

pub(super) const NO_FAIR_RUN: &str =
    "the model has no infinite fair run, so any answer would be vacuous; `kripkit check` shows why";

pub(super) struct Task<'a> {
    pub property: &'a Formula,
    pub decisions: &'a [Decision],
    pub binding: &'a Binding,
    pub rules: &'a Rules,
    pub options: &'a DecideOptions,
    pub resources: Resources,
}

impl Task<'_> {
    pub fn on_all_states(
        &self,
        problem: &Problem<'_>,
        report: DecideReport,
    ) -> Result<DecideReport> {
        match self.binding.changes_net() {
            true => self.on_each_marking(problem, report),
            false => self.on_one_space(problem, report),
        }
    }

    fn on_one_space(
        &self,
        problem: &Problem<'_>,
        mut report: DecideReport,
    ) -> Result<DecideReport> {
        let cone = self.binding.cone(problem);
        let explored = match analyse(problem, &cone, self.binding, &self.resources) {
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
        let outcome = explored.oracle(self.binding, &self.options.limits).and_then(|mut oracle| {
            let outcome = self.search(&mut *oracle, &mut progress);
            report.checked = oracle.checks();
            outcome?;
            report.undecided =
                if progress.sufficient.is_empty() { oracle.unsettled()? } else { Vec::new() };
            Ok(())
        });
        if let Some(best) = progress.sufficient.first() {
            report.trace = Some(explored.witness(self.binding, best)?);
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
        explored.map(|explored| explored.witness(self.binding, set)).transpose()
    }

    fn on_each_marking(
        &self,
        problem: &Problem<'_>,
        mut report: DecideReport,
    ) -> Result<DecideReport> {
        let (mut oracle, mut progress) =
            (ByMarkings::new(problem, self.binding, &self.resources), Progress::default());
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
            report.marking = self.marking(net, best);
            let resources = Resources { solver: self.options.solver, limits: Limits::default() };
            under(problem, self.binding, best, |marked| {
                let explored = Explored::new(marked, marked, usize::MAX, &resources)
                    .map_err(|_| Error::internal("the markings were not found again"))?;
                report.warnings.extend(explored.deadlock());
                explored.witness(self.binding, best).map(|trace| report.trace = Some(trace))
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
        self.search_by_sat(oracle, progress)
    }

    pub fn search_by_sat(
        &self,
        oracle: &mut dyn Oracle,
        progress: &mut Progress,
    ) -> std::result::Result<(), Stop> {
        guided::search(oracle, self.rules, self.options.all, &self.resources, progress)
    }

    pub fn marking(&self, net: &Net, set: &Set) -> IndexMap<String, i64> {
        self.binding.tokens(set).map(|(place, count)| (net.places[place].clone(), count)).collect()
    }

    fn named(&self, set: &Set) -> DecisionSet {
        let ordered = self.rules.ordered(set).into_iter();
        DecisionSet {
            decisions: ordered.map(|index| self.decisions[index].name.clone()).collect(),
            cost: self.rules.cost(set).to_string(),
        }
    }

    pub fn conclude(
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
                report.lower_bound = progress.lower_bound.map(|own| own.to_string());
                report.best_so_far = progress.fallback.as_ref().map(named);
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
