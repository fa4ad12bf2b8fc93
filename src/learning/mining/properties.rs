//! What a model's own properties and fairness constraints say, as far as they have the form of rules.

use kripkit_model::circuit::Signal;
use kripkit_model::deep;
use kripkit_model::formula::{
    Binary, Connective, Formula, Node, NodeId, Quantifier, Unary, Window,
};
use kripkit_model::property::Kind;

use super::axioms::{Axioms, Signals};
use super::entailment::{Claim, Premise};
use super::rule::Pattern;

const ANYWHERE: Signals = [Signal::TRUE; 2];

impl Axioms {
    pub(super) fn premise_of_properties(&mut self) -> Premise {
        let mut claims = Vec::new();
        for (kind, formula) in self.properties.clone() {
            let when = if kind == Kind::Invariant { ANYWHERE } else { [self.start, Signal::FALSE] };
            Reader { axioms: self, formula: &formula, claims: &mut claims }.read(
                when,
                formula.root(),
                true,
            );
        }
        self.premise(claims)
    }

    pub(super) fn premise_of_fairness(&mut self) -> Premise {
        let claims = self
            .justice
            .iter()
            .map(|&goal| claim(ANYWHERE, Pattern::Eventually, ANYWHERE, goal))
            .collect();
        self.premise(claims)
    }
}

fn claim(when: Signals, pattern: Pattern, during: Signals, goal: Signals) -> Claim {
    Claim { when: when.into(), pattern, during: during.into(), goal: goal.into() }
}

struct Reader<'a> {
    axioms: &'a mut Axioms,
    formula: &'a Formula<Option<Signals>>,
    claims: &'a mut Vec<Claim>,
}

impl Reader<'_> {
    /// That a subformula without temporal operators has a value.
    fn condition(&mut self, id: NodeId, value: bool) -> Option<Signals> {
        let part = Some(self.formula.below(id))
            .filter(Formula::is_propositional)?
            .try_map(|own| own.ok_or(()))
            .ok()?;
        Some(
            [0, 1].map(|step| {
                self.axioms.gates.of_formula(&part.map(|own| own[step])).invert_if(!value)
            }),
        )
    }

    /// Notes what follows if the subformula has that value wherever `when` holds.
    fn read(&mut self, when: Signals, id: NodeId, value: bool) {
        if let Some(goal) = self.condition(id, value) {
            return self.claims.push(claim(when, Pattern::Now, ANYWHERE, goal));
        }
        deep(|| match self.formula[id] {
            Node::Not(operand) => self.read(when, operand, !value),
            Node::Connective(Connective::And, left, right) => {
                self.join(when, value, [(left, value), (right, value)])
            }
            Node::Connective(Connective::Or, left, right) => {
                self.join(when, !value, [(left, value), (right, value)])
            }
            Node::Connective(Connective::Implies, left, right) => {
                self.join(when, !value, [(left, !value), (right, value)])
            }
            Node::Path(quantifier, operand) => {
                _ = self.temporal(when, (quantifier == Quantifier::All) == value, operand, value)
            }
            _ => _ = self.temporal(when, true, id, value),
        })
    }

    fn join(&mut self, when: Signals, is_conjunction: bool, [left, right]: [(NodeId, bool); 2]) {
        for (own, other) in [(left, right), (right, left)] {
            let rest =
                if is_conjunction { Some(ANYWHERE) } else { self.condition(other.0, !other.1) };
            if let Some(rest) = rest {
                let narrower = [0, 1].map(|step| self.axioms.gates.and(when[step], rest[step]));
                self.read(narrower, own.0, own.1);
            }
        }
    }

    fn temporal(
        &mut self,
        when: Signals,
        is_universal: bool,
        id: NodeId,
        value: bool,
    ) -> Option<()> {
        let (pattern, during, goal) = match self.formula[id] {
            Node::Unary(operator, Window::UNBOUNDED, operand) => {
                let [all, some] = match (operator, value) {
                    (Unary::Next, _) => [Pattern::Next, Pattern::PossiblyNext],
                    (Unary::Finally, true) | (Unary::Globally, false) => {
                        [Pattern::Eventually, Pattern::Possibly]
                    }
                    (Unary::Finally | Unary::Globally, _) => {
                        [Pattern::Always, Pattern::PossiblyAlways]
                    }
                    _ => return None,
                };
                let pattern = if is_universal { all } else { some };
                if pattern == Pattern::Always
                    && [self.axioms.start, Signal::TRUE].contains(&when[0])
                {
                    self.read(ANYWHERE, operand, value);
                    return None;
                }
                (pattern, ANYWHERE, self.condition(operand, value)?)
            }
            Node::Binary(Binary::Until, Window::UNBOUNDED, left, right) if is_universal => {
                let pattern = if value { Pattern::Until } else { Pattern::Precedence };
                (pattern, self.condition(left, true)?, self.condition(right, true)?)
            }
            _ => return None,
        };
        self.claims.push(claim(when, pattern, during, goal));
        Some(())
    }
}
