//! Circuits that were cut from a larger one, and remember where their leaves came from.

use super::{Circuit, Gates, Latch, Signal};

/// Its leaves come before its gates.
#[derive(Clone, Debug)]
pub struct Part {
    pub circuit: Circuit,
    /// For each leaf, its signal in the whole circuit. That is its name in proofs and in runs.
    pub names: Vec<Signal>,
}

impl Part {
    pub fn whole(circuit: Circuit) -> Self {
        Self { names: circuit.gates.leaves().to_vec(), circuit }
    }

    /// The cone of influence of the constraints, the fairness, the observed terms and the bad
    /// steps. The other latches are functions of it and of inputs, so any run of it extends to the
    /// whole circuit.
    pub fn cone_of_influence(mut self) -> Self {
        self.circuit.variables.clear();
        let whole = &self.circuit;
        let watched = whole
            .observed
            .values()
            .chain(whole.codes.values().flatten())
            .chain(&whole.bad)
            .chain([&whole.stuck])
            .copied();
        let used = whole.influence(whole.conditions().chain(watched));
        let (mut gates, mut names) = (Gates::default(), Vec::new());
        let mut keep = |(signal, &name): (&Signal, &Signal)| {
            if !used[signal.node()] {
                return Signal::FALSE;
            }
            names.push(name);
            gates.leaf()
        };
        let leaves: Vec<Signal> =
            whole.gates.leaves().iter().zip(&self.names).map(&mut keep).collect();
        let copies = gates.include(&whole.gates, &used, |leaf| leaves[leaf]);
        let kept = whole.latches.iter().filter(|latch| used[latch.current.node()]);
        let latches =
            kept.map(|latch| Latch { current: copies.get(latch.current), ..*latch }).collect();
        let mut circuit = Circuit { gates, latches, ..self.circuit };
        circuit.outputs().for_each(|signal| *signal = copies.get(*signal));
        circuit.latches.iter().for_each(|latch| circuit.gates.add_reader(latch.next));
        Self { circuit, names }
    }

    /// The name of a leaf, inverted if the leaf is.
    pub fn name(&self, leaf: Signal) -> Signal {
        match leaf.node().checked_sub(1) {
            Some(number) => self.names[number].invert_if(leaf.is_inverted()),
            None => leaf,
        }
    }

    /// Of some clauses over names, those that speak only of its leaves, in its own signals.
    pub fn clauses(&self, named: &[Vec<Signal>]) -> Vec<Vec<Signal>> {
        let find = self.finder();
        named.iter().filter_map(|clause| clause.iter().map(|&name| find(name)).collect()).collect()
    }

    /// Finds the leaf with a name. The constants are their own names.
    pub fn finder(&self) -> impl Fn(Signal) -> Option<Signal> + use<> {
        let named = self.names.iter().copied().zip(self.circuit.gates.leaves().iter().copied());
        let leaves: rustc_hash::FxHashMap<Signal, Signal> =
            named.chain([(Signal::FALSE, Signal::FALSE)]).collect();
        move |name| Some(leaves.get(&name.plain())?.invert_if(name.is_inverted()))
    }
}
