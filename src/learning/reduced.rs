//! A sample after the bisimulation quotient of all its structures together.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::Grammar;
use kripkit_model::kripke::Labelled;
use rustc_hash::FxHashSet;

pub(crate) struct Example {
    pub structure: Labelled,
    /// Each state's number in the whole graph.
    pub origins: Vec<u32>,
    pub is_positive: bool,
}

pub(crate) struct ReducedSample {
    pub grammar: Grammar,
    pub graph: Labelled,
    /// A formula has to hold in all of these states.
    pub positives: Vec<u32>,
    /// In each of these sets it has to fail somewhere. No positive state is among them.
    pub negatives: Vec<Vec<u32>>,
    /// For each structure, positives first, its initial states.
    pub initial: Vec<Vec<u32>>,
}

impl ReducedSample {
    /// The first `positive_count` structures are the positives.
    pub fn new(structures: &[Labelled], positive_count: usize, grammar: Grammar) -> Self {
        let (whole, offsets) = Labelled::union(structures);
        let (graph, classes) = whole.quotient();
        let lifted = |(structure, offset): (&Labelled, u32)| -> Vec<u32> {
            structure
                .initial
                .iter()
                .map(|state| classes[(state + offset) as usize])
                .sorted_unstable()
                .dedup()
                .collect()
        };
        let initial: Vec<Vec<u32>> = structures.iter().zip(offsets).map(lifted).collect();
        let positives: Vec<u32> =
            initial[..positive_count].iter().flatten().copied().sorted_unstable().dedup().collect();
        let open = |states: &Vec<u32>| {
            states.iter().copied().filter(|state| positives.binary_search(state).is_err()).collect()
        };
        let negatives = initial[positive_count..].iter().map(open).collect();
        Self { grammar, graph, positives, negatives, initial }
    }

    /// The parts of the graph that a formula has to get right, each once, small ones first.
    pub fn examples(&self) -> Vec<Example> {
        let mut unused: FxHashSet<u32> = self.positives.iter().copied().collect();
        let own = self.initial.iter().map(|states| {
            states.iter().copied().filter(|state| unused.remove(state)).collect_vec()
        });
        let positives = own.filter(|states| !states.is_empty()).map(|states| (states, true));
        let all =
            positives.chain(self.negatives.iter().unique().map(|states| (states.clone(), false)));
        let example = |(initial, is_positive): (Vec<u32>, bool)| {
            let (structure, origins) = self.graph.reachable_from(&initial, |_| true);
            Example { structure, origins, is_positive }
        };
        all.map(example)
            .sorted_by_key(|example| example.structure.successors.edge_count())
            .collect()
    }

    pub fn is_separated_by(&self, states: &FixedBitSet) -> bool {
        self.positives.iter().all(|&state| states[state as usize])
            && self
                .negatives
                .iter()
                .all(|negative| negative.iter().any(|&state| !states[state as usize]))
    }
}
