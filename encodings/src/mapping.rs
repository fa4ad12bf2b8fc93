//! Covers a graph of gates with small functions that need few clauses, after Eén, Mishchenko and
//! Sörensson's "Applying Logic Synthesis for Speeding Up SAT".

use kripkit_model::circuit::{Gate, Gates, Signal};

use crate::truth::{Covers, PROJECTIONS, exchanged};

const MOST_INPUTS: usize = 5;
const CUTS_PER_NODE: usize = 4;
/// What a variable costs, in clauses.
const VARIABLE_COST: f32 = 1.0;

/// A function of a few nodes.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    inputs: [u32; MOST_INPUTS],
    count: u8,
    pub truth: u64,
}

impl Cell {
    fn of_node(node: usize) -> Self {
        Self { inputs: [node as u32; MOST_INPUTS], count: 1, truth: PROJECTIONS[0] }
    }

    /// In ascending order, until a [`Network`] renumbers them.
    pub fn inputs(&self) -> &[u32] {
        &self.inputs[..self.count.into()]
    }

    /// The conjunction of two cells, each inverted as its signal is, if it has few enough inputs.
    fn joined(sides: [(&Cell, Signal); 2]) -> Option<Cell> {
        let (mut cell, mut taken) = (Cell::default(), [0; 2]);
        let mut places = [[0; MOST_INPUTS]; 2];
        loop {
            let heads = [0, 1]
                .map(|side| sides[side].0.inputs().get(taken[side]).copied().unwrap_or(u32::MAX));
            let least = heads[0].min(heads[1]);
            if least == u32::MAX {
                break;
            }
            *cell.inputs.get_mut(usize::from(cell.count))? = least;
            for side in (0..2).filter(|&side| heads[side] == least) {
                places[side][taken[side]] = cell.count.into();
                taken[side] += 1;
            }
            cell.count += 1;
        }
        let [left, right] = [0, 1].map(|side| {
            let (own, signal) = sides[side];
            let truth = if signal.is_inverted() { !own.truth } else { own.truth };
            (0..taken[side])
                .rev()
                .fold(truth, |truth, input| exchanged(truth, input, places[side][input]))
        });
        Some(Cell { truth: left & right, ..cell })
    }
}

/// Variable 0 is false, leaf `n` is variable `n + 1`, and the cells follow, operands first.
pub struct Network {
    pub leaves: usize,
    /// Their inputs are variables.
    pub cells: Vec<Cell>,
    variables: Vec<u32>,
}

impl Network {
    pub fn new(gates: &Gates, roots: &[Signal]) -> Self {
        let (used, mut readers) = (gates.below(roots.iter().copied()), vec![0.0; gates.count()]);
        roots.iter().for_each(|root| readers[root.node()] += 1.0);
        for (gate, _) in gates.nodes().iter().zip(&used).filter(|entry| *entry.1) {
            if let Gate::And(left, right) = gate {
                [left, right].into_iter().for_each(|operand| readers[operand.node()] += 1.0);
            }
        }
        let mut choice = Choice::new(gates, &used, readers);
        // The first pass divided each cost among the node's readers in the graph. Its readers in
        // the cover give a better estimate.
        let counts = choice.readers_in_cover(roots);
        for (node, count) in counts.into_iter().enumerate() {
            choice.readers[node] = (choice.readers[node] + 2.0 * count.max(1) as f32) / 3.0;
            choice.settle(node);
        }
        let counts = choice.readers_in_cover(roots);
        let mut network =
            Self { leaves: gates.leaf_count(), cells: Vec::new(), variables: Vec::new() };
        for (node, gate) in gates.nodes().iter().enumerate() {
            let variable = match gate {
                Gate::Leaf(leaf) => leaf + 1,
                Gate::And(..) if counts[node] > 0 => {
                    let mut cell = choice.cuts(node)[0].0;
                    cell.inputs
                        .iter_mut()
                        .for_each(|input| *input = network.variables[*input as usize]);
                    network.cells.push(cell);
                    (network.leaves + network.cells.len()) as u32
                }
                Gate::And(..) | Gate::False => 0,
            };
            network.variables.push(variable);
        }
        network
    }

    /// The literal for a root or a leaf of the graph.
    pub fn literal(&self, signal: Signal) -> Signal {
        Signal::of_node(self.variables[signal.node()] as usize).invert_if(signal.is_inverted())
    }
}

/// Marks the gates that a good cover has no variable for.
pub fn mark_inner_gates(gates: &mut Gates, roots: &[Signal]) {
    let network = Network::new(gates, roots);
    for node in (1..gates.count()).filter(|&node| network.variables[node] == 0) {
        gates.make_inner(Signal::of_node(node));
    }
}

/// The few best cuts of each node, each with its own cost.
struct Choice {
    cuts: Vec<(Cell, f32)>,
    ends: Vec<usize>,
    readers: Vec<f32>,
    /// For each node, one reader's share of all that its best cut costs.
    shares: Vec<f32>,
}

impl Choice {
    fn new(gates: &Gates, used: &[bool], readers: Vec<f32>) -> Self {
        let mut choice =
            Self { cuts: Vec::new(), ends: vec![0], readers, shares: vec![0.0; gates.count()] };
        let (mut covers, mut found) = (Covers::default(), Vec::<(f32, Cell, f32)>::new());
        for (node, gate) in gates.nodes().iter().enumerate() {
            if let (true, &Gate::And(left, right)) = (used[node], gate) {
                let of = |signal: Signal| {
                    let own = choice.cuts(signal.node()).iter().map(|cut| cut.0);
                    own.chain([Cell::of_node(signal.node())])
                };
                for (first, second) in itertools::iproduct!(of(left), of(right)) {
                    if let Some(cell) = Cell::joined([(&first, left), (&second, right)])
                        && found.iter().all(|known| known.1.inputs() != cell.inputs())
                    {
                        let cost = covers.of(cell.truth).len() as f32 + VARIABLE_COST;
                        found.push((choice.total(&cell, cost), cell, cost));
                    }
                }
                found.sort_by(|first, second| first.0.total_cmp(&second.0));
                choice
                    .cuts
                    .extend(found.drain(..).take(CUTS_PER_NODE).map(|entry| (entry.1, entry.2)));
            }
            choice.ends.push(choice.cuts.len());
            choice.settle(node);
        }
        choice
    }

    fn cuts(&self, node: usize) -> &[(Cell, f32)] {
        &self.cuts[self.ends[node]..self.ends[node + 1]]
    }

    fn total(&self, cell: &Cell, cost: f32) -> f32 {
        cost + cell.inputs().iter().map(|&input| self.shares[input as usize]).sum::<f32>()
    }

    /// Puts a node's best cut first.
    fn settle(&mut self, node: usize) {
        let totals = self.cuts(node).iter().map(|(cell, cost)| self.total(cell, *cost));
        if let Some((best, total)) =
            totals.enumerate().min_by(|first, second| first.1.total_cmp(&second.1))
        {
            self.cuts.swap(self.ends[node], self.ends[node] + best);
            self.shares[node] = total / self.readers[node];
        }
    }

    fn readers_in_cover(&self, roots: &[Signal]) -> Vec<u32> {
        let mut counts = vec![0; self.shares.len()];
        roots.iter().for_each(|root| counts[root.node()] += 1);
        for node in (0..counts.len()).rev() {
            if let Some((cell, _)) = self.cuts(node).first().filter(|_| counts[node] > 0) {
                cell.inputs().iter().for_each(|&input| counts[input as usize] += 1);
            }
        }
        counts
    }
}
