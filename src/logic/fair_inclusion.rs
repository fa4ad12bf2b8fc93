//! Inclusion of fair runs, up to stuttering. The specification becomes a Büchi automaton that reads
//! the changes of view, and Safra's construction, with Piterman's compact trees, determinises that.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Structure;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::beliefs::Watched;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::fair::{fair_lasso, fair_states};
use crate::spaces::sets::Path;

/// The automaton guesses a subset of the compassion constraints.
pub(crate) const MOST_COMPASSION: usize = 12;
/// All trees together hold at most this many states, and the product has at most as many.
const MOST_MEMBERS: usize = 1 << 26;

/// A state of the Büchi automaton.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Guess {
    state: u32,
    /// A bit for each premise of compassion that the run never meets again, once it has chosen those.
    avoided: Option<u16>,
    /// How many of the other constraints it has met in this round.
    met: u32,
}

/// Each node has its parent's position and some states, in order. Older nodes come first.
type Tree = Vec<(usize, Vec<Guess>)>;

/// A state of the implementation, a tree, and the priority of the step into it if that changed the view.
type Pair = (usize, usize, Option<Priority>);

/// The most important event of a step: twice a node's position if it was removed, and one more if all
/// its runs have accepted. A word is accepted if the least that recurs is odd.
type Priority = usize;
const NO_EVENT: Priority = usize::MAX - 1;

struct Determinised<'a> {
    watched: Watched<'a>,
    trees: IndexSet<Tree, FxBuildHasher>,
    moves: FxHashMap<(usize, u32), (usize, Priority)>,
    size: usize,
}

impl Determinised<'_> {
    /// The ways to enter a state, each with whether that completes a round.
    fn entering(&self, state: u32, from: Guess) -> Vec<(Guess, bool)> {
        let Structure { justice, compassion, .. } = self.watched.structure;
        let mut ways =
            Vec::from_iter(from.avoided.is_none().then_some((Guess { state, ..from }, false)));
        for avoided in from.avoided.map_or(0..1 << compassion.len(), |own| own..own + 1) {
            let pairs = |bit: u16| {
                compassion.iter().zip(0..).filter(move |own| avoided >> own.1 & 1 == bit)
            };
            if pairs(1).all(|own| !own.0[0][state as usize]) {
                let mut goals = justice
                    .iter()
                    .chain(pairs(0).map(|own| &own.0[1]))
                    .zip(0..)
                    .skip(from.met as usize);
                let awaited = goals.find(|own| !own.0[state as usize]).map(|own| own.1);
                ways.push((
                    Guess { state, avoided: Some(avoided), met: awaited.unwrap_or(0) },
                    awaited.is_none(),
                ));
            }
        }
        ways
    }

    /// Where some states get to as the view next changes to that one, and where they can while completing a round.
    fn successors(&self, from: &[Guess], view: u32) -> [Vec<Guess>; 2] {
        let Watched { structure, alive, views } = self.watched;
        let mut pending = from.iter().map(|&own| (own, false)).collect_vec();
        let (mut seen, mut found) =
            (FxHashSet::from_iter(pending.clone()), [Vec::new(), Vec::new()]);
        while let Some((own, has_accepted)) = pending.pop() {
            for &next in structure.successors.successors(own.state as usize) {
                let is_change = views[next as usize] == view;
                if !alive[next as usize]
                    || !is_change && views[next as usize] != views[own.state as usize]
                {
                    continue;
                }
                for (guess, accepts) in self.entering(next, own) {
                    if is_change {
                        found[0].push(guess);
                        found[1].extend((accepts || has_accepted).then_some(guess));
                    } else if seen.insert((guess, accepts || has_accepted)) {
                        pending.push((guess, accepts || has_accepted));
                    }
                }
            }
        }
        found.map(|own| own.into_iter().sorted_unstable().dedup().collect())
    }

    fn number(&mut self, tree: Tree) -> usize {
        let size = tree.iter().map(|node| node.1.len()).sum::<usize>();
        let (number, is_new) = self.trees.insert_full(tree);
        self.size += size * usize::from(is_new);
        number
    }

    fn first(&mut self, view: u32) -> usize {
        let Watched { structure, alive, views } = self.watched;
        let states = structure.initial.intersection(alive).filter(|&state| views[state] == view);
        let avoided = structure.compassion.is_empty().then_some(0);
        self.number(vec![(
            0,
            states.map(|state| Guess { state: state as u32, avoided, met: 0 }).collect(),
        )])
    }

    fn after(&mut self, tree: usize, view: u32) -> (usize, Priority) {
        if let Some(&known) = self.moves.get(&(tree, view)) {
            return known;
        }
        let (old, mut nodes, mut children) = (self.trees[tree].len(), Tree::new(), Tree::new());
        for (position, (parent, states)) in self.trees[tree].iter().enumerate() {
            let [all, accepting] = self.successors(states, view);
            nodes.push((*parent, all));
            children.push((position, accepting));
        }
        nodes.append(&mut children);
        // A state stays only with the oldest child that has it.
        let mut unclaimed: Vec<FxHashSet<Guess>> = Vec::new();
        for (parent, states) in &mut nodes {
            unclaimed
                .get_mut(*parent)
                .into_iter()
                .for_each(|own| states.retain(|state| own.remove(state)));
            unclaimed.push(states.iter().copied().collect());
        }
        let (mut kept, mut positions, mut priority) =
            (Tree::new(), Vec::<Option<usize>>::new(), NO_EVENT);
        for (position, (parent, states)) in nodes.into_iter().enumerate() {
            let parent = if position == 0 {
                Some(0)
            } else {
                positions[parent].filter(|_| !unclaimed[parent].is_empty())
            };
            let parent = parent.filter(|_| !states.is_empty());
            if position < old && (parent.is_none() || unclaimed[position].is_empty()) {
                priority = priority.min(2 * position + usize::from(parent.is_some()));
            }
            positions.push(parent.map(|_| kept.len()));
            kept.extend(parent.map(|parent| (parent, states)));
        }
        let next = (self.number(kept), priority);
        *self.moves.entry((tree, view)).or_insert(next)
    }
}

/// The states that start a fair run whose view never changes.
fn able_to_stay(Watched { structure, alive, views }: Watched<'_>) -> FixedBitSet {
    let unseen = |state: usize| {
        structure
            .successors
            .successors(state)
            .iter()
            .copied()
            .filter(move |&own| views[own as usize] == views[state])
    };
    let successors: Adjacency = (0..structure.state_count()).map(unseen).collect();
    let predecessors = successors.reversed();
    fair_states(
        &Structure { successors: successors.into(), ..structure.clone() },
        &predecessors,
        alive,
    )
}

/// A fair lasso of the implementation that looks like no fair run of the specification.
pub(crate) fn unmatched_lasso(
    own: Watched<'_>,
    specification: Watched<'_>,
    limits: &Limits,
) -> Result<Option<Path<u32>>, Stop> {
    let (trees, moves) = Default::default();
    let mut automaton = Determinised { watched: specification, trees, moves, size: 0 };
    let starts = own
        .structure
        .initial
        .intersection(own.alive)
        .map(|state| (state, automaton.first(own.views[state]), None));
    let mut product: IndexSet<Pair, FxBuildHasher> = starts.collect();
    let (starts, mut successors) = (Vec::from_iter(0..product.len() as u32), Adjacency::default());
    while let Some(&(state, tree, _)) = product.get_index(successors.node_count()) {
        limits.check()?;
        if automaton.size.max(product.len()) > MOST_MEMBERS {
            return Err(Stop::Memory);
        }
        let targets = own.structure.successors.successors(state).iter().map(|&next| next as usize);
        successors.push(targets.filter(|&next| own.alive[next]).map(|next| {
            let step = (own.views[next] != own.views[state])
                .then(|| automaton.after(tree, own.views[next]));
            product.insert_full((next, step.map_or(tree, |own| own.0), step.map(|own| own.1))).0
                as u32
        }));
    }
    let having =
        |wanted: &dyn Fn(&Pair) -> bool| bit_set(product.len(), product.iter().positions(wanted));
    let lifted = |states: &FixedBitSet| having(&|own| states[own.0]);
    let mut changing = Structure {
        successors: successors.into(),
        justice: own.structure.justice.iter().map(lifted).collect(),
        compassion: own
            .structure
            .compassion
            .iter()
            .map(|pair| pair.each_ref().map(lifted))
            .collect(),
        ..Structure::default()
    };
    let (mut resting, staying) = (changing.clone(), able_to_stay(specification));
    let may_stay = automaton.trees.iter().map(|tree| {
        tree.iter().take(1).flat_map(|root| &root.1).any(|own| staying[own.state as usize])
    });
    let may_stay = may_stay.collect_vec();
    resting
        .compassion
        .push([having(&|own| own.2.is_some() || may_stay[own.1]), having(&|_| false)]);
    changing.justice.push(having(&|own| own.2.is_some()));
    for accepting in product.iter().filter_map(|own| own.2).filter(|own| own % 2 == 1).unique() {
        changing.compassion.push([
            having(&|own| own.2 == Some(accepting)),
            having(&|own| own.2.is_some_and(|own| own < accepting)),
        ]);
    }
    let lassos = [resting, changing]
        .into_iter()
        .filter_map(|own| fair_lasso(&own, &starts, &having(&|_| true)));
    let shortest = lassos.min_by_key(|lasso| lasso.0.len());
    let Some((path, Some(mut loop_start))) = shortest else { return Ok(None) };
    let mut path = path.into_iter().map(|own| product[own as usize].0 as u32).collect_vec();
    // The model may enter its loop before the automaton does.
    while loop_start > 0 && path.last() == path.get(loop_start - 1) {
        path.pop();
        loop_start -= 1;
    }
    Ok(Some((path, Some(loop_start))))
}
