//! A formula that holds on the runs with one pattern, and on no run with some others.

use itertools::Itertools;
use kripkit_model::syntax::as_written;
use kripkit_model::value::Value;

use super::Patterns;
use crate::problem::observation::Views;
use crate::runtime::limits::{Limits, Stop};

/// A formula about the patterns of one level. All but `Has` and `Not` and `All` go one level down.
enum Test {
    /// After so many steps, the name at that position has that value.
    Has(usize, usize, Value),
    Not(Box<Test>),
    All(Vec<Test>),
    Now(Box<Test>),
    Eventually(Box<Test>),
    Until(Box<Test>, Box<Test>),
}

impl Test {
    fn negated(self) -> Self {
        if let Test::Not(inner) = self { *inner } else { Test::Not(self.into()) }
    }

    fn text(&self, names: &[String], holds: bool) -> String {
        let sign = if holds { "" } else { "!" };
        match self {
            Test::Has(steps, name, value) => {
                let (next, name) = ("X ".repeat(*steps), as_written(&names[*name]));
                let relation = if holds { "=" } else { "!=" };
                match value {
                    Value::Boolean(own) => {
                        format!("{next}{}{name}", if *own == holds { "" } else { "!" })
                    }
                    Value::Symbol(own) => format!("{next}({name} {relation} {})", as_written(own)),
                    _ => format!("{next}({name} {relation} {value})"),
                }
            }
            Test::Not(inner) => inner.text(names, !holds),
            Test::All(all) if all.is_empty() => Value::Boolean(holds).to_string(),
            Test::All(all) => format!(
                "({})",
                all.iter().map(|own| own.text(names, holds)).join(if holds {
                    " & "
                } else {
                    " | "
                })
            ),
            Test::Now(inner) => inner.text(names, holds),
            Test::Eventually(inner) => {
                format!("({} {})", if holds { "F" } else { "G" }, inner.text(names, holds))
            }
            Test::Until(left, right) => {
                format!("{sign}(({}) U ({}))", left.text(names, true), right.text(names, true))
            }
        }
    }
}

struct Separator<'a> {
    patterns: &'a Patterns,
    views: &'a Views,
    limits: &'a Limits,
}

impl Patterns {
    /// The text of a formula that holds on all of the `others`, and fails on the `pattern`.
    pub fn excluding(
        &self,
        pattern: u32,
        others: &[u32],
        (names, views): (&[String], &Views),
        limits: &Limits,
    ) -> Result<String, Stop> {
        Ok(Separator { patterns: self, views, limits }.among(pattern, others)?.text(names, false))
    }
}

impl Separator<'_> {
    fn holds(&self, test: &Test, pattern: u32) -> bool {
        let members = self.patterns.members(pattern);
        match test {
            Test::Has(steps, name, value) => self.views[members[*steps] as usize][*name] == *value,
            Test::Not(inner) => !self.holds(inner, pattern),
            Test::All(all) => all.iter().all(|own| self.holds(own, pattern)),
            Test::Now(inner) => self.holds(inner, members[0]),
            Test::Eventually(inner) => members.iter().any(|&own| self.holds(inner, own)),
            Test::Until(left, right) => {
                let end =
                    members.iter().find(|&&own| self.holds(right, own) || !self.holds(left, own));
                end.is_some_and(|&own| self.holds(right, own))
            }
        }
    }

    /// True of the pattern, and false of each of the others.
    fn among(&self, pattern: u32, others: &[u32]) -> Result<Test, Stop> {
        let mut tests = Vec::new();
        for &other in others {
            self.limits.check()?;
            if tests.iter().all(|own| self.holds(own, other)) {
                tests.push(self.between(pattern, other)?);
            }
        }
        for position in (0..tests.len()).rev() {
            self.limits.check()?;
            let test = tests.remove(position);
            if others.iter().any(|&other| tests.iter().all(|own| self.holds(own, other))) {
                tests.insert(position, test);
            }
        }
        Ok(if tests.len() == 1 { tests.remove(0) } else { Test::All(tests) })
    }

    /// For two different patterns of one level.
    fn between(&self, pattern: u32, other: u32) -> Result<Test, Stop> {
        let [own, others] = [pattern, other].map(|own| self.patterns.members(own));
        let common = own.iter().zip(others).take_while(|pair| pair.0 == pair.1).count();
        if self.patterns.0[pattern as usize].0 == 0 {
            let [first, second] = [own, others].map(|own| &self.views[own[common] as usize]);
            let name = first.iter().zip(second).take_while(|pair| pair.0 == pair.1).count();
            return Ok(Test::Has(common, name, first[name].clone()));
        }
        let only =
            |first: &[u32], second: &[u32]| first.iter().copied().find(|own| !second.contains(own));
        Ok(if common == 0 {
            Test::Now(self.between(own[0], others[0])?.into())
        } else if let Some(member) = only(own, others) {
            Test::Eventually(self.among(member, others)?.into())
        } else if let Some(member) = only(others, own) {
            Test::Eventually(self.among(member, own)?.into()).negated()
        } else {
            // They have the same members, and this one's next comes before the other's.
            let too_early = self.among(others[common], &own[..common])?;
            Test::Until(
                too_early.negated().into(),
                self.among(own[common], &others[..=common])?.into(),
            )
        })
    }
}
