//! MCheck's files.

use kripkit::{Limits, Model};

use crate::support::{Folder, check, column, model, verdicts, warning};

#[test]
fn formulas_follow_their_model() {
    let text = "{>0 1 2 p q  1 0 2 q r  2 2 r}\np U r\nF r -- soon\nAF r // always\nAG (p | q | r -> EF EG r) % so\nF G r\n";
    let report = check(&model("no extension", text));
    assert_eq!(
        (verdicts(&report), column(&report.properties[4], "state")),
        ("hhhhf".to_owned(), "0 1".to_owned())
    );
    assert_eq!(report.properties[4].trace.as_ref().unwrap().loop_start(), Some(0));
}

#[test]
fn all_states_are_initial_unless_one_is_marked() {
    let report = check(&model("m.mch", "{0 1 p\n 1 1 _}\np\nT U !p\nB\nG !q"));
    assert_eq!(verdicts(&report), "fhfh");
    assert!(warning(&report, "unused-atom").contains("`q`"));
}

#[test]
fn each_formula_is_asked_of_the_model_before_it() {
    let folder = Folder::with(&[(
        "m.mch",
        "{>0 0 p} G p\n? F G p : G F p\nF !p\n{>7 7 _} G p\n? !(p U q) : !p R !q",
    )]);
    let output = folder.run("check m.mch --json");
    let all = output.json()["properties"].as_array().unwrap().clone();
    assert_eq!(
        all.iter().map(|own| own["verdict"].as_str().unwrap()).collect::<Vec<_>>(),
        ["holds", "fails", "fails", "fails", "holds"]
    );
    assert_eq!(all[3]["trace"]["steps"][0]["state"]["state"], "7");
    folder.write("result.json", output.out);
    assert_eq!(
        folder.run("replay m.mch result.json --json").json()["traces"].as_array().map(Vec::len),
        Some(3)
    );
    assert_eq!(folder.run("check m.mch --property 2 -q").out, "fails   [2] ltl: F !p\n");
    assert_eq!(folder.run("info m.mch --json").json()["properties"][4]["name"], "equivalence");
    assert!(folder.run("check m.mch --ltl 'G !p'").err.contains("only its last model"));
    assert_eq!(folder.run("check m.mch --property 5").status, 2);
}

#[test]
fn faults_have_their_places() {
    for (text, position, words) in [
        ("{>0 1 p}", (1, 5), "unknown state `1`"),
        ("{>0 0}", (1, 6), "atoms, or `_`"),
        ("{>0 0 p", (1, 8), "a state's number"),
        ("% é\nG p", (2, 1), "no model before"),
        ("{0 0 T}", (1, 6), "is a constant"),
        ("? AG p : p", (1, 3), "path quantifiers"),
        ("? p q", (1, 5), "expected `:`"),
    ] {
        let error = Model::parse("m.mch", text, &Limits::default()).unwrap_err();
        assert!(
            error.message().contains(words) && error.position() == Some(position),
            "{text}: {error}"
        );
    }
}
