//! The sets of decisions that have been checked so far.

use indexmap::IndexMap;
use kripkit_model::decisions::Cost;

use super::rules::Set;
use crate::logic::truth::Truth;

/// What a search has come to.
#[derive(Default)]
pub(crate) struct Progress {
    /// Minimal sufficient sets, best first.
    pub sufficient: Vec<Set>,
    /// Sets that make the property false, or leave no run, whatever else is decided.
    pub fatal: Vec<Set>,
    /// No sufficient set costs less.
    pub lower_bound: Option<Cost>,
    /// A sufficient set that may not be the cheapest, in case a limit ends the search.
    pub fallback: Option<Set>,
    /// Each set that was checked, in order. One that SAT proposed and that fell short counts as unknown.
    pub explored: IndexMap<Set, Truth>,
}
