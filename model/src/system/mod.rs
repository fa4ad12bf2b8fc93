//! Transition systems: typed variables and word-level terms.

mod composition;
mod cone;
mod cycles;
mod guards;
mod hardware;
mod hazard;
mod layout;
mod levels;
mod obligation;
mod pause;
mod plan;
mod signals;
mod truncation;
mod undefined;

use std::sync::Arc;

pub use composition::{Component, Composition, Product};
pub(crate) use cycles::cyclic_variables;
pub use hardware::{AigerLayout, Btor2Layout, Cell, Hardware, Layout, Memories};
pub use hazard::{Hazard, Site};
pub use layout::{Network, Table, Update};
pub use obligation::{Obligation, Phase, Place};
pub use plan::Plan;
pub(crate) use signals::{Bit, Signals};

pub use crate::term::Role;

use crate::modules::ModuleTree;
use crate::names::{Binding, Meaning, Names, Scalar, Type};
use crate::property::Property;
use crate::source::Location;
use crate::term::{Term, TermId, Terms, VariableId};
use crate::value::{Domain, Value};

/// The most variables that a model may have, counting each element of an array.
pub(crate) const MAX_VARIABLES: usize = 1 << 22;

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub domain: Domain,
    pub role: Role,
    /// The variable as a term.
    pub term: TermId,
    /// The sets that its value is chosen from: at the start, after a step, and in every state.
    pub initial: Option<TermId>,
    pub next: Option<TermId>,
    pub always: Option<TermId>,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub term: TermId,
    pub origin: Origin,
}

/// Where a constraint came from, for messages.
#[derive(Clone, Debug)]
pub enum Origin {
    Text(Location),
    Named(String),
}

impl std::fmt::Display for Origin {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Origin::Text(place) => {
                write!(formatter, "`{}` (line {})", place.excerpt(), place.line())
            }
            Origin::Named(name) => write!(formatter, "`{name}`"),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct TransitionSystem {
    pub terms: Terms,
    pub variables: Vec<Variable>,
    /// Hold in the first state.
    pub initial: Vec<Constraint>,
    /// Hold in every state; they read no input.
    pub invariants: Vec<Constraint>,
    /// Hold at every step with its inputs, the last step of a finite run included.
    pub assumptions: Vec<Constraint>,
    /// Hold between each step and the next state.
    pub transitions: Vec<Constraint>,
    /// Each holds infinitely often on a fair run.
    pub justice: Vec<Constraint>,
    /// On a fair run, if the first holds infinitely often then so does the second.
    pub compassion: Vec<[Constraint; 2]>,
    /// The states that were deadlocks in a Kripke structure or a net, and have self-loops here.
    pub stuck: Option<TermId>,
    pub properties: Vec<Property<TermId>>,
    /// The same behaviour with as much as possible stated as functions. See [`Self::finish`].
    pub plan: Plan,
    pub modules: Option<Arc<ModuleTree>>,
    pub hardware: Option<Arc<Hardware>>,
    pub network: Option<Arc<Network>>,
    pub(crate) names: Names,
    pub(crate) sites: Vec<Site>,
}

impl TransitionSystem {
    pub fn declare(&mut self, name: String, domain: Domain, role: Role) -> VariableId {
        let id = VariableId(self.variables.len() as u32);
        let term = self.terms.variable(id, &domain, role == Role::Input);
        let next = (role == Role::Frozen).then(|| self.terms.freeze(term));
        self.variables.push(Variable {
            name,
            domain,
            role,
            term,
            initial: None,
            next,
            always: None,
        });
        id
    }

    /// Derives the [`Plan`]. To be called once the behaviour is complete.
    pub fn finish(&mut self) {
        self.plan = Plan::derive(self);
    }

    /// That a state meets the assignments `x := e`.
    pub fn assignments_hold(&mut self) -> TermId {
        let (mut assignments, mut cleaned) = (Vec::new(), Default::default());
        for variable in &self.variables {
            if let Some(set) = variable.always.filter(|&set| !self.is_about_steps(set)) {
                let set = self.terms.unchecked(set, &mut cleaned);
                assignments.push(self.terms.subset(variable.term, set));
            }
        }
        self.terms.all(assignments)
    }

    /// That a variable keeps its value.
    pub(crate) fn unchanged(&mut self, variable: VariableId) -> TermId {
        let now = self.variables[variable.index()].term;
        let later = self.terms.later(variable, now);
        self.terms.equal(later, now)
    }

    /// Lets formulas call a Boolean term by a name, unless that name is taken.
    pub fn define(&mut self, name: String, term: TermId) {
        self.names
            .table
            .entry(name)
            .or_insert(Binding::Value(Meaning::Scalar(Scalar::boolean(term))));
    }

    /// Lets formulas use the variables and their symbols, where those names are not taken.
    pub fn name_variables(&mut self) {
        for Variable { name, domain, term, .. } in &self.variables {
            let meaning = Meaning::Scalar(Scalar::single(*term, Type::of_domain(domain)));
            self.names.table.entry(name.clone()).or_insert(Binding::Variable(meaning));
        }
        self.variables.iter().for_each(|variable| self.names.add_symbols_of(&variable.domain));
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.names.table.contains_key(name)
    }

    /// The term of a variable or a definition.
    pub fn named(&self, name: &str) -> Option<TermId> {
        match self.names.table.get(name)?.meaning()? {
            Meaning::Scalar(Scalar { term, is_set: false, .. }) => Some(*term),
            Meaning::Scalar(_) | Meaning::Array(_) => None,
        }
    }

    /// Every choice of values for these variables, unless there are more than `most`.
    pub fn valuations<'a>(
        variables: impl IntoIterator<Item = &'a Variable>,
        most: usize,
    ) -> Option<Vec<Vec<Value>>> {
        variables.into_iter().try_fold(vec![Vec::new()], |rows, variable| {
            let values = variable.domain.values((most / rows.len()) as u64)?;
            let longer = itertools::iproduct!(rows, values);
            Some(longer.map(|(row, value)| [row, vec![value]].concat()).collect())
        })
    }

    /// The names of single values that are neither variables nor parameters.
    pub fn definitions(&self) -> impl Iterator<Item = (&str, TermId)> {
        self.names.table.iter().filter_map(|(name, binding)| {
            let (Binding::Value(_) | Binding::Lazy { is_parameter: false, .. }, Some(Meaning::Scalar(Scalar { term, .. }))) = (binding, binding.meaning()) else { return None };
            let is_variable = matches!(self.terms[*term], Term::Variable(variable) if self.variables[variable.index()].name == *name);
            (!is_variable).then_some((name.as_str(), *term))
        })
    }

    /// Whether it has `integer`, `real`, `FUN` or a memory that is not expanded, and so no circuit.
    pub fn is_infinite(&self) -> bool {
        self.terms.is_exact
    }

    pub fn has_fairness(&self) -> bool {
        !self.justice.is_empty() || !self.compassion.is_empty()
    }

    /// Whether every state has a successor, as far as the form of the model shows.
    pub fn is_total(&self) -> bool {
        self.plan.invariants.is_empty()
            && self.plan.transitions.is_empty()
            && self.assumptions.is_empty()
    }

    pub fn is_about_steps(&self, term: TermId) -> bool {
        let facts = self.terms.facts(term);
        facts.reads_input || facts.reads_next
    }

    /// Whether an invariant with this atom speaks of a transition, which then has to exist.
    pub fn needs_transition(&self, atom: TermId) -> bool {
        let facts = self.terms.facts(atom);
        facts.reads_next || facts.reads_input && self.hardware.is_none()
    }
}
