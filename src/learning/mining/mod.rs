//! Finds the rules of a model that are worth keeping.
//!
//! The vocabulary gives atoms. Solving fills each pattern with them, into a pool of rules that hold.
//! Twins are folded, and ranking chooses a few of which none follows from the others.

mod axioms;
mod conjecture;
mod cubes;
mod entailment;
mod folding;
mod hole;
mod induction;
mod invariants;
pub(crate) mod kind;
mod literals;
pub(crate) mod logs;
mod observed;
mod order;
mod pool;
mod properties;
pub(crate) mod query;
mod ranking;
pub(crate) mod request;
mod rule;
mod runs;
mod sample;
mod search;
pub(crate) mod separation;
mod significance;
mod solving;
mod space;
mod steps;
mod validity;
mod vocabulary;
mod wording;

use crate::learning::atoms::Vocabulary;
use crate::runtime::error::Result;
use crate::runtime::limits::Stop;
use crate::spaces::sets::Sampling;
use observed::Observed;
use pool::{Pool, branching};
use request::{Mined, Request};
use solving::Miner;
use space::{Exploration, OnStates, Range, bounds};
use vocabulary::Bound;

struct Solving<'a>(&'a Request<'a>, &'a Vocabulary);

impl OnStates for Solving<'_> {
    type Output = Result<Pool>;

    fn run<S: Sampling>(self, mut observed: Observed<'_, S>, ranges: Vec<Range>) -> Result<Pool> {
        let Self(request, vocabulary) = self;
        observed.sets.set_limits(&request.searching);
        if observed.is_empty(&observed.states)? {
            return Err(request.no_run());
        }
        let atoms = [vocabulary.atoms.clone(), bounds(&vocabulary.quantities, &ranges)].concat();
        observed.atoms.resize(atoms.len(), observed.sets.constant(true));
        let mut axioms = request
            .axioms(&Bound::new(request.model, &atoms, &[], &request.resources.limits)?, &ranges);
        let mut miner = Miner::new(&atoms, &observed, &request.searching)?;
        let stop = search::search(&mut miner, &mut axioms, request.depth(), &request.searching);
        let (found, columns) = (miner.pool, miner.sample.columns);
        Ok(Pool { atoms, found, columns, axioms, reason: stop.map(|stop| stop.to_string()) })
    }
}

pub(crate) fn mine(request: &Request<'_>) -> Result<Mined> {
    let (mut warnings, limits) = (Vec::new(), &request.resources.limits);
    let (vocabulary, about) =
        vocabulary::vocabulary(request.model, request.about, &mut warnings, limits)?;
    let (mut bound, resources) =
        (Bound::new(request.model, &vocabulary.atoms, &[], limits)?, &request.exploring());
    let exploration = Exploration {
        conditions: &bound.conditions,
        quantities: &vocabulary.quantities,
        resources,
    };
    let conjectured = |why: &str| conjecture::conjectured(request, &vocabulary, &about, why);
    let pool = match (!request.simulates)
        .then(|| exploration.run(&mut bound.problem, Solving(request, &vocabulary)))
    {
        Some(Ok(Some(pool))) => pool?,
        Some(Ok(None)) => conjectured("the model has infinitely many states")?,
        Some(Err(Stop::Time | Stop::Memory)) => {
            conjectured("the reachable states were not found within the limits")?
        }
        Some(Err(stop)) => return Err(stop.into()),
        None => conjectured("--simulate was given")?,
    };
    Ok(Mined { warnings, ..pool.finish(request.lists_all, &about, limits, &branching) })
}
