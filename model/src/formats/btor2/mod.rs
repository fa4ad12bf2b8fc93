//! BTOR2, after Niemetz, Preiner, Wolf and Biere's "Btor2, BtorMC and Boolector 3.0".

mod convert;
mod lines;
mod operators;
mod values;

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::source::Source;
use crate::system::TransitionSystem;

/// Whether its first line, apart from comments, declares a sort.
pub(super) fn looks_like(text: &str) -> bool {
    let mut lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(';'));
    let mut words = lines.next().unwrap_or_default().split_whitespace();
    words.next().is_some_and(|id| id.parse::<u64>().is_ok())
        && words.next() == Some("sort")
        && words.next() == Some("bitvec")
}

pub(super) fn read(source: &Arc<Source>) -> Result<TransitionSystem> {
    convert::to_system(source, &lines::lines(source)?)
}
