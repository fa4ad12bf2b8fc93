//! A model and a monitor as one circuit.

use kripkit_model::circuit::{Circuit, Gates, Latch, Part, Signal};
use rustc_hash::FxHashMap;

use super::{Monitor, Tap};

/// The name of a monitor's first leaf, which is true in the first state only. No model has so many.
pub const FIRST: Signal = Signal::of_node(1 << 30);

pub fn is_of_monitor(name: Signal) -> bool {
    name >= FIRST
}

impl Tap {
    /// `find` gives the circuit's leaf for a name.
    pub fn signal(self, circuit: &Circuit, find: impl Fn(Signal) -> Option<Signal>) -> Signal {
        match self {
            Tap::Atom(term) => circuit.observed[&term],
            Tap::Justice(index) => circuit.justice[index],
            Tap::Compassion(index, side) => circuit.compassion[index][side],
            Tap::Latch(name) => find(name).expect("a tapped latch is in the model"),
        }
    }
}

impl Monitor {
    /// The product has the monitor's fairness and bad steps, and the constraints of both.
    pub fn attached(&self, model: &Part) -> Part {
        let (own, circuit, find) = (&self.netlist, &model.circuit, model.finder());
        let (mut gates, mut names) = (Gates::default(), Vec::new());
        let mut leaf = |name: Signal| {
            names.push(name);
            gates.leaf()
        };
        let numbered = own.gates.leaves().iter().copied().zip(FIRST.node()..);
        let numbers: FxHashMap<Signal, usize> = numbered.clone().collect();
        let (latch_names, input_names) = model.names.split_at(circuit.latches.len());
        let mut model_leaves: Vec<Signal> = latch_names.iter().copied().map(&mut leaf).collect();
        let mut own_leaves: FxHashMap<Signal, Signal> = (own.latches.iter())
            .map(|latch| (latch.current, leaf(Signal::of_node(numbers[&latch.current]))))
            .collect();
        model_leaves.extend(input_names.iter().copied().map(&mut leaf));
        for (signal, number) in numbered.filter(|entry| !self.taps.contains_key(&entry.0)) {
            own_leaves.entry(signal).or_insert_with(|| leaf(Signal::of_node(number)));
        }

        let theirs = gates
            .include(&circuit.gates, &vec![true; circuit.gates.count()], |leaf| model_leaves[leaf]);
        own_leaves.extend(
            self.taps.iter().map(|(&leaf, tap)| (leaf, theirs.get(tap.signal(circuit, &find)))),
        );
        let ours = gates.include(&own.gates, &vec![true; own.gates.count()], |leaf| {
            own_leaves[&own.gates.leaves()[leaf]]
        });
        let model_latches = circuit.latches.iter().map(|latch| Latch {
            current: theirs.get(latch.current),
            initial: theirs.get(latch.initial),
            next: theirs.get(latch.next),
        });
        let own_latches = own.latches.iter().map(|latch| Latch {
            current: ours.get(latch.current),
            initial: latch.reset.unwrap_or(Signal::FALSE),
            next: ours.get(latch.next),
        });
        let copied =
            |signals: &[Signal]| signals.iter().map(|&signal| ours.get(signal)).collect::<Vec<_>>();
        let circuit = Circuit {
            latches: model_latches.chain(own_latches).collect(),
            initial: theirs.get(circuit.initial),
            invariant: theirs.get(circuit.invariant),
            assumption: gates
                .all(copied(&own.constraints).into_iter().chain([theirs.get(circuit.assumption)])),
            transition: theirs.get(circuit.transition),
            justice: copied(&own.fairness),
            bad: copied(&self.bad),
            gates,
            ..Circuit::default()
        };
        Part { circuit, names }
    }
}
