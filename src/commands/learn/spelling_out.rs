//! Atoms that together determine the value of a variable or a definition.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::syntax::as_written;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{Sort, Term, TermId};
use kripkit_model::value::Value;
use rustc_hash::FxHashSet;

use crate::learning::atoms::definitions;
use crate::problem::model::{Body, Model};

/// A number with more values than this is observed bit by bit.
const FEW_NUMBERS: u64 = 64;

pub(super) struct SpelledOut {
    pub name: String,
    /// One for each value. A value that only some models know needs none.
    values: Vec<String>,
    /// The lowest first.
    bits: Vec<String>,
    /// Whether some of its values could not be listed.
    is_partial: bool,
}

impl SpelledOut {
    /// With only so many of the bits.
    pub fn atoms(&self, bits: usize) -> impl Iterator<Item = &String> {
        self.values.iter().chain(self.bits.iter().take(bits))
    }

    pub fn is_determined(&self, observed: &IndexSet<String>, unshared: &IndexSet<String>) -> bool {
        !self.is_partial
            && self.bits.iter().all(|bit| observed.contains(bit))
            && self.values.iter().all(|value| observed.contains(value) || unshared.contains(value))
            && (self.atoms(usize::MAX).any(|atom| observed.contains(atom))
                || self.values.is_empty())
    }
}

/// The state variables and the definitions on states that all the transition systems have.
pub(super) fn spelled_out(models: &[&Model]) -> Vec<SpelledOut> {
    let systems = models
        .iter()
        .filter_map(|model| if let Body::System(own) = &model.body { Some(&**own) } else { None });
    let named = systems.map(|system| {
        let variables = system.variables.iter().filter(|own| own.role != Role::Input);
        let all = variables.map(|own| (own.name.clone(), own.term)).chain(definitions(system));
        let on_states = all.filter(move |own| !system.is_about_steps(own.1));
        on_states
            .unique_by(|own| own.0.clone())
            .map(move |(name, term)| (name, (system, term)))
            .collect_vec()
    });
    let named = named.collect_vec();
    let by_name = named.iter().flatten().cloned().into_group_map();
    // A Kripke structure or a net has only the labels or places that the earlier stages observe.
    let shared = named.iter().take(1).flatten().filter(|own| by_name[&own.0].len() == models.len());
    shared.map(|(name, _)| of_name(name, &by_name[name])).collect()
}

fn of_name(name: &str, meanings: &[(&TransitionSystem, TermId)]) -> SpelledOut {
    let text = if meanings[0].0.modules.is_some() { name.to_owned() } else { as_written(name) };
    let (mut values, mut bits, mut ends, mut is_partial) =
        (Vec::new(), Vec::new(), Vec::new(), false);
    for &(system, term) in meanings {
        let is_set = system.terms.facts(term).is_set;
        match system.terms.sort(term) {
            Sort::Boolean if !is_set => values.push(text.clone()),
            Sort::Integer(low, high) if !is_set => ends.extend([low, high]),
            Sort::Word(shape) if !is_set => {
                bits.extend((0..shape.width).map(|bit| format!("{text}[{bit}:{bit}] = 0ub1_1")))
            }
            _ => {
                let listed = outcomes(system, term);
                is_partial |= listed.is_none();
                values.extend(listed.into_iter().flatten().map(|value| match is_set {
                    true => format!("{value} in {text}"),
                    false => format!("{text} = {value}"),
                }));
            }
        }
    }
    match ends.into_iter().minmax().into_option() {
        None => {}
        Some((low, high)) if high.abs_diff(low) < FEW_NUMBERS => {
            values.extend((low..=high).map(|value| format!("{text} = {value}")))
        }
        Some((low, high)) => {
            let offset = match low {
                0 => text,
                ..0 => format!("({text} + {})", low.unsigned_abs()),
                _ => format!("({text} - {low})"),
            };
            bits.extend((0..=high.abs_diff(low).ilog2()).map(|bit| match bit {
                0 => format!("{offset} mod 2 = 1"),
                _ => format!("{offset} / {} mod 2 = 1", 1_u64 << bit),
            }));
        }
    }
    let [values, bits] = [values, bits].map(|own| own.into_iter().unique().collect());
    SpelledOut { name: name.to_owned(), values, bits, is_partial }
}

/// All that a symbolic term or a set can have, unless a wide number is among that.
fn outcomes(system: &TransitionSystem, root: TermId) -> Option<BTreeSet<Value>> {
    let (mut pending, mut seen, mut values) = (vec![root], FxHashSet::default(), BTreeSet::new());
    while let Some(term) = pending.pop() {
        match (&system.terms[term], system.terms.sort(term)) {
            _ if !seen.insert(term) => {}
            (Term::Constant(value), _) => _ = values.insert(value.clone()),
            (Term::Variable(variable), Sort::Symbolic) => {
                values.extend(system.variables[variable.index()].domain.values(u64::MAX)?)
            }
            (&(Term::IfThenElse(_, first, second) | Term::Union(first, second)), _) => {
                pending.extend([first, second])
            }
            (&Term::Checked { value, .. }, _) => pending.push(value),
            (_, Sort::Boolean) => values.extend([false, true].map(Value::Boolean)),
            (_, Sort::Integer(low, high)) if high.abs_diff(low) < FEW_NUMBERS => {
                values.extend((low..=high).map(Value::Integer))
            }
            _ => return None,
        }
    }
    Some(values)
}
