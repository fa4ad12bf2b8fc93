//! Small inputs of kinds on which other checkers and learners have gone wrong.

use itertools::Itertools;
use kripkit::{Formula, Verdict};

use crate::support::{Folder, check, check_one, column, model, smv, verdicts, warning};

fn aiger(lines: &str) -> kripkit::Model {
    model("trap.aag", &lines.replace('/', "\n"))
}

#[test]
fn overflow_in_trans_leaves_no_infinite_run() {
    let report = check(&smv("VAR n:0..3; INIT n=0 TRANS next(n)=n+1 LTLSPEC G n<2 INVARSPEC n<2"));
    assert_eq!(verdicts(&report), "hf");
    assert!(warning(&report, "vacuous").contains("no infinite run"));
    assert_eq!(
        warning(&report, "dead-end").lines().last().unwrap().split_whitespace().join(" "),
        "n 0 1 2 3"
    );
    assert_eq!(column(&report.properties[1], "n"), "0 1 2");
}

#[test]
fn an_impossible_fairness_constraint_is_named() {
    let report = check(&smv(
        "VAR g:boolean; INIT !g TRANS next(g)=g FAIRNESS TRUE\nFAIRNESS g SPEC AG g SPEC AG !g",
    ));
    assert_eq!(verdicts(&report), "hh");
    assert!(warning(&report, "vacuous").ends_with("the fairness constraint `g` (line 3)"));
}

#[test]
fn a_formula_and_its_negation_can_both_fail() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR m:0..2; INIT m<2 TRANS next(m)=(m=0 ? 0 : 2) SPEC AF m=2 SPEC !(AF m=2)",
    )]);
    let result = folder.run("check m.smv --json").json();
    for (index, state) in [(0, "0"), (1, "1")] {
        assert_eq!(result["properties"][index]["verdict"], "fails");
        assert_eq!(result["properties"][index]["initial_state"]["m"], state);
    }
    assert!(folder.run("check m.smv").out.contains("initial state with m = 1"));
}

#[test]
fn contradictory_invariants_leave_no_states() {
    let report = check(&smv(
        "VAR a:boolean; b:boolean; c:boolean; INVAR a INVAR c INVAR a -> b INVAR !b INVARSPEC FALSE SPEC EF c",
    ));
    assert_eq!(verdicts(&report), "hh");
    assert!(
        warning(&report, "vacuous").ends_with(
            "no initial state: none meets `a` (line 2), `a -> b` (line 2), `!b` (line 2)"
        )
    );
}

#[test]
fn fairness_makes_an_eventuality_hold() {
    assert_eq!(verdicts(&check(&smv("VAR go:boolean; FAIRNESS go SPEC AF go"))), "h");
    assert_eq!(verdicts(&check(&smv("VAR go:boolean; SPEC AF go"))), "f");
}

#[test]
fn a_lasso_closes_on_the_whole_model() {
    let report = check(&smv(
        "VAR a:boolean; c:0..2; INIT !a & c=0 TRANS (next(a) xor a) & next(c)=(c+1) mod 3 LTLSPEC F G a",
    ));
    assert_eq!(column(&report.properties[0], "c"), "0 1 2 0 1 2");
    assert_eq!(report.properties[0].trace.as_ref().unwrap().loop_start(), Some(0));
}

#[test]
fn an_uncovered_case_is_an_error() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR d:{shut,ajar}; ASSIGN init(d):=shut; next(d):=case d=shut: ajar; esac;",
    )]);
    let output = folder.run("check m.smv");
    assert!(
        output.status == 2
            && output.err.contains("d = ajar")
            && output.err.contains("`TRUE : ...;`"),
        "{output:?}"
    );
}

#[test]
fn mod_binds_tighter_than_plus() {
    assert_eq!(verdicts(&check(&smv("INVARSPEC 7 + 5 mod 3 = 9"))), "h");
}

#[test]
fn each_bad_state_has_its_own_verdict() {
    let report = check(&aiger("aag 1 0 1 0 0 2/2 1/0/2"));
    assert_eq!(
        (verdicts(&report).as_str(), column(&report.properties[1], "l0").as_str()),
        ("hf", "FALSE TRUE")
    );
}

#[test]
fn constraints_and_reset_values_are_honoured() {
    assert_eq!(verdicts(&check(&aiger("aag 2 1 1 0 0 1 1/2/4 2/4/3"))), "h");
    assert_eq!(verdicts(&check(&aiger("aag 1 0 1 0 0 1/2 2 1/3"))), "h");
}

#[test]
fn a_witness_at_step_zero_has_one_input_line() {
    let folder = Folder::with(&[("m.aag", "aag 1 1 0 0 0 1\n2\n3\n")]);
    assert_eq!(folder.run("check m.aag --witness w").status, 1);
    assert_eq!(folder.read("w"), "1\nb0\n\n0\n.\n");
}

#[test]
fn a_failed_ex_shows_the_successors() {
    let output = Folder::with(&[("m.kripke", "init s\ns: p -> t u\nt: -> t\nu: -> u\nctl EX p")])
        .run("check m.kripke");
    assert_eq!(output.status, 1);
    assert!(
        ["initial state with state = s", "successor with state = t", "successor with state = u"]
            .iter()
            .all(|part| output.out.contains(part))
    );
}

#[test]
fn a_disjunction_holds_in_every_order() {
    let system = model("m.kripke", "atoms a b\ns: c -> s");
    for order in ["a", "b", "c"].into_iter().permutations(3) {
        assert_eq!(
            check_one(&system, Formula::ltl(&format!("G ({})", order.join(" | "))), |_| {}).verdict,
            Verdict::Holds
        );
    }
}

#[test]
fn all_lists_formulas_that_agree_on_the_sample() {
    let folder = Folder::with(&[
        ("yes.kripke", "init s\ns: -> t u\nt: p -> t\nu: -> u"),
        ("no.kripke", "s: -> s"),
    ]);
    let run = |options: &str| {
        folder.run(&format!("learn --positive yes.kripke --negative no.kripke {options}"))
    };
    assert_eq!(run("--all -q").out.lines().sorted().collect_vec(), ["EF p", "EX p"]);
    assert_eq!(run("--max-size 1 --json").json()["status"], "none");
}

#[test]
fn bisimilar_structures_are_inseparable() {
    let folder =
        Folder::with(&[("loop.kripke", "s: p -> s"), ("cycle.kripke", "s: p -> t\nt: p -> s")]);
    let output = folder.run("learn --positive loop.kripke --negative cycle.kripke");
    assert_eq!(
        (output.status, output.out.as_str()),
        (
            1,
            "inseparable at any size: each initial state of cycle.kripke is bisimilar to one of loop.kripke\n"
        )
    );
}
