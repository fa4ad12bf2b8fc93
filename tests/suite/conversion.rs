//! Models that we write, read back.

use kripkit::{CheckOptions, DeadEnds, ExportFormat, Formula, Limits, Model, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::aiger;
use crate::oracle::formula::Tree;
use crate::oracle::{branching, linear};
use crate::support::{AWKWARD_NAMES, Folder, check, converted, model, random, seeded, verdicts};

const LINEAR: &[ExportFormat] = &[
    ExportFormat::Aiger,
    ExportFormat::AigerText,
    ExportFormat::Btor2,
    ExportFormat::Smv,
    ExportFormat::Kripke,
    ExportFormat::KripkeJson,
];

fn fails(model: &Model, bound: usize) -> Vec<bool> {
    let mut options = CheckOptions::default();
    options.bound = Some(bound);
    kripkit::check(model, &options)
        .unwrap()
        .properties
        .iter()
        .map(|result| result.verdict == Verdict::Fails)
        .collect()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn ctl_keeps_its_verdict(graph in random::fair_graph(5), formula in random::ctl(), source in 0..3, target in select(&LINEAR[3..])) {
        let (original, meant) = if source == 0 { (model("random.kripke", &graph.kripke()), graph.with_repeats()) } else { (model("random.smv", &graph.smv(source == 1)), graph) };
        let copy = converted(&original, target, |options| options.formulas = vec![Formula::ctl(&formula.to_string())]);
        prop_assert_eq!(verdicts(&check(&copy)), if branching::holds(&meant, &formula, 0) { "h" } else { "f" });
    }

    #[test]
    fn ltl_keeps_its_verdict(graph in random::fair_graph(3), formula in random::ltl(), source in 0..4, target in select(LINEAR)) {
        let original = match source {
            0 => model("random.kripke", &graph.kripke()),
            _ => model("random.smv", &(graph.smv(source == 1) + "IVAR i : boolean; TRANS i = q")),
        };
        let text = if source == 3 { formula.to_string().replace('q', "i") } else { formula.to_string() };
        let copy = converted(&original, target, |options| (options.formulas, options.dead_ends) = (vec![Formula::ltl(&text)], Some(DeadEnds::Ignore)));
        // A monitor lengthens a lasso, so the oracle and the search get different bounds.
        let expected = linear::shortest(&graph, &formula, 9, graph.fair_states(graph.set(|_| true))).is_some();
        prop_assert_eq!(fails(&copy, 20), [expected]);
    }

    #[test]
    fn invariants_keep_their_verdict(graph in random::fair_graph(5), formula in select(&["p", "!(p & i)", "!(p & next(q))"]), target in select(LINEAR)) {
        let original = model("random.smv", &(graph.smv(true) + "IVAR i : boolean; TRANS i = next(q)"));
        let copy = converted(&original, target, |options| options.formulas = vec![Formula::invariant(formula)]);
        let on_steps = Tree::of("->", &[&Tree::Atom(0), &Tree::of("X", &[&Tree::of("!", &[&Tree::Atom(1)])])]);
        let always = Tree::of("G", &[if formula == "p" { &Tree::Atom(0) } else { &on_steps }]);
        prop_assert_eq!(fails(&copy, 8), [linear::shortest(&graph, &always, 6, u32::MAX).is_some()]);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn circuits_keep_their_verdicts(circuit in aiger::circuit(), target in select(LINEAR)) {
        let copy = converted(&Model::parse("random.aig", circuit.file(true), &Limits::default()).unwrap(), target, |_| {});
        let mut found = fails(&copy, 24);
        if target == ExportFormat::Smv {
            // SMV numbers LTL properties before invariants.
            found.reverse();
        }
        prop_assert_eq!(found, circuit.shortest(40).iter().map(Option::is_some).collect::<Vec<_>>());
    }

    #[test]
    fn modules_and_processes_keep_their_verdicts(modular in random::modular(), formula in random::ctl(), target in select(&LINEAR[3..])) {
        let (original, formula) = (model("random.smv", &modular.smv()), Formula::ctl(&formula.to_string()));
        let copy = converted(&original, target, |options| options.formulas = vec![formula.clone()]);
        prop_assert_eq!(check(&copy).properties[0].verdict, crate::support::check_one(&original, formula, |_| {}).verdict);
    }
}

#[test]
fn awkward_names_survive() {
    let original = model(
        "names.smv",
        &format!("{AWKWARD_NAMES} INVARSPEC NAME fine := fine INVARSPEC \"x\ny\" | !\"x\ny\""),
    );
    for &target in LINEAR {
        assert_eq!(fails(&converted(&original, target, |_| {}), 5), [true, false], "{target:?}");
    }
    let original = model(
        "names.kripke",
        "\"MODULE\": \"next\" state W \"n < 3\" -> state\nstate: \"true\" -> state\nctl \"next\" & state & \"W\" & \"n < 3\" & AX \"true\"\nctl AX state",
    );
    for &target in &LINEAR[3..] {
        assert_eq!(verdicts(&check(&converted(&original, target, |_| {}))), "ff", "{target:?}");
    }
}

#[test]
fn a_listed_model_can_be_asked_about_any_value() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR n : 0..999; on : boolean; ASSIGN init(n) := 500; next(n) := on ? 700 : n;",
    )]);
    assert_eq!(
        folder.run("export m.smv --to kripke -o m.json.gz").out,
        "wrote m.json.gz, 4 states\n"
    );
    assert_eq!(folder.run("check m.json.gz --ctl 'n = 500 & AG (on -> AX n = 700)'").status, 0);
}

#[test]
fn what_a_format_cannot_express_is_refused_by_name() {
    let folder = Folder::with(&[
        (
            "m.smv",
            "MODULE main VAR n : 0..3; TRANS next(n) > n SPEC EF n = 3 COMPUTE MIN[n = 0, n = 3] LTLSPEC F n = 3",
        ),
        ("open.kripke", "a: safe? -> go:a\nltl G safe"),
        ("star.kripke", "a: p -> go:a\nctl E (G F p)"),
        ("empty.smv", "MODULE main VAR x : boolean; INIT FALSE"),
    ]);
    for (line, reason) in [
        (
            "m.smv --to aiger",
            "property 0, `EF (n = 3)`: this format takes LTL and invariants, not CTL that has no LTL form",
        ),
        ("m.smv --to kripke", "no COMPUTE"),
        ("m.smv --to smv --dead-ends repeat", "--dead-ends repeat"),
        ("open.kripke --to smv", "`safe` is undecided"),
        ("open.kripke --to aiger", "`safe` is undecided"),
        ("star.kripke --to smv", "CTL*"),
        ("empty.smv --to kripke", "no initial state"),
        ("m.smv --to smv --bound 3", "--bound does not apply"),
        ("m.smv --to dimacs --clausal", "--clausal does not apply"),
    ] {
        let output = folder.run(&format!("export {line}"));
        assert!(
            output.status == 2 && output.out.is_empty() && output.err.contains(reason),
            "{output:?}"
        );
    }
    let output = folder.run("export m.smv --to aiger --skip-unsupported");
    assert_eq!((output.status, output.err.matches("warning[skipped]").count()), (0, 2));
    assert!(folder.run("export star.kripke --to smv --ltl 'G p'").err.contains("actions-dropped"));
}

#[test]
fn a_picture_keeps_names_as_text() {
    let folder =
        Folder::with(&[("m.kripke", "init \"a\\\"\n\"a\\\": \"<b>&lt;\" open? -> go:\"a\\\"")]);
    let picture = folder.run("export m.kripke --to dot").out;
    assert!(
        picture.contains(r#"n0 [label="a\\\n<b>&amp;lt;\nopen?"];"#)
            && picture.contains(r#"n0 -> n0 [label="go"];"#),
        "{picture}"
    );
}

#[test]
fn a_hash_in_a_name_starts_no_comment() {
    let original = model(
        "m.smv",
        "MODULE main VAR v : boolean; v#1 : boolean; ASSIGN v := TRUE; INVARSPEC v#1 LTLSPEC F v#1 FAIRNESS v#1",
    );
    assert_eq!(verdicts(&check(&converted(&original, ExportFormat::Kripke, |_| {}))), "hf");
}

#[test]
fn what_nusmv_and_abc_refuse_is_not_written() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE c VAR x : boolean; FAIRNESS x MODULE d VAR k : process c; MODULE main VAR p : d; one : 3..3; ASSIGN init(one) := 3; INVARSPEC p.k.x",
    )]);
    let text = folder.run("export m.smv --to smv").out;
    assert!(text.contains("{main, p_k}") && !text.contains("init(one)"), "{text}");
    // One bad state, and no fairness without justice.
    assert_eq!(
        folder
            .run("export m.smv --to aiger")
            .out
            .lines()
            .next()
            .unwrap()
            .split(' ')
            .skip(6)
            .collect::<Vec<_>>(),
        ["1", "0", "0", "0"]
    );
}
