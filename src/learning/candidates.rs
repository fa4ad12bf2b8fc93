//! Lists the formulas up to a size that hold in the model, may be strongest, and reject enough mutants.
//!
//! Formulas that agree on the model and its mutants need not be equivalent, so nothing is left out
//! for its values alone. Each syntax DAG comes up at most once, smaller ones first.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use kripkit_model::formula::Line;

use super::walker::{Setting, Visit, Walker};
use crate::runtime::error::Result;

/// Threads share the work by the first so many lines.
const TASK_LINES: usize = 4;

pub(super) struct Candidates<'a> {
    pub setting: Setting<'a>,
    pub size: usize,
}

/// The best candidates.
#[derive(Default)]
pub(crate) struct Harvest {
    /// By score. Each level has all of its formulas, unless the search was stopped.
    pub levels: BTreeMap<usize, Vec<Vec<Line>>>,
    /// The best score, if it has too many formulas to keep, and one of them.
    pub crowded: Option<(usize, Vec<Line>)>,
    count: usize,
}

impl Candidates<'_> {
    /// The highest levels from `least` up that have at most `most` formulas together.
    pub fn harvest(&self, least: usize, most: usize) -> (Harvest, Result<()>) {
        let (harvest, threshold) = (Mutex::new(Harvest::default()), AtomicUsize::new(least));
        let keep = |program: &[Line], score: usize| {
            let mut harvest = harvest.lock().unwrap_or_else(PoisonError::into_inner);
            if score >= threshold.load(Ordering::Relaxed) {
                harvest.levels.entry(score).or_default().push(program.to_vec());
                (harvest.count, harvest.crowded) = (harvest.count + 1, None);
                if let Some((dropped, programs)) =
                    (harvest.count > most).then(|| harvest.levels.pop_first()).flatten()
                {
                    harvest.count -= programs.len();
                    harvest.crowded = programs
                        .into_iter()
                        .next()
                        .filter(|_| harvest.levels.is_empty())
                        .map(|program| (dropped, program));
                    threshold.store(dropped + 1, Ordering::Relaxed);
                }
            }
            Ok(())
        };
        let search = |size: usize| {
            let tasks = self.tasks(size);
            self.setting.limits.in_parallel(
                tasks.len(),
                || Walker::new(self.setting, size),
                |walker, index| {
                    self.setting.limits.announce(format!(
                        "enumerating formulas of size {size}: {}%",
                        100 * index / tasks.len()
                    ));
                    walker.start(&tasks[index]);
                    walker.extend(&threshold, &mut { keep })
                },
            )
        };
        let outcome = (1..=self.size).try_for_each(search);
        (harvest.into_inner().unwrap_or_else(PoisonError::into_inner), outcome)
    }

    /// Visits the candidates with at least that score, in order.
    pub fn for_each(&self, least: usize, visit: &mut Visit<'_>) -> Result<()> {
        (1..=self.size).try_for_each(|size| {
            Walker::new(self.setting, size).extend(&AtomicUsize::new(least), visit)
        })
    }

    fn tasks(&self, size: usize) -> Vec<Vec<Line>> {
        let mut walker = Walker::new(self.setting, size);
        (0..TASK_LINES.min(size.saturating_sub(2))).fold(vec![Vec::new()], |shorter, _| {
            let longer = |program: Vec<Line>| {
                walker.start(&program);
                walker.next_lines().into_iter().map(move |line| [&program[..], &[line]].concat())
            };
            shorter.into_iter().flat_map(longer).collect()
        })
    }
}
