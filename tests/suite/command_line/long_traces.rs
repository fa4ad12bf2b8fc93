//! Runs that are too long to show whole.

use crate::support::Folder;

const CLOCK: &str = "MODULE main VAR time : 0..5999;
    ASSIGN init(time) := 0; next(time) := time = 5999 ? 3000 : time + 1;
    LTLSPEC G F time < 3000  INVARSPEC time != 4321";

#[test]
fn a_page_and_a_table_reach_the_violation_and_the_loop() {
    let folder = Folder::with(&[("m.smv", CLOCK)]);
    let text = folder.run("check m.smv --engine explicit --report page.html").out;
    assert!(["[3000", "5999]", "4321*"].iter().all(|part| text.contains(part)), "{text}");
    assert!(text.lines().count() < 60, "{text}");
    let page = folder.read("page.html");
    for part in [
        "<td class=\"cause\">4321</td>",
        "class=\"loop\">3000</th>",
        "class=\"loop\">5999</th>",
        "data-loop",
        "left out: 151 to 2849",
    ] {
        assert!(page.contains(part), "{part}");
    }
    let whole = folder.run("check m.smv --engine explicit --property 1 --show all").out;
    assert!((0..4321).step_by(97).all(|time| whole.contains(&format!(" {time}"))));
}

#[test]
fn a_long_run_of_a_net_gives_the_whole_marking_after_its_gap() {
    let net = "<pnml><net><place id='spare'><initialMarking><text>7</text></initialMarking></place>
        <place id='made'/><transition id='make'/><arc source='make' target='made'/></net></pnml>";
    let folder = Folder::with(&[("m.pnml", net)]);
    let text = folder.run("simulate m.pnml --steps 900").out;
    assert!(text.contains("`--show all`.\n890  make     spare = 7, made = 890\n"), "{text}");
    assert_eq!(folder.run("simulate m.pnml --steps 900 --show all").out.lines().count(), 901);
}

#[test]
fn replay_does_not_judge_a_trace_that_is_not_whole() {
    let folder =
        Folder::with(&[("m.smv", "MODULE main VAR p : boolean; INVARSPEC p INVARSPEC !p")]);
    for flaw in ["partial", "truncated"] {
        let mut result = folder.run("check m.smv --json").json();
        let outcomes = [0, 1].map(|index| {
            result["properties"][index]["trace"][flaw] = true.into();
            folder.write("result.json", result.to_string());
            let output = folder.run("replay m.smv result.json --quiet");
            assert!(
                output
                    .err
                    .contains(&format!("property 0 cannot be replayed, because it is {flaw}"))
            );
            (output.status, output.out.lines().count())
        });
        assert_eq!(outcomes, [(0, 1), (2, 0)]);
    }
}

#[test]
fn replay_streams_a_large_result() {
    let folder = Folder::with(&[("m.smv", CLOCK)]);
    let result = folder.run("check m.smv --engine explicit --property 1 --json").out;
    let padding = " ".repeat(17 << 20);
    for (text, status) in [(result.clone(), 0), (result.replace("\"4000\"", "\"4002\""), 1)] {
        folder.write("result.json", text + &padding);
        assert_eq!(folder.run("replay m.smv result.json --quiet").status, status);
    }
}
