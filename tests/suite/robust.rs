//! `--robust`, against every simple lasso.

use itertools::{Itertools, iproduct};
use kripkit::{Formula, Model, SatOptions, Verdict, sat};
use proptest::prelude::*;
use serde_json::json;

use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::robust::level;
use crate::support::{Folder, check_one, column, model, random, seeded, smv};

fn robustly(system: &Model, text: &str) -> kripkit::PropertyResult {
    check_one(system, Formula::new(text), |options| options.robust = Some(4))
}

fn satisfied(text: &str, wanted: u8, states: usize) -> kripkit::SatReport {
    let mut options = SatOptions::default();
    (options.robust, options.states) = (Some(wanted), Some(states));
    sat(&Formula::new(text), &options).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn levels_of_ctl(graph in random::graph(5), formula in random::plain_ctl(), as_smv: bool) {
        let graph = graph.with_repeats();
        let system = if as_smv { model("m.smv", &graph.smv(false)) } else { model("m.kripke", &graph.kripke()) };
        let result = robustly(&system, &formula.to_string());
        prop_assert_eq!(result.level(), Some(level(&graph, &formula)), "{:?}", result.reason);
    }

    #[test]
    fn levels_of_ltl_on_one_path(mut graph in random::graph(5), formula in random::plain_ltl()) {
        graph = graph.with_repeats();
        graph.successors.iter_mut().for_each(|row| row.truncate(1));
        let result = robustly(&model("m.kripke", &graph.kripke()), &formula.to_string());
        prop_assert_eq!(result.level(), Some(level(&graph, &formula)), "{:?}", result.reason);
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn models_of_two_states_are_found(formula in random::plain_ctl(), other in random::plain_ctl(), wanted in 1..=4_u8) {
        let formula = Tree::of("&", &[&formula, &other]);
        let rows = [vec![0], vec![1], vec![0, 1]];
        let exists = iproduct!(&rows, &rows, 0..4, 0..4).any(|(first, second, p, q)| {
            let successors = vec![first.clone(), second.clone()];
            level(&Graph { successors, initial: 1, atoms: [p, q], justice: vec![], compassion: vec![] }, &formula) >= wanted
        });
        let report = satisfied(&formula.to_string(), wanted, 2);
        prop_assert!(!exists || report.satisfiable == Some(true), "{:?}", report);
        if let Some(found) = report.model {
            let system = model("m.kripke", &format!("atoms p q\n{found}"));
            prop_assert!(robustly(&system, &formula.to_string()).level() >= Some(wanted));
        }
    }
}

fn bits(states: &str, text: &str) -> String {
    let from =
        |start: &str| json!(robustly(&model("m.kripke", &format!("init {start}\n{states}")), text));
    ["s0", "s1", "s2"]
        .map(from)
        .iter()
        .map(|result| result["robustness"]["bits"].as_str().unwrap())
        .join(" ")
}

#[test]
fn the_robot_and_its_dock() {
    let dock = "s0: R -> s0 s1\ns1: -> s0 s2\ns2: H -> s1";
    for (text, wanted) in [
        ("EX R", "1111 1111 0000"),
        ("AG !H", "0011 0011 0011"),
        ("AG EX R", "0011 0011 0011"),
        ("AG !H -> AG EX R", "1111 1111 1111"),
        ("EG !H", "1111 1111 0111"),
        ("AG R", "0001 0000 0000"),
        ("A[R W H]", "0011 0011 1111"),
        ("AG !H -> AG R", "0001 0000 0000"),
    ] {
        assert_eq!(bits(dock, text), wanted, "{text}");
    }
    assert_eq!(robustly(&model("m.kripke", dock), "A[R W H]").formula, "A[R W \"H\"]");
}

#[test]
fn an_implication_on_each_path_is_stricter() {
    let states = "s0: -> s1 s2\ns1: -> s1\ns2: H R -> s2";
    let first = |text| bits(states, text)[..4].to_owned();
    let texts = ["AG !H", "AG EX R", "AG !H -> AG EX R", "A(G !H -> G EX R)"];
    assert_eq!(texts.map(first), ["0001", "0001", "1111", "0001"]);
}

#[test]
fn levels_say_more_than_ctl_can() {
    let states = "s0: p -> s0 s1\ns1: -> s2\ns2: p -> s2";
    assert_eq!(bits(states, "AG p"), "0111 0111 1111");
    assert_eq!(
        ["AG p -> false", "!AG p"].map(|text| bits(states, text)[..4].to_owned()),
        ["0000", "1111"]
    );
    let system = model("m.kripke", &format!("init s0\n{states}"));
    let result =
        check_one(&system, Formula::ctl("EF p & AG p"), |options| options.robust = Some(3));
    assert_eq!(
        (result.verdict, &json!(result)["robustness"]["limited_by"]),
        (Verdict::Holds, &json!("AG p"))
    );
    assert_eq!(column(&result, "state"), "s0 s1 s2");
}

#[test]
fn an_invariant_sees_dead_ends_and_unfair_runs() {
    let system = smv("VAR n : 0..3; INIT n = 0 TRANS next(n) = n + 1 FAIRNESS FALSE");
    let result =
        check_one(&system, Formula::invariant("n < 3"), |options| options.robust = Some(4));
    assert_eq!((result.level(), column(&result, "n")), (Some(1), "0 1 2 3".to_owned()));
}

#[test]
fn a_bounded_search_never_says_unsatisfiable() {
    let report = satisfied("AG p & AG !p", 3, 3);
    assert_eq!(report.satisfiable, None);
    assert!(report.reason.unwrap().contains("up to 3 states"));
    assert_eq!(
        [2, 4].map(|wanted| satisfied("AG p & AG !p", wanted, 3).satisfiable),
        [Some(true), Some(false)]
    );
    assert_eq!(
        [2, 3].map(|wanted| satisfied("G p & G !p", wanted, 3).satisfiable),
        [Some(true), Some(false)]
    );
    assert_eq!(satisfied("E(G p & G !p)", 2, 3).satisfiable, Some(true));
}

#[test]
fn what_is_not_supported_is_named() {
    let folder = Folder::with(&[("m.kripke", "init a\na: p -> b\nb: q -> a")]);
    for (options, status, words) in [
        ("--ltl 'p R q'", 3, "--robust with `V`"),
        ("--ctl 'ABG 0..2 p'", 3, "bounded operators"),
        ("--ltl 'G O p'", 3, "past operators"),
        ("--ctl 'AG p <-> EF q'", 3, "`<->` between"),
        ("--ctl 'AG p' --engine bdd", 1, "Level 2 of 4"),
        ("--ctl 'AG p' --engine bmc", 3, "cannot take --robust"),
        ("--ctl 'AG p' --vacuity", 2, "--robust with --vacuity"),
        ("--ctl 'AG p' --environment p", 2, "--robust with --environment"),
    ] {
        let output = folder.run(&format!("check m.kripke --robust {options}"));
        assert!(
            output.status == status && (output.out.clone() + &output.err).contains(words),
            "{output:?}"
        );
    }
    assert_eq!(folder.run("check m.kripke --robust=5 --ctl p").status, 2);
    let output = folder.run("check m.kripke --robust --ctl 'A[p W false]' --json");
    assert_eq!(output.json()["properties"][0]["robustness"]["level"], 2);
    folder.write("result.json", output.out);
    assert_eq!(folder.run("replay m.kripke result.json").status, 0);
}
