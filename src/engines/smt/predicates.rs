//! The predicates that an abstraction of a model starts from.

use itertools::Itertools;
use kripkit_encodings::first_order::Relations;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{Operation, Sort, Term, TermId};
use kripkit_model::value::{Domain, Value};

/// A variable with at most this many values is told exactly.
const MOST_VALUES: u64 = 16;
/// At most this many unbounded variables are compared with each other.
const MOST_COMPARED: usize = 6;

pub(super) fn is_number(sort: Sort) -> bool {
    matches!(sort, Sort::Integer(..) | Sort::Unbounded | Sort::Real)
}

/// Whether a variable is known by its comparisons, since it has too many values to name each.
pub(super) fn is_wide_number(domain: &Domain) -> bool {
    matches!(domain, Domain::Integer | Domain::Real)
        || matches!(domain, Domain::Range(..)) && domain.last_code() >= Some(MOST_VALUES)
}

/// The comparisons in a state that the behaviour and some conditions make, with their sides.
pub(super) fn comparisons(
    relations: &Relations,
    conditions: &[TermId],
) -> Vec<(TermId, [TermId; 2])> {
    let (system, terms) = (&relations.system, &relations.system.terms);
    let comparison = |id: TermId| match terms[id] {
        Term::Apply(Operation::Less | Operation::Equal, left, right)
            if !system.is_about_steps(id) =>
        {
            Some((id, [left, right]))
        }
        _ => None,
    };
    relations.subterms(conditions).into_iter().filter_map(comparison).collect()
}

/// Adds to the system, for each value of each small variable, that the variable has it.
pub(super) fn value_predicates(system: &mut TransitionSystem) -> Vec<TermId> {
    let (terms, mut predicates) = (&mut system.terms, Vec::new());
    for variable in system.variables.iter().filter(|variable| variable.role != Role::Input) {
        let values = match &variable.domain {
            Domain::Boolean => vec![Value::Boolean(true)],
            domain @ (Domain::Range(..) | Domain::Enumeration(_)) => {
                domain.values(MOST_VALUES).unwrap_or_default()
            }
            _ => Vec::new(),
        };
        for value in values {
            let constant = terms.constant(value);
            predicates.push(terms.equal(variable.term, constant));
        }
    }
    predicates
}

/// Adds to the system the order of its unbounded variables, if they are few.
pub(super) fn order_predicates(system: &mut TransitionSystem) -> Vec<TermId> {
    let stored = system.variables.iter().filter(|variable| variable.role != Role::Input);
    let unbounded = stored.filter(|own| matches!(own.domain, Domain::Integer | Domain::Real));
    let mut unbounded = unbounded.map(|variable| variable.term).collect_vec();
    if unbounded.len() > MOST_COMPARED {
        unbounded.clear();
    }
    unbounded.into_iter().permutations(2).map(|pair| system.terms.less(pair[0], pair[1])).collect()
}
