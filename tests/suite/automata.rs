//! LTL through an automaton, against listing every run and against bounded model checking.

use kripkit::{DeadEnds, Engine, Formula, Verdict};
use proptest::prelude::*;

use crate::oracle::formula::Tree;
use crate::oracle::linear;
use crate::support::{check, check_one, column, model, random, seeded, smv, verdicts};

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn verdicts_are_definite_and_right(graph in random::fair_graph(5), formula in random::ltl(), recurs: bool, source in 0..4, repeat: bool) {
        let formula = if recurs { Tree::of("G", &[&Tree::of("F", &[&formula])]) } else { formula };
        // An input in the formula sends the search through states that are not listed.
        let (system, text, repeat) = match source {
            0 => (model("random.kripke", &graph.kripke()), formula.to_string(), repeat),
            3 => (model("random.smv", &(graph.smv(true) + "IVAR i : boolean; TRANS i = q")), formula.to_string().replace('q', "i"), false),
            _ => (model("random.smv", &graph.smv(source == 1)), formula.to_string(), repeat),
        };
        let meant = if repeat { graph.with_repeats() } else { graph };
        let mode = if repeat { DeadEnds::Repeat } else { DeadEnds::Ignore };
        let result = check_one(&system, Formula::ltl(&text), |options| (options.engine, options.dead_ends) = (Engine::Explicit, Some(mode)));
        match &result.trace {
            Some(trace) => {
                let path: Vec<usize> = column(&result, if source == 0 { "state" } else { "s" }).split(' ').map(|name| name.trim_start_matches('s').parse().unwrap()).collect();
                prop_assert!(linear::violates(&meant, &formula, &path, trace.loop_start()));
            }
            None => {
                prop_assert_eq!(result.verdict, Verdict::Holds, "{:?}", result.reason);
                prop_assert_eq!(linear::shortest(&meant, &formula, 5, meant.fair_states(meant.set(|_| true))), None);
                let bounded = check_one(&model("meant.kripke", &meant.kripke()), Formula::ltl(&formula.to_string()), |options| {
                    (options.engine, options.bound, options.dead_ends) = (Engine::Bmc, Some(12), Some(DeadEnds::Ignore));
                });
                prop_assert_ne!(bounded.verdict, Verdict::Fails);
            }
        }
    }
}

#[test]
fn the_search_stops_at_a_counterexample_among_too_many_states_and_shortens_it() {
    let system = smv(
        "IVAR up : boolean; VAR n : word[48]; ASSIGN init(n) := 0ud48_0; next(n) := up ? n + 0ud48_1 : (n < 0ud48_900 ? n : 0ud48_0);",
    );
    let result = check_one(&system, Formula::ltl("G F n != 0ud48_3"), |options| {
        options.engine = Engine::Explicit
    });
    assert_eq!(column(&result, "n"), "0ud48_0 0ud48_1 0ud48_2 0ud48_3");
}

#[test]
fn many_fairness_constraints_do_not_multiply_the_automaton() {
    let fairness: String = (0..40).map(|value| format!("FAIRNESS n = {value} ")).collect();
    assert_eq!(
        verdicts(&check(&smv(&format!(
            "VAR n : 0..39; {fairness} LTLSPEC G F n = 7 LTLSPEC F G n != 7"
        )))),
        "hf"
    );
}

#[test]
fn wide_and_narrow_inputs_give_the_same_states() {
    for width in [3, 8, 14] {
        let system = smv(&format!(
            "IVAR i : word[{width}]; VAR n : 0..6; ASSIGN init(n) := 0; next(n) := i = 0ud{width}_5 ? (n + 2) mod 7 : n; SPEC AG EF n = 1 SPEC AF n = 2 LTLSPEC G (n = 2 -> O n = 0)"
        ));
        assert_eq!(verdicts(&check(&system)), "hfh");
    }
}
