//! The cone of influence of some terms, as a set of variables.

use super::TransitionSystem;
use crate::term::{Term, TermId};

impl TransitionSystem {
    /// The positions of the variables that `roots`, the constraints and the fairness depend on, now
    /// or through any number of steps. Any run of these variables extends to the others.
    pub fn cone(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<usize> {
        let plan = &self.plan;
        let fairness = self.justice.iter().chain(self.compassion.iter().flatten());
        let mut pending = Vec::from_iter(roots.into_iter().chain(self.stuck));
        pending.extend(plan.initial.iter().chain(&plan.invariants).chain(&plan.transitions));
        pending.extend(fairness.chain(&self.assumptions).map(|constraint| constraint.term));
        let (mut is_seen, mut is_inside) =
            (vec![false; self.terms.count()], vec![false; self.variables.len()]);
        while let Some(id) = pending.pop() {
            match self.terms[id] {
                _ if std::mem::replace(&mut is_seen[id.index()], true) => {}
                Term::Variable(variable) | Term::Next(variable) => {
                    is_inside[variable.index()] = true;
                    pending.extend(
                        [plan.first[variable.index()], plan.next[variable.index()]]
                            .into_iter()
                            .flatten(),
                    );
                }
                ref term => pending.extend(term.operands()),
            }
        }
        (0..is_inside.len()).filter(|&position| is_inside[position]).collect()
    }
}
