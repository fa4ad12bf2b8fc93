//! The structures that formulas are ranked by: the mutants of a model's source, and those that
//! differ from it by one edge or one label.
//!
//! Each obeys the [`Axioms`], so a stronger formula rejects every mutant that a weaker one does.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::Labelled;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::index::sample;
use rustc_hash::FxHashMap;

use super::axioms::Axioms;
use super::block::Block;
use crate::logic::lanes::{LANES, Lanes};
use crate::runtime::limits::Stop;

/// Each state costs the search time, so mutants may add only so many times the model's, and a few.
const GROWTH: usize = 3;
const FEW_STATES: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Scoring {
    /// The mutants that are reported.
    pub counted: Lanes,
    /// Those that decide between formulas which reject equally many of the others.
    pub ties: Lanes,
}

impl Scoring {
    /// What one counted mutant is worth.
    pub const UNIT: usize = LANES;

    #[inline(always)]
    pub fn of(&self, rejected: Lanes) -> usize {
        Self::UNIT * (self.counted & rejected).count() + (self.ties & rejected).count()
    }
}

/// The model in lane 0 of a block, and its mutants in the others.
pub(crate) struct Mutants<'a> {
    model: &'a Labelled,
    axioms: &'a mut Axioms,
    block: Block,
    /// The block's states: some atoms, and which of a structure's states with just those it is.
    states: IndexSet<(Vec<usize>, usize)>,
}

fn keys(structure: &Labelled) -> Vec<(Vec<usize>, usize)> {
    let mut counts = FxHashMap::<Vec<usize>, usize>::default();
    let key = |state: usize| {
        let atoms = structure.labels.iter().positions(|label| label[state]).collect_vec();
        (atoms.clone(), *counts.entry(atoms).and_modify(|count| *count += 1).or_default())
    };
    (0..structure.state_count()).map(key).collect()
}

impl<'a> Mutants<'a> {
    pub fn new(model: &'a Labelled, axioms: &'a mut Axioms) -> Self {
        let mut block = Block::new(model.labels.len());
        block.add(model);
        Self { model, axioms, block, states: keys(model).into_iter().collect() }
    }

    /// Half of the lanes are left to edges and labels.
    pub fn is_full(&self) -> bool {
        self.block.count >= LANES / 2
    }

    /// Takes a mutant of the source, unless it is like the model, too large or against the axioms.
    pub fn offer(&mut self, mutant: &Labelled) -> Result<(), Stop> {
        let (keys, atoms) = (keys(mutant), (0..mutant.labels.len()).collect_vec());
        let count =
            self.states.len() + keys.iter().filter(|key| !self.states.contains(*key)).count();
        let both = Labelled::union([self.model, mutant]).0.quotient().0;
        let is_alike =
            [self.model, mutant].iter().all(|own| own.initial.len() == both.initial.len());
        if is_alike
            || count > (1 + GROWTH) * self.model.state_count() + FEW_STATES
            || !self.axioms.complete(&mut mutant.clone(), &atoms)?
        {
            return Ok(());
        }
        // States with the same atoms get the same number, so that lanes share most of their edges.
        let numbers = keys.into_iter().map(|key| self.states.insert_full(key).0).collect_vec();
        let moved = |states: &[u32]| {
            states.iter().map(|&state| numbers[state as usize] as u32).collect_vec()
        };
        let set =
            |own: &fixedbitset::FixedBitSet| bit_set(count, own.ones().map(|state| numbers[state]));
        let mut rows = vec![Vec::new(); count];
        for (state, &number) in numbers.iter().enumerate() {
            rows[number] = moved(mutant.successors.successors(state));
        }
        self.block.add(&Labelled {
            successors: rows.into_iter().collect(),
            labels: mutant.labels.iter().map(set).collect(),
            initial: moved(&mutant.initial),
            fairness: mutant.fairness.map(set),
        });
        Ok(())
    }

    /// Fills the other lanes with edits. They count only if no mutant of the source does.
    pub fn finish(mut self) -> Result<(Block, Scoring), Stop> {
        let first = self.block.count;
        add_edits(self.model, self.axioms, &mut self.block)?;
        let lanes = |start: usize, end: usize| (0..end).map(|lane| lane >= start).collect();
        let (counted, ties) = match lanes(first, self.block.count) {
            edits if first == 1 => (edits, Lanes::NONE),
            edits => (lanes(1, first), edits),
        };
        Ok((self.block, Scoring { counted, ties }))
    }
}

/// Adds every structure that differs by one edge or label, or a fixed random choice of those.
fn add_edits(model: &Labelled, axioms: &mut Axioms, block: &mut Block) -> Result<(), Stop> {
    let (graph, states) = (&model.successors, model.state_count());
    // A state has to keep a successor.
    let branching = (0..states).filter(|&state| graph.successors(state).len() > 1);
    let removable: Vec<(usize, u32)> = branching
        .flat_map(|state| graph.successors(state).iter().map(move |&target| (state, target)))
        .collect();
    let available =
        [removable.len(), states * model.labels.len(), states * states - graph.edge_count()];
    let random = &mut StdRng::seed_from_u64(0);
    let [removals, flips, additions] = std::array::from_fn(|kind| {
        sample(random, available[kind], shares(available, LANES - block.count)[kind]).into_vec()
    });

    let missing_before: Vec<usize> =
        (0..states).map(|state| state * states - graph.edges(state).start).collect();
    let missing = |index: usize| {
        let state = missing_before.partition_point(|&before| before <= index) - 1;
        let mut targets =
            (0..states as u32).filter(|target| !graph.successors(state).contains(target));
        targets.nth(index - missing_before[state]).map(|target| (state, target))
    };
    for (source, target) in removals
        .into_iter()
        .map(|index| removable[index])
        .chain(additions.into_iter().filter_map(missing))
    {
        let row = |state: usize| {
            let own = graph.successors(state);
            let added = (state == source && !own.contains(&target)).then_some(target);
            own.iter()
                .copied()
                .filter(move |&other| (state, other) != (source, target))
                .chain(added)
        };
        let mutant = Labelled { successors: (0..states).map(row).collect(), ..model.clone() };
        let Labelled { successors, fairness, .. } = &mutant;
        if fairness.is_empty()
            || fairness
                .lasting(successors, &successors.reversed(), &successors.everything())
                .is_full()
        {
            block.add(&mutant);
        }
    }
    for index in flips {
        let mut mutant = model.clone();
        if axioms.flip(&mut mutant, index % states, index / states)? {
            block.add(&mutant);
        }
    }
    Ok(())
}

/// How many mutants of each kind to take: equally many, as far as there are that many.
fn shares(available: [usize; 3], room: usize) -> [usize; 3] {
    let capped = |cap: usize| available.map(|count| count.min(cap));
    (0..LANES)
        .rev()
        .map(capped)
        .find(|counts| counts.iter().sum::<usize>() <= room)
        .unwrap_or_default()
}
