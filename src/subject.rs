//! A model together with the properties that a command is about, in whichever form is needed.

use std::borrow::Cow;
use std::sync::OnceLock;

use indexmap::IndexSet;
use kripkit_encodings::bounded::{Probe, Violation};
use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::formula::{Formula, Node};
use kripkit_model::kripke::{DeadEnds, Kripke};
use kripkit_model::property::{Kind, Property, PropertyText};
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::TermId;

use crate::engines::bmc::Sequel;
use crate::error::{Error, Result, Warning};
use crate::evidence::{KripkeSemantics, Semantics, SystemSemantics};
use crate::limits::Limits;
use crate::model::{Body, Model, discharge};

pub(crate) struct Subject<'a> {
    pub model: &'a Model,
    pub dead_ends: DeadEnds,
    /// Each with its index. An atom is a position in [`Symbolic::atoms`], and for a Kripke
    /// structure also a label.
    pub properties: Vec<(usize, Property<usize>)>,
    pub warnings: Vec<Warning>,
    symbolic: OnceLock<Symbolic<'a>>,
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
        let texts: Vec<PropertyText> = formulas.iter().map(|formula| formula.0.clone()).collect();
        let (mut warnings, mut symbolic) = (model.warnings.clone(), OnceLock::new());
        let (properties, usual) = match &model.body {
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
                symbolic = OnceLock::from(Symbolic { system, atoms: atoms.into_iter().collect() });
                (properties, DeadEnds::Ignore)
            }
        };
        let properties = properties.into_iter().enumerate().collect();
        Ok(Self {
            model,
            dead_ends: dead_ends.unwrap_or(usual),
            properties,
            warnings,
            symbolic,
            circuit: OnceLock::new(),
        })
    }

    /// Keeps only the property with that name or, failing that, that index.
    pub fn select(&mut self, wanted: Option<&str>) -> Result<()> {
        let Some(wanted) = wanted else { return Ok(()) };
        let named = self
            .properties
            .iter()
            .position(|(_, property)| property.name.as_deref() == Some(wanted));
        let Some(position) =
            named.or_else(|| wanted.parse().ok().filter(|&index| index < self.properties.len()))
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

    /// A subject with only the property at that position.
    pub fn only(&self, position: usize) -> Subject<'_> {
        let Symbolic { system, atoms } = self.symbolic();
        Subject {
            model: self.model,
            dead_ends: self.dead_ends,
            properties: vec![self.properties[position].clone()],
            warnings: self.warnings.clone(),
            symbolic: OnceLock::from(Symbolic {
                system: Cow::Borrowed(system),
                atoms: atoms.clone(),
            }),
            circuit: OnceLock::new(),
        }
    }

    pub fn kripke(&self) -> Option<&'a Kripke> {
        match &self.model.body {
            Body::Kripke(kripke) => Some(kripke),
            Body::System(_) => None,
        }
    }

    pub fn symbolic(&self) -> &Symbolic<'a> {
        self.symbolic.get_or_init(|| {
            let (system, atoms) = self
                .kripke()
                .expect("a system is symbolic from the start")
                .to_system(self.dead_ends);
            Symbolic { system: Cow::Owned(system), atoms }
        })
    }

    pub fn system(&self) -> &TransitionSystem {
        &self.symbolic().system
    }

    pub fn circuit(&self) -> &Circuit {
        self.circuit.get_or_init(|| {
            let used = self.properties.iter().flat_map(|(_, property)| property.atoms());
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
        self.kripke().is_none()
            && formula
                .atoms()
                .any(|&atom| self.system().needs_transition(self.symbolic().atoms[atom]))
    }

    /// Whether that transition is one that the violation does not already read.
    pub fn needs_exit(&self, invariant: &Formula<usize>) -> bool {
        let reads_next =
            |&atom: &usize| self.system().terms.facts(self.symbolic().atoms[atom]).reads_next;
        self.needs_transition(invariant) && !invariant.atoms().any(reads_next)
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

    /// Why two-valued engines cannot take this property, if that is so.
    pub fn undecided(&self, property: &Property<usize>) -> Option<String> {
        let kripke = self.kripke()?;
        let fairness = kripke
            .fairness()
            .filter(|_| property.kind != Kind::Invariant)
            .flat_map(|condition| condition.formula.atoms());
        let mut labels =
            property.atoms().chain(fairness).filter_map(|&atom| kripke.labels.get_index(atom));
        labels
            .find(|(_, label)| !label.undecided.is_empty())
            .map(|(name, _)| format!("the label `{name}` is undecided"))
    }

    /// The model as it was read, for checking evidence.
    pub fn semantics(&self) -> Box<dyn Semantics + '_> {
        match self.kripke() {
            Some(kripke) => Box::new(KripkeSemantics::new(kripke, self.dead_ends)),
            None => {
                Box::new(SystemSemantics { system: self.system(), atoms: &self.symbolic().atoms })
            }
        }
    }
}
