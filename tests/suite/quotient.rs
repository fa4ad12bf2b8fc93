//! The bisimulation quotient on BDDs, against the explicit search of the same model without padding.

use itertools::Itertools;
use kripkit::{InferOptions, LearnOptions, Model, RefinesReport, Sample, Selection, Status};
use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::refines::{as_system, included};
use crate::support::{model, random, seeded};

/// The model with `seen`, which is `p` and a free condition. With `is_padded` that is a comparison
/// on a word that no search can enumerate.
fn with_condition(text: &str, is_padded: bool) -> Model {
    let condition = match is_padded {
        true => "VAR wide : unsigned word[40]; DEFINE seen := p & wide < 0ud40_1000;",
        false => "VAR narrow : boolean; DEFINE seen := p & narrow;",
    };
    model("m.smv", &format!("{text}\n{condition}"))
}

/// The smallest formulas that separate the models, or `None` if one has no fair run.
fn learned(positive: Model, negative: Model) -> Option<(Status, Vec<String>)> {
    let mut options = LearnOptions::default();
    options.atoms = vec!["seen".to_owned(), "q".to_owned()];
    (options.max_size, options.all) = (Some(3), true);
    match kripkit::learn(&Sample::new(vec![positive], vec![negative]), &options) {
        Ok(own) => {
            Some((own.status, own.formulas.into_iter().map(|own| own.formula).sorted().collect()))
        }
        Err(error) if error.message().contains("fair run") => None,
        Err(error) => panic!("{error}"),
    }
}

/// Two processes, perhaps with compassion on their steps too.
fn fair_processes() -> impl Strategy<Value = String> {
    let pairs =
        vec!["one.running, q", "p, two.running", "i, !p", "two.running & !i, one.running & i"];
    (random::processes(), subsequence(pairs, 0..3)).prop_map(|(text, pairs)| {
        text + &pairs.iter().map(|pair| format!(" COMPASSION ({pair})")).join("")
    })
}

fn fair_model() -> impl Strategy<Value = String> {
    prop_oneof![random::fair_graph(4).prop_map(|graph| graph.smv(true)), fair_processes()]
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn no_formula_tells_a_quotient_from_its_model(text in fair_model(), is_first: bool) {
        let found = learned(with_condition(&text, is_first), with_condition(&text, !is_first));
        prop_assert!(found.as_ref().is_none_or(|own| own.0 == Status::Inseparable), "{:?}", found);
    }

    #[test]
    fn padding_changes_no_learned_formula(positive in fair_model(), negative in fair_model()) {
        let [padded, plain] = [true, false].map(|own| learned(with_condition(&positive, own), with_condition(&negative, own)));
        prop_assert_eq!(padded, plain);
    }

    #[test]
    fn padding_changes_no_refinement(own in random::graph(4), other in random::graph(3), is_fair: bool) {
        let own = as_system(&own) + if is_fair { " FAIRNESS q" } else { "" };
        let [padded, plain] = [true, false].map(|is_padded| {
            included(&with_condition(&own, is_padded), &with_condition(&as_system(&other), is_padded), "seen,q")
        });
        let summary = |report: &RefinesReport| (report.verdict, report.trace.as_ref().map(|own| own.step_count()));
        prop_assert_eq!(summary(&padded), summary(&plain));
    }
}

#[test]
fn a_wide_register_that_is_only_compared_is_not_enumerated() {
    let text = "MODULE main IVAR load : boolean; data : unsigned word[40];
        VAR register : unsigned word[40]; alarm : boolean; DEFINE high := register > 0ud40_5;
        ASSIGN init(alarm) := FALSE; next(register) := load ? data : register; next(alarm) := high;
        FAIRNESS load & data = 0ud40_0";
    let mut options = InferOptions::default();
    (options.operators, options.selection) = (Some("!,AG,AF".into()), Selection::All);
    options.atoms = vec!["high".to_owned(), "alarm".to_owned()];
    let report = kripkit::infer(&model("m.smv", text), 4, &options).unwrap();
    assert!(
        report.formulas.iter().any(|own| own.formula == "AG AF !alarm"),
        "{:?}",
        report.formulas
    );
}
