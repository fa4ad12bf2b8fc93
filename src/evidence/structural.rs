//! Rechecks a proof that a net reaches no marking of some kind, in exact arithmetic.
//!
//! The proof is a list of lemmas. Each is a fact about every firing sequence from the initial
//! marking, in terms of its last marking and of how often it fires each transition.

use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::net::{Arcs, Atom, Net};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;
use crate::spaces::net::conditions::{Conditions, Inequality};

/// Places and transitions are listed in rising order.
#[derive(Clone, Debug)]
pub(crate) enum Lemma {
    /// These do not all hold, since their sum with these factors contradicts the state equation.
    Farkas(Vec<(Inequality, i64)>),
    /// If the places start with a token or one of `marking` fires, then they keep one unless one of
    /// `emptying` fires.
    Trap { places: Vec<usize>, marking: Vec<usize>, emptying: Vec<usize> },
    /// The places start empty, so none of `needing` fires unless one of `feeding` does.
    Siphon { places: Vec<usize>, needing: Vec<usize>, feeding: Vec<usize> },
}

impl Lemma {
    pub fn statement(&self, net: &Net, conditions: &mut Conditions) -> Signal {
        let mut fires = |transitions: &[usize]| {
            conditions
                .inequality(Inequality::some(transitions.iter().map(|own| net.places.len() + own)))
        };
        let alternatives = match self {
            Lemma::Farkas(parts) => {
                parts.iter().map(|own| !conditions.inequality(own.0.clone())).collect()
            }
            Lemma::Siphon { needing, feeding, .. } => vec![!fires(needing), fires(feeding)],
            Lemma::Trap { places, marking, emptying } => {
                let is_marked = places.iter().any(|&place| net.initial[place] > 0);
                let never = if is_marked { Signal::FALSE } else { !fires(marking) };
                vec![
                    never,
                    fires(emptying),
                    conditions.inequality(Inequality::some(places.iter().copied())),
                ]
            }
        };
        conditions.gates.any(alternatives)
    }

    fn is_valid(&self, net: &Net) -> bool {
        let among = |list: &[usize], own: usize| list.binary_search(&own).is_ok();
        let mut transitions = net.transitions.values().enumerate();
        let has = |arcs: &Arcs, places: &[usize], sign: i64| {
            arcs.iter().any(|arc| arc.1.signum() == sign && among(places, arc.0))
        };
        match self {
            Lemma::Farkas(parts) => parts.iter().all(|own| own.1 >= 0) && contradict(net, parts),
            Lemma::Trap { places, marking, emptying } => transitions.all(|(position, own)| {
                let after = own.needs.iter().chain(&own.effect).filter(|arc| among(places, arc.0));
                let marks = after.copied().into_grouping_map().sum().values().any(|&own| own > 0);
                marks
                    || !among(marking, position)
                        && (among(emptying, position) || !has(&own.effect, places, -1))
            }),
            Lemma::Siphon { places, needing, feeding } => {
                places.iter().all(|&place| net.initial[place] == 0)
                    && transitions.all(|(position, own)| {
                        has(&own.needs, places, 1)
                            || !among(needing, position)
                                && (among(feeding, position) || !has(&own.effect, places, 1))
                    })
            }
        }
    }
}

/// Whether the sum is too small at the start, and no firing makes it larger.
fn contradict(net: &Net, parts: &[(Inequality, i64)]) -> bool {
    let (mut sum, mut least) = (FxHashMap::<usize, BigInt>::default(), BigInt::ZERO);
    for (inequality, factor) in parts {
        least += BigInt::from(inequality.least) * factor;
        inequality
            .terms
            .iter()
            .for_each(|term| *sum.entry(term.0).or_default() += BigInt::from(term.1) * factor);
    }
    let value = |values: &mut dyn Iterator<Item = (usize, i64)>| -> BigInt {
        values.filter_map(|(variable, value)| Some(sum.get(&variable)? * value)).sum()
    };
    value(&mut net.initial.iter().copied().enumerate()) < least
        && net.transitions.values().zip(net.places.len()..).all(|(transition, count)| {
            value(&mut transition.effect.iter().copied().chain([(count, 1)])) <= BigInt::ZERO
        })
}

/// Takes lemmas one by one, and answers with a SAT solver that has seen nothing else.
pub(crate) struct Referee<'a> {
    net: &'a Net,
    conditions: Conditions,
    solver: GateSolver,
    accepted: usize,
}

impl<'a> Referee<'a> {
    pub fn new(net: &'a Net, resources: &Resources) -> Self {
        Self {
            net,
            conditions: Conditions::default(),
            solver: resources.gate_solver(),
            accepted: 0,
        }
    }

    /// Whether the lemmas are valid, and leave no marking that meets the formula. They start with
    /// those of the last call.
    pub fn rules_out(&mut self, formula: &Formula<&Atom>, lemmas: &[Lemma]) -> Result<bool, Stop> {
        let Self { net, conditions, solver, accepted, .. } = self;
        if net.has_priorities() || net.transitions.values().any(|own| !own.resets.is_empty()) {
            return Ok(false);
        }
        for lemma in &lemmas[*accepted..] {
            if !lemma.is_valid(net) {
                return Ok(false);
            }
            let statement = lemma.statement(net, conditions);
            solver.require(&conditions.gates, statement);
            *accepted += 1;
        }
        let goal = conditions.formula(net, formula);
        Ok(!solver.solve(&conditions.gates, &[goal])?)
    }
}

#[cfg(test)]
mod tests {
    use kripkit_model::net::{Relation, Sum};

    use super::*;
    use crate::problem::model::{Body, Model};
    use crate::runtime::limits::Limits;
    use crate::solvers::sat::Solver;

    #[test]
    fn each_kind_of_wrong_lemma_is_turned_down() {
        let text = "<pnml><net id='n'><place id='a' initialMarking='1'/><place id='b'/><transition id='t'/>
            <arc id='1' source='a' target='t'/><arc id='2' source='t' target='b'/></net></pnml>";
        let Body::Net(net) = Model::parse("n.pnml", text, &Limits::default()).unwrap().body else {
            panic!()
        };
        let from = |terms: &[(usize, i64)], least| Inequality { terms: terms.to_vec(), least };
        let conserved = Lemma::Farkas(vec![(from(&[(1, 1)], 2), 1), (from(&[(0, 1)], 0), 1)]);
        let trap = |places: &[usize], marking: &[usize], emptying: &[usize]| Lemma::Trap {
            places: places.into(),
            marking: marking.into(),
            emptying: emptying.into(),
        };
        let siphon = |places: &[usize], needing: &[usize], feeding: &[usize]| Lemma::Siphon {
            places: places.into(),
            needing: needing.into(),
            feeding: feeding.into(),
        };
        for lemma in [
            &conserved,
            &trap(&[0, 1], &[], &[]),
            &trap(&[0], &[], &[0]),
            &trap(&[1], &[0], &[]),
            &siphon(&[1], &[], &[0]),
        ] {
            assert!(lemma.is_valid(&net), "{lemma:?}");
        }
        for lemma in [
            Lemma::Farkas(vec![(from(&[(1, 1)], 1), 1), (from(&[(0, 1)], 0), 1)]),
            Lemma::Farkas(vec![(from(&[(1, 1)], 2), 1)]),
            Lemma::Farkas(vec![(from(&[(2, 1)], -1), -1)]),
            trap(&[0], &[], &[]),
            trap(&[0], &[0], &[0]),
            siphon(&[0], &[0], &[]),
            siphon(&[1], &[0], &[0]),
            siphon(&[1], &[], &[]),
        ] {
            assert!(!lemma.is_valid(&net), "{lemma:?}");
        }
        let mut referee =
            Referee::new(&net, &Resources { solver: Solver::default(), limits: Limits::default() });
        let mut rules_out = |least| {
            let atom = Atom::Compare(
                Sum { places: vec![(1, -1)], constant: least, ..Sum::default() },
                Relation::AtMost,
            );
            referee.rules_out(&Formula::atom(&atom), std::slice::from_ref(&conserved)).unwrap()
        };
        assert!(rules_out(2) && !rules_out(1));
    }
}
