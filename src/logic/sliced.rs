//! CTL's operators on rows of [`Lanes`]: one evaluation serves hundreds of formulas or structures.
//!
//! Everything here is inlined, so that it is compiled for the caller's vector instructions.

use std::ops::Range;

use kripkit_model::formula::CtlOperator::{self, *};
use kripkit_model::kripke::Fairness;
use multiversion::multiversion;

use crate::logic::lanes::Lanes;

/// Fairness constraints as rows. In a lane that is empty throughout, every run is fair.
#[derive(Clone, Default)]
pub(crate) struct SlicedFairness {
    /// The complement of each set that a fair run visits infinitely often.
    unjust: Vec<Vec<Lanes>>,
    compassion: Vec<[Vec<Lanes>; 2]>,
}

impl SlicedFairness {
    /// Gives some lanes these constraints. Rows get a place for so many `states`.
    pub fn add(&mut self, fairness: &Fairness, lanes: Lanes, states: usize) {
        self.unjust.resize(self.unjust.len().max(fairness.justice.len()), Vec::new());
        let pairs = self.compassion.len().max(fairness.compassion.len());
        self.compassion.resize(pairs, Default::default());
        for row in self.unjust.iter_mut().chain(self.compassion.iter_mut().flatten()) {
            row.resize(states, Lanes::NONE);
        }
        for (row, set) in self.unjust.iter_mut().zip(&fairness.justice) {
            set.zeroes().for_each(|state| row[state] = row[state] | lanes);
        }
        for (row, set) in
            self.compassion.iter_mut().flatten().zip(fairness.compassion.as_flattened())
        {
            set.ones().for_each(|state| row[state] = row[state] | lanes);
        }
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.unjust.is_empty() && self.compassion.is_empty()
    }
}

/// Every state that an initial one reaches has to start a fair run.
pub(crate) trait Sliced: Sized {
    fn fairness(&self) -> &SlicedFairness;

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
        // With the operator a constant in each loop, none has a branch.
        match operator {
            Not => self.fill(Not, left, right, row),
            And => self.fill(And, left, right, row),
            Or => self.fill(Or, left, right, row),
            Implies => self.fill(Implies, left, right, row),
            ExistsNext => self.fill(ExistsNext, left, right, row),
            AllNext => self.fill(AllNext, left, right, row),
            ExistsFinally | AllFinally | ExistsGlobally | AllGlobally | ExistsUntil | AllUntil => {
                self.fill(AllUntil, left, right, row)
            }
        }
        match operator {
            ExistsGlobally | AllFinally | AllUntil if !self.fairness().is_empty() => {
                under_fairness(self, operator, [left, right], row, alive)
            }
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

    #[inline(always)]
    fn fill(&self, operator: CtlOperator, left: &[Lanes], right: &[Lanes], row: &mut [Lanes]) {
        for (state, value) in row.iter_mut().enumerate() {
            *value = self.locally(operator, left, right, state);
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

/// `EG`, `AF` or `AU`, by Emerson and Lei's fixed point with Kesten, Pnueli and Raviv's step for
/// compassion. A universal operator fails where a fair run avoids its goal.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn under_fairness<S: Sliced>(
    sliced: &S,
    operator: CtlOperator,
    operands: [&[Lanes]; 2],
    row: &mut [Lanes],
    alive: Lanes,
) {
    let ([left, right], fairness) = (operands, sliced.fairness());
    let flip = if operator == ExistsGlobally { Lanes::NONE } else { Lanes::ALL };
    let mut core = Vec::from_iter(right.iter().map(|&value| value ^ flip));
    loop {
        sliced.fixpoint::<false>(&mut core, alive, |_, old, next| old & next);
        let justice = fairness.unjust.iter().map(|unjust| (None, unjust, Lanes::ALL));
        let compassion =
            fairness.compassion.iter().map(|pair| (Some(&pair[0]), &pair[1], Lanes::NONE));
        let mut removed = Lanes::NONE;
        for (premise, response, inverted) in justice.chain(compassion) {
            for (state, value) in row.iter_mut().enumerate() {
                *value = core[state] & (response[state] ^ inverted);
            }
            sliced.fixpoint::<false>(row, alive, |state, old, next| old | core[state] & next);
            for (state, value) in core.iter_mut().enumerate() {
                let unanswered =
                    *value & !row[state] & premise.map_or(Lanes::ALL, |own| own[state]);
                (*value, removed) = (*value ^ unanswered, removed | unanswered);
            }
        }
        if (removed & alive).is_empty() {
            break;
        }
    }
    for (state, value) in row.iter_mut().enumerate() {
        let broken = if operator == AllUntil { !(left[state] | right[state]) } else { Lanes::NONE };
        *value = core[state] | broken;
    }
    sliced.fixpoint::<false>(row, alive, |state, old, next| old | (right[state] ^ flip) & next);
    row.iter_mut().for_each(|value| *value = *value ^ flip);
}
