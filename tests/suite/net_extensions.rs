//! Capacities, reset arcs and priorities on every route that a net takes, against the oracle.

use itertools::iproduct;
use kripkit::{DeadEnds, Engine, ExportFormat, Formula, InfoOptions, SimulateOptions, Verdict};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::cluster::on_each;
use crate::export::{has_counterexample, solve};
use crate::nets::{count, net, noise};
use crate::oracle::linear;
use crate::oracle::net::Extended;
use crate::support::{
    Folder, MODES, check, check_one, converted, exported, model, random, seeded, verdict_of,
};
use crate::synth::{counts, outcome, synth, tally};

fn extended(places: usize, transitions: usize) -> impl Strategy<Value = Extended> {
    let room = vec(proptest::option::weighted(0.4, 0..3_i64), places);
    let resets = vec((0..transitions, 0..places), 0..4);
    let priorities = prop_oneof![Just(Vec::new()), vec(0..3_u8, transitions)];
    (random::net(places, transitions), room, resets, priorities).prop_map(
        |(net, room, resets, priorities)| {
            let capacities = net.initial.iter().zip(room);
            let capacities =
                capacities.map(|(tokens, room)| Some((tokens + room?).max(1))).collect();
            Extended { net, capacities, resets, priorities }
        },
    )
}

fn sized(places: usize, transitions: usize, most: usize) -> impl Strategy<Value = Extended> {
    extended(places, transitions).prop_filter("a few markings", move |net| {
        net.markings(most).is_some_and(|markings| markings.len() > 2)
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn markings_are_counted_and_random_runs_stay_among_them(net in sized(7, 7, 400)) {
        let (markings, system) = (net.markings(400).unwrap(), model("random.pnml", &net.pnml("")));
        prop_assert_eq!(count(&system), Some(markings.len()));
        let run = serde_json::json!(kripkit::simulate(&system, &SimulateOptions::default()).unwrap());
        for step in run["trace"]["steps"].as_array().unwrap() {
            let tokens = |place| step["state"][format!("n{place}")].as_str().unwrap().parse().unwrap();
            prop_assert!(markings.contains(&(0..7).map(tokens).collect()));
        }
    }

    #[test]
    fn ctl_matches_in_every_engine_and_conversion(net in sized(4, 5, 8), formula in random::ctl(), mode in select(MODES)) {
        let (system, text) = (model("random.pnml", &net.pnml("")), Formula::ctl(&net.spell(&formula)));
        let graph = net.graph(8).unwrap();
        let stops = graph.set(|state| mode == DeadEnds::Stop && graph.successors[state].is_empty());
        let graph = if mode == DeadEnds::Ignore { graph } else { graph.with_repeats() };
        let expected = verdict_of(crate::oracle::branching::holds(&graph, &formula, stops));
        for engine in [Engine::Explicit, Engine::Bdd] {
            let result = check_one(&system, text.clone(), |options| (options.engine, options.dead_ends) = (engine, Some(mode)));
            prop_assert_eq!(result.verdict, expected, "{:?}: {:?}", engine, result.reason);
        }
        let target = if mode == DeadEnds::Stop { ExportFormat::Kripke } else { ExportFormat::Smv };
        let copy = converted(&system, target, |options| (options.formulas, options.dead_ends) = (vec![text], Some(mode)));
        prop_assert_eq!(check(&copy).properties[0].verdict, expected);
    }

    #[test]
    fn bounded_searches_find_the_shortest_counterexample(net in sized(4, 5, 8), formula in random::ltl()) {
        let (graph, system, text) = (net.graph(8).unwrap().with_repeats(), model("random.pnml", &net.pnml("")), Formula::ltl(&net.spell(&formula)));
        let result = check_one(&system, text.clone(), |options| (options.engine, options.bound) = (Engine::Bmc, Some(4)));
        prop_assert_eq!(result.trace.map(|trace| trace.step_count()), linear::shortest(&graph, &formula, 4, u32::MAX), "{:?}", result.reason);
        let instance = exported(&system, ExportFormat::Dimacs, |options| (options.formulas, options.bound) = (vec![text], Some(2)));
        prop_assert_eq!(solve(instance.as_bytes()).is_some(), has_counterexample(&graph, &formula, 2));
    }

    #[test]
    fn stubborn_sets_lose_no_run(mut net in sized(6, 8, 300), formula in random::stutter_free_ltl(), wanted: prop::sample::Index, kind in 0..3) {
        // Priorities allow no reduction, and neither does `deadlock` beside other atoms.
        net.priorities.clear();
        net.net.atoms.iter_mut().filter(|atom| atom[0] % 7 == 1).for_each(|atom| atom[0] = 0);
        let Some(markings) = net.markings(300) else { return Ok(()) };
        let marking = wanted.get(&markings);
        let formula = match kind {
            0 => Formula::invariant("!deadlock"),
            1 => Formula::invariant(&format!("!(n0 = {} & n1 = {})", marking[0], marking[1])),
            _ => Formula::ltl(&net.spell(&formula)),
        };
        let [full, reduced] = [String::new(), noise()].map(|more| check_one(&model("random.pnml", &net.pnml(&more)), formula.clone(), |_| {}));
        prop_assert_eq!((reduced.verdict, reduced.reason), (full.verdict, None));
    }

    #[test]
    fn no_bounded_net_is_called_unbounded(net in sized(3, 4, 3000)) {
        // A long countdown beside it makes the search look for a pump before it ends.
        let slow = "<place id='slow'><initialMarking><text>300</text></initialMarking></place>
            <transition id='tick'><timed><value>true</value></timed></transition><arc source='slow' target='tick'/>";
        let mut options = InfoOptions::default();
        options.count = true;
        let report = kripkit::info(&model("random.pnml", &net.pnml(slow)), &options).unwrap();
        prop_assert!(report.states.is_some(), "{:?}", report.warnings);
    }

    #[test]
    fn synthesis_varies_the_tokens(mut net in sized(4, 5, 8), formula in random::ctl(), mode in select(MODES)) {
        net.capacities[0] = Some(2);
        let mut outcomes = Vec::new();
        for (first, second) in iproduct!(0..3, 0..2) {
            (net.net.initial[0], net.net.initial[1]) = (first, second);
            let Some(graph) = net.graph(12) else { return Ok(()) };
            outcomes.push(outcome(&graph, &formula, mode));
        }
        let report = synth(&model("n.pnml", &net.pnml("")), &net.spell(&formula), |options| {
            (options.parameters, options.dead_ends) = (vec![("n0".into(), 0..=2), ("n1".into(), 0..=1)], Some(mode));
        });
        prop_assert_eq!(counts(&report), tally(&outcomes));
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn several_processes_agree(net in sized(4, 5, 12), formula in random::ctl()) {
        let system = model("random.pnml", &net.pnml(""));
        let expected = verdict_of(outcome(&net.graph(12).unwrap(), &formula, DeadEnds::Repeat)[1]);
        let results = on_each(2, |cluster| check_one(&system, Formula::ctl(&net.spell(&formula)), |options| options.cluster = Some(cluster)));
        prop_assert!(results.iter().all(|result| result.verdict == expected));
    }
}

fn with(text: &str, more: &str) -> String {
    text.replace("</net>", &format!("{more}</net>"))
}

#[test]
fn growth_that_a_capacity_a_reset_or_a_priority_ends_is_no_pump() {
    let capped =
        net("", &["grow: -> heap"]).replace("</place>", "<capacity>9000</capacity></place>");
    assert_eq!(count(&model("m.pnml", &capped)), Some(9001));
    let outranked = net("", &["grow: -> heap", "clear: heap*9000 ->"]);
    let outranked = outranked.replace("id='clear'", "id='clear' priority='1'");
    assert_eq!(count(&model("m.pnml", &outranked)), Some(9001));
    let refilled = net("slow*9000", &["tick: slow ->", "fill: -> heap*2"]);
    let refilled = with(&refilled, "<arc source='heap' target='fill' type='reset'/>");
    assert_eq!(count(&model("m.pnml", &refilled)), Some(2 * 9001));
}

#[test]
fn a_pump_is_found_beside_a_reset_and_a_priority() {
    let text = net("", &["grow: -> heap note", "never: key ->"])
        .replace("id='never'", "id='never' priority='1'");
    let text = with(&text, "<arc source='note' target='grow' type='reset'/>");
    assert_eq!(count(&model("m.pnml", &text)), None);
}

#[test]
fn a_refill_may_outgrow_its_counter() {
    let fillers = (0..62).map(|own| format!("idle{own}: full{own} never ->")).collect::<Vec<_>>();
    let transitions = ["tick: fuel -> spent", "refill: spent*5000 -> heap*70000"].into_iter();
    let text = net(
        "fuel*5000",
        &transitions.chain(fillers.iter().map(String::as_str)).collect::<Vec<_>>(),
    );
    let system = model("m.pnml", &with(&text, "<arc source='heap' target='refill' type='reset'/>"));
    assert_eq!(
        check_one(&system, Formula::ctl("AF AG heap = 70000"), |_| {}).verdict,
        Verdict::Holds
    );
}

#[test]
fn replay_refuses_a_step_that_an_extension_forbids() {
    let plain = net("a b", &["go: a -> b", "rival: a -> c"]);
    let folder = Folder::with(&[("plain.pnml", &plain)]);
    folder.write("run.json", folder.run("check plain.pnml --invariant 'b < 2' --json").out);
    for (text, status) in [
        (plain.clone(), 0),
        (plain.replace("<place id='b'>", "<place id='b' capacity='1'>"), 1),
        (plain.replace("id='rival'", "id='rival' priority='1'"), 1),
        (with(&plain, "<arc source='b' target='go' type='reset'/>"), 1),
    ] {
        folder.write("m.pnml", text);
        assert_eq!(folder.run("replay m.pnml run.json").status, status);
    }
}

#[test]
fn synthesis_keeps_within_a_capacity() {
    let text = net("a", &["t: a ->"]).replace("<place id='a'>", "<place id='a' capacity='2'>");
    let output =
        Folder::with(&[("m.pnml", &text)]).run("synth m.pnml --ctl 'EF a' --parameter a=0..3");
    assert!(output.status == 2 && output.err.contains("a capacity of 2"), "{output:?}");
}
