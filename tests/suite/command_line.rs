//! Exit statuses, JSON, limits and the look of a trace.

mod defines;
mod long_traces;
mod outputs;

use serde_json::json;

use crate::support::Folder;

const MODEL: &str = "MODULE main IVAR go : boolean; VAR n : 0..2; done : boolean;
    ASSIGN init(n) := 0; next(n) := go & n < 2 ? n + 1 : n; done := n = 2; TRANS n < 2 <-> go
    SPEC NAME bounded := AG n <= 2  LTLSPEC NAME restarts := G F n = 0  PSLSPEC (always done) abort go";

/// Factoring a prime of 61 bits, which no SAT solver finishes.
const HARD: &str = "MODULE main VAR a : word[40]; b : word[40];
    INVARSPEC extend(a, 40) * extend(b, 40) != 0ud80_2305843009213693951  INVARSPEC a != b";

#[test]
fn the_exit_status_sums_up_the_verdicts() {
    let folder = Folder::with(&[("m.smv", MODEL)]);
    let statuses = ["--property bounded", "--property 1", "--property 2", ""]
        .map(|option| folder.run(&format!("check m.smv {option}")).status);
    assert_eq!(statuses, [0, 1, 3, 1]);
}

#[test]
fn json_has_the_documented_fields() {
    let mut result = Folder::with(&[("m.smv", MODEL)])
        .run("check m.smv --property restarts --engine bmc --json")
        .json();
    assert!(result["properties"][0].as_object_mut().unwrap().remove("seconds").unwrap().is_f64());
    assert!(result["properties"][0].as_object_mut().unwrap().remove("causes").is_some());
    let step = |n: &str, go: bool| json!({"state": {"n": n, "done": !go}, "inputs": {"go": go}});
    let property = json!({
        "index": 1, "name": "restarts", "kind": "ltl", "formula": "G F (n = 0)", "verdict": "fails", "engine": "bmc", "shortest": true,
        "trace": {"steps": [step("0", true), step("1", true), step("2", false)], "loop": 2},
    });
    assert_eq!(result, json!({"schema": 1, "warnings": [], "properties": [property]}));
}

#[test]
fn a_trace_shows_what_changed_and_where_the_loop_starts() {
    let folder = Folder::with(&[("m.smv", MODEL)]);
    let expected = "\
fails   [1] ltl restarts: G F (n = 0)
    A shortest counterexample, of 3 states:
    step        0      1  [2]
    n           0      1  2*
    done        FALSE  .  TRUE
    go (input)  TRUE   .  FALSE
    Step 2 repeats for ever.
    The values marked * violate it, whatever the others are. The loop is what makes it certain.
";
    assert_eq!(
        folder.run("check m.smv --property 1 --show all").out.trim_end(),
        expected.trim_end()
    );
    assert_eq!(
        folder.run("check m.smv --property 1 --quiet").out,
        "fails   [1] ltl restarts: G F (n = 0)\n"
    );
}

#[test]
fn a_wide_trace_is_folded_and_constants_stand_apart() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR n : 0..60; FROZENVAR a : array 0..20 of boolean; ASSIGN init(n) := 0; next(n) := min(n + 1, 60); INVARSPEC n < 60",
    )]);
    let text = folder.run("check m.smv --bound 60 --show all").out;
    assert!(text.lines().all(|line| line.len() <= 104), "{text}");
    assert!(text.matches("step").count() > 1 && text.matches("a[20]").count() == 1, "{text}");
}

#[test]
fn the_default_bound_says_how_to_go_further() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR n : 0..40; ASSIGN init(n) := 0; next(n) := min(n + 1, 40); INVARSPEC n < 40",
    )]);
    let property = &folder.run("check m.smv --engine bmc --json").json()["properties"][0];
    assert!(
        property["bound"] == 30 && property["reason"].as_str().unwrap().contains("--bound"),
        "{property}"
    );
    assert_eq!(
        [39, 40]
            .map(|bound| folder.run(&format!("check m.smv --engine bmc --bound {bound}")).status),
        [3, 1]
    );
}

#[test]
fn a_timeout_ends_a_hard_search_and_the_easy_one_still_runs() {
    let folder = Folder::with(&[("m.smv", HARD)]);
    for solver in ["", "--solver varisat"] {
        let result =
            folder.run(&format!("check m.smv --engine bmc --timeout 3 --json {solver}")).json();
        assert_eq!(result["properties"][0]["reason"], "the time limit was reached");
        assert_eq!(result["properties"][1]["verdict"], "fails");
    }
}

#[test]
fn a_large_model_says_that_it_did_not_look_for_dead_ends() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR a : word[32]; INIT a = 0ud32_0 TRANS next(a) = a + 0ud32_1 & next(a) > a LTLSPEC G F TRUE",
    )]);
    assert_eq!(
        folder.run("check m.smv --bound 2 --json").json()["warnings"][0]["code"],
        "dead-ends-unchecked"
    );
}

#[test]
fn info_lists_and_counts() {
    let folder = Folder::with(&[("m.smv", MODEL), ("m.kripke", "init a\na: -> b\nb:\nc: -> a")]);
    let result = folder.run("info m.smv --count --json").json();
    assert_eq!(
        (&result["states"], &result["variables"][1]),
        (&"3".into(), &json!({"name": "n", "role": "state", "type": "0..2"}))
    );
    assert_eq!(
        result["properties"][0],
        json!({"index": 0, "name": "bounded", "kind": "ctl", "formula": "AG (n <= 2)"})
    );
    assert!(folder.run("info m.kripke --count").out.ends_with("reachable states: 2\n"));
}

#[test]
fn names_cannot_steer_the_terminal() {
    let output = Folder::with(&[("m.kripke", "\"\u{1b}[2J\": -> \"\u{1b}[2J\"\ninvariant false")])
        .run("check m.kripke");
    assert!(output.out.contains("[2J") && !output.out.contains('\u{1b}'));
}

#[test]
fn listing_states_starves_no_property_and_leaves_no_false_dead_end() {
    let model = "MODULE main VAR w : word[32]; ASSIGN init(w) := 0ud32_0; next(w) := w + 0ud32_1; SPEC AG EF w = 0ud32_0 INVARSPEC w != 0ud32_0";
    for engine in ["auto", "explicit"] {
        let result = Folder::with(&[("m.smv", model)])
            .run(&format!("check m.smv --timeout 1 --json --engine {engine}"))
            .json();
        assert_eq!(
            (&result["warnings"], &result["properties"][0]["verdict"]),
            (&json!([]), &json!("unknown"))
        );
        assert!(engine == "explicit" || result["properties"][1]["verdict"] == "fails");
    }
}
