//! `check` on a log: where does a run break a formula?

use std::time::Instant;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::{Connective, Formula, Node, NodeId, Unary};
use kripkit_model::log::{Place, Run};
use kripkit_model::property::{Kind, Property, position_among};
use kripkit_model::syntax::formula_text;
use kripkit_model::term::TermId;

use crate::commands::check::{CheckOptions, CheckReport};
use crate::evidence::{OnLog, evaluate};
use crate::logic::truth::Truth;
use crate::problem::log::Log;
use crate::report::result::{PropertyResult, Verdict};
use crate::report::trace::Trace;
use crate::report::violation::Violation;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;

/// An excerpt has so many steps before a violation, and at least and at most so many from it on.
const BEFORE: usize = 3;
const FEWEST: usize = 5;
const MOST: usize = 40;

/// Checks formulas of LTL, and invariants, on every run of a log. `Holds` speaks of those runs alone.
/// Of the options it reads `formulas`, `property`, `further_properties` and `limits`.
///
/// ```
/// use kripkit::{CheckOptions, Formula, Log, LogOptions, check_log};
///
/// let log = Log::parse("tank.csv", "level,pump\n4,1\n9,1\n7,0\n", &LogOptions::default())?;
/// let mut options = CheckOptions::default();
/// options.formulas.push(Formula::ltl("G (level > 8 -> !pump)"));
/// assert_eq!(check_log(&log, &options)?.properties[0].violations[0].line, Some(3));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn check_log(log: &Log, options: &CheckOptions) -> Result<CheckReport> {
    if options.formulas.is_empty() {
        let hint =
            "give one with --ltl, --invariant or --properties; `kripkit infer` proposes some";
        return Err(Error::usage("a log has no properties of its own", hint));
    }
    let mut on_log = OnLog::new(log);
    let properties = on_log.bind(&options.formulas)?;
    let numbered = properties.iter().enumerate().collect_vec();
    let selected: Vec<usize> =
        options.selected().map(|own| position_among(&numbered, own)).try_collect()?;
    let (mut warnings, mut results) = (log.warnings.clone(), Vec::new());
    for (index, property) in
        numbered.into_iter().filter(|own| selected.is_empty() || selected.contains(&own.0))
    {
        let (started, mut result) = (Instant::now(), PropertyResult::open(index, property));
        warnings.extend(property.remarks.iter().cloned().map(Warning::from));
        match judge(log, &mut on_log, property, &mut result, &options.limits) {
            Err(Error { stop: Some(stop), .. }) if result.violations.is_empty() => {
                result.cut_short(stop)
            }
            Err(Error { stop: Some(stop), .. }) => {
                result.reason = Some(format!("not all runs were looked at: {stop}"))
            }
            other => warnings.extend(other?),
        }
        results.push(PropertyResult {
            engine: Some("log"),
            seconds: started.elapsed().as_secs_f64(),
            ..result
        });
    }
    Ok(CheckReport::new(warnings, &CheckOptions::default(), results))
}

/// The formula down to its smallest conditions, with their texts. Where one of those has no value
/// by itself, since another guards it, the conditions stay whole.
fn parts(
    on_log: &mut OnLog<'_>,
    property: &Property<TermId>,
    limits: &Limits,
) -> Result<Formula<(TermId, String)>> {
    if let Some(parts) = &property.parts
        && on_log.prepare(&parts.map(|own| own.0), limits).is_ok()
    {
        return Ok(if property.kind == Kind::Invariant { parts.globally() } else { parts.clone() });
    }
    let whole = property.formulas().next().expect("it is LTL");
    on_log.prepare(whole, limits).map(|()| whole.map(|&atom| (atom, "...".to_owned())))
}

/// Warns if the formula holds only because a run may go on.
fn judge(
    log: &Log,
    on_log: &mut OnLog<'_>,
    property: &Property<TermId>,
    result: &mut PropertyResult,
    limits: &Limits,
) -> Result<Option<Warning>> {
    let parts = parts(on_log, property, limits)?;
    let terms = parts.map(|own| own.0);
    let formula = on_log.labelled(&terms);
    for run in &log.data.runs {
        limits.check()?;
        let values = on_log.values(&formula, run);
        if values[formula.root().index()][0] != Truth::False {
            continue;
        }
        let (part, step, count) = culprit(&formula, &values, run);
        if result.violations.is_empty() {
            (result.verdict, result.certain_at) = (Verdict::Fails, certain_at(&formula, run, step));
            let mut trace = excerpt(log, run, step, result.certain_at);
            trace.relevant = Some(on_log.signals_in(&terms.atoms().copied().collect_vec()));
            result.trace = Some(trace);
        }
        let (line, time) = match log.data.places[run.steps.start + step] {
            Place::Line(line) => (Some(line), None),
            Place::Time(time) => (None, Some(time)),
        };
        let part = formula_text(&parts.below(part), |own| own.1.clone());
        result.violations.push(Violation { run: run.name.clone(), step, line, time, part, count });
    }
    result.verdict = if result.violations.is_empty() { Verdict::Holds } else { Verdict::Fails };
    let mut unbroken = log.data.runs.iter().filter(|_| result.violations.is_empty());
    Ok(unbroken.find(|run| on_log.is_pending(&formula, run)).map(|run| Warning {
        code: "pending",
        message: format!(
            "[{}] is still waiting for something where {} ends",
            result.index, run.name
        ),
    }))
}

/// Goes down through `G` and `&` to a part that is false at a step. Gives that, the step, and the
/// number of steps at which the innermost `G` fails.
fn culprit<A>(formula: &Formula<A>, values: &[Vec<Truth>], run: &Run) -> (NodeId, usize, usize) {
    let (mut part, mut step, mut count, length) = (formula.root(), 0, 1, run.steps.len());
    let is_temporal = formula.temporal_nodes();
    loop {
        let is_false = |id: NodeId, step: usize| values[id.index()][step] == Truth::False;
        part = match formula[part] {
            Node::Connective(Connective::And, left, right) if is_temporal[part.index()] => {
                if is_false(left, step) {
                    left
                } else {
                    right
                }
            }
            Node::Unary(Unary::Globally, window, body) => {
                let end = window.last.map_or(length, |last| length.min(step + last as usize + 1));
                let mut failing =
                    (step + window.first as usize..end).filter(|&own| is_false(body, own));
                // It may be false only in a later round of a loop.
                let Some(first) = failing.next() else { return (part, step, count) };
                (step, count) = (first, 1 + failing.count());
                body
            }
            _ => return (part, step, count),
        };
    }
}

/// The first step, from a violation on, by which the formula is false whatever follows.
fn certain_at(formula: &Formula<&FixedBitSet>, run: &Run, step: usize) -> Option<usize> {
    let is_false = |last: usize| {
        evaluate(formula, last + 1, None, |own, step| own[run.steps.start + step].into())
            == Truth::False
    };
    let end = run.steps.len() - 1;
    // It is mostly near, so the search widens before it narrows.
    let mut widths =
        std::iter::successors(Some(1), |width| Some(8 * width).filter(|_| step + width <= end));
    let width = widths.find(|width| is_false(end.min(step + width - 1)))?;
    let candidates = (step + width / 8..=end.min(step + width - 1)).collect_vec();
    candidates.get(candidates.partition_point(|&last| !is_false(last))).copied()
}

fn excerpt(log: &Log, run: &Run, step: usize, certain_at: Option<usize>) -> Trace {
    let is_whole = run.steps.len() <= if run.loop_start.is_some() { MOST } else { BEFORE + FEWEST };
    let wanted = certain_at.map_or(FEWEST, |last| (last + 1 - step).min(MOST));
    let steps = match is_whole {
        true => 0..run.steps.len(),
        false => step.saturating_sub(BEFORE)..run.steps.len().min(step + wanted),
    };
    let (start, loop_start) = (run.steps.start, run.loop_start.filter(|_| is_whole));
    let mut trace = Trace::of_log(&log.data, start + steps.start..start + steps.end, loop_start);
    trace.first_step = steps.start;
    trace
}
