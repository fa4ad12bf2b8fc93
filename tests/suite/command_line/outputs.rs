//! The files that commands write, and the warnings that `--quiet` keeps.

use super::HARD;
use crate::support::Folder;

const LAMP: &str = "MODULE main VAR lit : boolean; ASSIGN init(lit) := FALSE; next(lit) := !lit;
    INVARSPEC !lit  INVARSPEC lit | !lit";
const DOOR: &str = "init shut\nshut: -> ajar\najar: open -> shut\n";

#[test]
fn no_output_replaces_a_model() {
    let models = [
        ("kept.smv", LAMP),
        ("broken.SMV", "VAR lit : boolean"),
        ("unnamed", LAMP),
        ("structure.txt", DOOR),
        ("circuit.out", "aag 1 1 0 1 0\n2\n2\n"),
    ];
    let folder = Folder::with(&models);
    folder.write("m.smv", LAMP);
    for (name, text) in models {
        for line in [
            "check m.smv --report",
            "check m.smv --certificate",
            "simulate m.smv --vcd",
            "infer m.smv --size 2 --report",
            "export m.smv --to dimacs -o",
            "generate rover -o",
        ] {
            let output = folder.run(&format!("{line} {name}"));
            assert!(output.status == 2 && output.err.contains("is a model"), "{line}: {output:?}");
            assert_eq!(folder.read(name), text);
        }
    }
    assert_eq!(folder.run("sat 'EX p' -o kept.smv").status, 2);
}

#[test]
fn an_output_can_be_written_again() {
    let folder = Folder::with(&[("m.smv", LAMP)]);
    folder.write("result.json", folder.run("check m.smv --json").out);
    for line in [
        "export m.smv --to smv -o copy.smv",
        "export m.smv --to smv -o copy.gz",
        "export m.smv --to aiger -o copy.aig",
        "export m.smv --to kripke -o copy.json",
        "export m.smv --to kripke -o copy",
        "export m.smv --to tptp --property 0 -o result.json",
        "generate rover -o net.xml",
        "generate sample -o sample.sp",
        "generate rover-decisions -o rover.toml",
        "sat 'EX p' -o found.kripke",
        "check m.smv --property 1 --report page.html --vcd run.vcd --certificate proof.smt2",
    ] {
        assert_eq!([0, 1].map(|_| folder.run(line).status), [0, 0], "{line}");
    }
}

#[test]
fn an_unwritable_path_is_refused_before_the_work() {
    let folder = Folder::with(&[("m.smv", HARD), ("folder/file", "")]);
    for path in ["missing/page.html", "folder", "new/", "m.smv/page.html"] {
        // The check itself would never end.
        let output = folder.run(&format!("check m.smv --report {path}"));
        assert!(output.status == 2 && output.err.contains("cannot write"), "{path}: {output:?}");
    }
}

#[test]
fn without_a_proof_there_is_no_certificate() {
    let folder = Folder::with(&[("m.smv", LAMP)]);
    folder.run("check m.smv --property 1 --certificate proof.smt2");
    assert!(folder.read("proof.smt2").contains("(check-sat)"));
    for ending in ["the earlier file was removed\n", "proof.smt2 was not written\n"] {
        let output = folder.run("check m.smv --property 0 --certificate proof.smt2 --quiet");
        assert!(output.status == 1 && output.err.ends_with(ending), "{output:?}");
        assert!(!folder.path().join("proof.smt2").exists());
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn solvers_take_every_certificate_without_options() {
    let text = "MODULE main VAR a : integer; b : integer; c : integer;
        ASSIGN init(a) := 0; init(b) := 1; init(c) := 2; next(a) := b; next(b) := c; next(c) := a + 1;
        INVARSPEC a >= 0  LTLSPEC G b >= 0";
    let folder = Folder::with(&[("infinite.smv", text), ("finite.smv", LAMP)]);
    for (model, least) in [("infinite.smv --engine smt", 5), ("finite.smv", 1)] {
        folder.run(&format!("check {model} --certificate proof.smt2"));
        let questions = folder.read("proof.smt2").matches("(check-sat").count();
        assert!(questions >= least);
        for solver in ["z3", "cvc5"] {
            let mut command = std::process::Command::new(solver);
            let output = command.arg(folder.path().join("proof.smt2")).output().unwrap();
            assert_eq!(
                String::from_utf8_lossy(&output.stdout),
                "unsat\n".repeat(questions),
                "{solver}"
            );
        }
    }
}

#[test]
fn quiet_keeps_the_warnings_that_put_a_pass_in_doubt() {
    let run = |text: &str| Folder::with(&[("m.smv", text)]).run("check m.smv --quiet").err;
    let head = "MODULE main VAR p : boolean;";
    assert!(run(&format!("{head} INIT p & !p INVARSPEC p")).contains("warning[vacuous]"));
    assert!(run(&format!("{head} INVAR p FAIRNESS !p LTLSPEC F !p")).contains("warning[vacuous]"));
    let stuck = run(&format!("{head} TRANS p & next(p) LTLSPEC G p"));
    assert!(stuck.starts_with("warning[dead-end]") && stuck.lines().count() == 1, "{stuck}");
    assert_eq!(run(&format!("{head} ASSIGN init(p) := 1; next(p) := p; INVARSPEC p")), "");
}
