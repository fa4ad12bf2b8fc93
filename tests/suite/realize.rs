//! `realize`, against a list of all small controllers.

use itertools::Itertools;
use kripkit::{Formula, RealizeOptions, RealizeReport, Requirements, realize};
use proptest::prelude::*;

use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::{branching, linear, robust};
use crate::support::{Folder, random, seeded};

fn realized(
    text: &str,
    inputs: &str,
    outputs: &str,
    adjust: impl FnOnce(&mut RealizeOptions),
) -> RealizeReport {
    let mut options = RealizeOptions::default();
    [options.inputs, options.outputs] =
        [inputs, outputs].map(|own| Some(own.split(',').map(str::to_owned).collect()));
    adjust(&mut options);
    realize(&Requirements::new(text.split(';').map(Formula::new).collect()), &options).unwrap()
}

/// The size of the smallest controller of `q` for `p`, up to two states. A node is a state with an input.
fn smallest(is_good: impl Fn(&Graph) -> bool) -> Option<usize> {
    (1..=2).find(|&states| {
        (0..2 * states).map(|_| 0..2 * states).multi_cartesian_product().any(|table| {
            let successors = table.iter().map(|own| vec![own & !1, own | 1]).collect();
            let writes =
                table.iter().enumerate().map(|(node, own)| (*own as u32 & 1) << node).sum();
            is_good(&Graph {
                successors,
                initial: 0b11,
                atoms: [0b1010, writes],
                justice: Vec::new(),
                compassion: Vec::new(),
            })
        })
    })
}

fn size(text: String, robust: Option<u8>) -> Option<usize> {
    let report =
        realized(&text, "p", "q", |options| (options.states, options.robust) = (Some(2), robust));
    report.strategy.filter(|_| report.realizable == Some(true)).map(|own| own.states)
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn controllers_for_ltl_are_smallest(first in random::ltl(), second in random::plain_ltl()) {
        let formula = Tree::of("<->", &[&first, &second]);
        prop_assert_eq!(size(formula.to_string(), None), smallest(|graph| linear::shortest(graph, &formula, 5, 0).is_none()));
    }

    #[test]
    fn controllers_for_ctl_are_smallest(formula in random::ctl()) {
        prop_assert_eq!(size(format!("{formula} & EX TRUE"), None), smallest(|graph| branching::holds(graph, &formula, 0)));
    }

    #[test]
    fn controllers_for_a_robust_level_are_smallest(formula in random::plain_ctl(), level in 1..=4_u8) {
        prop_assert_eq!(size(formula.to_string(), Some(level)), smallest(|graph| robust::level(graph, &formula) >= level));
    }
}

#[test]
fn sizes_of_known_controllers_and_of_the_environments_strategies() {
    let arbiter = "G !(a & b | a & c | b & c); G (x -> F a); G (y -> F b); G (z -> F c)";
    for (text, inputs, outputs, wanted) in [
        (arbiter, "x,y,z", "a,b,c", (Some(true), Some(3))),
        ("G (p <-> X X q)", "p", "q", (Some(true), Some(4))),
        ("G (q <-> Y p)", "p", "q", (Some(true), Some(2))),
        ("G F p <-> G F q", "p", "q", (Some(true), Some(1))),
        ("G (q <-> X p)", "p", "q", (Some(false), Some(2))),
        ("G F q <-> F G p", "p", "q", (Some(false), Some(2))),
        ("G (p -> q); AG (p -> !q)", "p", "q", (Some(false), Some(1))),
        ("G (p -> X !q); AG EF q", "p", "q", (Some(true), Some(2))),
        ("AG EF (q & EX !p & AX p)", "p", "q", (None, None)),
    ] {
        let report = realized(text, inputs, outputs, |options| options.states = Some(4));
        assert_eq!((report.realizable, report.strategy.map(|own| own.states)), wanted, "{text}");
    }
    assert_eq!(
        realized("G p", "p", "q", |options| options.robust = Some(1)).realizable,
        Some(false)
    );
    assert_eq!(
        realized("G (q & X !q)", "p", "q", |options| options.robust = Some(2)).realizable,
        Some(true)
    );
    assert_eq!(
        realized("G (q & X !q)", "p", "q", |options| options.robust = Some(3)).realizable,
        Some(false)
    );
}

#[test]
fn machines_are_written_as_models_that_meet_the_requirements() {
    let formula = "G (state <-> X X \"a b\") & G (spare | !spare)";
    let folder = Folder::with(&[("r.ltl", formula), ("typed.ltl", "G (n > 2 -> q)")]);
    for file in ["c.smv", "c.aag", "c.aig"] {
        assert_eq!(folder.run(&format!("realize --file r.ltl --inputs state -o {file}")).status, 0);
        assert_eq!(folder.run(&format!("check {file} --ltl '{formula}'")).status, 0, "{file}");
        assert_eq!(folder.run(&format!("check {file} --ltl 'G \"a b\"'")).status, 1, "{file}");
    }
    let lost = folder.run("realize 'G (q <-> X p)' --outputs q --json");
    assert_eq!((lost.status, &lost.json()["strategy"]["writes"][0]), (1, &"p".into()));
    let open = folder.run("realize 'EF (q & AX p)' --outputs q --states 3");
    assert_eq!(
        (open.status, open.out.as_str()),
        (3, "unknown: there is no controller up to size 3\n")
    );
    for wrong in [
        "'G p' --inputs pp",
        "'G p' --outputs p -o c.kripke",
        "'p U q' --inputs p --outputs r",
        "'G p' --inputs p --outputs p",
        "--file typed.ltl --outputs q",
        "'E G F p' --inputs p",
    ] {
        assert_eq!(folder.run(&format!("realize {wrong}")).status, 2, "{wrong}");
    }
}
