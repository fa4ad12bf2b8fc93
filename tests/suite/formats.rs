//! `.kripke` and its JSON form.

use crate::support::{Folder, check, model, state_count, verdicts};

const TEXT: &str = r#"# A server.
init idle
atoms error
idle: -> idle, asked     # commas are optional
asked: req safe? "n # 1" -> ok:served no:idle
served: grant -> idle "init"
"init":
fair !req
compassion req, grant
dead-ends ignore
ctl AG (req -> AF grant)
ltl live: G F grant
invariant !error
ctl EF "n # 1"
"#;

const JSON: &str = r#"{"schema": 1, "init": ["idle"], "atoms": ["error"], "states": [
  {"name": "idle", "successors": ["idle", "asked"]},
  {"name": "asked", "labels": ["req", "n # 1"], "undecided": ["safe"],
   "successors": [{"action": "ok", "to": "served"}, {"action": "no", "to": "idle"}]},
  {"name": "served", "labels": ["grant"], "successors": ["idle", "init"]},
  {"name": "init"}],
 "fair": ["!req"], "compassion": [["req", "grant"]], "dead_ends": "ignore",
 "properties": [{"kind": "ctl", "formula": "AG (req -> AF grant)"}, {"kind": "ltl", "name": "live", "formula": "G F grant"},
  {"kind": "invariant", "formula": "!error"}, {"kind": "ctl", "formula": "EF \"n # 1\""}]}"#;

#[test]
fn text_and_json_hold_the_same_structure() {
    let folder = Folder::with(&[("m.kripke", TEXT), ("m.json", JSON)]);
    assert_eq!(verdicts(&check(&model("m.kripke", TEXT))), "ffhh");
    for command in ["check {}", "check {} --ltl 'G !grant'", "simulate {} --steps 30"] {
        let [text, json] =
            ["m.kripke", "m.json"].map(|file| folder.run(&command.replace("{}", file)));
        assert_eq!((text.out, text.err), (json.out, json.err));
    }
}

#[test]
fn without_init_every_state_is_initial() {
    assert_eq!(verdicts(&check(&model("m.kripke", "a: p -> a\nb: -> a\nctl p\nctl AX p"))), "fh");
}

#[test]
fn a_trace_shows_labels_and_actions() {
    let output = Folder::with(&[("m.kripke", TEXT)]).run("check m.kripke --invariant '!grant'");
    let table = "    step    0     1                2\n    state   idle  asked            served\n    labels  -     n # 1,req,safe?  grant\n    action  -     ok               -\n";
    assert!(output.out.contains(table), "{}", output.out);
}

#[test]
fn a_table_is_not_taken_for_a_boolean_network() {
    for (name, text) in [
        ("log.csv", "door,lamp\n0,0\n1,0\n"),
        ("log.csv", "door,lamp\nTRUE,FALSE\nFALSE,TRUE\n"),
        ("log.csv", "door;lamp;fan\n0;1;1\n"),
        ("log.txt", "door,lamp\nopen,off\nshut,on\n"),
        ("log.txt", "time,R&D\n0.5,1\n"),
        ("log.bnet", "door,lamp\n0,1\n1,0\n"),
    ] {
        let output = Folder::with(&[(name, text)]).run(&format!("info {name}"));
        let is_refused = name == "log.bnet" && output.err.contains("a table of samples");
        assert!(is_refused || output.out.starts_with("format: csv"), "{output:?}");
    }
    for (name, text) in [
        ("net.csv", "Targets, Factors\na, b\nb, a\n"),
        ("net.txt", "a, !b\nb, a\n"),
        ("net.bnet", "a, b\nb, a\ninf, 1\n"),
    ] {
        let output = Folder::with(&[(name, text)]).run(&format!("check {name} --ctl 'EX TRUE'"));
        assert_eq!(output.status, 0, "{output:?}");
    }
}

#[test]
fn no_spelling_of_the_header_becomes_a_variable() {
    for header in [" targets , factors ", "TARGETS,\tFACTORS", "targets, functions"] {
        assert_eq!(state_count(&model("m.bnet", &format!("{header}\na, !a\n"))), 2);
    }
}
