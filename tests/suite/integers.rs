//! IC3, linear invariants and enumeration on models over the integers and the reals.

use std::collections::HashSet;

use itertools::Itertools;
use kripkit::{Engine, Formula, Model, PropertyResult, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::branching;
use crate::outside::answer;
use crate::support::{check_one, model, random, seeded, smv, verdict_of};

const SOLVERS: [&str; 2] = ["z3", "cvc5"];
const NAMES: [&str; 3] = ["x", "y", "z"];
const HIGHEST: i32 = 4;

fn by(engine: Engine, solver: &str, system: &Model, formula: Formula) -> PropertyResult {
    check_one(system, formula, |options| {
        (options.engine, options.certify, options.smt_solver) =
            (engine, true, Some(solver.to_owned()));
        options.limits = options.limits.clone().with_timeout(std::time::Duration::from_secs(120));
    })
}

fn sum(factors: [i32; 3]) -> String {
    factors.iter().zip(NAMES).map(|(factor, name)| format!("({factor}) * {name}")).join(" + ")
}

/// Three counters. A move adds to each, if all then stay from 0 to `HIGHEST`.
fn counters(moves: &[[i32; 3]], kind: &str) -> Model {
    let step = |change: &[i32; 3]| {
        change
            .iter()
            .zip(NAMES)
            .map(|(by, name)| {
                format!(
                    "next({name}) = {name} + ({by}) & 0 <= next({name}) & next({name}) <= {HIGHEST}"
                )
            })
            .join(" & ")
    };
    let steps = moves.iter().chain([&[0; 3]]).map(step).join(" | ");
    smv(&format!(
        "VAR x : {kind}; y : {kind}; z : {kind}; INIT x = 2 & y = 0 & z = 1 TRANS {steps}"
    ))
}

fn reachable(moves: &[[i32; 3]]) -> HashSet<[i32; 3]> {
    let (mut found, mut pending) = (HashSet::new(), vec![[2, 0, 1]]);
    while let Some(state) = pending.pop() {
        if state.iter().all(|value| (0..=HIGHEST).contains(value)) && found.insert(state) {
            pending
                .extend(moves.iter().map(|change| [0, 1, 2].map(|own| state[own] + change[own])));
        }
    }
    found
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    #[ignore = "needs `z3` and `cvc5` on PATH"]
    fn a_bound_on_counters_holds_exactly_if_no_state_passes_it(
        moves in proptest::collection::vec([-2..=2, -1..=2, -1..=1], 1..4), factors in [-2..=2, -2..=2, -2..=2],
        holds: bool, kind in select(&["integer", "real"]), solver in select(&SOLVERS),
    ) {
        let value = |state: &[i32; 3]| (0..3).map(|own| factors[own] * state[own]).sum::<i32>();
        let most = reachable(&moves).iter().map(value).max().unwrap();
        let formula = Formula::invariant(&format!("{} <= {}", sum(factors), most - i32::from(!holds)));
        for engine in [Engine::Ic3, Engine::Explicit] {
            let result = by(engine, solver, &counters(&moves, kind), formula.clone());
            prop_assert_eq!(result.verdict, verdict_of(holds), "{:?}: {:?}", engine, result.reason);
            prop_assert_eq!((result.certificate.is_some(), result.trace.is_some()), (holds, !holds));
        }
    }

    #[test]
    #[ignore = "needs `z3` and `cvc5` on PATH"]
    fn enumeration_decides_ctl_with_fairness_and_deadlocks(graph in random::fair_graph(5), formula in random::ctl(), relational: bool) {
        let system = model("m.smv", &format!("{}\nVAR far : integer; INVAR far = 1000 * s", graph.smv(relational)));
        let result = by(Engine::Explicit, "z3", &system, Formula::ctl(&formula.to_string()));
        prop_assert_eq!(result.verdict, verdict_of(branching::holds(&graph, &formula, 0)), "{:?}", result.reason);
    }

    #[test]
    #[ignore = "needs `z3` and `cvc5` on PATH"]
    fn ltl_gets_the_verdicts_of_the_finite_model(graph in random::fair_graph(5), formula in random::ltl(), relational: bool) {
        let (text, formula) = (graph.smv(relational), Formula::ltl(&formula.to_string()));
        let expected = check_one(&model("m.smv", &text), formula.clone(), |_| {}).verdict;
        let system = model("m.smv", &format!("{text}\nVAR far : integer; INVAR far = 1000 * s"));
        let [explicit, ic3] = [Engine::Explicit, Engine::Ic3].map(|engine| by(engine, "z3", &system, formula.clone()));
        prop_assert_eq!((explicit.verdict, explicit.trace.is_some()), (expected, expected == Verdict::Fails), "{:?}", explicit.reason);
        prop_assert!(ic3.verdict == expected || matches!(ic3.reason_code, Some("unsupported" | "bound-reached" | "open-prefix")), "{:?}", ic3.reason);
    }
}

#[test]
#[ignore = "needs `z3` and `cvc5` on PATH"]
fn unbounded_models_get_certificates_that_the_other_solver_accepts() {
    let conserved = "IVAR n : integer; VAR stock : integer; sold : integer; bought : integer; INIT stock = 3 & sold = 0 & bought = 0
        TRANS n > 0 & (next(stock) = stock + n & next(bought) = bought + n & next(sold) = sold
            | n <= stock & next(stock) = stock - n & next(bought) = bought & next(sold) = sold + n)";
    let bakery = "IVAR first : boolean; VAR a : customer(first, b.ticket); b : customer(!first, a.ticket);
        MODULE customer(moves, other) VAR at : {idle, waiting, served}; ticket : integer; INIT at = idle & ticket = 0
        ASSIGN next(at) := case !moves : at; at = idle : waiting; at = served : idle; other = 0 | ticket < other : served; TRUE : at; esac;
        next(ticket) := case moves & at = idle : other + 1; moves & at = served : 0; TRUE : ticket; esac;";
    let drift = "IVAR d : real; VAR t : real; INIT t = 20 TRANS 0 <= d & d <= 1.5 & next(t) = (t < 21 ? t + d : t - d)";
    let cases = [
        (conserved, "sold <= bought + 3"),
        (bakery, "a.at != served | b.at != served"),
        (drift, "t != 23"),
    ];
    for ((body, invariant), solvers) in
        cases.into_iter().cartesian_product([SOLVERS, [SOLVERS[1], SOLVERS[0]]])
    {
        let result = by(Engine::Ic3, solvers[0], &smv(body), Formula::invariant(invariant));
        assert_eq!(result.verdict, Verdict::Holds, "{invariant}: {:?}", result.reason);
        let certificate = result.certificate.unwrap();
        assert_eq!(
            answer(if solvers[1] == "z3" { "z3 -smt2" } else { "cvc5 --lang=smt2" }, &certificate)
                .split_whitespace()
                .collect_vec(),
            ["unsat"; 3]
        );
    }
    let result = by(Engine::Explicit, "z3", &smv(conserved), Formula::invariant("stock >= 0"));
    assert_eq!(result.reason_code, Some("inconclusive"));
}

#[test]
#[ignore = "needs `z3` and `cvc5` on PATH"]
fn one_thread_shares_out_the_work_of_either_solver() {
    for solver in SOLVERS {
        let result = check_one(
            &counters(&[[-1, 1, 0], [1, -1, 0]], "integer"),
            Formula::invariant("y != 3"),
            |options| {
                options.smt_solver = Some(solver.to_owned());
                options.limits = options.limits.clone().with_threads(1.try_into().unwrap());
            },
        );
        assert_eq!(result.verdict, Verdict::Holds, "{solver}: {:?}", result.reason);
    }
}

#[test]
#[ignore = "needs `z3` and `cvc5` on PATH"]
fn a_counterexample_that_is_found_is_not_lost_for_want_of_its_continuation() {
    let cases = [
        (
            Engine::Explicit,
            "INIT x = 0 TRANS x >= 0 & next(x) = (x < 50 ? x + 1 : 0)",
            Formula::ltl("G x < 45"),
            46,
        ),
        (Engine::Ic3, "INIT x = 0 TRANS next(x) = x + 1", Formula::invariant("next(x) < 3"), 4),
        (
            Engine::Ic3,
            "INIT x = 0 TRANS next(x) = (x < 7 ? x + 1 : 5) FAIRNESS x = 7",
            Formula::ltl("G x != 2"),
            3,
        ),
    ];
    for (engine, body, formula, states) in cases {
        let result = by(engine, "z3", &smv(&format!("VAR x : integer; {body}")), formula);
        assert_eq!(
            result.trace.as_ref().map(kripkit::Trace::step_count),
            Some(states),
            "{body}: {:?}",
            result.reason
        );
    }
}

#[test]
#[ignore = "needs `z3` and `cvc5` on PATH"]
fn a_variable_may_have_the_name_of_one_of_our_flags() {
    let names = ["m1", "m2", "p0", "p1", "met0", "predicate0", "invariant"];
    let system = smv(&names
        .map(|name| {
            format!("VAR {name} : integer; ASSIGN init({name}) := 0; next({name}) := {name};\n")
        })
        .concat());
    for (engine, text) in [
        (Engine::Ic3, "G p0 = m1"),
        (Engine::Induction, "F p1 = 0"),
        (Engine::Abstract, "G m2 = 0"),
    ] {
        let result = check_one(&system, Formula::ltl(text), |options| {
            options.engine = engine;
            options.predicates.extend((engine == Engine::Abstract).then(|| "p0 = 0".to_owned()));
        });
        assert_eq!(result.verdict, Verdict::Holds, "{engine:?}: {:?}", result.reason);
    }
}
