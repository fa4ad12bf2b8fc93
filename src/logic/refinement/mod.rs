//! CTL by Asteroth, Baier and Aßmann's formula-dependent abstraction.
//!
//! Each subformula has a lower and an upper bound on the states where it holds. The states that all
//! bounds treat alike form a block. A round checks the formula on the blocks, in three values, and
//! then takes one step of each fixed point on the states themselves.

#[cfg(test)]
mod tests;

use fixedbitset::FixedBitSet;
use kripkit_model::formula::{Positive, PositiveForm, Quantifier};
use kripkit_model::graph::bit_set;

use crate::problem::job::{Goal, Job};
use crate::problem::reason::Reason;
use crate::spaces::sets::Preimages;

/// A job's formula in negation normal form, or why this method does not take it.
pub(crate) fn form(job: &Job<'_>) -> Result<PositiveForm, Reason> {
    let obstacle = match &job.goal {
        Goal::Delay(..) => return Err(Reason::unsupported("COMPUTE needs the engine `bdd`")),
        goal if let Some(feature) = goal.feature() => feature,
        Goal::Formula(own) => match PositiveForm::of(&own.on_runs()) {
            None => "the past",
            Some(_) if job.problem.reads_steps(own.formula.atoms()) => {
                "properties of inputs or `next`"
            }
            Some(_) if !job.goal.is_invariant() && job.problem.fairness_counts() != [0, 0] => {
                "fairness constraints"
            }
            Some(form) => return Ok(form),
        },
        _ => "undecided labels",
    };
    Err(Reason::Unsupported(format!("the refinement of bounds does not take {obstacle}")))
}

pub(crate) enum Answer<Set> {
    Holds,
    /// In these initial states.
    Fails(Set),
}

const LOWER: usize = 0;
const UPPER: usize = 1;

pub(crate) struct Refinement<'a, S: Preimages> {
    sets: &'a S,
    parts: &'a [Positive],
    /// The states that count. All bounds lie within it.
    universe: S::Set,
    bounds: Vec<[S::Set; 2]>,
    is_exact: Vec<bool>,
}

/// The abstract model.
struct Blocks<Set> {
    states: Vec<Set>,
    /// For each block, those that some of its states lead to, and those that all do.
    may: Vec<FixedBitSet>,
    must: Vec<FixedBitSet>,
    /// Each part's bounds, as sets of blocks.
    bounds: Vec<[FixedBitSet; 2]>,
}

impl<Set> Blocks<Set> {
    fn preimage(&self, quantifier: Quantifier, side: usize, goal: &FixedBitSet) -> FixedBitSet {
        let edges =
            if (quantifier == Quantifier::All) == (side == LOWER) { &self.may } else { &self.must };
        let leads = |&block: &usize| match quantifier {
            Quantifier::All => edges[block].is_subset(goal),
            Quantifier::Exists => !edges[block].is_disjoint(goal),
        };
        bit_set(edges.len(), (0..edges.len()).filter(leads))
    }

    /// What is now known of one bound of a part, given what was known.
    fn solve(&self, position: usize, part: Positive, side: usize) -> FixedBitSet {
        let (of, known) = (|operand: usize| &self.bounds[operand][side], &self.bounds[position]);
        let within_known = |found: FixedBitSet| &(&found | &known[LOWER]) & &known[UPPER];
        within_known(match part {
            Positive::Constant(_) | Positive::Literal(..) => of(position).clone(),
            Positive::And(left, right) => of(left) & of(right),
            Positive::Or(left, right) => of(left) | of(right),
            Positive::Next(quantifier, operand) => self.preimage(quantifier, side, of(operand)),
            Positive::Until(quantifier, waiting, goal)
            | Positive::WeakUntil(quantifier, waiting, goal) => {
                let mut blocks =
                    known[usize::from(matches!(part, Positive::WeakUntil(..)))].clone();
                loop {
                    let next = within_known(
                        of(goal) | &(of(waiting) & &self.preimage(quantifier, side, &blocks)),
                    );
                    if std::mem::replace(&mut blocks, next) == blocks {
                        break blocks;
                    }
                }
            }
        })
    }
}

impl<'a, S: Preimages> Refinement<'a, S> {
    /// `atom` gives the states where an atom holds.
    pub fn new(
        sets: &'a S,
        form: &'a PositiveForm,
        universe: S::Set,
        atom: impl Fn(usize) -> Result<S::Set, S::Error>,
    ) -> Result<Self, S::Error> {
        let (nothing, mut bounds) = (sets.without(&universe, &universe)?, Vec::new());
        for &part in &form.parts {
            let exact = match part {
                Positive::Constant(value) => {
                    Some(if value { universe.clone() } else { nothing.clone() })
                }
                Positive::Literal(own, is_true) => {
                    let states = atom(own)?;
                    Some(if is_true {
                        sets.and(&universe, &states)?
                    } else {
                        sets.without(&universe, &states)?
                    })
                }
                _ => None,
            };
            bounds.push([&nothing, &universe].map(|open| exact.as_ref().unwrap_or(open).clone()));
        }
        let is_exact = form.parts.iter().map(|part| part.operands().count() == 0).collect();
        let mut refinement = Self { sets, parts: &form.parts, universe, bounds, is_exact };
        (0..form.parts.len()).try_for_each(|position| refinement.close(position))?;
        Ok(refinement)
    }

    /// `None` if so many rounds do not settle it.
    pub fn run(&mut self, rounds: usize) -> Result<Option<Answer<S::Set>>, S::Error> {
        for phase in (0..rounds.saturating_mul(2))
            .map(|half| [Self::check_blocks, Self::take_step][half % 2])
        {
            if let Some(answer) = self.answer()? {
                return Ok(Some(answer));
            }
            phase(self)?;
        }
        self.answer()
    }

    fn answer(&mut self) -> Result<Option<Answer<S::Set>>, S::Error> {
        let ([lower, upper], initial) = (&self.bounds[self.parts.len() - 1], self.sets.initial());
        let initial = self.sets.and(&initial, &self.universe)?;
        if self.sets.is_within(&initial, lower)? {
            return Ok(Some(Answer::Holds));
        }
        let failing = self.sets.without(&initial, upper)?;
        Ok((!self.sets.is_empty(&failing)?).then_some(Answer::Fails(failing)))
    }

    /// Adds to a lower bound, or cuts an upper one. Says whether that changed it.
    fn tighten(&mut self, position: usize, side: usize, states: &S::Set) -> Result<bool, S::Error> {
        let known = &mut self.bounds[position][side];
        let is_new = !if side == LOWER {
            self.sets.is_within(states, known)
        } else {
            self.sets.is_within(known, states)
        }?;
        if is_new {
            *known = if side == LOWER {
                self.sets.or(known, states)
            } else {
                self.sets.and(known, states)
            }?;
        }
        Ok(is_new)
    }

    /// Brings in what the operands' bounds say without a step.
    fn close(&mut self, position: usize) -> Result<(), S::Error> {
        if self.is_exact[position] {
            return Ok(());
        }
        for side in [LOWER, UPPER] {
            let of = |operand: usize| &self.bounds[operand][side];
            let states = match self.parts[position] {
                Positive::Constant(_) | Positive::Literal(..) | Positive::Next(..) => continue,
                Positive::And(left, right) => self.sets.and(of(left), of(right))?,
                Positive::Until(_, _, goal) | Positive::WeakUntil(_, _, goal) if side == LOWER => {
                    of(goal).clone()
                }
                Positive::Or(left, right)
                | Positive::Until(_, left, right)
                | Positive::WeakUntil(_, left, right) => self.sets.or(of(left), of(right))?,
            };
            self.tighten(position, side, &states)?;
        }
        let [lower, upper] = &self.bounds[position];
        self.is_exact[position] = self.sets.is_within(upper, lower)?;
        Ok(())
    }

    fn blocks(&mut self) -> Result<Blocks<S::Set>, S::Error> {
        // Each block, with whether it lies in each bound so far.
        let mut blocks = vec![(self.universe.clone(), Vec::new())];
        for bound in self.bounds.iter().flatten() {
            for (states, status) in std::mem::take(&mut blocks) {
                let halves = [self.sets.without(&states, bound)?, self.sets.and(&states, bound)?];
                let is_inside = self.sets.is_empty(&halves[0])?;
                if is_inside || self.sets.is_empty(&halves[1])? {
                    blocks.push((states, [status, vec![is_inside]].concat()));
                } else {
                    blocks.extend(
                        halves
                            .into_iter()
                            .zip([false, true])
                            .map(|(half, side)| (half, [&status[..], &[side]].concat())),
                    );
                }
            }
        }
        let count = blocks.len();
        let inside =
            |bound: usize| bit_set(count, (0..count).filter(|&block| blocks[block].1[bound]));
        let bounds = (0..self.parts.len())
            .map(|position| [LOWER, UPPER].map(|side| inside(2 * position + side)))
            .collect();
        let [mut may, mut must] = [(); 2].map(|()| vec![FixedBitSet::with_capacity(count); count]);
        for (target, (states, _)) in blocks.iter().enumerate() {
            let before = self.sets.preimage(states)?;
            for (source, (own, _)) in blocks.iter().enumerate() {
                let leading = self.sets.and(own, &before)?;
                may[source].set(target, !self.sets.is_empty(&leading)?);
                must[source].set(target, may[source][target] && self.sets.is_within(own, &before)?);
            }
        }
        Ok(Blocks { states: blocks.into_iter().map(|block| block.0).collect(), may, must, bounds })
    }

    fn check_blocks(&mut self) -> Result<(), S::Error> {
        let mut blocks = self.blocks()?;
        for (position, &part) in self.parts.iter().enumerate() {
            for side in [LOWER, UPPER] {
                let (found, bound) =
                    (blocks.solve(position, part, side), &mut self.bounds[position][side]);
                for states in found
                    .symmetric_difference(&blocks.bounds[position][side])
                    .map(|block| &blocks.states[block])
                {
                    *bound = if side == LOWER {
                        self.sets.or(bound, states)
                    } else {
                        self.sets.without(bound, states)
                    }?;
                }
                blocks.bounds[position][side] = found;
            }
            self.is_exact[position] =
                blocks.bounds[position][LOWER] == blocks.bounds[position][UPPER];
        }
        Ok(())
    }

    fn preimage(
        &mut self,
        quantifier: Quantifier,
        position: usize,
        side: usize,
    ) -> Result<S::Set, S::Error> {
        let goal = &self.bounds[position][side];
        if quantifier == Quantifier::Exists {
            let before = self.sets.preimage(goal)?;
            return self.sets.and(&self.universe, &before);
        }
        let others = self.sets.without(&self.universe, goal)?;
        let escaping = self.sets.preimage(&others)?;
        self.sets.without(&self.universe, &escaping)
    }

    fn take_step(&mut self) -> Result<(), S::Error> {
        for (position, &part) in self.parts.iter().enumerate() {
            self.close(position)?;
            match part {
                _ if self.is_exact[position] => continue,
                Positive::Next(quantifier, operand) => {
                    for side in [LOWER, UPPER] {
                        let states = self.preimage(quantifier, operand, side)?;
                        self.tighten(position, side, &states)?;
                    }
                }
                Positive::Until(quantifier, waiting, goal)
                | Positive::WeakUntil(quantifier, waiting, goal) => {
                    let [lower, upper] =
                        [LOWER, UPPER].map(|side| self.preimage(quantifier, position, side));
                    let found = [
                        self.sets.and(&self.bounds[waiting][LOWER], &lower?)?,
                        self.sets.or(&self.bounds[goal][UPPER], &upper?)?,
                    ];
                    let moved = [
                        self.tighten(position, LOWER, &found[LOWER])?,
                        self.tighten(position, UPPER, &found[UPPER])?,
                    ];
                    // The bound that the fixed point is approached from has arrived once it stays.
                    let side = usize::from(matches!(part, Positive::WeakUntil(..)));
                    if !moved[side] && self.is_exact[waiting] && self.is_exact[goal] {
                        self.bounds[position][1 - side] = self.bounds[position][side].clone();
                    }
                }
                Positive::Constant(_)
                | Positive::Literal(..)
                | Positive::And(..)
                | Positive::Or(..) => continue,
            }
            self.close(position)?;
        }
        Ok(())
    }
}
