//! Finds for each formula a mutant that breaks it.
//!
//! Each formula has its own order of the mutants, and gets the first that breaks it, so the result
//! does not depend on threads or on timing unless time runs out. The search goes in rounds, each of
//! which reaches twice as far down every order and gives the hard mutants near the top more time.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::mutation::Mutant;
use rustc_hash::FxHashMap;

use super::pace::{LONGEST_SLICE, Pace};
use super::ranking::ranked;
use super::source::{Lines, Mutation, mutants};
use super::trial::{self, Failure, Truth, is_for_lack_of_time};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::job::Settings;
use crate::problem::model::Model;
use crate::runtime::limits::Limits;

/// What a formula is good for.
#[derive(Clone, Debug)]
pub(crate) enum Catch {
    /// It is proved to fail under this mutation.
    Found(Mutation),
    /// It holds in every mutant.
    Nothing,
    /// Time ran out, or the model has no source to mutate.
    Unknown,
}

/// What is known of one formula on one mutant.
#[derive(Clone, Copy, PartialEq)]
enum Status {
    Fails,
    /// It holds, or the mutant is invalid.
    Survives,
    /// An attempt of this length has given no verdict.
    Open(Duration),
}

/// The search for one formula.
struct Search {
    order: Vec<usize>,
    /// By the mutant's position in the source.
    known: FxHashMap<usize, Status>,
    /// The first position in `order` that is known to break it.
    best: Option<usize>,
}

impl Search {
    fn status(&self, mutant: usize) -> Status {
        self.known.get(&mutant).copied().unwrap_or(Status::Open(Duration::ZERO))
    }

    /// The mutants that may still become its answer, each with its rank and the time that it has had.
    fn candidates(&self) -> impl Iterator<Item = (usize, usize, Duration)> {
        let better = self.order[..self.best.unwrap_or(self.order.len())].iter().enumerate();
        better.filter_map(|(rank, &mutant)| match self.status(mutant) {
            Status::Open(tried) if tried < LONGEST_SLICE => Some((mutant, rank, tried)),
            _ => None,
        })
    }

    fn note(&mut self, mutant: usize, status: Status) {
        self.known.insert(mutant, status);
        if status == Status::Fails {
            let rank = self.order.iter().position(|&own| own == mutant);
            self.best = self.best.into_iter().chain(rank).min();
        }
    }
}

/// One mutant in one round.
struct Attempt {
    mutant: usize,
    /// The length of the last one before it.
    tried: Duration,
    /// The formulas that it is made for, each with the rank that it gives the mutant.
    formulas: Vec<(usize, usize)>,
}

/// For each of the `formulas`, which all hold in the model, a slip in the source that it would notice.
pub(crate) fn catches(model: &Model, formulas: &[Formula], limits: &Limits) -> Vec<Catch> {
    let unknown = vec![Catch::Unknown; formulas.len()];
    if formulas.is_empty() || limits.check().is_err() {
        return unknown;
    }
    let (Ok(Some(mutants)), Ok(problem)) =
        (mutants(model), Problem::bind(model, formulas, &[], None, limits))
    else {
        return unknown;
    };
    let lines = &Lines::of(&mutants);
    let search = |(_, property): &(usize, _)| {
        let order = ranked(&problem, property, (&mutants.list, lines));
        Search { order, known: FxHashMap::default(), best: None }
    };
    let searches = Mutex::new(problem.properties.iter().map(search).collect());
    let catcher = Catcher {
        model,
        formulas,
        mutants: &mutants.list,
        searches,
        pace: Mutex::default(),
        limits,
    };
    catcher.run();
    let answer = |search: &Search| match search.best {
        Some(rank) => Catch::Found(lines.mutation(&mutants.list[search.order[rank]])),
        None => {
            let survives = |&mutant: &usize| search.status(mutant) == Status::Survives;
            let is_sure = mutants.is_complete && search.order.iter().all(survives);
            if is_sure { Catch::Nothing } else { Catch::Unknown }
        }
    };
    catcher.searches().iter().map(answer).collect()
}

struct Catcher<'a> {
    model: &'a Model,
    formulas: &'a [Formula],
    mutants: &'a [Mutant],
    searches: Mutex<Vec<Search>>,
    pace: Mutex<Pace>,
    limits: &'a Limits,
}

impl Catcher<'_> {
    fn searches(&self) -> MutexGuard<'_, Vec<Search>> {
        self.searches.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn pace(&self) -> MutexGuard<'_, Pace> {
        self.pace.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self) {
        let mut reach = 1;
        while self.searches().iter().any(|search| search.candidates().next().is_some()) {
            let attempts = self.round(reach);
            let work = |_: &mut (), index: usize| {
                self.limits.without_turns().check().map(|()| self.make(&attempts[index]))
            };
            if self.limits.in_parallel(attempts.len(), || (), work).is_err() {
                return;
            }
            reach *= 2;
        }
    }

    /// The attempts whose rank, times the length of their slice, is within `reach`. The cheapest
    /// come first, and before them those for formulas that have no answer yet.
    fn round(&self, reach: usize) -> Vec<Attempt> {
        let mut wanted = Vec::new();
        for (formula, search) in self.searches().iter().enumerate() {
            for (mutant, rank, tried) in search.candidates().take_while(|own| own.1 < reach) {
                let cost = (rank + 1) * self.pace().cost(tried);
                let key = (search.best.is_some(), cost);
                wanted.extend((cost <= reach).then_some((key, mutant, tried, (formula, rank))));
            }
        }
        let mut attempts = IndexMap::new();
        for (_, mutant, tried, formula) in wanted.into_iter().sorted() {
            let own =
                attempts.entry(mutant).or_insert(Attempt { mutant, tried, formulas: Vec::new() });
            own.tried = own.tried.max(tried);
            own.formulas.push(formula);
        }
        attempts.into_values().collect()
    }

    fn make(&self, Attempt { mutant, tried, formulas }: &Attempt) {
        let (wanted, asked) = {
            let searches = self.searches();
            let is_wanted =
                |&&(own, rank): &&(usize, usize)| searches[own].best.is_none_or(|best| rank < best);
            let wanted = formulas.iter().filter(is_wanted).map(|entry| entry.0).collect_vec();
            // The mutant's states cost more than a further formula, so those without an answer join in.
            let others = searches.iter().positions(|search| {
                search.best.is_none() && matches!(search.status(*mutant), Status::Open(_))
            });
            (wanted.len(), wanted.into_iter().chain(others).unique().collect_vec())
        };
        if wanted == 0 {
            return;
        }
        let time = self.pace().slice(*tried);
        let limits = &trial::slice(self.limits, time);
        let truths = match trial::guarded(|| self.verdicts(*mutant, &asked, limits)) {
            Ok(truths) => truths,
            Err(Failure::Invalid) => {
                return self
                    .searches()
                    .iter_mut()
                    .for_each(|own| own.note(*mutant, Status::Survives));
            }
            Err(Failure::Unknown(reason)) => vec![Err(reason); asked.len()],
        };
        let has_overrun = |truth: &Truth| truth.as_ref().is_err_and(is_for_lack_of_time);
        self.pace().note(time, !truths[..wanted].iter().all(has_overrun));
        let mut searches = self.searches();
        for (position, (formula, truth)) in asked.into_iter().zip(truths).enumerate() {
            let status = match truth {
                Ok(true) => Status::Survives,
                Ok(false) => Status::Fails,
                Err(_) if position >= wanted => continue,
                Err(reason) if is_for_lack_of_time(&reason) => Status::Open(time),
                Err(_) => Status::Open(LONGEST_SLICE),
            };
            searches[formula].note(*mutant, status);
        }
    }

    /// A formula fails only where there is an initial state and a fair run, so those need no check.
    fn verdicts(
        &self,
        mutant: usize,
        asked: &[usize],
        limits: &Limits,
    ) -> Result<Vec<Truth>, Failure> {
        let formulas = &asked.iter().map(|&own| self.formulas[own].clone()).collect_vec();
        let model = &trial::load(self.model, &self.mutants[mutant], formulas, limits)?;
        let (problem, settings) =
            (&mut Problem::bind(model, formulas, &[], None, limits)?, &Settings::default());
        trial::find_obligations(problem, settings, limits)?;
        // If there are obligations, half of the time is kept for them.
        let share = &limits.share(1 + usize::from(!problem.open_obligations.is_empty()));
        let truths = trial::verdicts(problem, settings, share)?;
        if truths.contains(&Ok(false)) {
            trial::require_defined(problem, limits)?;
        }
        Ok(truths)
    }
}
