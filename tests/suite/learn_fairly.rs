//! The learner on models with fairness constraints, against listing every formula.

use kripkit::{LearnOptions, LearnReport, Learner, Model, Sample, Status};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::learn::{GRAMMARS, LISTS};
use crate::oracle::branching::holds;
use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::support::{Folder, model, random, seeded};

/// The oracle is slow under fairness, so it sees only formulas up to this size.
const MOST: usize = 3;

fn listed(grammar: &str) -> impl Iterator<Item = &'static (Tree, usize)> {
    LISTS[grammar].iter().filter(|entry| entry.1 <= MOST)
}

/// A graph in which some initial state starts a fair run.
pub fn live(most: usize) -> impl Strategy<Value = Graph> {
    let has_run = |graph: &Graph| graph.fair_states(graph.set(|_| true)) & graph.initial != 0;
    random::fair_graph(most)
        .prop_map(|graph| graph.with_repeats())
        .prop_filter("a fair run", has_run)
}

fn learn(sample: [&[Graph]; 2], adjust: impl FnOnce(&mut LearnOptions)) -> LearnReport {
    let read = |graph: &Graph| model("random.kripke", &graph.kripke());
    let [positives, negatives]: [Vec<Model>; 2] = sample.map(|own| own.iter().map(read).collect());
    let mut options = LearnOptions::default();
    (options.atoms, options.max_size) = (vec!["p".to_owned(), "q".to_owned()], Some(MOST));
    adjust(&mut options);
    kripkit::learn(&Sample::new(positives, negatives), &options).unwrap()
}

/// Holds both engines to the list of formulas.
fn compare(positives: &[Graph], negatives: &[Graph], grammar: &'static str) {
    let separating = listed(grammar).filter(|(formula, _)| {
        positives.iter().all(|graph| holds(graph, formula, 0))
            && !negatives.iter().any(|graph| holds(graph, formula, 0))
    });
    let sizes: Vec<usize> = separating.map(|entry| entry.1).collect();
    let smallest = sizes.iter().copied().filter(|size| Some(size) == sizes.iter().min());
    for engine in [Learner::Enumerate, Learner::Sat] {
        let report = learn([positives, negatives], |options| {
            (options.operators, options.all, options.engine) = (Some(grammar.into()), true, engine);
        });
        assert!(report.formulas.iter().map(|entry| entry.size).eq(smallest.clone()), "{engine:?}");
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn the_smallest_fair_formulas_are_those_that_listing_finds(
        positives in vec(live(4), 1..3), negatives in vec(live(4), 1..3), grammar in select(&GRAMMARS),
    ) {
        compare(&positives, &negatives, grammar);
    }

    #[test]
    fn no_answer_is_larger_than_the_fair_formula_that_made_the_sample(graphs in vec(live(4), 16), formula in random::counted_ctl(3..4)) {
        let (positives, negatives): (Vec<Graph>, Vec<Graph>) = graphs.into_iter().partition(|graph| holds(graph, &formula, 0));
        let [enumerated, solved] = [Learner::Enumerate, Learner::Sat].map(|engine| {
            learn([&positives, &negatives], |options| (options.max_size, options.engine) = (Some(5), engine)).formulas[0].size
        });
        prop_assert!(enumerated == solved && solved <= formula.subformulas().len());
    }

    #[test]
    fn models_that_differ_only_in_fairness(graph in live(4), grammar in select(&GRAMMARS[..3])) {
        let plain = [Graph { justice: Vec::new(), compassion: Vec::new(), ..graph.clone() }];
        let graph = [graph];
        compare(&graph, &plain, grammar);
        if learn([&graph, &plain], |options| options.max_size = Some(1)).status == Status::Inseparable {
            let is_alike = |entry: &(_, usize)| !holds(&graph[0], &entry.0, 0) || holds(&plain[0], &entry.0, 0);
            prop_assert!(listed(GRAMMARS[0]).all(is_alike));
        }
    }
}

#[test]
fn fairness_that_changes_a_formula_is_found_and_other_fairness_is_inseparable() {
    let body = "init a\na: -> a b\nb: p -> c\nc: q -> a\n";
    let folder = Folder::with(&[
        ("plain.kripke", body),
        ("first.kripke", &format!("{body}fair p")),
        ("second.kripke", &format!("{body}compassion true, q")),
    ]);
    assert_eq!(
        folder.run("learn --positive first.kripke --negative plain.kripke -q").out,
        "AF p\n"
    );
    let alike = folder.run("learn --positive first.kripke --negative second.kripke --json");
    assert_eq!(alike.json()["status"], "inseparable");
}
