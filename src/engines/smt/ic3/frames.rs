//! IC3's frames, whose lemmas are clauses over predicates.

use kripkit_encodings::first_order::all;

use super::abstraction::{Abstraction, BAD, Cube, INITIAL, MOVES, NEXT, NOW, literals};
use crate::solvers::smt::Halt;

pub(super) struct Frames<'a> {
    pub abstraction: Abstraction<'a>,
    /// Each blocked cube is in the last frame where it is. Frame 0 is the initial states.
    cubes: Vec<Vec<Cube>>,
}

fn flag(frame: usize) -> String {
    if frame == 0 { INITIAL.to_owned() } else { format!("frame{frame}") }
}

fn outside(cube: &Cube) -> String {
    format!("(not {})", all(literals(cube, NOW)))
}

impl<'a> Frames<'a> {
    pub fn new(abstraction: Abstraction<'a>) -> Self {
        Self { abstraction, cubes: vec![Vec::new()] }
    }

    pub fn last(&self) -> usize {
        self.cubes.len() - 1
    }

    /// Blocks the bad states of the last frame, or gives abstract states from a bad one back to an
    /// initial one.
    pub fn block_bad_states(&mut self) -> Result<Option<Vec<Cube>>, Halt> {
        while self.abstraction.session.is_possible(&[flag(self.last()), BAD.to_owned()])? {
            let mut path = vec![self.abstraction.state()?];
            while let Some(cube) = path.last() {
                let Some(not_initial) = self.abstraction.not_initial(cube)? else {
                    return Ok(Some(path));
                };
                let frame = self.last() + 1 - path.len();
                match self.blocked_core(frame, cube)? {
                    None => path.push(self.abstraction.state()?),
                    Some(core) => {
                        self.block(frame, joined(core, not_initial))?;
                        path.pop();
                    }
                }
            }
        }
        Ok(None)
    }

    /// A part of the cube that no step from outside it in the frame before leads into. Otherwise the
    /// solver has such a step as its model.
    fn blocked_core(&mut self, frame: usize, cube: &Cube) -> Result<Option<Cube>, Halt> {
        let abstraction = &mut self.abstraction;
        abstraction.session.script.command(format_args!("(push 1)(assert {})", outside(cube)));
        let core = abstraction.core(&[flag(frame - 1), MOVES.to_owned()], cube, NEXT)?;
        // It is sent only with the next question.
        abstraction.session.script.command("(pop 1)");
        Ok(core)
    }

    /// Blocks as large a cube around this one as it can find, in as late a frame.
    fn block(&mut self, mut frame: usize, mut cube: Cube) -> Result<(), Halt> {
        // Predicates from refinement come last, and are the likeliest to be too specific.
        for literal in cube.clone().into_iter().rev() {
            let smaller = Vec::from_iter(cube.iter().copied().filter(|&own| own != literal));
            if smaller.len() < cube.len()
                && let Some(not_initial) = self.abstraction.not_initial(&smaller)?
                && let Some(core) = self.blocked_core(frame, &smaller)?
            {
                cube = joined(core, not_initial);
            }
        }
        while frame < self.last() && self.holds_after(frame, &cube)? {
            frame += 1;
        }
        self.add(frame, cube);
        Ok(())
    }

    /// Whether no step from outside a cube in a frame leads into it.
    fn holds_after(&mut self, frame: usize, cube: &Cube) -> Result<bool, Halt> {
        let given = [flag(frame), MOVES.to_owned(), outside(cube)];
        let enters = all(given.into_iter().chain(literals(cube, NEXT)));
        Ok(!self.abstraction.session.can_hold(&enters)?)
    }

    fn add(&mut self, frame: usize, cube: Cube) {
        let script = &mut self.abstraction.session.script;
        script.assert(format_args!("(=> {} {})", flag(frame), outside(&cube)));
        for lower in &mut self.cubes[..=frame] {
            lower.retain(|other| !cube.iter().all(|literal| other.contains(literal)));
        }
        self.cubes[frame].push(cube);
    }

    /// Adds a frame and moves lemmas forward. Gives the cubes of an inductive one, if there is one.
    pub fn extend(&mut self) -> Result<Option<Vec<Cube>>, Halt> {
        self.cubes.push(Vec::new());
        let (last, script) = (self.last(), &mut self.abstraction.session.script);
        script.flag(&flag(last), None);
        script.assert(format_args!("(=> {} {})", flag(last - 1), flag(last)));
        for frame in 1..last {
            for cube in self.cubes[frame].clone() {
                if self.cubes[frame].contains(&cube) && self.holds_after(frame, &cube)? {
                    self.add(frame + 1, cube);
                }
            }
            if self.cubes[frame].is_empty() {
                return Ok(Some(self.cubes[frame..].concat()));
            }
        }
        Ok(None)
    }
}

fn joined(mut first: Cube, second: Cube) -> Cube {
    first.extend(second);
    first.sort_unstable();
    first.dedup();
    first
}
