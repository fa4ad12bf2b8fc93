//! Terms and variables as lines of BTOR2. An integer or a symbol is a signed vector.

use std::io;

use kripkit_model::deep;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{Operation, Sort, Term, TermId};
use kripkit_model::value::{Domain, Value};
use rustc_hash::FxHashMap;

use super::lines::{BIT, Kind, Lines};
use crate::smtlib::names::Symbols;
use crate::smtlib::terms::on_vectors;

pub(super) struct Translator<'a> {
    pub system: &'a TransitionSystem,
    pub lines: Lines<'a>,
    pub symbols: Symbols,
    pub known: FxHashMap<TermId, usize>,
}

impl Translator<'_> {
    fn shape(&self, id: TermId) -> (usize, bool) {
        let (width, signed) = self.symbols.vector(self.system.terms.sort(id));
        (width.max(1), signed)
    }

    pub fn kind(&self, id: TermId) -> Kind {
        match self.system.terms.sort(id) {
            Sort::Memory(memory) => Kind::Array(memory),
            _ => Kind::Vector(self.shape(id).0),
        }
    }

    /// A term with the width of some kind.
    pub fn as_kind(&mut self, id: TermId, kind: Kind) -> io::Result<usize> {
        let line = self.term(id)?;
        let Kind::Vector(width) = kind else { return Ok(line) };
        self.lines.resized(line, self.shape(id), width)
    }

    /// The one value that a choice has, if it is no set.
    pub fn function(&self, choice: Option<TermId>) -> Option<TermId> {
        choice.filter(|&own| !self.system.terms.facts(own).is_set)
    }

    /// That a line holds a value of a variable's domain.
    pub fn is_within(&mut self, line: usize, variable: usize) -> io::Result<Option<usize>> {
        let variable = &self.system.variables[variable];
        let (operator, tests) = match &variable.domain {
            &Domain::Range(low, high) => ("and", vec![("sgte", low), ("slte", high)]),
            Domain::Enumeration(values) => {
                ("or", values.iter().map(|own| ("eq", self.symbols.number(own))).collect())
            }
            _ => return Ok(None),
        };
        let width = self.shape(variable.term).0;
        let test = |(relation, number): (&str, i64)| {
            let limit = self.lines.number(number, width)?;
            self.lines.apply(relation, BIT, &[line, limit])
        };
        let tests = tests.into_iter().map(test).collect::<io::Result<Vec<_>>>()?;
        self.lines.joined(operator, &tests).map(Some)
    }

    fn variable(&mut self, index: usize) -> io::Result<usize> {
        let (variable, plan) = (&self.system.variables[index], &self.system.plan);
        let (kind, mut first) = (self.kind(variable.term), None);
        if let Some(value) = self.function(plan.first[index]) {
            first = Some(match self.system.terms[value] {
                Term::Apply(Operation::Fill, word, _) => self.term(word)?,
                _ => self.as_kind(value, kind)?,
            });
        }
        if let Some(value) = first.filter(|_| plan.derived[index]) {
            return self.lines.add(&format!("output {value}"), Some(&variable.name)).map(|_| value);
        }
        let keyword = if variable.role == Role::Input { "input" } else { "state" };
        let line = self.lines.declare(keyword, kind, Some(&variable.name))?;
        first.map(|value| self.lines.apply("init", kind, &[line, value])).transpose()?;
        Ok(line)
    }

    /// A value that is chosen is an input.
    fn next(&mut self, index: usize) -> io::Result<usize> {
        let kind = self.kind(self.system.variables[index].term);
        match self.function(self.system.plan.next[index]) {
            Some(value) => self.as_kind(value, kind),
            None => self.lines.declare("input", kind, None),
        }
    }

    pub fn term(&mut self, id: TermId) -> io::Result<usize> {
        if let Some(&line) = self.known.get(&id) {
            return Ok(line);
        }
        let (kind, terms) = (self.kind(id), &self.system.terms);
        let line = deep(|| match terms[id] {
            Term::Constant(Value::Boolean(value)) => self.lines.number(value.into(), 1),
            Term::Constant(Value::Word(ref word)) => {
                self.lines.constant((0..word.shape.width).map(|bit| word.bit(bit)))
            }
            Term::Constant(ref value) => {
                self.lines.number(self.symbols.number(value), self.shape(id).0)
            }
            Term::Variable(variable) => self.variable(variable.index()),
            Term::Next(variable) => self.next(variable.index()),
            Term::Not(operand) => {
                self.term(operand).and_then(|own| self.lines.apply("not", kind, &[own]))
            }
            // Only `init` can fill a memory, and only the first step asks for a filled one.
            Term::Apply(Operation::Fill, word, _) => {
                let (word, state) = (self.term(word)?, self.lines.declare("state", kind, None)?);
                self.lines.apply("init", kind, &[state, word])?;
                self.lines.apply("next", kind, &[state, state]).map(|_| state)
            }
            Term::Apply(operation, left, right) => self.apply(operation, [left, right], kind),
            Term::IfThenElse(condition, then, otherwise) => {
                let operands = [
                    self.term(condition)?,
                    self.as_kind(then, kind)?,
                    self.as_kind(otherwise, kind)?,
                ];
                self.lines.apply("ite", kind, &operands)
            }
            Term::Slice { word, low: 0, .. } => self.as_kind(word, kind),
            Term::Slice { word, low, shape } => {
                let top = (low + shape.width) as usize;
                let whole = self.as_kind(word, Kind::Vector(top.max(self.shape(word).0)))?;
                self.lines.apply("slice", kind, &[whole, top - 1, low as usize])
            }
            Term::ToInteger(value) | Term::Checked { value, .. } => self.as_kind(value, kind),
            Term::Union(..) | Term::Range(..) => unreachable!("sets are only assigned"),
        })?;
        self.known.insert(id, line);
        Ok(line)
    }

    fn apply(
        &mut self,
        operation: Operation,
        [left, right]: [TermId; 2],
        kind: Kind,
    ) -> io::Result<usize> {
        let (name, operands) = match (operation, self.kind(left)) {
            (Operation::Concatenate, _) => ("concat", vec![left, right]),
            (Operation::Call, _) => ("read", vec![left, right]),
            (Operation::Write, _) => {
                ("write", [&[left], &self.system.terms.written(right)[..]].concat())
            }
            (Operation::Equal, Kind::Array(_)) => ("eq", vec![left, right]),
            _ => return self.on_vectors(operation, [left, right], kind),
        };
        let operands =
            operands.into_iter().map(|own| self.term(own)).collect::<io::Result<Vec<_>>>()?;
        self.lines.apply(name, kind, &operands)
    }

    fn on_vectors(
        &mut self,
        operation: Operation,
        [left, right]: [TermId; 2],
        kind: Kind,
    ) -> io::Result<usize> {
        let ((own, signed), Kind::Vector(width)) = (self.shape(left), kind) else {
            unreachable!("no other operation gives a memory")
        };
        let name = match on_vectors(operation, signed).trim_start_matches("bv") {
            "=" => "eq",
            "shl" => "sll",
            "lshr" => "srl",
            "ashr" => "sra",
            other => other,
        };
        let common = own.max(self.shape(right).0).max(width);
        let operands =
            [self.as_kind(left, Kind::Vector(common))?, self.as_kind(right, Kind::Vector(common))?];
        if matches!(operation, Operation::Equal | Operation::Less) {
            return self.lines.apply(name, BIT, &operands);
        }
        let result = self.lines.apply(name, Kind::Vector(common), &operands)?;
        self.lines.resized(result, (common, signed), width)
    }
}
