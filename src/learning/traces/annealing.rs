//! Makes a separating formula smaller, by simulated annealing.
//!
//! The cost of a formula is its size plus the bits that it would take to correct its errors, as in
//! Rissanen's minimum description length. So the search may pass through formulas that are wrong.

use kripkit_model::formula::{Grammar, Line};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::dag::Dag;
use super::edits::Editor;
use super::vectors::{Errors, Layout};
use crate::runtime::limits::Limits;

/// The vectors are forgotten once they fill about as much as a core's cache.
const CACHED_WORDS: usize = 1 << 17;
/// A formula may grow this far beyond the best on its way.
const SLACK: usize = 4;
const EDITS_BETWEEN_CHECKS: usize = 256;

/// What a walk has to know.
pub(super) struct Setting<'a> {
    pub layout: &'a Layout,
    pub grammar: &'a Grammar,
    pub allowed_errors: u32,
    /// Good formulas, to start from and to graft on.
    pub seeds: &'a [Vec<Line>],
}

pub(super) struct Walker<'a> {
    setting: &'a Setting<'a>,
    editor: Editor,
    /// For each node that has been evaluated: where its vector starts, and its errors.
    known: Vec<Option<(usize, Errors)>>,
    vectors: Vec<u64>,
    used: usize,
    signature: Vec<u64>,
    /// `n log n`, up to the number of traces.
    entropies: Vec<f32>,
}

impl<'a> Walker<'a> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        let (layout, random) = (setting.layout, SmallRng::seed_from_u64(0));
        let counts = 0..=layout.counts[0] + layout.counts[1];
        Self {
            setting,
            editor: Editor::new(setting.grammar, layout.atoms.len(), random),
            known: Vec::new(),
            vectors: Vec::new(),
            used: 0,
            signature: vec![0; layout.signature_words()],
            entropies: counts.map(|count| count as f32 * (count.max(1) as f32).log2()).collect(),
        }
    }

    /// Starts afresh with one formula, whose subformulas go into `nodes`.
    fn load(&mut self, program: &[Line], nodes: &mut Vec<u32>) {
        (self.editor.dag, self.used) = (Dag::default(), 0);
        self.known.clear();
        let root = self.editor.dag.include(program);
        self.editor.dag.below(root, nodes);
    }

    fn errors(&mut self, nodes: &[u32]) -> Errors {
        let (layout, mut last) = (self.setting.layout, [0; 2]);
        self.known.resize(self.editor.dag.count(), None);
        for &node in nodes {
            if let Some((_, errors)) = self.known[node as usize] {
                last = errors;
                continue;
            }
            let words = layout.words();
            self.vectors.resize(self.vectors.len().max(self.used + words), 0);
            let (earlier, rest) = self.vectors.split_at_mut(self.used);
            last = match self.editor.dag.line(node) {
                Line::Atom(atom) => {
                    rest[..words].copy_from_slice(&layout.atoms[atom as usize]);
                    layout.sign(rest, &mut self.signature);
                    layout.errors(self.signature.iter().copied())
                }
                Line::Apply(operator, left, right) => {
                    let start = |own: u32| self.known[own as usize].expect("operands come first").0;
                    let operands = [left, right].map(|own| &earlier[start(own)..][..words]);
                    layout.apply(operator, operands, &mut rest[..words], &mut self.signature)
                }
            };
            self.known[node as usize] = Some((self.used, last));
            self.used += words;
        }
        last
    }

    /// The bits that tell each trace's class, given whether it meets the formula.
    fn bits(&self, errors: Errors) -> f32 {
        let (total, [negatives, positives]) = (errors[0] + errors[1], self.setting.layout.counts);
        let excess = total.saturating_sub(self.setting.allowed_errors);
        let [accepted, rejected] = errors
            .map(|own| (u64::from(own) * u64::from(excess)).div_ceil(total.max(1).into()) as u32);
        let mixed = |first: u32, second: u32| {
            self.entropies[(first + second) as usize]
                - self.entropies[first as usize]
                - self.entropies[second as usize]
        };
        mixed(accepted, positives - rejected) + mixed(rejected, negatives - accepted)
    }

    /// One walk, whose `number` decides its start, its temperature and its length. Gives a separating
    /// formula that is smaller than the `best`, if it comes by one.
    pub fn walk(
        &mut self,
        number: u64,
        best: Option<&[Line]>,
        limits: &Limits,
    ) -> Option<Vec<Line>> {
        let (&Setting { layout, seeds, allowed_errors, .. }, mut found) = (self.setting, None);
        self.editor.random = SmallRng::seed_from_u64(number);
        let (mut bound, random) = (best.map_or(24, <[Line]>::len), &mut self.editor.random);
        let start = best.filter(|_| seeds.is_empty() || random.random_ratio(1, 2));
        let start = start
            .or_else(|| seeds.get(random.random_range(0..seeds.len().max(1))).map(Vec::as_slice));
        let (temperature, sternness) =
            (random.random_range(0.2..0.9), 2_f32.powf(random.random_range(0.3..2.8)));
        let edits = (1 << random.random_range(8..11)) * bound;
        // A constant costs as much as a formula that is this many times the size of the best.
        let weight = sternness * bound as f32 / self.bits([layout.counts[0], 0]).max(1.0);
        let (mut nodes, mut next, mut further) = (Vec::new(), Vec::new(), Vec::new());
        self.load(start.unwrap_or(&[Line::Atom(0)]), &mut nodes);
        let errors = self.errors(&nodes);
        let mut cost = nodes.len() as f32 + weight * self.bits(errors);
        for edit in 0..edits {
            if (edit % EDITS_BETWEEN_CHECKS == 0 || layout.words() > CACHED_WORDS / 64)
                && limits.check().is_err()
            {
                break;
            }
            if self.used > CACHED_WORDS.max(4 * bound * layout.words())
                || self.editor.dag.count() > 1 << 13
            {
                let program = self.editor.dag.program(nodes[nodes.len() - 1]);
                self.load(&program, &mut nodes);
            }
            let graft = (!seeds.is_empty() && self.editor.below(32) == 0)
                .then(|| self.editor.below(seeds.len()));
            let graft = graft.map(|seed| self.editor.dag.include(&seeds[seed]));
            let mut root = self.editor.edited(&nodes, graft);
            if self.editor.below(4) == 0 {
                self.editor.dag.below(root, &mut further);
                root = self.editor.edited(&further, None);
            }
            self.editor.dag.below(root, &mut next);
            let allowance = cost - temperature * self.editor.random.random::<f32>().max(1e-9).ln();
            if next.len() as f32 > allowance || next.len() > bound + SLACK {
                continue;
            }
            let errors = self.errors(&next);
            if errors[0] + errors[1] <= allowed_errors
                && (next.len() < bound || best.is_none() && found.is_none())
            {
                (bound, found) = (next.len(), Some(self.editor.dag.program(root)));
            }
            // A formula that is wrong more often than not still needs a negation.
            let is_inverted = 2 * (errors[0] + errors[1]) > layout.counts[0] + layout.counts[1];
            let own = (next.len() + usize::from(is_inverted)) as f32 + weight * self.bits(errors);
            if own <= allowance {
                cost = own;
                std::mem::swap(&mut nodes, &mut next);
            }
        }
        found
    }
}
