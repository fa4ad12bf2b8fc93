//! Proofs about an AIGER file as a witness circuit, after Yu, Biere and Heljanko's "Progress in
//! Certifying Hardware Model Checking Results".
//!
//! A witness circuit has the model's inputs and latches and some more latches. Its property implies
//! the model's, holds at the start and is kept by every step.

use itertools::Itertools;
use kripkit_model::aiger::{Netlist, NetlistLatch};
use kripkit_model::circuit::{Circuit, Signal};
use rustc_hash::FxHashMap;

use crate::proof::Proof;

/// What a proof says of one step.
struct Claim {
    holds: Signal,
    /// For each node, whether the claim depends on it.
    cone: Vec<bool>,
    depth: usize,
}

struct Builder {
    /// The model, with a further leaf that is true in the first state only.
    model: Circuit,
    is_first: Signal,
    netlist: Netlist,
    /// For a leaf of the model and a number of steps: a latch with the value that it had then.
    history: FxHashMap<(Signal, usize), Signal>,
}

/// `model` is as [`kripkit_model::aiger::read_gates`] gives it. Each proof comes with the bad states
/// that it rules out. `None` if one assumes a simple path, which no witness circuit can state.
pub fn witness_circuit(mut model: Circuit, proofs: &[(Vec<usize>, &Proof)]) -> Option<Netlist> {
    let is_first = model.gates.leaf();
    let claims = proofs.iter().map(|(bad, proof)| claim(&mut model, is_first, bad, proof));
    let claims: Vec<Claim> = claims.collect::<Option<_>>()?;
    let latches = model.latches.iter().map(|latch| NetlistLatch {
        current: latch.current,
        next: latch.next,
        reset: Some(latch.initial),
    });
    let first = NetlistLatch { current: is_first, next: Signal::FALSE, reset: Some(Signal::TRUE) };
    let netlist = Netlist {
        gates: model.gates.clone(),
        latches: latches.chain([first]).collect(),
        constraints: Vec::from_iter((model.assumption != Signal::TRUE).then_some(model.assumption)),
        keeps_inputs: true,
        ..Netlist::default()
    };
    let mut builder = Builder { model, is_first, netlist, history: FxHashMap::default() };
    let invariants = claims.iter().map(|claim| builder.invariant(claim)).collect_vec();
    let all = builder.netlist.gates.all(invariants);
    Some(Netlist { bad: vec![(!all, "violation".to_owned())], ..builder.netlist })
}

fn claim(model: &mut Circuit, is_first: Signal, bad: &[usize], proof: &Proof) -> Option<Claim> {
    // The only latches that an invariant's product has beyond the file's mark the first state.
    let count = model.latches.len();
    let leaf = |name: &Signal| {
        if name.node() <= count { *name } else { is_first.invert_if(name.is_inverted()) }
    };
    let gates = &mut model.gates;
    let mut parts =
        proof.lemmas.iter().map(|lemma| gates.any(lemma.iter().map(leaf))).collect_vec();
    parts.extend(
        proof.region.iter().map(|own| own.over(&own.names.iter().map(leaf).collect_vec(), gates)),
    );
    parts.extend(bad.iter().map(|&position| !model.bad[position]));
    let is_good = gates.all(parts);
    let cone = model.influence([is_good, model.assumption]);
    let latches = model.latches.iter().filter(|latch| cone[latch.current.node()]);
    let (current, initial): (Vec<_>, Vec<_>) =
        latches.map(|latch| (latch.current, latch.initial)).unzip();
    let is_initial = model.gates.same(&current, &initial);
    let starts_rightly = model.gates.implies(is_first, is_initial);
    let holds = model.gates.and(is_good, starts_rightly);
    proof.distinct.is_empty().then_some(Claim { holds, cone, depth: proof.depth })
}

impl Builder {
    fn earlier(&mut self, leaf: Signal, steps: usize) -> Signal {
        if steps == 0 {
            return leaf;
        }
        self.history.get(&(leaf, steps)).copied().unwrap_or_else(|| {
            let (next, current) = (self.earlier(leaf, steps - 1), self.netlist.gates.leaf());
            self.netlist.latches.push(NetlistLatch { current, next, reset: Some(Signal::FALSE) });
            *self.history.entry((leaf, steps)).or_insert(current)
        })
    }

    /// That the claim holds now, and held on a path of `depth` steps to here, or on one from the start.
    fn invariant(&mut self, Claim { holds, cone, depth }: &Claim) -> Signal {
        let is_read = |leaf: Signal| leaf == self.is_first || cone.get(leaf.node()) == Some(&true);
        let leaves = self
            .model
            .gates
            .leaves()
            .iter()
            .map(|&leaf| Some(leaf).filter(|&own| is_read(own)))
            .collect_vec();
        let latches =
            self.model.latches.iter().filter(|latch| is_read(latch.current)).copied().collect_vec();
        let roots = latches.iter().map(|latch| latch.next).chain([*holds, self.model.assumption]);
        let used = self.model.gates.below(roots);
        let (mut all, mut has_started) = (*holds, self.is_first);
        for steps in 1..*depth {
            let copies = leaves
                .iter()
                .map(|leaf| leaf.map_or(Signal::FALSE, |own| self.earlier(own, steps)))
                .collect_vec();
            let later =
                latches.iter().map(|latch| self.earlier(latch.current, steps - 1)).collect_vec();
            let gates = &mut self.netlist.gates;
            let then = gates.include(&self.model.gates, &used, |leaf| copies[leaf]);
            let leads_on =
                gates.same(&latches.iter().map(|latch| then.get(latch.next)).collect_vec(), &later);
            let was_good = gates.all([leads_on, then.get(*holds), then.get(self.model.assumption)]);
            let counts = gates.or(has_started, was_good);
            (all, has_started) =
                (gates.and(all, counts), gates.or(has_started, then.get(self.is_first)));
        }
        all
    }
}
