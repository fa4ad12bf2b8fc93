//! A model instance by instance, with definitions and parameters left as names.
//!
//! Each of those gets a stand-in variable, which is tied to its value where that is written. Two
//! instances of a module then have the same constraints over their own variables, unless a
//! parameter decides a type or a name.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::hierarchy::{Expansion, expand};
use crate::diagnostic::Result;
use crate::elaborate::Elaborator;
use crate::modules::{Instance, Item, Moment, Section};
use crate::names::{Binding, Meaning, Names, PROCESS_SELECTOR, Scalar, Scope, Type, qualified};
use crate::syntax::ExpressionId;
use crate::system::{Constraint, Role, TransitionSystem};
use crate::term::{Sort, Term, TermId, VariableId};
use crate::value::{Domain, Value};

/// A definition with more possible values than this is written out instead.
const MOST_VALUES: usize = 1 << 10;

/// What one instance says.
#[derive(Clone, Default)]
pub struct Part {
    pub module: String,
    /// The names of the instances that lead here from `main`.
    pub path: Vec<String>,
    pub parent: Option<usize>,
    /// Its own variables. Stand-ins are not among them.
    pub declared: Vec<VariableId>,
    /// Stand-ins, each with the value that it has at every step.
    pub ties: Vec<(VariableId, TermId)>,
    pub initial: Vec<TermId>,
    pub always: Vec<TermId>,
    pub transitions: Vec<TermId>,
    pub justice: Vec<TermId>,
    pub compassion: Vec<[TermId; 2]>,
}

pub struct Modular {
    /// The model's terms and variables, and then the stand-ins.
    pub system: TransitionSystem,
    /// For each variable, its instance and its name there.
    pub homes: Vec<(usize, String)>,
    /// Parents come before their children. A model without modules has one part.
    pub parts: Vec<Part>,
}

impl Modular {
    pub fn of(original: &TransitionSystem) -> Result<Self> {
        let mut system = original.clone();
        let Some(tree) = &original.modules else { return Ok(Self::flat(system)) };
        let expansion = expand(&tree.document, (&tree.modules, tree.top()), &mut Names::default())?;
        let part = |instance: &Instance| Part {
            module: tree.modules[instance.module].name.clone(),
            parent: instance.parent,
            ..Part::default()
        };
        let mut parts: Vec<Part> = expansion.instances.iter().map(part).collect();
        for (index, instance) in expansion.instances.iter().enumerate() {
            if let Some(parent) = instance.parent {
                let own = &instance.path[qualified(&expansion.instances[parent].path, "").len()..];
                parts[index].path = [&parts[parent].path[..], &[own.to_owned()]].concat();
            }
        }
        let by_path = expansion.instances.iter().map(|instance| &*instance.path).zip(0..).collect();
        let mut builder = Builder {
            elaborator: Elaborator::new(&mut system),
            expansion: &expansion,
            by_path,
            homes: Vec::new(),
            parts,
            moves: Vec::new(),
        };
        builder.variables();
        builder.stand_ins();
        builder.schedule();
        builder.behaviour()?;
        let Builder { homes, parts, .. } = builder;
        Ok(Self { system, homes, parts })
    }

    fn flat(mut system: TransitionSystem) -> Self {
        let terms = |constraints: &[Constraint]| {
            constraints.iter().map(|constraint| constraint.term).collect::<Vec<_>>()
        };
        let mut part = Part {
            module: "main".to_owned(),
            declared: (0..system.variables.len() as u32).map(VariableId).collect(),
            initial: terms(&system.initial),
            always: [terms(&system.invariants), terms(&system.assumptions)].concat(),
            transitions: terms(&system.transitions),
            justice: terms(&system.justice),
            compassion: system
                .compassion
                .iter()
                .map(|pair| pair.each_ref().map(|constraint| constraint.term))
                .collect(),
            ..Part::default()
        };
        for (variable, &id) in system.variables.iter().zip(&part.declared) {
            let later = variable.next.map(|set| (system.terms.later(id, variable.term), set));
            part.initial
                .extend(variable.initial.map(|set| system.terms.subset(variable.term, set)));
            part.always.extend(variable.always.map(|set| system.terms.subset(variable.term, set)));
            part.transitions.extend(later.map(|(later, set)| system.terms.subset(later, set)));
        }
        Self {
            homes: system.variables.iter().map(|variable| (0, variable.name.clone())).collect(),
            system,
            parts: vec![part],
        }
    }
}

struct Builder<'a> {
    elaborator: Elaborator<'a>,
    expansion: &'a Expansion<'a>,
    by_path: FxHashMap<&'a str, usize>,
    homes: Vec<(usize, String)>,
    parts: Vec<Part>,
    /// For each instance, that it takes part in the step.
    moves: Vec<TermId>,
}

impl Builder<'_> {
    /// The innermost instance that a full name is in, and the rest of the name.
    fn home(&self, name: &str) -> (usize, String) {
        let inside = |(dot, _): (usize, &str)| {
            Some((*self.by_path.get(&name[..dot])?, name[dot + 1..].to_owned()))
        };
        name.rmatch_indices('.').find_map(inside).unwrap_or_else(|| (0, name.to_owned()))
    }

    fn variables(&mut self) {
        for index in 0..self.elaborator.system.variables.len() {
            let (id, home) = (
                VariableId(index as u32),
                self.home(&self.elaborator.system.variables[index].name),
            );
            let (system, part) = (&mut *self.elaborator.system, &mut self.parts[home.0]);
            part.declared.push(id);
            if system.variables[index].role == Role::Frozen {
                part.transitions.push(system.unchanged(id));
            }
            self.homes.push(home);
        }
    }

    fn stand_in(
        &mut self,
        name: String,
        home: (usize, String),
        domain: Domain,
    ) -> (VariableId, TermId) {
        self.homes.push(home);
        let variable = self.elaborator.system.declare(name, domain, Role::State);
        (variable, self.elaborator.system.variables[variable.index()].term)
    }

    /// A name has one domain in all instances of a module, so that they read alike.
    fn stand_ins(&mut self) {
        let system = &*self.elaborator.system;
        let mut groups: IndexMap<_, Vec<(String, TermId)>, FxBuildHasher> = IndexMap::default();
        for (name, binding) in &system.names.table {
            if let (
                Binding::Lazy { .. },
                Some(Meaning::Scalar(Scalar { term, kind, is_set: false })),
            ) = (binding, binding.meaning())
                && !system.terms.facts(*term).reads_next
            {
                let (instance, local) = self.home(name);
                groups
                    .entry((self.expansion.instances[instance].module, local, *kind))
                    .or_default()
                    .push((name.clone(), *term));
            }
        }
        let (mut meanings, mut made) = (FxHashMap::default(), Vec::new());
        for ((.., kind), members) in groups {
            let Some(domain) =
                common_domain(self.elaborator.system, kind, members.iter().map(|member| member.1))
            else {
                continue;
            };
            for (name, whole) in members {
                let (variable, term) =
                    self.stand_in(name.clone(), self.home(&name), domain.clone());
                meanings.insert(name.clone(), Meaning::Scalar(Scalar::single(term, kind)));
                made.push((name, variable, whole));
            }
        }
        self.elaborator.stand_ins = Some(meanings);
        for (name, variable, whole) in made {
            if let Binding::Lazy { expression, scope, .. } =
                self.elaborator.system.names.table[&name].clone()
            {
                let value = match self.elaborator.meaning(expression, &scope) {
                    Ok(Meaning::Scalar(scalar)) => scalar.term,
                    _ => whole,
                };
                self.parts[self.by_path[&*scope.path]].ties.push((variable, value));
            }
        }
    }

    /// `main` tells each process when it runs, and a process tells the plain instances in it.
    fn schedule(&mut self) {
        let has_processes = self.elaborator.system.names.table.contains_key(PROCESS_SELECTOR);
        for (index, instance) in self.expansion.instances.iter().enumerate() {
            let name = qualified(&instance.path, "running");
            let (teller, value) = match (
                self.elaborator.system.names.table.get(&name).and_then(Binding::meaning),
                instance.parent,
            ) {
                (Some(Meaning::Scalar(running)), _) if has_processes && instance.owner == index => {
                    (0, running.term)
                }
                (_, Some(parent)) if has_processes && instance.owner != index => {
                    (parent, self.moves[parent])
                }
                _ => {
                    self.moves.push(TermId::TRUE);
                    continue;
                }
            };
            let local = if instance.owner == index { "running" } else { "its process is running" };
            let (variable, term) =
                self.stand_in(name.clone(), (index, local.to_owned()), Domain::Boolean);
            if let Some(meanings) =
                self.elaborator.stand_ins.as_mut().filter(|_| instance.owner == index)
            {
                meanings.insert(name, Meaning::Scalar(Scalar::boolean(term)));
            }
            self.parts[teller].ties.push((variable, value));
            self.moves.push(term);
        }
    }

    /// Tries `work` with stand-ins for the names. If it needs the actual value of a parameter, the
    /// names are expanded instead.
    fn locally<T>(&mut self, work: impl Fn(&mut Elaborator<'_>) -> Result<T>) -> Result<T> {
        work(&mut self.elaborator).or_else(|_| self.elaborator.without_stand_ins(work))
    }

    fn behaviour(&mut self) -> Result<()> {
        // For each variable with a `next` assignment, the processes that make one.
        let mut movers: BTreeMap<VariableId, BTreeSet<usize>> = BTreeMap::new();
        for &(item, instance) in &self.expansion.items {
            let scope = &self.expansion.scopes[instance];
            let mut condition =
                |id: ExpressionId| self.locally(|elaborator| elaborator.condition(id, scope));
            match *item {
                Item::Compassion([premise, response]) => {
                    let pair = [condition(premise)?, condition(response)?];
                    self.parts[instance].compassion.push(pair);
                }
                Item::Constraint(section, id) => {
                    let (term, part) = (condition(id)?, &mut self.parts[instance]);
                    match section {
                        Section::Initial => part.initial.push(term),
                        Section::Invariant => part.always.push(term),
                        Section::Transition => part.transitions.push(term),
                        Section::Justice => part.justice.push(term),
                    }
                }
                Item::Assignment { moment, target, value } => {
                    let (obeyed, _) = self.locally(|elaborator| {
                        assignment(elaborator, moment, [target, value], scope)
                    })?;
                    let (terms, part) =
                        (&mut self.elaborator.system.terms, &mut self.parts[instance]);
                    match moment {
                        Moment::Initial => part.initial.push(obeyed),
                        Moment::Always => part.always.push(obeyed),
                        Moment::Next => part.transitions.push(terms.if_then_else(
                            self.moves[instance],
                            obeyed,
                            TermId::TRUE,
                        )),
                    }
                    if moment == Moment::Next && self.moves[instance] != TermId::TRUE {
                        let (_, variables) = self.elaborator.without_stand_ins(|elaborator| {
                            assignment(elaborator, moment, [target, value], scope)
                        })?;
                        variables.into_iter().for_each(|variable| {
                            movers
                                .entry(variable)
                                .or_default()
                                .extend([self.expansion.instances[instance].owner])
                        });
                    }
                }
                _ => {}
            }
        }
        for (variable, owners) in movers {
            let (home, system) = (self.homes[variable.index()].0, &mut *self.elaborator.system);
            let moves = owners.into_iter().map(|owner| {
                self.moves[if owner == self.expansion.instances[home].owner { home } else { owner }]
            });
            let unchanged = system.unchanged(variable);
            self.parts[home].transitions.push(system.terms.any(moves.chain([unchanged])));
        }
        Ok(())
    }
}

/// That an assignment is obeyed, and the variables that it assigns.
fn assignment(
    elaborator: &mut Elaborator<'_>,
    moment: Moment,
    [target, value]: [ExpressionId; 2],
    scope: &Scope,
) -> Result<(TermId, Vec<VariableId>)> {
    let (targets, values) = (elaborator.meaning(target, scope)?, elaborator.meaning(value, scope)?);
    let (mut obeyed, mut variables) = (TermId::TRUE, Vec::new());
    elaborator.zip(&targets, &values, value, scope, &mut |elaborator, [assignee, chosen]| {
        let (set, terms) = (
            elaborator.convert(chosen, assignee.kind, value, scope)?.term,
            &mut elaborator.system.terms,
        );
        if let Term::Variable(variable) = terms[assignee.term] {
            variables.push(variable);
        }
        let assigned =
            if moment == Moment::Next { terms.next(assignee.term) } else { assignee.term };
        let is_member = terms.subset(assigned, set);
        obeyed = terms.and(obeyed, is_member);
        Ok(chosen)
    })?;
    Ok((obeyed, variables))
}

/// A domain with every value of these terms.
fn common_domain(
    system: &TransitionSystem,
    kind: Type,
    terms: impl Iterator<Item = TermId>,
) -> Option<Domain> {
    let limits = |term: TermId| {
        if let Sort::Integer(low, high) = system.terms.sort(term) {
            Some((low, high))
        } else {
            None
        }
    };
    match kind {
        Type::Boolean => return Some(Domain::Boolean),
        Type::Word(shape) => return Some(Domain::Word(shape)),
        Type::Integer => {
            let hull =
                terms.filter_map(limits).reduce(|all, own| (all.0.min(own.0), all.1.max(own.1)));
            return hull.map(|(low, high)| Domain::Range(low, high));
        }
        Type::Real => return None,
        Type::Symbolic | Type::Mixed => {}
    }
    let (mut pending, mut seen, mut values): (Vec<TermId>, _, BTreeSet<Value>) =
        (terms.collect(), BTreeSet::new(), BTreeSet::new());
    while let Some(term) = pending.pop() {
        match (&system.terms[term], limits(term)) {
            _ if !seen.insert(term) => {}
            (_, Some((low, high))) => {
                values.extend((low..=high).take(MOST_VALUES + 1).map(Value::Integer))
            }
            (Term::Constant(value), _) => values.extend([value.clone()]),
            (&Term::IfThenElse(_, then, otherwise), _) => pending.extend([then, otherwise]),
            (&Term::Checked { value, .. }, _) => pending.push(value),
            (Term::Variable(variable), _) => match &system.variables[variable.index()].domain {
                Domain::Enumeration(own) => values.extend(Arc::as_ref(own).iter().cloned()),
                _ => return None,
            },
            _ => return None,
        }
    }
    (values.len() <= MOST_VALUES).then(|| Domain::enumeration(values))
}
