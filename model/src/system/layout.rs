//! What the variables of a system mean, when it was made from a Boolean network.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::term::{TermId, VariableId};
use crate::value::scale::Scale;

/// What a transition system keeps of the network or the equations that it was made from.
#[derive(Debug)]
pub struct Network {
    pub updates: Vec<Update>,
    /// The states that may repeat although a variable can move.
    pub rests: TermId,
    pub tables: Vec<Table>,
    /// For the variables and parameters of differential equations, by name.
    pub scales: FxHashMap<String, Arc<Scale>>,
}

/// Where a variable can move to the next value of its domain, and where to the one before.
#[derive(Clone, Copy, Debug)]
pub struct Update {
    pub variable: VariableId,
    pub rises: TermId,
    pub falls: TermId,
}

/// An unknown function.
#[derive(Debug)]
pub struct Table {
    pub name: String,
    pub arguments: Vec<String>,
    /// In the order of the arguments' values, of which the first is the most significant.
    pub rows: Vec<VariableId>,
}
