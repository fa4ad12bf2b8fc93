//! Formulas outside SMV files: what is accepted, and how it prints.

use kripkit::{Engine, Formula};
use proptest::prelude::*;

use crate::support::{Folder, check_one, model, random, seeded, smv};

#[test]
fn other_spellings_print_as_nusmv_does() {
    let system =
        model("m.kripke", "atoms q r Fault Xu F \"n < 3\" \"two words\" e-1.u.ack\ns: p -> s");
    for (written, printed) in [
        ("[](p->q) && <>~q", "G (p -> q) & F !q"),
        ("p => q <=> r || True", "p -> (q <-> r | TRUE)"),
        ("□(p → ◇q) ∧ ¬r ∨ ⊥", "G (p -> F q) & !r | FALSE"),
        ("p R q", "p V q"),
        ("p W q", "q V (p | q)"),
        ("p M q", "q U (p & q)"),
        ("p U q U r & p", "((p U q) U r) & p"),
        ("G Fault U X Xu", "G Fault U X Xu"),
        ("F F | F", "F F | F"),
        ("G[1,2] O[0,3] p U[2,+oo) q", "G[1,2] O[0,3] p U[2,+oo) q"),
        ("n<3 U \"two words\" -> e-1.u.ack", "((n < 3) U \"two words\") -> e-1.u.ack"),
    ] {
        assert_eq!(
            check_one(&system, Formula::ltl(written), |options| options.bound = Some(1)).formula,
            printed
        );
    }
    for (written, printed) in [
        ("A(p & q U r)", "A[(p & q) U r]"),
        ("A[p R q]", "!E[!p U !q]"),
        ("E[p W q]", "!A[!q U (!p & !q)]"),
        ("A G E F p", "AG EF p"),
        ("∀□∃◇p", "AG EF p"),
        ("EBF 1..2 A[p BU 0..3 q]", "EBF 1..2 A[p BU 0..3 q]"),
    ] {
        assert_eq!(check_one(&system, Formula::ctl(written), |_| {}).formula, printed);
    }
}

#[test]
fn a_dash_is_a_minus_unless_the_model_has_such_a_name() {
    let system = smv("VAR x : 0..3; y : 0..3; y-1 : boolean;");
    assert_eq!(
        check_one(&system, Formula::invariant("x-1 == y->y-1"), |_| {}).formula,
        "x - 1 = y -> y-1"
    );
}

#[test]
fn a_file_of_properties_may_give_kinds_and_names() {
    let properties = "# a comment\nltl live: G F p\n\nAG p -- another\nINVARSPEC NAME safe := p;\nF p\nA (F G p)\n";
    let folder = Folder::with(&[("m.kripke", "s: p -> s\nctl EF !p"), ("list", properties)]);
    let result =
        folder.run("check m.kripke --invariant '!p' --properties list --ctl 'EX p' --json").json();
    let field = |name: &str| {
        result["properties"]
            .as_array()
            .unwrap()
            .iter()
            .map(|each| each[name].as_str().unwrap_or("-"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(field("kind"), "invariant ltl ctl invariant ltl ctlstar ctl");
    assert_eq!(field("name"), "- live - safe - - -");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_printed_formula_means_the_same_in_an_smv_file(graph in random::graph(4), formula in random::ltl()) {
        let mut options = kripkit::CheckOptions::default();
        (options.engine, options.bound) = (Engine::Bmc, Some(4));
        let given = check_one(&model("m.smv", &graph.smv(false)), Formula::ltl(&formula.to_string()), |own| (own.engine, own.bound) = (Engine::Bmc, Some(4)));
        let pasted = kripkit::check(&model("m.smv", &format!("{}LTLSPEC {}", graph.smv(false), given.formula)), &options).unwrap().properties.remove(0);
        prop_assert_eq!(given.trace.map(|trace| trace.step_count()), pasted.trace.map(|trace| trace.step_count()), "{}", given.formula);
    }
}
