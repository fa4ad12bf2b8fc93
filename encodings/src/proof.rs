//! A proof that a bad step cannot be reached, and the obligations that confirm it.
//!
//! A proof is an inductive invariant followed by k-induction (Sheeran, Singh and Stålmarck).

use kripkit_model::circuit::{Gates, Part, Signal};

use crate::monitor::FIRST;
use crate::unrolling::{Start, Unrolling};

/// Its signals are the names of latches.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// Clauses that hold in every reachable state.
    pub lemmas: Vec<Vec<Signal>>,
    /// A further condition that they all meet, such as a decision diagram.
    pub region: Option<Region>,
    /// The position of the bad step among the circuit's.
    pub bad: usize,
    /// The k of k-induction: after this many good steps in a row, the next step is good too.
    pub depth: usize,
    /// The simple-path constraints: pairs of those steps that are assumed to differ in one of the
    /// `compared` latches.
    pub distinct: Vec<[usize; 2]>,
    pub compared: Vec<Signal>,
}

/// A set of states, as a circuit of its own.
#[derive(Clone, Debug)]
pub struct Region {
    pub gates: Gates,
    /// For each of its leaves, a latch.
    pub names: Vec<Signal>,
    pub contains: Signal,
}

impl Region {
    /// Copies it into `gates`, where it reads these signals in place of its leaves.
    pub fn over(&self, leaves: &[Signal], gates: &mut Gates) -> Signal {
        gates
            .include(&self.gates, &self.gates.below([self.contains]), |leaf| leaves[leaf])
            .get(self.contains)
    }
}

/// That the premise implies each of the goals.
pub struct Obligation<'a> {
    pub title: &'static str,
    pub unrolling: Unrolling<'a>,
    pub premise: Signal,
    pub goals: Vec<Signal>,
}

struct Author<'a> {
    proof: &'a Proof,
    product: &'a Part,
    /// What the proof names, and the flag of the first state, as the product's leaves.
    lemmas: Vec<Vec<Signal>>,
    region: Vec<Signal>,
    compared: Vec<Signal>,
    is_first: Signal,
}

impl Proof {
    /// `None` if the proof speaks of something that is no latch of the product.
    pub fn obligations<'a>(&'a self, product: &'a Part) -> Option<Vec<Obligation<'a>>> {
        let (find, latches) = (product.finder(), product.circuit.latches.len());
        let found = |names: &[Signal]| -> Option<Vec<Signal>> {
            names.iter().map(|&name| find(name).filter(|leaf| leaf.node() <= latches)).collect()
        };
        let author = Author {
            proof: self,
            product,
            lemmas: self.lemmas.iter().map(|lemma| found(lemma)).collect::<Option<_>>()?,
            region: found(self.region.as_ref().map_or(&[], |own| &own.names))?,
            compared: found(&self.compared)?,
            is_first: find(FIRST)?,
        };
        let mut all = vec![author.initiation(), author.consecution()];
        all.extend((self.depth > 0).then(|| author.base()));
        all.push(author.step());
        all.extend((!self.distinct.is_empty()).then(|| author.closure()));
        Some(all)
    }
}

impl<'a> Author<'a> {
    fn lemmas_at(&self, unrolling: &mut Unrolling<'_>, step: usize) -> Vec<Signal> {
        let mut clause = |lemma: &Vec<Signal>| {
            let literals: Vec<Signal> =
                lemma.iter().map(|&literal| unrolling.at(step, literal)).collect();
            unrolling.gates.any(literals)
        };
        let mut lemmas: Vec<Signal> = self.lemmas.iter().map(&mut clause).collect();
        let leaves: Vec<Signal> =
            self.region.iter().map(|&leaf| unrolling.at(step, leaf)).collect();
        lemmas.extend(self.proof.region.iter().map(|own| own.over(&leaves, &mut unrolling.gates)));
        lemmas
    }

    fn bad(&self) -> Signal {
        self.product.circuit.bad[self.proof.bad]
    }

    /// A step from any state that meets the lemmas, and is initial if it is flagged as the first.
    fn anywhere(&self) -> (Unrolling<'a>, Vec<Signal>) {
        let circuit = &self.product.circuit;
        let mut unrolling = Unrolling::new(circuit, Start::Free);
        let mut premises = self.lemmas_at(&mut unrolling, 0);
        premises.push(unrolling.arrival(0));
        if self.lemmas.iter().flatten().any(|literal| literal.plain() == self.is_first) {
            let mut is_initial = vec![unrolling.at(0, circuit.initial)];
            for latch in &circuit.latches {
                let [current, initial] =
                    [latch.current, latch.initial].map(|signal| unrolling.at(0, signal));
                is_initial.push(!unrolling.gates.xor(current, initial));
            }
            let (is_first, is_initial) =
                (unrolling.at(0, self.is_first), unrolling.gates.all(is_initial));
            premises.push(unrolling.gates.implies(is_first, is_initial));
        }
        (unrolling, premises)
    }

    fn initiation(&self) -> Obligation<'a> {
        let circuit = &self.product.circuit;
        let mut unrolling = Unrolling::new(circuit, Start::Initial);
        let premises = [circuit.initial, circuit.invariant].map(|signal| unrolling.at(0, signal));
        let (premise, goals) = (unrolling.gates.all(premises), self.lemmas_at(&mut unrolling, 0));
        Obligation { title: "the invariant holds in each initial state", unrolling, premise, goals }
    }

    fn consecution(&self) -> Obligation<'a> {
        let (mut unrolling, mut premises) = self.anywhere();
        premises.push(unrolling.at(0, self.product.circuit.transition));
        let (premise, goals) = (unrolling.gates.all(premises), self.lemmas_at(&mut unrolling, 1));
        Obligation { title: "each step keeps the invariant", unrolling, premise, goals }
    }

    fn base(&self) -> Obligation<'a> {
        let mut unrolling = Unrolling::new(&self.product.circuit, Start::Initial);
        let (mut is_reached, mut goals) = (Signal::TRUE, Vec::new());
        for step in 0..self.proof.depth {
            let (arrival, bad) = (unrolling.arrival(step), unrolling.at(step, self.bad()));
            is_reached = unrolling.gates.and(is_reached, arrival);
            goals.push(!unrolling.gates.and(is_reached, bad));
        }
        Obligation { title: "the first steps are good", unrolling, premise: Signal::TRUE, goals }
    }

    fn step(&self) -> Obligation<'a> {
        let (mut unrolling, mut premises) = self.anywhere();
        for step in 1..=self.proof.depth {
            premises.extend([!unrolling.at(step - 1, self.bad()), unrolling.arrival(step)]);
            premises.extend(self.lemmas_at(&mut unrolling, step));
        }
        premises.extend(
            self.proof.distinct.iter().map(|&steps| unrolling.differs(steps, &self.compared)),
        );
        let (premise, bad) =
            (unrolling.gates.all(premises), unrolling.at(self.proof.depth, self.bad()));
        let title = match self.proof.depth {
            0 => "the invariant rules out a bad step",
            _ => "so many good steps within the invariant are followed by another",
        };
        Obligation { title, unrolling, premise, goals: vec![!bad] }
    }

    /// Justifies the simple-path constraints: if it holds, a run that repeats the values of the
    /// compared latches can be shortened.
    fn closure(&self) -> Obligation<'a> {
        let circuit = &self.product.circuit;
        let mut unrolling = Unrolling::new(circuit, Start::Free);
        let gates: &mut Gates = &mut unrolling.gates;
        let mut leaves: Vec<Signal> = circuit.gates.leaves().iter().map(|_| gates.leaf()).collect();
        let is_compared: rustc_hash::FxHashSet<&Signal> = self.compared.iter().collect();
        let mut outputs = vec![self.bad(), circuit.assumption, circuit.transition];
        outputs.extend(self.compared.iter().map(|latch| circuit.latches[latch.node() - 1].next));
        let (used, mut premises) =
            (circuit.gates.below(outputs.iter().copied().chain([circuit.invariant])), Vec::new());
        let [first, second] = [(); 2].map(|()| {
            for (leaf, latch) in leaves.iter_mut().zip(&circuit.latches) {
                if !is_compared.contains(&latch.current) {
                    *leaf = gates.leaf();
                }
            }
            let copy = gates.include(&circuit.gates, &used, |leaf| leaves[leaf]);
            premises.extend(
                self.lemmas
                    .iter()
                    .map(|lemma| gates.any(lemma.iter().map(|&literal| copy.get(literal)))),
            );
            premises.push(copy.get(circuit.invariant));
            copy
        });
        let goals = outputs
            .iter()
            .map(|&output| !gates.xor(first.get(output), second.get(output)))
            .collect();
        let premise = gates.all(premises);
        Obligation {
            title: "the latches that are compared settle all that matters",
            unrolling,
            premise,
            goals,
        }
    }
}
