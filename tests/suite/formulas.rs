//! Formulas outside SMV files: what is accepted, and how it prints.

use kripkit::{CheckOptions, CheckReport, Engine, Formula, Model};
use proptest::prelude::*;

use crate::support::{Folder, check, check_one, model, random, seeded, smv, verdicts, warning};

fn checked(model: &Model, formula: &str) -> kripkit::Result<CheckReport> {
    let mut options = CheckOptions::default();
    options.formulas.push(Formula::new(formula));
    kripkit::check(model, &options)
}

#[track_caller]
fn prints(model: &Model, pairs: &[(&str, &str)]) {
    for (written, printed) in pairs {
        let report = checked(model, written).unwrap_or_else(|error| panic!("{written}: {error}"));
        assert_eq!(report.properties[0].formula, *printed, "{written}");
    }
}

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

#[test]
fn a_long_arrow_is_an_implication_and_one_line_has_no_comments() {
    let system = model("m.kripke", "atoms q\ns: p -> s");
    prints(
        &system,
        &[
            ("p --> q", "p -> q"),
            ("p-->q", "p -> q"),
            ("(p) ---> q", "p -> q"),
            ("p <--> q", "p <-> q"),
        ],
    );
    prints(&system, &[("p -- first\n --> q # second", "p -> q"), ("p /-- and --/ & q", "p & q")]);
    for written in ["p -- q", "p -- > q", "p # & q", "--> p", "p -- q\n"] {
        let error = checked(&system, written).expect_err(written);
        assert!(error.message().contains("has no comments"), "{written}: {error}");
    }
}

#[test]
fn files_keep_their_comments_beside_long_arrows() {
    let folder = Folder::with(&[
        ("m.kripke", "atoms q\ns: p -> s\nltl p --> q -- no\nltl G p -- yes # twice"),
        ("list", "--> a heading\n-----\np --> q\nLTLSPEC p; --> a note\np -- > q\n"),
        ("f.ltl", "--> a heading\np -- given\n& !q & (p\n--> q)\n"),
        ("m.txt", "{>0 0 p --> the only state\n}\n--> a heading\np --> !p -- no\n"),
    ]);
    let lines = |line: &str| {
        let result = folder.run(line).json();
        let properties = result["properties"].as_array().unwrap().iter();
        let formulas: Vec<_> = properties.map(|each| each["formula"].as_str().unwrap()).collect();
        (formulas.join(", "), result["warnings"].to_string().matches("ambiguous-comment").count())
    };
    assert_eq!(lines("check m.kripke --json"), ("p -> q, G p".to_owned(), 0));
    assert_eq!(lines("check m.kripke --properties list --json"), ("p -> q, p, p".to_owned(), 1));
    assert_eq!(lines("check m.txt --json"), ("p -> !p".to_owned(), 0));
    assert_eq!(folder.run("sat --file f.ltl").status, 1);
}

#[test]
fn in_an_smv_file_a_long_arrow_is_a_comment_with_a_warning() {
    let report = check(&smv("VAR p : boolean; --> fine\nINIT p\nSPEC p --> !p\n"));
    assert_eq!((verdicts(&report).as_str(), report.warnings.len()), ("h", 1));
    assert!(warning(&report, "ambiguous-comment").starts_with("test.smv:4:8: `--> !p`"));
}

#[test]
fn brackets_with_a_second_temporal_operator_hold_ltl() {
    let system = model("m.kripke", "init s\natoms r\ns: p -> t\nt: q -> t");
    for (written, printed, is_doubtful) in [
        ("A(p U q -> F r)", "A ((p U q) -> F r)", true),
        ("E[r & p U q | G q]", "E (r & (p U q) | G q)", true),
        ("A(p U q & q U r)", "A ((p U q) & (q U r))", true),
        ("A(r | p U (X q))", "A (r | (p U X q))", true),
        ("A[p U q -> r]", "A[p U (q -> r)]", true),
        ("A[p U q & AF r]", "A[p U (q & AF r)]", true),
        ("A[p U (q -> r)]", "A[p U (q -> r)]", false),
        ("A[!p U EX q]", "A[!p U EX q]", false),
        ("A((p U q) -> F r)", "A ((p U q) -> F r)", false),
        ("A(p -> F r)", "A (p -> F r)", false),
    ] {
        let report = checked(&system, written).unwrap();
        let is_warned = report.warnings.iter().any(|own| own.code == "ambiguous-precedence");
        assert_eq!((report.properties[0].formula.as_str(), is_warned), (printed, is_doubtful));
    }
    assert_eq!(verdicts(&checked(&system, "A(p U q -> F r)").unwrap()), "f");
    assert!(check(&smv("VAR p : boolean; SPEC E[p & p U !p]")).warnings.is_empty());
    let nested = format!("{}p{}", "A(p & p U ".repeat(100), ")".repeat(100));
    assert_eq!(verdicts(&checked(&system, &nested).unwrap()), "h");
}

#[test]
fn formulas_are_read_as_people_type_them() {
    let pairs = [
        ("GF(p) & FG!q", "G F p & F G !q"),
        ("XX p | GF[1..2] q", "X X p | G F[1,2] q"),
        ("AGEF p & AGE[p U q]", "AG EF p & AG E[p U q]"),
        ("1 U p | X 0", "(TRUE U p) | X FALSE"),
        ("p /\\ q \\/ r ==> p <==> q", "p & q | r -> (p <-> q)"),
        ("p | q ^ r & p", "p | (q xor r & p)"),
        ("p & q ^ r | p", "p & q xor r | p"),
        ("X[2] p & X[0] q & Y[2] r", "X X p & q & Y Y r"),
        ("F[1..3] p U[0:2] G[2..] q", "F[1,3] p U[0,2] G[2,+oo) q"),
        ("AX[2] p & EF[1..3] q", "AX AX p & EBF 1..3 q"),
        ("always (p implies eventually q)", "G (p -> F q)"),
        ("NOT p AND q Or r iff p", "!p & q | r <-> p"),
        ("p until next q", "p U X q"),
        ("eventually[0..2] next(F p)", "F[0,2] X F p"),
    ];
    prints(&model("m.kripke", "atoms q r\ns: p -> s"), &pairs);
    let system = smv("VAR p : boolean; q : boolean; r : boolean; n : 0..3;");
    prints(&system, &pairs);
    prints(
        &system,
        &[("not n = 1 and p", "!(n = 1) & p"), ("G (p -> next(q))", "G (p -> next(q))")],
    );
    prints(&model("m.kripke", "s: p -> s"), &[("G next(p)", "G X p")]);
    assert!(checked(&system, "G 1").unwrap().warnings.is_empty());
    for (written, hint) in [("F[2] p", "`[0,2]`"), ("X[1..2] p", "one number")] {
        assert!(checked(&system, written).unwrap_err().hint().unwrap().contains(hint));
    }
}

#[test]
fn a_declared_name_wins_over_an_operator() {
    let system = model("m.kripke", "atoms always not GF X[2] 1 b Fb \"Gb = 2\"\ns: and -> s");
    prints(
        &system,
        &[
            ("G always | not", "G always | not"),
            ("and and and or GF", "and & and | GF"),
            ("X[2] U X[2] b", "X[2] U X X b"),
            ("Fb & XFb & Xb", "Fb & X Fb & X b"),
            ("Gb = 2", "Gb = 2"),
        ],
    );
    assert_eq!(verdicts(&checked(&system, "1").unwrap()), "f");
}

#[test]
fn an_operator_may_be_glued_to_a_declared_name_in_any_model() {
    let net = r#"<pnml><net id="n"><place id="b"/></net></pnml>"#;
    for system in [
        model("m.kripke", "s: b -> s"),
        smv("VAR b : boolean;"),
        model("m.pnml", net),
        model("m.aag", "aag 1 0 1 0 0\n2 3\nl0 b\n"),
        model("m.bnet", "targets, factors\nb, !b\n"),
    ] {
        prints(
            &system,
            &[("Fb", "F b"), ("G(b->XF!b)|GFb", "G (b -> X F !b) | G F b"), ("AGEFb", "AG EF b")],
        );
        assert!(checked(&system, "Fc").unwrap_err().message().contains("`Fc`"));
    }
    prints(&model("m.pnml", net), &[("EFdeadlock", "EF deadlock")]);
    let (folder, line) =
        (Folder::with(&[("m.kripke", "s: b -> s")]), "--ctl 'K[Gb] AFb' --agent Gb=b");
    assert_eq!(folder.run(&format!("check m.kripke {line}")).status, 0);
    let system = smv("VAR c-1 : m; n : 0..3; MODULE m VAR b : boolean;");
    prints(&system, &[("Fc-1.b | Gn>1", "F c-1.b | G (n > 1)")]);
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
