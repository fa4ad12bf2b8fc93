//! Rules in NuSMV's syntax, and in English.

use itertools::Itertools;

use super::rule::{Condition, Consequent, Literal, Pattern, Rule};
use crate::learning::atoms::{Atom, Form};

#[derive(Clone, Copy)]
pub(crate) struct Wording<'a>(pub &'a [Atom]);

impl<'a> Wording<'a> {
    pub fn literal(self, literal: Literal) -> &'a str {
        let atom = &self.0[literal.atom()];
        if literal.is_negated() { &atom.negation } else { &atom.text }
    }

    /// The name whose value the literal gives, if it does.
    pub fn valued(self, literal: Literal) -> Option<&'a str> {
        let atom = &self.0[literal.atom()];
        (atom.form == Form::Value && !literal.is_negated()).then(|| &atom.subjects[0].text[..])
    }

    /// The name and the values, if the clause lists several values of one name.
    pub fn values(self, clause: &[Literal]) -> Option<(&'a str, Vec<&'a str>)> {
        let name = clause.iter().map(|&literal| self.valued(literal)).all_equal_value().ok()??;
        let values = clause.iter().map(|literal| &self.0[literal.atom()].predicate.1[..]);
        (clause.len() > 1).then(|| (name, values.collect()))
    }

    pub fn condition(self, condition: &Condition) -> String {
        let clause = |clause: &Vec<Literal>| {
            let either = clause.iter().map(|&literal| self.literal(literal)).join(" | ");
            // NuSMV has no sets of words.
            let is_word =
                |value: &&str| ["0ud", "0sd", "-0sd"].iter().any(|own| value.starts_with(own));
            match (self.values(clause).filter(|own| !own.1.iter().any(is_word)), clause.len()) {
                (Some((name, values)), _) => format!("{name} in {{{}}}", values.join(", ")),
                (None, 0) => "FALSE".to_owned(),
                (None, 2..) if condition.0.len() > 1 => format!("({either})"),
                (None, _) => either,
            }
        };
        if condition.is_true() {
            "TRUE".to_owned()
        } else {
            condition.0.iter().map(clause).join(" & ")
        }
    }

    /// In brackets, unless it is a name or the negation of one.
    pub fn operand(self, condition: &Condition) -> String {
        let text = self.condition(condition);
        let is_flag = condition.literal().is_some_and(|own| self.0[own.atom()].form == Form::Flag);
        if is_flag { text } else { format!("({text})") }
    }

    fn consequent(self, Consequent { pattern, goal, during }: &Consequent) -> String {
        let operator = match pattern {
            Pattern::Now | Pattern::Equivalence => return self.condition(goal),
            Pattern::Until => {
                return format!("A[{} U {}]", self.operand(during), self.operand(goal));
            }
            Pattern::Precedence => {
                return format!("!E[{} U {}]", self.operand(during), self.operand(goal));
            }
            Pattern::Next => "AX",
            Pattern::PossiblyNext => "EX",
            Pattern::Eventually => "AF",
            Pattern::Possibly => "EF",
            Pattern::Always => "AG",
            Pattern::PossiblyAlways => "EG",
            Pattern::Persistence => "AF AG",
        };
        format!("{operator} {}", self.operand(goal))
    }

    pub fn rule(self, Rule { when, then }: &Rule) -> String {
        let Some(when) = when else { return self.consequent(then) };
        match then.pattern {
            Pattern::Now if when.is_true() => format!("AG {}", self.operand(&then.goal)),
            _ if when.is_true() => format!("AG {}", self.consequent(then)),
            Pattern::Now if then.goal.is_false() => format!("AG !{}", self.operand(when)),
            Pattern::Equivalence => {
                format!("AG ({} <-> {})", self.condition(when), self.consequent(then))
            }
            _ => format!("AG ({} -> {})", self.condition(when), self.consequent(then)),
        }
    }

    /// In LTL, for the patterns of a single path. `is_weak` lets a rule about the next step hold at
    /// the last one.
    pub fn linear_rule(self, Rule { when, then }: &Rule, is_weak: bool) -> String {
        let (goal, during) = (self.operand(&then.goal), self.operand(&then.during));
        let claim = match then.pattern {
            Pattern::Now | Pattern::Equivalence => {
                return self.rule(&Rule { when: when.clone(), then: then.clone() })[1..].to_owned();
            }
            Pattern::Next if is_weak => {
                let opposite = then.goal.literal().map(|own| self.operand(&(!own).into()));
                format!("!X {}", opposite.unwrap_or(format!("!{goal}")))
            }
            Pattern::Next | Pattern::PossiblyNext => format!("X {goal}"),
            Pattern::Eventually | Pattern::Possibly => format!("F {goal}"),
            Pattern::Always | Pattern::PossiblyAlways => format!("G {goal}"),
            Pattern::Persistence => format!("F G {goal}"),
            Pattern::Until => format!("({during} U {goal})"),
            Pattern::Precedence => format!("!({during} U {goal})"),
        };
        match when {
            None => claim,
            Some(when) if when.is_true() => format!("G {claim}"),
            Some(when) => format!("G ({} -> {claim})", self.condition(when)),
        }
    }

    pub fn clause_in_english(self, condition: &Condition) -> String {
        let clause = |clause: &Vec<Literal>| {
            let reading =
                |own: &Literal| &self.0[own.atom()].readings[usize::from(own.is_negated())];
            match self.values(clause) {
                Some((name, values)) => format!("{name} is {}", values.join(" or ")),
                None => clause.iter().map(reading).join(" or "),
            }
        };
        let has_choices = condition.0.iter().any(|clause| clause.len() > 1);
        condition.0.iter().map(clause).join(if has_choices { ", and " } else { " and " })
    }

    /// The sentence never starts with a name, whose case has to stay as it is.
    pub fn sentence(self, Rule { when, then }: &Rule) -> String {
        let (goal, during) =
            (self.clause_in_english(&then.goal), self.clause_in_english(&then.during));
        let trigger = when.as_ref().map(|when| self.clause_in_english(when));
        let is_own = |condition: &Condition| when.as_ref() == Some(condition);
        let opening = match (trigger.as_deref(), then.pattern) {
            (Some(""), Pattern::Now) => return format!("At all times, {goal}."),
            (Some(""), Pattern::Next) => {
                return format!("At all times after the first step, {goal}.");
            }
            (Some(""), Pattern::Eventually) => return format!("Again and again, {goal}."),
            (Some(when), Pattern::Now) if then.goal.is_false() => {
                return format!("It never happens that {when}.");
            }
            (Some(when), Pattern::Equivalence) => {
                return format!("At all times, {when} exactly if {goal}.");
            }
            (Some(when), Pattern::Always) if is_own(&then.goal) => {
                return format!("Once {when}, that stays so for ever.");
            }
            (Some(when), Pattern::Until) if is_own(&then.during) => {
                return format!("Once {when}, that stays so until {goal}, which is sure to come.");
            }
            (Some(""), _) => "Whatever has happened".to_owned(),
            (Some(when), _) => format!("Whenever {when}"),
            (None, _) => "From the start".to_owned(),
        };
        let claim = match then.pattern {
            Pattern::Now | Pattern::Equivalence => goal,
            Pattern::Next => format!("in the next step {goal}"),
            Pattern::PossiblyNext => format!("it is possible that in the next step {goal}"),
            Pattern::Eventually => format!("sooner or later {goal}"),
            Pattern::Possibly => format!("it is possible to reach a state where {goal}"),
            Pattern::Always => format!("{goal} for ever"),
            Pattern::PossiblyAlways => format!("it is possible that {goal} for ever"),
            Pattern::Persistence => format!("sooner or later {goal} for good"),
            Pattern::Until => format!("{during} until {goal}, which is sure to come"),
            Pattern::Precedence => {
                let earlier =
                    then.during.literal().map(|own| self.clause_in_english(&(!own).into()));
                format!(
                    "before {goal}, there has to be a step where {}",
                    earlier.unwrap_or_default()
                )
            }
        };
        format!("{opening}, {claim}.")
    }
}
