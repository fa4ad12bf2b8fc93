//! Makes verdicts readable: what in a run matters, and why a CTL formula has its value.

mod causes;
mod dead_end;
mod relevance;
mod tree;

use kripkit_model::formula::{Formula, Node, NodeId};
use kripkit_model::property::{Kind, Property};
use kripkit_model::syntax::formula_text;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use causes::{Cause, Valuation};
pub(crate) use dead_end::describe_dead_end;
pub(crate) use relevance::focus_on;
pub(crate) use tree::{Evidence, Lift, Realiser};

use crate::evidence::Truth;
use crate::problem::Problem;
use crate::report::trace::Trace;
use relevance::{fill_if_empty, relevant_variables};

/// A page shows the truth of this many subformulas at most.
const MOST_SUBFORMULAS: usize = 48;

/// A property's formula down to its smallest conditions, each an atom with its text.
pub(crate) struct Parts(pub Formula<(usize, String)>);

/// A subformula's value at each step of a run.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub text: String,
    /// How many operators stand above it.
    pub depth: usize,
    pub values: Vec<Truth>,
}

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

    /// Gives a whole run the variables that matter, and if wanted the truth of the subformulas.
    pub fn focus(&self, problem: &Problem<'_>, trace: &mut Trace, with_timelines: bool) {
        self.focus_path(problem, trace);
        fill_if_empty(trace);
        if with_timelines {
            trace.timelines = self.timelines(&Valuation::of(problem, self, &trace.run).rows());
        }
    }

    /// A path in a tree may be left without rows, since its loop closes only on the variables that matter.
    fn focus_path(&self, problem: &Problem<'_>, trace: &mut Trace) {
        let terms = self
            .0
            .atoms()
            .filter(|_| problem.is_system())
            .map(|atom| problem.symbolic().atoms[atom.0]);
        trace.relevant =
            problem.is_system().then(|| relevant_variables(problem.system(), terms, trace));
    }

    fn timelines(&self, rows: &[Vec<Truth>]) -> Vec<Timeline> {
        let (mut pending, mut seen, mut found) =
            (vec![(self.0.root(), 0)], FxHashSet::default(), Vec::new());
        while let Some((node, depth)) = pending.pop().filter(|_| found.len() < MOST_SUBFORMULAS) {
            if seen.insert(node) {
                found.push(Timeline {
                    text: self.text(node),
                    depth,
                    values: rows[node.index()].clone(),
                });
                let below = if let Node::Path(_, operand) = self.0[node] { operand } else { node };
                pending.extend(
                    Vec::from_iter(self.0[below].operands())
                        .into_iter()
                        .rev()
                        .map(|operand| (operand, depth + 1)),
                );
            }
        }
        found
    }
}
