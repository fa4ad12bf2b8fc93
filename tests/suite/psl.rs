//! PSL, against the same properties in LTL and CTL.

use kripkit::Verdict;
use proptest::prelude::*;

use crate::support::{check, model, random, seeded, smv};

const MEANINGS: &[(&str, &str)] = &[
    ("always p -> eventually! q", "LTLSPEC G (p -> F q)"),
    ("G p -> q", "LTLSPEC G (p -> q)"),
    ("F p & q -> p", "LTLSPEC (F (p & q)) -> p"),
    ("never p & next q", "LTLSPEC G !(p & X q)"),
    ("p -> q -> next! p", "LTLSPEC (p -> q) -> X p"),
    ("p | q xor next p", "LTLSPEC p | (q xor X p)"),
    ("p until q", "LTLSPEC (p U q) | G p"),
    ("p until! q", "LTLSPEC p U q"),
    ("p until !q", "LTLSPEC (p U !q) | G p"),
    ("p until_ q", "LTLSPEC q V p"),
    ("p until!_ q", "LTLSPEC p U (p & q)"),
    ("p before q", "LTLSPEC p V !q"),
    ("p before!_ q", "LTLSPEC !q U p"),
    ("[p U X q] | [q W p]", "LTLSPEC (p U X q) | (q U p) | G q"),
    ("X [p U q]", "LTLSPEC X (p U q)"),
    ("next[2](p) & X[0](q)", "LTLSPEC X X p & q"),
    ("next_a[1:2](p) | next_e![2:3](q)", "LTLSPEC X (p & X p) | X X (q | X q)"),
    ("next_event(p)(q)", "LTLSPEC G !p | (!p U (p & q))"),
    ("next_event!(p)[2](q)", "LTLSPEC !p U (p & X (!p U (p & q)))"),
    ("forall i in {0:1, 3} : (s = i -> next p)", "LTLSPEC s in {0, 1, 3} -> X p"),
    ("forany b in boolean : (always p = b)", "LTLSPEC G p | G !p"),
    ("AG p | q -> EX q", "SPEC (AG (p | q)) -> EX q"),
    ("AG (p -> A[p U q]) & E[q U p]", "SPEC AG ((p -> A[p U q]) & E[q U p])"),
];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn each_operator_has_its_meaning_and_its_precedence(graph in random::fair_graph(5)) {
        for (psl, plain) in MEANINGS {
            let report = check(&model("random.smv", &format!("{} {plain} PSLSPEC {psl};", graph.smv(false))));
            let [plain, psl] = &report.properties[..] else { unreachable!() };
            prop_assert_eq!((psl.kind, psl.verdict), ("psl", plain.verdict), "{}: {:?}", psl.formula, psl.reason);
        }
    }
}

#[test]
fn what_cannot_be_checked_is_named() {
    for (text, reason) in [
        ("always {p; p} |=> {p}", "sequence expressions"),
        ("(always p) abort p", "`abort`"),
        ("always p @ p", "in line 2"),
        ("forall i in {0:200} : forall j in {0:200} : p", "copies"),
    ] {
        let result = check(&smv(&format!("VAR p : boolean; PSLSPEC {text}"))).properties.remove(0);
        assert!(
            result.verdict == Verdict::Unknown && result.reason.as_ref().unwrap().contains(reason),
            "{result:?}"
        );
    }
}
