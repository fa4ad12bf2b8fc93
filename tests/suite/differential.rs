//! Every engine, with and without simplification, against the naive oracles. A disagreement is shrunk.

mod portfolio;

use itertools::{Itertools, iproduct};
use kripkit::{
    CheckOptions, DeadEnds, Engine, Formula, InfoOptions, Limits, Model, PropertyResult, Verdict,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::formula::Tree;
use crate::oracle::graph::{Graph, has};
use crate::oracle::{branching, linear};
use crate::support::{ENGINES, MODES, SOLVERS, check, check_one, column, model, random, seeded};

/// Induction over this many steps is complete on the invariants here, but not on liveness.
const BOUND: usize = 9;

/// A random structure in one of the ways to write it.
#[derive(Clone, Debug)]
struct Case {
    graph: Graph,
    style: usize,
    mode: DeadEnds,
}

fn case() -> impl Strategy<Value = Case> {
    let mode = prop_oneof![2 => Just(DeadEnds::Ignore), 1 => select(MODES)];
    (random::fair_graph(6), 0..5_usize, mode).prop_map(|(graph, style, mode)| Case {
        graph,
        style,
        mode,
    })
}

impl Case {
    fn model(&self) -> Model {
        match self.style {
            0 => model("random.kripke", &self.graph.kripke()),
            1 | 2 => model("random.smv", &self.graph.smv(self.style == 1)),
            _ => model("random.smv", &self.graph.redundant_smv(self.style == 3)),
        }
    }

    fn meant(&self) -> Graph {
        if self.mode == DeadEnds::Ignore { self.graph.clone() } else { self.graph.with_repeats() }
    }

    fn results(&self, formula: &Formula) -> Vec<(Engine, PropertyResult)> {
        let (model, solvers) = (self.model(), SOLVERS.iter().cycle());
        let run = |((&engine, skips), &solver): ((&Engine, bool), _)| {
            let result = check_one(&model, formula.clone(), |options| {
                (options.engine, options.skip_simplification, options.solver) =
                    (engine, skips, solver);
                (options.bound, options.dead_ends) = (Some(BOUND), Some(self.mode));
                // This keeps `auto` from listing the states at once.
                options.certify = engine == Engine::Auto && skips;
            });
            (engine, result)
        };
        iproduct!(ENGINES, [false, true]).zip(solvers.skip(self.style)).map(run).collect()
    }

    fn path(&self, result: &PropertyResult) -> Vec<usize> {
        let values = column(result, if self.style == 0 { "state" } else { "s" });
        values.split(' ').map(|name| name.trim_start_matches('s').parse().unwrap()).collect()
    }
}

fn agrees(
    engine: Engine,
    result: &PropertyResult,
    holds: bool,
    may_be_unknown: bool,
) -> Result<(), TestCaseError> {
    let is_excused = may_be_unknown && result.verdict == Verdict::Unknown;
    let blames_kripkit = result.reason.as_ref().is_some_and(|reason| reason.contains("a bug in"));
    let expected = if holds { Verdict::Holds } else { Verdict::Fails };
    prop_assert!(
        !blames_kripkit && (is_excused || result.verdict == expected),
        "{engine:?} says {:?}: {:?}",
        result.verdict,
        result.reason
    );
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn ltl(case in case(), formula in random::ltl(), wrapper in select(&["", "G", "F G", "G F"])) {
        let formula = wrapper.split_whitespace().fold(formula, |inner, operator| Tree::of(operator, &[&inner]));
        let (graph, results) = (case.meant(), case.results(&Formula::ltl(&formula.to_string())));
        // The oracle finds every short counterexample, and confirms any longer one.
        let mut fails = linear::shortest(&graph, &formula, 6, graph.fair_states(graph.set(|_| true))).is_some();
        for (engine, result) in results.iter().filter(|entry| entry.1.verdict == Verdict::Fails) {
            prop_assert!(linear::violates(&graph, &formula, &case.path(result), result.trace.as_ref().unwrap().loop_start()), "{engine:?}");
            fails = true;
        }
        for (engine, result) in &results {
            agrees(*engine, result, !fails, [Engine::Bmc, Engine::Induction].contains(engine))?;
        }
    }

    #[test]
    fn ctl(case in case(), formula in prop_oneof![random::ctl(), random::universal_ctl()]) {
        let stops = case.graph.set(|state| case.mode == DeadEnds::Stop && case.graph.successors[state].is_empty());
        let holds = branching::holds(&case.meant(), &formula, stops);
        for (engine, result) in case.results(&Formula::ctl(&formula.to_string())) {
            agrees(engine, &result, holds, [Engine::Bmc, Engine::Induction, Engine::Ic3].contains(&engine))?;
        }
    }

    #[test]
    fn invariants(case in case(), form in 0..3) {
        let graph = &case.graph;
        let form = if case.style < 3 { 0 } else { form };
        let leads_to_q = |state: usize| graph.successors[state].iter().any(|&next| has(graph.atoms[1], next));
        let first_leads_to_q = |state: usize| graph.successors[state].first().is_some_and(|&next| has(graph.atoms[1], next));
        let (text, bad) = match form {
            0 => ("!(p & q)", graph.atoms[1]),
            1 => ("!(p & next(q))", graph.set(leads_to_q)),
            _ => ("!(p & !second & gives_q)", graph.set(first_leads_to_q)),
        };
        let marked = Graph { atoms: [!(graph.atoms[0] & bad), 0], justice: vec![], compassion: vec![], ..graph.clone() };
        let shortest = linear::shortest(&marked, &Tree::of("G", &[&Tree::Atom(0)]), 6, u32::MAX);
        for (engine, result) in case.results(&Formula::invariant(text)) {
            agrees(engine, &result, shortest.is_none(), engine == Engine::Bmc && shortest.is_none())?;
            if result.shortest == Some(true) {
                prop_assert_eq!(Some(case.path(&result).len() - usize::from(form == 1)), shortest, "{:?}", engine);
            }
        }
    }

    #[test]
    fn inputs_in_ltl_and_fairness(graph in random::fair_graph(5), formula in random::ltl()) {
        let copies = graph.justice.iter().enumerate().map(|(index, &set)| {
            format!("IVAR fair{index} : boolean; FAIRNESS fair{index} TRANS fair{index} -> s in {{-1{}}}", graph.members(set).iter().map(|state| format!(", {state}")).join(""))
        });
        let text = Graph { justice: vec![], ..graph.clone() }.smv(true) + "IVAR i : boolean; TRANS i = q " + &copies.format(" ").to_string();
        let expected = check_one(&model("m.kripke", &graph.kripke()), Formula::ltl(&formula.to_string()), |options| options.dead_ends = Some(DeadEnds::Ignore));
        for engine in [Engine::Ic3, Engine::Bdd] {
            let result = check_one(&model("m.smv", &text), Formula::ltl(&formula.to_string().replace('q', "i")), |options| options.engine = engine);
            agrees(engine, &result, expected.verdict == Verdict::Holds, false)?;
        }
    }

    #[test]
    fn modules_and_processes(modular in random::modular(), formula in random::ltl(), branching in random::ctl()) {
        let system = model("random.smv", &modular.smv());
        let [listed, symbolic] = [Engine::Explicit, Engine::Bdd].map(|engine| check_one(&system, Formula::ctl(&branching.to_string()), |options| options.engine = engine));
        agrees(Engine::Bdd, &symbolic, listed.verdict == Verdict::Holds, false)?;
        let verdict = |engine: Engine| check_one(&system, Formula::ltl(&formula.to_string()), |options| options.engine = engine);
        let holds = verdict(Engine::Explicit).verdict == Verdict::Holds;
        [Engine::Ic3, Engine::Bdd].into_iter().try_for_each(|engine| agrees(engine, &verdict(engine), holds, false))?;
    }

    #[test]
    fn explanations_under_fair_processes_and_inputs(text in random::processes(), formula in random::ctl(), wrapper in select(&["", "AF", "EG", "AG AF", "AF EX", "EG AX"])) {
        let formula = wrapper.split_whitespace().rev().fold(formula, |inner, operator| Tree::of(operator, &[&inner]));
        let system = model("random.smv", &text);
        let explained = |engine: Engine| check_one(&system, Formula::ctl(&formula.to_string()), |options| (options.engine, options.explain) = (engine, true));
        let holds = explained(Engine::Explicit).verdict == Verdict::Holds;
        for engine in [Engine::Explicit, Engine::Bdd] {
            let result = explained(engine);
            agrees(engine, &result, holds, false)?;
            prop_assert!(holds || result.trace.is_some() || serde_json::json!(result).get("evidence").is_some());
        }
    }

    #[test]
    fn circuits(circuit in crate::aiger::circuit(), skips: bool) {
        let (system, shortest) = (Model::parse("random.aig", circuit.file(true), &Limits::default()).unwrap(), circuit.shortest(60));
        for engine in [Engine::Induction, Engine::Ic3, Engine::Bdd] {
            let mut options = CheckOptions::default();
            (options.engine, options.bound, options.skip_simplification) = (engine, Some(17), skips);
            for (result, shortest) in kripkit::check(&system, &options).unwrap().properties.iter().zip(shortest) {
                agrees(engine, result, shortest.is_none(), engine == Engine::Induction && result.kind == "ltl")?;
            }
        }
    }

    #[test]
    fn nets(net in random::small_net(), formula in prop_oneof![random::ctl(), random::universal_ctl()], mode in select(MODES)) {
        let (graph, system) = (net.graph(8).unwrap(), model("random.pnml", &net.pnml("")));
        let stops = graph.set(|state| mode == DeadEnds::Stop && graph.successors[state].is_empty());
        let holds = branching::holds(&if mode == DeadEnds::Ignore { graph.clone() } else { graph.with_repeats() }, &formula, stops);
        for engine in [Engine::Ic3, Engine::Bdd] {
            let result = check_one(&system, Formula::ctl(&net.spell(&formula)), |options| (options.engine, options.dead_ends) = (engine, Some(mode)));
            agrees(engine, &result, holds, engine == Engine::Ic3)?;
        }
    }

    #[test]
    fn delays_and_counts(graph in random::fair_graph(6), relational: bool) {
        let system = model("random.smv", &(graph.smv(relational) + "VAR noise : word[70]; COMPUTE MIN[p, q] COMPUTE MAX[p, q]"));
        let values = check(&system).properties.into_iter().map(|result| result.value.unwrap()).collect_vec();
        prop_assert_eq!(values, branching::delays(&graph));
        let mut options = InfoOptions::default();
        options.count = true;
        let count = u128::from(graph.reachable().count_ones()) << 70;
        prop_assert_eq!(kripkit::info(&system, &options).unwrap().states, Some(count.to_string()));
    }
}

impl Case {
    /// Holds an engine to the explicit one, which the tests above hold to the oracle. Gives its verdict.
    fn compare(
        &self,
        formula: &Formula,
        adjust: impl Fn(&mut CheckOptions),
    ) -> Result<Verdict, TestCaseError> {
        let [listed, result] = [false, true].map(|is_tried| {
            check_one(&self.model(), formula.clone(), |options| {
                (options.engine, options.dead_ends) = (Engine::Explicit, Some(self.mode));
                if is_tried {
                    options.limits =
                        Limits::default().with_timeout(std::time::Duration::from_secs(3));
                    adjust(options);
                }
            })
        });
        agrees(Engine::Smt, &result, listed.verdict == Verdict::Holds, true)?;
        prop_assert!(
            !result
                .reason
                .as_ref()
                .is_some_and(|reason| reason.contains("solver said") || reason.contains("confirm")),
            "{:?}",
            result.reason
        );
        Ok(result.verdict)
    }
}

fn any_formula() -> impl Strategy<Value = Formula> {
    prop_oneof![
        prop_oneof![random::ctl(), random::universal_ctl()]
            .prop_map(|tree| Formula::ctl(&tree.to_string())),
        prop_oneof![random::ltl(), random::stutter_free_ltl()]
            .prop_map(|tree| Formula::ltl(&tree.to_string())),
    ]
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn refined_bounds(mut case in case(), formula in any_formula(), branching in random::ctl()) {
        case.compare(&formula, |options| options.engine = Engine::Abstract)?;
        (case.graph.justice, case.graph.compassion) = (vec![], vec![]);
        for formula in [Formula::ctl(&branching.to_string()), Formula::invariant("!(p & q)")] {
            let verdict = case.compare(&formula, |options| options.engine = Engine::Abstract)?;
            prop_assert!(verdict != Verdict::Unknown || case.mode == DeadEnds::Stop);
        }
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    #[ignore = "needs `z3` and `cvc5` on PATH"]
    fn smt(case in case(), formula in any_formula(), linear in random::ltl(), invariant in select(&["!(p & q)", "!(p & next(q))"]), solver in select(&["z3", "cvc5"])) {
        let by_smt = |options: &mut CheckOptions| (options.engine, options.smt_solver, options.bound) = (Engine::Smt, Some(solver.to_owned()), Some(BOUND));
        case.compare(&formula, by_smt)?;
        case.compare(&Formula::ltl(&linear.to_string()), by_smt)?;
        let invariant = Formula::invariant(if case.style == 0 { "!(p & q)" } else { invariant });
        prop_assert_ne!(case.compare(&invariant, by_smt)?, Verdict::Unknown);
    }

    #[test]
    #[ignore = "needs `z3` on PATH"]
    fn quotients(case in case(), linear in random::stutter_free_ltl(), branching in random::universal_ctl(), predicate in select(&["TRUE", "p", "p | q"])) {
        for formula in [Formula::ltl(&linear.to_string()), Formula::ctl(&branching.to_string())] {
            case.compare(&formula, |options| (options.engine, options.predicates, options.bound) = (Engine::Abstract, vec![predicate.to_owned()], Some(BOUND)))?;
        }
        // With every state in a block of its own, nothing is lost.
        let exact = Case { style: 1, mode: DeadEnds::Ignore, ..case };
        let verdict = exact.compare(&Formula::ltl(&linear.to_string()), |options| {
            (options.engine, options.predicates) = (Engine::Abstract, exact.graph.states().map(|state| format!("s = {state}")).collect());
        })?;
        prop_assert_ne!(verdict, Verdict::Unknown);
    }

    #[test]
    #[ignore = "needs `z3` on PATH"]
    fn finite_behaviour_in_unbounded_types(graph in random::graph(4), formula in random::ctl(), relational: bool) {
        let range = format!("s : 0..{};", graph.successors.len() - 1);
        let text = graph.smv(relational).replace(&range, &format!("s : integer; INVAR s >= 0 & s < {}", graph.successors.len()));
        let result = check_one(&model("m.smv", &text), Formula::ctl(&formula.to_string()), |options| options.engine = Engine::Abstract);
        agrees(Engine::Abstract, &result, branching::holds(&graph, &formula, 0), false)?;
    }
}
