//! What a root demands of an operand by itself, which most lines do not meet.

use kripkit_model::formula::CtlOperator::{self, *};

use crate::learning::reduced::ReducedSample;
use crate::learning::values::{ValueId, Values};

#[derive(Clone, Copy)]
pub(super) enum Role {
    /// It holds in every positive, as it must if the root implies it.
    Consequence,
    /// It fails in every negative, as it must if it implies the root.
    Cause,
    /// Its negation fails in every negative.
    Premise,
}

/// The roles of a root's left and right operands.
pub(super) fn demanded(operator: CtlOperator) -> [Option<Role>; 2] {
    match operator {
        AllGlobally | ExistsGlobally => [Some(Role::Consequence), None],
        AllFinally | ExistsFinally => [Some(Role::Cause), None],
        And => [Some(Role::Consequence); 2],
        Or => [Some(Role::Cause); 2],
        Implies => [Some(Role::Premise), Some(Role::Cause)],
        AllUntil | ExistsUntil => [None, Some(Role::Cause)],
        Not => [Some(Role::Premise), None],
        AllNext | ExistsNext => [None; 2],
    }
}

/// The roles that a line's operands must have for it to have one.
pub(super) fn inherited(operator: CtlOperator, role: Role) -> [Option<Role>; 2] {
    demanded(operator).map(|demand| match (role, demand?) {
        (Role::Consequence | Role::Premise, Role::Consequence) => Some(role),
        (Role::Cause, own @ (Role::Cause | Role::Premise)) => Some(own),
        _ => None,
    })
}

/// A bit for each role that a value can have.
pub(super) fn of_value(reduced: &ReducedSample, values: &Values<'_>, value: ValueId) -> u8 {
    let holds = |&state: &u32| values.holds(value, state);
    let roles = [
        (Role::Consequence, reduced.positives.iter().all(holds)),
        (Role::Cause, reduced.negatives.iter().all(|states| !states.iter().all(holds))),
        (Role::Premise, reduced.negatives.iter().all(|states| states.iter().any(holds))),
    ];
    roles.into_iter().map(|(role, is_met)| u8::from(is_met) << role as u8).sum()
}
