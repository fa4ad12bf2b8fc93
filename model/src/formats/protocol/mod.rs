//! Heterogeneous protocol automata (Palaniveloo, Sowmya and Parameswaran): automata on several clocks
//! that share wires, channels and counters.

mod causality;
mod compile;
mod parser;

use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::diagnostic::{Remark, Result};
use crate::property::PropertyText;
use crate::source::Source;
use crate::system::TransitionSystem;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Wire,
    /// A wire that the environment drives at every step.
    Input,
    /// Each with its least and its greatest value.
    Channel(i64, i64),
    Counter(i64, i64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Read {
    /// The wire is driven high in this very step or, for low, is low after it.
    Instant,
    /// It has the level after this step. The reader may linger.
    Delayed,
    /// It had the level one tick of its writer earlier.
    Previous,
}

#[derive(Clone, Copy)]
enum Operation<'a> {
    Read(Read, bool),
    /// How the value may compare with a number.
    Compare(&'static [Ordering], i64),
    Drive(bool),
    Add(i64),
    Send(Word<'a>),
    Receive,
}

#[derive(Clone, Copy)]
enum Word<'a> {
    Any,
    Constant(i64),
    Channel(&'a str),
}

/// A guard or an action. Like every name, `subject` is a part of the source's text.
#[derive(Clone, Copy)]
struct Item<'a> {
    subject: &'a str,
    operation: Operation<'a>,
}

struct Transition<'a> {
    from: usize,
    to: usize,
    items: Vec<Item<'a>>,
}

#[derive(Default)]
struct Automaton<'a> {
    clock: Option<&'a str>,
    locations: IndexSet<String>,
    initial: Vec<usize>,
    last: Vec<usize>,
    suspending: Vec<usize>,
    transitions: Vec<Transition<'a>>,
}

#[derive(Default)]
struct Protocol<'a> {
    shared: IndexMap<&'a str, Kind>,
    automata: IndexMap<&'a str, Automaton<'a>>,
    /// For each wire and channel that is written, the position of its automaton.
    writers: IndexMap<&'a str, usize>,
    properties: Vec<PropertyText>,
}

pub(super) fn looks_like(text: &str) -> bool {
    ["automaton", "initial"]
        .iter()
        .all(|word| text.lines().any(|line| line.split_whitespace().next() == Some(word)))
}

pub(super) fn read(source: &Arc<Source>) -> Result<(TransitionSystem, Vec<Remark>)> {
    let protocol = parser::parse(source)?;
    causality::check(&protocol, source)?;
    let mut system = compile::system(&protocol);
    let (properties, remark) = system.bind(&protocol.properties)?;
    system.properties.splice(..0, properties);
    system.finish();
    Ok((system, Vec::from_iter(remark)))
}
