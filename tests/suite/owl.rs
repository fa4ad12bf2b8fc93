//! Exported ontologies, decided by a naive reasoner.

use itertools::Itertools;
use kripkit::{ExportFormat, Formula, Model, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::description::is_satisfiable;
use crate::support::{Folder, check_one, exported, seeded, smv};

fn holds_by_reasoner(system: &Model, formula: &str) -> bool {
    let text = exported(system, ExportFormat::Owl, |options| {
        options.formulas = vec![Formula::ctl(formula)]
    });
    is_satisfiable(&text, ":Init") == text.contains(":Init is satisfiable")
}

#[test]
fn the_papers_model() {
    let system = smv("VAR v1 : boolean; v2 : boolean; v3 : boolean; INIT !v1 & v2 & !v3 ASSIGN
        next(v1) := case v1 & v2 : FALSE; v3 : TRUE; TRUE : {TRUE, FALSE}; esac; next(v2) := v2 ? {TRUE, FALSE} : FALSE; next(v3) := v1;");
    for formula in ["AG !(v1 & v2 & v3)", "EG v2", "EG !v3", "A[v1 R !v3]", "AX !v3", "EX v1"] {
        assert!(holds_by_reasoner(&system, formula), "{formula}");
    }
    for formula in ["AG v2", "AX v1", "AG !(v1 & v3)", "AG FALSE"] {
        assert!(!holds_by_reasoner(&system, formula), "{formula}");
    }
}

#[test]
fn what_the_translation_cannot_take_is_named() {
    let cases = [
        ("VAR n : 0..3;", "AG b", "`n` is not Boolean"),
        ("FAIRNESS b", "AG b", "fairness"),
        ("VAR c : boolean; TRANS next(b) | c", "AG b", "constraints"),
        ("", "AG EF b", "one unbounded CTL operator"),
    ];
    for (more, formula, reason) in cases {
        let output = Folder::with(&[("m.smv", &format!("MODULE main VAR b : boolean; {more}"))])
            .run(&format!("export m.smv --to owl --ctl '{formula}'"));
        assert!(output.status == 2 && output.err.contains(reason), "{output:?}");
    }
}

const CONDITIONS: &[&str] = &["a", "!a", "b", "!b", "a & b", "a xor b", "a | !b", "TRUE", "FALSE"];
const SHAPES: &[&str] = &["$X #", "$G #", "$F #", "$[# U @]", "$[# R @]", "$[# W @]", "$[# M @]"];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_class_is_satisfiable_as_the_property_holds(
        rules in proptest::collection::vec(select(CONDITIONS), 6), starts in [select(&["TRUE", "FALSE", "{TRUE, FALSE}"]), select(&["TRUE", "FALSE", "input"])],
        shape in select(SHAPES), quantifier in select(&["A", "E", "!A", "!E", "!!A"]),
    ) {
        let has_input = starts[1] == "input";
        let declare = |(index, name): (usize, &str)| match starts[index] {
            "input" => format!("IVAR {name} : boolean;"),
            start => format!("VAR {name} : boolean; ASSIGN init({name}) := {start}; next({name}) := case {} : FALSE; {} : TRUE; TRUE : {{TRUE, FALSE}}; esac;", rules[2 * index], rules[2 * index + 1]),
        };
        let system = smv(&["a", "b"].into_iter().enumerate().map(declare).join("\n"));
        let [left, right] = [4, 5].map(|index| format!("({})", rules[index].replace('b', if has_input { "a" } else { "b" })));
        let formula = shape.replace('$', quantifier).replace('#', &left).replace('@', &right);
        let holds = check_one(&system, Formula::ctl(&formula), |_| {}).verdict == Verdict::Holds;
        prop_assert_eq!(holds_by_reasoner(&system, &formula), holds, "{}", formula);
    }
}
