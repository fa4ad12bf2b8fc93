//! Rules about what comes after what, found by searching forwards.

use itertools::Itertools;

use super::rule::{Condition, Consequent, Literal, Pattern, Rule};
use super::solving::{Found, Miner};
use crate::runtime::limits::Stop;
use crate::spaces::sets::Sampling;

/// For each condition, how many of those that have to wait for it are kept.
const MOST_WAITING: usize = 6;

impl<S: Sampling> Miner<'_, S> {
    /// The values that a variable may take after this one, unless that is all of them.
    pub fn add_successors(&mut self, value: Literal) -> Result<(), Stop> {
        let (observed, wording) = (self.observed, self.wording());
        let is_value = |own: &Literal| wording.valued(*own).is_some();
        let values =
            self.literals.relatives(value).filter(is_value).chain([value]).sorted().collect_vec();
        if !is_value(&value) || values.len() < 3 {
            return Ok(());
        }
        let after =
            observed.sets.image(&observed.sets.and(&observed.states, &observed.literal(value))?)?;
        let (after, mut reached) = (observed.sets.and(&observed.states, &after)?, Vec::new());
        for &other in &values {
            reached.extend(observed.sets.meets(&after, &observed.literal(other))?.then_some(other));
        }
        let goal = Condition::clause(&reached);
        let is_complete =
            observed.is_empty(&observed.sets.without(&after, &observed.condition(&goal)?)?)?;
        if is_complete && (2..values.len()).contains(&reached.len()) {
            let rule =
                Rule { when: Some(value.into()), then: Consequent::new(Pattern::Next, goal) };
            self.pool.push(Found { rule, overlap: 1.0 / (reached.len() - 1) as f32 });
        }
        Ok(())
    }

    /// What cannot hold before this literal has held.
    pub fn add_precedences(&mut self, first: Literal) -> Result<(), Stop> {
        let observed = self.observed;
        if !self.literals.is_positive(first)
            || observed.sets.meets(&observed.starts, &observed.literal(first))?
        {
            return Ok(());
        }
        let before = observed.sets.reached(&observed.starts, &observed.literal(!first))?;
        let before = observed.sets.and(&observed.states, &before)?;
        let (early, mut count) = (self.sample.representatives(&before), 0);
        for later in self.literals.kept.clone() {
            let (columns, literals) = (&self.sample.columns, &self.literals);
            let is_candidate = count < MOST_WAITING
                && literals.is_positive(later)
                && !literals.share_subject(first, later)
                && columns.of(later).is_disjoint(&early)
                && !columns.of(later).is_subset(columns.of(first));
            if is_candidate && self.avoids(&later.into(), &before)? {
                let then = Consequent {
                    pattern: Pattern::Precedence,
                    during: (!first).into(),
                    goal: later.into(),
                };
                // A condition that comes at once in any case is no real obstacle.
                let overlap = super::solving::overlap(&early, &self.sample.columns.everywhere());
                self.pool.push(Found { rule: Rule { when: None, then }, overlap });
                count += 1;
            }
        }
        Ok(())
    }

    /// That a request is granted unless it is withdrawn, where neither is certain by itself.
    pub fn add_held_request(&mut self, request: Literal, grant: Literal) -> Result<(), Stop> {
        let (observed, withdrawn) = (self.observed, self.literals.opposite(request));
        let (asking, goal) = (observed.literal(request), Condition::clause(&[grant, withdrawn]));
        for part in [withdrawn, grant] {
            if !observed
                .sets
                .meets(&asking, &self.failing(&Consequent::new(Pattern::Eventually, part))?)?
            {
                return Ok(());
            }
        }
        let waiting = observed.sets.without(&asking, &observed.literal(grant))?;
        let then = Consequent::new(Pattern::Eventually, goal.clone());
        if observed.sets.meets(&waiting, &self.failing(&Consequent::new(Pattern::Next, goal))?)?
            && observed.is_empty(&self.failing(&then)?)?
        {
            self.pool.push(Found { rule: Rule { when: Some(request.into()), then }, overlap: 1.0 });
        }
        Ok(())
    }
}
