//! Directed graphs in compressed adjacency arrays.

use fixedbitset::FixedBitSet;

/// The most nodes, and the most edges.
pub const MAX_GRAPH_SIZE: usize = u32::MAX as usize - 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Adjacency {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Default for Adjacency {
    fn default() -> Self {
        Self { starts: vec![0], targets: Vec::new() }
    }
}

impl Adjacency {
    /// Adds the next node, with its successors.
    pub fn push(&mut self, successors: impl IntoIterator<Item = u32>) {
        self.targets.extend(successors);
        self.starts.push(self.targets.len().try_into().expect("a graph has fewer than 2^32 edges"));
    }

    #[inline]
    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    /// The numbers of a node's edges, among all edges.
    #[inline]
    pub fn edges(&self, node: usize) -> std::ops::Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    #[inline]
    pub fn successors(&self, node: usize) -> &[u32] {
        &self.targets[self.edges(node)]
    }

    pub fn reversed(&self) -> Self {
        let (mut starts, mut targets) =
            (vec![0_u32; self.starts.len()], vec![0; self.targets.len()]);
        self.targets.iter().for_each(|&target| starts[target as usize] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        // Each row is filled from its end, which leaves its start behind.
        for source in (0..self.node_count()).rev() {
            for &target in self.successors(source) {
                starts[target as usize] -= 1;
                targets[starts[target as usize] as usize] = source as u32;
            }
        }
        Self { starts, targets }
    }

    pub fn everything(&self) -> FixedBitSet {
        let mut nodes = FixedBitSet::with_capacity(self.node_count());
        nodes.insert_range(..);
        nodes
    }

    /// `from`, and every node that it reaches while staying inside `within`.
    pub fn closure(&self, from: &FixedBitSet, within: &FixedBitSet) -> FixedBitSet {
        let mut reached = from.clone();
        let mut frontier: Vec<u32> = from.ones().map(|node| node as u32).collect();
        // Level by level, since the numbers of a level's nodes tend to be close together.
        while !frontier.is_empty() {
            let targets = frontier.iter().flat_map(|&node| self.successors(node as usize)).copied();
            frontier = targets
                .filter(|&target| within[target as usize] && !reached.put(target as usize))
                .collect();
        }
        reached
    }

    /// A shortest path from one of `from` to a `goal`, through nodes that are `allowed`.
    pub fn path(
        &self,
        from: impl IntoIterator<Item = u32>,
        allowed: impl Fn(usize) -> bool,
        goal: impl Fn(usize) -> bool,
    ) -> Option<Vec<u32>> {
        // Each entry is a node and the position in the queue of the node before it.
        let mut queue: Vec<(u32, Option<u32>)> = Vec::new();
        let mut seen = FixedBitSet::with_capacity(self.node_count());
        let mut admit = |node: u32| allowed(node as usize) && !seen.put(node as usize);
        queue.extend(from.into_iter().filter(|&node| admit(node)).map(|node| (node, None)));
        let mut position = 0;
        while !goal(queue.get(position)?.0 as usize) {
            let fresh =
                self.successors(queue[position].0 as usize).iter().filter(|&&node| admit(node));
            queue.extend(fresh.map(|&node| (node, Some(position as u32))));
            position += 1;
        }
        let backwards = std::iter::successors(Some(position), |&position| {
            queue[position].1.map(|before| before as usize)
        });
        let mut path: Vec<u32> = backwards.map(|position| queue[position].0).collect();
        path.reverse();
        Some(path)
    }

    /// The strongly connected components inside `within` that hold a cycle.
    pub fn cycles(&self, within: &FixedBitSet) -> Vec<Vec<u32>> {
        let mut found = Vec::new();
        self.components(within, |members| {
            if members.len() > 1 || self.successors(members[0] as usize).contains(&members[0]) {
                found.push(members.to_vec());
            }
        });
        found
    }

    /// Visits the strongly connected components inside `within`, each after all that it reaches.
    /// This is Tarjan's algorithm, without recursion.
    pub fn components(&self, within: &FixedBitSet, mut visit: impl FnMut(&[u32])) {
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        // The lowest position on `open`, from 1, that a node is known to reach.
        let mut lowest = vec![UNSEEN; self.node_count()];
        let mut open: Vec<u32> = Vec::new();
        let mut calls: Vec<(usize, u32, std::slice::Iter<'_, u32>)> = Vec::new();
        for root in within.ones() {
            let mut entering = (lowest[root] == UNSEEN).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node as u32);
                    lowest[node] = open.len() as u32;
                    calls.push((node, lowest[node], self.successors(node).iter()));
                }
                let Some((node, position, successors)) = calls.last_mut() else { break };
                let (node, position) = (*node, *position);
                match successors.next().map(|&target| target as usize) {
                    Some(target) if !within[target] => {}
                    Some(target) if lowest[target] == UNSEEN => entering = Some(target),
                    Some(target) => lowest[node] = lowest[node].min(lowest[target]),
                    None => {
                        calls.pop();
                        if lowest[node] == position {
                            visit(&open[position as usize - 1..]);
                            open.drain(position as usize - 1..)
                                .for_each(|member| lowest[member as usize] = DONE);
                        } else if let Some(&(caller, ..)) = calls.last() {
                            lowest[caller] = lowest[caller].min(lowest[node]);
                        }
                    }
                }
            }
        }
    }
}

impl<I: IntoIterator<Item = u32>> FromIterator<I> for Adjacency {
    fn from_iter<Rows: IntoIterator<Item = I>>(rows: Rows) -> Self {
        let mut adjacency = Self::default();
        rows.into_iter().for_each(|row| adjacency.push(row));
        adjacency
    }
}

/// A set of `size` elements with these members.
pub fn bit_set(size: usize, members: impl IntoIterator<Item = usize>) -> FixedBitSet {
    let mut set = FixedBitSet::with_capacity(size);
    members.into_iter().for_each(|member| set.insert(member));
    set
}
