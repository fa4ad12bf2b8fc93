//! LTL as latches, in the manner of Clarke, Grumberg and Hamaguchi.
//!
//! A subformula's signal implies that it holds, provided that every promise about the next step is
//! kept and no until is put off for ever. On infinite runs, a subformula and its negation share
//! one latch: each is promised exactly when the other is not.

use kripkit_model::circuit::Signal;
use rustc_hash::FxHashMap;

use super::Monitor;
use crate::bounded::{FALSE, Normal, TRUE, Violation};

#[derive(Default)]
struct Tableau {
    /// By node.
    values: Vec<Signal>,
    promises: Vec<Signal>,
    broken: Vec<Signal>,
    justice: Vec<Signal>,
}

/// When a conjunct of the violation has to hold. The common shapes need no promises of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum When {
    Initially,
    Always,
    InfinitelyOften,
    EventuallyAlways,
}

fn shape(violation: &Violation, id: usize) -> (When, usize) {
    match violation.node(id) {
        Normal::Release(FALSE, inner) => match violation.node(inner) {
            Normal::Until(TRUE, goal) => (When::InfinitelyOften, goal),
            _ => (When::Always, inner),
        },
        Normal::Until(TRUE, inner) if let Normal::Release(FALSE, goal) = violation.node(inner) => {
            (When::EventuallyAlways, goal)
        }
        _ => (When::Initially, id),
    }
}

pub(super) type Shapes = Vec<(When, usize)>;

pub(super) fn shapes(violation: &Violation, root: usize) -> Shapes {
    violation.conjuncts(root).into_iter().map(|id| shape(violation, id)).collect()
}

/// What some suffix of a run has to satisfy, if the violation asks for no more than that.
pub(super) fn suffix_shapes(violation: &Violation) -> Option<Shapes> {
    let (mut lasting, others): (Shapes, Shapes) = shapes(violation, violation.root)
        .into_iter()
        .partition(|shape| [When::InfinitelyOften, When::EventuallyAlways].contains(&shape.0));
    match others[..] {
        _ if violation.past_depth(violation.root) > 0 => return None,
        [] => lasting
            .iter_mut()
            .filter(|shape| shape.0 == When::EventuallyAlways)
            .for_each(|shape| shape.0 = When::Always),
        [(When::Initially, id)] if let Normal::Until(TRUE, goal) = violation.node(id) => {
            lasting.extend(shapes(violation, goal))
        }
        _ => return None,
    }
    Some(lasting)
}

impl Monitor {
    /// Returns safety and justice signals. A run satisfies the conjuncts exactly when the guesses
    /// can be chosen so that no safety signal is ever true, and each justice signal is true
    /// infinitely often.
    pub(super) fn tableau(
        &mut self,
        violation: &Violation,
        shapes: Shapes,
    ) -> (Vec<Signal>, Vec<Signal>) {
        let mut tableau =
            self.unfold(violation, shapes.iter().map(|shape| shape.1), &violation.duals());
        let mut is_the_end = None;
        for (when, id) in shapes {
            let applies = match when {
                When::Initially => self.is_first(),
                When::Always => Signal::TRUE,
                When::InfinitelyOften => {
                    tableau.justice.push(tableau.values[id]);
                    continue;
                }
                When::EventuallyAlways => *is_the_end.get_or_insert_with(|| {
                    let declares = self.netlist.gates.leaf();
                    self.sticky(declares)
                }),
            };
            tableau.broken.push(self.netlist.gates.and(applies, !tableau.values[id]));
        }
        tableau.justice.extend(is_the_end);
        (tableau.broken, tableau.justice)
    }

    /// The signal of a step that leaves no promise open, if every violating run has such a step.
    pub(super) fn prefix_end(&mut self, violation: &Violation) -> Option<Signal> {
        let is_endless = |&id: &usize| matches!(violation.node(id), Normal::Release(..));
        if violation.below([violation.root]).iter().any(is_endless) {
            return None;
        }
        if let Normal::Until(TRUE, goal) = violation.node(violation.root)
            && !violation.has_future(goal)
        {
            return Some(self.unfold(violation, [goal], &[]).values[goal]);
        }
        let (tableau, is_first) = (self.unfold(violation, [violation.root], &[]), self.is_first());
        let gates = &mut self.netlist.gates;
        self.netlist.constraints.push(gates.implies(is_first, tableau.values[violation.root]));
        self.netlist.constraints.extend(tableau.broken.iter().map(|&signal| !signal));
        Some(!gates.any(tableau.promises))
    }

    /// A node shares the latch of its entry in `duals`, where it has one.
    fn unfold(
        &mut self,
        violation: &Violation,
        roots: impl IntoIterator<Item = usize>,
        duals: &[Option<usize>],
    ) -> Tableau {
        // By node, the position of its latch.
        let mut owners = FxHashMap::<usize, usize>::default();
        let mut tableau =
            Tableau { values: vec![Signal::FALSE; violation.count()], ..Tableau::default() };
        for id in violation.below(roots) {
            let node = violation.node(id);
            let operands: Vec<Signal> =
                node.operands().map(|operand| tableau.values[operand]).collect();
            let (latches, is_dual) = (
                self.netlist.latches.len(),
                matches!(node, Normal::Release(..) | Normal::Triggered(..)),
            );
            let unfolded = |monitor: &mut Self, elsewhere: Signal| {
                let (&[left, right], gates) = (&operands[..], &mut monitor.netlist.gates) else {
                    return elsewhere;
                };
                let waiting = gates.and(left.invert_if(is_dual), elsewhere.invert_if(is_dual));
                gates.or(right.invert_if(is_dual), waiting).invert_if(is_dual)
            };
            let dual = duals.get(id).copied().flatten().filter(|dual| owners.contains_key(dual));
            tableau.values[id] = match node {
                _ if let Some(dual) = dual.filter(|_| node.is_past()) => !tableau.values[dual],
                Normal::Literal(signal) => signal,
                Normal::And(..) => self.netlist.gates.all(operands.iter().copied()),
                Normal::Or(..) => self.netlist.gates.any(operands.iter().copied()),
                Normal::Previous(_, at_first) => self.latch(at_first, |_, _| operands[0]),
                Normal::Since(..) | Normal::Triggered(..) => {
                    self.latch(is_dual, unfolded);
                    self.netlist.latches[latches].next
                }
                Normal::Next(_) | Normal::Until(..) | Normal::Release(..) => {
                    let [was_promised, promise] = self.promise(dual.map(|dual| owners[&dual]));
                    let (value, gates) = (unfolded(self, promise), &mut self.netlist.gates);
                    let kept = if let [only] = operands[..] { only } else { value };
                    tableau.promises.push(promise);
                    tableau.broken.push(gates.and(was_promised, !kept));
                    if let Normal::Until(..) = node {
                        tableau.justice.push(gates.implies(was_promised, operands[1]));
                    }
                    value
                }
            };
            let added = self.netlist.latches.get(latches);
            owners.extend(added.map(|_| (id, latches)));
            self.anchors.extend(added.map(|latch| latch.current).zip(operands.last().copied()));
        }
        tableau
    }

    /// That a promise was made at the step before, and that it is made now. It has a latch of its
    /// own, unless it is the `opposite` of the one in the latch at that position.
    fn promise(&mut self, opposite: Option<usize>) -> [Signal; 2] {
        let Some(position) = opposite else {
            let was_made = self.latch(false, |monitor, _| monitor.netlist.gates.leaf());
            return [was_made, self.netlist.latches[self.netlist.latches.len() - 1].next];
        };
        let (is_first, latch) = (self.is_first(), &self.netlist.latches[position]);
        [self.netlist.gates.and(!is_first, !latch.current), !latch.next]
    }
}
