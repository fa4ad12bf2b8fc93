//! `learn`: a smallest CTL formula that separates examples, after Roy and Neider's "Inferring
//! Properties in Computation Tree Logic".

mod closure;
mod enumerate;
pub(crate) mod observe;
mod problem;
mod report;
mod sample;
mod values;

use itertools::Itertools;
use kripkit_model::formula::{CtlOperator, Grammar, Line, program_formula};

use closure::{Closed, Closure};
use observe::{Observations, holds};
use problem::Problem;
pub(crate) use report::DEFAULT_MAX_SIZE;
pub use report::{LearnOptions, LearnReport, LearnedFormula, Learner, Status};
pub use sample::Sample;
use values::Values;

use crate::engines::Resources;
use crate::limits::Stop;
use crate::{Error, Result, Warning};

/// Finds a smallest formula that holds in every initial state of each positive model, and fails
/// in some initial state of each negative one.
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
    let grammar =
        options.operators.as_deref().map_or_else(|| Ok(Grammar::default()), Grammar::parse)?;
    let max_size = options.max_size.unwrap_or(DEFAULT_MAX_SIZE);
    if max_size > enumerate::MAX_SIZE {
        return Err(Error::usage(
            format!("the size can be at most {}", enumerate::MAX_SIZE),
            "each further node takes some 30 times as long",
        ));
    }
    if sample.positives.is_empty() && sample.negatives.is_empty() {
        return Err(Error::usage(
            "the sample is empty",
            "give models with --positive and --negative",
        ));
    }
    let resources = Resources { solver: options.solver, limits: options.limits.clone() };
    let observations = Observations::of(&sample.models(), &options.atoms, &resources)?;
    let problem = Problem::new(&observations.structures, sample.positives.len(), grammar);
    let mut search = Search {
        problem: &problem,
        options,
        values: Values::new(&problem.graph),
        lower_bound: 1,
        found: Vec::new(),
        is_separable: false,
    };
    let mut warnings = [sample.warnings.clone(), observations.warnings.clone()].concat();
    let (status, reason) = match problem.negatives.iter().position(Vec::is_empty) {
        Some(negative) => (Status::Inseparable, Some(twins(sample, &problem, negative))),
        None => match search.run(max_size) {
            Ok(Status::Inseparable) => (
                Status::Inseparable,
                Some("no formula over these operators and atoms separates the sample".to_owned()),
            ),
            Ok(Status::None) => (Status::None, Some(search.why_none(max_size))),
            Ok(status) => (status, None),
            Err(stop) if search.found.is_empty() => (Status::Unknown, Some(stop.to_string())),
            Err(stop) => {
                warnings.push(Warning {
                    code: "incomplete",
                    message: format!("there may be more formulas of this size: {stop}"),
                });
                (Status::Optimal, None)
            }
        },
    };
    let formulas = confirmed(&search.found, &observations, sample.positives.len())?;
    Ok(LearnReport {
        warnings,
        status,
        formulas,
        lower_bound: (status != Status::Inseparable).then_some(search.lower_bound),
        reason,
    })
}

struct Search<'a> {
    problem: &'a Problem,
    options: &'a LearnOptions,
    values: Values<'a>,
    lower_bound: usize,
    found: Vec<Vec<Line>>,
    is_separable: bool,
}

impl Search<'_> {
    fn run(&mut self, max_size: usize) -> std::result::Result<Status, Stop> {
        let (problem, limits, grammar) =
            (self.problem, &self.options.limits, &self.problem.grammar);
        // With these operators, states that are not bisimilar differ in some formula.
        self.is_separable = grammar.negates_freely()
            && !self.values.atoms.is_empty()
            && [CtlOperator::And, CtlOperator::Or, CtlOperator::Implies]
                .into_iter()
                .any(|operator| grammar.has(operator))
            && (grammar.has(CtlOperator::ExistsNext) || grammar.has(CtlOperator::AllNext));
        let mut closure = Closure::default();
        while self.lower_bound <= max_size {
            let stop;
            (self.found, stop) = enumerate::search(
                problem,
                &mut self.values,
                self.lower_bound,
                self.options.all,
                limits,
            );
            match stop {
                Some(stop) if self.options.all || self.found.is_empty() => return Err(stop),
                _ if !self.found.is_empty() => return Ok(Status::Optimal),
                _ => self.lower_bound += 1,
            }
            if !self.is_separable {
                let most = if self.lower_bound > max_size {
                    1 << 9
                } else {
                    1 << self.lower_bound.min(12)
                };
                match closure.advance(problem, &mut self.values, most, limits)? {
                    Closed::Inseparable => return Ok(Status::Inseparable),
                    Closed::Separator(_) => self.is_separable = true,
                    Closed::NotYet => {}
                }
            }
        }
        Ok(Status::None)
    }

    fn why_none(&self, max_size: usize) -> String {
        let larger = if self.is_separable { "a larger one does" } else { "a larger one might" };
        format!("no formula of size {max_size} or less separates the sample; {larger}")
    }
}

/// Names a negative whose initial states are all bisimilar to those of positives.
fn twins(sample: &Sample, problem: &Problem, negative: usize) -> String {
    let states = &problem.initial[sample.positives.len() + negative];
    let twins = states
        .iter()
        .filter_map(|state| problem.initial.iter().position(|initial| initial.contains(state)))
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
            if holds(structure, &formula)? != (position < positive_count) {
                return Err(Error::usage(
                    format!("a fault in kripkit: `{text}` does not separate the sample"),
                    "please report it",
                ));
            }
        }
        confirmed.push(LearnedFormula { formula: text, size: formula.ctl_size() });
    }
    confirmed.sort_by_key(|entry| entry.formula.len());
    Ok(confirmed)
}
