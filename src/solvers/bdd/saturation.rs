//! Backward reachability by saturation (Ciardo, Lüttgen and Siminiceanu). A node is closed under all
//! the events below it before any that reaches higher is tried.

use itertools::Itertools;
use kripkit_model::deep;
use rustc_hash::FxHashMap;

use super::Bdd;
use super::store::{ABORTED, Edge, FALSE, Store, TRUE};
use crate::runtime::limits::Stop;

/// Steps that change only the `hidden` variables.
pub(crate) struct Event {
    pub hidden: Bdd,
    /// Each has values for those variables, and the states that can change to them.
    pub arrivals: Vec<[Bdd; 2]>,
}

struct Saturation<'a> {
    store: &'a mut Store,
    /// Each with the highest level that it reads or changes, from the top down.
    events: Vec<(u16, &'a Event)>,
    known: FxHashMap<(Edge, Edge, usize), Edge>,
}

fn finished(edge: Edge) -> Option<Edge> {
    (edge < ABORTED).then_some(edge)
}

impl Saturation<'_> {
    /// The set with all that leads to it inside `within`, by the events from that position on.
    fn closed(&mut self, set: Edge, within: Edge, first: usize) -> Option<Edge> {
        let Some(&(level, event)) =
            self.events.get(first).filter(|_| set != TRUE && set != FALSE && within != FALSE)
        else {
            return Some(set);
        };
        if let Some(&known) = self.known.get(&(set, within, first)) {
            return Some(known);
        }
        let (top, mut found) = (self.store.top(set, within), set);
        if self.store.level(top) < level {
            let [sets, withins] = [set, within].map(|own| self.store.branches(own, top));
            let low = deep(|| self.closed(sets[0], withins[0], first))?;
            let high = deep(|| self.closed(sets[1], withins[1], first))?;
            found = finished(self.store.make(top, low, high))?;
        } else {
            loop {
                let before = deep(|| self.closed(found, within, first + 1))?;
                found = self.fired(event, before, within)?;
                if found == before {
                    break;
                }
            }
        }
        self.known.extend([set, found].map(|own| ((own, within, first), found)));
        Some(found)
    }

    fn fired(&mut self, event: &Event, set: Edge, within: Edge) -> Option<Edge> {
        event.arrivals.iter().try_fold(set, |found, [values, sources]| {
            let there = finished(self.store.and_exists(found, values.edge(), event.hidden.edge()))?;
            let allowed = finished(self.store.and(sources.edge(), within))?;
            let before = finished(self.store.and(there, allowed))?;
            finished(self.store.and(found ^ 1, before ^ 1) ^ 1)
        })
    }
}

impl Bdd {
    /// With all the states that lead to it inside `within`. No garbage is collected meanwhile, so it
    /// gives `None` if that takes more than `most` nodes.
    pub fn saturated(
        &self,
        within: &Bdd,
        events: &[Event],
        most: usize,
    ) -> Result<Option<Bdd>, Stop> {
        self.manager().run_within(most, |store| {
            let level = |event: &Event| {
                let all = event
                    .arrivals
                    .iter()
                    .flatten()
                    .map(|own| store.level(store.node(own.edge()).variable));
                all.min().unwrap_or(u16::MAX)
            };
            let events =
                events.iter().map(|own| (level(own), own)).sorted_by_key(|own| own.0).collect();
            Saturation { store, events, known: FxHashMap::default() }
                .closed(self.edge(), within.edge(), 0)
                .unwrap_or(ABORTED)
        })
    }
}
