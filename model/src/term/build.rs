//! Term constructors. They fold constants, but never in a way that hides a check.
//! Callers see to it that operands are well typed.

use rustc_hash::FxHashMap;

use super::evaluate::{complement, slice, to_integer};
use super::{Facts, Operation, Sort, Term, TermId, Terms, VariableId};
use crate::formula::{Connective, Formula, Node};
use crate::stack::deep;
use crate::value::word::Shape;
use crate::value::{Domain, Value};

pub const ANY_INTEGER: Sort = Sort::Integer(i32::MIN as i64, i32::MAX as i64);

impl Terms {
    pub fn constant(&mut self, value: Value) -> TermId {
        let sort = Sort::of_value(&value);
        self.intern(Term::Constant(value), Facts::leaf(sort))
    }

    pub fn integer(&mut self, number: i64) -> TermId {
        self.constant(Value::Integer(number))
    }

    pub fn variable(&mut self, variable: VariableId, domain: &Domain, is_input: bool) -> TermId {
        let facts = Facts { reads_input: is_input, ..Facts::leaf(Sort::of_domain(domain)) };
        self.intern(Term::Variable(variable), facts)
    }

    pub fn not(&mut self, operand: TermId) -> TermId {
        match self[operand] {
            Term::Not(inner) => inner,
            Term::Constant(ref value) => self.constant(complement(value)),
            _ => self.intern(Term::Not(operand), Facts::leaf(self.sort(operand))),
        }
    }

    pub fn and(&mut self, left: TermId, right: TermId) -> TermId {
        self.apply(Operation::And, left, right)
    }

    pub fn or(&mut self, left: TermId, right: TermId) -> TermId {
        self.apply(Operation::Or, left, right)
    }

    pub fn all(&mut self, members: impl IntoIterator<Item = TermId>) -> TermId {
        members.into_iter().fold(TermId::TRUE, |all, member| self.and(all, member))
    }

    pub fn any(&mut self, members: impl IntoIterator<Item = TermId>) -> TermId {
        members.into_iter().fold(TermId::FALSE, |any, member| self.or(any, member))
    }

    /// A propositional formula as one term.
    pub fn of_formula(&mut self, formula: &Formula<TermId>) -> TermId {
        let mut terms: Vec<TermId> = Vec::new();
        for node in formula.nodes() {
            let term = match *node {
                Node::Constant(value) => self.constant(Value::Boolean(value)),
                Node::Atom(term) => term,
                Node::Not(operand) => self.not(terms[operand.index()]),
                Node::Connective(connective, left, right) => {
                    self.connect(connective, terms[left.index()], terms[right.index()])
                }
                Node::Unary(..) | Node::Binary(..) | Node::Path(..) => {
                    unreachable!("the formula is propositional")
                }
            };
            terms.push(term);
        }
        terms[formula.root().index()]
    }

    /// On Booleans, or bit by bit on words.
    pub fn connect(&mut self, connective: Connective, left: TermId, right: TermId) -> TermId {
        match connective {
            Connective::And => self.and(left, right),
            Connective::Or => self.or(left, right),
            Connective::Xor => self.apply(Operation::Xor, left, right),
            Connective::Implies => {
                let premise_fails = self.not(left);
                self.or(premise_fails, right)
            }
            Connective::Iff => {
                let different = self.apply(Operation::Xor, left, right);
                self.not(different)
            }
        }
    }

    pub fn equal(&mut self, left: TermId, right: TermId) -> TermId {
        if self.sort(left) != Sort::Boolean {
            return self.apply(Operation::Equal, left, right);
        }
        let different = self.apply(Operation::Xor, left, right);
        self.not(different)
    }

    pub fn less(&mut self, left: TermId, right: TermId) -> TermId {
        self.apply(Operation::Less, left, right)
    }

    pub fn at_most(&mut self, left: TermId, right: TermId) -> TermId {
        let greater = self.less(right, left);
        self.not(greater)
    }

    pub fn apply(&mut self, operation: Operation, left: TermId, right: TermId) -> TermId {
        if let (Some(left), Some(right)) = (self.as_constant(left), self.as_constant(right)) {
            return self.constant(self.compute(operation, left, right));
        }
        if let Some(folded) = self.fold(operation, left, right) {
            return folded;
        }
        let sort = match (operation, self.sort(left), self.sort(right)) {
            (Operation::Equal | Operation::Less, ..) => Sort::Boolean,
            (Operation::Concatenate, Sort::Word(high), Sort::Word(low)) => {
                Sort::Word(Shape::unsigned(high.width + low.width))
            }
            (Operation::Ratio, ..) => Sort::Real,
            (_, Sort::Integer(low, high), Sort::Integer(right_low, right_high)) => {
                limits(operation, [low, high], [right_low, right_high])
                    .unwrap_or(if self.is_exact { Sort::Unbounded } else { ANY_INTEGER })
            }
            (_, sort @ Sort::Word(_), _) => sort,
            (_, sort, other) => sort.join(other),
        };
        self.intern(Term::Apply(operation, left, right), Facts::leaf(sort))
    }

    fn fold(&mut self, operation: Operation, left: TermId, right: TermId) -> Option<TermId> {
        let (constant, other) = (left.min(right), left.max(right));
        match (operation, constant) {
            (Operation::And, TermId::FALSE) | (Operation::Or, TermId::TRUE) => {
                return Some(constant);
            }
            (Operation::And, TermId::TRUE) | (Operation::Or | Operation::Xor, TermId::FALSE) => {
                return Some(other);
            }
            (Operation::Xor, TermId::TRUE) => return Some(self.not(other)),
            (Operation::And | Operation::Or, _) if left == right => return Some(left),
            _ if self.facts(left).has_checks || self.facts(right).has_checks => return None,
            _ => {}
        }
        match (operation, self.sort(left), self.sort(right)) {
            (Operation::Equal, ..) if left == right => Some(TermId::TRUE),
            (Operation::Less, Sort::Integer(_, high), Sort::Integer(low, _)) if high < low => {
                Some(TermId::TRUE)
            }
            (Operation::Less, Sort::Integer(low, _), Sort::Integer(_, high)) if high <= low => {
                Some(TermId::FALSE)
            }
            (Operation::Equal, Sort::Integer(low, high), Sort::Integer(right_low, right_high))
                if high < right_low || right_high < low =>
            {
                Some(TermId::FALSE)
            }
            _ => None,
        }
    }

    pub fn if_then_else(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        match (condition, then, otherwise) {
            (TermId::TRUE, ..) => then,
            (TermId::FALSE, ..) => otherwise,
            (_, TermId::TRUE, TermId::FALSE) => condition,
            _ if then == otherwise && !self.facts(condition).has_checks => then,
            _ => {
                let sort = self.sort(then).join(self.sort(otherwise));
                self.intern(Term::IfThenElse(condition, then, otherwise), Facts::leaf(sort))
            }
        }
    }

    pub fn slice(&mut self, word: TermId, low: u32, shape: Shape) -> TermId {
        match self.as_constant(word) {
            Some(value) => self.constant(slice(value, low, shape)),
            None if low == 0 && self.sort(word) == Sort::Word(shape) => word,
            None => self.intern(Term::Slice { word, low, shape }, Facts::leaf(Sort::Word(shape))),
        }
    }

    /// The number that a word stands for. It must fit in 32 signed bits.
    pub(crate) fn word_to_integer(&mut self, word: TermId, shape: Shape) -> TermId {
        if let Some(value) = self.as_constant(word) {
            return self.constant(to_integer(value));
        }
        let low = if shape.signed { -(1 << (shape.width - 1)) } else { 0 };
        let sort = Sort::Integer(low, low + (1 << shape.width) - 1);
        self.intern(Term::ToInteger(word), Facts::leaf(sort))
    }

    pub fn floor(&mut self, number: TermId) -> TermId {
        match self.as_constant(number) {
            Some(value) => self.constant(to_integer(value)),
            None if self.sort(number) != Sort::Real => number,
            None => self.intern(Term::ToInteger(number), Facts::leaf(Sort::Unbounded)),
        }
    }

    /// There is at least one argument.
    pub fn call(&mut self, function: TermId, arguments: &[TermId], result: &Domain) -> TermId {
        let list = arguments.iter().copied().rev().reduce(|rest, first| {
            self.intern(Term::Apply(Operation::Pair, first, rest), Facts::leaf(Sort::Other))
        });
        let call = Term::Apply(Operation::Call, function, list.unwrap_or(TermId::FALSE));
        self.intern(call, Facts::leaf(Sort::of_domain(result)))
    }

    pub fn union(&mut self, left: TermId, right: TermId) -> TermId {
        if left == right {
            return left;
        }
        let sort = self.sort(left).join(self.sort(right));
        self.intern(Term::Union(left, right), Facts { is_set: true, ..Facts::leaf(sort) })
    }

    pub fn range(&mut self, low: i64, high: i64) -> TermId {
        let facts = Facts { is_set: true, ..Facts::leaf(Sort::Integer(low, high)) };
        self.intern(Term::Range(low, high), facts)
    }

    pub fn checked(&mut self, value: TermId, violation: TermId, site: u32) -> TermId {
        if violation == TermId::FALSE {
            return value;
        }
        let facts = Facts { has_checks: true, ..Facts::leaf(self.sort(value)) };
        self.intern(Term::Checked { value, violation, site }, facts)
    }

    /// The same term one step later. It must not read inputs or the next state already.
    pub fn next(&mut self, id: TermId) -> TermId {
        if let Some(&known) = self.shifted.get(&id) {
            return known;
        }
        let shifted = match self[id] {
            Term::Variable(variable) => self.later(variable, id),
            ref term => {
                let operands: Vec<TermId> = term.operands().collect();
                let shifted: Vec<TermId> =
                    deep(|| operands.iter().map(|&operand| self.next(operand)).collect());
                self.with_operands(id, &shifted)
            }
        };
        self.shifted.insert(id, shifted);
        shifted
    }

    /// The term with its state variables in the next state. Its inputs stay those of the step.
    pub fn on_arrival(&mut self, id: TermId, known: &mut FxHashMap<TermId, TermId>) -> TermId {
        if !self.facts(id).reads_input {
            return self.next(id);
        }
        if let Some(&moved) = known.get(&id) {
            return moved;
        }
        let operands: Vec<TermId> = self[id].operands().collect();
        let operands: Vec<TermId> =
            deep(|| operands.iter().map(|&operand| self.on_arrival(operand, known)).collect());
        let moved = self.with_operands(id, &operands);
        *known.entry(id).or_insert(moved)
    }

    /// A variable in the next state, even if it is frozen.
    pub fn later(&mut self, variable: VariableId, now: TermId) -> TermId {
        self.intern(Term::Next(variable), Facts { reads_next: true, ..self.facts(now) })
    }

    /// Makes a variable its own next value, and returns it.
    pub(crate) fn freeze(&mut self, variable: TermId) -> TermId {
        self.shifted.insert(variable, variable);
        variable
    }

    /// What [`Self::next`] gave for this term, if it was asked.
    pub(crate) fn known_next(&self, id: TermId) -> Option<TermId> {
        self.shifted.get(&id).copied()
    }

    /// The term `id` over other operands of the same types.
    pub(crate) fn with_operands(&mut self, id: TermId, operands: &[TermId]) -> TermId {
        if operands.is_empty() { id } else { self.like(&self[id].clone(), self.sort(id), operands) }
    }

    /// Rebuilds a term of that sort, which may come from another store, over new operands.
    pub(crate) fn like(&mut self, term: &Term, sort: Sort, operands: &[TermId]) -> TermId {
        match *term {
            Term::Constant(ref value) => self.constant(value.clone()),
            Term::Range(low, high) => self.range(low, high),
            Term::Variable(_) | Term::Next(_) => unreachable!("a variable belongs to its system"),
            Term::Not(_) => self.not(operands[0]),
            Term::Apply(
                operation
                @ (Operation::Call | Operation::Pair | Operation::Write | Operation::Fill),
                ..,
            ) => self.intern(Term::Apply(operation, operands[0], operands[1]), Facts::leaf(sort)),
            Term::Apply(operation, ..) => self.apply(operation, operands[0], operands[1]),
            Term::IfThenElse(..) => self.if_then_else(operands[0], operands[1], operands[2]),
            Term::Slice { low, shape, .. } => self.slice(operands[0], low, shape),
            Term::ToInteger(_) if sort == Sort::Unbounded => self.floor(operands[0]),
            Term::ToInteger(_) => self.intern(Term::ToInteger(operands[0]), Facts::leaf(sort)),
            Term::Union(..) => self.union(operands[0], operands[1]),
            Term::Checked { site, .. } => self.checked(operands[0], operands[1], site),
        }
    }
}

/// Limits of an arithmetic result, from those of its operands, if they fit in 32 bits.
fn limits(operation: Operation, left: [i64; 2], right: [i64; 2]) -> Option<Sort> {
    let magnitude = |[low, high]: [i64; 2]| low.abs().max(high.abs());
    let (low, high) = match operation {
        Operation::Add => (left[0] + right[0], left[1] + right[1]),
        Operation::Subtract => (left[0] - right[1], left[1] - right[0]),
        Operation::Multiply => {
            let corners = left.iter().flat_map(|first| right.map(|second| first * second));
            corners.fold((i64::MAX, i64::MIN), |(low, high), corner| {
                (low.min(corner), high.max(corner))
            })
        }
        Operation::Divide if right[0] >= 0 => {
            let least = right[0].max(1);
            (left[0].min(0) / least, left[1].max(0) / least)
        }
        Operation::Divide => (-magnitude(left), magnitude(left)),
        Operation::Remainder => {
            let most = (magnitude(right) - 1).max(0);
            (left[0].clamp(-most, 0), left[1].clamp(0, most))
        }
        _ => return None,
    };
    let fits = i32::try_from(low).is_ok() && i32::try_from(high).is_ok();
    fits.then_some(Sort::Integer(low, high))
}
