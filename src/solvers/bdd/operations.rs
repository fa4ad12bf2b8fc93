//! The recursive operations. Each gives `ABORTED` or its complement if it was broken off.

use super::store::{ABORTED, Edge, FALSE, Store, TRUE, Variable};

/// In the cache, these stand in place of a third operand.
const AND: u32 = u32::MAX;
const XOR: u32 = u32::MAX - 1;
const RESTRICT: u32 = u32::MAX - 2;
const EXCHANGE: u32 = u32::MAX - 3;
const MEETS: u32 = u32::MAX - 4;
/// Tells a multiplexer's third operand from a set of variables.
const MULTIPLEXER: u32 = 1 << 31;

impl Store {
    /// The node over the results of `branch` for false and for true.
    #[inline]
    fn joined(
        &mut self,
        variable: Variable,
        mut branch: impl FnMut(&mut Self, usize) -> Edge,
    ) -> Edge {
        let high = branch(self, 1);
        let low = if high >= ABORTED { high } else { branch(self, 0) };
        if low >= ABORTED { low } else { self.make(variable, low, high) }
    }

    /// Likewise, by way of the cache.
    #[inline]
    fn expand(
        &mut self,
        key: [u32; 3],
        top: impl FnOnce(&Self) -> Variable,
        mut branch: impl FnMut(&mut Self, Variable, usize) -> Edge,
    ) -> Edge {
        self.recall(key).unwrap_or_else(|slot| {
            let variable = top(self);
            let result = self.joined(variable, |store, side| branch(store, variable, side));
            self.remember(slot, key, result)
        })
    }

    pub fn and(&mut self, left: Edge, right: Edge) -> Edge {
        let (left, right) = (left.min(right), left.max(right));
        if left == TRUE || left == right {
            return right;
        }
        if left == FALSE || left == right ^ 1 {
            return FALSE;
        }
        self.expand(
            [left, right, AND],
            |store| store.top(left, right),
            |store, top, side| {
                store.and(store.branches(left, top)[side], store.branches(right, top)[side])
            },
        )
    }

    pub fn xor(&mut self, left: Edge, right: Edge) -> Edge {
        let sign = (left ^ right) & 1;
        let (left, right) = (left.min(right) & !1, left.max(right) & !1);
        let plain = match left {
            _ if left == right => FALSE,
            TRUE => right ^ 1,
            _ => self.expand(
                [left, right, XOR],
                |store| store.top(left, right),
                |store, top, side| {
                    store.xor(store.branches(left, top)[side], store.branches(right, top)[side])
                },
            ),
        };
        plain ^ sign
    }

    pub fn mux(&mut self, condition: Edge, then: Edge, otherwise: Edge) -> Edge {
        match (condition, then, otherwise) {
            _ if condition == TRUE || then == otherwise => then,
            (FALSE, ..) => otherwise,
            (_, TRUE, _) => self.and(condition ^ 1, otherwise ^ 1) ^ 1,
            (_, FALSE, _) => self.and(condition ^ 1, otherwise),
            (_, _, TRUE) => self.and(condition, then ^ 1) ^ 1,
            (_, _, FALSE) => self.and(condition, then),
            _ => self.expand(
                [condition, then, otherwise | MULTIPLEXER],
                |store| {
                    let tops = [store.top(condition, then), store.node(otherwise).variable];
                    tops[usize::from(store.level(tops[1]) < store.level(tops[0]))]
                },
                |store, top, side| {
                    let branch = |edge: Edge| store.branches(edge, top)[side];
                    store.mux(branch(condition), branch(then), branch(otherwise))
                },
            ),
        }
    }

    /// The conjunction, with the variables of the conjunction `hidden` quantified existentially.
    pub fn and_exists(&mut self, left: Edge, right: Edge, mut hidden: Edge) -> Edge {
        let (mut left, right) = (left.min(right), left.max(right));
        if left == FALSE || left == right ^ 1 {
            return FALSE;
        }
        if left == right {
            left = TRUE;
        }
        if right == TRUE {
            return TRUE;
        }
        let top = self.top(left, right);
        let mut highest = self.node(hidden);
        while self.level(highest.variable) < self.level(top) {
            hidden = highest.high;
            highest = self.node(hidden);
        }
        if hidden == TRUE {
            return self.and(left, right);
        }
        let key = [left, right, hidden];
        self.recall(key).unwrap_or_else(|slot| {
            let (left, right) = (self.branches(left, top), self.branches(right, top));
            let is_hidden = highest.variable == top;
            let below = if is_hidden { highest.high } else { hidden };
            let low = self.and_exists(left[0], right[0], below);
            // In the last two cases the other side can add nothing.
            if low >= ABORTED || is_hidden && (low == TRUE || low == left[1] || low == right[1]) {
                return self.remember(slot, key, low);
            }
            let result = match self.and_exists(left[1], right[1], below) {
                high if high >= ABORTED => high,
                high if is_hidden => self.and(low ^ 1, high ^ 1) ^ 1,
                high => self.make(top, low, high),
            };
            self.remember(slot, key, result)
        })
    }

    /// Coudert and Madre's restriction: equal to `function` where `care` holds, and often smaller.
    pub fn restrict(&mut self, function: Edge, care: Edge) -> Edge {
        if care <= FALSE || function <= FALSE {
            return function;
        }
        if function >> 1 == care >> 1 {
            return function ^ care;
        }
        let (sign, function) = (function & 1, function & !1);
        let key = [function, care, RESTRICT];
        let plain = self.recall(key).unwrap_or_else(|slot| {
            let top = self.top(function, care);
            let (own, cared) = (self.branches(function, top), self.branches(care, top));
            let result = match cared {
                [FALSE, only] => self.restrict(own[1], only),
                [only, FALSE] => self.restrict(own[0], only),
                [low, high] if own[0] == own[1] => match self.and(low ^ 1, high ^ 1) {
                    neither if neither >= ABORTED => neither,
                    neither => self.restrict(function, neither ^ 1),
                },
                _ => self.joined(top, |store, side| store.restrict(own[side], cared[side])),
            };
            self.remember(slot, key, result)
        });
        plain ^ sign
    }

    /// Each variable replaced by its partner. The function must not read both of a pair.
    pub fn exchange(&mut self, function: Edge) -> Edge {
        if function <= FALSE {
            return function;
        }
        let node = self.node(function);
        let plain = self.expand(
            [function & !1, 0, EXCHANGE],
            |store| store.partners[usize::from(node.variable)],
            |store, _, side| store.exchange([node.low, node.high][side]),
        );
        plain ^ (function & 1)
    }

    /// `TRUE` if both can hold at once. It makes no nodes.
    pub fn meets(&mut self, left: Edge, right: Edge) -> Edge {
        let (left, right) = (left.min(right), left.max(right));
        if left == FALSE || left == right ^ 1 {
            return FALSE;
        }
        if left == TRUE || left == right {
            return TRUE;
        }
        let key = [left, right, MEETS];
        self.recall(key).unwrap_or_else(|slot| {
            let top = self.top(left, right);
            let (left, right) = (self.branches(left, top), self.branches(right, top));
            let result = match self.meets(left[0], right[0]) {
                FALSE => self.meets(left[1], right[1]),
                found => found,
            };
            self.remember(slot, key, result)
        })
    }
}
