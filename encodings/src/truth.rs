//! Functions of up to six inputs as truth tables, and their clauses.

use rustc_hash::FxHashMap;

/// The table of each input.
pub const PROJECTIONS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// The function with two inputs exchanged, of which `low` is not the higher.
pub(crate) fn exchanged(truth: u64, low: usize, high: usize) -> u64 {
    let (moved, distance) = (PROJECTIONS[low] & !PROJECTIONS[high], (1 << high) - (1 << low));
    truth & !(moved | moved << distance) | (truth & moved) << distance | (truth >> distance) & moved
}

/// The function with an input false, and with it true.
fn cofactors(truth: u64, input: usize) -> [u64; 2] {
    let (low, high) = (truth & !PROJECTIONS[input], truth & PROJECTIONS[input]);
    [low | low << (1 << input), high | high >> (1 << input)]
}

/// That some inputs have certain values implies a value of the function.
#[derive(Clone, Copy)]
pub struct Implication {
    /// A bit for each input that has to be false, and for each that has to be true.
    inputs: [u8; 2],
    pub output: bool,
}

impl Implication {
    pub fn premises(self) -> impl Iterator<Item = (usize, bool)> {
        let is_set = move |input: usize, value: usize| self.inputs[value] >> input & 1 == 1;
        (0..PROJECTIONS.len())
            .filter(move |&input| is_set(input, 0) || is_set(input, 1))
            .map(move |input| (input, is_set(input, 1)))
    }
}

/// Remembers the implications that define each function.
#[derive(Default)]
pub struct Covers(FxHashMap<u64, Vec<Implication>>);

impl Covers {
    pub fn of(&mut self, truth: u64) -> &[Implication] {
        self.0.entry(truth).or_insert_with(|| {
            let mut found = Vec::new();
            for (output, table) in [(true, truth), (false, !truth)] {
                cover(
                    table,
                    table,
                    PROJECTIONS.len(),
                    Implication { inputs: [0; 2], output },
                    &mut found,
                );
            }
            found
        })
    }
}

/// Minato's irredundant sum of products over the first `count` inputs. It covers some function that
/// lies between `least` and `most`, and returns that function.
fn cover(
    least: u64,
    most: u64,
    count: usize,
    common: Implication,
    found: &mut Vec<Implication>,
) -> u64 {
    if least == 0 {
        return 0;
    }
    if most == u64::MAX {
        found.push(common);
        return most;
    }
    let input = count - 1;
    let (least, most) = (cofactors(least, input), cofactors(most, input));
    let sides = [0, 1].map(|side| {
        let mut own = common;
        own.inputs[side] |= 1 << input;
        cover(least[side] & !most[1 - side], most[side], input, own, found)
    });
    let rest = least[0] & !sides[0] | least[1] & !sides[1];
    let both = cover(rest, most[0] & most[1], input, common, found);
    sides[0] & !PROJECTIONS[input] | sides[1] & PROJECTIONS[input] | both
}
