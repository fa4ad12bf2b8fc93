//! Proofs beyond explicit-state search: what each engine is good at, and how they work together.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use itertools::Itertools;
use kripkit::{CheckOptions, CheckReport, Engine, Formula, Model, Verdict};

use crate::support::{Folder, check, check_one, column, model, smv, verdicts, warning};

/// Too many states for the first glance, and no bearing on anything.
const NOISE: &str = "VAR noise : word[40];";
/// Factoring a prime of 61 bits, which no engine finishes.
const HARD: &str = "VAR a : word[40]; b : word[40]; INVARSPEC extend(a, 40) * extend(b, 40) != 0ud80_2305843009213693951";
/// The bad state is entered only from a loop that cannot be reached, so plain induction fails at every depth.
pub const NEEDS_SIMPLE_PATHS: &str = "VAR s : 0..3; INIT s = 0 ASSIGN next(s) := case s = 0 : 0; s = 1 : 2; s = 2 : {1, 3}; TRUE : 3; esac; INVARSPEC s != 3";

pub fn check_by(
    engine: Engine,
    system: &Model,
    adjust: impl FnOnce(&mut CheckOptions),
) -> CheckReport {
    let mut options = CheckOptions::default();
    options.engine = engine;
    adjust(&mut options);
    kripkit::check(system, &options).unwrap()
}

#[test]
fn induction_makes_states_differ_when_it_has_to() {
    let report = check_by(Engine::Induction, &smv(NEEDS_SIMPLE_PATHS), |options| {
        (options.certify, options.skip_simplification) = (true, true)
    });
    assert!(
        report.properties[0].certificate.as_ref().unwrap().contains("latches that are compared")
    );
}

#[test]
fn induction_stops_at_the_bound() {
    let system = smv(
        "VAR n : 0..63; INIT n = 0 ASSIGN next(n) := n = 20 | n = 63 ? 0 : n + 1; INVARSPEC n != 40",
    );
    let by_bound = [3, 25].map(|bound| {
        verdicts(&check_by(Engine::Induction, &system, |options| options.bound = Some(bound)))
    });
    assert_eq!(by_bound, ["u", "h"]);
}

#[test]
fn k_liveness_counts_past_its_first_rounds() {
    let system = smv(
        "VAR n : 0..40; INIT n = 0 ASSIGN next(n) := min(n + 1, 40); LTLSPEC F G n = 40 LTLSPEC G F n = 39",
    );
    let one_thread = |options: &mut CheckOptions| {
        options.limits = options.limits.clone().with_threads(1.try_into().unwrap())
    };
    assert_eq!(verdicts(&check_by(Engine::Ic3, &system, one_thread)), "hf");
}

#[test]
fn a_prefix_that_leads_nowhere_is_no_counterexample() {
    let system = smv(&format!(
        "{NOISE} VAR n : 0..9; doomed : boolean; INIT n = 0 TRANS next(doomed) = doomed & next(n) = (doomed ? n + 1 : n)
        LTLSPEC G !doomed SPEC AG n = 0 INVARSPEC n = 0"
    ));
    for engine in [Engine::Auto, Engine::Ic3, Engine::Bdd] {
        assert_eq!(verdicts(&check_by(engine, &system, |_| {})), "hhf", "{engine:?}");
    }
}

#[test]
fn sat_engines_take_the_ctl_that_is_ltl_and_no_other() {
    let system = model("m.kripke", "init a\na: p -> a b\nb: -> c\nc: p -> c");
    let result =
        |text: &str| check_one(&system, Formula::ctl(text), |options| options.engine = Engine::Ic3);
    assert_eq!(
        ["AG (!p -> AX AG p)", "!EF EG !p", "AG p"].map(|text| result(text).verdict),
        [Verdict::Holds, Verdict::Holds, Verdict::Fails]
    );
    // `F G p` holds here, and this does not.
    assert!(result("AF AG p").reason.unwrap().contains("CTL that is also LTL"));
}

#[test]
fn a_loop_that_the_rest_of_the_model_cannot_close_still_refutes() {
    let system = smv(
        "VAR on : boolean; clock : word[40]; ASSIGN next(on) := !on; next(clock) := clock + 0ud40_1; LTLSPEC F G on LTLSPEC G on",
    );
    for engine in [Engine::Ic3, Engine::Bdd] {
        let report = check_by(engine, &system, |_| {});
        assert_eq!(verdicts(&report), "ff");
        assert!(
            report.properties[0]
                .trace
                .as_ref()
                .is_some_and(|trace| trace.is_partial() && trace.value(0, "clock").is_none())
                && report.properties[0].reason.as_ref().unwrap().contains("too long to repeat")
        );
        assert!(column(&report.properties[1], "on").ends_with("FALSE"));
    }
}

#[test]
fn large_models_get_their_warnings_too() {
    let report = check(&smv(&format!(
        "{NOISE} VAR n : 0..3; INIT n = 0 TRANS next(n) = n + 1 SPEC EF n = 1"
    )));
    assert!(
        warning(&report, "dead-end").contains("step 3")
            && warning(&report, "vacuous").contains("no infinite run")
    );
    let report = check(&smv(&format!(
        "{NOISE} VAR g : boolean; INIT !g TRANS next(g) = g FAIRNESS TRUE FAIRNESS g SPEC EF g"
    )));
    assert!(warning(&report, "vacuous").contains("constraint `g`"));
    let slow = smv(
        "VAR n : word[40]; INIT n = 0ud40_0 ASSIGN next(n) := n + 0ud40_1; FAIRNESS n = 0ud40_0 LTLSPEC G n = n",
    );
    assert!(warning(&check(&slow), "fairness-unchecked").contains("--ltl FALSE"));
}

#[test]
fn words_that_meet_are_interleaved_and_others_are_reordered() {
    let words = "VAR a : word[64]; b : word[64]; sum : word[64]; INIT sum = a + b TRANS next(sum) = next(a) + next(b) SPEC AG EX sum - b = a";
    assert_eq!(verdicts(&check_by(Engine::Bdd, &smv(words), |_| {})), "h");
    let equal =
        (0..30).map(|bit| format!("(a[{bit}] -> b[{bit}]) & (b[{bit}] -> a[{bit}])")).join(" & ");
    let bits = format!(
        "VAR a : array 0..29 of boolean; b : array 0..29 of boolean; INVAR {equal} SPEC AG EF (a[0] & !b[29]) SPEC EF (a[7] != b[7])"
    );
    assert_eq!(verdicts(&check_by(Engine::Bdd, &smv(&bits), |_| {})), "hf");
}

#[test]
fn a_hard_property_starves_no_other_and_verdicts_come_at_once() {
    let folder = Folder::with(&[(
        "m.smv",
        &format!("MODULE main {HARD} VAR c : boolean; INVARSPEC c | !c INVARSPEC c"),
    )]);
    let mut child = Command::new(env!("CARGO_BIN_EXE_kripkit"))
        .args(["check", "m.smv", "--quiet", "--threads", "1", "--timeout", "600"])
        .current_dir(folder.path())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .take(2)
        .map(Result::unwrap)
        .sorted()
        .collect_vec();
    assert!(child.try_wait().unwrap().is_none(), "the hard one is still being worked on");
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(lines, ["fails   [2] invariant: c", "holds   [1] invariant: c | !c"]);
}

#[test]
fn auto_gives_up_after_a_bound_that_was_asked_for() {
    let system = smv(
        "VAR n : word[60]; INIT n = 0ud60_0 ASSIGN next(n) := n + 0ud60_1; INVARSPEC n != 0uh60_abcdef012345678",
    );
    let result = &check_by(Engine::Auto, &system, |options| options.bound = Some(4)).properties[0];
    assert_eq!((result.verdict, result.bound), (Verdict::Unknown, Some(4)));
}

#[test]
fn a_certificate_is_written_for_what_can_have_one() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR \"a\n(exit)\" : boolean; INIT \"a\n(exit)\" ASSIGN next(\"a\n(exit)\") := TRUE; SPEC EF TRUE INVARSPEC \"a\n(exit)\"",
    )]);
    let output = folder.run("check m.smv --certificate proof");
    assert!(output.status == 0 && output.err.contains("none for [0]"), "{output:?}");
    let text = folder.read("proof");
    assert!(
        text.starts_with("; A proof of [1] invariant")
            && text.matches("(check-sat)").count() >= 3
            && !text.contains("\n(exit)")
    );
}

#[test]
fn latches_that_only_an_idle_part_of_the_formula_reads_need_not_close() {
    let system = smv("VAR a : signed word[2]; b : {-3, other, 1}; c : signed word[2]; d : signed word[2];
        LTLSPEC ((((d < a) T (b != -3)) & c >= 0sb2_10) S (!(a * 0sb2_00 != c) -> b = b)) U ((H[1,2] a < 0sb2_10) T a >= 0sb2_11)");
    assert_eq!(verdicts(&check_by(Engine::Induction, &system, |_| {})), "f");
}
