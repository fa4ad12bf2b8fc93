//! From a run of an abstraction to a run of the design, and to the accesses where they part.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::instantiation::{Access, Instantiation, Treatment};
use crate::system::{Role, Variable};
use crate::term::{Evaluator, Operation, Term, TermId, VariableId};
use crate::value::function::Table;
use crate::value::word::Word;
use crate::value::{Domain, Value};

/// A run of the original, apart from its constraints.
pub struct Concrete {
    pub steps: Vec<Vec<Value>>,
    /// Where the abstraction guessed a word wrongly, and that mattered. The latest come first.
    pub mistakes: Vec<Access>,
}

/// That a memory holds a word at an address.
#[derive(Clone)]
struct Entry {
    memory: VariableId,
    address: Value,
    word: Value,
}

/// By a memory and a step at which it is free: the words that it has to hold.
type Contents = FxHashMap<(VariableId, usize), BTreeMap<Vec<Value>, Value>>;

fn is_free(variable: &Variable, step: usize) -> bool {
    variable.role == Role::Input
        || if step == 0 { variable.initial } else { variable.next }.is_none()
}

impl Instantiation<'_> {
    /// The run of the original that makes the same choices. The `roots` matter from the step `start` on.
    pub fn concretised(&self, steps: &[Vec<Value>], roots: &[TermId], start: usize) -> Concrete {
        let (mut contents, mut guessed) = (Contents::default(), Vec::new());
        let (mut later, mut wanted) = (Vec::new(), Vec::new());
        let conditions =
            self.system.assumptions.iter().chain(&self.system.justice).map(|own| own.term);
        for (step, values) in steps.iter().enumerate().rev() {
            let evaluator = &mut Evaluator::new(&self.system.terms, values, values);
            let own = roots.iter().copied().filter(|_| step >= start);
            let causes = self.causes(
                evaluator,
                own.chain(conditions.clone()).chain(later).collect(),
                step == 0,
            );
            later = causes
                .iter()
                .filter_map(|&variable| self.system.variables[variable].next)
                .collect();
            // What was wanted of the next step is traced to this one before this one's wishes join it.
            wanted = wanted
                .into_iter()
                .filter_map(|own: Entry| self.traced(evaluator, own, false))
                .collect();
            wanted.splice(0..0, self.kept_words(values, step));
            for variable in causes {
                let Some(&(memory, address, origin)) =
                    self.guesses.get(&self.system.variables[variable].term)
                else {
                    continue;
                };
                let entry = Entry {
                    memory,
                    address: evaluator.value(address),
                    word: values[variable].clone(),
                };
                guessed.push((step, origin, entry.clone()));
                wanted.push(entry);
            }
            let settle = |mut entry: Entry| loop {
                if is_free(&self.original.variables[entry.memory.index()], step) {
                    let words = contents.entry((entry.memory, step)).or_default();
                    words.entry(vec![entry.address]).or_insert(entry.word);
                    return None;
                }
                if step > 0 {
                    return Some(entry);
                }
                entry = self.traced(evaluator, entry, true)?;
            };
            wanted = wanted.into_iter().filter_map(settle).collect();
        }
        let steps = self.simulated(steps, contents);
        let mistakes = guessed.into_iter().filter_map(|(step, address, entry)| {
            match (
                &steps[step][entry.memory.index()],
                &self.original.variables[entry.memory.index()].domain,
            ) {
                (Value::Table(table), &Domain::Memory(memory))
                    if *table.at(&[entry.address]) != entry.word =>
                {
                    Some(Access { memory, address, delay: steps.len() - 1 - step })
                }
                _ => None,
            }
        });
        Concrete { mistakes: mistakes.unique().collect(), steps }
    }

    /// The variables whose values at a step settle those of some terms.
    fn causes(
        &self,
        evaluator: &mut Evaluator<'_>,
        mut pending: Vec<TermId>,
        is_first: bool,
    ) -> Vec<usize> {
        let (terms, mut seen, mut found) = (&self.system.terms, FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            match terms[id] {
                _ if !seen.insert(id) => {}
                Term::Variable(variable) => {
                    found.push(variable.index());
                    pending.extend(
                        self.system.variables[variable.index()].initial.filter(|_| is_first),
                    );
                }
                Term::IfThenElse(condition, then, otherwise) => {
                    pending.extend([
                        condition,
                        if evaluator.holds(condition) { then } else { otherwise },
                    ]);
                }
                Term::Apply(operation @ (Operation::And | Operation::Or), left, right) => {
                    let settles = |&operand: &TermId| match evaluator.value(operand) {
                        Value::Word(word) => {
                            word == Word::wrapping(
                                word.shape,
                                -i32::from(operation == Operation::Or),
                            )
                        }
                        value => value.is_true() == (operation == Operation::Or),
                    };
                    pending.extend(
                        [left, right]
                            .into_iter()
                            .find(settles)
                            .map_or(vec![left, right], |own| vec![own]),
                    );
                }
                ref term => pending.extend(term.operands()),
            }
        }
        found
    }

    /// The words that the abstraction has variables for, in the memories that are free at a step.
    fn kept_words(&self, values: &[Value], step: usize) -> Vec<Entry> {
        let mut entries = Vec::new();
        for ((variable, parts), index) in
            self.original.variables.iter().zip(&self.variables).zip(0..)
        {
            let Some((memory, treatment)) =
                self.treatment(variable.term).filter(|_| is_free(variable, step))
            else {
                continue;
            };
            for (position, word) in values[parts.clone()].iter().enumerate() {
                let address = match treatment {
                    Treatment::Abstracted => match self.system.terms[self.slots[&memory][position]]
                    {
                        Term::Variable(slot) => values[slot.index()].clone(),
                        _ => unreachable!("a slot is a variable"),
                    },
                    _ => Value::Word(Word::wrapping(memory.address(), position)),
                };
                entries.push(Entry { memory: VariableId(index), address, word: word.clone() });
            }
        }
        entries
    }

    /// The entry of the memory that gave its first or next value, unless the word was written there.
    fn traced(&self, evaluator: &mut Evaluator<'_>, entry: Entry, is_first: bool) -> Option<Entry> {
        let (terms, variable) =
            (&self.original.terms, &self.original.variables[entry.memory.index()]);
        let mut value = |term: TermId| self.images.get(&term).map(|&image| evaluator.value(image));
        let mut source = if is_first { variable.initial? } else { variable.next? };
        loop {
            source = match terms[source] {
                Term::Variable(memory) => return Some(Entry { memory, ..entry }),
                Term::IfThenElse(condition, then, otherwise) => {
                    if value(condition)?.is_true() {
                        then
                    } else {
                        otherwise
                    }
                }
                Term::Apply(Operation::Write, before, pair)
                    if value(terms.written(pair)[0])? != entry.address =>
                {
                    before
                }
                _ => return None,
            };
        }
    }

    /// The word with which a constraint fills this memory at first or, failing that, one that it may have to equal.
    fn filling(&self, memory: TermId) -> Option<TermId> {
        let terms = &self.original.terms;
        let fills = terms.ids().filter_map(|id| match terms[id] {
            Term::Apply(Operation::Equal, left, right)
                if terms.sort(left) == terms.sort(memory) =>
            {
                [(left, right), (right, left)].into_iter().find_map(|(own, other)| {
                    match terms[other] {
                        Term::Apply(Operation::Fill, word, _) => {
                            Some((own != memory, *self.images.get(&word)?))
                        }
                        _ => None,
                    }
                })
            }
            _ => None,
        });
        fills.min().map(|own| own.1)
    }

    fn simulated(&self, choices: &[Vec<Value>], mut contents: Contents) -> Vec<Vec<Value>> {
        let (original, mut steps) = (self.original, Vec::<Vec<Value>>::new());
        for (step, values) in choices.iter().enumerate() {
            let chosen =
                |((variable, parts), index): ((&Variable, &std::ops::Range<usize>), u32)| {
                    match variable.domain {
                        Domain::Memory(memory) => {
                            let entries =
                                contents.remove(&(VariableId(index), step)).unwrap_or_default();
                            let filling = self.filling(variable.term).filter(|_| step == 0);
                            let otherwise = filling.map_or_else(
                                || Domain::Word(memory.word()).decode([]),
                                |word| {
                                    Evaluator::new(&self.system.terms, values, values).value(word)
                                },
                            );
                            Table { entries, otherwise }.normalised().into()
                        }
                        _ => values[parts.start].clone(),
                    }
                };
            let mut now =
                original.variables.iter().zip(&self.variables).zip(0..).map(chosen).collect_vec();
            // A first value may read other first values, though not in a circle, so this comes to rest.
            loop {
                let before = steps.last().unwrap_or(&now);
                let mut evaluator = Evaluator::new(&original.terms, before, before);
                let value = |(variable, own): (&Variable, &Value)| {
                    let term = if step == 0 { variable.initial } else { variable.next };
                    term.map_or_else(|| own.clone(), |term| evaluator.value(term))
                };
                let computed = original.variables.iter().zip(&now).map(value).collect_vec();
                if std::mem::replace(&mut now, computed) == now || step > 0 {
                    break;
                }
            }
            steps.push(now);
        }
        steps
    }

    /// Every access of a run with so many steps to the memories that are abstracted, the latest first.
    pub fn accesses(&self, steps: usize) -> Vec<Access> {
        let terms = &self.original.terms;
        let access = |id: TermId| {
            let (memory, address) = match terms[id] {
                Term::Apply(Operation::Call, memory, address) => (memory, address),
                Term::Apply(Operation::Write, memory, pair) => (memory, terms.written(pair)[0]),
                Term::Apply(Operation::Equal, memory, _) => (memory, id),
                _ => return None,
            };
            let (memory, _) =
                self.treatment(memory).filter(|own| own.1 == Treatment::Abstracted)?;
            self.images.contains_key(&address).then_some((memory, address))
        };
        let addresses = terms.ids().filter_map(access).unique().collect_vec();
        (0..steps)
            .cartesian_product(addresses)
            .map(|(delay, (memory, address))| Access { memory, address, delay })
            .collect()
    }
}
