//! The learner, against listing every formula.

use std::collections::{HashMap, HashSet};
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use kripkit::{ExportOptions, LearnOptions, LearnReport, Learner, Limits, Sample, Status};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::{branching, listing};
use crate::refines::{as_system, unread};
use crate::support::{Folder, model, random, seeded};

const MOST: usize = 4;
pub const GRAMMARS: [&str; 6] =
    [listing::ALL_OPERATORS, "enf", "universal", "->,EF", "&,|,EX,AG", "!,AU"];

pub static LISTS: LazyLock<HashMap<&str, Vec<(Tree, usize)>>> = LazyLock::new(|| {
    GRAMMARS.iter().map(|&grammar| (grammar, listing::formulas(grammar, MOST))).collect()
});

fn sample(positives: &[Graph], negatives: &[Graph]) -> Sample {
    let models = |graphs: &[Graph]| {
        graphs.iter().map(|graph| model("random.kripke", &graph.kripke())).collect()
    };
    Sample::new(models(positives), models(negatives))
}

fn learn(
    positives: &[Graph],
    negatives: &[Graph],
    adjust: impl FnOnce(&mut LearnOptions),
) -> LearnReport {
    let mut options = LearnOptions::default();
    adjust(&mut options);
    kripkit::learn(&sample(positives, negatives), &options).unwrap()
}

/// Whether some formula separates, by listing one for each meaning; `None` if there are too many.
fn separable(positives: &[Graph], negatives: &[Graph], grammar: &'static str) -> Option<bool> {
    let (mut formulas, mut meanings) = (Vec::<Tree>::new(), HashSet::new());
    let mut fresh = vec![Tree::Atom(0), Tree::Atom(1)];
    while !fresh.is_empty() {
        let meaning = |formula: &Tree| {
            positives
                .iter()
                .chain(negatives)
                .map(|graph| branching::states(graph, formula, u32::MAX, 0))
                .collect::<Vec<_>>()
        };
        let known = formulas.len();
        formulas.extend(fresh.into_iter().filter(|formula| meanings.insert(meaning(formula))));
        if formulas.iter().any(|formula| separates(positives, negatives, formula)) {
            return Some(true);
        }
        if formulas.len() > 40 {
            return None;
        }
        fresh = if formulas.len() == known {
            Vec::new()
        } else {
            listing::one_more(grammar, &formulas)
        };
    }
    Some(false)
}

fn separates(positives: &[Graph], negatives: &[Graph], formula: &Tree) -> bool {
    positives.iter().all(|graph| holds(graph, formula))
        && !negatives.iter().any(|graph| holds(graph, formula))
}

/// `graph` is total.
fn holds(graph: &Graph, formula: &Tree) -> bool {
    graph.initial & !branching::states(graph, formula, u32::MAX, 0) == 0
}

fn total(most: usize) -> impl Strategy<Value = Graph> {
    random::graph(most).prop_map(|graph| graph.with_repeats())
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn the_smallest_formulas_are_those_that_listing_finds(
        positives in vec(total(4), 1..4), negatives in vec(total(4), 1..4), grammar in select(&GRAMMARS),
    ) {
        let sizes: Vec<usize> = LISTS[grammar].iter().filter(|entry| separates(&positives, &negatives, &entry.0)).map(|entry| entry.1).collect();
        let least = sizes.iter().min().copied();
        for (all, engine) in itertools::iproduct!([false, true], [Learner::Enumerate, Learner::Sat]) {
            let report = learn(&positives, &negatives, |options| {
                (options.operators, options.max_size, options.all, options.engine) = (Some(grammar.into()), Some(MOST), all, engine);
            });
            prop_assert_eq!(report.formulas.first().map(|entry| entry.size), least);
            prop_assert_eq!(report.status == Status::Optimal, least.is_some());
            let count = sizes.iter().filter(|&&size| Some(size) == least).count();
            prop_assert_eq!(report.formulas.len(), if all { count } else { count.min(1) });
        }
        for size in 1..=MOST {
            let (mut options, mut text) = (ExportOptions::default(), Vec::new());
            options.operators = Some(grammar.into());
            kripkit::export_sample(&sample(&positives, &negatives), size, &options, &mut text).unwrap();
            prop_assert_eq!(crate::export::solve(&text).is_some(), least.is_some_and(|least| least <= size));
        }
        // What is said of larger sizes must agree with a search that goes there.
        let early = learn(&positives, &negatives, |options| (options.operators, options.max_size) = (Some(grammar.into()), Some(1)));
        prop_assert_eq!(early.status == Status::Inseparable, !separable(&positives, &negatives, grammar).unwrap_or(early.status != Status::Inseparable));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_answer_is_larger_than_the_formula_that_made_the_sample(graphs in vec(total(6), 60), formula in random::counted_ctl(3..6)) {
        let (positives, negatives): (Vec<Graph>, Vec<Graph>) = graphs.into_iter().partition(|graph| holds(graph, &formula));
        let [one, two] = [1, 2].map(|threads| {
            learn(&positives, &negatives, |options| options.limits = Limits::default().with_threads(NonZeroUsize::new(threads).unwrap()))
        });
        prop_assert_eq!(one.status, Status::Optimal);
        prop_assert!(one.formulas[0].size <= formula.subformulas().len(), "{} against {}", one.formulas[0].formula, formula);
        prop_assert_eq!(&one.formulas[0].formula, &two.formulas[0].formula);
        if one.formulas[0].size <= 5 {
            prop_assert_eq!(learn(&positives, &negatives, |options| options.engine = Learner::Sat).formulas[0].size, one.formulas[0].size);
        }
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

#[test]
fn a_limit_leaves_the_best_formula_so_far() {
    // Only a formula that counts steps tells two long chains apart.
    let chain = |length: usize| {
        format!(
            "init s0\n{}s{length}: p -> s{length}",
            (0..length).map(|state| format!("s{state}: -> s{}\n", state + 1)).collect::<String>()
        )
    };
    let folder = Folder::with(&[("long.kripke", &chain(41)), ("short.kripke", &chain(40))]);
    let output =
        folder.run("learn --positive short.kripke --negative long.kripke --timeout 2 --json");
    let result = output.json();
    assert_eq!(
        (output.status, &result["status"], &result["formulas"][0]["size"]),
        (0, &"best-so-far".into(), &41.into())
    );
    assert!((2..41).contains(&result["lower_bound"].as_u64().unwrap()));
}

#[test]
fn a_simulated_negative_cannot_be_told_apart_by_universal_formulas() {
    let folder = Folder::with(&[
        ("any.kripke", "init a\na: -> a b\nb: p -> a b"),
        ("one.kripke", "init a\na: -> b\nb: p -> a"),
    ]);
    assert_eq!(
        folder
            .run("learn --positive any.kripke --negative one.kripke --operators universal --json")
            .json()["status"],
        "inseparable"
    );
}

#[test]
fn folders_hold_examples_in_any_format() {
    let folder = Folder::with(&[
        (
            "sample/positive/a.kst",
            "KS:\nPredicates: p; q\nStates: s{p}; t{p; q}\nInitial: s; t\ns -> t\nt -> t\n:End",
        ),
        ("sample/positive/.hidden", "not a model"),
        ("sample/negative/b.kripke", "init s\ns: p -> t\nt: q -> t"),
        (
            "sample/negative/c.json",
            r#"{"states": [{"name": "s", "labels": ["q"], "successors": ["s"]}]}"#,
        ),
        ("sample/notes.txt", ""),
    ]);
    assert_eq!(
        folder.run("learn --positive sample/positive --negative sample/negative -q").out,
        "AG p\n"
    );
    let output = folder.run("learn sample");
    assert!(output.out.starts_with("AG p\n") && output.err.contains("notes.txt"), "{output:?}");
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn unread_variables_change_no_formula(positive in total(4), negative in total(4)) {
        let learned = |rest: &str| {
            let [positives, negatives] = [&positive, &negative].map(|graph| vec![model("m.smv", &(as_system(graph) + rest))]);
            let mut options = LearnOptions::default();
            (options.atoms, options.max_size) = (vec!["p".to_owned(), "q".to_owned()], Some(3));
            let report = kripkit::learn(&Sample::new(positives, negatives), &options).unwrap();
            (report.status, report.formulas.first().map(|own| own.size))
        };
        prop_assert_eq!(learned(&unread(32)), learned(""));
    }
}
