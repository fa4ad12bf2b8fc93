//! The formulas that are worth combining, out of millions: one for each signature.

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::vectors::{Errors, Layout, fingerprint};

/// How much worse it is for a conjunct to reject a positive trace than to accept a negative one. The
/// reverse goes for a disjunct.
const SKEW: u64 = 8;

/// The ways in which a formula can be good: overall, as a conjunct and as a disjunct, nearly or fully.
pub(super) const RANKINGS: usize = 5;
const ROOM: [usize; RANKINGS] = [400, 200, 200, 4000, 4000];

/// For each ranking, a score of which less is better. Both classes weigh the same.
#[inline(always)]
pub(super) fn scores(layout: &Layout, [accepted, rejected]: Errors) -> [u64; RANKINGS] {
    let [negatives, positives] = layout.counts.map(u64::from);
    let (accepted, rejected) = (u64::from(accepted) * positives, u64::from(rejected) * negatives);
    let fully = |own: u64, other: u64| if other == 0 { own } else { u64::MAX };
    [
        accepted + rejected,
        accepted + SKEW * rejected,
        SKEW * accepted + rejected,
        fully(accepted, rejected),
        fully(rejected, accepted),
    ]
}

#[derive(Clone)]
pub(super) struct Entry<T> {
    pub formula: T,
    pub errors: Errors,
    pub signature: Box<[u64]>,
}

/// The best by each ranking.
pub(super) struct Shortlist<'a, T> {
    layout: &'a Layout,
    entries: Vec<Entry<T>>,
    seen: FxHashSet<u64>,
    /// A newcomer has to score less than one of these.
    thresholds: [u64; RANKINGS],
}

impl<'a, T: Copy + Ord> Shortlist<'a, T> {
    pub fn new(layout: &'a Layout) -> Self {
        // A formula has to do better than a constant.
        let constant = u64::from(layout.counts[0]) * u64::from(layout.counts[1]);
        Self {
            layout,
            entries: Vec::new(),
            seen: FxHashSet::default(),
            thresholds: [constant; RANKINGS],
        }
    }

    #[inline(always)]
    pub fn offer(&mut self, formula: T, errors: Errors, signature: &[u64]) {
        let is_good =
            scores(self.layout, errors).iter().zip(&self.thresholds).any(|(own, most)| own < most);
        if is_good && self.seen.insert(fingerprint(signature)) {
            self.entries.push(Entry { formula, errors, signature: signature.into() });
            if self.entries.len() > 2 * ROOM.iter().sum::<usize>() {
                self.prune();
            }
        }
    }

    fn prune(&mut self) {
        let mut is_kept = vec![false; self.entries.len()];
        for (ranking, room) in ROOM.into_iter().enumerate() {
            let scored =
                self.entries.iter().map(|own| scores(self.layout, own.errors)[ranking]).zip(0..);
            let mut scored = scored.filter(|own| own.0 <= self.thresholds[ranking]).collect_vec();
            if scored.len() > room {
                self.thresholds[ranking] = scored.select_nth_unstable(room).1.0;
            }
            scored.iter().take(room).for_each(|own: &(u64, usize)| is_kept[own.1] = true);
        }
        let mut flags = is_kept.into_iter();
        self.entries.retain(|_| flags.next() == Some(true));
    }

    pub fn finish(mut self) -> Vec<Entry<T>> {
        self.prune();
        self.entries
    }
}

/// Whether the first is right on every trace on which the second is.
fn dominates(layout: &Layout, first: &[u64], second: &[u64]) -> bool {
    let words = itertools::izip!(first, second, &layout.classes[1]);
    words.into_iter().all(|(first, second, positive)| (first ^ second) & (first ^ positive) == 0)
}

/// Adds the newcomers that no formula so far dominates. They are to be no smaller than those.
pub(super) fn admit<T>(layout: &Layout, kept: &mut Vec<Entry<T>>, newcomers: Vec<Entry<T>>) {
    /// Each is held against this many of the most accurate formulas.
    const RIVALS: usize = 300;
    let total = |own: &Entry<T>| own.errors[0] + own.errors[1];
    let mut rivals: [Vec<usize>; 3] = Default::default();
    // What never errs in one direction is dominated only by its like.
    let group = |own: &Entry<T>| own.errors.iter().position(|&count| count == 0).unwrap_or(2);
    for position in (0..kept.len()).sorted_by_key(|&own| (total(&kept[own]), Reverse(own))) {
        let own = &mut rivals[group(&kept[position])];
        let has_room = own.len() < RIVALS;
        own.extend(has_room.then_some(position));
    }
    for entry in newcomers.into_iter().sorted_by_key(total) {
        let own = group(&entry);
        let mut others = rivals
            .iter()
            .enumerate()
            .filter(|other| own == 2 || other.0 == own)
            .flat_map(|other| other.1);
        if !others.any(|&other| dominates(layout, &kept[other].signature, &entry.signature)) {
            let has_room = rivals[own].len() < 2 * RIVALS;
            rivals[own].extend(has_room.then_some(kept.len()));
            kept.push(entry);
        }
    }
}
