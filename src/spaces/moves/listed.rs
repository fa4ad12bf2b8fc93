//! The moves of a Kripke structure or a net, which can simply be listed.

use kripkit_model::kripke::Kripke;
use kripkit_model::net::Net;
use kripkit_model::value::Value;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;

use super::{Move, Moves, Step};
use crate::runtime::error::Result;
use crate::spaces::explicit::runs::{kripke_run, net_step};

enum Listing<'a> {
    /// With the number of each state's name.
    Kripke(&'a Kripke, FxHashMap<&'a str, usize>),
    Net(&'a Net),
}

/// Whether a move may be taken.
type Filter<'a> = &'a dyn Fn(&Move) -> bool;

pub(crate) struct ListedMoves<'a>(Listing<'a>, Filter<'a>);

fn marking(step: &[Value]) -> Vec<i64> {
    step.iter().filter_map(Value::as_integer).collect()
}

impl<'a> ListedMoves<'a> {
    pub fn of_kripke(kripke: &'a Kripke, is_allowed: Filter<'a>) -> Self {
        let numbers = kripke.states.iter().map(String::as_str).zip(0..).collect();
        Self(Listing::Kripke(kripke, numbers), is_allowed)
    }

    pub fn of_net(net: &'a Net, is_allowed: Filter<'a>) -> Self {
        Self(Listing::Net(net), is_allowed)
    }

    /// The numbers of the states that come next, or of the transitions that are enabled.
    fn candidates(&self, from: Option<&Step>) -> Vec<usize> {
        match (&self.0, from) {
            (Listing::Kripke(kripke, numbers), _) => {
                let successors =
                    |step: &Step| kripke.successors.successors(numbers[&*step[0].to_string()]);
                from.map_or(&kripke.initial[..], successors)
                    .iter()
                    .map(|&own| own as usize)
                    .collect()
            }
            (Listing::Net(net), Some(step)) => net.enabled(&marking(step)).collect(),
            (Listing::Net(_), None) => vec![0],
        }
    }

    fn taken(&self, from: Option<&Step>, candidate: usize) -> Option<Move> {
        let taken = match (&self.0, from) {
            (Listing::Kripke(kripke, _), _) => Move::new(
                from.cloned(),
                kripke_run(kripke, &[candidate as u32], None).steps.remove(0),
            ),
            (Listing::Net(net), Some(step)) => {
                let mut marking = marking(step);
                let leaving = net_step(net, &marking, Some(candidate));
                net.transitions[candidate].fire(&mut marking);
                Move::new(Some(leaving), net_step(net, &marking, None))
            }
            (Listing::Net(net), None) => Move::new(None, net_step(net, &net.initial, None)),
        };
        self.1(&taken).then_some(taken)
    }
}

impl Moves for ListedMoves<'_> {
    fn all(&mut self, history: &[Step], most: usize) -> Result<Vec<Move>> {
        let candidates = self.candidates(history.last()).into_iter();
        Ok(candidates.filter_map(|own| self.taken(history.last(), own)).take(most + 1).collect())
    }

    fn random(&mut self, history: &[Step], random: &mut StdRng) -> Result<Option<Move>> {
        let mut candidates = self.candidates(history.last());
        while let Some(&chosen) = candidates.choose(random) {
            match self.taken(history.last(), chosen) {
                None => candidates.retain(|&other| other != chosen),
                taken => return Ok(taken),
            }
        }
        Ok(None)
    }
}
