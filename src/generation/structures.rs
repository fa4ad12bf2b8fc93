//! Random structures, and samples of them.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::{DeadEnds, Kripke, Labelled, Sample, Structure};
use kripkit_model::property::{Kind, PropertyText};
use kripkit_model::requirements::named_formula;
use rand::RngExt;

use super::formulas;
use super::shape::{Random, Shape};
use crate::logic::ctl::Labelling;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;
use crate::spaces::explicit::ctl::CtlChecker;

/// How many structures in a row may be of no use before a formula is given up.
const MOST_MISSES: usize = 5000;
const MOST_FORMULAS: usize = 100;

/// Every state is reachable from the first, and has from one to `shape.degree` successors.
fn random_graph(states: usize, shape: &Shape, random: &mut Random) -> Labelled {
    let degree = shape.degree.min(states);
    let (mut rows, mut have_room): (Vec<Vec<u32>>, _) = (vec![Vec::new(); states], vec![0]);
    for state in 1..states {
        let position = random.random_range(0..have_room.len());
        rows[have_room[position]].push(state as u32);
        if rows[have_room[position]].len() == degree {
            have_room.swap_remove(position);
        }
        have_room.push(state);
    }
    for row in &mut rows {
        for _ in row.len()..random.random_range(1..=degree) {
            row.push(random.random_range(0..states as u32));
        }
    }
    Labelled {
        successors: rows.into_iter().map(|row| row.into_iter().sorted().dedup()).collect(),
        labels: shape
            .atoms
            .iter()
            .map(|_| bit_set(states, (0..states).filter(|_| random.random())))
            .collect(),
        initial: vec![0],
        ..Labelled::default()
    }
}

pub(crate) fn structure(shape: &Shape, random: &mut Random) -> String {
    Kripke::of_labelled(&random_graph(shape.size, shape, random), &shape.atoms).to_text()
}

pub(crate) fn sample(
    mut shape: Shape,
    hidden: Option<&crate::problem::formula::Formula>,
    limits: &Limits,
    random: &mut Random,
) -> Result<String> {
    let given = hidden.map(|given| hidden_formula(&given.0, &mut shape)).transpose()?;
    for _ in 0..if given.is_some() { 1 } else { MOST_FORMULAS } {
        let formula = given.clone().unwrap_or_else(|| formulas::random(&shape, true, random));
        if let Some(classes) = classes(&formula, &shape, limits, random)? {
            let [negatives, positives] = classes.map(|class| {
                class.iter().map(|graph| Kripke::of_labelled(graph, &shape.atoms)).collect()
            });
            let origin = Some(formulas::text(&formula, &shape.atoms));
            return Ok(Sample { positives, negatives, origin }.to_text());
        }
    }
    Err(Error::usage(
        format!(
            "too few random structures satisfy the formula, or too few do not, for {} of each",
            shape.examples
        ),
        "try another formula, fewer --examples or other --states",
    ))
}

/// Reads the formula, and makes its atoms those of `shape`.
fn hidden_formula(written: &PropertyText, shape: &mut Shape) -> Result<Formula<usize>> {
    let (named, mut atoms) = (
        named_formula(&PropertyText { kind: Some(Kind::Ctl), ..written.clone() })?,
        IndexSet::new(),
    );
    let formula = named.map(|name| atoms.insert_full(name.clone()).0);
    let is_plain = |name: &String| {
        name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter))
    };
    if !formula.is_ctl() || !atoms.iter().all(is_plain) {
        let error = written.formula.error("a sample's formula has to be CTL over plain names");
        return Err(error.hint("for example `AG (p -> AF q)`").into());
    }
    shape.atoms = atoms.into_iter().collect();
    Ok(formula)
}

/// Distinct structures where the formula fails, and where it holds.
fn classes(
    formula: &Formula<usize>,
    shape: &Shape,
    limits: &Limits,
    random: &mut Random,
) -> Result<Option<[Vec<Labelled>; 2]>> {
    let (mut classes, mut useless) = ([Vec::new(), Vec::new()], 0);
    while classes.iter().any(|class| class.len() < shape.examples) {
        let states = random.random_range(1..=shape.states);
        let graph = random_graph(states, shape, random);
        let structure = Structure {
            successors: graph.successors.clone().into(),
            initial: bit_set(states, [0]),
            ..Structure::default()
        };
        let labels = CtlChecker::new(&structure, DeadEnds::Repeat)
            .label(&formula.map(|&atom| graph.labels[atom].clone()), limits)?;
        let class = &mut classes[usize::from(labels[formula.root().index()][0])];
        useless += 1;
        if class.len() < shape.examples && !class.contains(&graph) {
            class.push(graph);
            useless = 0;
        } else if useless == MOST_MISSES {
            return Ok(None);
        }
    }
    Ok(Some(classes))
}
