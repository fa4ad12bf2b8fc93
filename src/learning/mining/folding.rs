//! Twins: rules that say the same of other instances or array cells, and count as one.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::rule::{Condition, Literal, Pattern, Rule};
use super::solving::Found;
use crate::learning::atoms::{Atom, without_numbers};

/// Spells a rule with its indices numbered in order of appearance.
struct Speller<'a> {
    atoms: &'a [Atom],
    indices: IndexSet<&'a str>,
    /// Whether a constant may be an index too, as in `request[2] -> AF floor = 2`.
    reads_constants: bool,
}

impl<'a> Speller<'a> {
    fn shape(&self, literal: Literal) -> String {
        let Atom { subjects, predicate: (relation, constant), .. } = &self.atoms[literal.atom()];
        // The values of `state1` may be `idle1` and `busy1`.
        let (plain, numbers) = without_numbers(constant);
        let is_numbered = plain != "#"
            && !numbers.is_empty()
            && subjects.first().is_some_and(|own| own.indices == numbers);
        let constant = match self.indices.get_index_of(numbers.first().unwrap_or(constant).as_str())
        {
            _ if is_numbered => plain,
            Some(index) if self.reads_constants && numbers.len() < 2 => {
                format!("{}@{index}", if numbers.is_empty() { "" } else { &plain })
            }
            _ => constant.clone(),
        };
        format!(
            "{} {} {relation} {constant}",
            literal.is_negated(),
            subjects.iter().map(|own| &own.shape).format(" ")
        )
    }

    fn indices_of(&self, literal: Literal) -> impl Iterator<Item = &'a str> + use<'a> {
        self.atoms[literal.atom()].subjects.iter().flat_map(|own| &own.indices).map(String::as_str)
    }

    fn ordered(&self, condition: &Condition) -> Vec<Vec<Literal>> {
        let clause = |own: &Vec<Literal>| {
            own.iter().copied().sorted_by_cached_key(|&own| self.shape(own)).collect_vec()
        };
        let shapes = |own: &Vec<Literal>| own.iter().map(|&own| self.shape(own)).collect_vec();
        condition.0.iter().map(clause).sorted_by_cached_key(shapes).collect()
    }

    fn key(atoms: &'a [Atom], rule: &Rule, reads_constants: bool) -> (Pattern, String) {
        let mut speller = Self { atoms, indices: IndexSet::new(), reads_constants };
        let conditions =
            rule.conditions().map(|condition| speller.ordered(condition)).collect_vec();
        for &literal in conditions.iter().flatten().flatten() {
            speller.indices.extend(speller.indices_of(literal));
        }
        // With one name, there is no other whose indices could agree with its own.
        let names =
            rule.literals().flat_map(|own| &atoms[own.atom()].subjects).map(|own| &own.name);
        let has_several = !names.into_iter().all_equal();
        let literal = |&own: &Literal| {
            let indices = speller.indices_of(own).filter(|_| has_several);
            let positions = indices.filter_map(|index| speller.indices.get_index_of(index));
            format!("{} {}", speller.shape(own), positions.format(" "))
        };
        let condition = |own: &Vec<Vec<Literal>>| {
            own.iter().map(|clause| clause.iter().map(literal).join("|")).join("&")
        };
        (rule.then.pattern, conditions.iter().map(condition).join(";"))
    }
}

/// The pool in groups of twins.
pub(super) fn folded(atoms: &[Atom], pool: Vec<Found>) -> Vec<Vec<Found>> {
    let (mut groups, mut alone) =
        (IndexMap::<_, Vec<Found>>::new(), IndexMap::<_, Vec<Found>>::new());
    for found in pool.into_iter().unique_by(|found| found.rule.clone()) {
        groups.entry(Speller::key(atoms, &found.rule, false)).or_default().push(found);
    }
    let (singles, mut groups): (Vec<_>, Vec<_>) =
        groups.into_values().partition(|group| group.len() == 1);
    for found in singles.into_iter().flatten() {
        alone.entry(Speller::key(atoms, &found.rule, true)).or_default().push(found);
    }
    groups.extend(alone.into_values());
    let order = |found: &Found| {
        let subjects = found.rule.literals().flat_map(|literal| &atoms[literal.atom()].subjects);
        let numbers = subjects.flat_map(|own| &own.indices).map(|own| own.parse::<u64>().ok());
        (numbers.collect_vec(), found.rule.clone())
    };
    groups.iter_mut().for_each(|group| group.sort_by_cached_key(order));
    groups
}
