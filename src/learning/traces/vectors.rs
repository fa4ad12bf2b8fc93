//! A formula's values on all traces at once, with one trace in each bit of a vector.
//!
//! Traces of like length make up a block, which has a row of bits for each step. A bit past the end
//! of its trace is 0. The first rows of all blocks are the formula's *signature*: the traces that meet it.

use std::cmp::Reverse;

use itertools::Itertools;
use kripkit_model::formula::CtlOperator::{self, *};
use multiversion::multiversion;

use super::sample::TraceSample;

struct Block {
    /// Its words in a vector.
    words: std::ops::Range<usize>,
    has_loops: bool,
}

pub(super) struct Layout {
    /// The words in a row.
    width: usize,
    blocks: Vec<Block>,
    /// The steps that there are; and in lassos, the first step of the loop and the last.
    present: Vec<u64>,
    loop_starts: Vec<u64>,
    loop_ends: Vec<u64>,
    /// The run in each bit of a signature.
    pub runs: Vec<usize>,
    /// The signatures of the negative traces and of the positive ones, and how many they are.
    pub classes: [Vec<u64>; 2],
    pub counts: [u32; 2],
    pub atoms: Vec<Vec<u64>>,
}

/// How many negative traces meet a formula, and how many positive ones do not.
pub(super) type Errors = [u32; 2];

impl Layout {
    pub fn new(sample: &TraceSample<'_>) -> Self {
        let length = |run: usize| sample.runs[run].steps.len();
        let runs = (0..sample.runs.len()).sorted_by_key(|&run| Reverse(length(run))).collect_vec();
        let words =
            |width: usize| runs.chunks(64 * width).map(|own| width * length(own[0])).sum::<usize>();
        let width = [4, 2].into_iter().find(|&own| 2 * words(own) <= 3 * words(1)).unwrap_or(1);
        let (vector, signature) =
            (vec![0; words(width)], vec![0; width * runs.len().div_ceil(64 * width)]);
        let mut layout = Self {
            width,
            blocks: Vec::new(),
            present: vector.clone(),
            loop_starts: vector.clone(),
            loop_ends: vector.clone(),
            runs: Vec::new(),
            classes: [signature.clone(), signature],
            counts: [0; 2],
            atoms: vec![vector; sample.atoms.len()],
        };
        for block in runs.chunks(64 * width) {
            let start = layout.blocks.last().map_or(0, |last| last.words.end);
            let has_loops = block.iter().any(|&run| sample.runs[run].loop_start.is_some());
            layout.blocks.push(Block { words: start..start + width * length(block[0]), has_loops });
            block
                .iter()
                .zip(0..)
                .for_each(|(&run, lane)| layout.add(sample, run, start + lane / 64));
        }
        layout
    }

    /// Puts a run in the next bit, from that word of a vector on.
    fn add(&mut self, sample: &TraceSample<'_>, position: usize, first_word: usize) {
        let (run, class) = (&sample.runs[position], usize::from(sample.is_positive(position)));
        let (bit, word) =
            (1 << (self.runs.len() % 64), |step: usize| first_word + step * self.width);
        self.classes[class][self.runs.len() / 64] |= bit;
        self.counts[class] += 1;
        (0..run.steps.len()).for_each(|step| self.present[word(step)] |= bit);
        for (vector, steps) in self.atoms.iter_mut().zip(&sample.atoms) {
            run.steps
                .clone()
                .positions(|own| steps[own])
                .for_each(|step| vector[word(step)] |= bit);
        }
        if let Some(start) = run.loop_start {
            self.loop_starts[word(start)] |= bit;
            self.loop_ends[word(run.steps.len() - 1)] |= bit;
        }
        self.runs.push(position);
    }

    /// The words in a vector.
    pub fn words(&self) -> usize {
        self.present.len()
    }

    /// Those in a signature.
    pub fn signature_words(&self) -> usize {
        self.classes[0].len()
    }

    #[inline(always)]
    pub fn sign(&self, vector: &[u64], signature: &mut [u64]) {
        for (block, words) in self.blocks.iter().zip(signature.chunks_mut(self.width)) {
            words.iter_mut().zip(&vector[block.words.start..]).for_each(|(own, &word)| *own = word);
        }
    }

    #[inline(always)]
    pub fn errors(&self, signature: impl IntoIterator<Item = u64>) -> Errors {
        let words = itertools::izip!(signature, &self.classes[0], &self.classes[1]);
        words.fold([0; 2], |[accepted, rejected], (own, negative, positive)| {
            [accepted + (own & negative).count_ones(), rejected + (!own & positive).count_ones()]
        })
    }

    /// Fills `output`, and `signature` with its first rows. A unary operator ignores `right`.
    pub fn apply(
        &self,
        operator: CtlOperator,
        operands: [&[u64]; 2],
        output: &mut [u64],
        signature: &mut [u64],
    ) -> Errors {
        apply(self, operator, operands, output, signature)
    }

    #[inline(always)]
    fn temporal<const WIDTH: usize>(
        &self,
        operator: CtlOperator,
        [left, right]: [&[u64]; 2],
        output: &mut [u64],
    ) {
        for Block { words, has_loops } in &self.blocks {
            let [left, right, present, starts, ends] =
                [left, right, &self.present, &self.loop_starts, &self.loop_ends]
                    .map(|vector| vector[words.clone()].as_chunks::<WIDTH>().0);
            let rows = Rows { left, right, present, loops: has_loops.then_some([starts, ends]) };
            let output = output[words.clone()].as_chunks_mut::<WIDTH>().0;
            match operator {
                ExistsNext => rows.sweep(output, |left, _, _, later| (later, left)),
                ExistsFinally => {
                    rows.sweep(output, |left, _, _, later| (left | later, left | later))
                }
                // What is passed on is that a step is to come at which the operand fails.
                AllGlobally => rows.sweep(output, |left, _, present, later| {
                    (left & !later, present & !left | later)
                }),
                _ => rows.sweep(output, |left, right, _, later| {
                    (right | left & later, right | left & later)
                }),
            }
        }
    }
}

struct Rows<'a, const WIDTH: usize> {
    left: &'a [[u64; WIDTH]],
    right: &'a [[u64; WIDTH]],
    present: &'a [[u64; WIDTH]],
    loops: Option<[&'a [[u64; WIDTH]]; 2]>,
}

impl<const WIDTH: usize> Rows<'_, WIDTH> {
    /// Goes from the last step to the first. `step` gives a value, and what the step before gets to see.
    #[inline(always)]
    fn sweep(&self, output: &mut [[u64; WIDTH]], step: impl Fn(u64, u64, u64, u64) -> (u64, u64)) {
        let (mut later, rows) =
            ([0; WIDTH], || itertools::izip!(self.left, self.right, self.present).rev());
        let Some([starts, ends]) = self.loops else {
            for ((left, right, present), row) in rows().zip(output.iter_mut().rev()) {
                (0..WIDTH).for_each(|own| {
                    (row[own], later[own]) = step(left[own], right[own], present[own], later[own])
                });
            }
            return;
        };
        // One pass finds what the start of each loop passes on, which its last step then sees.
        let mut around = [0; WIDTH];
        for ((left, right, present), start) in rows().zip(starts.iter().rev()) {
            for own in 0..WIDTH {
                later[own] = step(left[own], right[own], present[own], later[own]).1;
                around[own] |= later[own] & start[own];
            }
        }
        later = [0; WIDTH];
        for ((left, right, present), (end, row)) in rows().zip(ends.iter().zip(output).rev()) {
            for own in 0..WIDTH {
                (row[own], later[own]) =
                    step(left[own], right[own], present[own], later[own] | end[own] & around[own]);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq+popcnt", "x86_64+avx2+popcnt"))]
fn apply(
    layout: &Layout,
    operator: CtlOperator,
    operands: [&[u64]; 2],
    output: &mut [u64],
    signature: &mut [u64],
) -> Errors {
    let words = itertools::izip!(&mut *output, operands[0], operands[1], &layout.present);
    match (operator, layout.width) {
        (Not, _) => words.for_each(|(own, left, _, present)| *own = present & !left),
        (And, _) => words.for_each(|(own, left, right, _)| *own = left & right),
        (Or, _) => words.for_each(|(own, left, right, _)| *own = left | right),
        (Implies, _) => {
            words.for_each(|(own, left, right, present)| *own = present & !left | right)
        }
        (_, 1) => layout.temporal::<1>(operator, operands, output),
        (_, 2) => layout.temporal::<2>(operator, operands, output),
        _ => layout.temporal::<4>(operator, operands, output),
    }
    layout.sign(output, signature);
    layout.errors(signature.iter().copied())
}

/// Vectors with the same one are taken to be equal, where a rare mistake would cost only a candidate.
#[inline(always)]
pub(super) fn fingerprint(words: &[u64]) -> u64 {
    let mix = |first: u64, second: u64| {
        let product =
            u128::from(first ^ 0x9e37_79b9_7f4a_7c15) * u128::from(second ^ 0xc2b2_ae3d_27d4_eb4f);
        product as u64 ^ (product >> 64) as u64
    };
    // The products do not wait for each other.
    let pairs = words.chunks(2).map(|pair| mix(pair[0], pair[pair.len() - 1].rotate_left(23)));
    mix(
        pairs.fold(0, |sum: u64, own| sum.rotate_left(7).wrapping_mul(0x2545_f491_4f6c_dd1d) ^ own),
        0,
    )
}
