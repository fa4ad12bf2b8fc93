//! Which parameters a model has, and the model with values for them.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::net::{self, Net};
use kripkit_model::network::Table;
use kripkit_model::scale::Scale;
use kripkit_model::system::{Constraint, Origin, Role, TransitionSystem};
use kripkit_model::term::TermId;
use kripkit_model::value::{Domain, Value};

use crate::problem::Problem;
use crate::problem::model::{Body, Model};
use crate::runtime::error::{Error, Result};

/// What a parameter is, by its position among the variables, the places or the thresholds.
#[derive(Clone, Copy)]
pub(crate) enum Seat {
    Variable(usize),
    Place(usize),
    Threshold(usize),
}

pub(crate) struct Parameter {
    pub name: String,
    pub domain: Domain,
    pub seat: Seat,
    /// Only an option names it, so the formula has to use it.
    pub is_new: bool,
    /// For a real, of which the domain has the intervals.
    pub scale: Option<Arc<Scale>>,
}

pub(crate) struct Setup<'a> {
    /// With the ranges that were given. A net has the most tokens of those.
    pub model: Cow<'a, Model>,
    pub parameters: Vec<Parameter>,
    pub thresholds: Vec<net::Parameter>,
}

type Given<'a> = (&'a str, RangeInclusive<i64>);

fn refusal(name: &str, fault: &str, hint: &str) -> Error {
    Error::usage(format!("the parameter `{name}` {fault}"), hint)
}

/// The frozen variables of a system. Options have added those after the first `declared` variables.
pub(crate) fn frozen(system: &TransitionSystem, declared: usize) -> Vec<Parameter> {
    let variables = system.variables.iter().enumerate().filter(|own| own.1.role == Role::Frozen);
    variables
        .map(|(position, own)| Parameter {
            name: own.name.clone(),
            domain: own.domain.clone(),
            seat: Seat::Variable(position),
            is_new: position >= declared,
            scale: system
                .network
                .as_ref()
                .and_then(|network| network.scales.get(&own.name).cloned()),
        })
        .collect()
}

/// Keeps only the initial states in which a variable has that value.
pub(crate) fn fix(system: &mut TransitionSystem, position: usize, value: &Value) {
    let (constant, name) =
        (system.terms.constant(value.clone()), system.variables[position].name.clone());
    let term = system.terms.equal(system.variables[position].term, constant);
    constrain(system, &name, term);
}

/// The cone of influence of the property, with all the parameters.
pub(crate) fn cone<'a>(problem: &'a Problem<'_>, parameters: &[Parameter]) -> Problem<'a> {
    let term = |own: &Parameter| match own.seat {
        Seat::Variable(position) => Some(problem.system().variables[position].term),
        Seat::Place(_) | Seat::Threshold(_) => None,
    };
    problem.on_cone(&parameters.iter().filter_map(term).collect_vec())
}

fn constrain(system: &mut TransitionSystem, name: &str, term: TermId) {
    system.initial.push(Constraint { term, origin: Origin::Named(format!("--parameter {name}")) });
}

impl<'a> Setup<'a> {
    pub fn new(model: &'a Model, ranges: &[(String, RangeInclusive<i32>)]) -> Result<Self> {
        model.require_finite()?;
        let mut given: Vec<Given<'_>> = Vec::new();
        for (name, range) in ranges {
            let (fault, hint) = match () {
                () if given.iter().any(|other| other.0 == name) => {
                    ("is given twice", "give it once")
                }
                () if range.is_empty() => ("has no values", "put the lower end first"),
                () if *range == (i32::MIN..=i32::MAX) => ("has no range", "give NAME=LOW..HIGH"),
                () => {
                    given.push((name, i64::from(*range.start())..=i64::from(*range.end())));
                    continue;
                }
            };
            return Err(refusal(name, fault, hint));
        }
        let (mut model, mut parameters, mut thresholds) =
            (Cow::Borrowed(model), Vec::new(), Vec::new());
        let declared = if let Body::System(own) = &model.body { own.variables.len() } else { 0 };
        for range in given {
            match &mut model.to_mut().body {
                Body::System(system) => narrow(system, range)?,
                Body::Net(net) => parameters.push(in_net(net, range, &mut thresholds)?),
                Body::Kripke(_) => {
                    let hint = "`decide` chooses the undecided labels of a Kripke structure";
                    return Err(refusal(range.0, "needs an SMV model or a net", hint));
                }
            }
        }
        if let Body::System(system) = &model.body {
            parameters.extend(frozen(system, declared));
        }
        match parameters.iter().find(|own| own.domain.width() > 64) {
            Some(wide) => Err(refusal(&wide.name, "has more than 64 bits", "split it")),
            None => Ok(Self { model, parameters, thresholds }),
        }
    }

    /// A name that nothing reads is most likely a slip.
    pub fn refuse_unused_parameters(&self, problem: &Problem<'_>) -> Result<()> {
        let text = &problem.properties[0].1.text;
        let is_in_name = |message: char| message.is_alphanumeric() || message == '_';
        let is_read = |Parameter { name, .. }: &Parameter| {
            text.match_indices(name).any(|(start, _)| {
                !text[..start].ends_with(is_in_name)
                    && !text[start + name.len()..].starts_with(is_in_name)
            })
        };
        let Some(unused) = self.parameters.iter().find(|own| own.is_new && !is_read(own)) else {
            return Ok(());
        };
        let names: Vec<&str> = match problem.net() {
            Some(net) => net.places.iter().map(String::as_str).collect(),
            None => {
                self.parameters.iter().filter(|own| !own.is_new).map(|own| &*own.name).collect()
            }
        };
        let message = format!("neither the model nor the formula has a `{}`", unused.name);
        let error =
            Diagnostic::new(message).hint("name a FROZENVAR, a place, or a number in the formula");
        Err(error.suggest(&unused.name, names).into())
    }

    /// The model and the thresholds with one value for each parameter.
    pub fn fixed(&self, values: &[Value]) -> (Model, Vec<(String, RangeInclusive<i32>)>) {
        let (mut model, mut thresholds) = ((*self.model).clone(), Vec::new());
        for (Parameter { name, seat, .. }, value) in self.parameters.iter().zip(values) {
            let number = value.as_integer().unwrap_or_default();
            match (&mut model.body, *seat) {
                (Body::System(system), Seat::Variable(position)) => fix(system, position, value),
                (Body::Net(net), Seat::Place(place)) => net.initial[place] = number,
                _ => thresholds.push((name.clone(), number as i32..=number as i32)),
            }
        }
        if let Body::System(system) = &mut model.body {
            system.finish();
        }
        (model, thresholds)
    }

    /// The unknown functions of a network.
    pub fn tables(&self) -> &[Table] {
        let Body::System(system) = &self.model.body else { return &[] };
        system.network.as_ref().map_or(&[], |network| &network.tables)
    }

    pub fn functions(&self) -> IndexMap<String, Vec<String>> {
        self.tables().iter().map(|own| (own.name.clone(), own.arguments.clone())).collect()
    }
}

fn narrow(system: &mut TransitionSystem, (name, range): Given<'_>) -> Result<()> {
    let (low, high) = (*range.start(), *range.end());
    match system.variables.iter().find(|own| own.name == name) {
        Some(own) if own.role == Role::Frozen => {
            if !Domain::Range(low, high).is_part_of(&own.domain) {
                let fault = format!("has the type `{}`", own.domain);
                return Err(refusal(
                    name,
                    &fault,
                    "only a type of integers can be narrowed, to a range within it",
                ));
            }
            let (variable, terms) = (own.term, &mut system.terms);
            let term = if let Domain::Range(..) = own.domain {
                let [low, high] = [low, high].map(|end| terms.integer(end));
                let ends = [terms.at_most(low, variable), terms.at_most(variable, high)];
                terms.all(ends)
            } else {
                let numbers = range.map(|number| terms.integer(number)).collect_vec();
                let cases = numbers.into_iter().map(|own| terms.equal(variable, own)).collect_vec();
                terms.any(cases)
            };
            constrain(system, name, term);
        }
        None if !system.has_name(name) => {
            system.declare(name.to_owned(), Domain::Range(low, high), Role::Frozen);
            system.name_variables();
        }
        _ => {
            let hint = "declare it as one, with its range; a product cannot vary a net's tokens";
            return Err(refusal(name, "is no FROZENVAR", hint));
        }
    }
    system.finish();
    Ok(())
}

fn in_net(
    net: &mut Net,
    (name, values): Given<'_>,
    thresholds: &mut Vec<net::Parameter>,
) -> Result<Parameter> {
    let (domain, place) = (Domain::Range(*values.start(), *values.end()), net.place(name));
    let seat = match place {
        Some(_) if *values.start() < 0 => {
            return Err(refusal(name, "is a number of tokens", "start its range at 0 or more"));
        }
        Some(place) => {
            if let Some(capacity) = net.capacities[place].filter(|most| most < values.end()) {
                let fault = format!("is a place with a capacity of {capacity}");
                return Err(refusal(name, &fault, "end its range there or before"));
            }
            net.initial[place] = *values.end();
            Seat::Place(place)
        }
        None => {
            thresholds.push(net::Parameter { name: name.to_owned(), values });
            Seat::Threshold(thresholds.len() - 1)
        }
    };
    Ok(Parameter { name: name.to_owned(), domain, seat, is_new: place.is_none(), scale: None })
}
