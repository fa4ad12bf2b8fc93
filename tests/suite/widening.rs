//! Without `--atoms`, `learn` looks at all that the models share, or names what it left out.

use kripkit::{InferOptions, LearnOptions, LearnReport, Model, Sample, Selection, Status};

use crate::support::{model, smv};

fn learned(positive: Model, negative: Model, max_size: Option<usize>) -> LearnReport {
    let mut options = LearnOptions::default();
    options.max_size = max_size;
    kripkit::learn(&Sample::new(vec![positive], vec![negative]), &options).unwrap()
}

/// Two models that have the `fillings` in place of `#`, beside a Boolean that tells nothing.
fn differing(body: &str, fillings: [&str; 2]) -> LearnReport {
    let [positive, negative] =
        fillings.map(|own| smv(&format!("VAR b : boolean; {}", body.replace('#', own))));
    learned(positive, negative, None)
}

#[test]
fn a_difference_is_found_in_any_definition_or_variable() {
    let symbols = (0..300).map(|number| format!("v{number}")).collect::<Vec<_>>().join(", ");
    let cases = [
        ("DEFINE x := #;", ["b", "FALSE"]),
        ("DEFINE x := #;", ["TRUE", "FALSE"]),
        ("DEFINE x := #;", ["3", "4"]),
        ("DEFINE x := b ? 1000 : #;", ["-300", "212"]),
        ("DEFINE x := {1, #};", ["2", "3"]),
        ("FROZENVAR x : 0..1000; ASSIGN init(x) := #;", ["5", "517"]),
        ("FROZENVAR x : unsigned word[40]; ASSIGN init(x) := 0ud40_#;", ["0", "4294967296"]),
        (&format!("FROZENVAR x : {{{symbols}}}; ASSIGN init(x) := #;"), ["v280", "v290"]),
    ];
    for (body, fillings) in cases {
        let report = differing(body, fillings);
        assert_eq!(report.status, Status::Optimal, "{body}: {:?}", report.reason);
        assert!(report.formulas[0].formula.contains('x'), "{body}");
    }
}

#[test]
fn inseparable_means_that_every_value_was_looked_at() {
    let body = "VAR x : 0..99; ASSIGN init(x) := 0; next(x) := #;";
    let report = differing(body, ["(x + 1) mod 100", "x = 99 ? 0 : x + 1"]);
    assert_eq!(report.status, Status::Inseparable);
    assert!(report.atoms.iter().any(|atom| atom == "x / 64 mod 2 = 1"), "{:?}", report.atoms);
}

#[test]
fn what_cannot_be_observed_is_named() {
    let report = differing("FROZENVAR x : unsigned word[#]; INIT x = 0ud#_0", ["4", "5"]);
    assert_eq!(report.status, Status::Unknown);
    assert!(report.reason.unwrap().contains("values of `x`;"));
}

#[test]
fn a_size_that_is_too_small_for_the_first_atoms_may_do_for_later_ones() {
    let counter = |start: u32| {
        smv(&format!(
            "VAR n : 0..30; DEFINE full := n = 30; ASSIGN init(n) := {start}; next(n) := full ? n : n + 1;"
        ))
    };
    assert_eq!(learned(counter(17), counter(18), Some(1)).formulas[0].formula, "n = 17");
}

#[test]
fn tokens_are_counted() {
    let net = |tokens: u32| {
        let place = format!(
            r#"<place id="a"><initialMarking><text>{tokens}</text></initialMarking></place>"#
        );
        let kind = "http://www.pnml.org/version-2009/grammar/ptnet";
        model(
            "n.pnml",
            &format!(r#"<pnml><net id="n" type="{kind}"><page id="g">{place}</page></net></pnml>"#),
        )
    };
    assert_eq!(learned(net(6), net(5), None).formulas[0].formula, "a >= 6");
    assert_eq!(learned(net(5), net(5), None).status, Status::Inseparable);
    assert_eq!(learned(net(5000), net(5001), None).status, Status::Unknown);
}

#[test]
fn inference_sees_definitions_and_large_enumerations() {
    let source = smv("VAR n : 0..20; e : {a, b, c, d, f, g, h, i, j}; DEFINE full := n = 20;
         ASSIGN init(n) := 0; next(n) := full ? 0 : n + 1; init(e) := j; next(e) := e;");
    let mut options = InferOptions::default();
    (options.operators, options.selection) = (Some("AG,AF".into()), Selection::All);
    let report = kripkit::infer(&source, 3, &options).unwrap();
    let mut found: Vec<&str> = report.formulas.iter().map(|own| own.formula.as_str()).collect();
    found.sort_unstable();
    assert_eq!(found, ["AG (e = j)", "AG AF full"]);
}
