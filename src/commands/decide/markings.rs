//! Decisions that set a net's initial marking. Each marking has its own states, and a place that
//! no decision of a set names keeps the tokens that the file gives it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::binding::Binding;
use super::explored::{Explored, Obstacle};
use super::judge::{Judge, Lesson, Oracle};
use super::rules::Set;
use crate::logic::partial::{Settlement, Truth};
use crate::problem::Subject;
use crate::problem::model::Body;
use crate::runtime::error::Warning;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;

/// Gives `work` the subject as it starts under a set of decisions.
pub(super) fn under<T>(
    subject: &Subject<'_>,
    binding: &Binding,
    set: &[usize],
    work: impl FnOnce(&Subject<'_>) -> T,
) -> T {
    let mut model = subject.model.clone();
    if let Body::Net(net) = &mut model.body {
        binding.tokens(set).for_each(|(place, count)| net.initial[place] = count);
    }
    let mut marked = subject.only(0);
    marked.model = &model;
    work(&marked)
}

pub(super) struct ByMarkings<'a> {
    subject: &'a Subject<'a>,
    binding: &'a Binding,
    resources: &'a Resources,
    /// Sets that settle the same things need one search between them.
    known: FxHashMap<Vec<Settlement>, Truth>,
    pub checks: usize,
    /// Sets of which nothing is known, each with the reason.
    pub unbounded: Vec<(Set, Warning)>,
}

impl<'a> ByMarkings<'a> {
    pub fn new(subject: &'a Subject<'a>, binding: &'a Binding, resources: &'a Resources) -> Self {
        Self {
            subject,
            binding,
            resources,
            known: FxHashMap::default(),
            checks: 0,
            unbounded: Vec::new(),
        }
    }

    /// Puts a question to the judge of the set's marking, unless that has no fair run or no bound.
    fn ask<T>(
        &mut self,
        set: &[usize],
        question: impl FnOnce(&mut dyn Judge) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let Self { subject, binding, resources, checks, unbounded, .. } = self;
        under(subject, binding, set, |marked| {
            match Explored::new(marked, resources) {
                Ok(explored) if explored.has_fair_run() => {
                    let mut judge = explored.judge(binding, &resources.limits)?;
                    let answer = question(&mut *judge);
                    *checks += judge.checks();
                    return answer.map(Some);
                }
                Ok(_) => {}
                Err(Obstacle::Unbounded(warning)) => unbounded.push((set.to_vec(), warning)),
                Err(Obstacle::TooMany) => return Err(Stop::Memory),
                Err(Obstacle::Limit(stop)) => return Err(stop),
            }
            Ok(None)
        })
    }

    /// The decisions that could join the set, and would give it another marking.
    fn further(&self, set: &[usize]) -> impl Iterator<Item = usize> + use<'a> {
        let (binding, taken) =
            (self.binding, self.binding.tokens(set).map(|own| own.0).collect_vec());
        (0..binding.settlements.len()).filter(move |&decision| {
            let places = binding.tokens(&[decision]).map(|own| own.0).collect_vec();
            !places.is_empty() && !places.iter().any(|place| taken.contains(place))
        })
    }
}

impl Oracle for ByMarkings<'_> {
    fn truth(&mut self, set: &[usize]) -> Result<Truth, Stop> {
        let settled = set.iter().flat_map(|&decision| &self.binding.settlements[decision]);
        let settled = settled.copied().sorted().collect_vec();
        let truth = match self.known.get(&settled) {
            Some(&truth) => Some(truth),
            None => self.ask(set, |judge| judge.truth(set))?,
        };
        self.known.extend(truth.map(|truth| (settled, truth)));
        Ok(match truth {
            Some(Truth::True) => Truth::True,
            Some(Truth::False) if self.further(set).next().is_none() => Truth::False,
            _ => Truth::Unknown,
        })
    }

    /// A sufficient set has another marking, or else meets the lesson of this one.
    fn lesson(&mut self, set: &[usize], others: &[usize]) -> Result<Option<Lesson>, Stop> {
        let answer = self.ask(set, |judge| judge.lesson(set, others))?;
        let Some(mut lesson) = answer.unwrap_or(Some(Lesson::new())) else { return Ok(None) };
        let marking = set.iter().filter(|&&own| self.binding.tokens(&[own]).next().is_some());
        lesson.extend(marking.map(|&decision| (decision, false)));
        lesson.extend(self.further(set).map(|decision| (decision, true)));
        Ok(Some(lesson.into_iter().unique().collect()))
    }
}
