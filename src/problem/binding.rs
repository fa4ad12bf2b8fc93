//! Ties formulas to a model, which makes a problem, and derives problems with other properties.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Parameter;
use kripkit_model::property::{Goal, Kind, Property, PropertyText, position_among};
use kripkit_model::smv;
use kripkit_model::system::TransitionSystem;

use super::obligations::{OpenObligations, discharge};
use super::{Problem, Symbolic};
use crate::problem::model::{Body, Model};
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;

impl<'a> Problem<'a> {
    /// `formulas`, if there are any, replace the model's own properties. Whether a run makes one of
    /// them undefined is left open.
    pub fn bind(
        model: &'a Model,
        formulas: &[crate::problem::formula::Formula],
        parameters: &[Parameter],
        dead_ends: Option<DeadEnds>,
        limits: &Limits,
    ) -> Result<Self> {
        let is_settled = |warning: &Warning| warning.code == "dead-end" && model.product.is_some();
        if dead_ends.is_some() && model.warnings.iter().any(is_settled) {
            let message = "--dead-ends is not supported for the structures and nets in a product";
            return Err(Error::usage(
                message,
                "give a structure a line `dead-ends MODE`; a net's repeat",
            ));
        }
        let (mut net_atoms, mut open) = (Vec::new(), None);
        let texts: Vec<PropertyText> = formulas.iter().map(|formula| formula.0.clone()).collect();
        let (mut warnings, mut given) = (model.warnings.clone(), None);
        let (properties, usual) = match &model.body {
            Body::Net(net) => {
                let properties;
                (properties, net_atoms) = net.bind(&texts, parameters)?;
                let branching = texts
                    .iter()
                    .zip(&properties)
                    .filter(|(_, property)| property.kind == Kind::Ctl);
                let usual =
                    match branching.map(|(text, _)| text.contest.is_some()).all_equal_value() {
                        Ok(true) => DeadEnds::Stop,
                        Err(Some(_)) if dead_ends.is_none() => {
                            let message =
                                "the contest's CTL and other CTL treat deadlocks differently";
                            return Err(Error::usage(
                                message,
                                "check them apart, or choose with --dead-ends",
                            ));
                        }
                        _ => DeadEnds::Repeat,
                    };
                (properties, usual)
            }
            Body::Kripke(kripke) => {
                let properties = if texts.is_empty() {
                    kripke.properties.clone()
                } else {
                    kripke.bind(&texts)?
                };
                (properties, kripke.dead_ends.unwrap_or(DeadEnds::Repeat))
            }
            Body::System(original) => {
                let mut system = Cow::Borrowed(&**original);
                if !texts.is_empty() {
                    let system = system.to_mut();
                    let (properties, remark) = match texts.iter().all(|text| text.is_section) {
                        true => smv::bind_sections(system, &texts)?,
                        false => system.bind(&texts)?,
                    };
                    system.properties = properties;
                    let obligations = system.obligations_of_properties();
                    open = discharge(system, &obligations, limits)?;
                    warnings.extend(
                        remark
                            .filter(|remark| warnings.iter().all(|known| known.code != remark.code))
                            .map(Warning::from),
                    );
                }
                let mut atoms = IndexSet::new();
                let properties = system
                    .properties
                    .iter()
                    .map(|property| property.map(|&term| atoms.insert_full(term).0))
                    .collect();
                given = Some(Symbolic { system, atoms: atoms.into_iter().collect() });
                (properties, DeadEnds::Ignore)
            }
        };
        let bare = Self::bare(model, dead_ends.unwrap_or(usual), given);
        let mut problem = Self { warnings, net_atoms, parameters: parameters.to_vec(), ..bare };
        problem.replace_properties((model.first_index..).zip(properties).collect());
        problem.open_obligations.extend(model.open_obligations.clone());
        problem.tried_obligations = problem.open_obligations.len();
        problem.leave_open(open);
        Ok(problem)
    }

    pub fn leave_open(&mut self, obligations: Option<Arc<OpenObligations>>) {
        self.warnings.extend(obligations.iter().map(|open| open.warning.clone()));
        self.open_obligations.extend(obligations);
    }

    /// The model, if it is infinite, so that its checks can be made.
    pub fn infinite_system(&mut self) -> Option<&mut TransitionSystem> {
        self.given.as_mut().filter(|own| own.system.is_infinite()).map(|own| own.system.to_mut())
    }

    /// A model with its own properties.
    pub fn of_model(model: &'a Model) -> Self {
        Self::bind(model, &[], &[], None, &Limits::default()).expect("there is nothing to bind")
    }

    /// The warnings about a property's text come and go with it.
    pub fn replace_properties(&mut self, properties: Vec<(usize, Property<usize>)>) {
        let old = std::mem::replace(&mut self.properties, properties);
        let [old, new] = [&old, &self.properties].map(|properties| {
            properties.iter().flat_map(|(_, own)| &own.remarks).collect::<IndexSet<_>>()
        });
        let old: IndexSet<&str> = old.iter().map(|remark| remark.message.as_str()).collect();
        self.warnings.retain(|warning| !old.contains(warning.message.as_str()));
        self.warnings.extend(new.into_iter().cloned().map(Warning::from));
    }

    fn bare(model: &'a Model, dead_ends: DeadEnds, given: Option<Symbolic<'a>>) -> Self {
        Self {
            model,
            dead_ends,
            properties: Vec::new(),
            warnings: Vec::new(),
            open_obligations: Vec::new(),
            net_atoms: Vec::new(),
            parameters: Vec::new(),
            counters: None,
            is_proved_total: Default::default(),
            tried_obligations: 0,
            observations: Vec::new(),
            further_atoms: Vec::new(),
            given,
            derived: OnceLock::new(),
            circuit: OnceLock::new(),
        }
    }

    /// Ties a condition on states, given with an option, to the model. There must be no circuit yet.
    pub fn condition(
        &mut self,
        option: &str,
        text: &str,
        limits: &Limits,
    ) -> Result<Formula<usize>> {
        self.bound_condition(option, text, false, limits)
    }

    /// Likewise for one that may read the inputs and the next state, if it `is_on_steps`.
    pub fn bound_condition(
        &mut self,
        option: &str,
        text: &str,
        is_on_steps: bool,
        limits: &Limits,
    ) -> Result<Formula<usize>> {
        let written = crate::problem::formula::Formula::written(option, None, text).0;
        let texts = std::slice::from_ref(&written);
        let mut open = None;
        let property = match (&self.model.body, &mut self.given) {
            (_, Some(Symbolic { system, atoms })) => {
                let (system, first) = (system.to_mut(), atoms.len());
                let property = system.bind(texts)?.0.remove(0);
                let obligations = system.obligations_of(property.atoms().copied());
                open = discharge(system, &obligations, limits)?;
                atoms.extend(property.atoms());
                property.map(|term| {
                    first + atoms[first..].iter().position(|own| own == term).unwrap_or_default()
                })
            }
            (Body::Net(net), _) => {
                let ((properties, atoms), first) =
                    (net.bind(texts, &self.parameters)?, self.net_atoms.len());
                self.net_atoms.extend(atoms);
                properties[0].map(|atom| first + atom)
            }
            (Body::Kripke(kripke), _) => kripke.bind(texts)?.remove(0),
            (Body::System(_), None) => unreachable!("a system is symbolic"),
        };
        self.warnings.extend(property.remarks.iter().cloned().map(Warning::from));
        self.leave_open(open);
        let refused = |reason: String| {
            written.formula.error(reason).hint("say which states, by their variables or labels")
        };
        if let Some(reason) = self.first_undecided(property.atoms()) {
            return Err(refused(reason).into());
        }
        match property.goal {
            Goal::Formula(formula)
                if formula.is_propositional()
                    && (is_on_steps || !self.reads_steps(formula.atoms())) =>
            {
                self.further_atoms.extend(formula.atoms());
                Ok(formula)
            }
            _ if is_on_steps => {
                Err(refused(format!("{option} takes a condition without temporal operators"))
                    .into())
            }
            _ => Err(refused(format!(
                "{option} takes a condition on a state, without temporal operators or inputs"
            ))
            .into()),
        }
    }

    /// The position of the property with that name or, failing that, that index.
    pub fn position_of(&self, wanted: &str) -> Result<usize> {
        Ok(position_among(&self.properties, wanted)?)
    }

    /// Keeps only the properties with these names or indices, if any are given.
    pub fn select<'b>(&mut self, wanted: impl IntoIterator<Item = &'b String>) -> Result<()> {
        let positions: BTreeSet<usize> =
            wanted.into_iter().map(|own| self.position_of(own)).try_collect()?;
        if !positions.is_empty() {
            let kept = positions.into_iter().map(|position| self.properties[position].clone());
            self.replace_properties(kept.collect());
        }
        Ok(())
    }

    fn with_properties<'b>(
        &'b self,
        properties: Vec<(usize, Property<usize>)>,
        given: Option<Symbolic<'b>>,
    ) -> Problem<'b> {
        Problem {
            properties,
            warnings: self.warnings.clone(),
            net_atoms: self.net_atoms.clone(),
            parameters: self.parameters.clone(),
            observations: self.observations.clone(),
            ..Problem::bare(self.model, self.dead_ends, given)
        }
    }

    fn borrowed(&self) -> Option<Symbolic<'_>> {
        self.given.as_ref().map(|Symbolic { system, atoms }| Symbolic {
            system: Cow::Borrowed(&**system),
            atoms: atoms.clone(),
        })
    }

    /// A problem with only the property at that position.
    pub fn only(&self, position: usize) -> Problem<'_> {
        self.with_properties(vec![self.properties[position].clone()], self.borrowed())
    }

    /// A problem with other properties over the same atoms.
    pub fn asking(&self, formulas: impl Iterator<Item = (Kind, Formula<usize>)>) -> Problem<'_> {
        let mut given = self.borrowed();
        let property = |(kind, mut formula): (Kind, Formula<usize>)| {
            // Engines take a system's invariant as one atom.
            if let (Kind::Invariant, Some(Symbolic { system, atoms })) = (kind, &mut given) {
                atoms.push(system.to_mut().terms.of_formula(&formula.map(|&atom| atoms[atom])));
                formula = Formula::atom(atoms.len() - 1);
            }
            Property::new(kind, String::new(), Goal::Formula(formula))
        };
        let properties = formulas.map(property).enumerate().collect();
        self.with_properties(properties, given)
    }
}
