//! The order in which mutants are tried on a formula: those first that would best explain why it holds.

use itertools::Itertools;
use kripkit_model::distance::Distances;
use kripkit_model::formula::{Binary, Node, Unary};
use kripkit_model::mutation::{Mutant, Slip};
use kripkit_model::property::Property;
use rustc_hash::FxHashSet;

use super::source::Lines;
use crate::problem::Problem;

/// What one step of distance costs, beside the costs of the kinds of slip.
const STEP: usize = 4;
/// What a line gains for each word that it shares with the formula, and for how many.
const SHARED_WORD: usize = 2;
const MOST_SHARED_WORDS: usize = 2;

/// The positions of all `mutants`, best first.
pub(super) fn ranked(
    problem: &Problem<'_>,
    property: &Property<usize>,
    (mutants, lines): (&[Mutant], &Lines<'_>),
) -> Vec<usize> {
    let distances = distances(problem, property);
    let farthest = distances.iter().flatten().max().map_or(1, |distance| distance + 2);
    let (mentioned, is_liveness) =
        (FxHashSet::from_iter(words(&property.text)), is_liveness(property));
    let cost = |mutant: &Mutant| {
        let known = mutant.subjects.iter().filter_map(|&subject| *distances.get(subject)?);
        let own = words(lines.text(mutant).unwrap_or_default()).unique();
        let shared = own.filter(|word| mentioned.contains(word)).take(MOST_SHARED_WORDS).count();
        STEP * known.min().unwrap_or(farthest)
            + cost_of(mutant.slip, is_liveness)
            + SHARED_WORD * (MOST_SHARED_WORDS - shared)
    };
    (0..mutants.len()).sorted_by_cached_key(|&position| cost(&mutants[position])).collect()
}

/// Safety rests on the conditions of steps, and liveness on the steps being there and being taken.
/// A change that upsets a whole variable, or its start, breaks much and explains little.
fn cost_of(slip: Slip, is_liveness: bool) -> usize {
    match (slip, is_liveness) {
        (Slip::Operand, false) | (Slip::Choice, true) => 0,
        (Slip::Choice, false) | (Slip::Operand | Slip::Fairness, true) => 2,
        (Slip::Operator | Slip::Negation, _) => 3,
        (Slip::Constant, _) => 4,
        (Slip::Statement, _) => 10,
        (Slip::Initial, _) => 12,
        (Slip::Fairness, false) => 24,
    }
}

fn is_liveness(property: &Property<usize>) -> bool {
    let is_eventuality = |node: &Node<usize>| {
        matches!(node, Node::Unary(Unary::Finally, ..) | Node::Binary(Binary::Until, ..))
    };
    property.formulas().any(|formula| formula.nodes().iter().any(is_eventuality))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.filter(|word| word.starts_with(char::is_alphabetic) && !["TRUE", "FALSE"].contains(word))
}

fn distances(problem: &Problem<'_>, property: &Property<usize>) -> Distances {
    let atoms = property.atoms().copied();
    if let Some(net) = problem.net() {
        return net.distances(atoms.map(|atom| &problem.net_atoms[atom].0));
    }
    let Some(kripke) = problem.kripke() else {
        return problem.system().distances(atoms.map(|atom| problem.symbolic().atoms[atom]));
    };
    let mut found = vec![None; kripke.labels.len()];
    atoms.for_each(|label| found[label] = Some(0));
    found
}
