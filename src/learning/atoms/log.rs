//! The conditions on the steps of a log that are worth asking about.

use std::cmp::{Ordering, Reverse};
use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::graph::bit_set;
use kripkit_model::log::{Log, Signal, Sort};
use kripkit_model::syntax::quote_if_needed;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::TermId;
use kripkit_model::value::{Domain, Value};

use super::{Atom, Subject, thresholds};
use crate::runtime::error::Warning;

/// A number with at most this many values has an atom for each, and so has a text with at most the second.
const FEW_NUMBERS: usize = 8;
const FEW_TEXTS: usize = 64;
/// The most numeric signals that are compared with each other.
const MOST_RELATED: usize = 8;

#[derive(Clone)]
enum Test {
    /// That the code of a signal is in a range.
    Within(usize, Range<u32>),
    /// How one signal compares with another.
    Order(usize, Ordering, usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Separating the classes of runs.
    Learning,
    /// Finding rules, among which are the bounds of numbers.
    Mining,
}

pub(crate) struct LogVocabulary<'a> {
    log: &'a Log,
    pub atoms: Vec<Atom>,
    tests: Vec<Test>,
    pub warnings: Vec<Warning>,
}

/// Whether it counts or names the steps, as a time does, and so says nothing about them.
fn is_index(log: &Log, signal: &Signal) -> bool {
    let is_start =
        |step: u32| log.runs.binary_search_by_key(&(step as usize), |run| run.steps.start).is_ok();
    let is_busy = 2 * signal.changes.len() > log.step_count();
    match signal.sort {
        Sort::Boolean => false,
        Sort::Text => {
            signal.texts.len() > FEW_TEXTS || signal.texts.len() == log.step_count() && is_busy
        }
        Sort::Integer | Sort::Real => {
            let name = signal.name.to_lowercase();
            let is_named_so = name == "t"
                || ["time", "step", "cycle", "tick", "index", "column"]
                    .iter()
                    .any(|own| name.starts_with(own));
            (is_named_so || is_busy && signal.texts.len() > FEW_NUMBERS)
                && signal
                    .changes
                    .iter()
                    .tuple_windows()
                    .all(|(old, new)| old.1 < new.1 || is_start(new.0))
        }
    }
}

fn constant(signal: &Signal, code: u32) -> String {
    match signal.value(code) {
        Value::Symbol(text) => quote_if_needed(&text),
        _ => signal.texts[code as usize].to_string(),
    }
}

impl<'a> LogVocabulary<'a> {
    /// Up to `most` atoms over the signals that are wanted, the cheapest first.
    pub fn new(
        log: &'a Log,
        purpose: Purpose,
        is_wanted: &dyn Fn(&str) -> bool,
        most: usize,
    ) -> Self {
        let wanted = log.signals.iter().enumerate().filter(|own| is_wanted(&own.1.name));
        let (indices, mut signals): (Vec<_>, Vec<_>) = wanted.partition(|own| is_index(log, own.1));
        if signals.len() > most {
            signals.sort_by_key(|own| Reverse(own.1.changes.len()));
        }
        let is_discrete = |own: &Signal| !own.is_numeric() || own.texts.len() <= FEW_NUMBERS;
        let discrete = signals.iter().map(|own| own.1).filter(|own| is_discrete(own)).collect_vec();
        let (mut found, mut numbers) = (Vec::new(), Vec::new());
        for &(position, signal) in &signals {
            let cost = if signal.is_numeric() { 2.0 } else { 1.0 };
            let subject =
                Arc::new(Subject::numbered(&signal.name, quote_if_needed(&signal.name), cost));
            let count = signal.texts.len() as u32;
            let mut add = |relation, code: u32, codes, surcharge| {
                let atom = Atom::against(&subject, relation, &constant(signal, code), surcharge);
                found.push((atom, Test::Within(position, codes)));
            };
            if signal.sort == Sort::Boolean {
                found.push((Atom::flag(&subject), Test::Within(position, 1..2)));
                continue;
            }
            // A value that is spelled like a signal cannot be named in a formula.
            let is_plain = |&code: &u32| {
                log.signals.iter().all(|own| *own.name != *signal.texts[code as usize])
            };
            (0..count)
                .filter(|_| is_discrete(signal))
                .filter(is_plain)
                .for_each(|code| add("=", code, code..code + 1, 0.0));
            if !signal.is_numeric() || count == 1 {
                continue;
            }
            let cuts = match purpose {
                _ if is_discrete(signal) => (2..count - 1).collect(),
                Purpose::Mining => thresholds::switching(log, signal, &discrete),
                Purpose::Learning => [
                    thresholds::separating(log, signal),
                    thresholds::switching(log, signal, &discrete),
                    vec![count / 2],
                ]
                .concat(),
            };
            for code in cuts.into_iter().unique() {
                // `> 80` and `>= 80.1` may say the same of a log.
                let length = |code: u32| signal.texts[code as usize].trim_end_matches('0').len();
                match length(code - 1) < length(code) {
                    true => add(">", code - 1, code..count, 0.5),
                    false => add(">=", code, code..count, 0.5),
                }
            }
            if purpose == Purpose::Mining {
                add(">=", 0, 0..count, 0.5);
                add("<=", count - 1, 0..count, 0.0);
            }
            numbers.push((position, subject));
        }
        for (first, second) in numbers.iter().take(MOST_RELATED).tuple_combinations() {
            let (subjects, texts) =
                (vec![first.1.clone(), second.1.clone()], (&*first.1.text, &*second.1.text));
            let [own, other] = [first.0, second.0].map(|own| &log.signals[own]);
            let relations =
                [("<", Ordering::Less), (">", Ordering::Greater), ("=", Ordering::Equal)];
            let count = if own.sort == Sort::Real || other.sort == Sort::Real { 2 } else { 3 };
            for (relation, order) in
                relations.into_iter().take(count).filter(|_| overlap(own, other))
            {
                let atom = Atom::relation(subjects.clone(), (texts.0, relation, texts.1), 1.5);
                found.push((atom, Test::Order(first.0, order, second.0)));
            }
        }
        found.sort_by(|first, second| first.0.cost.total_cmp(&second.0.cost));
        let names = indices.iter().map(|own| format!("`{}`", own.1.name)).join(", ");
        let messages = [
            (!names.is_empty()).then(|| {
                format!("no atom mentions {names}, whose values only count or name the steps")
            }),
            (found.len() > most)
                .then(|| format!("only {most} of the log's {} atoms were looked at", found.len())),
        ];
        let warnings =
            messages.into_iter().flatten().map(|message| Warning { code: "atoms", message });
        let (atoms, tests) = found.into_iter().take(most).unzip();
        Self { log, atoms, tests, warnings: warnings.collect() }
    }

    /// For each atom, the steps at which it holds.
    pub fn steps(&self) -> Vec<FixedBitSet> {
        let (count, signals) = (self.log.step_count(), &self.log.signals);
        let steps = |test: &Test| match *test {
            Test::Within(signal, ref codes) => {
                let mut steps = FixedBitSet::with_capacity(count);
                let stretches =
                    signals[signal].stretches(count).filter(|own| codes.contains(&own.1));
                stretches.for_each(|own| steps.insert_range(own.0));
                steps
            }
            Test::Order(first, order, second) => {
                let (first, second) = (&signals[first], &signals[second]);
                let (ranks, pairs) =
                    (ranks(first, second), first.codes(count).zip(second.codes(count)));
                bit_set(
                    count,
                    pairs.positions(|own| ranks[own.0 as usize].cmp(&(2 * own.1 + 1)) == order),
                )
            }
        };
        self.tests.iter().map(steps).collect()
    }

    /// The atoms as conditions on variables for the codes, which says how they bear on each other.
    pub fn declarations(&self) -> (TransitionSystem, Vec<TermId>) {
        let mut system = TransitionSystem::default();
        let mut declare = |low: i64, high: i64| {
            let variable = system.declare(String::new(), Domain::Range(low, high), Role::State);
            system.variables[variable.index()].term
        };
        // Numbers may lie beyond those that were seen.
        let codes = self.log.signals.iter().map(|own| match own.is_numeric() {
            true => declare(-1, own.texts.len() as i64),
            false => declare(0, own.texts.len() as i64 - 1),
        });
        let codes = codes.collect_vec();
        let event = declare(0, codes.len() as i64);
        let pairs = self.tests.iter().filter_map(|test| match *test {
            Test::Order(first, _, second) => Some((first, second)),
            Test::Within(..) => None,
        });
        let orders: rustc_hash::FxHashMap<_, _> =
            pairs.unique().map(|pair| (pair, declare(-1, 1))).collect();
        let terms = &mut system.terms;
        let term = |(test, atom): (&Test, &Atom)| {
            let (variable, low, high) = match (test, atom.predicate.0) {
                (&Test::Within(signal, _), _) if self.log.is_of_events => {
                    (event, signal as i64, signal as i64)
                }
                (Test::Within(signal, own), "<=") => (codes[*signal], -1, i64::from(own.end) - 1),
                (Test::Within(signal, own), ">" | ">=") => {
                    (codes[*signal], own.start.into(), i32::MAX.into())
                }
                (Test::Within(signal, own), _) => {
                    (codes[*signal], own.start.into(), own.start.into())
                }
                (&Test::Order(first, order, second), _) => {
                    (orders[&(first, second)], order as i64, order as i64)
                }
            };
            let [low, high] = [low, high].map(|bound| terms.integer(bound));
            let bounds = [terms.at_most(low, variable), terms.at_most(variable, high)];
            terms.all(bounds)
        };
        let atoms = self.tests.iter().zip(&self.atoms).map(term).collect();
        (system, atoms)
    }
}

fn compared(first: (&Signal, usize), second: (&Signal, usize)) -> Ordering {
    let exactly = |own: (&Signal, usize)| own.0.value(own.1 as u32).as_exact();
    match [first, second].map(|own| own.0.texts[own.1].parse::<f64>()) {
        [Ok(own), Ok(other)] if own != other => own.total_cmp(&other),
        _ if first.0.texts[first.1] == second.0.texts[second.1] => Ordering::Equal,
        _ => exactly(first).cmp(&exactly(second)),
    }
}

/// Whether the ranges of two numeric signals meet.
fn overlap(first: &Signal, second: &Signal) -> bool {
    let reaches =
        |own: &Signal, other: &Signal| compared((own, own.texts.len() - 1), (other, 0)).is_ge();
    reaches(first, second) && reaches(second, first)
}

/// For each value of one signal, twice the number of the other's values below it, and one more if
/// the other has it too.
fn ranks(own: &Signal, other: &Signal) -> Vec<u32> {
    let mut below = 0;
    let rank = |code: usize| loop {
        match (below < other.texts.len()).then(|| compared((own, code), (other, below))) {
            Some(Ordering::Greater) => below += 1,
            order => return 2 * below as u32 + u32::from(order == Some(Ordering::Equal)),
        }
    };
    (0..own.texts.len()).map(rank).collect()
}
