//! The route that users get. Small models are answered by a first look at their states, so these are
//! padded until `auto` starts its portfolio, and each symbolic path is held to the explicit one.

use kripkit::{CheckOptions, DeadEnds, Engine, Formula, Model, PropertyResult, Verdict};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use super::agrees;
use crate::oracle::branching;
use crate::oracle::formula::Tree;
use crate::support::{MODES, check_one, model, random, seeded};

/// Far more states than a search of them could find, which no property reads.
const PADDING: &str =
    "\nIVAR stir : word[30]; VAR pool : word[30]; ASSIGN next(pool) := pool xor stir;";

/// SMV over `p` and `q`, with deadlocks and compassion or with processes and inputs, and fairness in both.
fn system() -> impl Strategy<Value = (String, DeadEnds)> {
    let mode = prop_oneof![2 => Just(DeadEnds::Ignore), 1 => select(MODES)];
    prop_oneof![
        (random::fair_graph(5), any::<bool>(), mode)
            .prop_map(|(graph, relational, mode)| (graph.smv(relational), mode)),
        random::processes().prop_map(|text| (text, DeadEnds::Ignore)),
    ]
}

fn future_ltl() -> impl Strategy<Value = Tree> {
    random::ltl()
        .prop_filter("no past", |tree| !tree.to_string().contains(['Y', 'Z', 'O', 'H', 'S', 'T']))
}

/// The explicit result on the model itself, once the default's on the padded model has agreed with it.
fn compare(
    (text, mode): &(String, DeadEnds),
    formula: &Formula,
    adjust: impl Fn(&mut CheckOptions),
) -> Result<[PropertyResult; 2], TestCaseError> {
    let run = |system: &Model, engine: Engine| {
        check_one(system, formula.clone(), |options| {
            (options.engine, options.dead_ends) = (engine, Some(*mode));
            adjust(options);
        })
    };
    let explicit = run(&model("m.smv", text), Engine::Explicit);
    let padded = model("m.smv", &format!("{text}{PADDING}"));
    // With nothing that can answer, `auto` would go on searching the padding.
    let result =
        run(&padded, if explicit.verdict == Verdict::Unknown { Engine::Bdd } else { Engine::Auto });
    if explicit.verdict == Verdict::Unknown {
        prop_assert_eq!(
            (explicit.reason_code, result.reason_code),
            (Some("unsupported"), Some("unsupported"))
        );
    } else {
        agrees(Engine::Auto, &result, explicit.verdict == Verdict::Holds, false)?;
        prop_assert_ne!(result.engine, Some("explicit"));
    }
    Ok([explicit, result])
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn invariants_and_ltl(system in system(), formula in random::ltl(), invariant in select(&["p | q", "p -> next(q)"])) {
        for formula in [Formula::ltl(&formula.to_string()), Formula::invariant(invariant)] {
            let [_, result] = compare(&system, &formula, |_| {})?;
            prop_assert_eq!(result.trace.is_some(), result.verdict == Verdict::Fails);
        }
    }

    #[test]
    fn ctl(graph in random::fair_graph(5), formula in prop_oneof![random::ctl(), random::universal_ctl()], other in system()) {
        let text = Formula::ctl(&formula.to_string());
        let [_, result] = compare(&(graph.smv(true), DeadEnds::Ignore), &text, |_| {})?;
        agrees(Engine::Auto, &result, branching::holds(&graph, &formula, 0), false)?;
        compare(&other, &text, |_| {})?;
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn ctl_star(system in system(), inner in future_ltl(), outer in future_ltl(), [first, second] in [select(&["A", "E"]), select(&["A", "E"])]) {
        let nested = outer.to_string().replace('p', &format!("({first}({inner} & true))"));
        // The `E` keeps BMC out, so that the explanation is that of the BDDs.
        let formula = Formula::ctl(&format!("{second}({nested} & true) & (EX true | AX false)"));
        let [_, result] = compare(&system, &formula, |options| options.explain = true)?;
        prop_assert!(result.verdict != Verdict::Fails || json!(result).get("evidence").is_some());
    }

    #[test]
    fn robustness(system in system(), formula in prop_oneof![random::plain_ctl(), random::plain_ltl()], is_invariant in proptest::bool::weighted(0.25)) {
        let formula = if is_invariant { Formula::invariant("p | q") } else { Formula::new(&formula.to_string()) };
        let [explicit, result] = compare(&system, &formula, |options| options.robust = Some(3))?;
        // The explicit engine gives no level to a pass for lack of fair runs.
        prop_assert_eq!(result.level().unwrap_or(4), explicit.level().unwrap_or(4));
    }

    #[test]
    fn knowledge(system in system(), known in random::plain_ctl(), outer in random::plain_ctl(), is_invariant in proptest::bool::weighted(0.25), seen in select(&["q", "mixed", "sum", "*"])) {
        let definitions = "\nDEFINE mixed := p ? 0 : q ? one_sided : neither; sum := toint(p) + toint(q); CONSTANTS one_sided, neither;";
        let system = (system.0 + definitions, system.1);
        let formula = match is_invariant {
            true => Formula::invariant("p -> K[eye] (p | q)"),
            false => Formula::ctl(&format!("{} & AG (K[eye] p | true)", outer.to_string().replace('p', &format!("(K[eye] {known})")))),
        };
        compare(&system, &formula, |options| options.agents = vec![("eye".to_owned(), vec![seen.to_owned()])])?;
    }

    #[test]
    fn three_valued_ctl(partial in random::partial(), formula in random::ctl()) {
        let system = model("m.kripke", &partial.kripke());
        let result = check_one(&system, Formula::ctl(&formula.to_string()), |options| options.engine = Engine::Bdd);
        match partial.value(&formula) {
            Some(holds) => agrees(Engine::Bdd, &result, holds, false)?,
            None => prop_assert_eq!(result.reason_code, Some("undecided")),
        }
    }
}

#[test]
fn an_unread_counter_leaves_a_partial_lasso() {
    let body = "MODULE main VAR on : boolean; n : word[32]; ASSIGN init(n) := 0ud32_0; next(n) := n + 0ud32_1;";
    let result =
        check_one(&model("m.smv", body), Formula::ctl("AG on"), |options| options.robust = Some(4));
    let trace = result.trace.as_ref().unwrap();
    assert_eq!((result.level(), result.engine, trace.is_partial()), (Some(0), Some("bdd"), true));
}

#[test]
fn an_unknown_verdict_has_a_code_for_its_reason() {
    let system = model(
        "m.smv",
        "MODULE main VAR n : 0..99; ASSIGN init(n) := 0; next(n) := (n + 1) mod 100;",
    );
    let code = |formula: Formula, engine: Engine| {
        let result = check_one(&system, formula, |options| {
            (options.engine, options.bound) = (engine, Some(3))
        });
        json!(result)["reason_code"].clone()
    };
    assert_eq!(code(Formula::invariant("n < 50"), Engine::Bmc), "bound-reached");
    assert_eq!(code(Formula::invariant("n < 50"), Engine::Induction), "inconclusive");
    assert_eq!(code(Formula::ctl("EF n = 7"), Engine::Ic3), "unsupported");
    assert!(code(Formula::ctl("EF n = 7"), Engine::Bdd).is_null());
}
