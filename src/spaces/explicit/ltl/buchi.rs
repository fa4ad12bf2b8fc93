//! The whole automaton of a formula's violations, with one acceptance condition, for synthesis.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::graph::{Adjacency, bit_set};
use rustc_hash::FxBuildHasher;

use super::automaton::{Automaton, Move, Question};
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::states::Halt;

/// Its states times its letters.
const MOST_ENTRIES: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Edge {
    /// Whatever follows is accepted.
    Final,
    /// To a state of another component, or within one that accepts nothing.
    Plain(usize),
    /// Within a component that can accept, with whether this edge does.
    Cyclic(usize, bool),
}

/// It starts at state 0. A letter has a bit for each atom.
pub(crate) struct Buchi {
    /// By state, and then by letter.
    pub edges: Vec<Vec<Vec<Edge>>>,
    /// For each state, how many states of its component have an accepting edge.
    pub accepting: Vec<usize>,
}

/// By state and letter. A state that accepts whatever follows has none.
fn moves(
    automaton: &mut Automaton,
    atoms: usize,
    limits: &Limits,
) -> Result<Vec<Vec<Vec<Move>>>, Stop> {
    let letter = |letter: usize| {
        automaton.number_of(&bit_set(atoms, (0..atoms).filter(|bit| letter >> bit & 1 == 1)))
    };
    let (letters, mut rows, mut count) = ((0..1 << atoms).map(letter).collect_vec(), Vec::new(), 1);
    while rows.len() < count {
        let state = rows.len() as u32;
        let letters = if automaton.is_final(state) { &[] } else { &letters[..] };
        let entry = |&letter: &usize| {
            automaton.moves(state, letter, &mut { usize::MAX }, limits).map(<[Move]>::to_vec)
        };
        let row: Vec<Vec<Move>> =
            letters.iter().map(entry).try_collect().map_err(|halt| match halt {
                Halt::Limit(stop) => stop,
                Halt::Effort | Halt::Overflow(_) => Stop::Memory,
            })?;
        count = row.iter().flatten().fold(count, |count, own| count.max(own.target as usize + 1));
        rows.push(row);
        if count << atoms > MOST_ENTRIES {
            return Err(Stop::Memory);
        }
    }
    Ok(rows)
}

impl Buchi {
    pub fn against(
        formula: &Formula<usize>,
        atoms: usize,
        limits: &Limits,
    ) -> Result<Self, Reason> {
        let question =
            Question { formula: formula.map(|&atom| (atom, false)), counts: [atoms, 0, 0] };
        let rows =
            moves(&mut Automaton::new(&question).map_err(Reason::Unsupported)?, atoms, limits)?;
        let graph: Adjacency =
            rows.iter().map(|row| row.iter().flatten().map(|own| own.target).unique()).collect();
        // For a state on an accepting cycle: its component.
        let mut components = vec![None; rows.len()];
        for (component, mut members) in graph.cycles(&graph.everything()).into_iter().enumerate() {
            members.sort_unstable();
            let moves = members.iter().flat_map(|&own| rows[own as usize].iter().flatten());
            let pending = moves
                .filter(|own| members.binary_search(&own.target).is_ok())
                .map(|own| own.pending);
            if pending.fold(u64::MAX, |always, own| always & own) == 0 {
                members.iter().for_each(|&own| components[own as usize] = Some(component));
            }
        }
        let goals =
            (0..rows.len()).filter(|&own| components[own].is_some() || rows[own].is_empty());
        let useful = graph.reversed().closure(&bit_set(rows.len(), goals), &graph.everything());
        // Each has the eventuality that it waits for. A round takes them in order.
        let (mut states, mut edges) =
            (IndexSet::<_, FxBuildHasher>::from_iter([(0, 0)]), Vec::new());
        while let Some(&(state, met)) = states.get_index(edges.len()) {
            limits.check()?;
            if states.len() << atoms > MOST_ENTRIES {
                return Err(Stop::Memory.into());
            }
            let mut edge =
                |&Move { target, pending }: &Move| match (target as usize, components[state]) {
                    (target, _) if rows[target].is_empty() => Edge::Final,
                    (target, own @ Some(_)) if components[target] == own => {
                        let waiting = pending >> met << met;
                        let met = if waiting == 0 { 0 } else { waiting.trailing_zeros() };
                        Edge::Cyclic(states.insert_full((target, met)).0, waiting == 0)
                    }
                    (target, _) => Edge::Plain(states.insert_full((target, 0)).0),
                };
            let entry = |own: &Vec<Move>| {
                own.iter().filter(|own| useful[own.target as usize]).map(&mut edge).collect_vec()
            };
            edges.push(
                rows[state]
                    .iter()
                    .map(entry)
                    .pad_using(1 << atoms, |_| vec![Edge::Final])
                    .collect_vec(),
            );
        }
        let has_accepting = |own: &Vec<Vec<Edge>>| {
            own.iter().flatten().any(|edge| matches!(edge, Edge::Cyclic(_, true)))
        };
        let counts =
            edges.iter().positions(has_accepting).counts_by(|own| components[states[own].0]);
        let accepting =
            states.iter().map(|own| counts.get(&components[own.0]).copied().unwrap_or(0)).collect();
        Ok(Self { edges, accepting })
    }
}
