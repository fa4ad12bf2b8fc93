//! Positive and negative traces over some atoms.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::Grammar;
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::Labelled;
use kripkit_model::log::Run;

use crate::learning::reduced::ReducedSample;

pub(crate) struct TraceSample<'a> {
    /// Each has a class.
    pub runs: &'a [Run],
    /// For each atom, the steps at which it holds.
    pub atoms: Vec<FixedBitSet>,
    pub grammar: Grammar,
}

impl TraceSample<'_> {
    pub fn is_positive(&self, run: usize) -> bool {
        self.runs[run].is_positive == Some(true)
    }

    /// As structures in which each state has at most one successor, so that CTL is LTL there.
    pub fn reduced(&self) -> ReducedSample {
        let structure = |run: &Run| {
            let (first, steps) = (run.steps.start, || run.steps.clone());
            let label =
                |atom: &FixedBitSet| bit_set(steps().len(), steps().positions(|step| atom[step]));
            Labelled {
                successors: steps()
                    .map(|step| run.after(step).map(|next| (next - first) as u32))
                    .collect(),
                initial: vec![0],
                labels: self.atoms.iter().map(label).collect(),
                ..Labelled::default()
            }
        };
        let (positives, negatives): (Vec<&Run>, Vec<&Run>) =
            self.runs.iter().partition(|run| run.is_positive == Some(true));
        let structures = positives.iter().chain(&negatives).map(|run| structure(run)).collect_vec();
        ReducedSample::new(&structures, positives.len(), self.grammar.clone())
    }

    /// The groups of runs that are the same word over the atoms, and are not all in one class.
    pub fn contradictions(&self) -> Vec<Vec<usize>> {
        // Each step gets a number for the atoms that hold at it.
        let mut letters = vec![0_u32; self.runs.last().map_or(0, |run| run.steps.end)];
        let mut count = 1;
        for atom in &self.atoms {
            let mut renumbered = rustc_hash::FxHashMap::default();
            for step in atom.ones() {
                let fresh = count + renumbered.len() as u32;
                letters[step] = *renumbered.entry(letters[step]).or_insert(fresh);
            }
            count += renumbered.len() as u32;
        }
        let words =
            (0..self.runs.len()).into_group_map_by(|&run| shortest_form(&letters, &self.runs[run]));
        let is_mixed =
            |runs: &Vec<usize>| !runs.iter().map(|&run| self.is_positive(run)).all_equal();
        words.into_values().filter(is_mixed).sorted().collect()
    }
}

/// The letters of a run, and the length of its loop, with both as short as they can be.
fn shortest_form<'a>(letters: &'a [u32], run: &Run) -> (&'a [u32], usize) {
    let word = &letters[run.steps.clone()];
    let Some(mut start) = run.loop_start else { return (word, 0) };
    let cycle = &word[start..];
    let repeats = |&period: &usize| {
        cycle.len().is_multiple_of(period) && cycle[period..] == cycle[..cycle.len() - period]
    };
    let period = (1..cycle.len()).find(repeats).unwrap_or(cycle.len());
    while start > 0 && word[start - 1] == word[start - 1 + period] {
        start -= 1;
    }
    (&word[..start + period], period)
}
