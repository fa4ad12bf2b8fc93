//! The variables of a run that are worth a row: those that a property reads, and then the nearest
//! of those that they depend on.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::{Term, TermId};

use crate::report::trace::Trace;

/// Variables that a property only depends on are added up to this many rows.
const USUAL_ROWS: usize = 10;
/// If it reads more than this many, only marked ones are kept, and at most this many.
const MOST_ROWS: usize = 20;
/// How many variables, and how many constraints, are searched for what they depend on.
const MOST_VISITED: usize = 32;
const MOST_CONSTRAINTS: usize = 256;

fn variables(system: &TransitionSystem, roots: impl IntoIterator<Item = TermId>) -> Vec<usize> {
    let variable = |id: TermId| match system.terms[id] {
        Term::Variable(variable) | Term::Next(variable) => Some(variable.index()),
        _ => None,
    };
    system.terms.support(roots).into_iter().filter_map(variable).unique().collect()
}

/// In order of declaration.
pub(super) fn relevant_variables(
    system: &TransitionSystem,
    roots: impl IntoIterator<Item = TermId>,
    trace: &Trace,
) -> Vec<usize> {
    // The bits of a bus share one row, for which the first of them stands.
    let buses = system.hardware.as_ref().map(|own| (own.buses(), &own.shown_as));
    let bits = |variable: usize| {
        let bus = buses.as_ref().and_then(|(buses, shown_as)| buses.get(shown_as.get(&variable)?));
        bus.cloned().unwrap_or_else(|| vec![variable])
    };
    let rows = |variables: Vec<usize>| {
        variables.into_iter().map(|own| bits(own)[0]).unique().collect_vec()
    };
    let changes = |&variable: &usize| {
        bits(variable)
            .into_iter()
            .any(|bit| !trace.run.steps.iter().map(|step| &step[bit]).all_equal())
    };
    let mut shown = rows(variables(system, roots));
    if shown.len() > MOST_ROWS {
        let marked = rows(trace.marks.iter().rev().map(|mark| mark.1).collect());
        shown = if marked.is_empty() { shown } else { marked };
        shown.sort_by_key(|variable| !changes(variable));
        shown.truncate(MOST_ROWS);
    }
    let (plan, mut near) = (&system.plan, IndexSet::<usize>::from_iter(shown.iter().copied()));
    let constraints =
        plan.transitions.iter().chain(&plan.invariants).chain(&plan.initial).take(MOST_CONSTRAINTS);
    let constraints = std::cell::LazyCell::new(|| {
        constraints.map(|&term| variables(system, [term])).collect_vec()
    });
    for position in 0..MOST_VISITED {
        let Some(&variable) = near.get_index(position).filter(|_| shown.len() < USUAL_ROWS) else {
            break;
        };
        let functions =
            bits(variable).into_iter().flat_map(|bit| [plan.next[bit], plan.first[bit]]);
        let assigned = rows(variables(system, functions.flatten()));
        let beside = constraints.iter().filter(|read| read.contains(&variable)).flatten().copied();
        let new =
            assigned.into_iter().chain(beside).filter(|&other| near.insert(other)).collect_vec();
        let is_worth_it = |other: &usize| system.variables.len() <= USUAL_ROWS || changes(other);
        shown.extend(new.into_iter().filter(is_worth_it).take(USUAL_ROWS - shown.len()));
    }
    shown.sort_unstable();
    shown
}

/// Has a whole run show the variables that matter to `roots`, and those at `columns`.
pub(crate) fn focus_on(
    system: &TransitionSystem,
    roots: impl IntoIterator<Item = TermId>,
    columns: &[usize],
    trace: &mut Trace,
) {
    let mut shown = relevant_variables(system, roots, trace);
    shown.extend(columns);
    shown.sort_unstable();
    shown.dedup();
    trace.relevant = Some(shown);
    fill_if_empty(trace);
}

/// Gives a whole run some rows if its conditions are constant, as `n < 4` is for `n : 0..3`.
pub(super) fn fill_if_empty(trace: &mut Trace) {
    let count = trace.run.steps[0].len();
    if let Some(rows) = trace.relevant.as_mut().filter(|rows| rows.is_empty()) {
        rows.extend(0..count.min(USUAL_ROWS));
    }
}
