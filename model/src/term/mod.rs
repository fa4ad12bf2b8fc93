//! Word-level terms, hash-consed. Operands have smaller identifiers than their users.

mod build;
mod evaluate;
mod import;
mod sets;
mod words;

use std::ops::Index;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use build::ANY_INTEGER;
pub use evaluate::Evaluator;
pub use import::Import;

use crate::value::memory::Memory;
use crate::value::word::Shape;
use crate::value::{Domain, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

impl TermId {
    pub const FALSE: TermId = TermId(0);
    pub const TRUE: TermId = TermId(1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub u32);

impl VariableId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    State,
    /// Part of the state, and never changes.
    Frozen,
    /// Labels the step that leaves a state.
    Input,
}

/// Word arithmetic wraps at the width, and integer arithmetic at 32 bits unless [`Terms::is_exact`].
/// `Divide` truncates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// On Booleans, or bit by bit on words; so are `Or` and `Xor`.
    And,
    Or,
    Xor,
    /// Never on Booleans.
    Equal,
    Less,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    Concatenate,
    /// The division of reals.
    Ratio,
    /// A function or a memory at its only argument, or at a `Pair` of its first and the rest.
    Call,
    Pair,
    /// A memory with a `Pair` of an address and a word written to it.
    Write,
    /// A memory with one word at every address. The second operand is any address.
    Fill,
}

/// A value, or a set of values. Sets occur only as what an assignment chooses from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Constant(Value),
    Variable(VariableId),
    Next(VariableId),
    Not(TermId),
    Apply(Operation, TermId, TermId),
    IfThenElse(TermId, TermId, TermId),
    /// The bits of a word from `low` up, as a word of another shape. Past its top, a signed word
    /// goes on with its sign and an unsigned one with zeros.
    Slice {
        word: TermId,
        low: u32,
        shape: Shape,
    },
    /// The number in a word, or the floor of a real.
    ToInteger(TermId),
    Union(TermId, TermId),
    Range(i64, i64),
    /// Equal to `value`. The model is in error if `violation` can hold where the value is needed.
    Checked {
        value: TermId,
        violation: TermId,
        site: u32,
    },
}

impl Term {
    pub fn operands(&self) -> impl Iterator<Item = TermId> + use<> {
        let operands = match *self {
            Term::Constant(_) | Term::Variable(_) | Term::Next(_) | Term::Range(..) => [None; 3],
            Term::Not(only) | Term::Slice { word: only, .. } | Term::ToInteger(only) => {
                [Some(only), None, None]
            }
            Term::Apply(_, left, right)
            | Term::Union(left, right)
            | Term::Checked { value: left, violation: right, .. } => {
                [Some(left), Some(right), None]
            }
            Term::IfThenElse(condition, then, otherwise) => {
                [Some(condition), Some(then), Some(otherwise)]
            }
        };
        operands.into_iter().flatten()
    }
}

/// What a term's values look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Boolean,
    /// Within these inclusive limits.
    Integer(i64, i64),
    /// Symbols, and perhaps integers too.
    Symbolic,
    Word(Shape),
    /// An integer without limits.
    Unbounded,
    Real,
    Memory(Memory),
    /// A function, or its arguments.
    Other,
}

impl Sort {
    pub(crate) fn of_value(value: &Value) -> Self {
        match value {
            Value::Boolean(_) => Sort::Boolean,
            Value::Integer(number) => Sort::Integer(*number, *number),
            Value::Symbol(_) => Sort::Symbolic,
            Value::Word(word) => Sort::Word(word.shape),
            Value::Number(exact) if exact.is_integer() => Sort::Unbounded,
            Value::Number(_) => Sort::Real,
            Value::Table(_) => Sort::Other,
        }
    }

    pub fn of_domain(domain: &Domain) -> Self {
        match domain {
            Domain::Boolean => Sort::Boolean,
            Domain::Range(low, high) => Sort::Integer(*low, *high),
            Domain::Enumeration(values) => {
                values.iter().map(Sort::of_value).reduce(Sort::join).unwrap_or(Sort::Symbolic)
            }
            Domain::Word(shape) => Sort::Word(*shape),
            Domain::Integer => Sort::Unbounded,
            Domain::Real => Sort::Real,
            Domain::Function(_) => Sort::Other,
            Domain::Memory(memory) => Sort::Memory(*memory),
        }
    }

    fn join(self, other: Sort) -> Sort {
        match (self, other) {
            (Sort::Integer(low, high), Sort::Integer(other_low, other_high)) => {
                Sort::Integer(low.min(other_low), high.max(other_high))
            }
            _ if self == other => self,
            (Sort::Real, _) | (_, Sort::Real) => Sort::Real,
            (Sort::Unbounded, _) | (_, Sort::Unbounded) => Sort::Unbounded,
            _ => Sort::Symbolic,
        }
    }
}

/// What is known of a term without looking inside it.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    pub sort: Sort,
    pub is_set: bool,
    pub reads_input: bool,
    pub reads_next: bool,
    pub has_checks: bool,
}

impl Facts {
    fn leaf(sort: Sort) -> Self {
        Self { sort, is_set: false, reads_input: false, reads_next: false, has_checks: false }
    }
}

#[derive(Clone, Debug)]
pub struct Terms {
    entries: IndexMap<Term, Facts, FxBuildHasher>,
    shifted: FxHashMap<TermId, TermId>,
    /// Set, before any arithmetic, for a model with types that have no code in bits.
    pub is_exact: bool,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms =
            Self { entries: IndexMap::default(), shifted: FxHashMap::default(), is_exact: false };
        terms.constant(Value::Boolean(false));
        terms.constant(Value::Boolean(true));
        terms
    }
}

impl Terms {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = TermId> + Clone + use<> {
        (0..self.count() as u32).map(TermId)
    }

    pub fn facts(&self, id: TermId) -> Facts {
        self.entries[id.index()]
    }

    pub fn sort(&self, id: TermId) -> Sort {
        self.facts(id).sort
    }

    pub fn as_constant(&self, id: TermId) -> Option<&Value> {
        match &self[id] {
            Term::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The variable terms under `roots`, current and next, in order of creation.
    pub fn support(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let mut pending: Vec<TermId> = roots.into_iter().collect();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self[id].operands());
                if matches!(self[id], Term::Variable(_) | Term::Next(_)) {
                    found.push(id);
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// The `roots`, and every term that they are made of.
    pub fn subterms(&self, roots: impl IntoIterator<Item = TermId>) -> FxHashSet<TermId> {
        let (mut pending, mut found) = (Vec::from_iter(roots), FxHashSet::default());
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self[id].operands());
            }
        }
        found
    }

    /// The members of a Boolean conjunction, each once.
    pub fn conjuncts(&self, root: TermId) -> Vec<TermId> {
        let (mut pending, mut seen, mut found) = (vec![root], FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            match self[id] {
                _ if id == TermId::TRUE || !seen.insert(id) => {}
                Term::Apply(Operation::And, left, right) => pending.extend([right, left]),
                _ => found.push(id),
            }
        }
        found
    }

    /// The arguments in the second operand of a call.
    pub fn arguments(&self, mut list: TermId) -> Vec<TermId> {
        let mut arguments = Vec::new();
        while let Term::Apply(Operation::Pair, first, rest) = self[list] {
            arguments.push(first);
            list = rest;
        }
        arguments.push(list);
        arguments
    }

    fn intern(&mut self, term: Term, mut facts: Facts) -> TermId {
        for operand in term.operands() {
            let below = self.facts(operand);
            facts.is_set |= below.is_set;
            facts.reads_input |= below.reads_input;
            facts.reads_next |= below.reads_next;
            facts.has_checks |= below.has_checks;
        }
        let entry = self.entries.entry(term);
        let id = TermId(entry.index() as u32);
        entry.or_insert(facts);
        id
    }
}

impl Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        self.entries.get_index(id.index()).expect("a term of this store").0
    }
}
