//! k-induction for SMT solvers, on the product of a system and a monitor.
//!
//! A shortest run to a bad step repeats no state. Nor does a shortest fair lasso, once a state
//! includes which conditions the loop has met, as Heljanko, Junttila and Latvala observe. If the
//! runs without repetition are bounded in length, every fair run visits some state infinitely
//! often, and so gives a lasso even in an infinite model.

use kripkit_model::circuit::Signal;

use super::product::{Goal, Product, equal, signal_at};
use super::script::{Script, Time};
use crate::smtlib::{all, any};

/// The state of an incremental k-induction. Its queries are assumptions about the steps so far.
pub struct Induction<'a> {
    product: Product<'a>,
    /// For each step, the Boolean part of its state.
    flags: Vec<Vec<String>>,
}

impl<'a> Induction<'a> {
    pub fn new(product: Product<'a>, script: &mut Script<'_>) -> Self {
        ["from_start", "simple"].into_iter().for_each(|name| script.flag(name, None));
        script.declare(Time::Loop);
        product.latches(Time::Loop).for_each(|latch| script.flag(&latch, None));
        Self { product, flags: Vec::new() }
    }

    /// Adds a step, and returns two lists of assumptions. The first is the base case: the run so
    /// far is a counterexample. The second is the inductive step: a longer counterexample may
    /// exist. The property is proved when both are unsatisfiable.
    pub fn extend(&mut self, script: &mut Script<'_>) -> [Vec<String>; 2] {
        let (step, relations) = (self.flags.len(), script.relations);
        let now = Time::Step(step);
        self.write_step(script, step);
        let mut flags = Vec::from_iter(self.product.latches(now));
        let (reached, from_start) = (format!("reached{step}"), "from_start".to_owned());
        let longer = match self.product.goal {
            Goal::BadStep | Goal::BadTransition => {
                script.flag(&reached, Some(&self.product.bad(now)));
                let good = (0..step).map(|earlier| format!("(not reached{earlier})"));
                good.chain([reached.clone()]).collect()
            }
            Goal::FairLasso => {
                flags.extend(self.write_loop(script, step, &reached));
                vec![from_start.clone()]
            }
        };
        for (earlier, theirs) in self.flags.iter().enumerate() {
            let same = equal(theirs.iter().cloned(), flags.iter().cloned());
            let same = all([relations.same_state([Time::Step(earlier), now]), same]);
            script.assert(format_args!("(not (and simple {same}))"));
        }
        self.flags.push(flags);
        [vec![from_start, reached], [longer, vec!["simple".to_owned()]].concat()]
    }

    fn write_step(&self, script: &mut Script<'_>, step: usize) {
        let (product, now) = (self.product, Time::Step(step));
        product.declare(script, now);
        let arrival = match step.checked_sub(1) {
            Some(before) => product.step(Time::Step(before)),
            None => all([
                product.relations.valid(now),
                format!("(=> from_start {})", product.initial(now)),
            ]),
        };
        script.assert(all([arrival, product.allowed(now)]));
    }

    /// Gives what is known of the loop before this step: that it has begun, and what it has met.
    fn write_loop(&self, script: &mut Script<'_>, step: usize, closes: &str) -> Vec<String> {
        let (relations, now) = (script.relations, Time::Step(step));
        let conditions = [&[Signal::TRUE], &self.product.monitor.netlist.fairness[..]].concat();
        let met = |index: usize, step: Option<usize>| {
            step.map_or("false".to_owned(), |step| format!("met{index}_at_{step}"))
        };
        let before =
            Vec::from_iter((0..conditions.len()).map(|index| met(index, step.checked_sub(1))));
        let here = all([
            relations.same_state([now, Time::Loop]),
            equal(self.product.latches(now), self.product.latches(Time::Loop)),
        ]);
        script.flag(&format!("start{step}"), None);
        script.assert(format_args!("(=> start{step} {here})"));
        let inside = any([before[0].clone(), format!("start{step}")]);
        for (index, &condition) in conditions.iter().enumerate() {
            let meaning =
                any([before[index].clone(), all([inside.clone(), signal_at(condition, now)])]);
            script.flag(&met(index, Some(step)), Some(&meaning));
        }
        let returns = [
            relations.step(now),
            relations.same_state([now.after(), Time::Loop]),
            equal(self.product.next_latches(now), self.product.latches(Time::Loop)),
        ];
        let is_fair = (0..conditions.len()).map(|index| met(index, Some(step)));
        script.flag(closes, None);
        script.assert(format_args!("(=> {closes} {})", all(is_fair.chain(returns))));
        before
    }

    /// A script that is a proof if each of its answers is `unsat`. The last is the inductive step.
    ///
    /// Each question starts afresh, since a solver need not take several unless it is told to.
    pub fn certificate(product: Product<'a>, depth: usize) -> String {
        let mut script = Script::new(product.relations);
        let mut induction = Self::new(product, &mut script);
        let (mut unrolled, mut questions) = (String::new(), Vec::new());
        for step in 0..=depth {
            let [counterexample, longer] = induction.extend(&mut script);
            let (comment, question) = match step < depth {
                true => (format!("no counterexample ends at step {step}"), counterexample),
                false => ("no shortest counterexample is longer".to_owned(), longer),
            };
            unrolled += &script.take();
            questions
                .push(format!("{unrolled}; {comment}\n(assert {})\n(check-sat)\n", all(question)));
        }
        questions.join("(reset)\n")
    }
}
