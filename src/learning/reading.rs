//! Formulas in English.

use kripkit_model::formula::CtlOperator::*;
use kripkit_model::formula::Line::{self, Apply, Atom};

pub(crate) fn reading(program: &[Line], atoms: &[String]) -> String {
    let sentence = Reader { program, atoms }.clause(program.len() as u32 - 1);
    let is_lasting = matches!(program[program.len() - 1], Apply(AllGlobally, ..));
    if is_lasting { sentence } else { format!("at the start, {sentence}") }
}

struct Reader<'a> {
    program: &'a [Line],
    atoms: &'a [String],
}

impl Reader<'_> {
    fn line(&self, position: u32) -> Line {
        self.program[position as usize]
    }

    fn name(&self, position: u32) -> Option<&str> {
        match self.line(position) {
            Atom(atom) => Some(&self.atoms[atom as usize]),
            Apply(..) => None,
        }
    }

    /// A clause inside another, bracketed unless it is about a single atom.
    fn part(&self, position: u32) -> String {
        match self.line(position) {
            Atom(_) => self.clause(position),
            Apply(Not, operand, _) if self.name(operand).is_some() => self.clause(position),
            Apply(..) => format!("({})", self.clause(position)),
        }
    }

    /// A clause at the end of another, which needs brackets only around `and` and `or`.
    fn ending(&self, position: u32) -> String {
        if matches!(self.line(position), Apply(And | Or, ..)) {
            self.part(position)
        } else {
            self.clause(position)
        }
    }

    fn clause(&self, position: u32) -> String {
        let (operator, left, right) = match self.line(position) {
            Atom(atom) => return format!("{} holds", self.atoms[atom as usize]),
            Apply(operator, left, right) => (operator, left, right),
        };
        match (operator, self.line(left)) {
            (AllGlobally, Apply(Implies, premise, conclusion)) => {
                format!("whenever {}, {}", self.part(premise), self.ending(conclusion))
            }
            (AllGlobally, Apply(Not, never, _)) => {
                format!("it never happens that {}", self.clause(never))
            }
            (AllGlobally, Apply(ExistsFinally, goal, _)) => {
                format!("it is always possible to reach a state where {}", self.ending(goal))
            }
            (AllGlobally, Apply(AllFinally, recurring, _)) => {
                format!("on every path, again and again, {}", self.ending(recurring))
            }
            (AllGlobally, _) => format!("in every reachable state, {}", self.ending(left)),
            (AllFinally, _) => format!("on every path, sooner or later, {}", self.ending(left)),
            (ExistsFinally, _) => format!("a state can be reached where {}", self.ending(left)),
            (ExistsGlobally, _) => format!("on some path, for ever, {}", self.ending(left)),
            (AllNext, _) => format!("after any step, {}", self.ending(left)),
            (ExistsNext, _) => format!("after some step, {}", self.ending(left)),
            (Not, Apply(ExistsFinally, goal, _)) => {
                format!("no state can be reached where {}", self.ending(goal))
            }
            (Not, Apply(AllFinally, goal, _)) => {
                format!("on some path, it never happens that {}", self.clause(goal))
            }
            (Not, Atom(atom)) => format!("{} does not hold", self.atoms[atom as usize]),
            (Not, _) => format!("it is false that {}", self.ending(left)),
            (Implies, _) => format!("if {}, then {}", self.part(left), self.ending(right)),
            (And, _) => format!("{} and {}", self.part(left), self.part(right)),
            (Or, _) => format!("{} or {}", self.part(left), self.part(right)),
            (AllUntil, _) => format!(
                "on every path, {} until, sooner or later, {}",
                self.part(left),
                self.part(right)
            ),
            (ExistsUntil, _) => format!(
                "on some path, {} until, sooner or later, {}",
                self.part(left),
                self.part(right)
            ),
        }
    }
}
