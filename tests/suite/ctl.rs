//! Explicit CTL, against iterating the definitions.

use kripkit::{DeadEnds, Engine, Formula, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::branching;
use crate::support::{check, check_one, column, model, random, seeded, smv, verdicts};

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn verdicts_match_in_every_format_and_mode(
        graph in random::fair_graph(5),
        formula in random::ctl(),
        mode in select(&[DeadEnds::Ignore, DeadEnds::Repeat, DeadEnds::Stop]),
        format in 0..3,
    ) {
        let stops = graph.set(|state| mode == DeadEnds::Stop && graph.successors[state].is_empty());
        let holds = branching::holds(&if mode == DeadEnds::Ignore { graph.clone() } else { graph.with_repeats() }, &formula, stops);
        let system = if format == 0 { model("random.kripke", &graph.kripke()) } else { model("random.smv", &graph.smv(format == 1)) };
        let run = |engine: Engine, text: &str| {
            check_one(&system, Formula::ctl(text), |options| (options.engine, options.dead_ends, options.bound) = (engine, Some(mode), Some(4)))
        };
        let (result, expected) = (run(Engine::Auto, &formula.to_string()), if holds { Verdict::Holds } else { Verdict::Fails });
        prop_assert_eq!(result.verdict, expected, "{:?}", result.reason);
        prop_assert_eq!(run(Engine::Explicit, &result.formula).verdict, expected, "as printed: {}", result.formula);
        prop_assert!([expected, Verdict::Unknown].contains(&run(Engine::Bmc, &formula.to_string()).verdict));
    }
}

#[test]
fn a_response_property_fails_with_a_lasso() {
    let system =
        model("m.kripke", "init a\na: -> b\nb: request -> c d\nc: grant -> a\nd: -> e\ne: -> d");
    let result = check_one(&system, Formula::ctl("AG (request -> AF grant)"), |_| {});
    assert_eq!(
        (column(&result, "state").as_str(), result.trace.unwrap().loop_start()),
        ("a b d e", Some(2))
    );
}

#[test]
fn fairness_on_inputs_does_not_split_the_choices_of_a_state() {
    let body = "IVAR push : boolean; VAR on : boolean; ASSIGN init(on) := FALSE; next(on) := push; SPEC AG (EX on & EX !on) SPEC AF on";
    assert_eq!(verdicts(&check(&smv(body))), "hf");
    assert_eq!(verdicts(&check(&smv(&format!("{body} FAIRNESS push")))), "hh");
}

#[test]
fn a_long_chain_is_checked_without_recursion() {
    let count = 200_000;
    let chain: String = (0..count).map(|state| format!("s{state}: -> s{}\n", state + 1)).collect();
    let text = format!("init s0\n{chain}s{count}: end -> s0\nfair end\nctl AG AF end\nctl EG !end");
    assert_eq!(verdicts(&check(&model("chain.kripke", &text))), "hf");
}

#[test]
fn an_undecided_label_makes_only_its_own_properties_unknown() {
    let report = check(&model("m.kripke", "a: p safe? -> a\nctl AG safe\nctl AG p\nltl F safe"));
    assert_eq!(verdicts(&report), "uhu");
    assert!(report.properties[2].reason.as_ref().unwrap().contains("`safe` is undecided"));
}

#[test]
fn bounded_operators_see_where_a_path_stops() {
    let properties =
        ["EBF 1..1 p", "EBF 2..3 p", "ABF 2..2 p", "E[p BU 2..2 p]", "ABG 2..4 !p", "EBG 0..4 p"];
    let text =
        format!("init a\ndead-ends stop\na: p -> b\nb: p ->\nctl {}", properties.join("\nctl "));
    assert_eq!(verdicts(&check(&model("m.kripke", &text))), "hfffhh");
}
