//! Models of any format as explicit structures over one list of atoms.

use std::borrow::Cow;

use indexmap::IndexSet;
use kripkit_model::formula::Formula as Dag;
use kripkit_model::kripke::{DeadEnds, Labelled};
use kripkit_model::property::{Goal, Kind};
use kripkit_model::syntax::formula_text;

use super::explored::{Explored, explored};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::{Body, Model};
use crate::runtime::error::{Error, Result, Warning};
use crate::solvers::Resources;

#[derive(Debug, Default)]
pub(crate) struct Observations {
    /// As they are written in a formula.
    pub atoms: Vec<String>,
    /// One for each model: the reachable states of the atoms' cone of influence, or their quotient.
    pub structures: Vec<Labelled>,
    /// The positions of those that are quotients from BDDs.
    pub reduced: Vec<usize>,
    /// For each model: its name, and those of its states if it is a Kripke structure.
    pub names: Vec<(String, Vec<String>)>,
    pub warnings: Vec<Warning>,
}

impl Observations {
    /// `atoms` are expressions. With `are_labels`, one that a Kripke structure lacks is false there.
    /// `None` if a model is too large, which with `insists` none is.
    pub fn of(
        models: &[&Model],
        atoms: &[String],
        (are_labels, insists): (bool, bool),
        resources: &Resources,
    ) -> Result<Option<Self>> {
        let mut labels: IndexSet<&str> = IndexSet::new();
        for model in models {
            if let Body::Kripke(kripke) = &model.body {
                labels.extend(kripke.labels.keys().map(String::as_str));
            }
        }
        labels.extend(atoms.iter().filter(|_| are_labels).map(String::as_str));
        let (mut observations, formulas) = (Self::default(), conditions(atoms));
        for model in models {
            if !observations.add(&with_labels(model, &labels), &formulas, insists, resources)? {
                return Ok(None);
            }
        }
        Ok(Some(observations))
    }

    /// Keeps the first warning of each kind.
    fn warn(&mut self, code: &'static str, message: String) {
        if self.warnings.iter().all(|warning| warning.code != code) {
            self.warnings.push(Warning { code, message });
        }
    }

    /// Says whether the model was small enough. With `insists`, only a limit ends the attempt.
    fn add(
        &mut self,
        model: &Model,
        atoms: &[Formula],
        insists: bool,
        resources: &Resources,
    ) -> Result<bool> {
        let mut problem = Problem::new(model, atoms, None, &resources.limits)?;
        problem.properties.truncate(atoms.len());
        problem
            .warnings
            .iter()
            .for_each(|warning| self.warn(warning.code, warning.message.clone()));
        let refuse = |reason: &str, hint: &str| {
            Err(Error::usage(format!("cannot learn from {}: {reason}", model.name), hint))
        };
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
        if let Some(atom) = conditions.iter().position(|own| problem.reads_steps(own.atoms())) {
            let error = atoms[atom].0.formula.error("an atom cannot read inputs or the next state");
            return Err(error.hint("name a condition on states").into());
        }
        let Some(Explored { structure, origins, has_deadlock, is_reduced }) =
            explored(&problem, &conditions, insists, resources)?
        else {
            return Ok(false);
        };
        if has_deadlock {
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
        if structure.initial.is_empty() {
            return refuse(
                "it has no infinite, fair run, so every formula holds in it",
                "`kripkit check` shows why",
            );
        }
        self.reduced.extend(is_reduced.then_some(self.structures.len()));
        let named = origins
            .iter()
            .filter_map(|&state| Some(problem.kripke()?.states[state as usize].clone()));
        self.names.push((model.name.clone(), named.collect()));
        self.structures.push(structure);
        self.atoms = problem.properties.iter().map(|(_, property)| property.text.clone()).collect();
        Ok(true)
    }

    /// A problem whose properties are the atoms.
    pub fn problem<'a>(&self, model: &'a Model, resources: &Resources) -> Result<Problem<'a>> {
        let atoms = conditions(&self.atoms);
        let mut problem = Problem::bind(model, &atoms, &[], None, &resources.limits)?;
        problem.properties.truncate(atoms.len());
        Ok(problem)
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

pub(crate) fn conditions(atoms: &[String]) -> Vec<Formula> {
    atoms.iter().map(|text| Formula::written("--atoms", Some(Kind::Ctl), text)).collect()
}
