//! The exact search over one list of atoms, and its report.

use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::formula::{Grammar, Line, program_formula};

use super::confirmation::confirm_in_models;
use super::observe::Observations;
use super::report::{Illustration, LearnOptions, LearnReport, LearnedFormula};
use super::sample::Sample;
use crate::evidence::satisfies;
use crate::learning::reduced::ReducedSample;
use crate::learning::smallest::SizeSearch;
use crate::report::status::Status;
use crate::runtime::error::{Error, Result, Warning};
use crate::solvers::Resources;

/// Tells `observer` the best formula so far before each size.
pub(super) fn search(
    (sample, observations): (&Sample, Observations),
    (options, grammar, max_size): (&LearnOptions, &Grammar, usize),
    resources: &Resources,
    observer: &mut dyn FnMut(LearnReport),
) -> Result<LearnReport> {
    let positives = sample.positives.len();
    let reduced = ReducedSample::new(&observations.structures, positives, grammar.clone());
    let mut search = SizeSearch::new(&reduced, options.engine, options.all, resources);
    let illustration = &Arc::new(Illustration { observations, positives: Some(positives) });
    let observations = &illustration.observations;
    let mut warnings = observations.warnings.clone();
    let mut tell = |search: &SizeSearch<'_>| {
        let allowed = search
            .reserve
            .iter()
            .filter(|(size, _)| *size <= options.max_size.unwrap_or(usize::MAX));
        let programs = allowed.map(|(_, program)| program.clone()).collect_vec();
        if let (false, Ok(formulas)) =
            (programs.is_empty(), confirmed(&programs, observations, positives))
        {
            let (warnings, illustration) =
                (observations.warnings.clone(), Arc::clone(illustration));
            let (status, lower_bound) = (Status::BestSoFar, Some(search.lower_bound));
            observer(LearnReport {
                warnings,
                status,
                formulas,
                lower_bound,
                reason: None,
                atoms: observations.atoms.clone(),
                improvements: Vec::new(),
                illustration,
            });
        }
    };
    let (status, reason) = match reduced.negatives.iter().position(Vec::is_empty) {
        Some(negative) => (Status::Inseparable, Some(twins(sample, &reduced, negative))),
        None => match (search.run(max_size, &mut tell), search.reserve.take()) {
            (Ok(Status::Inseparable), _) => (
                Status::Inseparable,
                Some("no formula over these operators and atoms separates the sample".to_owned()),
            ),
            (Ok(Status::None), reserve) => {
                let larger = reserve.map_or("a larger one might".to_owned(), |(size, _)| {
                    format!("one of size {size} does")
                });
                (
                    Status::None,
                    Some(format!(
                        "no formula of size {max_size} or less separates the sample; {larger}"
                    )),
                )
            }
            (Ok(status), _) => (status, None),
            (Err(stop), reserve) => {
                let allowed = reserve.filter(|(size, _)| {
                    search.found.is_empty() && *size <= options.max_size.unwrap_or(usize::MAX)
                });
                let is_smallest = !search.found.is_empty()
                    || allowed.as_ref().is_some_and(|(size, _)| *size == search.lower_bound);
                search.found.extend(allowed.map(|(_, program)| program));
                if is_smallest && options.all {
                    warnings.push(Warning {
                        code: "incomplete",
                        message: format!("there may be more formulas of this size: {stop}"),
                    });
                }
                match (is_smallest, search.found.is_empty()) {
                    (true, _) => (Status::Optimal, None),
                    (false, false) => (Status::BestSoFar, Some(stop.to_string())),
                    (false, true) => (Status::Unknown, Some(stop.to_string())),
                }
            }
        },
    };
    let formulas = confirmed(&search.found, observations, positives)?;
    let texts = formulas.iter().map(|own| own.formula.as_str());
    let reduced = observations.reduced.iter().copied();
    confirm_in_models((&sample.models()?, positives), reduced, texts, resources)?;
    Ok(LearnReport {
        warnings,
        status,
        formulas,
        lower_bound: (status != Status::Inseparable).then_some(search.lower_bound),
        atoms: observations.atoms.clone(),
        reason,
        improvements: Vec::new(),
        illustration: Arc::clone(illustration),
    })
}

/// Names a negative whose initial states are all bisimilar to those of positives.
fn twins(sample: &Sample, reduced: &ReducedSample, negative: usize) -> String {
    let states = &reduced.initial[sample.positives.len() + negative];
    let twins = states
        .iter()
        .filter_map(|state| reduced.initial.iter().position(|initial| initial.contains(state)))
        .unique();
    let names = twins.map(|positive| &sample.positives[positive].name).format(" or ");
    format!(
        "each initial state of {} is bisimilar to one of {names}",
        sample.negatives[negative].name
    )
}

/// The programs as formulas, each once, after checking them on the structures as they were read.
fn confirmed(
    programs: &[Vec<Line>],
    observations: &Observations,
    positive_count: usize,
) -> Result<Vec<LearnedFormula>> {
    let formulas = programs.iter().map(|program| program_formula(program));
    let mut confirmed = Vec::new();
    for (text, formula) in formulas
        .map(|formula| (observations.text(&formula), formula))
        .unique_by(|entry| entry.0.clone())
    {
        for (position, structure) in observations.structures.iter().enumerate() {
            if satisfies(structure, &formula) != (position < positive_count) {
                return Err(Error::internal(&format!("`{text}` does not separate the sample")));
            }
        }
        let plain = LearnedFormula::new(text, formula.ctl_size());
        confirmed.push(LearnedFormula { dag: Some(formula), ..plain });
    }
    confirmed.sort_by_key(|entry| entry.formula.len());
    Ok(confirmed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::model::Model;
    use crate::runtime::limits::Limits;

    #[test]
    fn a_formula_in_reserve_is_told_before_the_search_ends() {
        let model = |text| Model::parse("m.kripke", text, &Limits::default()).unwrap();
        let sample = Sample::new(
            vec![model("init a \n a: p -> a")],
            vec![model("init a \n a: p -> a b \n b: -> b")],
        );
        let options = LearnOptions::default();
        let resources = Resources { solver: options.solver, limits: options.limits.clone() };
        let reduced = sample.observe(None, &[], &resources).unwrap().1;
        let (mut search, mut told) =
            (SizeSearch::new(&reduced, options.engine, false, &resources), Vec::new());
        assert_eq!(search.run(0, &mut |_| {}), Ok(Status::None));
        let status =
            search.run(5, &mut |search| told.push((search.lower_bound, search.reserve.is_some())));
        assert_eq!((status, told), (Ok(Status::Optimal), vec![(1, true), (2, true)]));
    }
}
