//! Checks answers before they are shown, with code that is not shared with what found them.

mod adapter;
mod branching;
mod confirm;
mod linear;
mod logs;
mod observed;
pub(crate) mod outcome;
mod proof;
mod pruning;
mod replay;
mod semantics;
mod structural;

pub(crate) use adapter::{adapts, rules_out};
pub(crate) use branching::{labels_in, satisfies};
pub(crate) use confirm::{Checked, confirm, refuting};
pub(crate) use linear::{evaluate, evaluate_all, evaluate_until};
pub(crate) use logs::OnLog;
pub(crate) use observed::{accepts, has_fair_run_like, run_like};
pub(crate) use pruning::breaks;
pub(crate) use replay::{Claim, replay};
pub(crate) use semantics::{KripkeSemantics, Semantics, semantics};
pub(crate) use structural::{Lemma, Referee};
