//! From a net to a transition system with a counter for each place, and the transition as its input.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Atom, NO_TRANSITION, Net, Relation, Sum};
use crate::system::{Constraint, Origin, Role, TransitionSystem};
use crate::term::{Operation, TermId, Terms};
use crate::value::{Domain, Value};

impl Net {
    /// Whether the system's integers, which have 32 bits, can hold every count and every sum.
    pub fn fits_system<'a>(
        &self,
        capacities: &[i64],
        atoms: impl IntoIterator<Item = &'a Atom>,
    ) -> bool {
        let fits = |sum: &Sum| {
            let places = sum.places.iter().map(|&(place, factor)| (place, factor.abs())).collect();
            let largest = Sum { places, parameters: Vec::new(), constant: sum.constant.abs() };
            largest.value(capacities) <= i32::MAX.into()
        };
        capacities.iter().all(|&capacity| capacity <= i32::MAX.into())
            && atoms.into_iter().all(|atom| !matches!(atom, Atom::Compare(sum, _) if !fits(sum)))
    }

    /// The system, and the term of each atom. It behaves as the net does for as long as no place has
    /// more than its capacity. With `repeats`, a dead marking has an edge to itself.
    pub fn to_system<'a>(
        &self,
        capacities: &[i64],
        repeats: bool,
        atoms: impl IntoIterator<Item = &'a Atom>,
    ) -> (TransitionSystem, Vec<TermId>) {
        let mut system = TransitionSystem::default();
        for (name, &capacity) in self.places.iter().zip(capacities) {
            system.declare(name.clone(), Domain::Range(0, capacity), Role::State);
        }
        let names = self.transitions.keys().map(String::as_str).chain([NO_TRANSITION]);
        let symbols: Vec<Value> = names.map(|name| Value::Symbol(name.into())).collect();
        system.declare(
            "transition".to_owned(),
            Domain::enumeration(symbols.iter().cloned()),
            Role::Input,
        );
        let counts: Vec<TermId> = system.variables.iter().map(|variable| variable.term).collect();
        let terms = &mut system.terms;
        let choose = |symbol: Value| {
            let symbol = terms.constant(symbol);
            terms.equal(counts[self.places.len()], symbol)
        };
        let chosen: Vec<TermId> = symbols.into_iter().map(choose).collect();
        let (mut enabled, mut changes) =
            (Vec::new(), vec![BTreeMap::<i64, Vec<TermId>>::new(); self.places.len()]);
        let mut resets = vec![Vec::new(); self.places.len()];
        for (transition, &is_chosen) in self.transitions.values().zip(&chosen) {
            transition.resets.iter().for_each(|&place| resets[place].push(is_chosen));
            let mut tests = Vec::new();
            for (arcs, is_lower) in [(&transition.needs, true), (&transition.inhibitors, false)] {
                for &(place, weight) in arcs {
                    let weight = terms.integer(weight);
                    tests.push(if is_lower {
                        terms.at_most(weight, counts[place])
                    } else {
                        terms.less(counts[place], weight)
                    });
                }
            }
            enabled.push(terms.all(tests));
            transition.effect.iter().for_each(|&(place, change)| {
                changes[place].entry(change).or_default().push(is_chosen)
            });
        }
        self.heed_priorities(terms, &mut enabled);
        for (place, (changes, resets)) in changes.into_iter().zip(resets).enumerate() {
            let kept = if resets.is_empty() {
                counts[place]
            } else {
                let (is_reset, zero) = (terms.any(resets), terms.integer(0));
                terms.if_then_else(is_reset, zero, counts[place])
            };
            let mut next = kept;
            for (change, causes) in changes {
                let changed = saturated(terms, kept, change, capacities[place]);
                let applies = terms.any(causes);
                next = terms.if_then_else(applies, changed, next);
            }
            (system.variables[place].initial, system.variables[place].next) =
                (Some(terms.integer(self.initial[place])), Some(next));
        }
        let is_live = terms.any(enabled.iter().copied());
        let is_dead = terms.not(is_live);
        let allowed =
            enabled.iter().copied().chain([if repeats { is_dead } else { TermId::FALSE }]);
        for (&is_chosen, is_allowed) in chosen.iter().zip(allowed) {
            let term = terms.if_then_else(is_chosen, is_allowed, TermId::TRUE);
            system
                .transitions
                .push(Constraint { term, origin: Origin::Named("the firing rule".to_owned()) });
        }
        let term = |atom: &Atom| match atom {
            Atom::Compare(sum, relation) => comparison(terms, &counts, sum, *relation),
            Atom::Fireable(listed) => {
                terms.any(listed.iter().map(|&transition| enabled[transition]))
            }
            Atom::Deadlock => is_dead,
        };
        let atoms = atoms.into_iter().map(term).collect();
        system.stuck = repeats.then_some(is_dead);
        system.finish();
        (system, atoms)
    }

    /// Turns the conditions under which arcs let transitions fire into those under which their
    /// priorities do too.
    fn heed_priorities(&self, terms: &mut Terms, enabled: &mut [TermId]) {
        let mut levels = BTreeMap::<usize, Vec<usize>>::new();
        for (index, transition) in self.transitions.values().enumerate() {
            levels.entry(transition.rank).or_default().push(index);
        }
        let mut is_free = TermId::TRUE;
        for (higher, level) in levels.values().tuple_windows() {
            let is_taken = terms.any(higher.iter().map(|&transition| enabled[transition]));
            let is_left = terms.not(is_taken);
            is_free = terms.and(is_free, is_left);
            level.iter().for_each(|&own| enabled[own] = terms.and(enabled[own], is_free));
        }
    }
}

/// `count + change` where that is in range. SMV allows no assignment that might not be.
fn saturated(terms: &mut Terms, count: TermId, change: i64, capacity: i64) -> TermId {
    let (edge, step) = (
        terms.integer(if change < 0 { -change } else { capacity - change }),
        terms.integer(change),
    );
    let fits = if change < 0 { terms.at_most(edge, count) } else { terms.at_most(count, edge) };
    let changed = terms.apply(Operation::Add, count, step);
    terms.if_then_else(fits, changed, count)
}

fn comparison(terms: &mut Terms, counts: &[TermId], sum: &Sum, relation: Relation) -> TermId {
    let [left, right] = [1, -1].map(|sign: i64| {
        let mut parts = Vec::new();
        for &(place, factor) in sum.places.iter().filter(|term| term.1 * sign > 0) {
            let factor_term = terms.integer(factor.abs());
            parts.push(if factor.abs() == 1 {
                counts[place]
            } else {
                terms.apply(Operation::Multiply, factor_term, counts[place])
            });
        }
        parts.extend((sum.constant * sign > 0).then(|| terms.integer(sum.constant.abs())));
        parts
            .into_iter()
            .reduce(|total, part| terms.apply(Operation::Add, total, part))
            .unwrap_or_else(|| terms.integer(0))
    });
    let holds = if relation == Relation::AtMost {
        terms.at_most(left, right)
    } else {
        terms.equal(left, right)
    };
    if relation == Relation::Unequal { terms.not(holds) } else { holds }
}
