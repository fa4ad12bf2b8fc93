//! Random inputs that lean one way in each lane, after Groce, Zhang, Eide, Chen and Regehr's "Swarm
//! Testing". Fair coins would hardly ever fill a queue.

use rand::Rng;
use rand::rngs::SmallRng;

use super::lanes::select;
use crate::runtime::work;

/// As counted work: an input in all lanes.
const INPUT_COST: u64 = 8;
/// In these lanes a leaning input is drawn afresh at one step in 16, and in the others at one in 4.
const STEADY: u64 = 0x5555_5555_5555_5555;

pub(super) struct Swarm {
    /// For each input: the lanes in which it leans, and its usual value there.
    leanings: Vec<[u64; 2]>,
}

/// Each bit is set with a chance of one in two to the `power`.
fn sparse(power: usize, random: &mut SmallRng) -> u64 {
    (0..power).fold(u64::MAX, |bits, _| bits & random.next_u64())
}

impl Swarm {
    pub fn new(inputs: usize, random: &mut SmallRng) -> Self {
        // A quarter of the lanes each have a quarter, a half, three quarters and all of them lean.
        let leaning = |_| {
            let [first, second] = [random.next_u64(), random.next_u64()];
            let quarters =
                [first & second, first, first | second, u64::MAX].into_iter().enumerate();
            let leans =
                quarters.fold(0, |lanes, (place, own)| lanes | own & 0xffff << (16 * place));
            [leans, random.next_u64()]
        };
        Self { leanings: (0..inputs).map(leaning).collect() }
    }

    /// The inputs for a step. Lanes that were `stalled` by the constraints try other leanings.
    pub fn inputs(&mut self, stalled: u64, random: &mut SmallRng) -> Vec<u64> {
        work::count(self.leanings.len(), INPUT_COST);
        let input = |[leans, usual]: &mut [u64; 2]| {
            let (coin, is_fresh) = (random.next_u64(), sparse(2, random));
            let is_rare = is_fresh & sparse(2, random);
            *usual = select(stalled & is_rare, coin, *usual);
            select(*leans & !select(STEADY, is_rare, is_fresh), *usual, coin)
        };
        self.leanings.iter_mut().map(input).collect()
    }
}
