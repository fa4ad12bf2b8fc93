//! Inference, against comparing every formula that holds.

use std::collections::HashMap;
use std::sync::LazyLock;

use itertools::Itertools;
use kripkit::{
    Formula, InferOptions, InferReport, Learner, Relation, SatOptions, Selection, Status,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::{branching, listing, validity};
use crate::support::{Folder, model, random, seeded};

const GRAMMARS: [(&str, usize); 5] = [
    (listing::ALL_OPERATORS, 3),
    ("enf", 3),
    ("universal", 3),
    ("!,&,AG,EF", 4),
    ("->,|,AX,EU", 3),
];

/// For each grammar its formulas, smallest first.
static LISTS: LazyLock<HashMap<&str, Vec<(Tree, usize)>>> = LazyLock::new(|| {
    let sorted = |&(grammar, size)| {
        (
            grammar,
            listing::formulas(grammar, size).into_iter().sorted_by_key(|entry| entry.1).collect(),
        )
    };
    GRAMMARS.iter().map(sorted).collect()
});

fn infer(
    graph: &Graph,
    (grammar, size): (&str, usize),
    selection: Selection,
    engine: Learner,
) -> InferReport {
    let mut options = InferOptions::default();
    (options.operators, options.selection, options.engine) =
        (Some(grammar.into()), selection, engine);
    kripkit::infer(&model("random.kripke", &graph.kripke()), size, &options).unwrap()
}

/// A smallest formula of each strongest class.
fn strongest<'a>(graph: &Graph, formulas: &'a [(Tree, usize)]) -> Vec<&'a (Tree, usize)> {
    let mut found: Vec<&(Tree, usize)> = Vec::new();
    for entry in formulas.iter().filter(|entry| branching::holds(graph, &entry.0, 0)) {
        if !found.iter().any(|earlier| validity::implies(&earlier.0, &entry.0)) {
            found.retain(|earlier| !validity::implies(&entry.0, &earlier.0));
            found.push(entry);
        }
    }
    found
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn both_engines_find_each_strongest_class_once(graph in random::graph(4), grammar in select(&GRAMMARS)) {
        let graph = graph.with_repeats();
        let expected = strongest(&graph, &LISTS[grammar.0]);
        let class_of = |entry: &kripkit::LearnedFormula| {
            let relation = |other: &Tree| kripkit::compare(&Formula::new(&entry.formula), &Formula::new(&other.to_string()), &SatOptions::default()).unwrap().relation;
            expected.iter().position(|(other, size)| *size == entry.size && relation(other) == Relation::Equivalent)
        };
        let scores = |report: &InferReport| report.formulas.iter().map(|entry| entry.rejects).collect_vec();
        for engine in [Learner::Enumerate, Learner::Sat] {
            let [all, best, cover] = [Selection::All, Selection::Best, Selection::Cover].map(|selection| infer(&graph, grammar, selection, engine));
            prop_assert_eq!(all.formulas.iter().map(class_of).sorted().collect_vec(), (0..expected.len()).map(Some).collect_vec());
            prop_assert!(best.formulas.iter().chain(&cover.formulas).all(|entry| class_of(entry).is_some()));
            prop_assert_eq!((cover.rejected, cover.formulas.is_empty(), best.formulas.is_empty()), (all.rejected, expected.is_empty(), expected.is_empty()));
            if engine == Learner::Enumerate {
                prop_assert_eq!(&scores(&best)[..], &scores(&all)[..expected.len().min(5)]);
            }
        }
    }
}

#[test]
fn scores_count_the_mutants_that_a_formula_rejects() {
    // Two labels to flip, two edges to add, and none that can go. Only one mutant loses `p` for good.
    let folder = Folder::with(&[("m.kripke", "init a\na: -> b\nb: p -> b")]);
    let result = folder.run("infer m.kripke --size 2 --operators EF,AX --all --json").json();
    assert_eq!(
        (&result["mutants"], &result["formulas"][0]["formula"], &result["formulas"][0]["rejects"]),
        (&4.into(), &"AX p".into(), &2.into())
    );
    assert_eq!(result["formulas"][0]["reading"], "at the start, after any step, p holds");
}

#[test]
fn formulas_that_no_mutant_tells_apart_are_still_compared() {
    let steady = model("m.kripke", "s: p -> s");
    // At size 6 too many formulas share the best score to be kept.
    for size in [2, 6] {
        let mut options = InferOptions::default();
        options.operators = Some("&,AG,AX,EX,EG,AF,EF".into());
        let report = kripkit::infer(&steady, size, &options).unwrap();
        assert_eq!(
            (report.status, report.formulas.len(), report.formulas[0].formula.as_str()),
            (Status::Optimal, 1, "AG p")
        );
    }
}

#[test]
fn verbose_shows_a_structure_that_refutes_each_hypothesis() {
    let folder = Folder::with(&[("m.kripke", "s: p -> s")]);
    let result = folder.run("infer m.kripke --size 2 --verbose --json").json();
    let stronger = result["steps"]
        .as_array()
        .unwrap()
        .iter()
        .find(|step| step["outcome"] == "stronger")
        .unwrap();
    folder.write("found.json", stronger["structure"].to_string());
    let statuses = ["hypothesis", "candidate"].map(|side| {
        folder.run(&format!("check found.json --ctl '{}'", stronger[side].as_str().unwrap())).status
    });
    assert_eq!(statuses, [0, 1]);
}

#[test]
fn nothing_may_hold_and_time_may_run_out() {
    let folder = Folder::with(&[("m.kripke", "init a\na: -> b\nb: p q -> c\nc: r s -> a b")]);
    let none = folder.run("infer m.kripke --size 1 --json");
    assert_eq!((none.status, &none.json()["status"]), (1, &"none".into()));
    let stopped = folder.run("infer m.kripke --size 12 --timeout 2 --json");
    assert_eq!((stopped.status, &stopped.json()["status"]), (0, &"best-so-far".into()));
}

#[test]
fn an_unread_counter_changes_no_formula() {
    let text = "MODULE main VAR p : boolean; q : boolean; ASSIGN init(q) := FALSE; next(q) := p;";
    let inferred = |rest: &str| {
        let mut options = InferOptions::default();
        (options.atoms, options.selection) = (vec!["p".to_owned(), "q".to_owned()], Selection::All);
        let report =
            kripkit::infer(&model("m.smv", &format!("{text}{rest}")), 3, &options).unwrap();
        assert_eq!(report.status, Status::Optimal);
        report.formulas.into_iter().map(|own| own.formula).sorted().collect_vec()
    };
    assert_eq!(inferred(&crate::refines::unread(32)), inferred(""));
}

#[test]
fn a_model_with_a_source_is_ranked_by_slips_in_that() {
    // One slip lets `p` start false, and the others let it fall. No edge or label is counted.
    let steady =
        model("m.smv", "MODULE main VAR p : boolean; ASSIGN init(p) := TRUE; next(p) := p;");
    let inferred = |operators: &str, selection: Selection| {
        let mut options = InferOptions::default();
        (options.operators, options.selection) = (Some(operators.into()), selection);
        let report = kripkit::infer(&steady, 2, &options).unwrap();
        (report.formulas[0].formula.clone(), report.rejected, report.mutants)
    };
    let (formula, rejected, mutants) = inferred("AG", Selection::Best);
    assert!(formula == "AG p" && rejected == mutants && mutants > 1, "{rejected} of {mutants}");
    assert_eq!(inferred("AG", Selection::Cover), (formula, rejected, mutants));
    assert!((1..mutants).contains(&inferred("!", Selection::Best).1));
}
