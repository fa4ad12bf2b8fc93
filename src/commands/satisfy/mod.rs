//! `sat` and `compare`: questions about formulas alone.

mod deciding;
mod report;
mod requirements;
mod robust;
mod star;
mod theory;

pub use report::{
    CompareReport, ImpossibleTrigger, Relation, Requirement, SatOptions, SatReport, Witness,
};
pub use requirements::Requirements;

use deciding::Decider;
pub(crate) use deciding::conjunction;

use crate::problem::formula::Formula;
use crate::problem::options::check_level;
use crate::runtime::error::{Error, Result};

/// Decides whether a formula of CTL or LTL has a model. For CTL* the answer may be unknown.
///
/// ```
/// use kripkit::{Formula, SatOptions, sat};
///
/// let report = sat(&Formula::ctl("AF n > 3 & EG n < 2"), &SatOptions::default())?;
/// assert_eq!(report.satisfiable, Some(false));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn sat(formula: &Formula, options: &SatOptions) -> Result<SatReport> {
    sat_requirements(&Requirements::new(vec![formula.clone()]), options)
}

/// Decides whether some requirements have a model. If not, it finds a conflict among them, and
/// otherwise those that say nothing new.
///
/// ```
/// use kripkit::{Requirements, SatOptions, sat_requirements};
///
/// let text = "starts: F running \n quiet: G !alarm \n watched: G (running -> alarm) \n ends: F done";
/// let report = sat_requirements(&Requirements::parse("pump.ltl", text)?, &SatOptions::default())?;
/// assert_eq!(Vec::from_iter(report.conflict.iter().map(|own| &own.name)), ["starts", "quiet", "watched"]);
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn sat_requirements(requirements: &Requirements, options: &SatOptions) -> Result<SatReport> {
    sat_observed(requirements, options, &mut |_| {})
}

/// Tells `observer` the verdict before the requirements are looked at one by one.
pub(crate) fn sat_observed(
    requirements: &Requirements,
    options: &SatOptions,
    observer: &mut dyn FnMut(&SatReport),
) -> Result<SatReport> {
    check_level(options.robust)?;
    let (mut decider, [formulas]) = Decider::new([requirements], options)?;
    let answer = match options.robust {
        Some(level) => decider.decide_robustly(&formulas, level)?,
        None => decider.decide(&formulas, &[])?,
    };
    let (satisfiable, reason) =
        (answer.as_ref().ok().map(Option::is_some), answer.as_ref().err().cloned());
    let (model, values) = answer.ok().flatten().map(|own| (own.structure, own.values)).unzip();
    let mut report = SatReport {
        warnings: decider.warnings.clone(),
        satisfiable,
        reason,
        model,
        values: values.unwrap_or_default(),
        variables: decider.variables(),
        conflict: Vec::new(),
        requirements: Vec::new(),
    };
    if options.robust.is_none() {
        observer(&report);
        requirements.analyse(&mut decider, &formulas, &mut report)?;
    }
    Ok(report)
}

/// Decides whether each of two formulas implies the other. Beside CTL, LTL has to hold on all paths.
///
/// ```
/// use kripkit::{Formula, Relation, SatOptions, compare};
///
/// let report = compare(&Formula::ltl("G p"), &Formula::ctl("AF p"), &SatOptions::default())?;
/// assert_eq!(report.relation, Relation::Stronger);
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn compare(first: &Formula, second: &Formula, options: &SatOptions) -> Result<CompareReport> {
    let [first, second] = [first, second].map(|own| Requirements::new(vec![own.clone()]));
    compare_requirements(&first, &second, options)
}

pub(crate) fn compare_requirements(
    first: &Requirements,
    second: &Requirements,
    options: &SatOptions,
) -> Result<CompareReport> {
    if options.robust.is_some() {
        return Err(Error::usage(
            "comparing robust formulas is not supported",
            "ask `sat` about each",
        ));
    }
    let (mut decider, [first, second]) = Decider::new([first, second], options)?;
    let answers = [decider.decide(&first, &second)?, decider.decide(&second, &first)?];
    let relation = match &answers {
        [Ok(None), Ok(None)] => Relation::Equivalent,
        [Ok(None), Ok(Some(_))] => Relation::Stronger,
        [Ok(Some(_)), Ok(None)] => Relation::Weaker,
        [Ok(Some(_)), Ok(Some(_))] => Relation::Incomparable,
        [Err(_), _] | [_, Err(_)] => Relation::Unknown,
    };
    let reason = answers.iter().find_map(|answer| answer.as_ref().err().cloned());
    let witnesses = ["first", "second"].into_iter().zip(answers).filter_map(|(holds, answer)| {
        answer.ok()?.map(|own| Witness { holds, structure: own.structure, values: own.values })
    });
    let (variables, warnings) = (decider.variables(), decider.warnings);
    Ok(CompareReport { warnings, relation, witnesses: witnesses.collect(), variables, reason })
}
