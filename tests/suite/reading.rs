//! `--cpp`, `--top`, several `--property` options, and a model without a command.

use crate::support::Folder;

const DIAL: &str = "#include \"parts/top.h\"
// It doesn't matter what `unix` is elsewhere.
#define NEXT(n) (n < TOP ? n + 1 : 0)
MODULE main
VAR unix : 0 .. TOP;
ASSIGN init(unix) := 0; next(unix) :=   NEXT(unix);
INVARSPEC unix   <=   TOP
INVARSPEC unix < TOP
";

fn verdicts(folder: &Folder, line: &str) -> String {
    let json = folder.run(&format!("{line} --json")).json();
    let letter = |own: &serde_json::Value| {
        format!("{}{}", own["index"], &own["verdict"].as_str().unwrap()[..1])
    };
    json["properties"].as_array().unwrap_or_else(|| panic!("{json}")).iter().map(letter).collect()
}

fn place(folder: &Folder, line: &str) -> String {
    let error = &folder.run(&format!("{line} --json")).json()["error"];
    format!("{}:{}:{}", error["file"].as_str().unwrap(), error["line"], error["column"])
}

#[test]
fn the_preprocessor_runs_beside_the_file_and_errors_lead_back_to_it() {
    let folder = Folder::with(&[("in/dial.smv", DIAL), ("in/parts/top.h", "\n\n#define TOP 5\n")]);
    assert_eq!(verdicts(&folder, "check in/dial.smv --cpp"), "0h1f");
    for (old, new, expected) in [
        ("<=   TOP", "<=   TOP   +  dail", "in/dial.smv:7:32"),
        ("n + 1", "m + 1", "in/dial.smv:6:1"),
        ("parts/top.h", "none.h", "in/dial.smv:1:10"),
    ] {
        folder.write("in/dial.smv", DIAL.replace(old, new));
        assert_eq!(place(&folder, "check in/dial.smv --cpp"), expected);
    }
    folder.write("in/dial.smv", DIAL);
    folder.write("in/parts/top.h", "#define TOP 5\nMODULE other VAR  x : ;\n");
    assert_eq!(place(&folder, "check in/dial.smv --cpp"), "in/parts/top.h:2:23");
}

#[test]
fn coverage_names_the_lines_that_the_user_wrote() {
    let folder = Folder::with(&[("dial.smv", DIAL), ("parts/top.h", "#define TOP 5\n")]);
    let json = folder.run("check dial.smv --cpp --coverage --json").json();
    let mutants = json["coverage"]["mutants"].as_array().unwrap();
    assert!(!mutants.is_empty() && mutants.iter().all(|own| own["line"] == 6), "{mutants:?}");
}

#[test]
fn a_model_may_start_at_another_module() {
    let text = "MODULE bit VAR on : boolean; ASSIGN init(on) := FALSE; next(on) := !on;
        MODULE chip VAR b : bit; SPEC AG AF b.on  INVARSPEC b.on";
    let folder = Folder::with(&[("chip.smv", text), ("k.kripke", "a: p -> a\nctl p")]);
    assert!(folder.run("check chip.smv").err.contains("give --top chip"));
    assert_eq!(verdicts(&folder, "check chip.smv --top chip"), "0h1f");
    assert!(
        folder.run("check chip.smv --top chip --coverage --json").json()["coverage"]["mutants"][0]
            .is_object()
    );
    assert_eq!(folder.run("export chip.smv --top chip --property 0 --to tptp -k 2").status, 0);
    assert!(folder.run("check chip.smv --top ship").err.contains("there is no module `ship`"));
    assert!(folder.run("check k.kripke --top chip").err.contains("unused-option"));
}

#[test]
fn several_properties_may_be_selected_and_check_may_be_left_out() {
    let text = "MODULE main VAR p : boolean; SPEC NAME a := EX p SPEC AX p SPEC NAME c := AX !p";
    let folder = Folder::with(&[("m.smv", text)]);
    assert_eq!(verdicts(&folder, "m.smv --property c --property 0 --property a"), "0h2f");
    assert_eq!(verdicts(&folder, "--ctl 'EF p' m.smv"), "0h");
    assert!(folder.run("m.smv --property 0 --property d").err.contains("there is no property `d`"));
    assert_eq!(
        folder.run("export m.smv --to smv --property 0 --property 2").out.matches("SPEC").count(),
        2
    );
    assert!(folder.run("absent.smv").err.contains("cannot read absent.smv"));
    assert!(folder.run("chek").err.contains("unrecognized subcommand"));
}
