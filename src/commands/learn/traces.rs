//! `learn` on a sample of traces, where the formula is in LTL.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use itertools::Itertools;
use kripkit_model::formula::{Grammar, Line, program_formula};
use kripkit_model::property::Kind;
use kripkit_model::syntax::formula_text;

use super::report::{Improvement, LearnOptions, LearnReport, LearnedFormula};
use crate::evidence::OnLog;
use crate::learning::atoms::log::{LogVocabulary, Purpose};
use crate::learning::smallest::Learner;
use crate::learning::traces::{Learned, TraceSample, TraceSearch};
use crate::problem::formula::Formula;
use crate::problem::log::Log;
use crate::report::status::Status;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;

const MOST_ATOMS: usize = 256;
/// Without a time limit, how long a formula is improved on.
const PATIENCE: Duration = Duration::from_secs(20);
const OPERATORS: &str = "G,F,X,U,!,&,|,->";

/// A log as the search sees it.
pub(crate) struct Observed<'a> {
    pub sample: TraceSample<'a>,
    /// As they are written in a formula.
    pub atoms: Vec<String>,
    pub warnings: Vec<Warning>,
}

fn grammar(log: &Log, given: Option<&str>, warnings: &mut Vec<Warning>) -> Result<Grammar> {
    let listed = log.data.operators.as_ref().filter(|_| given.is_none());
    let (grammar, others) = Grammar::linear(given.or(listed.map(|own| own.text())));
    match (others.first(), listed) {
        (Some(word), None) => {
            return Err(Error::usage(
                format!("unknown operator `{word}`"),
                format!("for traces, list some of {OPERATORS}"),
            ));
        }
        (Some(_), Some(place)) => {
            let message = format!(
                "{place}: only {OPERATORS} are searched with, and not {}",
                others.join(",")
            );
            warnings.push(Warning { code: "operators", message });
        }
        (None, _) => {}
    }
    Ok(grammar)
}

/// With the `given` atoms or, if there are none, the usual ones.
pub(crate) fn observe<'a>(
    log: &'a Log,
    operators: Option<&str>,
    given: &[String],
    limits: &Limits,
) -> Result<Observed<'a>> {
    let (runs, mut warnings) = (&log.data.runs, log.warnings.clone());
    if let Some(missing) = [true, false]
        .into_iter()
        .find(|&class| runs.iter().all(|run| run.is_positive != Some(class)))
    {
        let message =
            format!("{} has no {} trace", log.name, if missing { "positive" } else { "negative" });
        let hint = "give --positive and --negative, or a table's --class; `kripkit infer` needs no negative traces";
        return Err(Error::usage(message, hint));
    }
    if log.is_open {
        return Err(Error::usage(
            "`learn` needs to know how each trace ends",
            "give --ending stop or repeat",
        ));
    }
    let grammar = grammar(log, operators, &mut warnings)?;
    let (mut atoms, mut steps) = (Vec::new(), Vec::new());
    if given.is_empty() {
        let vocabulary = LogVocabulary::new(&log.data, Purpose::Learning, &|_| true, MOST_ATOMS);
        (atoms, steps) =
            (vocabulary.atoms.iter().map(|own| own.text.clone()).collect(), vocabulary.steps());
        warnings.extend(vocabulary.warnings);
    }
    let mut on_log = OnLog::new(log);
    for text in given {
        let written = Formula::written("--atoms", Some(Kind::Invariant), text);
        let property = on_log.bind(&[written])?.remove(0);
        steps.push(match property.atoms().next() {
            Some(&atom) => on_log.steps_with(atom, limits)?.clone(),
            None => {
                return Err(Error::usage(
                    format!("the atom `{text}` is a constant"),
                    "leave it out",
                ));
            }
        });
        atoms.push(property.text.clone());
    }
    if atoms.is_empty() {
        return Err(Error::usage(
            format!("{} has nothing to observe", log.name),
            "name some conditions with --atoms",
        ));
    }
    Ok(Observed { sample: TraceSample { runs, atoms: steps, grammar }, atoms, warnings })
}

fn allowed_errors(runs: usize, options: &LearnOptions) -> Result<u32> {
    if !(0.0..0.5).contains(&options.noise) {
        return Err(Error::usage(
            "the noise has to be a share of at least 0 and less than 0.5",
            "give --noise 0.05 for 5%",
        ));
    }
    if options.noise > 0.0 && options.engine == Learner::Sat {
        return Err(Error::usage(
            "--noise with --engine sat is not supported",
            "leave out --engine",
        ));
    }
    // A product such as 0.29 times 100 falls just short of the whole number.
    Ok((options.noise * runs as f64 + 1e-9) as u32)
}

/// Tells `observer` of each smaller formula.
pub(super) fn learn(
    log: &Log,
    options: &LearnOptions,
    observer: &mut (dyn FnMut(LearnReport) + Send),
) -> Result<LearnReport> {
    let (started, allowed_errors) = (Instant::now(), allowed_errors(log.data.runs.len(), options)?);
    let max_size = options.max_size.map(super::checked_size).transpose()?.unwrap_or(usize::MAX);
    let Observed { sample, atoms, warnings } =
        observe(log, options.operators.as_deref(), &options.atoms, &options.limits)?;
    let mut report = LearnReport { atoms, ..LearnReport::without_search(None, warnings) };
    if let Some(reason) = contradiction(&sample, allowed_errors) {
        return Ok(LearnReport {
            status: Status::Inseparable,
            lower_bound: None,
            reason: Some(reason),
            ..report
        });
    }
    let is_exact = options.all || options.engine != Learner::Auto;
    let limits = if options.limits.has_deadline() || is_exact {
        options.limits.clone()
    } else {
        options.limits.at_most(PATIENCE)
    };
    let checker = Mutex::new((OnLog::new(log), &mut report, observer));
    let tell = |program: &[Line], lower_bound: usize| {
        let (on_log, report, observer) =
            &mut *checker.lock().unwrap_or_else(PoisonError::into_inner);
        report
            .improvements
            .push(Improvement { size: program.len(), seconds: started.elapsed().as_secs_f64() });
        // Checking a long formula would hold up a search that soon finds a shorter one.
        if started.elapsed() > Duration::from_secs(1)
            && let Ok(formula) = confirmed(log, on_log, program, &report.atoms, allowed_errors)
        {
            let (status, lower_bound) = (Status::BestSoFar, Some(lower_bound));
            observer(LearnReport {
                status,
                formulas: vec![formula],
                lower_bound,
                ..report.clone()
            });
        }
    };
    let resources = &Resources { solver: options.solver, limits };
    let search = TraceSearch {
        sample: &sample,
        allowed_errors,
        max_size,
        learner: options.engine,
        all: options.all,
        resources,
        tell: &tell,
    };
    let Learned { programs, lower_bound, outcome } = search.run();
    let mut on_log = checker.into_inner().unwrap_or_else(PoisonError::into_inner).0;
    let formulas = programs
        .iter()
        .map(|program| confirmed(log, &mut on_log, program, &report.atoms, allowed_errors));
    report.formulas = formulas.process_results(|all| {
        all.unique_by(|own| own.formula.clone()).sorted_by_key(|own| own.formula.len()).collect()
    })?;
    let size = report.formulas.first().map(|own| own.size);
    let is_new =
        size.filter(|&size| report.improvements.last().is_none_or(|last| size < last.size));
    report
        .improvements
        .extend(is_new.map(|size| Improvement { size, seconds: started.elapsed().as_secs_f64() }));
    (report.status, report.reason) = match outcome {
        Ok(Status::None) => (
            Status::None,
            Some(format!("no formula of size {max_size} or less separates the sample")),
        ),
        Ok(Status::Inseparable) => (
            Status::Inseparable,
            Some("no formula over these operators and atoms separates the sample".to_owned()),
        ),
        Ok(status) => (status, None),
        Err(stop) if size == Some(lower_bound) => {
            let message = format!("there may be more formulas of this size: {stop}");
            report.warnings.push(Warning { code: "incomplete", message });
            (Status::Optimal, None)
        }
        Err(stop) => (
            if size.is_some() { Status::BestSoFar } else { Status::Unknown },
            Some(stop.to_string()),
        ),
    };
    Ok(LearnReport {
        lower_bound: (report.status != Status::Inseparable).then_some(lower_bound),
        ..report
    })
}

/// Why every formula makes too many errors, if it is because some traces are in both classes.
fn contradiction(sample: &TraceSample<'_>, allowed_errors: u32) -> Option<String> {
    let groups = sample.contradictions();
    let fewer = |runs: &Vec<usize>| {
        let positives = runs.iter().filter(|&&run| sample.is_positive(run)).count();
        positives.min(runs.len() - positives)
    };
    let errors = Some(groups.iter().map(fewer).sum::<usize>())
        .filter(|&own| own > allowed_errors as usize)?;
    let of_class = |class| {
        groups[0]
            .iter()
            .find(|&&run| sample.is_positive(run) == class)
            .map(|&run| &sample.runs[run].name)
    };
    Some(format!(
        "{} and {} are the same over these atoms; --noise has to allow for {errors} of the {} traces",
        of_class(true)?,
        of_class(false)?,
        sample.runs.len()
    ))
}

/// A program as a formula, after its text has been read again and evaluated on the log.
fn confirmed(
    log: &Log,
    on_log: &mut OnLog<'_>,
    program: &[Line],
    atoms: &[String],
    allowed_errors: u32,
) -> Result<LearnedFormula> {
    let formula = program_formula(program).without_quantifiers();
    let text = formula_text(&formula, |&atom| atoms[atom].clone());
    let runs = log.data.runs.iter().zip(on_log.verdicts(&text)?);
    let misclassified = runs
        .filter(|(run, holds)| run.is_positive != Some(*holds))
        .map(|own| own.0.name.clone())
        .collect_vec();
    if misclassified.len() > allowed_errors as usize {
        return Err(Error::internal(&format!("`{text}` does not separate the sample")));
    }
    Ok(LearnedFormula { misclassified, ..LearnedFormula::new(text, formula.nodes().len()) })
}
