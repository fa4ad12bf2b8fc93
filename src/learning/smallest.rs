//! Tries the sizes in turn, and keeps some answer in hand in case a limit ends the search.

use std::time::{Duration, Instant};

use kripkit_model::formula::{Line, program_formula};

use crate::learning::by_sat::{self, Proposer};
use crate::learning::closure::{Closed, Closure};
use crate::learning::reduced::ReducedSample;
use crate::learning::values::Values;
use crate::learning::{cover, enumerate, fair_equivalence};
use crate::report::status::Status;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;

/// A search that ends sooner than this is not worth an answer in reserve.
const QUICK: Duration = Duration::from_millis(20);

/// One more size takes up to about this many times as long as all before it.
const GROWTH: u32 = 100;

/// From this size on, the search may well not finish.
const WORTH_WIDENING: usize = 8;

/// How formulas are searched for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Learner {
    /// Whichever is quicker.
    #[default]
    Auto,
    /// Bit-parallel enumeration.
    Enumerate,
    /// The SAT encoding of a syntax DAG.
    Sat,
}

pub(crate) struct SizeSearch<'a> {
    reduced: &'a ReducedSample,
    learner: Learner,
    /// Whether every smallest program is wanted.
    all: bool,
    resources: &'a Resources,
    values: Values<'a>,
    closure: Closure,
    proposer: Option<Proposer>,
    /// Whether it is still to be seen if the fairness constraints tell any states apart.
    has_open_fairness: bool,
    /// The first size that is not ruled out.
    pub lower_bound: usize,
    /// Smallest programs.
    pub found: Vec<Vec<Line>>,
    /// The best program that is not known to be smallest, with its size.
    pub reserve: Option<(usize, Vec<Line>)>,
}

impl<'a> SizeSearch<'a> {
    pub fn new(
        reduced: &'a ReducedSample,
        learner: Learner,
        all: bool,
        resources: &'a Resources,
    ) -> Self {
        let values = Values::new(&reduced.graph);
        Self {
            reduced,
            learner,
            all,
            resources,
            values,
            closure: Closure::default(),
            proposer: None,
            has_open_fairness: !reduced.graph.fairness.is_empty(),
            lower_bound: 1,
            found: Vec::new(),
            reserve: None,
        }
    }

    /// Calls `tell` before it tries each size.
    pub fn run(&mut self, max_size: usize, tell: &mut dyn FnMut(&Self)) -> Result<Status, Stop> {
        let started = Instant::now();
        loop {
            let (size, all) = (self.lower_bound, self.all);
            // On a large sample a cover takes longer than the small sizes do.
            let has_time = self
                .resources
                .limits
                .time_left()
                .is_none_or(|left| left > GROWTH * started.elapsed());
            let time_limit = (size <= max_size && size < WORTH_WIDENING && has_time)
                .then(|| started.elapsed() / 4);
            if (size > max_size || started.elapsed() > QUICK) && self.is_inseparable(time_limit)? {
                return Ok(Status::Inseparable);
            }
            if size > max_size {
                return Ok(Status::None);
            }
            self.resources.limits.announce(format!("trying size {size}"));
            tell(self);
            let stop;
            (self.found, stop) = self.at_size(size, &self.resources.limits);
            match stop {
                Some(stop) if all || self.found.is_empty() => return Err(stop),
                _ if !self.found.is_empty() => return Ok(Status::Optimal),
                _ => self.lower_bound += 1,
            }
        }
    }

    /// No smaller formula may separate the sample. A SAT solver keeps to the limits of the whole search.
    pub fn at_size(&mut self, size: usize, limits: &Limits) -> enumerate::Found {
        let Self { reduced, all, resources, .. } = *self;
        let by_sat = match self.learner {
            Learner::Auto => !enumerate::is_quicker(&self.values, size, limits),
            engine => engine == Learner::Sat,
        };
        if !by_sat {
            return enumerate::search(reduced, &mut self.values, size, all, limits);
        }
        let proposer = self.proposer.get_or_insert_with(|| {
            Proposer::new(&reduced.grammar, reduced.graph.labels.len(), resources)
        });
        by_sat::search(proposer, reduced, &mut self.values, size, all)
    }

    /// Looks for any separator at all, unless that takes more than its `time_limit`.
    fn is_inseparable(&mut self, time_limit: Option<Duration>) -> Result<bool, Stop> {
        let (reduced, limits) = (self.reduced, &self.resources.limits);
        if self.lower_bound >= WORTH_WIDENING && limits.has_deadline() {
            // The answer in reserve must not take the time that the search needs.
            cover::widen(reduced, &mut self.values, &limits.share(8));
        }
        let own = time_limit.map_or_else(|| limits.clone(), |time| limits.at_most(time));
        let mut outcome = match cover::separator(reduced, &mut self.values, &own) {
            Err(_) if limits.check().is_ok() => return Ok(false),
            outcome => outcome?,
        };
        if matches!(outcome, Closed::NotYet) && self.reserve.is_none() {
            if std::mem::take(&mut self.has_open_fairness)
                && fair_equivalence::is_inseparable(reduced, limits)? == Some(true)
            {
                return Ok(true);
            }
            outcome = self.closure.advance(
                reduced,
                &mut self.values,
                1 << self.lower_bound.clamp(7, 12),
                limits,
            )?;
        }
        if let Closed::Separator(value) = outcome {
            let program = self.values.program(value);
            self.reserve = self
                .reserve
                .take()
                .into_iter()
                .chain([(program_formula(&program).ctl_size(), program)])
                .min();
        }
        Ok(matches!(outcome, Closed::Inseparable))
    }
}
