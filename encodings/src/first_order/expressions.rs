//! Terms in SMT-LIB's theories. Integers and symbols are `Int`, whether bounded or not.

use itertools::Itertools;
use kripkit_model::number::BigRational;
use kripkit_model::term::{ANY_INTEGER, Operation, Sort, Term, TermId};
use kripkit_model::value::{Domain, Value};
use rustc_hash::FxHashMap;

use super::script::Time;
use super::{Relations, uses};
use crate::smtlib::any;
use crate::smtlib::terms::{on_vectors, resized};

/// A longer text gets a name, as does one that is used twice.
const LONGEST_INLINE: usize = 400;

pub(super) fn sort_name(sort: Sort) -> String {
    match sort {
        Sort::Boolean => "Bool".to_owned(),
        Sort::Real => "Real".to_owned(),
        Sort::Word(shape) => format!("(_ BitVec {})", shape.width),
        Sort::Integer(..) | Sort::Symbolic | Sort::Unbounded | Sort::Other => "Int".to_owned(),
        Sort::Memory(_) => unreachable!("a memory is expanded or abstracted first"),
    }
}

fn numeral(text: String) -> String {
    text.strip_prefix('-').map(|size| format!("(- {size})")).unwrap_or(text)
}

fn real(number: &BigRational) -> String {
    let above = numeral(format!("{}.0", number.numer()));
    if number.is_integer() { above } else { format!("(/ {above} {}.0)", number.denom()) }
}

impl Relations {
    /// A value as a constant of that sort.
    pub fn literal(&self, value: &Value, sort: Sort) -> String {
        match (value, value.as_exact()) {
            (_, Some(number)) if sort == Sort::Real => real(&number),
            (_, Some(number)) => numeral(number.to_string()),
            (Value::Word(word), _) => format!("(_ bv{} {})", word.pattern(), word.shape.width),
            (Value::Symbol(_), _) => numeral(self.symbols.number(value).to_string()),
            _ => value.is_true().to_string(),
        }
    }

    /// The member of a domain that a solver's number stands for.
    pub fn numbered(&self, domain: &Domain, number: Value) -> Option<Value> {
        match domain {
            Domain::Enumeration(values) => values
                .iter()
                .find(|value| Some(self.symbols.number(value)) == number.as_integer())
                .cloned(),
            _ => domain.contains(&number).then_some(number),
        }
    }

    /// The stretches of numbers that make up a domain, if it does not take all of its sort.
    pub(super) fn stretches(&self, domain: &Domain) -> Option<Vec<[i64; 2]>> {
        match domain {
            &Domain::Range(low, high) => Some(vec![[low, high]]),
            Domain::Enumeration(values) => {
                let codes =
                    values.iter().map(|value| self.symbols.number(value)).sorted().collect_vec();
                let runs = codes.chunk_by(|code, next| code + 1 == *next);
                Some(runs.map(|run| [run[0], run[run.len() - 1]]).collect())
            }
            _ => None,
        }
    }

    pub(super) fn within(&self, text: &str, domain: &Domain) -> Option<String> {
        let between = |ends: [i64; 2]| {
            let [low, high] = ends.map(|end| numeral(end.to_string()));
            format!("(<= {low} {text} {high})")
        };
        Some(any(self.stretches(domain)?.into_iter().map(between)))
    }

    /// Any term of the system, at a time.
    pub fn expression(&self, root: TermId, time: Time) -> String {
        let (mut texts, mut lets, mut depth) = (FxHashMap::default(), String::new(), 0);
        for (id, users) in uses(&self.system.terms, vec![root]) {
            let mut text = self.node(id, time, &texts);
            let is_simple = matches!(
                self.system.terms[id],
                Term::Constant(_) | Term::Apply(Operation::Pair, ..)
            );
            if text.starts_with('(')
                && !is_simple
                && id != root
                && (users > 1 || text.len() > LONGEST_INLINE)
            {
                lets += &format!("(let ((t{} {text}))\n  ", id.index());
                (text, depth) = (format!("t{}", id.index()), depth + 1);
            }
            texts.insert(id, text);
        }
        lets + &texts[&root] + &")".repeat(depth)
    }

    fn node(&self, id: TermId, time: Time, texts: &FxHashMap<TermId, String>) -> String {
        let (terms, sort) = (&self.system.terms, self.system.terms.sort(id));
        let like = |operand: TermId, wanted: Sort| match terms.as_constant(operand) {
            Some(value) => self.literal(value, wanted),
            None if wanted == Sort::Real && terms.sort(operand) != Sort::Real => {
                format!("(to_real {})", texts[&operand])
            }
            None => texts[&operand].clone(),
        };
        match terms[id] {
            Term::Constant(ref value) => self.literal(value, sort),
            Term::Variable(variable) => self.name(variable.index(), time),
            Term::Next(variable) => self.name(variable.index(), time.after()),
            Term::Not(only) if sort == Sort::Boolean => format!("(not {})", texts[&only]),
            Term::Not(only) => format!("(bvnot {})", texts[&only]),
            Term::Apply(Operation::Pair, ..) => String::new(),
            Term::Apply(Operation::Call, function, list) => {
                let wanted = self.signature(function).arguments.iter().map(Sort::of_domain);
                let arguments = terms.arguments(list).into_iter().zip(wanted);
                let arguments = arguments.map(|(argument, wanted)| like(argument, wanted));
                format!("({} {})", texts[&function], arguments.format(" "))
            }
            Term::Apply(operation, left, right) => {
                let sorts = [left, right].map(|side| terms.sort(side));
                let is_real = operation == Operation::Ratio || sorts.contains(&Sort::Real);
                let sides = [left, right]
                    .map(|side| like(side, if is_real { Sort::Real } else { terms.sort(side) }));
                let text = applied(operation, sorts, sides);
                let wraps = sort == ANY_INTEGER && !terms.is_exact;
                if wraps {
                    format!("(- (mod (+ {text} 2147483648) 4294967296) 2147483648)")
                } else {
                    text
                }
            }
            Term::IfThenElse(condition, then, otherwise) => {
                format!(
                    "(ite {} {} {})",
                    texts[&condition],
                    like(then, sort),
                    like(otherwise, sort)
                )
            }
            Term::Slice { word, low, shape } if let Sort::Word(own) = terms.sort(word) => {
                let (top, width) = ((low + shape.width) as usize, own.width as usize);
                let wide = resized(&texts[&word], width, top.max(width), own.signed);
                format!("((_ extract {} {low}) {wide})", top - 1)
            }
            Term::ToInteger(operand) => match (terms.sort(operand), &texts[&operand]) {
                (Sort::Word(shape), word) if shape.signed => {
                    let half = 1_u64 << (shape.width - 1);
                    format!("(- (bv2nat (bvadd {word} (_ bv{half} {}))) {half})", shape.width)
                }
                (Sort::Word(_), word) => format!("(bv2nat {word})"),
                (_, real) => format!("(to_int {real})"),
            },
            Term::Checked { value, .. } => texts[&value].clone(),
            Term::Slice { .. } | Term::Union(..) | Term::Range(..) => {
                unreachable!("sets are only assigned")
            }
        }
    }
}

fn applied(operation: Operation, sorts: [Sort; 2], [left, right]: [String; 2]) -> String {
    let name = match (operation, sorts) {
        (Operation::ShiftLeft | Operation::ShiftRight, [Sort::Word(shape), distance]) => {
            let (name, width) = (on_vectors(operation, shape.signed), shape.width as usize);
            // A check keeps the distance within the width, which the word can hold.
            let distance = match distance {
                Sort::Word(own) => resized(&right, own.width as usize, width, false),
                _ => format!("((_ int2bv {width}) {right})"),
            };
            return format!("({name} {left} {distance})");
        }
        (_, [Sort::Word(shape), _]) => on_vectors(operation, shape.signed),
        // SMT-LIB's division leaves a positive remainder, and SMV's truncates.
        (Operation::Divide | Operation::Remainder, [dividend, _]) => {
            let name = if operation == Operation::Divide { "div" } else { "mod" };
            if !matches!(dividend, Sort::Integer(0.., _)) {
                return format!(
                    "(ite (>= {left} 0) ({name} {left} {right}) (- ({name} (- {left}) {right})))"
                );
            }
            name
        }
        (Operation::And, _) => "and",
        (Operation::Or, _) => "or",
        (Operation::Xor, _) => "xor",
        (Operation::Equal, _) => "=",
        (Operation::Less, _) => "<",
        (Operation::Add, _) => "+",
        (Operation::Subtract, _) => "-",
        (Operation::Multiply, _) => "*",
        (Operation::Ratio, _) => "/",
        _ => unreachable!("{operation:?} is not on numbers"),
    };
    format!("({name} {left} {right})")
}
