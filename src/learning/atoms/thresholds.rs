//! The constants that a numeric signal of a log is worth comparing with.
//!
//! A threshold is a code, and splits the values below it from the others.

use itertools::Itertools;
use kripkit_model::log::{Log, Run, Signal};

/// Of each of the two kinds, a signal gets at most this many.
const MOST: usize = 4;
/// A bound counts if chance would have broken it about this many times.
const LEAST_MISSES: f64 = 1.5;
/// The most steps that are looked at for one signal, over all the others that it is held against.
const MOST_STEPS: usize = 1 << 26;

fn best(scored: impl IntoIterator<Item = (f64, u32)>) -> impl Iterator<Item = u32> {
    let sorted = scored.into_iter().sorted_by(|first, second| second.0.total_cmp(&first.0));
    sorted.map(|own| own.1).unique().take(MOST)
}

/// The bounds that the signal keeps while another has some value, or a step before. Those are
/// where a controller switches. Negative runs may break them, and are left out.
pub(super) fn switching(log: &Log, signal: &Signal, others: &[&Signal]) -> Vec<u32> {
    let count = log.step_count();
    let (codes, mut below) = (signal.codes(count).collect_vec(), vec![0; signal.texts.len() + 1]);
    codes.iter().for_each(|&code| below[code as usize + 1] += 1);
    (1..below.len()).for_each(|code| below[code] += below[code - 1]);
    let mut scored = Vec::new();
    for other in others.iter().take(1 + MOST_STEPS / count) {
        let values = other.codes(count).collect_vec();
        for delay in [0, 1] {
            // For each value of the other: the least and greatest code, and how often it begins.
            let mut seen = vec![(u32::MAX, 0, 0); other.texts.len()];
            for run in log.runs.iter().filter(|run| run.is_positive != Some(false)) {
                for step in run.steps.start + delay..run.steps.end {
                    let (code, own) = (codes[step - delay], &mut seen[values[step] as usize]);
                    let begins =
                        step == run.steps.start + delay || values[step] != values[step - 1];
                    *own = (own.0.min(code), own.1.max(code), own.2 + usize::from(begins));
                }
            }
            for (least, greatest, times) in seen.into_iter().filter(|own| own.2 > 0) {
                let outside = [
                    (below[least as usize], least),
                    (count - below[greatest as usize + 1], greatest + 1),
                ];
                scored.extend(outside.map(|own| ((own.0 * times) as f64 / count as f64, own.1)));
            }
        }
    }
    best(scored.into_iter().filter(|own| own.0 >= LEAST_MISSES)).collect()
}

/// Those that best tell the classes of runs apart by their greatest, least, first or last value.
pub(super) fn separating(log: &Log, signal: &Signal) -> Vec<u32> {
    let codes = signal.codes(log.step_count()).collect_vec();
    let features = |run: &Run| {
        let own = &codes[run.steps.clone()];
        let (least, greatest) = own.iter().minmax().into_option().expect("a run has a step");
        [*greatest, *least, own[0], own[own.len() - 1]]
    };
    let runs =
        log.runs.iter().map(|run| (features(run), run.is_positive == Some(true))).collect_vec();
    let sizes =
        [false, true].map(|class| runs.iter().filter(|own| own.1 == class).count().max(1) as f64);
    let mut scored = Vec::new();
    for feature in 0..4 {
        let sorted = runs.iter().map(|own| (own.0[feature], own.1)).sorted_unstable();
        // The share of the positives below a threshold, less that of the negatives.
        let (mut lead, mut cuts) = (0.0, Vec::new());
        for ((code, class), (next, _)) in sorted.tuple_windows() {
            lead += if class { 1.0 / sizes[1] } else { -1.0 / sizes[0] };
            cuts.extend((code < next).then(|| (lead, roundest(signal, code + 1..=next))));
        }
        let ends =
            cuts.into_iter().minmax_by(|first, second| first.0.total_cmp(&second.0)).into_option();
        scored.extend(
            ends.into_iter().flat_map(<[_; 2]>::from).map(|own: (f64, u32)| (own.0.abs(), own.1)),
        );
    }
    best(scored).collect()
}

/// The code of the value with the fewest digits that count.
fn roundest(signal: &Signal, codes: std::ops::RangeInclusive<u32>) -> u32 {
    let digits = |&code: &u32| signal.texts[code as usize].trim_end_matches('0').len();
    codes.clone().min_by_key(digits).unwrap_or(*codes.start())
}
