//! One verdict on a whole design, as hardware flows ask for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use itertools::Itertools;
use kripkit_model::property::Kind;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{Evaluator, Operation, TermId};
use kripkit_model::value::Domain;

use super::check::{CheckOptions, check_observed};
use crate::problem::model::{Body, Model};
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::{Error, Result};

/// Which of a design's properties are checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The bad states as one property, since one assertion often helps to prove another.
    Safety,
    /// Each bad state by itself.
    Cover,
    Justice,
}

/// With `Safety` and `Justice`, the work ends at the first failure. A bad state counts only once so many
/// steps have been `skipped`.
pub(crate) fn check_design(
    model: &Model,
    scope: Scope,
    skipped: usize,
    options: &CheckOptions,
) -> Result<Vec<PropertyResult>> {
    let (Body::System(system), Some(_)) = (&model.body, model.layout()) else {
        let message = format!("{} is neither AIGER nor BTOR2", model.name);
        return Err(Error::usage(message, "`kripkit check` takes any model"));
    };
    let mut system = TransitionSystem::clone(system);
    let (invariants, justice): (Vec<_>, Vec<_>) =
        system.properties.drain(..).partition(|own| own.kind == Kind::Invariant);
    let counts = has_counted(&mut system, skipped);
    let bad = invariants.iter().flat_map(|own| own.atoms()).map(|&holds| {
        let fails = system.terms.not(holds);
        system.terms.and(fails, counts)
    });
    let bad = bad.collect_vec();
    match scope {
        Scope::Justice => system.properties = justice,
        Scope::Cover => bad.iter().zip(0..).for_each(|(&term, position)| {
            system.add_bad(format!("b{position}"), None, (term, String::new()))
        }),
        Scope::Safety => {
            let any = system.terms.any(bad.iter().copied());
            system.add_bad(String::new(), None, (any, String::new()));
            system.properties[0].name = None;
        }
    }
    if system.properties.is_empty() {
        return Ok(Vec::new());
    }
    system.finish();
    let (asked, has_failed) = (Model::of_system(&model.name, system), Arc::<AtomicBool>::default());
    let options = &CheckOptions {
        is_auxiliary: true,
        limits: options.limits.until(&has_failed),
        ..options.clone()
    };
    let mut observer = |result: &PropertyResult| {
        has_failed.fetch_or(
            scope == Scope::Justice && result.verdict == Verdict::Fails && result.fits_witness(),
            Ordering::SeqCst,
        );
    };
    let mut results = check_observed(&asked, options, &mut observer)?.properties;
    if let (Scope::Safety, Body::System(system), [result]) = (scope, &asked.body, &mut results[..])
        && let Some(last) = result.trace.as_ref().and_then(|trace| trace.run.steps.last())
    {
        let mut evaluator = Evaluator::new(&system.terms, last, last);
        result.name = bad
            .iter()
            .position(|&term| evaluator.holds(term))
            .map(|position| format!("b{position}"));
    }
    Ok(results)
}

/// That at least so many steps have been taken.
fn has_counted(system: &mut TransitionSystem, steps: usize) -> TermId {
    if steps == 0 {
        return TermId::TRUE;
    }
    let counter =
        system.declare("\"#steps\"".to_owned(), Domain::Range(0, steps as i64), Role::State);
    let (counter, terms) = (&mut system.variables[counter.index()], &mut system.terms);
    let [zero, one, last] = [0, 1, steps as i64].map(|number| terms.integer(number));
    let (is_done, more) =
        (terms.equal(counter.term, last), terms.apply(Operation::Add, counter.term, one));
    (counter.initial, counter.next) = (Some(zero), Some(terms.if_then_else(is_done, last, more)));
    is_done
}
