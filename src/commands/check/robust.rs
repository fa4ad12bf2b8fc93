//! `--robust`: the level that a property reaches, and a run that keeps it there.

use kripkit_model::formula::{Connective, Formula, Node, NodeId, Quantifier, Robust, TOP_LEVEL};
use kripkit_model::property::{Kind, Property};
use kripkit_model::syntax::literal_text;
use serde::Serialize;

use super::{Checker, PropertyResult, Verdict};
use crate::engines::Failure;
use crate::logic::star::StarChecker;
use crate::report::explain::Parts;
use crate::runtime::limits::Limits;
use crate::spaces::explicit::ctl::CtlChecker;

/// What each level means for `G p`.
const MEANINGS: [&str; TOP_LEVEL as usize + 1] = [
    "never met",
    "met at least once",
    "met again and again",
    "met from some point on",
    "met without fail",
];

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Robustness {
    pub level: u8,
    bits: String,
    /// The subformula that the trace keeps at that level.
    #[serde(skip_serializing_if = "Option::is_none")]
    limited_by: Option<String>,
}

impl Robustness {
    pub fn sentence(&self) -> String {
        let (Self { level, bits, .. }, meaning) = (self, MEANINGS[usize::from(self.level)]);
        let limit = self.limited_by.iter().map(|part| format!(" One run keeps `{part}` there."));
        format!("Level {level} of {TOP_LEVEL} ({bits}), as for an invariant that is {meaning}.")
            + &limit.collect::<String>()
    }
}

impl PropertyResult {
    /// With [`CheckOptions::robust`](crate::CheckOptions::robust): the level that the property
    /// reaches, from 0 to 4.
    pub fn level(&self) -> Option<u8> {
        self.robustness.as_ref().map(|robustness| robustness.level)
    }
}

/// The `A` below the root that alone keeps it under a level, if there is one.
fn limiting_node(formula: &Formula<usize>, reaches: impl Fn(NodeId) -> bool) -> Option<NodeId> {
    let mut pending = vec![formula.root()];
    let mut is_seen = vec![false; formula.nodes().len()];
    while let Some(node) = pending.pop() {
        match formula[node] {
            _ if reaches(node) || std::mem::replace(&mut is_seen[node.index()], true) => {}
            Node::Path(Quantifier::All, _) => return Some(node),
            Node::Connective(Connective::And | Connective::Or, left, right) => {
                pending.extend([right, left])
            }
            Node::Connective(Connective::Implies, _, conclusion) => pending.push(conclusion),
            _ => {}
        }
    }
    None
}

impl Checker<'_> {
    pub(super) fn by_levels(
        &self,
        checker: &CtlChecker,
        (property, threshold): (&Property<usize>, u8),
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Failure> {
        let Some(parts) = Parts::of(self.problem, property) else { return Ok(()) };
        let Some(written) = property.formulas().next() else { return Ok(()) };
        let formula =
            &if property.kind == Kind::Invariant { written.globally() } else { written.clone() }
                .of_states();
        if written.has_weak_until() {
            result.formula = literal_text(&parts.0, |atom| atom.1.clone());
        }
        let robust = Robust::of(formula).map_err(|obstacle| {
            Failure::Refused(format!("--robust with {obstacle} is not supported"))
        })?;
        let classical = &self.space.labelled(&robust.classical)?;
        let labelling = StarChecker::new(checker, classical, limits)?;
        let failing =
            |level: u8| labelling.failing(robust.at_least(formula.root(), level)).first().copied();
        let missed = (1..=TOP_LEVEL).find_map(|level| Some((level, failing(level)?)));
        let (level, mut limited_by) = (missed.map_or(TOP_LEVEL, |(level, _)| level - 1), None);
        if let Some((missed, start)) = missed {
            let atoms = Vec::from_iter(formula.atoms().copied());
            result.initial_state = Some(self.shown_run((vec![start], None), &atoms, &[])?.state(0));
            let reaches =
                |node: NodeId| labelling.states(robust.at_least(node, missed))[start as usize];
            if let Some(node) = limiting_node(formula, reaches)
                && let Node::Path(_, body) = formula[node]
            {
                let lasso =
                    labelling.lasso(Quantifier::All, robust.at_least(body, missed), start)?;
                result.trace = Some(self.shown_run(lasso, &atoms, &[])?);
                let parts = Parts(parts.on_runs(property.kind).0.of_states());
                let part = parts.0.below(parts.counterparts(formula)[&node]);
                limited_by = Some(literal_text(&part, |atom| atom.1.clone()));
            }
        }
        let bits = (0..TOP_LEVEL).rev().map(|bit| if bit < level { '1' } else { '0' }).collect();
        result.robustness = Some(Robustness { level, bits, limited_by });
        result.settle(if level >= threshold { Verdict::Holds } else { Verdict::Fails });
        Ok(())
    }
}
