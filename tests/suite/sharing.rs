//! How engines share the threads, and how one search uses several.

use kripkit::{CheckOptions, CheckReport, Engine, Formula, Limits, Model, Verdict};
use proptest::prelude::*;
use serde_json::json;

use crate::proofs::check_by;
use crate::support::{Folder, check_one, model, random, seeded, smv, verdicts};

fn on_threads(count: usize) -> impl Fn(&mut CheckOptions) {
    move |options| options.limits = Limits::default().with_threads(count.try_into().unwrap())
}

fn without_times(report: &CheckReport) -> serde_json::Value {
    let mut properties = json!(report.properties);
    properties.as_array_mut().unwrap().iter_mut().for_each(|own| own["seconds"] = json!(0));
    properties
}

#[test]
fn one_thread_gives_the_same_engines_and_traces_every_time() {
    for line in ["generate philosophers --size 9", "generate ring --size 24"] {
        let system: &Model = &model("m.smv", &Folder::with(&[]).run(line).out);
        // Runs that compete for the processor would get other turns by the clock.
        let runs = std::thread::scope(|scope| {
            let run = || without_times(&check_by(Engine::Auto, system, on_threads(1)));
            [(); 4].map(|()| scope.spawn(run)).map(|thread| thread.join().unwrap())
        });
        assert!(runs.iter().all(|run| *run == runs[0]), "{line}");
        let engines = runs[0].as_array().unwrap().iter().map(|own| &own["engine"]);
        assert!(
            engines.clone().any(|own| Some(own) != engines.clone().next()),
            "{line} is no race"
        );
    }
}

#[test]
fn simulation_fills_a_queue_that_is_too_deep_for_a_solver() {
    let cells = (1..40).map(|cell| {
        format!("VAR c{cell} : word[8]; ASSIGN init(c{cell}) := 0ud8_0; next(c{cell}) := push ? c{} * 0ud8_3 + data : c{cell};", cell - 1)
    });
    let system = smv(&format!(
        "IVAR push : boolean; pop : boolean; data : word[8]; VAR n : 0..63; c0 : word[8]; TRANS n = 0 -> !pop
        ASSIGN init(n) := 0; next(n) := case push & !pop & n < 63 : n + 1; pop & n > 0 : n - 1; TRUE : n; esac;
        {} INVARSPEC n < 60 | c39 * c38 != 0ud8_6",
        cells.collect::<String>()
    ));
    let result = &check_by(Engine::Auto, &system, on_threads(1)).properties[0];
    assert_eq!(
        (result.verdict, result.engine, result.shortest),
        (Verdict::Fails, Some("simulation"), Some(false))
    );
    assert!(result.trace.as_ref().unwrap().step_count() < 100);
}

#[test]
fn after_a_prefix_in_doubt_every_thread_looks_for_lassos() {
    let system = smv(
        "IVAR i : word[16]; FROZENVAR key : word[16]; VAR c : 0..9; r : word[16]; FAIRNESS key = 0ud16_23130
        ASSIGN init(c) := 0; next(c) := min(c + 1, 9); init(r) := 0ud16_0; next(r) := c < 4 ? r + i : 0ud16_0;",
    );
    for threads in [1, 3] {
        let result = check_one(&system, Formula::ltl("G (c = 4 -> r = 0ud16_7)"), |options| {
            on_threads(threads)(options);
            (options.engine, options.bound, options.skip_simplification) =
                (Engine::Bmc, Some(60), true);
        });
        assert_eq!(result.verdict, Verdict::Fails, "{:?}", result.reason);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    /// The counter may jump at two places, and ends where it is `last`.
    #[test]
    fn any_number_of_threads_finds_a_shortest_deep_counterexample(
        goal in 30..200_usize, jumps in [(0..100_usize, 2..30_usize), (100..200_usize, 2..30_usize)],
        beyond in 0..3_usize, threads in 1..5_usize, is_invariant: bool, bound in 60..200_usize,
    ) {
        let last = if is_invariant { goal + beyond } else { 255 };
        let system = smv(&format!(
            "IVAR leaps : boolean; noise : word[6]; VAR n : 0..255; sum : word[6]; INIT n = 0 TRANS n != {last} | {}
            ASSIGN next(sum) := sum * noise + noise; next(n) := case {} TRUE : min(n + 1, 255); esac;",
            if is_invariant { "FALSE" } else { "TRUE" },
            jumps.map(|(from, by)| format!("leaps & n = {from} : {};", from + by)).concat(),
        ));
        let saved: usize = jumps.iter().fold((0, 0), |(saved, at), &(from, by)| {
            if at <= from && from + by <= goal { (saved + by - 1, from + by) } else { (saved, at) }
        }).0;
        prop_assume!(jumps[0].0 + jumps[0].1 <= jumps[1].0);
        let condition = format!("n != {goal} | sum = 0ud6_1");
        let formula = if is_invariant { Formula::invariant(&condition) } else { Formula::ltl(&format!("G (n = 0 -> G ({condition}))")) };
        let result = check_one(&system, formula, |options| {
            on_threads(threads)(options);
            (options.engine, options.bound) = (Engine::Bmc, Some(bound));
        });
        let expected = if goal - saved <= bound { (Some(goal - saved + 1), Some(true), None) } else { (None, None, Some(bound)) };
        prop_assert_eq!((result.trace.as_ref().map(kripkit::Trace::step_count), result.shortest, result.bound), expected);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_formula_and_its_negation_share_a_tableau(graph in random::fair_graph(4), [first, second] in [random::ltl(), random::ltl()]) {
        let system = model("m.smv", &graph.smv(true));
        let formulas = [format!("({first}) <-> ({second})"), format!("G (({first}) xor p)")].map(|text| Formula::ltl(&text));
        let [explicit, bdd, ic3] = [Engine::Explicit, Engine::Bdd, Engine::Ic3]
            .map(|engine| verdicts(&check_by(engine, &system, |options| options.formulas = formulas.to_vec())));
        prop_assert_eq!([&bdd, &ic3], [&explicit; 2]);
    }
}
