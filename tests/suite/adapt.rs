//! `adapt`, against every way of passing and forcing.

use itertools::{Itertools, iproduct};
use kripkit::{AdaptOptions, AdaptReport, Model, adapt};
use proptest::prelude::*;
use serde_json::json;

use crate::support::{Folder, example, model, seeded, smv};

/// For each state, its label and where each of two actions leads.
type Machine = Vec<(bool, [Option<usize>; 2])>;

fn machine(states: usize) -> impl Strategy<Value = Machine> {
    let edge = || prop::option::weighted(0.7, 0..states);
    prop::collection::vec((prop::bool::weighted(0.2), [edge(), edge()]), states)
}

fn written(machine: &Machine) -> Model {
    let line = |(state, (label, edges)): (usize, &(bool, [Option<usize>; 2]))| {
        let edges = ["a", "b"]
            .iter()
            .zip(edges)
            .filter_map(|(action, next)| Some(format!("{action}:{}", (*next)?)));
        format!("{state}: {} -> {}\n", if *label { "p" } else { "" }, edges.format(" "))
    };
    model(
        "m.kripke",
        &format!("init 0\natoms p\n{}", machine.iter().enumerate().map(line).join("")),
    )
}

/// `forced` has an action or nothing for each pair.
fn works(device: &Machine, wanted: &Machine, forced: &[Option<usize>]) -> Option<()> {
    let (mut pending, mut seen) = (vec![(0, 0)], Vec::new());
    while let Some((own, mut state)) = pending.pop() {
        for _ in 0..device.len() {
            state = forced[own * device.len() + state]
                .map_or(Some(state), |action| device[state].1[action])?;
        }
        (forced[own * device.len() + state].is_none() && device[state].0 == wanted[own].0)
            .then_some(())?;
        if !seen.contains(&(own, state)) {
            seen.push((own, state));
            for (next, after) in
                wanted[own].1.into_iter().zip(device[state].1).filter(|edge| edge.0.is_some())
            {
                pending.push((next?, after?));
            }
        }
    }
    Some(())
}

fn adapted(device: &Model, wanted: &Model, force: &[&str], hide: Option<&str>) -> AdaptReport {
    let mut options = AdaptOptions::default();
    (options.force, options.hide) =
        (force.iter().map(|&action| action.to_owned()).collect(), hide.map(str::to_owned));
    adapt(device, wanted, &options).unwrap()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn some_choice_of_forcing_works(device in machine(3), wanted in machine(2), hides_labelled: bool) {
        let ways = iproduct!(0..2, &device).map(|(_, (label, _))| if *label && !hides_labelled { vec![None] } else { vec![None, Some(0), Some(1)] });
        let exists = ways.multi_cartesian_product().any(|forced| works(&device, &wanted, &forced).is_some());
        prop_assert_eq!(adapted(&written(&device), &written(&wanted), &[], (!hides_labelled).then_some("!p")).adaptable, Some(exists));
    }
}

fn semaphore(rows: &str) -> Model {
    let line = |(state, row): (usize, &str)| {
        let [label, first, second] = row.split_whitespace().collect_array().unwrap();
        let edges = [("p1", first), ("p2", second)]
            .into_iter()
            .filter(|edge| edge.1 != "-")
            .map(|(action, next)| format!("{action}:{next}"));
        format!(
            "{state}: at{label} {} -> {}\n",
            if label.contains('x') { "exiting" } else { "" },
            edges.format(" ")
        )
    };
    model("m.kripke", &format!("init 0\n{}", rows.split(',').enumerate().map(line).join("")))
}

fn listed(report: &AdaptReport, field: &str) -> String {
    let entries = json!(report)[field].as_array().unwrap().clone();
    entries
        .iter()
        .map(|own| {
            ["specification", "device", "action"].map(|part| own[part].as_str().unwrap()).join(" ")
        })
        .sorted()
        .join(", ")
}

#[test]
fn a_semaphore_is_made_to_serve_in_order() {
    let device = semaphore(
        "0ii 1 2, 0ei 3 4, 0ie 4 5, 1ci 6 7, 0ee 7 8, 1ic 8 9, 1xi 0 10, 1ce 10 7, 1ec 8 11, 1ix 11 0, 1xe 2 10, 1ex 11 1",
    );
    let wanted = semaphore("0ii 1 2, 0ei 3 -, 0ie - 4, 1ci 0 5, 1ic 6 0, 1ce 2 -, 1ec - 1");
    let report = adapted(&device, &wanted, &[], None);
    assert_eq!(json!(report)["adapter"]["states"].as_array().unwrap().len(), 11);
    assert_eq!(listed(&report, "forced"), "0 6 p1, 0 9 p2, 1 11 p2, 2 10 p1");
    assert_eq!(listed(&report, "disabled"), "1 1 p2, 2 2 p1, 5 7 p2, 6 8 p1");
    assert_eq!(adapted(&device, &wanted, &[], Some("!exiting")).adaptable, Some(false));
}

#[test]
fn a_dispenser_needs_its_reset() {
    let (device, wanted) = (example("dispenser.kripke", &[]), example("tea.kripke", &[]));
    let report = adapted(&device, &wanted, &[], None);
    assert_eq!(
        (listed(&report, "forced"), listed(&report, "disabled")),
        ("open cold start, open used reset".to_owned(), "credit paid coffee".to_owned())
    );
    assert_eq!(adapted(&device, &wanted, &["start"], None).adaptable, Some(false));
    assert_eq!(
        adapted(&example("dispenser.kripke", &[("reset:idle", "")]), &wanted, &[], None).adaptable,
        Some(false)
    );
}

#[test]
fn the_names_of_actions_matter() {
    let report =
        adapted(&model("d.kripke", "s: -> b:s"), &model("f.kripke", "s: -> a:s"), &[], None);
    assert_eq!(
        json!(report)["refutation"],
        json!([{"specification": "s", "device": "s", "flaw": "lacks", "action": "a", "forced": [0]}])
    );
}

#[test]
fn inputs_are_actions() {
    let device = smv(
        "IVAR key : {up, down}; VAR n : 0..3; DEFINE top := n = 3; ASSIGN init(n) := 0; next(n) := key = up ? min(n + 1, 3) : 0;",
    );
    let report = adapted(
        &device,
        &model("f.kripke", "init low\nlow: -> up:high\nhigh: top -> down:low"),
        &[],
        None,
    );
    assert_eq!(
        (report.observed, report.hidden),
        (vec!["top".to_owned()], vec!["n = 1".to_owned(), "n = 2".to_owned()])
    );
}

#[test]
fn an_adapter_is_a_model_and_other_input_is_refused() {
    let files = [
        ("d.kripke", "init a\na: -> go:b\nb: p -> x:a"),
        ("f.kripke", "f: p -> x:f"),
        ("two.kripke", "init a\na: -> x:a x:b\nb:"),
        ("bare.kripke", "a: -> a"),
        ("many.kripke", "a:\nb:"),
    ];
    let folder = Folder::with(&files);
    assert_eq!(
        folder.run("adapt d.kripke f.kripke -o out.kripke --json").json()["hidden"],
        json!(["a"])
    );
    assert_eq!(folder.run("check out.kripke --ctl 'intern & AG (intern -> AX p)'").status, 0);
    assert_eq!(
        folder.run("adapt d.kripke f.kripke --hide FALSE --json").json()["adaptable"],
        false
    );
    for (line, words) in [
        ("two.kripke f.kripke", "more than one state"),
        ("d.kripke bare.kripke", "has no action"),
        ("many.kripke f.kripke", "2 initial states"),
        ("d.kripke f.kripke --force og", "no action `og`"),
    ] {
        let output = folder.run(&format!("adapt {line}"));
        assert!(output.status == 2 && output.err.contains(words), "{output:?}");
    }
}
