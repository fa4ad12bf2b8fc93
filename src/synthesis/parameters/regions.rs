//! Sets of parameter values, as BDDs over the bits of their codes.

use std::sync::Arc;

use kripkit_model::scale::Scale;
use kripkit_model::value::{Domain, Value};
use serde::Serialize;

use crate::runtime::error::Warning;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::{Bdd, Manager, Variable};

/// Among the initial states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::enum_variant_names, reason = "they are the words of the JSON")]
pub(crate) enum Scope {
    EveryState,
    SomeState,
    NoState,
}

/// A parameter.
pub(crate) struct Axis {
    pub name: String,
    pub domain: Domain,
    /// The least significant first.
    pub bits: Vec<Variable>,
    pub scale: Option<Arc<Scale>>,
}

impl Axis {
    /// With variables below all that there are.
    pub fn fresh(name: &str, domain: &Domain, manager: &Manager) -> Result<Self, Stop> {
        let bits = (0..domain.width()).map(|_| manager.add_variable(None, false));
        let mut bits = bits.collect::<Result<Vec<_>, _>>()?;
        bits.reverse();
        Ok(Self { name: name.to_owned(), domain: domain.clone(), bits, scale: None })
    }

    /// Where the parameter has that value.
    pub fn at(&self, value: &Value, manager: &Manager) -> Result<Bdd, Stop> {
        let cube = |code: Vec<bool>| manager.cube(self.bits.iter().copied().zip(code));
        self.domain.encode(value).map_or(Ok(manager.constant(false)), cube)
    }
}

pub(crate) struct Regions {
    pub axes: Vec<Axis>,
    /// The values that leave the model an initial state.
    pub admitted: Bdd,
    /// Of those, where the formula holds in some initial state that starts a fair run, and where in all.
    pub some: Bdd,
    pub every: Bdd,
    /// Those with which a deadlock can be reached.
    pub stuck: Bdd,
}

impl Regions {
    pub fn count(&self, set: &Bdd) -> String {
        set.count(self.axes.iter().map(|axis| axis.bits.len()).sum()).to_string()
    }

    pub fn example(&self, set: &Bdd) -> Option<Vec<Value>> {
        let values = set.example()?;
        let value =
            |axis: &Axis| axis.domain.decode(axis.bits.iter().map(|&bit| values[usize::from(bit)]));
        Some(self.axes.iter().map(value).collect())
    }

    fn warning(&self, code: &'static str, set: &Bdd, what: &str) -> Option<Warning> {
        let message = format!("for {} of the parameter values {what}", self.count(set));
        (!set.is_false()).then_some(Warning { code, message })
    }

    pub fn deadlock(&self) -> Option<Warning> {
        self.warning(
            "dead-end",
            &self.stuck,
            "a state without successors is reached; see --dead-ends",
        )
    }

    pub fn warnings(&self) -> Result<Vec<Warning>, Stop> {
        let message = "no parameter values leave the model an initial state".to_owned();
        let warnings = [
            self.admitted.is_false().then_some(Warning { code: "vacuous", message }),
            self.deadlock(),
            self.warning(
                "vacuous",
                &self.every.without(&self.some)?,
                "no run is infinite and fair, so that every property holds",
            ),
        ];
        Ok(warnings.into_iter().flatten().collect())
    }
}
