//! Statements about sets of values, as Boolean terms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Sort, Term, TermId, Terms, VariableId};
use crate::stack::deep;
use crate::value::{Domain, Value};

/// Says whether a condition is asked of all members or of some.
#[derive(Clone, Copy, PartialEq)]
enum Over {
    All,
    Some,
}

type Leaf<'a> = dyn FnMut(&mut Terms, TermId) -> TermId + 'a;

impl Terms {
    /// Whether every member of `inner` is one of `outer`. A single value is a set of one.
    /// A range within `inner` is taken value by value, so callers limit its size.
    pub fn subset(&mut self, inner: TermId, outer: TermId) -> TermId {
        if !self.facts(inner).is_set {
            return self.member(inner, outer);
        }
        self.over_members(Over::All, inner, &mut |terms, leaf| match terms[leaf] {
            Term::Range(low, high) => {
                let mut all = TermId::TRUE;
                for number in low..=high {
                    let element = terms.integer(number);
                    let found = terms.member(element, outer);
                    all = terms.and(all, found);
                }
                all
            }
            _ => terms.member(leaf, outer),
        })
    }

    /// The sets and values that nested unions are made of, each once and in order.
    pub(crate) fn parts_of_union(&self, union: TermId) -> Vec<TermId> {
        let (mut pending, mut seen, mut found) = (vec![union], FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            match self[id] {
                _ if !seen.insert(id) => {}
                Term::Union(left, right) => pending.extend([right, left]),
                _ => found.push(id),
            }
        }
        found
    }

    /// The number of values in the largest range that `set` is made of.
    pub(crate) fn widest_range(&mut self, set: TermId) -> u64 {
        let mut widest = 0;
        self.over_members(Over::Some, set, &mut |terms, leaf| {
            if let Term::Range(low, high) = terms[leaf] {
                widest = widest.max(high.abs_diff(low) + 1);
            }
            TermId::TRUE
        });
        widest
    }

    fn member(&mut self, element: TermId, set: TermId) -> TermId {
        self.over_members(Over::Some, set, &mut |terms, leaf| match terms[leaf] {
            Term::Range(low, high) => terms.between(element, low, high),
            _ => terms.equal(element, leaf),
        })
    }

    /// Whether every member of `set` lies in `domain`. `declared` gives the variables' domains.
    pub fn within<'a>(
        &mut self,
        set: TermId,
        domain: &Domain,
        declared: &dyn Fn(VariableId) -> &'a Domain,
    ) -> TermId {
        self.over_members(Over::All, set, &mut |terms, leaf| {
            let known = match (&terms[leaf], domain) {
                // Types have seen to these.
                (
                    _,
                    Domain::Boolean
                    | Domain::Word(_)
                    | Domain::Integer
                    | Domain::Real
                    | Domain::Function(_)
                    | Domain::Memory(_),
                ) => true,
                (Term::Constant(value), _) => domain.contains(value),
                (&Term::Range(low, high), _) => Domain::Range(low, high).is_part_of(domain),
                (&(Term::Variable(variable) | Term::Next(variable)), _)
                    if declared(variable).is_part_of(domain) =>
                {
                    true
                }
                (_, &Domain::Range(low, high)) => return terms.between(leaf, low, high),
                (_, Domain::Enumeration(values)) => {
                    return terms.among(leaf, values.iter().cloned());
                }
            };
            if known { TermId::TRUE } else { TermId::FALSE }
        })
    }

    /// Whether a single value is an integer from `low` to `high`.
    pub fn between(&mut self, element: TermId, low: i64, high: i64) -> TermId {
        if self.sort(element) == Sort::Symbolic {
            return self.among(element, (low..=high).map(Value::Integer));
        }
        let (low, high) = (self.integer(low), self.integer(high));
        let (above, below) = (self.at_most(low, element), self.at_most(element, high));
        let whole = self.floor(element);
        let is_whole = if whole == element { TermId::TRUE } else { self.equal(element, whole) };
        self.all([above, below, is_whole])
    }

    fn among(&mut self, element: TermId, values: impl Iterator<Item = Value>) -> TermId {
        values.fold(TermId::FALSE, |any, value| {
            let value = self.constant(value);
            let equal = self.equal(element, value);
            self.or(any, equal)
        })
    }

    /// Puts a question to each single value or range that the set is made of.
    fn over_members(&mut self, over: Over, set: TermId, leaf: &mut Leaf<'_>) -> TermId {
        self.visit(over, set, leaf, &mut FxHashMap::default())
    }

    fn visit(
        &mut self,
        over: Over,
        set: TermId,
        leaf: &mut Leaf<'_>,
        known: &mut FxHashMap<TermId, TermId>,
    ) -> TermId {
        if let Some(&answer) = known.get(&set) {
            return answer;
        }
        // Descending into single-valued conditionals too lets most tests of a domain simplify to
        // constants.
        let open = self.facts(set).is_set || over == Over::All;
        let answer = deep(|| match self[set] {
            Term::Union(left, right) => {
                let both = [left, right].map(|side| self.visit(over, side, leaf, known));
                if over == Over::All { self.all(both) } else { self.any(both) }
            }
            Term::IfThenElse(condition, then, otherwise) if open => {
                let [then, otherwise] =
                    [then, otherwise].map(|side| self.visit(over, side, leaf, known));
                self.if_then_else(condition, then, otherwise)
            }
            Term::Checked { value, violation, site } if open => {
                let answer = self.visit(over, value, leaf, known);
                self.checked(answer, violation, site)
            }
            _ => leaf(self, set),
        });
        known.insert(set, answer);
        answer
    }

    /// The term without its checks, for use once they are known to pass.
    pub fn unchecked(&mut self, id: TermId, known: &mut FxHashMap<TermId, TermId>) -> TermId {
        if !self.facts(id).has_checks {
            return id;
        }
        if let Some(&clean) = known.get(&id) {
            return clean;
        }
        let clean = deep(|| match self[id] {
            Term::Checked { value, .. } => self.unchecked(value, known),
            ref term => {
                let operands: Vec<TermId> = term.operands().collect();
                let clean: Vec<TermId> =
                    operands.iter().map(|&operand| self.unchecked(operand, known)).collect();
                self.with_operands(id, &clean)
            }
        });
        known.insert(id, clean);
        clean
    }
}
