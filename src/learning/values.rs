//! Formulas by their meaning on one graph: interned sets of states, with memoised operators.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use kripkit_model::formula::{CtlOperator, Line};
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Labelled;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) type ValueId = u32;

/// The first way in which a value was reached. Operands are values.
#[derive(Clone, Copy)]
struct Recipe {
    line: Line,
    tree_size: u32,
}

pub(crate) struct Values<'a> {
    graph: &'a Labelled,
    predecessors: Adjacency,
    sets: IndexMap<FixedBitSet, Recipe, FxBuildHasher>,
    results: FxHashMap<Line, ValueId>,
    /// The value of each atom. They come before all other values.
    pub atoms: Vec<ValueId>,
}

impl<'a> Values<'a> {
    pub fn new(graph: &'a Labelled) -> Self {
        let (sets, results) = Default::default();
        let mut values = Self {
            graph,
            predecessors: graph.successors.reversed(),
            sets,
            results,
            atoms: Vec::new(),
        };
        values.atoms = graph
            .labels
            .iter()
            .zip(0..)
            .map(|(states, atom)| values.intern(states.clone(), Line::Atom(atom), 1))
            .collect();
        values
    }

    fn intern(&mut self, states: FixedBitSet, line: Line, tree_size: u32) -> ValueId {
        let entry = self.sets.entry(states);
        let id = entry.index() as ValueId;
        entry.or_insert(Recipe { line, tree_size });
        id
    }

    pub fn count(&self) -> usize {
        self.sets.len()
    }

    /// Roughly the memory that one more value takes.
    pub fn bytes_each(&self) -> usize {
        self.graph.state_count() / 8 + 160
    }

    pub fn states(&self, id: ValueId) -> &FixedBitSet {
        self.sets.get_index(id as usize).expect("a value of this table").0
    }

    pub fn holds(&self, id: ValueId, state: u32) -> bool {
        self.states(id)[state as usize]
    }

    pub fn of_program(&mut self, program: &[Line]) -> ValueId {
        let mut lines: Vec<ValueId> = Vec::new();
        for &line in program {
            lines.push(match line {
                Line::Atom(atom) => self.atoms[atom as usize],
                Line::Apply(operator, left, right) => {
                    self.apply(operator, lines[left as usize], lines[right as usize])
                }
            });
        }
        lines[lines.len() - 1]
    }

    pub fn tree_size(&self, id: ValueId) -> u32 {
        self.sets[id as usize].tree_size
    }

    pub fn is_atom(&self, id: ValueId) -> bool {
        self.tree_size(id) == 1
    }

    /// A unary operator is given its operand twice.
    pub fn apply(&mut self, operator: CtlOperator, left: ValueId, right: ValueId) -> ValueId {
        let (left, right) = if operator.is_commutative() {
            (left.min(right), left.max(right))
        } else {
            (left, right)
        };
        let line = Line::Apply(operator, left, right);
        if let Some(&known) = self.results.get(&line) {
            return known;
        }
        let states = self.evaluate(operator, self.states(left), self.states(right));
        let below = self.tree_size(left).saturating_add(if operator.is_binary() {
            self.tree_size(right)
        } else {
            0
        });
        let id = self.intern(states, line, below.saturating_add(1));
        self.results.insert(line, id);
        id
    }

    /// A program for some formula with this value.
    pub fn program(&self, id: ValueId) -> Vec<Line> {
        let (mut used, mut pending) = (std::collections::BTreeSet::new(), vec![id]);
        while let Some(id) = pending.pop() {
            if let (true, Line::Apply(_, left, right)) =
                (used.insert(id), self.sets[id as usize].line)
            {
                pending.extend([left, right]);
            }
        }
        let used: Vec<ValueId> = used.into_iter().collect();
        let position = |id: ValueId| used.partition_point(|&other| other < id) as u32;
        let line = |&id: &ValueId| match self.sets[id as usize].line {
            Line::Apply(operator, left, right) => {
                Line::Apply(operator, position(left), position(right))
            }
            atom => atom,
        };
        used.iter().map(line).collect()
    }

    fn evaluate(
        &self,
        operator: CtlOperator,
        left: &FixedBitSet,
        right: &FixedBitSet,
    ) -> FixedBitSet {
        let not = |mut states: FixedBitSet| {
            states.toggle_range(..);
            states
        };
        let Labelled { successors, fairness, .. } = self.graph;
        let lasting =
            |within: &FixedBitSet| fairness.lasting(successors, &self.predecessors, within);
        match operator {
            CtlOperator::ExistsGlobally if !fairness.is_empty() => lasting(left),
            CtlOperator::AllFinally if !fairness.is_empty() => not(lasting(&not(left.clone()))),
            CtlOperator::AllUntil if !fairness.is_empty() => {
                let waiting = not(right.clone());
                not(self.until(false, Some(&waiting), &lasting(&waiting) | &not(left | right)))
            }
            CtlOperator::Not => not(left.clone()),
            CtlOperator::And => left & right,
            CtlOperator::Or => left | right,
            CtlOperator::Implies => &not(left.clone()) | right,
            CtlOperator::ExistsNext => self.before(left),
            CtlOperator::AllNext => not(self.before(&not(left.clone()))),
            CtlOperator::ExistsFinally => self.until(false, None, left.clone()),
            CtlOperator::AllFinally => self.until(true, None, left.clone()),
            CtlOperator::ExistsGlobally => not(self.until(true, None, not(left.clone()))),
            CtlOperator::AllGlobally => not(self.until(false, None, not(left.clone()))),
            CtlOperator::ExistsUntil => self.until(false, Some(left), right.clone()),
            CtlOperator::AllUntil => self.until(true, Some(left), right.clone()),
        }
    }

    fn before(&self, states: &FixedBitSet) -> FixedBitSet {
        bit_set(
            states.len(),
            states
                .ones()
                .flat_map(|state| self.predecessors.successors(state))
                .map(|&source| source as usize),
        )
    }

    /// Grows `reached` backwards through `within`, by states with one or `every` successor in it.
    fn until(
        &self,
        every: bool,
        within: Option<&FixedBitSet>,
        mut reached: FixedBitSet,
    ) -> FixedBitSet {
        let mut pending: Vec<usize> = reached.ones().collect();
        let mut arrived = vec![0_u32; if every { reached.len() } else { 0 }];
        while let Some(state) = pending.pop() {
            for source in self.predecessors.successors(state).iter().map(|&source| source as usize)
            {
                if reached[source] || within.is_some_and(|within| !within[source]) {
                    continue;
                }
                if every {
                    arrived[source] += 1;
                    if (arrived[source] as usize) < self.graph.successors.edges(source).len() {
                        continue;
                    }
                }
                reached.insert(source);
                pending.push(source);
            }
        }
        reached
    }
}
