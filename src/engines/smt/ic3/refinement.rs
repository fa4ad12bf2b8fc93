//! New predicates from an abstract counterexample, by following it backwards through the model.

use itertools::Itertools;
use kripkit_encodings::first_order::{Goal, Time, all};
use kripkit_encodings::monitor::Tap;
use kripkit_model::value::Value;

use super::abstraction::{Abstraction, BAD, Cube, INITIAL, MOVES, NEXT, NOW, Predicate, literals};
use super::linear::Constraint;
use super::projection::Projection;
use crate::solvers::smt::Halt;

pub(super) enum Refined {
    /// The abstraction now tells apart some states that the path confused.
    Spurious,
    /// The model seems to have such a run.
    Real,
    /// The path is spurious for a reason that no linear predicate gives.
    Stuck,
}

impl Abstraction<'_> {
    /// The path goes from a bad state back to an initial one.
    pub(super) fn refine(&mut self, path: &[Cube]) -> Result<Refined, Halt> {
        // The states of the cube last looked at that can follow the rest of the path.
        let mut onward: Vec<Constraint> = Vec::new();
        for position in 0..=path.len() {
            let (kind, time) = match position {
                0 => (BAD, NEXT),
                _ if position == path.len() => (INITIAL, NOW),
                _ => (MOVES, NEXT),
            };
            let here = path.get(position).into_iter().flat_map(|cube| literals(cube, NOW));
            let after = path[..position].last().into_iter().flat_map(|cube| literals(cube, time));
            let setting = all(here.chain(after).chain([kind.to_owned()]));
            match self.meet(&setting, &onward, time)? {
                Ok(steps) => onward = self.before(&steps, &onward, kind == MOVES),
                Err(obstacles) => {
                    let relations = self.product.relations;
                    let predicates = obstacles.iter().flat_map(|own| own.predicates(relations));
                    let added =
                        predicates.filter(|own| self.add(Predicate::Linear(own.clone()))).count();
                    return Ok(if added > 0 { Refined::Spurious } else { Refined::Stuck });
                }
            }
        }
        Ok(Refined::Real)
    }

    /// A step in which a formula and the constraints at a time hold, or else some of the
    /// constraints that rule that out.
    fn meet(
        &mut self,
        formula: &str,
        constraints: &[Constraint],
        time: Time,
    ) -> Result<Result<Vec<Vec<Value>>, Vec<Constraint>>, Halt> {
        let (session, relations) = (&mut self.session, self.product.relations);
        let flags = (0..constraints.len()).map(|index| format!("onward{index}")).collect_vec();
        session.script.command(format_args!("(push 1)(assert {formula})"));
        for (flag, constraint) in flags.iter().zip(constraints) {
            session.script.flag(flag, Some(&constraint.text(relations, time)));
        }
        let found = if session.is_possible(&flags)? {
            Ok(session.steps(&[NOW, NEXT])?)
        } else {
            let needed = session.solver.failed_assumptions(&flags)?;
            Err(constraints
                .iter()
                .zip(needed)
                .filter(|own| own.1)
                .map(|own| own.0.clone())
                .collect())
        };
        session.script.command("(pop 1)");
        Ok(found)
    }

    /// Constraints on the first state of a step, under which the monitor and the predicates see the
    /// same, and the next state can meet `onward`.
    fn before(&self, steps: &[Vec<Value>], onward: &[Constraint], moves: bool) -> Vec<Constraint> {
        let (relations, mut projection) =
            (self.product.relations, Projection::new(self.product.relations, steps));
        onward.iter().for_each(|constraint| projection.require_next(constraint));
        if moves || self.product.goal == Goal::BadTransition {
            relations.step_conditions().into_iter().for_each(|term| projection.justify(term));
        }
        for tap in self.product.monitor.taps.values() {
            if let &Tap::Atom(term) = tap {
                projection.justify(term);
            }
        }
        for predicate in &self.predicates {
            match predicate {
                Predicate::Latch(_) => {}
                &Predicate::Term(term) => projection.justify(term),
                Predicate::Linear(inequality) => projection.decide(inequality),
            }
        }
        projection.onto_state()
    }
}
