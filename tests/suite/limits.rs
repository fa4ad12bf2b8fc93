//! What is large but ordinary works. What is past a limit is refused, within little time and memory.

use std::io::Write;

use itertools::Itertools;
use kripkit::{Limits, Model};

use crate::support::{Folder, check, smv, verdicts};

const LONG: usize = 100_000;
const HEAD: &str = "MODULE main VAR p : boolean; n : 0..7;";

#[test]
fn a_long_chain_of_conjunctions_works() {
    let chain = (0..LONG).map(|link| ["p", "n != 3", "n != 5"][link % 3]).join(" & ");
    let text = format!("{HEAD} INVAR {chain} INVARSPEC {chain} & n != 4 INVARSPEC {chain}");
    let output = Folder::with(&[("m.smv", &text)]).run("check m.smv --quiet");
    let words = output.out.lines().map(|line| &line[..11]).sorted().collect_vec();
    assert_eq!(words, ["fails   [0]", "holds   [1]"]);
    assert!(output.out.len() < 5000, "a formula of that length is cut short");
}

#[test]
fn a_long_case_works() {
    let branches = (0..LONG).map(|link| format!("n = {} : {};", link % 7, link % 5)).join("\n");
    let text = format!(
        "VAR n : 0..7; DEFINE d := case {branches} TRUE : 9; esac; INVARSPEC d < 5 <-> n < 7 INVARSPEC d != 9"
    );
    assert_eq!(verdicts(&check(&smv(&text))), "hf");
}

#[test]
fn a_long_chain_of_definitions_works() {
    let chain = (0..LONG).map(|link| format!("d{link} := d{} xor q;", link + 1)).join("\n");
    let text = format!(
        "VAR p : boolean; q : boolean; DEFINE {chain} d{LONG} := p; INVARSPEC d0 = p INVARSPEC d1 = p"
    );
    assert_eq!(verdicts(&check(&smv(&text))), "hf");
}

#[test]
fn a_long_chain_of_temporal_operands_works() {
    let chain = (0..LONG).map(|link| ["p", "X p", "n != 3"][link % 3]).join(" -> ");
    let folder = Folder::with(&[("m.smv", &format!("{HEAD} LTLSPEC G ({chain} -> FALSE)"))]);
    assert_eq!(folder.run("check m.smv --memory 1G").status, 1);
}

#[track_caller]
fn refuses(name: &str, contents: impl AsRef<[u8]>, cause: &str) {
    let folder = Folder::with(&[]);
    folder.write(name, contents);
    let output = folder.run(&format!("check {name} --memory 300M --timeout 60"));
    assert!(output.status == 2 && output.err.contains(cause), "{cause}: {output:?}");
}

#[test]
fn smv_past_a_limit_is_refused() {
    let doubling = |operator: &str| {
        (0..50).map(|link| format!("d{} := d{link} {operator} d{link};", link + 1)).join(" ")
    };
    let modules = |count: usize, body: &str| {
        let module = |level: usize| {
            format!("MODULE m{level} VAR {}", body.replace('#', &format!("m{}", level + 1)))
        };
        format!(
            "VAR top : m0; {} MODULE m{count} VAR p : boolean;",
            (0..count).map(module).join("\n")
        )
    };
    for (body, cause) in [
        ("VAR w : word[65537];".to_owned(), "65537 bits"),
        (format!("VAR d0 : word[4]; DEFINE {}", doubling("::")), "131072 bits"),
        ("VAR a : array 0..4000 of array 0..4000 of boolean;".to_owned(), "4194304 variables"),
        ("VAR a : array 0..60000 of word[60000];".to_owned(), "16777216 bits"),
        (format!("VAR a : {}boolean;", "array 0..0 of ".repeat(65)), "64 dimensions"),
        (format!("INVARSPEC p{}", "[0]".repeat(LONG)), "fields and subscripts"),
        (modules(60, "left : #; right : #;"), "expand too far"),
        (modules(1001, "only : #;"), "expand too far"),
        ("LTLSPEC G[0,10001] p".to_owned(), "at most 10000"),
        (format!("VAR x : integer; DEFINE d0 := 7; {}", doubling("*")), "100,000 digits"),
        (format!("VAR x : integer; INVARSPEC x < {}", "9".repeat(LONG)), "10000 digits"),
        (format!("INVARSPEC n < {}", "9".repeat(100)), "does not fit in 32 bits"),
    ] {
        refuses("m.smv", format!("{HEAD} {body}"), cause);
    }
}

#[test]
fn nesting_has_a_limit() {
    let text = format!("{HEAD} INVARSPEC {}p", "!".repeat(500_000));
    let error = Model::parse("m.smv", text, &Limits::default()).unwrap_err();
    assert_eq!(error.message(), "this is nested more than 500000 deep");
}

#[test]
fn a_header_cannot_ask_for_memory() {
    refuses("m.aig", "aig 2000000000 2000000000 0 0 0\n", "at most 4194304");
    refuses("m.aag", "aag 2000000000 0 0 2000000000 0\n", "the end of the file");
    refuses("m.aag", "aag 1 1 0 0 0 0 0 1\n2\n2000000000\n", "the end of the file");
}

#[test]
fn entities_are_not_expanded() {
    let entity =
        |level: usize| format!("<!ENTITY e{} '{}'>", level + 1, format!("&e{level};").repeat(10));
    let prologue = format!("<!DOCTYPE any [<!ENTITY e0 'ha'>{}]>", (0..12).map(entity).join(""));
    refuses(
        "m.pnml",
        format!("{prologue}<pnml><net><place id='&e12;'/></net></pnml>"),
        "&e12;` is not one",
    );
    refuses("m.sbml", format!("{prologue}<sbml>&e12;</sbml>"), "&e12;` is not one");
}

#[test]
fn a_small_file_cannot_unpack_to_any_size() {
    let mut mebibyte = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    mebibyte.write_all(&vec![b' '; 1 << 20]).unwrap();
    refuses("m.smv.gz", mebibyte.finish().unwrap().repeat(1025), "more than 1 GiB");
}

#[test]
fn only_the_logarithmic_encoding_takes_any_bound() {
    let folder = Folder::with(&[("m.smv", &format!("{HEAD} INVARSPEC p"))]);
    let refused = folder.run("export m.smv --to dimacs --bound 1000001");
    assert!(refused.status == 2 && refused.err.contains("at most 1000000"), "{refused:?}");
    let taken = folder.run("export m.smv --to tptp --encoding logarithmic --bound 4000000000");
    assert!(taken.status == 0 && taken.out.contains("bound 4000000000"), "{taken:?}");
}

#[test]
fn every_engine_stops_at_the_memory_limit_with_its_verdicts_so_far() {
    let text = "MODULE main IVAR i : word[8]; VAR a : word[64]; b : word[64];
        ASSIGN init(a) := 0ud64_3; init(b) := 0ud64_5; next(a) := a * b + extend(i, 56); next(b) := b + a;
        INVARSPEC a != 0ud64_3 INVARSPEC a != 0ud64_77 | b != 0ud64_78";
    let folder = Folder::with(&[("m.smv", text)]);
    for engine in ["auto", "bmc", "induction", "ic3", "bdd", "explicit", "abstract"] {
        let line = format!("check m.smv --engine {engine} --bound 100000 --memory 45M --json");
        let results = &folder.run(&line).json()["properties"];
        let reason = results[1]["reason"].as_str().unwrap_or_default();
        assert!(reason.contains("the memory limit was reached"), "{engine}: {results}");
        // The others simplify first, which may be where they stop.
        assert!(results[0]["verdict"] == "fails" || !["bmc", "explicit"].contains(&engine));
    }
}

#[test]
fn simplifying_gives_up_on_multipliers() {
    let text = "MODULE main IVAR i : word[8]; VAR a : word[64]; b : word[64];
        ASSIGN init(a) := 0ud64_3; init(b) := 0ud64_5; next(a) := a * b + extend(i, 56) * 0ud64_2; next(b) := b * a;
        INVARSPEC a != 0ud64_3";
    assert_eq!(Folder::with(&[("m.smv", text)]).run("check m.smv --engine ic3").status, 1);
}
