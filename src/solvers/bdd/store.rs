//! The nodes of all diagrams, each once, with complemented edges (Brace, Rudell and Bryant).
//!
//! A node's high edge is never complemented, which makes equal functions equal edges.

use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

/// Twice a node's position, plus one if it is complemented.
pub(super) type Edge = u32;
pub(super) const TRUE: Edge = 0;
pub(super) const FALSE: Edge = 1;
/// An operation that was broken off gives this or its complement.
pub(super) const ABORTED: Edge = u32::MAX - 1;

/// Variable 0 is that of the constant node, below all others.
pub(crate) type Variable = u16;
const VARIABLES: usize = 1 << Variable::BITS;
const FIRST_BUCKETS: usize = 8;
const FIRST_CACHE: usize = 1 << 12;
const LARGEST_CACHE: usize = 1 << 23;
const STEPS_PER_POLL: u64 = 1 << 12;
/// As counted work: a step of an operation, and a node that a collection keeps.
const STEP_COST: u64 = 55;
const MOVE_COST: u64 = 40;

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub variable: Variable,
    /// Kept only while variables are moved. At its maximum it stays there.
    pub references: u16,
    pub low: Edge,
    pub high: Edge,
    /// The next node in its bucket, or 0.
    pub next: u32,
}

/// The nodes of one variable, by their edges.
#[derive(Clone)]
pub(super) struct Table {
    pub buckets: Vec<u32>,
    pub count: usize,
}

impl Table {
    fn for_count(count: usize) -> Self {
        Self { buckets: vec![0; count.next_power_of_two().max(FIRST_BUCKETS)], count: 0 }
    }

    pub fn bucket(&self, low: Edge, high: Edge) -> usize {
        mixed(low, high, 0) & (self.buckets.len() - 1)
    }
}

fn mixed(first: u32, second: u32, third: u32) -> usize {
    let sum = (u64::from(first) << 32 | u64::from(second)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ u64::from(third).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    ((sum ^ sum >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 36) as usize
}

pub(super) struct Store {
    pub nodes: Vec<Node>,
    pub tables: Vec<Table>,
    pub levels: Box<[u16; VARIABLES]>,
    /// The variables from the top down.
    pub order: Vec<Variable>,
    /// For a variable of a pair, the other one, which is its neighbour. Else the variable itself.
    pub partners: Vec<Variable>,
    /// Three operands, the last perhaps the name of the operation, and the result.
    cache: Vec<[u32; 4]>,
    steps_at_resize: u64,
    /// How many results had to be computed so far.
    pub steps: u64,
    /// An operation is broken off at this many nodes.
    pub ceiling: usize,
    pub limits: Limits,
    pub stop: Option<Stop>,
}

impl Store {
    pub fn new(limits: &Limits) -> Self {
        let mut levels: Box<[u16; VARIABLES]> =
            vec![0; VARIABLES].try_into().expect("it has that length");
        levels[0] = u16::MAX;
        Self {
            nodes: vec![Node::default()],
            tables: vec![Table::for_count(0)],
            levels,
            order: Vec::new(),
            partners: vec![0],
            cache: vec![[0; 4]; FIRST_CACHE],
            steps_at_resize: 0,
            steps: 0,
            ceiling: usize::MAX,
            limits: limits.clone(),
            stop: None,
        }
    }

    /// One new variable at `level`, or two that stay neighbours. Gives the first.
    pub fn add_variables(&mut self, level: usize, count: u16) -> Result<Variable, Stop> {
        let first = Variable::try_from(self.tables.len()).map_err(|_| Stop::Memory)?;
        let variables = first..first.checked_add(count).ok_or(Stop::Memory)?;
        self.tables.extend(variables.clone().map(|_| Table::for_count(0)));
        self.partners.extend(variables.clone().rev());
        self.order.splice(level..level, variables);
        for (level, &variable) in self.order.iter().enumerate().skip(level) {
            self.levels[usize::from(variable)] = level as u16;
        }
        Ok(first)
    }

    #[inline]
    pub fn node(&self, edge: Edge) -> Node {
        self.nodes[edge as usize >> 1]
    }

    #[inline]
    pub fn level(&self, variable: Variable) -> u16 {
        self.levels[usize::from(variable)]
    }

    /// The function with a variable false and true. None of its own may be above that variable.
    #[inline]
    pub fn branches(&self, edge: Edge, variable: Variable) -> [Edge; 2] {
        let node = self.node(edge);
        if node.variable == variable {
            [node.low ^ (edge & 1), node.high ^ (edge & 1)]
        } else {
            [edge; 2]
        }
    }

    /// The highest variable of two functions.
    #[inline]
    pub fn top(&self, first: Edge, second: Edge) -> Variable {
        let (first, second) = (self.node(first).variable, self.node(second).variable);
        if self.level(first) <= self.level(second) { first } else { second }
    }

    /// The position of the node with these edges, or 0.
    #[inline]
    pub fn find(&self, variable: Variable, low: Edge, high: Edge) -> u32 {
        let table = &self.tables[usize::from(variable)];
        let mut position = table.buckets[table.bucket(low, high)];
        while position != 0 {
            let node = &self.nodes[position as usize];
            if node.low == low && node.high == high {
                break;
            }
            position = node.next;
        }
        position
    }

    #[inline]
    pub fn make(&mut self, variable: Variable, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        let sign = high & 1;
        let (low, high) = (low ^ sign, high ^ sign);
        let mut position = self.find(variable, low, high);
        if position == 0 {
            if self.nodes.len() >= self.ceiling {
                return ABORTED;
            }
            position = self.nodes.len() as u32;
            self.nodes.push(Node { variable, references: 0, low, high, next: 0 });
            self.link(position);
        }
        position << 1 | sign
    }

    /// Enters a node into its variable's table.
    #[inline]
    pub fn link(&mut self, position: u32) {
        let node = &mut self.nodes[position as usize];
        let (variable, table) = (node.variable, &mut self.tables[usize::from(node.variable)]);
        let bucket = table.bucket(node.low, node.high);
        node.next = std::mem::replace(&mut table.buckets[bucket], position);
        table.count += 1;
        if table.count > table.buckets.len() {
            self.resize_table(variable);
        }
    }

    #[cold]
    pub fn resize_table(&mut self, variable: Variable) {
        let table = &mut self.tables[usize::from(variable)];
        let fitting = Table::for_count(table.count + table.count / 2);
        for mut position in std::mem::replace(table, fitting).buckets {
            while position != 0 {
                let next = self.nodes[position as usize].next;
                self.link(position);
                position = next;
            }
        }
    }

    /// The result if it is remembered or the work has to stop, and else where to remember it.
    #[inline]
    pub fn recall(&mut self, key: [u32; 3]) -> Result<Edge, usize> {
        let slot = mixed(key[0], key[1], key[2]) & (self.cache.len() - 1);
        let entry = self.cache[slot];
        if entry[..3] == key {
            return Ok(entry[3]);
        }
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_PER_POLL) && self.poll() {
            Ok(ABORTED)
        } else {
            Err(slot)
        }
    }

    #[inline]
    pub fn remember(&mut self, slot: usize, key: [u32; 3], result: Edge) -> Edge {
        if result < ABORTED {
            self.cache[slot] = [key[0], key[1], key[2], result];
        }
        result
    }

    /// Says whether to stop. A cache that keeps missing is made larger.
    #[cold]
    fn poll(&mut self) -> bool {
        let size = self.cache.len();
        let missed = (self.steps - self.steps_at_resize) as usize;
        if size < LARGEST_CACHE && (size < self.nodes.len() / 2 || missed > 64 * size) {
            // An entry belongs either where it is, or as far into the new half.
            self.cache.extend_from_within(..);
            self.steps_at_resize = self.steps;
        }
        work::count(STEPS_PER_POLL as usize, STEP_COST);
        self.stop = self.limits.check().err();
        self.stop.is_some()
    }

    /// Keeps only the nodes below `roots`, each beside its descendants, and renumbers the roots.
    pub fn collect(&mut self, roots: &mut [Edge]) {
        let mut old = std::mem::take(&mut self.nodes);
        self.nodes.reserve(old.len());
        self.nodes.push(Node::default());
        self.tables.iter_mut().for_each(|table| table.count = 0);
        roots.iter_mut().for_each(|root| *root = self.moved(&mut old, *root));
        for table in &mut self.tables {
            *table = Table::for_count(table.count + table.count / 2);
        }
        (1..self.nodes.len() as u32).for_each(|position| self.link(position));
        self.cache.fill([0; 4]);
        work::count(self.nodes.len() + (self.cache.len() + self.tables.len()) / 16, MOVE_COST);
    }

    /// A node that has moved is left with variable 0, and its new edge as `low`.
    fn moved(&mut self, old: &mut [Node], edge: Edge) -> Edge {
        let node = old[edge as usize >> 1];
        if node.variable == 0 {
            return node.low ^ (edge & 1);
        }
        let (low, high) = (self.moved(old, node.low), self.moved(old, node.high));
        let own = (self.nodes.len() as u32) << 1;
        self.nodes.push(Node { references: 0, low, high, ..node });
        self.tables[usize::from(node.variable)].count += 1;
        old[edge as usize >> 1] = Node { low: own, ..Node::default() };
        own ^ (edge & 1)
    }
}
