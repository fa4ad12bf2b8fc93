//! What a system keeps of the AIGER or BTOR2 file that it was read from.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Constraint, Origin, Role, TransitionSystem, cyclic_variables};
use crate::formula::{Connective, Formula, FormulaBuilder, Node, Unary};
use crate::property::{Goal, Kind, Property};
use crate::syntax::{formula_text, quote_if_needed};
use crate::term::{Term, TermId, VariableId};
use crate::value::Domain;
use crate::value::memory::Memory;

/// The latch that is true in the first state only. No symbol keeps its double quotes, so none has this name.
const FIRST: &str = "\"#first\"";

#[derive(Clone, Debug)]
pub struct Hardware {
    pub layout: Layout,
    /// The design's names for values that are no variables of that name, such as buses.
    pub signals: Vec<String>,
    /// For a variable that is shown as a part of one of those: its position among them.
    pub shown_as: FxHashMap<usize, usize>,
    pub memories: Option<Arc<Memories>>,
}

#[derive(Clone, Debug)]
pub enum Layout {
    Aiger(AigerLayout),
    Btor2(Btor2Layout),
}

/// The system's variables start with the inputs and then the latches, in the file's order.
#[derive(Clone, Debug)]
pub struct AigerLayout {
    pub inputs: usize,
    pub latches: usize,
    /// The symbols that map files added: a section's letter, a position or a literal, and a symbol.
    pub(crate) mapped: Arc<[(char, usize, String)]>,
}

/// Each in the file's order.
#[derive(Clone, Debug, Default)]
pub struct Btor2Layout {
    pub inputs: Vec<Cell>,
    pub states: Vec<Cell>,
}

/// An input or a state of a BTOR2 file.
#[derive(Clone, Debug)]
pub struct Cell {
    /// There are several for a memory that is expanded.
    pub variables: Range<usize>,
    pub memory: Option<Memory>,
    pub has_initial: bool,
    pub has_next: bool,
}

/// The design with its memories as single variables.
#[derive(Debug)]
pub struct Memories {
    pub original: TransitionSystem,
    /// For each of its variables, those of the system that stand for it.
    pub variables: Vec<Range<usize>>,
    /// For terms of the system, equal ones of the original.
    pub(crate) preimages: FxHashMap<TermId, TermId>,
}

impl Hardware {
    /// For a system that no file describes.
    pub fn unnamed() -> Self {
        let (signals, shown_as, memories) = Default::default();
        Self { layout: Layout::Btor2(Btor2Layout::default()), signals, shown_as, memories }
    }

    /// For each signal that shows some variables: those, in order.
    pub fn buses(&self) -> FxHashMap<usize, Vec<usize>> {
        let mut buses = FxHashMap::<usize, Vec<usize>>::default();
        self.shown_as
            .iter()
            .sorted()
            .for_each(|(&variable, &signal)| buses.entry(signal).or_default().push(variable));
        buses
    }
}

impl TransitionSystem {
    pub fn aiger_layout(&self) -> Option<&AigerLayout> {
        match &self.hardware.as_ref()?.layout {
            Layout::Aiger(layout) => Some(layout),
            Layout::Btor2(_) => None,
        }
    }

    pub fn memories(&self) -> Option<&Memories> {
        self.hardware.as_ref()?.memories.as_deref()
    }

    /// A variable with a memory that is too large to expand.
    pub fn large_memory(&self) -> Option<&str> {
        let mut variables = self.variables.iter().filter(|_| self.is_infinite());
        variables.find(|own| matches!(own.domain, Domain::Memory(_))).map(|own| &*own.name)
    }

    /// The symbol if that is free, and otherwise a name made with the `fallback`.
    pub(crate) fn fresh_name(&self, symbol: Option<&str>, fallback: &str) -> String {
        let mut name = symbol.unwrap_or(fallback).replace('"', "'");
        while self.names.table.contains_key(&name) {
            name = format!("{name}#{fallback}");
        }
        name
    }

    /// Lets formulas speak of a Boolean term by a fresh name, and returns how they spell it.
    pub(crate) fn bind_fresh(
        &mut self,
        symbol: Option<&str>,
        fallback: &str,
        term: TermId,
    ) -> String {
        let name = self.fresh_name(symbol, fallback);
        let spelling = quote_if_needed(&name);
        self.define(name, term);
        spelling
    }

    /// A variable whose first value depends on itself.
    pub(crate) fn cyclic_initial(&self) -> Option<VariableId> {
        let initial = |id: VariableId| self.variables[id.index()].initial;
        let is_plain = |own: &super::Variable| {
            own.initial.is_none_or(|own| self.terms.as_constant(own).is_some())
        };
        if self.variables.iter().all(is_plain) {
            return None;
        }
        match self.terms[*cyclic_variables(&self.terms, initial, |_| None).first()?.iter().min()?] {
            Term::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// Restates each first value that reads an input as a constraint on the first step.
    pub(crate) fn constrain_first_step(&mut self) {
        for index in 0..self.variables.len() {
            let (variable, terms) = (&mut self.variables[index], &mut self.terms);
            let Some(value) = variable.initial.take_if(|own| terms.facts(*own).reads_input) else {
                continue;
            };
            let (is_met, name) =
                (terms.equal(variable.term, value), format!("init({})", variable.name));
            let is_first = self.is_first();
            let term = self.terms.connect(Connective::Implies, is_first, is_met);
            self.assumptions.push(Constraint { term, origin: Origin::Named(name) });
        }
    }

    fn is_first(&mut self) -> TermId {
        let known = self.variables.iter().rev().find(|own| own.name == FIRST).map(|own| own.term);
        known.unwrap_or_else(|| self.latch(FIRST.to_owned(), true, TermId::FALSE))
    }

    /// Declares a Boolean variable, and returns it.
    pub fn latch(&mut self, name: String, initial: bool, next: TermId) -> TermId {
        let variable = self.declare(name, Domain::Boolean, Role::State);
        let variable = &mut self.variables[variable.index()];
        variable.initial = Some(if initial { TermId::TRUE } else { TermId::FALSE });
        variable.next = Some(next);
        variable.term
    }

    /// Adds the invariant that a signal, which formulas spell in that way, is never true.
    pub fn add_bad(
        &mut self,
        name: String,
        label: Option<&str>,
        (term, spelling): (TermId, String),
    ) {
        let goal = Goal::Formula(Formula::atom(self.terms.not(term)));
        let property = Property::new(Kind::Invariant, format!("!{spelling}"), goal);
        let parts = Some(Formula::atom((term, spelling)).negated());
        self.properties.push(Property {
            name: Some(name),
            label: label.map(Into::into),
            parts,
            ..property
        });
    }

    /// Adds the property that on no run all these terms are true infinitely often.
    pub(crate) fn add_justice(&mut self, position: usize, label: Option<&str>, terms: &[TermId]) {
        let (name, mut builder) = (format!("j{position}"), FormulaBuilder::default());
        let base = self.fresh_name(label, &name);
        let mut signals = Vec::new();
        for (index, &term) in terms.iter().enumerate() {
            signals
                .push(Node::Atom((term, self.bind_fresh(None, &format!("{base}[{index}]"), term))));
        }
        // With no terms any fair run is a witness, and it still has to be a lasso.
        let mut signals = signals.into_iter();
        let mut recurring = |builder: &mut FormulaBuilder<_>| {
            let signal = builder.add(signals.next().unwrap_or(Node::Constant(true)));
            let eventually = builder.unary(Unary::Finally, signal);
            builder.unary(Unary::Globally, eventually)
        };
        let mut all = recurring(&mut builder);
        for _ in 1..terms.len() {
            let another = recurring(&mut builder);
            all = builder.add(Node::Connective(Connective::And, all, another));
        }
        let root = builder.add(Node::Not(all));
        let formula = builder.finish(root);
        let text = formula_text(&formula, |atom| atom.1.clone());
        let property = Property::new(Kind::Ltl, text, Goal::Formula(formula.map(|atom| atom.0)));
        let (name, label) = (Some(name), label.map(Into::into));
        self.properties.push(Property { name, label, parts: Some(formula), ..property });
    }
}
