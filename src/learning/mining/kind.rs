//! The kinds by which rules are grouped.

use serde::Serialize;

use super::rule::{Condition, Pattern, Rule};
use super::wording::Wording;

/// What a rule is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RuleKind {
    /// Some conditions never hold together.
    Exclusion,
    /// Any other fact about each state, such as a bound.
    Invariant,
    /// Something is sure to happen.
    Response,
    /// Something can happen.
    Recoverability,
    /// Something comes only after something else, or never ends.
    Order,
    /// What holds one step later.
    NextStep,
    /// It answers a query.
    Answer,
}

pub(super) fn kind(wording: Wording<'_>, Rule { when, then }: &Rule) -> RuleKind {
    match then.pattern {
        Pattern::Now
            if then.goal.is_false() && when.as_ref().is_some_and(|own| own.0.len() > 1) =>
        {
            RuleKind::Exclusion
        }
        Pattern::Now | Pattern::Equivalence => RuleKind::Invariant,
        Pattern::Next if when.as_ref().is_some_and(Condition::is_true) => RuleKind::Invariant,
        Pattern::Next if wording.values(&then.goal.0[0]).is_some() => RuleKind::Order,
        Pattern::Next | Pattern::PossiblyNext => RuleKind::NextStep,
        Pattern::Eventually | Pattern::Until | Pattern::Persistence => RuleKind::Response,
        Pattern::Possibly | Pattern::PossiblyAlways => RuleKind::Recoverability,
        Pattern::Always | Pattern::Precedence => RuleKind::Order,
    }
}
