//! The learner, against listing every formula.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use kripkit::{LearnOptions, LearnReport, Limits, Sample, Status};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::{branching, listing};
use crate::support::{Folder, model, random, seeded};

const MOST: usize = 4;
const GRAMMARS: [&str; 6] =
    [listing::ALL_OPERATORS, "enf", "universal", "->,EF", "&,|,EX,AG", "!,AU"];

static LISTS: LazyLock<HashMap<&str, Vec<(Tree, usize)>>> = LazyLock::new(|| {
    GRAMMARS.iter().map(|&grammar| (grammar, listing::formulas(grammar, MOST))).collect()
});

fn learn(
    positives: &[Graph],
    negatives: &[Graph],
    adjust: impl FnOnce(&mut LearnOptions),
) -> LearnReport {
    let models = |graphs: &[Graph]| {
        graphs.iter().map(|graph| model("random.kripke", &graph.kripke())).collect()
    };
    let mut options = LearnOptions::default();
    adjust(&mut options);
    kripkit::learn(&Sample::new(models(positives), models(negatives)), &options).unwrap()
}

/// `graph` is total.
fn holds(graph: &Graph, formula: &Tree) -> bool {
    graph.initial & !branching::states(graph, formula, u32::MAX, 0) == 0
}

fn total(most: usize) -> impl Strategy<Value = Graph> {
    random::graph(most).prop_map(|graph| graph.with_repeats())
}

/// A formula with an operator for each entry of `recipe`.
fn hidden(recipe: &[[usize; 3]]) -> Tree {
    let mut lines = vec![Tree::Atom(0), Tree::Atom(1)];
    for &[operator, left, right] in recipe {
        let operator = listing::ALL_OPERATORS.split(',').nth(operator % 12).unwrap();
        let (last, other) = (&lines[lines.len() - 1], &lines[right % lines.len()]);
        let operands = if left % 2 == 0 { [last, other] } else { [other, last] };
        lines.push(if "& | -> EU AU".contains(operator) {
            Tree::of(operator, &operands)
        } else {
            Tree::of(operator, &[last])
        });
    }
    lines.pop().unwrap()
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn the_smallest_formulas_are_those_that_listing_finds(
        positives in vec(total(4), 1..4), negatives in vec(total(4), 1..4), grammar in select(&GRAMMARS),
    ) {
        let separates = |formula: &Tree| positives.iter().all(|graph| holds(graph, formula)) && !negatives.iter().any(|graph| holds(graph, formula));
        let sizes: Vec<usize> = LISTS[grammar].iter().filter(|entry| separates(&entry.0)).map(|entry| entry.1).collect();
        let least = sizes.iter().min().copied();
        for all in [false, true] {
            let report = learn(&positives, &negatives, |options| (options.operators, options.max_size, options.all) = (Some(grammar.into()), Some(MOST), all));
            prop_assert_eq!(report.formulas.first().map(|entry| entry.size), least);
            prop_assert_eq!(report.status == Status::Optimal, least.is_some());
            let count = sizes.iter().filter(|&&size| Some(size) == least).count();
            prop_assert_eq!(report.formulas.len(), if all { count } else { count.min(1) });
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_answer_is_larger_than_the_formula_that_made_the_sample(graphs in vec(total(6), 60), recipe in vec(any::<[usize; 3]>(), 3..=5)) {
        let formula = hidden(&recipe);
        let (positives, negatives): (Vec<Graph>, Vec<Graph>) = graphs.into_iter().partition(|graph| holds(graph, &formula));
        let [one, two] = [1, 2].map(|threads| {
            learn(&positives, &negatives, |options| options.limits = Limits::default().with_threads(NonZeroUsize::new(threads).unwrap()))
        });
        prop_assert_eq!(one.status, Status::Optimal);
        prop_assert!(one.formulas[0].size <= formula.subformulas().len(), "{} against {}", one.formulas[0].formula, formula);
        prop_assert_eq!(&one.formulas[0].formula, &two.formulas[0].formula);
    }
}

#[test]
fn too_few_operators_are_inseparable_and_too_small_a_size_is_not() {
    let folder = Folder::with(&[
        ("near.kripke", "init a\na: -> b\nb: p -> b"),
        ("far.kripke", "init a\na: -> b\nb: -> c\nc: p -> c"),
    ]);
    let run = |options: &str| {
        let output = folder
            .run(&format!("learn --positive near.kripke --negative far.kripke --json {options}"));
        (output.status, output.json()["status"].as_str().unwrap().to_owned())
    };
    assert_eq!(run("--operators '!,&,|,EF,AG,EU'"), (1, "inseparable".into()));
    assert_eq!(run("--max-size 1"), (1, "none".into()));
    assert_eq!(run(""), (0, "optimal".into()));
}

#[test]
fn smv_models_are_observed_through_their_small_variables_or_given_atoms() {
    let counter = |top: u32| {
        format!(
            "MODULE main VAR n : 0..20; mode : {{low, high}}; ASSIGN init(n) := 0; next(n) := n < {top} ? n + 1 : 0; mode := n < 5 ? low : high;"
        )
    };
    let folder = Folder::with(&[("small.smv", &counter(4)), ("large.smv", &counter(9))]);
    let run = |options: &str| {
        folder.run(&format!("learn --positive small.smv --negative large.smv -q {options}")).out
    };
    assert_eq!(run(""), "AG (mode = low)\n");
    assert_eq!(run("--atoms 'n in {0, 1}, n < 7'"), "AG (n < 7)\n");
}

#[test]
fn fairness_is_refused_by_name() {
    let folder = Folder::with(&[("fair.kripke", "a: p -> a\nfair p"), ("plain.kripke", "a: -> a")]);
    let output = folder.run("learn --positive fair.kripke --negative plain.kripke");
    assert!(
        output.status == 2 && output.err.contains("fair.kripke: it has fairness"),
        "{output:?}"
    );
}

#[test]
fn a_sample_warns_of_dead_ends_and_several_initial_states() {
    let folder = Folder::with(&[(
        "s.sp",
        "0,1\n---\n0:p\n1: p, q\n---\n0,1\n---\n---\n---\n0\n---\n0:\n---\n0,0\n---\n---\n---\nAG(p)",
    )]);
    let result = folder.run("learn s.sp --json").json();
    let codes: Vec<_> = result["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| warning["code"].as_str().unwrap())
        .collect();
    assert_eq!(
        (codes, &result["formulas"][0]["formula"]),
        (vec!["several-initial-states", "dead-end"], &"p".into())
    );
}
