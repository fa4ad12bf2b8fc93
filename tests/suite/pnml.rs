//! PNML and the Model Checking Contest's XML, as files.

use crate::nets::net;
use crate::support::Folder;

#[test]
fn pages_references_labels_and_editors_forms_are_read() {
    let text = r#"<?xml version="1.0"?><!-- a comment --><p:pnml xmlns:p="x"><net type="ptnet"><page id="1">
        <place id="a-1"><name><text>tank &amp; lid</text></name><initialMarking><value>Default,4</value></initialMarking><graphics/></place>
        <page id="2"><referencePlace id="r" ref="a-1"/><transition id="t"><name><text>pour</text></name><rate/></transition>
        <arc source="r" target="t"/><arc source="a-1" target="t"/><arc source="t" target="b"><inscription><text><![CDATA[ 3 ]]></text></inscription></arc>
        <arc source="key" target="t"><arctype><text>read</text></arctype></arc></page>
        <place id="b"/><place id="key" initialMarking="1"/></page></net></p:pnml>"#;
    let output = Folder::with(&[("net.xml", text)]).run(r#"check net.xml --ctl 'fireable(pour) & AX (a-1 = 2 & b = 3 & key) & EF "tank & lid" = 0'"#);
    assert!(output.status == 0 && output.err.contains("no use for <rate>"), "{output:?}");
}

#[test]
fn a_bad_net_is_refused_at_its_line() {
    for (line, reason) in [
        ("<place id='p'/>", "used twice"),
        ("<place/>", "has no `id`"),
        (
            "<place id='q'><initialMarking><text>-1</text></initialMarking></place>",
            "not a number of tokens",
        ),
        (
            "<place id='q'><initialMarking><text>99999999999</text></initialMarking></place>",
            "not a number of tokens",
        ),
        ("<place id='q'><capacity><value>3</value></capacity></place>", "capacities"),
        ("<place id='q'><hlinitialMarking/></place>", "coloured nets"),
        ("<declaration/>", "coloured nets"),
        ("<arc source='p' target='p'/>", "a place and a transition"),
        ("<arc source='p' target='tt'/>", "no node `tt`"),
        ("<arc source='p' target='t'><type value='reset'/></arc>", "`reset` arc"),
        ("<arc source='t' target='p' type='inhibitor'/>", "`inhibitor` arc"),
        (
            "<arc source='p' target='t'><inscription><text>0</text></inscription></arc>",
            "at least 1",
        ),
        ("<inhibitorArc source='p' target='t'/>", "<inhibitorArc> is not supported"),
        ("<referencePlace id='r' ref='r'/><arc source='r' target='t'/>", "back to itself"),
        ("<place id='q'></transition>", "well-formed"),
        ("<place id='&unknown;'/>", "the entity `&unknown;`"),
        ("</net><net>", "second net"),
    ] {
        let folder = Folder::with(&[(
            "m.pnml",
            &format!("<pnml><net><place id='p'/><transition id='t'/>\n{line}\n</net></pnml>"),
        )]);
        let error = &folder.run("info m.pnml --json").json()["error"];
        assert!(
            error["line"] == 2 && error["message"].as_str().unwrap().contains(reason),
            "{line}: {error}"
        );
    }
    let deep = format!("<pnml><net>{}", "<page>".repeat(200_000));
    let folder = Folder::with(&[
        ("deep.pnml", &deep),
        (
            "coloured.pnml",
            "<pnml><net type='http://www.pnml.org/version-2009/grammar/symmetricnet'/></pnml>",
        ),
    ]);
    assert!(
        folder.run("info deep.pnml").err.contains("never closed")
            && folder.run("info coloured.pnml").err.contains("coloured nets")
    );
}

fn properties(formulas: &[(&str, &str)]) -> String {
    let entries = formulas.iter().map(|(id, formula)| format!("<property><id>{id}</id><description>any</description><formula>{formula}</formula></property>\n"));
    format!(
        "<?xml version='1.0'?><property-set xmlns='http://mcc.lip6.fr/'>\n{}</property-set>",
        entries.collect::<String>()
    )
}

#[test]
fn the_contests_ctl_stops_at_a_deadlock_and_its_ltl_repeats() {
    const SOME: &str = "<integer-le><integer-constant>1</integer-constant><tokens-count><place>a</place><place>X</place></tokens-count></integer-le>";
    let next = format!("<all-paths><next><negation>{SOME}</negation></next></all-paths>");
    let text = properties(&[
        ("m-CTL-0", &next),
        ("m-LTL-1", &next),
        ("2", &format!("<exists-path><next>{SOME}</next></exists-path>")),
        ("3", &format!("<all-paths><finally><globally>{SOME}</globally></finally></all-paths>")),
        (
            "4",
            "<exists-path><until><before><true/></before><reach><is-fireable><transition>t</transition></is-fireable></reach></until></exists-path>",
        ),
        ("5", "<place-bound><place>a</place><place>X</place></place-bound>"),
    ]);
    let folder = Folder::with(&[("m.pnml", &net("a*2 X*3", &["t: never -> a"])), ("p.xml", &text)]);
    let report = folder.run("check m.pnml --properties p.xml --json").json();
    let field = |name: &str| {
        report["properties"]
            .as_array()
            .unwrap()
            .iter()
            .map(|result| result[name].as_str().unwrap_or("-"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(field("verdict"), "holds fails fails holds fails value");
    assert_eq!(
        (field("kind").as_str(), field("value").as_str()),
        ("ctl ltl ctl ltl ctl bound", "- - - - - 5")
    );
    assert_eq!(
        folder.run("check m.pnml --properties p.xml --property 2 --dead-ends repeat").status,
        0
    );
    assert!(folder.run("check m.pnml --properties p.xml --ctl 'EX a'").err.contains("--dead-ends"));
}

#[test]
fn a_bad_property_is_refused_at_its_line() {
    let folder = Folder::with(&[("m.pnml", &net("a", &["t: a -> "])), ("m.kripke", "s: a -> s")]);
    for (formula, reason) in [
        ("<place-bound><place>b</place></place-bound>", "unknown place `b`"),
        ("<is-fireable><transition>a</transition></is-fireable>", "unknown transition `a`"),
        ("<negation/>", "expected one element"),
        ("<conjunction/>", "is empty"),
        ("<integer-le><place>a</place></integer-le>", "two operands"),
        ("<is-live/>", "<is-live> is not supported"),
        ("<integer-constant>4</integer-constant>", "no condition"),
    ] {
        folder.write("p.xml", properties(&[("only", formula)]));
        let error = &folder.run("check m.pnml --properties p.xml --json").json()["error"];
        assert!(
            error["file"] == "p.xml"
                && error["line"] == 2
                && error["message"].as_str().unwrap().contains(reason),
            "{formula}: {error}"
        );
    }
    for (line, reason) in [
        ("m.kripke --properties p.xml", "about a Petri net"),
        ("m.pnml --ctl 'EF a * a > 1'", "has to be a constant"),
        ("m.pnml --ctl 'EF t'", "write `fireable(t)`"),
        ("m.pnml --ctl 'EF a > B'", "--parameter"),
        ("m.pnml --ctl 'EF a > 1' --parameter a", "is a place"),
        ("m.pnml --ctl 'EF a > B' --parameter B --resolve", "too many values"),
        ("m.pnml --ctl 'EF 2000000000 * 2000000000 * a > 1'", "too large"),
    ] {
        let output = folder.run(&format!("check {line}"));
        assert!(output.status == 2 && output.err.contains(reason), "{output:?}");
    }
}

#[test]
fn a_declared_encoding_is_honoured() {
    let folder = Folder::with(&[]);
    folder.write("m.pnml", b"<?xml version='1.0' encoding='windows-1251'?><pnml><net><place id='\xe1\xe0\xea'/></net></pnml>");
    assert_eq!(folder.run("check m.pnml --invariant 'бак = 0'").status, 0);
}
