//! A SAT solver's answer, and the clauses that it has to satisfy.

use std::sync::Arc;

use kripkit_model::diagnostic::Result;
use kripkit_model::source::{Source, Span};
use rustc_hash::FxHashSet;

/// The literals that are true.
pub(super) struct Assignment(FxHashSet<i32>);

fn literal(source: &Arc<Source>, word: &str, hint: &str) -> Result<i32> {
    let literal = word.parse().ok().filter(|&literal| literal != i32::MIN);
    literal.ok_or_else(|| source.error(source.span_of(word), "expected a literal").hint(hint))
}

impl Assignment {
    /// Reads the competition's lines `s` and `v`, MiniSat's result file, or bare literals.
    pub fn read(source: &Arc<Source>) -> Result<Self> {
        const HINT: &str = "give a SAT solver's output, with its lines `v LITERAL ... 0`";
        let mut literals = FxHashSet::default();
        for line in source.text.lines() {
            let mut words = line.split_whitespace().peekable();
            words.next_if(|&word| word == "s" || word == "v");
            match words.peek().copied().unwrap_or("c") {
                "SAT" | "SATISFIABLE" => continue,
                word if word.starts_with('c') => continue,
                word @ ("UNSAT" | "UNSATISFIABLE" | "UNKNOWN" | "INDET" | "INDETERMINATE") => {
                    let error =
                        source.error(source.span_of(word), "the solver found no assignment");
                    return Err(error.hint("only a satisfiable instance has a trace"));
                }
                _ => {}
            }
            for word in words {
                let literal = literal(source, word, HINT)?;
                if literals.contains(&-literal) {
                    let error =
                        source.error(source.span_of(word), "this variable is both true and false");
                    return Err(error.hint("give one assignment"));
                }
                literals.extend((literal != 0).then_some(literal));
            }
        }
        if literals.is_empty() {
            return Err(source.error(Span::default(), "this file holds no assignment").hint(HINT));
        }
        Ok(Self(literals))
    }

    pub fn value(&self, literal: i32) -> Option<bool> {
        [true, false]
            .into_iter()
            .find(|&value| self.0.contains(&if value { literal } else { literal.wrapping_neg() }))
    }

    /// The line on which the first clause ends that has no true literal.
    pub fn first_unsatisfied(&self, instance: &Arc<Source>) -> Result<Option<usize>> {
        let mut is_satisfied = false;
        for (line, number) in
            instance.text.lines().zip(1..).filter(|(line, _)| !line.starts_with(['c', 'p']))
        {
            for word in line.split_whitespace() {
                match literal(instance, word, "give the file as it was exported")? {
                    0 if !is_satisfied => return Ok(Some(number)),
                    0 => is_satisfied = false,
                    literal => is_satisfied |= self.0.contains(&literal),
                }
            }
        }
        Ok(None)
    }
}
