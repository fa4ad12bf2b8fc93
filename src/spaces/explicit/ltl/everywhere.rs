//! All the states from which the automaton accepts some run.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Structure;
use rustc_hash::FxBuildHasher;

use super::{Automaton, Explored, Runs};
use crate::runtime::limits::Limits;
use crate::spaces::explicit::fair::fair_states;
use crate::spaces::states::Halt;

pub(crate) fn accepted_from(
    model: &Explored<'_>,
    automaton: &mut Automaton,
    limits: &Limits,
) -> Result<FixedBitSet, Halt> {
    let count = model.structure.state_count();
    // A state of the model, one of the automaton, and what the step to them has put off.
    let mut nodes: IndexSet<(u32, u32, u64), FxBuildHasher> =
        (0..count as u32).map(|state| (state, 0, 0)).collect();
    let (mut letter, mut edges, mut effort) =
        (FixedBitSet::with_capacity(automaton.letter_bits), Adjacency::default(), usize::MAX);
    while let Some(&(state, claim, _)) = nodes.get_index(edges.node_count()) {
        if edges.node_count().is_multiple_of(1 << 12) {
            limits.check()?;
        }
        model.letter(state, &mut letter);
        let number = automaton.number_of(&letter);
        let steps = itertools::iproduct!(
            automaton.moves(claim, number, &mut effort, limits)?,
            model.structure.successors.successors(state as usize)
        );
        edges
            .push(steps.map(|(step, &next)| {
                nodes.insert_full((next, step.target, step.pending)).0 as u32
            }));
    }
    let ever_pending = nodes.iter().fold(0, |all, node| all | node.2);
    let met = |bit: u32| {
        bit_set(nodes.len(), (0..nodes.len()).filter(|&node| nodes[node].2 >> bit & 1 == 0))
    };
    let justice = (0..u64::BITS).filter(|bit| ever_pending >> bit & 1 == 1).map(met).collect();
    let (predecessors, everything) = (edges.reversed(), edges.everything());
    let product = Structure { successors: edges.into(), justice, ..Structure::default() };
    Ok(bit_set(
        count,
        fair_states(&product, &predecessors, &everything).ones().take_while(|&node| node < count),
    ))
}
