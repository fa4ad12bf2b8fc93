//! The first order of the variables.
//!
//! People declare related things together, so that order is kept. Wide variables that are copied,
//! compared or added to each other have their bits interleaved, below the rest. An input comes just
//! before the first latch that reads it.

use indexmap::IndexMap;
use kripkit_model::circuit::{Circuit, Gate, Part, Signal};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{Operation, Sort, Term};

/// Variables of at least this many bits are interleaved with those that they meet.
const WIDE: usize = 4;

/// The numbers of the leaves of `model`, from the top down.
pub(super) fn leaves(system: &TransitionSystem, whole: &Circuit, model: &Part) -> Vec<usize> {
    let (circuit, find) = (&model.circuit, model.finder());
    let mut groups: IndexMap<usize, Vec<usize>> = IndexMap::new();
    for (variable, group) in meetings(system).into_iter().enumerate() {
        if !system.plan.derived[variable] {
            groups.entry(group).or_default().push(variable);
        }
    }
    let (alone, together): (Vec<_>, Vec<_>) =
        groups.into_values().partition(|group| group.len() == 1);
    let alone = alone.into_iter().filter(|group| system.variables[group[0]].role != Role::Input);
    let mut order =
        Order { circuit, is_seen: vec![false; circuit.gates.count()], leaves: Vec::new() };
    let mut bits = Vec::new();
    for group in alone.chain(together) {
        let width =
            group.iter().map(|&variable| whole.variables[variable].len()).max().unwrap_or(0);
        let slice = |bit: usize| {
            group.iter().filter_map(move |&variable| whole.variables[variable].get(bit))
        };
        bits.extend(
            (0..width)
                .rev()
                .flat_map(slice)
                .filter_map(|&bit| find(bit))
                .filter(|leaf| !leaf.is_constant()),
        );
    }
    bits.iter().for_each(|leaf| order.is_seen[leaf.node()] = true);
    // An input that is a latch's own value stays with it, whichever other latch reads it first.
    let mut own_inputs = vec![Vec::new(); circuit.latches.len()];
    for (latch, own) in circuit.latches.iter().zip(&mut own_inputs) {
        for value in [latch.initial, latch.next] {
            if let Gate::Leaf(leaf) = circuit.gates[value]
                && !std::mem::replace(&mut order.is_seen[value.node()], true)
            {
                own.push(leaf as usize);
            }
        }
    }
    for leaf in bits.into_iter().map(|leaf| leaf.node() - 1) {
        if let Some(latch) = circuit.latches.get(leaf) {
            order.add_inputs([latch.initial, latch.next]);
            order.leaves.append(&mut own_inputs[leaf]);
        }
        order.leaves.push(leaf);
    }
    let placed = order.leaves.len();
    order.add_inputs(circuit.conditions().chain(circuit.inputs().iter().copied()));
    order.leaves.rotate_left(placed);
    order.leaves
}

struct Order<'a> {
    circuit: &'a Circuit,
    is_seen: Vec<bool>,
    leaves: Vec<usize>,
}

impl Order<'_> {
    fn add_inputs(&mut self, roots: impl IntoIterator<Item = Signal>) {
        let (mut pending, first) = (Vec::from_iter(roots), self.leaves.len());
        while let Some(signal) = pending.pop() {
            match self.circuit.gates[signal] {
                _ if std::mem::replace(&mut self.is_seen[signal.node()], true) => {}
                Gate::And(left, right) => pending.extend([right, left]),
                Gate::Leaf(leaf) => self.leaves.push(leaf as usize),
                Gate::False => {}
            }
        }
        self.leaves[first..].sort_unstable_by_key(|&leaf| std::cmp::Reverse(leaf));
    }
}

/// For each variable, one that stands for all the wide ones that it meets.
fn meetings(system: &TransitionSystem) -> Vec<usize> {
    let (terms, mut leaders) = (&system.terms, Vec::from_iter(0..system.variables.len()));
    let mut join = |first: Option<usize>, second: Option<usize>| {
        if let (Some(first), Some(second)) = (first, second) {
            let [first, second] = [first, second].map(|variable| leader(&mut leaders, variable));
            leaders[first.max(second)] = first.min(second);
        }
        first.or(second)
    };
    // For each term, a wide variable whose bits line up with its own.
    let mut sources: Vec<Option<usize>> = Vec::with_capacity(terms.count());
    for id in terms.ids() {
        let source = match terms[id] {
            Term::Variable(variable) | Term::Next(variable) => Some(variable.index())
                .filter(|&index| system.variables[index].domain.width() >= WIDE),
            Term::Apply(Operation::ShiftLeft | Operation::ShiftRight, only, _)
            | Term::Not(only)
            | Term::Slice { word: only, .. }
            | Term::ToInteger(only)
            | Term::Checked { value: only, .. } => sources[only.index()],
            Term::Apply(_, left, right)
            | Term::IfThenElse(_, left, right)
            | Term::Union(left, right) => join(sources[left.index()], sources[right.index()]),
            Term::Constant(_) | Term::Range(..) => None,
        };
        sources.push(source.filter(|_| terms.sort(id) != Sort::Boolean));
    }
    for variable in &system.variables {
        for value in [variable.initial, variable.next, variable.always].into_iter().flatten() {
            join(sources[variable.term.index()], sources[value.index()]);
        }
    }
    (0..leaders.len()).map(|variable| leader(&mut leaders, variable)).collect()
}

fn leader(leaders: &mut [usize], mut variable: usize) -> usize {
    while leaders[variable] != variable {
        leaders[variable] = leaders[leaders[variable]];
        variable = leaders[variable];
    }
    variable
}
