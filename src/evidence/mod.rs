//! Checks answers before they are shown, with code that is not shared with what found them.

mod adapter;
mod branching;
mod firing;
mod linear;
mod observed;
mod proof;
mod pruning;
mod replay;
mod semantics;

pub(crate) use adapter::{adapts, rules_out};
pub(crate) use branching::{labels_in, satisfies};
pub(crate) use firing::NetSemantics;
pub(crate) use linear::{Truth, evaluate, evaluate_all};
pub(crate) use observed::run_like;
pub(crate) use proof::recheck;
pub(crate) use pruning::breaks;
pub(crate) use replay::{Claim, replay};
pub(crate) use semantics::{KripkeSemantics, Semantics, SystemSemantics};
