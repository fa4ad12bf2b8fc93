//! Bounded model checking (Biere, Cimatti, Clarke and Zhu): shortest counterexamples, by SAT.
//!
//! A counterexample is a fair lasso, or a prefix that settles the matter and goes on to a fair run.
//! A prefix is ruled out only when it provably does not.

mod completion;
mod continuation;
mod engine;
mod search;
mod stride;

use std::cell::OnceCell;
use std::ops::RangeInclusive;

use indexmap::IndexSet;
use kripkit_encodings::bounded::Violation;
use kripkit_encodings::unrolling::Start;
use kripkit_model::circuit::{Circuit, Signal};

pub(crate) use completion::{PartialCounterexample, complete};
pub(crate) use continuation::{Future, future};
pub(crate) use engine::{Bmc, Progress};
use search::{Answer, Search};
use stride::Stride;

use crate::problem::Continuation;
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
    pub simplified: Option<&'a OnceCell<Circuit>>,
    /// What to look for, in either circuit.
    pub violation: &'a dyn Fn(&Circuit) -> Violation,
    pub lassos: bool,
    pub continuation: Continuation,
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

/// Looks for a counterexample within the last of the `bounds`, given that none is below the first.
pub(crate) fn search(
    question: &Question<'_>,
    bounds: RangeInclusive<usize>,
    resources: &Resources,
) -> Found {
    let mut driver = Driver::new(question, resources);
    driver.found.stop = driver.run(bounds).err();
    driver.found
}

struct Driver<'a> {
    question: &'a Question<'a>,
    resources: &'a Resources,
    found: Found,
    /// States that start no fair run.
    dead: IndexSet<Vec<bool>>,
    /// Asking for a few more steps rules out whole families of such states at once.
    lookahead: usize,
    stride: Stride,
}

impl<'a> Driver<'a> {
    fn new(question: &'a Question<'a>, resources: &'a Resources) -> Self {
        Self {
            question,
            resources,
            found: Found::default(),
            dead: IndexSet::new(),
            lookahead: 0,
            stride: Stride::default(),
        }
    }

    fn run(&mut self, bounds: RangeInclusive<usize>) -> Result<(), Stop> {
        let Question { circuit, simplified: Some(simplified), .. } = *self.question else {
            return self.deepen(self.question.circuit, bounds, usize::MAX).map(drop);
        };
        let (mut first, bound) = bounds.into_inner();
        if simplified.get().is_none() {
            let most_gates = 2 * circuit.gates.count() + WORTH_SIMPLIFYING;
            let Some(reached) = self.deepen(circuit, first..=bound, most_gates)? else {
                return Ok(());
            };
            first = reached;
        }
        let simplified = match simplified.get() {
            Some(known) => known,
            None => simplify(circuit, &self.resources.limits)
                .map(|made| simplified.get_or_init(|| made))?,
        };
        self.deepen(simplified, first..=bound, usize::MAX).map(drop)
    }

    /// Tries each of the `bounds`, and says where it left off if the unrolling outgrew `most_gates`.
    fn deepen(
        &mut self,
        circuit: &Circuit,
        bounds: RangeInclusive<usize>,
        most_gates: usize,
    ) -> Result<Option<usize>, Stop> {
        let violation = &(self.question.violation)(circuit);
        // Where a prefix is never longer than a lasso, loops are needed only if a prefix stays open.
        let mut lassos = self.question.lassos && !violation.is_loop_free();
        let (mut depth, bound) = bounds.into_inner();
        let mut search = self.search_up_to(depth, circuit, violation, lassos)?;
        if !self.question.lassos || !search.encoding.allows_longer_runs() {
            self.stride.forbid();
        }
        while depth <= bound {
            if search.encoding.unrolling.gates.count() > most_gates {
                return Ok(Some(depth));
            }
            let target = self.stride.target(depth, bound, search.effort());
            self.resources.limits.announce(format!("searching at bound {target}"));
            for _ in depth..=target {
                self.resources.limits.check()?;
                search.extend();
            }
            if target > depth {
                if let Answer::None = search.solve(Signal::TRUE, None)? {
                    (self.found.cleared, depth) = (Some(target), target + 1);
                } else {
                    self.stride.forbid();
                    search = self.search_up_to(depth, circuit, violation, lassos)?;
                }
                continue;
            }
            let mut answer = self.at_this_length(&mut search)?;
            if let Answer::Open = answer {
                self.found.unsettled.get_or_insert(depth);
                self.stride.forbid();
                if !std::mem::replace(&mut lassos, true) {
                    search =
                        Search::new(circuit, Start::Initial, violation, lassos, self.resources);
                    (0..=depth).for_each(|_| search.extend());
                }
                answer = search.solve(search.encoding.looped(), None)?;
            }
            if let Answer::Run(stimulus) = answer {
                self.found.counterexample = Some(stimulus);
                self.found.unsettled.take_if(|unsettled| *unsettled == depth);
                break;
            }
            if self.found.unsettled.is_none() {
                self.found.cleared = Some(depth);
            }
            depth += 1;
        }
        Ok(None)
    }

    /// A search that has left behind the bounds below `depth`.
    fn search_up_to<'b>(
        &self,
        depth: usize,
        circuit: &'b Circuit,
        violation: &'b Violation,
        lassos: bool,
    ) -> Result<Search<'b>, Stop> {
        let mut search = Search::new(circuit, Start::Initial, violation, lassos, self.resources);
        for _ in 0..depth {
            self.resources.limits.check()?;
            search.extend();
            if self.question.continuation == Continuation::Nothing && !lassos {
                search.learn_impossible();
            }
        }
        Ok(search)
    }

    fn at_this_length(&mut self, search: &mut Search<'_>) -> Result<Answer, Stop> {
        let (circuit, continuation) = (self.question.circuit, self.question.continuation);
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
                Continuation::FairRun => future(
                    circuit,
                    &successor.first,
                    self.found.unsettled.is_none(),
                    self.resources,
                )?,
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
