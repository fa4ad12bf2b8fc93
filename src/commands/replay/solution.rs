//! From a SAT solver's assignment for an exported instance back to a trace.
//!
//! The instance's comments say what the assignment means. It is silent on variables that cannot
//! affect the answer, so a search fills those in.

use std::path::Path;

use kripkit_encodings::clauses::one_line;
use kripkit_encodings::instance::Meaning;
use kripkit_model::property::{Kind, PropertyText};
use kripkit_model::source::Source;

use super::assignment::Assignment;
use super::{ReplayOptions, ReplayReport, Replayed};
use crate::engines::bmc::{PartialCounterexample, complete};
use crate::evidence::{self, Claim, semantics};
use crate::export::dimacs::Header;
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::problem::run::Run;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::read_text;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;

const HINT: &str = "give the model that the instance was exported from";

pub(super) fn replay(
    model: &Model,
    answer: &std::sync::Arc<Source>,
    instance: &Path,
    options: &ReplayOptions,
) -> Result<ReplayReport> {
    let (assignment, instance) = (Assignment::read(answer)?, read_text(instance)?);
    let header = Header::read(&instance)?;
    let problem_for = |formulas: &[Formula]| {
        Problem::new(model, formulas, Some(header.dead_ends), &options.limits)
    };
    let own = problem_for(&[])?;
    let is_own = own
        .properties
        .get(header.index)
        .is_some_and(|(_, own)| one_line(&own.text) == header.formula && own.kind == header.kind);
    let written = instance.at(instance.span_of(header.formula));
    let mut problem = match is_own {
        true => own.only(header.index),
        false => problem_for(&[Formula(PropertyText::new(Some(header.kind), written))])
            .map_err(|error| Error::from(error.diagnostic.hint(HINT)))?,
    };
    problem.count_up_to(header.bound);
    problem.overflow().map_or(Ok(()), |reason| Err(Error::usage(reason, HINT)))?;
    let legend = header.legend(problem.system())?;
    let outcome = match assignment.first_unsatisfied(&instance)? {
        Some(line) => Err(format!(
            "the assignment does not satisfy the clause on line {line} of {}",
            instance.name
        )),
        None => run(&problem, &legend, &assignment, options)?,
    };
    let replayed = Replayed {
        index: Some(header.index),
        formula: Some(header.formula.to_owned()),
        real: outcome.is_ok(),
        reason: outcome.as_ref().err().cloned(),
        trace: outcome.ok().map(|run| Trace::new(&problem, run)),
    };
    Ok(ReplayReport {
        warnings: problem.warnings.clone(),
        real: replayed.real,
        traces: vec![replayed],
    })
}

/// The counterexample, or why the assignment is none.
fn run(
    problem: &Problem<'_>,
    legend: &[(i32, Meaning)],
    assignment: &Assignment,
    options: &ReplayOptions,
) -> Result<std::result::Result<Run, String>> {
    let (circuit, property) = (problem.circuit(), &problem.properties[0].1);
    let formula = property.formulas().next().expect("the property is a formula");
    let (mut ends, mut starts, mut pins) = (Vec::new(), Vec::new(), Vec::new());
    for (literal, meaning) in legend {
        match (meaning, assignment.value(*literal)) {
            (&Meaning::End { step }, Some(true)) => ends.push(step),
            (&Meaning::LoopStart { step }, Some(true)) => starts.push(step),
            (&Meaning::Bit { step, variable, bit }, Some(value)) => {
                pins.push((step, circuit.variables[variable][bit].invert_if(!value)));
            }
            _ => {}
        }
    }
    // An honest instance has a line for every step.
    let Some(last) = ends.into_iter().min().filter(|&last| last < legend.len()) else {
        return Ok(Err("the assignment ends no run".to_owned()));
    };
    pins.retain(|pin| pin.0 <= last);
    let outline = PartialCounterexample {
        last,
        loop_start: starts.into_iter().min().filter(|&start| start <= last),
        pins,
    };
    let resources = Resources { solver: Solver::default(), limits: options.limits.clone() };
    let violation = problem.violation(circuit, property.kind, formula);
    let stimulus = complete(
        circuit,
        &violation,
        problem.continuation(property.kind, formula),
        &outline,
        &resources,
    )?;
    let claim = if property.kind == Kind::Invariant {
        Claim::BreaksInvariant(formula)
    } else {
        Claim::Refutes(formula)
    };
    Ok(stimulus.map_err(str::to_owned).and_then(|stimulus| {
        let run = stimulus.decode(circuit, problem.system());
        evidence::replay(&*semantics(problem), &run, claim).map(|()| run)
    }))
}
