//! What hardware flows need: reset functions, Yosys's names, witness circuits and the tools' protocols.

use itertools::Itertools;
use kripkit::{Limits, Model};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::certificate::{Aiger, faults};
use crate::support::{Folder, seeded};

const LATCHES: u32 = 5;
const GATES: u32 = 9;

/// Two inputs, and two bad states. A latch may reset to an input, to an earlier latch or to their product.
fn circuit(picks: &[u32]) -> String {
    let (mut picks, gate) = (picks.iter().copied(), 2 * (3 + LATCHES));
    let mut below = |limit: u32| picks.next().unwrap() % limit;
    let (end, constraints) = (gate + 2 * GATES, below(2));
    let mut lines =
        vec![format!("aag {} 2 {LATCHES} 0 {GATES} 2 {constraints}\n2\n4", end / 2 - 1)];
    for own in (6..gate).step_by(2) {
        let reset =
            [0, 0, 0, 1, own, below(own), if own > 6 { gate } else { 0 }][below(7) as usize];
        lines.push(format!("{own} {} {reset}", 6 + below(end - 6)));
    }
    lines.extend(
        [end - 2, end - 4]
            .into_iter()
            .chain((0..constraints).map(|_| 2 + below(end - 2)))
            .map(|own| own.to_string()),
    );
    lines.push(format!("{gate} 2 7"));
    lines.extend(
        (gate + 2..end)
            .step_by(2)
            .map(|own| format!("{own} {} {}", 2 + below(own - 2), 6 + below(own - 6))),
    );
    lines.join("\n") + "\n"
}

#[test]
fn a_failure_replays_and_a_pass_has_a_witness_circuit() {
    let (counts, mut runner) =
        (std::cell::RefCell::new([0; 3]), proptest::test_runner::TestRunner::new(seeded(250)));
    let inputs = (
        vec(0..5040_u32, 40),
        select(&["auto", "ic3", "induction", "bdd"]),
        select(&["", "--no-simplify"]),
    );
    let outcome = runner.run(&inputs, |(picks, engine, more)| {
        let text = circuit(&picks);
        let folder = Folder::with(&[("m.aag", &text)]);
        let output = folder.run(&format!(
            "check m.aag --engine {engine} {more} --bound 6 --certificate c.aag --witness w"
        ));
        if output.status == 0 {
            let witness = folder.read("c.aag");
            prop_assert_eq!(
                faults(&Aiger::read(&text), &Aiger::read(&witness)),
                Vec::<&str>::new(),
                "{}{}",
                text,
                witness
            );
            let latches: u32 = witness.split(' ').nth(3).unwrap().parse().unwrap();
            counts.borrow_mut()[usize::from(latches > LATCHES + 1)] += 1;
        } else {
            prop_assert!(
                !folder.path().join("c.aag").exists() && output.err.contains("no-certificate")
            );
            prop_assert!(output.status == 1 || engine == "induction", "{:?}", output);
        }
        for block in folder.read("w").split(".\n").filter(|own| own.starts_with('1')) {
            prop_assert!(Aiger::read(&text).accepts(block), "{}{}", text, block);
            counts.borrow_mut()[2] += 1;
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(counts.borrow().iter().all(|&count| count > 0), "{counts:?}");
}

/// A shift register of zeros, whose last bit is good by induction over three steps and no fewer.
const SHIFTING: &str = "aag 3 0 3 0 0 1 0\n2 0 0\n4 2 0\n6 4 0\n6\n";

#[test]
fn a_witness_circuit_remembers_the_steps_of_an_induction() {
    let (folder, model) = (Folder::with(&[("m.aag", SHIFTING)]), Aiger::read(SHIFTING));
    assert_eq!(faults(&model, &model), ["step"]);
    for _ in 0..2 {
        assert_eq!(
            folder.run("check m.aag --engine induction --no-simplify --certificate c.aag").status,
            0
        );
    }
    assert_eq!(faults(&model, &Aiger::read(&folder.read("c.aag"))), [""; 0]);
    let other = Aiger::read(&SHIFTING.replace("2 0 0", "2 1 0"));
    assert_eq!(faults(&other, &Aiger::read(&folder.read("c.aag"))), ["transition"]);
    folder.write("other.aag", SHIFTING);
    for refused in ["--certificate other.aag", "--invariant !l2 --certificate c.aag"] {
        assert_eq!(folder.run(&format!("check m.aag {refused}")).status, 2, "{refused}");
    }
}

#[test]
fn a_reset_may_not_depend_on_its_own_latch() {
    let error =
        Model::parse("m.aag", "aag 2 0 2 0 0\n2 2 5\n4 4 2\n", &Limits::default()).unwrap_err();
    assert!(error.to_string().contains("m.aag:2:5"), "{error}");
}

/// As `write_aiger -zinit` has it: `count` starts at 2, `seed` is not initialised, and the last latch
/// says whether the first step is over.
const COUNTER: &str = "aag 13 2 4 1 7 1\n2\n4\n6 7\n8 19\n10 25\n12 1\n26\n26\n14 6 9\n16 7 8\n18 15 17\n20 12 10\n22 13 4\n24 21 23\n26 6 9\n";
const SYMBOLS: &str =
    "i0 go\ni1 init:seed\nl0 core.n[0] count[0]\nl1 !core.n[1] !count[1]\nl2 seed\no0 full\n";
const MAP: &str = "input 0 0 go\ninit 1 0 seed\nlatch 0 0 core.n\nlatch 0 0 count\ninvlatch 1 1 core.n\ninvlatch 1 1 count\nlatch 2 0 seed\noutput 0 0 full\nninitff 3\n";
const LABELS: &str = r#"{"input_count": 2, "latch_count": 4, "inputs": [{"input": 0, "offset": 0, "path": ["\\go"]}], "asserts": [["\\core", "\\below"]]}"#;

#[test]
fn symbols_and_maps_give_aliases_inverses_and_buses() {
    let folder = Folder::with(&[
        ("named.aag", &format!("{COUNTER}{SYMBOLS}")),
        ("m.aag", COUNTER),
        ("m.aim", MAP),
    ]);
    for model in ["named.aag", "m.aag --signal-map m.aim"] {
        for (formula, status) in [
            ("count = 2 & X count = 3 & X X count = 0", 0),
            ("G (count < 11 & count = core.n & (count[1] <-> count >= 2) & count + 1 > 0)", 0),
            ("G (full <-> count in {3, 7})", 0),
            ("G count < 3", 1),
            ("G seed | G !seed", 0),
            ("!seed", 1),
            ("count[2]", 2),
        ] {
            assert_eq!(
                folder.run(&format!("check {model} --ltl '{formula}'")).status,
                status,
                "{model} {formula}"
            );
        }
        let table = folder.run(&format!("check {model} --vcd w.vcd")).out;
        assert!(
            table.lines().any(|row| row.contains("count") && row.contains("0ud2_3"))
                && !table.contains("[0]  "),
            "{table}"
        );
        let waves = folder.read("w.vcd");
        assert!(
            waves.contains(" 2 ") && waves.contains(" count $end") && waves.contains("module core"),
            "{waves}"
        );
        let rules = folder.run(&format!("infer {model} --about count")).out;
        assert!(rules.contains("AG AF (\"count\" = 0ud2_3)") && !rules.contains("(l0"), "{rules}");
    }
    let step = &folder.run("check named.aag --json").json()["properties"][0]["trace"]["steps"][0];
    assert_eq!(
        (&step["state"]["!core.n[1] !count[1]"], &step["defines"]["count"]),
        (&false.into(), &"0ud2_2".into())
    );
}

#[test]
fn a_map_labels_assertions_and_has_to_fit_the_circuit() {
    let folder = Folder::with(&[("m.aag", COUNTER), ("m.ywa", LABELS)]);
    let result = &folder.run("check m.aag --signal-map m.ywa --property core.below --json").json()
        ["properties"][0];
    assert_eq!((&result["name"], &result["formula"]), (&"b0".into(), &"!core.below".into()));
    for (text, place) in [
        ("latch 4 0 x", "1:7"),
        ("\nwire 28 0 x", "2:6"),
        ("latch x", "1:1"),
        (&LABELS.replace('4', "5"), "1:1"),
        ("{\"input_count\": []}", "1:"),
    ] {
        folder.write("bad", text);
        let output = folder.run("check m.aag --signal-map bad");
        assert!(output.status == 2 && output.err.contains(&format!("bad:{place}")), "{output:?}");
    }
}

/// A counter of two bits. The first bad state is never met and the second at step 3, as is its justice.
const LATE: &str = "aag 6 0 2 0 4 2 0 1\n2 3\n4 11\n0\n12\n1\n12\n6 2 5\n8 3 4\n10 7 9\n12 2 4\n";
const WORDS: &str =
    "1 sort bitvec 1\n2 sort bitvec 3\n3 zero 2\n4 state 2 n\n5 init 2 4 3\n6 inc 2 4\n7 next 2 4 6
8 constd 2 5\n9 eq 1 4 8\n10 bad 9\n11 one 2\n12 eq 1 4 11\n13 bad 12\n";

#[test]
fn symbiyosys_gets_one_verdict_on_the_whole_design() {
    let folder = Folder::with(&[("late.aag", LATE), ("safe.aag", SHIFTING), ("words.btor", WORDS)]);
    let failure = "1\nb1\n00\n\n\n\n\n.\n";
    for (arguments, expected) in [
        ("suprove late.aag", failure),
        ("suprove safe.aag", "0\n"),
        ("suprove +simple_liveness late.aag", "1\nj0\n00\n\n\n\n\n.\n"),
        ("aigbmc 2 late.aag", "2\n"),
        ("aigbmc 3 late.aag", failure),
        ("rIC3 --witness late.aag", failure),
        ("rIC3 --bmc-max-k 2 -e bmc -v 0 --witness late.aag", "2\n"),
    ] {
        let output = folder.run(&format!("sby {arguments}"));
        assert_eq!((output.status, &*output.out), (0, expected), "{arguments}");
    }
    for (arguments, count, expected) in [
        ("1 -kmax 9", 1, "b1 @0 @1"),
        ("1 -kmax 0", 1, ""),
        ("0 -kmax 4", 2, "b1 @0 @1"),
        ("0 -kmax 5", 2, "b0 @0 @1 @2 @3 @4 @5 b1 @0 @1"),
        ("1 -kmax 5 -kmin 2", 1, "b0 @0 @1 @2 @3 @4 @5"),
    ] {
        let text = folder.run(&format!("sby btormc --stop-first {arguments} -v 1 words.btor")).out;
        assert_eq!(text.lines().filter(|line| line.starts_with(['b', '@'])).join(" "), expected);
        assert!(
            text.contains(&format!("calling BMC on {count} properties"))
                && text.contains("deleting model checker:")
        );
    }
}

#[test]
fn a_bounded_search_that_is_cut_short_gives_symbiyosys_no_verdict() {
    let hard = "1 sort bitvec 1\n2 sort bitvec 64\n3 input 2\n4 input 2\n5 mul 2 3 4\n6 inc 2 4\n7 mul 2 6 3\n8 add 2 5 3\n9 neq 1 7 8\n10 bad 9\n";
    let folder = Folder::with(&[("hard.btor", hard), ("late.aag", LATE)]);
    folder.run("export hard.btor --to aiger -o hard.aig");
    for arguments in [
        "aigbmc 3 hard.aig",
        "btormc -kmax 3 hard.btor",
        "aigbmc 3 hard.btor",
        "aigbmc late.aag",
        "suprove -x late.aag",
    ] {
        let output = folder.run(&format!("--timeout 0.3 sby {arguments}"));
        assert!(output.status != 0 && output.out.is_empty(), "{arguments}: {output:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_with_an_engines_name_is_that_engine() {
    let folder = Folder::with(&[("late.aag", LATE)]);
    let link = folder.path().join("aigbmc");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_kripkit"), &link).unwrap();
    let output = std::process::Command::new(link)
        .current_dir(folder.path())
        .args(["2", "late.aag"])
        .output();
    assert_eq!(output.unwrap().stdout, b"2\n");
}

#[test]
fn the_competition_gets_an_answer_and_its_evidence() {
    let folder =
        Folder::with(&[("late.aag", LATE), ("safe.aag", SHIFTING), ("words.btor2", WORDS)]);
    assert_eq!(folder.run("late.aag sat unsat.aag").out, "sat\n");
    assert!(folder.read("sat").starts_with("1\nb1\n") && !folder.path().join("unsat.aag").exists());
    assert_eq!(folder.run("hwmcc safe.aag sat unsat.aag").out, "unsat\n");
    assert_eq!(faults(&Aiger::read(SHIFTING), &Aiger::read(&folder.read("unsat.aag"))), [""; 0]);
    assert_eq!(folder.run("hwmcc words.btor2 sat unsat").out, "sat\n");
    assert!(folder.read("sat").starts_with("sat\nb"));
    for line in ["late.aag safe.aag words.btor2", "hwmcc late.aag safe.aag unsat"] {
        assert_eq!((folder.run(line).status, folder.read("safe.aag")), (2, SHIFTING.to_owned()));
    }
}
