//! One model with many formulas, through every engine and export that needs no other program.
//! `tools/differential` runs this for long.

use itertools::Itertools;
use kripkit::{CheckOptions, DeadEnds, Engine, ExportFormat, ExportOptions, Formula, Model};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::export::{has_counterexample, solve};
use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::{branching, ground, linear};
use crate::support::{ENGINES, converted, exported, model, random, seeded, verdicts};
use crate::tptp::{ENCODINGS, is_refuted_at};

/// Of each logic. `tools/differential` counts on it.
const FORMULAS: usize = 10;
const BOUND: usize = 6;

fn asking(formulas: &[Formula]) -> impl Fn(&mut ExportOptions) {
    |options| (options.formulas, options.dead_ends) = (formulas.to_vec(), Some(DeadEnds::Ignore))
}

fn checked(system: &Model, formulas: &[Formula], engine: Engine) -> kripkit::CheckReport {
    let mut options = CheckOptions::default();
    (options.formulas, options.engine) = (formulas.to_vec(), engine);
    options.dead_ends = Some(DeadEnds::Ignore);
    options.bound = [Engine::Bmc, Engine::Induction].contains(&engine).then_some(BOUND);
    let report = kripkit::check(system, &options).unwrap();
    let mut reasons = report.properties.iter().filter_map(|result| result.reason.as_ref());
    assert_eq!(reasons.find(|reason| reason.contains("fault")), None);
    report
}

/// The oracle finds every short counterexample, and confirms any longer one that listing finds.
fn linear_verdicts(graph: &Graph, trees: &[Tree], formulas: &[Formula]) -> String {
    let listed = checked(&model("m.kripke", &graph.kripke()), formulas, Engine::Explicit);
    let fair = graph.fair_states(graph.set(|_| true));
    let verdict = |(tree, result): (&Tree, &kripkit::PropertyResult)| {
        let is_confirmed = result.trace.as_ref().is_some_and(|trace| {
            let state = |step| trace.value(step, "state").unwrap()[1..].parse().unwrap();
            let path = (0..trace.step_count()).map(state).collect_vec();
            linear::violates(graph, tree, &path, trace.loop_start())
        });
        if is_confirmed || linear::shortest(graph, tree, BOUND, fair).is_some() { 'f' } else { 'h' }
    };
    trees.iter().zip(&listed.properties).map(verdict).collect()
}

fn engines_and_copies_agree(
    system: &Model,
    formulas: &[Formula],
    expected: &str,
    undecided: &[Engine],
) {
    for &engine in ENGINES.iter().chain([&Engine::Abstract]) {
        let found = verdicts(&checked(system, formulas, engine));
        let fits =
            |(found, expected)| found == expected || found == 'u' && undecided.contains(&engine);
        assert!(
            found.chars().zip_eq(expected.chars()).all(fits),
            "{engine:?}: {found}, not {expected}"
        );
    }
    for format in [ExportFormat::Smv, ExportFormat::Kripke, ExportFormat::KripkeJson] {
        let copy = converted(system, format, asking(formulas));
        assert_eq!(verdicts(&checked(&copy, &[], Engine::Explicit)), expected, "{format:?}");
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn every_engine_and_export_agrees_with_the_oracle(
        graph in random::fair_graph(4), style in 0..3, bound in 0..4_usize,
        paths in vec(random::ltl(), FORMULAS), trees in vec(prop_oneof![random::ctl(), random::universal_ctl()], FORMULAS),
    ) {
        let system = &if style == 0 { model("m.kripke", &graph.kripke()) } else { model("m.smv", &graph.smv(style == 1)) };
        let formulas = trees.iter().map(|tree| Formula::ctl(&tree.to_string())).collect_vec();
        let expected: String = trees.iter().map(|tree| if branching::holds(&graph, tree, 0) { 'h' } else { 'f' }).collect();
        engines_and_copies_agree(system, &formulas, &expected, &[Engine::Bmc, Engine::Induction, Engine::Abstract, Engine::Ic3]);

        let formulas = paths.iter().map(|tree| Formula::ltl(&tree.to_string())).collect_vec();
        let expected = linear_verdicts(&graph, &paths, &formulas);
        engines_and_copies_agree(system, &formulas, &expected, &[Engine::Bmc, Engine::Induction, Engine::Abstract]);
        for (position, (tree, expected)) in paths.iter().zip(expected.chars()).enumerate() {
            let only = asking(&formulas[position..=position]);
            let circuit = converted(system, [ExportFormat::Aiger, ExportFormat::AigerText][position % 2], &only);
            prop_assert_eq!(verdicts(&checked(&circuit, &[], Engine::Bdd)), expected.to_string(), "AIGER for {}", tree);
            let search = |format, encoding| exported(system, format, |options| {
                only(options);
                (options.bound, options.encoding) = (Some(bound), encoding);
            });
            prop_assert_eq!(solve(search(ExportFormat::Dimacs, None).as_bytes()).is_some(), has_counterexample(&graph, tree, bound), "DIMACS for {}", tree);
            let problem = search(ExportFormat::Tptp, Some(ENCODINGS[position % ENCODINGS.len()]));
            prop_assert_eq!(ground::is_satisfiable(&problem), is_refuted_at(&graph, tree, bound), "TPTP for {}", tree);
        }
    }
}
