//! The SMV language. The verdicts here are also NuSMV 2.7's, except where a test says otherwise.

use itertools::Itertools;
use kripkit::{ExportFormat, InfoOptions};

use crate::support::{Folder, check, column, converted, smv, verdicts, warning};

#[track_caller]
fn expect(expected: &str, body: &str) {
    assert_eq!(verdicts(&check(&smv(body))), expected, "{body}");
}

#[test]
fn operators_bind_as_in_nusmv() {
    expect(
        "hhhhhh",
        "SPEC -7 / 2 = -3 SPEC -7 mod 2 = -1 SPEC 7 mod -2 = 1 SPEC FALSE -> FALSE -> FALSE SPEC TRUE | TRUE & FALSE SPEC 1 in 2 union 1 = TRUE",
    );
    expect(
        "hf",
        "VAR n : 0..1; ASSIGN init(n) := 0; next(n) := 1; SPEC AG n = 0 -> FALSE SPEC AX n = 1 & n = 1",
    );
    expect("hh", "SPEC 2147483647 + 1 < 0 SPEC (FALSE ? TRUE : FALSE <-> FALSE)");
}

#[test]
fn names_may_hold_odd_characters() {
    expect(
        "hh",
        "VAR x-1 : boolean; a--b$# : boolean; \"two words\" : {T1, x.y}; /-- a\ncomment --/ INVAR x-1 & a--b$# -- another\n SPEC x-1 SPEC \"two words\" in {T1, x.y}",
    );
    expect("h", "VAR v : boolean; v[3] : boolean; v[4].w : boolean; INIT v [4] . w SPEC v[4].w");
}

#[test]
fn parameters_are_substituted_expressions() {
    expect(
        "hh",
        "VAR x : boolean; m : flip(x); SPEC AG (x -> AX !x) SPEC AG (m.changes = x) MODULE flip(target) ASSIGN next(target) := !target; DEFINE changes := target;",
    );
    expect(
        "h",
        "VAR x : 0..3; m : rises(x + 1); SPEC AG (x = 2 -> AX x = 3) MODULE rises(e) TRANS next(e) > e | e = 4",
    );
    expect(
        "h",
        "VAR a : left(self); DEFINE k := 2; SPEC a.v <= 2 MODULE left(top) VAR v : 0..top.k;",
    );
    expect(
        "h",
        "VAR m : idle(no_such_name); SPEC TRUE MODULE idle(unused) MODULE never SPEC missing + 1",
    );
}

#[test]
fn a_module_can_define_a_name_in_another() {
    expect(
        "h",
        "VAR a : cell(b); b : cell(a); SPEC AG (a.seen = b.own) MODULE cell(other) VAR own : boolean; DEFINE other.seen := own;",
    );
}

#[test]
fn isa_pastes_a_body() {
    expect("hf", "ISA base SPEC AG on MODULE base VAR on : boolean; INIT on SPEC on");
}

#[test]
fn one_process_moves_at_a_time_and_main_is_one() {
    let processes = "VAR p : process toggle; q : process toggle; free : boolean;";
    let toggle = "MODULE toggle VAR x : boolean; ASSIGN init(x) := FALSE; next(x) := !x;";
    expect(
        "hhhf",
        &format!(
            "{processes} SPEC !EX (p.x & q.x) SPEC EX (!p.x & !q.x) SPEC EX (p.x & free) & EX (p.x & !free) SPEC AF p.x {toggle}"
        ),
    );
    expect("h", &format!("{processes} SPEC AF p.x {toggle} FAIRNESS running"));
    let report = check(&smv(&format!("{processes} LTLSPEC G (q.running -> X !q.x) {toggle}")));
    assert!(column(&report.properties[0], "_process_selector_").starts_with('q'));
}

#[test]
fn processes_may_assign_in_opposite_orders() {
    expect("hh", "VAR x : boolean; y : boolean; p : process copy(x, y); q : process copy(y, x); INIT x & !y SPEC EX (x & y) & EX (!x & !y) SPEC !EX (!x & y)
                  MODULE copy(to, from) ASSIGN next(to) := next(from);");
}

#[test]
fn sets_are_choices_made_afresh() {
    expect(
        "hh",
        "VAR a : 0..3; b : 0..3; DEFINE d := {1, 2}; ASSIGN next(a) := d; next(b) := d; SPEC EX (a = 1 & b = 2) SPEC AX a in 1..2",
    );
    expect(
        "hh",
        "VAR n : 0..9; m : {0, 2, 3, 4, far}; ASSIGN n := m = far ? 7..9 : 0; next(m) := 2..4 union far; SPEC AG (EX n = 8 & AX m != 0) SPEC AG n in {0, 7, 8, 9}",
    );
    expect("hf", "SPEC {1, 2} in 0..2 SPEC 1..3 in {1, 2}");
}

#[test]
fn enumerations_with_different_values_can_meet() {
    expect("hhh", "VAR a : {red, 1, green}; b : {green, red}; n : 0..2; c : {blue, green, red}; ASSIGN next(c) := b;
                   SPEC AG (a = b -> a != 1) SPEC AG (a = n <-> a = 1 & n = 1) SPEC AG (b = red -> AX c = red)");
}

#[test]
fn arrays_are_indexed_assigned_and_defined() {
    expect("hhh", "VAR a : array -1..1 of 0..3; b : array -1..1 of 0..3; i : -1..1; ASSIGN a[-1] := 3; a[0] := 2; a[1] := 1; next(b) := a;
                   DEFINE t := [[1, 2], [3, 4]]; SPEC AG a[i] = 2 - i SPEC AX b[-1] = 3 SPEC AG (i >= 0 -> t[i][1] = 2 * i + 2)");
}

#[test]
fn arrays_indexed_by_words_are_expanded() {
    // NuSMV reads these, but takes them for infinite.
    expect("hh", "VAR m : array word[1] of word[2]; ASSIGN init(m) := CONSTARRAY(typeof(m), 0ud2_0); next(m) := WRITE(m, 0ud1_1, 0ud2_3);
                  SPEC AX READ(m, 0ud1_1) = 0ud2_3 SPEC AG m[0ud1_0] = 0ud2_0");
}

#[test]
fn word_constants_and_sizes() {
    expect("hhhhh", "VAR copy : word[sizeof(w) + 1]; w : signed word[3]; ASSIGN copy := 0h_F; w := -0sd3_4;
                     SPEC w = 0sb_100 SPEC copy = 0ub4_11_11 SPEC 0o_17 = 0ud6_15 SPEC 0ud8_1 << 8 = 0ud8_0 SPEC swconst(3, 1) = swconst(-1, 1)");
    expect("h", "SPEC extend(0uh64_ffffffffffffffff, 1) + 0ud65_1 = 0ud65_18446744073709551616");
}

#[test]
fn frozen_variables_and_constants() {
    expect(
        "hh",
        "FROZENVAR k : 1..3; CONSTANTS low, high; DEFINE level := k > 1 ? high : low; SPEC k = 2 -> AG k = 2 SPEC level = low <-> k = 1",
    );
}

#[test]
fn guards_excuse_what_they_guard() {
    expect(
        "hf",
        "VAR x : 0..3; a : array 0..2 of boolean; DEFINE unused := case x = 0 : 1; esac; SPEC x != 0 -> 6 / x > 0 SPEC a[x] & x < 3",
    );
    expect("h", "VAR x : 0..3; INIT x != 0 INIT 6 / x = 2 SPEC x = 3");
}

#[test]
fn constraints_that_define_each_other_stay_constraints() {
    expect(
        "hh",
        "VAR a : 0..3; b : 0..3; INIT a = b INIT b = a TRANS next(a) = next(b) TRANS next(b) = next(a) SPEC AG a = b SPEC AG EX a = 2",
    );
    expect("hh", "VAR a : 0..3; b : 0..3; INVAR a = b + 1 SPEC AG b < 3 SPEC AG EX a = 3");
    expect(
        "h",
        "VAR a : boolean; b : boolean; ASSIGN b := !a; TRANS next(a) = !next(b) SPEC AG (EX a & EX !a)",
    );
}

#[test]
fn compassion_is_honoured_by_ctl_too() {
    // NuSMV ignores it there.
    expect(
        "h",
        "VAR asks : boolean; gets : boolean; FAIRNESS asks COMPASSION (asks, gets) SPEC AF gets",
    );
}

#[test]
fn the_old_dialect_gets_one_warning() {
    let report = check(&smv(
        "VAR b : boolean; c : boolean; ASSIGN init(b) := 0; next(b) := case c : {0, 1}; 1 : (b + 1) mod 2; esac; SPEC b = 0 SPEC !c -> AX b",
    ));
    assert_eq!((verdicts(&report).as_str(), report.warnings.len()), ("hh", 1));
    assert!(warning(&report, "old-dialect").starts_with("test.smv:2:"));
}

#[test]
fn properties_are_numbered_by_kind_and_then_depth_first() {
    let system = smv(
        "INVARSPEC TRUE LTLSPEC G m.x PSLSPEC NAME seq := always {m.x ; m.x[*2]} |-> m.x; VAR m : inner; SPEC NAME last := AG !m.x
         COMPUTE MIN[m.x, !m.x] SPEC EF x IN m MODULE inner VAR x : boolean; SPEC NAME own := EX x",
    );
    let listed = kripkit::info(&system, &InfoOptions::default()).unwrap().properties;
    let lines = listed
        .iter()
        .map(|each| {
            format!("{} {} {}", each.kind, each.name.as_deref().unwrap_or("-"), each.formula)
        })
        .collect_vec();
    let expected = [
        "ctl m.own EX x IN m",
        "ctl last AG !m.x",
        "ctl - EF x IN m",
        "compute - MIN[m.x, !m.x]",
        "ltl - G m.x",
        "psl seq always {m.x ; m.x[*2]} |-> m.x",
        "invariant - TRUE",
    ];
    assert_eq!(lines, expected);
    let report = check(&system);
    assert_eq!(verdicts(&report), "hfhufhh");
    assert!(report.properties[3].value.is_some());
}

#[test]
fn long_generated_chains_need_no_deep_stack() {
    let count = 30_000;
    let defines = (1..count).map(|index| format!("d{index} := !d{};", index - 1)).rev().join("\n");
    let branches = (0..count).map(|index| format!("n = {} : {};", index % 4, index % 3)).join("\n");
    let (conjunction, nested) =
        (vec!["x"; count].join(" & "), format!("{}x{}", "(".repeat(count), ")".repeat(count)));
    let body = format!(
        "VAR x : boolean; n : 0..3; DEFINE {defines} d0 := x; ASSIGN next(n) := case {branches} esac; INVARSPEC d{} != x",
        count - 1
    );
    expect("hf", &format!("{body} INVARSPEC {conjunction} & {nested}"));
}

#[test]
fn the_order_of_an_enumeration_does_not_matter() {
    expect(
        "fhf",
        "VAR x : {a, b}; y : {b, a}; ASSIGN init(x) := a; next(x) := a; init(y) := b; next(y) := x; SPEC AX y = b SPEC AX y = a INVARSPEC x = y",
    );
    expect("fh", "VAR x : {1, 2}; y : {2, 1}; INIT x = 1 & y = 1 SPEC x != y SPEC x = y");
}

#[test]
fn an_invariant_speaks_of_transitions_if_its_text_does() {
    let counter =
        "VAR n : 0..3; IVAR i : 0..1; DEFINE never := i = 2; INIT n = 0 TRANS next(n) = n + 1";
    expect(
        "fhhh",
        &format!(
            "{counter} INVARSPEC n < 3 INVARSPEC n < 3 | i = 2 INVARSPEC n < 3 | never INVARSPEC n < 3 | next(n) > 5"
        ),
    );
    expect("f", "FROZENVAR f : boolean; TRANS f INVARSPEC next(f)");
}

#[test]
fn unusual_things_that_nusmv_accepts() {
    expect(
        "f",
        "VAR p : process m; LTLSPEC G (_process_selector_ != p | _process_selector_ = main) MODULE m",
    );
    expect(
        "h",
        "VAR x : array 0..1 of boolean; DEFINE y := x; ASSIGN init(y[0]) := TRUE; SPEC x[0]",
    );
    expect(
        "h",
        "VAR x : boolean; y : boolean; ASSIGN next(x) := next(y); y := x; SPEC EX x & EX !x",
    );
    expect("h", "VAR x : 1..1; y : 0..x; SPEC y < 2 MODULE unused VAR e : {a, a};");
}

#[test]
fn a_module_may_have_the_name_of_a_type() {
    for name in ["Integer", "real", "word", "array", "bool", "max", "process", "xor"] {
        expect(
            "hf",
            &format!(
                "VAR a : {name}; INVARSPEC a.n <= 1 INVARSPEC a.n = 0 MODULE {name} VAR n : 0..1;"
            ),
        );
    }
}

/// NuSMV refuses these names.
#[test]
fn words_are_names_wherever_their_place_tells() {
    let functions = ["max", "min", "abs", "count", "signed", "toint", "READ", "next", "init"];
    for name in
        functions.into_iter().chain(["process", "of", "word", "in", "mod", "xor", "IN", "MAX"])
    {
        let counter = smv(&format!(
            "VAR {name} : max(0, 0)..3; ASSIGN init({name}) := 0;
             next({name}) := case {name} in {{3}} : 0; {name} mod 2 = 0 : max({name}, 1); TRUE : 3; esac;
             INVARSPEC {name} != 2 SPEC AG {name} < 3"
        ));
        let symbol = smv(&format!(
            "VAR s : {{{name}, other}}; ASSIGN s := {name}; SPEC s = other INVARSPEC s = {name}"
        ));
        let assigned = smv(&format!(
            "VAR {name} : boolean; ASSIGN {name} := TRUE; SPEC !{name} INVARSPEC {name}"
        ));
        for model in [counter, symbol, assigned] {
            assert_eq!(verdicts(&check(&model)), "fh", "{name}");
            assert_eq!(
                verdicts(&check(&converted(&model, ExportFormat::Smv, |_| {}))),
                "fh",
                "{name}"
            );
        }
    }
}

#[test]
fn a_power_is_a_product() {
    expect(
        "hhhf",
        "VAR n : -3..3; w : word[3]; m : 0..pow(2, 3); DEFINE k := 3;
         INVARSPEC pow(n, k) = n * n * n & pow(n, 1) = n & pow(n, 0) = 1
         INVARSPEC pow(w, 2) = w * w INVARSPEC m <= 8 INVARSPEC pow(n, 2) < 9",
    );
}

#[test]
#[ignore = "needs an SMT solver"]
fn powers_of_unbounded_numbers_are_exact() {
    expect(
        "hhf",
        "VAR r : real; n : integer; ASSIGN init(r) := 0.5; next(r) := r + 1;
         INVARSPEC pow(n, 2) >= 0 INVARSPEC pow(2.0, -2) = 0.25 & pow(2, 40) = 1099511627776
         INVARSPEC pow(r, 3) < 15",
    );
}

/// The warnings with that code, one on each line.
fn warnings(code: &str, body: &str) -> String {
    let declarations = "VAR n : 1..4; door : {shut, ajar}; pump : {off, on}; DEFINE top := 9;";
    let report = kripkit::info(&smv(&format!("{declarations}\n{body}")), &InfoOptions::default());
    let all = report.unwrap().warnings;
    all.iter().filter(|own| own.code == code).map(|own| &own.message).join("\n")
}

#[test]
fn a_comparison_that_its_types_decide_gets_one_warning() {
    for (body, said) in [
        (
            "INVARSPEC door != on",
            "3:11: `door != on` is always true: `door` has the type {shut, ajar}",
        ),
        ("SPEC AG (0 = n -> AF pump = on)", "`0 = n` is always false"),
        ("LTLSPEC G n < 10", "always true"),
        ("LTLSPEC G (n > 4 -> F pump = on)", "always false"),
        ("INVARSPEC door != pump", "no value in common"),
        ("INVARSPEC door in {shut, off}", "3:26: this member never matches"),
        ("TRANS next(door) != off", "always true"),
        ("DEFINE bad := 7 <= n; INVARSPEC !bad SPEC EF bad", "always false"),
        ("VAR a : m(door); b : m(door); MODULE m(x) INVAR x != on", "always true"),
        ("INIT 1 INVARSPEC 2 <= n <= 3", "do not chain"),
    ] {
        let found = warnings("constant-comparison", body);
        assert!(found.contains(said) && found.lines().count() == 1, "{body}: {found}");
    }
    for body in [
        "INVARSPEC 1 <= n & n <= 4 & n + 1 != 5 & n < 3",
        "INVARSPEC n < top",
        "ASSIGN next(n) := case n > 4 : 1; TRUE : n; esac;",
        "VAR a : m(door); b : m(pump); MODULE m(x) INVAR x != on",
        "VAR a : m(0); MODULE m(id) INVAR id != 1",
    ] {
        assert_eq!(warnings("constant-comparison", body), "", "{body}");
    }
    assert!(
        warnings("constant-comparison", &"INVAR n != 0 ".repeat(8))
            .ends_with("(and 3 more like it)")
    );
}

#[test]
fn a_warning_about_a_property_comes_only_when_it_is_checked() {
    let folder =
        Folder::with(&[("m.smv", "MODULE main VAR n : 0..3; INVARSPEC n != 7 INVARSPEC n != 1")]);
    let is_warned = |options: &str| {
        folder.run(&format!("check m.smv {options}")).err.contains("constant-comparison")
    };
    let options = ["", "--property 1", "--ltl 'F n = 1'", "--ltl 'G n != 5'"];
    assert_eq!(options.map(is_warned), [true, false, false, true]);
}

#[test]
fn a_branch_after_true_gets_a_warning() {
    let found = |branches: &str| {
        warnings("unreachable-branch", &format!("ASSIGN next(n) := case {branches} esac;"))
    };
    assert!(
        found("TRUE : 1; n = 1 : 2; n = 2 : 3;")
            .starts_with("test.smv:3:34: this branch is never taken")
    );
    assert_eq!(found("n = 1 : 2; 1 : 1; 1 : 3;").lines().count(), 1);
    assert_eq!(found("n = 1 : 2; TRUE : 1;"), "");
    assert_eq!(found("top = 9 : 2; TRUE : 1;"), "");
}
