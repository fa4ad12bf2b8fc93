//! `decide` on models whose states cannot be listed, against trying every set of decisions.

use itertools::Itertools;
use kripkit::{DecideOptions, Decider, Decisions, Status, decide};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::nets::{net, noise};
use crate::oracle::net::Net;
use crate::support::{Folder, model, random, seeded};

fn decisions(property: &str, list: impl Iterator<Item = (String, usize)>) -> String {
    let entry = |(position, (setting, cost))| {
        format!("[[decision]]\nname = 'd{position}'\ncost = {cost}\nset = {{ {setting} }}\n")
    };
    format!("ctl = '{property}'\n{}", list.enumerate().map(entry).join(""))
}

/// The decisions give `n1` and `n2` other tokens, remove `t0`, enable the last transition and set `most`.
fn suffices(net: &Net, set: &[usize], is_possibility: bool) -> Option<bool> {
    let (mut net, has) = (net.clone(), |own| set.contains(&own));
    for (decision, place, tokens) in [(0, 1, 0), (1, 1, 2), (2, 2, 0)] {
        net.initial[place] = if has(decision) { tokens } else { net.initial[place] };
    }
    net.transitions.truncate(net.transitions.len() - usize::from(!has(4)));
    net.transitions.drain(..usize::from(has(3)));
    let most = net.markings(2000)?.iter().map(|own| own[0]).max()?;
    let limit = if has(5) { 1 } else { 2 };
    let is_legal = !(has(0) && has(1)) && has(5) != has(6);
    Some(is_legal && if is_possibility { most > limit } else { most <= limit })
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn the_cheapest_design_of_a_large_net_is_found(
        net in random::bounded_net().prop_filter("bounded under all decisions", |net| {
            net.transitions.len() > 1 && (0..7).powerset().all(|set| suffices(net, &set, false).is_some())
        }),
        costs in vec(1..9_usize, 6),
        is_possibility: bool,
    ) {
        let costs = [&costs[..], &[if is_possibility { 1 } else { 12 }]].concat();
        let last = format!("t{} = true", net.transitions.len() - 1);
        let settings = ["n1 = 0", "n1 = 2", "n2 = 0", "t0 = false", &last, "most = 1", "most = 2"].map(str::to_owned);
        let text = decisions(if is_possibility { "EF n0 > most" } else { "AG n0 <= most" }, settings.into_iter().zip(costs.clone()));
        let sufficient = (0..7).powerset().filter(|set| suffices(&net, set, is_possibility) == Some(true));
        let cheapest = sufficient.map(|set| set.iter().map(|&own| costs[own]).sum::<usize>()).min().map(|own| own.to_string());
        let file = Decisions::parse("d.toml", text).unwrap();
        for (more, engine) in [(String::new(), Decider::Lattice), (String::new(), Decider::Sat), (noise(), Decider::Auto)] {
            let mut options = DecideOptions::default();
            options.engine = engine;
            let report = decide(&model("n.pnml", &net.pnml(&more)), &file, &options).unwrap();
            prop_assert_eq!((report.status, &report.cost), (if cheapest.is_some() { Status::Optimal } else { Status::None }, &cheapest));
        }
    }
}

#[test]
fn one_diagram_serves_all_values_of_a_parameter_and_gives_a_witness() {
    let text =
        net("fuel*9", &["drive: fuel*2 -> way"]).replace("</net>", &format!("{}</net>", noise()));
    let options =
        [("far = 5", 1), ("far = 4", 2), ("far = 3", 3), ("spare = 3", 1), ("spare = 1", 5)];
    let file = decisions(
        "E[fuel >= spare U way >= far]",
        options.into_iter().map(|own| (own.0.to_owned(), own.1)),
    );
    let folder = Folder::with(&[("n.pnml", &text), ("d.toml", &file)]);
    let answer = folder.run("decide n.pnml --decisions d.toml --json").json();
    assert_eq!(answer["decisions"], serde_json::json!(["d1", "d3"]));
    assert_eq!(answer["trace"]["steps"].as_array().unwrap().len(), 5);
}

/// Buffers in a line, each of which loses a packet when it is full unless it pushes back or has a spare.
fn line(length: usize) -> (String, String) {
    let buffer = |own: usize| {
        let offered = if own == 0 { "TRUE".to_owned() } else { format!("load{} > 0", own - 1) };
        format!(
            "FROZENVAR back{own} : boolean; spare{own} : boolean; VAR load{own} : 0..7;
            DEFINE takes{own} := turn = {own} & {offered} & !(back{own} & load{own} = 7);
            ASSIGN init(load{own}) := 0;
            next(load{own}) := case takes{own} & load{own} < 7 : load{own} + 1; takes{} & load{own} > 0 : load{own} - 1; TRUE : load{own}; esac;\n",
            own + 1
        )
    };
    let loses =
        (0..length).map(|own| format!("takes{own} & load{own} = 7 & !spare{own}")).join(" | ");
    let system = format!(
        "MODULE main IVAR turn : 0..{length}; VAR lost : boolean; DEFINE takes{length} := turn = {length};
        ASSIGN init(lost) := FALSE; next(lost) := lost | {loses};\n{}",
        (0..length).map(buffer).join("")
    );
    let both = |own: usize| {
        [(format!("back{own} = true"), 3), (format!("spare{own} = true"), 2 + own % 2 * 2)]
    };
    (system, decisions("AG !lost", (0..length).flat_map(both)))
}

#[test]
fn designs_of_a_large_system_are_checked_one_by_one() {
    let (system, file) = line(8);
    let folder = Folder::with(&[("m.smv", &system), ("d.toml", &file)]);
    let answer = folder.run("decide m.smv --decisions d.toml --json").json();
    assert_eq!((answer["status"].as_str(), answer["cost"].as_u64()), (Some("optimal"), Some(20)));
}

#[test]
fn at_a_limit_the_cheapest_cost_lies_between_the_bounds() {
    let (system, file) = line(24);
    let folder = Folder::with(&[("m.smv", &system), ("d.toml", &file)]);
    let output = folder.run("decide m.smv --decisions d.toml --timeout 3 --json");
    let answer = output.json();
    assert_eq!(output.status, if answer["cost"] == 60 { 0 } else { 3 });
    assert!(answer["lower_bound"].as_u64().is_none_or(|own| own <= 60));
    assert!(answer["best_so_far"]["cost"].as_u64().is_none_or(|own| own >= 60));
}

/// The battery is a resource only in the first two properties.
#[test]
fn leaving_out_markings_with_less_of_a_resource_changes_no_cost() {
    let folder = Folder::with(&[]);
    folder.run(
        "generate rover --size 20 --samples 12 --forbidden 10 --battery 50 --seed 3 -o r.pnml",
    );
    let costs = [
        ("reserve = 2", 9),
        ("reserve = 6", 4),
        ("quota = 4", 20),
        ("quota = 6", 12),
        ("quota = 7", 8),
        ("quota = 11", 1),
    ];
    for property in [
        "E[battery >= reserve U (at_19_19 & samples >= quota)]",
        "EF (at_19_19 & samples >= quota & !(battery < reserve))",
        "EF (at_19_19 & samples >= quota & battery = reserve + 1)",
    ] {
        folder.write(
            "d.toml",
            decisions(property, costs.into_iter().map(|own| (own.0.to_owned(), own.1))),
        );
        let [listed, raced] = ["lattice", "sat"].map(|engine| {
            folder.run(&format!("decide r.pnml --decisions d.toml --engine {engine} --json")).json()
        });
        assert_eq!(
            (&raced["status"], &raced["cost"]),
            (&listed["status"], &listed["cost"]),
            "{property}"
        );
        assert_eq!(raced["status"] == "optimal", raced["trace"].is_object());
    }
}
