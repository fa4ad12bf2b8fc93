//! Single choices of parameter values, which `check` then confirms on its own.

use std::time::Duration;

use itertools::Itertools;
use kripkit_model::network::Table;
use kripkit_model::value::{Domain, Value};

use super::report::{Example, SynthOptions};
use crate::commands::check::CheckOptions;
use crate::problem::Problem;
use crate::report::result::Verdict;
use crate::report::trace::State;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::{Bdd, Manager};
use crate::synthesis::parameters::condition::{READABLE_CASES, describe};
use crate::synthesis::parameters::regions::{Axis, Regions, Scope};
use crate::synthesis::parameters::setup::{Seat, Setup};

/// A confirmation may take this long, or a quarter of the time that the synthesis took.
const LEAST_TIME_LIMIT: Duration = Duration::from_millis(300);
/// On a network with more variables, `check` seldom finishes in that time, and so gets only the quarter.
const MOST_CONFIRMED: usize = 32;

/// One from each set that has any. `spent` is the time that the synthesis took.
pub(super) fn confirmed(
    (problem, setup): (&Problem<'_>, &Setup<'_>),
    regions: &Regions,
    sets: impl Iterator<Item = (Scope, Bdd)>,
    (options, spent): (&SynthOptions, Duration),
) -> Result<Vec<Example>> {
    let network = problem.is_system().then(|| problem.system().network.as_ref()).flatten();
    let is_hopeless = network.is_some_and(|own| own.updates.len() > MOST_CONFIRMED);
    let (mut examples, least) =
        (Vec::new(), if is_hopeless { Duration::ZERO } else { LEAST_TIME_LIMIT });
    for (holds_in, values) in sets.filter_map(|(scope, set)| Some((scope, regions.example(&set)?)))
    {
        let (model, parameters) = setup.fixed(&values);
        // What needs several machines is not tried at length on one.
        let time_limit = if options.cluster.is_some() { Duration::ZERO } else { spent / 4 };
        let checking = CheckOptions {
            formulas: Vec::from_iter(options.formula.clone()),
            property: Some(problem.properties[0].0.to_string()),
            parameters,
            dead_ends: options.dead_ends,
            is_auxiliary: true,
            solver: options.solver,
            limits: options.limits.at_most(time_limit.max(least)),
            ..CheckOptions::default()
        };
        let verdict = crate::commands::check::check(&model, &checking)
            .map_or(Verdict::Unknown, |own| own.verdict());
        let confirmed = verdict != Verdict::Unknown;
        if confirmed && (verdict == Verdict::Holds) != (holds_in == Scope::EveryState) {
            return Err(Error::internal("synthesis and checking disagree"));
        }
        let function =
            |table: &Table| Some((table.name.clone(), expression(table, setup, &values).ok()??));
        let is_boolean = values.iter().any(|own| matches!(own, Value::Boolean(_)));
        let functions = setup.tables().iter().filter(|_| is_boolean).filter_map(function).collect();
        let values = State::new(setup.parameters.iter().map(|own| own.name.clone()).zip(values));
        examples.push(Example { holds_in, values, functions, confirmed });
    }
    Ok(examples)
}

/// An unknown function under the `values` of all parameters, if it has a short expression.
fn expression(
    table: &Table,
    setup: &Setup<'_>,
    values: &[Value],
) -> std::result::Result<Option<String>, Stop> {
    let manager = Manager::new(&Limits::default());
    let axes: Vec<Axis> = table
        .arguments
        .iter()
        .map(|name| Axis::fresh(name, &Domain::Boolean, &manager))
        .try_collect()?;
    let is_first = |seat: Seat| matches!(seat, Seat::Variable(own) if own == table.rows[0].index());
    let rows = setup.parameters.iter().zip(values).skip_while(|(own, _)| !is_first(own.seat));
    let mut function = manager.constant(false);
    for (row, _) in
        rows.take(table.rows.len()).enumerate().filter(|(_, (_, value))| value.is_true())
    {
        let arguments =
            axes.iter().rev().zip(0..).map(|(axis, bit)| (axis.bits[0], row >> bit & 1 == 1));
        function = function.or(&manager.cube(arguments)?)?;
    }
    let condition = describe(&axes, [&function, &manager.constant(true)], READABLE_CASES)?;
    Ok(condition.exact.then_some(condition.text))
}
