//! AIGER 1.9, ASCII and binary, after Biere, Heljanko and Wieringa's "AIGER 1.9 and Beyond".
//!
//! The reader is our own because `flussab-aiger` refuses valid files that have more properties
//! and constraints than unused variable indices.

mod circuit;
mod convert;
mod maps;
mod mutants;
mod names;
mod parser;
mod write;

use std::sync::Arc;

pub(super) use mutants::mutants;
pub use write::{Netlist, NetlistLatch};

use crate::circuit::Circuit;
use crate::diagnostic::Result;
use crate::source::Source;
use crate::system::TransitionSystem;
use parser::{File, Scanner};

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    matches!(bytes, [b'a', b'i', b'g', b' ', b'0'..=b'9', ..])
}

fn with_file<T>(
    name: &str,
    bytes: &[u8],
    work: impl FnOnce(File, &Scanner<'_>) -> Result<T>,
) -> Result<T> {
    let text = (!is_binary(bytes)).then(|| Source::decode(name, bytes)).transpose()?;
    let mut scanner =
        Scanner { name, bytes: text.as_ref().map_or(bytes, |own| own.text.as_bytes()), offset: 0 };
    work(scanner.file()?, &scanner)
}

/// `maps` are files of Yosys that name the circuit's signals.
pub fn read(name: &str, bytes: &[u8], maps: &[Arc<Source>]) -> Result<TransitionSystem> {
    with_file(name, bytes, |file, scanner| {
        convert::to_system(&File { mapped: maps::symbols(&file, maps)?.into(), ..file }, scanner)
    })
}

/// The latches, constraints and bad states of a file that [`read`] takes. Unlike elsewhere, a latch's
/// `initial` is its reset literal, which may read latches, and is the latch itself if it has no reset.
pub fn read_gates(bytes: &[u8]) -> Result<Circuit> {
    with_file("", bytes, |file, _| Ok(circuit::to_circuit(&file)))
}
