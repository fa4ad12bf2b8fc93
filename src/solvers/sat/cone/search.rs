//! Decisions, propagation and restarts.

use kripkit_model::circuit::Signal;

use super::clauses::{BINARY, HEADER, Watch};
use super::{ConeSolver, FALSE, OPEN, OUTSIDE, TRUE, WATCH_COST};
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

const RESTART_UNIT: u32 = 64;

impl ConeSolver {
    pub(super) fn search(
        &mut self,
        assumptions: &[Signal],
        conflict_limit: u32,
        limits: &Limits,
    ) -> Result<Option<bool>, Stop> {
        // Knuth's way to Luby's sequence.
        let (mut luby, mut since_restart, mut spent) = ((1_u32, 1), 0, 0_u32);
        while !self.is_contradictory {
            if let Some(conflict) = self.propagate(OUTSIDE) {
                if !self.learn_from(conflict) {
                    break;
                }
                (since_restart, spent) = (since_restart + 1, spent.saturating_add(1));
                if spent > conflict_limit {
                    return Ok(None);
                }
                if spent.is_multiple_of(RESTART_UNIT) {
                    limits.check()?;
                }
            } else if let Some(&assumption) = assumptions.get(self.levels.len()) {
                if self.values[assumption.index()] == FALSE {
                    self.explain_failure(assumption);
                    break;
                }
                self.decide(assumption);
            } else if since_restart >= RESTART_UNIT * luby.1 {
                since_restart = 0;
                luby = if luby.0 & luby.0.wrapping_neg() == luby.1 {
                    (luby.0 + 1, 1)
                } else {
                    (luby.0, 2 * luby.1)
                };
                self.backtrack(if self.clauses.is_untidy() { 0 } else { assumptions.len() });
                self.tidy();
            } else if let Some(literal) = self.next_decision() {
                self.decide(literal);
            } else {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    pub(super) fn tidy(&mut self) {
        if self.clauses.is_untidy() && self.levels.is_empty() && !self.is_contradictory {
            let values = &self.values;
            let fixed = |literal: Signal| {
                [Some(false), None, None, Some(true)][usize::from(values[literal.index()])]
            };
            self.clauses.rebuild(fixed);
        }
    }

    fn next_decision(&mut self) -> Option<Signal> {
        if !std::mem::replace(&mut self.queue.is_filled, true) {
            for &variable in &self.cone {
                if self.values[2 * variable as usize] == OPEN {
                    self.queue.push(variable as usize);
                }
            }
        }
        let variable = std::iter::from_fn(|| self.queue.pop())
            .find(|variable| self.values[2 * variable] == OPEN)?;
        Some(Signal::of_node(variable).invert_if(!self.variables[variable].was_true))
    }

    fn decide(&mut self, literal: Signal) {
        self.levels.push(self.trail.len());
        if self.values[literal.index()] != TRUE {
            self.assign(literal, 0);
        }
    }

    #[inline]
    pub(super) fn assign(&mut self, literal: Signal, reason: u32) {
        (self.values[literal.index()], self.values[(!literal).index()]) = (TRUE, FALSE);
        let variable = &mut self.variables[literal.node()];
        (variable.level, variable.reason) = (self.levels.len() as u32, reason);
        self.trail.push(literal);
    }

    /// Makes a literal true for good, with its consequences outside the cone too.
    pub(super) fn fix(&mut self, literal: Signal) {
        self.assign(literal, 0);
        self.is_contradictory |= self.propagate(TRUE).is_some();
        self.trail.clear();
        self.propagated = 0;
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.values[literal.plain().index()..][..2].fill(OPEN);
            self.variables[literal.node()].was_true = !literal.is_inverted();
            if self.queue.is_filled && Some(literal.plain()) != self.switch {
                self.queue.push(literal.node());
            }
        }
        self.levels.truncate(level);
        self.propagated = start;
    }

    /// Gives a clause that has become false. One with a value of at least `content` is left alone.
    fn propagate(&mut self, content: u8) -> Option<u32> {
        let (mut conflict, mut looks) = (None, 0);
        while let (None, Some(&literal)) = (conflict, self.trail.get(self.propagated)) {
            self.propagated += 1;
            self.work += 1;
            let mut watches = std::mem::take(&mut self.clauses.watches[(!literal).index()]);
            looks += watches.len() + 3;
            conflict = self.visit(!literal, &mut watches, content);
            self.clauses.watches[(!literal).index()] = watches;
        }
        work::count(looks, WATCH_COST);
        conflict
    }

    #[inline]
    fn visit(&mut self, lost: Signal, watches: &mut Vec<Watch>, content: u8) -> Option<u32> {
        let mut position = 0;
        while let Some(&Watch { blocker, clause }) = watches.get(position) {
            position += 1;
            if self.values[blocker.index()] >= content {
                continue;
            }
            let mut last = blocker;
            if clause & BINARY == 0 {
                let words = &mut self.clauses.words[clause as usize..];
                let length = words[0] as usize;
                let literals = &mut words[HEADER..HEADER + length];
                let other = literals[0] ^ literals[1] ^ lost.index() as u32;
                last = Signal::of_index(other as usize);
                watches[position - 1].blocker = last;
                if self.values[last.index()] >= content {
                    continue;
                }
                if let Some(found) =
                    (2..length).find(|&index| self.values[literals[index] as usize] != FALSE)
                {
                    let chosen = literals[found];
                    if self.values[chosen as usize] >= content && content == OUTSIDE {
                        watches[position - 1].blocker = Signal::of_index(chosen as usize);
                        continue;
                    }
                    (literals[0], literals[1], literals[found]) =
                        (other, chosen, lost.index() as u32);
                    position -= 1;
                    self.clauses.watches[chosen as usize].push(watches.swap_remove(position));
                    continue;
                }
            }
            if self.values[last.index()] == FALSE {
                return Some(clause & !BINARY);
            }
            self.assign(last, clause & !BINARY);
        }
        None
    }
}
