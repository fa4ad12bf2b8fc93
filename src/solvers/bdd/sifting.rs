//! Rudell's sifting: each variable, or pair of them, is tried at other levels and left at the best.
//!
//! Nodes keep their positions and their functions, so edges held outside stay right.

use std::cmp::Reverse;

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::store::{Edge, Node, Store, Variable};
use crate::runtime::limits::Stop;
use crate::runtime::work;

/// A direction is given up once the diagrams have grown by one part in this many.
const GROWTH: usize = 10;
/// Each node that is saved adds this much to the budget.
const REWARD: u64 = 200;
/// As counted work: a look at a node.
const LOOK_COST: u64 = 14;

struct Sifter<'a> {
    store: &'a mut Store,
    alive: usize,
    unused: Vec<u32>,
    entangled: Vec<u32>,
    /// Nodes looked at.
    work: u64,
}

/// The store must hold no node that is not below `roots`. Stops after about `budget` of work or at
/// a limit, and gives the work done. The heaviest variables go first, unless it is to `shuffle` them.
pub(super) fn sift(store: &mut Store, roots: &[Edge], budget: u64, shuffle: bool) -> u64 {
    let alive = store.nodes.len();
    let mut sifter = Sifter { store, alive, unused: Vec::new(), entangled: Vec::new(), work: 0 };
    for position in 1..alive {
        let node = sifter.store.nodes[position];
        [node.low, node.high].into_iter().for_each(|edge| sifter.hold(edge));
    }
    roots.iter().for_each(|&root| sifter.hold(root));
    let store = &*sifter.store;
    let mut leaders = store.order.clone();
    leaders.retain(|&variable| store.partners[usize::from(variable)] >= variable);
    leaders.retain(|&leader| sifter.weight(leader) > 1);
    leaders.sort_by_key(|&leader| Reverse(sifter.weight(leader)));
    if shuffle {
        leaders.shuffle(&mut StdRng::seed_from_u64(alive as u64));
    }
    for leader in leaders {
        if sifter.work > budget + REWARD * (alive - sifter.alive.min(alive)) as u64
            || sifter.store.stop.is_some()
        {
            break;
        }
        sifter.place(leader);
    }
    sifter.work
}

impl Sifter<'_> {
    fn width(&self, variable: Variable) -> usize {
        1 + usize::from(self.store.partners[usize::from(variable)] != variable)
    }

    fn weight(&self, leader: Variable) -> usize {
        let tables = &self.store.tables[usize::from(leader)..][..self.width(leader)];
        tables.iter().map(|table| table.count).sum()
    }

    fn level(&self, variable: Variable) -> usize {
        self.store.level(variable).into()
    }

    fn place(&mut self, leader: Variable) {
        let (start, mut best) = (self.level(leader), (self.alive, self.level(leader)));
        let nearer_is_down = 2 * start > self.store.order.len();
        for down in [nearer_is_down, !nearer_is_down] {
            let is_retracing = |level: usize| if down { level < start } else { level > start };
            while self.store.stop.is_none()
                && (is_retracing(self.level(leader)) || self.alive <= best.0 + best.0 / GROWTH)
                && self.step(leader, down)
            {
                if self.alive < best.0 {
                    best = (self.alive, self.level(leader));
                }
            }
        }
        while self.level(leader) != best.1 && self.store.stop != Some(Stop::Cancelled) {
            self.step(leader, self.level(leader) < best.1);
        }
    }

    /// Moves a variable or a pair past its neighbour, if there is one.
    fn step(&mut self, leader: Variable, down: bool) -> bool {
        let (level, own) = (self.level(leader), self.width(leader));
        let beside = if down { Some(level + own) } else { level.checked_sub(1) };
        let Some(&neighbour) = beside.and_then(|level| self.store.order.get(level)) else {
            return false;
        };
        let (other, before) = (self.width(neighbour), self.work);
        let (first, upper, lower) =
            if down { (level, own, other) } else { (level - other, other, own) };
        for offset in (0..upper).rev() {
            (0..lower).for_each(|passed| self.swap(first + offset + passed));
        }
        work::count((self.work - before) as usize, LOOK_COST);
        if before >> 14 != self.work >> 14 && self.store.stop.is_none() {
            self.store.stop = self.store.limits.check().err();
        }
        true
    }

    /// Exchanges the variable at a level with the one below it.
    fn swap(&mut self, level: usize) {
        let store = &mut *self.store;
        let (upper, lower) = (store.order[level], store.order[level + 1]);
        store.order.swap(level, level + 1);
        store.levels.swap(upper.into(), lower.into());
        self.work += 1;
        if store.tables[usize::from(lower)].count == 0 {
            return;
        }
        let mut entangled = std::mem::take(&mut self.entangled);
        self.unlink_readers(upper, lower, &mut entangled);
        self.work += 4 * entangled.len() as u64;
        for position in entangled.drain(..) {
            let Node { low, high, .. } = self.store.nodes[position as usize];
            let (lows, highs) = (self.store.branches(low, lower), self.store.branches(high, lower));
            let edges = [0, 1].map(|side| self.held(upper, lows[side], highs[side]));
            [low, high].into_iter().for_each(|edge| self.release(edge));
            let node = &mut self.store.nodes[position as usize];
            (node.variable, node.low, node.high) = (lower, edges[0], edges[1]);
            self.store.link(position);
        }
        self.entangled = entangled;
        for variable in [upper, lower] {
            let table = &self.store.tables[usize::from(variable)];
            if table.buckets.len() > 8 * table.count + 16 {
                self.store.resize_table(variable);
            }
        }
    }

    /// Takes the nodes of `upper` that have a child of `lower` out of their table.
    fn unlink_readers(&mut self, upper: Variable, lower: Variable, found: &mut Vec<u32>) {
        let Store { nodes, tables, .. } = &mut *self.store;
        let table = &mut tables[usize::from(upper)];
        self.work += table.count as u64;
        for bucket in &mut table.buckets {
            let mut position = std::mem::take(bucket);
            while position != 0 {
                let node = nodes[position as usize];
                let reads = |edge: Edge| nodes[edge as usize >> 1].variable == lower;
                if reads(node.low) || reads(node.high) {
                    found.push(position);
                } else {
                    nodes[position as usize].next = std::mem::replace(bucket, position);
                }
                position = node.next;
            }
        }
        table.count -= found.len();
    }

    fn hold(&mut self, edge: Edge) {
        let references = &mut self.store.nodes[edge as usize >> 1].references;
        *references = references.saturating_add(1);
    }

    /// The node with these edges, with one more reference.
    fn held(&mut self, variable: Variable, low: Edge, high: Edge) -> Edge {
        let sign = high & 1;
        let edge = match low == high {
            true => low,
            false => self.found_or_made(variable, low ^ sign, high ^ sign) << 1 | sign,
        };
        self.hold(edge);
        edge
    }

    fn found_or_made(&mut self, variable: Variable, low: Edge, high: Edge) -> u32 {
        let known = self.store.find(variable, low, high);
        if known != 0 {
            return known;
        }
        let position = self.unused.pop().unwrap_or_else(|| {
            self.store.nodes.push(Node::default());
            self.store.nodes.len() as u32 - 1
        });
        self.store.nodes[position as usize] = Node { variable, references: 0, low, high, next: 0 };
        self.store.link(position);
        [low, high].into_iter().for_each(|edge| self.hold(edge));
        self.alive += 1;
        position
    }

    fn release(&mut self, edge: Edge) {
        let (position, Store { nodes, tables, .. }) = (edge >> 1, &mut *self.store);
        let node = &mut nodes[position as usize];
        if position == 0 || node.references == u16::MAX {
            return;
        }
        node.references -= 1;
        let node = *node;
        if node.references > 0 {
            return;
        }
        let table = &mut tables[usize::from(node.variable)];
        let bucket = table.bucket(node.low, node.high);
        let mut before = table.buckets[bucket];
        if before == position {
            table.buckets[bucket] = node.next;
        } else {
            while nodes[before as usize].next != position {
                before = nodes[before as usize].next;
            }
            nodes[before as usize].next = node.next;
        }
        table.count -= 1;
        self.alive -= 1;
        self.unused.push(position);
        [node.low, node.high].into_iter().for_each(|edge| self.release(edge));
    }
}
