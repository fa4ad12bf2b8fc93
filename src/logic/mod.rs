//! The logics and games, written over sets of states where they can be.

pub(crate) mod beliefs;
pub(crate) mod ctl;
pub(crate) mod ctl_trace;
pub(crate) mod fair_inclusion;
pub(crate) mod forcing;
pub(crate) mod game;
pub(crate) mod inclusion;
pub(crate) mod knowledge;
pub(crate) mod lanes;
pub(crate) mod module_checking;
pub(crate) mod partial;
pub(crate) mod patterns;
pub(crate) mod realizability;
pub(crate) mod refinement;
pub(crate) mod satisfiability;
pub(crate) mod sliced;
pub(crate) mod star;
pub(crate) mod three_valued;
pub(crate) mod truth;
pub(crate) mod words;
