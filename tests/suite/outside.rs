//! Tests that need other programs on PATH. Run them with `cargo test -- --ignored`.

use std::process::Command;

use kripkit::{Engine, ExportFormat, Formula, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::export::has_counterexample;
use crate::expressions::{integer_table, word_table};
use crate::proofs::{NEEDS_SIMPLE_PATHS, check_by};
use crate::support::{AWKWARD_NAMES, Folder, MODES, exported, model, random, seeded, smv};
use crate::tptp::{ENCODINGS, is_refuted_at};

/// What a solver prints for an instance.
pub fn answer(command: &str, instance: &str) -> String {
    let (folder, mut words) = (Folder::with(&[("instance", instance)]), command.split(' '));
    let output = Command::new(words.next().unwrap())
        .args(words)
        .arg(folder.path().join("instance"))
        .output()
        .expect("the solver is installed");
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

fn both_smt_solvers_say(expected: bool, script: &str) {
    for solver in ["z3 -smt2", "cvc5 --lang=smt2"] {
        assert_eq!(
            answer(solver, script),
            if expected { "sat\n" } else { "unsat\n" },
            "{solver} on\n{script}"
        );
    }
}

fn both_provers_say(expected: bool, problem: &str) {
    for prover in ["eprover --auto -s", "cvc5 --lang=tptp --finite-model-find"] {
        let said = answer(prover, problem);
        assert!(
            said.contains(if expected { "status Satisfiable" } else { "status Unsatisfiable" }),
            "{prover}: {said} on\n{problem}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    #[ignore = "needs `z3` and `cvc5` on PATH"]
    fn smtlib_is_satisfiable_exactly_when_a_counterexample_fits(
        (graph, text) in prop_oneof![
            (random::fair_graph(5), any::<bool>()).prop_map(|(graph, relational)| (graph.clone(), graph.smv(relational))),
            random::modular().prop_map(|modular| (modular.graph(), modular.smv())),
        ],
        formula in random::ltl(), bound in 0..4_usize,
    ) {
        let script = exported(&model("random.smv", &text), ExportFormat::Smtlib, |options| {
            (options.formulas, options.bound, options.status) = (vec![Formula::ltl(&formula.to_string())], Some(bound), true);
        });
        both_smt_solvers_say(has_counterexample(&graph, &formula, bound), &script);
    }

    #[test]
    #[ignore = "needs `z3` and `cvc5` on PATH"]
    fn so_is_the_search_of_an_infinite_model(graph in random::fair_graph(4), formula in random::ltl(), bound in 0..4_usize, relational: bool) {
        let size = graph.successors.len();
        let text = graph.smv(relational).replace(&format!("s : 0..{};", size - 1), &format!("s : integer; INVAR s >= 0 & s < {size}"));
        let script = exported(&model("random.smv", &text), ExportFormat::Smtlib, |options| {
            (options.formulas, options.bound, options.status) = (vec![Formula::ltl(&formula.to_string())], Some(bound), true);
        });
        prop_assert!(script.contains("(set-logic QF_LIA)"));
        both_smt_solvers_say(has_counterexample(&graph, &formula, bound), &script);
    }

    #[test]
    #[ignore = "needs `z3` and `cvc5` on PATH"]
    fn smtlib_computes_as_smv_does((body, rows) in prop_oneof![integer_table(), word_table()]) {
        for (invariant, is_broken) in [(rows.join(" | "), false), (format!("!({})", rows[body.len() % rows.len()]), true)] {
            let script = exported(&smv(&body), ExportFormat::Smtlib, |options| (options.formulas, options.bound) = (vec![Formula::invariant(&invariant)], Some(0)));
            both_smt_solvers_say(is_broken, &script);
        }
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    #[ignore = "needs `eprover` and `cvc5` on PATH"]
    fn provers_decide_tptp_as_brute_force_does(graph in random::graph(2), formula in random::ltl(), bound in 0..2_usize, encoding in select(ENCODINGS), clausal: bool) {
        let problem = exported(&model("random.smv", &graph.smv(true)), ExportFormat::Tptp, |options| {
            (options.formulas, options.bound) = (vec![Formula::ltl(&formula.to_string())], Some(bound));
            (options.encoding, options.clausal) = (Some(encoding), clausal);
        });
        both_provers_say(is_refuted_at(&graph, &formula, bound), &problem);
    }
}

#[test]
#[ignore = "needs `z3`, `eprover` and `cvc5` on PATH"]
fn solvers_accept_any_name() {
    for (bound, expected) in [(1, false), (2, true)] {
        let [script, problem] = [ExportFormat::Smtlib, ExportFormat::Tptp].map(|format| {
            exported(&model("names.smv", AWKWARD_NAMES), format, |options| {
                (options.formulas, options.bound) = (vec![Formula::invariant("fine")], Some(bound))
            })
        });
        both_smt_solvers_say(expected, &script);
        both_provers_say(expected, &problem);
    }
}

#[test]
#[ignore = "needs `cadical` on PATH"]
fn cadicals_answer_replays() {
    let folder = Folder::with(&[]);
    folder.run("generate philosophers --size 3 -o table.smv");
    folder.run("export table.smv --to dimacs --property 3 --bound 6 -o table.cnf");
    folder.write("answer", answer("cadical", &folder.read("table.cnf")));
    let report = folder.run("replay table.smv answer --instance table.cnf --json").json();
    assert_eq!(report["traces"][0]["trace"]["steps"][6]["state"]["seat2.phase"], "holding");
}

#[test]
#[ignore = "needs `cadical` on PATH"]
fn cadical_decides_exported_instances_as_we_do() {
    let folder = Folder::with(&[("mutex.smv", include_str!("../../examples/mutex.smv"))]);
    let result = folder.run("check mutex.smv --engine bmc --json").json();
    let failing: Vec<_> = result["properties"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|each| each["verdict"] == "fails" && each["kind"] == "invariant")
        .collect();
    assert!(!failing.is_empty());
    for property in failing {
        let states = property["trace"]["steps"].as_array().unwrap().len();
        for (bound, expected) in [(states - 2, 20), (states - 1, 10), (states + 5, 10)] {
            assert_eq!(
                folder
                    .run(&format!(
                        "export mutex.smv --to dimacs --property {} --bound {bound} -o out.cnf",
                        property["index"]
                    ))
                    .status,
                0
            );
            let solved = Command::new("cadical")
                .args(["-q", "--strict"])
                .arg(folder.path().join("out.cnf"))
                .output()
                .expect("cadical is installed");
            assert_eq!(solved.status.code(), Some(expected), "at bound {bound}");
        }
    }
}

#[test]
#[ignore = "needs `cadical` and `z3` on PATH"]
fn outside_solvers_find_the_size_that_we_learn() {
    let folder = Folder::with(&[
        ("sample.sp", include_str!("../../examples/response.sp")),
        ("sample.trace", include_str!("../../examples/doors.trace")),
    ]);
    for (sample, (size, satisfiable)) in
        itertools::iproduct!(["sample.sp", "sample.trace"], [(4, false), (5, true)])
    {
        for (format, solver, option, answer) in
            [("dimacs", "cadical", "-q", "s SAT"), ("smtlib", "z3", "-smt2", "sat")]
        {
            assert_eq!(
                folder
                    .run(&format!("export {sample} --size {size} --to {format} -o instance"))
                    .status,
                0
            );
            let solved = Command::new(solver)
                .arg(option)
                .arg(folder.path().join("instance"))
                .output()
                .expect("the solver is installed");
            let said = String::from_utf8(solved.stdout).unwrap();
            assert!(
                said.starts_with(answer) == satisfiable && said.to_lowercase().contains("sat"),
                "{solver} at size {size}: {said}"
            );
        }
    }
}

fn z3_confirms(certificate: &str) -> bool {
    let answers = answer("z3 -smt2", certificate);
    assert!(answers.lines().all(|line| line.ends_with("sat")), "{answers}");
    answers == "unsat\n".repeat(certificate.matches("(check-sat)").count())
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    #[ignore = "needs `z3` on PATH"]
    fn z3_confirms_certificates(
        text in prop_oneof![
            (random::fair_graph(6), 0..3).prop_map(|(graph, style)| if style < 2 { graph.smv(style == 0) } else { graph.redundant_smv(true) }),
            random::modular().prop_map(|modular| modular.smv()),
        ],
        formulas in proptest::collection::vec(random::ltl(), 3), engine in select(&[Engine::Ic3, Engine::Induction]), mode in select(MODES),
    ) {
        let report = check_by(engine, &model("random.smv", &text), |options| {
            options.formulas = formulas.iter().map(|formula| Formula::ltl(&formula.to_string())).chain([Formula::invariant("p | q")]).collect();
            (options.certify, options.bound, options.dead_ends) = (true, Some(6), Some(mode));
        });
        for result in report.properties.iter().filter(|result| result.verdict == Verdict::Holds) {
            prop_assert!(z3_confirms(result.certificate.as_ref().unwrap()), "{}", result.formula);
        }
    }
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn z3_turns_down_a_certificate_for_a_model_that_was_changed() {
    let certificate = |engine: Engine, body: &str| {
        check_by(engine, &smv(body), |options| options.certify = true)
            .properties
            .remove(0)
            .certificate
            .unwrap()
    };
    assert!(z3_confirms(&certificate(Engine::Induction, NEEDS_SIMPLE_PATHS)));
    assert!(z3_confirms(&certificate(
        Engine::Ic3,
        "VAR p : boolean; ASSIGN next(p) := FALSE; LTLSPEC F (next(p) -> p)"
    )));
    let proof = certificate(
        Engine::Ic3,
        "VAR n : word[8]; INIT n = 0ud8_0 ASSIGN next(n) := n + 0ud8_6; INVARSPEC n != 0ud8_77",
    );
    assert!(z3_confirms(&proof) && !z3_confirms(&proof.replace("(_ bv6 8)", "(_ bv7 8)")));
}
