//! The search for an accepted run, and for a short one once there is any.

use fixedbitset::FixedBitSet;

use super::Runs;
use super::automaton::{Automaton, Move};
use super::numbers::{Node, Numbers};
use crate::runtime::limits::Limits;
use crate::runtime::work;
use crate::spaces::sets::Path;
use crate::spaces::states::{EFFORT_COST, Halt};

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;
const NODE_EFFORT: usize = 256;
/// Shorter counterexamples are sought among this many nodes nearest to the start, in turn.
const NEIGHBOURHOODS: [usize; 6] = [1 << 3, 1 << 6, 1 << 9, 1 << 12, 1 << 15, 1 << 18];

/// A run that the automaton accepts, if there is one. With `is_total`, a prefix may be enough.
pub(crate) fn counterexample(
    runs: &mut impl Runs,
    automaton: &mut Automaton,
    is_total: bool,
    effort: usize,
    limits: &Limits,
) -> Result<Option<Path<u32>>, Halt> {
    let letter = FixedBitSet::with_capacity(automaton.letter_bits);
    let mut product = Product {
        runs,
        automaton,
        is_total,
        letters: Vec::new(),
        letter,
        visits: 0,
        effort,
        limits,
    };
    let Some(found) = product.search(None)? else { return Ok(None) };
    product.effort = (effort - product.effort).saturating_mul(2).max(1 << 26);
    for size in NEIGHBOURHOODS {
        match product.neighbourhood(size).and_then(|near| product.search(Some(&near))) {
            Ok(None) => {}
            Ok(Some(other)) if other.0.len() < found.0.len() => return Ok(Some(other)),
            Ok(Some(_)) | Err(_) => break,
        }
    }
    Ok(Some(found))
}

struct Product<'a, R> {
    runs: &'a mut R,
    automaton: &'a mut Automaton,
    is_total: bool,
    /// For each state of the model, the number of its letter from 1, once that is known.
    letters: Vec<u32>,
    letter: FixedBitSet,
    visits: usize,
    effort: usize,
    limits: &'a Limits,
}

/// A node on the search's path, and the move and the successor to try next.
struct Call {
    node: Node,
    number: u32,
    next: [u32; 2],
}

/// The first node of a component that is still open.
struct Root {
    number: u32,
    /// What is put off on the edge into it, and on every edge inside it.
    entering: u64,
    inside: u64,
}

impl<R: Runs> Product<'_, R> {
    fn starts(&self) -> Vec<Node> {
        self.runs.initial().into_iter().map(|state| (state, 0)).collect()
    }

    /// Each move goes with each successor.
    #[inline]
    fn edges(&mut self, (state, claim): Node) -> Result<(&[Move], &[u32]), Halt> {
        let position = state as usize;
        if self.letters.len() <= position {
            self.letters.resize(position + 1, 0);
        }
        if self.letters[position] == 0 {
            self.runs.letter(state, &mut self.letter);
            self.letters[position] = 1 + self.automaton.number_of(&self.letter) as u32;
        }
        let moves = self.automaton.moves(
            claim,
            self.letters[position] as usize - 1,
            &mut self.effort,
            self.limits,
        )?;
        Ok((
            moves,
            if moves.is_empty() { &[] } else { self.runs.successors(state, &mut self.effort)? },
        ))
    }

    fn visit(&mut self) -> Result<(), Halt> {
        self.visits += 1;
        work::count(NODE_EFFORT, EFFORT_COST);
        self.effort = self.effort.checked_sub(NODE_EFFORT).ok_or(Halt::Effort)?;
        if self.visits.is_multiple_of(1 << 7) { Ok(self.limits.check()?) } else { Ok(()) }
    }

    /// Whether the run up to this node is a counterexample, whatever follows.
    fn settles(&mut self, node: Node) -> Result<bool, Halt> {
        let first = if self.is_total { self.edges(node)?.0.first().copied() } else { None };
        Ok(first.is_some_and(|first| first.pending == 0 && self.automaton.is_final(first.target)))
    }

    /// A depth-first search for a strongly connected part in which nothing is always put off.
    fn search(&mut self, within: Option<&Numbers>) -> Result<Option<Path<u32>>, Halt> {
        let is_allowed = |node: Node| within.is_none_or(|allowed| allowed.get(node) != UNSEEN);
        // An open node's number is its position on `open`, from 1.
        let (mut numbers, mut open) = (Numbers::default(), Vec::new());
        let (mut calls, mut roots): (Vec<Call>, Vec<Root>) = (Vec::new(), Vec::new());
        for start in self.starts() {
            let mut entering =
                (is_allowed(start) && numbers.get(start) == UNSEEN).then_some((start, 0));
            loop {
                if let Some((node, pending)) = entering.take() {
                    self.visit()?;
                    open.push(node);
                    let number = open.len() as u32;
                    numbers.set(node, number);
                    if self.settles(node)? {
                        let near = within.unwrap_or(&numbers);
                        let path = self.way_in(near, |other| other == node)?;
                        return Ok(Some((path.iter().map(|node| node.0).collect(), None)));
                    }
                    calls.push(Call { node, number, next: [0, 0] });
                    roots.push(Root { number, entering: pending, inside: u64::MAX });
                }
                let Some(Call { node, number, next: [choice, edge] }) = calls.last_mut() else {
                    break;
                };
                let ((moves, successors), mut accepting) = (self.edges(*node)?, None);
                while let (Some(&Move { target, pending }), None, None) =
                    (moves.get(*choice as usize), entering, accepting)
                {
                    let Some(&state) = successors.get(*edge as usize) else {
                        (*choice, *edge) = (*choice + 1, 0);
                        continue;
                    };
                    *edge += 1;
                    match numbers.get((state, target)) {
                        DONE => {}
                        UNSEEN => {
                            entering =
                                is_allowed((state, target)).then_some(((state, target), pending))
                        }
                        reached => accepting = merge(&mut roots, reached, pending),
                    }
                }
                if let Some(first) = accepting {
                    let near = within.unwrap_or(&numbers);
                    return self
                        .lasso(near, |node| (first..DONE).contains(&numbers.get(node)))
                        .map(Some);
                }
                if entering.is_none() {
                    if roots.pop_if(|root| root.number == *number).is_some() {
                        open.drain(*number as usize - 1..)
                            .for_each(|member| numbers.set(member, DONE));
                    }
                    calls.pop();
                }
            }
        }
        Ok(None)
    }

    /// A breadth-first search over the edges into allowed nodes, until `is_goal` of an edge's target,
    /// what it puts off and the number of nodes seen. Returns those nodes, and the path to that edge.
    fn spread(
        &mut self,
        from: &[Node],
        is_allowed: impl Fn(Node) -> bool,
        is_goal: impl Fn(Node, u64, usize) -> bool,
    ) -> Result<(Numbers, Vec<(Node, u64)>), Halt> {
        let (mut seen, mut queue): (_, Vec<(Node, u64, Option<usize>)>) =
            (Numbers::default(), from.iter().map(|&node| (node, u64::MAX, None)).collect());
        from.iter().for_each(|&node| seen.set(node, DONE));
        for position in 0.. {
            let Some(&(node, ..)) = queue.get(position) else { break };
            if position.is_multiple_of(1 << 12) {
                self.limits.check()?;
            }
            let (moves, successors) = self.edges(node)?;
            for (&Move { target, pending }, &state) in itertools::iproduct!(moves, successors) {
                let (node, is_new) = ((state, target), seen.get((state, target)) == UNSEEN);
                if is_allowed(node) && is_goal(node, pending, queue.len()) {
                    let backwards =
                        std::iter::successors(Some(position), |&position| queue[position].2);
                    let mut path: Vec<_> = [(node, pending)]
                        .into_iter()
                        .chain(backwards.map(|position| (queue[position].0, queue[position].1)))
                        .collect();
                    path.reverse();
                    return Ok((seen, path));
                }
                if is_new && is_allowed(node) {
                    seen.set(node, DONE);
                    queue.push((node, pending, Some(position)));
                }
            }
        }
        Ok((seen, Vec::new()))
    }

    fn neighbourhood(&mut self, size: usize) -> Result<Numbers, Halt> {
        Ok(self.spread(&self.starts(), |_| true, |_, _, seen| seen >= size)?.0)
    }

    /// A shortest path from a start, through the nodes that have a number in `near`.
    fn way_in(
        &mut self,
        near: &Numbers,
        is_goal: impl Fn(Node) -> bool,
    ) -> Result<Vec<Node>, Halt> {
        let is_allowed = |node: Node| near.get(node) != UNSEEN;
        let starts: Vec<Node> =
            self.starts().into_iter().filter(|&node| is_allowed(node)).collect();
        if let Some(&start) = starts.iter().find(|&&node| is_goal(node)) {
            return Ok(vec![start]);
        }
        Ok(self
            .spread(&starts, is_allowed, |node, _, _| is_goal(node))?
            .1
            .into_iter()
            .map(|step| step.0)
            .collect())
    }

    /// The way into an accepting part, and a tour of it that meets every eventuality.
    fn lasso(
        &mut self,
        near: &Numbers,
        is_inside: impl Fn(Node) -> bool,
    ) -> Result<Path<u32>, Halt> {
        let mut nodes = self.way_in(near, &is_inside)?;
        let (mut start, mut always_pending) = (nodes.len() - 1, u64::MAX);
        while always_pending != 0 || nodes[nodes.len() - 1] != nodes[start] {
            let is_goal = |node: Node, pending: u64, _| {
                if always_pending == 0 {
                    node == nodes[start]
                } else {
                    always_pending & !pending != 0
                }
            };
            let (_, leg) = self.spread(&nodes[nodes.len() - 1..], &is_inside, is_goal)?;
            always_pending = leg.iter().fold(always_pending, |all, step| all & step.1);
            nodes.extend(leg[1..].iter().map(|step| step.0));
        }
        let mut path: Vec<u32> = nodes[..nodes.len() - 1].iter().map(|node| node.0).collect();
        // The automaton may need several rounds of the model's loop, and enter its own loop later.
        let cycle = &path[start..];
        let period = (1..cycle.len()).find(|&period| {
            cycle.len().is_multiple_of(period) && cycle[period..] == cycle[..cycle.len() - period]
        });
        path.truncate(period.map_or(path.len(), |period| start + period));
        while start > 0 && path[start - 1] == path[path.len() - 1] {
            path.pop();
            start -= 1;
        }
        Ok((path, Some(start)))
    }
}

/// Takes note of an edge back to an open node. Returns the number of the component's first node, if
/// that component is now accepting.
fn merge(roots: &mut Vec<Root>, reached: u32, mut pending: u64) -> Option<u32> {
    while let Some(root) = roots.pop_if(|root| root.number > reached) {
        pending &= root.entering & root.inside;
    }
    let root = roots.last_mut()?;
    root.inside &= pending;
    (root.inside == 0).then_some(root.number)
}
