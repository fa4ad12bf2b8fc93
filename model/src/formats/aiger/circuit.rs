//! An AIGER file as gates, without the way through a transition system.

use rustc_hash::FxHashMap;

use super::parser::{File, Literal};
use crate::circuit::{Circuit, Gates, Latch, Signal};
use crate::stack::deep;

struct Builder {
    gates: Gates,
    operands: FxHashMap<u32, [Literal; 2]>,
    signals: FxHashMap<u32, Signal>,
}

impl Builder {
    fn signal(&mut self, Literal { code, .. }: Literal) -> Signal {
        let plain = self.signals.get(&(code / 2)).copied().unwrap_or_else(|| {
            let operands = self.operands[&(code / 2)].map(|own| deep(|| self.signal(own)));
            let gate = self.gates.all(operands);
            *self.signals.entry(code / 2).or_insert(gate)
        });
        plain.invert_if(code % 2 == 1)
    }
}

/// The file has been read without an error before.
pub(super) fn to_circuit(file: &File) -> Circuit {
    let mut gates = Gates::default();
    let leaves = file.latches.iter().map(|own| &own[0]).chain(&file.inputs);
    let signals =
        leaves.map(|own| (own.code / 2, gates.leaf())).chain([(0, Signal::FALSE)]).collect();
    let operands = file.gates.iter().map(|own| (own[0].code / 2, [own[1], own[2]])).collect();
    let mut builder = Builder { gates, operands, signals };
    let latch = |literals: &[Literal; 3]| {
        let [current, next, initial] = literals.map(|own| builder.signal(own));
        Latch { current, initial, next }
    };
    let latches = file.latches.iter().map(latch).collect();
    let bad =
        if file.bad.is_empty() && file.justice.is_empty() { &file.outputs } else { &file.bad };
    let [bad, constraints] = [bad, &file.constraints]
        .map(|list| Vec::from_iter(list.iter().map(|&own| builder.signal(own))));
    let assumption = builder.gates.all(constraints);
    Circuit { gates: builder.gates, latches, assumption, bad, ..Circuit::default() }
}
