//! SMT-LIB text about a system. Its relations and conditions are defined once, as functions of the
//! variables, and applied at each time.

use std::fmt::{self, Write};

use itertools::Itertools;
use kripkit_model::function::Signature;
use kripkit_model::term::{Sort, Term, TermId};
use kripkit_model::value::Domain;
use rustc_hash::FxHashSet;

use super::expressions::sort_name;
use super::{Group, Relations, STEP};
pub use crate::smtlib::and as all;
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

pub fn any(parts: impl IntoIterator<Item = String>) -> String {
    match &parts.into_iter().collect_vec()[..] {
        [] => "false".to_owned(),
        [only] => only.clone(),
        parts => format!("(or {})", parts.join(" ")),
    }
}

impl Relations {
    /// A function is the same at all times.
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

    pub(super) fn applied(&self, name: &str, groups: &[Group], time: Time) -> String {
        match self.variables(groups, time).into_iter().map(|entry| entry.1).join(" ") {
            arguments if arguments.is_empty() => name.to_owned(),
            arguments => format!("({name} {arguments})"),
        }
    }

    pub(super) fn quantified(&self, quantifier: &str, groups: &[Group], body: &str) -> String {
        match self.parameters(groups) {
            bound if bound.is_empty() => body.to_owned(),
            bound => format!("({quantifier} ({bound}) {body})"),
        }
    }

    /// A set of states by its name: `valid`, `initial`, or one from [`Script::define_set`].
    pub fn member(&self, set: &str, time: Time) -> String {
        self.applied(set, &[Group::State], time)
    }

    /// That the inputs at a time may be taken.
    pub fn allowed(&self, time: Time) -> String {
        self.applied("allowed", &STEP[..2], time)
    }

    /// That they lead to the state after it.
    pub fn step(&self, time: Time) -> String {
        self.applied("step", &STEP, time)
    }

    /// That the state `now` has a successor in a set. Other copies than `now` are bound.
    pub fn leads_into(&self, set: &str) -> String {
        self.quantified(
            "exists",
            &STEP[1..],
            &all([self.step(Time::Now), self.member(set, Time::Next)]),
        )
    }

    pub fn same_state(&self, times: [Time; 2]) -> String {
        let equal =
            |&index: &usize| format!("(= {})", times.map(|time| self.name(index, time)).join(" "));
        all(self.state.iter().map(equal))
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

/// Commands that a solver has yet to be given.
pub struct Script<'a> {
    pub relations: &'a Relations,
    text: String,
    conditions: FxHashSet<TermId>,
    times: FxHashSet<Time>,
}

impl<'a> Script<'a> {
    pub fn new(relations: &'a Relations) -> Self {
        let (conditions, times) = Default::default();
        let mut script = Self { relations, text: String::new(), conditions, times };
        script.command("(set-logic ALL)");
        relations.symbols.legend().for_each(|line| script.command(format_args!("; {line}")));
        relations.functions.iter().for_each(|&index| script.declare_function(index));
        let and_then = |first: &mut dyn Iterator<Item = String>, term: TermId| {
            all(first.chain([relations.expression(term)]))
        };
        script.define_set(
            "valid",
            &and_then(&mut relations.domains(&[Group::State], Time::Now), relations.valid),
        );
        let is_valid = relations.member("valid", Time::Now);
        script.define_set("initial", &and_then(&mut [is_valid].into_iter(), relations.initial));
        let allowed =
            and_then(&mut relations.domains(&[Group::Inputs], Time::Now), relations.assumption);
        script.define("allowed", &STEP[..2], Sort::Boolean, &allowed);
        let ends = [relations.allowed(Time::Now), relations.member("valid", Time::Next)];
        script.define(
            "step",
            &STEP,
            Sort::Boolean,
            &and_then(&mut ends.into_iter(), relations.transition),
        );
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

    fn define(&mut self, name: &str, groups: &[Group], sort: Sort, body: &str) {
        let (parameters, sort) = (self.relations.parameters(groups), sort_name(sort));
        self.command(format_args!("(define-fun {name} ({parameters}) {sort}\n  {body})"));
    }

    /// `body` speaks of the state `now`.
    pub fn define_set(&mut self, name: &str, body: &str) {
        self.define(name, &[Group::State], Sort::Boolean, body);
    }

    pub(super) fn declare_set(&mut self, name: &str) {
        let sorts =
            self.relations.state.iter().map(|&index| self.relations.sort_of(index)).join(" ");
        self.command(format_args!("(declare-fun {name} ({sorts}) Bool)"));
    }

    /// Declares the state and the inputs at a time, unless that has been done. Like
    /// [`Self::condition`], it is not to be first called between a `push` and its `pop`.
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

    /// Any term of the system at a time.
    pub fn condition(&mut self, term: TermId, time: Time) -> String {
        let (relations, name) = (self.relations, format!("c{}", term.index()));
        let groups = relations.groups(term);
        if self.conditions.insert(term) {
            self.define(
                &name,
                &groups,
                relations.system.terms.sort(term),
                &relations.expression(term),
            );
        }
        relations.applied(&name, &groups, time)
    }
}
