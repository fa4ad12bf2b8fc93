//! Solving a pattern: one fixed point gives the states where a consequent fails, and its antecedents
//! are the prime cubes that hold in none of those.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cubes::{CubeSearch, merged};
use super::literals::Literals;
use super::observed::Observed;
use super::rule::{Condition, Consequent, Literal, Pattern, Rule};
use super::sample::{HANDFUL, Sample};
use super::wording::Wording;
use crate::learning::atoms::Atom;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::sets::Sampling;

/// A search is repeated at most this often with the states that refuted its cubes.
const MOST_ROUNDS: usize = 24;

/// A rule that holds.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub rule: Rule,
    /// How nearly its antecedent picks out the sampled states where its consequent is news, up to 1.
    pub overlap: f32,
}

/// How far a search for antecedents goes.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// See [`CubeSearch::widths`].
    pub widths: &'static [usize],
    /// About how many of the cheapest cubes are proved.
    pub most: usize,
}

pub(super) struct Miner<'a, S: Sampling> {
    pub observed: &'a Observed<'a, S>,
    pub sample: Sample<'a, S>,
    pub literals: Literals<'a>,
    pub pool: Vec<Found>,
    /// Those of the step at hand.
    pub limits: Limits,
}

impl<'a, S: Sampling> Miner<'a, S> {
    pub fn new(
        atoms: &'a [Atom],
        observed: &'a Observed<'a, S>,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let mut sample = Sample::new(observed)?;
        let literals = Literals::new(atoms, observed, &mut sample)?;
        Ok(Self { observed, sample, literals, pool: Vec::new(), limits: limits.clone() })
    }

    pub fn wording(&self) -> Wording<'a> {
        Wording(self.literals.atoms)
    }

    pub fn failing(&self, consequent: &Consequent) -> Result<S::Set, Stop> {
        self.observed.failing(consequent, &self.limits)
    }

    /// Whether the condition holds in none of some reachable states. If it does, the sample learns of that.
    pub fn avoids(&mut self, condition: &Condition, states: &S::Set) -> Result<bool, Stop> {
        let (sets, own) = (self.observed.sets, self.observed.condition(condition)?);
        let meets = sets.meets(&own, states)?;
        if meets {
            self.sample.add(&sets.and(&own, states)?, HANDFUL / 4);
        }
        Ok(!meets)
    }

    /// Proves the cheapest cubes that hold in no `avoided` state, in some state of each `wanted` set,
    /// and that pass a test. At a limit, `proved` has those that were reached.
    pub fn prove_cubes(
        &mut self,
        (avoided, wanted): (&S::Set, &[S::Set]),
        extent: Extent,
        passes: &mut dyn FnMut(&[Literal]) -> Result<bool, Stop>,
        proved: &mut Vec<Vec<Literal>>,
    ) -> Result<(), Stop> {
        let mut refuting = self.sample.representatives(avoided);
        let mut witnesses = wanted.iter().map(|own| self.sample.representatives(own)).collect_vec();
        let mut is_good = FxHashMap::<Vec<Literal>, bool>::default();
        for _ in 0..MOST_ROUNDS {
            self.sample.update(&mut refuting, avoided);
            witnesses
                .iter_mut()
                .zip(wanted)
                .for_each(|(members, own)| self.sample.update(members, own));
            let (literals, columns, size) = (&self.literals, &self.sample.columns, refuting.len());
            let (widths, limits) = (extent.widths, &self.limits);
            let search = CubeSearch {
                literals,
                columns,
                widths,
                avoided: &refuting,
                wanted: witnesses.first(),
                limits,
            };
            let cost = |cube: &[Literal]| {
                cube.iter().map(|&literal| literals.cost(literal) + 1.0).sum::<f32>()
            };
            let cubes = search.run()?.into_iter().map(|cube| (cost(&cube), cube));
            let cubes = cubes.sorted_by(|left, right| left.0.total_cmp(&right.0));
            let (mut count, mut last_cost) = (0, 0.0);
            for (cost, cube) in cubes {
                // Twins cost the same, and are to be kept together.
                if count >= extent.most && (cost > last_cost || count >= 4 * extent.most) {
                    break;
                }
                if !is_good.contains_key(&cube) {
                    self.limits.check()?;
                    let members = self.sample.columns.cube(cube.iter().copied());
                    self.sample.update(&mut refuting, avoided);
                    if !members.is_disjoint(&refuting)
                        || witnesses.iter().any(|own| own.is_disjoint(&members))
                    {
                        continue;
                    }
                    let holds = passes(&cube)? && self.avoids(&Condition::cube(&cube), avoided)?;
                    proved.extend(holds.then(|| cube.clone()));
                    is_good.insert(cube.clone(), holds);
                }
                (count, last_cost) = (count + usize::from(is_good[&cube]), cost);
            }
            if self.sample.columns.everywhere().len() == size {
                break;
            }
        }
        Ok(())
    }

    /// The literals on the same name that hold in only some of the literal's states.
    fn sharper(&self, literal: Literal) -> impl Iterator<Item = Literal> {
        let columns = &self.sample.columns;
        self.literals
            .relatives(literal)
            .filter(move |&other| columns.of(other).is_subset(columns.of(literal)))
    }

    /// Consequents that say more. A rule is of no interest if it holds with one of them.
    fn stronger(&self, own: &Consequent) -> Vec<Consequent> {
        let patterns: &[Pattern] = match own.pattern {
            Pattern::Now | Pattern::Equivalence | Pattern::Next | Pattern::Always => &[],
            Pattern::PossiblyNext => &[Pattern::Next],
            Pattern::Eventually | Pattern::Until => &[Pattern::Now, Pattern::Next],
            Pattern::Possibly => &[Pattern::Now, Pattern::PossiblyNext, Pattern::Eventually],
            Pattern::PossiblyAlways | Pattern::Persistence => &[Pattern::Always],
            Pattern::Precedence => {
                let never = Consequent::new(Pattern::Always, negation(&own.goal));
                let neither = Condition([negation(&own.during).0, negation(&own.goal).0].concat());
                return vec![Consequent::new(Pattern::Now, neither), never];
            }
        };
        let mut found = patterns
            .iter()
            .map(|&pattern| Consequent::new(pattern, own.goal.clone()))
            .collect_vec();
        let parts = match (own.goal.literal(), &own.goal.0[..]) {
            (Some(literal), _) => self.sharper(literal).collect(),
            (None, [clause]) => clause.clone(),
            (None, _) => Vec::new(),
        };
        found.extend(parts.into_iter().map(|part| Consequent { goal: part.into(), ..own.clone() }));
        found
    }

    /// Adds the rules with a consequent to the pool.
    pub fn solve(&mut self, then: &Consequent, extent: Extent) -> Result<(), Stop> {
        let (observed, failing) = (self.observed, self.failing(then)?);
        let (sets, holding) = (observed.sets, observed.sets.without(&observed.states, &failing)?);
        if observed.is_empty(&holding)? {
            return Ok(());
        }
        // For each stronger consequent, the states where only this one holds.
        let mut wanted = Vec::new();
        for stronger in self.stronger(then) {
            wanted.push(sets.and(&holding, &self.failing(&stronger)?)?);
            if observed.is_empty(&wanted[wanted.len() - 1])? {
                return Ok(());
            }
        }
        if observed.is_empty(&failing)? {
            self.pool.push(Found {
                rule: Rule { when: Some(Condition::TRUE), then: then.clone() },
                overlap: 1.0,
            });
            return Ok(());
        }
        // What the very first step does is plain from the initial states.
        let is_lasting = !matches!(then.pattern, Pattern::Next | Pattern::PossiblyNext);
        let is_new = wanted.iter().map(|own| sets.meets(&observed.starts, own));
        if is_lasting
            && is_new.process_results(|mut all| all.all(|meets| meets))?
            && !sets.meets(&observed.starts, &failing)?
        {
            self.pool.push(Found { rule: Rule { when: None, then: then.clone() }, overlap: 1.0 });
        }
        if wanted.is_empty() || then.pattern == Pattern::Next {
            // Where a path stops, everything holds next.
            wanted.insert(0, sets.without(&holding, sets.stops())?);
        }
        let mut cubes = Vec::new();
        let outcome = self.prove_cubes((&failing, &wanted), extent, &mut |_| Ok(true), &mut cubes);
        let pending = self.sample.members(&wanted[0]);
        for when in merged(self.wording(), &cubes) {
            let overlap = overlap(&self.sample.columns.condition(&when), &pending);
            let then = self.sharpened(&when, then)?;
            self.pool.push(Found { rule: Rule { when: Some(when), then }, overlap });
        }
        outcome
    }

    /// Says more where that takes no further atom: the antecedent stays for ever, or until the goal.
    pub fn sharpened(&self, when: &Condition, then: &Consequent) -> Result<Consequent, Stop> {
        if then.pattern == Pattern::Next && *when == then.goal {
            return Ok(Consequent::new(Pattern::Always, when.clone()));
        }
        if then.pattern == Pattern::Eventually
            && when.literal().is_some_and(|own| self.literals.is_positive(own))
            && then.goal.literal().is_some()
        {
            let stays =
                Condition::clause(&when.literals().chain(then.goal.literals()).collect_vec());
            let (observed, leaving) =
                (self.observed, self.failing(&Consequent::new(Pattern::Next, stays))?);
            let waiting = observed
                .sets
                .without(&observed.condition(when)?, &observed.condition(&then.goal)?)?;
            let is_opposite =
                when.literal().map(|own| self.literals.opposite(own)) == then.goal.literal();
            if !is_opposite && !observed.sets.meets(&waiting, &leaving)? {
                return Ok(Consequent {
                    pattern: Pattern::Until,
                    during: when.clone(),
                    ..then.clone()
                });
            }
        }
        Ok(then.clone())
    }
}

/// Of a cube.
fn negation(cube: &Condition) -> Condition {
    Condition::clause(&cube.literals().map(|literal| !literal).collect_vec())
}

/// Jaccard's index.
pub(super) fn overlap(left: &FixedBitSet, right: &FixedBitSet) -> f32 {
    left.intersection_count(right).max(1) as f32 / left.union_count(right).max(1) as f32
}
