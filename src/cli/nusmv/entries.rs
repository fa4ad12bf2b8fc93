//! The list of properties, which NuSMV calls its database.

use std::sync::Arc;

use kripkit_model::property::{Kind, Property, Written};
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::TermId;

use super::printing;
use crate::problem::formula::Formula;
use crate::report::result::Verdict;

/// Each kind with the option that chooses it, its keyword, and its name in lists.
pub(super) const KINDS: [(Kind, char, &str, &str); 5] = [
    (Kind::Ctl, 'c', "CTLSPEC", "CTL"),
    (Kind::Compute, 'q', "COMPUTE", "Quantitative"),
    (Kind::Ltl, 'l', "LTLSPEC", "LTL"),
    (Kind::Psl, 's', "PSLSPEC", "PSL"),
    (Kind::Invariant, 'i', "INVARSPEC", "Invar"),
];

/// A formula is cut to this many characters where it is to be truncated.
const TRUNCATED: usize = 40;

pub(super) struct Entry {
    /// As it was written, and the logic that it is in.
    pub kind: Kind,
    pub logic: Kind,
    pub name: Option<String>,
    pub written: Arc<Written>,
    /// Unless it is one of the model's own, whose index is its position in the list.
    pub added: Option<Formula>,
    /// A trace has the inputs of a step only if it has the state after it.
    pub reads_inputs: bool,
    /// `Unknown` until it has been checked.
    pub verdict: Verdict,
    pub value: Option<String>,
    /// The number of its counterexample.
    pub trace: Option<usize>,
}

pub(super) fn kind_name(kind: Kind) -> &'static str {
    KINDS.iter().find(|own| own.0 == kind).map_or("", |own| own.3)
}

impl Entry {
    pub fn of(system: &TransitionSystem, property: &Property<TermId>) -> Self {
        let facts = || property.atoms().map(|&atom| system.terms.facts(atom));
        Self {
            kind: property.written_kind(),
            logic: property.kind,
            name: property.name.clone(),
            written: property.written.clone().expect("it was read as SMV"),
            added: None,
            reads_inputs: facts().any(|own| own.reads_input) && !facts().any(|own| own.reads_next),
            verdict: Verdict::Unknown,
            value: None,
            trace: None,
        }
    }

    fn context(&self) -> String {
        if self.written.path.is_empty() {
            String::new()
        } else {
            format!("IN {}", self.written.path)
        }
    }

    pub fn formula(&self) -> String {
        format!("{} {}", printing::formula(&self.written), self.context())
    }

    /// How a result line calls it, by the variable `prop_print_method`.
    pub fn title(&self, index: usize, method: &str) -> String {
        match (method, &self.name) {
            ("name", Some(name)) => format!("'{name}'"),
            ("name" | "index", _) => format!("[{index}] "),
            ("truncated", _) => {
                let text = printing::formula(&self.written);
                let cut = text
                    .char_indices()
                    .nth(TRUNCATED)
                    .map(|(end, _)| format!("{} [...]", &text[..end]));
                cut.unwrap_or(text) + &self.context()
            }
            _ => self.formula(),
        }
    }

    pub fn status(&self) -> &'static str {
        match self.verdict {
            Verdict::Holds => "True",
            Verdict::Fails => "False",
            Verdict::Value => "Number",
            Verdict::Unknown => "Unchecked",
        }
    }
}
