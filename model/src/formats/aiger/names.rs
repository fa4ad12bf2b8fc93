//! The signals that Yosys's symbols stand for.
//!
//! A symbol lists aliases between spaces. With `-zinit`, `!name` is a latch that holds the inverse of
//! a register, and `init:name` is an input that gives a register its first value.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::parser::File;
use crate::system::{Bit, Signals, TransitionSystem};
use crate::term::TermId;

const INITIAL: &str = "init:";

/// `wires` are the terms of the wires in the file's maps.
pub(super) fn signals(
    file: &File,
    system: &mut TransitionSystem,
    outputs: &[TermId],
    wires: &[TermId],
) -> Signals {
    let own = file.symbols.iter().map(|(&(kind, position), symbol)| (kind, position, symbol));
    let mapped = file.mapped.iter().map(|own| (own.0, own.1, &own.2));
    let mut wires = wires.iter();
    let all = own.sorted().chain(mapped).map(|(kind, position, symbol)| {
        (kind, position, symbol, (kind == 'w').then(|| wires.next().copied()).flatten())
    });
    let names =
        all.flat_map(|own| own.2.split_whitespace().map(move |name| (own.0, own.1, name, own.3)));
    let names = names.collect_vec();
    let first_values: FxHashMap<&str, usize> = names
        .iter()
        .filter_map(|own| Some((own.2.strip_prefix(INITIAL).filter(|_| own.0 == 'i')?, own.1)))
        .collect();
    let sources: FxHashMap<usize, usize> = names
        .iter()
        .filter_map(|own| Some((own.1, *first_values.get(own.2).filter(|_| own.0 == 'l')?)))
        .collect();
    let inputs = file.inputs.len();
    let has_started = file.latches.iter().rposition(|own| [own[1].code, own[2].code] == [1, 0]);
    let has_started = has_started.map(|latch| system.variables[inputs + latch].term);
    let mut signals = Signals::default();
    for (kind, position, name, wire) in names {
        let variable = |index: usize| system.variables[index].term;
        let (rank, mut term, mut variables) = match (kind, wire) {
            ('l', _) => (0, variable(inputs + position), vec![inputs + position]),
            ('i', _) if !name.starts_with(INITIAL) => (1, variable(position), vec![position]),
            ('o', _) => (2, outputs[position], Vec::new()),
            (_, Some(term)) => (3, term, Vec::new()),
            _ => continue,
        };
        if let ('l', Some(&input), Some(has_started)) = (kind, sources.get(&position), has_started)
        {
            term = system.terms.if_then_else(has_started, term, system.variables[input].term);
            variables.push(input);
        }
        let inverse = name.strip_prefix('!').filter(|_| kind == 'l');
        let term = if inverse.is_some() { system.terms.not(term) } else { term };
        signals.claim(inverse.unwrap_or(name), Bit { term, variables, rank });
    }
    signals
}
