//! Bounded synthesis (Finkbeiner and Schewe): is there a machine of so many states whose runs a
//! Büchi automaton all rejects? Ranks on the product bound the number of accepting edges.

use itertools::{Itertools, iproduct};
use kripkit_encodings::closure::Closure;
use kripkit_encodings::small_model::SmallModel;
use kripkit_model::circuit::{Gates, Signal};
use kripkit_model::formula::Formula;

use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::explicit::ltl::{Buchi, Edge};

/// What one side of the game has to achieve.
pub(crate) struct Task<'a> {
    /// The atoms that it sees, and those that it sets. In a valuation, the first has the lowest bit.
    pub reads: &'a [usize],
    pub writes: &'a [usize],
    /// The environment moves first, so what it writes depends on its state alone.
    pub moves_first: bool,
    pub violations: &'a Buchi,
    /// Formulas of CTL for its tree of runs, and their level if they are robust.
    pub branching: &'a [Formula<usize>],
    pub level: Option<u8>,
}

/// By state, and by the valuation that it reads: the one that it writes, and its next state. It starts at 0.
pub(crate) type Machine = Vec<Vec<(usize, usize)>>;

/// A machine whose outputs and next states are unknown. Both go by state and valuation, as one index.
struct Unknown {
    gates: Gates,
    outputs: Vec<Vec<Signal>>,
    next: Vec<Vec<Signal>>,
    demands: Vec<Signal>,
}

fn letter(valuation: usize, atoms: &[usize]) -> usize {
    atoms.iter().enumerate().map(|(bit, atom)| (valuation >> bit & 1) << atom).sum()
}

/// The function of some signals that has this truth table.
pub(crate) fn tabulated(gates: &mut Gates, arguments: &[Signal], rows: &[bool]) -> Signal {
    let Some((&last, rest)) = arguments.split_last().filter(|_| !rows.iter().all_equal()) else {
        return Signal::constant(rows[0]);
    };
    let (low, high) = rows.split_at(rows.len() / 2);
    let [low, high] = [low, high].map(|half| tabulated(gates, rest, half));
    gates.mux(last, high, low)
}

impl Task<'_> {
    /// The size of the structure on which CTL is encoded, for a machine of so many states.
    pub fn nodes(&self, states: usize) -> usize {
        states << self.reads.len()
    }

    pub fn machine(&self, states: usize, resources: &Resources) -> Result<Option<Machine>, Stop> {
        let mut own = self.any_machine(states);
        self.rejected(&mut own, states, resources)?;
        let Unknown { gates, outputs, next, demands } = self.with_branching(own, resources)?;
        let mut solver = resources.gate_solver();
        for demand in demands {
            resources.limits.check()?;
            solver.require(&gates, demand);
        }
        if !solver.solve(&gates, &[])? {
            return Ok(None);
        }
        let entry = |(outputs, next): (&Vec<Signal>, &Vec<Signal>)| {
            let written =
                outputs.iter().rfold(0, |all, &own| all << 1 | usize::from(solver.value(own)));
            (written, next.iter().position(|&own| solver.value(own)).unwrap_or(0))
        };
        let entries = outputs.iter().zip(&next).map(entry).collect_vec();
        Ok(Some(entries.chunks(self.nodes(1)).map(<[_]>::to_vec).collect()))
    }

    fn any_machine(&self, states: usize) -> Unknown {
        let (mut gates, width) = (Gates::default(), self.nodes(1));
        let mut leaves = |count: usize| (0..count).map(|_| gates.leaf()).collect_vec();
        let next = (0..self.nodes(states)).map(|_| leaves(states)).collect_vec();
        let mut outputs = Vec::<Vec<Signal>>::new();
        for entry in 0..next.len() {
            let is_shared = self.moves_first && entry % width > 0;
            outputs.push(if is_shared {
                outputs[entry - 1].clone()
            } else {
                leaves(self.writes.len())
            });
        }
        let mut demands = next.iter().map(|own| gates.any(own.iter().copied())).collect_vec();
        for pair in next.iter().flat_map(|own| own.iter().copied().tuple_combinations::<(_, _)>()) {
            demands.push(!gates.and(pair.0, pair.1));
        }
        // Against symmetry, the states are numbered in the order in which the table first names them.
        let mut is_named = vec![Signal::FALSE; states];
        for (entry, targets) in next.iter().enumerate() {
            demands.extend((entry > 0 && entry % width == 0).then(|| is_named[entry / width]));
            demands.extend(
                (2..states).map(|state| gates.implies(targets[state], is_named[state - 1])),
            );
            is_named = gates.bitwise(&is_named, targets, Gates::or);
        }
        Unknown { gates, outputs, next, demands }
    }

    fn rejected(
        &self,
        own: &mut Unknown,
        states: usize,
        resources: &Resources,
    ) -> Result<(), Stop> {
        let (Unknown { gates, outputs, next, demands }, Buchi { edges, accepting }) =
            (own, self.violations);
        // By the automaton's state and the machine's: that the pair is reached, and its rank.
        let mut pair = |count: usize| {
            (
                gates.leaf(),
                (0..usize::BITS - (count * states).leading_zeros())
                    .map(|_| gates.leaf())
                    .collect_vec(),
            )
        };
        let pairs = accepting
            .iter()
            .map(|&count| (0..states).map(|_| pair(count)).collect_vec())
            .collect_vec();
        demands.push(pairs[0][0].0);
        for ((source, letters), read) in iproduct!(edges.iter().enumerate(), 0..self.nodes(1)) {
            resources.limits.check()?;
            let options = (0..1 << self.writes.len())
                .map(|own| &letters[letter(read, self.reads) | letter(own, self.writes)]);
            for &edge in options.clone().flatten().sorted_unstable().dedup() {
                let rows = options.clone().map(|own| own.contains(&edge)).collect_vec();
                for (state, (is_reached, rank)) in pairs[source].iter().enumerate() {
                    let entry = state * self.nodes(1) + read;
                    let fits = tabulated(gates, &outputs[entry], &rows);
                    let is_taken = gates.and(*is_reached, fits);
                    let (Edge::Plain(target) | Edge::Cyclic(target, _)) = edge else {
                        demands.push(!is_taken);
                        continue;
                    };
                    for (&goes, (arrives, later)) in next[entry].iter().zip(&pairs[target]) {
                        let is_ranked = match edge {
                            Edge::Cyclic(_, true) => gates.less(rank, later, false),
                            Edge::Cyclic(_, false) => !gates.less(later, rank, false),
                            Edge::Final | Edge::Plain(_) => Signal::TRUE,
                        };
                        let (premise, conclusion) =
                            (gates.and(is_taken, goes), gates.and(*arrives, is_ranked));
                        demands.push(gates.implies(premise, conclusion));
                    }
                }
            }
        }
        Ok(())
    }

    /// A node of the tree of runs is a state with the valuation that it reads. Those of state 0 are the roots.
    fn with_branching(&self, own: Unknown, resources: &Resources) -> Result<Unknown, Stop> {
        if self.branching.is_empty() {
            return Ok(own);
        }
        let (Unknown { gates, outputs, next, mut demands }, width) = (own, self.nodes(1));
        let mut labels = vec![Vec::new(); self.reads.len() + self.writes.len()];
        for (entry, written) in outputs.iter().enumerate() {
            let read = (0..self.reads.len()).map(|bit| Signal::constant(entry >> bit & 1 == 1));
            let values =
                self.reads.iter().zip(read).chain(self.writes.iter().zip(written.iter().copied()));
            values.for_each(|(&atom, value)| labels[atom].push(value));
        }
        let edges = next
            .iter()
            .map(|own| (0..next.len()).map(|target| own[target / width]).collect())
            .collect();
        let mut tree = SmallModel { gates, is_model: Signal::TRUE, edges, labels };
        for formula in self.branching {
            resources.limits.check()?;
            let holds = match self.level {
                Some(level) => tree.reaching(formula, level),
                None => tree.satisfying(&Closure::of(formula)),
            };
            demands.extend(&holds[..width]);
        }
        Ok(Unknown { gates: tree.gates, outputs, next, demands })
    }
}
