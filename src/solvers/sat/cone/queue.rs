//! Which variable to decide next: roughly the one most active in recent conflicts.
//!
//! Activities are only sorted by their binary exponents, so filling the queue takes linear time.

const BUCKETS: usize = 128;
const GROWTH: f32 = 1.0 / 0.95;
/// Activities are divided by this when they pass it, and their exponents stay under `BUCKETS`.
const LARGE: f32 = 1e33;
const NOWHERE: u8 = u8::MAX;

#[derive(Clone)]
pub(super) struct Queue {
    activities: Vec<f32>,
    increment: f32,
    buckets: Vec<Vec<u32>>,
    /// A bit for each bucket that may hold something.
    occupied: u128,
    /// For each variable, the bucket whose entry for it counts.
    places: Vec<u8>,
    pub is_filled: bool,
}

impl Default for Queue {
    fn default() -> Self {
        Self {
            activities: Vec::new(),
            increment: 2.0,
            buckets: vec![Vec::new(); BUCKETS],
            occupied: 0,
            places: Vec::new(),
            is_filled: false,
        }
    }
}

impl Queue {
    pub fn add_variable(&mut self) {
        self.activities.push(0.0);
        self.places.push(NOWHERE);
    }

    pub fn clear(&mut self) {
        while let Some(bucket) = self.occupied.checked_ilog2() {
            self.buckets[bucket as usize]
                .drain(..)
                .for_each(|variable| self.places[variable as usize] = NOWHERE);
            self.occupied ^= 1 << bucket;
        }
        self.is_filled = false;
    }

    #[inline]
    pub fn push(&mut self, variable: usize) {
        let bucket = (self.activities[variable].to_bits() >> 23).saturating_sub(127) as u8;
        if std::mem::replace(&mut self.places[variable], bucket) != bucket {
            self.buckets[usize::from(bucket)].push(variable as u32);
            self.occupied |= 1 << bucket;
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        loop {
            let bucket = self.occupied.checked_ilog2()?;
            while let Some(variable) = self.buckets[bucket as usize].pop() {
                let place = &mut self.places[variable as usize];
                if u32::from(*place) == bucket {
                    *place = NOWHERE;
                    return Some(variable as usize);
                }
            }
            self.occupied ^= 1 << bucket;
        }
    }

    pub fn bump(&mut self, variable: usize) {
        self.activities[variable] += self.increment;
    }

    /// Makes later conflicts count for more.
    pub fn age(&mut self) {
        self.increment *= GROWTH;
        if self.increment > LARGE {
            let factor = LARGE.sqrt().recip();
            self.activities.iter_mut().for_each(|activity| *activity *= factor);
            self.increment *= factor;
            self.clear();
        }
    }
}
