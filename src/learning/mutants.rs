//! The structures that differ from a model by one edge or one label.

use kripkit_model::kripke::Labelled;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::index::sample;

use super::block::Block;
use crate::logic::lanes::LANES;

/// The model in lane 0, and its mutants in the others: all of them, or a fixed random choice.
pub(crate) fn with_mutants(model: &Labelled) -> Block {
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
        sample(random, available[kind], shares(available)[kind]).into_vec()
    });

    let mut block = Block::new(model.labels.len());
    block.add(model);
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
        block.add(&Labelled { successors: (0..states).map(row).collect(), ..model.clone() });
    }
    for index in flips {
        let mut mutant = model.clone();
        mutant.labels[index / states].toggle(index % states);
        block.add(&mutant);
    }
    block
}

/// How many mutants of each kind to take: equally many, as far as there are that many.
fn shares(available: [usize; 3]) -> [usize; 3] {
    let capped = |cap: usize| available.map(|count| count.min(cap));
    (0..LANES)
        .rev()
        .map(capped)
        .find(|counts| counts.iter().sum::<usize>() < LANES)
        .unwrap_or_default()
}
