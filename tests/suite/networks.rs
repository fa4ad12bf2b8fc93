//! Boolean networks, against trying each table for an unknown function.

use itertools::Itertools;
use kripkit::{DeadEnds, Formula, Limits, Model, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::graph::{Graph, has};
use crate::support::{Folder, check_one, column, model, random, seeded, verdict_of};
use crate::synth::{ENGINES, counts, outcome, synth, tally};

const NAMES: [&str; 3] = ["p", "q", "r"];
const ARROWS: [&str; 6] = ["->", "-|", "-?", "->?", "-|?", "-??"];

/// A function is the set of states where it is true. Bit `i` of a state is variable `i`.
fn graph(functions: [u32; 3]) -> Graph {
    let row = |state: usize| {
        let unstable = (0..3).filter(|&own| has(functions[own], state) != has(state as u32, own));
        unstable.map(|own| state ^ 1 << own).collect()
    };
    let successors = (0..8).map(row).collect();
    Graph { successors, initial: 0xff, atoms: [0xaa, 0xcc], justice: vec![], compassion: vec![] }
}

fn respects(function: u32, regulator: usize, arrow: &str) -> bool {
    let changes = |to: bool| {
        (0..8).any(|state| {
            has(function, state | 1 << regulator) == to
                && has(function, state & !(1 << regulator)) != to
        })
    };
    (arrow.len() == 3 || changes(true) || changes(false))
        && !(arrow.starts_with("->") && changes(false))
        && !(arrow.starts_with("-|") && changes(true))
}

fn written(target: &str, function: u32) -> String {
    let case = |state: usize| {
        (0..3)
            .map(|own| format!("{}{}", if has(state as u32, own) { "" } else { "!" }, NAMES[own]))
            .join(" & ")
    };
    let cases =
        (0..8).filter(|&state| has(function, state)).map(|state| format!("{} | ", case(state)));
    format!(
        "{}${target}: {}false\n",
        NAMES.map(|own| format!("{own} -?? {target}\n")).concat(),
        cases.format("")
    )
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn unknown_functions(
        known in any::<[u8; 2]>(),
        arrows in [select(&ARROWS), select(&ARROWS)],
        is_named in any::<bool>(),
        formula in random::ctl(),
    ) {
        let own = format!("q {} p\nr {} p\n{}", arrows[0], arrows[1], if is_named { "$p: !g(r, !q)\n" } else { "" });
        let network = model("n.aeon", &(own + &written("q", known[0].into()) + &written("r", known[1].into())));
        let tables = (0..256).filter(|&table| (0..8).all(|state| has(table, state) == has(table, state ^ 1)));
        let outcomes = tables
            .filter(|&table| respects(table, 1, arrows[0]) && respects(table, 2, arrows[1]))
            .map(|table| outcome(&graph([table, known[0].into(), known[1].into()]), &formula, DeadEnds::Repeat))
            .collect_vec();
        for engine in ENGINES {
            let report = synth(&network, &formula.to_string(), |options| options.engine = engine);
            prop_assert_eq!(counts(&report), tally(&outcomes));
        }
        let verdict = check_one(&network, Formula::ctl(&formula.to_string()), |_| {}).verdict;
        prop_assert_eq!(verdict, verdict_of(outcomes.iter().all(|own| own[1])));
    }
}

#[test]
fn two_genes_that_regulate_each_other() {
    let genes = model("n.aeon", "x -?? y\ny -?? x");
    for engine in ENGINES {
        let run = |formula| synth(&genes, formula, |options| options.engine = engine);
        let switch = run("EF AG (x & !y) & EF AG (!x & y)");
        assert_eq!(counts(&switch), [16, 1, 0]);
        assert_eq!(switch.some_condition.unwrap().text, "f_x_0 & !f_x_1 & f_y_0 & !f_y_1");
        assert_eq!(counts(&run("AG (AF (!x & !y) & AF (x & y))")), [16, 2, 2]);
    }
}

pub const BNET: &str = "targets, factors\n# A ring of two.\nx, !y\ny, x\n";
pub const AEON: &str = "y -| x\nx -> y # A ring of two.\n$x: !y\n$y: x\n";

pub fn sbml() -> String {
    let transition = |(from, to, sign, level): (&str, &str, &str, u8)| {
        format!(
            "<qual:transition qual:id='t{to}'><qual:listOfInputs><qual:input qual:qualitativeSpecies='{from}' qual:sign='{sign}' qual:transitionEffect='none'/></qual:listOfInputs>
<qual:listOfOutputs><qual:output qual:qualitativeSpecies='{to}' qual:transitionEffect='assignmentLevel'/></qual:listOfOutputs>
<qual:listOfFunctionTerms><qual:defaultTerm qual:resultLevel='0'/><qual:functionTerm qual:resultLevel='1'>
<math xmlns='http://www.w3.org/1998/Math/MathML'><apply><eq/><ci>{from}</ci><cn type='integer'>{level}</cn></apply></math>
</qual:functionTerm></qual:listOfFunctionTerms></qual:transition>\n"
        )
    };
    let species = ["x", "y"].map(|name| {
        format!(
            "<qual:qualitativeSpecies qual:id='{name}' qual:maxLevel='1' qual:constant='false'/>"
        )
    });
    format!(
        "<sbml xmlns='http://www.sbml.org/sbml/level3/version1/core' xmlns:qual='http://www.sbml.org/sbml/level3/version1/qual/version1' qual:required='true'>
<model><qual:listOfQualitativeSpecies>{}</qual:listOfQualitativeSpecies>\n<qual:listOfTransitions>{}</qual:listOfTransitions></model></sbml>\n",
        species.concat(),
        [("y", "x", "negative", 0), ("x", "y", "positive", 1)].map(transition).concat(),
    )
}

#[test]
fn the_three_formats_agree() {
    for (name, text) in [("n.aeon", AEON), ("n.bnet", BNET), ("n.sbml", &sbml())] {
        for network in [model(name, text), model("nameless", text)] {
            let result = check_one(&network, Formula::ltl("!x & !y -> G !y"), |_| {});
            assert_eq!(column(&result, "x"), "FALSE TRUE TRUE", "{name}");
            assert!(column(&result, "updated").starts_with("x y"));
            assert_eq!(
                check_one(&network, Formula::ctl("AG AF x & AG !fixed_point"), |_| {}).verdict,
                Verdict::Holds
            );
        }
    }
}

#[test]
fn networks_can_be_learned_from_and_exported() {
    let folder = Folder::with(&[
        ("ring.bnet", BNET),
        ("rest.bnet", "x, y\ny, x"),
        ("n.aeon", "x -> y\ny -| x"),
    ]);
    assert_eq!(
        folder.run("learn --positive ring.bnet --negative rest.bnet --json").json()["formulas"][0]
            ["size"],
        2
    );
    assert_eq!(folder.run("infer ring.bnet --size 3 --json").json()["status"], "optimal");
    assert_eq!(folder.run("export n.aeon --to smv -o n.smv").status, 0);
    assert_eq!(folder.run("check n.smv --ctl 'AG AF y'").status, 0);
    let json = folder.run("synth n.aeon --ctl 'AF y' --json").json();
    assert_eq!(json["examples"][0]["functions"], serde_json::json!({"f_x": "!y", "f_y": "x"}));
}

#[test]
fn faults_have_their_lines() {
    let wide = (0..14).map(|own| format!("v{own} -> t\n")).join("");
    let deep = format!("a -> a\n$a: {}a", "!".repeat(30_000));
    for (name, text, line, message) in [
        ("n.aeon", "a -> b\n\nb => a", 3, "not a valid regulation"),
        ("n.aeon", "$b: a &\na -> b", 1, "expected"),
        ("n.aeon", "a -> b\n$a: true\n$b: !a", 1, "contradicts the regulation `a -> b`"),
        ("n.aeon", "a -> b\nc -> a\n$a: c\n$b: a | c", 4, "regulate"),
        ("n.aeon", "a -> b\na -| b", 2, "already"),
        ("n.aeon", "# nothing", 1, "no variables"),
        ("n.aeon", &wide, 1, "more than 8192 rows"),
        ("n.aeon", &deep, 2, "at most 20000"),
        ("n.bnet", "a, b\nb, a\na, !b", 3, "duplicate"),
        (
            "n.sbml",
            &sbml().replace("<eq/><ci>x</ci><cn type='integer'>1</cn>", "<and/>"),
            11,
            "no operands",
        ),
        (
            "n.sbml",
            "<sbml>\n<output qual:transitionEffect='production'/></sbml>",
            2,
            "`production`",
        ),
    ] {
        let error = Model::parse(name, text, &Limits::default()).unwrap_err();
        assert!(
            error.message().contains(message) && error.position().unwrap().0 == line,
            "{error}"
        );
    }
}

#[test]
fn a_constant_species_gets_a_warning() {
    let text = sbml().replace("qual:constant='false'", "qual:constant='true'");
    let output = Folder::with(&[("n.sbml", &text)]).run("info n.sbml");
    assert!(output.err.contains("constant-species"), "{output:?}");
}

#[test]
fn a_missing_function_does_not_take_the_name_of_a_given_one() {
    let folder = Folder::with(&[("n.aeon", "a -?? b\n$b: f_a & a")]);
    let output = folder.run("synth n.aeon --ctl 'AF a & AF !b'");
    assert!(output.out.contains("It holds with `f_a := FALSE`, `f_a_ := TRUE`"), "{output:?}");
}

#[test]
fn an_export_knows_that_a_network_has_no_dead_ends() {
    let output =
        Folder::with(&[("n.bnet", BNET)]).run("export n.bnet --to tptp --ltl 'F fixed_point' -k 2");
    assert_eq!((output.status, &*output.err), (0, ""));
}

/// A target with a function of pairs `x0 & y0`, which is hard in the alphabet's order.
fn wide(pairs: usize, last_sign: &str, function: impl Fn(String) -> String) -> Folder {
    let sign = |pair: usize| if pair + 1 == pairs { last_sign } else { "->" };
    let regulations =
        (0..pairs).map(|own| format!("x{own} -> z\ny{own} {} z\n", sign(own))).join("");
    let sum = (0..pairs).map(|own| format!("(x{own} & y{own})")).join(" | ");
    Folder::with(&[("m.aeon", &format!("{regulations}$z: {}\n", function(sum)))])
}

#[test]
fn a_function_of_sixty_regulators_is_held_to_its_regulations() {
    let output = wide(30, "->", |sum| sum).run("info m.aeon");
    assert_eq!((output.status, output.err.as_str()), (0, ""));
    assert_eq!(wide(30, "->", |sum| format!("k & ({sum})")).run("info m.aeon").status, 0);
    let output = wide(30, "-|", |sum| sum).run("info m.aeon");
    assert!(output.err.contains("contradicts the regulation `y29 -| z`"), "{output:?}");
}

#[test]
fn a_function_that_is_too_large_to_compare_is_used_as_written() {
    let all = ["x", "y"].iter().flat_map(|name| (0..24).map(move |own| format!("{name}{own}")));
    let all = all.format(" & ").to_string();
    let output = wide(24, "->", |sum| format!("({all}) | {sum}")).run("info m.aeon");
    assert!(output.status == 0 && output.err.contains("used as written"), "{output:?}");
}
