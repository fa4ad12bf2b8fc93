//! Parameter synthesis, against checking each value by itself.

use itertools::{Itertools, iproduct};
use kripkit::{DeadEnds, Engine, Formula, Model, SynthOptions, SynthReport, Verdict};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::branching;
use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::support::{Folder, MODES, check_one, example, model, random, seeded, smv};

pub const ENGINES: [Engine; 2] = [Engine::Bdd, Engine::Explicit];

pub fn synth(model: &Model, formula: &str, adjust: impl FnOnce(&mut SynthOptions)) -> SynthReport {
    let mut options = SynthOptions::default();
    options.formula = Some(Formula::ctl(formula));
    adjust(&mut options);
    kripkit::synth(model, &options).unwrap()
}

pub fn counts(report: &SynthReport) -> [usize; 3] {
    [&report.parameter_values, &report.some_state, &report.every_state]
        .map(|own| own.parse().unwrap())
}

/// Whether the formula holds in some initial state, and in all.
pub fn outcome(graph: &Graph, formula: &Tree, mode: DeadEnds) -> [bool; 2] {
    let stops = graph.set(|state| mode == DeadEnds::Stop && graph.successors[state].is_empty());
    let graph = &if mode == DeadEnds::Ignore { graph.clone() } else { graph.with_repeats() };
    let fair = graph.fair_states(graph.set(|_| true));
    let (starts, holds) = (graph.initial & fair, branching::states(graph, formula, fair, stops));
    [starts & holds != 0, starts & !holds == 0]
}

pub fn tally(outcomes: &[[bool; 2]]) -> [usize; 3] {
    let count = |side: usize| outcomes.iter().filter(|own| own[side]).count();
    [outcomes.len(), count(0), count(1)]
}

/// The value of `c` picks a graph. With `copies` it has so many values for each.
pub fn family(graphs: &[Graph], copies: usize) -> String {
    let among = |name: &str, states: &[usize]| {
        states.iter().map(|own| format!("{name} = {own} | ")).join("") + "FALSE"
    };
    let each = |part: &dyn Fn(&Graph) -> String| {
        graphs
            .iter()
            .zip(0..)
            .map(|(graph, own)| format!("(g = {own} -> {})", part(graph)))
            .join(" & ")
    };
    let set = |pick: &dyn Fn(&Graph) -> u32| each(&|graph| among("s", &graph.members(pick(graph))));
    let steps = each(&|graph| {
        graph
            .states()
            .map(|own| format!("(s = {own} -> {})", among("next(s)", &graph.successors[own])))
            .join(" & ")
    });
    let justice = (0..graphs.iter().map(|graph| graph.justice.len()).max().unwrap()).map(|own| {
        format!("FAIRNESS {}\n", set(&|graph| *graph.justice.get(own).unwrap_or(&u32::MAX)))
    });
    format!(
        "MODULE main FROZENVAR c : 0..{}; VAR s : 0..4;\nDEFINE g := c mod {}; p := {}; q := {};\nINIT {}\nTRANS {steps}\n{}",
        graphs.len() * copies - 1,
        graphs.len(),
        set(&|graph| graph.atoms[0]),
        set(&|graph| graph.atoms[1]),
        set(&|graph| graph.initial),
        justice.format(""),
    )
}

pub fn just_graph() -> impl Strategy<Value = Graph> {
    random::fair_graph(5).prop_map(|graph| Graph { compassion: Vec::new(), ..graph })
}

const KINDS: &str =
    "FROZENVAR a : 0..5; b : -2..3; m : {x, y, z, \"U\"}; w : signed word[2]; f : boolean;";

fn comparison() -> impl Strategy<Value = String> {
    let forms = [
        "a <= #",
        "b = # - 2",
        "a < b + #",
        "a + b >= #",
        "m = x",
        "m != \"U\"",
        "w < 0sd2_0",
        "w = -0sd2_1",
        "f",
    ];
    (select(forms.to_vec()), 0..5_u8)
        .prop_map(|(form, number)| form.replace('#', &number.to_string()))
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn frozen_variables(
        graphs in vec(just_graph(), 1..5),
        copies in select(&[1, 1, 1, 23]),
        formula in random::ctl(),
        mode in select(MODES),
    ) {
        let outcomes = graphs.iter().map(|graph| outcome(graph, &formula, mode)).collect_vec();
        let model = model("m.smv", &family(&graphs, copies));
        for engine in ENGINES {
            let report = synth(&model, &formula.to_string(), |options| (options.engine, options.dead_ends) = (engine, Some(mode)));
            prop_assert_eq!(counts(&report), tally(&outcomes).map(|count| count * copies));
            let lucky = outcomes.iter().positions(|own| own[1]).map(|own| format!("g = {own} | ")).join("");
            let condition = report.condition.unwrap();
            let claim = format!("({}) {} ({lucky}FALSE)", condition.text, if condition.exact { "<->" } else { "->" });
            prop_assert_eq!(check_one(&model, Formula::invariant(&claim), |_| {}).verdict, Verdict::Holds, "{}", claim);
        }
    }

    #[test]
    fn tokens_and_thresholds(net in random::small_net(), formula in random::ctl(), mode in select(MODES)) {
        let mut outcomes = Vec::new();
        for (first, second, threshold) in iproduct!(0..3, 1..3, 0..3) {
            let mut net = net.clone();
            // This is `2 * n0 + n1 > threshold`.
            (net.initial[0], net.initial[2], net.atoms[0]) = (first, second, [3, 0, 1, threshold]);
            let Some(graph) = net.graph(9) else { return Err(TestCaseError::reject("too many markings")) };
            outcomes.push(outcome(&graph, &formula, mode));
        }
        let text = net.spell(&format!("{formula} & (p | !p)").replace('p', "(2 * n0 + n1 > K)"));
        let report = synth(&model("n.pnml", &net.pnml("")), &text, |options| {
            options.parameters = vec![("n0".into(), 0..=2), ("K".into(), 0..=2), ("n2".into(), 1..=2)];
            options.dead_ends = Some(mode);
        });
        prop_assert_eq!(counts(&report), tally(&outcomes));
    }

    #[test]
    fn a_condition_means_its_set(cases in vec(vec(comparison(), 1..4), 1..4), engine in select(&ENGINES)) {
        let (set, model) = (cases.iter().map(|case| case.join(" & ")).join(" | "), smv(&format!("{KINDS} INIT a != 2 | f")));
        let condition = synth(&model, &set, |options| options.engine = engine).condition.unwrap();
        let claim = format!("({}) {} ({set})", condition.text, if condition.exact { "<->" } else { "->" });
        prop_assert_eq!(check_one(&model, Formula::invariant(&claim), |_| {}).verdict, Verdict::Holds, "{}", claim);
    }
}

#[test]
fn three_colours_of_edges() {
    let edges = "FROZENVAR c : 1..3; VAR s : 0..3; DEFINE g := s = 3;
        TRANS case s = 0 : next(s) = 1 & c <= 2 | next(s) = 2 & c >= 2;
                   s = 2 : next(s) = 2 & c <= 2 | next(s) = 3 & c >= 2; TRUE : next(s) = 3; esac";
    for (formula, wanted) in [
        ("EX g", ["FALSE", "TRUE", "c >= 2", "TRUE"]),
        ("EF g", ["TRUE", "TRUE", "c >= 2", "TRUE"]),
        ("AF g", ["c = 1 | c = 3", "TRUE", "c = 3", "TRUE"]),
        ("EG !g", ["c = 2", "FALSE", "c <= 2", "FALSE"]),
    ] {
        for (engine, state) in iproduct!(ENGINES, 0..4) {
            let report = synth(&smv(&format!("{edges} INIT s = {state}")), formula, |options| {
                options.engine = engine
            });
            assert_eq!(report.condition.unwrap().text, wanted[state], "{formula} in {state}");
        }
    }
}

#[test]
fn conditions_are_short() {
    let text = |set: &str| synth(&smv(KINDS), set, |_| {}).condition.unwrap().text;
    for set in [
        "a < b",
        "a >= 2 & a <= 3 & !f",
        "m in {x, z}",
        "a + b <= 3",
        "w <= -0sd2_1",
        "a <= 3 & a >= b + 2",
    ] {
        assert_eq!(text(set), set);
    }
    let parity = synth(&smv("FROZENVAR n : 0..999;"), "n mod 2 = 0", |_| {});
    assert_eq!((counts(&parity), parity.condition.unwrap().exact), ([1000, 500, 500], false));
}

#[test]
fn ranges_narrow_and_add() {
    let tank = example("tank.smv", &[]);
    for engine in ENGINES {
        let report = synth(&tank, "AG level <= most", |options| {
            options.parameters =
                vec![("start".into(), 3..=3), ("stop".into(), 7..=7), ("most".into(), 0..=20)];
            options.engine = engine;
        });
        assert_eq!((counts(&report)[0], &*report.condition.unwrap().text), (21, "most >= 10"));
    }
}

#[test]
fn the_command_reports_and_refuses() {
    let folder = Folder::with(&[
        ("tank.smv", include_str!("../../examples/tank.smv")),
        ("depot.pnml", include_str!("../../examples/depot.pnml")),
        ("pump.pnml", &crate::nets::net("a", &["t: a -> a b"])),
        ("stuck.smv", "MODULE main FROZENVAR \"<b>\" : boolean; TRANS \"<b>\""),
    ]);
    let json = folder.run("synth tank.smv --json --report map.html").json();
    assert_eq!(
        (&json["parameter_values"], &json["examples"][1]["holds_in"]),
        (&"169".into(), &"no-state".into())
    );
    let lucky = folder.read("map.html").matches("<td class=\"holds\"").count();
    assert_eq!(json["every_state"], lucky.to_string());
    let stuck = folder.run("synth stuck.smv --ctl FALSE --report map.html");
    assert!(
        stuck.err.contains("warning[vacuous]: for 1 of") && stuck.err.contains("warning[dead-end]")
    );
    assert!(
        !folder.read("map.html").contains("= <b>")
            && folder.read("map.html").contains("&#60;b&#62;")
    );
    assert_eq!(folder.run("synth tank.smv --ctl 'AG level = 6'").status, 1);
    for (line, message) in [
        ("tank.smv --parameter level=1..2", "is no FROZENVAR"),
        ("tank.smv --parameter stop=1..20", "has the type `0..12`"),
        ("tank.smv --parameter stopp=1..2", "did you mean `stop`"),
        ("tank.smv --parameter stop", "has no range"),
        ("tank.smv --ctl 'E G F pumping'", "not supported"),
        ("depot.pnml", "has 0 CTL properties"),
        ("depot.pnml --ctl 'EF waiting' --parameter vans=-1..2", "number of tokens"),
        (
            "depot.pnml --ctl 'EF waiting' --parameter vans=0..300 --parameter workers=0..300",
            "at most 65536",
        ),
        ("depot.pnml --ctl 'EF waiting' --engine bdd", "not supported with this engine"),
        ("pump.pnml --ctl 'AG EF b' --parameter a=0..1", "unbounded"),
    ] {
        let output = folder.run(&format!("synth {line}"));
        assert!(output.status == 2 && output.err.contains(message), "{line}: {output:?}");
    }
}

#[test]
fn check_refuses_a_parameter_that_it_would_not_use() {
    let folder = Folder::with(&[("depot.pnml", include_str!("../../examples/depot.pnml"))]);
    for (name, cause) in [("vans", "is a place"), ("unused", "is in no formula")] {
        let output =
            folder.run(&format!("check depot.pnml --ctl 'AG !deadlock' --parameter {name}=6"));
        assert!(output.status == 2 && output.err.contains(cause), "{output:?}");
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn unread_variables_change_no_count(graph in random::graph(4), formula in random::ctl(), mode in select(MODES)) {
        let text = crate::refines::as_system(&graph) + " FROZENVAR barred : 0..3; spare : boolean; TRANS next(s) != barred";
        let counted = |rest: &str, engine| {
            let adjust = |options: &mut SynthOptions| (options.engine, options.dead_ends) = (engine, Some(mode));
            counts(&synth(&model("m.smv", &format!("{text}{rest}")), &formula.to_string(), adjust))
        };
        for engine in ENGINES {
            prop_assert_eq!(counted(&crate::refines::unread(32), engine), counted("", engine));
        }
    }
}
