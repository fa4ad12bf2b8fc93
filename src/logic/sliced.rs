//! CTL's operators on rows of [`Lanes`]: one evaluation serves hundreds of formulas or structures.
//!
//! Everything here is inlined, so that it is compiled for the caller's vector instructions.

use std::ops::Range;

use kripkit_model::formula::CtlOperator::{self, *};

use crate::logic::lanes::Lanes;

pub(crate) trait Sliced {
    /// `AX` if `ALL`, else `EX`, at one state.
    fn next<const ALL: bool>(&self, row: &[Lanes], state: usize) -> Lanes;

    /// Ranges of states that cover all of them. No edge leads into a later range.
    fn components(&self) -> &[Range<usize>];

    /// The initial states, each with the lanes in which it is not one.
    fn initial(&self) -> &[(u32, Lanes)];

    /// The lanes in which a row is true at every initial state.
    #[inline(always)]
    fn holds(&self, row: &[Lanes]) -> Lanes {
        let mut holds = Lanes::ALL;
        for &(state, excused) in self.initial() {
            holds = holds & (row[state as usize] | excused);
        }
        holds
    }

    /// Fills `row`. It is right in the `alive` lanes.
    #[inline(always)]
    fn evaluate(
        &self,
        operator: CtlOperator,
        left: &[Lanes],
        right: &[Lanes],
        row: &mut [Lanes],
        alive: Lanes,
    ) {
        for (state, value) in row.iter_mut().enumerate() {
            *value = self.locally(operator, left, right, state);
        }
        match operator {
            ExistsFinally => self.fixpoint::<false>(row, alive, |_, old, next| old | next),
            AllFinally => self.fixpoint::<true>(row, alive, |_, old, next| old | next),
            ExistsGlobally => self.fixpoint::<false>(row, alive, |_, old, next| old & next),
            AllGlobally => self.fixpoint::<true>(row, alive, |_, old, next| old & next),
            ExistsUntil => {
                self.fixpoint::<false>(row, alive, |state, old, next| old | left[state] & next)
            }
            AllUntil => {
                self.fixpoint::<true>(row, alive, |state, old, next| old | left[state] & next)
            }
            Not | And | Or | Implies | ExistsNext | AllNext => {}
        }
    }

    /// The lanes where, by a look at the initial states alone, a root surely holds and may hold.
    #[inline(always)]
    fn limits(&self, operator: CtlOperator, left: &[Lanes], right: &[Lanes]) -> (Lanes, Lanes) {
        let (mut sure, mut possible) = (Lanes::ALL, Lanes::ALL);
        for &(state, excused) in self.initial() {
            let own = self.locally(operator, left, right, state as usize);
            let (low, high) = match operator {
                ExistsFinally | AllFinally => (own, Lanes::ALL),
                ExistsGlobally | AllGlobally => (Lanes::NONE, own),
                ExistsUntil | AllUntil => (own, own | left[state as usize]),
                Not | And | Or | Implies | ExistsNext | AllNext => (own, own),
            };
            (sure, possible) = (sure & (low | excused), possible & (high | excused));
        }
        (sure, possible)
    }

    /// The operator's value at a state or, for a fixpoint, the value to iterate from.
    #[inline(always)]
    fn locally(
        &self,
        operator: CtlOperator,
        left: &[Lanes],
        right: &[Lanes],
        state: usize,
    ) -> Lanes {
        match operator {
            Not => !left[state],
            And => left[state] & right[state],
            Or => left[state] | right[state],
            Implies => !left[state] | right[state],
            ExistsNext => self.next::<false>(left, state),
            AllNext => self.next::<true>(left, state),
            ExistsFinally | AllFinally | ExistsGlobally | AllGlobally | ExistsUntil | AllUntil => {
                right[state]
            }
        }
    }

    /// Iterates `step` from the values in `row` until nothing changes in the `alive` lanes.
    #[inline(always)]
    fn fixpoint<const ALL: bool>(
        &self,
        row: &mut [Lanes],
        alive: Lanes,
        step: impl Fn(usize, Lanes, Lanes) -> Lanes,
    ) {
        for component in self.components() {
            loop {
                let mut changed = Lanes::NONE;
                for state in component.clone().rev() {
                    let new = step(state, row[state], self.next::<ALL>(row, state));
                    changed = changed | (new ^ row[state]);
                    row[state] = new;
                }
                if component.len() == 1 || (changed & alive).is_empty() {
                    break;
                }
            }
        }
    }
}
