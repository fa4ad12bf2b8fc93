//! What the variables of a system mean, when it was made from a Boolean network.

use crate::term::{TermId, VariableId};

/// What a transition system keeps of the network that it was made from.
#[derive(Debug)]
pub struct Network {
    /// Each variable, with its update function.
    pub updates: Vec<(VariableId, TermId)>,
    pub tables: Vec<Table>,
}

/// An unknown function.
#[derive(Debug)]
pub struct Table {
    pub name: String,
    pub arguments: Vec<String>,
    /// In the order of the arguments' values, of which the first is the most significant.
    pub rows: Vec<VariableId>,
}
