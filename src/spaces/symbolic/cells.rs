//! CTL on a grid that is small beside its parameters. As in Pastva's coloured model checking, each cell
//! has its own set of parameter values, and a change is passed on to the cell's predecessors only.

use std::collections::VecDeque;

use itertools::Itertools;
use kripkit_model::formula::Connective;

use super::flips::Flip;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;
use crate::spaces::sets::{FairCtl, StateSets};

/// Cells are numbered row by row. A set has a diagram over the parameters for each.
pub(crate) struct Cells<'a> {
    flips: &'a [Flip],
    /// Each edge has the parameter values for which it exists.
    successors: Vec<Vec<(usize, Bdd)>>,
    predecessors: Vec<Vec<usize>>,
    nothing: Vec<Bdd>,
}

impl<'a> Cells<'a> {
    pub fn count(flips: &[Flip]) -> usize {
        flips.iter().fold(1, |count, flip| count.saturating_mul(flip.levels.len()))
    }

    /// A cell repeats if it is among `rests`, or if nothing can move.
    pub fn new(flips: &'a [Flip], rests: &Bdd) -> Result<Self, Stop> {
        let (count, nothing) = (Self::count(flips), rests.manager().constant(false));
        let (successors, predecessors) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut own = Self { flips, successors, predecessors, nothing: vec![nothing; count] };
        let (mut stride, mut moving) = (count, own.nothing.clone());
        for flip in flips {
            stride /= flip.levels.len();
            for (moves, step) in flip.moves.iter().zip([stride as isize, -(stride as isize)]) {
                for (cell, values) in
                    own.split(moves)?.into_iter().enumerate().filter(|own| !own.1.is_false())
                {
                    moving[cell] = moving[cell].or(&values)?;
                    own.add_edge(cell, cell.wrapping_add_signed(step), values);
                }
            }
        }
        for (cell, (rests, moving)) in own.split(rests)?.iter().zip(&moving).enumerate() {
            own.add_edge(cell, cell, rests.or(&!moving)?);
        }
        Ok(own)
    }

    fn add_edge(&mut self, source: usize, target: usize, values: Bdd) {
        self.successors[source].push((target, values));
        self.predecessors[target].push(source);
    }

    pub fn split(&self, states: &Bdd) -> Result<Vec<Bdd>, Stop> {
        self.flips.iter().try_fold(vec![states.clone()], |parts, flip| {
            parts
                .iter()
                .cartesian_product(&flip.levels)
                .map(|(part, level)| part.and_exists(&level[0], &flip.hidden))
                .collect()
        })
    }

    pub fn joined(&self, cells: Vec<Bdd>) -> Result<Bdd, Stop> {
        let whole = self.flips.iter().try_rfold(cells, |parts, flip| {
            let row = |row: &[Bdd]| {
                row.iter()
                    .zip(&flip.levels)
                    .try_fold(self.nothing[0].clone(), |others, (own, level)| {
                        level[0].mux(own, &others)
                    })
            };
            parts.chunks(flip.levels.len()).map(row).collect::<Result<Vec<_>, Stop>>()
        });
        Ok(whole?.swap_remove(0))
    }

    fn next(&self, cell: usize, states: &[Bdd]) -> Result<Bdd, Stop> {
        self.successors[cell].iter().try_fold(self.nothing[0].clone(), |any, (target, values)| {
            any.or(&values.and(&states[*target])?)
        })
    }

    /// Repeats a monotonic update of single cells, until none changes.
    fn settled(
        &self,
        mut states: Vec<Bdd>,
        update: impl Fn(usize, &[Bdd]) -> Result<Bdd, Stop>,
    ) -> Result<Vec<Bdd>, Stop> {
        let (mut queue, mut is_queued) =
            (VecDeque::from_iter(0..states.len()), vec![true; states.len()]);
        let limits = self.nothing[0].manager().limits();
        while let Some(cell) = queue.pop_front() {
            limits.check()?;
            is_queued[cell] = false;
            let values = update(cell, &states)?;
            if values != states[cell] {
                states[cell] = values;
                queue.extend(
                    self.predecessors[cell]
                        .iter()
                        .filter(|&&own| !std::mem::replace(&mut is_queued[own], true)),
                );
            }
        }
        Ok(states)
    }
}

impl StateSets for Cells<'_> {
    type Set = Vec<Bdd>;
    type Error = Stop;

    fn constant(&self, value: bool) -> Vec<Bdd> {
        self.nothing.iter().map(|own| own.negated_if(value)).collect()
    }

    fn complement(&self, states: &Vec<Bdd>) -> Vec<Bdd> {
        states.iter().map(|own| !own).collect()
    }

    fn connected(
        &self,
        connective: Connective,
        left: &Vec<Bdd>,
        right: &Vec<Bdd>,
    ) -> Result<Vec<Bdd>, Stop> {
        left.iter().zip(right).map(|(left, right)| left.connected(connective, right)).collect()
    }
}

impl FairCtl for Cells<'_> {
    fn stops(&self) -> &Vec<Bdd> {
        &self.nothing
    }

    fn exists_next(&self, states: &Vec<Bdd>) -> Result<Vec<Bdd>, Stop> {
        (0..states.len()).map(|cell| self.next(cell, states)).collect()
    }

    fn exists_until(&self, within: &Vec<Bdd>, goal: &Vec<Bdd>) -> Result<Vec<Bdd>, Stop> {
        self.settled(goal.clone(), |cell, states| {
            goal[cell].or(&within[cell].and(&self.next(cell, states)?)?)
        })
    }

    fn exists_globally(&self, within: &Vec<Bdd>) -> Result<Vec<Bdd>, Stop> {
        self.settled(within.clone(), |cell, states| within[cell].and(&self.next(cell, states)?))
    }
}
