//! What the last release stored and answered, in `tests/release/`, still holds.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Output, run_in};

/// The name of each answer, its exit status, and the command that gave it with `--json --threads 1`.
const ANSWERS: &[(&str, i32, &str)] = &[
    ("check-kripke", 1, "check server.kripke --engine explicit"),
    ("check-undecided", 3, "check station.json --resolve"),
    ("check-smv", 1, "check ../../examples/queue.smv --engine bmc --bound 8 --property flag"),
    ("check-aiger", 1, "check ../../examples/counter.aag --engine bdd"),
    ("check-net", 1, "check ../../examples/rover.pnml --invariant 'samples < 1' --engine explicit"),
    ("info-kripke", 0, "info station.kripke --count"),
    ("decide-net", 0, "decide ../../examples/rover.pnml --decisions rover.toml"),
    ("refines", 0, "refines ../../examples/hours.smv ../../examples/minutes.smv --map hours.map"),
    ("simulate", 0, "simulate server.kripke --steps 4 --seed 1"),
    (
        "synth",
        0,
        "synth ../../examples/depot.pnml --ctl 'AG !deadlock' --parameter vans=1..3 --parameter workers=0..3",
    ),
    ("learn", 0, "learn ../../examples/response.sp --engine enumerate"),
    ("compare", 0, "compare 'AG AF p' 'AG EF p'"),
    ("error", 2, "check server.kripke --ctl 'AG grnt'"),
];

/// Times, the winner of a race, and free text, whose values may change.
const FREE: [&str; 5] = ["seconds", "engine", "message", "hint", "reason"];
/// Lists that may gain entries.
const OPEN: [&str; 2] = ["warnings", "variables"];

fn folder() -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "release"].iter().collect()
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(folder().join(name)).unwrap()
}

fn run(line: &str) -> Output {
    let words = shlex::split(line).unwrap();
    run_in(&folder(), &words.iter().map(String::as_str).collect::<Vec<_>>())
}

/// The path to the first thing in `old` that `new` lacks. Both are values of `key`.
fn lost(key: &str, old: &Value, new: &Value) -> Option<String> {
    let within = match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().find_map(|(key, old)| {
            new.get(key).map_or(Some(key.clone()), |new| lost(key, old, new))
        }),
        (Value::Array(old), Value::Array(new)) if OPEN.contains(&key) => {
            let is_lost = |old: &&Value| new.iter().all(|new| lost("", old, new).is_some());
            old.iter().find(is_lost).map(Value::to_string)
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            (0..old.len()).find_map(|index| lost(&index.to_string(), &old[index], &new[index]))
        }
        _ if FREE.contains(&key) && std::mem::discriminant(old) == std::mem::discriminant(new) => {
            None
        }
        _ => (old != new).then(|| format!("{old} is now {new}")),
    };
    within.map(|path| format!("{key}/{path}"))
}

#[test]
fn every_key_and_value_of_an_answer_is_still_there() {
    for (name, status, line) in ANSWERS {
        let old = serde_json::from_str(&stored(&format!("answers/{name}.json"))).unwrap();
        let output = run(&format!("{line} --json --threads 1"));
        assert_eq!((output.status, lost(name, &old, &output.json())), (*status, None));
    }
}

#[test]
fn stored_results_replay() {
    let has_trace = |name: &str| stored(&format!("answers/{name}.json")).contains("\"trace\"");
    let with_traces: Vec<_> = ANSWERS.iter().filter(|answer| has_trace(answer.0)).collect();
    assert_eq!(with_traces.len(), 6);
    for (name, _, line) in with_traces {
        let model = line.split(' ').nth(1).unwrap();
        let output = run(&format!("replay {model} answers/{name}.json"));
        assert_eq!(output.status, 0, "{name}: {output:?}");
    }
}

#[test]
fn stored_structures_open_whole() {
    let body = |text: &str| {
        text.lines().filter(|line| !line.starts_with('#')).collect::<Vec<_>>().join("\n")
    };
    for (name, extension) in itertools::iproduct!(["server", "station"], ["kripke", "json"]) {
        let output = run(&format!("export {name}.{extension} --to kripke"));
        assert_eq!(body(&output.out), body(&stored(&format!("{name}.kripke"))), "{output:?}");
    }
}
