//! CTL for all colours at once. A state that gains colours tells its predecessors, and what it gains
//! while it waits for its turn is merged.

use kripkit_model::formula::Connective;

use super::explore::{ADDRESS_BITS, Fragment, address};
use super::sets::{Counts, Sets};
use crate::runtime::cluster::{Post, Task};
use crate::runtime::limits::Stop;
use crate::spaces::sets::{FairCtl, StateSets};
use crate::spaces::states::Generator;

pub(crate) struct Checker<'a> {
    pub(super) fragment: &'a Fragment<'a>,
    pub(super) generator: &'a dyn Generator,
    pub(super) repeats: bool,
    colours: usize,
    /// Where each state's edges start.
    starts: Vec<usize>,
    pub(super) justice: Vec<Sets>,
    /// The states that start a fair run.
    pub fair: Sets,
    stops: Sets,
}

/// Takes a superstep, a state, a word and some colours of it. Gives those that are news to be passed on.
pub(super) type Accept<'a> = &'a mut dyn FnMut(u32, u32, usize, u64) -> u64;

/// A message is a state with a word's position, and then that word if there are several colours.
struct Backwards<'a, 'b> {
    checker: &'a Checker<'a>,
    pending: Sets,
    accept: Accept<'b>,
    until: Option<u32>,
}

impl<'a> Checker<'a> {
    /// There may be more `colours` than the fragment has, if it has only one. `repeats` says whether
    /// deadlocks were given loops, and at `stops` nothing holds next all the same.
    pub fn new(
        (fragment, generator): (&'a Fragment<'a>, &'a dyn Generator),
        colours: usize,
        (repeats, stops): (bool, Sets),
        justice: Vec<Sets>,
    ) -> Result<Self, Stop> {
        let mut starts = vec![0; fragment.count() + 1];
        fragment.edges.iter().for_each(|edge| starts[(edge >> ADDRESS_BITS) as usize + 1] += 1);
        (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let fair = Sets::empty(colours, fragment.count()).complement();
        let mut checker =
            Self { fragment, generator, repeats, colours, starts, justice, fair, stops };
        if !repeats || !checker.justice.is_empty() {
            checker.fair = checker.exists_globally(&checker.fair)?;
        }
        Ok(checker)
    }

    /// Sends the `seeds` backwards, and then all news, unless it is the turn of the state `until`.
    pub(super) fn spread(
        &self,
        seeds: Sets,
        until: Option<u32>,
        accept: Accept<'_>,
    ) -> Result<(), Stop> {
        let states = (0..self.fragment.count() as u32).filter(|&state| seeds.has_any(state));
        let states = states.collect();
        self.fragment
            .team
            .run(states, &mut Backwards { checker: self, pending: seeds, accept, until })
    }

    fn preimage(&self, states: Sets) -> Result<Sets, Stop> {
        let mut found = self.constant(false);
        self.spread(states, None, &mut |_, state, word, colours| {
            found.add(state, word, colours);
            0
        })?;
        Ok(found)
    }

    /// On any path, fair or not.
    pub fn reaching(&self, within: &Sets, goal: Sets) -> Result<Sets, Stop> {
        let mut found = goal.clone();
        self.spread(goal, None, &mut |_, state, word, colours| {
            found.add(state, word, colours & within.get(state, word))
        })?;
        Ok(found)
    }

    /// The states that start an infinite path within some. One is lost with its last successor.
    fn endless(&self, within: &Sets) -> Result<Sets, Stop> {
        let digits = self.fragment.degrees.digits.iter();
        let digits = digits.map(|digit| digit.widened(self.colours, self.fragment.count()));
        let mut left = Counts { digits: digits.collect() };
        let moving = left
            .digits
            .iter()
            .fold(self.constant(false), |any, digit| any.connected(Connective::Or, digit));
        let mut lost = within.and(&moving).complement();
        self.spread(lost.clone(), None, &mut |_, state, word, colours| match colours
            & !lost.get(state, word)
        {
            0 => 0,
            alive => lost.add(state, word, left.decrement(state, word, alive)),
        })?;
        Ok(lost.complement())
    }
}

impl StateSets for Checker<'_> {
    type Set = Sets;
    type Error = Stop;

    fn constant(&self, value: bool) -> Sets {
        self.stops.merged(&self.stops, |_, _| if value { u64::MAX } else { 0 })
    }

    fn complement(&self, states: &Sets) -> Sets {
        states.complement()
    }

    fn connected(&self, connective: Connective, left: &Sets, right: &Sets) -> Result<Sets, Stop> {
        Ok(left.connected(connective, right))
    }
}

impl FairCtl for Checker<'_> {
    fn stops(&self) -> &Sets {
        &self.stops
    }

    fn exists_next(&self, states: &Sets) -> Result<Sets, Stop> {
        self.preimage(states.and(&self.fair))
    }

    fn exists_until(&self, within: &Sets, goal: &Sets) -> Result<Sets, Stop> {
        self.reaching(within, goal.and(&self.fair))
    }

    /// Emerson and Lei's fixed point.
    fn exists_globally(&self, within: &Sets) -> Result<Sets, Stop> {
        let mut fair = self.endless(within)?;
        while !self.justice.is_empty() {
            let earlier = fair.clone();
            for condition in &self.justice {
                fair = fair.and(&self.preimage(self.reaching(&fair, fair.and(condition))?)?);
            }
            if !self.fragment.team.any(fair != earlier)? {
                break;
            }
            fair = self.endless(&fair)?;
        }
        Ok(fair)
    }
}

impl Task for Backwards<'_, '_> {
    fn receive(
        &mut self,
        superstep: u32,
        _: usize,
        messages: &[u64],
        agenda: &mut Vec<u32>,
    ) -> Result<(), Stop> {
        for message in messages.chunks_exact(1 + usize::from(self.checker.colours > 1)) {
            let (state, word) = (message[0] as u32, (message[0] >> 32) as usize);
            let news = (self.accept)(superstep, state, word, message.get(1).copied().unwrap_or(1));
            if news != 0 {
                agenda.extend((!self.pending.has_any(state)).then_some(state));
                self.pending.add(state, word, news);
            }
        }
        Ok(())
    }

    fn send(&mut self, states: &[u32], post: &mut Post) -> Result<(), Stop> {
        let Checker { fragment, starts, colours, .. } = self.checker;
        post.calls_off = self.until.is_some_and(|until| states.contains(&until));
        for (&state, word) in itertools::iproduct!(states, 0..self.pending.words()) {
            let news = self.pending.take(state, word);
            let edges = starts[state as usize]..starts[state as usize + 1];
            for edge in edges.filter(|_| news != 0) {
                let tint = fragment.tints.get(edge).map(|&tint| &fragment.palette[tint as usize]);
                let passing = tint.map_or(news, |tint| news & tint[word]);
                let (process, source) = address(fragment.edges[edge]);
                if passing != 0 {
                    let message = [u64::from(source) | (word as u64) << 32, passing];
                    post.bags[process].extend(&message[..1 + usize::from(*colours > 1)]);
                }
            }
        }
        Ok(())
    }
}
