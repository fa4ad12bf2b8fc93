//! Where each place's tokens are in a packed marking.
//!
//! Places that hold one token between them share a field, which says which of them has it. Any other
//! place has a counter, whose width is a guess that grows when it proves wrong.

use itertools::Itertools;
use kripkit_model::net::{Net, Sum};
use kripkit_model::value::bit_length;

pub(super) const MOST_BITS: usize = 62;

/// A width, and the places in it.
type Field = (usize, Vec<usize>);

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub word: usize,
    pub shift: u32,
    /// The field's bits, where they are in the word.
    pub mask: u64,
    /// In a shared field, the value that means this place.
    pub code: Option<u64>,
}

impl Slot {
    /// What a token adds to the word.
    pub fn unit(self) -> u64 {
        self.code.unwrap_or(1) << self.shift
    }

    pub fn capacity(self) -> i64 {
        if self.code.is_some() { 1 } else { (self.mask >> self.shift) as i64 }
    }

    #[inline]
    pub fn tokens(self, state: &[u64]) -> i64 {
        let value = (state[self.word] & self.mask) >> self.shift;
        self.code.map_or(value as i64, |code| i64::from(value == code))
    }
}

#[derive(Clone)]
pub(crate) struct Layout {
    pub(super) slots: Vec<Slot>,
    pub(super) words: usize,
}

impl Layout {
    /// `widths` are for the places outside the `groups`.
    pub(super) fn new(net: &Net, groups: &[Vec<usize>], widths: &[usize]) -> Self {
        let (mut slots, mut may_grow) =
            (vec![Slot::default(); widths.len()], vec![false; widths.len()]);
        let mut group_of = vec![None; widths.len()];
        groups.iter().enumerate().for_each(|(group, places)| {
            places.iter().for_each(|&place| group_of[place] = Some(group))
        });
        // A group that always has its token needs no code for having none.
        let mut is_full = groups
            .iter()
            .map(|places| places.iter().any(|&place| net.initial[place] > 0))
            .collect_vec();
        for transition in net.transitions.values() {
            let changes = transition
                .effect
                .iter()
                .filter_map(|&(place, change)| Some((group_of[place]?, change)));
            changes
                .into_grouping_map()
                .sum()
                .into_iter()
                .for_each(|(group, total)| is_full[group] &= total == 0);
            transition.effect.iter().for_each(|&(place, change)| {
                may_grow[place] |= change > 0 && group_of[place].is_none()
            });
        }
        let mut fields: Vec<Field> = Vec::new();
        for (places, is_full) in groups.iter().zip(is_full) {
            places
                .iter()
                .zip(u64::from(!is_full)..)
                .for_each(|(&place, code)| slots[place].code = Some(code));
            fields.push((bit_length((places.len() - usize::from(is_full)) as u64), places.clone()));
        }
        fields.extend(
            (0..widths.len())
                .filter(|&place| group_of[place].is_none())
                .map(|place| (widths[place], vec![place])),
        );
        fields.sort_by_key(|field| std::cmp::Reverse(field.0));
        // Each word has its spare bits and its fields.
        let (mut words, mut first_open): (Vec<(usize, Vec<Field>)>, _) =
            (vec![(64, Vec::new())], 0);
        for field in fields {
            let position = (first_open..words.len())
                .find(|&word| words[word].0 >= field.0)
                .unwrap_or_else(|| {
                    words.push((64, Vec::new()));
                    words.len() - 1
                });
            words[position].0 -= field.0;
            words[position].1.push(field);
            first_open += usize::from(words[first_open].0 == 0 && first_open + 1 < words.len());
        }
        for (word, (spare, fields)) in words.iter().enumerate() {
            // Spare bits put off the day when a counter overflows.
            let (bonus, mut shift) =
                (spare / fields.iter().filter(|field| may_grow[field.1[0]]).count().max(1), 0);
            for (width, places) in fields {
                let width = (width + if may_grow[places[0]] { bonus } else { 0 }).min(MOST_BITS);
                let mask = ((1 << width) - 1) << shift;
                places
                    .iter()
                    .for_each(|&place| slots[place] = Slot { word, shift, mask, ..slots[place] });
                shift += width as u32;
            }
        }
        Self { slots, words: words.len() }
    }

    pub fn pack(&self, marking: &[i64]) -> Vec<u64> {
        let mut state = vec![0; self.words];
        self.slots
            .iter()
            .zip(marking)
            .for_each(|(slot, &tokens)| state[slot.word] += tokens as u64 * slot.unit());
        state
    }

    pub fn unpack(&self, state: &[u64]) -> Vec<i64> {
        self.slots.iter().map(|slot| slot.tokens(state)).collect()
    }

    #[inline]
    pub fn sum(&self, state: &[u64], sum: &Sum) -> i128 {
        let terms = sum.places.iter().map(|&(place, factor)| {
            i128::from(self.slots[place].tokens(state)) * i128::from(factor)
        });
        terms.sum::<i128>() + i128::from(sum.constant)
    }
}
