//! A smaller circuit that behaves the same from its initial states.
//!
//! Leaves keep their numbers, so a stimulus for one circuit is a stimulus for the other.

mod latches;
mod sweep;

use kripkit_model::circuit::{Circuit, Gates};

use super::Resources;
use crate::limits::Stop;

/// Merges constant and equivalent latches, and then equivalent gates.
pub(crate) fn simplify(circuit: &Circuit, resources: &Resources) -> Result<Circuit, Stop> {
    let merged = latches::merge(circuit, resources)?;
    let swept = sweep::sweep(&merged, resources)?;
    // Copying once more drops the gates that merging left without readers.
    Ok(swept.rebuilt(&[], &mut Gates::and))
}
