//! A model with one slip in its source.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::explicit::Kripke;
use crate::petri::Net;
use crate::source::Span;
use crate::system::TransitionSystem;

/// What kind of change makes a mutant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slip {
    /// A conjunct, a disjunct or an arc is dropped.
    Operand,
    /// A branch, a member of a set or an edge is dropped.
    Choice,
    Operator,
    Negation,
    /// A constant, a weight, a label or the target of an edge is changed.
    Constant,
    /// A whole assignment or constraint is dropped.
    Statement,
    Fairness,
    /// Any change to the initial states.
    Initial,
}

pub struct Mutant {
    pub slip: Slip,
    pub description: String,
    /// Where the source differs, if the format has lines.
    pub span: Option<Span>,
    /// What the change bears on directly: terms of a system, labels of a structure, or places of a
    /// net, by their numbers.
    pub subjects: Arc<[usize]>,
    pub(super) make: Box<dyn Fn() -> Result<Mutated> + Send + Sync>,
}

pub(super) enum Mutated {
    System(Box<TransitionSystem>),
    Kripke(Box<Kripke>),
    Net(Box<Net>),
}
