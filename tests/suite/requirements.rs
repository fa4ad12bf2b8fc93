//! `sat` and `compare` with comparisons, finite traces, CTL* and sets of requirements.

use itertools::Itertools;
use kripkit::{
    Formula, Relation, Requirements, SatOptions, SatReport, Verdict, compare, sat, sat_requirements,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::formula::Tree;
use crate::oracle::word::Word;
use crate::oracle::{branching, linear};
use crate::support::{Folder, check_one, model, random, seeded};

fn is_satisfiable(text: &str) -> Option<bool> {
    sat(&Formula::new(text), &SatOptions::default()).unwrap().satisfiable
}

fn analysed(text: &str) -> SatReport {
    sat_requirements(&Requirements::parse("r.ltl", text).unwrap(), &SatOptions::default()).unwrap()
}

type Comparison = (usize, &'static str, Option<usize>, i32);

fn comparison() -> impl Strategy<Value = Comparison> {
    (0..3_usize, select(&["=", "!=", "<", ">="]), proptest::option::of(0..3_usize), -3..4)
}

fn is_true(&(left, relation, right, constant): &Comparison, values: [i32; 3]) -> bool {
    let difference = values[left] - right.map_or(0, |own| values[own]) - constant;
    [
        ("=", difference == 0),
        ("!=", difference != 0),
        ("<", difference < 0),
        (">=", difference >= 0),
    ]
    .contains(&(relation, true))
}

fn written(&(left, relation, right, constant): &Comparison) -> String {
    format!(
        "(n{left} {relation} {}{constant})",
        right.map(|own| format!("n{own} + ")).unwrap_or_default()
    )
}

fn is_about_the_future(formula: &Tree) -> bool {
    !formula.to_string().contains(['Y', 'Z', 'O', 'H', 'S', 'T'])
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn comparisons_allow_just_the_combinations_that_some_values_give(
        atoms in vec(comparison(), 4), formula in prop_oneof![random::plain_ltl(), random::plain_ctl()],
    ) {
        let values = itertools::iproduct!(-14..15, -14..15, -14..15).map(<[i32; 3]>::from);
        let letters = values.filter(|&own| is_true(&atoms[2], own) && is_true(&atoms[3], own));
        let letters = letters.map(|own| [0, 1].map(|atom| is_true(&atoms[atom], own))).unique();
        let cubes = letters.map(|[p, q]| format!(" | (p <-> {p}) & (q <-> {q})")).join("");
        let (text, always) = (formula.to_string(), if formula.to_string().contains(['A', 'E']) { "AG" } else { "G" });
        let typed = text.replace('p', &written(&atoms[0])).replace('q', &written(&atoms[1]));
        let typed = format!("{typed} & {always} ({} & {})", written(&atoms[2]), written(&atoms[3]));
        prop_assert_eq!(is_satisfiable(&typed), is_satisfiable(&format!("{text} & {always} (false{cubes})")), "{}", typed);
    }

    #[test]
    fn a_finite_model_is_found_if_there_is_one(formula in random::ltl(), other in random::ltl()) {
        let (formula, mut options) = (Tree::of("&", &[&formula, &other]), SatOptions::default());
        options.finite = true;
        let report = sat(&Formula::new(&formula.to_string()), &options).unwrap();
        let Some(found) = report.model else {
            prop_assert!(report.satisfiable == Some(false) && !Word::all_finite(4).any(|word| word.meets(&formula)));
            return Ok(());
        };
        let states = serde_json::json!(found)["states"].as_array().unwrap().clone();
        let has = |state: &serde_json::Value, atom: &str| state["labels"].as_array().is_some_and(|own| own.contains(&atom.into()));
        let word = Word { letters: states.iter().map(|own| ["p", "q"].map(|atom| has(own, atom))).collect(), loop_start: None };
        prop_assert!(word.meets(&formula));
    }

    #[test]
    fn what_tells_ltl_from_ctl_somewhere_is_never_ruled_out(
        graphs in vec(random::graph(3), 8), ltl in random::ltl().prop_filter("no past", is_about_the_future), ctl in random::plain_ctl(),
    ) {
        let report = compare(&Formula::ltl(&ltl.to_string()), &Formula::ctl(&ctl.to_string()), &SatOptions::default()).unwrap();
        for graph in graphs.iter().map(|own| own.with_repeats()) {
            let first = linear::shortest(&graph, &ltl, 7, u32::MAX).is_none();
            let second = branching::holds(&graph, &ctl, 0);
            let excluded = if first { Relation::Stronger } else { Relation::Weaker };
            prop_assert!(first == second || ![Relation::Equivalent, excluded].contains(&report.relation), "{:?}", graph);
        }
        for witness in report.witnesses {
            let system = model("w.kripke", &format!("atoms p q\n{}", witness.structure));
            let holds = [Formula::ltl(&ltl.to_string()), Formula::ctl(&ctl.to_string())].map(|own| check_one(&system, own, |_| {}).verdict == Verdict::Holds);
            prop_assert_eq!(holds, [witness.holds == "first", witness.holds == "second"]);
        }
    }

    #[test]
    fn a_formula_of_ctl_star_that_holds_somewhere_is_not_unsatisfiable(
        graph in random::graph(3), paths in vec(random::plain_ltl(), 3), quantifiers in vec(select(&["A", "E", "!A", "!E"]), 3),
    ) {
        let quantified = |position: usize| format!("({}({} & true))", quantifiers[position], paths[position]);
        let text = format!("{} & {}", quantified(0).replace('p', &quantified(1)), quantified(2));
        let system = model("m.kripke", &graph.with_repeats().kripke());
        for text in [format!("!({text})"), text] {
            let holds = check_one(&system, Formula::ctl(&text), |_| {}).verdict == Verdict::Holds;
            prop_assert!(!holds || is_satisfiable(&text) != Some(false), "{}", text);
        }
    }

    #[test]
    fn conflicts_and_reasons_are_minimal(formulas in vec(random::plain_ltl(), 2..6)) {
        let report = analysed(&formulas.iter().enumerate().map(|(own, formula)| format!("r{own}: {formula}\n")).join(""));
        let formula = |name: &String| &formulas[name[1..].parse::<usize>().unwrap()];
        let clash = |names: &[&String], rest: &str| is_satisfiable(&format!("{}{rest}", names.iter().map(|own| format!("{} & ", formula(own))).join(""))) == Some(false);
        let is_minimal = |names: Vec<&String>, rest: &str| {
            clash(&names, rest) && (0..names.len()).all(|own| !clash(&[&names[..own], &names[own + 1..]].concat(), rest))
        };
        prop_assert!(report.satisfiable == Some(true) || is_minimal(report.conflict.iter().map(|own| &own.name).collect(), "true"));
        for own in &report.requirements {
            let (others, denial) = (report.requirements.iter().map(|other| &other.name).filter(|name| **name != own.name), format!("!{}", formula(&own.name)));
            match &own.follows_from {
                Some(names) => prop_assert!(is_minimal(names.iter().collect(), &denial)),
                None => prop_assert!(!clash(&others.collect_vec(), &denial)),
            }
        }
    }
}

#[test]
fn ctl_and_ltl_compare_as_in_the_textbooks() {
    for (first, second, relation) in [
        ("AG AF p", "G F p", Relation::Equivalent),
        ("AG (p -> AF q)", "G (p -> F q)", Relation::Equivalent),
        ("AF AG p", "F G p", Relation::Stronger),
        ("F (p & X p)", "AF (p & AX p)", Relation::Weaker),
        ("G F p", "AG EF p", Relation::Stronger),
        ("E (G F p)", "EG EF p", Relation::Stronger),
        ("G F p -> G F q", "AG AF p -> AG AF q", Relation::Stronger),
        ("EG p", "F q", Relation::Incomparable),
    ] {
        let report =
            compare(&Formula::new(first), &Formula::new(second), &SatOptions::default()).unwrap();
        assert_eq!(report.relation, relation, "{first} and {second}");
    }
}

#[test]
fn types_are_inferred_or_declared() {
    for (text, expected) in [
        ("mode = idle & mode = busy", Some(false)),
        ("mode != idle & mode != busy", Some(true)),
        ("var mode: {idle, busy}\nmode != idle & mode != busy", Some(false)),
        ("a != b & b != c & a != c & c != a", Some(true)),
        ("a & a != b & b != c & a != c", Some(false)),
        ("n > 1000000 & m > n + 1000000", Some(true)),
        ("var n, m : 0..3; k : boolean\nF (k & n + m > 6)", Some(false)),
        ("n in {1, 3} & n in 2..5 & n mod 3 != 0", Some(false)),
        ("x * x = 1000000", Some(true)),
        ("cell.n[2] < 0 & X cell.n[2] > 0", Some(true)),
    ] {
        let answer = analysed(text).satisfiable;
        // Without an SMT solver, a remainder of an unbounded number stays open.
        assert!(answer == expected || answer.is_none() && text.contains("mod"), "{text}");
    }
    assert_ne!(analysed("var x: 0..100000\nx = 65536 & x * x > 0").satisfiable, Some(false));
}

#[test]
fn a_trigger_is_impossible_only_where_it_would_have_an_effect() {
    let triggers = |text: &str| {
        let found = analysed(text).requirements.into_iter().flat_map(|own| own.impossible_triggers);
        found.map(|own| format!("{} by {}", own.trigger, own.because.join(" "))).join(", ")
    };
    assert_eq!(triggers("a: G (p -> X q)\nb: G !q\nc: F r"), "p by a b");
    assert_eq!(triggers("a: G (p -> G (q -> r))\nb: G (p -> G !q)"), "q by b");
    assert_eq!(triggers("a: G (p -> G (q -> r))\nb: G !p"), "p by b");
    assert_eq!(triggers("ctl a: AG (n > 3 -> EF q)\ninvariant b: n < 2"), "n > 3 by b");
    assert_eq!(triggers("a: G (p -> X q)\nb: !p"), "");
}

#[test]
fn files_of_requirements_on_the_command_line() {
    let folder = Folder::with(&[
        ("a.ltl", "REQ-1.2: G (n > 2 -> F up)\n\nG !up -- never\n\"the start\": n = 5\nF down\n"),
        ("b.ltl", "G n <= 2\nG !up\n"),
        ("twice.ltl", "a: p\na: q\n"),
        ("slip.ltl", "a: G p\nb: G (p ->\n"),
    ]);
    let answer = folder.run("sat --file a.ltl --json").json();
    let names =
        answer["conflict"].as_array().unwrap().iter().map(|own| own["name"].as_str().unwrap());
    assert_eq!(names.collect_vec(), ["REQ-1.2", "line 3", "the start"]);
    assert_eq!(folder.run("compare --files a.ltl b.ltl --json").json()["relation"], "stronger");
    assert_eq!(folder.run("sat --file b.ltl --var 'n: 2..9' --json").json()["values"][0]["n"], "2");
    assert_eq!(
        ["", "--finite"].map(|own| folder.run(&format!("sat 'G X p' {own}")).status),
        [0, 1]
    );
    for (line, said) in [
        ("sat --file twice.ltl", "twice.ltl:2:4"),
        ("sat --file slip.ltl", "slip.ltl:2:"),
        ("sat --finite 'EF p'", "--finite is for LTL"),
        ("sat 'm = idl' --var 'm: {idle, busy}'", "did you mean `idle`?"),
        ("sat 'n > 2' --var 'n: 5..3'", "a number from 5 on"),
        ("sat 'n / m > 2'", "a positive constant"),
    ] {
        let output = folder.run(line);
        assert!(output.status == 2 && output.err.contains(said), "{line}: {output:?}");
    }
}
