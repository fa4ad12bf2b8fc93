//! `replay` takes real traces and refuses doctored ones. `simulate` makes real ones.

use serde_json::{Value, json};

use crate::support::Folder;

const MODEL: &str = "MODULE main IVAR up : boolean; VAR n : 0..3; w : signed word[2]; ASSIGN init(n) := 0; next(n) := up ? (n + 1) mod 4 : n; w := -0sd2_1;";

/// Replays the result of a check after `doctor` has changed its first property.
fn doctored(model: &str, options: &str, doctor: impl FnOnce(&mut Value)) -> (i32, String) {
    let folder = Folder::with(&[("m.smv", model)]);
    let mut result = folder.run(&format!("check m.smv --json {options}")).json();
    doctor(&mut result["properties"][0]);
    folder.write("result.json", result.to_string());
    let output = folder.run("replay m.smv result.json");
    (output.status, output.out + &output.err)
}

#[test]
fn an_untouched_result_is_real() {
    for options in [
        "--ltl 'G n < 2'",
        "--ltl 'F n = 1'",
        "--invariant 'next(n) != 2'",
        "--ctl 'AG (n = 1 -> AF n = 2)'",
    ] {
        assert_eq!(doctored(MODEL, options, |_| {}).0, 0, "{options}");
    }
    assert_eq!(
        doctored(
            "MODULE main VAR m : inner; MODULE inner VAR x : boolean; FAIRNESS x LTLSPEC G x",
            "",
            |_| {}
        )
        .0,
        0
    );
}

#[test]
fn each_kind_of_forgery_is_named() {
    let forgeries: [(&str, Value, &str); 9] = [
        ("/trace/steps/0/state/n", json!("1"), "at step 0, `n` cannot become 1"),
        ("/trace/steps/1/inputs/up", json!(false), "on leaving step 1, `n` cannot become 2"),
        ("/trace/steps/1/state/w", json!("0sd2_1"), "`w` cannot become 0sd2_1"),
        ("/trace/steps/2/state/n", json!("7"), "`7` is not a value of `n`"),
        ("/trace/steps/2/state", json!({}), "no value for `n`"),
        ("/trace/loop", json!(0), "on leaving step 2"),
        ("/trace/loop", json!(3), "a loop that starts at one of them"),
        ("/trace/steps", json!([]), "needs steps"),
        ("/formula", json!("G n < 3"), "ends before the property is violated"),
    ];
    for (pointer, value, reason) in forgeries {
        let (status, said) = doctored(MODEL, "--ltl 'G n < 2'", |property| {
            *property.pointer_mut(pointer).unwrap() = value
        });
        assert!(status == 1 && said.contains(reason), "{pointer}: {said}");
    }
}

#[test]
fn a_prefix_under_fairness_needs_its_continuation() {
    let fair = format!("{MODEL} FAIRNESS n = 3");
    let (status, said) = doctored(&fair, "--ltl 'G n < 1'", |property| {
        assert!(property["trace"].as_object_mut().unwrap().remove("continuation").is_some());
    });
    assert!(status == 1 && said.contains("go on fairly"), "{said}");
    let (status, said) = doctored(&fair, "--ltl 'G n > 0'", |property| {
        property["trace"] = json!({"steps": [{"state": {"n": "0", "w": "-0sd2_1"}, "inputs": {"up": false}}], "loop": 0});
    });
    assert!(status == 1 && said.contains("never meets fairness"), "{said}");
}

#[test]
fn a_result_without_a_trace_is_bad_input() {
    assert_eq!(doctored(MODEL, "--invariant 'n < 4'", |_| {}).0, 2);
}

#[test]
fn a_simulation_replays_and_follows_its_seed() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR n : 0..99; TRANS next(n) != n & next(n) mod 3 = 0",
    )]);
    let [first, again, other] = [1, 1, 2]
        .map(|seed| folder.run(&format!("simulate m.smv --steps 20 --seed {seed} --json")));
    assert!(first.out == again.out && first.out != other.out);
    assert_eq!(first.json()["trace"]["steps"].as_array().unwrap().len(), 21);
    folder.write("run.json", first.out);
    assert_eq!(folder.run("replay m.smv run.json").status, 0);
}

#[test]
fn a_simulation_stops_at_a_dead_end() {
    let folder = Folder::with(&[
        ("m.smv", "MODULE main VAR n : 0..2; INIT n = 0 TRANS next(n) > n & next(n) < n + 2"),
        ("none.smv", "MODULE main INIT FALSE"),
    ]);
    let output = folder.run("simulate m.smv");
    assert_eq!((output.status, output.out.as_str()), (0, "step  0  1  2\nn     0  1  2\n"));
    assert!(output.err.contains("dead-end"));
    assert_eq!(folder.run("simulate none.smv").status, 1);
}
