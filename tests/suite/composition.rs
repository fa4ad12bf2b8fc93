//! `--compose`, against the product from its definition.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use kripkit::{Composition, ExportFormat, Formula, Limits, Model, Verdict};
use proptest::prelude::*;

use crate::oracle::branching;
use crate::oracle::formula::Tree;
use crate::oracle::graph::{Graph, has};
use crate::support::{Folder, check_one, exported, model, random, seeded, verdict_of};

const MODES: [Composition; 3] =
    [Composition::Synchronous, Composition::Asynchronous, Composition::Interleaved];

/// Its `p` is the first component's, and its `q` the second's.
fn product([left, right]: &[Graph; 2], mode: Composition) -> Graph {
    let pairs = iproduct!(left.states(), right.states()).collect_vec();
    let set = |wanted: &dyn Fn(usize, usize) -> bool| {
        pairs.iter().positions(|pair| wanted(pair.0, pair.1)).map(|own| 1 << own).sum()
    };
    let row = |&(first, second): &(usize, usize)| {
        let is_next = |&(one, other): &(usize, usize)| {
            let moves =
                [left.successors[first].contains(&one), right.successors[second].contains(&other)];
            let (both, single) =
                (moves[0] && moves[1], moves[0] && other == second || moves[1] && one == first);
            both && mode != Composition::Interleaved || single && mode != Composition::Synchronous
        };
        pairs.iter().positions(is_next).collect()
    };
    Graph {
        successors: pairs.iter().map(row).collect(),
        initial: set(&|first, second| has(left.initial, first) && has(right.initial, second)),
        atoms: [
            set(&|first, _| has(left.atoms[0], first)),
            set(&|_, second| has(right.atoms[1], second)),
        ],
        justice: Vec::new(),
        compassion: Vec::new(),
    }
}

fn composed(graphs: &[Graph; 2], style: usize, mode: Composition) -> Model {
    let second = if style == 0 {
        model("b.kripke", &graphs[1].kripke())
    } else {
        model("b.smv", &graphs[1].smv(style == 1))
    };
    Model::compose(&[model("a.kripke", &graphs[0].kripke()), second], mode, &Limits::default())
        .unwrap()
}

fn qualified(formula: &Tree) -> Formula {
    Formula::ctl(&formula.to_string().replace('p', "a.p").replace('q', "b.q"))
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn ctl_on_a_product(graphs in [random::graph(3), random::graph(3)], formula in random::plain_ctl(), style in 0..3_usize, mode in 0..3_usize) {
        let (graphs, mode) = (graphs.map(|graph| graph.with_repeats()), MODES[mode]);
        let wanted = branching::holds(&product(&graphs, mode), &formula, 0);
        prop_assert_eq!(check_one(&composed(&graphs, style, mode), qualified(&formula), |_| {}).verdict, verdict_of(wanted));
    }

    #[test]
    fn tuples_without_the_product(graphs in [random::graph(5), random::graph(5)], style in 0..3_usize, mode in 0..3_usize) {
        let (graphs, mode) = (graphs.map(|graph| graph.with_repeats()), MODES[mode]);
        let (whole, system) = (product(&graphs, mode), composed(&graphs, style, mode));
        let goal = whole.atoms[0] & whole.atoms[1];
        let result = check_one(&system, Formula::invariant("!(a.p & b.q)"), |_| {});
        prop_assert_eq!(result.verdict, verdict_of(whole.reachable() & goal == 0));
        let is_constant = graphs[0].atoms[0] == 0 || graphs[1].atoms[1] == 0;
        prop_assert!(is_constant || result.engine == Some("components"));
        let wanted = whole.members(whole.initial).into_iter().all(|state| (1 << state | whole.reach(state, u32::MAX)) & goal != 0);
        prop_assert_eq!(check_one(&system, Formula::ctl("EF (a.p & b.q)"), |_| {}).verdict, verdict_of(wanted));
    }
}

/// The tree of a clause over four variables, whose literals count from 1.
fn clause_tree(clause: [i32; 3]) -> String {
    let (mut text, mut level) = ("init n\n".to_owned(), vec![("n".to_owned(), false)]);
    let mut labels = vec!["d0".to_owned()];
    for depth in 1..=4 {
        let sign = clause.iter().find(|literal| literal.abs() == depth).map(|&literal| literal > 0);
        let values = if sign.is_some() { vec!["0", "1"] } else { vec!["01"] };
        for ((name, _), labels) in level.iter().zip(&labels) {
            text += &format!(
                "{name}: {labels} -> {}\n",
                values.iter().map(|value| format!("{name}_{value}")).join(" ")
            );
        }
        let children = iproduct!(&level, &values).map(|((name, is_met), value)| {
            let own = value.chars().map(|bit| format!(" x{depth}_{bit}")).join("");
            (
                (format!("{name}_{value}"), *is_met || sign == Some(*value == "1")),
                format!("d{depth}{own}"),
            )
        });
        (level, labels) = children.unzip();
    }
    let leaves = level.iter().zip(&labels).map(|((name, is_met), labels)| {
        format!("{name}: {labels} {} -> {name}\n", if *is_met { "met" } else { "" })
    });
    text + &leaves.collect::<String>()
}

#[test]
fn quantified_boolean_formulas_as_products_of_trees() {
    let cases = [
        ([[1, 2, 4], [2, -3, -4]], true, [(91, 154), (304, 1059), (304, 789)]),
        ([[1, 2, 4], [-1, 2, 4]], false, [(101, 164), (361, 1248), (361, 924)]),
    ];
    for ((clauses, holds, sizes), mode) in iproduct!(cases, 0..3) {
        let trees = [
            model("a.kripke", &clause_tree(clauses[0])),
            model("b.kripke", &clause_tree(clauses[1])),
        ];
        let whole = Model::compose(&trees, MODES[mode], &Limits::default()).unwrap();
        let text = (1..=4).rev().fold("a.met & b.met".to_owned(), |rest, depth| {
            let agree = format!("(a.x{depth}_0 & b.x{depth}_0 | a.x{depth}_1 & b.x{depth}_1)");
            let near = format!("((a.d{0} | a.d{depth}) & (b.d{0} | b.d{depth}))", depth - 1);
            match (mode == 2, depth % 2 == 1) {
                (false, true) => format!("EX ({agree} & {rest})"),
                (false, false) => format!("AX ({agree} -> {rest})"),
                (true, true) => format!("E[{near} U ({agree} & {rest})]"),
                (true, false) => format!("!E[{near} U ({agree} & !({rest}))]"),
            }
        });
        assert_eq!(check_one(&whole, Formula::ctl(&text), |_| {}).verdict, verdict_of(holds));
        let listed: serde_json::Value =
            serde_json::from_str(&exported(&whole, ExportFormat::KripkeJson, |_| {})).unwrap();
        let states = listed["states"].as_array().unwrap();
        let edges = states.iter().map(|state| {
            state["successors"]
                .as_array()
                .unwrap()
                .iter()
                .map(ToString::to_string)
                .collect::<BTreeSet<_>>()
                .len()
        });
        assert_eq!((states.len(), edges.sum::<usize>()), sizes[mode]);
    }
}

#[test]
fn a_tuple_is_found_among_more_states_than_could_be_listed() {
    let counter = "MODULE main VAR n : 0..99; ASSIGN init(n) := 0; next(n) := (n + 1) mod 100;";
    let parts = (0..12).map(|number| model(&format!("c{number}.smv"), counter)).collect_vec();
    let tuple = (0..12).map(|number| format!("c{number}.n = {}", 50 + number)).join(" & ");
    let verdict = |mode| {
        let whole = Model::compose(&parts, mode, &Limits::default()).unwrap();
        let result = check_one(&whole, Formula::ctl(&format!("AG !({tuple})")), |_| {});
        (result.verdict, result.engine)
    };
    assert_eq!(
        MODES.map(verdict),
        [Verdict::Holds, Verdict::Fails, Verdict::Fails].map(|own| (own, Some("components")))
    );
}

#[test]
fn components_bring_their_names_and_properties() {
    let lamp = "init off\noff: -> on\non: lit -> off\nctl AG EF lit";
    let word =
        "MODULE main VAR w : word[2]; busy : boolean; INIT w = 0ud2_0 TRANS next(w) = w + 0ud2_1";
    let folder =
        Folder::with(&[("lamp.kripke", lamp), ("2 w.smv", word), ("open.kripke", "a: p? -> a")]);
    let output = folder.run("check lamp.kripke lamp.kripke --compose async -q");
    assert_eq!(
        output.out,
        "holds   [0] ctl: AG EF lit IN lamp_1\nholds   [1] ctl: AG EF lit IN lamp_2\n"
    );
    let both = "lamp.kripke '2 w.smv' --compose interleave";
    assert_eq!(
        folder
            .run(&format!(
                "check {both} --ltl 'G (lamp.running -> (busy <-> X _2_w.busy) & next(w) = w)'"
            ))
            .status,
        0
    );
    folder.write(
        "result.json",
        folder.run(&format!("check {both} --invariant '!(lit & w = 0ud2_2)' --json")).out,
    );
    assert_eq!(folder.run(&format!("replay {both} result.json")).status, 0);
    assert!(folder.run("check lamp.kripke lamp.kripke").err.contains("add --compose"));
    assert!(
        folder.run("check lamp.kripke open.kripke --compose sync").err.contains("undecided labels")
    );
}

#[test]
fn a_process_rests_with_its_component_and_dead_ends_are_not_overridden() {
    let processes = "MODULE main VAR a : process P; b : process P;
        MODULE P VAR v : boolean; ASSIGN init(v) := FALSE; next(v) := !v;";
    let folder =
        Folder::with(&[("two.smv", processes), ("end.kripke", "init a\na: -> b\nb: p ->")]);
    let both = "check two.smv end.kripke --compose interleave";
    assert_eq!(folder.run(&format!("{both} --ltl 'G (a.running & !a.v -> X a.v)'")).status, 0);
    assert!(folder.run(&format!("{both} --dead-ends stop")).err.contains("is not supported"));
}
