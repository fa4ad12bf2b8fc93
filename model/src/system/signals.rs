//! A design's own names for its bits, buses and memories.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Hardware, Layout, TransitionSystem};
use crate::names::{Array, Binding, Meaning, Scalar, Type};
use crate::term::{Sort, TermId};
use crate::value::word::MAX_WIDTH;

/// A named value, with the variables that it shows in full.
#[derive(Clone)]
pub(crate) struct Bit {
    pub term: TermId,
    pub variables: Vec<usize>,
    /// Where two values claim a name, the lower rank has it. Among equals, neither does.
    pub rank: u8,
}

#[derive(Default)]
pub(crate) struct Signals {
    /// The rank stays where a name is contested.
    claims: IndexMap<String, Result<Bit, u8>, FxBuildHasher>,
}

/// `bus[3]` as `bus` and 3.
fn subscripted(name: &str) -> Option<(&str, u32)> {
    let (base, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    let number = index.parse::<u32>().ok().filter(|number| number.to_string() == index)?;
    Some((base, number)).filter(|_| !base.is_empty())
}

/// The entries that are named `base[0]`, `base[1]` and so on without a gap, by their bases.
fn families<'a, T>(entries: impl Iterator<Item = (&'a str, T)>) -> IndexMap<&'a str, Vec<T>> {
    let mut found = IndexMap::<&str, BTreeMap<u32, T>>::new();
    for (name, entry) in entries {
        if let Some((base, index)) = subscripted(name) {
            found.entry(base).or_default().insert(index, entry);
        }
    }
    found.retain(|_, members| members.keys().copied().eq(0..members.len() as u32));
    found.into_iter().map(|(base, members)| (base, members.into_values().collect())).collect()
}

impl Signals {
    /// Yosys starts the names that it makes up with a dollar sign.
    pub fn claim(&mut self, name: &str, bit: Bit) {
        if name.is_empty() || name.starts_with('$') || name.contains(".$") {
            return;
        }
        let known = self.claims.entry(name.replace('"', "'")).or_insert(Err(u8::MAX));
        match known {
            Ok(own) if own.term == bit.term => {}
            Ok(Bit { rank, .. }) | Err(rank) if *rank == bit.rank => *known = Err(bit.rank),
            Ok(Bit { rank, .. }) | Err(rank) if *rank > bit.rank => *known = Ok(bit),
            _ => {}
        }
    }

    /// Lets formulas use the names, and gathers bits into buses and buses into arrays.
    pub fn bind(self, system: &mut TransitionSystem, layout: Layout) -> Hardware {
        let claims =
            self.claims.iter().filter_map(|(name, bit)| Some((&**name, bit.as_ref().ok()?)));
        let is_bit = |own: &(&str, &Bit)| system.terms.sort(own.1.term) == Sort::Boolean;
        let mut buses = families(claims.clone().filter(is_bit));
        buses.retain(|base, bits| {
            bits.len() <= MAX_WIDTH as usize
                && !system.has_name(base)
                && !self.claims.contains_key(*base)
        });
        let mut values = IndexMap::<&str, Bit>::new();
        for (name, bit) in claims {
            let Some((base, bits)) = subscripted(name).and_then(|own| buses.get_key_value(own.0))
            else {
                values.insert(name, bit.clone());
                continue;
            };
            system.bind_signal(name, bit, Binding::Variable);
            values.entry(base).or_insert_with(|| Bit {
                term: system.terms.of_bits(&bits.iter().map(|own| own.term).collect_vec()),
                variables: bits.iter().flat_map(|own| &own.variables).copied().collect(),
                rank: 0,
            });
        }
        // A variable is shown by its name nearest to the top of the design.
        values.sort_by_cached_key(|name, _| name.matches('.').count());
        let (mut signals, mut shown_as) = (Vec::new(), FxHashMap::default());
        for (&name, value) in &values {
            let is_own = |&index: &usize| {
                let variable = &system.variables[index];
                variable.name == name && variable.term == value.term
            };
            if !value.variables.iter().any(is_own)
                && system.bind_signal(name, value, Binding::Value)
            {
                let hidden = value.variables.iter().filter(|&&own| {
                    values
                        .get(&*system.variables[own].name)
                        .is_none_or(|plain| plain.term != system.variables[own].term)
                });
                hidden.for_each(|&variable| _ = shown_as.entry(variable).or_insert(signals.len()));
                signals.push(name.to_owned());
            }
        }
        for (base, words) in families(values.iter().map(|(&name, own)| (name, own.term))) {
            if words.iter().map(|&word| system.terms.sort(word)).all_equal() {
                let elements = words.into_iter().map(|word| system.meaning_of(word)).collect();
                let array = Binding::Variable(Meaning::Array(Array { low: 0, elements }));
                system.names.table.entry(base.to_owned()).or_insert(array);
            }
        }
        Hardware { layout, signals, shown_as, memories: None }
    }
}

impl TransitionSystem {
    /// Of a Boolean or a word.
    pub(crate) fn meaning_of(&self, term: TermId) -> Meaning {
        let kind = if let Sort::Word(shape) = self.terms.sort(term) {
            Type::Word(shape)
        } else {
            Type::Boolean
        };
        Meaning::Scalar(Scalar::single(term, kind))
    }

    /// A signal takes its name over from a variable that holds only a part of its value.
    /// Says whether the name now means the signal.
    fn bind_signal(&mut self, name: &str, value: &Bit, binding: fn(Meaning) -> Binding) -> bool {
        let is_part = value.variables.iter().any(|&own| self.variables[own].name == name);
        if is_part || !self.has_name(name) {
            self.names.table.insert(name.to_owned(), binding(self.meaning_of(value.term)));
        }
        self.named(name) == Some(value.term)
    }
}
