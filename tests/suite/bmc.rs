//! Bounded model checking, against listing every run.

use kripkit::{DeadEnds, Engine, Formula, PropertyResult, Verdict};
use proptest::prelude::*;

use crate::oracle::formula::Tree;
use crate::oracle::graph::{Graph, has};
use crate::oracle::linear;
use crate::support::{SOLVERS, check_one, column, model, random, seeded, smv};

fn length(result: &PropertyResult) -> Option<usize> {
    result.trace.as_ref().map(kripkit::Trace::step_count)
}

/// `graph` has its deadlocks as the model treats them.
fn agrees(
    graph: &Graph,
    result: &PropertyResult,
    expected: Option<usize>,
    bound: usize,
) -> Result<(), TestCaseError> {
    prop_assert_eq!(length(result), expected, "{:?}", result.reason);
    match result.verdict {
        Verdict::Fails => prop_assert_eq!(result.shortest, Some(true)),
        Verdict::Holds => prop_assert_eq!(
            graph.initial & graph.fair_states(graph.set(|_| true)),
            0,
            "only a vacuous pass is provable"
        ),
        _ => prop_assert_eq!(result.bound, Some(bound), "{:?}", result.reason),
    }
    Ok(())
}

fn bounded(bound: usize) -> impl Fn(&mut kripkit::CheckOptions) {
    move |options| (options.engine, options.bound) = (Engine::Bmc, Some(bound))
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn kripke_structures_get_shortest_counterexamples_from_both_solvers(
        graph in random::fair_graph(5), formula in random::ltl(), bound in 0..6_usize, repeat: bool,
    ) {
        let meant = if repeat { graph.with_repeats() } else { graph.clone() };
        let expected = linear::shortest(&meant, &formula, bound, meant.fair_states(meant.set(|_| true)));
        for &solver in SOLVERS {
            let result = check_one(&model("random.kripke", &graph.kripke()), Formula::ltl(&formula.to_string()), |options| {
                bounded(bound)(options);
                (options.solver, options.dead_ends) = (solver, Some(if repeat { DeadEnds::Repeat } else { DeadEnds::Ignore }));
            });
            agrees(&meant, &result, expected, bound)?;
            if let Some(trace) = &result.trace {
                let path: Vec<usize> = column(&result, "state").split(' ').map(|name| name[1..].parse().unwrap()).collect();
                prop_assert!(linear::violates(&meant, &formula, &path, trace.loop_start()));
            }
        }
    }

    #[test]
    fn smv_models_get_shortest_counterexamples(
        graph in random::fair_graph(5), formula in random::ltl(), relational: bool, solver in proptest::sample::select(SOLVERS),
    ) {
        // Only a lasso refutes this, and past operators in it have to go round the loop.
        let formula = Tree::of("G", &[&Tree::of("F", &[&formula])]);
        let expected = linear::shortest(&graph, &formula, 5, graph.fair_states(graph.set(|_| true)));
        let result = check_one(&model("random.smv", &graph.smv(relational)), Formula::ltl(&formula.to_string()), |options| {
            bounded(5)(options);
            options.solver = solver;
        });
        agrees(&graph, &result, expected, 5)?;
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn invariants_see_dead_ends_and_ignore_fairness(graph in random::fair_graph(6), relational: bool) {
        let plain = Graph { justice: vec![], compassion: vec![], ..graph.clone() };
        let expected = linear::shortest(&plain, &Tree::of("G", &[&Tree::Atom(0)]), 6, u32::MAX);
        let system = model("random.smv", &graph.smv(relational));
        for engine in [Engine::Bmc, Engine::Explicit] {
            let result = check_one(&system, Formula::invariant("p"), |options| options.engine = engine);
            prop_assert_eq!(length(&result), expected);
        }
    }

    #[test]
    fn next_in_a_formula_is_the_operator_x(graph in random::fair_graph(4), formula in random::ltl()) {
        let system = model("random.smv", &graph.smv(true));
        let lengths = ["next(q)", "(X q)"].map(|atom| {
            // `X` is temporal and `next` is not, so both are kept apart from their neighbours.
            length(&check_one(&system, Formula::ltl(&formula.to_string().replace('q', &format!("(F[0,0] {atom})"))), bounded(5)))
        });
        prop_assert_eq!(lengths[0], lengths[1]);
    }

    #[test]
    fn an_invariant_on_transitions_needs_one_to_exist(graph in random::graph(5), by_input: bool) {
        let text = graph.smv(true) + "IVAR i : boolean; TRANS i = next(q)";
        let formula = Formula::invariant(if by_input { "!(p & i)" } else { "!(p & next(q))" });
        let offenders = graph.atoms[0] & graph.set(|state| graph.successors[state].iter().any(|&next| has(graph.atoms[1], next)));
        let marked = Graph { atoms: [!offenders, 0], ..graph.clone() };
        let expected = linear::shortest(&marked, &Tree::of("G", &[&Tree::Atom(0)]), 5, u32::MAX).map(|states| states + usize::from(!by_input));
        for engine in [Engine::Bmc, Engine::Explicit] {
            let result = check_one(&model("random.smv", &text), formula.clone(), |options| options.engine = engine);
            prop_assert_eq!(length(&result), expected, "{:?}", result.reason);
        }
    }
}

#[test]
fn a_continuation_may_lie_far_beyond_the_bound() {
    let system =
        smv("VAR n : 0..999; ASSIGN init(n) := 0; next(n) := (n + 1) mod 1000; FAIRNESS n = 999");
    let result = check_one(&system, Formula::ltl("G n < 2"), bounded(3));
    assert_eq!((column(&result, "n").as_str(), result.shortest), ("0 1 2", Some(true)));
}

#[test]
fn a_prefix_whose_future_stays_open_is_not_a_counterexample() {
    let system = smv(
        "VAR n : word[40]; ASSIGN init(n) := 0ud40_0; next(n) := n + 0ud40_1; FAIRNESS n = 0ud40_0",
    );
    let result = check_one(&system, Formula::ltl("G n < 0ud40_2"), bounded(3));
    assert_eq!((result.verdict, result.bound), (Verdict::Unknown, Some(1)));
    assert!(result.reason.unwrap().contains("go on fairly"));
}

#[test]
fn a_later_counterexample_is_not_called_shortest_after_an_open_prefix() {
    let system = smv(
        "VAR slow : boolean; n : word[40]; t : 0..3;
         ASSIGN next(slow) := slow; init(n) := 0ud40_0; next(n) := slow ? n + 0ud40_1 : n; init(t) := 0; next(t) := min(t + 1, 3);
         FAIRNESS n = 0ud40_0",
    );
    let result = check_one(&system, Formula::ltl("G (slow ? t < 1 : t < 3)"), bounded(5));
    assert_eq!((length(&result), result.shortest), (Some(4), Some(false)));
}

#[test]
fn very_many_prefixes_that_lead_nowhere_are_ruled_out_together() {
    let system = smv(
        "VAR noise : word[32]; t : 0..3; doomed : boolean; INIT t = 0 TRANS next(doomed) = doomed
                      ASSIGN next(t) := min(t + 1, 3); TRANS !(doomed & t = 3)",
    );
    let result = check_one(&system, Formula::ltl("G !doomed"), bounded(6));
    assert_eq!((result.verdict, result.bound), (Verdict::Unknown, Some(6)));
}

#[test]
fn a_search_that_moves_to_the_simplified_circuit_still_finds_the_shortest_run() {
    let system = smv("IVAR step : word[8]; VAR a : word[8]; b : word[8]; t : 0..63;
         ASSIGN init(a) := 0ud8_0; init(b) := 0ud8_0; init(t) := 0; next(t) := min(t + 1, 63);
         next(a) := a + step; next(b) := (b | step) + (b & step);");
    assert_eq!(
        length(&check_one(
            &system,
            Formula::invariant("a = b & (t < 60 | a != 0ud8_77)"),
            bounded(70)
        )),
        Some(61)
    );
}

#[test]
fn strides_miss_no_counterexample_and_keep_it_shortest() {
    for last in 1..26 {
        // Two of these have runs that are unfair, or that end, beside those that count.
        let steps = format!(
            "VAR n : 0..{last}; go : boolean; ASSIGN init(n) := 0; next(n) := go ? min(n + 1, {last}) : n;"
        );
        for extra in ["INVAR go", "FAIRNESS go", "VAR stop : boolean; TRANS !stop & go"] {
            let system = smv(&format!("{steps} {extra}"));
            for (formula, states) in [
                (format!("G F n < {last}"), last + 1),
                (format!("G (n = {last} -> X n = 0)"), last + 1),
                (format!("G F !(Y Y n = {last})"), last + 1),
            ] {
                let run = |bound| {
                    check_one(&system, Formula::ltl(&formula), |options| {
                        (options.engine, options.bound) = (Engine::Bmc, Some(bound))
                    })
                };
                assert_eq!(
                    run(40).trace.map(|trace| trace.step_count()),
                    Some(states),
                    "{formula} {extra}"
                );
                assert_eq!(run(states - 2).bound, Some(states - 2), "{formula} {extra}");
            }
        }
    }
}

#[test]
fn a_time_limit_is_not_blamed_on_a_bound() {
    let system =
        crate::support::smv("VAR n : word[40]; ASSIGN init(n) := 0ud40_0; next(n) := n + 0ud40_1;");
    let result = check_one(&system, Formula::invariant("n != !0ud40_0"), |options| {
        options.bound = Some(3);
        options.limits =
            kripkit::Limits::default().with_timeout(std::time::Duration::from_millis(500));
    });
    assert_eq!(result.reason.as_deref(), Some("the time limit was reached"));
}

#[test]
fn a_long_loop_is_written_out() {
    let body = "IVAR press : boolean; VAR lamp : boolean; n : word[15];
        ASSIGN init(lamp) := FALSE; next(lamp) := press; init(n) := 0ud15_0; next(n) := n + 0ud15_1;";
    let result = check_one(&crate::support::smv(body), Formula::ltl("F lamp"), |options| {
        options.engine = Engine::Ic3
    });
    let trace = result.trace.unwrap();
    assert_eq!(
        (trace.step_count(), trace.loop_start(), trace.is_partial()),
        (1 << 15, Some(0), false)
    );
}
