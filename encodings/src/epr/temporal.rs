//! A linear-time formula, with a predicate for each subformula that implies it.
//!
//! As in the propositional encoding, a subformula has a copy for each time round the loop until its
//! past operators have settled. Eventualities are kept in the last copy.

use std::io;

use itertools::Itertools;
use kripkit_model::circuit::Signal;

use super::Encoding;
use super::steps::Steps;
use super::tptp::{Tptp, atom};
use crate::bounded::{Normal, TRUE, Violation};

pub(super) struct Temporal<'a, 'output> {
    pub tptp: &'a mut Tptp<'output>,
    pub steps: Steps,
    /// What the predicates' names start with.
    pub prefix: &'a str,
    /// The instance's arguments, which come before the step.
    pub instance: &'a str,
}

impl Temporal<'_, '_> {
    /// Requires `violation` at the first step, where `guard` holds. `literal` names predicates.
    pub fn write(
        &mut self,
        violation: &Violation,
        guard: &str,
        literal: &dyn Fn(Signal) -> String,
    ) -> io::Result<()> {
        let mut names: Vec<Vec<String>> = vec![Vec::new(); violation.count()];
        for id in violation.below([violation.root]) {
            let node = violation.node(id);
            names[id] = match node {
                Normal::Literal(signal) if !signal.is_constant() => vec![literal(signal)],
                _ => {
                    let name = |copy: usize| {
                        if copy == 0 { id.to_string() } else { format!("{id}_round{copy}") }
                    };
                    (0..=violation.past_depth(id))
                        .map(|copy| self.tptp.name(self.prefix, &name(copy)))
                        .collect()
                }
            };
            if !matches!(node, Normal::Literal(signal) if !signal.is_constant()) {
                self.tptp.comment(&format!(
                    "{}: {}",
                    names[id].join(", "),
                    describe(node, &names)
                ))?;
                (0..names[id].len()).try_for_each(|copy| self.define(node, id, copy, &names))?;
            }
        }
        self.tptp.rule(&[guard], &[&self.at(&names[violation.root][0], &self.steps.constant(0))])
    }

    fn at(&self, predicate: &str, step: &str) -> String {
        atom(predicate, &[self.instance, step])
    }

    fn here(&self, predicate: &str) -> String {
        self.at(predicate, &self.steps.variable("X"))
    }

    fn define(
        &mut self,
        node: Normal,
        id: usize,
        copy: usize,
        names: &[Vec<String>],
    ) -> io::Result<()> {
        let own = &self.here(&names[id][copy]);
        let operands: Vec<&String> =
            node.operands().map(|operand| in_copy(&names[operand], copy)).collect();
        let parts: Vec<String> = operands.iter().map(|name| self.here(name)).collect();
        let is_last_copy = copy + 1 == names[id].len();
        match node {
            Normal::Literal(signal) if signal == Signal::TRUE => Ok(()),
            Normal::Literal(_) => self.tptp.rule(&[own], &[]),
            Normal::And(..) => parts.iter().try_for_each(|part| self.tptp.rule(&[own], &[part])),
            Normal::Or(..) => self.tptp.rule(&[own], &[&parts[0], &parts[1]]),
            Normal::Next(operand) => self.forwards(own, &names[operand], copy),
            Normal::Previous(operand, at_first) => {
                self.backwards(&names[id][copy], &names[operand], copy, at_first)
            }
            Normal::Until(TRUE, _) if is_last_copy => {
                self.eventually(&names[id][copy], operands[1])
            }
            Normal::Until(..) | Normal::Since(..) | Normal::Release(..) | Normal::Triggered(..) => {
                let wait = self.tptp.name(&names[id][copy], "wait");
                let (waits, is_dual) = (
                    &self.here(&wait),
                    matches!(node, Normal::Release(..) | Normal::Triggered(..)),
                );
                self.tptp.rule(&[own], &[&parts[usize::from(!is_dual)], waits])?;
                self.tptp
                    .rule(&[if is_dual { own } else { waits }], &[&parts[usize::from(is_dual)]])?;
                if node.is_past() {
                    return self.backwards(&wait, &names[id], copy, is_dual);
                }
                self.forwards(waits, &names[id], copy)?;
                if is_dual || !is_last_copy {
                    return Ok(());
                }
                let goal = self.tptp.name(&names[id][copy], "goal");
                self.tptp.rule(&[own], &[&self.here(&goal)])?;
                self.eventually(&goal, operands[1])
            }
        }
    }

    /// That `premise` at a step means `target` at the next one, which has to exist.
    fn forwards(&mut self, premise: &str, target: &[String], copy: usize) -> io::Result<()> {
        let [x, y] = ["X", "Y"].map(|letter| self.steps.variable(letter));
        let (last, trans) = (&atom("last", &[&x]), &atom("trans", &[&x, &y]));
        self.tptp.rule(&[premise, last], &["hasloop"])?;
        if copy + 1 >= target.len() {
            return self.tptp.rule(&[premise, trans], &[&self.at(in_copy(target, copy), &y)]);
        }
        self.tptp.rule(&[premise, &atom("succ", &[&x, &y])], &[&self.at(&target[copy], &y)])?;
        self.tptp.rule(&[premise, last, trans], &[&self.at(&target[copy + 1], &y)])
    }

    /// That the predicate `premise` means `target` at the step before.
    fn backwards(
        &mut self,
        premise: &str,
        target: &[String],
        copy: usize,
        at_first: bool,
    ) -> io::Result<()> {
        let [x, y] = ["X", "Y"].map(|letter| self.steps.variable(letter));
        let (premises, before) =
            ([&*self.at(premise, &y), &atom("succ", &[&x, &y])], &self.here(in_copy(target, copy)));
        if copy == 0 {
            self.tptp.rule(&premises, &[before])?;
            return if at_first {
                Ok(())
            } else {
                self.tptp.rule(&[&self.at(premise, &self.steps.constant(0))], &[])
            };
        }
        let start = &atom("start", &[&y]);
        self.tptp.rule(&premises, &[start, before])?;
        self.tptp.rule(
            &[premises[0], start],
            &[&self.at(in_copy(target, copy - 1), &self.steps.constant(self.steps.last))],
        )
    }

    /// That the predicate `own` means `F goal`.
    fn eventually(&mut self, own: &str, goal: &str) -> io::Result<()> {
        let [x, y, z] = ["X", "Y", "Z"].map(|letter| self.steps.variable(letter));
        let (last, succ) = (self.steps.constant(self.steps.last), &atom("succ", &[&x, &y]));
        if self.steps.encoding == Encoding::Explicit {
            let met = self.tptp.name(own, "at");
            let choices: Vec<String> = (0..=self.steps.last)
                .map(|step| atom(&met, &[self.instance, &x, &self.steps.constant(step)]))
                .collect();
            let (met, earlier) = (&atom(&met, &[self.instance, &x, &y]), &atom("less", &[&y, &x]));
            self.tptp
                .rule(&[&self.here(own)], &choices.iter().map(String::as_str).collect_vec())?;
            self.tptp.rule(&[met], &[&self.at(goal, &y)])?;
            self.tptp.rule(&[met, earlier], &["hasloop"])?;
            return self.tptp.rule(
                &[met, earlier, &atom("trans", &[&last, &z]), &atom("less", &[&y, &z])],
                &[],
            );
        }
        let [wait, again, wait_again] =
            ["wait", "again", "again_wait"].map(|suffix| self.tptp.name(own, suffix));
        for (pass, waits) in [(own, &wait), (&again, &wait_again)] {
            self.tptp.rule(&[&self.here(pass)], &[&self.here(goal), &self.here(waits)])?;
            self.tptp.rule(&[&self.here(waits), succ], &[&self.at(pass, &y)])?;
        }
        self.tptp.rule(&[&self.at(&wait, &last)], &["hasloop"])?;
        self.tptp.rule(
            &[&self.at(&wait, &last), &atom("trans", &[&last, &y])],
            &[&self.at(&again, &y)],
        )?;
        self.tptp.rule(&[&self.at(&wait_again, &last)], &[])
    }
}

fn in_copy(names: &[String], copy: usize) -> &String {
    &names[copy.min(names.len() - 1)]
}

fn describe(node: Normal, names: &[Vec<String>]) -> String {
    let operator = match node {
        Normal::Literal(signal) => {
            return if signal == Signal::TRUE { "TRUE" } else { "FALSE" }.to_owned();
        }
        Normal::Next(operand) => return format!("X {}", names[operand][0]),
        Normal::Previous(operand, at_first) => {
            return format!("{} {}", if at_first { "Z" } else { "Y" }, names[operand][0]);
        }
        Normal::And(..) => " & ",
        Normal::Or(..) => " | ",
        Normal::Until(..) => " U ",
        Normal::Release(..) => " V ",
        Normal::Since(..) => " S ",
        Normal::Triggered(..) => " T ",
    };
    node.operands().map(|operand| &names[operand][0]).join(operator)
}
