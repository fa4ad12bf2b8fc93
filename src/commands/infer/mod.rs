//! `infer`: the strongest CTL formulas of a given size that hold in a model, after Roy and
//! Neider's "Inferring Properties in Computation Tree Logic".

mod report;
mod slips;

use std::cmp::Reverse;

use kripkit_model::formula::{Line, program_formula};

use crate::learning::axioms::Axioms;
use crate::learning::implication::Oracle;
use crate::learning::reading::reading;
use crate::learning::strongest::{Inference, cover_by_enumeration, greedy_cover};
pub use report::{InferOptions, InferReport, Selection};

use crate::commands::learn::confirmation::confirm_in_models;
use crate::commands::learn::stages::Stages;
use crate::commands::learn::{Illustration, LearnedFormula, checked_size, grammar};
use crate::evidence::satisfies;
use crate::learning::mutants::Mutants;
use crate::learning::smallest::Learner;
use crate::logic::lanes::Lanes;
use crate::problem::model::Model;
use crate::report::status::Status;
use crate::runtime::error::{Error, Result};
use crate::solvers::Resources;

/// How many formulas [`Selection::Best`] gives at most.
const FEW: usize = 5;

/// Finds formulas of at most `size` distinct subformulas that hold in the model, such that no other
/// formula of that size which holds is strictly stronger.
///
/// ```
/// use kripkit::{InferOptions, Limits, Model, infer};
///
/// let model = Model::parse("steady.kripke", "s: p -> s", &Limits::default())?;
/// assert_eq!(infer(&model, 2, &InferOptions::default())?.formulas[0].formula, "AG p");
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn infer(model: &Model, size: usize, options: &InferOptions) -> Result<InferReport> {
    let (size, grammar) = (checked_size(size)?, grammar(options.operators.as_deref())?);
    let resources = Resources { solver: options.solver, limits: options.limits.clone() };
    let observations = Stages::only_first(&[model], &options.atoms, &resources)?;
    let reduced = observations.structures[0].quotient().0;
    let mut axioms = Axioms::of(observations.problem(model, &resources)?, &resources);
    let mut mutants = Mutants::new(&reduced, &mut axioms);
    let remark = slips::add_source_mutants((model, &observations.atoms), &mut mutants, &resources)?;
    let ((block, scoring), by_sat) = (mutants.finish()?, options.engine == Learner::Sat);
    let oracle = Oracle::new(
        (!by_sat).then(|| block.clone()),
        (&observations.atoms, axioms),
        !reduced.fairness.is_empty(),
        &resources,
        options.verbose,
    );
    let mut search = Inference {
        oracle,
        model: &reduced,
        grammar: &grammar,
        size,
        resources: &resources,
        found: Vec::new(),
        hypothesis: None,
    };
    let outcome = match (options.selection, by_sat) {
        (Selection::Best, false) => search.by_enumeration(&block, scoring, 0, FEW),
        (Selection::All, false) => search.by_enumeration(&block, scoring, 0, usize::MAX),
        (Selection::Cover, false) => cover_by_enumeration(&mut search, &block, scoring),
        (Selection::Best, true) => search.by_sat(1),
        (Selection::All | Selection::Cover, true) => search.by_sat(usize::MAX),
    };
    let stop = outcome.map_or_else(|error| error.stop.map(Some).ok_or(error), |()| Ok(None))?;
    let programs =
        search.found.into_iter().chain(search.hypothesis).map(|candidate| candidate.program);
    let mut scored: Vec<(Vec<Line>, Lanes)> =
        programs.map(|program| (program.clone(), !block.models_of(&program))).collect();
    scored.sort_by_key(|entry| Reverse(scoring.of(entry.1)));
    scored.iter_mut().for_each(|entry| entry.1 = entry.1 & scoring.counted);
    if options.selection == Selection::Cover {
        scored = greedy_cover(scored);
    }
    let confirmed = |(program, rejected): &(Vec<Line>, Lanes)| {
        let formula = program_formula(program);
        let text = observations.text(&formula);
        if !satisfies(&observations.structures[0], &formula) {
            return Err(Error::internal(&format!("`{text}` does not hold in the model")));
        }
        let reading = Some(reading(program, &observations.atoms));
        Ok(LearnedFormula {
            misclassified: Vec::new(),
            formula: text,
            size: formula.ctl_size(),
            rejects: Some(rejected.count()),
            reading,
            dag: Some(formula),
        })
    };
    let (status, reason) = match (stop, scored.is_empty()) {
        (None, false) => (Status::Optimal, None),
        (None, true) => {
            (Status::None, Some(format!("no formula of size {size} or less holds in the model")))
        }
        (Some(stop), false) => (Status::BestSoFar, Some(stop.to_string())),
        (Some(stop), true) => (Status::Unknown, Some(stop.to_string())),
    };
    let formulas: Vec<LearnedFormula> = scored.iter().map(confirmed).collect::<Result<_>>()?;
    let texts = formulas.iter().map(|own| own.formula.as_str());
    confirm_in_models((&[model], 1), observations.reduced.iter().copied(), texts, &resources)?;
    Ok(InferReport {
        warnings: observations.warnings.iter().cloned().chain(remark).collect(),
        status,
        formulas,
        lower_bound: None,
        atoms: observations.atoms.clone(),
        mutants: scoring.counted.count(),
        rejected: scored.iter().fold(Lanes::NONE, |all, entry| all | entry.1).count(),
        reason,
        steps: search.oracle.steps,
        illustration: Illustration { observations, positives: None }.into(),
    })
}
