//! AIGER 1.9, ASCII and binary, after Biere, Heljanko and Wieringa's "AIGER 1.9 and Beyond".
//!
//! The reader is our own because `flussab-aiger` refuses valid files that have more properties
//! and constraints than unused variable indices.

mod convert;
mod mutants;
mod parser;
mod write;

pub use crate::system::AigerLayout;
pub(super) use mutants::mutants;
pub use write::{Netlist, NetlistLatch};

use crate::diagnostic::Result;
use crate::system::TransitionSystem;

pub fn read(name: &str, bytes: &[u8]) -> Result<TransitionSystem> {
    let mut scanner = parser::Scanner { name, bytes, offset: 0 };
    let file = scanner.file()?;
    convert::to_system(&file, &scanner)
}
