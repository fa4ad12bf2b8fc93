//! The frames. A lemma is kept as the cube that it blocks, in the last frame where it holds.

use std::rc::Rc;

use kripkit_model::circuit::Signal;

use super::Cube;
use super::steps::Steps;
use crate::solvers::sat::ConeSolver;

/// A solver is made afresh once it has been given this many more lemmas than twice those in force.
const MOST_STALE: usize = 300;

#[derive(Clone)]
struct Lemma {
    /// A bit for each literal, to rule out most inclusions at once.
    signature: u64,
    /// Sorted.
    cube: Rc<[Signal]>,
}

fn signature(cube: &[Signal]) -> u64 {
    cube.iter().fold(0, |bits, literal| bits | 1 << (literal.index() % 63))
}

/// Both are sorted.
fn is_part(part: &[Signal], whole: &[Signal]) -> bool {
    let mut rest = whole.iter();
    part.len() <= whole.len()
        && part.iter().all(|literal| rest.find(|other| *other >= literal) == Some(literal))
}

struct Frame {
    lemmas: Vec<Lemma>,
    /// For steps out of this frame.
    solver: ConeSolver,
    given: usize,
}

pub(super) struct Frames {
    /// Frame 0 is the initial states.
    frames: Vec<Frame>,
    /// For the last frame. It does not ask that a step can be left, as a bad one need not be.
    pub frontier: ConeSolver,
    /// Solvers without lemmas: for any step, and for one that is left.
    blanks: [ConeSolver; 2],
    lowest_changed: usize,
}

impl Frames {
    pub fn new(steps: &Steps<'_>, facts: &[Vec<Signal>]) -> Self {
        let mut any = steps.blank.clone();
        facts.iter().for_each(|fact| any.require(fact));
        [steps.invariant, steps.constraint].into_iter().for_each(|signal| any.require(&[signal]));
        let mut left = any.clone();
        left.require(&[steps.transition]);
        let [mut frontier, mut solver] = [any.clone(), left.clone()];
        for reset in steps.resets() {
            frontier.require(&[reset]);
            solver.require(&[reset]);
        }
        let frames = vec![Frame { lemmas: Vec::new(), solver, given: 0 }];
        Self { frames, frontier, blanks: [any, left], lowest_changed: 1 }
    }

    pub fn last(&self) -> usize {
        self.frames.len() - 1
    }

    pub fn extend(&mut self) {
        self.frontier = self.blanks[0].clone();
        self.frames.push(Frame { lemmas: Vec::new(), solver: self.blanks[1].clone(), given: 0 });
    }

    pub fn solver(&mut self, frame: usize) -> &mut ConeSolver {
        &mut self.frames[frame].solver
    }

    /// The lowest frame that has changed since the last call, or else the last one at that call.
    pub fn take_lowest_changed(&mut self) -> usize {
        let last = self.last();
        std::mem::replace(&mut self.lowest_changed, last)
    }

    pub fn is_empty(&self, frame: usize) -> bool {
        self.frames[frame].lemmas.is_empty()
    }

    /// Those of exactly this frame, shortest first. Stale clauses are cleared from its solver too.
    pub fn cubes_of(&mut self, frame: usize) -> Vec<Rc<[Signal]>> {
        let in_force = self.frames[frame..].iter().map(|frame| frame.lemmas.len()).sum::<usize>();
        if self.frames[frame].given > 2 * in_force + MOST_STALE {
            let mut solver = self.blanks[1].clone();
            self.cubes_from(frame).for_each(|cube| solver.require(&clause(cube)));
            (self.frames[frame].solver, self.frames[frame].given) = (solver, in_force);
        }
        let mut cubes: Vec<_> =
            self.frames[frame].lemmas.iter().map(|lemma| Rc::clone(&lemma.cube)).collect();
        cubes.sort_by_key(|cube| cube.len());
        cubes
    }

    /// Whether a cube from [`Self::cubes_of`] is still in its frame, which has the other reference.
    pub fn still_holds(cube: &Rc<[Signal]>) -> bool {
        Rc::strong_count(cube) > 1
    }

    pub fn cubes_from(&self, frame: usize) -> impl Iterator<Item = &[Signal]> {
        self.frames[frame..].iter().flat_map(|frame| &frame.lemmas).map(|lemma| &*lemma.cube)
    }

    /// The cubes of each frame after the initial one.
    pub fn lemmas(&self) -> Vec<Vec<Cube>> {
        let cubes = |frame: &Frame| frame.lemmas.iter().map(|lemma| lemma.cube.to_vec()).collect();
        self.frames[1..].iter().map(cubes).collect()
    }

    /// A lemma of exactly this frame that blocks a sorted cube.
    pub fn blocking(&self, frame: usize, cube: &[Signal]) -> Option<&[Signal]> {
        self.blocking_with(frame, cube, signature(cube))
    }

    fn blocking_with(&self, frame: usize, cube: &[Signal], bits: u64) -> Option<&[Signal]> {
        let blocks = |lemma: &&Lemma| lemma.signature & !bits == 0 && is_part(&lemma.cube, cube);
        self.frames[frame].lemmas.iter().find(blocks).map(|lemma| &*lemma.cube)
    }

    /// The highest frame from `lowest` on in which a lemma blocks a sorted cube.
    pub fn highest_blocking(&self, cube: &[Signal], lowest: usize) -> Option<usize> {
        let bits = signature(cube);
        (lowest..=self.last()).rev().find(|&frame| self.blocking_with(frame, cube, bits).is_some())
    }

    /// Blocks a cube in a frame and in all before it.
    pub fn add(&mut self, frame: usize, mut cube: Cube) {
        cube.sort_unstable();
        if self.highest_blocking(&cube, frame).is_some() {
            return;
        }
        let (bits, clause) = (signature(&cube), clause(&cube));
        if frame == self.last() {
            self.frontier.require(&clause);
        }
        for lower in (1..=frame).rev() {
            let (own, mut was_here) = (&mut self.frames[lower], false);
            own.lemmas.retain(|lemma| {
                let is_weaker = bits & !lemma.signature == 0 && is_part(&cube, &lemma.cube);
                was_here |= is_weaker && lemma.cube.len() == cube.len();
                !is_weaker
            });
            self.lowest_changed = self.lowest_changed.min(lower);
            if was_here {
                break;
            }
            own.solver.require(&clause);
            own.given += 1;
        }
        self.frames[frame].lemmas.push(Lemma { signature: bits, cube: cube.into() });
    }
}

fn clause(cube: &[Signal]) -> Vec<Signal> {
    cube.iter().map(|&literal| !literal).collect()
}
