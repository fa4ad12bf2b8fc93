//! Circuits for a few terms at a time, whose leaves are facts about named variables.

use super::lower::Lowering;
use super::{Gates, Signal};
use crate::system::TransitionSystem;
use crate::term::{TermId, VariableId};
use crate::value::Domain;

/// That a variable has a bit set or, for an enumeration, has the value at a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact {
    pub variable: VariableId,
    pub later: bool,
    pub position: usize,
}

/// Every variable is free here, and nothing keeps it within its domain.
pub struct LocalCircuit<'a>(Lowering<'a>);

impl<'a> LocalCircuit<'a> {
    pub fn new(system: &'a TransitionSystem) -> Self {
        let mut lowering = Lowering::new(system);
        lowering.facts = Some(Vec::new());
        Self(lowering)
    }

    pub fn gates(&mut self) -> &mut Gates {
        &mut self.0.gates
    }

    pub fn truth(&mut self, term: TermId) -> Signal {
        self.0.truth(term)
    }

    /// That a variable of a range has one of the codes in use.
    pub fn in_range(&mut self, variable: VariableId) -> Signal {
        let &Domain::Range(low, high) = self.0.domain(variable) else { return Signal::TRUE };
        let code = self.0.code(variable, false);
        !self.0.gates.less(&super::arithmetic::constant_bits(high - low, code.len()), &code, false)
    }

    /// That a variable has the value of a term, fact by fact.
    pub fn tie(&mut self, variable: VariableId, value: TermId) -> Signal {
        let (domain, lowering) = (self.0.domain(variable), &mut self.0);
        let (own, given) = match domain {
            Domain::Enumeration(values) => {
                let cases = values
                    .iter()
                    .map(|candidate| lowering.has_value(value, candidate, &mut Default::default()))
                    .collect();
                (lowering.indicators(variable, false), cases)
            }
            _ => (lowering.code(variable, false), lowering.choose(Some(value), domain)),
        };
        lowering.gates.same(&own, &given)
    }

    /// The gates, and what each leaf is that was not made through [`Self::gates`].
    pub fn finish(self) -> (Gates, Vec<(Signal, Fact)>) {
        (self.0.gates, self.0.facts.unwrap_or_default())
    }
}

impl Lowering<'_> {
    /// In a local circuit: the leaves of a variable, one for each bit or each enumerated value.
    pub(super) fn indicators(&mut self, variable: VariableId, later: bool) -> Vec<Signal> {
        let count = match self.domain(variable) {
            Domain::Enumeration(values) => values.len(),
            domain => domain.width(),
        };
        let (gates, facts) = (&mut self.gates, self.facts.get_or_insert_default());
        let make = || {
            facts.extend(
                (0..count).map(|position| (gates.leaf(), Fact { variable, later, position })),
            );
            facts[facts.len() - count..].iter().map(|fact| fact.0).collect()
        };
        self.indicators.entry((variable, later)).or_insert_with(make).clone()
    }
}
