//! Which lines of a program could be exchanged for a stronger or a weaker one without the model
//! noticing.
//!
//! If `AX a` holds in the same states of the model as `EX a`, a formula with `EX a` in only positive
//! places still holds with `AX a` there. It is then no weaker and no larger, so the first need not be
//! listed. Each exchange drops a line or an operand, or moves an operator one way along the order of
//! strength. So exchanges come to an end, at a formula that is listed.

use kripkit_model::formula::CtlOperator::{self, *};
use kripkit_model::formula::Grammar;
use kripkit_model::kripke::Labelled;
use rustc_hash::FxHashMap;

use super::values::{ValueId, Values};

/// The memory for the sets of states that are remembered.
const MOST_BYTES: usize = 1 << 25;

/// A line over the operands `a` and `b` of another.
#[derive(Clone, Copy)]
enum Variant {
    Left,
    Right,
    OnLeft(CtlOperator),
    OnRight(CtlOperator),
    Same(CtlOperator),
    Swapped(CtlOperator),
}

use Variant::*;

/// The lines that imply one with this operator, and those that it implies, also under fairness.
fn variants(operator: CtlOperator) -> [&'static [Variant]; 2] {
    match operator {
        AllGlobally => [&[], &[Same(ExistsGlobally), Same(AllNext), Left]],
        ExistsGlobally => [&[Same(AllGlobally)], &[Left, Same(ExistsNext)]],
        AllNext => [&[Same(AllGlobally)], &[Same(ExistsNext), Same(AllFinally)]],
        ExistsNext => [&[Same(AllNext), Same(ExistsGlobally)], &[Same(ExistsFinally)]],
        AllFinally => [&[Left, Same(AllNext)], &[Same(ExistsFinally)]],
        ExistsFinally => [&[Left, Same(AllFinally), Same(ExistsNext)], &[]],
        Not => [&[], &[]],
        Implies => [&[Right, OnLeft(Not)], &[]],
        And => [&[], &[Left, Right]],
        Or => [&[Left, Right, Same(ExistsUntil), Swapped(ExistsUntil)], &[]],
        AllUntil => [&[Right], &[Same(ExistsUntil), OnRight(AllFinally)]],
        ExistsUntil => [&[Right, Same(AllUntil)], &[OnRight(ExistsFinally), Same(Or)]],
    }
}

/// What a line means in the model.
#[derive(Clone, Copy)]
pub(super) struct Meaning {
    pub value: ValueId,
    /// Whether a stronger line has the same value, and whether a weaker one does.
    pub is_replaceable: [bool; 2],
    /// Whether it holds in the model, and no stronger line over its operands does.
    pub may_be_root: bool,
}

pub(super) struct Meanings<'a> {
    model: &'a Labelled,
    grammar: &'a Grammar,
    values: Values<'a>,
    known: FxHashMap<u64, Meaning>,
    /// Whether to start afresh, with values that have other numbers.
    pub is_full: bool,
}

impl<'a> Meanings<'a> {
    pub fn new(model: &'a Labelled, grammar: &'a Grammar) -> Self {
        Self {
            model,
            grammar,
            values: Values::new(model),
            known: FxHashMap::default(),
            is_full: false,
        }
    }

    /// Whether a root with this operator can be needed. One state that satisfies a disjunction
    /// satisfies one of its sides.
    pub fn allows_root(&self, operator: CtlOperator) -> bool {
        let is_disjunction = operator == Or || operator == Implies && self.grammar.negates_freely();
        !is_disjunction || self.model.initial.len() > 1
    }

    fn holds(&self, value: ValueId) -> bool {
        self.model.initial.iter().all(|&state| self.values.holds(value, state))
    }

    pub fn of_atom(&self, atom: u32) -> Meaning {
        let value = self.values.atoms[atom as usize];
        Meaning { value, is_replaceable: [false; 2], may_be_root: self.holds(value) }
    }

    #[inline]
    pub fn of(&mut self, operator: CtlOperator, left: ValueId, right: ValueId) -> Meaning {
        let key = (operator as u64) << 60 | u64::from(left) << 30 | u64::from(right);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let meaning = self.evaluate(operator, left, right);
        self.known.insert(key, meaning);
        meaning
    }

    #[cold]
    fn evaluate(&mut self, operator: CtlOperator, left: ValueId, right: ValueId) -> Meaning {
        let value = self.values.apply(operator, left, right);
        let [stronger, weaker] = variants(operator).map(|own| {
            Vec::from_iter(own.iter().filter_map(|&variant| self.value_of(variant, left, right)))
        });
        self.is_full =
            self.values.count() * self.values.bytes_each() + 128 * self.known.len() > MOST_BYTES;
        Meaning {
            value,
            is_replaceable: [stronger.contains(&value), weaker.contains(&value)],
            may_be_root: self.holds(value) && !stronger.iter().any(|&other| self.holds(other)),
        }
    }

    /// `None` if the grammar does not have the variant.
    fn value_of(&mut self, variant: Variant, left: ValueId, right: ValueId) -> Option<ValueId> {
        let (operator, left, right) = match variant {
            Left => return Some(left),
            Right => return Some(right),
            OnLeft(operator) => (operator, left, left),
            OnRight(operator) => (operator, right, right),
            Same(operator) => (operator, left, right),
            Swapped(operator) => (operator, right, left),
        };
        let is_allowed = if operator == Not {
            self.grammar.negates_freely()
        } else {
            self.grammar.has(operator)
        };
        is_allowed.then(|| self.values.apply(operator, left, right))
    }
}
