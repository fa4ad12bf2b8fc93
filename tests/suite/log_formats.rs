//! What is read from each format of logs.

use itertools::Itertools;
use serde_json::Value;

use crate::support::Folder;

/// The codes of the warnings, the names of the runs, and the values in the first of them.
fn read(name: &str, text: &str, options: &str) -> [String; 3] {
    let answer = Folder::with(&[(name, text)])
        .run(&format!("check {name} --ltl false --json {options}"))
        .json();
    assert!(answer["error"].is_null(), "{answer}");
    let list = |value: &Value, key: &str| {
        value.as_array().unwrap().iter().map(|own| own[key].as_str().unwrap()).join(", ")
    };
    let result = &answer["properties"][0];
    let step = |step: &Value| {
        step["state"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .join(" ")
    };
    let steps =
        result["trace"]["steps"].as_array().unwrap().iter().map(step).join("; ").replace('"', "");
    let ending =
        result["trace"]["loop"].as_u64().map(|start| format!(" ::{start}")).unwrap_or_default();
    [list(&answer["warnings"], "code"), list(&result["violations"], "run"), steps + &ending]
}

#[test]
fn a_table_is_the_same_however_it_is_saved() {
    for (text, warnings) in [
        ("on,flow,mode\n1,1250.5,a b\n0,-3,idle\n", ""),
        ("on;flow;mode\r\nWAHR;1.250,5;a b\r\n;;\r\nFALSCH;-3;idle\r\n", ""),
        ("sep=|\non|flow|mode|\ntrue|1 250.50|a b|\nFalse|(3)|idle|\n", ""),
        ("bool on\tfloat flow\tmode\n1\t1.2505e3\t\"a b\"\n\n0\t3-\tidle\n", ""),
        ("on, flow, mode\n1, 1250.5, \"a b\"\n# a pause\n0, -3.0, idle\n", ""),
        ("on  flow    mode\n1   1250.5  \"a b\"\n0   -3      idle\n", ""),
        (
            "Pump 4,,\nRate,100,\n,,\non,flow,mode\n,[l/h],\n1,\"1,250.5\",a b\n0,-3,idle\n",
            "skipped",
        ),
        ("on,flow,mode\n1,1250.5,a b\n0,-3,idle\nTotal,1247.5,\n", "skipped"),
    ] {
        let expected =
            [warnings, "the log", "on=true flow=1250.5 mode=a b; on=false flow=-3 mode=idle"];
        assert_eq!(read("t.csv", text, ""), expected, "{text}");
    }
}

#[test]
fn whatever_is_guessed_in_a_table_gets_a_warning() {
    for (text, options, expected) in [
        ("case id,n\nb,2\na,5\nb,3\n", "", ["column-role", "run b, run a", "n=2; n=3"]),
        ("op,n\nadd,2\nsum,9\n", "", ["", "the log", "op=add n=2; op=sum n=9"]),
        ("op,n\nadd,2\nsub,3\nsum,5\n", "", ["skipped", "the log", "op=add n=2; op=sub n=3"]),
        (
            "v,gear\n0,N\n3,1\n5,2\n",
            "",
            ["text-column", "the log", "v=0 gear=N; v=3 gear=1; v=5 gear=2"],
        ),
        ("job,n\nb,2\na,5\n", "--run job", ["", "run b, run a", "n=2"]),
        (
            "run,n\n0,2\n1,5\n0,3\n",
            "",
            ["", "the log", "run=false n=2; run=true n=5; run=false n=3"],
        ),
        ("run,n\n7,2\n8,5\n", "--run ''", ["", "the log", "run=7 n=2; run=8 n=5"]),
        ("a,n\n1,2\na,n\n0,3\n", "", ["", "run 1, run 2", "a=true n=2"]),
        (
            "a,n\n1,2\n0,\n1,n/a\n",
            "",
            ["missing-value", "the log", "a=true n=2; a=false n=2; a=true n=2"],
        ),
        ("a,n\n1,\n0,2\n", "", ["missing-value", "the log", "a=true; a=false"]),
        (
            "a,n\n1,2\n0,3\n1,R\n",
            "",
            ["text-column", "the log", "a=true n=2; a=false n=3; a=true n=R"],
        ),
        ("a;n\n1;1,250\n", "", ["decimal-sign", "the log", "a=true n=1.25"]),
        ("1,2\n0,0x1F\n", "", ["no-header", "the log", "x0=true x1=2; x0=false x1=31"]),
        ("int a\n1\n", "--clock c", ["unused-option", "the log", "a=1"]),
    ] {
        assert_eq!(read("t.csv", text, options), expected, "{text}");
    }
}

const DUMP: &str = "$date today $end $scope module bench $end $var reg 1 ! clk $end
    $scope interface bus $end $var logic 4 a data [3:0] $end $var integer 4 b n $end $var wire 1 ! tick $end
    $upscope $end $var real 64 c level $end $upscope $end $enddefinitions $end
    #0 $dumpvars 0! b0 a b1110 b r0.5 c $end #5 b101 a 1! #10 0! r1e1 c #15 1! b11 b #20 0!";

#[test]
fn a_dump_is_sampled_just_before_each_edge() {
    let values = |options| read("d.vcd", DUMP, options)[2].clone();
    assert_eq!(values(""), "bus.data=0 bus.n=-2 level=0.5; bus.data=5 bus.n=-2 level=10");
    assert_eq!(
        values("--clock '!bench.clk'"),
        "bus.data=5 bus.n=-2 level=0.5; bus.data=5 bus.n=3 level=10"
    );
    assert_eq!(values("--clock ''").matches("bus.tick=").count(), 5);
    assert_eq!(read("d.txt", &DUMP.replace("b0 a", "bx a"), "--clock clk")[0], "missing-value");
}

#[test]
fn samples_and_results_are_read_in_each_form() {
    let both = "positive trace 1, negative trace 1";
    for (name, text, expected) in [
        (
            "s.trace",
            "1,0;0,1::1\n---\n0,0\n---\nF\n---\na,b\n",
            "a=true b=false; a=false b=true ::1",
        ),
        ("s.txt", "1;0\n---\n0\n---\nG,F\n---\n2\n---\nF(x0)\n", "x0=true; x0=false"),
        (
            "s.json",
            r#"{"literals": ["a", "b"], "positive": ["a; a,b | null"], "negative": ["b"]}"#,
            "a=true b=false; a=true b=true; a=false b=false ::2",
        ),
        (
            "s.json",
            r#"{"positive_traces": [{"a": [1, 0]}], "negative_traces": [{"a": [0]}], "name": "n"}"#,
            "a=true; a=false",
        ),
    ] {
        assert_eq!(read(name, text, ""), ["", both, expected], "{text}");
    }
    let events = read("e.log", "\u{1b}[32mgo\u{1b}[0m\nstop now\n--\n\ngo\n", "");
    assert_eq!(events, ["", "trace 1, trace 2", "go=true stop now=false; go=false stop now=true"]);
    let model = "MODULE main VAR w : word[2]; DEFINE odd := w = 0ud2_1; ASSIGN init(w) := 0ud2_0; next(w) := 0ud2_1; LTLSPEC G F !odd";
    let result = Folder::with(&[("m.smv", model)]).run("check m.smv --json").out;
    assert_eq!(
        read("r.json", &result, ""),
        ["", "the counterexample for [0]", "w=0 odd=false; w=1 odd=true ::1"]
    );
}

#[test]
fn mistakes_have_their_places() {
    for (name, text, line, said) in [
        ("s.trace", "1,0\n---\n1,0;1\n", 3, "this step has 1 bits"),
        ("s.trace", "1,0\n1,2\n", 2, "expected 0 or 1"),
        ("s.trace", "1;0::2\n", 1, "steps 0 to 1"),
        ("s.trace", "1,0\n---\n0,0\n---\nF\n---\na\n", 7, "1 names, and 2 atoms"),
        (
            "s.json",
            "{\"literals\": [\"a\"],\n\"positive\": [\"b\"]}",
            2,
            "not among the file's atoms",
        ),
        (
            "s.json",
            "{\"positive_traces\": [{\"a\": [1],\n\"b\": [1, 0]}]}",
            2,
            "another number of steps",
        ),
        ("t.csv", "a,a\n1,0\n", 1, "two columns are named"),
        ("t.csv", "a,b\n1,0\n1,0\n1,0,1\n", 4, "more cells"),
        ("t.csv", "a,b\n", 1, "no step"),
        (
            "d.vcd",
            "$var wire 1 ! a $end\n$enddefinitions $end\n#0 1?",
            3,
            "no variable has the code",
        ),
        ("d.vcd", "$var wire 1 ! a $end $enddefinitions $end\n#5 1!\n#3", 3, "a time from 5 on"),
        ("d.vcd", "$var wire 1 ! clk $end\n$var wire", 2, "has no `$end`"),
    ] {
        let answer = Folder::with(&[(name, text)]).run(&format!("info {name} --json")).json();
        let error = &answer["error"];
        assert!(
            error["line"] == line && error["message"].as_str().unwrap().contains(said),
            "{text}: {answer}"
        );
    }
}
