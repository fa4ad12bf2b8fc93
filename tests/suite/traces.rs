//! `learn` on traces, against a listing of all small formulas.

use std::sync::LazyLock;
use std::time::Duration;

use itertools::Itertools;
use kripkit::{LearnOptions, LearnReport, Learner, Limits, Log, LogOptions, Sample, Status, learn};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::oracle::formula::Tree;
use crate::oracle::word::{Word, formulas};
use crate::support::{Folder, random, seeded};

const OPERATORS: [&str; 8] = ["G", "F", "X", "!", "->", "&", "|", "U"];
const LISTED: usize = 4;

static SMALL: LazyLock<Vec<Tree>> = LazyLock::new(|| formulas(&OPERATORS, LISTED));

fn file(words: &[(Word, bool)], operators: &str) -> String {
    let class = |wanted: bool| {
        words.iter().filter(|own| own.1 == wanted).map(|own| own.0.line()).join("\n")
    };
    format!("{}\n---\n{}\n---\n{operators}\n---\np,q\n", class(true), class(false))
}

fn learned(text: &str, change: impl FnOnce(&mut LearnOptions)) -> LearnReport {
    let mut options = LearnOptions::default();
    change(&mut options);
    learn(&Sample::of_log(Log::parse("s.trace", text, &LogOptions::default()).unwrap()), &options)
        .unwrap()
}

/// The size of a smallest listed formula over some operators that makes at most so many errors.
fn least_size(words: &[(Word, bool)], operators: &[&str], errors: usize) -> Option<usize> {
    let is_allowed = |own: &&Tree| {
        own.subformulas()
            .iter()
            .all(|part| !matches!(part, Tree::Apply(operator, ..) if !operators.contains(operator)))
    };
    let fits = |own: &&Tree| {
        words.iter().filter(|(word, class)| word.meets(own) != *class).nth(errors).is_none()
    };
    SMALL.iter().filter(is_allowed).find(fits).map(|own| own.subformulas().len())
}

fn sample(most: usize) -> impl Strategy<Value = Vec<(Word, bool)>> {
    vec(random::word(4), 2..most)
        .prop_map(|words| words.into_iter().zip([true, false].into_iter().cycle()).collect())
}

/// Words in both classes, as a formula sorts them.
fn sorted_by(
    formula: &Tree,
    count: usize,
    lengths: std::ops::Range<usize>,
    has_loops: bool,
) -> Vec<(Word, bool)> {
    let random = &mut StdRng::seed_from_u64(1);
    let word = |_| {
        let letters =
            (0..random.random_range(lengths.clone())).map(|_| random.random()).collect_vec();
        let loop_start =
            (has_loops && random.random()).then(|| random.random_range(0..letters.len()));
        Word { letters, loop_start }
    };
    (0..count).map(word).map(|word| (word.clone(), word.meets(formula))).collect()
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn each_engine_finds_the_least_size(
        words in sample(7), operators in subsequence(OPERATORS.to_vec(), 3..=8),
        engine in select(&[Learner::Auto, Learner::Enumerate, Learner::Sat]),
    ) {
        let report = learned(&file(&words, &operators.join(",")), |own| (own.max_size, own.engine) = (Some(LISTED), engine));
        let expected = least_size(&words, &operators, 0);
        prop_assert_eq!(report.formulas.first().map(|own| own.size), expected);
        prop_assert_eq!(report.status == Status::Optimal, expected.is_some(), "{:?}", report.status);
    }

    #[test]
    fn noise_allows_just_so_many_errors(words in sample(12), errors in 1..3_usize) {
        prop_assume!(2 * errors < words.len());
        let noise = errors as f64 / words.len() as f64;
        let report = learned(&file(&words, "All operators"), |own| (own.max_size, own.noise) = (Some(LISTED), noise));
        prop_assert_eq!(report.formulas.first().map(|own| own.size), least_size(&words, &OPERATORS, errors));
        prop_assert!(report.formulas.iter().all(|own| own.misclassified.len() <= errors));
    }

    #[test]
    fn a_sample_is_inseparable_only_if_a_word_is_in_both_classes(words in sample(7)) {
        let spelled = |word: &Word| {
            let cycle = word.loop_start.map_or(&[][..], |start| &word.letters[start..]);
            word.letters.iter().chain(cycle.iter().cycle()).take(30).copied().collect_vec()
        };
        let clashes = words.iter().tuple_combinations().any(|(first, second)| first.1 != second.1 && spelled(&first.0) == spelled(&second.0));
        let report = learned(&file(&words, &OPERATORS.join(",")), |_| {});
        prop_assert_eq!(report.status, if clashes { Status::Inseparable } else { Status::Optimal });
    }
}

/// These sizes make rows of one, two and four words, and several blocks.
#[test]
fn any_number_of_traces_of_any_length_gives_the_hidden_formula() {
    let (p, q) = (&Tree::Atom(0), &Tree::Atom(1));
    let hidden = Tree::of("U", &[p, &Tree::of("&", &[q, &Tree::of("X", &[p])])]);
    for (count, lengths, has_loops) in
        [(60, 1..9, true), (120, 5..7, true), (700, 1..12, true), (100, 2200..2300, false)]
    {
        let report =
            learned(&file(&sorted_by(&hidden, count, lengths, has_loops), "G,F,X,U,!,&,|"), |_| {});
        assert_eq!(
            (report.status, &*report.formulas[0].formula),
            (Status::Optimal, "p U (q & X p)"),
            "{count}"
        );
    }
}

#[test]
fn beyond_the_exact_search_there_is_still_a_formula() {
    let mut words = sorted_by(&Tree::Atom(0), 80, 9..12, false);
    words
        .iter_mut()
        .zip([true, false].into_iter().cycle())
        .for_each(|(word, class)| word.1 = class);
    let limits = Limits::default().with_timeout(Duration::from_secs(2));
    let report = learned(&file(&words, "G,F,X,U,!,&,|"), |own| own.limits = limits);
    assert!(
        report.status == Status::BestSoFar && report.lower_bound < Some(report.formulas[0].size)
    );
}

#[test]
fn the_formula_and_the_depth_in_a_file_are_no_hints() {
    let text = "1,0;0,1::1\n---\n1,0;1,0::0\n---\nG,F,W,prop\n---\n1\n---\nG(x0)\n";
    let report = learned(text, |_| {});
    assert_eq!((&*report.formulas[0].formula, report.warnings[0].code), ("F x1", "operators"));
    assert_eq!(learned("1;1\n---\n1\n---\nG,F,!,&\n", |_| {}).status, Status::Inseparable);
}

#[test]
fn logs_of_any_format_are_examples_and_the_noise_is_named() {
    let run = |peak: u32, name: u32, class: &str| {
        format!("{name},20,{class}\n{name},{peak}.5,\n{name},21,\n")
    };
    let cool = (0..10).map(|own| run(30 + own, own, "pass")).join("");
    let hot = (10..20).map(|own| run(if own == 15 { 25 } else { 60 + own }, own, "fail")).join("");
    let folder = Folder::with(&[
        ("t.csv", &format!("test,heat,result\n{cool}{hot}")),
        ("good.log", "open\nclose\n--\nwait\n"),
        ("bad.log", "wait\nopen\n--\nopen\nclose\nopen\n"),
        ("m.kripke", "a: p -> a"),
    ]);
    let answer = folder.run("learn t.csv --noise 5% --json").json();
    assert_eq!(answer["formulas"][0]["misclassified"], serde_json::json!(["run 15"]));
    assert!(answer["formulas"][0]["formula"].as_str().unwrap().contains("heat"));
    assert!(
        folder
            .run("learn t.csv --atoms 'heat < 50' --noise 0.05 -q")
            .out
            .starts_with("G (heat < 50)")
    );
    assert!(
        folder.run("learn t.csv --atoms 'heat < 50'").out.contains("run 0 and run 15 are the same")
    );
    assert_eq!(folder.run("learn --positive good.log --negative bad.log").status, 0);
    for (line, said) in [
        ("learn good.log", "has no positive trace"),
        ("learn --positive good.log --negative m.kripke", "is a model, and good.log is a log"),
        ("learn t.csv --operators EX", "unknown operator `EX`"),
        ("learn t.csv --noise 0.5", "less than 0.5"),
        ("learn t.csv --ending open", "how each trace ends"),
    ] {
        let output = folder.run(line);
        assert!(output.status == 2 && output.err.contains(said), "{output:?}");
    }
}
