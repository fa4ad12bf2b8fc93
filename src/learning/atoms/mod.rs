//! The conditions on states that are worth asking about, the most telling first.
//!
//! A cost is a rough length in bits of saying which one is meant: each unit halves how likely an
//! author is to mention it.

pub(crate) mod log;
mod net;
mod subject;
mod system;
mod thresholds;

use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::syntax::quote_if_needed;

pub(crate) use subject::{Subject, without_numbers};
pub(crate) use system::definitions;

use crate::problem::model::{Body, Model};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// A Boolean variable, a Boolean definition or a label.
    Flag,
    /// That the subject has one value.
    Value,
    Comparison,
}

#[derive(Clone, Debug)]
pub(crate) struct Atom {
    /// As it is written in a formula.
    pub text: String,
    pub negation: String,
    /// It and its negation in English.
    pub readings: [String; 2],
    pub form: Form,
    pub subjects: Vec<Arc<Subject>>,
    /// What follows the first subject's name, which is a relation and a constant, or else empty.
    pub predicate: (&'static str, String),
    pub cost: f32,
    /// Whether it holds in every marking of a net by construction.
    pub is_place_invariant: bool,
}

/// Each relation, its negation, and the first in English.
const RELATIONS: [(&str, &str, &str); 6] = [
    ("=", "!=", "is"),
    ("!=", "=", "is not"),
    ("<", ">=", "is below"),
    (">=", "<", "is at least"),
    (">", "<=", "is above"),
    ("<=", ">", "is at most"),
];

impl Atom {
    pub fn flag(subject: &Arc<Subject>) -> Self {
        let name = &subject.text;
        Self {
            text: name.clone(),
            negation: format!("!{name}"),
            readings: [format!("{name} is true"), format!("{name} is false")],
            form: Form::Flag,
            subjects: vec![Arc::clone(subject)],
            predicate: Default::default(),
            cost: subject.cost,
            is_place_invariant: false,
        }
    }

    /// `left` and `right` are texts. The cost is that of the dearest subject, and a `surcharge`.
    pub fn relation(
        subjects: Vec<Arc<Subject>>,
        (left, relation, right): (&str, &'static str, &str),
        surcharge: f32,
    ) -> Self {
        let entry = |wanted: &str| {
            *RELATIONS.iter().find(|entry| entry.0 == wanted).expect("it is one of the six")
        };
        let [own, opposite] = [entry(relation), entry(entry(relation).1)];
        Self {
            text: format!("{left} {relation} {right}"),
            negation: format!("{left} {} {right}", opposite.0),
            readings: [own, opposite].map(|entry| format!("{left} {} {right}", entry.2)),
            form: Form::Comparison,
            predicate: (relation, String::new()),
            cost: subjects.iter().map(|own| own.cost).fold(0.0, f32::max) + surcharge,
            is_place_invariant: false,
            subjects,
        }
    }

    /// A comparison of one subject with a constant.
    pub fn against(
        subject: &Arc<Subject>,
        relation: &'static str,
        constant: &impl ToString,
        surcharge: f32,
    ) -> Self {
        let constant = constant.to_string();
        let parts = (&subject.text[..], relation, &constant[..]);
        let plain = Self::relation(vec![Arc::clone(subject)], parts, surcharge);
        let form = if relation == "=" { Form::Value } else { Form::Comparison };
        Self { form, predicate: (relation, constant), ..plain }
    }

    /// The subject, if it speaks of only one.
    pub fn subject(&self) -> Option<&Arc<Subject>> {
        self.subjects.iter().exactly_one().ok()
    }
}

/// What can be said of a model's states.
#[derive(Default)]
pub(crate) struct Vocabulary {
    pub atoms: Vec<Atom>,
    /// The variables and places whose values have an order, and so bounds.
    pub quantities: Vec<Arc<Subject>>,
}

impl Vocabulary {
    /// With `is_wanted`, it keeps to the names that pass, and relates each to all the others.
    pub fn of(model: &Model, is_wanted: Option<&dyn Fn(&str) -> bool>) -> Self {
        let mut all = match &model.body {
            Body::System(system) => system::vocabulary(system, is_wanted),
            Body::Net(net) => net::vocabulary(net),
            Body::Kripke(kripke) => {
                let decided = kripke.labels.iter().filter(|entry| entry.1.undecided.is_empty());
                let flag = |name: &String| {
                    Atom::flag(&Subject::numbered(name, quote_if_needed(name), 1.0).into())
                };
                Self { atoms: decided.map(|entry| flag(entry.0)).collect(), ..Self::default() }
            }
        };
        let passes = |subject: &Arc<Subject>| is_wanted.is_none_or(|test| test(&subject.name));
        all.atoms.retain(|atom| atom.subjects.iter().all(passes));
        all.quantities.retain(passes);
        // Twins stay next to each other, so that a search that is cut short has seen them all.
        let shape = |atom: &Atom| atom.subjects.first().map(|subject| subject.shape.clone());
        all.atoms.sort_by(|left, right| {
            left.cost.total_cmp(&right.cost).then_with(|| shape(left).cmp(&shape(right)))
        });
        all.atoms = all.atoms.into_iter().unique_by(|atom| atom.text.clone()).collect();
        all
    }
}

pub(crate) fn candidates(model: &Model) -> Vec<Atom> {
    Vocabulary::of(model, None).atoms
}
