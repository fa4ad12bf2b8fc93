//! Refuses transitions that read each other's writes within one step, in a cycle. Such a step could
//! have no outcome, or one that is its own cause.

use std::sync::Arc;

use itertools::Itertools;

use super::{Item, Operation, Protocol, Read, Transition};
use crate::diagnostic::Result;
use crate::graph::{Adjacency, bit_set};
use crate::source::Source;
use crate::stack::deep;

/// The most transitions that the search for a cycle may try, and that a file may have.
const MOST_TRIED: usize = 1 << 22;
const MOST_TRANSITIONS: usize = 1 << 13;

/// The item by which a transition depends on what another writes in the same step.
fn dependency<'a>(
    protocol: &Protocol<'_>,
    (automaton, writer): (usize, &Transition<'_>),
    reader: &Transition<'a>,
) -> Option<Item<'a>> {
    let is_affected = |read: &Item<'_>, write: &Item<'_>| match (read.operation, write.operation) {
        (Operation::Read(kind, level), Operation::Drive(driven))
            if read.subject == write.subject =>
        {
            match kind {
                Read::Instant => driven || !level,
                // The reader may linger, so a write that disables it does no harm.
                Read::Delayed => driven == level,
                Read::Previous => protocol.automata[automaton].clock.is_none(),
            }
        }
        _ => false,
    };
    reader
        .items
        .iter()
        .copied()
        .find(|read| writer.items.iter().any(|write| is_affected(read, write)))
}

struct Search<'a> {
    graph: &'a Adjacency,
    automata: &'a [usize],
    path: Vec<usize>,
    tried: usize,
}

impl Search<'_> {
    /// Extends the path to a cycle of `members`. In one step an automaton takes only one transition.
    fn closes(&mut self, members: &[u32]) -> bool {
        for &next in self.graph.successors(self.path[self.path.len() - 1]) {
            let is_free =
                self.path.iter().all(|&own| self.automata[own] != self.automata[next as usize]);
            self.tried += 1;
            if next as usize == self.path[0] {
                return true;
            } else if is_free && self.tried < MOST_TRIED && members.binary_search(&next).is_ok() {
                self.path.push(next as usize);
                if deep(|| self.closes(members)) {
                    return true;
                }
                self.path.pop();
            }
        }
        false
    }
}

pub(super) fn check(protocol: &Protocol<'_>, source: &Arc<Source>) -> Result<()> {
    let all = protocol.automata.values().enumerate();
    let all = all
        .flat_map(|(position, own)| own.transitions.iter().map(move |own| (position, own)))
        .collect_vec();
    let too_large = || {
        source.error(
            Default::default(),
            "there are too many transitions to rule out a cycle of reads",
        )
    };
    if all.len() > MOST_TRANSITIONS {
        return Err(too_large());
    }
    let readers = |&writer: &(usize, &Transition<'_>)| {
        all.iter()
            .positions(|own| dependency(protocol, writer, own.1).is_some())
            .map(|own| own as u32)
            .collect_vec()
    };
    let (graph, automata): (Adjacency, _) =
        (all.iter().map(readers).collect(), all.iter().map(|own| own.0).collect_vec());
    let mut search = Search { graph: &graph, automata: &automata, path: Vec::new(), tried: 0 };
    for mut members in graph.cycles(&bit_set(all.len(), 0..all.len())) {
        members.sort_unstable();
        for first in 0..members.len() {
            search.path = vec![members[first] as usize];
            if !search.closes(&members[first..]) {
                continue;
            }
            let pairs = search.path.iter().circular_tuple_windows();
            let reads = pairs
                .filter_map(|(&writer, &reader)| dependency(protocol, all[writer], all[reader].1));
            let places = reads
                .map(|own| source.at(source.span_of(own.subject)))
                .sorted_by_key(|own| own.line())
                .collect_vec();
            let list = places.iter().map(|own| {
                format!("`{}` at line {}, column {}", own.text(), own.line(), own.column())
            });
            let error = places[0].error(format!(
                "reads in one step depend on each other in a cycle: {}",
                list.format("; ")
            ));
            return Err(error.hint("put a write into a later transition, or read with `$` what a clocked automaton wrote"));
        }
    }
    if search.tried < MOST_TRIED { Ok(()) } else { Err(too_large()) }
}
