//! Simulation under conditions, from a trace, and by the user's choices.

use itertools::Itertools;
use kripkit::{Model, SimulateOptions, SimulateReport, simulate};
use proptest::prelude::*;

use crate::oracle::graph::{Graph, has};
use crate::support::{Folder, model, random, seeded, smv};

const DIAL: &str = "MODULE main IVAR up : boolean; VAR n : 0..5; lit : boolean;
    ASSIGN init(n) := 0; next(n) := up & n < 5 ? n + 1 : n; next(lit) := lit; INVARSPEC n < 3 INVARSPEC n < 2";

fn run(model: &Model, adjust: impl FnOnce(&mut SimulateOptions)) -> SimulateReport {
    let mut options = SimulateOptions::default();
    adjust(&mut options);
    simulate(model, &options).unwrap()
}

fn column(report: &SimulateReport, name: &str) -> Vec<String> {
    report
        .trace
        .iter()
        .flat_map(|trace| (0..trace.step_count()).map(|step| trace.value(step, name).unwrap()))
        .collect()
}

/// A run starts in `p`, goes on within `!q`, and ends early only where it has to.
fn keeps_to_its_conditions(
    graph: &Graph,
    model: &Model,
    variable: &str,
    seed: u64,
) -> Result<(), TestCaseError> {
    let report = run(model, |own| {
        (own.seed, own.start, own.constraint) = (seed, Some("p".into()), Some("!q".into()))
    });
    let path = column(&report, variable)
        .iter()
        .map(|own| own.trim_start_matches('s').parse().unwrap())
        .collect_vec();
    let onwards = |state: usize| {
        graph.successors[state]
            .iter()
            .copied()
            .filter(|&own| !has(graph.atoms[1], own))
            .collect_vec()
    };
    let starts = graph.members(graph.initial & graph.atoms[0]);
    prop_assert!(path.first().map_or(starts.is_empty(), |first| starts.contains(first)));
    prop_assert!(path.iter().tuple_windows().all(|(&from, to)| onwards(from).contains(to)));
    prop_assert!(path.len() == 11 || path.last().is_none_or(|&last| onwards(last).is_empty()));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_run_keeps_to_its_conditions(graph in random::graph(6), seed in any::<u64>()) {
        keeps_to_its_conditions(&graph, &model("m.kripke", &graph.kripke()), "state", seed)?;
        for is_relational in [false, true] {
            keeps_to_its_conditions(&graph, &model("m.smv", &graph.smv(is_relational)), "s", seed)?;
        }
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    #[ignore = "needs `z3` on PATH"]
    fn so_does_a_run_of_an_infinite_model(graph in random::graph(6), seed in any::<u64>()) {
        keeps_to_its_conditions(&graph, &model("m.smv", &(graph.smv(true) + "VAR free : integer;")), "s", seed)?;
    }

    #[test]
    fn the_choices_are_the_successors(graph in random::graph(6)) {
        let start = graph.members(graph.initial)[0];
        let output = Folder::with(&[("m.smv", &graph.smv(false))]).typing("simulate m.smv -i", "1\n");
        let (_, second) = output.err.split_once("Step 0").unwrap();
        let target = |line: &str| Some(line.split_once(") ")?.1.strip_prefix("s = ").map_or(start, |own| own.parse().unwrap()));
        let listed = second.lines().filter_map(target).collect_vec();
        prop_assert_eq!(listed, graph.successors[start].iter().copied().sorted().dedup().collect_vec());
    }
}

#[test]
fn a_constraint_reads_the_inputs_and_the_new_state_or_else_both_states() {
    let model = model("dial.smv", DIAL);
    let values = |constraint: &str| {
        column(&run(&model, |own| (own.steps, own.constraint) = (4, Some(constraint.into()))), "n")
            .join("")
    };
    assert_eq!(
        ["up", "up & n <= 2", "next(n) > n", "!up"].map(values),
        ["01234", "012", "01234", "00000"]
    );
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn a_function_is_not_fixed_before_the_step_that_constrains_it() {
    let model = smv(
        "FUN f : integer -> integer; VAR x : integer; INIT x = 0 TRANS next(x) = f(x) & f(x) > x",
    );
    assert_eq!(column(&run(&model, |_| {}), "x").len(), 11);
}

#[test]
fn a_run_stops_at_its_goal_or_says_that_it_missed_it() {
    let folder = Folder::with(&[("m.smv", DIAL)]);
    let json =
        folder.run("simulate m.smv --until 'n = 4' --json --report run.html --vcd run.vcd").json();
    let steps = json["trace"]["steps"].as_array().unwrap();
    assert_eq!(
        steps.iter().positions(|step| step["state"]["n"] == "4").collect_vec(),
        [steps.len() - 1]
    );
    assert!(
        json["reached"] == true
            && folder.read("run.html").contains("<table")
            && folder.read("run.vcd").contains("$var")
    );
    let output = folder.run("simulate m.smv --until 'n = 4' --steps 2");
    assert!(output.status == 3 && output.err.contains("not-reached"), "{output:?}");
    assert_eq!(folder.run("simulate m.smv --start 'n = 1'").status, 1);
    assert!(
        folder
            .run("simulate m.smv --until up")
            .err
            .contains("without temporal operators or inputs")
    );
}

#[test]
fn a_run_goes_on_from_any_step_of_a_counterexample() {
    let folder = Folder::with(&[("m.smv", DIAL)]);
    folder.write("result.json", folder.run("check m.smv --json").out);
    let values = |options: &str| {
        let json = folder
            .run(&format!("simulate m.smv --from result.json --steps 2 --json {options}"))
            .json();
        json["trace"]["steps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|step| step["state"]["n"].as_str().unwrap())
            .join("")
    };
    assert_eq!(values("--constraint up"), "012345");
    assert_eq!(values("--constraint '!up' --property 1"), "01222");
    assert_eq!(values("--constraint '!up' --at 1"), "0111");
    assert!(
        folder
            .run("simulate m.smv --from result.json --at 4")
            .err
            .contains("the run has no step 4")
    );
    assert!(
        folder
            .run("simulate m.smv --from result.json --property 2")
            .err
            .contains("for these: 0, 1")
    );
}

#[test]
fn a_user_chooses_goes_back_and_survives_mistakes() {
    let typed =
        "where lit\n1\n2\n2\nback\n9\nwhere nothing\nuntil n = 3\nback x\nshow\nquit\nrandom\n";
    let output = Folder::with(&[("m.smv", DIAL)]).typing("simulate m.smv -i --json", typed);
    let json = output.json();
    let states =
        json["trace"]["steps"].as_array().unwrap().iter().map(|step| &step["state"]).collect_vec();
    assert!(
        states[0]["lit"] == true && states[1]["n"] == "1" && states[states.len() - 1]["n"] == "3"
    );
    for said in
        ["2) on up = TRUE: n = 1", "`9` is neither", "unknown name `nothing`", "`x` is no number"]
    {
        assert!(output.err.contains(said), "{said}: {}", output.err);
    }
}
