//! An explicit structure that is bisimilar to a model: its own states if they are few, and else
//! their quotient from BDDs.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::problem::Problem;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop, Task};
use crate::solvers::Resources;
use crate::spaces::explicit::{INITIAL_BUDGET, Space};
use crate::spaces::symbolic::{Kept, Quotient};

/// The effort of the explicit search that comes first, and of the one beside the BDDs. That one is
/// bounded so that it does not take the memory that they need.
const SHORT_SEARCH: usize = 4 * INITIAL_BUDGET;
const LONG_SEARCH: usize = 256 * INITIAL_BUDGET;

pub(crate) enum Bisimilar<'a, T> {
    /// Every reachable state.
    Explicit(Box<Space<'a>>),
    /// What was read from the quotient, whose BDDs stay on their thread.
    Reduced(T),
    /// Neither fits the effort allowed.
    TooLarge,
}

/// `cone` is `whole.on_cone(..)`. With `insists`, an explicit search goes on until a limit ends it.
pub(crate) fn bisimilar<'a, T: Send>(
    [whole, cone]: [&'a Problem<'a>; 2],
    (kept, insists): (Kept, bool),
    resources: &Resources,
    read: impl FnOnce(&Quotient, &Limits) -> Result<T> + Send,
) -> Result<Bisimilar<'a, T>> {
    let (limits, mut space) = (&resources.limits, Space::new(cone, true, resources));
    // On BDDs, a state that breaks a constraint on inputs looks like a deadlock.
    let has_quotient =
        whole.is_system() && (kept == Kept::FairRuns || whole.system().assumptions.is_empty());
    if has_quotient && !space.explore(SHORT_SEARCH, limits)? {
        let (is_done, mut reduced) = (Arc::new(AtomicBool::new(false)), Ok(None));
        let mut explored = Ok(false);
        let explicit = Task::new(1, |limits| {
            explored = space.explore(LONG_SEARCH, &limits.until(&is_done));
            is_done.fetch_or(explored == Ok(true), Ordering::Relaxed);
        });
        let symbolic = Task::new(3, |limits| {
            let quotient =
                Quotient::of(whole.system(), whole.circuit(), kept, &limits.until(&is_done));
            reduced = quotient.map(|own| {
                let own = own.filter(|_| !is_done.swap(true, Ordering::Relaxed))?;
                own.set_limits(limits);
                Some(read(&own, limits))
            });
        });
        limits.side_by_side(vec![explicit, symbolic]);
        match (reduced, explored) {
            (Ok(Some(read)), _) => return read.map(Bisimilar::Reduced),
            (_, Ok(true)) | (Ok(None) | Err(Stop::Memory), Ok(false)) => {}
            (_, Err(stop)) | (Err(stop), _) => return Err(stop.into()),
        }
    }
    if !insists && !space.explore(LONG_SEARCH, limits)? && space.unbounded().is_none() {
        return Ok(Bisimilar::TooLarge);
    }
    Ok(Bisimilar::Explicit(space.completed()?.into()))
}
