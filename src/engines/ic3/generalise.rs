//! From a cube that cannot be reached to a far larger one.
//!
//! States that stand in the way are blocked first, as in Hassan, Bradley and Somenzi's "Better
//! Generalization in IC3". As Su, Yang and Ci propose, that is done only where blocking is hard.

use kripkit_model::circuit::Signal;

use super::{Cube, Ic3};
use crate::runtime::limits::Stop;

/// How much trouble an obligation has to have given for some effort, and for much.
const TROUBLE: (f32, f32) = (10.0, 40.0);

/// How much may be done about the states that stand in the way of dropping a literal.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    /// How many of them in a row.
    states: usize,
    /// How many obligations each may cause.
    obligations: usize,
}

impl Ic3<'_> {
    pub(super) fn effort_for(&self, index: usize) -> Effort {
        let parent = |&index: &usize| self.obligations[index].parent;
        let parents = std::iter::successors(parent(&index), parent).take(3);
        let trouble = parents.map(|index| self.obligations[index].trouble).fold(0.0, f32::max);
        let (some, much) = TROUBLE;
        if trouble >= much {
            Effort { states: 5, obligations: 5 + 2 * (trouble - much).sqrt() as usize }
        } else if trouble >= some {
            Effort { states: 2 + (trouble - some) as usize / 10, obligations: 1 }
        } else {
            Effort::default()
        }
    }

    /// The part of a cube that no step from the frame before leads into, or else `None` with a
    /// model in that frame's solver. With `from_outside`, steps from within the cube do not count.
    pub(super) fn blocked_core(
        &mut self,
        frame: usize,
        cube: &[Signal],
        from_outside: bool,
    ) -> Result<Option<Cube>, Stop> {
        let mut core = cube.to_vec();
        core.sort_by(|first, second| {
            self.activity[second.node()].total_cmp(&self.activity[first.node()])
        });
        let inside: Vec<Signal> = core.iter().map(|&literal| self.steps.later(literal)).collect();
        let outside: Option<Vec<Signal>> =
            from_outside.then(|| core.iter().map(|&literal| !literal).collect());
        let solver = self.frames.solver(frame - 1);
        if solver.is_possible(&inside, outside.as_deref(), self.limits)? {
            return Ok(None);
        }
        let not_initial =
            core.iter().copied().find(|&literal| self.steps.contradicts_reset(literal));
        core.retain(|&literal| solver.failed(self.steps.later(literal)));
        if self.steps.has_initial(&core) {
            core.extend(not_initial);
        }
        Ok(Some(core))
    }

    /// Blocks a cube in a frame, if no step from the frame before leads into it. Gives the highest
    /// frame in which it is then blocked.
    pub(super) fn block(
        &mut self,
        mut frame: usize,
        cube: &[Signal],
        effort: Effort,
    ) -> Result<Option<usize>, Stop> {
        let Some(core) = self.blocked_core(frame, cube, true)? else { return Ok(None) };
        let mut cube = self.widened(frame, core, effort)?;
        while frame < self.frames.last()
            && let Some(core) = self.blocked_core(frame + 1, &cube, true)?
        {
            (frame, cube) = (frame + 1, core);
        }
        self.bump(&cube);
        self.frames.add(frame, cube);
        Ok(Some(frame))
    }

    fn bump(&mut self, cube: &[Signal]) {
        cube.iter().for_each(|literal| self.activity[literal.node()] += self.increment);
        self.increment /= 0.99;
        if self.increment > 1e20 {
            self.activity.iter_mut().for_each(|activity| *activity /= self.increment);
            self.increment = 1.0;
        }
    }

    fn widened(&mut self, frame: usize, mut cube: Cube, effort: Effort) -> Result<Cube, Stop> {
        cube.sort_unstable();
        // Coming back to a lemma of the frame before is what makes frames equal.
        let earlier =
            self.frames.blocking(frame - 1, &cube).map(<[Signal]>::to_vec).unwrap_or_default();
        cube.sort_by(|first, second| {
            self.activity[first.node()].total_cmp(&self.activity[second.node()])
        });
        cube.sort_by_key(|literal| earlier.contains(literal));
        let mut needed = 0;
        while needed < cube.len() {
            let candidate = [&cube[..needed], &cube[needed + 1..]].concat();
            match self.inductive_part(frame, candidate, &cube[..needed], effort)? {
                Some(part) => {
                    needed = cube[..needed].iter().filter(|literal| part.contains(literal)).count();
                    cube.retain(|literal| part.contains(literal));
                }
                None => needed += 1,
            }
        }
        Ok(cube)
    }

    /// Bradley and Manna's `down`. It gives up where it would have to drop a `needed` literal.
    fn inductive_part(
        &mut self,
        frame: usize,
        mut cube: Cube,
        needed: &[Signal],
        effort: Effort,
    ) -> Result<Option<Cube>, Stop> {
        let mut blocked_in_a_row = 0;
        while !self.steps.has_initial(&cube) {
            if let Some(core) = self.blocked_core(frame, &cube, true)? {
                return Ok(Some(core));
            }
            let solver = self.frames.solver(frame - 1);
            let is_shared = |literal: &Signal| solver.value(*literal) != Some(false);
            let shared: Cube = cube.iter().copied().filter(is_shared).collect();
            let keeps_needed = needed.iter().all(is_shared);
            if blocked_in_a_row < effort.states && frame > 1 && keeps_needed {
                let (earlier, mut allowed) =
                    (self.predecessor(frame, &cube)?.0, effort.obligations);
                if self.block_briefly(frame - 1, &earlier, &mut allowed)? {
                    blocked_in_a_row += 1;
                    continue;
                }
            }
            if !keeps_needed {
                break;
            }
            (cube, blocked_in_a_row) = (shared, 0);
        }
        Ok(None)
    }

    /// Tries to block a cube by way of no more than `allowed` obligations.
    fn block_briefly(
        &mut self,
        frame: usize,
        cube: &[Signal],
        allowed: &mut usize,
    ) -> Result<bool, Stop> {
        if frame == 0 || *allowed == 0 || self.steps.has_initial(cube) {
            return Ok(false);
        }
        *allowed -= 1;
        while self.block(frame, cube, Effort::default())?.is_none() {
            if *allowed == 0 {
                return Ok(false);
            }
            let earlier = self.predecessor(frame, cube)?.0;
            if !self.block_briefly(frame - 1, &earlier, allowed)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
