//! A proof as obligations that an SMT solver can confirm.
//!
//! They are built on a skeleton of the model, whose inputs are then tied to its word-level terms,
//! so they do not rest on the lowering to gates.

use std::io::{self, Write};

use itertools::Itertools;
use kripkit_model::circuit::{Circuit, Latch, Part, Signal};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::TermId;
use kripkit_model::value::Domain;

use super::propositional::{term, write_gates};
use super::terms::Translator;
use super::{Section, all, constraints, relation, state};
use crate::clauses::one_line;
use crate::monitor::{FIRST, Monitor, Tap, is_of_monitor};
use crate::proof::{Obligation, Proof};
use crate::unrolling::Start;

pub struct Certificate<'a> {
    pub title: &'a str,
    pub system: &'a TransitionSystem,
    pub circuit: &'a Circuit,
    /// Whether the circuit is just the system, lowered.
    pub is_as_read: bool,
    pub monitor: &'a Monitor,
    pub proof: &'a Proof,
}

/// What a leaf of the skeleton stands for.
#[derive(Clone, Copy)]
enum Meaning {
    /// A bit of a variable's code, so many steps later.
    Bit(usize, usize, usize),
    Initial,
    Invariant,
    Assumption,
    Transition,
    Term(TermId),
}

impl Certificate<'_> {
    /// Scripts that are all unsatisfiable exactly when the proof is right.
    pub fn to_text(&self) -> Option<String> {
        let mut text = Vec::new();
        self.write(&mut text).ok().and_then(|()| String::from_utf8(text).ok())
    }

    /// For each latch, its variable and its bit.
    fn bits(&self) -> Vec<(usize, usize)> {
        let system = self.system;
        let is_stored = |&index: &usize| {
            system.variables[index].role != Role::Input && !system.plan.derived[index]
        };
        let stored = (0..system.variables.len()).filter(is_stored);
        stored
            .flat_map(|index| {
                (0..system.variables[index].domain.width()).map(move |bit| (index, bit))
            })
            .collect()
    }

    fn write(&self, output: &mut dyn Write) -> io::Result<()> {
        // Comparing states, and a next state at the last step, are matters of the circuit's inputs.
        let reads_next =
            |tap: &Tap| matches!(*tap, Tap::Atom(term) if self.system.terms.facts(term).reads_next);
        let needs_gates =
            !self.proof.distinct.is_empty() || self.monitor.taps.values().any(reads_next);
        let (model, meanings) = match self.is_as_read && !needs_gates {
            true => self.skeleton(),
            false => (self.circuit.clone(), Vec::new()),
        };
        self.describe(!meanings.is_empty(), output)?;
        let product = self.monitor.attached(&Part::whole(model));
        for obligation in self.proof.obligations(&product).ok_or(io::ErrorKind::InvalidData)? {
            writeln!(output, "\n; That {}.\n(set-logic QF_BV)", obligation.title)?;
            let Obligation { unrolling, premise, goals, .. } = &obligation;
            write_gates(&unrolling.gates, goals.iter().chain([premise]).copied(), output)?;
            if !meanings.is_empty() {
                self.tie(&product, &obligation, &meanings, output)?;
            }
            let goals = all(goals.iter().copied().map(term));
            writeln!(
                output,
                "(assert {})\n(assert (not {goals}))\n(check-sat)\n(reset)",
                term(*premise)
            )?;
        }
        writeln!(output)
    }

    fn describe(&self, is_word_level: bool, output: &mut dyn Write) -> io::Result<()> {
        let level = if is_word_level { "as it was read" } else { "as gates" };
        writeln!(output, "; A proof of {}", one_line(self.title))?;
        writeln!(
            output,
            "; It is right if every answer below is `unsat`. The model is stated {level}."
        )?;
        writeln!(
            output,
            "; The v constants encode the proof, and a monitor whose bad step is a violation."
        )?;
        if self.proof.depth > 0 {
            writeln!(output, "; It is by k-induction over {} steps.", self.proof.depth)?;
        }
        if self.proof.region.is_some() {
            writeln!(
                output,
                "; A part of the invariant is the set of reachable states, as gates."
            )?;
        }
        writeln!(
            output,
            "; The invariant has these clauses, where NAME[N] is a bit of a value's code:"
        )?;
        let bits = self.bits();
        let name = |literal: &Signal| {
            let name = match literal.plain() {
                FIRST => "#first".to_owned(),
                own if is_of_monitor(own) => format!("#monitor{}", own.node() - FIRST.node()),
                latch => match (
                    &self.system.variables[bits[latch.node() - 1].0],
                    bits[latch.node() - 1].1,
                ) {
                    (variable, _) if variable.domain == Domain::Boolean => one_line(&variable.name),
                    (variable, bit) => format!("{}[{bit}]", one_line(&variable.name)),
                },
            };
            format!("{}{name}", if literal.is_inverted() { "!" } else { "" })
        };
        self.proof
            .lemmas
            .iter()
            .try_for_each(|lemma| writeln!(output, ";   {}", lemma.iter().map(name).format(" | ")))
    }

    fn skeleton(&self) -> (Circuit, Vec<Meaning>) {
        let (mut circuit, mut meanings, system) = (Circuit::default(), Vec::new(), self.system);
        let mut leaf = |meaning: Meaning| {
            meanings.push(meaning);
            circuit.gates.leaf()
        };
        let [current, initial, next] = [0, 0, 1].map(|later| {
            self.bits()
                .into_iter()
                .map(|(index, bit)| leaf(Meaning::Bit(index, bit, later)))
                .collect_vec()
        });
        let latches = itertools::izip!(current, initial, next)
            .map(|(current, initial, next)| Latch { current, initial, next });
        circuit.latches = latches.collect();
        [circuit.initial, circuit.invariant, circuit.assumption, circuit.transition] =
            [Meaning::Initial, Meaning::Invariant, Meaning::Assumption, Meaning::Transition]
                .map(&mut leaf);
        let mut watch = |term: TermId| leaf(Meaning::Term(term));
        circuit.justice = system.justice.iter().map(|constraint| watch(constraint.term)).collect();
        circuit.compassion = system
            .compassion
            .iter()
            .map(|pair| pair.each_ref().map(|constraint| watch(constraint.term)))
            .collect();
        circuit.observed =
            self.circuit.observed.keys().sorted().map(|&term| (term, watch(term))).collect();
        (circuit, meanings)
    }

    fn tie(
        &self,
        product: &Part,
        obligation: &Obligation<'_>,
        meanings: &[Meaning],
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let (system, unrolling, mut ties) = (self.system, &obligation.unrolling, Vec::new());
        let translator = &mut Translator::new(system, output);
        for step in 0..=self.proof.depth.max(1) {
            let is_free = step == 0 && matches!(unrolling.start, Start::Free);
            let leaves = product.circuit.gates.leaves().iter().zip(&product.names);
            for (&leaf, name) in
                leaves.skip(if is_free { 0 } else { product.circuit.latches.len() })
            {
                let (Some(copy), Some(meaning)) =
                    (unrolling.known(step, leaf), meanings.get(name.node() - 1))
                else {
                    continue;
                };
                let meaning = match *meaning {
                    Meaning::Bit(index, bit, later) => translator.bit(index, bit, step + later)?,
                    Meaning::Initial => relation(translator, system, step, Section::Initial)?,
                    Meaning::Invariant => state(translator, system, step)?,
                    Meaning::Assumption => constraints(translator, &system.assumptions, step)?,
                    Meaning::Transition => all([
                        relation(translator, system, step, Section::Transition)?,
                        state(translator, system, step + 1)?,
                    ]),
                    Meaning::Term(id) => translator.term(id, step)?,
                };
                ties.push(format!("(assert (= {} {meaning}))", term(copy)));
            }
        }
        ties.iter().try_for_each(|tie| writeln!(output, "{tie}"))
    }
}
