//! Models of any format as explicit structures over one list of atoms.

use std::borrow::Cow;

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::Formula as Dag;
use kripkit_model::kripke::{DeadEnds, Labelled};
use kripkit_model::property::{Goal, Kind};
use kripkit_model::syntax::{formula_text, quote_if_needed};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::value::{Domain, Value};

use crate::logic::ctl::Labelling;
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::{Body, Model};
use crate::runtime::error::{Error, Result, Warning};
use crate::solvers::Resources;
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;

/// By default, a variable with at most this many values gives an atom for each.
const SMALL_DOMAIN: u64 = 8;

#[derive(Debug, Default)]
pub(crate) struct Observations {
    /// As they are written in a formula.
    pub atoms: Vec<String>,
    /// One for each model: the reachable states of the atoms' cone of influence.
    pub structures: Vec<Labelled>,
    /// For each model: its name, and those of its states if it is a Kripke structure.
    pub names: Vec<(String, Vec<String>)>,
    pub warnings: Vec<Warning>,
}

impl Observations {
    /// `atoms` are expressions. With none, the models' labels and small variables are observed.
    pub fn of(models: &[&Model], atoms: &[String], resources: &Resources) -> Result<Self> {
        let mut observations = Self::default();
        let mut labels: IndexSet<&str> = IndexSet::new();
        let mut offered: Vec<IndexSet<String>> = Vec::new();
        for model in models {
            match &model.body {
                Body::Kripke(kripke) => labels.extend(kripke.labels.keys().map(String::as_str)),
                Body::System(system) => {
                    model.require_finite().map(|()| offered.push(default_atoms(system)))?
                }
                Body::Net(net) => offered.push(
                    net.places
                        .iter()
                        .map(|place| format!("{} >= 1", quote_if_needed(place)))
                        .collect(),
                ),
            }
        }
        labels.sort();
        let texts: Vec<String> = match offered.first() {
            _ if !atoms.is_empty() => atoms.to_vec(),
            None => labels.iter().map(|label| quote_if_needed(label)).collect(),
            Some(first) => first
                .iter()
                .filter(|atom| offered.iter().all(|own| own.contains(*atom)))
                .cloned()
                .collect(),
        };
        if atoms.is_empty() && !offered.is_empty() {
            let others = labels.iter().copied().chain(offered.iter().flatten().map(String::as_str));
            let dropped =
                others.filter(|atom| !texts.iter().any(|text| text == atom)).unique().join(", ");
            if !dropped.is_empty() {
                observations.warn(
                    "atoms",
                    format!("not every model has these, so they are not observed: {dropped}"),
                );
            }
            if texts.is_empty() {
                return Err(Error::usage(
                    "there is no Boolean or small variable to observe",
                    "name some conditions with --atoms",
                ));
            }
            labels.extend(texts.iter().map(String::as_str));
        }
        let formulas: Vec<Formula> =
            texts.iter().map(|text| Formula::written("--atoms", Some(Kind::Ctl), text)).collect();
        for model in models {
            observations.add(&with_labels(model, &labels), &formulas, resources)?;
        }
        Ok(observations)
    }

    /// Keeps the first warning of each kind.
    fn warn(&mut self, code: &'static str, message: String) {
        if self.warnings.iter().all(|warning| warning.code != code) {
            self.warnings.push(Warning { code, message });
        }
    }

    fn add(&mut self, model: &Model, atoms: &[Formula], resources: &Resources) -> Result<()> {
        let mut problem = Problem::new(model, atoms, None, &resources.limits)?;
        problem.properties.truncate(atoms.len());
        problem
            .warnings
            .iter()
            .for_each(|warning| self.warn(warning.code, warning.message.clone()));
        let refuse = |reason: &str, hint: &str| {
            Err(Error::usage(format!("cannot learn from {}: {reason}", model.name), hint))
        };
        if problem.fairness_counts() != [0, 0] {
            return refuse(
                "it has fairness constraints",
                "remove its FAIRNESS, JUSTICE and COMPASSION, or build the fairness into the model",
            );
        }
        if problem.dead_ends == DeadEnds::Stop {
            return refuse("it says `dead-ends stop`", "use `repeat` or `ignore`");
        }
        let mut conditions = Vec::new();
        for ((_, property), atom) in problem.properties.iter().zip(atoms) {
            match (&property.goal, problem.undecided(property)) {
                (_, Some(reason)) => {
                    return refuse(&reason, "decide it, or leave it out with --atoms");
                }
                (Goal::Formula(formula), None) if formula.is_propositional() => {
                    conditions.push(formula)
                }
                _ => {
                    return Err(atom
                        .0
                        .formula
                        .error("an atom cannot have temporal operators")
                        .hint("name a condition on states")
                        .into());
                }
            }
        }
        let cone = problem.on_cone(&[]);
        let space = Space::whole(&cone, true, resources)?;
        if space.deadlock().is_some() {
            let treatment = if problem.dead_ends == DeadEnds::Repeat {
                "is taken to repeat for ever"
            } else {
                "is ignored"
            };
            self.warn(
                "dead-end",
                format!("{} has a state without successors, which {treatment}", model.name),
            );
        }
        let checker = CtlChecker::new(&space.structure()?, problem.dead_ends);
        let initial: Vec<u32> = checker.fair_initial().ones().map(|state| state as u32).collect();
        if initial.is_empty() {
            return refuse(
                "it has no infinite run, so every formula holds in it",
                "`kripkit check` shows why",
            );
        }
        let mut labels = Vec::new();
        for formula in conditions {
            labels.extend(checker.label(&space.labelled(formula)?, &resources.limits)?.pop());
        }
        let whole =
            Labelled { successors: (*checker.structure.successors).clone(), labels, initial };
        let (structure, origins) =
            whole.reachable_from(&whole.initial, |state| checker.fair[state]);
        let named = origins
            .iter()
            .filter_map(|&state| Some(problem.kripke()?.states[state as usize].clone()));
        self.names.push((model.name.clone(), named.collect()));
        self.structures.push(structure);
        self.atoms = problem.properties.iter().map(|(_, property)| property.text.clone()).collect();
        Ok(())
    }

    pub fn text(&self, formula: &Dag<usize>) -> String {
        formula_text(formula, |&atom| self.atoms[atom].clone())
    }
}

/// A label that only other structures use is false in this one.
fn with_labels<'a>(model: &'a Model, labels: &IndexSet<&str>) -> Cow<'a, Model> {
    let mut model = Cow::Borrowed(model);
    if matches!(&model.body, Body::Kripke(kripke) if labels.iter().any(|&label| !kripke.labels.contains_key(label)))
        && let Body::Kripke(kripke) = &mut model.to_mut().body
    {
        for &label in labels {
            kripke.labels.entry(label.to_owned()).or_default();
        }
    }
    model
}

fn default_atoms(system: &TransitionSystem) -> IndexSet<String> {
    let mut atoms = IndexSet::new();
    for variable in system.variables.iter().filter(|variable| variable.role != Role::Input) {
        let name = if system.aiger.is_some() {
            quote_if_needed(&variable.name)
        } else {
            variable.name.clone()
        };
        let is_small =
            variable.domain.last_code().is_some_and(|last| (1..SMALL_DOMAIN).contains(&last));
        let values: Vec<Value> = match &variable.domain {
            Domain::Boolean => {
                atoms.insert(name);
                continue;
            }
            Domain::Enumeration(values) if is_small => values.iter().cloned().collect(),
            &Domain::Range(low, high) if is_small => (low..=high).map(Value::Integer).collect(),
            _ => continue,
        };
        atoms.extend(values.iter().map(|value| format!("{name} = {value}")));
    }
    atoms
}
