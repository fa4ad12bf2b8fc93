//! Replaces each memory by variables for some or all of its words.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::names::{Array, Binding, Meaning};
use crate::stack::deep;
use crate::system::{Constraint, Role, TransitionSystem, Variable};
use crate::term::{Operation, Sort, Term, TermId, VariableId};
use crate::value::memory::Memory;
use crate::value::{Domain, Value};

/// A memory with more bits and more words than these is not expanded when it is read.
const MOST_BITS: usize = 1 << 18;
const FEW_WORDS: usize = 16;

/// That a word of the memories of one sort is kept: the one that was addressed `delay` steps before
/// the property is violated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub memory: Memory,
    /// An address, or a comparison of two memories, which stands for an address where they differ.
    pub address: TermId,
    pub delay: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Treatment {
    Kept,
    Expanded,
    Abstracted,
}

pub struct Instantiation<'a> {
    pub(super) original: &'a TransitionSystem,
    pub system: TransitionSystem,
    treatment: Box<dyn Fn(Memory) -> Treatment + Sync + 'a>,
    /// For each variable of the original, those that stand for it.
    pub(super) variables: Vec<Range<usize>>,
    /// The frozen variables with the addresses of the words that are kept.
    pub(super) slots: FxHashMap<Memory, Vec<TermId>>,
    /// For terms of the original other than memories, their equals.
    pub(super) images: FxHashMap<TermId, TermId>,
    /// By a memory of the original and an address of the new system.
    words: FxHashMap<(TermId, TermId), TermId>,
    /// For each input that stands for a word that is not kept: the memory, the address, and its origin.
    pub(super) guesses: FxHashMap<TermId, (VariableId, TermId, TermId)>,
    /// For each comparison of memories, an input for an address where they differ.
    pub(super) differences: FxHashMap<TermId, TermId>,
}

impl<'a> Instantiation<'a> {
    /// The same behaviour. Only memories that are too large for it are not expanded.
    pub(crate) fn expanded(original: &'a TransitionSystem) -> Self {
        let treatment = |memory: Memory| {
            if memory.is_expandable() { Treatment::Expanded } else { Treatment::Kept }
        };
        Self::new(original, Box::new(treatment), &[])
    }

    /// A system that has all runs of the original and perhaps more. It keeps a word for each of the
    /// `accesses`, and all words of the memories that are to be expanded.
    pub fn abstracted(
        original: &'a TransitionSystem,
        is_expanded: impl Fn(Memory) -> bool + Sync + 'a,
        accesses: &[Access],
    ) -> Self {
        let treatment = move |memory| {
            if is_expanded(memory) { Treatment::Expanded } else { Treatment::Abstracted }
        };
        Self::new(original, Box::new(treatment), accesses)
    }

    fn new(
        original: &'a TransitionSystem,
        treatment: Box<dyn Fn(Memory) -> Treatment + Sync + 'a>,
        accesses: &[Access],
    ) -> Self {
        let (system, variables, slots, images, words, guesses, differences) = Default::default();
        let mut own = Self {
            original,
            system,
            treatment,
            variables,
            slots,
            images,
            words,
            guesses,
            differences,
        };
        for (position, access) in accesses.iter().enumerate() {
            let slot = own.declare(
                format!("slot{position}"),
                Domain::Word(access.memory.address()),
                Role::Frozen,
            );
            own.slots.entry(access.memory).or_default().push(slot);
        }
        original.variables.iter().for_each(|variable| own.declare_parts(variable));
        for (variable, parts) in original.variables.iter().zip(own.variables.clone()) {
            for (position, index) in parts.enumerate() {
                let [initial, next] =
                    [variable.initial, variable.next].map(|term| Some(own.part(term?, position)));
                (own.system.variables[index].initial, own.system.variables[index].next) =
                    (initial, next);
            }
        }
        [own.system.assumptions, own.system.justice] = [&original.assumptions, &original.justice]
            .map(|list| {
                list.iter()
                    .map(|each| Constraint { term: own.term(each.term), ..each.clone() })
                    .collect()
            });
        own.system.constrain_first_step();
        own
    }

    pub(super) fn treatment(&self, term: TermId) -> Option<(Memory, Treatment)> {
        let Sort::Memory(memory) = self.original.terms.sort(term) else { return None };
        Some((memory, (self.treatment)(memory))).filter(|own| own.1 != Treatment::Kept)
    }

    fn declare(&mut self, name: String, domain: Domain, role: Role) -> TermId {
        self.system.terms.is_exact |= !domain.has_code();
        let variable = self.system.declare(name, domain, role);
        self.system.variables[variable.index()].term
    }

    fn declare_parts(&mut self, Variable { name, domain, role, term, .. }: &Variable) {
        let start = self.system.variables.len();
        match self.treatment(*term) {
            Some((memory, treatment)) => {
                for position in 0..self.count(memory, treatment) {
                    self.declare(format!("{name}[{position}]"), Domain::Word(memory.word()), *role);
                }
            }
            None => _ = self.declare(name.clone(), domain.clone(), *role),
        }
        self.variables.push(start..self.system.variables.len());
    }

    /// How many words it has variables for.
    fn count(&self, memory: Memory, treatment: Treatment) -> usize {
        if treatment == Treatment::Expanded {
            memory.size()
        } else {
            self.slots.get(&memory).map_or(0, Vec::len)
        }
    }

    /// A term itself or, of a memory, one of the words that it has variables for.
    fn part(&mut self, term: TermId, position: usize) -> TermId {
        let address = match self.treatment(term) {
            None => return self.term(term),
            Some((memory, Treatment::Expanded)) => {
                self.system.terms.word(memory.address_width, position)
            }
            Some((memory, _)) => self.slots[&memory][position],
        };
        self.word(term, address, term)
    }

    /// The equal of a term of the original, other than a memory that is replaced.
    pub fn term(&mut self, id: TermId) -> TermId {
        if let Some(&known) = self.images.get(&id) {
            return known;
        }
        let from = &self.original.terms;
        let image = deep(|| match from[id] {
            Term::Variable(variable) => {
                self.system.variables[self.variables[variable.index()].start].term
            }
            Term::Apply(Operation::Call, memory, origin) if self.treatment(memory).is_some() => {
                let address = self.term(origin);
                self.word(memory, address, origin)
            }
            Term::Apply(Operation::Equal, left, right)
                if let Some((memory, treatment)) = self.treatment(left) =>
            {
                let parts = (0..self.count(memory, treatment))
                    .map(|position| [left, right].map(|own| self.part(own, position)));
                let mut pairs = parts.collect_vec();
                if treatment == Treatment::Abstracted {
                    let address = self.declare(
                        format!("difference{}", id.index()),
                        Domain::Word(memory.address()),
                        Role::Input,
                    );
                    self.differences.insert(id, address);
                    pairs.push([left, right].map(|own| self.word(own, address, id)));
                }
                let terms = &mut self.system.terms;
                let equalities =
                    pairs.into_iter().map(|[left, right]| terms.equal(left, right)).collect_vec();
                terms.all(equalities)
            }
            ref term => {
                let operands = term.operands().map(|operand| self.term(operand)).collect_vec();
                self.system.terms.like(term, from.sort(id), &operands)
            }
        });
        self.images.insert(id, image);
        image
    }

    /// What a memory of the original holds at an address. `origin` is what an [`Access`] to it has.
    fn word(&mut self, memory: TermId, address: TermId, origin: TermId) -> TermId {
        if let Some(&known) = self.words.get(&(memory, address)) {
            return known;
        }
        let word = deep(|| match self.original.terms[memory] {
            Term::Variable(variable) => self.stored(variable, address, origin),
            Term::IfThenElse(condition, then, otherwise) => {
                let [then, otherwise] =
                    [then, otherwise].map(|own| self.word(own, address, origin));
                let condition = self.term(condition);
                self.system.terms.if_then_else(condition, then, otherwise)
            }
            Term::Apply(Operation::Write, before, pair) => {
                let [written, word] = self.original.terms.written(pair).map(|own| self.term(own));
                let (is_hit, before) =
                    (self.system.terms.equal(written, address), self.word(before, address, origin));
                self.system.terms.if_then_else(is_hit, word, before)
            }
            Term::Apply(Operation::Fill, word, _) => self.term(word),
            _ => unreachable!("no other term is a memory"),
        });
        self.words.insert((memory, address), word);
        word
    }

    fn stored(&mut self, variable: VariableId, address: TermId, origin: TermId) -> TermId {
        let (memory, treatment) =
            self.treatment(self.original.variables[variable.index()].term).expect("it is replaced");
        let parts = self.variables[variable.index()].clone();
        let slots = self.slots.get(&memory).cloned().unwrap_or_default();
        let position = match (treatment, self.system.terms.as_constant(address)) {
            (Treatment::Expanded, Some(Value::Word(word))) => usize::try_from(word.pattern()).ok(),
            (Treatment::Expanded, _) => None,
            _ => slots.iter().position(|&slot| slot == address),
        };
        if let Some(position) = position {
            return self.system.variables[parts.start + position].term;
        }
        let mut words = self.system.variables[parts].iter().map(|own| own.term).collect_vec();
        if treatment == Treatment::Expanded {
            for position in 0..memory.address_width {
                let (bit, terms) =
                    (self.system.terms.bit(address, position), &mut self.system.terms);
                words =
                    words.chunks(2).map(|pair| terms.if_then_else(bit, pair[1], pair[0])).collect();
            }
            return words[0];
        }
        let guess = self.declare(
            format!("guess{}", self.guesses.len()),
            Domain::Word(memory.word()),
            Role::Input,
        );
        self.guesses.insert(guess, (variable, address, origin));
        slots.into_iter().zip(words).rfold(guess, |otherwise, (slot, word)| {
            let is_hit = self.system.terms.equal(address, slot);
            self.system.terms.if_then_else(is_hit, word, otherwise)
        })
    }

    /// That each slot has the address of its access. Whatever the run of the original and whichever its
    /// step, some values of the slots make this true there, so a violation may be asked to meet it.
    pub fn slots_are_accessed(&mut self, accesses: &[Access]) -> TermId {
        let (mut all, mut counts) = (TermId::TRUE, FxHashMap::<Memory, usize>::default());
        for (position, &Access { memory, address, delay }) in accesses.iter().enumerate() {
            let (image, count) = (self.term(address), counts.entry(memory).or_default());
            let address = self.differences.get(&address).copied().unwrap_or(image);
            let now = self.system.terms.equal(address, self.slots[&memory][*count]);
            let earlier = (0..delay).fold(now, |later, step| {
                self.system.latch(format!("hit{position}.{step}"), true, later)
            });
            (all, *count) = (self.system.terms.and(all, earlier), *count + 1);
        }
        all
    }

    /// The system with names for its variables, what stands for each variable of the original, and for
    /// its terms the original's.
    pub(crate) fn into_named(
        mut self,
    ) -> (TransitionSystem, Vec<Range<usize>>, FxHashMap<TermId, TermId>) {
        for (variable, parts) in self.original.variables.iter().zip(&self.variables) {
            let words = self.system.variables[parts.clone()].iter();
            let mut meanings = words.map(|own| self.system.meaning_of(own.term));
            let binding = match (&variable.domain, parts.len()) {
                (Domain::Memory(_), 1) => Binding::Function(VariableId(parts.start as u32)),
                (_, 1) => Binding::Variable(meanings.next().expect("there is one")),
                _ => Binding::Variable(Meaning::Array(Array {
                    low: 0,
                    elements: meanings.collect(),
                })),
            };
            self.system.names.table.insert(variable.name.clone(), binding);
        }
        self.system.name_variables();
        let preimages = self.images.into_iter().sorted().rev().map(|(term, image)| (image, term));
        (self.system, self.variables, preimages.collect())
    }
}

impl Memory {
    pub fn is_expandable(self) -> bool {
        self.size() <= FEW_WORDS
            || self.size().saturating_mul(self.word_width as usize) <= MOST_BITS
    }
}
