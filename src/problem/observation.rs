//! What someone sees of a model's states: some of its variables, definitions, labels or places.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::system::Role;
use kripkit_model::term::{Evaluator, TermId};
use kripkit_model::value::Value;
use rustc_hash::FxBuildHasher;
use wildmatch::WildMatch;

use crate::problem::Problem;
use crate::runtime::error::{Error, Result};

/// All that was seen, a value for each name. A *view* is a position in it.
pub(crate) type Views = IndexSet<Vec<Value>, FxBuildHasher>;

#[derive(Clone, Copy)]
enum Reading {
    /// Of a step of a run.
    Column(usize),
    Definition(TermId),
    /// One that the structure lacks is false.
    Label(Option<usize>),
}

#[derive(Clone)]
pub(crate) struct Observation(Vec<Reading>);

/// What a state is made of: variables, labels or places.
pub(crate) fn state_names<'a>(problem: &'a Problem<'_>) -> Vec<&'a str> {
    match (problem.kripke(), problem.net()) {
        (Some(kripke), _) => kripke.labels.keys().map(String::as_str).collect(),
        (_, Some(net)) => net.places.iter().map(String::as_str).collect(),
        _ => {
            let own =
                problem.system().variables.iter().filter(|variable| variable.role != Role::Input);
            own.map(|variable| variable.name.as_str()).collect()
        }
    }
}

fn reading(problem: &Problem<'_>, name: &str) -> Option<Reading> {
    match (problem.kripke(), problem.net()) {
        (Some(kripke), _) => match kripke.labels.get_index_of(name) {
            None => (name == "state").then_some(Reading::Column(0)),
            label => Some(Reading::Label(label)),
        },
        (_, Some(net)) => net.places.get_index_of(name).map(Reading::Column),
        _ => {
            let system = problem.system();
            let column =
                system.variables.iter().position(|own| own.name == name && own.role != Role::Input);
            let definition = || system.named(name).filter(|&term| !system.is_about_steps(term));
            column.map(Reading::Column).or_else(|| definition().map(Reading::Definition))
        }
    }
}

pub(crate) fn can_observe(problem: &Problem<'_>, name: &str) -> bool {
    reading(problem, name).is_some()
}

fn unknown(problem: &Problem<'_>, name: &str) -> Error {
    let error = Diagnostic::new(format!(
        "the states of {} have no `{name}` to observe",
        problem.model.name
    ));
    let hint =
        "name variables, DEFINEs that read no input, labels or places; `kripkit info` lists them";
    error.hint(hint).suggest(name, state_names(problem)).into()
}

/// The names that some patterns stand for. A definition may tell of the whole model, so only its
/// own name stands for it.
pub(crate) fn names_matching(problem: &Problem<'_>, patterns: &[String]) -> Result<Vec<String>> {
    let (known, mut names) = (state_names(problem), Vec::new());
    for pattern in patterns.iter().map(|pattern| pattern.trim()) {
        let plain = [pattern, pattern.trim_matches('"')]
            .into_iter()
            .find(|name| can_observe(problem, name));
        let found = plain.map_or_else(
            || known.iter().copied().filter(|name| matches(pattern, name)).collect(),
            |name| vec![name],
        );
        if found.is_empty() {
            return Err(unknown(problem, pattern));
        }
        names.extend(found.into_iter().map(str::to_owned));
    }
    Ok(names.into_iter().unique().collect())
}

impl Observation {
    pub fn new(problem: &Problem<'_>, names: &[String]) -> Result<Self> {
        match names.iter().find(|name| !can_observe(problem, name)) {
            Some(name) => Err(unknown(problem, name)),
            None => Self::with_absent_labels(problem, names),
        }
    }

    /// A name that the model lacks is a label that no state has.
    pub fn with_absent_labels(problem: &Problem<'_>, names: &[String]) -> Result<Self> {
        let is_undecided = |name: &&String| {
            problem
                .kripke()
                .and_then(|kripke| kripke.labels.get(*name))
                .is_some_and(|label| !label.undecided.is_empty())
        };
        if let Some(name) = names.iter().find(is_undecided) {
            return Err(Error::usage(
                format!("the label `{name}` is undecided, and cannot be observed"),
                "decide it in every state",
            ));
        }
        Ok(Self(
            names
                .iter()
                .map(|name| reading(problem, name).unwrap_or(Reading::Label(None)))
                .collect(),
        ))
    }

    /// The columns of a trace that it reads.
    pub fn columns(&self) -> Vec<usize> {
        self.0
            .iter()
            .filter_map(|own| if let Reading::Column(column) = *own { Some(column) } else { None })
            .collect()
    }

    /// What BDDs need to see of a structure with undecided labels: which state it is in.
    pub fn of_undecided_states(problem: &Problem<'_>) -> Self {
        let is_undecided = problem
            .kripke()
            .is_some_and(|own| own.labels.values().any(|label| !label.undecided.is_empty()));
        Self(Vec::from_iter(is_undecided.then_some(Reading::Column(0))))
    }

    /// The values that it sees in a state. `number` gives that of a structure's state.
    pub fn read(
        &self,
        problem: &Problem<'_>,
        values: &[Value],
        number: impl Fn() -> u32,
    ) -> Vec<Value> {
        let mut evaluator = None;
        let seen = self.0.iter().map(|own| match *own {
            Reading::Column(column) => values[column].clone(),
            Reading::Definition(term) => evaluator
                .get_or_insert_with(|| Evaluator::new(&problem.system().terms, values, &[]))
                .value(term),
            Reading::Label(label) => {
                Value::Boolean(problem.kripke().zip(label).is_some_and(|(kripke, label)| {
                    kripke.labels[label].holds.binary_search(&number()).is_ok()
                }))
            }
        });
        seen.collect()
    }
}

impl Problem<'_> {
    pub fn terms_seen(&self, observation: &Observation) -> impl Iterator<Item = TermId> {
        observation.0.iter().filter_map(|own| match *own {
            Reading::Column(column) => Some(self.system().variables[column].term),
            Reading::Definition(term) => Some(term),
            Reading::Label(label) => Some(self.symbolic().atoms[label?]),
        })
    }
}

/// Values of different types would never be equal, and the verdict would only puzzle.
pub(crate) fn refuse_unlike(names: &[String], views: &Views) -> Result<()> {
    let kind = |value: &Value| match value {
        Value::Boolean(_) => "a Boolean".to_owned(),
        Value::Word(word) => format!("of the type `{}`", word.shape),
        _ => "a number or a symbol".to_owned(),
    };
    for (position, name) in names.iter().enumerate() {
        let ends = views.first().into_iter().chain(views.last());
        if let Some((first, last)) = ends.map(|view| kind(&view[position])).dedup().collect_tuple()
        {
            let message = format!("`{name}` is {first} in one model, and {last} in the other");
            return Err(Error::usage(message, "give both a DEFINE of one type, and observe that"));
        }
    }
    Ok(())
}

/// As in `n = 3, busy = TRUE`.
pub(crate) fn view_text(names: &[String], values: &[Value]) -> String {
    names.iter().zip(values).map(|(name, value)| format!("{name} = {value}")).join(", ")
}

/// Whether a name, or the instance or the array that it is part of, fits a pattern with `*` and `?`.
pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    ["", ".*", "[*"].iter().any(|rest| WildMatch::new(&format!("{pattern}{rest}")).matches(name))
}
