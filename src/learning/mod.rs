//! The searches for formulas behind `learn` and `infer`.

pub(crate) mod atoms;
pub(crate) mod axioms;
pub(crate) mod block;
pub(crate) mod by_sat;
pub(crate) mod candidates;
pub(crate) mod closure;
pub(crate) mod cover;
pub(crate) mod distinguish;
mod dominance;
pub(crate) mod enumerate;
pub(crate) mod fair_equivalence;
pub(crate) mod implication;
pub(crate) mod mining;
pub(crate) mod mutants;
mod places;
pub(crate) mod reading;
pub(crate) mod reduced;
pub(crate) mod smallest;
pub(crate) mod strongest;
pub(crate) mod traces;
pub(crate) mod values;
mod walker;
