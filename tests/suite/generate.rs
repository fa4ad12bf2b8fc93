//! Generated files against what they say of themselves.

use kripkit::{
    CheckOptions, Family, Formula, GenerateOptions, InfoOptions, LearnOptions, Limits, Sample,
    Status, Verdict,
};

use crate::support::{Folder, model};

pub const DESIGNS: [Family; 4] =
    [Family::Counter, Family::Ring, Family::Arbiter, Family::Philosophers];

pub fn generated(family: Family, size: usize, seed: u64) -> String {
    let (mut options, mut text) = (GenerateOptions::default(), Vec::new());
    (options.size, options.seed) = (Some(size), seed);
    kripkit::generate(family, &options, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn count(name: &str, text: &str) -> usize {
    let mut options = InfoOptions::default();
    options.count = true;
    kripkit::info(&model(name, text), &options).unwrap().states.unwrap().parse().unwrap()
}

#[test]
fn designs_have_the_answers_that_they_state() {
    for (family, size) in itertools::iproduct!(DESIGNS, 1..=4)
        .filter(|&(family, size)| size > 1 || family == Family::Counter)
    {
        let text = generated(family, size, size as u64);
        let mut options = CheckOptions::default();
        options.bound = Some(16);
        let report = kripkit::check(&model("design.smv", &text), &options).unwrap();
        let stated: Vec<&str> =
            text.lines().filter_map(|line| line.strip_prefix("-- expect: ")).collect();
        assert_eq!(stated.len(), report.properties.len());
        for (result, stated) in report.properties.iter().zip(stated) {
            let found = match (result.verdict, &result.trace) {
                (Verdict::Fails, _) if result.kind == "ctl" => "fails".to_owned(),
                (Verdict::Fails, Some(trace)) => {
                    format!("fails at bound {}", trace.step_count() - 1)
                }
                _ => "holds".to_owned(),
            };
            assert_eq!(found, stated, "{} in\n{text}", result.formula);
            assert!(
                result.verdict != Verdict::Unknown
                    || result.kind == "ltl" && result.bound == Some(16)
            );
        }
        if let Some(stated) =
            text.lines().find_map(|line| line.strip_prefix("-- reachable states: "))
        {
            let factor = |text: &str| {
                text.strip_prefix("2^").map_or_else(
                    || text.parse().unwrap(),
                    |power| 1 << power.parse::<usize>().unwrap(),
                )
            };
            assert_eq!(
                count("design.smv", &text),
                stated.split(" * ").map(factor).product::<usize>()
            );
        }
    }
}

#[test]
fn structures_are_connected_and_total() {
    for size in [1, 2, 7, 300] {
        let text = generated(Family::Structure, size, 5);
        assert_eq!(count("random.kripke", &text), size);
        assert!(
            text.lines()
                .filter_map(|line| line.split_once("->"))
                .all(|(_, targets)| (1..=2).contains(&targets.split_whitespace().count()))
        );
    }
}

#[test]
fn formulas_have_their_logic_and_their_size() {
    let structure = model("one.kripke", "a: p0 p1 -> a");
    for (size, seed) in itertools::iproduct!(1..20, 0..3) {
        for (family, formula) in
            [(Family::Ltl, Formula::ltl as fn(&str) -> Formula), (Family::Ctl, Formula::ctl)]
        {
            let text = generated(family, size, seed);
            let result = crate::support::check_one(&structure, formula(text.trim()), |options| {
                options.bound = Some(1)
            });
            assert_eq!(
                (result.formula.as_str(), result.kind == "ctl"),
                (text.trim(), family == Family::Ctl)
            );
            assert_eq!(
                text.matches(['p', '!', '&', '|', '>', 'X', 'F', 'G', 'U']).count(),
                size,
                "{text}"
            );
        }
    }
}

#[test]
fn a_sample_is_separated_by_a_formula_no_larger_than_the_hidden_one() {
    let folder = Folder::with(&[]);
    for (size, seed) in itertools::iproduct!(1..=5, 0..4) {
        folder.write("sample.sp", generated(Family::Sample, size, seed));
        let report = kripkit::learn(
            &Sample::load(folder.path().join("sample.sp"), &Limits::default()).unwrap(),
            &LearnOptions::default(),
        )
        .unwrap();
        assert!(report.status == Status::Optimal && report.formulas[0].size <= size);
    }
    folder.run("generate sample --formula 'EX (hot & AX cold)' --examples 40 -o given.sp");
    assert_eq!(folder.run("learn given.sp --json").json()["formulas"][0]["size"], 5);
}

#[test]
fn the_seed_decides_the_text() {
    for family in
        DESIGNS.into_iter().chain([Family::Structure, Family::Ltl, Family::Ctl, Family::Sample])
    {
        let body = |seed: u64| generated(family, 9, seed).replace(&format!("--seed {seed}"), "");
        assert_eq!(body(1), body(1));
        assert!((2..6).any(|seed| body(seed) != body(1)));
    }
}

#[test]
fn what_cannot_be_generated_is_refused() {
    for (line, reason) in [
        ("ring --size 1", "--size cannot be 1"),
        ("counter --atoms 3", "--atoms does not apply"),
        ("structure -o s.json", "as JSON"),
        ("rover --map S./E", "not a grid"),
        ("rover --size 2 --samples 3", "does not fit"),
        ("ltl --formula p", "--formula does not apply"),
        ("sample --formula 'p | !p'", "too few"),
        ("sample --formula 'G p'", "needs an `A` or an `E`"),
        ("sample --formula '\"a,b\"'", "plain names"),
    ] {
        let output = Folder::with(&[]).run(&format!("generate {line}"));
        assert!(output.status == 2 && output.err.contains(reason), "{output:?}");
    }
}
