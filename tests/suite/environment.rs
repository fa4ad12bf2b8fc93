//! `--environment`, against every pruning of a small tree.

use itertools::Itertools;
use kripkit::{Formula, Model, PropertyResult, Verdict};
use proptest::prelude::*;
use serde_json::json;

use crate::oracle::branching;
use crate::oracle::formula::Tree;
use crate::oracle::graph::{Graph, has};
use crate::support::{Folder, check_one, example, model, random, seeded, verdict_of};

fn open(system: &Model, condition: &str, text: &str) -> PropertyResult {
    check_one(system, Formula::ctl(text), |options| {
        options.environment = Some(condition.to_owned())
    })
}

/// A state and the subtrees that are kept. A leaf repeats.
#[derive(Clone)]
struct Pruned(usize, Vec<Pruned>);

fn choices(graph: &Graph, open: u32, state: usize) -> Vec<Vec<usize>> {
    let all = graph.successors[state].iter().copied().unique().collect_vec();
    if has(open, state) && !all.is_empty() {
        all.into_iter().powerset().skip(1).collect()
    } else {
        vec![all]
    }
}

fn prunings(graph: &Graph, open: u32, state: usize) -> Vec<Pruned> {
    let below = |kept: Vec<usize>| {
        kept.into_iter().map(|next| prunings(graph, open, next)).multi_cartesian_product()
    };
    choices(graph, open, state)
        .into_iter()
        .flat_map(below)
        .map(|trees| Pruned(state, trees))
        .collect()
}

fn holds(graph: &Graph, tree: &Pruned, formula: &Tree) -> bool {
    let (operator, operands) = match formula {
        Tree::Constant(value) => return *value,
        Tree::Atom(atom) => return has(graph.atoms[*atom], tree.0),
        Tree::Apply(operator, _, operands) => (*operator, operands),
    };
    let [left, right] = [0, operands.len() - 1].map(|side| holds(graph, tree, &operands[side]));
    let next = |formula: &Tree, at_leaf: bool| match operator.starts_with('A') {
        _ if tree.1.is_empty() => at_leaf,
        true => tree.1.iter().all(|child| holds(graph, child, formula)),
        false => tree.1.iter().any(|child| holds(graph, child, formula)),
    };
    match operator.trim_start_matches(['A', 'E']) {
        "!" => !left,
        "&" => left && right,
        "|" => left || right,
        "->" => !left || right,
        "X" => next(&operands[0], left),
        "F" => left || next(formula, false),
        "G" => left && next(formula, true),
        letter => right || left && next(formula, letter == "W"),
    }
}

fn verdict(graph: &Graph, states: u32, formula: &Tree) -> Verdict {
    let condition =
        graph.members(states).iter().map(|state| format!("s = {state} | ")).join("") + "FALSE";
    open(&model("m.smv", &graph.with_repeats().smv(false)), &condition, &formula.to_string())
        .verdict
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn every_pruning_of_a_tree(mut graph in random::graph(5), states: u32, sides in [random::plain_ctl(), random::plain_ctl()]) {
        let count = graph.successors.len();
        for (state, row) in graph.successors.iter_mut().enumerate() {
            *row = row.iter().filter(|_| state + 1 < count).map(|next| state + 1 + next % (count - state - 1)).collect();
        }
        let formula = Tree::of("|", &[&sides[0], &sides[1]]);
        let trees = graph.members(graph.initial).into_iter().flat_map(|state| prunings(&graph, states, state));
        let wanted = trees.into_iter().all(|tree| holds(&graph, &tree, &formula));
        prop_assert_eq!(verdict(&graph, states, &formula), verdict_of(wanted));
    }

    #[test]
    fn environments_without_memory_on_cycles(graph in random::graph(4), states: u32, formula in random::ctl()) {
        let graph = graph.with_repeats();
        let mut pruned = graph.states().map(|state| choices(&graph, states, state)).multi_cartesian_product();
        let survives = pruned.all(|successors| branching::holds(&Graph { successors, ..graph.clone() }, &formula, 0));
        let found = verdict(&graph, states, &formula);
        prop_assert!(found == Verdict::Fails || survives && found == Verdict::Holds);
        prop_assert_eq!(verdict(&graph, 0, &formula), verdict_of(branching::holds(&graph, &formula, 0)));
    }
}

#[test]
fn small_modules() {
    let (fork, later) =
        ("0: e -> 1 2\n1: p -> 1\n2: -> 2", "0: -> 1\n1: e -> 2 3\n2: p -> 2\n3: -> 3");
    for (states, text, holds) in [
        (fork, "AX p", false),
        (fork, "EX !p", false),
        (later, "EX EX p | EX EX !p", true),
        (later, "AX EX p | AX EX !p", true),
        ("0: e p -> 0", "EF AX AG !p", false),
    ] {
        assert_eq!(
            open(&model("m.kripke", &format!("init 0\n{states}")), "e", text).verdict,
            verdict_of(holds),
            "{text}"
        );
    }
}

#[test]
fn an_environment_may_need_memory() {
    let system = model("m.kripke", "init 0\n0: e -> 1 2\n1: p -> 0\n2: -> 0");
    assert_eq!(json!(open(&system, "e", "EX !p | EX EX EX p"))["environment"]["has_memory"], true);
}

#[test]
fn a_customer_may_never_ask_for_a_pot() {
    let (brewer, text) = (example("brewer.kripke", &[]), "AG EF (pot & AF (served | error))");
    assert_eq!(check_one(&brewer, Formula::ctl(text), |_| {}).verdict, Verdict::Holds);
    let situations = &json!(open(&brewer, "asking", text))["environment"]["situations"];
    assert_eq!(
        (situations.as_array().unwrap().len(), &situations[1]["withholds"]),
        (7, &json!([{"state": "large"}]))
    );
    assert_eq!(open(&brewer, "asking", "AG EF served").verdict, Verdict::Holds);
}

#[test]
fn what_is_not_supported_is_named() {
    let states = "init a\na: p -> a b\nb: -> a";
    let folder =
        Folder::with(&[("m.kripke", states), ("fair.kripke", &format!("{states}\nfair p"))]);
    for (line, status, words) in [
        ("fair.kripke --environment p --ctl 'EF !p'", 3, "--environment with fairness"),
        ("fair.kripke --environment p --ltl 'G F p'", 0, "holds"),
        ("m.kripke --environment p --ctl 'E(G F p)'", 3, "--environment with CTL*"),
        ("m.kripke --environment 'EF p' --ctl 'EF p'", 2, "a condition on a state"),
        ("m.kripke --environment q --ctl 'EF p'", 2, "unknown atom"),
    ] {
        let output = folder.run(&format!("check {line}"));
        assert!(
            output.status == status && (output.out.clone() + &output.err).contains(words),
            "{output:?}"
        );
    }
    let report = folder.run("check m.kripke --environment p --ctl 'EF !p' --json").json();
    assert_eq!(report["properties"][0]["environment"]["has_memory"], false);
}
