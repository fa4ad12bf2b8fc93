//! Incremental BMC for SMT solvers. It finds the same runs as BMC on circuits.

use kripkit_model::circuit::{Gate, Signal};
use rustc_hash::FxHashSet;

use super::script::{Script, Time};
use crate::bounded::Bounded;
use crate::smtlib::all;
use crate::smtlib::propositional::term;
use crate::smtlib::skeleton::{Skeleton, Tie};
use crate::unrolling::Start;

pub struct Search<'a> {
    skeleton: &'a Skeleton,
    bounded: Bounded<'a>,
    /// The nodes that the script has, and those of them that are tied to the model.
    written: usize,
    tied: FxHashSet<Signal>,
}

impl<'a> Search<'a> {
    pub fn new(skeleton: &'a Skeleton, lassos: bool) -> Self {
        let bounded = Bounded::new(&skeleton.circuit, Start::Initial, &skeleton.violation, lassos);
        Self { skeleton, bounded, written: 0, tied: FxHashSet::default() }
    }

    /// Adds a state to the run. Gives literals that say that the run is a counterexample, that it is
    /// a lasso, and that its last state is left for the one after.
    pub fn extend(&mut self, script: &mut Script<'_>) -> [String; 3] {
        let (step, relations) = (self.bounded.steps(), script.relations);
        let (now, next) = (Time::Step(step), Time::Step(step + 1));
        [Time::Loop, now, next].into_iter().for_each(|time| script.declare(time));
        let demands = self.bounded.extend();
        let (finished, looped) = (self.bounded.finish(), self.bounded.looped());
        self.write_gates(script);
        for step in step.saturating_sub(1)..=step {
            self.tie(script, step);
        }
        script.assert(term(demands));
        if let Some(&start) = self.bounded.loop_starts().last() {
            script.assert(format_args!(
                "(=> {} {})",
                term(start),
                relations.same_state([now, Time::Loop])
            ));
        }
        let closes = format!("(=> {} {})", term(looped), relations.same_state([next, Time::Loop]));
        let meanings = [
            ("end", all([term(finished), closes])),
            ("looped", term(looped)),
            ("left", all([relations.step(now), relations.allowed(next)])),
        ];
        meanings.map(|(name, meaning)| {
            let name = format!("{name}{step}");
            script.flag(&name, Some(&meaning));
            name
        })
    }

    /// For each step, a formula that says whether the loop starts there.
    pub fn loop_starts(&self) -> Vec<String> {
        self.bounded.loop_starts().iter().copied().map(term).collect()
    }

    fn write_gates(&mut self, script: &mut Script<'_>) {
        let nodes = self.bounded.unrolling.gates.nodes();
        for (node, gate) in nodes.iter().enumerate().skip(self.written) {
            let name = term(Signal::of_node(node));
            match *gate {
                Gate::And(left, right) => script.flag(&name, Some(&all([left, right].map(term)))),
                Gate::Leaf(_) => script.flag(&name, None),
                Gate::False => {}
            }
        }
        self.written = nodes.len();
    }

    fn tie(&mut self, script: &mut Script<'_>, step: usize) {
        let (relations, time) = (script.relations, Time::Step(step));
        for (copy, &tie) in self.bounded.unrolling.inputs(step).zip(&self.skeleton.ties) {
            let Some(copy) = copy.filter(|&copy| self.tied.insert(copy)) else { continue };
            // The model's own relations occur only positively, so an implication is enough.
            let (connective, meaning) = match tie {
                Tie::Initial => ("=>", relations.initial(time)),
                Tie::Assumption => ("=>", relations.allowed(time)),
                Tie::Transition => ("=>", relations.step(time)),
                Tie::Condition(condition) => ("=", relations.expression(condition, time)),
            };
            script.assert(format_args!("({connective} {} {meaning})", term(copy)));
        }
    }
}
