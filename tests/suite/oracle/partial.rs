//! Graphs with undecided labels: Kleene's value of a formula, and every completion.

use itertools::Itertools;

use super::branching;
use super::formula::Tree;
use super::graph::{Graph, has};

#[derive(Clone, Debug)]
pub struct Partial {
    /// Total. Its atoms are false where they are undecided.
    pub graph: Graph,
    pub open: [u32; 2],
}

impl Partial {
    /// Each as an atom and a state.
    pub fn slots(&self) -> Vec<(usize, usize)> {
        itertools::iproduct!(0..2, self.graph.states())
            .filter(|&(atom, state)| has(self.open[atom], state))
            .collect()
    }

    pub fn settled(&self, values: impl IntoIterator<Item = ((usize, usize), bool)>) -> Self {
        let mut settled = self.clone();
        for ((atom, state), value) in values {
            settled.open[atom] &= !(1 << state);
            settled.graph.atoms[atom] |= u32::from(value) << state;
        }
        settled
    }

    pub fn completions(&self, slots: &[(usize, usize)]) -> Vec<Self> {
        (0..1 << slots.len())
            .map(|values| {
                self.settled(slots.iter().enumerate().map(|(bit, &slot)| (slot, has(values, bit))))
            })
            .collect()
    }

    /// The states where the formula is true, and those where it is not false.
    fn bounds(&self, formula: &Tree) -> [u32; 2] {
        let (operator, window, operands) = match formula {
            Tree::Atom(atom) => {
                return [self.graph.atoms[*atom], self.graph.atoms[*atom] | self.open[*atom]];
            }
            Tree::Constant(value) => return [self.graph.set(|_| *value); 2],
            Tree::Apply(operator, window, operands) => (
                *operator,
                *window,
                operands.iter().map(|operand| self.bounds(operand)).collect_vec(),
            ),
        };
        let shape = Tree::Apply(operator, window, (0..operands.len()).map(Tree::Atom).collect());
        let value = |(left, right): (usize, usize)| {
            branching::states(
                &Graph {
                    atoms: [operands[0][left], operands[operands.len() - 1][right]],
                    ..self.graph.clone()
                },
                &shape,
                self.graph.fair_states(self.graph.set(|_| true)),
                0,
            )
        };
        // Each operator takes its least and its greatest value at some corner.
        let corners = [(0, 0), (0, 1), (1, 0), (1, 1)].map(value);
        [
            corners.iter().fold(u32::MAX, |all, set| all & set),
            corners.iter().fold(0, |any, set| any | set),
        ]
    }

    pub fn value(&self, formula: &Tree) -> Option<bool> {
        let initial = self.graph.initial & self.graph.fair_states(self.graph.set(|_| true));
        let [surely, maybe] = self.bounds(formula).map(|states| initial & !states == 0);
        (surely == maybe).then_some(surely)
    }

    pub fn kripke(&self) -> String {
        self.slots().into_iter().fold(self.graph.kripke(), |text, (atom, state)| {
            text.replace(&format!("s{state}: "), &format!("s{state}: {}? ", ["p", "q"][atom]))
        })
    }
}
