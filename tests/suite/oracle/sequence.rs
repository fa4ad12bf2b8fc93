//! PSL's sequence expressions, matched against a word by their definitions.

use std::fmt;

/// A word is cut off here, so that sets of positions are bit masks.
pub const HORIZON: usize = 60;

/// The values of `p` and `q`, or a letter that meets every condition.
pub type Letter = Option<[bool; 2]>;
/// The fewest and the most times, if there is a most.
pub type Counts = (usize, Option<usize>);

#[derive(Clone, Debug)]
pub enum Sequence {
    /// An atom, and the value that it has to have.
    Step(usize, bool),
    Join(&'static str, Box<Sequence>, Box<Sequence>),
    Repeat(Box<Sequence>, Counts),
    /// `[->` or `[=`, on an atom.
    Count(&'static str, usize, Counts),
}

fn positions(set: u64) -> impl Iterator<Item = usize> {
    (0..=HORIZON).filter(move |position| set >> position & 1 == 1)
}

fn repeated(start: usize, (least, most): Counts, once: impl Fn(usize) -> u64) -> u64 {
    let (mut reached, mut all) = (1_u64 << start, 0);
    for times in 0..=most.unwrap_or(HORIZON) {
        if times >= least {
            (reached, all) = (reached & !all, all | reached);
        }
        reached = positions(reached).fold(0, |ends, from| ends | once(from));
    }
    all
}

impl Sequence {
    /// The positions after the matches that begin at `start`.
    pub fn ends(&self, word: &[Letter], start: usize) -> u64 {
        let step = |atom: usize, value: bool, from: usize| {
            let is_met = from < HORIZON && word[from].is_none_or(|letter| letter[atom] == value);
            u64::from(is_met) << (from + 1)
        };
        match *self {
            Sequence::Step(atom, value) => step(atom, value, start),
            Sequence::Repeat(ref inner, counts) => {
                repeated(start, counts, |from| inner.ends(word, from))
            }
            Sequence::Count(sign, atom, counts) => {
                let waited = |from| repeated(from, (0, None), |from| step(atom, false, from));
                let once = |from| {
                    positions(waited(from)).fold(0, |ends, own| ends | step(atom, true, own))
                };
                let ends = repeated(start, counts, once);
                if sign == "[->" {
                    ends
                } else {
                    positions(ends).fold(0, |all, own| all | waited(own))
                }
            }
            Sequence::Join(sign, ref left, ref right) => {
                let (first, second) = (left.ends(word, start), right.ends(word, start));
                let pairs = positions(first)
                    .flat_map(|own| positions(second).map(move |other| own.max(other)));
                let fused = |own: usize| right.ends(word, own - 1) & !(1 << (own - 1));
                match sign {
                    ";" => positions(first).fold(0, |ends, own| ends | right.ends(word, own)),
                    ":" => positions(first)
                        .filter(|&own| own > start)
                        .fold(0, |ends, own| ends | fused(own)),
                    "|" => first | second,
                    "&&" => first & second,
                    _ => pairs.fold(0, |ends, own| ends | 1 << own),
                }
            }
        }
    }

    /// The last position of each match that begins at 0 and has at least one step.
    pub fn last_steps(&self, word: &[Letter]) -> Vec<usize> {
        positions(self.ends(word, 0)).filter_map(|end| end.checked_sub(1)).collect()
    }
}

impl fmt::Display for Sequence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |&(least, most): &Counts| {
            format!("{least}:{}]", most.map_or("inf".to_owned(), |own| own.to_string()))
        };
        match self {
            Sequence::Step(atom, value) => {
                write!(out, "{{{}{}}}", if *value { "" } else { "!" }, ["p", "q"][*atom])
            }
            Sequence::Join(sign, left, right) => write!(out, "{{{left} {sign} {right}}}"),
            Sequence::Repeat(inner, counts) => write!(out, "{{{inner}[*{}}}", text(counts)),
            Sequence::Count(sign, atom, counts) => {
                write!(out, "{{{}{sign}{}}}", ["p", "q"][*atom], text(counts))
            }
        }
    }
}
