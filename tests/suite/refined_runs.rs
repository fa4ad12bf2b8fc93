//! `refines --liveness`, `--depth` and `--actions`, against lists of lassos and of words.

use itertools::Itertools;
use kripkit::{Model, RefinesOptions, RefinesReport, Verdict, refines};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::oracle::graph::Graph;
use crate::oracle::lassos::{lassos, letters, pattern, shows};
use crate::support::{Folder, example, model, random, seeded, smv, verdict_of};

fn compared(
    own: &Model,
    other: &Model,
    seen: &str,
    adjust: impl FnOnce(&mut RefinesOptions),
) -> RefinesReport {
    let mut options = RefinesOptions::default();
    options.observe = seen.split_terminator(',').map(str::to_owned).collect();
    adjust(&mut options);
    refines(own, other, &options).unwrap()
}

/// Two structures that mostly have the same finite runs. Only `p` varies.
fn pair() -> impl Strategy<Value = [Graph; 2]> {
    ([random::fair_graph(3), random::fair_graph(4)], 0..3).prop_map(|(graphs, kinship)| {
        let [own, other] =
            graphs.map(|own| Graph { atoms: [own.atoms[0] & !1, 0], ..own.with_repeats() });
        let wider = |row: &Vec<usize>| {
            row.iter()
                .copied()
                .chain([other.successors[0][0] % own.successors.len()])
                .unique()
                .collect()
        };
        match kinship {
            0 => [own, other],
            1 => {
                [own.clone(), Graph { justice: other.justice, compassion: other.compassion, ..own }]
            }
            _ => [
                Graph { successors: own.successors.iter().map(wider).collect(), ..own.clone() },
                own,
            ],
        }
    })
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn fair_runs_are_included_as_their_lassos_are([own, other] in pair()) {
        let report = compared(&model("a.smv", &own.smv(true)), &model("b.kripke", &other.kripke()), "p,q", |options| options.liveness = true);
        let is_included = lassos(&own, 6).map(|(path, start)| (letters(&own, &path), start)).unique().all(|(word, start)| shows(&other, &word, start));
        prop_assert_eq!((report.verdict, report.trace.is_none()), (verdict_of(is_included), is_included));
    }

    #[test]
    fn patterns_are_those_of_the_lassos([own, other] in pair(), untils in 0..4_usize, nexts in 0..2_usize) {
        let depth = [untils.min(3 - nexts), nexts];
        let report = compared(&model("a.kripke", &own.kripke()), &model("b.smv", &other.smv(false)), "p,q", |options| options.depth = Some(depth));
        let patterns = |graph, most| lassos(graph, most).map(|(path, start)| pattern(&letters(graph, &path), start, depth)).unique().collect_vec();
        let allowed = patterns(&other, 8);
        match report.verdict {
            Verdict::Holds => prop_assert!(patterns(&own, 4).iter().all(|own| allowed.contains(own))),
            _ => prop_assert!(report.formula.is_some() && patterns(&own, 7).iter().any(|own| !allowed.contains(own))),
        }
    }

    /// An edge has a source, a target and an action, of which the third is silent.
    #[test]
    fn words_of_actions_are_included_as_listed(edges in [vec([0..3_usize, 0..3, 0..3], 1..7), vec([0..3_usize, 0..3, 0..3], 3..10)], accepting in [1..8_usize, 1..8], has_accepting: bool) {
        let [own, other] = [0, 1].map(|side| {
            let row = |state: usize| edges[side].iter().filter(|edge| edge[0] == state).map(|edge| format!("{}s{}", ["a:", "b:", ""][edge[2]], edge[1])).unique().join(" ");
            let states = (0..3).map(|state| format!("s{state}: {} -> {}\n", ["", "done"][accepting[side] >> state & 1], row(state))).join("");
            model("m.kripke", &format!("init s0 spare\nspare: -> a:stop\nstop: ->\n{states}"))
        });
        let report = compared(&own, &other, "", |options| (options.actions, options.accepting) = (Some(Vec::new()), has_accepting.then(|| "done".to_owned())));
        let accepts = |side: usize, word: &[usize]| {
            let step = |states: usize, action: usize| edges[side].iter().filter(|edge| states >> edge[0] & 1 == 1 && edge[2] == action).fold(0, |all, edge| all | 1 << edge[1]);
            let closed = |states: usize| (0..3).fold(states, |all, _| all | step(all, 2));
            let states = word.iter().fold(closed(1), |states, &action| closed(step(states, action)));
            if has_accepting { states & accepting[side] != 0 } else { states != 0 || word == [0] }
        };
        let mut words = (0..8).flat_map(|length| (0..length).map(|_| 0..2).multi_cartesian_product());
        prop_assert_eq!(report.word.map(|word| word.len()), words.find(|word| accepts(0, word) && !accepts(1, word)).map(|word| word.len()));
    }
}

/// The only run shows these letters, and repeats the last.
fn run_of(word: &str) -> Model {
    let states = word.chars().enumerate().map(|(step, letter)| {
        format!("s{step}: {letter} -> s{}\n", (step + 1).min(word.len() - 1))
    });
    model("word.kripke", &format!("atoms a b c\ninit s0\n{}", states.format("")))
}

#[test]
fn words_differ_from_the_depth_at_which_their_patterns_do() {
    for (own, other, alike, apart) in [
        ("aaabbccccaabca", "aaabbcccaabca", [5, 2], [2, 3]),
        ("aaabbccccaabca", "aaabbbcccabca", [5, 0], [2, 1]),
        ("abababc", "ababc", [3, 0], [4, 0]),
        ("aabaca", "abca", [1, 0], [2, 0]),
    ] {
        let at = |depth| {
            compared(&run_of(own), &run_of(other), "a,b,c", |options| options.depth = Some(depth))
                .verdict
        };
        assert_eq!([at(alike), at(apart)], [Verdict::Holds, Verdict::Fails], "{own} {other}");
    }
    let branching = model("m.kripke", "init x\nx: a -> x y\ny: b -> x z\nz: c -> z");
    let three = model(
        "m.kripke",
        "init u v w\nu: a -> u\nv: a -> y\ny: b -> y\nw: a -> x\nx: b -> z\nz: c -> z",
    );
    for (depth, verdict) in [([1, 0], Verdict::Holds), ([2, 0], Verdict::Fails)] {
        assert_eq!(
            compared(&branching, &three, "a,b,c", |options| options.depth = Some(depth)).verdict,
            verdict
        );
    }
    let formula =
        compared(&run_of("abca"), &run_of("acba"), "a,b,c", |options| options.depth = Some([1, 0]))
            .formula
            .unwrap();
    assert_eq!(formula.matches(['U', 'F', 'G', 'X']).count(), 1, "{formula}");
}

#[test]
fn liveness_of_counters_clocks_and_an_early_choice() {
    let live = |own: &Model, other: &Model, seen| {
        compared(own, other, seen, |options| options.liveness = true).verdict
    };
    let counter = |size: usize, more: &str| {
        smv(&format!(
            "VAR j : 0..{size} - 1; DEFINE low := min(j, 6); INIT j = 0 TRANS next(j) in {{j, (j + 1) mod {size}}} {more}"
        ))
    };
    let moving = "FAIRNESS j = 0 FAIRNESS j = 1";
    assert_eq!(live(&counter(7, moving), &counter(15, moving), "low"), Verdict::Holds);
    assert_eq!(live(&counter(15, moving), &counter(7, moving), "low"), Verdict::Holds);
    assert_eq!(live(&counter(7, ""), &counter(15, moving), "low"), Verdict::Fails);
    assert_eq!(
        live(&example("hours.smv", &[]), &example("minutes.smv", &[]), "hour"),
        Verdict::Holds
    );
    let ends = "zero: end -> zero\none: end one -> one\nfair end\ninit four\n";
    let late = model("k.kripke", &format!("{ends}four: -> four two\ntwo: middle -> two zero one"));
    let early = model(
        "l.kripke",
        &format!(
            "{ends}four: -> four two three\ntwo: middle -> two zero\nthree: middle -> three one"
        ),
    );
    assert_eq!(
        [live(&late, &early, "end,one,middle"), live(&early, &late, "end,one,middle")],
        [Verdict::Holds; 2]
    );
}

#[test]
fn standing_still_is_a_warning_and_with_liveness_a_lasso() {
    let net = "<pnml><net id='n' type='ptnet'><place id='lit'><initialMarking><text>1</text></initialMarking></place>
        <transition id='off'/><arc id='a' source='lit' target='off'/></net></pnml>";
    let lamp = "MODULE main VAR lit : 0..1; ASSIGN init(lit) := 1; next(lit) := 1 - lit;";
    let folder = Folder::with(&[("stuck.pnml", net), ("lamp.smv", lamp)]);
    let passed = folder.run("refines stuck.pnml lamp.smv --observe lit");
    assert!(
        passed.status == 0
            && passed.err.contains("[stands-still]")
            && passed.err.contains("lit = 0"),
        "{passed:?}"
    );
    assert_eq!(folder.run("refines lamp.smv lamp.smv --observe lit").err, "");
    let failed = folder.run("refines stuck.pnml lamp.smv --observe lit --liveness --json").json();
    assert_eq!(
        (&failed["verdict"], &failed["trace"]["loop"]),
        (&"fails".into(), &1.into()),
        "{failed}"
    );
    assert_eq!(
        folder.run("refines stuck.pnml lamp.smv --observe lit --depth 2,0 --json").json()["verdict"],
        "fails"
    );
    for wrong in [
        "--observe lit --liveness --depth 1,1",
        "--observe lit --depth 1",
        "--observe lit --actions",
        "--actions",
    ] {
        assert_eq!(
            folder.run(&format!("refines stuck.pnml lamp.smv {wrong}")).status,
            2,
            "{wrong}"
        );
    }
    assert_eq!(folder.run("refines stuck.pnml stuck.pnml --actions=of").status, 2);
    assert_eq!(
        folder.run("refines stuck.pnml stuck.pnml --actions=o* --json").json()["observed"][0],
        "off"
    );
}
