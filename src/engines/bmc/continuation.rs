//! Does a fair infinite run start at this state?
//!
//! A search for lassos finds short ones among very many states. Explicit exploration finds long
//! ones among few, and is what proves that there are none. The two take turns.

use kripkit_encodings::bounded::Violation;
use kripkit_encodings::unrolling::Start;
use kripkit_model::circuit::{Circuit, Signal};

use super::search::{Answer, Search};
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::circuit::stimulus::Stimulus;
use crate::spaces::explicit::circuit_moves::CircuitMoves;
use crate::spaces::explicit::explore::Explorer;
use crate::spaces::explicit::fair::fair_lasso;

/// The longest lasso to look for, and the effort to explore with, in each round.
const ROUNDS: [(usize, usize); 4] = [(4, 1 << 17), (24, 1 << 21), (96, 1 << 24), (256, 1 << 27)];
const CONFLICT_LIMIT: u32 = 20_000;

pub(crate) enum Future {
    Fair(Stimulus),
    /// No fair run starts at any of these states.
    None(Vec<Vec<bool>>),
    Unsettled,
}

pub(crate) fn future(
    circuit: &Circuit,
    state: &[bool],
    thorough: bool,
    resources: &Resources,
) -> Result<Future, Stop> {
    let any_lasso = Violation::any_lasso();
    let mut search = Search::new(circuit, Start::State(state), &any_lasso, true, resources);
    let mut explorer =
        Explorer::from_state(CircuitMoves::new(circuit, resources).with_fairness(), state);
    let mut searching = true;
    for &(length, effort) in &ROUNDS[..if thorough { ROUNDS.len() } else { 2 }] {
        while searching && search.encoding.steps() < length {
            search.extend();
            match search.solve(Signal::TRUE, Some(CONFLICT_LIMIT))? {
                Answer::Run(lasso) => return Ok(Future::Fair(lasso)),
                Answer::None => {}
                Answer::Open => searching = false,
            }
        }
        if search.has_ended(CONFLICT_LIMIT)? {
            return Ok(Future::None(vec![state.to_vec()]));
        }
        let complete = explorer.advance(effort, &resources.limits)?;
        let structure = explorer.structure()?;
        if let Some((path, loop_start)) =
            fair_lasso(&structure, &[0], &structure.successors.everything())
        {
            return Ok(Future::Fair(explorer.stimulus(&path, loop_start, &[])?));
        }
        if complete {
            return Ok(Future::None(
                (0..structure.state_count()).map(|state| explorer.latches(state)).collect(),
            ));
        }
    }
    Ok(Future::Unsettled)
}
