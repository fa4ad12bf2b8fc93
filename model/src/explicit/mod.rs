//! Explicit Kripke structures.

mod fairness;
mod labelled;
mod structure;
mod symbolic;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

pub use fairness::Fairness;
pub use labelled::Labelled;
pub use structure::{DeadEnds, Structure};

use crate::diagnostic::{Errors, Result};
use crate::formula::{Connective, Formula};
use crate::graph::{Adjacency, bit_set};
use crate::property::{Property, PropertyText, label_name, name_parts};

/// The states, in order, where an atom holds and where that is not decided yet.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    pub holds: Vec<u32>,
    pub undecided: Vec<u32>,
}

/// A propositional formula over the labels.
#[derive(Clone, Debug)]
pub struct Condition {
    pub text: String,
    pub formula: Formula<usize>,
}

/// A structure with names. Atoms of its formulas are positions in `labels`.
#[derive(Clone, Debug, Default)]
pub struct Kripke {
    pub states: Vec<String>,
    pub initial: Vec<u32>,
    pub successors: Adjacency,
    /// One for each edge.
    pub actions: Vec<Option<Box<str>>>,
    pub labels: IndexMap<String, Label, FxBuildHasher>,
    pub justice: Vec<Condition>,
    pub compassion: Vec<[Condition; 2]>,
    pub dead_ends: Option<DeadEnds>,
    pub properties: Vec<Property<usize>>,
}

impl Kripke {
    /// Names the states `s0`, `s1`, ... and the atoms as given, less any quotes. Each set of states
    /// in a fairness constraint gets a label of its own.
    pub fn of_labelled(structure: &Labelled, atoms: &[String]) -> Self {
        let label = |(name, states): (&String, &FixedBitSet)| {
            (
                name.replace('"', ""),
                Label {
                    holds: states.ones().map(|state| state as u32).collect(),
                    undecided: Vec::new(),
                },
            )
        };
        let mut kripke = Self {
            states: (0..structure.state_count()).map(|state| format!("s{state}")).collect(),
            initial: structure.initial.clone(),
            successors: structure.successors.clone(),
            actions: vec![None; structure.successors.edge_count()],
            labels: atoms.iter().zip(&structure.labels).map(label).collect(),
            ..Self::default()
        };
        for (position, states) in structure.fairness.sets().enumerate() {
            let mut text = format!("fair{position}");
            while kripke.labels.contains_key(&text) {
                text.push('_');
            }
            let (atom, _) = kripke.labels.insert_full(text.clone(), label((&text, states)).1);
            kripke.justice.push(Condition { text, formula: Formula::atom(atom) });
        }
        let pairs = kripke.justice.split_off(structure.fairness.justice.len());
        Self { compassion: pairs.as_chunks().0.to_vec(), ..kripke }
    }

    /// Ties properties to this structure's labels.
    pub fn bind(&self, texts: &[PropertyText]) -> Result<Vec<Property<usize>>> {
        let declared: FxHashSet<&str> =
            self.labels.keys().flat_map(|name| name_parts(name)).collect();
        let has_next = self.labels.keys().any(|name| name.starts_with("next("));
        let bind_one = |written: &PropertyText| {
            let source = &written.formula.source;
            let (tree, root) = written.parse(&|word| declared.contains(word), has_next)?;
            written.bind((&tree, root), &mut |atom| {
                let name = label_name(&tree, atom);
                self.labels.get_index_of(&name).ok_or_else(|| {
                    let error = source.error(tree.span(atom), format!("unknown atom `{name}`"));
                    if let Some(hint) = tree.grouping_hint(atom) {
                        return error.hint(hint);
                    }
                    let error = error
                        .hint("an atom that labels no state must be listed on an `atoms` line");
                    error.suggest(&name, self.labels.keys().map(String::as_str))
                })
            })
        };
        Errors::gather(texts.iter().map(bind_one))
    }

    pub fn label_name(&self, label: usize) -> &str {
        self.labels.get_index(label).map_or("", |entry| entry.0)
    }

    pub fn states_with(&self, label: usize) -> FixedBitSet {
        bit_set(self.states.len(), self.labels[label].holds.iter().map(|&state| state as usize))
    }

    /// Whether a propositional formula is true of a state.
    pub fn satisfies(&self, state: u32, formula: &Formula<usize>) -> bool {
        let holds = |&label: &usize| self.labels[label].holds.binary_search(&state).is_ok();
        formula.fold_propositional(|value| value, holds, |value| !value, Connective::apply)
    }

    pub fn fairness(&self) -> impl Iterator<Item = &Condition> {
        self.justice.iter().chain(self.compassion.iter().flatten())
    }

    pub fn structure(&self) -> Structure {
        let count = self.states.len();
        let states = |condition: &Condition| {
            bit_set(
                count,
                (0..count).filter(|&state| self.satisfies(state as u32, &condition.formula)),
            )
        };
        Structure {
            successors: self.successors.clone().into(),
            repeating: FixedBitSet::new(),
            initial: bit_set(count, self.initial.iter().map(|&state| state as usize)),
            justice: self.justice.iter().map(states).collect(),
            compassion: self.compassion.iter().map(|pair| pair.each_ref().map(states)).collect(),
        }
    }
}
