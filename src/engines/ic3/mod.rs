//! Bradley's IC3, in the form of Eén, Mishchenko and Brayton's "Efficient Implementation of
//! Property Directed Reachability".
//!
//! Frame `i` is a set of clauses that holds in every state reached in at most `i` steps, and each
//! frame implies the next one a step later. No frame depends on which bad step is asked about.

mod engine;
mod frames;
mod generalise;
mod proved;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use engine::{Ic3Engine, Liveness};

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use kripkit_encodings::proof::Proof;
use kripkit_model::circuit::{Part, Signal};

use frames::Frames;
use steps::Steps;

use super::safety::Answer;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::circuit::stimulus::Stimulus;

/// A conjunction of latches and their negations, as the solvers number them.
type Cube = Vec<Signal>;

/// States from each of which these inputs lead into the parent's, or else make a bad step.
struct Obligation {
    cube: Cube,
    /// The inputs that are true.
    inputs: Vec<Signal>,
    parent: Option<usize>,
    depth: usize,
    /// Grows each time that it has to be looked at, and fades each time that it is blocked.
    trouble: f32,
}

pub(crate) struct Ic3<'a> {
    steps: Steps<'a>,
    frames: Frames,
    obligations: Vec<Obligation>,
    /// The lowest frame first, and there the obligation that is furthest from the bad step.
    queue: BinaryHeap<(Reverse<usize>, usize, usize)>,
    /// By variable: how often it has stayed in recent lemmas.
    activity: Vec<f32>,
    increment: f32,
    limits: &'a Limits,
}

impl<'a> Ic3<'a> {
    /// `facts` are clauses over the product's latches that hold in every reachable state.
    pub fn new(product: &'a Part, facts: &[Vec<Signal>], limits: &'a Limits) -> Self {
        let steps = Steps::new(product);
        Self {
            frames: Frames::new(&steps, facts),
            activity: vec![0.0; steps.variables()],
            steps,
            obligations: Vec::new(),
            queue: BinaryHeap::new(),
            increment: 1.0,
            limits,
        }
    }

    /// Takes over the frames that an earlier search had for the same product.
    fn resume(&mut self, lemmas: &[Vec<Cube>]) -> Result<(), Stop> {
        for cubes in lemmas {
            self.limits.check()?;
            self.frames.extend();
            cubes.iter().for_each(|cube| self.frames.add(self.frames.last(), cube.clone()));
        }
        Ok(())
    }

    /// Decides the bad step at that position. What is learned helps with the next.
    pub fn run(&mut self, bad: usize) -> Result<Answer, Stop> {
        self.queue.clear();
        self.obligations.clear();
        let goal = self.steps.bad[bad];
        loop {
            self.limits.announce(format!("IC3 at frame {}", self.frames.last()));
            loop {
                if let Some(start) = self.discharge()? {
                    return Ok(Answer::Unsafe(self.stimulus(start)));
                }
                if !self.frames.frontier.is_possible(&[goal], None, self.limits)? {
                    break;
                }
                let (cube, inputs) = self.steps.lift(
                    &self.frames.frontier,
                    vec![goal],
                    &self.activity,
                    self.limits,
                )?;
                self.oblige(self.frames.last(), cube, inputs, None);
            }
            self.frames.extend();
            if let Some(frame) = self.propagate()? {
                let lemmas =
                    self.frames.cubes_from(frame).map(|cube| self.steps.named_clause(cube));
                return Ok(Answer::Safe(Proof {
                    lemmas: lemmas.collect(),
                    bad,
                    ..Proof::default()
                }));
            }
        }
    }

    fn oblige(&mut self, frame: usize, cube: Cube, inputs: Vec<Signal>, parent: Option<usize>) {
        let depth = parent.map_or(0, |parent| self.obligations[parent].depth + 1);
        self.obligations.push(Obligation { cube, inputs, parent, depth, trouble: 0.0 });
        self.enqueue(frame, self.obligations.len() - 1);
    }

    fn enqueue(&mut self, frame: usize, index: usize) {
        self.queue.push((Reverse(frame), self.obligations[index].depth, index));
    }

    /// Blocks every obligation up to the last frame, or gives one that has an initial state.
    fn discharge(&mut self) -> Result<Option<usize>, Stop> {
        while let Some(&(Reverse(frame), _, index)) = self.queue.peek()
            && frame <= self.frames.last()
        {
            self.queue.pop();
            let cube = self.obligations[index].cube.clone();
            if self.steps.has_initial(&cube) {
                return Ok(Some(index));
            }
            let blocked_in = match self.frames.highest_blocking(&cube, frame) {
                Some(higher) => Some(higher),
                None => {
                    self.obligations[index].trouble += 1.0;
                    let effort = self.effort_for(index);
                    self.block(frame, &cube, effort)?
                }
            };
            match blocked_in {
                Some(higher) => {
                    self.obligations[index].trouble *= 0.6_f32.powi((higher + 1 - frame) as i32);
                    self.enqueue(higher + 1, index);
                }
                None => {
                    let (earlier, inputs) = self.predecessor(frame, &cube)?;
                    self.enqueue(frame, index);
                    self.oblige(frame - 1, earlier, inputs, Some(index));
                }
            }
        }
        Ok(None)
    }

    /// Just after `cube` was found to be reachable from the frame before: the states that reach it.
    fn predecessor(&mut self, frame: usize, cube: &[Signal]) -> Result<(Cube, Vec<Signal>), Stop> {
        let goals =
            cube.iter().map(|&literal| self.steps.later(literal)).chain([self.steps.transition]);
        self.steps.lift(self.frames.solver(frame - 1), goals.collect(), &self.activity, self.limits)
    }

    /// Moves lemmas to later frames. Gives a frame that equals the one before, if there is one.
    fn propagate(&mut self) -> Result<Option<usize>, Stop> {
        for frame in self.frames.take_lowest_changed()..self.frames.last() {
            for cube in self.frames.cubes_of(frame) {
                if Frames::still_holds(&cube)
                    && let Some(core) = self.blocked_core(frame + 1, &cube, false)?
                {
                    self.frames.add(frame + 1, core);
                }
            }
            if self.frames.is_empty(frame) {
                return Ok(Some(frame + 1));
            }
        }
        self.frames.take_lowest_changed();
        Ok(None)
    }

    fn stimulus(&self, start: usize) -> Stimulus {
        let chain = std::iter::successors(Some(start), |&index| self.obligations[index].parent);
        let inputs = chain.map(|index| self.steps.input_row(&self.obligations[index].inputs));
        Stimulus::new(self.steps.initial_in(&self.obligations[start].cube), inputs.collect(), None)
    }
}
