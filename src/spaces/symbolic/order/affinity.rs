//! How closely a model relates each pair of its variables.

use itertools::Itertools;
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::{Term, TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Two variables by their ranks, the lower first, and the weight of their relation.
pub(super) type Affinity = ([usize; 2], u64);

/// The weight that an assignment or an expression shares out among its pairs.
const WEIGHT: u64 = 1 << 16;
/// An expression over more variables than this says little about any two of them.
const MOST_IN_EXPRESSION: usize = 8;
/// An assigned variable is related to about so many others, found among about so many terms.
const MOST_READ: usize = 32;
const MOST_VISITS: usize = 4000;

/// The operands that make a term's value. Its checks are no part of the behaviour.
fn operands(term: &Term) -> impl Iterator<Item = TermId> + use<> {
    term.operands().take(if matches!(term, Term::Checked { .. }) { 1 } else { usize::MAX })
}

fn variable(term: &Term) -> Option<usize> {
    match term {
        Term::Variable(variable) | Term::Next(variable) => Some(variable.index()),
        _ => None,
    }
}

/// Sorted. Properties count for nothing, so that asking one more leaves the order as it is.
pub(super) fn affinities(system: &TransitionSystem, ranks: &[usize]) -> Vec<Affinity> {
    let (terms, mut weights) = (&system.terms, FxHashMap::<[usize; 2], u64>::default());
    let mut relate = |first: usize, second: usize, weight: u64| {
        let (first, second) = (ranks[first], ranks[second]);
        *weights.entry([first.min(second), first.max(second)]).or_default() += weight;
    };
    let sections = [&system.invariants, &system.assumptions, &system.transitions];
    let mut roots = sections.into_iter().flatten().map(|constraint| constraint.term).collect_vec();
    for (index, own) in system.variables.iter().enumerate() {
        let values = [own.next, own.always].into_iter().flatten().collect_vec();
        roots.extend(&values);
        let read = nearest_variables(terms, values).into_iter().filter(|&other| other != index);
        let read = read.collect_vec();
        read.iter().for_each(|&other| relate(index, other, WEIGHT / read.len() as u64));
    }
    for support in small_supports(terms, roots) {
        let pairs = support.into_iter().tuple_combinations().collect_vec();
        pairs
            .iter()
            .for_each(|&(first, second)| relate(first, second, WEIGHT / pairs.len() as u64));
    }
    weights.into_iter().sorted_unstable().collect()
}

/// Breadth first, and a whole level at a time, so that the order of operands does not matter.
fn nearest_variables(terms: &Terms, mut level: Vec<TermId>) -> FxHashSet<usize> {
    let (mut seen, mut found) = (FxHashSet::default(), FxHashSet::default());
    while !level.is_empty() && found.len() < MOST_READ && seen.len() < MOST_VISITS {
        found.extend(level.iter().filter_map(|&id| variable(&terms[id])));
        let below = level.iter().flat_map(|&id| operands(&terms[id]));
        level = below.filter(|&id| seen.insert(id)).collect();
    }
    found
}

/// The sets of variables that terms below the `roots` read, where those are small.
fn small_supports(terms: &Terms, roots: Vec<TermId>) -> FxHashSet<Vec<usize>> {
    let mut is_used = vec![false; terms.count()];
    roots.into_iter().for_each(|root| is_used[root.index()] = true);
    let mut is_whole = is_used.clone();
    for id in terms.ids().collect_vec().into_iter().rev() {
        if is_used[id.index()] {
            for operand in operands(&terms[id]) {
                is_used[operand.index()] = true;
                is_whole[operand.index()] |= !is_link(&terms[id], operand, &terms[operand]);
            }
        }
    }
    let mut supports: Vec<Option<Vec<usize>>> = Vec::with_capacity(terms.count());
    for id in terms.ids() {
        let support = || {
            let mut own = Vec::from_iter(variable(&terms[id]));
            for operand in operands(&terms[id]) {
                own.extend(supports[operand.index()].as_ref()?);
            }
            own.sort_unstable();
            own.dedup();
            (own.len() <= MOST_IN_EXPRESSION).then_some(own)
        };
        supports.push(is_used[id.index()].then(support).flatten());
    }
    supports
        .into_iter()
        .zip(is_whole)
        .filter_map(|(support, is_whole)| support.filter(|_| is_whole))
        .collect()
}

/// Whether an operand is only the rest of a long conjunction, disjunction or `case`.
fn is_link(user: &Term, id: TermId, operand: &Term) -> bool {
    match (user, operand) {
        (Term::Apply(outer, ..), Term::Apply(inner, ..)) => outer == inner,
        (Term::IfThenElse(.., otherwise), Term::IfThenElse(..)) => *otherwise == id,
        _ => false,
    }
}
