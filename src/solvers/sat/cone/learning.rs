//! What a conflict teaches, and which assumptions a failure rests on.

use kripkit_model::circuit::Signal;

use super::{ConeSolver, Variable, WATCH_COST};
use crate::runtime::work;

/// How far back a literal's reasons are followed, to show that a learned clause can do without it.
const MOST_DEPTH: usize = 16;
/// Stamps stop here, short of the values that are reserved.
const LAST_STAMP: u32 = u32::MAX / 2;

fn level_bit(level: u32) -> u64 {
    1 << (level % u64::BITS)
}

impl ConeSolver {
    /// Learns the clause at the first unique implication point, and jumps back to where it applies.
    /// False if the clause for this question cannot hold at all.
    pub(super) fn learn_from(&mut self, conflict: u32) -> bool {
        self.conflicts = LAST_STAMP.min(self.conflicts + 1);
        let mut learned = std::mem::take(&mut self.scratch);
        self.resolve(conflict, &mut learned);
        self.shorten(&mut learned);
        self.queue.age();
        let is_passing = self.switch.is_some_and(|switch| learned.contains(&!switch));
        let level = |position: &usize| self.variables[learned[*position].node()].level as usize;
        match (1..learned.len()).max_by_key(level).map(|position| (position, level(&position))) {
            None if is_passing => return false,
            None => {
                self.backtrack(0);
                self.fix(learned[0]);
            }
            Some((position, level)) => {
                learned.swap(1, position);
                self.backtrack(level);
                let clause = match is_passing {
                    true => self.clauses.add_passing(&learned),
                    false => self.clauses.add(&learned, self.conflicts),
                };
                self.assign(learned[0], clause);
            }
        }
        self.scratch = learned;
        true
    }

    /// Leaves all but the first of the `learned` literals marked as seen.
    fn resolve(&mut self, mut clause: u32, learned: &mut Vec<Signal>) {
        learned.clear();
        learned.push(Signal::FALSE);
        let (mut open, mut position) = (0, self.trail.len());
        loop {
            self.clauses.touch(clause, self.conflicts);
            for &literal in self.clauses.literals(clause) {
                let literal = Signal::of_index(literal as usize);
                let variable = &mut self.variables[literal.node()];
                if literal != !learned[0] && variable.level > 0 && !variable.is_seen {
                    variable.is_seen = true;
                    self.queue.bump(literal.node());
                    if variable.level as usize == self.levels.len() {
                        open += 1;
                    } else {
                        learned.push(literal);
                    }
                }
            }
            position -= 1;
            while !self.variables[self.trail[position].node()].is_seen {
                position -= 1;
            }
            learned[0] = !self.trail[position];
            let variable = &mut self.variables[learned[0].node()];
            (variable.is_seen, clause, open) = (false, variable.reason, open - 1);
            if open == 0 {
                return;
            }
        }
    }

    fn shorten(&mut self, learned: &mut Vec<Signal>) {
        let (mut marked, first) = (learned[1..].to_vec(), learned[0]);
        let levels =
            learned.iter().fold(0, |bits, own| bits | level_bit(self.variables[own.node()].level));
        learned.retain(|&literal| {
            literal == first || !self.is_implied(literal, (0, levels), &mut marked)
        });
        work::count(marked.len(), 4 * WATCH_COST);
        for literal in marked {
            let variable = &mut self.variables[literal.node()];
            (variable.is_seen, variable.is_needed) = (false, false);
        }
    }

    /// Whether the literals that are seen imply this one's value. They lie on those `levels`.
    fn is_implied(
        &mut self,
        literal: Signal,
        (depth, levels): (usize, u64),
        marked: &mut Vec<Signal>,
    ) -> bool {
        let Variable { reason, is_needed, level, .. } = self.variables[literal.node()];
        if reason == 0 || is_needed || depth > MOST_DEPTH || levels & level_bit(level) == 0 {
            return false;
        }
        for position in 0..self.clauses.literals(reason).len() {
            let cause = Signal::of_index(self.clauses.literals(reason)[position] as usize);
            let variable = self.variables[cause.node()];
            if cause != !literal && !variable.is_seen && variable.level > 0 {
                let is_implied = self.is_implied(cause, (depth + 1, levels), marked);
                let variable = &mut self.variables[cause.node()];
                (variable.is_seen, variable.is_needed) = (is_implied, !is_implied);
                marked.push(cause);
                if !is_implied {
                    return false;
                }
            }
        }
        true
    }

    /// Notes the assumptions that have made this one false, and itself.
    pub(super) fn explain_failure(&mut self, assumption: Signal) {
        self.failed.1.push(assumption);
        let variable = &mut self.variables[assumption.node()];
        variable.is_seen = variable.level > 0;
        for &literal in self.trail.iter().rev() {
            let variable = &mut self.variables[literal.node()];
            match (std::mem::take(&mut variable.is_seen), variable.reason) {
                (false, _) => {}
                (true, 0) => self.failed.1.push(literal),
                (true, reason) => {
                    for cause in
                        self.clauses.literals(reason).iter().map(|&cause| cause as usize / 2)
                    {
                        let variable = &mut self.variables[cause];
                        variable.is_seen |= variable.level > 0 && cause != literal.node();
                    }
                }
            }
        }
        self.failed.1.iter().for_each(|literal| self.failed.0[literal.index()] = true);
    }
}
