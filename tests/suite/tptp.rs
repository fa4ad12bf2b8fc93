//! The EPR encodings, read back and grounded, against listing every run.

use kripkit::{DeadEnds, Encoding, ExportFormat, Formula, Model};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::formula::Tree;
use crate::oracle::graph::{Graph, has};
use crate::oracle::{ground, linear};
use crate::support::{AWKWARD_NAMES, Folder, exported, model, random, seeded};

pub const ENCODINGS: &[Encoding] = &[Encoding::Explicit, Encoding::Implicit, Encoding::Logarithmic];

pub fn is_refuted_at(graph: &Graph, formula: &Tree, bound: usize) -> bool {
    let is_fair = !graph.justice.is_empty() || !graph.compassion.is_empty();
    linear::lengths(graph, formula, if is_fair { 0 } else { u32::MAX }).nth(bound).unwrap()
}

/// Every encoding, and the status in the header, has to give the `expected` answer.
fn agrees(
    model: &Model,
    formula: &Formula,
    bound: usize,
    clausal: bool,
    expected: bool,
) -> Result<(), TestCaseError> {
    for &encoding in ENCODINGS {
        let text = exported(model, ExportFormat::Tptp, |options| {
            (options.formulas, options.bound, options.dead_ends) =
                (vec![formula.clone()], Some(bound), Some(DeadEnds::Ignore));
            (options.encoding, options.clausal, options.status) = (Some(encoding), clausal, true);
        });
        prop_assert_eq!(ground::is_satisfiable(&text), expected, "{}", text);
        prop_assert_eq!(text.contains("% Status   : Satisfiable"), expected);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn flat_models_have_a_model_exactly_when_a_run_of_that_length_is_a_counterexample(
        graph in random::fair_graph(4), formula in random::ltl(), recurs: bool, bound in 0..6_usize, format in 0..3, clausal: bool,
    ) {
        let formula = if recurs { Tree::of("G", &[&Tree::of("F", &[&formula])]) } else { formula };
        let system = if format == 0 { model("random.kripke", &graph.kripke()) } else { model("random.smv", &graph.smv(format == 1)) };
        agrees(&system, &Formula::ltl(&formula.to_string()), bound, clausal, is_refuted_at(&graph, &formula, bound))?;
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn so_do_models_of_modules(modular in random::modular(), formula in random::ltl(), bound in 0..4_usize, clausal: bool) {
        let expected = is_refuted_at(&modular.graph(), &formula, bound);
        agrees(&model("random.smv", &modular.smv()), &Formula::ltl(&formula.to_string()), bound, clausal, expected)?;
    }

    #[test]
    fn an_invariant_on_inputs_needs_a_step_out_of_the_last_state(graph in random::graph(4), bound in 0..4_usize, formula in select(&["!(p & i)", "!(p & next(q))"])) {
        let system = model("random.smv", &(graph.smv(true) + "IVAR i : boolean; TRANS i = next(q)"));
        let states = bound + usize::from(formula.contains('i'));
        let mut paths: Vec<Vec<usize>> = graph.members(graph.initial).into_iter().map(|state| vec![state]).collect();
        for _ in 0..states {
            paths = paths.iter().flat_map(|path| graph.successors[path[path.len() - 1]].iter().map(move |&next| [&path[..], &[next]].concat())).collect();
        }
        let expected = paths.iter().any(|path| path.windows(2).any(|pair| has(graph.atoms[0], pair[0]) && has(graph.atoms[1], pair[1])));
        agrees(&system, &Formula::invariant(formula), bound, false, expected)?;
    }
}

#[test]
fn any_name_becomes_a_legal_one_of_its_own() {
    for bound in 0..3 {
        agrees(
            &model("names.smv", AWKWARD_NAMES),
            &Formula::invariant("fine"),
            bound,
            bound == 1,
            bound == 2,
        )
        .unwrap();
    }
}

#[test]
fn fairness_of_processes_and_arrays_of_parameters_are_kept() {
    let text = "MODULE worker(slots, own) VAR done : boolean; ASSIGN init(done) := FALSE; next(done) := TRUE; next(slots[own]) := TRUE; FAIRNESS running
                MODULE main VAR slots : array 0..1 of boolean; a : process worker(slots, 0); b : process worker(slots, 1); INIT !slots[0] & !slots[1]";
    let system = model("workers.smv", text);
    for (formula, bound, expected) in [
        ("F (a.done & slots[1])", 4, false),
        ("G (slots[0] -> b.done)", 2, false),
        ("G (slots[0] -> b.done)", 3, true),
        ("G (slots[0] <-> a.done)", 4, false),
    ] {
        agrees(&system, &Formula::ltl(formula), bound, true, expected).unwrap();
    }
}

#[test]
fn the_text_grows_with_the_source_and_not_with_the_unrolling() {
    let folder = Folder::with(&[]);
    let clauses = |cells: usize, options: &str| {
        folder.run(&format!("generate ring --size {cells} -o ring.smv"));
        let report = folder
            .run(&format!("export ring.smv --to tptp --property 2 {options} -o ring.p --json"))
            .json();
        report["clauses"].as_u64().unwrap()
    };
    // A cell needs to be listed, linked to its neighbour, and told whether it starts.
    assert_eq!(clauses(103, "-k 5") - clauses(3, "-k 5"), 3 * 100);
    assert_eq!(clauses(3, "-k 105") - clauses(3, "-k 5"), 100);
    assert_eq!(
        clauses(3, "--encoding logarithmic -k 1000000")
            - clauses(3, "--encoding logarithmic -k 1000"),
        2 * 10
    );
}

#[test]
fn the_last_input_of_a_prefix_is_one_that_the_model_allows() {
    let system =
        model("m.smv", "MODULE main IVAR i : boolean; VAR x : {on, off}; TRANS i & next(x) != x");
    for (formula, bound) in itertools::iproduct!(["G i", "G (i & x = on)", "G (Y i -> i)"], 0..3) {
        let (expected, formula) = (formula.contains('x'), Formula::ltl(formula));
        agrees(&system, &formula, bound, false, expected).unwrap();
        let text = exported(&system, ExportFormat::Dimacs, |options| {
            (options.formulas, options.bound) = (vec![formula], Some(bound))
        });
        assert_eq!(crate::export::solve(text.as_bytes()).is_some(), expected);
    }
}

#[test]
fn the_header_fits_the_library_and_counts_what_follows_it() {
    let folder = Folder::with(&[("m.smv", include_str!("../../examples/mutex.smv"))]);
    for (more, unit) in [("", "formulae"), ("--clausal", "clauses")] {
        let text = folder.run(&format!("export m.smv --to tptp --property 1 --bound 3 {more}")).out;
        let (comments, formulas): (Vec<&str>, Vec<&str>) =
            text.lines().filter(|own| !own.is_empty()).partition(|own| own.starts_with('%'));
        assert!(comments.iter().all(|line| line.len() <= 80), "{text}");
        assert!(
            text.contains("% Domain   : Software Verification\n") && text.contains("(succ_"),
            "{text}"
        );
        let stated = |title: &str| -> usize {
            let line = comments.iter().find(|line| line.contains(title)).unwrap();
            line.rsplit(':').next().unwrap().split_whitespace().next().unwrap().parse().unwrap()
        };
        let count =
            |part: &str| formulas.iter().map(|line| line.matches(part).count()).sum::<usize>();
        assert_eq!(stated(&format!("Number of {unit}")), formulas.len());
        match more {
            "" => assert_eq!(
                stated("Number of connectives"),
                ["~", "|", "&", "=>"].map(count).iter().sum::<usize>()
            ),
            _ => assert_eq!(stated("Number of literals"), count("|") + formulas.len()),
        }
    }
}
