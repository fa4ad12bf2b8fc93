//! What types and definitions say of the atoms in two states in a row, whatever the model does.

use std::borrow::Cow;

use itertools::Itertools;
use kripkit_model::circuit::{FreeVariables, Gates, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::net::Atom as NetAtom;
use kripkit_model::property::{Goal, Kind};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::TermId;
use kripkit_model::value::Domain;
use rustc_hash::FxHashMap;

use super::rule::{Condition, Literal};
use super::vocabulary::Bound;
use crate::problem::model::Body;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;

/// A condition in a state, and in the next.
pub(super) type Signals = [Signal; 2];

pub(crate) struct Axioms {
    pub(super) gates: Gates,
    solver: GateSolver,
    /// For each atom of the vocabulary.
    atoms: Vec<Signals>,
    /// The model's own properties. An atom that reads inputs or the next state has no signals.
    pub(super) properties: Vec<(Kind, Formula<Option<Signals>>)>,
    /// Its justice constraints on states.
    pub(super) justice: Vec<Signals>,
    /// That the first of the two states is initial.
    pub(super) start: Signal,
}

/// A system with the model's declarations, and the conditions that are asked about.
pub(super) struct Declarations {
    system: TransitionSystem,
    atoms: Vec<TermId>,
    properties: Vec<(Kind, Formula<TermId>)>,
    justice: Vec<TermId>,
}

impl Declarations {
    /// A net's places get room for more than so many `tokens`, so that no bound follows from that.
    /// The `failing` properties are left out.
    pub fn new(bound: &Bound<'_>, failing: &[usize], tokens: i64) -> Self {
        let problem = &bound.problem;
        let (mut system, terms) = match &problem.model.body {
            Body::System(own) => {
                let mut system = problem.system().clone();
                system.properties.clone_from(&own.properties);
                (system, Cow::Borrowed(&problem.symbolic().atoms))
            }
            Body::Net(net) => {
                let heaviest = problem.net_atoms.iter().map(|own| match &own.0 {
                    NetAtom::Compare(sum, _) => sum.constant.abs(),
                    NetAtom::Fireable(_) | NetAtom::Deadlock => 0,
                });
                let heaviest = heaviest.max().unwrap_or(0);
                let capacities = net
                    .capacities
                    .iter()
                    .map(|own| own.unwrap_or(2 * tokens.max(heaviest) + 2))
                    .collect_vec();
                let (system, terms) =
                    net.to_system(&capacities, true, problem.net_atoms.iter().map(|own| &own.0));
                (system, Cow::Owned(terms))
            }
            Body::Kripke(kripke) => {
                let mut system = TransitionSystem::default();
                kripke.labels.keys().for_each(|name| {
                    _ = system.declare(name.clone(), Domain::Boolean, Role::State)
                });
                let terms = system.variables.iter().map(|variable| variable.term).collect_vec();
                system.properties =
                    kripke.properties.iter().map(|own| own.map(|&label| terms[label])).collect();
                (system, Cow::Owned(terms))
            }
        };
        let mut justice = system
            .justice
            .iter()
            .map(|own| own.term)
            .filter(|&own| !system.is_about_steps(own))
            .collect_vec();
        let mut term =
            |formula: &Formula<usize>| system.terms.of_formula(&formula.map(|&atom| terms[atom]));
        justice.extend(
            problem.kripke().iter().flat_map(|own| &own.justice).map(|own| term(&own.formula)),
        );
        let atoms = bound.conditions.iter().map(term).collect();
        let holding = system.properties.iter().enumerate().filter(|own| !failing.contains(&own.0));
        let formulas = holding.filter_map(|(_, own)| match &own.goal {
            Goal::Formula(formula) => Some((own.kind, formula.clone())),
            _ => None,
        });
        Self { properties: formulas.collect(), system, atoms, justice }
    }

    /// Where there is nothing but the atoms and their variables.
    pub fn of_atoms((system, atoms): (TransitionSystem, Vec<TermId>)) -> Self {
        Self { system, atoms, properties: Vec::new(), justice: Vec::new() }
    }

    /// The conditions on states among them.
    fn terms(&self) -> Vec<TermId> {
        let own = self.properties.iter().flat_map(|entry| entry.1.atoms());
        let all =
            self.atoms.iter().chain(&self.justice).chain(own).chain(&self.system.stuck).copied();
        all.filter(|&term| !self.system.is_about_steps(term)).unique().collect()
    }

    /// The signals of those conditions, and what the two states have to meet.
    fn lowered(&self) -> (Gates, FxHashMap<TermId, Signals>, Signal) {
        let terms = self.terms();
        let (mut system, copies) = match self.system.is_infinite() {
            true => self.system.truncated(&terms),
            false => (self.system.clone(), terms.clone()),
        };
        let facts = system.invariants.iter().map(|own| own.term).collect_vec();
        let (assignments, cleaned) = (system.assignments_hold(), &mut FxHashMap::default());
        let fact = system.terms.all(facts.into_iter().chain([assignments]));
        let both = copies.into_iter().chain([fact]).flat_map(|term| {
            let now = system.terms.unchecked(term, cleaned);
            [now, system.terms.next(now)]
        });
        let both = both.collect_vec();
        let FreeVariables { mut gates, signals, .. } = FreeVariables::lower(&system, both);
        let fact = gates.all(signals[2 * terms.len()..].iter().copied());
        (gates, terms.into_iter().zip(signals.as_chunks().0.iter().copied()).collect(), fact)
    }
}

impl Axioms {
    pub(super) fn new(declarations: &Declarations, resources: &Resources) -> Self {
        let (mut gates, signals, fact) = declarations.lowered();
        let mut solver = resources.unrolling_solver();
        solver.require(&gates, fact);
        // A net's deadlock repeats for ever.
        if let Some(&[is_stuck, _]) = declarations.system.stuck.and_then(|own| signals.get(&own)) {
            for [now, next] in declarations.atoms.iter().map(|term| signals[term]) {
                let changes = gates.xor(now, next);
                let is_broken = gates.and(is_stuck, changes);
                solver.require(&gates, !is_broken);
            }
        }
        let property = |(kind, formula): &(Kind, Formula<TermId>)| {
            (*kind, formula.map(|term| signals.get(term).copied()))
        };
        Self {
            start: gates.leaf(),
            gates,
            solver,
            atoms: declarations.atoms.iter().map(|term| signals[term]).collect(),
            properties: declarations.properties.iter().map(property).collect(),
            justice: declarations.justice.iter().map(|term| signals[term]).collect(),
        }
    }

    fn literal(&self, literal: Literal) -> Signals {
        self.atoms[literal.atom()].map(|signal| signal.invert_if(literal.is_negated()))
    }

    pub(super) fn condition(&mut self, condition: &Condition) -> Signals {
        [0, 1].map(|step| {
            let mut clauses = Vec::new();
            for clause in &condition.0 {
                let members =
                    clause.iter().map(|&literal| self.literal(literal)[step]).collect_vec();
                clauses.push(self.gates.any(members));
            }
            self.gates.all(clauses)
        })
    }

    pub(super) fn is_possible(&mut self, signals: &[Signal]) -> Result<bool, Stop> {
        self.solver.solve(&self.gates, signals)
    }

    /// Whether the literals can hold together.
    pub(super) fn allow(&mut self, cube: &[Literal]) -> Result<bool, Stop> {
        self.is_possible(&cube.iter().map(|&literal| self.literal(literal)[0]).collect_vec())
    }
}
