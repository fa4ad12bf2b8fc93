//! k-induction for SMT solvers, on the product of a system and a monitor.
//!
//! A shortest run to a bad step repeats no state. Nor does a shortest fair lasso, once a state
//! includes which conditions the loop has met, as Heljanko, Junttila and Latvala observe. If the
//! runs without repetition are bounded in length, every fair run visits some state infinitely
//! often, and so gives a lasso even in an infinite model.

use kripkit_model::circuit::{Gate, Signal};

use super::Relations;
use super::script::{Script, Time};
use crate::monitor::{Monitor, Tap};
use crate::smtlib::{all, any};

/// What is to be ruled out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The monitor's bad step.
    BadStep,
    /// Likewise, if it leads to a next state.
    BadTransition,
    FairLasso,
}

/// The state of an incremental k-induction. Its queries are assumptions about the steps so far.
pub struct Induction<'a> {
    monitor: &'a Monitor,
    goal: Goal,
    /// For each step, the Boolean part of its state.
    flags: Vec<Vec<String>>,
}

fn at(signal: Signal, time: Time) -> String {
    match signal {
        Signal::FALSE | Signal::TRUE => (signal == Signal::TRUE).to_string(),
        _ if signal.is_inverted() => format!("(not m{}@{time})", signal.node()),
        _ => format!("m{}@{time}", signal.node()),
    }
}

fn equal(left: impl Iterator<Item = String>, right: impl Iterator<Item = String>) -> String {
    all(left.zip(right).map(|(left, right)| format!("(= {left} {right})")))
}

impl<'a> Induction<'a> {
    pub fn new(monitor: &'a Monitor, goal: Goal, script: &mut Script<'_>) -> Self {
        ["from_start", "simple"].into_iter().for_each(|name| script.flag(name, None));
        script.declare(Time::Loop);
        monitor
            .netlist
            .latches
            .iter()
            .for_each(|latch| script.flag(&at(latch.current, Time::Loop), None));
        Self { monitor, goal, flags: Vec::new() }
    }

    /// Adds a step, and returns two lists of assumptions. The first is the base case: the run so
    /// far is a counterexample. The second is the inductive step: a longer counterexample may
    /// exist. The property is proved when both are unsatisfiable.
    pub fn extend(&mut self, script: &mut Script<'_>) -> [Vec<String>; 2] {
        let (step, relations) = (self.flags.len(), script.relations);
        let now = Time::Step(step);
        self.write_step(script, step);
        let mut flags = Vec::from_iter(self.latches(now));
        let (reached, from_start) = (format!("reached{step}"), "from_start".to_owned());
        let longer = match self.goal {
            Goal::BadStep | Goal::BadTransition => {
                let is_left = (self.goal == Goal::BadTransition).then(|| relations.step(now));
                script.flag(
                    &reached,
                    Some(&all(is_left.into_iter().chain([at(self.monitor.bad[0], now)]))),
                );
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

    fn latches(&self, time: Time) -> impl Iterator<Item = String> {
        self.monitor.netlist.latches.iter().map(move |latch| at(latch.current, time))
    }

    fn next_latches(&self, time: Time) -> impl Iterator<Item = String> {
        self.monitor.netlist.latches.iter().map(move |latch| at(latch.next, time))
    }

    fn write_step(&self, script: &mut Script<'_>, step: usize) {
        let (relations, netlist, now) = (script.relations, &self.monitor.netlist, Time::Step(step));
        [now, now.after()].into_iter().for_each(|time| script.declare(time));
        for (node, gate) in netlist.gates.nodes().iter().enumerate().skip(1) {
            let signal = Signal::of_node(node);
            let meaning = match (gate, self.monitor.taps.get(&signal)) {
                (&Gate::And(left, right), _) => Some(all([at(left, now), at(right, now)])),
                (_, Some(&Tap::Atom(term))) => Some(relations.expression(term, now)),
                (_, Some(&Tap::Justice(index))) => {
                    Some(relations.expression(relations.system.justice[index].term, now))
                }
                (_, Some(&Tap::Compassion(index, side))) => {
                    Some(relations.expression(relations.system.compassion[index][side].term, now))
                }
                (_, Some(Tap::Latch(_)) | None) => None,
            };
            script.flag(&at(signal, now), meaning.as_deref());
        }
        let arrival = match step.checked_sub(1).map(Time::Step) {
            Some(before) => {
                [relations.step(before), equal(self.next_latches(before), self.latches(now))]
            }
            None => {
                let resets = netlist
                    .latches
                    .iter()
                    .map(|own| at(own.current.invert_if(own.reset != Some(true)), now));
                let start = all(resets.chain([relations.initial(now)]));
                [relations.valid(now), format!("(=> from_start {start})")]
            }
        };
        let constraints = netlist.constraints.iter().map(|&signal| at(signal, now));
        script.assert(all(arrival.into_iter().chain([relations.allowed(now)]).chain(constraints)));
    }

    /// Gives what is known of the loop before this step: that it has begun, and what it has met.
    fn write_loop(&self, script: &mut Script<'_>, step: usize, closes: &str) -> Vec<String> {
        let (relations, now) = (script.relations, Time::Step(step));
        let conditions = [&[Signal::TRUE], &self.monitor.netlist.fairness[..]].concat();
        let met = |index: usize, step: Option<usize>| {
            step.map_or("false".to_owned(), |step| format!("met{index}@{step}"))
        };
        let before =
            Vec::from_iter((0..conditions.len()).map(|index| met(index, step.checked_sub(1))));
        let here = all([
            relations.same_state([now, Time::Loop]),
            equal(self.latches(now), self.latches(Time::Loop)),
        ]);
        script.flag(&format!("start{step}"), None);
        script.assert(format_args!("(=> start{step} {here})"));
        let inside = any([before[0].clone(), format!("start{step}")]);
        for (index, &condition) in conditions.iter().enumerate() {
            let meaning = any([before[index].clone(), all([inside.clone(), at(condition, now)])]);
            script.flag(&met(index, Some(step)), Some(&meaning));
        }
        let returns = [
            relations.step(now),
            relations.same_state([now.after(), Time::Loop]),
            equal(self.next_latches(now), self.latches(Time::Loop)),
        ];
        let is_fair = (0..conditions.len()).map(|index| met(index, Some(step)));
        script.flag(closes, None);
        script.assert(format_args!("(=> {closes} {})", all(is_fair.chain(returns))));
        before
    }

    /// A script that is a proof if each of its answers is `unsat`. The last is the inductive step.
    ///
    /// Each question starts afresh, since a solver need not take several unless it is told to.
    pub fn certificate(
        relations: &Relations,
        monitor: &'a Monitor,
        goal: Goal,
        depth: usize,
    ) -> String {
        let mut script = Script::new(relations);
        let mut induction = Self::new(monitor, goal, &mut script);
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
