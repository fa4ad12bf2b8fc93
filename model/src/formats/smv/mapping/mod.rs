//! Abadi and Lamport's refinement mappings: a file that gives a specification's state as a function of
//! an implementation's, and the properties of the implementation that say that it is right.

mod auxiliary;
mod syntax;

use std::sync::Arc;

use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::elaborate::{Elaborator, Sight};
use crate::formula::{Connective, Formula, FormulaBuilder, Node, Unary};
use crate::names::{Scope, Type};
use crate::property::{Goal, Kind, Property};
use crate::source::{Source, Span};
use crate::syntax::Document;
use crate::system::{Constraint, Role, TransitionSystem, Variable};
use crate::term::{Import, Sort, TermId, Terms};
use auxiliary::Extender;
use syntax::Entry;

/// The specification's inputs that a file gives no value are tried in at most this many ways.
const MOST_CHOICES: usize = 4096;

#[derive(Debug)]
pub struct Mapping {
    document: Arc<Document>,
    entries: Vec<Entry>,
}

/// An implementation with its auxiliary variables, and what has to hold in it.
pub struct Mapped {
    pub system: TransitionSystem,
    /// Auxiliary invariants that the file gives to help the proof.
    pub lemmas: Vec<Property<TermId>>,
    /// An invariant of the initial states only.
    pub start: Property<TermId>,
    pub conditions: Vec<Property<TermId>>,
    /// The variables that stand for themselves.
    pub visible: Vec<String>,
    /// Whether a fairness constraint of the specification is not among the conditions.
    pub ignores_fairness: bool,
    pub remark: Option<Remark>,
}

fn property(name: &str, text: &str, kind: Kind, formula: Formula<TermId>) -> Property<TermId> {
    let goal = Goal::Formula(formula);
    Property { name: Some(name.to_owned()), ..Property::new(kind, text.to_owned(), goal) }
}

fn invariant(name: &str, text: &str, term: TermId) -> Property<TermId> {
    property(name, text, Kind::Invariant, Formula::atom(term))
}

impl Mapping {
    pub fn read(source: &Arc<Source>) -> Result<Self> {
        syntax::parse(source).map(|(document, entries)| Self { document, entries })
    }

    /// Both systems have their variables named. Each of the `observed` names, which both have, has
    /// to keep its value.
    pub fn apply(
        &self,
        mut system: TransitionSystem,
        specification: &TransitionSystem,
        observed: &[String],
    ) -> Result<Mapped> {
        (system.modules, system.hardware, system.stuck) = (None, None, None);
        system.properties.clear();
        system.terms.is_exact |= specification.is_infinite();
        for variable in &specification.variables {
            system.names.add_symbols_of(&variable.domain);
        }
        let (scope, mut elaborator) = (
            &Scope { document: Arc::clone(&self.document), path: "".into() },
            Elaborator::new(&mut system),
        );
        let extender = &mut Extender { elaborator: &mut elaborator, scope };
        self.entries.iter().try_for_each(|entry| extender.add(entry))?;
        let (mut lemmas, mut images) = (Vec::new(), vec![None; specification.variables.len()]);
        for entry in &self.entries {
            match *entry {
                Entry::Invariant(id) => {
                    let (text, term) =
                        (self.document.tree.text(id), extender.condition(id, Sight::State)?);
                    lemmas.push(invariant("lemma", &text, term));
                }
                Entry::Map(target, value) => {
                    let name = self.document.tree.text(target);
                    let position = position_of(specification, &name)
                        .map_err(|error| error.at(scope.location(target)))?;
                    let Variable { domain, role, .. } = &specification.variables[position];
                    let sight = if *role == Role::Input { Sight::NextState } else { Sight::State };
                    if images[position].replace(extender.value(value, domain, sight)?).is_some() {
                        return Err(scope
                            .error(target, format!("`{name}` is mapped twice"))
                            .hint("keep one"));
                    }
                }
                _ => {}
            }
        }
        let remark = elaborator.finish()?;
        let mut visible = Vec::new();
        for (variable, image) in specification.variables.iter().zip(&mut images) {
            if image.is_none() && variable.role != Role::Input {
                *image = Some(self.namesake(&system, variable)?);
                visible.push(variable.name.clone());
            }
        }
        let mut image = Image { specification, images, system: &mut system };
        let at_start = |error: Diagnostic| error.at(self.document.source.at(Span::default()));
        let (start, mut conditions) = (image.start(), vec![image.states().map_err(at_start)?]);
        conditions.extend(
            observed
                .iter()
                .filter_map(|name| image.observation(name).transpose())
                .collect::<Result<Vec<_>>>()?,
        );
        conditions.push(image.steps().map_err(at_start)?);
        let fairness = image.fairness();
        let ignores_fairness = fairness.iter().any(Option::is_none);
        conditions.extend(fairness.into_iter().flatten());
        system.finish();
        Ok(Mapped { system, lemmas, start, conditions, visible, ignores_fairness, remark })
    }

    /// What a variable stands for if the file does not say.
    fn namesake(&self, system: &TransitionSystem, variable: &Variable) -> Result<TermId> {
        let (name, wanted) = (&variable.name, Sort::of_domain(&variable.domain));
        let fits = |&term: &TermId| {
            !system.is_about_steps(term) && are_comparable(system.terms.sort(term), wanted)
        };
        system.named(name).filter(fits).ok_or_else(|| {
            let message = format!(
                "the specification's `{name}` is not mapped, and the implementation's state has no `{name}` that is {}",
                Type::of_domain(&variable.domain)
            );
            self.document.source.error(Span::default(), message).hint(format!("add `MAP {name} := ...;`"))
        })
    }
}

fn are_comparable(left: Sort, right: Sort) -> bool {
    let is_number = |sort: Sort| matches!(sort, Sort::Integer(..) | Sort::Unbounded | Sort::Real);
    left == right && left != Sort::Other || is_number(left) && is_number(right)
}

fn position_of(specification: &TransitionSystem, name: &str) -> Result<usize> {
    let names = specification.variables.iter().map(|variable| variable.name.as_str());
    names.clone().position(|own| own == name || own == name.trim_matches('"')).ok_or_else(|| {
        let error = Diagnostic::new(format!("the specification has no variable `{name}`"));
        error.hint("`kripkit info` lists its variables").suggest(name, names)
    })
}

/// The specification, said in the implementation's terms.
struct Image<'a> {
    specification: &'a TransitionSystem,
    /// `None` for an input that may be anything.
    images: Vec<Option<TermId>>,
    system: &'a mut TransitionSystem,
}

impl<'a> Image<'a> {
    /// `inputs` stand for those that have no image, as far as they go.
    fn import(&self, inputs: Vec<TermId>) -> Import<'a> {
        let mut inputs = inputs.into_iter();
        let images = self
            .images
            .iter()
            .map(|image| image.or_else(|| inputs.next()).unwrap_or(TermId::FALSE));
        Import::new(&self.specification.terms, images.collect())
    }

    /// That some constraints hold, and that each variable, `moved` as needed, is in its set.
    fn rules(
        &mut self,
        mut import: Import<'_>,
        constraints: &[&[Constraint]],
        set: impl Fn(&Variable) -> Option<TermId>,
        moved: impl Fn(&mut Terms, TermId) -> TermId,
    ) -> TermId {
        let terms = &mut self.system.terms;
        let mut all = constraints
            .iter()
            .copied()
            .flatten()
            .map(|rule| import.term(terms, rule.term))
            .collect_vec();
        for variable in &self.specification.variables {
            if let Some(set) = set(variable) {
                let [own, set] = [variable.term, set].map(|term| import.term(terms, term));
                let own = moved(terms, own);
                all.push(terms.subset(own, set));
            }
        }
        terms.all(all)
    }

    fn start(&mut self) -> Property<TermId> {
        let (import, own) = (self.import(Vec::new()), self.specification);
        let term = self.rules(import, &[&own.initial], |variable| variable.initial, |_, term| term);
        invariant("start", "each initial state maps to an initial state", term)
    }

    fn within_types(&mut self, of_inputs: bool) -> TermId {
        let (TransitionSystem { terms, variables, .. }, mut all) = (&mut *self.system, Vec::new());
        for (variable, image) in self.specification.variables.iter().zip(&self.images) {
            if let Some(image) = image.filter(|_| (variable.role == Role::Input) == of_inputs) {
                all.push(
                    terms.within(image, &variable.domain, &|own| &variables[own.index()].domain),
                );
            }
        }
        terms.all(all)
    }

    /// That some inputs meet the assumptions, without which the specification has no such state.
    fn is_allowed(&mut self) -> Result<TermId> {
        let own = self.specification;
        let read = own.terms.support(own.assumptions.iter().map(|rule| rule.term));
        let is_open =
            |variable: &Variable| variable.role == Role::Input && read.contains(&variable.term);
        let open = own.variables.iter().filter(|variable| is_open(variable));
        let choices = TransitionSystem::valuations(open, MOST_CHOICES).ok_or_else(|| {
            let message =
                format!("the specification constrains more than {MOST_CHOICES} values of inputs");
            Diagnostic::new(message).hint("compare with --observe instead")
        })?;
        let mut ways = Vec::new();
        for choice in choices {
            let mut values = choice.into_iter().map(|value| self.system.terms.constant(value));
            let images = own.variables.iter().zip(&self.images).map(|(variable, image)| {
                if is_open(variable) { values.next() } else { *image }.unwrap_or(TermId::FALSE)
            });
            let import = Import::new(&own.terms, images.collect());
            ways.push(self.rules(import, &[&own.assumptions], |_| None, |_, term| term));
        }
        Ok(self.system.terms.any(ways))
    }

    fn states(&mut self) -> Result<Property<TermId>> {
        let (import, own) = (self.import(Vec::new()), self.specification);
        let all = [
            self.is_allowed()?,
            self.within_types(false),
            self.rules(import, &[&own.invariants], |variable| variable.always, |_, term| term),
        ];
        Ok(invariant("states", "each state maps to a state", self.system.terms.all(all)))
    }

    fn observation(&mut self, name: &str) -> Result<Option<Property<TermId>>> {
        let Some((own, other)) = self.system.named(name).zip(self.specification.named(name)) else {
            return Ok(None);
        };
        let other = self.import(Vec::new()).term(&mut self.system.terms, other);
        let terms = &mut self.system.terms;
        if !are_comparable(terms.sort(own), terms.sort(other)) {
            let error = Diagnostic::new(format!("`{name}` has different types in the two models"));
            return Err(error.hint("give both a DEFINE of one type, and observe that"));
        }
        Ok(Some(invariant("observed", &format!("{name} keeps its value"), terms.equal(own, other))))
    }

    fn steps(&mut self) -> Result<Property<TermId>> {
        let own = self.specification;
        let open = own.variables.iter().zip(&self.images).filter(|entry| entry.1.is_none());
        let choices = TransitionSystem::valuations(open.map(|entry| entry.0), MOST_CHOICES)
            .ok_or_else(|| {
                let message =
                    format!("the specification's inputs have more than {MOST_CHOICES} values");
                Diagnostic::new(message)
                    .hint("say which it takes at each step, with `MAP input := ...;`")
            })?;
        let mut ways = Vec::new();
        for choice in choices {
            let inputs =
                choice.into_iter().map(|value| self.system.terms.constant(value)).collect();
            let import = self.import(inputs);
            ways.push(self.rules(
                import,
                &[&own.transitions, &own.assumptions],
                |variable| variable.next,
                Terms::next,
            ));
        }
        let (are_inputs, terms) = (self.within_types(true), &mut self.system.terms);
        let states =
            own.variables.iter().zip(&self.images).filter(|entry| entry.0.role != Role::Input);
        let kept = states.filter_map(|entry| *entry.1).map(|image| {
            let next = terms.next(image);
            terms.equal(next, image)
        });
        let kept = kept.collect_vec();
        let (stays, is_step) = (terms.all(kept), terms.any(ways));
        let moves = terms.and(are_inputs, is_step);
        Ok(invariant("steps", "each step maps to a step, or to no change", terms.or(stays, moves)))
    }

    /// `None` for a constraint that reads inputs, since that has no meaning at a stuttering step.
    fn fairness(&mut self) -> Vec<Option<Property<TermId>>> {
        let (own, mut import) = (self.specification, self.import(Vec::new()));
        let all = own
            .justice
            .iter()
            .map(std::slice::from_ref)
            .chain(own.compassion.iter().map(|pair| &pair[..]));
        let stated = |constraints: &[Constraint]| {
            if constraints.iter().any(|rule| own.is_about_steps(rule.term)) {
                return None;
            }
            let mut builder = FormulaBuilder::default();
            let recurs = constraints.iter().map(|rule| {
                let atom = builder.add(Node::Atom(import.term(&mut self.system.terms, rule.term)));
                let later = builder.unary(Unary::Finally, atom);
                builder.unary(Unary::Globally, later)
            });
            let root = (recurs.collect_vec().into_iter()).reduce(|premise, response| {
                builder.add(Node::Connective(Connective::Implies, premise, response))
            })?;
            let text = format!(
                "each fair run meets {}",
                constraints.iter().map(|rule| &rule.origin).join(" with ")
            );
            Some(property("fairness", &text, Kind::Ltl, builder.finish(root)))
        };
        all.map(stated).collect()
    }
}
