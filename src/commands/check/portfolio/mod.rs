//! Engines that work side by side on a model's circuit, each going round the properties it can take.

mod board;
mod by_bdd;
mod by_proof;
mod by_refinement;
mod counterexample;
mod lanes;

use std::borrow::Cow;
use std::sync::{Mutex, OnceLock, PoisonError};

use kripkit_model::circuit::{Circuit, Part, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::{Kind, Property};

pub(super) use board::Board;

use super::case::Case;
use super::health::Findings;
use super::{Engine, Observer, PropertyResult, Verdict};
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::turns::{STACK_BYTES, Task};
use crate::solvers::Resources;
use crate::spaces::circuit::simplify::Core;
use crate::spaces::symbolic;

struct Portfolio<'a> {
    case: Case<'a>,
    /// With loops at its dead ends, if the properties see those.
    circuit: Cow<'a, Circuit>,
    positions: Vec<usize>,
    core: OnceLock<Core>,
    making_core: Mutex<()>,
    findings: &'a Mutex<Findings>,
}

/// Works on the properties that are still unknown. `listing` is the explicit engine, if it is to join in.
pub(super) fn run(
    case: Case<'_>,
    results: &mut [PropertyResult],
    observer: Observer<'_>,
    findings: &mut Findings,
    listing: Option<impl FnOnce(&Board<'_>, &Limits) + Send>,
) {
    let (problem, limits) = (case.problem, &case.options.limits);
    let mut open = Vec::new();
    for (position, result) in
        results.iter_mut().enumerate().filter(|entry| entry.1.verdict == Verdict::Unknown)
    {
        match case.refusal_of_circuits(&problem.properties[position].1) {
            Some(reason) => _ = result.reason.get_or_insert(reason),
            None => open.push(position),
        }
    }
    let (shared, mut portfolios) = (Mutex::new(std::mem::take(findings)), Vec::new());
    let sees_loops = |&position: &usize| {
        problem.may_repeat() && problem.properties[position].1.kind != Kind::Invariant
    };
    let (looped, plain): (Vec<usize>, Vec<usize>) = open.iter().copied().partition(sees_loops);
    for (positions, has_loops) in
        [(plain, false), (looped, true)].into_iter().filter(|entry| !entry.0.is_empty())
    {
        let with_loops =
            || symbolic::with_repeats(problem.system(), problem.circuit(), limits).map(Cow::Owned);
        let circuit = if has_loops {
            stacker::grow(STACK_BYTES, with_loops)
        } else {
            Ok(Cow::Borrowed(problem.circuit()))
        };
        let (core, making_core) = Default::default();
        portfolios.extend(circuit.map(|circuit| Portfolio {
            case,
            circuit,
            positions,
            core,
            making_core,
            findings: &shared,
        }));
    }
    let board = &Board::new(results, observer, &open);
    let mut workers: Vec<Task<'_>> =
        portfolios.iter().flat_map(|portfolio| portfolio.workers(board)).collect();
    if let Some(listing) = listing.filter(|_| !open.is_empty()) {
        workers.push(Task::new(lanes::Weights::of(problem).listing, move |limits| {
            listing(board, &limits.until(&board.all_closed))
        }));
    }
    limits.side_by_side(workers);
    drop(portfolios);
    *findings = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
}

impl Portfolio<'_> {
    fn property(&self, position: usize) -> &Property<usize> {
        &self.case.problem.properties[position].1
    }

    fn resources(&self, limits: &Limits) -> Resources {
        Resources { solver: self.case.options.solver, limits: limits.clone() }
    }

    /// The first engine that needs the simplified circuit makes it, and the others wait.
    fn core(&self, limits: &Limits) -> Result<&Core, Stop> {
        if let Some(core) = self.core.get() {
            return Ok(core);
        }
        let _making = limits.aside(|| self.making_core.lock());
        if let Some(core) = self.core.get() {
            return Ok(core);
        }
        limits.check()?;
        let mut circuit = (*self.circuit).clone();
        let facts = circuit.domain_clauses(self.case.problem.system());
        if self.positions.iter().all(|&position| self.property(position).kind == Kind::Invariant) {
            (circuit.justice, circuit.compassion) = Default::default();
        }
        let core = Core { part: Part::whole(circuit).cone_of_influence(), facts };
        let core =
            if self.case.options.skip_simplification { core } else { core.simplified(limits)? };
        Ok(self.core.get_or_init(|| core))
    }

    /// Whether the quantifiers of a CTL formula mean what they do over infinite runs.
    fn has_whole_runs(&self, kind: Kind, formula: &Formula<usize>) -> bool {
        kind != Kind::Ctl
            || self.case.problem.dead_ends != DeadEnds::Stop
            || self.circuit.stuck == Signal::FALSE
            || formula.always_node().is_some()
    }

    fn is_chosen(&self, engine: Engine) -> bool {
        [engine, Engine::Auto].contains(&self.case.options.engine)
    }
}
