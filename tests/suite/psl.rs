//! PSL, against the same properties in LTL and CTL, and its sequences against their definitions.

use itertools::Itertools;
use kripkit::Verdict;
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::sequence::{HORIZON, Letter, Sequence};
use crate::support::{check, model, random, seeded, smv, verdict_of};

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
    ("p || q && next p == q", "LTLSPEC p | (q & X p = q)"),
    ("p && q | next p", "LTLSPEC p & (q | X p)"),
    ("p ^ next q", "LTLSPEC p xor X q"),
    ("next_event_a!(p)[1:2](q)", "LTLSPEC !p U (p & q & X (!p U (p & q)))"),
    ("next_event_e!(p)[2:3](q)", "LTLSPEC !p U (p & X (!p U (p & (q | X (!p U (p & q))))))"),
    ("forall i in {1, 2} : next[i](p)", "LTLSPEC X p & X X p"),
    ("forany b in {p, q} : (always b)", "LTLSPEC G p | G q"),
    ("never {p; q} & p", "LTLSPEC G !(p & X q) & p"),
    ("always {p[*]; q}", "LTLSPEC G ((p U q) | G p)"),
    ("eventually! {p[+]; !p}", "LTLSPEC F (p & X !p)"),
    ("always {p; p} |=> {[*]; q}!", "LTLSPEC G (p & X p -> X X F q)"),
    ("{p; q}(always p)", "LTLSPEC p & X q -> X G p"),
    ("{{{p} | {q}}[*]; !p & !q}!", "LTLSPEC F (!p & !q)"),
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

fn sequence() -> impl Strategy<Value = Sequence> {
    let counts = || {
        (0..3_usize, proptest::option::of(0..2_usize))
            .prop_map(|(least, more)| (least, more.map(|own| least + own)))
    };
    let step = || (0..2_usize, any::<bool>()).prop_map(|(atom, value)| Sequence::Step(atom, value));
    let leaf = prop_oneof![
        3 => step(),
        2 => (step(), counts()).prop_map(|(step, counts)| Sequence::Repeat(step.into(), counts)),
        1 => (select(&["[->", "[="][..]), 0..2_usize, counts()).prop_map(|(sign, atom, counts)| Sequence::Count(sign, atom, counts)),
    ];
    leaf.prop_recursive(2, 4, 2, move |inner| {
        let signs = select(&[";", ";", ":", "|", "&", "&&"][..]);
        prop_oneof![
            5 => (signs, inner.clone(), inner.clone()).prop_map(|(sign, left, right)| Sequence::Join(sign, left.into(), right.into())),
            1 => (inner, counts()).prop_map(|(inner, counts)| Sequence::Repeat(inner.into(), counts)),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn sequences_match_as_they_are_defined(sequence in sequence(), letters in proptest::collection::vec(any::<[bool; 2]>(), 1..5), start in 0..4_usize) {
        let (length, start) = (letters.len(), start % letters.len());
        let at = |time: usize| letters[if time < length { time } else { start + (time - start) % (length - start) }];
        let word: Vec<Letter> = (0..=HORIZON).map(|time| Some(at(time))).collect();
        let [p, q] = [0, 1].map(|atom| (0..length).filter(|&time| letters[time][atom]).map(|time| format!("t = {time} | ")).join(""));
        let report = check(&smv(&format!(
            "VAR t : 0..4; ASSIGN init(t) := 0; next(t) := t >= {} ? {start} : t + 1; DEFINE p := {p}FALSE; q := {q}FALSE;
            PSLSPEC {sequence}!; PSLSPEC {sequence} |-> p; PSLSPEC {sequence} |=> q; PSLSPEC {sequence};",
            length - 1
        )));
        let last = sequence.last_steps(&word);
        let may_still_match = |known: usize| !sequence.last_steps(&[&word[..known], &[None; HORIZON]].concat()).is_empty();
        let expected = [
            !last.is_empty(),
            last.iter().all(|&time| at(time)[0]),
            (0..HORIZON).all(|time| sequence.ends(&word, 0) >> time & 1 == 0 || at(time)[1]),
            may_still_match(HORIZON / 2),
        ];
        for (result, holds) in report.properties.iter().zip(expected) {
            let is_refused = result.reason.as_ref().is_some_and(|reason| reason.contains("without a bound"));
            prop_assume!(!is_refused);
            prop_assert_eq!(result.verdict, verdict_of(holds), "{}: {:?}", result.formula, result.reason);
        }
    }
}

#[test]
fn a_property_may_have_a_name_an_instance_and_bits_of_a_word() {
    let text =
        "MODULE main VAR c : cell; PSLSPEC NAME low := always select(w, 1, 1) == 0ub1_0 IN c;
        MODULE cell VAR w : word[2]; INVAR w < 0ud2_2";
    let result = check(&model("m.smv", text)).properties.remove(0);
    assert_eq!((result.name.as_deref(), result.verdict), (Some("low"), Verdict::Holds));
}

#[test]
fn what_cannot_be_checked_is_named() {
    for (text, reason) in [
        ("{{p; TRUE}[*]} |=> {p}", "several steps without a bound"),
        ("never {p; next p}", "made of conditions"),
        ("never {{p[*9999]}[*9999]}", "too long"),
        ("never {{{p} | {[*2]}}[*40]}", "operators"),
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
