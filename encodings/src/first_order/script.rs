//! SMT-LIB text about a system. Its relations are written out at each time, and sets of states are
//! bound by `let`. `define-fun` would be shorter, but Z3 4.8 splits the body of one into a case for
//! every combination of its conditionals.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::function::Signature;
use kripkit_model::term::{Sort, Term, TermId};
use kripkit_model::value::{Domain, Value};
use rustc_hash::FxHashSet;

use super::expressions::sort_name;
use super::{Group, Relations, STEP};
use crate::smtlib::all;
use crate::smtlib::names::stem;

/// A copy of the variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Time {
    Now,
    Next,
    Step(usize),
    /// Where a loop starts.
    Loop,
}

impl Time {
    pub fn after(self) -> Time {
        if let Time::Step(step) = self { Time::Step(step + 1) } else { Time::Next }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Time::Now => formatter.write_str("now"),
            Time::Next => formatter.write_str("next"),
            Time::Step(step) => step.fmt(formatter),
            Time::Loop => formatter.write_str("loop"),
        }
    }
}

impl Relations {
    /// A function is the same at all times. Only these names have an `@`, so that no other can be one.
    pub fn name(&self, index: usize, time: Time) -> String {
        let variable = &self.system.variables[index];
        match variable.domain {
            Domain::Function(_) => format!("|{}@function|", stem(&variable.name, index)),
            _ => format!("|{}@{time}|", stem(&variable.name, index)),
        }
    }

    pub fn signature(&self, function: TermId) -> &Signature {
        match self.system.terms[function] {
            Term::Variable(id)
                if let Domain::Function(signature) = &self.system.variables[id.index()].domain =>
            {
                signature
            }
            _ => unreachable!("only functions are called"),
        }
    }

    fn sort_of(&self, index: usize) -> String {
        sort_name(self.system.terms.sort(self.system.variables[index].term))
    }

    fn variables(&self, groups: &[Group], time: Time) -> Vec<(usize, String)> {
        let named = |&group: &Group| {
            let time = if group == Group::Next { time.after() } else { time };
            self.members(group).iter().map(move |&index| (index, self.name(index, time)))
        };
        groups.iter().flat_map(named).collect()
    }

    fn parameters(&self, groups: &[Group]) -> String {
        let variables = self.variables(groups, Time::Now).into_iter();
        variables.map(|(index, name)| format!("({name} {})", self.sort_of(index))).join(" ")
    }

    /// A formula about some groups, at a time.
    fn moved(&self, formula: String, groups: &[Group], time: Time) -> String {
        let names = self.variables(groups, Time::Now).into_iter().zip(self.variables(groups, time));
        match names.map(|(own, there)| format!("({} {})", own.1, there.1)).join(" ") {
            bindings if bindings.is_empty() || time == Time::Now => formula,
            bindings => format!("(let ({bindings})\n  {formula})"),
        }
    }

    pub(super) fn quantified(&self, quantifier: &str, groups: &[Group], body: &str) -> String {
        match self.parameters(groups) {
            bound if bound.is_empty() => body.to_owned(),
            bound => format!("({quantifier} ({bound}) {body})"),
        }
    }

    /// That the state at a time is one of the model's.
    pub fn valid(&self, time: Time) -> String {
        all(self.domains(&[Group::State], time).chain([self.expression(self.valid, time)]))
    }

    pub fn initial(&self, time: Time) -> String {
        all([self.valid(time), self.expression(self.initial, time)])
    }

    /// That the inputs at a time may be taken.
    pub fn allowed(&self, time: Time) -> String {
        all(self.domains(&[Group::Inputs], time).chain([self.expression(self.assumption, time)]))
    }

    /// That they lead to the state after it.
    pub fn step(&self, time: Time) -> String {
        all([self.allowed(time), self.valid(time.after()), self.expression(self.transition, time)])
    }

    /// That the state `now` has a successor that meets a formula about `next`.
    pub fn leads_to(&self, goal: &str) -> String {
        self.quantified("exists", &STEP[1..], &all([self.step(Time::Now), goal.to_owned()]))
    }

    pub fn same_state(&self, times: [Time; 2]) -> String {
        let equal =
            |&index: &usize| format!("(= {})", times.map(|time| self.name(index, time)).join(" "));
        all(self.state.iter().map(equal))
    }

    /// That a variable has a value.
    pub fn has_value(&self, index: usize, time: Time, value: &Value) -> String {
        let sort = Sort::of_domain(&self.system.variables[index].domain);
        format!("(= {} {})", self.name(index, time), self.literal(value, sort))
    }

    /// That the state has these values, which are those of all variables.
    pub fn has_state(&self, time: Time, values: &[Value]) -> String {
        all(self.state.iter().map(|&index| self.has_value(index, time, &values[index])))
    }

    /// That the state and the inputs at a time have values of their types.
    pub fn in_domains(&self, time: Time) -> String {
        all(self.domains(&STEP[..2], time))
    }

    fn domains(&self, groups: &[Group], time: Time) -> impl Iterator<Item = String> {
        let variables = self.variables(groups, time).into_iter();
        variables
            .filter_map(|(index, name)| self.within(&name, &self.system.variables[index].domain))
    }
}

/// A formula about the state `now`, and the positions of the sets that it names.
struct Definition(String, Vec<usize>);

/// Commands that a solver has yet to be given.
pub struct Script<'a> {
    pub relations: &'a Relations,
    text: String,
    sets: IndexMap<String, Option<Definition>>,
    times: FxHashSet<Time>,
}

impl<'a> Script<'a> {
    pub fn new(relations: &'a Relations) -> Self {
        let script = Self::without_logic(relations);
        Self { text: format!("(set-logic ALL)\n{}", script.text), ..script }
    }

    /// For a file whose heading sets the logic.
    pub fn without_logic(relations: &'a Relations) -> Self {
        let (sets, times) = Default::default();
        let mut script = Self { relations, text: String::new(), sets, times };
        relations.symbols.legend().for_each(|line| script.command(format_args!("; {line}")));
        relations.functions.iter().for_each(|&index| script.declare_function(index));
        script.define_set("valid", relations.valid(Time::Now), &[]);
        script.define_set("initial", relations.initial(Time::Now), &[]);
        script
    }

    /// A result outside its domain counts as the domain's first value, which needs no axiom.
    fn declare_function(&mut self, index: usize) {
        let (relations, name) = (self.relations, self.relations.name(index, Time::Now));
        let Signature { arguments, result } =
            relations.signature(relations.system.variables[index].term);
        let (sorts, sort) =
            (arguments.iter().map(|own| sort_name(Sort::of_domain(own))), Sort::of_domain(result));
        let call = format!(
            "(raw{index} {})",
            (0..arguments.len()).map(|own| format!("a{own}")).format(" ")
        );
        let body = match relations.within(&call, result) {
            Some(fits) => {
                format!("(ite {fits} {call} {})", relations.literal(&result.decode([]), sort))
            }
            None => call,
        };
        let parameters =
            sorts.clone().enumerate().map(|(own, sort)| format!("(a{own} {sort})")).join(" ");
        let sort = sort_name(sort);
        self.command(format_args!("(declare-fun raw{index} ({}) {sort})", sorts.format(" ")));
        self.command(format_args!("(define-fun {name} ({parameters}) {sort} {body})"));
    }

    pub fn command(&mut self, command: impl fmt::Display) {
        writeln!(self.text, "{command}").expect("a string takes any text");
    }

    pub fn assert(&mut self, formula: impl fmt::Display) {
        self.command(format_args!("(assert {formula})"));
    }

    /// Declares a Boolean constant, which equals its `meaning` if it has one.
    pub fn flag(&mut self, name: &str, meaning: Option<&str>) {
        self.command(format_args!("(declare-const {name} Bool)"));
        meaning.into_iter().for_each(|meaning| self.assert(format_args!("(= {name} {meaning})")));
    }

    pub fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    /// `body` speaks of the state `now`. There the name of each of the `operands` says that it is in that set.
    pub fn define_set(&mut self, name: &str, body: String, operands: &[&str]) {
        let operands =
            operands.iter().filter_map(|&operand| self.sets.get_index_of(operand)).collect();
        self.sets.insert(name.to_owned(), Some(Definition(body, operands)));
    }

    /// That the state at a time is in a set: `valid`, `initial`, or one that was added.
    pub fn member(&self, set: &str, time: Time) -> String {
        let (mut pending, mut needed) =
            (Vec::from_iter(self.sets.get_index_of(set)), BTreeSet::new());
        while let Some(position) = pending.pop() {
            if let (true, Some(Definition(_, operands))) =
                (needed.insert(position), &self.sets[position])
            {
                pending.extend(operands);
            }
        }
        let state = self
            .relations
            .variables(&[Group::State], Time::Now)
            .into_iter()
            .map(|own| own.1)
            .join(" ");
        let mut bindings = needed.iter().filter_map(|&position| self.sets.get_index(position)).map(
            |(name, definition)| match definition {
                Some(Definition(body, _)) => (name, body.clone()),
                None if state.is_empty() => (name, name.clone()),
                None => (name, format!("({name} {state})")),
            },
        );
        let own = bindings.next_back().map(|last| last.1).unwrap_or_default();
        let lets: String =
            bindings.map(|(name, body)| format!("(let (({name} {body}))\n  ")).collect();
        self.relations.moved(
            lets + &own + &")".repeat(needed.len().saturating_sub(1)),
            &[Group::State],
            time,
        )
    }

    pub(super) fn declare_set(&mut self, name: &str) {
        let sorts =
            self.relations.state.iter().map(|&index| self.relations.sort_of(index)).join(" ");
        self.command(format_args!("(declare-fun {name} ({sorts}) Bool)"));
        self.sets.insert(name.to_owned(), None);
    }

    /// Declares the state and the inputs at a time, unless that has been done. It is not to be first
    /// called between a `push` and its `pop`.
    pub fn declare(&mut self, time: Time) {
        if self.times.insert(time) {
            for (index, name) in self.relations.variables(&STEP[..2], time) {
                self.command(format_args!(
                    "(declare-const {name} {})",
                    self.relations.sort_of(index)
                ));
            }
        }
    }
}
