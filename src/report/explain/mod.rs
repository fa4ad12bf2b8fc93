//! Makes verdicts readable: what in a run matters, and why a CTL formula has its value.

mod causes;
mod dead_end;
mod relevance;
mod tree;

use kripkit_model::formula::Node;
use rustc_hash::FxHashSet;

pub(crate) use causes::{Cause, Valuation};
pub(crate) use dead_end::describe_dead_end;
pub(crate) use relevance::focus_on;
pub(crate) use tree::Evidence;

use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::problem::parts::Parts;
use crate::report::trace::{Timeline, Trace};
use relevance::{fill_if_empty, relevant_variables};

/// A page shows the truth of this many subformulas at most.
const MOST_SUBFORMULAS: usize = 48;

impl Parts {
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
