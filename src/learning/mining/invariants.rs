//! Rules about single states: what never holds, what holds together, and what excludes each other.

use itertools::Itertools;

use super::axioms::Axioms;
use super::cubes::merged;
use super::rule::{Condition, Consequent, Literal, Pattern, Rule};
use super::solving::{Extent, Found, Miner, overlap};
use crate::runtime::limits::Stop;
use crate::spaces::sets::Sampling;

impl<S: Sampling> Miner<'_, S> {
    /// The literals that never hold, and those that always agree.
    pub fn add_constants(&mut self, axioms: &mut Axioms) -> Result<(), Stop> {
        let (literals, mut widest) = (&self.literals, Vec::<Literal>::new());
        let cheapest_first = literals
            .absent
            .iter()
            .sorted_by(|&&left, &&right| literals.cost(!left).total_cmp(&literals.cost(!right)));
        'literals: for &literal in cheapest_first {
            if !axioms.allow(&[literal])? {
                continue;
            }
            let mut narrower = Vec::new();
            for &other in widest.iter().filter(|&&other| literals.share_subject(literal, other)) {
                if !axioms.allow(&[literal, !other])? {
                    continue 'literals;
                }
                narrower.extend((!axioms.allow(&[other, !literal])?).then_some(other));
            }
            widest.retain(|other| !narrower.contains(other));
            widest.push(literal);
        }
        for absent in merged(self.wording(), &widest.into_iter().map(|own| vec![own]).collect_vec())
        {
            let (when, goal) = match absent.literal() {
                Some(literal) => (Condition::TRUE, (!literal).into()),
                None => (absent, Condition::clause(&[])),
            };
            let rule = Rule { when: Some(when), then: Consequent::new(Pattern::Now, goal) };
            self.pool.push(Found { rule, overlap: 1.0 });
        }
        for &[literal, other] in &self.literals.equivalent {
            if axioms.allow(&[literal, !other])? || axioms.allow(&[!literal, other])? {
                let rule = Rule {
                    when: Some(literal.into()),
                    then: Consequent::new(Pattern::Equivalence, other),
                };
                self.pool.push(Found { rule, overlap: 1.0 });
            }
        }
        Ok(())
    }

    /// The cubes that hold in no reachable state, though the types allow them.
    pub fn add_invariants(&mut self, axioms: &mut Axioms, extent: Extent) -> Result<(), Stop> {
        let mut cubes = Vec::new();
        let outcome = self.prove_cubes(
            (&self.observed.states, &[]),
            extent,
            &mut |cube| axioms.allow(cube),
            &mut cubes,
        );
        for absent in merged(self.wording(), &cubes) {
            let (when, goal) = self.oriented(absent)?;
            let columns = &self.sample.columns;
            let overlap = match goal.is_false() {
                false => overlap(&columns.condition(&when), &columns.condition(&goal)),
                true => {
                    // Any clause could be read as the consequent, so the tightest reading counts.
                    let reading = |left_out: &Vec<Literal>| {
                        let rest = Condition(
                            when.0.iter().filter(|own| *own != left_out).cloned().collect(),
                        );
                        overlap(
                            &columns.condition(&rest),
                            &columns.cube(left_out.iter().map(|&own| !own)),
                        )
                    };
                    when.0.iter().map(reading).fold(0.0, f32::max)
                }
            };
            let rule = Rule { when: Some(when), then: Consequent::new(Pattern::Now, goal) };
            self.pool.push(Found { rule, overlap });
        }
        outcome
    }

    /// The cubes that hold in initial states only, as where a controller has not yet had its first turn.
    pub fn add_later_invariants(&mut self, extent: Extent) -> Result<(), Stop> {
        let observed = self.observed;
        let later = observed.sets.and(&observed.states, &observed.sets.image(&observed.states)?)?;
        let (first, mut cubes) = (observed.sets.without(&observed.states, &later)?, Vec::new());
        if observed.is_empty(&first)? {
            return Ok(());
        }
        let outcome = self.prove_cubes((&later, &[first]), extent, &mut |_| Ok(true), &mut cubes);
        for cube in cubes {
            let goal = Condition::clause(
                &cube.iter().map(|&own| self.literals.opposite(own)).collect_vec(),
            );
            let rule =
                Rule { when: Some(Condition::TRUE), then: Consequent::new(Pattern::Next, goal) };
            self.pool.push(Found { rule, overlap: 1.0 });
        }
        outcome
    }

    /// That a condition never holds, as an implication with as few negations as possible.
    fn oriented(&self, absent: Condition) -> Result<(Condition, Condition), Stop> {
        let (mut when, mut goal) = (Vec::new(), Vec::new());
        for clause in absent.0 {
            match clause[..] {
                [literal] if !self.literals.is_positive(literal) => {
                    goal.push(self.literals.opposite(literal))
                }
                [_, _, ..] if let Some(others) = self.fewer_others(&clause)? => goal.extend(others),
                _ => when.push(clause),
            }
        }
        if when.is_empty() && goal.len() > 1 && self.wording().values(&goal).is_none() {
            when.push(vec![self.literals.opposite(goal.remove(0))]);
        }
        Ok((Condition(when), Condition::clause(&goal)))
    }

    /// The values that a variable has when it has none of these, if they are fewer.
    fn fewer_others(&self, values: &[Literal]) -> Result<Option<Vec<Literal>>, Stop> {
        let is_other =
            |own: &Literal| self.wording().valued(*own).is_some() && !values.contains(own);
        let others = self.literals.relatives(values[0]).filter(is_other).sorted().collect_vec();
        let listed = self.observed.condition(&Condition::clause(&[values, &others].concat()))?;
        let is_complete = self.observed.is_empty(&self.observed.sets.complement(&listed))?;
        Ok((is_complete && others.len() < values.len()).then_some(others))
    }
}
