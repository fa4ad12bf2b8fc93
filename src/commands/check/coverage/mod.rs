//! Mutation coverage, after Chockler, Kupferman and Vardi: the slips in a model's source that its
//! properties would not notice.
//!
//! The mutants are tried in rounds with growing time slices, so that a hard one starves no other.

mod judge;
mod report;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use itertools::Itertools;
use kripkit_model::mutation::Mutant;

pub(crate) use report::catchers;
pub use report::{Coverage, MutantResult, MutantStatus};

use super::CheckOptions;
use crate::commands::mutation::source::{Lines, has_mutants, mutants};
use crate::commands::mutation::trial::is_for_lack_of_time;
use crate::problem::Problem;
use crate::problem::job::Settings;
use crate::problem::model::Model;
use crate::problem::options::DeadEnds;
use crate::problem::reason::Reason;
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::{Limits, Stop};
use judge::{Findings, Judge};

/// The time for all mutants, if the run has no limit of its own.
const DEFAULT_TIME: Duration = Duration::from_secs(60);
/// A question about a mutant first gets this long, and `GROWTH` times what the model's properties took.
const SHORTEST_SLICE: Duration = Duration::from_millis(250);
const GROWTH: u32 = 4;
/// For so many rounds, a mutant that is caught is tried again to learn which other properties fail.
const ROUNDS_IF_CAUGHT: u32 = 3;

pub(super) fn require_source(model: &Model) -> Result<()> {
    match has_mutants(model) {
        true => Ok(()),
        false => Err(Error::usage(
            "--coverage is not supported for products, Boolean networks or files of several models",
            "give it one SMV model, AIGER circuit, Kripke structure or net; `export --to smv` makes one",
        )),
    }
}

/// `None` if no property holds.
pub(super) fn measure(
    model: &Model,
    options: &CheckOptions,
    results: &[PropertyResult],
) -> Result<Option<Coverage>> {
    let passes = results.iter().filter(|result| result.verdict == Verdict::Holds);
    let properties = passes.clone().map(|result| result.index).collect_vec();
    let Some(mutants) = mutants(model)?.filter(|_| !properties.is_empty()) else { return Ok(None) };
    let limits = &match options.limits.has_deadline() {
        true => options.limits.clone(),
        false => options.limits.at_most(DEFAULT_TIME),
    };
    let slice =
        SHORTEST_SLICE + GROWTH * Duration::from_secs_f64(passes.map(|own| own.seconds).sum());
    let (lines, mut findings) = (Lines::of(&mutants), Vec::new());
    findings.resize_with(mutants.list.len(), || Mutex::new(Findings::new(properties.len())));
    let mutations = mutants.list.iter().map(|mutant| lines.mutation(mutant)).collect_vec();
    match judge(model, options, &properties, &limits.at_most(slice)) {
        Ok(judge) => {
            // Every line gets a turn before any gets a second, in case time runs out.
            let turns = mutations
                .chunk_by(|own, next| own.line == next.line)
                .flat_map(|line| 0..line.len());
            let order = turns
                .zip(0..)
                .sorted()
                .map(|(_, index): (_, usize)| (&mutants.list[index], &findings[index]));
            in_rounds(&judge, order.collect(), slice, limits);
        }
        Err(error) if error.is_limit() => {}
        Err(error) => return Err(error),
    }
    let explained = |reason: Reason| match (reason, options.limits.check()) {
        (Reason::Limit(_), Err(stop)) => stop.to_string(),
        (Reason::Limit(Stop::Time), Ok(())) if !options.limits.has_deadline() => {
            format!("without --timeout, the mutants get {} s in all", DEFAULT_TIME.as_secs())
        }
        (reason, _) => reason.to_string(),
    };
    let result = |(mutation, findings)| {
        let findings = locked(findings);
        let (status, reason) = match findings.status() {
            Ok(status) => (status, None),
            Err(reason) => (MutantStatus::Unknown, Some(explained(reason))),
        };
        let failing = properties.iter().zip(&findings.holds).filter(|entry| *entry.1 == Ok(false));
        let caught_by = failing.map(|entry| *entry.0).filter(|_| status == MutantStatus::Caught);
        let is_fully_checked = findings.holds.iter().all(|truth| truth.is_ok());
        MutantResult { mutation, status, caught_by: caught_by.collect(), is_fully_checked, reason }
    };
    let results = mutations.into_iter().zip(&findings).map(result).collect();
    let (complete, source) =
        (mutants.is_complete, mutants.source.as_ref().map(|own| own.unprocessed().clone()));
    Ok(Some(Coverage { properties, mutants: results, complete, source }))
}

fn judge<'a>(
    model: &'a Model,
    options: &'a CheckOptions,
    indices: &'a [usize],
    limits: &Limits,
) -> Result<Judge<'a>> {
    let (formulas, parameters) = (&options.formulas, options.checked_parameters(model)?);
    let given = options.dead_ends.map(DeadEnds::internal);
    let dead_ends = Problem::bind(model, formulas, &parameters, given, &options.limits)?.dead_ends;
    let Settings { solver, smt_solver, predicates, .. } = options.settings();
    let settings = Settings { solver, smt_solver, predicates, ..Settings::default() };
    let judge =
        Judge { model, formulas, parameters, dead_ends, settings, indices, needs_fair_run: true };
    Ok(Judge { needs_fair_run: !judge.is_original_vacuous(limits), ..judge })
}

fn locked(findings: &Mutex<Findings>) -> MutexGuard<'_, Findings> {
    findings.lock().unwrap_or_else(PoisonError::into_inner)
}

fn in_rounds(
    judge: &Judge<'_>,
    mut open: Vec<(&Mutant, &Mutex<Findings>)>,
    mut slice: Duration,
    limits: &Limits,
) {
    for round in 1.. {
        let attempt = |_: &mut (), position: usize| {
            let (mutant, findings) = open[position];
            limits.announce(format!("mutant {} of {}", position + 1, open.len()));
            limits.check().map(|()| judge.attempt(mutant, &mut locked(findings), slice, limits))
        };
        if open.is_empty() || limits.in_parallel(open.len(), || (), attempt).is_err() {
            return;
        }
        open.retain(|(_, findings)| {
            let findings = locked(findings);
            match findings.status() {
                Ok(MutantStatus::Caught) => {
                    round < ROUNDS_IF_CAUGHT && findings.has_open_verdicts()
                }
                Ok(_) => false,
                Err(reason) => is_for_lack_of_time(&reason),
            }
        });
        open.sort_by_cached_key(|(_, findings)| locked(findings).status().is_ok());
        slice = slice.saturating_mul(GROWTH);
    }
}
