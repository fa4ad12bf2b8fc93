//! Word-level terms as SMT-LIB terms over bit vectors.
//!
//! An integer or a symbol is a signed vector just wide enough for its limits.

use std::io::{self, Write};

use itertools::Itertools;
use kripkit_model::deep;
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::{Operation, Term, TermId};
use kripkit_model::value::{Domain, Value};
use rustc_hash::FxHashMap;

use super::names::{Symbols, stem};

/// Declares and defines things when they are first needed.
pub(super) struct Translator<'a> {
    system: &'a TransitionSystem,
    output: &'a mut dyn Write,
    symbols: Symbols,
    terms: FxHashMap<(TermId, usize), String>,
    variables: FxHashMap<(usize, Option<usize>), String>,
    definitions: usize,
}

fn number(value: i64, width: usize) -> String {
    format!("(_ bv{} {width})", i128::from(value).rem_euclid(1 << width.min(64)))
}

pub(crate) fn resized(text: &str, from: usize, to: usize, signed: bool) -> String {
    match to.checked_sub(from) {
        Some(0) => text.to_owned(),
        Some(more) => {
            format!("((_ {}_extend {more}) {text})", if signed { "sign" } else { "zero" })
        }
        None => format!("((_ extract {} 0) {text})", to - 1),
    }
}

impl<'a> Translator<'a> {
    pub fn new(system: &'a TransitionSystem, output: &'a mut dyn Write) -> Self {
        Self {
            system,
            output,
            symbols: Symbols::of(system),
            terms: FxHashMap::default(),
            variables: FxHashMap::default(),
            definitions: 0,
        }
    }

    pub fn legend(&mut self) -> io::Result<()> {
        writeln!(
            self.output,
            "; |NAME@STEP| is a variable at a step, and |NAME@loop| where the loop starts. Integers are signed."
        )?;
        self.symbols.legend().try_for_each(|line| writeln!(self.output, "; {line}"))
    }

    /// The width of a term's vector, and whether that is signed.
    fn shape(&self, id: TermId) -> (usize, bool) {
        self.symbols.vector(self.system.terms.sort(id))
    }

    fn sort(width: usize) -> String {
        if width == 0 { "Bool".to_owned() } else { format!("(_ BitVec {width})") }
    }

    /// A variable at a step, or at the loop's start.
    pub fn variable(&mut self, index: usize, step: Option<usize>) -> io::Result<String> {
        if let Some(name) = self.variables.get(&(index, step)) {
            return Ok(name.clone());
        }
        let variable = &self.system.variables[index];
        let stem = stem(&variable.name, index);
        let (name, width) = (
            format!("|{stem}@{}|", step.map_or("loop".to_owned(), |step| step.to_string())),
            self.shape(variable.term).0,
        );
        writeln!(self.output, "(declare-const {name} {})", Self::sort(width))?;
        match &variable.domain {
            &Domain::Range(low, high) => {
                writeln!(self.output, "(assert {})", between(&name, width, low, high))?
            }
            Domain::Enumeration(values) => {
                let cases = values
                    .iter()
                    .map(|value| {
                        format!("(= {name} {})", number(self.symbols.number(value), width))
                    })
                    .join(" ");
                writeln!(self.output, "(assert (or false {cases}))")?;
            }
            _ => {}
        }
        self.variables.insert((index, step), name.clone());
        Ok(name)
    }

    /// That a bit of the code of a variable's value is set.
    pub fn bit(&mut self, index: usize, bit: usize, step: usize) -> io::Result<String> {
        let (name, variable) = (self.variable(index, Some(step))?, &self.system.variables[index]);
        let width = self.shape(variable.term).0;
        let code = match &variable.domain {
            Domain::Boolean => return Ok(name),
            Domain::Enumeration(values) => {
                let set = values.iter().enumerate().filter(|(code, _)| code >> bit & 1 == 1);
                let cases = set.map(|(_, value)| {
                    format!("(= {name} {})", number(self.symbols.number(value), width))
                });
                return Ok(format!("(or false {})", cases.format(" ")));
            }
            &Domain::Range(low, _) => format!("(bvsub {name} {})", number(low, width)),
            _ => name,
        };
        Ok(format!("(= ((_ extract {bit} {bit}) {code}) #b1)"))
    }

    fn define(&mut self, width: usize, body: &str) -> io::Result<String> {
        self.definitions += 1;
        writeln!(
            self.output,
            "(define-fun t{} () {} {body})",
            self.definitions,
            Self::sort(width)
        )?;
        Ok(format!("t{}", self.definitions))
    }

    fn at_width(&mut self, id: TermId, step: usize, width: usize) -> io::Result<String> {
        let (own, signed) = self.shape(id);
        Ok(resized(&self.term(id, step)?, own, width, signed))
    }

    /// That a variable at step `when` is a member of `set`, read at `step`.
    pub fn assignment(
        &mut self,
        index: usize,
        when: usize,
        set: TermId,
        step: usize,
    ) -> io::Result<String> {
        let element =
            (self.variable(index, Some(when))?, self.shape(self.system.variables[index].term));
        self.member(&element, set, step, &mut FxHashMap::default())
    }

    fn member(
        &mut self,
        element: &(String, (usize, bool)),
        set: TermId,
        step: usize,
        known: &mut FxHashMap<TermId, String>,
    ) -> io::Result<String> {
        if let Some(name) = known.get(&set) {
            return Ok(name.clone());
        }
        let ((text, (own, signed)), terms) = (element, &self.system.terms);
        let width = (*own).max(self.shape(set).0);
        let widened = resized(text, *own, width, *signed);
        let mut of = |translator: &mut Self, part: TermId| {
            deep(|| translator.member(element, part, step, known))
        };
        let body = match terms[set] {
            _ if !terms.facts(set).is_set => {
                return Ok(format!("(= {widened} {})", self.at_width(set, step, width)?));
            }
            Term::Range(low, high) => between(&widened, width, low, high),
            Term::IfThenElse(condition, then, otherwise) => format!(
                "(ite {} {} {})",
                self.term(condition, step)?,
                of(self, then)?,
                of(self, otherwise)?
            ),
            Term::Checked { value, .. } => return of(self, value),
            ref union => format!(
                "(or {})",
                union
                    .operands()
                    .map(|part| of(self, part))
                    .collect::<io::Result<Vec<_>>>()?
                    .join(" ")
            ),
        };
        let name = self.define(0, &body)?;
        known.insert(set, name.clone());
        Ok(name)
    }

    pub fn term(&mut self, id: TermId, step: usize) -> io::Result<String> {
        if let Some(name) = self.terms.get(&(id, step)) {
            return Ok(name.clone());
        }
        let width = self.shape(id).0;
        let body = deep(|| {
            Ok::<_, io::Error>(match self.system.terms[id] {
                Term::Constant(Value::Boolean(value)) => value.to_string(),
                Term::Constant(Value::Word(ref word)) => {
                    format!("(_ bv{} {width})", word.pattern())
                }
                Term::Constant(ref value) => number(self.symbols.number(value), width),
                Term::Variable(variable) => self.variable(variable.index(), Some(step))?,
                Term::Next(variable) => self.variable(variable.index(), Some(step + 1))?,
                Term::Not(operand) => format!(
                    "({}not {})",
                    if width == 0 { "" } else { "bv" },
                    self.term(operand, step)?
                ),
                Term::Apply(operation, left, right) => {
                    self.apply(operation, [left, right], step, width)?
                }
                Term::IfThenElse(condition, then, otherwise) => {
                    format!(
                        "(ite {} {} {})",
                        self.term(condition, step)?,
                        self.at_width(then, step, width)?,
                        self.at_width(otherwise, step, width)?
                    )
                }
                Term::Slice { word, low, .. } => {
                    let top = low as usize + width;
                    format!(
                        "((_ extract {} {low}) {})",
                        top - 1,
                        self.at_width(word, step, top.max(self.shape(word).0))?
                    )
                }
                Term::ToInteger(value) | Term::Checked { value, .. } => {
                    self.at_width(value, step, width)?
                }
                Term::Union(..) | Term::Range(..) => unreachable!("sets are only assigned"),
            })
        })?;
        let name = if body.starts_with('(') && !body.starts_with("(_ bv") {
            self.define(width, &body)?
        } else {
            body
        };
        self.terms.insert((id, step), name.clone());
        Ok(name)
    }

    fn apply(
        &mut self,
        operation: Operation,
        [left, right]: [TermId; 2],
        step: usize,
        width: usize,
    ) -> io::Result<String> {
        let (own, signed) = self.shape(left);
        let name = match operation {
            Operation::Concatenate => {
                return Ok(format!(
                    "(concat {} {})",
                    self.term(left, step)?,
                    self.term(right, step)?
                ));
            }
            Operation::And if own == 0 => "and",
            Operation::Or if own == 0 => "or",
            Operation::Xor if own == 0 => "xor",
            _ => on_vectors(operation, signed),
        };
        let common = own.max(self.shape(right).0).max(width);
        let result = format!(
            "({name} {} {})",
            self.at_width(left, step, common)?,
            self.at_width(right, step, common)?
        );
        Ok(if width == 0 { result } else { resized(&result, common, width, signed) })
    }
}

fn between(text: &str, width: usize, low: i64, high: i64) -> String {
    format!("(and (bvsle {} {text}) (bvsle {text} {}))", number(low, width), number(high, width))
}

pub(crate) fn on_vectors(operation: Operation, signed: bool) -> &'static str {
    let by_sign =
        |unsigned: &'static str, with_sign: &'static str| if signed { with_sign } else { unsigned };
    match operation {
        Operation::Equal => "=",
        Operation::And => "bvand",
        Operation::Or => "bvor",
        Operation::Xor => "bvxor",
        Operation::Less => by_sign("bvult", "bvslt"),
        Operation::Add => "bvadd",
        Operation::Subtract => "bvsub",
        Operation::Multiply => "bvmul",
        Operation::Divide => by_sign("bvudiv", "bvsdiv"),
        Operation::Remainder => by_sign("bvurem", "bvsrem"),
        Operation::ShiftLeft => "bvshl",
        Operation::ShiftRight => by_sign("bvlshr", "bvashr"),
        Operation::Concatenate => "concat",
        Operation::Ratio
        | Operation::Call
        | Operation::Pair
        | Operation::Write
        | Operation::Fill => {
            unreachable!("{operation:?} is not on words")
        }
    }
}
