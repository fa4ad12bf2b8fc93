//! `check --coverage`: which slips in the source the properties would notice.

mod random;

use std::time::Duration;

use itertools::Itertools;
use kripkit::{
    CheckOptions, CheckReport, ExportFormat, Formula, Limits, Model, MutantStatus, Verdict,
};

use crate::support::{Folder, converted, model, smv, warning};
use MutantStatus::{Caught, Equivalent, Invalid, Missed, Unknown, Vacuous};

/// The limit is one that no test reaches, in place of the minute that mutants get by default.
fn covered(model: &Model, adjust: impl FnOnce(&mut CheckOptions)) -> CheckReport {
    let mut options = CheckOptions::default();
    (options.coverage, options.limits) =
        (true, Limits::default().with_timeout(Duration::from_secs(3600)));
    adjust(&mut options);
    kripkit::check(model, &options).unwrap()
}

/// Asserts the status of the mutants with each description, of which there has to be one.
fn assert_statuses(report: &CheckReport, wanted: &[(&str, MutantStatus)]) {
    let mutants = &report.coverage.as_ref().unwrap().mutants;
    for &(description, status) in wanted {
        let own = mutants.iter().filter(|own| own.mutation.description == description);
        let statuses = own.map(|own| own.status).dedup().collect_vec();
        assert_eq!(statuses, [status], "{description} among {mutants:#?}");
    }
}

const COUNTER: &str = "MODULE main
VAR n : 0..3; up : boolean;
ASSIGN
  init(n) := 0;
  next(n) := case
    up & n < 2 : n + 1;
    n = 3 : 0;
    TRUE : n;
  esac;
FAIRNESS up
INVARSPEC n < 3
LTLSPEC F n = 2
SPEC AG n = 0
";

#[test]
fn each_mutant_is_caught_missed_or_left_out() {
    let report = covered(&model("counter.smv", COUNTER), |_| {});
    assert_statuses(
        &report,
        &[
            ("`n < 2` becomes `n <= 2`", Caught),
            ("the fairness constraint is dropped", Caught),
            ("`up` is dropped", Missed),
            ("the branch for `n = 3` is dropped", Equivalent),
            ("`n + 1` becomes `n - 1`", Invalid),
        ],
    );
    let coverage = report.coverage.unwrap();
    assert_eq!(coverage.properties, [1, 2], "the property that fails does not count");
    let wider =
        coverage.mutants.iter().find(|own| own.mutation.description.ends_with("`n <= 2`")).unwrap();
    assert_eq!((wider.mutation.line, wider.mutation.column), (Some(6), Some(12)));
    assert_eq!(
        (wider.mutation.text.as_deref(), &wider.caught_by[..]),
        (Some("up & n < 2 : n + 1;"), &[2][..])
    );
    assert!(coverage.mutants.iter().all(|own| (4..=10).contains(&own.mutation.line.unwrap())));
}

#[test]
fn only_the_chosen_or_given_properties_count() {
    let counter = model("counter.smv", COUNTER);
    let chosen = covered(&counter, |options| options.property = Some("2".to_owned()));
    assert_statuses(&chosen, &[("the fairness constraint is dropped", Missed)]);
    let given = covered(&counter, |options| {
        options.formulas.push(Formula::ctl("AG (!up & n = 0 -> AX n = 0)"))
    });
    assert_statuses(&given, &[("`up` is dropped", Caught), ("`n < 2` becomes `n <= 2`", Missed)]);
    let failing = covered(&counter, |options| options.property = Some("0".to_owned()));
    assert!(failing.coverage.is_none() && warning(&failing, "no-coverage").contains("no property"));
}

#[test]
fn a_mutant_without_a_run_is_left_out_and_a_redundant_constraint_changes_nothing() {
    let text = "VAR a : boolean; b : boolean; INIT a & a TRANS next(b) != b TRANS next(a) = a
        FAIRNESS b COMPASSION (a, !b) SPEC AG a";
    assert_statuses(
        &covered(&smv(text), |_| {}),
        &[
            ("`a` is negated", Vacuous),
            ("`next(b)` becomes `b`", Vacuous),
            ("`next(b) != b` becomes `next(b) = b`", Vacuous),
            ("`a` is dropped", Equivalent),
            ("the fairness constraint is dropped", Equivalent),
            ("the compassion constraint is dropped", Equivalent),
        ],
    );
}

#[test]
fn every_kind_of_expression_has_mutants_that_load() {
    let text = "MODULE cell(start, limit) VAR w : unsigned word[2]; ASSIGN init(w) := 0ud2_1 -- a; b
          ; next(w) := start ? w << 1 : w;
        MODULE unused VAR u : boolean; ASSIGN next(u) := !u;
        MODULE main VAR e-1 : boolean; k : -2..2; mode : {off, slow, fast}; c : process cell(!e-1, 2);
          row : array 0..1 of boolean;
        DEFINE d := max(k,-1) +1; s := {1} union 2; t := e-1 xor row[0];
        ASSIGN init(mode) := off; next(mode) := mode = off ? {off, slow} : fast;
        FAIRNESS running SPEC AG (mode = fast -> AX mode = fast)";
    let report = covered(&model("all.smv", text), |_| {});
    assert_statuses(
        &report,
        &[
            ("`0ud2_1` becomes `0ud2_2`", Missed),
            ("the assignment to `init(w)` is dropped", Missed),
            ("`w << 1` becomes `w >> 1`", Missed),
            ("the guard `start` is negated", Missed),
            ("`!e-1` becomes `e-1`", Missed),
            ("`max(k,-1)` becomes `min(k,-1)`", Missed),
            ("`max(k,-1)` becomes `max(k,-2)`", Missed),
            ("`max(k,-1) +1` becomes `max(k,-1) -1`", Missed),
            ("`{1}` is dropped", Missed),
            ("`row[0]` becomes `row[1]`", Missed),
            ("`slow` is dropped from the set", Missed),
            ("`mode = off` becomes `mode = slow`", Missed),
            ("`fast` becomes `off`", Missed),
            ("`slow` becomes `fast`", Missed),
            ("`mode = off` becomes `mode != off`", Caught),
        ],
    );
    let mutants = report.coverage.unwrap().mutants;
    let changes = mutants.iter().filter(|own| own.mutation.description == "`off` becomes `slow`");
    assert_eq!(changes.count(), 1, "in `{{off, slow}}` that would only drop `off`");
    assert!(
        mutants.iter().all(|own| own.status != Invalid && own.mutation.line != Some(3)),
        "{mutants:#?}"
    );
}

#[test]
fn equivalence_is_proved_where_the_states_cannot_be_listed() {
    let text = "VAR x : unsigned word[40]; y : unsigned word[40]; ok : boolean;
        ASSIGN init(y) := x; next(y) := next(x); init(ok) := TRUE; next(ok) := ok & x = y; INVARSPEC ok";
    assert_statuses(
        &covered(&smv(text), |_| {}),
        &[
            ("`x = y` is dropped", Equivalent),
            ("`ok` is dropped", Equivalent),
            ("`next(x)` becomes `x`", Caught),
        ],
    );
}

/// Two latches that swap their values, of which one is set. An input may not be high.
const CIRCUIT: &str = "aag 5 1 2 0 2 1 1\n2\n4 10 1\n6 4\n8\n3\n8 4 6\n10 6 3\n";

#[test]
fn a_circuit_has_mutants_with_lines_unless_it_is_binary() {
    let ascii = model("swap.aag", CIRCUIT);
    let report = covered(&ascii, |_| {});
    assert_statuses(
        &report,
        &[
            ("the latch `l1` starts at 1", Caught),
            ("the latch `l0` starts at 0", Missed),
            ("the input 4 of the gate 8 is negated", Caught),
            ("the input 3 of the gate 10 is negated", Missed),
            ("the constraint `c0` is dropped", Missed),
        ],
    );
    let lines = report.coverage.unwrap().mutants.into_iter().map(|own| own.mutation.line.unwrap());
    assert_eq!(lines.dedup().collect_vec(), [3, 4, 6, 7, 8]);
    let binary = b"aig 2 0 2 0 0 1\n2\n2\n4\n";
    let mutants = covered(&Model::parse("still.aig", binary, &Limits::default()).unwrap(), |_| {})
        .coverage
        .unwrap()
        .mutants;
    assert_eq!(
        mutants.iter().map(|own| (own.mutation.line, own.status)).collect_vec(),
        [(None, Caught); 4]
    );
}

#[test]
fn a_structure_in_json_has_the_same_mutants() {
    let text = model(
        "ring.kripke",
        "init a\na: p -> b\nb: q -> a c\nc: q -> a\nd: -> d\nctl AG (p -> AX q)",
    );
    let json = converted(&text, ExportFormat::KripkeJson, |_| {});
    let [own, other] = [text, json].map(|model| {
        let mutants = covered(&model, |_| {}).coverage.unwrap().mutants.into_iter();
        let placed = mutants.inspect(|own| assert!(own.mutation.line.is_some()));
        placed
            .map(|own| format!("{}: {:?}", own.mutation.description, own.status))
            .sorted()
            .collect_vec()
    });
    assert_eq!(own, other);
    assert!(own.contains(&"`d` gains the label `p`: Equivalent".to_owned()), "{own:?}");
}

#[test]
fn what_cannot_be_decided_is_unknown_with_a_reason() {
    let report = covered(&model("open.kripke", "init a\na: p -> a\nb: p? -> b\nctl AG p"), |_| {});
    assert_statuses(
        &report,
        &[("`b` is initial instead of `a`", Unknown), ("`a` loses the label `p`", Caught)],
    );
    let mutants = report.coverage.unwrap().mutants;
    assert!(mutants.iter().all(|own| own.reason.is_some() == (own.status == Unknown)));
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn an_infinite_model_has_coverage() {
    let text =
        "VAR n : integer; ASSIGN init(n) := 0; next(n) := n < 0 ? 7 : n + 1; INVARSPEC n >= 0";
    let report = covered(&smv(text), |_| {});
    assert_eq!(report.verdict(), Verdict::Holds);
    assert_statuses(
        &report,
        &[
            ("`n + 1` becomes `n - 1`", Caught),
            ("`n + 1` becomes `n + 2`", Missed),
            ("`7` becomes `8`", Equivalent),
        ],
    );
}

#[test]
fn the_command_line_keeps_the_exit_status_and_escapes_the_source() {
    let folder =
        Folder::with(&[("counter.smv", &COUNTER.replace("n + 1;", "n + 1;\t-- <script>"))]);
    let output = folder.run("check counter.smv --coverage --report page.html");
    assert_eq!(output.status, 1);
    let line = " 6 | up & n < 2 : n + 1; -- <script>\n       caught  ";
    assert!(
        output.out.contains(line) && output.out.contains("missed  `up` is dropped\n"),
        "{}",
        output.out
    );
    let page = folder.read("page.html");
    assert!(page.contains("-- &#60;script&#62;") && page.contains("<code>up</code> is dropped"));
    assert!(
        page.contains("<td>2</td><td><code>VAR n : 0..3;"),
        "lines without mutants are shown too"
    );
    let output = folder.run("check counter.smv --coverage --property 2 --json");
    assert_eq!(
        (output.status, &output.json()["coverage"]["properties"]),
        (0, &serde_json::json!([2]))
    );
    assert_eq!(
        folder.run("check counter.smv --coverage --property 2 --quiet").out.lines().count(),
        2
    );
}

#[test]
fn what_has_no_coverage_is_refused() {
    let folder =
        Folder::with(&[("counter.smv", COUNTER), ("net.bnet", "targets, factors\na, !a\n")]);
    for (arguments, message) in [
        ("counter.smv counter.smv --compose sync", "not supported for products"),
        ("net.bnet --ctl 'EF a'", "Boolean networks"),
        ("counter.smv --robust", "--robust with --coverage"),
    ] {
        let output = folder.run(&format!("check {arguments} --coverage"));
        assert!(output.status == 2 && output.err.contains(message), "{output:?}");
    }
}

#[test]
fn at_a_limit_the_verdicts_stand_and_the_rest_is_unknown() {
    // Dropping `done` makes a difference only after 2^60 steps.
    let text = "MODULE main VAR w : unsigned word[60]; done : boolean; calm : boolean;
        ASSIGN init(w) := 0ud60_1; next(w) := w + 0ud60_1; init(done) := FALSE;
        next(done) := done | w = 0ud60_0; calm := TRUE; INVARSPEC calm";
    let output =
        Folder::with(&[("slow.smv", text)]).run("check slow.smv --coverage --timeout 5 --json");
    let report = output.json();
    let mutants = report["coverage"]["mutants"].as_array().into_iter().flatten();
    let late = mutants.filter(|own| own["description"] == "`done` is dropped").collect_vec();
    let is_abandoned = output.out.contains("no-coverage");
    assert!(
        is_abandoned
            || late[0]["status"] == "unknown" && late[0]["reason"] == "the time limit was reached",
        "{report}"
    );
    assert_eq!(output.status == 0, report["properties"][0]["verdict"] == "holds");
}

#[test]
fn a_property_without_a_verdict_is_not_said_to_miss_a_mutant() {
    // Where `b` is initial, the first property fails and the second is undecided.
    let folder = Folder::with(&[("open.kripke", "init a\na: p q -> a\nb: q? -> b\nctl p\nctl q")]);
    let output = folder.run("check open.kripke --coverage").out;
    assert!(output.contains("[0] catches 2, of which the others miss at least 1."), "{output}");
    assert!(output.contains("[1] catches 1, of which the others miss 1."), "{output}");
}
