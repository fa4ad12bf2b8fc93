//! A transition system and its properties in BTOR2, word by word.

mod lines;
mod terms;

use std::io::{self, Write};

use itertools::Itertools;
use kripkit_model::circuit::{Gate, Signal};
use kripkit_model::deep;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{TermId, VariableId};
use rustc_hash::FxHashMap;

use crate::monitor::{Monitor, Tap, Watched};
use crate::smtlib::names::Symbols;
use lines::{BIT, Lines};
use terms::Translator;

/// What a file has beside the behaviour. Each entry comes with its symbol.
#[derive(Default)]
pub struct Statements {
    /// Each with whether it is about a transition, which then has to exist.
    pub invariants: Vec<(TermId, bool, String)>,
    pub formulas: Vec<(Watched, String)>,
    pub outputs: Vec<(TermId, String)>,
}

/// The conditions of a system that are no functions.
struct Relations {
    initial: Vec<TermId>,
    transitions: Vec<TermId>,
    /// Those of the next state.
    invariants: Vec<TermId>,
    /// Each stored variable, with its term in the next state.
    stored: Vec<(usize, TermId)>,
}

impl Relations {
    fn of(system: &mut TransitionSystem) -> Self {
        let (terms, plan) = (&mut system.terms, &system.plan);
        let invariants = plan.invariants.iter().map(|&own| terms.next(own)).collect();
        let (initial, transitions) = (plan.initial.clone(), plan.transitions.clone());
        let mut own = Self { initial, transitions, invariants, stored: Vec::new() };
        for (index, variable) in system.variables.iter().enumerate() {
            if variable.role != Role::Input && !plan.derived[index] {
                let later = terms.later(VariableId(index as u32), variable.term);
                let [first, next] = [&plan.first, &plan.next]
                    .map(|sets| sets[index].filter(|&own| terms.facts(own).is_set));
                own.initial.extend(first.map(|set| terms.subset(variable.term, set)));
                own.transitions.extend(next.map(|set| terms.subset(later, set)));
                own.stored.push((index, later));
            }
        }
        own
    }
}

pub fn write(
    mut system: TransitionSystem,
    statements: &Statements,
    output: &mut dyn Write,
) -> io::Result<()> {
    let (relations, symbols) = (Relations::of(&mut system), Symbols::of(&system));
    symbols.legend().try_for_each(|line| writeln!(output, "; {line}"))?;
    let own = &mut Translator {
        system: &system,
        lines: Lines::new(output),
        symbols,
        known: FxHashMap::default(),
    };
    own.lines.sort(BIT)?;
    let is_allowed = own.behaviour(&relations)?;
    for (holds, needs_transition, symbol) in &statements.invariants {
        let mut all = vec![own.term(*holds).and_then(|line| own.lines.apply("not", BIT, &[line]))?];
        if *needs_transition {
            all.extend(own.each(&relations.invariants)?.into_iter().chain(is_allowed));
        }
        let bad = own.lines.joined("and", &all)?;
        own.lines.add(&format!("bad {bad}"), Some(symbol))?;
    }
    // Fairness means nothing without justice, and some readers refuse a file that has any.
    if !statements.formulas.is_empty() {
        own.justice(&statements.formulas)?;
    }
    statements.outputs.iter().try_for_each(|(term, symbol)| {
        own.term(*term)
            .and_then(|line| own.lines.add(&format!("output {line}"), Some(symbol)))
            .map(drop)
    })
}

impl Translator<'_> {
    fn each(&mut self, terms: &[TermId]) -> io::Result<Vec<usize>> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    /// Gives the line that says whether the step that leaves a state is allowed, unless every one is.
    fn behaviour(&mut self, relations: &Relations) -> io::Result<Option<usize>> {
        let (system, mut always) = (self.system, Vec::new());
        for (index, variable) in system.variables.iter().enumerate() {
            let line = self.term(variable.term)?;
            if !system.plan.derived[index] {
                always.extend(self.is_within(line, index)?);
            }
        }
        let mut allowed = self.each(&relations.transitions)?;
        for &(index, later) in &relations.stored {
            let (state, next) = (self.term(system.variables[index].term)?, self.term(later)?);
            self.lines.apply("next", self.kind(later), &[state, next])?;
            if self.function(system.plan.next[index]).is_none() {
                allowed.extend(self.is_within(next, index)?);
            }
        }
        if !relations.initial.is_empty() {
            let initial =
                self.each(&relations.initial).and_then(|own| self.lines.joined("and", &own))?;
            let (is_first, never) = (self.lines.latch(true)?, self.lines.number(0, 1)?);
            self.lines.apply("next", BIT, &[is_first, never])?;
            always.push(self.lines.apply("implies", BIT, &[is_first, initial])?);
        }
        // Constraints apply to the last step too, but a deadlock still counts as a reachable state.
        let is_allowed =
            (!allowed.is_empty()).then(|| self.lines.joined("and", &allowed)).transpose()?;
        if let Some(is_allowed) = is_allowed {
            let was_allowed = self.lines.latch(true)?;
            self.lines.apply("next", BIT, &[was_allowed, is_allowed])?;
            always.push(was_allowed);
        }
        always.extend(self.each(&system.plan.invariants)?);
        always.extend(self.each(&system.assumptions.iter().map(|own| own.term).collect_vec())?);
        always
            .iter()
            .try_for_each(|line| self.lines.add(&format!("constraint {line}"), None).map(drop))?;
        Ok(is_allowed)
    }

    fn justice(&mut self, formulas: &[(Watched, String)]) -> io::Result<()> {
        let mut monitor = Monitor::default();
        let properties = formulas
            .iter()
            .map(|own| (monitor.justice_against(&own.0), Some(&*own.1)))
            .collect_vec();
        let monitor =
            &monitor.with_fairness([self.system.justice.len(), self.system.compassion.len()]);
        let mut gates = MonitorLines { monitor, known: FxHashMap::default(), pending: Vec::new() };
        for (keyword, signals) in
            [("constraint", &monitor.netlist.constraints), ("fair", &monitor.netlist.fairness)]
        {
            for &signal in signals {
                let line = gates.line(self, signal)?;
                self.lines.add(&format!("{keyword} {line}"), None)?;
            }
        }
        for (mut signals, symbol) in properties {
            signals.extend(signals.is_empty().then_some(Signal::TRUE));
            let lines: Vec<usize> =
                signals.iter().map(|&signal| gates.line(self, signal)).try_collect()?;
            self.lines
                .add(&format!("justice {} {}", lines.len(), lines.iter().format(" ")), symbol)?;
        }
        while let Some((state, next)) = gates.pending.pop() {
            let next = gates.line(self, next)?;
            self.lines.apply("next", BIT, &[state, next])?;
        }
        Ok(())
    }
}

struct MonitorLines<'a> {
    monitor: &'a Monitor,
    known: FxHashMap<Signal, usize>,
    /// The latches whose next values are still to be written.
    pending: Vec<(usize, Signal)>,
}

impl MonitorLines<'_> {
    fn line(&mut self, own: &mut Translator<'_>, signal: Signal) -> io::Result<usize> {
        if let Some(&line) = self.known.get(&signal) {
            return Ok(line);
        }
        let (netlist, system) = (&self.monitor.netlist, own.system);
        let line = deep(|| match (netlist.gates[signal], self.monitor.taps.get(&signal)) {
            (Gate::False, _) => own.lines.number(signal.is_inverted().into(), 1),
            _ if signal.is_inverted() => {
                self.line(own, !signal).and_then(|line| own.lines.apply("not", BIT, &[line]))
            }
            (Gate::And(left, right), _) => {
                let operands = [self.line(own, left)?, self.line(own, right)?];
                own.lines.apply("and", BIT, &operands)
            }
            (_, Some(&Tap::Atom(term))) => own.term(term),
            (_, Some(&Tap::Justice(index))) => own.term(system.justice[index].term),
            (_, Some(&Tap::Compassion(index, side))) => {
                own.term(system.compassion[index][side].term)
            }
            _ => match netlist.latches.iter().find(|latch| latch.current == signal) {
                Some(latch) => {
                    let state = own.lines.latch(latch.reset == Some(Signal::TRUE));
                    state.inspect(|&state| self.pending.push((state, latch.next)))
                }
                None => own.lines.declare("input", BIT, None),
            },
        })?;
        self.known.insert(signal, line);
        Ok(line)
    }
}
