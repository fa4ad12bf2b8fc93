//! Protocol automata as a transition system. Its inputs say which clocks tick, and which transition
//! each automaton takes.

use std::cmp::Ordering;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::{Automaton, Item, Kind, Operation, Protocol, Read, Word};
use crate::formula::{Connective, Formula};
use crate::property::{self, Goal, Property};
use crate::system::{Constraint, Origin, Role, TransitionSystem};
use crate::term::{self, TermId, VariableId};
use crate::value::{Domain, Value};

/// An automaton's terms.
struct Running {
    location: VariableId,
    /// That its clock ticks, that it is at each location, and that it takes each transition.
    ticks: TermId,
    is_at: Vec<TermId>,
    takes: Vec<TermId>,
}

struct Compiler<'a> {
    protocol: &'a Protocol<'a>,
    system: TransitionSystem,
    variables: IndexMap<&'a str, VariableId>,
    running: Vec<Running>,
    /// For a wire and a way to read it: that it is high. For an instant read, that it is driven high.
    readings: IndexMap<(&'a str, u8), TermId>,
}

fn symbols(names: impl IntoIterator<Item = String>) -> Domain {
    Domain::enumeration(names.into_iter().map(|name| Value::Symbol(name.into())))
}

pub(super) fn system(protocol: &Protocol<'_>) -> TransitionSystem {
    let (system, variables, running, readings) = Default::default();
    let mut own = Compiler { protocol, system, variables, running, readings };
    // The file's names are declared before any that are made up.
    for (&name, automaton) in &protocol.automata {
        let location = own.system.declare(
            name.to_owned(),
            symbols(automaton.locations.iter().cloned()),
            Role::State,
        );
        own.variables.insert(name, location);
    }
    for (&name, &kind) in &protocol.shared {
        let (domain, first) = match kind {
            Kind::Wire | Kind::Input => (Domain::Boolean, TermId::FALSE),
            Kind::Channel(low, high) | Kind::Counter(low, high) => {
                (Domain::Range(low, high), own.system.terms.integer(low))
            }
        };
        let variable = own.system.declare(name.to_owned(), domain, Role::State);
        own.system.variables[variable.index()].initial = Some(first);
        own.variables.insert(name, variable);
    }
    let clocks = own.clocks();
    protocol
        .automata
        .iter()
        .zip(clocks)
        .for_each(|((name, automaton), ticks)| own.start(name, automaton, ticks));
    let mut overflows = Vec::new();
    for (&name, &kind) in &protocol.shared {
        let next = match kind {
            Kind::Wire | Kind::Input => own.wire(name, kind),
            Kind::Channel(low, high) => own.channel(name, low, high),
            Kind::Counter(low, high) => own.counter(name, [low, high], &mut overflows),
        };
        own.system.variables[own.variables[name].index()].next = Some(next);
    }
    protocol
        .automata
        .iter()
        .enumerate()
        .for_each(|(position, (name, automaton))| own.behaviour(position, name, automaton));
    let mut system = own.system;
    if !overflows.is_empty() {
        let error = system.latch("error".to_owned(), false, TermId::FALSE);
        let next = system.terms.any(overflows.into_iter().chain([error]));
        system.variables.last_mut().into_iter().for_each(|own| own.next = Some(next));
        let goal = Goal::Formula(Formula::atom(system.terms.not(error)));
        let property = Property::new(property::Kind::Invariant, "!error".to_owned(), goal);
        system.properties.push(Property { name: Some("counters".to_owned()), ..property });
    }
    system.name_variables();
    system.finish();
    system
}

impl<'a> Compiler<'a> {
    fn term(&self, name: &str) -> TermId {
        self.system.variables[self.variables[name].index()].term
    }

    fn require(&mut self, term: TermId, what: String) {
        self.system.transitions.push(Constraint { term, origin: Origin::Named(what) });
    }

    /// For each automaton, that it is active. One without a clock is a domain of its own.
    fn clocks(&mut self) -> Vec<TermId> {
        let automata = &self.protocol.automata;
        let clock = |(name, own): (&&str, &Automaton<'_>)| {
            own.clock.map_or_else(|| format!("{name}_moves"), str::to_owned)
        };
        let domains = automata.iter().map(|own| (own.1.clock.is_none(), clock(own))).collect_vec();
        if domains.iter().all_equal() {
            return vec![TermId::TRUE; domains.len()];
        }
        let mut ticks = IndexMap::new();
        for domain in domains.iter().unique().sorted_by_key(|own| own.0) {
            let term = self.system.declare_new(&domain.1, Domain::Boolean, Role::Input);
            self.system.justice.push(Constraint { term, origin: Origin::Named(domain.1.clone()) });
            ticks.insert(domain, term);
        }
        let any = self.system.terms.any(ticks.values().copied());
        self.require(any, "some clock ticks".to_owned());
        domains.iter().map(|own| ticks[own]).collect()
    }

    fn start(&mut self, name: &str, automaton: &Automaton<'_>, ticks: TermId) {
        let mut steps = IndexSet::from(["stays".to_owned()]);
        for own in &automaton.transitions {
            let step =
                format!("{}_to_{}", automaton.locations[own.from], automaton.locations[own.to]);
            let _ = steps.insert(step.clone()) || steps.insert(format!("{step}##{}", steps.len()));
        }
        let choice = self.system.declare(
            self.system.unused_name(&format!("{name}_takes")),
            symbols(steps),
            Role::Input,
        );
        let (location, takes) = (self.variables[name], self.system.levels(choice));
        let (levels, terms) = (self.system.levels(location), &mut self.system.terms);
        let takes = takes[1..].iter().map(|own| own[1]).collect_vec();
        let variable = &mut self.system.variables[location.index()];
        variable.initial = automaton
            .initial
            .iter()
            .map(|&own| levels[own][0])
            .reduce(|all, own| terms.union(all, own));
        let moves = automaton.transitions.iter().zip(&takes);
        variable.next = Some(moves.fold(variable.term, |others, (own, &is_taken)| {
            terms.if_then_else(is_taken, levels[own.to][0], others)
        }));
        let is_at = levels.iter().map(|own| own[1]).collect_vec();
        if !automaton.last.is_empty() {
            let is_final = terms.any(automaton.last.iter().map(|&own| is_at[own]));
            self.system.define(self.system.unused_name(&format!("{name}_final")), is_final);
        }
        self.running.push(Running { location, ticks, is_at, takes });
    }

    /// The operations on something, each with its automaton and the condition that its transition is taken.
    fn operations(&self, name: &str) -> Vec<(Operation<'a>, usize, TermId)> {
        let mut found = Vec::new();
        for (position, (automaton, running)) in
            self.protocol.automata.values().zip(&self.running).enumerate()
        {
            for (transition, &is_taken) in automaton.transitions.iter().zip(&running.takes) {
                let items = transition.items.iter().filter(|own| own.subject == name);
                found.extend(items.map(|own| (own.operation, position, is_taken)));
            }
        }
        found
    }

    /// Gives its next level.
    fn wire(&mut self, name: &'a str, kind: Kind) -> TermId {
        let (operations, level) = (self.operations(name), self.term(name));
        let [high, low] = if kind == Kind::Input {
            let high =
                self.system.declare_new(&format!("{name}_driven"), Domain::Boolean, Role::Input);
            [high, self.system.terms.not(high)]
        } else {
            [true, false].map(|level| {
                let writes = operations
                    .iter()
                    .filter(|own| matches!(own.0, Operation::Drive(own) if own == level));
                self.system.terms.any(writes.map(|own| own.2))
            })
        };
        let is_written = self.system.terms.or(high, low);
        let next = self.system.terms.if_then_else(is_written, high, level);
        self.readings
            .extend([((name, Read::Instant as u8), high), ((name, Read::Delayed as u8), next)]);
        if operations.iter().any(|own| matches!(own.0, Operation::Read(Read::Previous, _))) {
            let clocked = self
                .protocol
                .writers
                .get(name)
                .filter(|&&own| self.protocol.automata[own].clock.is_some());
            let ticks = clocked.map_or(is_written, |&own| self.running[own].ticks);
            let stored = self.system.latch(
                self.system.unused_name(&format!("{name}_before")),
                false,
                TermId::FALSE,
            );
            let previous = self.system.terms.if_then_else(ticks, level, stored);
            self.system.variables.last_mut().into_iter().for_each(|own| own.next = Some(previous));
            self.readings.insert((name, Read::Previous as u8), previous);
        }
        next
    }

    /// Gives its next word, and each of its readers a copy of the word that it last read.
    fn channel(&mut self, name: &str, low: i64, high: i64) -> TermId {
        let (word, operations) = (self.term(name), self.operations(name));
        let is_chosen = operations.iter().any(|own| matches!(own.0, Operation::Send(Word::Any)));
        let chosen = is_chosen.then(|| {
            self.system.declare_new(&format!("{name}_sent"), Domain::Range(low, high), Role::Input)
        });
        let next = operations.iter().fold(word, |others, &(operation, _, is_taken)| {
            let sent = match operation {
                Operation::Send(Word::Any) => chosen.unwrap_or(word),
                Operation::Send(Word::Constant(number)) => self.system.terms.integer(number),
                Operation::Send(Word::Channel(other)) => self.term(other),
                _ => return others,
            };
            self.system.terms.if_then_else(is_taken, sent, others)
        });
        let reads = operations.iter().filter(|own| matches!(own.0, Operation::Receive));
        for (reader, reads) in &reads.chunk_by(|own| own.1) {
            let wanted = format!(
                "{}_{name}",
                self.system.variables[self.running[reader].location.index()].name
            );
            let (copy, terms) = (
                self.system.declare_new(&wanted, Domain::Range(low, high), Role::State),
                &mut self.system.terms,
            );
            let is_read = terms.any(reads.map(|own| own.2));
            let values = (Some(terms.integer(low)), Some(terms.if_then_else(is_read, next, copy)));
            self.system
                .variables
                .last_mut()
                .into_iter()
                .for_each(|own| (own.initial, own.next) = values);
        }
        next
    }

    /// Gives its next value, which is its present one if the changes of a step would take it out of range.
    fn counter(
        &mut self,
        name: &str,
        [low, high]: [i64; 2],
        overflows: &mut Vec<TermId>,
    ) -> TermId {
        let (value, operations, terms) =
            (self.term(name), self.operations(name), &mut self.system.terms);
        let sum = operations.into_iter().fold(value, |sum, (operation, _, is_taken)| {
            let Operation::Add(change) = operation else { return sum };
            let [change, none] = [change, 0].map(|own| terms.integer(own));
            let change = terms.if_then_else(is_taken, change, none);
            terms.apply(term::Operation::Add, sum, change)
        });
        let fits = terms.between(sum, low, high);
        overflows.push(terms.not(fits));
        terms.if_then_else(fits, sum, value)
    }

    fn guard(&mut self, Item { subject, operation }: Item<'a>) -> TermId {
        let (value, terms) = (self.term(subject), &mut self.system.terms);
        match operation {
            Operation::Read(kind, true) => self.readings[&(subject, kind as u8)],
            Operation::Read(Read::Instant, false) => {
                terms.not(self.readings[&(subject, Read::Delayed as u8)])
            }
            Operation::Read(kind, false) => terms.not(self.readings[&(subject, kind as u8)]),
            Operation::Compare(orders, number) => {
                let number = terms.integer(number);
                let cases = orders.iter().map(|order| match order {
                    Ordering::Less => terms.less(value, number),
                    Ordering::Equal => terms.equal(value, number),
                    Ordering::Greater => terms.less(number, value),
                });
                let cases = cases.collect_vec();
                terms.any(cases)
            }
            Operation::Drive(_) | Operation::Add(_) | Operation::Send(_) | Operation::Receive => {
                TermId::TRUE
            }
        }
    }

    /// An automaton takes only an enabled transition, and takes one if it is active and may not linger.
    fn behaviour(&mut self, position: usize, name: &str, automaton: &Automaton<'a>) {
        let is_delayed =
            |own: &Item<'_>| matches!(own.operation, Operation::Read(Read::Delayed, _));
        let delayed = automaton.transitions.iter().filter(|own| own.items.iter().any(is_delayed));
        let lingering: IndexSet<usize> =
            delayed.map(|own| own.from).chain(automaton.suspending.iter().copied()).collect();
        let (mut rules, mut urgent) = (Vec::new(), Vec::new());
        for (index, transition) in automaton.transitions.iter().enumerate() {
            let guards = transition.items.iter().map(|&item| self.guard(item)).collect_vec();
            let (own, terms) = (&self.running[position], &mut self.system.terms);
            let is_enabled =
                terms.all([own.ticks, own.is_at[transition.from]].into_iter().chain(guards));
            rules.push(terms.connect(Connective::Implies, own.takes[index], is_enabled));
            urgent.extend((!lingering.contains(&transition.from)).then_some(is_enabled));
        }
        let terms = &mut self.system.terms;
        let (must_move, moves) =
            (terms.any(urgent), terms.any(self.running[position].takes.iter().copied()));
        rules.push(terms.connect(Connective::Implies, must_move, moves));
        let all = terms.all(rules);
        self.require(all, format!("the transitions of {name}"));
    }
}
