//! `states`, against the sets that the oracles find.

use itertools::Itertools;
use kripkit::{DeadEnds, Formula, Model, Satisfying, StatesOptions, Verdict, states};
use proptest::prelude::*;

use crate::oracle::graph::Graph;
use crate::oracle::{branching, linear};
use crate::support::{Folder, check_one, model, random, seeded, smv};

fn satisfying(model: &Model, formula: Formula, dead_ends: DeadEnds) -> Satisfying {
    let mut options = StatesOptions::default();
    (options.formulas, options.dead_ends) = (vec![formula], Some(dead_ends));
    states(model, &options).unwrap().properties.remove(0)
}

/// Both counts have to be those of the set, and in SMV the condition has to describe it.
fn agrees(
    graph: &Graph,
    formula: &Formula,
    dead_ends: DeadEnds,
    set: u32,
) -> Result<(), TestCaseError> {
    let expected =
        [graph.reachable(), graph.initial].map(|among| (set & among).count_ones().to_string());
    for (name, text) in [("m.kripke", graph.kripke()), ("m.smv", graph.smv(false))] {
        let model = model(name, &text);
        let Satisfying { reachable: Some(reachable), initial: Some(initial), .. } =
            satisfying(&model, formula.clone(), dead_ends)
        else {
            return Err(TestCaseError::fail("there is no answer"));
        };
        prop_assert_eq!(&[reachable.count, initial.count], &expected, "{}", name);
        if name == "m.smv" {
            let (condition, members) = (
                reachable.condition.unwrap(),
                graph.members(set).iter().map(|own| format!(", {own}")).join(""),
            );
            let same =
                Formula::invariant(&format!("({}) <-> s in {{-1{members}}}", condition.text));
            prop_assert!(
                condition.exact && check_one(&model, same, |_| {}).verdict == Verdict::Holds,
                "{}",
                condition.text
            );
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn ctl_holds_in_the_states_that_the_oracle_finds(graph in random::fair_graph(6), formula in random::ctl(), repeats in any::<bool>()) {
        let (own, dead_ends) = if repeats { (graph.with_repeats(), DeadEnds::Repeat) } else { (graph.clone(), DeadEnds::Ignore) };
        let (fair, text) = (own.fair_states(own.set(|_| true)), formula.to_string());
        let counted = if text.contains(['A', 'E']) { fair } else { u32::MAX };
        agrees(&graph, &Formula::ctl(&text), dead_ends, branching::states(&own, &formula, fair, 0) & counted)?;
    }

    #[test]
    fn ltl_holds_where_no_run_refutes_it(graph in random::graph(4), formula in random::plain_ltl()) {
        let from = |state: usize| Graph { initial: 1 << state, ..graph.with_repeats() };
        let set = graph.set(|state| linear::shortest(&from(state), &formula, 8, u32::MAX).is_none());
        agrees(&graph, &Formula::ltl(&formula.to_string()), DeadEnds::Repeat, set)?;
    }

    #[test]
    fn a_net_has_as_many_such_markings(net in random::bounded_net(), formula in random::plain_ctl()) {
        let Some(graph) = net.graph(10).map(|own| own.with_repeats()) else { return Ok(()) };
        let set = branching::states(&graph, &formula, graph.set(|_| true), 0) & graph.set(|_| true);
        let found = satisfying(&model("n.pnml", &net.pnml("")), Formula::ctl(&net.spell(&formula)), DeadEnds::Repeat);
        prop_assert_eq!(found.reachable.unwrap().count, set.count_ones().to_string());
    }
}

#[test]
fn counts_are_exact_beyond_any_listing_and_wide_words_get_no_condition() {
    let model = smv("VAR w : word[80]; on : boolean; ASSIGN next(on) := on;");
    let found = satisfying(&model, Formula::ctl("AG on"), DeadEnds::Ignore).reachable.unwrap();
    assert_eq!(
        (found.count, found.condition.unwrap().text),
        ((1_u128 << 80).to_string(), "on".to_owned())
    );
    let found =
        satisfying(&model, Formula::invariant("w = 0ud80_7"), DeadEnds::Ignore).reachable.unwrap();
    assert!(found.count == "2" && found.condition.is_none());
}

#[test]
fn what_is_no_set_of_states_has_a_reason() {
    let text = "MODULE main IVAR i : boolean; VAR n : 0..3; INIT n < 2 TRANS next(n) = n + 1
        SPEC EF n = 3 COMPUTE MIN[n = 0, n = 1] LTLSPEC G i LTLSPEC O n = 0";
    let folder = Folder::with(&[("m.smv", text)]);
    let output = folder.run("states m.smv --json");
    let json = output.json();
    assert_eq!((output.status, &json["warnings"][0]["code"]), (3, &"no-fair-run".into()));
    assert!(
        json["properties"].as_array().unwrap()[1..].iter().all(|own| own["reason"].is_string())
    );
    let json = folder.run("states m.smv --reachable --list 9 --json").json();
    assert_eq!(
        (&json["depth"], &json["initial"]["condition"]["text"]),
        (&2.into(), &"n <= 1".into())
    );
    assert_eq!(json["reachable"]["members"][3]["n"], "3");
}
