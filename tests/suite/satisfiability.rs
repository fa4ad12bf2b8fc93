//! `sat` and `compare`, against eliminating states.

use itertools::Itertools;
use kripkit::{Formula, Relation, SatOptions, Structure, Verdict};
use proptest::prelude::*;

use crate::oracle::formula::Tree;
use crate::oracle::{branching, linear, validity};
use crate::support::{Folder, SOLVERS, check_one, model, random, seeded};

fn holds_in(structure: &Structure, formula: &Tree) -> bool {
    let system = model("found.kripke", &format!("atoms p q\n{structure}"));
    check_one(&system, Formula::ctl(&formula.to_string()), |_| {}).verdict == Verdict::Holds
}

fn is_satisfiable(text: &str) -> bool {
    kripkit::sat(&Formula::new(text), &SatOptions::default()).unwrap().satisfiable.unwrap()
}

#[test]
fn a_name_that_looks_glued_stays_a_name_with_a_warning() {
    let read = |text: &str| {
        let report = kripkit::sat(&Formula::new(text), &SatOptions::default()).unwrap();
        assert_eq!(report.satisfiable, Some(true), "{text}");
        report.warnings.iter().map(|own| format!("{}: {}", own.code, own.message)).join("\n")
    };
    for (text, spaced) in [
        ("Fq & G !q", "`F q`"),
        ("AXlit", "`AX lit`"),
        ("GFup", "`GF up`"),
        ("Ob & !b", "`O b`"),
        ("aUb & G !b", "`a U b`"),
        ("Xu & X !u & Gv", "(likewise `Gv`)"),
    ] {
        assert!(read(text).starts_with("glued-operator") && read(text).contains(spaced), "{text}");
    }
    for text in ["\"Fq\" & G !q", "F1 & Open & Alarm", "GF(a)", "always & not & (release U next)"] {
        assert_eq!(read(text), "");
    }
    let output = Folder::with(&[]).run("compare 'F q' Fq --json");
    assert!(
        output.json()["warnings"][0]["message"].as_str().unwrap().starts_with("second formula")
    );
}

#[test]
fn spot_syntax_has_its_own_words_and_precedence() {
    let mut options = SatOptions::default();
    options.spot_syntax = true;
    let compared = |first: &str, second: &str| {
        kripkit::compare(&Formula::new(first), &Formula::new(second), &options)
    };
    for (short, long) in [
        ("GFa -> XXb", "(G(F(a))) -> (X(X(b)))"),
        ("a U b U c", "a U (b U c)"),
        ("a W b R c M a", "a W (b V (c M a))"),
        ("a -> b <-> c", "a -> (b <-> c)"),
        ("a <-> b -> c", "a <-> (b -> c)"),
        ("a | b xor c & a", "a \\/ (b ^ (c /\\ a))"),
        ("a + b * c", "a | (b & c)"),
        ("a=0Ub=1", "(!a) U b"),
        ("(a)UGb", "a U (G b)"),
        ("aUb | F1 | Ya | AGa", r#""aUb" | "F1" | "Ya" | "AGa""#),
        ("FALSE | Ftrue", "1"),
        ("X[2]a & X[!]b & ()[]c", "XXa & Xb & XGc"),
        ("F[1:2]a & G[2..]b", "(Xa | XXa) & XXGb"),
        ("a /* x /* y */ z */ --> b", "!a | b"),
    ] {
        assert_eq!(compared(short, long).unwrap().relation, Relation::Equivalent, "{short}");
    }
    for text in
        ["a S b", "Y a", "a U", "F[2]a", "{a;b}", "a # b", "a /* b", "\"a", "n < 3", "(a", ""]
    {
        assert!(compared(text, "a").expect_err(text).position().is_some());
    }
    let folder = Folder::with(&[("f", "Fup & G!up\n")]);
    assert_eq!(
        ["sat --file f", "sat --file f --syntax spot"].map(|line| folder.run(line).status),
        [0, 1]
    );
}

proptest! {
    #![proptest_config(seeded(1200))]

    #[test]
    fn ctl_is_satisfiable_exactly_when_elimination_says_so(
        parts in [random::counted_ctl(1..4), random::counted_ctl(1..4), random::counted_ctl(1..3)], solver in proptest::sample::select(SOLVERS), padded: bool,
    ) {
        let formula = Tree::of("&", &[&Tree::of("&", &[&parts[0], &Tree::of("!", &[&parts[1]])]), &Tree::of("AG", &[&parts[2]])]);
        // A long formula goes to the chosen solver, and a short one to a light one.
        let padding = (0..if padded { 60 } else { 0 }).map(|atom| format!(" & extra{atom}")).join("");
        let mut options = SatOptions::default();
        options.solver = solver;
        let report = kripkit::sat(&Formula::ctl(&format!("{formula}{padding}")), &options).unwrap();
        prop_assert_eq!(report.satisfiable, Some(validity::satisfiable(&formula)));
        prop_assert!(report.model.is_none_or(|found| holds_in(&found, &formula)));
    }

    #[test]
    fn compare_shows_what_tells_two_formulas_apart(first in random::counted_ctl(1..4), second in random::counted_ctl(1..4)) {
        let report = kripkit::compare(&Formula::new(&first.to_string()), &Formula::new(&second.to_string()), &SatOptions::default()).unwrap();
        let (expected, witnesses) = match (validity::implies(&first, &second), validity::implies(&second, &first)) {
            (true, true) => (Relation::Equivalent, 0),
            (true, false) => (Relation::Stronger, 1),
            (false, true) => (Relation::Weaker, 1),
            (false, false) => (Relation::Incomparable, 2),
        };
        prop_assert_eq!((report.relation, report.witnesses.len()), (expected, witnesses));
        for witness in &report.witnesses {
            prop_assert_eq!([&first, &second].map(|formula| holds_in(&witness.structure, formula)), ["first", "second"].map(|side| side == witness.holds));
        }
    }

    #[test]
    fn what_holds_somewhere_is_satisfiable(graph in random::graph(5), ctl in proptest::collection::vec(random::ctl(), 4), ltl in random::ltl()) {
        let graph = crate::oracle::graph::Graph { initial: 1, ..graph.with_repeats() };
        let true_of_graph = |formula: &Tree| format!("{}{formula}", if branching::holds(&graph, formula, 0) { "" } else { "!" });
        prop_assert!(is_satisfiable(&ctl.iter().map(true_of_graph).join(" & ")));
        if linear::shortest(&graph, &ltl, 4, 0).is_some() {
            let negated = format!("!{ltl}");
            prop_assert!(is_satisfiable(&negated));
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// A past operator keeps the tableau out, so this is the way through model checking.
    #[test]
    fn ltl_with_the_past_is_complete(first in random::ltl(), second in random::ltl()) {
        let text = format!("G {first} & F {second} & !Y p");
        let free = crate::support::smv("VAR p : boolean; q : boolean;");
        let by_automaton = check_one(&free, Formula::ltl(&format!("!({text})")), |options| options.engine = kripkit::Engine::Explicit);
        let report = kripkit::sat(&Formula::ltl(&text), &SatOptions::default()).unwrap();
        prop_assert_eq!(report.satisfiable, Some(by_automaton.verdict == Verdict::Fails));
        if let Some(lasso) = report.model {
            prop_assert_eq!(check_one(&model("found.kripke", &format!("atoms p q\n{lasso}")), Formula::ltl(&text), |_| {}).verdict, Verdict::Holds);
        }
    }
}

#[test]
fn compare_takes_the_past() {
    let relation = |first, second| {
        kripkit::compare(&Formula::ltl(first), &Formula::ltl(second), &SatOptions::default())
            .unwrap()
            .relation
    };
    assert_eq!(relation("G (grant -> O request)", "!grant W request"), Relation::Equivalent);
    assert_eq!(relation("G (grant -> Y request)", "G (grant -> O request)"), Relation::Stronger);
}

#[test]
fn a_counter_has_only_large_models() {
    let bit = |index: usize| {
        format!(
            "AG ((b{index} xor {}) <-> EX b{index}) & AG (EX b{index} -> AX b{index}) & !b{index}",
            (0..index).map(|lower| format!("b{lower} & ")).join("") + "true"
        )
    };
    let counter = (0..5).map(bit).join(" & ");
    let report = kripkit::sat(&Formula::new(&counter), &SatOptions::default()).unwrap();
    assert_eq!(report.model.unwrap().to_string().matches("->").count(), 32);
    assert!(!is_satisfiable(&format!("{counter} & EG !(b0 & b1 & b2 & b3 & b4)")));
}

#[test]
fn ltl_has_one_path() {
    assert!(
        is_satisfiable("EX p & EX !p")
            && !is_satisfiable("X p & X !p")
            && !is_satisfiable("G F p & F G !p")
    );
}

#[test]
fn the_commands_write_models_and_give_reasons() {
    let folder =
        Folder::with(&[("formula.ctl", "# Two ways on.\nEX p &\nEX !p &\nAG !\"n < 3\"\n")]);
    for name in ["found.kripke", "found.json"] {
        assert_eq!(folder.run(&format!("sat --file formula.ctl -o {name}")).out, "satisfiable\n");
        assert_eq!(
            folder.run(&format!("check {name} --ctl 'EX p & EX !p & AG !(n < 3)'")).status,
            0
        );
    }
    assert_eq!(folder.run("info found.kripke --count --json").json()["states"], "2");
    assert_eq!(folder.run("sat 'AF p & EG !p' -o none.kripke").status, 1);
    assert!(!folder.path().join("none.kripke").exists());
    for (line, status, reason) in
        [("sat 'AG Y p'", 3, "past operators"), ("sat 'n < 3.5'", 2, "has to be a name")]
    {
        let output = folder.run(line);
        assert!(output.status == status && (output.out + &output.err).contains(reason), "{line}");
    }
}
