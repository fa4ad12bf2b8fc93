//! CTL satisfiability by Emerson and Halpern's elimination over every combination of truth values.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::Tree;

fn not(formula: &Tree) -> Tree {
    match formula {
        Tree::Apply("!", _, operands) => operands[0].clone(),
        _ => Tree::of("!", &[formula]),
    }
}

/// The same formula over `!`, `&`, `EX`, `EU` and `AU`.
fn basic(formula: &Tree) -> Tree {
    let Tree::Apply(operator, _, operands) = formula else { return formula.clone() };
    let (left, right, yes) =
        (&basic(&operands[0]), &basic(&operands[operands.len() - 1]), &Tree::Constant(true));
    match *operator {
        "!" => not(left),
        "&" | "EU" | "AU" => Tree::of(operator, &[left, right]),
        "|" => not(&Tree::of("&", &[&not(left), &not(right)])),
        "->" => not(&Tree::of("&", &[left, &not(right)])),
        "EX" => Tree::of("EX", &[left]),
        "AX" => not(&Tree::of("EX", &[&not(left)])),
        "EF" => Tree::of("EU", &[yes, left]),
        "AF" => Tree::of("AU", &[yes, left]),
        "EG" => not(&Tree::of("AU", &[yes, &not(left)])),
        "AG" => not(&Tree::of("EU", &[yes, &not(left)])),
        _ => panic!("{operator} is not one of the twelve"),
    }
}

/// A state has a bit for each atom, and one for each `f` that says whether `EX f` holds.
fn value(formula: &Tree, state: usize, promises: &[Tree]) -> bool {
    let (of, somewhere) = (
        |part: &Tree| value(part, state, promises),
        |part: &Tree| state >> (2 + promises.binary_search(part).unwrap()) & 1 == 1,
    );
    match formula {
        Tree::Constant(value) => *value,
        Tree::Atom(atom) => state >> atom & 1 == 1,
        Tree::Apply("!", _, operands) => !of(&operands[0]),
        Tree::Apply("&", _, operands) => of(&operands[0]) && of(&operands[1]),
        Tree::Apply("EX", _, operands) => somewhere(&operands[0]),
        Tree::Apply("EU", _, operands) => {
            of(&operands[1]) || of(&operands[0]) && somewhere(formula)
        }
        Tree::Apply(_, _, operands) => {
            of(&operands[1]) || of(&operands[0]) && !somewhere(&not(formula))
        }
    }
}

pub fn implies(premise: &Tree, conclusion: &Tree) -> bool {
    !satisfiable(&Tree::of("&", &[premise, &not(conclusion)]))
}

pub fn satisfiable(formula: &Tree) -> bool {
    let root = basic(formula);
    let promise = |part: &Tree| match part {
        Tree::Apply("EX", _, operands) => Some(operands[0].clone()),
        Tree::Apply("EU", ..) => Some(part.clone()),
        Tree::Apply("AU", ..) => Some(not(part)),
        _ => None,
    };
    let promises: Vec<Tree> = root
        .subformulas()
        .into_iter()
        .filter_map(promise)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect();
    // For each live state, the promises that it keeps as a successor.
    let offer = |state: usize| {
        promises
            .iter()
            .enumerate()
            .map(|(bit, promised)| usize::from(value(promised, state, &promises)) << bit)
            .sum()
    };
    let mut alive: BTreeMap<usize, usize> =
        (0..4 << promises.len()).map(|state| (state, offer(state))).collect();
    // What the successors among some offers can do for a state, if there are any.
    let kept = |state: usize, offers: &BTreeSet<usize>| {
        offers
            .iter()
            .copied()
            .filter(|offer| offer & !(state >> 2) == 0)
            .reduce(|all, offer| all | offer)
    };
    loop {
        let (before, offers) = (alive.len(), alive.values().copied().collect());
        alive.retain(|&state, _| kept(state, &offers) == Some(state >> 2));
        for until in root.subformulas() {
            let Tree::Apply(operator @ ("EU" | "AU"), _, operands) = until else { continue };
            let mut waiting: Vec<usize> =
                alive.keys().copied().filter(|&state| value(until, state, &promises)).collect();
            let mut done: BTreeSet<usize> = BTreeSet::new();
            loop {
                let is_served = |state: usize| {
                    kept(state, &done).is_some_and(|kept| *operator == "EU" || kept == state >> 2)
                };
                let fulfilled: Vec<usize> = waiting
                    .extract_if(.., |state| {
                        value(&operands[1], *state, &promises) || is_served(*state)
                    })
                    .collect();
                if fulfilled.is_empty() {
                    break;
                }
                done.extend(fulfilled.iter().map(|state| alive[state]));
            }
            alive.retain(|state, _| !waiting.contains(state));
        }
        if alive.len() == before {
            return alive.keys().any(|&state| value(&root, state, &promises));
        }
    }
}
