//! Petri nets, against listing their markings plainly.

use std::num::NonZeroUsize;

use itertools::Itertools;
use kripkit::{
    CheckOptions, DeadEnds, Engine, ExportFormat, Formula, InfoOptions, Limits, Model, Verdict,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::export::{has_counterexample, solve};
use crate::oracle::formula::Tree;
use crate::oracle::{branching, linear};
use crate::support::{
    Folder, MODES, check, check_one, column, converted, exported, model, random, seeded, verdicts,
    warning,
};

/// A net from transitions such as `name: a b*2 !c -> d` and the initial tokens such as `a*3`.
pub fn net(initial: &str, transitions: &[&str]) -> String {
    let arcs = |list: &str| {
        list.split_whitespace()
            .map(|arc| {
                arc.split_once('*').map_or((arc.to_owned(), "1".to_owned()), |(place, weight)| {
                    (place.to_owned(), weight.to_owned())
                })
            })
            .collect_vec()
    };
    let (mut places, mut text) = (arcs(initial), String::new());
    for line in transitions {
        let (name, takes, gives) = line.split([':', '>']).collect_tuple().unwrap();
        text += &format!("<transition id='{name}'/>\n");
        for (is_input, (arc, weight)) in arcs(takes.trim_end_matches('-'))
            .into_iter()
            .map(|arc| (true, arc))
            .chain(arcs(gives).into_iter().map(|arc| (false, arc)))
        {
            let (place, kind) = arc
                .strip_prefix('!')
                .map_or((arc.as_str(), "normal"), |place| (place, "inhibitor"));
            let (source, target) = if is_input { (place, name) } else { (name, place) };
            text += &format!(
                "<arc source='{source}' target='{target}' type='{kind}'><inscription><text>{weight}</text></inscription></arc>\n"
            );
            places.push((place.to_owned(), "0".to_owned()));
        }
    }
    let places = places.iter().unique_by(|place| &place.0).map(|(name, tokens)| {
        format!(
            "<place id='{name}'><initialMarking><text>{tokens}</text></initialMarking></place>\n"
        )
    });
    format!("<pnml><net>\n{}{text}</net></pnml>", places.format(""))
}

/// Transitions that fire once each and touch nothing else. They make far too many markings to list.
pub fn noise() -> String {
    let part = |index| {
        format!(
            "<place id='z{index}'><initialMarking><text>1</text></initialMarking></place><transition id='u{index}'/><arc source='z{index}' target='u{index}'/>"
        )
    };
    (0..40).map(part).join("")
}

pub fn count(model: &Model) -> Option<usize> {
    let mut options = InfoOptions::default();
    options.count = true;
    kripkit::info(model, &options).unwrap().states.map(|states| states.parse().unwrap())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_marking_is_found_once(net in random::net(7, 7)) {
        let Some(markings) = net.markings(400) else { return Ok(()) };
        let system = model("random.pnml", &net.pnml(""));
        prop_assert_eq!(count(&system), Some(markings.len()));
        let folder = Folder::with(&[("bound", "bound n0 - 2 * n1")]);
        let result = check_one(&system, Formula::load(folder.path().join("bound")).unwrap().remove(0), |_| {});
        prop_assert_eq!(result.value, markings.iter().map(|marking| marking[0] - 2 * marking[1]).max().map(|most| most.to_string()));
    }

    #[test]
    fn ctl_matches_in_every_mode(net in random::small_net(), formula in random::ctl(), mode in select(MODES), target in select(&[ExportFormat::Smv, ExportFormat::Kripke])) {
        let (graph, system, formula_text) = (net.graph(8).unwrap(), model("random.pnml", &net.pnml("")), Formula::ctl(&net.spell(&formula)));
        let stops = graph.set(|state| mode == DeadEnds::Stop && graph.successors[state].is_empty());
        let holds = branching::holds(&if mode == DeadEnds::Ignore { graph.clone() } else { graph.with_repeats() }, &formula, stops);
        let expected = if holds { Verdict::Holds } else { Verdict::Fails };
        let verdict = |engine: Engine| check_one(&system, formula_text.clone(), |options| (options.engine, options.dead_ends, options.bound) = (engine, Some(mode), Some(3))).verdict;
        prop_assert_eq!(verdict(Engine::Auto), expected);
        prop_assert!([expected, Verdict::Unknown].contains(&verdict(Engine::Bmc)));
        if target == ExportFormat::Kripke || mode != DeadEnds::Stop {
            let copy = converted(&system, target, |options| (options.formulas, options.dead_ends) = (vec![formula_text], Some(mode)));
            prop_assert_eq!(check(&copy).properties[0].verdict, expected);
        }
    }

    #[test]
    fn ltl_matches_in_both_engines_and_when_exported(net in random::small_net(), formula in random::ltl()) {
        let (graph, system, text) = (net.graph(8).unwrap().with_repeats(), model("random.pnml", &net.pnml("")), Formula::ltl(&net.spell(&formula)));
        let [explicit, bounded] = [Engine::Explicit, Engine::Bmc].map(|engine| check_one(&system, text.clone(), |options| (options.engine, options.bound) = (engine, Some(4))));
        let shortest = linear::shortest(&graph, &formula, 4, u32::MAX);
        prop_assert_eq!(bounded.trace.map(|trace| trace.step_count()), shortest, "{:?}", bounded.reason);
        prop_assert!(explicit.verdict == Verdict::Fails || explicit.verdict == Verdict::Holds && shortest.is_none(), "{:?}", explicit.reason);
        let instance = exported(&system, ExportFormat::Dimacs, |options| (options.formulas, options.bound) = (vec![text], Some(2)));
        prop_assert_eq!(solve(instance.as_bytes()).is_some(), has_counterexample(&graph, &formula, 2));
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_reduced_search_agrees_with_the_full_one(mut net in random::bounded_net(), formula in random::stutter_free_ltl(), kind in 0..5, ignore: bool) {
        // `deadlock` beside other atoms leaves nothing to reduce, and noise delays it.
        net.atoms.iter_mut().filter(|atom| atom[0] % 7 == 1).for_each(|atom| atom[0] = 0);
        let formula = match kind {
            0 => Formula::invariant("!deadlock"),
            1 => Formula::ctl(&net.spell(&"EF (p & !q)")),
            2 => Formula::ltl(&net.spell(&Tree::of("G", &[&Tree::of("F", &[&formula])]))),
            _ => Formula::ltl(&net.spell(&formula)),
        };
        let mode = if ignore && kind != 1 { DeadEnds::Ignore } else { DeadEnds::Repeat };
        let [full, reduced] = [String::new(), noise()].map(|more| check_one(&model("random.pnml", &net.pnml(&more)), formula.clone(), |options| options.dead_ends = Some(mode)));
        prop_assert_eq!((reduced.verdict, reduced.reason), (full.verdict, None));
    }

    #[test]
    fn a_net_that_is_called_unbounded_is_and_its_bugs_are_still_found(mut net in random::net(3, 3)) {
        net.transitions.iter_mut().flatten().for_each(|weights| weights[2] = 0);
        let system = model("random.pnml", &net.pnml(""));
        let mut options = InfoOptions::default();
options.count = true;
        let report = kripkit::info(&system, &options).unwrap();
        prop_assert_eq!(report.warnings.iter().any(|warning| warning.code == "unbounded"), net.markings(3000).is_none());
        if report.states.is_none() {
            prop_assert_eq!(check_one(&system, Formula::invariant("n0 + n1 + n2 < 20"), |_| {}).verdict, Verdict::Fails);
        }
    }
}

#[test]
fn a_cycle_of_invisible_steps_does_not_hide_the_rest() {
    let text = net(
        "a ready*9",
        &["there: a -> b", "back: b -> a", "arm: ready -> armed", "fail: armed*9 -> bad"],
    )
    .replace("</net>", &(noise() + "</net>"));
    assert_eq!(
        check_one(&model("m.pnml", &text), Formula::invariant("!bad"), |_| {}).verdict,
        Verdict::Fails
    );
}

#[test]
fn a_counter_outgrows_its_bits_late() {
    let fillers = (0..62).map(|index| format!("fill{index}: full{index} never -> ")).collect_vec();
    let transitions = ["tick: fuel -> spent", "burst: spent*5000 -> heap*70000"]
        .into_iter()
        .chain(fillers.iter().map(String::as_str))
        .collect_vec();
    let system = model("m.pnml", &net("fuel*10000", &transitions));
    assert_eq!(count(&system), Some(10_001 + 5001 + 1));
    assert_eq!(
        check_one(&system, Formula::ltl("G (heap = 0 | heap = 70000 | X heap = 140000)"), |_| {})
            .verdict,
        Verdict::Holds
    );
}

#[test]
fn the_number_of_threads_changes_no_trace() {
    let mut text = Vec::new();
    let mut options = kripkit::GenerateOptions::default();
    (options.size, options.samples) = (Some(12), Some(9));
    kripkit::generate(kripkit::Family::Rover, &options, &mut text).unwrap();
    let system = model("rover.pnml", std::str::from_utf8(&text).unwrap());
    let traces = [1, 3].map(|threads| {
        let result =
            check_one(&system, Formula::ctl("AG (samples = 5 -> AX battery > 0)"), |options| {
                options.limits = Limits::default().with_threads(NonZeroUsize::new(threads).unwrap())
            });
        column(&result, "transition")
    });
    assert_eq!(traces[0], traces[1]);
}

#[test]
fn an_unbounded_net_is_reported_with_its_place_and_its_sequence() {
    let system = model(
        "m.pnml",
        &net("off", &["start: off -> idle", "make: idle -> busy", "put: busy -> idle item"]),
    );
    let folder = Folder::with(&[(
        "properties",
        "bound 2 * item\nbound (busy)\ninvariant item < 50\nctl AG EF idle\nctl EF item = 9\ninvariant item < 2000000000",
    )]);
    let mut options = CheckOptions::default();
    (options.formulas, options.bound) =
        (Formula::load(folder.path().join("properties")).unwrap(), Some(3));
    let report = kripkit::check(&system, &options).unwrap();
    assert_eq!(
        (&verdicts(&report)[1..], report.properties[0].value.as_deref()),
        ("ufuhu", Some("infinity"))
    );
    let message = warning(&report, "unbounded");
    assert!(
        message.contains("after start") && message.contains("put") && message.ends_with("`item`"),
        "{message}"
    );
    let bounded =
        check_one(&system, Formula::ltl("G item < 2"), |options| options.engine = Engine::Bmc);
    assert_eq!(column(&bounded, "transition"), "start make put make put -");
}

#[test]
fn a_place_that_inhibits_its_own_growth_is_bounded() {
    assert_eq!(count(&model("m.pnml", &net("", &["grow: !heap*5000 -> heap"]))), Some(5001));
}

#[test]
fn differences_can_be_negative_and_a_dead_marking_repeats() {
    assert_eq!(
        check_one(&model("m.pnml", &net("a b*3", &[])), Formula::ctl("EF a - b = 0"), |_| {})
            .verdict,
        Verdict::Fails
    );
    assert_eq!(
        check_one(&model("m.pnml", &net("p", &["t: p -> "])), Formula::ltl("G p >= 1"), |_| {})
            .verdict,
        Verdict::Fails
    );
}

#[test]
fn traces_name_transitions_and_replay_only_as_they_are() {
    let folder = Folder::with(&[("m.pnml", &net("a*2", &["move: a -> b", "other: a*3 -> b"]))]);
    let output = folder.run("check m.pnml --ltl 'G F a >= N' --parameter N=1");
    assert!(output.out.ends_with("0  (start)  a = 2\n    1  move     a = 1, b = 1\n    2  move     a = 0, b = 2\n    Nothing can fire, and this marking repeats for ever.\n    It fails because `a >= N` is false at step 2. The loop is what makes it certain.\n\n"), "{}", output.out);
    for line in ["check m.pnml --ltl 'G F a >= N' --parameter N=1 --json", "simulate m.pnml --json"]
    {
        let stored = folder.run(line).out;
        for (edited, status) in [
            (stored.clone(), 0),
            (stored.replacen("\"move\"", "\"other\"", 1), 1),
            (stored.replacen("\"move\"", "\"-\"", 1), 1),
            (stored.replace("\"b\":\"2\"", "\"b\":\"3\""), 1),
        ] {
            folder.write("result.json", edited);
            assert_eq!(folder.run("replay m.pnml result.json").status, status);
        }
    }
}

#[test]
fn nets_can_be_learned_from() {
    let folder = Folder::with(&[
        ("good.pnml", &net("a", &["t: a -> b", "u: b -> a"])),
        ("bad.pnml", &net("a", &["t: a -> b", "u: b -> b"])),
    ]);
    assert_eq!(
        folder.run("learn --positive good.pnml --negative bad.pnml --json").json()["formulas"][0]["size"],
        3
    );
}

#[test]
fn a_pump_is_found_though_the_fullest_markings_have_drained_it() {
    assert_eq!(count(&model("m.pnml", &net("a*2", &["grow: a -> a*2", "spend: a -> b*9"]))), None);
}
