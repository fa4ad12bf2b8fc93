//! A relation as a conjunction of clusters, with each variable quantified as early as it can be
//! (Burch, Clarke and Long; Ranjan, Aziz, Brayton, Plessier and Pixley).

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::runtime::limits::Stop;
use crate::solvers::bdd::{Bdd, Manager, Variable};

/// What a part loses for each variable that it brings in, where retiring one gains 1.
const NEW_VARIABLE_COST: f32 = 0.5;
/// The most nodes of a cluster, in each round of joining.
const CLUSTER_SIZES: [usize; 2] = [500, 20_000];

/// Clusters in order, each with the variables that nothing after it reads.
pub(super) struct Schedule(Vec<(Bdd, Bdd)>);

struct Piece {
    function: Bdd,
    support: Vec<Variable>,
}

impl Piece {
    fn of(function: Bdd) -> Self {
        Self { support: function.support(), function }
    }
}

fn occurrences(pieces: &[Piece]) -> FxHashMap<Variable, usize> {
    let mut counts = FxHashMap::default();
    pieces
        .iter()
        .flat_map(|piece| &piece.support)
        .for_each(|&variable| *counts.entry(variable).or_default() += 1);
    counts
}

/// Greedily, next comes the piece that does most to retire `hidden` variables for the new ones
/// that it brings in. Those `present` are there from the start.
fn in_order(
    mut pieces: Vec<Piece>,
    hidden: &FixedBitSet,
    mut present: FixedBitSet,
) -> Result<Vec<Piece>, Stop> {
    let Some(manager) = pieces.first().map(|piece| piece.function.manager().clone()) else {
        return Ok(pieces);
    };
    let (limits, mut ordered) = (manager.limits(), Vec::new());
    let mut counts = vec![0_u32; manager.variable_count()];
    pieces
        .iter()
        .flat_map(|piece| &piece.support)
        .for_each(|&variable| counts[usize::from(variable)] += 1);
    present.grow(counts.len());
    let depth = |piece: &Piece| piece.support.iter().map(|&variable| manager.level(variable)).max();
    pieces.sort_by_cached_key(depth);
    pieces.reverse();
    while !pieces.is_empty() {
        limits.check()?;
        let gain = |variable: usize| {
            let retired =
                if hidden.contains(variable) { 1.0 / counts[variable] as f32 } else { 0.0 };
            retired - if present.contains(variable) { 0.0 } else { NEW_VARIABLE_COST }
        };
        let scores = pieces
            .iter()
            .map(|piece| piece.support.iter().map(|&variable| gain(variable.into())).sum::<f32>());
        let best = scores
            .enumerate()
            .max_by(|first, second| first.1.total_cmp(&second.1))
            .map_or(0, |entry| entry.0);
        let piece = pieces.remove(best);
        for variable in piece.support.iter().map(|&variable| usize::from(variable)) {
            counts[variable] -= 1;
            present.insert(variable);
        }
        ordered.push(piece);
    }
    Ok(ordered)
}

/// Fewer parts with the same conjunction, but for variables other than those `kept`, which may be
/// quantified away.
pub(super) fn clustered(
    mut parts: Vec<Bdd>,
    states: &[Variable],
    kept: &FixedBitSet,
) -> Result<Vec<Bdd>, Stop> {
    parts.retain(|part| !part.is_true());
    let Some(manager) = parts.first().map(|part| part.manager().clone()) else { return Ok(parts) };
    let count = manager.variable_count();
    let present =
        kripkit_model::graph::bit_set(count, states.iter().map(|&state| usize::from(state)));
    let mut hidden = FixedBitSet::with_capacity(count);
    states.iter().for_each(|&state| hidden.insert(usize::from(state) + 1));
    hidden.toggle_range(..);
    let mut pieces = in_order(parts.into_iter().map(Piece::of).collect(), &hidden, present)?;
    let mut counts = occurrences(&pieces);
    // Neighbours are joined in rounds, so that each part is in few operations.
    for most in CLUSTER_SIZES {
        let mut clusters: Vec<Piece> = Vec::new();
        for piece in pieces {
            let both = [clusters.last(), Some(&piece)];
            let mut read: Vec<Variable> =
                both.iter().flatten().flat_map(|piece| piece.support.iter().copied()).collect();
            read.sort_unstable();
            let is_local =
                |run: &&[Variable]| !kept.contains(run[0].into()) && counts[&run[0]] == run.len();
            let local =
                manager.set_of(read.chunk_by(PartialEq::eq).filter(is_local).map(|run| run[0]))?;
            let earlier = clusters.last().map_or(&piece, |last| last);
            match earlier.function.small_and_exists(&piece.function, &local, most)? {
                Some(joined) => {
                    let joined = Piece::of(joined);
                    read.into_iter().for_each(|variable| *counts.entry(variable).or_default() -= 1);
                    joined
                        .support
                        .iter()
                        .for_each(|&variable| *counts.entry(variable).or_default() += 1);
                    clusters.pop();
                    clusters.push(joined);
                }
                None => clusters.push(piece),
            }
        }
        pieces = clusters;
    }
    Ok(pieces.into_iter().map(|piece| piece.function).collect())
}

impl Schedule {
    /// For conjoining `clusters` to a function of the variables `present`, and quantifying those `hidden`.
    pub fn starting_from(
        manager: &Manager,
        clusters: &[Bdd],
        hidden: &FixedBitSet,
        present: FixedBitSet,
    ) -> Result<Self, Stop> {
        let mut pieces =
            in_order(clusters.iter().cloned().map(Piece::of).collect(), hidden, present)?;
        if pieces.is_empty() {
            pieces.push(Piece::of(manager.constant(true)));
        }
        let (mut left, mut steps) = (hidden.clone(), Vec::new());
        for (position, piece) in pieces.into_iter().enumerate().rev() {
            let last_read: Vec<Variable> = match position {
                0 => left.ones().map(|variable| variable as Variable).collect(),
                _ => piece
                    .support
                    .into_iter()
                    .filter(|&variable| left.contains(variable.into()))
                    .collect(),
            };
            last_read.iter().for_each(|&variable| left.remove(variable.into()));
            steps.push((piece.function, manager.set_of(last_read)?));
        }
        steps.reverse();
        Ok(Self(steps))
    }

    pub fn new(manager: &Manager, clusters: &[Bdd], hidden: &FixedBitSet) -> Result<Self, Stop> {
        Self::starting_from(manager, clusters, hidden, FixedBitSet::new())
    }

    pub fn apply(&self, start: &Bdd) -> Result<Bdd, Stop> {
        self.0.iter().try_fold(start.clone(), |product, (cluster, hidden)| {
            product.and_exists(cluster, hidden)
        })
    }

    /// One that gives the same results within `care`, which must read no hidden variable.
    pub fn simplified(&self, care: &Bdd) -> Result<Self, Stop> {
        let step = |(cluster, hidden): &(Bdd, Bdd)| Ok((cluster.simplified(care)?, hidden.clone()));
        self.0.iter().map(step).collect::<Result<_, _>>().map(Self)
    }
}
