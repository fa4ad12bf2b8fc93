//! What each decision settles in a model.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::decisions::{Decision, Placed};
use kripkit_model::diagnostic::{Diagnostic, Result};
use kripkit_model::kripke::Kripke;
use kripkit_model::net::{Net, Parameter};
use kripkit_model::property::PropertyText;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::value::Value;

use crate::logic::partial::{Settlement, Slot};
use crate::problem::Problem;
use crate::problem::model::{Body, Model};
use crate::runtime::error::Warning;

#[derive(Default)]
pub(crate) struct Binding {
    /// For each decision. In SMV a parameter is a variable, and a value is a position in `values`.
    pub settlements: Vec<Vec<Settlement>>,
    pub values: IndexSet<Value>,
    /// Those of a net.
    pub parameters: Vec<Parameter>,
    /// Decisions about a label that the model has decided already.
    pub unusable: Vec<usize>,
    pub warnings: Vec<Warning>,
}

fn unknown<'a>(
    what: &str,
    (name, place): &Placed,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    place.error(format!("the model has no {what} `{name}`")).suggest(name, known)
}

fn tokens(net: &Net, index: usize, (text, place): &Placed) -> Result<Settlement> {
    let most = net.capacities[index].unwrap_or(i32::MAX.into());
    match text.parse() {
        Ok(count) if (0..=most).contains(&count) => Ok((Slot::Place(index), count)),
        _ => Err(place
            .error(format!("the place `{}` cannot start with {text} tokens", net.places[index]))
            .hint(format!("give it a whole number from 0 to {most}"))),
    }
}

fn presence(net: &Net, name: &Placed, value: &Placed) -> Result<Settlement> {
    let found = net.transitions_named(&name.0).and_then(|own| own.exactly_one().ok());
    let transition = found
        .ok_or_else(|| unknown("transition", name, net.transitions.keys().map(String::as_str)))?;
    match net.has_priorities() || net.places.is_empty() {
        true => Err(name.1.error(
            "a transition can be removed only from a net with places and without priorities",
        )),
        false => Ok((Slot::Transition(transition), (value.0 == "TRUE").into())),
    }
}

impl Binding {
    pub fn new(model: &Model, decisions: &[Decision]) -> Result<Self> {
        let mut binding = Self::default();
        let states: IndexSet<&str> = if let Body::Kripke(kripke) = &model.body {
            kripke.states.iter().map(String::as_str).collect()
        } else {
            IndexSet::new()
        };
        for decision in decisions {
            let mut own = Vec::new();
            for [name, value] in &decision.set {
                let settlement = match &model.body {
                    Body::System(system) => binding.frozen(system, name, value)?,
                    Body::Net(net) => match net.place(&name.0) {
                        Some(place) => tokens(net, place, value)?,
                        None if ["TRUE", "FALSE"].contains(&&*value.0) => {
                            presence(net, name, value)?
                        }
                        None => binding.parameter(name, value)?,
                    },
                    Body::Kripke(_) => {
                        return Err(name
                            .1
                            .error("a Kripke structure has no parameters")
                            .hint("settle its undecided labels with `labels`"));
                    }
                };
                own.push((settlement, &name.1));
            }
            for (names, value) in &decision.labels {
                let Body::Kripke(kripke) = &model.body else {
                    return Err(names[0]
                        .1
                        .error("only a Kripke structure has undecided labels")
                        .hint("give parameters their values with `set`"));
                };
                own.push((
                    (binding.label(kripke, &states, &decision.name, names)?, i64::from(*value)),
                    &names[0].1,
                ));
            }
            if let Some((_, place)) = own.iter().duplicates_by(|entry| entry.0.0).next() {
                return Err(place.error("this decision settles the same thing twice"));
            }
            binding.settlements.push(own.into_iter().map(|entry| entry.0).collect());
        }
        Ok(binding)
    }

    /// The places that a set of decisions marks, each with its tokens.
    pub fn tokens(&self, set: &[usize]) -> impl Iterator<Item = (usize, i64)> {
        set.iter().flat_map(|&decision| &self.settlements[decision]).filter_map(|own| match *own {
            (Slot::Place(place), count) => Some((place, count)),
            _ => None,
        })
    }

    /// The frozen variables to which a decision gives values, by their positions. The model is a system.
    pub fn assignments(&self, decision: usize) -> impl Iterator<Item = (usize, &Value)> {
        self.settlements[decision].iter().filter_map(|own| match *own {
            (Slot::Parameter(variable), value) => Some((variable, &self.values[value as usize])),
            _ => None,
        })
    }

    /// The cone of influence of the property, with every variable that some decision sets.
    pub fn cone<'a>(&self, problem: &'a Problem<'_>) -> Problem<'a> {
        let decisions = (0..self.settlements.len()).filter(|_| problem.is_system());
        let variables = decisions.flat_map(|decision| self.assignments(decision));
        problem.on_cone(&variables.map(|own| problem.system().variables[own.0].term).collect_vec())
    }

    /// What a set of decisions settles about a net itself, and not about its property.
    pub fn structure(&self, set: &[usize]) -> impl Iterator<Item = Settlement> {
        let settled = set.iter().flat_map(|&decision| &self.settlements[decision]).copied();
        settled.filter(|own| matches!(own.0, Slot::Place(_) | Slot::Transition(_)))
    }

    pub fn changes_net(&self) -> bool {
        (0..self.settlements.len()).any(|own| self.structure(&[own]).next().is_some())
    }

    /// What such a slot has if no decision settles it. A transition that one enables is absent until then.
    pub fn usual_value(&self, net: &Net, slot: Slot) -> i64 {
        match slot {
            Slot::Place(place) => net.initial[place],
            _ => (!self.settlements.iter().flatten().contains(&(slot, 1))).into(),
        }
    }

    /// Makes a net what it is under a set of decisions.
    pub fn apply(&self, net: &mut Net, set: &[usize]) {
        let taken = self.structure(set).collect_vec();
        self.tokens(set).for_each(|(place, count)| net.initial[place] = count);
        for &(slot, _) in self.settlements.iter().flatten().unique_by(|own| own.0) {
            let Slot::Transition(transition) = slot else { continue };
            if taken
                .iter()
                .find(|own| own.0 == slot)
                .map_or_else(|| self.usual_value(net, slot), |own| own.1)
                == 0
            {
                // No place has fewer than 0 tokens.
                net.transitions[transition].inhibitors = vec![(0, 0)];
            }
        }
    }

    /// Refuses a name in `set` that is no place, and that none of the properties mentions.
    pub fn refuse_unused_parameters(
        &self,
        net: &Net,
        decisions: &[Decision],
        properties: impl Iterator<Item = PropertyText>,
    ) -> Result<()> {
        let bound = properties.filter_map(|text| net.bind(&[text], &self.parameters).ok());
        let atoms = bound.flat_map(|(_, atoms)| atoms).collect_vec();
        let used = atoms.iter().flat_map(|atom| atom.0.parameters());
        let used = used.map(|index| self.parameters[index].name.as_str()).collect_vec();
        let mut names = decisions
            .iter()
            .flat_map(|decision| &decision.set)
            .filter(|own| own[1].0.parse::<i64>().is_ok())
            .map(|[name, _]| name);
        match names.find(|name| net.place(&name.0).is_none() && !used.contains(&name.0.as_str())) {
            Some((name, place)) => Err(place
                .error(format!("`{name}` is neither a place nor a parameter of the property"))
                .hint("`set` gives a place its initial tokens, or a name in the property its value")
                .suggest(name, net.places.iter().map(String::as_str).chain(used))),
            None => Ok(()),
        }
    }

    fn frozen(
        &mut self,
        system: &TransitionSystem,
        name: &Placed,
        (text, place): &Placed,
    ) -> Result<Settlement> {
        let frozen = || {
            system
                .variables
                .iter()
                .enumerate()
                .filter(|(_, variable)| variable.role == Role::Frozen)
        };
        let found = frozen().find(|(_, variable)| variable.name == name.0);
        let (index, variable) = found.ok_or_else(|| {
            unknown("FROZENVAR", name, frozen().map(|(_, variable)| variable.name.as_str()))
        })?;
        let value = variable.domain.parse(text).ok_or_else(|| {
            place
                .error(format!("{text} is not a value of `{}`", name.0))
                .hint(format!("its type is {}", variable.domain))
        })?;
        Ok((Slot::Parameter(index), self.values.insert_full(value).0 as i64))
    }

    fn parameter(&mut self, name: &Placed, (text, place): &Placed) -> Result<Settlement> {
        let value: i32 =
            text.parse().map_err(|_| place.error("a net's parameter is an integer of 32 bits"))?;
        let index =
            self.parameters.iter().position(|known| known.name == name.0).unwrap_or_else(|| {
                self.parameters.push(Parameter::open(name.0.clone()));
                self.parameters.len() - 1
            });
        Ok((Slot::Parameter(index), value.into()))
    }

    fn label(
        &mut self,
        kripke: &Kripke,
        states: &IndexSet<&str>,
        decision: &str,
        [state_name, atom]: &[Placed; 2],
    ) -> Result<Slot> {
        let state = states
            .get_index_of(state_name.0.as_str())
            .ok_or_else(|| unknown("state", state_name, states.iter().copied()))?
            as u32;
        let label = kripke
            .labels
            .get_index_of(&atom.0)
            .ok_or_else(|| unknown("atom", atom, kripke.labels.keys().map(String::as_str)))?;
        if kripke.labels[label].undecided.binary_search(&state).is_err() {
            let message = format!(
                "{}: `{decision}` cannot be taken, since `{}` is decided in `{}` already",
                atom.1, atom.0, state_name.0
            );
            self.warnings.push(Warning { code: "unusable-decision", message });
            self.unusable.push(self.settlements.len());
        }
        Ok(Slot::Label { label, state })
    }
}
