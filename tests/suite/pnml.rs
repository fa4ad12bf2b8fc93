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

fn holds(nodes: &str, formula: &str) {
    let folder = Folder::with(&[("m.pnml", &format!("<pnml><net>{nodes}</net></pnml>"))]);
    let output = folder.run(&format!("check m.pnml --ctl '{formula}'"));
    assert_eq!(output.status, 0, "{output:?}");
}

fn step(name: &str, from: &str, to: &str, labels: &str) -> String {
    format!(
        "<transition id='{name}'>{labels}</transition><arc source='{from}' target='{name}'/><arc source='{name}' target='{to}'/>"
    )
}

#[test]
fn a_subprocess_takes_the_place_of_its_transition() {
    const MARK: &str = "<toolspecific tool='WoPeD'><subprocess>true</subprocess></toolspecific>";
    let page = |id: &str, places: &[&str], steps: String| {
        let places: String = places.iter().map(|own| format!("<place id='{own}'/>")).collect();
        format!("<page id='{id}'><net>{places}{steps}</net></page>")
    };
    let pay = page(
        "pay",
        &["billed", "sent", "owed"],
        step("cash", "billed", "sent", "") + &step("dodge", "billed", "owed", ""),
    );
    let serve = step("bill", "order", "billed", "") + &step("pay", "billed", "sent", MARK) + &pay;
    let nodes = [
        page("serve", &["order", "billed", "sent"], serve),
        "<place id='order' initialMarking='1'/><place id='sent'/><place id='filed'/>".to_owned(),
        step("serve", "order", "sent", MARK),
        step("file", "sent", "filed", MARK),
        page("file", &["sent", "filed"], String::new()),
    ];
    holds(&nodes.concat(), "AX billed & EF filed & EF AG owed & !AF sent");
}

#[test]
fn priorities_are_those_of_pipe_and_of_prom() {
    let pipe = |timed: bool, priority: u8| {
        format!(
            "<timed><value>{timed}</value></timed><priority><value>{priority}</value></priority>"
        )
    };
    let prom = |priority: u8| {
        format!(
            "<toolspecific tool='StochasticPetriNet'><property key='priority'>{priority}</property></toolspecific>"
        )
    };
    let alike = "<toolspecific tool='other'><priority>1</priority></toolspecific>".to_owned();
    let (first, either) = ("AX left & !fireable(second)", "EX left & EX right");
    for (labels, formula) in [
        ([pipe(false, 3), pipe(false, 2)], first),
        ([pipe(false, 1), pipe(true, 5)], first),
        ([pipe(true, 1), pipe(true, 5)], either),
        ([prom(1), prom(0)], first),
        ([alike.clone(), alike], either),
    ] {
        let places = "<place id='start' initialMarking='1'/><place id='left'/><place id='right'/>";
        let steps = step("first", "start", "left", &labels[0])
            + &step("second", "start", "right", &labels[1]);
        holds(&format!("{places}{steps}"), formula);
    }
}

#[test]
fn what_restricts_nothing_is_no_reason_to_refuse() {
    let nodes = "<place id='a' initialMarking='Default,1,Red,0' capacity='0'/>
        <place id='b'><initialMarking><value/></initialMarking></place>
        <transition id='t' guard='true'><writeVariable>x</writeVariable>
        <delay><interval closure='closed-open'><cn>0</cn><ci>infty</ci></interval></delay></transition>
        <arc source='t' target='b'/>
        <arc source='b' target='t'><inscription><value/></inscription><type value='inhibitor'/></arc>
        <finalmarkings><marking><place idref='b'><text>1</text></place></marking></finalmarkings>";
    holds(nodes, "a & AX AG b = 1");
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
        ("<place id='q' initialMarking='4' capacity='3'/>", "its capacity is 3"),
        ("<place id='q' initialMarking='Default,1,Red,2'/>", "coloured nets"),
        (
            "<place id='q'><toolspecific tool='x'><capacity>2</capacity></toolspecific></place>",
            "the capacity `2`",
        ),
        ("<transition id='u' guard='(amount &gt; 5)'/>", "the guard `(amount > 5)`"),
        ("<transition id='u'><guard><gt/></guard></transition>", "the guard"),
        (
            "<transition id='u'><toolspecific tool='x'><guard>ok</guard></toolspecific></transition>",
            "the guard `ok`",
        ),
        (
            "<transition id='u'><delay><interval><cn>2</cn><cn>3</cn></interval></delay></transition>",
            "firing interval",
        ),
        (
            "<transition id='u'><delay><interval closure='open'><cn>0</cn><cn>3</cn></interval></delay></transition>",
            "firing interval",
        ),
        (
            "<transition id='u'><toolspecific tool='StochasticPetriNet' distributionType='DETERMINISTIC'/></transition>",
            "`DETERMINISTIC`",
        ),
        ("<transition id='u'><type><text>XOR</text></type></transition>", "of the type `XOR`"),
        ("<transition id='u' priority='high'/>", "not a priority"),
        ("<transition id='u' type='immediate'/>", "way to give priorities"),
        (
            "<transition id='u'><toolspecific tool='x'><priority>2</priority></toolspecific></transition>",
            "way to give priorities",
        ),
        (
            "<toolspecific tool='x'><priority higher='t' lower='u'/></toolspecific>",
            "a priority outside",
        ),
        ("<arc source='p' target='t' inhibitor='true'/>", "`inhibitor` arc"),
        (
            "<arc source='p' target='t'><toolspecific tool='x'><type>reset</type></toolspecific></arc>",
            "`reset` arc",
        ),
        ("<group><transition id='u'/></group>", "<group> is not supported"),
        ("<page id='s'><net/></page>", "no transition `s`"),
        (
            "<arc source='p' target='t'/><page id='t'><net><transition id='u'/></net></page>",
            "lacks `p`",
        ),
        (
            "<arc source='p' target='t' weight='2'/><page id='t'><net><transition id='u'/></net></page>",
            "of weight 1",
        ),
        ("<page id='t'><net><place id='p'/><transition id='u'/></net></page>", "used twice"),
        ("<place id='q'><hlinitialMarking/></place>", "coloured nets"),
        ("<declaration/>", "coloured nets"),
        ("<arc source='p' target='p'/>", "a place and a transition"),
        ("<arc source='p' target='tt'/>", "no node `tt`"),
        ("<arc source='p' target='t'><type value='transport'/></arc>", "`transport` arc"),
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
    let folder = Folder::with(&[("deep.pnml", &deep)]);
    assert!(folder.run("info deep.pnml").err.contains("never closed"));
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
