//! Three-valued CTL, against every completion.

use kripkit::{Completion, Formula, Verdict};
use proptest::prelude::*;

use crate::nets::net;
use crate::oracle::branching;
use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::partial::Partial;
use crate::support::{Folder, check_one, model, random, seeded};

fn slot(atom: &str, state: &str) -> (usize, usize) {
    (usize::from(atom == "q"), state[1..].parse().unwrap())
}

fn verdict(value: Option<bool>) -> Verdict {
    value.map_or(Verdict::Unknown, |holds| if holds { Verdict::Holds } else { Verdict::Fails })
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn verdicts_are_kleenes_and_resolutions_are_exact(partial in random::partial(), formula in random::ctl(), is_invariant in proptest::bool::weighted(0.1)) {
        let system = model("random.kripke", &partial.kripke());
        let (partial, formula, text) = match is_invariant {
            true => {
                let plain = Partial { graph: Graph { justice: vec![], compassion: vec![], ..partial.graph }, ..partial };
                (plain, Tree::of("AG", &[&Tree::of("->", &[&Tree::Atom(0), &Tree::Atom(1)])]), Formula::invariant("p -> q"))
            }
            false => (partial, formula.clone(), Formula::ctl(&formula.to_string())),
        };
        let holds = |complete: &Partial| branching::holds(&complete.graph, &formula, 0);
        let outcomes: Vec<bool> = partial.completions(&partial.slots()).iter().map(holds).collect();
        let result = check_one(&system, text.clone(), |_| {});
        prop_assert_eq!(result.verdict, verdict(partial.value(&formula)));
        if result.verdict != Verdict::Unknown {
            prop_assert!(outcomes.iter().all(|&outcome| result.verdict == verdict(Some(outcome))));
            return Ok(());
        }
        let named: Vec<_> = result.undecided.iter().map(|label| slot(&label.atom, label.state.as_ref().unwrap())).collect();
        prop_assert!(result.reason.as_deref() == Some("undecided") && named.iter().all(|slot| partial.slots().contains(slot)));
        prop_assert!(partial.completions(&named).iter().all(|settled| settled.value(&formula).is_some()), "{:?}", named);

        let result = check_one(&system, text, |options| options.resolve = true);
        prop_assert_eq!(result.verdict, verdict(Some(outcomes[0]).filter(|first| !outcomes.contains(&!first))));
        let outcome = |found: &Completion| holds(&partial.settled(found.labels.iter().map(|label| (slot(&label.atom, &label.state), label.value))));
        let resolution = result.resolution.unwrap();
        prop_assert_eq!([&resolution.satisfying, &resolution.violating].map(|found| found.as_ref().map(outcome)), [true, false].map(|wanted| outcomes.contains(&wanted).then_some(wanted)));
    }
}

#[test]
fn parameters_of_a_net_are_undecided_until_they_have_a_value() {
    let folder = Folder::with(&[("m.pnml", &net("a*5", &["t: a -> b"]))]);
    let result = |options: &str| {
        folder.run(&format!("check m.pnml --json {options}")).json()["properties"][0].clone()
    };
    let open = result("--ctl 'EF (b > N & a >= 2)' --parameter N=0..9 --resolve");
    assert_eq!(
        (&open["verdict"], &open["undecided"]),
        (&"unknown".into(), &serde_json::json!([{ "state": null, "atom": "b > N" }]))
    );
    let [satisfying, violating] = ["satisfying", "violating"]
        .map(|side| open["resolution"][side]["set"]["N"].as_i64().unwrap());
    assert!(satisfying < 3 && violating >= 3);
    assert_eq!(
        result("--ctl 'EF (b > N & a >= 2)' --parameter N=3..9 --resolve")["verdict"],
        "fails"
    );
    assert_eq!(result("--ctl 'EF (b > N & a >= 2)' --parameter N=2")["verdict"], "holds");
    assert_eq!(result("--ctl 'EF (b > N & a > 5)' --parameter N")["verdict"], "fails");
}
