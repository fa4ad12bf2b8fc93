//! Büchi games: a player wins a play that passes accepting nodes for ever, and loses where stuck.

use fixedbitset::FixedBitSet;
use kripkit_model::graph::Adjacency;

use crate::runtime::limits::{Limits, Stop};

const UNRANKED: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Game {
    pub moves: Adjacency,
    /// Where the opponent moves, who is never stuck.
    pub opponents: FixedBitSet,
    pub accepting: FixedBitSet,
}

/// The nodes that the player wins from, each ranked below those that are further from accepting.
pub(crate) struct Strategy<'a> {
    game: &'a Game,
    ranks: Vec<u32>,
}

impl Strategy<'_> {
    pub fn wins(&self, node: usize) -> bool {
        self.ranks[node] != UNRANKED
    }

    /// The move from a node of the player's that is won.
    pub fn choice(&self, node: usize) -> usize {
        let moves = self.game.moves.successors(node).iter().map(|&next| next as usize);
        moves.min_by_key(|&next| self.ranks[next]).expect("a node that is won has a move")
    }
}

impl Game {
    pub fn solve(&self, limits: &Limits) -> Result<Strategy<'_>, Stop> {
        let (sources, mut arena) = (self.moves.reversed(), self.moves.everything());
        let mut lost: Vec<usize> =
            arena.ones().filter(|&node| self.moves.successors(node).is_empty()).collect();
        loop {
            limits.check()?;
            self.attractor(&sources, &arena, lost, true)
                .into_iter()
                .for_each(|node| arena.remove(node));
            let mut ranks = vec![UNRANKED; arena.len()];
            let goals = arena.intersection(&self.accepting).collect();
            for (node, rank) in self.attractor(&sources, &arena, goals, false).into_iter().zip(0..)
            {
                ranks[node] = rank;
            }
            lost = arena.ones().filter(|&node| ranks[node] == UNRANKED).collect();
            if lost.is_empty() {
                return Ok(Strategy { game: self, ranks });
            }
        }
    }

    /// The `goals`, and then the nodes of the arena from which one side can force a play to them.
    fn attractor(
        &self,
        sources: &Adjacency,
        arena: &FixedBitSet,
        mut goals: Vec<usize>,
        is_for_opponent: bool,
    ) -> Vec<usize> {
        let mut escapes = vec![0; arena.len()];
        for node in arena.ones() {
            let moves = self.moves.successors(node).iter().filter(|&&next| arena[next as usize]);
            escapes[node] = if self.opponents[node] == is_for_opponent { 1 } else { moves.count() };
        }
        goals.iter().for_each(|&node| escapes[node] = 0);
        let mut position = 0;
        while let Some(&node) = goals.get(position) {
            for source in sources.successors(node).iter().map(|&source| source as usize) {
                goals.extend((escapes[source] == 1).then_some(source));
                escapes[source] = escapes[source].saturating_sub(1);
            }
            position += 1;
        }
        goals
    }
}
