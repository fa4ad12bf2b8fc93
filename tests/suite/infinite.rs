//! Models with `integer`, `real` and `FUN`, CTL-live and quotients.

use std::time::Duration;

use kripkit::{
    CheckOptions, Encoding, Engine, ExportFormat, Formula, Limits, Model, PropertyResult, Verdict,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::expressions::{integer_table, word_table};
use crate::oracle::branching;
use crate::oracle::formula::Tree;
use crate::outside::answer;
use crate::support::{
    AWKWARD_NAMES, Folder, check, check_one, column, exported, model, random, seeded, smv,
    verdicts, warning,
};

const SOLVERS: [&str; 2] = ["z3", "cvc5"];
const COUNTDOWN: &str = include_str!("../../examples/countdown.smv");
const GROWING: &str = "VAR x : integer; ASSIGN init(x) := 0; next(x) := {x + 1, x + 2};";

fn by(engine: Engine, system: &Model, formula: Formula, predicates: &[&str]) -> PropertyResult {
    check_one(system, formula, |options| {
        (options.engine, options.bound) = (engine, Some(8));
        options.limits = Limits::default().with_timeout(Duration::from_secs(60));
        options.predicates = predicates.iter().map(ToString::to_string).collect();
    })
}

fn live(system: &Model, formula: &str, format: ExportFormat) -> String {
    exported(system, format, |options| {
        (options.formulas, options.encoding) =
            (vec![Formula::ctl(formula)], Some(Encoding::CtlLive))
    })
}

#[test]
fn commands_that_need_a_finite_model_name_the_variable() {
    let folder = Folder::with(&[
        ("m.smv", COUNTDOWN),
        ("t.smv", "@TIME_DOMAIN continuous\nMODULE main"),
        ("d.toml", "ctl = 'EF x = 0'\n[[decision]]\nname = 'a'\ncost = 1"),
    ]);
    for line in [
        "info m.smv --count",
        "infer m.smv --size 2",
        "export m.smv --to smv",
        "export m.smv --to owl",
        "learn --positive m.smv --negative m.smv",
        "decide m.smv --decisions d.toml",
    ] {
        let output = folder.run(line);
        assert!(
            output.status == 2 && output.err.contains("`x` has the type `integer`"),
            "{line}: {output:?}"
        );
    }
    assert_eq!(folder.run("info m.smv --json").json()["variables"][0]["type"], "integer");
    assert!(folder.run("check t.smv").err.contains("timed models"));
    let output = folder.run("check m.smv --engine bdd");
    assert!(output.status == 3 && output.out.contains("finite model"), "{output:?}");
}

#[test]
fn the_subformula_outside_ctl_live_is_named() {
    let folder = Folder::with(&[("m.smv", COUNTDOWN)]);
    let export = |formula: &str| {
        folder.run(&format!("export m.smv --to smtlib --encoding ctl-live --ctl '{formula}'"))
    };
    assert_eq!(export("!AG x > 0").status, 0);
    assert!(export("EF x = 1 & AF EG x > 0").err.contains("`EG (x > 0)` is outside"));
    assert!(export("EF x = 1 -> EX x = 2").err.contains("`EF (x = 1)` is outside"));
}

#[test]
#[ignore = "needs `z3` and `cvc5` on PATH"]
fn numbers_are_exact_in_traces_and_in_replay() {
    let text = "MODULE main FUN f : integer * {a, b} -> 1..3; g : real -> boolean; VAR x : integer; r : real; k : integer;
        ASSIGN init(x) := 2; next(x) := x * 4000000000; init(r) := -1; next(r) := r / 3.0; k := f(f(x, a), b);
        INVARSPEC x < 1e20 | k != 2 | !g(r)
        INVARSPEC -7 / 2 = -3 & -x mod 3 <= 0 & floor(r) = -1 & f'1/4 = 0.25 & 1 / 2.0 = 5e-1 & !(r + 2 in 1..2 & r != -1)";
    let folder = Folder::with(&[("m.smv", text)]);
    for solver in SOLVERS {
        let output = folder.run(&format!(
            "check m.smv --json --smt-solver {solver} --vcd waves --report page.html"
        ));
        let result = output.json();
        let last = &result["properties"][0]["trace"]["steps"][3]["state"];
        assert_eq!(
            [&last["x"], &last["r"], &last["k"]],
            ["128000000000000000000000000000", "-f'1/27", "2"],
            "{output:?}"
        );
        assert_eq!(result["properties"][1]["verdict"], "holds", "{output:?}");
        folder.write("real.json", &output.out);
        assert_eq!(folder.run("replay m.smv real.json").status, 0);
        for (own, doctored) in [
            ("-f'1/27", "-f'1/26"),
            ("128000000000000000000000000000", "128000000000000000000000000001"),
            ("): 2", "): 3"),
        ] {
            folder.write("doctored.json", output.out.replace(own, doctored));
            assert_eq!(folder.run("replay m.smv doctored.json").status, 1, "{doctored}");
        }
        folder.write(
            "run.json",
            folder.run(&format!("simulate m.smv --steps 3 --json --smt-solver {solver}")).out,
        );
        assert_eq!(folder.run("replay m.smv run.json").status, 0);
    }
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn a_function_is_the_same_at_every_step() {
    let system = smv("FUN f : integer -> integer; VAR x : integer; y : integer;
        ASSIGN init(x) := 0; init(y) := 0; next(x) := f(x); next(y) := f(y); INVARSPEC x = y INVARSPEC x != 0 | next(x) = f(0) INVARSPEC x >= 0");
    assert_eq!(verdicts(&check(&system)), "hhf");
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn a_prefix_counts_only_if_it_goes_on() {
    let counter =
        "MODULE main VAR x : integer; INIT x = 0 TRANS x >= 0 -> next(x) = x + 1 LTLSPEC G x < 3";
    let folder = Folder::with(&[("m.smv", counter)]);
    folder.write("result.json", folder.run("check m.smv --json").out);
    assert_eq!(folder.run("replay m.smv result.json").status, 0);
    let report = check(&model("m.smv", &format!("{counter} TRANS x < 5 INVARSPEC x < 5")));
    assert_eq!(verdicts(&report), "hf");
    let report = check(&model("m.smv", &format!("{counter} TRANS x < 5")));
    assert!(warning(&report, "dead-end").contains("step 5"));
    assert!(
        warning(
            &check(&smv("VAR x : real; INIT x < 0 INIT x < 5 INVAR x > 0 INVARSPEC FALSE")),
            "vacuous"
        )
        .ends_with("no initial state: none meets `x < 0` (line 2), `x > 0` (line 2)")
    );
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn checks_on_an_infinite_model_give_values() {
    for (body, message) in [
        ("ASSIGN next(n) := x;", "cannot take the value"),
        ("FUN f : 0..2 -> boolean; INIT f(n)", "outside 0..2 when n = 3"),
        ("ASSIGN next(x) := 6 / (x - 7);", "x = 7"),
        ("DEFINE d := case x != 9 : 1; esac; INIT d = 1", "x = 9"),
    ] {
        // The search goes on until the error ends it, however busy the machine is.
        let mut options = CheckOptions::default();
        (options.engine, options.bound) = (Engine::Bmc, Some(100_000));
        let system = smv(&format!("VAR x : integer; n : 0..3; {body} INVARSPEC x < 9 | x > n"));
        let error = kripkit::check(&system, &options).unwrap_err();
        assert!(error.message().contains(message) && error.position().is_some(), "{error}");
    }
}

#[test]
#[ignore = "needs `z3` and `cvc5` on PATH"]
fn awkward_names_stay_text_and_certificates_stand_alone() {
    let system = model(
        "m.smv",
        &format!(
            "{AWKWARD_NAMES} VAR \"(exit)|\" : integer; ASSIGN init(\"(exit)|\") := 0; next(\"(exit)|\") := \"(exit)|\" + 1;"
        ),
    );
    for solver in SOLVERS {
        let ask = |text| {
            check_one(&system, Formula::invariant(text), |options| {
                (options.certify, options.smt_solver) = (true, Some(solver.to_owned()))
            })
        };
        assert_eq!(column(&ask("fine"), "\"(exit)|\""), "0 1 2");
        let said = answer("z3 -smt2", &ask("\"(exit)|\" >= 0").certificate.unwrap());
        assert!(said.lines().count() > 1 && said.lines().all(|line| line == "unsat"), "{said}");
    }
}

#[test]
#[ignore = "needs `z3`, `cvc5` and `eprover` on PATH"]
fn the_examples_of_ctl_live() {
    let graph = model("m.kripke", "init s0\ns0: q -> s1 s2\ns1: -> s1\ns2: q -> s3\ns3: p -> s3");
    for (formula, holds) in [
        ("EF p", true),
        ("AF p", false),
        ("E[q U p]", true),
        ("A[q U p]", false),
        ("EX AF p", true),
        ("AX EF p", false),
    ] {
        assert_eq!(
            answer("z3 -smt2", &live(&graph, formula, ExportFormat::Smtlib)),
            if holds { "unsat\n" } else { "sat\n" },
            "{formula}"
        );
        assert_eq!(
            by(Engine::Smt, &graph, Formula::ctl(formula), &[]).verdict,
            if holds { Verdict::Holds } else { Verdict::Fails },
            "{formula}"
        );
        let said = answer(
            "eprover --auto -s --processed-clauses-limit=5000",
            &live(&graph, formula, ExportFormat::Tptp),
        );
        assert_eq!(
            said.contains("Theorem") || said.contains("Unsatisfiable"),
            holds,
            "{formula}: {said}"
        );
    }
    let growing = smv(GROWING);
    for formula in ["AF x >= 3", "EF x = 3"] {
        assert_eq!(
            by(Engine::Smt, &growing, Formula::ctl(formula), &[]).verdict,
            Verdict::Holds,
            "{formula}"
        );
        let said = answer(
            "cvc5 --lang=tptp --full-saturate-quant --tlimit=20000",
            &live(&growing, formula, ExportFormat::Tptp),
        );
        assert!(said.contains("Theorem") || said.contains("Unsatisfiable"), "{formula}: {said}");
    }
    assert_ne!(
        answer("z3 -smt2 -T:1", &live(&growing, "AF x = 3", ExportFormat::Smtlib)),
        "unsat\n"
    );
    assert_ne!(
        answer(
            "z3 -smt2 -T:1",
            &live(&model("m.smv", COUNTDOWN), "AF x = 0", ExportFormat::Smtlib)
        ),
        "sat\n"
    );
    let partial =
        by(Engine::Smt, &smv(&format!("{GROWING} TRANS x != 1")), Formula::ctl("EX EF x = 5"), &[]);
    assert!(partial.reason.unwrap().contains("x = 1 has no successor"));
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn the_examples_of_abstraction() {
    let light =
        model("m.kripke", "init red\nred: stop -> green\ngreen: go -> yellow\nyellow: go -> red");
    assert_eq!(
        by(Engine::Abstract, &light, Formula::ctl("AG AF stop"), &["stop"]).verdict,
        Verdict::Holds
    );
    let counting = by(Engine::Abstract, &light, Formula::ctl("AG (go -> AX stop)"), &["stop"]);
    assert!(counting.verdict == Verdict::Unknown && counting.reason.unwrap().contains("`X`"));
    let (countdown, ends) = (model("m.smv", COUNTDOWN), Formula::ctl("AF x = 0"));
    assert_eq!(by(Engine::Abstract, &countdown, ends.clone(), &["x > 0"]).verdict, Verdict::Holds);
    assert!(
        by(Engine::Abstract, &countdown, ends.clone(), &[]).reason.unwrap().contains("8 rounds")
    );
    assert_eq!(
        by(Engine::Abstract, &model("m.smv", &format!("{COUNTDOWN} INIT x = 5")), ends, &[])
            .verdict,
        Verdict::Holds
    );
    // Neither run has a loop, and halving a real never gets to 0.
    assert_eq!(
        by(Engine::Auto, &smv(GROWING), Formula::ltl("F x = 3"), &[]).verdict,
        Verdict::Fails
    );
    let halving = smv("VAR r : real; ASSIGN init(r) := 1; next(r) := r / 2;");
    assert_eq!(
        by(Engine::Abstract, &halving, Formula::ctl("AF r <= 0"), &["r > 0"]).verdict,
        Verdict::Unknown
    );
}

fn live_formula() -> impl Strategy<Value = Tree> {
    let literal = (0..2_usize, any::<bool>()).prop_map(|(atom, sign)| {
        if sign { Tree::Atom(atom) } else { Tree::of("!", &[&Tree::Atom(atom)]) }
    });
    literal.prop_recursive(2, 6, 2, |inner| {
        prop_oneof![
            (select(&["EX", "AX", "EF", "AF"]), inner.clone())
                .prop_map(|(operator, only)| Tree::of(operator, &[&only])),
            (select(&["&", "|", "EU", "AU"]), inner.clone(), inner)
                .prop_map(|(operator, left, right)| Tree::of(operator, &[&left, &right])),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    #[ignore = "needs `z3` on PATH"]
    fn the_query_of_ctl_live_is_unsatisfiable_exactly_when_it_holds(graph in random::graph(4), formula in live_formula(), relational: bool) {
        let graph = graph.with_repeats();
        let said = answer("z3 -smt2", &live(&model("m.smv", &graph.smv(relational)), &formula.to_string(), ExportFormat::Smtlib));
        prop_assert_eq!(said, if branching::holds(&graph, &formula, 0) { "unsat\n" } else { "sat\n" });
    }

    #[test]
    #[ignore = "needs `z3` and `cvc5` on PATH"]
    fn the_solver_computes_as_smv_does((body, rows) in prop_oneof![integer_table(), word_table()], solver in select(&SOLVERS)) {
        for (invariant, is_broken) in [(rows.join(" | "), false), (format!("!({})", rows[body.len() % rows.len()]), true)] {
            let result = check_one(&smv(&body), Formula::invariant(&invariant), |options| {
                (options.engine, options.bound, options.smt_solver) = (Engine::Smt, Some(0), Some(solver.to_owned()));
            });
            prop_assert_eq!(result.verdict, if is_broken { Verdict::Fails } else { Verdict::Holds }, "{:?}", result.reason);
        }
    }
}

#[test]
fn no_definition_holds_a_conditional() {
    // Z3 4.8 takes time exponential in their number just to read one.
    let text = live(
        &model("m.smv", include_str!("../../examples/ticket.smv")),
        "EF (serving > 0 ? 1 : 2) = issued",
        ExportFormat::Smtlib,
    );
    assert!(text.contains("(ite ") && !text.contains("define-fun"), "{text}");
}

#[test]
#[ignore = "needs `z3` on PATH"]
fn a_search_goes_deeper_than_the_default_bound() {
    let system = smv("VAR age : integer; ASSIGN init(age) := 0; next(age) := age + 2;");
    let search = |bound: Option<usize>| {
        check_one(&system, Formula::invariant("age != 90"), |options| {
            options.bound = bound;
            options.limits = Limits::default().with_timeout(Duration::from_secs(60));
        })
    };
    assert_eq!(search(None).trace.unwrap().step_count(), 46);
    assert!(search(Some(5)).trace.is_none());
}
