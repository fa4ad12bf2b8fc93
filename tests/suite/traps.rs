//! Small inputs of kinds on which other checkers and learners have gone wrong.

use itertools::Itertools;
use kripkit::{CheckReport, Engine, Formula, Model, Verdict};

use crate::proofs::check_by;
use crate::support::{ENGINES, Folder, check_one, column, model, smv, verdicts, warning};

fn aiger(lines: &str) -> Model {
    model("trap.aag", &lines.replace('/', "\n"))
}

/// Each engine's report, with the `expected` verdicts. `bmc` need not prove, and `excused` are
/// verdicts on CTL that is not LTL, which the SAT engines may leave open.
fn reports(system: &Model, expected: &str, excused: &[usize]) -> Vec<CheckReport> {
    let report = |(&engine, skips): (&Engine, bool)| {
        let report = check_by(engine, system, |options| options.skip_simplification = skips);
        for (index, (found, wanted)) in
            verdicts(&report).chars().zip_eq(expected.chars()).enumerate()
        {
            let is_sat = [Engine::Bmc, Engine::Induction, Engine::Ic3].contains(&engine);
            let may_be_open =
                engine == Engine::Bmc && wanted == 'h' || is_sat && excused.contains(&index);
            assert!(found == wanted || found == 'u' && may_be_open, "{engine:?}: {report:?}");
        }
        report
    };
    ENGINES.iter().cartesian_product([false, true]).map(report).collect()
}

fn engine_options() -> impl Iterator<Item = String> {
    ENGINES.iter().map(|engine| format!("--engine {engine:?}").to_lowercase())
}

#[test]
fn overflow_in_trans_leaves_no_infinite_run() {
    for report in reports(
        &smv("VAR n:0..3; INIT n=0 TRANS next(n)=n+1 LTLSPEC G n<2 INVARSPEC n<2"),
        "hf",
        &[],
    ) {
        assert!(warning(&report, "vacuous").contains("no infinite run"));
        assert_eq!(
            warning(&report, "dead-end").lines().last().unwrap().split_whitespace().join(" "),
            "n 0 1 2 3"
        );
        assert_eq!(column(&report.properties[1], "n"), "0 1 2");
    }
}

#[test]
fn an_impossible_fairness_constraint_is_named() {
    let system = smv(
        "VAR g:boolean; INIT !g TRANS next(g)=g FAIRNESS TRUE\nFAIRNESS g SPEC AG g SPEC AG !g",
    );
    for report in reports(&system, "hh", &[]) {
        assert!(warning(&report, "vacuous").ends_with("the fairness constraint `g` (line 3)"));
    }
}

#[test]
fn a_formula_and_its_negation_can_both_fail() {
    let text =
        "MODULE main VAR m:0..2; INIT m<2 TRANS next(m)=(m=0 ? 0 : 2) SPEC AF m=2 SPEC !(AF m=2)";
    for report in reports(&model("m.smv", text), "ff", &[1]) {
        let result = serde_json::json!(report);
        for index in (0..2).filter(|&index| report.properties[index].verdict == Verdict::Fails) {
            assert_eq!(result["properties"][index]["initial_state"]["m"], index.to_string());
        }
    }
    assert!(
        Folder::with(&[("m.smv", text)])
            .run("check m.smv")
            .out
            .contains("initial state with m = 1")
    );
}

#[test]
fn contradictory_invariants_leave_no_states() {
    let system = smv(
        "VAR a:boolean; b:boolean; c:boolean; INVAR a INVAR c INVAR a -> b INVAR !b INVARSPEC FALSE SPEC EF c",
    );
    for report in reports(&system, "hh", &[0]) {
        assert!(warning(&report, "vacuous").ends_with(
            "no initial state: none meets `a` (line 2), `a -> b` (line 2), `!b` (line 2)"
        ));
    }
}

#[test]
fn fairness_makes_an_eventuality_hold() {
    reports(&smv("VAR go:boolean; FAIRNESS go SPEC AF go"), "h", &[]);
    reports(&smv("VAR go:boolean; SPEC AF go"), "f", &[]);
}

#[test]
fn a_lasso_closes_on_the_whole_model() {
    let system = smv(
        "VAR a:boolean; c:0..2; INIT !a & c=0 TRANS (next(a) xor a) & next(c)=(c+1) mod 3 LTLSPEC F G a",
    );
    for report in reports(&system, "f", &[]) {
        assert_eq!(column(&report.properties[0], "c"), "0 1 2 0 1 2");
        assert_eq!(report.properties[0].trace.as_ref().unwrap().loop_start(), Some(0));
    }
}

#[test]
fn an_uncovered_case_is_an_error() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR d:{shut,ajar}; ASSIGN init(d):=shut; next(d):=case d=shut: ajar; esac;",
    )]);
    for engine in engine_options() {
        let output = folder.run(&format!("check m.smv {engine}"));
        assert!(
            output.status == 2
                && output.err.contains("d = ajar")
                && output.err.contains("`TRUE : ...;`"),
            "{output:?}"
        );
    }
}

#[test]
fn mod_binds_tighter_than_plus() {
    reports(&smv("INVARSPEC 7 + 5 mod 3 = 9"), "h", &[]);
}

#[test]
fn each_bad_state_has_its_own_verdict() {
    for report in reports(&aiger("aag 1 0 1 0 0 2/2 1/0/2"), "hf", &[]) {
        assert_eq!(column(&report.properties[1], "l0"), "FALSE TRUE");
    }
}

#[test]
fn constraints_are_honoured() {
    reports(&aiger("aag 2 1 1 0 0 1 1/2/4 2/4/3"), "h", &[]);
}

#[test]
fn an_invariant_is_stated_in_the_polarity_of_the_file() {
    let system = aiger("aag 1 0 1 0 0 1/2 2 1/3");
    reports(&system, "h", &[]);
    for skips in [false, true] {
        let report = check_by(Engine::Ic3, &system, |options| {
            (options.certify, options.skip_simplification) = (true, skips)
        });
        assert!(report.properties[0].certificate.as_ref().unwrap().contains("\n;   l0\n"));
    }
}

#[test]
fn a_witness_at_step_zero_has_one_input_line() {
    let folder = Folder::with(&[("m.aag", "aag 1 1 0 0 0 1\n2\n3\n")]);
    for engine in engine_options() {
        assert_eq!(folder.run(&format!("check m.aag --witness w {engine}")).status, 1);
        assert_eq!(folder.read("w"), "1\nb0\n\n0\n.\n");
    }
}

#[test]
fn a_failed_ex_shows_the_successors() {
    let folder = Folder::with(&[("m.kripke", "init s\ns: p -> t u\nt: -> t\nu: -> u\nctl EX p")]);
    for engine in ["explicit", "bdd"] {
        let output = folder.run(&format!("check m.kripke --engine {engine}"));
        let parts = [
            "initial state with state = s",
            "successor with state = t",
            "successor with state = u",
        ];
        assert!(
            output.status == 1 && parts.iter().all(|part| output.out.contains(part)),
            "{output:?}"
        );
    }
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
