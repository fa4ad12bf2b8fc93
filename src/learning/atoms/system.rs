//! Atoms of a transition system: its Booleans, the values of its small variables and definitions,
//! the comparisons in its text, and relations between variables of one type.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use kripkit_model::syntax::as_written;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{Operation, Sort, Term, TermId};
use kripkit_model::value::{Domain, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::subject::Instances;
use super::{Atom, Subject, Vocabulary};

/// A number with at most this many values has an atom for each, and an enumeration with the second.
const FEW_NUMBERS: u64 = 16;
const FEW_SYMBOLS: u64 = 256;
/// In a larger group of variables of one type, only neighbours are related.
const FEW_ALIKE: usize = 6;

/// A name with a value in each state.
struct Named {
    subject: Arc<Subject>,
    term: TermId,
    domain: Option<Domain>,
}

struct Collector<'a> {
    system: &'a TransitionSystem,
    /// Each term of the behaviour, with the only variable that reads it, if there is just one.
    readers: FxHashMap<TermId, Option<usize>>,
    named: Vec<Named>,
    /// For each term, the cheapest of those.
    names: FxHashMap<TermId, Arc<Subject>>,
}

pub(super) fn vocabulary(
    system: &TransitionSystem,
    is_wanted: Option<&dyn Fn(&str) -> bool>,
) -> Vocabulary {
    let collector = Collector::new(system, is_wanted);
    let mut atoms = collector.named.iter().flat_map(|own| collector.values(own)).collect_vec();
    let definitions = collector.named.iter().map(|own| own.term);
    let written = system.terms.subterms(definitions);
    let written = written.into_iter().chain(collector.readers.keys().copied()).sorted().dedup();
    atoms.extend(written.filter_map(|term| collector.comparison(term)));
    atoms.extend(collector.relations(is_wanted.is_some()));
    let is_ordered = |own: &&Named| {
        matches!(own.domain, Some(Domain::Range(..) | Domain::Word(_) | Domain::Integer))
    };
    let quantities = collector.named.iter().filter(is_ordered).map(|own| Arc::clone(&own.subject));
    Vocabulary { atoms, quantities: quantities.collect() }
}

/// Every name of a single value that is no variable, the elements of defined arrays included.
pub(crate) fn definitions(system: &TransitionSystem) -> Vec<(String, TermId)> {
    let plain = system.definitions().map(|(name, term)| (name.to_owned(), term));
    let elements = system.defines().into_iter().map(|own| (own.name.clone(), own.term()));
    plain.chain(elements).unique_by(|own| own.0.clone()).collect()
}

fn readers(system: &TransitionSystem) -> FxHashMap<TermId, Option<usize>> {
    let assigned = system.variables.iter().enumerate().flat_map(|(position, own)| {
        [own.initial, own.next, own.always]
            .into_iter()
            .flatten()
            .map(move |term| (term, Some(position)))
    });
    let lists = [&system.initial, &system.invariants, &system.assumptions, &system.transitions];
    let constraints = lists.into_iter().flatten().map(|own| (own.term, None));
    let (mut pending, mut readers) =
        (assigned.chain(constraints).collect_vec(), FxHashMap::<_, Option<usize>>::default());
    while let Some((term, reader)) = pending.pop() {
        let reader = match readers.get(&term) {
            None => reader,
            Some(&known) if known.is_some() && known != reader => None,
            Some(_) => continue,
        };
        readers.insert(term, reader);
        match system.terms[term] {
            // A check is not something that the author wrote.
            Term::Checked { value, .. } => pending.push((value, reader)),
            ref own => pending.extend(own.operands().map(|operand| (operand, reader))),
        }
    }
    readers
}

impl<'a> Collector<'a> {
    fn new(system: &'a TransitionSystem, is_wanted: Option<&dyn Fn(&str) -> bool>) -> Self {
        let (terms, readers) = (&system.terms, readers(system));
        let instances = system.modules.as_deref().map(Instances::of).unwrap_or_default();
        // A circuit's buses take the place of their bits, unless those were asked for by name.
        let is_in_bus = |position: usize| {
            let bus = system
                .hardware
                .as_ref()
                .and_then(|own| own.signals.get(*own.shown_as.get(&position)?));
            bus.is_some_and(|bus| is_wanted.is_none_or(|test| test(bus)))
        };
        let variables = system
            .variables
            .iter()
            .enumerate()
            .filter(|own| own.1.role != Role::Input && !is_in_bus(own.0));
        let variables = variables.map(|(position, own)| {
            let is_read = readers.get(&own.term).is_some_and(|&reader| reader != Some(position));
            (&own.name[..], own.term, Some(own.domain.clone()), is_read)
        });
        let is_state = |term: TermId| {
            !system.is_about_steps(term)
                && !terms.facts(term).is_set
                && terms.as_constant(term).is_none()
        };
        let definitions = definitions(system);
        let definitions =
            definitions.iter().map(|own| (&own.0[..], own.1)).filter(|own| is_state(own.1));
        let definitions = definitions.map(|(name, term)| match terms.sort(term) {
            Sort::Word(shape) if system.hardware.is_some() => {
                (name, term, Some(Domain::Word(shape)), true)
            }
            _ => (name, term, None, readers.contains_key(&term)),
        });
        let mut aliases = FxHashSet::default();
        let mut named = Vec::new();
        for (name, term, domain, is_read) in variables.chain(definitions) {
            let is_wanted = is_wanted.is_none_or(|test| test(name));
            if terms.sort(term) == Sort::Other
                || !is_wanted
                || system.hardware.is_some() && !aliases.insert(term)
            {
                continue;
            }
            // Control comes before data, and what the author named before what had to be declared.
            // What nothing reads is there only to be looked at.
            let cost = match (terms.sort(term), &domain) {
                (Sort::Boolean, None) | (Sort::Symbolic, _) => 1.0,
                (Sort::Boolean, Some(_)) => 1.5,
                _ => 2.0,
            } + if is_read { 0.0 } else { -0.5 }
                + if name.contains('[') { 0.5 } else { 0.0 }
                + name.matches('.').count().saturating_sub(1) as f32 / 2.0;
            // NuSMV and Yosys make up such names for the parts of an expression.
            let is_generated =
                name.starts_with("__") || name.trim_start_matches('"').starts_with('$');
            let subject = match system.modules {
                Some(_) if is_generated => Subject::single(name, name.to_owned(), cost + 4.0),
                Some(_) => instances.subject(name, name.to_owned(), cost),
                None => Subject::of_node(name, as_written(name), cost),
            };
            named.push(Named { subject: subject.into(), term, domain });
        }
        let dearest_first = named
            .iter()
            .rev()
            .sorted_by(|left, right| right.subject.cost.total_cmp(&left.subject.cost));
        let names = dearest_first.map(|own| (own.term, Arc::clone(&own.subject))).collect();
        Self { system, readers, named, names }
    }

    /// The constants that a term may take, as far as its choices and its variables' types list them.
    fn outcomes(&self, root: TermId) -> IndexSet<Value> {
        let (mut pending, mut seen, mut values) =
            (vec![root], FxHashSet::default(), IndexSet::new());
        while let Some(term) = pending.pop() {
            match self.system.terms[term] {
                _ if !seen.insert(term) => {}
                Term::IfThenElse(_, first, second) | Term::Union(first, second) => {
                    pending.extend([second, first]);
                }
                Term::Checked { value, .. } => pending.push(value),
                Term::Constant(ref value) => _ = values.insert(value.clone()),
                Term::Variable(variable) => {
                    let domain = &self.system.variables[variable.index()].domain;
                    let most =
                        if let Domain::Enumeration(_) = domain { FEW_SYMBOLS } else { FEW_NUMBERS };
                    values.extend(domain.values(most).into_iter().flatten());
                }
                _ => {}
            }
        }
        values
    }

    fn values(&self, Named { subject, term, domain }: &Named) -> Vec<Atom> {
        let (sort, mut values) = (self.system.terms.sort(*term), self.outcomes(*term));
        match sort {
            Sort::Boolean => return vec![Atom::flag(subject)],
            Sort::Word(_) if self.system.hardware.is_some() => {
                values.extend(domain.iter().flat_map(|own| own.values(FEW_NUMBERS)).flatten())
            }
            Sort::Integer(low, high) if high.abs_diff(low) < FEW_NUMBERS && domain.is_none() => {
                values.extend((low..=high).map(Value::Integer));
            }
            Sort::Integer(low, high) if domain.is_some() => {
                values.extend([low, high].map(Value::Integer))
            }
            _ => {}
        }
        let is_ordered = sort != Sort::Symbolic;
        if is_ordered {
            values.sort_by_cached_key(Value::rank);
        }
        // A number that the model's text compares with gets a cheaper atom from there.
        let atoms = values.iter().with_position().flat_map(|(position, value)| {
            let is_inner = is_ordered && position == itertools::Position::Middle;
            let surcharge = f32::from(is_ordered) + f32::from(is_inner) / 2.0;
            let threshold = is_inner.then(|| Atom::against(subject, "<=", value, 2.0));
            [Atom::against(subject, "=", value, surcharge)].into_iter().chain(threshold)
        });
        atoms.collect()
    }

    /// A name, a constant, or the sum or the difference of two such, with the names in it.
    fn operand(&self, term: TermId, is_top: bool) -> Option<(String, Vec<Arc<Subject>>)> {
        if let Some(subject) = self.names.get(&term) {
            return Some((subject.text.clone(), vec![Arc::clone(subject)]));
        }
        match self.system.terms[term] {
            Term::Constant(ref value) => Some((value.to_string(), Vec::new())),
            Term::Apply(operation @ (Operation::Add | Operation::Subtract), left, right)
                if is_top =>
            {
                let (left, right) = (self.operand(left, false)?, self.operand(right, false)?);
                let sign = if operation == Operation::Add { '+' } else { '-' };
                Some((format!("{} {sign} {}", left.0, right.0), [left.1, right.1].concat()))
            }
            _ => None,
        }
    }

    /// The atom for a comparison in the model's text.
    fn comparison(&self, term: TermId) -> Option<Atom> {
        let terms = &self.system.terms;
        let (relations, left, right) = match terms[term] {
            Term::Apply(Operation::Equal, left, right) => (["=", "="], left, right),
            Term::Apply(Operation::Less, left, right) => (["<", ">"], left, right),
            _ => return None,
        };
        let (relation, left, right) = match terms.as_constant(left) {
            Some(_) => (relations[1], right, left),
            None => (relations[0], left, right),
        };
        if let (Some(subject), Some(constant)) = (self.names.get(&left), terms.as_constant(right)) {
            return Some(Atom::against(subject, relation, constant, 0.0));
        }
        let (left, right) = (self.operand(left, true)?, self.operand(right, true)?);
        Some(Atom::relation([left.1, right.1].concat(), (&left.0, relation, &right.0), 1.0))
    }

    /// Between variables of one type or, if the names were asked for, of any that can be compared.
    fn relations(&self, is_asked: bool) -> Vec<Atom> {
        let mut groups = IndexMap::<String, Vec<&Named>>::new();
        for own in &self.named {
            let key = match (&own.domain, self.system.terms.sort(own.term)) {
                (_, Sort::Integer(..) | Sort::Unbounded) if is_asked => "integer".to_owned(),
                (Some(domain), sort) if sort != Sort::Boolean => domain.to_string(),
                _ => continue,
            };
            groups.entry(key).or_default().push(own);
        }
        let mut atoms = Vec::new();
        for group in groups.values() {
            let reach = if group.len() <= FEW_ALIKE || is_asked { FEW_ALIKE } else { 1 };
            let later = |position: usize| group.iter().skip(position + 1).take(reach);
            for (left, right) in
                (0..group.len()).flat_map(|own| later(own).map(move |next| (group[own], next)))
            {
                let is_ordered = self.system.terms.sort(left.term) != Sort::Symbolic;
                let (left, right) = (&left.subject, &right.subject);
                // Cells of one array are often sorted, while two modes agree mostly by chance.
                let surcharge = match (is_asked, is_ordered && left.shape == right.shape) {
                    (true, _) => 0.0,
                    (false, true) => 1.0,
                    (false, false) => 3.0,
                };
                for relation in ["=", "<=", ">="].into_iter().take(if is_ordered { 3 } else { 1 }) {
                    let subjects = vec![Arc::clone(left), Arc::clone(right)];
                    atoms.push(Atom::relation(
                        subjects,
                        (&left.text, relation, &right.text),
                        surcharge,
                    ));
                }
            }
        }
        atoms
    }
}
