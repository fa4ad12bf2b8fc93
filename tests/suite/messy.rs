//! Files as people save them give what the clean file gives, or a message that names the cause.

use std::io::Write;

use flate2::write::GzEncoder;
use serde_json::Value;

use crate::support::{Folder, check, model, verdicts};

const STRUCTURE: &str = r#"{"init": ["a"], "states": [{"name": "a", "labels": ["p"], "successors": ["b"]},
 {"name": "b", "successors": ["b"]}], "properties": [{"kind": "ctl", "formula": "AG(p)"}]}
"#;
const KST: &str = "KS:\nPredicates: p\nStates: a{p}; b{}\nInitial: a\na -> b\nb -> b\n:End\n";
const CONTEST: &str = "<property-set>\n<property>\n<id>stuck</id>\n<formula><exists-path><finally><deadlock/></finally></exists-path></formula>\n</property>\n</property-set>\n";

/// Each file's extension, its text, and a command in which `FILE` stands for it.
const FILES: &[(&str, &str, &str)] = &[
    ("smv", include_str!("../../examples/mutex.smv"), "check FILE --engine bdd"),
    ("aag", include_str!("../../examples/counter.aag"), "check FILE --engine bdd"),
    ("btor2", include_str!("../../examples/memory.btor2"), "info FILE"),
    ("kripke", include_str!("../../examples/server.kripke"), "check FILE --engine explicit"),
    ("json", STRUCTURE, "check FILE"),
    ("kst", KST, "check FILE --ctl 'AG p'"),
    ("mch", include_str!("../../examples/lesson.mch"), "check FILE --engine explicit"),
    ("pnml", include_str!("../../examples/rover.pnml"), "info FILE --count"),
    ("aeon", include_str!("../../examples/switch.aeon"), "info FILE --count"),
    ("bio", include_str!("../../examples/decay.bio"), "info FILE --count"),
    ("protocol", include_str!("../../examples/handshake.protocol"), "info FILE --count"),
    ("bnet", "targets, factors\na, !b\nb, a & !b\n", "check FILE --ctl 'AG EF a'"),
    ("sp", include_str!("../../examples/response.sp"), "learn FILE"),
    ("ltl", "G (p -> F !p)\nG \"p\"\n", "check m.json --properties FILE"),
    ("trace", include_str!("../../examples/doors.trace"), "check FILE --ltl 'G (call -> F opens)'"),
    ("ltl", include_str!("../../examples/gearbox.ltl"), "sat --file FILE"),
    ("xml", CONTEST, "check rover.pnml --properties FILE"),
    ("toml", include_str!("../../examples/rover.toml"), "decide rover.pnml --decisions FILE"),
    ("map", include_str!("../../examples/hours.map"), "refines hours.smv minutes.smv --map FILE"),
];

fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let mut packed = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    let mut quotes = ['“', '”'].into_iter().cycle();
    let curly = |sign| if sign == '"' { quotes.next().unwrap() } else { sign };
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16 without a mark", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("blank lines at the end", format!("{text}\n \n\n").into()),
        ("spaces at line ends", text.replace('\n', " \n").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
        ("arrows", text.replace("<->", "↔").replace(" -> ", " → ").into()),
        ("curly quotes", text.chars().map(curly).collect::<String>().into()),
        ("gzip", packed.finish().unwrap()),
    ]
}

/// What a command answers, without what may differ from run to run or quotes the file.
fn answer(folder: &Folder, command: &str, file: &str) -> Value {
    fn strip(value: &mut Value) {
        if let Some(fields) = value.as_object_mut() {
            fields.retain(|name, _| !["seconds", "engine", "warnings"].contains(&name.as_str()));
            fields.values_mut().for_each(strip);
        }
        value.as_array_mut().into_iter().flatten().for_each(strip);
    }
    let mut json = folder.run(&(command.replace("FILE", &format!("'{file}'")) + " --json")).json();
    strip(&mut json);
    json
}

#[test]
fn every_text_format_is_read_however_it_was_saved() {
    let folder = Folder::with(&[
        ("m.json", STRUCTURE),
        ("rover.pnml", include_str!("../../examples/rover.pnml")),
        ("hours.smv", include_str!("../../examples/hours.smv")),
        ("minutes.smv", include_str!("../../examples/minutes.smv")),
    ]);
    let mut differences = Vec::new();
    let sbml = crate::networks::sbml();
    for &(extension, text, command) in FILES.iter().chain([&("sbml", &*sbml, "info FILE --count")])
    {
        let clean = format!("clean.{extension}");
        folder.write(&clean, text);
        let expected = answer(&folder, command, &clean);
        assert!(expected.get("error").is_none(), "{expected}");
        let names = [format!("mes modèles/ÉTÉ 1.{}", extension.to_uppercase()), "bare".to_owned()];
        for ((form, bytes), name) in itertools::iproduct!(saved_forms(text), &names) {
            folder.write(name, bytes);
            let found = answer(&folder, command, name);
            if found != expected {
                differences
                    .push(format!(".{extension} as `{name}` with {form}: {}", found["error"]));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn a_comment_in_latin_1_leaves_names_in_utf_8_alone() {
    let folder = Folder::with(&[]);
    folder.write("m.kripke", [b"# caf\xe9\n", "a: \"thé\" -> a\n".as_bytes()].concat());
    assert_eq!(folder.run("check m.kripke --ctl '\"thé\"'").status, 0);
}

#[test]
fn signs_from_slides_mean_what_they_show() {
    let text = "MODULE main VAR n : 0…3; ASSIGN init(n) ≔ 0; next(n) ≔ n ≥ 2 ? 0 : n + 1;
        INVARSPEC n ≠ 3 ∧ ¬(n − 1 = 2) LTLSPEC G (n = 1 → X n = 2) INVARSPEC n ≤ 1 ∨ n = 3";
    assert_eq!(verdicts(&check(&model("m.smv", text))), "hhf");
}

#[test]
fn typography_stays_in_quoted_names() {
    let folder = Folder::with(&[("m.kripke", "a: \"x → y\" -> b\nb: \"x -> y\" -> b\ninit a")]);
    assert_eq!(folder.run("check m.kripke --ctl '“x → y” & !\"x -> y\"'").status, 0);
}

#[test]
fn what_is_ambiguous_or_not_text_is_named() {
    let folder = Folder::with(&[("dash.smv", "MODULE main VAR n : 0..3; INVARSPEC n – 1 < 3")]);
    folder.write("office.smv", b"PK\x03\x04\0\0");
    folder.write("rich.smv", "{\\rtf1 MODULE main}");
    folder.write("cut.smv.gz", b"\x1f\x8b\x08\0\0\0");
    for (file, cause) in [
        ("dash.smv", "dash"),
        ("office.smv", "ZIP"),
        ("rich.smv", "rich text"),
        ("cut.smv.gz", "decompress"),
    ] {
        let output = folder.run(&format!("check {file}"));
        assert!(output.status == 2 && output.err.contains(cause), "{output:?}");
    }
}

#[test]
fn format_overrides_a_misleading_extension() {
    let folder = Folder::with(&[("m.kripke", "MODULE main VAR p : boolean; INVARSPEC p | !p")]);
    let refused = folder.run("check m.kripke");
    assert!(refused.status == 2 && refused.err.contains("--format smv"), "{refused:?}");
    assert_eq!(folder.run("check m.kripke --format smv").status, 0);
    assert_eq!(folder.run("check m.kripke --format aiger").status, 2);
}

#[test]
fn an_editors_namespaces_graphics_and_own_elements_are_passed_over() {
    let net = r#"<p:pnml xmlns:p="http://www.pnml.org/version-2009/grammar/pnml"><p:net id="n"><p:page id="g">
        <p:place id="a"><p:graphics><p:position x="1" y="2"/></p:graphics>
          <p:initialMarking><p:graphics><p:offset x="0" y="0"/></p:graphics><p:text> 2 </p:text></p:initialMarking></p:place>
        <p:toolspecific tool="editor" version="1"><p:place id="ghost"/></p:toolspecific>
        <p:transition id="t"/><p:arc id="x" source="a" target="t"/></p:page></p:net></p:pnml>"#;
    let report = Folder::with(&[("net", net)]).run("info net --count --json").json();
    assert_eq!(report["states"], "3");
    assert!(!report.to_string().contains("ghost"));
}
