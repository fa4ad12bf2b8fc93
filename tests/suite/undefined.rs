//! Undefined values, which are errors only where a run reaches them.

use std::time::Duration;

use itertools::Itertools;
use kripkit::{CheckOptions, Engine, Formula, Limits, Model};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::branching;
use crate::oracle::graph::has;
use crate::support::{
    ENGINES, Folder, check, check_one, random, seeded, smv, verdict_of, verdicts, warning,
};

/// Each has the value 0 unless `bad` is true, and is then undefined as a value of `0..2`.
const HAZARDS: &[&str] =
    &["0 / (bad ? 0 : 1)", "case !bad : 0; esac", "zeros[bad ? 2 : 1]", "5 mod toint(!bad)"];

/// Each with whether it is read only at the start, and whether only on a transition.
const PLACES: &[(&str, bool, bool)] = &[
    ("ASSIGN init(v) := HAZARD;", true, false),
    ("ASSIGN init(v) := bad ? 3 : 1; INIT v = 1", true, false),
    ("INIT v = HAZARD", true, false),
    ("ASSIGN v := HAZARD;", false, false),
    ("ASSIGN v := bad ? 3 : 1; INVAR v = 1", false, false),
    ("INVAR v = HAZARD", false, false),
    ("FAIRNESS HAZARD = 0", false, false),
    ("INVARSPEC HAZARD = 0", false, false),
    ("ASSIGN next(v) := HAZARD;", false, true),
    ("ASSIGN next(v) := bad ? 3 : 1;", false, true),
    ("TRANS next(v) = 1 + HAZARD", false, true),
];

fn load(body: &str) -> kripkit::Result<Model> {
    Model::parse("m.smv", format!("MODULE main {body}"), &Limits::default())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_model_is_refused_exactly_when_a_run_reaches_the_error(
        graph in random::graph(6),
        bad in 0..6_usize,
        relational: bool,
        hazard in select(HAZARDS),
        (place, is_initial, is_on_step) in select(PLACES),
        formula in random::universal_ctl(),
    ) {
        let text = format!(
            "{} VAR v : 0..2; DEFINE bad := s = {bad}; zeros := [0, 0]; {}",
            graph.smv(relational),
            place.replace("HAZARD", &format!("({hazard})"))
        );
        let is_reached = has(if is_initial { graph.initial } else { graph.reachable() }, bad)
            && !(is_on_step && graph.successors[bad].is_empty());
        let loaded = Model::parse("m.smv", &text, &Limits::default());
        // On a busy machine the question may be left for `check` to finish.
        prop_assume!(loaded.as_ref().map_or(true, |model| kripkit::info(model, &Default::default()).unwrap().warnings.iter().all(|warning| warning.code != "unsettled-check")));
        prop_assert_eq!(loaded.is_err(), is_reached, "{}", text);
        for (model, &engine) in loaded.iter().cartesian_product(ENGINES) {
            let result = check_one(model, Formula::ctl(&formula.to_string()), |options| (options.engine, options.bound) = (engine, Some(6)));
            let is_excused = result.reason.as_ref().is_some_and(|reason| !reason.contains("a bug in"));
            prop_assert!(is_excused || result.verdict == verdict_of(branching::holds(&graph, &formula, 0)), "{:?}: {:?}", engine, result);
        }
    }
}

#[test]
fn every_engine_proves_what_follows_an_overflow_that_is_never_reached() {
    let system = smv(
        "VAR n : 0..4; m : 0..4; ASSIGN init(n) := 0; next(n) := n = 2 ? 0 : n + 1; init(m) := 0; next(m) := n;",
    );
    for engine in [Engine::Induction, Engine::Ic3, Engine::Bdd, Engine::Explicit] {
        let result =
            check_one(&system, Formula::invariant("m < 3"), |options| options.engine = engine);
        assert_eq!(result.verdict, verdict_of(true), "{result:?}");
    }
}

#[test]
fn an_input_that_a_constraint_rules_out_causes_no_error() {
    let body = "IVAR d : 0..3; VAR n : 0..6; ASSIGN next(n) := 6 / d;";
    assert!(load(body).unwrap_err().message().contains("divides by zero when d = 0"));
    assert_eq!(verdicts(&check(&smv(&format!("{body} TRANS d > 0 LTLSPEC X G n > 1")))), "h");
}

#[test]
fn a_guard_counts_across_temporal_operators() {
    let body = "VAR i : 0..3; DEFINE a := [TRUE, TRUE, TRUE]; ASSIGN init(i) := 0; next(i) := (i + 1) mod 4;";
    for (property, is_defined) in [
        ("LTLSPEC G (i < 3 -> a[i] & X i > 0)", true),
        ("LTLSPEC G (i < 2 -> X a[i])", true),
        ("LTLSPEC G (i < 3 -> X a[i])", false),
        ("LTLSPEC G (i > 0 -> Y a[i])", true),
        ("LTLSPEC a[i] U i = 3", true),
        ("LTLSPEC i = 2 V a[i]", true),
        ("LTLSPEC i = 3 V a[i]", false),
        ("LTLSPEC G[0,2] a[i]", true),
        ("LTLSPEC G a[i]", false),
        ("SPEC AG (i < 2 -> AX a[i])", true),
        ("SPEC AG (AX i < 3 -> EX a[i])", true),
        ("SPEC AG (i != 1 -> EX a[i])", false),
        ("SPEC A[a[i] U i = 3]", true),
    ] {
        let (keyword, text) = property.split_once(' ').unwrap();
        let mut options = CheckOptions::default();
        options.formulas.push(if keyword == "SPEC" {
            Formula::ctl(text)
        } else {
            Formula::ltl(text)
        });
        let in_file = load(&format!("{body} {property}")).map(|model| check(&model));
        for outcome in [in_file, kripkit::check(&smv(body), &options)] {
            match outcome {
                Ok(report) => assert!(is_defined && verdicts(&report) == "h", "{property}"),
                Err(error) => assert!(
                    !is_defined && error.message().contains("index 3"),
                    "{property}: {error}"
                ),
            }
        }
    }
}

#[test]
fn the_run_to_an_error_is_shown() {
    let text = "MODULE main VAR n : 0..3; ASSIGN init(n) := 1; next(n) := n + 1;";
    let folder = Folder::with(&[("m.smv", text)]);
    let output = folder.run("check m.smv");
    assert!(output.status == 2 && output.err.contains("n     1  2  3"), "{output:?}");
    let error = &folder.run("info m.smv --json").json()["error"];
    assert_eq!(error["trace"]["steps"][2]["state"]["n"], "3");
}

#[test]
fn an_unsettled_question_is_a_warning() {
    let body = "VAR n : word[48]; d : word[48]; on : boolean; INVARSPEC on | !on
        ASSIGN init(n) := 0ud48_1; next(n) := n + 0ud48_1; next(d) := 0ud48_7 / n;";
    let limits = Limits::default().with_timeout(Duration::from_secs(2));
    let report = check(&Model::parse("m.smv", format!("MODULE main {body}"), &limits).unwrap());
    assert_eq!(verdicts(&report), "h");
    assert!(warning(&report, "unsettled-check").contains("this divides by zero"));
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn infinite_models_are_held_to_the_same_rule() {
    let counting_from = |start: i32| {
        let body = format!(
            "VAR n : integer; q : integer; ASSIGN init(n) := {start}; next(n) := n + 1; next(q) := 9 / n; INVARSPEC n >= {start}"
        );
        kripkit::check(&smv(&body), &CheckOptions::default())
    };
    assert_eq!(verdicts(&counting_from(1).unwrap()), "h");
    assert!(counting_from(-3).unwrap_err().message().contains("divides by zero when n = 0"));
}
