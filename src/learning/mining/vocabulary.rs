//! The atoms that a search uses, tied to a model.

use itertools::Itertools;
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::formula::Formula as Dag;
use kripkit_model::property::{Goal, Kind};
use kripkit_model::system::Role;

use crate::learning::atoms::{Atom, Vocabulary, definitions};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::{Body, Model};
use crate::problem::observation::matches;
use crate::runtime::error::{Result, Warning};
use crate::runtime::limits::Limits;

/// Each atom costs a few fixed points, and each pair a test.
pub(super) const MOST_ATOMS: usize = 800;

/// A model with a formula for each atom, and perhaps some more.
pub(crate) struct Bound<'a> {
    pub problem: Problem<'a>,
    pub conditions: Vec<Dag<usize>>,
}

impl<'a> Bound<'a> {
    pub fn new(
        model: &'a Model,
        atoms: &[Atom],
        others: &[Formula],
        limits: &Limits,
    ) -> Result<Self> {
        let written = |text: &str| Formula::written("atom", Some(Kind::Ctl), text);
        // With no formula at all, the model's own would take their place.
        let all = atoms.iter().map(|atom| written(&atom.text)).chain(others.iter().cloned());
        let formulas = all.pad_using(1, |_| written("TRUE")).collect_vec();
        let problem = Problem::bind(model, &formulas, &[], None, limits)?;
        let conditions =
            problem.properties[..atoms.len()].iter().filter_map(|(_, own)| match &own.goal {
                Goal::Formula(formula) => Some(formula.clone()),
                _ => None,
            });
        Ok(Self { conditions: conditions.collect(), problem })
    }
}

/// Leaves out what cannot stand in a `SPEC`, such as a definition that may have no value.
pub(crate) fn usable(model: &Model, atoms: &[Atom], limits: &Limits) -> Result<Vec<Atom>> {
    limits.check()?;
    let is_clean =
        |bound: Bound<'_>| bound.problem.open_obligations.len() == bound.problem.tried_obligations;
    match (
        Bound::new(model, atoms, &[], limits).is_ok_and(is_clean),
        atoms.split_at(atoms.len() / 2),
    ) {
        (true, _) => Ok(atoms.to_vec()),
        (false, ([], _)) => Ok(Vec::new()),
        (false, (first, second)) => {
            Ok([usable(model, first, limits)?, usable(model, second, limits)?].concat())
        }
    }
}

/// Every name that a model declares, each with whether it belongs to steps and not to states.
fn names(model: &Model) -> Vec<(&str, bool)> {
    match &model.body {
        Body::Kripke(kripke) => kripke.labels.keys().map(|name| (&name[..], false)).collect(),
        Body::Net(net) => {
            let nodes = net.places.iter().chain(net.transitions.keys()).map(String::as_str);
            nodes.chain(["deadlock"]).map(|name| (name, false)).collect()
        }
        Body::System(system) => {
            let variables =
                system.variables.iter().map(|own| (&own.name[..], own.role == Role::Input));
            variables
                .chain(system.definitions().map(|(name, term)| (name, system.is_about_steps(term))))
                .collect()
        }
    }
}

/// Another name of a variable, such as a parameter, stands for that variable.
fn resolved(model: &Model, pattern: &str) -> String {
    let plain = pattern.trim();
    let Body::System(system) = &model.body else { return plain.trim_matches('"').to_owned() };
    let plain = if system.has_name(plain) { plain } else { plain.trim_matches('"') };
    let is_listed = names(model).iter().any(|own| own.0 == plain);
    let term = system.named(plain).filter(|_| !is_listed);
    let named =
        system.variables.iter().map(|own| (&own.name[..], own.term)).chain(system.definitions());
    named.into_iter().find(|own| Some(own.1) == term).map_or(plain, |own| own.0).to_owned()
}

/// The vocabulary for the names that fit some patterns, or for all if there are none, with the
/// patterns that gave it an atom.
pub(crate) fn vocabulary(
    model: &Model,
    about: &[String],
    warnings: &mut Vec<Warning>,
    limits: &Limits,
) -> Result<(Vocabulary, Vec<String>)> {
    let (known, mut patterns) =
        (names(model), about.iter().map(|own| resolved(model, own)).unique().collect_vec());
    let is_wanted = |name: &str| patterns.iter().any(|pattern| matches(pattern, name));
    let mut all = Vocabulary::of(model, (!about.is_empty()).then_some(&is_wanted));
    if let Body::Kripke(kripke) = &model.body {
        let undecided = kripke.labels.iter().filter(|own| !own.1.undecided.is_empty());
        let names = undecided.map(|own| format!("`{}`", own.0)).join(", ");
        let message =
            format!("no rule mentions these labels, which are undecided in some state: {names}");
        warnings.extend((!names.is_empty()).then_some(Warning { code: "atoms", message }));
    }
    if all.atoms.len() > MOST_ATOMS {
        let message = format!(
            "only {MOST_ATOMS} of the model's {} atoms were looked at; --about chooses others",
            all.atoms.len()
        );
        warnings.push(Warning { code: "atoms", message });
        all.atoms.truncate(MOST_ATOMS);
    }
    all.atoms = usable(model, &all.atoms, limits)?;
    all.quantities.truncate(MOST_ATOMS);
    let subjects = all.atoms.iter().flat_map(|atom| &atom.subjects).chain(&all.quantities);
    let subjects = subjects.map(|own| &own.name[..]).unique().collect_vec();
    for pattern in
        patterns.extract_if(.., |pattern| !subjects.iter().any(|name| matches(pattern, name)))
    {
        let is_declared = matches!(&model.body, Body::System(system)
            if system.has_name(&pattern) || definitions(system).iter().any(|own| own.0 == pattern));
        let why = match known.iter().find(|own| matches(&pattern, own.0)) {
            Some((_, true)) => "it reads inputs or the next state, which CTL cannot",
            None if !is_declared => {
                let error = Diagnostic::new(format!("{} has no `{pattern}`", model.name));
                let hint = "--about takes variables, definitions, instances, labels, places and transitions; `kripkit info` lists them";
                return Err(error
                    .hint(hint)
                    .suggest(&pattern, known.iter().map(|own| own.0))
                    .into());
            }
            _ => "it is constant, undecided or a set, or may have no value",
        };
        warnings.push(Warning {
            code: "atoms",
            message: format!("no rule mentions `{pattern}`, since {why}"),
        });
    }
    Ok((all, patterns))
}
