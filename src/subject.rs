//! A model together with the properties that a command is about, in whichever form is needed.

use std::borrow::Cow;
use std::sync::OnceLock;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use kripkit_encodings::bounded::{Probe, Violation};
use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::formula::{Formula, Node};
use kripkit_model::kripke::{DeadEnds, Kripke};
use kripkit_model::net::{NamedAtom, Net, Parameter};
use kripkit_model::property::{Goal, Kind, Property, PropertyText};
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::TermId;

use crate::engines::bmc::Sequel;
use crate::error::{Error, Result, Warning};
use crate::evidence::{KripkeSemantics, NetSemantics, Run, Semantics, SystemSemantics};
use crate::explain::relevant_variables;
use crate::limits::Limits;
use crate::model::{Body, Model, discharge};
use crate::observation::Observation;
use crate::trace::{Show, Trace};

pub(crate) struct Subject<'a> {
    pub model: &'a Model,
    pub dead_ends: DeadEnds,
    /// Each with its index. An atom is a position in [`Symbolic::atoms`], and for a Kripke
    /// structure also a label, and for a net a position in `net_atoms`.
    pub properties: Vec<(usize, Property<usize>)>,
    pub warnings: Vec<Warning>,
    pub net_atoms: Vec<NamedAtom>,
    pub parameters: Vec<Parameter>,
    /// A net has a symbolic form only with these: the most tokens in each place, and whether a dead
    /// marking gets a loop.
    pub counters: Option<(Vec<i64>, bool)>,
    /// A solver has shown that every state has a successor, though the model's form does not.
    pub is_proved_total: bool,
    /// The states at which an environment may withhold steps.
    pub environment: Option<Formula<usize>>,
    pub agents: IndexMap<String, Observation>,
    /// The atoms of conditions that are no properties.
    further_atoms: Vec<usize>,
    /// A system is symbolic from the start, and another model once that is needed.
    given: Option<Symbolic<'a>>,
    derived: OnceLock<Symbolic<'static>>,
    circuit: OnceLock<Circuit>,
}

pub(crate) struct Symbolic<'a> {
    pub system: Cow<'a, TransitionSystem>,
    pub atoms: Vec<TermId>,
}

impl<'a> Subject<'a> {
    /// `formulas`, if there are any, replace the model's own properties.
    pub fn new(
        model: &'a Model,
        formulas: &[crate::Formula],
        dead_ends: Option<DeadEnds>,
        limits: &Limits,
    ) -> Result<Self> {
        Self::with_parameters(model, formulas, &[], dead_ends, limits)
    }

    /// For a command that has no use for properties.
    pub fn of_behaviour(model: &'a Model, limits: &Limits) -> Result<Self> {
        Ok(Self { properties: Vec::new(), ..Self::new(model, &[], None, limits)? })
    }

    /// A net's formulas may mention `parameters`.
    pub fn with_parameters(
        model: &'a Model,
        formulas: &[crate::Formula],
        parameters: &[Parameter],
        dead_ends: Option<DeadEnds>,
        limits: &Limits,
    ) -> Result<Self> {
        model.require_finite()?;
        Self::perhaps_infinite(model, formulas, parameters, dead_ends, limits)
    }

    /// An infinite one has no circuit, and its checks are still to be made.
    pub fn perhaps_infinite(
        model: &'a Model,
        formulas: &[crate::Formula],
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
        let mut net_atoms = Vec::new();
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
                    let (properties, remark) = system.bind(&texts)?;
                    let obligations =
                        system.obligations_of(properties.iter().flat_map(Property::atoms).copied());
                    discharge(system, &obligations, limits)?;
                    system.properties = properties;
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
        let properties = (model.first_index..).zip(properties).collect();
        Ok(Self {
            model,
            dead_ends: dead_ends.unwrap_or(usual),
            properties,
            warnings,
            net_atoms,
            parameters: parameters.to_vec(),
            counters: None,
            is_proved_total: false,
            environment: None,
            agents: IndexMap::new(),
            further_atoms: Vec::new(),
            given,
            derived: OnceLock::new(),
            circuit: OnceLock::new(),
        })
    }

    /// Ties a condition on states, given with an option, to the model. There must be no circuit yet.
    pub fn condition(
        &mut self,
        option: &str,
        text: &str,
        limits: &Limits,
    ) -> Result<Formula<usize>> {
        let written = crate::Formula::written(option, None, text).0;
        let texts = std::slice::from_ref(&written);
        let property = match (&self.model.body, &mut self.given) {
            (_, Some(Symbolic { system, atoms })) => {
                let (system, first) = (system.to_mut(), atoms.len());
                let property = system.bind(texts)?.0.remove(0);
                let obligations = system.obligations_of(property.atoms().copied());
                discharge(system, &obligations, limits)?;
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
        let refused = |reason: String| {
            written.formula.error(reason).hint("say which states, by their variables or labels")
        };
        if let Some(reason) = self.first_undecided(property.atoms()) {
            return Err(refused(reason).into());
        }
        match property.goal {
            Goal::Formula(formula)
                if formula.is_propositional()
                    && !formula.atoms().any(|&atom| self.is_about_steps(atom)) =>
            {
                self.further_atoms.extend(formula.atoms());
                Ok(formula)
            }
            _ => Err(refused(format!(
                "{option} takes a condition on a state, without temporal operators or inputs"
            ))
            .into()),
        }
    }

    /// Keeps only the property with that name or, failing that, that index.
    pub fn select(&mut self, wanted: Option<&str>) -> Result<()> {
        let Some(wanted) = wanted else { return Ok(()) };
        let named = self
            .properties
            .iter()
            .position(|(_, property)| property.name.as_deref() == Some(wanted));
        let Some(position) = named
            .or_else(|| self.properties.iter().position(|entry| wanted.parse() == Ok(entry.0)))
        else {
            let hint = match self.properties.len() {
                0 => "the model has none; give one with --ltl, --ctl or --invariant".to_owned(),
                count => format!("indices go from 0 to {}; `kripkit info` lists them", count - 1),
            };
            let error = Diagnostic::new(format!("there is no property `{wanted}`")).hint(hint);
            let names = self.properties.iter().filter_map(|(_, property)| property.name.as_deref());
            return Err(Error::from(error.suggest(wanted, names)));
        };
        self.properties = vec![self.properties.swap_remove(position)];
        Ok(())
    }

    fn with_properties<'b>(
        &'b self,
        properties: Vec<(usize, Property<usize>)>,
        given: Option<Symbolic<'b>>,
    ) -> Subject<'b> {
        Subject {
            model: self.model,
            dead_ends: self.dead_ends,
            properties,
            warnings: self.warnings.clone(),
            net_atoms: self.net_atoms.clone(),
            parameters: self.parameters.clone(),
            counters: None,
            is_proved_total: false,
            environment: None,
            agents: IndexMap::new(),
            further_atoms: Vec::new(),
            given,
            derived: OnceLock::new(),
            circuit: OnceLock::new(),
        }
    }

    fn borrowed(&self) -> Option<Symbolic<'_>> {
        self.given.as_ref().map(|Symbolic { system, atoms }| Symbolic {
            system: Cow::Borrowed(&**system),
            atoms: atoms.clone(),
        })
    }

    /// A subject with only the property at that position.
    pub fn only(&self, position: usize) -> Subject<'_> {
        self.with_properties(vec![self.properties[position].clone()], self.borrowed())
    }

    /// A subject with other properties over the same atoms.
    pub fn asking(&self, formulas: impl Iterator<Item = (Kind, Formula<usize>)>) -> Subject<'_> {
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

    pub fn kripke(&self) -> Option<&'a Kripke> {
        if let Body::Kripke(kripke) = &self.model.body { Some(kripke) } else { None }
    }

    pub fn net(&self) -> Option<&'a Net> {
        if let Body::Net(net) = &self.model.body { Some(net) } else { None }
    }

    /// Whether the model was read as a transition system.
    pub fn is_system(&self) -> bool {
        matches!(self.model.body, Body::System(_))
    }

    pub fn is_infinite(&self) -> bool {
        self.is_system() && self.system().is_infinite()
    }

    /// Gives a net the counters for runs of up to `bound + 1` states, if they fit.
    pub fn count_up_to(&mut self, bound: usize) {
        if let Some(net) = self.net() {
            self.set_counters(
                net.capacities_after(bound.saturating_add(1)),
                self.dead_ends != DeadEnds::Ignore,
            );
        }
    }

    pub fn set_counters(&mut self, capacities: Vec<i64>, repeats: bool) {
        let fits = self.net().is_some_and(|net| {
            net.fits_system(&capacities, self.net_atoms.iter().map(|atom| &atom.0))
        });
        self.counters = fits.then_some((capacities, repeats));
    }

    /// Why there is no symbolic form, if that is so.
    pub fn overflow(&self) -> Option<String> {
        (self.net().is_some() && self.counters.is_none())
            .then(|| "the net's token counts could need more than 32 bits".to_owned())
    }

    pub fn symbolic(&self) -> &Symbolic<'a> {
        if let Some(given) = &self.given {
            return given;
        }
        self.derived.get_or_init(|| {
            let (system, atoms) = match (&self.model.body, &self.counters) {
                (Body::Kripke(kripke), _) => kripke.to_system(self.dead_ends),
                (Body::Net(net), Some((capacities, repeats))) => {
                    net.to_system(capacities, *repeats, self.net_atoms.iter().map(|atom| &atom.0))
                }
                _ => unreachable!("a net was given counters"),
            };
            Symbolic { system: Cow::Owned(system), atoms }
        })
    }

    /// Whether the model is a system that may have dead ends, and those are to repeat.
    pub fn may_repeat(&self) -> bool {
        self.dead_ends != DeadEnds::Ignore && self.is_system() && !self.system().is_total()
    }

    /// Whether an atom reads inputs or the next state.
    pub fn is_about_steps(&self, atom: usize) -> bool {
        self.is_system() && self.system().is_about_steps(self.symbolic().atoms[atom])
    }

    pub fn reads_next(&self, atom: usize) -> bool {
        self.is_system() && self.system().terms.facts(self.symbolic().atoms[atom]).reads_next
    }

    /// The numbers of justice constraints and of compassion pairs.
    pub fn fairness_counts(&self) -> [usize; 2] {
        match &self.model.body {
            Body::Kripke(kripke) => [kripke.justice.len(), kripke.compassion.len()],
            Body::System(system) => [system.justice.len(), system.compassion.len()],
            Body::Net(_) => [0, 0],
        }
    }

    pub fn system(&self) -> &TransitionSystem {
        &self.symbolic().system
    }

    pub fn circuit(&self) -> &Circuit {
        self.circuit.get_or_init(|| {
            let used = self.properties.iter().flat_map(|(_, property)| property.atoms());
            let used = used.chain(&self.further_atoms);
            Circuit::lower(self.system(), used.map(|&atom| self.symbolic().atoms[atom]))
        })
    }

    pub fn probe(&self, atom: usize) -> Probe {
        let term = self.symbolic().atoms[atom];
        Probe {
            signal: self.circuit().observed[&term],
            reads_next: self.system().terms.facts(term).reads_next,
        }
    }

    /// The signal of an invariant of a transition system, which is one atom or a constant.
    pub fn signal(&self, invariant: &Formula<usize>) -> Signal {
        match invariant[invariant.root()] {
            Node::Atom(atom) => self.probe(atom).signal,
            ref constant => Signal::constant(*constant == Node::Constant(true)),
        }
    }

    /// What a run has to satisfy to refute the property.
    pub fn violation(&self, circuit: &Circuit, kind: Kind, formula: &Formula<usize>) -> Violation {
        let probes = formula.map(|&atom| Probe {
            signal: circuit.observed[&self.symbolic().atoms[atom]],
            ..self.probe(atom)
        });
        Violation::of(&if kind == Kind::Invariant { probes.globally() } else { probes })
    }

    /// Whether an invariant is about transitions, so that one has to leave a violating state.
    pub fn needs_transition(&self, formula: &Formula<usize>) -> bool {
        self.is_system()
            && formula
                .atoms()
                .any(|&atom| self.system().needs_transition(self.symbolic().atoms[atom]))
    }

    /// Whether that transition is one that the violation does not already read.
    pub fn needs_exit(&self, invariant: &Formula<usize>) -> bool {
        self.needs_transition(invariant) && !invariant.atoms().any(|&atom| self.reads_next(atom))
    }

    /// What has to follow a prefix that violates the property.
    pub fn sequel(&self, kind: Kind, formula: &Formula<usize>) -> Sequel {
        let is_total = self.semantics().is_total();
        match kind == Kind::Invariant {
            true if !is_total && self.needs_exit(formula) => Sequel::Transition,
            false if !is_total || self.system().has_fairness() => Sequel::FairRun,
            _ => Sequel::Nothing,
        }
    }

    fn first_undecided<'b>(&self, mut atoms: impl Iterator<Item = &'b usize>) -> Option<String> {
        atoms.find_map(|&atom| match self.kripke() {
            Some(kripke) => (!kripke.labels[atom].undecided.is_empty())
                .then(|| format!("the label `{}` is undecided", kripke.label_name(atom))),
            None => self.net_atoms.get(atom)?.0.parameters().next().map(|index| {
                format!("the parameter `{}` is undecided", self.parameters[index].name)
            }),
        })
    }

    pub fn undecided_fairness(&self) -> Option<String> {
        self.first_undecided(
            self.kripke()?.fairness().flat_map(|condition| condition.formula.atoms()),
        )
    }

    /// Why two-valued engines cannot take this property, if that is so.
    pub fn undecided(&self, property: &Property<usize>) -> Option<String> {
        let summed = if let Goal::Maximum(atom) = &property.goal { Some(atom) } else { None };
        self.first_undecided(property.atoms().chain(summed))
            .or_else(|| self.undecided_fairness().filter(|_| property.kind != Kind::Invariant))
    }

    pub fn describe_dead_end(&self, run: Run) -> String {
        let consequence = match self.dead_ends {
            DeadEnds::Ignore => "LTL and CTL ignore the runs that end there",
            DeadEnds::Repeat => "it is taken to repeat for ever",
            DeadEnds::Stop => "CTL's paths stop there, and in LTL it repeats for ever",
        };
        let (step, mut trace) = (run.steps.len() - 1, Trace::new(self, run));
        if self.is_system() {
            let system = self.system();
            let constraints =
                system.transitions.iter().chain(&system.invariants).chain(&system.assumptions);
            trace.relevant = Some(relevant_variables(
                system,
                constraints.map(|constraint| constraint.term),
                &trace,
            ));
        }
        crate::explain::fill_if_empty(&mut trace);
        let table = trace.table(&Show::Relevant).to_string();
        format!(
            "a state without successors is reached at step {step}; {consequence}\n{}",
            table.trim_end()
        )
    }

    /// The model as it was read, for checking evidence.
    pub fn semantics(&self) -> Box<dyn Semantics + '_> {
        let dead_ends = self.dead_ends;
        match &self.model.body {
            Body::Kripke(kripke) => Box::new(KripkeSemantics::new(kripke, dead_ends)),
            Body::Net(net) => Box::new(NetSemantics { net, atoms: &self.net_atoms, dead_ends }),
            Body::System(_) => Box::new(SystemSemantics {
                system: self.system(),
                atoms: &self.symbolic().atoms,
                dead_ends,
                is_proved_total: self.is_proved_total,
            }),
        }
    }
}
