//! How inferred rules are laid out, as text and on a page.

use indexmap::IndexMap;

use super::layout::counted;
use crate::commands::rules::{Rule, RulesReport};
use crate::learning::mining::kind::RuleKind;

/// A rule with a longer text than this shows only its first instance.
const LONGEST_SHOWN: usize = 90;

impl RulesReport {
    /// Under their headings, each where its best rule comes.
    pub(super) fn groups(&self) -> IndexMap<&'static str, Vec<&Rule>> {
        let mut groups = IndexMap::<_, Vec<&Rule>>::new();
        for rule in &self.formulas {
            let heading = match rule.kind {
                _ if rule.implied => "Already implied by the model's properties",
                RuleKind::Exclusion => "Exclusion",
                RuleKind::Invariant => "Invariants and bounds",
                RuleKind::Response => "Response",
                RuleKind::Recoverability => "Recoverability",
                RuleKind::Order => "Order",
                RuleKind::NextStep => "Next step",
                RuleKind::Answer => "Answers",
            };
            groups.entry(heading).or_default().push(rule);
        }
        groups
    }
}

impl Rule {
    pub(super) fn shown(&self) -> &str {
        if self.formula.len() > LONGEST_SHOWN { &self.instances[0] } else { &self.formula }
    }

    /// The sentences that go with it.
    pub(super) fn notes(&self) -> Vec<String> {
        let twins = match self.instances.len() - 1 {
            0 => String::new(),
            count => format!(" Likewise for {}.", counted(count, "twin")),
        };
        let slip = self.catches.as_ref().map(|slip| match slip.line.zip(slip.column) {
            Some((line, column)) => {
                format!("It fails if, at line {line}, column {column}, {}.", slip.description)
            }
            None => format!("It fails if {}.", slip.description),
        });
        let uses = self.exercised.map(|count| format!(" It applied {}.", counted(count, "time")));
        [format!("{}{twins}{}", self.reading, uses.unwrap_or_default())]
            .into_iter()
            .chain(slip)
            .collect()
    }
}
