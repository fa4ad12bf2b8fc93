//! What `infer --size` takes one formula to imply: by types, by definitions, and under fairness.

use itertools::Itertools;
use kripkit::{InferOptions, Learner, Model, Selection, Status};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::learn_fairly::live;
use crate::oracle::branching::holds;
use crate::oracle::formula::Tree;
use crate::oracle::listing;
use crate::support::{check_one, model, seeded, smv};

/// All the strongest formulas, on which the two engines have to agree in number.
fn strongest(model: &Model, size: usize, operators: &str, atoms: &str) -> Vec<String> {
    let [enumerated, solved] = [Learner::Enumerate, Learner::Sat].map(|engine| {
        let mut options = InferOptions::default();
        (options.operators, options.engine) = (Some(operators.into()), engine);
        options.atoms = atoms.split(", ").map(str::to_owned).collect();
        options.selection = Selection::All;
        let report = kripkit::infer(model, size, &options).unwrap();
        assert!([Status::Optimal, Status::None].contains(&report.status));
        report.formulas.into_iter().map(|own| own.formula).sorted().collect_vec()
    });
    assert_eq!(enumerated.len(), solved.len(), "{enumerated:?} {solved:?}");
    enumerated
}

#[test]
fn a_tighter_bound_is_stronger() {
    let counter = smv("VAR n : 0..15; ASSIGN init(n) := 0; next(n) := n < 2 ? n + 1 : 0;");
    assert_eq!(strongest(&counter, 2, "AG", "n < 9, n < 3, n < 16"), ["AG (n < 3)"]);
    let net = model(
        "one.pnml",
        r#"<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="g">
        <place id="a"><initialMarking><text>2</text></initialMarking></place></page></net></pnml>"#,
    );
    assert_eq!(strongest(&net, 2, "AG", "a >= 1, a >= 2"), ["AG (a >= 2)"]);
    let labels = model("m.kripke", "s: p q -> s");
    assert_eq!(strongest(&labels, 2, "AG", "p, p & q"), ["AG (p & q)"]);
}

#[test]
fn values_exclude_each_other_and_definitions_and_assignments_count() {
    let idle = smv("VAR mode : {idle, busy, done}; calm : boolean; DEFINE open := mode != done;
         ASSIGN init(mode) := idle; next(mode) := mode; calm := mode != busy;");
    let atoms = "mode = busy, open, calm, mode = idle";
    assert_eq!(strongest(&idle, 3, "!,AG", atoms), ["AG (mode = idle)"]);
}

#[test]
fn under_fairness_a_step_that_is_always_possible_need_not_last() {
    let text = "init a\na: p -> a b\nb: -> a b\n";
    let lasts = |fairness: &str| {
        let found = strongest(&model("m.kripke", &format!("{text}{fairness}")), 3, "AG,EX,EG", "p");
        found.contains(&"EX EG p".to_owned()) || found.contains(&"EG p".to_owned())
    };
    assert!(lasts("fair p") && !lasts("fair !p"));
    // In a plain structure, `AG EX p` implies `EX EG p`.
    let late = "init b\na: p -> a b\nb: -> a b\n";
    let found = |fairness: &str| {
        strongest(&model("m.kripke", &format!("{late}{fairness}")), 3, "AG,EX,EG", "p")
    };
    assert_eq!(found(""), ["AG EX p"]);
    assert_eq!(found("fair p"), ["AG EX p", "EX EG p"]);
}

proptest! {
    #![proptest_config(seeded(12))]

    /// No fair structure may refute that each formula which holds follows from a strongest one.
    #[test]
    fn what_is_left_out_is_implied_in_fair_structures(graph in live(3), others in vec(live(3), 60)) {
        prop_assume!(!graph.justice.is_empty() || !graph.compassion.is_empty());
        let read = model("m.kripke", &graph.kripke());
        let (operators, formulas) = ("!,AG,AF,EG,EX,AU", listing::formulas("!,AG,AF,EG,EX,AU", 3));
        let found = strongest(&read, 3, operators, "p, q");
        let verdicts = |formula: &Tree| others.iter().map(|other| holds(other, formula, 0)).collect_vec();
        let true_ones = formulas.iter().map(|entry| &entry.0).filter(|formula| holds(&graph, formula, 0)).collect_vec();
        let spelling = |formula: &Tree| check_one(&read, kripkit::Formula::ctl(&formula.to_string()), |_| {}).formula;
        let kept = true_ones.iter().filter(|formula| found.contains(&spelling(formula))).map(|formula| verdicts(formula)).collect_vec();
        prop_assert_eq!(kept.len(), found.len());
        for formula in true_ones {
            let own = verdicts(formula);
            prop_assert!(kept.iter().any(|premise| premise.iter().zip(&own).all(|(first, second)| first <= second)), "{}", formula);
        }
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    /// Only enumeration leaves out formulas that it takes to be replaceable.
    #[test]
    fn enumeration_loses_no_class_that_sat_finds(graph in live(4), operators in proptest::sample::select(&["->,AX,EX,AF", "!,AU,EU,EG", "&,|,EF,AG,EX"])) {
        strongest(&model("m.kripke", &graph.kripke()), 4, operators, "p, q");
    }
}
