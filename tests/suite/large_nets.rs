//! The engines for nets that cannot be enumerated, each alone against listing the markings.

use std::time::Duration;

use itertools::Itertools;
use kripkit::{DeadEnds, Engine, Formula, Limits, Model, PropertyResult, Verdict};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::nets::{count, net, noise};
use crate::oracle::branching;
use crate::oracle::net::{Extended, Net};
use crate::support::{Folder, check_one, model, random, seeded, verdict_of};

fn by(engine: Engine, system: &Model, formula: Formula) -> PropertyResult {
    let result = check_one(system, formula, |options| options.engine = engine);
    assert_ne!(result.reason_code, Some("internal"), "{:?}", result.reason);
    result
}

/// Mostly chains of places that pass single tokens on, which is what reductions take out.
fn sparse_net() -> impl Strategy<Value = Net> {
    let arc = (0..9_usize, 0..3_usize, 1..3_i64);
    let transition = (0..9_usize, 0..9_usize, prop_oneof![vec(arc.clone(), 0..1), vec(arc, 1..3)])
        .prop_map(|(from, to, arcs)| {
            let mut row = vec![[0; 3]; 9];
            (row[from][0], row[to][1]) = (1, 1);
            arcs.into_iter().for_each(|(place, kind, weight)| row[place][kind] = weight);
            row
        });
    (vec(select(&[0, 0, 0, 1, 2]), 9), vec(transition, 4..12), any::<[[usize; 4]; 2]>())
        .prop_map(|(initial, transitions, atoms)| Net { initial, transitions, atoms })
        .prop_filter("some markings, but not many", |net| {
            net.markings(200).is_some_and(|own| own.len() > 5)
        })
}

fn bound(text: &str) -> Formula {
    let folder = Folder::with(&[("bound", &format!("bound {text}"))]);
    Formula::load(folder.path().join("bound")).unwrap().remove(0)
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn each_engine_reaches_what_can_be_reached(net in prop_oneof![sparse_net(), random::bounded_net()], signs: [bool; 2]) {
        let plain = Extended { net: net.clone(), capacities: vec![None; net.initial.len()], resets: vec![], priorities: vec![] };
        let is_reached = net.markings(300).unwrap().iter().any(|own| [0, 1].map(|atom| plain.atom(atom, own).1) == signs);
        let [p, q] = signs.map(|sign| if sign { "" } else { "!" });
        let (system, formula) = (model("n.pnml", &net.pnml("")), Formula::invariant(&net.spell(&format!("!({p}p & {q}q)"))));
        prop_assert_eq!(by(Engine::Saturation, &system, formula.clone()).verdict, verdict_of(!is_reached));
        prop_assert_ne!(by(Engine::StateEquation, &system, formula.clone()).verdict, verdict_of(is_reached));
        // A walk runs on the reduced net, so this shows that no reduction loses a marking.
        prop_assert!(!is_reached || by(Engine::Walk, &system, formula).verdict == Verdict::Fails);
    }

    #[test]
    fn counts_and_upper_bounds_match(net in prop_oneof![sparse_net(), random::bounded_net()]) {
        let (markings, system) = (net.markings(300).unwrap(), model("n.pnml", &net.pnml("")));
        let most = markings.iter().map(|own| own[0] - 2 * own[1] + own[2]).max().map(|own| own.to_string());
        prop_assert_eq!(&by(Engine::Saturation, &system, bound("n0 - 2 * n1 + n2")).value, &most);
        prop_assert!([None, most].contains(&by(Engine::StateEquation, &system, bound("n0 - 2 * n1 + n2")).value));
    }

    #[test]
    fn ctl_matches_on_the_fly_and_on_diagrams(net in random::small_net(), formula in random::ctl(), stops: bool) {
        let (graph, system, text) = (net.graph(8).unwrap(), model("n.pnml", &net.pnml("")), net.spell(&formula));
        let stopping = graph.set(|state| stops && graph.successors[state].is_empty());
        let expected = verdict_of(branching::holds(&graph.with_repeats(), &formula, stopping));
        // With this in front, it is never a question that single markings answer.
        let (mode, text) = (if stops { DeadEnds::Stop } else { DeadEnds::Repeat }, format!("TRUE & ({text})"));
        for engine in [Engine::OnTheFly, Engine::Saturation] {
            let verdict = check_one(&system, Formula::ctl(&text), |options| (options.engine, options.dead_ends) = (engine, Some(mode))).verdict;
            let may_refuse = engine == Engine::OnTheFly && stops && text.contains(['[', '.']);
            prop_assert!(verdict == expected || may_refuse && verdict == Verdict::Unknown, "{:?} says {:?}", engine, verdict);
        }
    }

    #[test]
    fn temporal_formulas_match_explicit_search_on_larger_nets(net in sparse_net(), ctl in random::ctl(), ltl in random::ltl()) {
        let system = model("n.pnml", &net.pnml(""));
        for formula in [Formula::ctl(&format!("TRUE & ({})", net.spell(&ctl))), Formula::ltl(&format!("TRUE & ({})", net.spell(&ltl)))] {
            let expected = by(Engine::Explicit, &system, formula.clone()).verdict;
            for engine in [Engine::OnTheFly, Engine::Saturation] {
                prop_assert!([expected, Verdict::Unknown].contains(&by(engine, &system, formula.clone()).verdict), "{:?}", engine);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn markings_that_cannot_be_listed_are_counted(net in random::bounded_net()) {
        prop_assert_eq!(count(&model("n.pnml", &net.pnml(&noise()))), Some(net.markings(300).unwrap().len() << 40));
    }
}

#[test]
fn each_refinement_of_the_state_equation_gives_a_proof() {
    for (what, initial, transitions, invariant) in [
        ("a place invariant", "a", &["t: a -> a b"][..], "a = 1"),
        ("whole numbers", "a*2", &["t: a*2 -> b"], "a != 1"),
        ("a siphon", "", &["t: key -> key b"], "b = 0"),
        ("a trap", "a", &["t: a b -> b", "u: a -> b", "v: b -> a", "w: a -> a b"], "a + b >= 1"),
    ] {
        let system = model("n.pnml", &net(initial, transitions));
        assert_eq!(
            by(Engine::StateEquation, &system, Formula::invariant(invariant)).verdict,
            Verdict::Holds,
            "{what}"
        );
    }
}

#[test]
fn the_default_answers_every_kind_of_property_on_a_ring_of_many_tokens() {
    let steps = (0..30).map(|own| format!("t{own}: s{own} -> s{}", (own + 1) % 30)).collect_vec();
    let system = model("ring.pnml", &net("s0*50", &steps.iter().map(String::as_str).collect_vec()));
    let all = (0..30).map(|own| format!("s{own}")).join(" + ");
    for (formula, expected) in [
        (Formula::invariant(&format!("{all} = 50")), Verdict::Holds),
        (Formula::invariant("s29 < 50"), Verdict::Fails),
        (Formula::ctl("EX AX (s1 = 2 | s2 = 1)"), Verdict::Holds),
        (Formula::ctl("AG EF s7 = 50"), Verdict::Holds),
        (Formula::ltl("G F s3 + s4 <= 50"), Verdict::Holds),
        (Formula::ltl("F G s1 = 0"), Verdict::Fails),
    ] {
        let result = check_one(&system, formula, |options| {
            options.limits = Limits::default().with_timeout(Duration::from_secs(120))
        });
        assert_eq!(result.verdict, expected, "{}", result.formula);
    }
    assert_eq!(by(Engine::Auto, &system, bound("s5 + s9")).value.as_deref(), Some("50"));
}

#[test]
fn circuits_get_their_counters_without_a_list_of_the_markings() {
    let text =
        net("a", &["t: a -> b", "u: b -> a"]).replace("</net>", &format!("{}</net>", noise()));
    assert_eq!(
        by(Engine::Ic3, &model("n.pnml", &text), Formula::invariant("a + b = 1")).verdict,
        Verdict::Holds
    );
}
