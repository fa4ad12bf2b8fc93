//! Exported instances, against listing every run.

use itertools::Itertools;
use kripkit::{ExportFormat, ExportOptions, Formula};
use proptest::prelude::*;

use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::{branching, linear};
use crate::support::{Folder, check, converted, exported, model, random, seeded, verdict_of};

/// The true literals of a model of a DIMACS text, if it has one.
pub fn solve(dimacs: &[u8]) -> Option<Vec<isize>> {
    let mut solver = varisat::Solver::new();
    solver.add_dimacs_cnf(dimacs).expect("well-formed DIMACS");
    solver
        .solve()
        .unwrap()
        .then(|| solver.model().unwrap().iter().map(|literal| literal.to_dimacs()).collect())
}

/// An instance takes every prefix, or under fairness none.
pub fn has_counterexample(graph: &Graph, formula: &Tree, bound: usize) -> bool {
    let is_fair = !graph.justice.is_empty() || !graph.compassion.is_empty();
    linear::shortest(graph, formula, bound, if is_fair { 0 } else { u32::MAX }).is_some()
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn dimacs_is_satisfiable_exactly_when_a_counterexample_fits(
        graph in random::fair_graph(5), formula in random::ltl(), bound in 0..5_usize, relational: bool,
    ) {
        let text = exported(&model("random.smv", &graph.smv(relational)), ExportFormat::Dimacs, |options| {
            (options.formulas, options.bound, options.status) = (vec![Formula::ltl(&formula.to_string())], Some(bound), true);
        });
        let expected = has_counterexample(&graph, &formula, bound);
        prop_assert_eq!([solve(text.as_bytes()).is_some(), text.contains("c status: satisfiable")], [expected; 2]);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn ctl_is_exported_only_with_its_verdict(graph in random::fair_graph(3), formula in random::universal_ctl()) {
        let graph = graph.with_repeats();
        let (system, text) = (model("random.smv", &graph.smv(false)), Formula::ctl(&formula.to_string()));
        let (mut options, mut instance) = (ExportOptions::default(), Vec::new());
        (options.formulas, options.bound) = (vec![text.clone()], Some(14));
        if let Err(error) = kripkit::export(&system, &options, &mut instance) {
            prop_assert!(error.to_string().contains("no LTL form"), "{}", error);
            return Ok(());
        }
        let holds = branching::holds(&graph, &formula, 0);
        prop_assert_eq!(solve(&instance).is_none(), holds);
        let circuit = converted(&system, ExportFormat::Aiger, |options| options.formulas = vec![text]);
        prop_assert_eq!(check(&circuit).properties[0].verdict, verdict_of(holds));
    }
}

#[test]
fn ctl_that_is_also_ltl_gives_the_same_search_in_every_format() {
    let folder = Folder::with(&[("m.smv", COUNTER)]);
    for format in ["dimacs", "smtlib", "tptp"] {
        let body = |property: &str| {
            let output = folder.run(&format!("export m.smv --to {format} --bound 4 {property}"));
            assert_eq!(output.status, 0, "{output:?}");
            output
                .out
                .lines()
                .filter(|line| !line.starts_with("ctl: ") && !line.starts_with("ltl: "))
                .filter(|line| !line.starts_with(['%', ';']) && !line.starts_with("c "))
                .join("\n")
        };
        assert_eq!(body("--ctl 'AG (n = 3 -> AF n = 4)'"), body("--ltl 'G (n = 3 -> F n = 4)'"));
    }
    for formula in ["AF AG n = 9", "AG n < 3 | AG n > 2"] {
        assert_eq!(folder.run(&format!("export m.smv --to dimacs --ctl '{formula}'")).status, 2);
    }
}

#[test]
fn a_solution_to_exported_ctl_replays() {
    let folder = Folder::with(&[("m.smv", &format!("{COUNTER} SPEC !EF n = 4"))]);
    folder.run("export m.smv --to dimacs --bound 3 --property 0 -o m.cnf");
    assert!(folder.read("m.cnf").contains("c ctl: "));
    folder.write("answer", solve(folder.read("m.cnf").as_bytes()).unwrap().iter().join(" "));
    assert_eq!(folder.run("replay m.smv answer --instance m.cnf").status, 0);
    assert!(
        folder.run("export m.smv --to dimacs --skip-unsupported").out.contains("c invariant: ")
    );
}

const COUNTER: &str = "MODULE main IVAR up : boolean; VAR n : 2..9; ASSIGN init(n) := 2; next(n) := up ? min(n + 1, 9) : n; INVARSPEC n < 5";

#[test]
fn comments_say_what_the_variables_mean() {
    let text = Folder::with(&[("m.smv", COUNTER)]).run("export m.smv --to dimacs --bound 3").out;
    let model = solve(text.as_bytes()).unwrap();
    let value = |meaning: &str| {
        let line = text
            .lines()
            .find(|line| line.ends_with(meaning))
            .unwrap_or_else(|| panic!("no comment for {meaning}"));
        model.contains(&line.split(' ').nth(2).unwrap().parse().unwrap())
    };
    assert!(text.contains("c type n : 2..9"));
    assert_eq!([0, 1, 2].map(|step| value(&format!("step {step} bit 0 of up"))), [true; 3]);
    assert_eq!([0, 1, 2].map(|bit| value(&format!("step 3 bit {bit} of n"))), [true, true, false]);
}

#[test]
fn the_header_warns_of_dead_ends_and_names_stay_in_comments() {
    let folder = Folder::with(&[(
        "m.smv",
        "MODULE main VAR \"a\n1 0\" : 0..3; TRANS next(\"a\n1 0\") > \"a\n1 0\" LTLSPEC G \"a\n1 0\" < 3",
    )]);
    let text = folder.run("export m.smv --to dimacs --bound 2").out;
    assert!(text.contains("may have deadlocks"));
    assert!(
        text.lines()
            .take_while(|line| !line.starts_with("p cnf"))
            .all(|line| line.starts_with("c "))
    );
}

#[test]
fn a_refused_export_leaves_files_alone() {
    let folder = Folder::with(&[("m.smv", COUNTER), ("old.cnf", "kept")]);
    for (line, reason) in [
        ("export m.smv --to dimacs --ctl 'EF n = 3' -o old.cnf", "not CTL"),
        ("export m.smv --to dimacs --ltl 'F up' --ltl 'G up' -o old.cnf", "--property"),
        ("export m.smv --to dimacs -o m.smv", "is an input"),
        ("export m.smv --to dimacs --properties old.cnf -o old.cnf", "is an input"),
    ] {
        let output = folder.run(line);
        assert!(output.status == 2 && output.err.contains(reason), "{output:?}");
    }
    assert_eq!((folder.read("old.cnf").as_str(), folder.read("m.smv").as_str()), ("kept", COUNTER));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn smtlib_has_the_frame_of_its_library_and_keeps_text_as_text() {
    let folder = Folder::with(&[("m.smv", COUNTER)]);
    let command = "export m.smv --to smtlib --bound 2 --ltl 'G (TRUE | FALSE)'";
    let text = folder.run(&format!("{command} --license 'a \"b\"' --category crafted")).out;
    assert!(
        text.starts_with(
            "(set-info :smt-lib-version 2.6)\n(set-logic QF_BV)\n(set-info :source |\n"
        )
    );
    assert!(
        text.contains("G (TRUE or FALSE)") && text.ends_with("(check-sat)\n(exit)\n"),
        "{text}"
    );
    assert!(text.contains("|)\n(set-info :license \"a \"\"b\"\"\")\n(set-info :category \"crafted\")\n(set-info :status unknown)"));
    assert_eq!(folder.run(&format!("{command} --category other")).status, 2);
}
