//! The first order of the variables.
//!
//! Variables that the model relates are put close together, however they were declared. Wide ones
//! that are copied, compared or added to each other have their bits interleaved, below the rest. An
//! input comes just before the first latch that reads it.

mod affinity;
mod arrangement;

use indexmap::IndexMap;
use kripkit_model::circuit::{Circuit, Gate, Part, Signal};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{Operation, Sort, Term};

/// Variables of at least this many bits are interleaved with those that they meet.
const WIDE: usize = 4;
/// A variable that is compared with so many constants selects the rows of a table.
const TABLE_ROWS: usize = 32;

/// The numbers of the leaves of `model`, from the top down.
pub(super) fn leaves(system: &TransitionSystem, whole: &Circuit, model: &Part) -> Vec<usize> {
    let (circuit, find) = (&model.circuit, model.finder());
    let mut groups: IndexMap<usize, Vec<usize>> = IndexMap::new();
    let leaders = meetings(system);
    let (mut variables, selects) = (arranged(system), selectors(system));
    variables.sort_by_key(|&variable| !selects[variable]);
    for variable in variables.into_iter().filter(|&own| !system.plan.derived[own]) {
        groups.entry(leaders[variable]).or_default().push(variable);
    }
    let (alone, together): (Vec<_>, Vec<_>) =
        groups.into_values().partition(|group| group.len() == 1);
    let alone = alone.into_iter().filter(|group| system.variables[group[0]].role != Role::Input);
    let (is_seen, ranks) = (vec![false; circuit.gates.count()], input_ranks(system, whole, model));
    let mut order = Order { circuit, ranks, is_seen, leaves: Vec::new() };
    let (mut bits, mut selecting) = (Vec::new(), 0);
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
        if matches!(group[..], [only] if selects[only]) {
            selecting = bits.len();
        }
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
    // Below its selectors, each row of a table is a small function of its own.
    order.leaves.extend(bits[..selecting].iter().map(|leaf| leaf.node() - 1));
    for (position, leaf) in bits.into_iter().map(|leaf| leaf.node() - 1).enumerate() {
        if let Some(latch) = circuit.latches.get(leaf) {
            order.add_inputs([latch.initial, latch.next]);
            order.leaves.append(&mut own_inputs[leaf]);
        }
        order.leaves.extend((position >= selecting).then_some(leaf));
    }
    let placed = order.leaves.len();
    order.add_inputs(circuit.conditions().chain(circuit.inputs().iter().copied()));
    order.leaves.rotate_left(placed);
    order.leaves
}

/// All variables, from the top down. Where the model's structure leaves a choice, names decide.
fn arranged(system: &TransitionSystem) -> Vec<usize> {
    let by_name = by_name(system);
    let mut ranks = vec![0; by_name.len()];
    by_name.iter().zip(0..).for_each(|(&variable, rank)| ranks[variable] = rank);
    let order = arrangement::arrange(ranks.len(), &affinity::affinities(system, &ranks));
    order.into_iter().map(|rank| by_name[rank]).collect()
}

/// For each variable, whether it selects the rows of a table.
fn selectors(system: &TransitionSystem) -> Vec<bool> {
    let (terms, mut counts) = (&system.terms, vec![0; system.variables.len()]);
    for id in terms.ids() {
        if let Term::Apply(Operation::Equal, left, right) = terms[id]
            && let [Term::Variable(variable), Term::Constant(_)]
            | [Term::Constant(_), Term::Variable(variable)] = [&terms[left], &terms[right]]
        {
            counts[variable.index()] += 1;
        }
    }
    counts.into_iter().map(|count| count >= TABLE_ROWS).collect()
}

/// For each leaf of `model`, the rank by name of the input variable that it is part of. Other
/// leaves come after those.
fn input_ranks(system: &TransitionSystem, whole: &Circuit, model: &Part) -> Vec<usize> {
    let mut ranks = vec![usize::MAX; whole.gates.count()];
    let inputs =
        by_name(system).into_iter().filter(|&own| system.variables[own].role == Role::Input);
    for (rank, variable) in inputs.enumerate() {
        let mut pending = whole.variables[variable].clone();
        while let Some(signal) = pending.pop() {
            if let (usize::MAX, Gate::And(left, right)) =
                (ranks[signal.node()], whole.gates[signal])
            {
                pending.extend([left, right]);
            }
            ranks[signal.node()] = rank;
        }
    }
    model.names.iter().map(|name| ranks[name.node()]).collect()
}

fn by_name(system: &TransitionSystem) -> Vec<usize> {
    let mut variables = Vec::from_iter(0..system.variables.len());
    variables.sort_by_cached_key(|&variable| natural_key(&system.variables[variable].name));
    variables
}

/// Sorts `cell9` before `cell10`.
fn natural_key(name: &str) -> Vec<(usize, &[u8])> {
    let runs =
        name.as_bytes().chunk_by(|first, next| first.is_ascii_digit() == next.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run)).collect()
}

struct Order<'a> {
    circuit: &'a Circuit,
    /// By leaf.
    ranks: Vec<usize>,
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
        self.leaves[first..]
            .sort_unstable_by_key(|&leaf| std::cmp::Reverse((self.ranks[leaf], leaf)));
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

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rand::SeedableRng;
    use rand::rngs::StdRng;
    use rand::seq::SliceRandom;

    use super::arranged;
    use crate::problem::Problem;
    use crate::problem::model::Model;
    use crate::runtime::limits::Limits;

    #[test]
    fn the_variables_of_a_cell_stay_together_however_they_are_declared() {
        let cell = |n: usize| {
            [
                format!("VAR ask{n} : boolean;"),
                format!("VAR busy{n} : boolean; ASSIGN next(busy{n}) := ask{n} & turn = {n};"),
                format!("VAR done{n} : boolean; TRANS next(done{n}) = (busy{n} & !ask{n})"),
            ]
        };
        let mut lines = (0..10).flat_map(cell).chain(["VAR turn : 0..9;".to_owned()]).collect_vec();
        let orders = (0..5).map(|seed| {
            lines.shuffle(&mut StdRng::seed_from_u64(seed));
            let text = format!("MODULE main {}", lines.join("\n"));
            let model = Model::parse("m.smv", &text, &Limits::default()).unwrap();
            let problem = Problem::of_model(&model);
            let system = problem.system();
            arranged(system).into_iter().map(|own| system.variables[own].name.clone()).collect_vec()
        });
        let order = orders.dedup().exactly_one().ok().unwrap();
        assert_eq!(order[0], "turn");
        assert_eq!(
            order[1..].iter().map(|name| name.chars().last()).dedup().count(),
            10,
            "{order:?}"
        );
    }
}
