//! `decide`: the cheapest design decisions under which a CTL property is sure to hold, after Zaman,
//! Johannsen, Miner, Ciardo and Basu's "CTL Model Checking Partially Specified Systems".

mod binding;
mod cheapest;
mod guided;
mod judge;
mod lattice;
mod report;
mod rules;
mod witness;

use std::path::Path;

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::decisions::{self, Cost};
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::property::{Goal, Kind};
use kripkit_model::source::{Source, Span};

pub use report::{DecideOptions, DecideReport, Decider, DecisionSet};

use crate::engines::Resources;
use crate::engines::ctl::CtlChecker;
use crate::evidence::{Claim, replay};
use crate::explain::describe_dead_end;
use crate::files::read_file;
use crate::limits::Stop;
use crate::partial::Truth;
use crate::space::Space;
use crate::subject::Subject;
use crate::{DeadEnds, Error, Formula, Limits, Model, Result, Status, Trace, Warning};
use binding::Binding;
use judge::Judge;
use rules::{Rules, Set};

/// How many sets `auto` takes from the lattice before it lets SAT propose them.
const LATTICE_PATIENCE: usize = 300;

/// Dozens of free parameters would otherwise be listed for ever. This stands for about 2 GB.
const SYSTEM_EFFORT: usize = 1 << 33;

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

/// What a search has come to.
#[derive(Default)]
struct Findings {
    /// Minimal sufficient sets, best first.
    sufficient: Vec<Set>,
    /// Sets that make the property false, or leave no run, whatever else is decided.
    fatal: Vec<Set>,
    /// Each set that was checked, in order. One that SAT proposed and that fell short counts as unknown.
    explored: IndexMap<Set, Truth>,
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
    let subject = Subject::with_parameters(
        model,
        std::slice::from_ref(&property),
        &binding.parameters,
        options.dead_ends.map(DeadEnds::internal),
        &options.limits,
    )?;
    let (Goal::Formula(formula), Kind::Ctl) =
        (&subject.properties[0].1.goal, subject.properties[0].1.kind)
    else {
        return Err(written
            .error("decisions are checked against CTL")
            .hint("give each of `X`, `F`, `G` and `U` an `A` or an `E`")
            .into());
    };
    if let Some(reason) = subject.undecided_fairness() {
        return Err(Error::usage(reason, "fairness has to be decided in the model"));
    }
    let rules = Rules::new(&decisions.list, &binding, budget, options.max_decisions);
    let mut report = DecideReport::open(
        [subject.warnings.clone(), binding.warnings.clone()].concat(),
        options.dead_ends,
    );
    let resources = Resources { solver: options.solver, limits: options.limits.clone() };
    let mut space = Space::new(&subject, true, &resources);
    let effort = if subject.is_system() { SYSTEM_EFFORT } else { usize::MAX };
    let outcome = space.explore(effort, &options.limits).and_then(|is_complete| {
        report.warnings.extend(space.unbounded());
        is_complete.then(|| space.structure()).transpose()
    });
    let checker = match outcome {
        Ok(Some(structure)) => CtlChecker::new(&structure, subject.dead_ends),
        Ok(None) if subject.is_system() => {
            return Ok(report.unknown(
                "there are too many states, over all values of the parameters, to list".to_owned(),
            ));
        }
        Ok(None) => return Ok(report.unknown("the net is unbounded".to_owned())),
        Err(stop) => return Ok(report.unknown(stop.to_string())),
    };
    report.warnings.extend(
        space
            .dead_end()
            .and_then(|path| space.run(&path, None, None).ok())
            .map(|run| Warning { code: "dead-end", message: describe_dead_end(&subject, run) }),
    );
    if checker.fair_initial().is_clear() {
        return Ok(report.unknown(
            "the model has no infinite fair run, so any answer would be vacuous; `kripkit check` shows why"
                .to_owned(),
        ));
    }
    let unlimited = Limits::default();
    let new_judge = |limits| judge::new(&subject, &space, &checker, formula, &binding, limits);
    let mut findings = Findings::default();
    let outcome = new_judge(&options.limits).and_then(|mut judge| {
        let outcome = search(&mut *judge, &rules, options, &resources, &mut findings);
        report.checked = judge.checks();
        outcome?;
        report.undecided =
            if findings.sufficient.is_empty() { judge.unsettled()? } else { Vec::new() };
        Ok(())
    });
    let named = |set: &Set| DecisionSet {
        decisions: rules
            .ordered(set)
            .into_iter()
            .map(|index| decisions.list[index].name.clone())
            .collect(),
        cost: rules.cost(set).to_string(),
    };
    report.explored = findings.explored.iter().map(|(set, &truth)| (named(set), truth)).collect();
    let Some(best) = findings.sufficient.first() else {
        if let Err(stop) = outcome {
            return Ok(report.unknown(stop.to_string()));
        }
        (report.status, report.reason) =
            (Status::None, Some(why_not(&findings.fatal.iter().map(named).collect_vec(), options)));
        return Ok(report);
    };
    // A judge that has kept nothing from the search confirms the answer, even if time is up.
    let mut judge = new_judge(&unlimited)?;
    if !rules.allows(best) || judge.truth(best)? != Truth::True {
        return Err(Error::fault("the decisions did not pass their check"));
    }
    let (labels, start) = judge.proof(best)?;
    let (path, loop_start) = witness::path(&checker, formula, &labels, start);
    let run = space.run(&path, loop_start, None)?;
    replay(&*subject.semantics(), &run, Claim::Possible)
        .map_err(|reason| Error::fault(&format!("the witness did not replay, since {reason}")))?;
    let DecisionSet { decisions, cost } = named(best);
    (report.status, report.decisions, report.cost, report.trace) =
        (Status::Optimal, decisions, Some(cost), Some(Trace::new(&subject, run)));
    report.sets =
        if options.all { findings.sufficient.iter().map(named).collect() } else { Vec::new() };
    report.warnings.extend(outcome.err().map(|stop| Warning {
        code: "incomplete",
        message: format!("there may be more sets: {stop}"),
    }));
    Ok(report)
}

fn search(
    judge: &mut dyn Judge,
    rules: &Rules,
    options: &DecideOptions,
    resources: &Resources,
    findings: &mut Findings,
) -> std::result::Result<(), Stop> {
    let patience = match options.engine {
        Decider::Auto => LATTICE_PATIENCE,
        Decider::Lattice => usize::MAX,
        Decider::Sat => 0,
    };
    if lattice::search(judge, rules, options.all, patience, &resources.limits, findings)? {
        return Ok(());
    }
    guided::search(judge, rules, options.all, resources, findings)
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
