//! `check` and `infer` on logs.

use itertools::Itertools;
use kripkit::{
    CheckOptions, Ending, Formula, Log, LogOptions, PropertyResult, RulesOptions, Verdict,
    check_log, infer_log,
};
use proptest::prelude::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::oracle::formula::Tree;
use crate::oracle::word::Word;
use crate::support::{Folder, random, seeded};

fn log(name: &str, text: &str, ending: Ending) -> Log {
    let mut options = LogOptions::default();
    options.ending = ending;
    Log::parse(name, text, &options).unwrap()
}

fn checked(log: &Log, formula: &str) -> PropertyResult {
    let mut options = CheckOptions::default();
    options.formulas.push(Formula::ltl(formula));
    check_log(log, &options).unwrap().properties.remove(0)
}

fn of_word(word: &Word, ending: Ending) -> Log {
    log("w.trace", &format!("{}\n---\n---\n---\np,q\n", word.line()), ending)
}

fn rules(log: &Log) -> Vec<String> {
    infer_log(log, &RulesOptions::default())
        .unwrap()
        .formulas
        .into_iter()
        .map(|own| own.formula)
        .collect()
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn each_ending_has_its_semantics(word in random::word(5), formula in random::ltl(), rest in random::word(3)) {
        let holds = |ending| checked(&of_word(&word, ending), &formula.to_string()).verdict == Verdict::Holds;
        prop_assert_eq!(holds(Ending::Stop), word.meets(&formula));
        let loop_start = word.loop_start.or(Some(word.letters.len() - 1));
        prop_assert_eq!(holds(Ending::Repeat), Word { loop_start, ..word.clone() }.meets(&formula));
        let longer = Word { letters: [&word.letters[..], &rest.letters].concat(), loop_start: Some(word.letters.len()) };
        prop_assert!(word.loop_start.is_some() || holds(Ending::Open) || !longer.meets(&formula));
    }

    #[test]
    fn wide_windows_look_just_so_far(word in random::word(12), first in 0..9_usize, more in 0..9_usize, is_past: bool) {
        let until = Tree::Apply(if is_past { "S" } else { "U" }, Some((first, first + more)), vec![Tree::Atom(0), Tree::Atom(1)]);
        let (word, formula) = (Word { loop_start: word.loop_start.filter(|_| !is_past), ..word }, Tree::of("F", &[&until]));
        prop_assert_eq!(checked(&of_word(&word, Ending::Stop), &formula.to_string()).verdict == Verdict::Holds, word.meets(&formula));
    }

    #[test]
    fn a_violation_is_the_first_step_that_breaks_the_body(word in random::word(24), body in random::plain_ltl()) {
        let word = Word { loop_start: None, ..word };
        let result = checked(&of_word(&word, Ending::Stop), &format!("G ({body} | false)"));
        let is_broken = |&step: &usize| !Word { letters: word.letters[step..].to_vec(), loop_start: None }.meets(&body);
        let broken = (0..word.letters.len()).filter(is_broken).collect_vec();
        prop_assert_eq!(result.violations.first().map(|own| (own.step, own.count)), broken.first().map(|&step| (step, broken.len())));
        let is_certain = |&last: &usize| {
            let prefix = Word { letters: word.letters[..=last].to_vec(), loop_start: None };
            checked(&of_word(&prefix, Ending::Open), &format!("G ({body} | false)")).verdict == Verdict::Fails
        };
        prop_assert_eq!(result.certain_at, broken.first().and_then(|&step| (step..word.letters.len()).find(is_certain)));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_rule_holds_on_every_run(words in proptest::collection::vec(random::word(6), 1..4), repeats: bool) {
        let text = format!("{}\n---\n0,0::0\n---\n---\np,q\n", (0..6).flat_map(|_| &words).map(Word::line).join("\n"));
        let (log, mut options) = (log("w.trace", &text, if repeats { Ending::Repeat } else { Ending::Stop }), RulesOptions::default());
        options.all = true;
        for rule in infer_log(&log, &options).unwrap().formulas {
            let violations = checked(&log, &rule.formula).violations;
            prop_assert!(violations.iter().all(|own| own.run.starts_with("negative")), "{}", rule.formula);
        }
    }
}

#[test]
fn a_column_with_decimal_points_divides_exactly() {
    let halved = |text| checked(&log("a.csv", text, Ending::Stop), "G x / 2 <= 1").verdict;
    assert_eq!([halved("x\n2.0\n3.0\n"), halved("x\n2\n3\n")], [Verdict::Fails, Verdict::Holds]);
}

#[test]
fn an_open_request_gets_a_warning() {
    let mut options = CheckOptions::default();
    options.formulas.push(Formula::ltl("G (asks -> F answers)"));
    let warnings = |text| check_log(&log("a.csv", text, Ending::Open), &options).unwrap().warnings;
    assert_eq!(warnings("asks,answers\n0,1\n1,0\n")[0].code, "pending");
    assert!(warnings("asks,answers\n1,0\n0,1\n").is_empty());
}

/// A request is answered within four steps, and a fan follows the heat. `coin` has no bearing on anything.
fn plant(steps: usize) -> String {
    let (random, mut text) =
        (&mut StdRng::seed_from_u64(2), "time,asks,answers,heat,fan,coin\n".to_owned());
    let (mut wait, mut heat, mut fan) = (0, 50, false);
    for time in 0..steps {
        let (asks, answers) =
            (wait == 0 && random.random_ratio(1, 12) || time + 1 == steps, wait == 1);
        text += &format!("{time},{asks},{answers},{heat},{fan},{}\n", random.random::<bool>());
        wait = if asks { random.random_range(2..5) } else { (wait - 1).max(0) };
        (heat, fan) = (
            heat + random.random_range(0..6) * if fan { -1 } else { 1 },
            heat > 80 || fan && heat > 40,
        );
    }
    text
}

#[test]
fn planted_rules_are_found_and_chance_is_not() {
    let found = rules(&log("plant.csv", &plant(6000), Ending::Open));
    for rule in ["G (asks -> F answers)", "G (heat > 80 -> X fan)"] {
        assert!(found.iter().any(|own| own == rule), "{found:?}");
    }
    assert!(found.iter().all(|own| !own.contains("coin") && !own.contains("time")), "{found:?}");
    // The last request is still open.
    assert!(
        !rules(&log("plant.csv", &plant(6000), Ending::Stop))
            .contains(&"G (asks -> F answers)".to_owned())
    );
}

#[test]
fn events_exclude_each_other_without_a_rule_and_list_their_successors() {
    let text =
        "open\nread\nclose\n--\nopen\nwrite\nread\nclose\nwait\n--\nwait\nwait\n--\n".repeat(8);
    let found = rules(&log("files.log", &text, Ending::Stop));
    assert!(found.contains(&"G (open -> X (read | write))".to_owned()), "{found:?}");
    assert!(found.iter().all(|own| !own.starts_with("G !(")), "{found:?}");
}

#[test]
fn the_commands_say_where_and_that_nothing_is_proved() {
    let folder = Folder::with(&[("plant.csv", &plant(400)), ("zero.csv", "n\n3\n0\n")]);
    let inferred = folder.run("infer plant.csv -o rules.ltl --report rules.html").out;
    assert!(
        inferred.contains("observed in 400 steps of 1 run, and not proved")
            && inferred.contains("It applied")
    );
    assert_eq!(folder.run("check plant.csv --properties rules.ltl").status, 0);
    assert!(folder.run("infer plant.csv --json").json()["formulas"][0]["exercised"].is_u64());
    let answer = folder
        .run("check plant.csv --invariant 'time != 300' --json --report run.html --vcd run.vcd")
        .json();
    let result = &answer["properties"][0];
    assert_eq!([&result["violations"][0]["line"], &result["trace"]["first_step"]], [302, 297]);
    assert!(
        folder.read("run.html").contains(">300</th>") && folder.read("run.vcd").contains("heat")
    );
    assert_eq!(
        folder
            .run("check plant.csv --ltl 'G next(time) >= time' --ltl 'G (fan = 1 -> fan)'")
            .status,
        0
    );
    assert_eq!(folder.run("check zero.csv --invariant 'n != 0 -> 6 / n = 2'").status, 0);
    for (line, said) in [
        ("check plant.csv", "no properties of its own"),
        ("check plant.csv --ctl 'EF fan'", "only LTL"),
        ("check plant.csv --ltl 'F fan' --engine bmc", "--engine needs a model"),
        ("check plant.csv --ltl 'F fun'", "did you mean `fan`?"),
        ("check zero.csv --ltl 'F n = 0' --report plant.csv", "is not replaced"),
        ("check zero.csv --invariant '6 / n = 2'", "line 3: a formula has no value"),
        ("simulate plant.csv", "is a log of runs, not a model"),
    ] {
        let output = folder.run(line);
        assert!(output.status == 2 && output.err.contains(said), "{line}: {output:?}");
    }
}
