//! Whether a rule follows from others. Invariants and single steps are decided by SAT; eventualities
//! and precedences by chaining. This is sound, and misses what needs induction over several rules.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::circuit::Signal;

use super::axioms::{Axioms, Signals};
use super::rule::{Condition, Pattern, Rule};
use super::sample::Columns;
use crate::runtime::limits::Stop;

/// A condition, perhaps with the sampled states where it holds. Those save most calls of the solver.
#[derive(Clone)]
pub(super) struct States {
    pub signals: Signals,
    pub sampled: Option<FixedBitSet>,
}

impl From<Signals> for States {
    fn from(signals: Signals) -> Self {
        Self { signals, sampled: None }
    }
}

/// A rule over signals.
#[derive(Clone)]
pub(super) struct Claim {
    pub when: States,
    pub pattern: Pattern,
    pub during: States,
    pub goal: States,
}

/// Some claims that stand together, and all that they say of two states in a row.
#[derive(Clone)]
pub(super) struct Premise {
    pub claims: Vec<Claim>,
    fact: Signal,
}

impl Axioms {
    pub(super) fn premise_of_rules<'a>(
        &mut self,
        rules: impl IntoIterator<Item = &'a Rule>,
        columns: &Columns,
    ) -> Premise {
        let mut claims = Vec::new();
        for Rule { when, then } in rules {
            let start = States::from([self.start, Signal::FALSE]);
            let mut states = |own: &Condition| States {
                signals: self.condition(own),
                sampled: Some(columns.condition(own)),
            };
            let (when, during, goal) = (
                when.as_ref().map_or(start, &mut states),
                states(&then.during),
                states(&then.goal),
            );
            let pattern =
                if then.pattern == Pattern::Equivalence { Pattern::Now } else { then.pattern };
            if then.pattern == Pattern::Equivalence {
                claims.push(Claim {
                    when: goal.clone(),
                    pattern,
                    during: during.clone(),
                    goal: when.clone(),
                });
            }
            claims.push(Claim { when, pattern, during, goal });
        }
        self.premise(claims)
    }

    pub(super) fn premise(&mut self, claims: Vec<Claim>) -> Premise {
        let (gates, mut facts) = (&mut self.gates, Vec::new());
        for claim in &claims {
            let [when, during, goal] =
                [&claim.when, &claim.during, &claim.goal].map(|own| own.signals);
            for step in 0..2 {
                let now = match claim.pattern {
                    Pattern::Now
                    | Pattern::Equivalence
                    | Pattern::Always
                    | Pattern::PossiblyAlways => goal[step],
                    Pattern::Until => gates.or(during[step], goal[step]),
                    Pattern::Precedence => !goal[step],
                    Pattern::Next
                    | Pattern::PossiblyNext
                    | Pattern::Eventually
                    | Pattern::Possibly
                    | Pattern::Persistence => Signal::TRUE,
                };
                facts.push(gates.implies(when[step], now));
            }
            let next = match claim.pattern {
                Pattern::Next | Pattern::Always => goal[1],
                Pattern::Until => gates.any([goal[0], during[1], goal[1]]),
                Pattern::Precedence => gates.or(!during[0], !goal[1]),
                _ => Signal::TRUE,
            };
            facts.push(gates.implies(when[0], next));
        }
        Premise { fact: gates.all(facts), claims }
    }

    /// Whether every claim of the conclusion follows.
    pub(super) fn entails(
        &mut self,
        premises: &[&Premise],
        conclusion: &Premise,
    ) -> Result<bool, Stop> {
        let facts = premises.iter().map(|premise| premise.fact).collect();
        let claims = premises.iter().flat_map(|premise| &premise.claims).collect();
        let mut reasoner = Reasoner { axioms: self, facts, claims };
        conclusion
            .claims
            .iter()
            .map(|claim| reasoner.follows(claim))
            .process_results(|mut all| all.all(|own| own))
    }
}

struct Reasoner<'a> {
    axioms: &'a mut Axioms,
    facts: Vec<Signal>,
    claims: Vec<&'a Claim>,
}

impl Reasoner<'_> {
    fn excludes(&mut self, signals: &[Signal]) -> Result<bool, Stop> {
        Ok(!self.axioms.is_possible(&[&self.facts, signals].concat())?)
    }

    fn is_within(&mut self, inner: &States, outer: &States) -> Result<bool, Stop> {
        let is_refuted = inner
            .sampled
            .as_ref()
            .zip(outer.sampled.as_ref())
            .is_some_and(|(inner, outer)| !inner.is_subset(outer));
        Ok(!is_refuted && self.excludes(&[inner.signals[0], !outer.signals[0]])?)
    }

    fn stays(&mut self, states: &States) -> Result<bool, Stop> {
        self.excludes(&[states.signals[0], !states.signals[1]])
    }

    fn union(&mut self, left: &States, right: &States) -> States {
        let signals =
            [0, 1].map(|step| self.axioms.gates.or(left.signals[step], right.signals[step]));
        States {
            signals,
            sampled: left
                .sampled
                .as_ref()
                .zip(right.sampled.as_ref())
                .map(|(left, right)| left | right),
        }
    }

    fn follows(&mut self, claim: &Claim) -> Result<bool, Stop> {
        let Claim { when, pattern, during, goal } = claim;
        let is_derived = match pattern {
            Pattern::Now | Pattern::Equivalence => return self.is_within(when, goal),
            Pattern::Eventually | Pattern::Possibly => return self.leads(when, goal, *pattern),
            Pattern::Next | Pattern::PossiblyNext => {
                self.excludes(&[when.signals[0], !goal.signals[1]])?
            }
            Pattern::Always | Pattern::PossiblyAlways => {
                self.is_within(when, goal)? && (self.stays(goal)? || self.stays(when)?)
            }
            Pattern::Persistence => {
                self.stays(goal)? && self.leads(when, goal, Pattern::Eventually)?
            }
            Pattern::Until => {
                let either = self.union(during, goal);
                self.is_within(when, &either)?
                    && self.excludes(&[during.signals[0], !goal.signals[0], !either.signals[1]])?
                    && self.leads(when, goal, Pattern::Eventually)?
            }
            Pattern::Precedence => self.precedes(claim)?,
        };
        if is_derived {
            return Ok(true);
        }
        for other in self.claims.clone() {
            let is_stronger = other.pattern == *pattern
                || other.pattern == Pattern::Always
                    && matches!(pattern, Pattern::PossiblyAlways | Pattern::Persistence);
            if is_stronger
                && *pattern != Pattern::Precedence
                && self.is_within(when, &other.when)?
                && self.is_within(&other.goal, goal)?
                && self.is_within(&other.during, during)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Grows the states that are known to lead to the goal, on all paths or on some.
    fn leads(&mut self, from: &States, goal: &States, pattern: Pattern) -> Result<bool, Stop> {
        let is_link = |claim: &&Claim| match claim.pattern {
            Pattern::Next | Pattern::Eventually | Pattern::Until | Pattern::Persistence => true,
            Pattern::PossiblyNext | Pattern::Possibly => pattern == Pattern::Possibly,
            _ => false,
        };
        let (mut links, mut leading) =
            (self.claims.iter().copied().filter(is_link).collect_vec(), goal.clone());
        loop {
            let (count, mut unused) = (links.len(), Vec::new());
            for link in links {
                match self.is_within(&link.goal, &leading)? {
                    true => leading = self.union(&leading, &link.when),
                    false => unused.push(link),
                }
            }
            if unused.len() == count {
                return self.excludes(&[from.signals[0], !leading.signals[0], !leading.signals[1]]);
            }
            links = unused;
        }
    }

    /// Grows the states that cannot come first. A path that stays within `during` avoids those, so it
    /// also avoids whatever has to wait for one of them.
    fn precedes(&mut self, claim: &Claim) -> Result<bool, Stop> {
        let outside = |states: &States| States::from(states.signals.map(|signal| !signal));
        let mut links = Vec::new();
        for link in
            self.claims.clone().into_iter().filter(|link| link.pattern == Pattern::Precedence)
        {
            links.extend(self.is_within(&claim.when, &link.when)?.then_some(link));
        }
        let mut late = States::from([Signal::FALSE; 2]);
        loop {
            let (count, mut unused, barred) =
                (links.len(), Vec::new(), self.union(&late, &outside(&claim.during)));
            for link in links {
                match self.is_within(&outside(&link.during), &barred)? {
                    true => late = self.union(&late, &link.goal),
                    false => unused.push(link),
                }
            }
            if unused.len() == count {
                // Otherwise no such path may start, or no step of one may enter the goal.
                let (when, during, goal) =
                    (claim.when.signals, claim.during.signals, claim.goal.signals);
                return Ok(self.is_within(&claim.goal, &late)?
                    || self.excludes(&[when[0], goal[0]])?
                        && (self.excludes(&[when[0], during[0]])?
                            || self.excludes(&[during[0], !goal[0], goal[1]])?));
            }
            links = unused;
        }
    }
}
