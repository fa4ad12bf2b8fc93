//! `learn`: a smallest formula that separates examples. For models it is in CTL, after Roy and
//! Neider's "Inferring Properties in Computation Tree Logic", and for traces in LTL.

pub(crate) mod confirmation;
mod explored;
pub(crate) mod observe;
mod report;
mod reserve;
mod sample;
mod search;
mod spelling_out;
pub(crate) mod stages;
mod traces;
mod widening;

use kripkit_model::formula::Grammar;

use report::DEFAULT_MAX_SIZE;
pub(crate) use report::Illustration;
pub use report::{LearnOptions, LearnReport, LearnedFormula};
pub use sample::Sample;

use crate::learning::enumerate;
use crate::runtime::error::{Error, Result};

/// The grammar for a list of operators, by default all of them.
pub(crate) fn grammar(operators: Option<&str>) -> Result<Grammar> {
    Ok(operators.map(Grammar::parse).transpose()?.unwrap_or_default())
}

pub(crate) fn checked_size(size: usize) -> Result<usize> {
    if !(1..=enumerate::MAX_SIZE).contains(&size) {
        let message = format!("the size has to be from 1 to {}", enumerate::MAX_SIZE);
        return Err(Error::usage(message, "each further node takes some 30 times as long"));
    }
    Ok(size)
}

/// Finds a smallest formula that holds in every initial state of each positive model, and fails
/// in some initial state of each negative one. For a sample of traces, the formula is in LTL.
///
/// ```
/// use kripkit::{LearnOptions, Limits, Model, Sample, learn};
///
/// let model = |text| Model::parse("example.kripke", text, &Limits::default());
/// let positive = model("init a \n a: p -> a")?;
/// let negative = model("init a \n a: p -> a b \n b: -> b")?;
/// let report = learn(&Sample::new(vec![positive], vec![negative]), &LearnOptions::default())?;
/// assert_eq!(report.formulas[0].formula, "AG p");
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn learn(sample: &Sample, options: &LearnOptions) -> Result<LearnReport> {
    learn_observed(sample, options, &mut |_| {})
}

/// Tells `observer` the best formula so far, since freeing a large search can outlast a time limit.
pub(crate) fn learn_observed(
    sample: &Sample,
    options: &LearnOptions,
    observer: &mut (dyn FnMut(LearnReport) + Send),
) -> Result<LearnReport> {
    if let Some(log) = &sample.log {
        return traces::learn(log, options, observer);
    }
    if options.noise != 0.0 {
        return Err(Error::usage("--noise is for samples of traces", "leave it out for models"));
    }
    let max_size = checked_size(options.max_size.unwrap_or(DEFAULT_MAX_SIZE))?;
    let grammar = grammar(options.operators.as_deref())?;
    let Some(reserve) = reserve::reserve(sample, options)? else {
        return widening::widening(sample, (options, &grammar, max_size), None, observer);
    };
    observer(LearnReport::without_search(Some(reserve.clone()), sample.warnings.clone()));
    let mut options = options.clone();
    if !options.limits.has_deadline() {
        options.limits = options.limits.at_most(reserve::PATIENCE);
    }
    widening::widening(
        sample,
        (&options, &grammar, max_size.min(reserve.size)),
        Some(reserve),
        observer,
    )
}
