//! Bounded model checking (Biere, Cimatti, Clarke and Zhu): shortest counterexamples, by SAT.
//!
//! A counterexample is a fair lasso, or a prefix that settles the matter and goes on to a fair run.
//! A prefix is ruled out only when it provably does not.

mod bounds;
mod completion;
mod continuation;
mod engine;
mod joint;
mod search;
mod stride;

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use indexmap::IndexSet;
use kripkit_encodings::bounded::Violation;
use kripkit_encodings::unrolling::Start;
use kripkit_model::circuit::{Circuit, Signal};

use bounds::Bounds;
pub(crate) use completion::{PartialCounterexample, complete};
pub(crate) use continuation::{Future, future};
pub(crate) use engine::{Bmc, Progress};
pub(crate) use joint::JointBmc;
use search::{Answer, Search};
use stride::Stride;

use crate::problem::Continuation;
use crate::problem::options::Loopback;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::circuit::simplify::simplify;
use crate::spaces::circuit::stimulus::Stimulus;

/// How many prefixes of one length may turn out to lead nowhere before that length is left open.
const MOST_DEAD_PREFIXES: usize = 256;
const MOST_LOOKAHEAD: usize = 32;
/// Simplifying pays once the unrolling has this many gates more than twice the circuit's.
const WORTH_SIMPLIFYING: usize = 5000;

pub(crate) struct Question<'a> {
    pub circuit: &'a Circuit,
    /// The simplified circuit, once some search has found it worth making. Without this, none is made.
    pub simplified: Option<&'a OnceLock<Circuit>>,
    /// What to look for, in either circuit.
    pub violation: &'a (dyn Fn(&Circuit) -> Violation + Sync),
    pub loopback: Loopback,
    pub continuation: Continuation,
}

impl Question<'_> {
    fn has_lassos(&self) -> bool {
        self.loopback != Loopback::Never
    }
}

/// What a search has established, also when it was stopped.
pub(crate) struct Found<Run = Stimulus> {
    pub counterexample: Option<Run>,
    /// There is no counterexample up to this bound.
    pub cleared: Option<usize>,
    /// The first bound with a violating prefix that may or may not go on.
    pub unsettled: Option<usize>,
    pub stop: Option<Stop>,
}

impl<Run> Default for Found<Run> {
    fn default() -> Self {
        Self { counterexample: None, cleared: None, unsettled: None, stop: None }
    }
}

impl<Run> Found<Run> {
    /// Whether the counterexample is known to be a shortest one.
    pub fn is_shortest(&self) -> bool {
        self.unsettled.is_none() && self.stop.is_none()
    }
}

/// Looks for a counterexample within the last of the `bounds`, given that none is below the first.
pub(crate) fn search(
    question: &Question<'_>,
    bounds: RangeInclusive<usize>,
    resources: &Resources,
) -> Found {
    let bounds = Bounds::new(bounds);
    let stop = search_all(question, &bounds, resources).err();
    bounds.into_found(stop)
}

/// A short search needs neither a simpler circuit nor more threads.
fn search_all(question: &Question<'_>, bounds: &Bounds, resources: &Resources) -> Result<(), Stop> {
    let (mut circuit, limits) = (question.circuit, &resources.limits);
    if question.simplified.is_none_or(|simplified| simplified.get().is_none()) {
        let most_gates = 2 * circuit.gates.count() + WORTH_SIMPLIFYING;
        Driver::new(question, bounds, resources).deepen(circuit, most_gates)?;
    }
    if bounds.is_over() {
        return Ok(());
    }
    if let Some(simplified) = question.simplified {
        circuit = match simplified.get() {
            Some(known) => known,
            None => simplify(circuit, limits).map(|made| simplified.get_or_init(|| made))?,
        };
    }
    let resources = &Resources { limits: limits.until(&bounds.is_over), ..*resources };
    let deepen = |(): &mut (), thread| {
        let stride = Stride::for_thread(thread);
        Driver { stride, ..Driver::new(question, bounds, resources) }.deepen(circuit, usize::MAX)
    };
    limits.in_parallel(limits.threads(), || (), deepen)
}

/// One thread of a search.
struct Driver<'a> {
    question: &'a Question<'a>,
    bounds: &'a Bounds,
    resources: &'a Resources,
    /// States that start no fair run.
    dead: IndexSet<Vec<bool>>,
    /// Asking for a few more steps rules out whole families of such states at once.
    lookahead: usize,
    stride: Stride,
}

impl<'a> Driver<'a> {
    fn new(question: &'a Question<'a>, bounds: &'a Bounds, resources: &'a Resources) -> Self {
        let (dead, stride) = Default::default();
        Self { question, bounds, resources, dead, lookahead: 0, stride }
    }

    /// Takes bounds until there are none, or until the unrolling has outgrown `most_gates`.
    fn deepen(&mut self, circuit: &Circuit, most_gates: usize) -> Result<(), Stop> {
        let (violation, resources) = (&(self.question.violation)(circuit), self.resources);
        let start = |lassos| Search::new(circuit, Start::Initial, violation, lassos, resources);
        // Where a prefix is never longer than a lasso, loops are needed only if a prefix stays open.
        let mut search = start(match self.question.loopback {
            Loopback::Any => !violation.is_loop_free(),
            Loopback::Never => false,
            Loopback::Always { .. } => true,
        });
        while search.encoding.unrolling.gates.count() <= most_gates
            && let Some(taken) = self.take(&search)
        {
            resources.limits.announce(format!("searching at bound {}", taken.end()));
            let needs_lassos = self.question.has_lassos() && !self.bounds.is_settled();
            if needs_lassos && !search.has_lassos || search.encoding.steps() > *taken.start() {
                search = start(needs_lassos || search.has_lassos);
            }
            if taken.start() < taken.end() {
                if self.clears(&mut search, taken.clone())? {
                    continue;
                }
                self.stride.forbid();
                search = start(search.has_lassos);
            }
            for depth in taken.filter(|&depth| self.bounds.is_wanted(depth)) {
                self.pass_over(&mut search, depth)?;
                search.extend();
                let mut answer = self.at_this_length(&mut search)?;
                if let Answer::Open = answer {
                    self.bounds.unsettle(depth);
                    self.stride.forbid();
                    if !search.has_lassos && self.question.has_lassos() {
                        search = start(true);
                        self.pass_over(&mut search, depth + 1)?;
                    }
                    answer = search.solve(search.encoding.looped(), None)?;
                }
                match answer {
                    Answer::Run(stimulus) => self.bounds.refute(depth, stimulus),
                    Answer::None | Answer::Open => {
                        self.bounds.searched(depth..=depth, search.has_lassos)
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether a counterexample is one at every greater bound too, as those to LTL are.
    fn covers_lower_bounds(&self, search: &Search<'_>) -> bool {
        self.question.has_lassos() && search.encoding.allows_longer_runs()
    }

    /// Threads divide the bounds among them. Where a bound covers the lower ones, those serve only
    /// to teach the solver, so the threads race over all bounds with strides of different lengths.
    fn take(&mut self, search: &Search<'_>) -> Option<RangeInclusive<usize>> {
        let is_race = self.covers_lower_bounds(search) && !self.stride.is_forbidden();
        let last = |first, bound| self.stride.target(first..=bound, search.effort(), is_race);
        if is_race { self.bounds.share(last) } else { self.bounds.take(last) }
    }

    /// Whether one query shows that none of these bounds has a counterexample.
    fn clears(&self, search: &mut Search<'_>, bounds: RangeInclusive<usize>) -> Result<bool, Stop> {
        let (first, last) = bounds.into_inner();
        let covers_all = self.covers_lower_bounds(search);
        let first = if covers_all { last } else { first };
        self.pass_over(search, first)?;
        let is_clear = search.rules_out(last + 1 - first, &self.resources.limits)?;
        if is_clear {
            self.bounds.searched(if covers_all { 0 } else { first }..=last, search.has_lassos);
        }
        Ok(is_clear)
    }

    /// Extends a search to so many steps. It may assume that no counterexample is that short: if
    /// another thread finds one, this thread's results no longer count.
    fn pass_over(&self, search: &mut Search<'_>, steps: usize) -> Result<(), Stop> {
        let is_lemma = self.question.continuation == Continuation::Nothing && !search.has_lassos;
        while search.encoding.steps() < steps {
            self.resources.limits.check()?;
            search.extend();
            if is_lemma && !search.encoding.allows_longer_runs() {
                search.learn_impossible();
            }
        }
        Ok(())
    }

    fn at_this_length(&mut self, search: &mut Search<'_>) -> Result<Answer, Stop> {
        let (circuit, continuation) = (self.question.circuit, self.question.continuation);
        if let Loopback::Always { start, period } = self.question.loopback {
            let lasso = search.loops(start, period);
            return search.solve(lasso, None);
        }
        for _ in 0..MOST_DEAD_PREFIXES {
            let goes_on = if continuation == Continuation::Nothing {
                Signal::TRUE
            } else {
                search.goes_on(self.lookahead)
            };
            let mut prefix = match search.solve(goes_on, None)? {
                Answer::Run(prefix)
                    if prefix.loop_start.is_none() && continuation != Continuation::Nothing =>
                {
                    prefix
                }
                other => return Ok(other),
            };
            let successor = prefix.successor(circuit);
            let rest = match continuation {
                Continuation::FairRun if self.dead.contains(&successor.first) => {
                    Future::None(Vec::new())
                }
                Continuation::FairRun => {
                    future(circuit, &successor.first, self.bounds.is_settled(), self.resources)?
                }
                Continuation::Transition | Continuation::Nothing => Future::Fair(successor.clone()),
            };
            match rest {
                Future::Fair(rest) => {
                    prefix.continuation = Some(Box::new(rest));
                    return Ok(Answer::Run(prefix));
                }
                Future::None(states) => self.dead.extend(states),
                Future::Unsettled => break,
            }
            search.forbid_successor(&successor.first);
            self.lookahead = (self.lookahead + 1).min(MOST_LOOKAHEAD);
        }
        Ok(Answer::Open)
    }
}
