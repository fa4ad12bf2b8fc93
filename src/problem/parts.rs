//! A property as it was written, for naming its subformulas.

use kripkit_model::formula::{Formula, Node, NodeId};
use kripkit_model::property::{Kind, Property};
use kripkit_model::syntax::formula_text;
use rustc_hash::FxHashMap;

use super::Problem;

/// A property's formula down to its smallest conditions, each an atom with its text.
pub(crate) struct Parts(pub Formula<(usize, String)>);

impl Parts {
    pub fn of(problem: &Problem<'_>, property: &Property<usize>) -> Option<Self> {
        let text = |atom: usize| match (problem.kripke(), problem.net_atoms.get(atom)) {
            (Some(kripke), _) => kripkit_model::syntax::quote_if_needed(kripke.label_name(atom)),
            (_, Some((_, text))) => text.clone(),
            _ => format!("condition{atom}"),
        };
        let plain = || Some(property.formulas().next()?.map(|&atom| (atom, text(atom))));
        property.parts.clone().or_else(plain).map(Self)
    }

    /// What a run has to satisfy. That is `G` of an invariant.
    pub fn on_runs(self, kind: Kind) -> Self {
        if kind == Kind::Invariant { Self(self.0.globally()) } else { self }
    }

    /// For each node of the formula that engines check, the same among the parts.
    pub fn counterparts(&self, formula: &Formula<usize>) -> FxHashMap<NodeId, NodeId> {
        let (mut nodes, mut pending) =
            (FxHashMap::default(), vec![(formula.root(), self.0.root())]);
        while let Some((own, part)) = pending.pop() {
            if !nodes.contains_key(&own) && !matches!(formula[own], Node::Atom(_)) {
                pending.extend(formula[own].operands().zip(self.0[part].operands()));
            }
            nodes.entry(own).or_insert(part);
        }
        nodes
    }

    pub fn text(&self, node: NodeId) -> String {
        formula_text(&self.0.below(node), |atom| atom.1.clone())
    }
}
