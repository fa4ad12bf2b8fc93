//! LTL on one finite word or lasso over `p` and `q`, from the definitions; and every small formula.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::formula::Tree;

#[derive(Clone, Debug)]
pub struct Word {
    pub letters: Vec<[bool; 2]>,
    pub loop_start: Option<usize>,
}

/// A lasso is written out this far, which is beyond what the formulas of the tests look back.
const HORIZON: usize = 24;

impl Word {
    pub fn meets(&self, formula: &Tree) -> bool {
        self.values(formula)[0]
    }

    /// A line of a `.trace` file.
    pub fn line(&self) -> String {
        let steps = self.letters.iter().map(|own| own.map(u8::from).iter().join(",")).join(";");
        steps + &self.loop_start.map(|start| format!("::{start}")).unwrap_or_default()
    }

    /// The position that stands for a time, unless the word is over by then.
    fn position(&self, time: usize) -> Option<usize> {
        match self.loop_start.map(|start| self.letters.len() - start) {
            None => (time < self.letters.len()).then_some(time),
            Some(_) if time < HORIZON => Some(time),
            Some(period) => Some(HORIZON - period + (time - HORIZON) % period),
        }
    }

    fn letter(&self, time: usize) -> [bool; 2] {
        match self.loop_start {
            Some(start) if time >= start => {
                self.letters[start + (time - start) % (self.letters.len() - start)]
            }
            _ => self.letters[time],
        }
    }

    fn values(&self, formula: &Tree) -> Vec<bool> {
        let times = 0..if self.loop_start.is_some() { HORIZON } else { self.letters.len() };
        let (operator, window, operands) = match formula {
            Tree::Constant(value) => return times.map(|_| *value).collect(),
            Tree::Atom(atom) => return times.map(|time| self.letter(time)[*atom]).collect(),
            Tree::Apply(operator, window, operands) => {
                (*operator, window.unwrap_or((0, HORIZON)), operands)
            }
        };
        let rows = operands.iter().map(|own| self.values(own)).collect_vec();
        let (left, right) = (&rows[0], &rows[rows.len() - 1]);
        let value = |time: usize| {
            let is_past = "OHST".contains(operator);
            let away = |distance| {
                if is_past { time.checked_sub(distance) } else { self.position(time + distance) }
            };
            let until = |keep: &dyn Fn(usize) -> bool, goal: &dyn Fn(usize) -> bool| {
                let passed = (0..=window.1).map_while(away).take_while_inclusive(|&own| keep(own));
                passed.skip(window.0).any(goal)
            };
            match operator {
                "!" => !left[time],
                "&" => left[time] && right[time],
                "|" => left[time] || right[time],
                "->" => !left[time] || right[time],
                "<->" => left[time] == right[time],
                "xor" => left[time] != right[time],
                "X" => self.position(time + 1).is_some_and(|next| left[next]),
                "Y" | "Z" => time.checked_sub(1).map_or(operator == "Z", |before| left[before]),
                "F" | "O" => until(&|_| true, &|own| left[own]),
                "G" | "H" => !until(&|_| true, &|own| !left[own]),
                "U" | "S" => until(&|own| left[own], &|own| right[own]),
                "R" | "T" => !until(&|own| !left[own], &|own| !right[own]),
                "W" => {
                    until(&|own| left[own], &|own| right[own])
                        || !until(&|_| true, &|own| !left[own])
                }
                _ => until(&|own| right[own], &|own| left[own] && right[own]),
            }
        };
        times.map(value).collect()
    }

    /// All finite words of up to so many letters.
    pub fn all_finite(most: usize) -> impl Iterator<Item = Word> {
        let letters = [[false, false], [false, true], [true, false], [true, true]];
        let words = (1..=most)
            .flat_map(move |length| (0..length).map(|_| letters).multi_cartesian_product());
        words.map(|letters| Word { letters, loop_start: None })
    }
}

/// Every formula with up to so many distinct subformulas, the smallest first.
pub fn formulas(operators: &[&'static str], most: usize) -> Vec<Tree> {
    let mut all = BTreeSet::from([Tree::Atom(0), Tree::Atom(1)]);
    for _ in 1..most {
        let small = all.iter().filter(|own| own.subformulas().len() < most).cloned().collect_vec();
        for (&operator, left) in operators.iter().cartesian_product(&small) {
            match "GFX!".contains(operator) {
                true => all.extend([Tree::of(operator, &[left])]),
                false => {
                    let trees = small.iter().map(|right| Tree::of(operator, &[left, right]));
                    all.extend(trees.filter(|own| own.subformulas().len() <= most));
                }
            }
        }
    }
    all.into_iter().sorted_by_cached_key(|own| own.subformulas().len()).collect()
}
