//! The searches for formulas behind `learn` and `infer`.

pub(crate) mod block;
pub(crate) mod by_sat;
pub(crate) mod candidates;
pub(crate) mod closure;
pub(crate) mod cover;
pub(crate) mod distinguish;
pub(crate) mod enumerate;
pub(crate) mod implication;
pub(crate) mod mutants;
pub(crate) mod reading;
pub(crate) mod reduced;
pub(crate) mod smallest;
pub(crate) mod strongest;
pub(crate) mod values;
