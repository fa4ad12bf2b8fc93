//! What a conflict teaches, and which assumptions a failure rests on.

use kripkit_model::circuit::Signal;

use super::ConeSolver;

/// How far back a literal's reasons are followed, to show that a learned clause can do without it.
const MOST_DEPTH: usize = 16;
/// Stamps stop here, short of the values that are reserved.
const LAST_STAMP: u32 = u32::MAX / 2;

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
        learned.retain(|&literal| literal == first || !self.is_implied(literal, 0, &mut marked));
        marked.iter().for_each(|literal| self.variables[literal.node()].is_seen = false);
    }

    /// Whether the literals that are seen imply this one's value.
    fn is_implied(&mut self, literal: Signal, depth: usize, marked: &mut Vec<Signal>) -> bool {
        let reason = self.variables[literal.node()].reason;
        if reason == 0 || depth > MOST_DEPTH {
            return false;
        }
        for position in 0..self.clauses.literals(reason).len() {
            let cause = Signal::of_index(self.clauses.literals(reason)[position] as usize);
            let variable = self.variables[cause.node()];
            if cause != !literal && !variable.is_seen && variable.level > 0 {
                if !self.is_implied(cause, depth + 1, marked) {
                    return false;
                }
                self.variables[cause.node()].is_seen = true;
                marked.push(cause);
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
