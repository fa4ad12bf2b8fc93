//! Finds circular dependencies: variables whose value at some step depends on itself.

use crate::graph::Adjacency;
use crate::term::{Term, TermId, Terms, VariableId};

/// The groups of variable terms, current or next, that define each other.
/// `now` gives what a variable equals in the first state, and `next` what it equals after a step.
pub(crate) fn cyclic_variables(
    terms: &Terms,
    now: impl Fn(VariableId) -> Option<TermId>,
    next: impl Fn(VariableId) -> Option<TermId>,
) -> Vec<Vec<TermId>> {
    let ids: Vec<TermId> = terms.ids().collect();
    let needs = |&id: &TermId| {
        let definition = match terms[id] {
            Term::Variable(variable) => now(variable),
            Term::Next(variable) => next(variable),
            _ => None,
        };
        terms[id].operands().chain(definition).map(|needed| needed.index() as u32)
    };
    let graph: Adjacency = ids.iter().map(needs).collect();
    let variables = |members: Vec<u32>| {
        let members = members.into_iter().map(|member| ids[member as usize]);
        members.filter(|&id| matches!(terms[id], Term::Variable(_) | Term::Next(_))).collect()
    };
    graph.cycles(&graph.everything()).into_iter().map(variables).collect()
}
