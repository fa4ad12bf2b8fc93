//! Random and directed walks, on the net as it is once it has been reduced for a property.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::{Question, Shared};
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::Attempt;
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::net::reduction::Reduced;
use crate::spaces::net::seeking::{Seeker, Target};

const SHORTEST_WALK: usize = 64;
const LONGEST_WALK: usize = 1 << 20;

pub(crate) struct Walks<'a>(pub Shared<'a>);

/// What is kept of a job from one time slice to the next.
#[derive(Default)]
struct Progress<'a> {
    net: Option<Reduced<'a>>,
    walks: u64,
}

impl<'a> Shared<'a> {
    /// The net with only what it takes to decide whether the target can be reached.
    pub(super) fn reduced_for(
        &self,
        target: &Target,
        limits: &Limits,
    ) -> std::result::Result<Reduced<'a>, Stop> {
        match target.reads_deadlock {
            true => Ok(Reduced::whole(self.net)),
            false => Reduced::new(self.net, &target.conditions.places(), limits),
        }
    }
}

impl<'a> Walks<'a> {
    fn attempt(&self, job: &Job<'_>, progress: &mut Progress<'a>, limits: &Limits) -> Attempt {
        let Question::Reachability(question) = Question::of(job)? else {
            return Err(Reason::Deferred.into());
        };
        let target = &self.0.target(&question);
        let net = match &mut progress.net {
            Some(known) => known,
            slot => slot.insert(self.0.reduced_for(target, limits)?),
        };
        let mut seeker = Seeker::new(net.initial, &net.transitions, target, progress.walks);
        loop {
            // One walk in four is four times as long, and so on, since nothing tells which length is right.
            progress.walks += 1;
            let factor = 1_usize << (progress.walks.trailing_zeros() / 2 * 2).min(20);
            let steps = (factor * SHORTEST_WALK.max(net.transitions.len() / 4)).min(LONGEST_WALK);
            if seeker.wander(steps, limits)?
                && let Some(run) = self.0.run_into(target, net.original(&seeker.walk.sequence))
            {
                return self.0.answer(question, Some(run));
            }
        }
    }
}

impl Engine for Walks<'_> {
    fn name(&self) -> &'static str {
        "walk"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        matches!(Question::of(job)?, Question::Reachability(_))
            .then_some(())
            .ok_or(Reason::Deferred)
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let mut jobs = FxHashMap::<usize, (Duration, Progress<'_>)>::default();
        queue.serve(&mut |job, limits| {
            let (spent, progress) = jobs.entry(job.position).or_default();
            self.0.patiently(spent, limits, |limits| self.attempt(job, progress, limits))
        });
        Ok(())
    }
}
