//! DEFINEs and the expressions of `--show`, wherever a run is written.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::Folder;

const TANK: &str = "MODULE main VAR level : 0..3;
    DEFINE room := 3 - level; full := room = 0; share := 6 / level; rises := next(level) > level;
        sides := [level, room]; safe := level = 0 | share > 0; near := {level, level + 1};
    ASSIGN init(level) := 0; next(level) := min(level + 1, 3);
    INVARSPEC !full";
const NET: &str = "<pnml><net><place id='stock'><initialMarking><text>2</text></initialMarking></place>
    <place id='sold'/><transition id='sell'/><arc source='stock' target='sell'/><arc source='sell' target='sold'/>
    </net></pnml>";

/// The values of a DEFINE or an expression along a trace, with `null` where it has none.
fn values(trace: &Value, name: &str) -> Value {
    trace["steps"].as_array().unwrap().iter().map(|step| step["defines"][name].clone()).collect()
}

fn row(text: &str, name: &str) -> Option<String> {
    let cells =
        text.lines().find_map(|line| line.trim_start().strip_prefix(&format!("{name}  ")))?;
    Some(cells.split_whitespace().join(" "))
}

#[test]
fn json_has_every_define_where_it_has_a_value() {
    let folder = Folder::with(&[("m.smv", TANK)]);
    let output = folder.run("check m.smv --json");
    let trace = &output.json()["properties"][0]["trace"];
    assert_eq!(trace["steps"][1]["state"], json!({"level": "1"}));
    assert_eq!(values(trace, "full"), json!([false, false, false, true]));
    assert_eq!(values(trace, "sides[1]"), json!(["3", "2", "1", "0"]));
    assert_eq!(values(trace, "share"), json!([null, "6", "3", "2"]));
    assert_eq!(values(trace, "safe"), json!([true, true, true, true]));
    assert_eq!(values(trace, "rises"), json!([true, true, true, null]));
    assert_eq!(values(trace, "near")[2], "{2, 3}");
    folder.write("result.json", output.out);
    let replayed = folder.run("replay m.smv result.json --show share");
    assert_eq!(row(&replayed.out, "share").unwrap(), "? 6 3 2");
}

#[test]
fn a_table_has_the_defines_that_the_property_is_made_of() {
    let many =
        (0..3000).map(|number| format!("idle{number} := level + {number} * 2 + 9;")).join(" ");
    let text = Folder::with(&[("m.smv", &format!("{TANK} DEFINE {many}"))]).run("check m.smv").out;
    assert_eq!(row(&text, "full").unwrap(), "FALSE . . TRUE");
    assert_eq!(row(&text, "room").unwrap(), "3 2 1 0");
    assert!(text.lines().count() < 12 && text.contains("DEFINEs not shown"), "{text}");
}

#[test]
fn show_takes_expressions_on_every_kind_of_model() {
    let folder = Folder::with(&[
        ("m.smv", TANK),
        ("m.pnml", NET),
        ("m.kripke", "init a\na: p -> b\nb: p q -> b"),
        ("m.aag", "aag 1 0 1 0 0\n2 3\nl0 odd\n"),
    ]);
    for (model, expression, expected) in [
        ("m.smv", "max(level, room) * 2", json!(["6", "4", "4"])),
        ("m.smv", "level*room", json!(["0", "2", "2"])),
        ("m.pnml", "stock - 2 * sold", json!(["2", "-1", "-4"])),
        ("m.pnml", "fireable(sell) & sold > 0", json!([false, true, false])),
        ("m.kripke", "p & !q", json!([true, false, false])),
        ("m.aag", "!odd", json!([true, false, true])),
    ] {
        let line = format!("simulate {model} --steps 2 --show '{expression}'");
        assert_eq!(
            values(&folder.run(&format!("{line} --json")).json()["trace"], expression),
            expected
        );
        assert!(folder.run(&line).out.contains(expression), "{line}");
    }
    folder.write("still.smv", "MODULE main FROZENVAR level : 0..3;");
    let refuted =
        folder.run("refines m.smv still.smv --observe level --show 'room, level + 10'").out;
    assert_eq!(["room", "level + 10"].map(|name| row(&refuted, name).unwrap()), ["3 2", "10 11"]);
}

#[test]
fn a_wrong_expression_is_refused() {
    let folder = Folder::with(&[("m.smv", TANK), ("m.pnml", NET)]);
    for (arguments, cause) in [
        ("m.smv --show rom", "room"),
        ("m.smv --show 'level + rom'", "unknown name `rom`"),
        ("m.smv --show 'X full'", "temporal operator"),
        ("m.pnml --show 'stock + sould'", "unknown place `sould`"),
        ("m.pnml --show 'F deadlock'", "temporal operator"),
    ] {
        let output = folder.run(&format!("simulate {arguments}"));
        assert!(output.status == 2 && output.err.contains(cause), "{arguments}: {output:?}");
    }
}

#[test]
fn info_waveforms_and_pages_have_defines() {
    let folder = Folder::with(&[("m.smv", TANK)]);
    let listed = folder.run("info m.smv --json").json();
    assert_eq!(listed["defines"][1], json!({"name": "full", "type": "boolean"}));
    assert!(folder.run("info m.smv").out.contains("defines: 8\n    room : integer\n"));
    folder.run("check m.smv --vcd run.vcd --report page.html");
    let dump = folder.read("run.vcd");
    let declared = dump.lines().find(|line| line.contains(" share ")).unwrap();
    let code = format!(" {}", declared.split(' ').nth(3).unwrap());
    let changes = dump.lines().filter_map(|line| line.strip_suffix(&code)).collect_vec();
    assert_eq!(changes, ["bx", "b110", "b11", "b10"]);
    assert!(folder.read("page.html").contains(">room</th><td>3</td><td>2</td>"));
}
