//! `refines`, against words of observations and against the definition of a mapping.

use itertools::Itertools;
use kripkit::{Mapping, Model, RefinesOptions, RefinesReport, Verdict, refines};
use proptest::prelude::*;

use crate::oracle::graph::{Graph, has};
use crate::oracle::observed::{consistent, paths, word};
use crate::support::{Folder, example, model, random, seeded, smv, state_count, verdict_of};

pub fn included(own: &Model, other: &Model, seen: &str) -> RefinesReport {
    let mut options = RefinesOptions::default();
    options.observe = seen.split(',').map(str::to_owned).collect();
    refines(own, other, &options).unwrap()
}

fn try_mapping(own: &Model, other: &Model, text: &str) -> kripkit::Result<RefinesReport> {
    let mut options = RefinesOptions::default();
    options.mapping = Some(Mapping::parse("m.map", text)?);
    refines(own, other, &options)
}

/// The names of the conditions that do not hold.
fn unmet(own: &Model, other: &Model, text: &str) -> String {
    let report = try_mapping(own, other, text).unwrap();
    let failed = report.conditions.into_iter().filter(|result| result.verdict != Verdict::Holds);
    failed
        .map(|result| {
            result.name.unwrap() + if result.verdict == Verdict::Fails { "" } else { "?" }
        })
        .join(" ")
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn inclusion_of_words([own, other] in [random::graph(4), random::graph(5)], seen in prop_oneof![Just(vec![1]), Just(vec![0, 1])]) {
        let names = seen.iter().map(|&atom| ["p", "q"][atom]).join(",");
        let report = included(&model("a.smv", &own.smv(true)), &model("b.kripke", &other.kripke()), &names);
        let is_unmatched = |path: &Vec<usize>| consistent(&other, &seen, &word(&own, &seen, path)).is_empty();
        let shortest = (1..=8).find(|&length| paths(&own, length).iter().any(is_unmatched));
        prop_assert_eq!(report.verdict, verdict_of(report.trace.is_none()));
        prop_assert_eq!(report.trace.map(|trace| trace.step_count()).filter(|&length| length <= 8), shortest);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn mappings_by_their_definition([own, other] in [random::graph(3), random::graph(3)], image in [0..3_usize, 0..3, 0..3], relational: bool, extra in 0..4_usize) {
        let is_step = |from: usize, to: usize| from == to || other.successors[from].contains(&to);
        let reached = own.members(own.reachable());
        let wanted = reached.iter().all(|&state| image[state] < other.successors.len())
            && own.members(own.initial).iter().all(|&state| has(other.initial, image[state]))
            && reached.iter().all(|&state| own.successors[state].iter().all(|&next| is_step(image[state], image[next])));
        // No auxiliary variable may hide a step.
        let auxiliary = ["", "PROPHECY guess : up WHEN next(s) > s, down WHEN next(s) < s;", "STUTTER pause : 2 BEFORE p WHEN q;", "STUTTER pause : 1 AFTER p; HISTORY was : boolean INIT q NEXT p;"];
        let text = format!("{} MAP s := s = 0 ? {} : s = 1 ? {} : {};", auxiliary[extra], image[0], image[1], image[2]);
        let report = try_mapping(&model("a.smv", &own.smv(relational)), &model("b.smv", &other.smv(!relational)), &text).unwrap();
        prop_assert_eq!(report.verdict, verdict_of(wanted), "{:?}", report);
    }
}

fn counter(size: usize) -> Model {
    smv(&format!(
        "VAR j : 0..{}; DEFINE low := min(j, 6); ASSIGN init(j) := 0; next(j) := (j + 1) mod {size}; FAIRNESS j = 0 FAIRNESS j = 1",
        size - 1
    ))
}

#[test]
fn counters_that_look_alike() {
    assert_eq!(unmet(&counter(15), &counter(7), "MAP j := min(j, 6);"), "");
    let report = included(&counter(7), &counter(15), "low");
    assert_eq!(
        (report.verdict, report.safety_only, report.warnings[0].code),
        (Verdict::Holds, true, "fairness-ignored")
    );
    assert_eq!(unmet(&counter(7), &counter(15), "MAP j := j;"), "steps");
    assert_eq!(
        unmet(
            &counter(7),
            &counter(15),
            "STUTTER more : 8 BEFORE j = 6 WHEN j = 6; MAP j := j + more;"
        ),
        ""
    );
    let stops = smv("VAR j : 0..20; ASSIGN init(j) := 0; next(j) := min(j + 1, 20);");
    assert_eq!(unmet(&stops, &counter(7), "MAP j := min(j, 6);"), "fairness fairness");
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn mappings_between_infinite_models() {
    let endless = smv("VAR j : integer; ASSIGN init(j) := 0; next(j) := j + 1;");
    let cyclic = smv("VAR j : 0..6; ASSIGN init(j) := 0; next(j) := (j + 1) mod 7;");
    assert_eq!(unmet(&endless, &cyclic, "INVARIANT j >= 0; MAP j := j mod 7;"), "");
    let stopping = smv(
        "FROZENVAR n : integer; VAR x : integer; INIT x = 0 INVAR x <= n TRANS next(x) in {x, x + 1}",
    );
    let fuelled = smv(
        "VAR x : integer; y : integer; INIT x = 0 INVAR y >= 0 TRANS next(x) = x + 1 & next(y) = y - 1",
    );
    assert_eq!(unmet(&stopping, &fuelled, "MAP y := n - x;"), "");
    assert_eq!(unmet(&stopping, &fuelled, "MAP y := n;"), "steps");
}

#[test]
fn an_early_choice_needs_a_prophecy() {
    let late = model("late.kripke", "init 4\n4: -> 2\n2: mid -> 0 1\n0: zero\n1: one");
    let early =
        model("early.kripke", "init 4\n4: -> 2 3\n2: mid -> 0\n3: mid -> 1\n0: zero\n1: one");
    assert_eq!(
        [included(&late, &early, "*"), included(&early, &late, "*")].map(|report| report.verdict),
        [Verdict::Holds; 2]
    );
    assert_eq!(unmet(&late, &early, "MAP state := state;"), "steps");
    let text = "PROPHECY way : left WHEN mid & next(zero), right WHEN mid & next(one); MAP state := mid & way = right ? \"3\" : state;";
    assert_eq!(unmet(&late, &early, text), "");
}

fn averager(has_undo: bool) -> Model {
    smv(&format!(
        "IVAR act : {{input, output, undo}}; VAR given : 0..3; out : 0..3; num : 0..2; sum : 0..6;
        INIT given = 0 & out = 0 & num = 0 & sum = 0
        DEFINE rests := next(out) = out & next(num) = num & next(sum) = sum;
        TRANS case
          act = input : given = 0 & num < 2 & next(given) in {{1, 3}} & rests;
          act = output : given > 0 & next(given) = 0 & next(sum) = sum + given & next(num) = num + 1 & next(out) = (sum + given) / (num + 1);
          TRUE : {} & given > 0 & next(given) = 0 & rests;
        esac",
        if has_undo { "TRUE" } else { "FALSE" }
    ))
}

#[test]
fn undoing_an_input() {
    let (own, other) = (averager(true), averager(false));
    assert_eq!([&own, &other].map(state_count), [12, 12]);
    assert_eq!(included(&own, &other, "out").verdict, Verdict::Holds);
    assert_eq!(unmet(&own, &other, "MAP out := out;"), "steps");
    let text = "PROPHECY fate : kept WHEN act = output, undone WHEN act = undo; MAP given := fate = undone ? 0 : given;";
    assert_eq!(unmet(&own, &other, text), "");
    let trace = included(&own, &other, "out,given").trace.unwrap();
    assert_eq!(
        (trace.step_count(), trace.value(2, "given").unwrap(), trace.value(2, "out").unwrap()),
        (3, "0".to_owned(), "0".to_owned())
    );
}

#[test]
fn hours_implement_minutes() {
    let (hours, minutes) = (example("hours.smv", &[]), example("minutes.smv", &[]));
    assert_eq!(
        ([&hours, &minutes].map(state_count), included(&hours, &minutes, "hour").verdict),
        ([12, 720], Verdict::Holds)
    );
    let stuttering = |steps: usize| format!("STUTTER s : {steps} BEFORE TRUE; MAP minute := s;");
    assert_eq!([59, 58].map(|steps| unmet(&hours, &minutes, &stuttering(steps))), ["", "steps"]);
}

/// `reading` says how the reader gets from `busy` to `done`.
fn snapshot(variables: &str, reading: &str) -> Model {
    model("m.smv", &format!(
        "MODULE writer(moves) VAR at : 0..3; ASSIGN init(at) := 0; next(at) := moves & at < 3 ? at + 1 : at;
        DEFINE bit := toint(at >= 2); phase := at = 2 ? 1 : at;
        MODULE main IVAR act : {{first, second, begin, left, right, finish}};
        VAR u : writer(act = first); v : writer(act = second); at : {{idle, busy, done}}; x : -1..1; y : -1..1; result : -1..3; {variables}
        ASSIGN init(at) := idle; init(x) := -1; init(y) := -1; init(result) := -1;
        next(at) := case at = idle & act = begin : busy; returns : done; TRUE : at; esac;
        next(result) := returns ? max(0, 2 * x + y) : result;
        DEFINE ends := at = busy & act = finish & x >= 0 & y >= 0; {reading}"
    ))
}

#[test]
fn a_snapshot_needs_two_rounds_that_agree() {
    let atomic = snapshot(
        "",
        "returns := ends; reads := at = busy & act = left & x < 0; ASSIGN next(x) := reads ? u.bit : x; next(y) := reads ? v.bit : y;",
    );
    let singly = |returns: &str| {
        snapshot("old : -1..3;", &format!(
        "returns := ends & {returns}; again := ends & !returns; ASSIGN init(old) := -1; next(old) := again ? max(0, 2 * x + y) : old;
        next(x) := case again : -1; at = busy & act = left & x < 0 : u.bit; TRUE : x; esac;
        next(y) := case again : -1; at = busy & act = right & y < 0 : v.bit; TRUE : y; esac;"
    ))
    };
    let seen = "u.phase,v.phase,at,result";
    assert_eq!(included(&singly("old = 2 * x + y"), &atomic, seen).verdict, Verdict::Holds);
    let reason = included(&singly("TRUE"), &atomic, seen).reason.unwrap();
    assert!(reason.ends_with("result = 1") || reason.ends_with("result = 2"), "{reason}");
}

#[test]
fn only_fair_runs_of_the_implementation_count() {
    let (states, plain) =
        ("init a\na: -> a b\nb: bad -> b", model("b.kripke", "atoms bad\na: -> a"));
    let verdict = |fairness: &str| {
        included(&model("a.kripke", &format!("{states}\n{fairness}")), &plain, "bad").verdict
    };
    assert_eq!(["", "fair !bad"].map(verdict), [Verdict::Fails, Verdict::Holds]);
}

#[test]
fn faults_in_a_mapping_have_their_places() {
    let (hours, minutes) = (example("hours.smv", &[]), example("minutes.smv", &[]));
    for (text, column, words) in [
        ("MAP minutes := 0;", 5, "no variable `minutes`"),
        ("MAP hour := hour;", 1, "`minute` is not mapped"),
        ("MAP minute := next(hour);", 15, "cannot use `next`"),
        ("MAP minute := 0; MAP minute := 1;", 22, "twice"),
        ("MAP minute := {0, 1};", 15, "one value"),
        ("HISTORY h : 0..3 INIT 0 NEXT h + 1; MAP minute := h;", 30, "cannot take the value 4"),
        ("HISTORY h : 0..3 INIT 0 NEXT next(h);", 30, "in terms of itself"),
        ("HISTORY hour : boolean INIT TRUE NEXT TRUE;", 9, "is taken"),
        ("STUTTER s : 0 AFTER TRUE;", 13, "no steps"),
        ("MAPS minute := 0;", 1, "expected MAP"),
    ] {
        let error = try_mapping(&hours, &minutes, text).unwrap_err();
        assert!(
            error.message().contains(words) && error.position() == Some((1, column)),
            "{text}: {error}"
        );
    }
}

#[test]
fn both_methods_report_as_json() {
    let folder = Folder::with(&[
        ("a.kripke", "init a\na: -> b\nb: p -> a"),
        ("b.kripke", "init a\na: -> b\nb: p -> b"),
        ("m.map", ""),
    ]);
    let [included, mapped] = ["--observe p", "--map m.map --observe p"]
        .map(|way| folder.run(&format!("refines a.kripke b.kripke {way} --json")));
    assert_eq!((included.status, mapped.status), (1, 1));
    assert_eq!(included.json()["trace"]["steps"].as_array().unwrap().len(), 3);
    assert_eq!(mapped.json()["conditions"][3]["verdict"], "fails");
    assert!(folder.run("refines a.kripke b.kripke --observe q").err.contains("no `q` to observe"));
}

/// `x` takes the input's value, and has to stay false.
const CONSTRAINED: &str = "aag 2 1 1 0 0 0 1\n2\n4 2\n5\ni0 i\nl0 x\n";

#[test]
fn a_state_that_breaks_a_constraint_is_none() {
    let latch = |next| format!("aag 1 0 1 0 0\n2 {next}\nl0 x\n");
    let (zero, up) = (latch(0), latch(1));
    let folder = Folder::with(&[
        ("kept.aag", CONSTRAINED),
        ("zero.aag", &zero),
        ("up.aag", &up),
        ("plain.map", ""),
        ("slow.map", "STUTTER s : 1 BEFORE TRUE;"),
    ]);
    for (line, status) in [
        ("refines up.aag kept.aag --observe x", 1),
        ("refines up.aag kept.aag --map plain.map", 1),
        ("refines zero.aag kept.aag --map plain.map", 0),
        ("refines kept.aag zero.aag --observe x", 0),
        ("refines kept.aag zero.aag --map slow.map", 0),
        ("check kept.aag --invariant '!x' --robust", 0),
        ("check kept.aag --agent a=x --invariant 'K[a] !x'", 0),
        ("check kept.aag up.aag --compose interleave --invariant '!kept.x' --ctl 'AG !kept.x'", 0),
        ("check kept.aag up.aag --compose async --invariant '!(!kept.x & up.x)'", 1),
    ] {
        assert_eq!(folder.run(line).status, status, "{line}");
    }
    assert!(!folder.run("adapt kept.aag kept.aag").out.contains("x = TRUE"));
}

#[test]
fn types_have_to_agree_and_a_history_has_its_symbols() {
    let folder = Folder::with(&[
        (
            "word.smv",
            "MODULE main IVAR i : boolean; VAR x : word[2]; INIT x = 0ud2_0 TRANS next(x) = x",
        ),
        ("number.smv", "MODULE main IVAR i : boolean; VAR x : 0..3; INIT x = 0 TRANS next(x) = x"),
        ("seen.map", "HISTORY h : {no, yes} INIT no NEXT yes;"),
    ]);
    for line in ["refines word.smv number.smv --observe x", "adapt word.smv number.smv"] {
        assert!(folder.run(line).err.contains("in one model, and"), "{line}");
    }
    assert_eq!(folder.run("refines number.smv number.smv --map seen.map").status, 0);
}

/// Variables that nothing reads, some of which read the model or choose freely.
pub fn unread(width: usize) -> String {
    format!(
        "\nVAR noise : unsigned word[{width}]; echo : 2..4; chance : 0..2;
         ASSIGN init(noise) := 0ud{width}_1; next(noise) := noise + 0ud{width}_1;
         init(echo) := p ? 3 : 4; next(echo) := q ? {{2, 4}} : echo;\n"
    )
}

/// A graph as a system with the conditions `p` and `q`. Its deadlocks stay.
pub fn as_system(graph: &Graph) -> String {
    let among = |value: &str, states: &[usize]| {
        format!("{value} in {{{}}}", states.iter().chain(&[99]).join(", "))
    };
    let [p, q, initial] =
        [graph.atoms[0], graph.atoms[1], graph.initial].map(|set| among("s", &graph.members(set)));
    let edge =
        |state: usize| format!("s = {state} & {}", among("next(s)", &graph.successors[state]));
    let edges = graph.states().map(edge).join(" | ");
    format!("MODULE main VAR s : 0..7; DEFINE p := {p}; q := {q}; INIT {initial} TRANS {edges}")
}

/// Fairness that always holds, and that keeps the variables of `unread(1)` in the cone of influence.
const KEPT: &str = "FAIRNESS noise != 0ud1_0 | echo > 2 | chance > 0 | s < 7";

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn unread_variables_change_no_verdict(own in random::graph(4), other in random::graph(3), is_fair: bool) {
        let fairness = if is_fair { " FAIRNESS q" } else { "" };
        let padded = |graph: &Graph, rest: &str| model("m.smv", &(as_system(graph) + rest));
        let expected = included(&padded(&own, fairness), &padded(&other, ""), "p");
        let (own_text, other_text) = (as_system(&own) + fairness + &unread(32), as_system(&other) + &unread(32));
        let found = included(&model("m.smv", &own_text), &model("m.smv", &other_text), "p");
        let summary = |report: &RefinesReport| (report.verdict, report.trace.as_ref().map(|own| own.step_count()));
        prop_assert_eq!(summary(&found), summary(&expected));
        if is_fair {
            let unreduced = padded(&own, &format!("{fairness}{}{KEPT}", unread(1)));
            prop_assert_eq!(summary(&found), summary(&included(&unreduced, &padded(&other, ""), "p")));
        }
    }
}

#[test]
fn a_trace_of_the_cone_has_the_unread_variables_too() {
    let lamp = "MODULE main VAR p : boolean; q : boolean; ASSIGN init(p) := FALSE; init(q) := FALSE; next(q) := p;";
    let dark = "MODULE main VAR q : boolean; ASSIGN q := FALSE;";
    let folder =
        Folder::with(&[("lamp.smv", &(lamp.to_owned() + &unread(32))), ("dark.smv", dark)]);
    let output = folder.run("refines lamp.smv dark.smv --observe q --json");
    assert_eq!(output.json()["trace"]["steps"][2]["state"]["noise"], "0ud32_3");
    folder.write("result.json", output.out);
    assert_eq!(folder.run("replay lamp.smv result.json").status, 0);
}
