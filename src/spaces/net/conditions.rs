//! Conditions on markings, as Boolean combinations of linear inequalities.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::circuit::{Gate, Gates, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::net::{Atom, Net, Relation, Transition};
use num_integer::Integer;
use rustc_hash::FxBuildHasher;

use crate::solvers::simplex::Terms;

/// That a sum of natural numbers is at least `least`. The first variables are the tokens in the
/// places, and those after them say how often each transition has fired.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Inequality {
    pub terms: Terms,
    pub least: i64,
}

impl Inequality {
    /// That one of some variables, in rising order, is not 0.
    pub fn some(variables: impl IntoIterator<Item = usize>) -> Self {
        Self { terms: variables.into_iter().map(|own| (own, 1)).collect(), least: 1 }
    }

    pub fn negated(&self) -> Self {
        let terms = self.terms.iter().map(|&(variable, factor)| (variable, -factor)).collect();
        Self { terms, least: 1 - self.least }
    }

    pub fn sum(&self, values: &[i64]) -> i128 {
        self.terms.iter().map(|term| i128::from(values[term.0]) * i128::from(term.1)).sum()
    }
}

/// For a net without priorities, and atoms without parameters.
#[derive(Default)]
pub(crate) struct Conditions {
    pub gates: Gates,
    /// One for each leaf. Its factors have no common divisor, and the first is positive.
    pub inequalities: IndexSet<Inequality, FxBuildHasher>,
}

impl Conditions {
    pub fn inequality(&mut self, mut inequality: Inequality) -> Signal {
        if inequality.terms.first().is_some_and(|term| term.1 < 0) {
            return !self.inequality(inequality.negated());
        }
        let Inequality { terms, least } = &mut inequality;
        if terms.is_empty() || *least <= 0 && terms.iter().all(|term| term.1 > 0) {
            return Signal::constant(*least <= 0);
        }
        let divisor = terms.iter().fold(0, |divisor, term| term.1.gcd(&divisor));
        terms.iter_mut().for_each(|term| term.1 /= divisor);
        *least = Integer::div_ceil(least, &divisor);
        match self.inequalities.insert_full(inequality) {
            (_, true) => self.gates.leaf(),
            (leaf, false) => self.gates.leaves()[leaf],
        }
    }

    fn enabled(&mut self, transition: &Transition) -> Signal {
        let mut all = Signal::TRUE;
        for (arcs, inhibits) in [(&transition.needs, false), (&transition.inhibitors, true)] {
            for &(place, least) in arcs {
                let has = self.inequality(Inequality { terms: vec![(place, 1)], least });
                all = self.gates.and(all, has.invert_if(inhibits));
            }
        }
        all
    }

    pub fn atom(&mut self, net: &Net, atom: &Atom) -> Signal {
        let mut any_enabled = |transitions: &mut dyn Iterator<Item = usize>| {
            let each = transitions.map(|own| self.enabled(&net.transitions[own])).collect_vec();
            self.gates.any(each)
        };
        match atom {
            Atom::Fireable(listed) => any_enabled(&mut listed.iter().copied()),
            Atom::Deadlock => !any_enabled(&mut (0..net.transitions.len())),
            Atom::Compare(sum, relation) => {
                let mut from = |least: i64| {
                    let least = least - sum.constant;
                    self.inequality(Inequality { terms: sum.places.clone(), least })
                };
                let at_most = !from(1);
                let at_least = if *relation == Relation::AtMost { Signal::TRUE } else { from(0) };
                self.gates.and(at_most, at_least).invert_if(*relation == Relation::Unequal)
            }
        }
    }

    /// The formula has no temporal operator.
    pub fn formula(&mut self, net: &Net, formula: &Formula<&Atom>) -> Signal {
        let signals = formula.map(|atom| self.atom(net, atom));
        self.gates.of_formula(&signals)
    }

    /// The inequality that makes a leaf, or its negation, true.
    pub fn meaning(&self, literal: Signal) -> Inequality {
        let Gate::Leaf(leaf) = self.gates[literal] else { unreachable!("it is a leaf") };
        let plain = &self.inequalities[leaf as usize];
        if literal.is_inverted() { plain.negated() } else { plain.clone() }
    }

    /// The places that some condition reads.
    pub fn places(&self) -> Vec<usize> {
        let terms = self.inequalities.iter().flat_map(|own| &own.terms);
        terms.map(|term| term.0).sorted().dedup().collect()
    }
}
