//! CTL*, against a search of short lassos from each state.

use kripkit::{DeadEnds, Engine, Formula, Verdict};
use proptest::prelude::*;
use serde_json::json;

use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::linear;
use crate::support::{check, check_one, model, random, seeded, smv, verdicts};

/// Where a formula holds on all fair paths, or on some.
fn states(graph: &Graph, formula: &Tree, on_all: bool) -> u32 {
    let refuted = if on_all { formula.clone() } else { Tree::of("!", &[formula]) };
    let fair = graph.fair_states(graph.set(|_| true));
    graph.set(|state| {
        linear::shortest(&Graph { initial: 1 << state, ..graph.clone() }, &refuted, 7, fair)
            .is_some()
            != on_all
    })
}

fn is_about_the_future(formula: &Tree) -> bool {
    !formula.to_string().contains(['Y', 'Z', 'O', 'H', 'S', 'T'])
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn nested_quantifiers(
        graph in random::fair_graph(3), inner in random::ltl().prop_filter("no past", is_about_the_future),
        outer in random::ltl().prop_filter("no past", is_about_the_future), on_all: [bool; 2], as_smv: bool,
    ) {
        let quantified = |text: String, on_all: bool| format!("({}({text} & true))", if on_all { "A" } else { "E" });
        let text = quantified(outer.to_string().replace('p', &quantified(inner.to_string(), on_all[0])), on_all[1]);
        let relabelled = Graph { atoms: [states(&graph, &inner, on_all[0]), graph.atoms[1]], ..graph.clone() };
        let holds = graph.initial & graph.fair_states(graph.set(|_| true)) & !states(&relabelled, &outer, on_all[1]) == 0;
        let system = if as_smv { model("m.smv", &graph.smv(true)) } else { model("m.kripke", &graph.kripke()) };
        let result = check_one(&system, Formula::ctl(&text), |options| (options.dead_ends, options.explain) = (Some(DeadEnds::Ignore), true));
        prop_assert_eq!(result.verdict, if holds { Verdict::Holds } else { Verdict::Fails }, "{} {:?}", text, result.reason);
    }
}

#[test]
fn it_says_what_neither_ctl_nor_ltl_can() {
    let system = model("m.kripke", "init a\na: p -> a b\nb: -> c\nc: p -> c");
    let checked = |text| check_one(&system, Formula::ctl(text), |options| options.explain = true);
    assert_eq!(checked("AF AG p").verdict, Verdict::Fails);
    assert_eq!(checked("A(F G p) & AG EF p").verdict, Verdict::Holds);
    assert_eq!(checked("A(F G p & F !p)").trace.unwrap().loop_start(), Some(0));
    assert_eq!(json!(checked("E(F !p & G F p)"))["evidence"]["path"]["loop"], 2);
    assert_eq!(json!(checked("G EF !p"))["evidence"]["holds"], false);
    assert!(checked("E(F O p)").reason.unwrap().contains("past"));
    let by_bdds =
        check_one(&system, Formula::ctl("E(G F p)"), |options| options.engine = Engine::Bdd);
    assert_eq!((by_bdds.verdict, by_bdds.engine), (checked("E(G F p)").verdict, Some("bdd")));
}

#[test]
fn a_model_too_large_for_a_glance_is_listed_for_it() {
    let counter = smv(
        "VAR n : 0..60000; ASSIGN init(n) := 0; next(n) := (n + 1) mod 60001; PSLSPEC always EF (n = 7) INVARSPEC n < 9",
    );
    assert_eq!(verdicts(&check(&counter)), "hf");
}
