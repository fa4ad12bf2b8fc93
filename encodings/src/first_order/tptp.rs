//! A system in TPTP's typed first-order form. It has neither Boolean variables nor conditionals, so
//! a Boolean is the integer 0 or 1, and a conditional is a function that an axiom defines.

use std::collections::BTreeSet;

use itertools::Itertools;
use kripkit_model::formula::{Positive, PositiveForm};
use kripkit_model::term::{ANY_INTEGER, Operation, Sort, Term, TermId};
use kripkit_model::value::{Domain, Value};
use rustc_hash::FxHashMap;

use super::live::{Language, write_axioms};
use super::{Group, Relations, STEP, Time};
use crate::clauses::one_line;

/// A longer text gets a name.
const LONGEST_INLINE: usize = 200;

/// A variable's index, and whether it is read in the next state.
type Variable = (usize, bool);

struct Problem<'a> {
    relations: &'a Relations,
    lines: Vec<String>,
    /// Each term's text, and the variables in that.
    terms: FxHashMap<TermId, (String, BTreeSet<Variable>)>,
}

fn type_name(sort: Sort) -> &'static str {
    if sort == Sort::Real { "$real" } else { "$int" }
}

fn variable_name((index, is_next): Variable) -> String {
    format!("{}{index}", if is_next { "N" } else { "V" })
}

fn applied(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    match arguments.into_iter().join(", ") {
        arguments if arguments.is_empty() => name.to_owned(),
        arguments => format!("{name}({arguments})"),
    }
}

pub(super) fn problem(
    relations: &Relations,
    form: &PositiveForm,
    atoms: &[TermId],
) -> Result<String, &'static str> {
    let mut problem = Problem { relations, lines: Vec::new(), terms: FxHashMap::default() };
    problem.describe_variables();
    let terms = &relations.system.terms;
    let used = form.parts.iter().filter_map(|part| match part {
        &Positive::Literal(atom, _) => Some(atoms[atom]),
        _ => None,
    });
    for id in relations.subterms(&used.collect_vec()) {
        match terms.sort(id) {
            Sort::Word(_) => return Err("words"),
            ANY_INTEGER if !terms.is_exact && matches!(terms[id], Term::Apply(..)) => {
                return Err("arithmetic that can overflow");
            }
            _ => problem.add_term(id),
        }
    }
    problem.add_relations();
    let root = write_axioms(&mut problem, form, atoms);
    let [start, goal] = ["initial", &root].map(|set| problem.member(set, Time::Now));
    let conjecture = problem.rule(&[Group::State], &start, &goal);
    problem.lines.push(format!("tff(property, conjecture, {conjecture})."));
    Ok(problem.lines.join("\n") + "\n")
}

impl Problem<'_> {
    fn describe_variables(&mut self) {
        let relations = self.relations;
        for (index, variable) in relations.system.variables.iter().enumerate() {
            let Domain::Function(signature) = &variable.domain else {
                self.lines.push(format!(
                    "% V{index} is {}, and N{index} its next value",
                    one_line(&variable.name)
                ));
                continue;
            };
            let name = format!("function{index}");
            self.lines.push(format!("% {name} is {}", one_line(&variable.name)));
            let types =
                signature.arguments.iter().map(|own| type_name(Sort::of_domain(own))).collect_vec();
            self.declare(&name, &types, type_name(Sort::of_domain(&signature.result)));
            let call = applied(&name, (0..types.len()).map(|own| format!("A{own}")));
            let bound =
                types.iter().enumerate().map(|(own, kind)| format!("A{own}: {kind}")).join(", ");
            if let Some(fits) = self.within(&call, &signature.result) {
                self.add_axiom(&format!("![{bound}]: {fits}"));
            }
        }
        self.lines.extend(relations.symbols.legend().map(|line| format!("% {line}")));
    }

    fn add_relations(&mut self) {
        let (relations, now) = (self.relations, Time::Now);
        let with = |problem: &Self, mut parts: Vec<String>, terms: &[TermId]| {
            parts.extend(terms.iter().map(|term| problem.terms[term].0.clone()));
            problem.and(parts)
        };
        self.add_set(
            "valid",
            Some(&with(self, self.domains(Group::State), &[relations.valid])),
            &[],
        );
        self.add_set(
            "initial",
            Some(&with(self, vec![self.member("valid", now)], &[relations.initial])),
            &[],
        );
        let ends = [self.domains(Group::Inputs), vec![self.member("valid", Time::Next)]].concat();
        let step = with(self, ends, &[relations.assumption, relations.transition]);
        self.define("step", &self.variables(&STEP), "$o", |own| format!("({own} <=> {step})"));
    }

    fn variables(&self, groups: &[Group]) -> Vec<Variable> {
        let members = |&group: &Group| {
            self.relations.members(group).iter().map(move |&index| (index, group == Group::Next))
        };
        groups.iter().flat_map(members).collect()
    }

    fn type_of(&self, (index, _): Variable) -> &'static str {
        type_name(Sort::of_domain(&self.relations.system.variables[index].domain))
    }

    fn for_all(&self, variables: &[Variable], body: &str) -> String {
        match variables
            .iter()
            .map(|&own| format!("{}: {}", variable_name(own), self.type_of(own)))
            .join(", ")
        {
            bound if bound.is_empty() => body.to_owned(),
            bound => format!("(![{bound}]: {body})"),
        }
    }

    /// A small domain is listed, for provers that know no arithmetic.
    fn within(&self, text: &str, domain: &Domain) -> Option<String> {
        let stretches = if *domain == Domain::Boolean {
            vec![[0, 1]]
        } else {
            self.relations.stretches(domain)?
        };
        let cases = |[low, high]: [i64; 2]| match high - low {
            ..16 => (low..=high).map(|value| format!("({text} = {value})")).collect(),
            _ => vec![format!("($lesseq({low}, {text}) & $lesseq({text}, {high}))")],
        };
        Some(self.or(stretches.into_iter().flat_map(cases).collect()))
    }

    fn domains(&self, group: Group) -> Vec<String> {
        let fits = |own: Variable| {
            self.within(&variable_name(own), &self.relations.system.variables[own.0].domain)
        };
        self.variables(&[group]).into_iter().filter_map(fits).collect()
    }

    fn declare(&mut self, name: &str, arguments: &[&str], result: &str) {
        let kind = match arguments {
            [] => result.to_owned(),
            [only] => format!("{only} > {result}"),
            _ => format!("({}) > {result}", arguments.join(" * ")),
        };
        self.lines.push(format!("tff({name}_type, type, {name}: {kind})."));
    }

    /// A new symbol, with an `axiom` about its application. Gives that application.
    fn define(
        &mut self,
        name: &str,
        variables: &[Variable],
        result: &str,
        axiom: impl FnOnce(&str) -> String,
    ) -> String {
        self.declare(name, &variables.iter().map(|&own| self.type_of(own)).collect_vec(), result);
        let own = applied(name, variables.iter().copied().map(variable_name));
        self.add_axiom(&self.for_all(variables, &axiom(&own)));
        own
    }

    /// A number that depends on a condition.
    fn choice(
        &mut self,
        id: TermId,
        sort: Sort,
        [condition, then, otherwise]: [&str; 3],
    ) -> String {
        let (name, variables) = (format!("choice{}", self.lines.len()), self.read_by(id));
        self.define(&name, &Vec::from_iter(variables), type_name(sort), |own| {
            format!("(({condition} => ({own} = {then})) & ({condition} | ({own} = {otherwise})))")
        })
    }

    fn read_by(&self, id: TermId) -> BTreeSet<Variable> {
        match self.relations.system.terms[id] {
            Term::Variable(variable) if self.relations.functions.contains(&variable.index()) => {
                BTreeSet::new()
            }
            Term::Variable(variable) => [(variable.index(), false)].into(),
            Term::Next(variable) => [(variable.index(), true)].into(),
            Term::Checked { value, .. } => self.terms[&value].1.clone(),
            ref term => {
                term.operands().flat_map(|operand| self.terms[&operand].1.iter().copied()).collect()
            }
        }
    }

    /// A term as a number of that sort.
    fn like(&mut self, id: TermId, wanted: Sort) -> String {
        let text = self.terms[&id].0.clone();
        match self.relations.system.terms.sort(id) {
            Sort::Boolean => self.choice(id, Sort::Unbounded, [&text, "1", "0"]),
            own if own != Sort::Real && wanted == Sort::Real => format!("$to_real({text})"),
            _ => text,
        }
    }

    fn add_term(&mut self, id: TermId) {
        let (mut text, variables, sort) =
            (self.node(id), self.read_by(id), self.relations.system.terms.sort(id));
        if text.len() > LONGEST_INLINE {
            let (result, sign) =
                if sort == Sort::Boolean { ("$o", "<=>") } else { (type_name(sort), "=") };
            let (name, read) =
                (format!("term{}", id.index()), variables.iter().copied().collect_vec());
            text = self.define(&name, &read, result, |own| format!("({own} {sign} {text})"));
        }
        self.terms.insert(id, (text, variables));
    }

    fn node(&mut self, id: TermId) -> String {
        let (relations, terms) = (self.relations, &self.relations.system.terms);
        let (sort, text) =
            (terms.sort(id), |problem: &Self, id: TermId| problem.terms[&id].0.clone());
        let stored =
            |text: String| if sort == Sort::Boolean { format!("({text} = 1)") } else { text };
        match terms[id] {
            Term::Constant(Value::Boolean(value)) => self.constant(value),
            Term::Constant(Value::Number(ref number)) if number.is_integer() => number.to_string(),
            Term::Constant(Value::Number(ref number)) => {
                format!("$quotient({}.0, {}.0)", number.numer(), number.denom())
            }
            Term::Constant(ref value) => relations.symbols.number(value).to_string(),
            Term::Variable(function) if sort == Sort::Other => {
                format!("function{}", function.index())
            }
            Term::Variable(variable) => stored(variable_name((variable.index(), false))),
            Term::Next(variable) => stored(variable_name((variable.index(), true))),
            Term::Not(only) => self.not(&text(self, only)),
            Term::Apply(Operation::Pair, ..) => String::new(),
            Term::Apply(Operation::Call, function, list) => {
                let (name, wanted) =
                    (text(self, function), &relations.signature(function).arguments);
                let arguments = terms.arguments(list).into_iter().zip(wanted);
                stored(applied(
                    &name,
                    arguments.map(|(own, domain)| self.like(own, Sort::of_domain(domain))),
                ))
            }
            Term::Apply(operation, left, right) if terms.sort(left) == Sort::Boolean => {
                let sign = [(Operation::And, "&"), (Operation::Or, "|")]
                    .into_iter()
                    .find(|own| own.0 == operation);
                format!(
                    "({} {} {})",
                    text(self, left),
                    sign.map_or("<~>", |own| own.1),
                    text(self, right)
                )
            }
            Term::Apply(operation, left, right) => {
                let is_real = operation == Operation::Ratio
                    || [left, right].iter().any(|&side| terms.sort(side) == Sort::Real);
                let sides = [left, right].map(|side| {
                    self.like(side, if is_real { Sort::Real } else { Sort::Unbounded })
                });
                let name = match operation {
                    Operation::Less => "$less",
                    Operation::Add => "$sum",
                    Operation::Subtract => "$difference",
                    Operation::Multiply => "$product",
                    Operation::Divide => "$quotient_t",
                    Operation::Remainder => "$remainder_t",
                    Operation::Ratio => "$quotient",
                    _ => return format!("({})", sides.join(" = ")),
                };
                applied(name, sides)
            }
            Term::IfThenElse(condition, then, otherwise) if sort == Sort::Boolean => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|own| text(self, own));
                format!("(({condition} => {then}) & ({condition} | {otherwise}))")
            }
            Term::IfThenElse(condition, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|side| self.like(side, sort));
                self.choice(id, sort, [&text(self, condition), &then, &otherwise])
            }
            Term::ToInteger(real) => format!("$to_int({})", text(self, real)),
            Term::Checked { value, .. } => text(self, value),
            Term::Slice { .. } | Term::Union(..) | Term::Range(..) => {
                unreachable!("words are refused, and sets are only assigned")
            }
        }
    }

    fn joined(&self, parts: Vec<String>, sign: &str, is_and: bool) -> String {
        match &parts[..] {
            [] => self.constant(is_and),
            [only] => only.clone(),
            _ => format!("({})", parts.join(sign)),
        }
    }
}

impl Language for Problem<'_> {
    fn constant(&self, value: bool) -> String {
        format!("${value}")
    }

    fn condition(&mut self, term: TermId) -> String {
        self.terms[&term].0.clone()
    }

    fn not(&self, formula: &str) -> String {
        format!("(~ {formula})")
    }

    fn and(&self, parts: Vec<String>) -> String {
        self.joined(parts, " & ", true)
    }

    fn or(&self, parts: Vec<String>) -> String {
        self.joined(parts, " | ", false)
    }

    fn rule(&self, groups: &[Group], premise: &str, conclusion: &str) -> String {
        self.for_all(&self.variables(groups), &format!("({premise} => {conclusion})"))
    }

    fn step(&self) -> String {
        applied("step", self.variables(&STEP).into_iter().map(variable_name))
    }

    fn member(&self, set: &str, time: Time) -> String {
        let group = if time == Time::Next { Group::Next } else { Group::State };
        applied(set, self.variables(&[group]).into_iter().map(variable_name))
    }

    fn operand(&self, set: &str) -> String {
        self.member(set, Time::Now)
    }

    fn add_set(&mut self, name: &str, meaning: Option<&str>, _: &[&str]) {
        let state = self.variables(&[Group::State]);
        match meaning {
            Some(body) => {
                drop(self.define(name, &state, "$o", |own| format!("({own} <=> {body})")))
            }
            None => {
                self.declare(name, &state.iter().map(|&own| self.type_of(own)).collect_vec(), "$o")
            }
        }
    }

    fn add_axiom(&mut self, axiom: &str) {
        self.lines.push(format!("tff(definition_{}, axiom, {axiom}).", self.lines.len()));
    }
}
