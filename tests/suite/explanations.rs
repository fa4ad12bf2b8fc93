//! Marks, trees, witnesses and vacuity, against the naive oracles.

use itertools::Itertools;
use kripkit::{DeadEnds, Engine, Formula, PropertyResult, Verdict};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::oracle::formula::Tree;
use crate::oracle::graph::{Graph, has};
use crate::oracle::{branching, linear};
use crate::support::{Folder, check, check_one, column, model, random, seeded, smv, warning};

const BITS: [&str; 4] = ["a", "b", "c", "d"];
const ATOMS: &str = "DEFINE p := a & (b | !c); q := d ? a xor b : count(b, c) = 1;";

fn atoms([a, b, c, d]: [bool; 4]) -> [bool; 2] {
    [a && (b || !c), if d { a != b } else { b != c }]
}

/// Whether the run through states with these values violates the formula.
fn violates(formula: &Tree, steps: &[[bool; 4]], loop_start: Option<usize>) -> bool {
    let mut graph = Graph {
        successors: vec![vec![]; 4],
        initial: 0,
        atoms: [0; 2],
        justice: vec![],
        compassion: vec![],
    };
    graph.atoms = [0, 1].map(|atom| graph.set(|state| state >> atom & 1 == 1));
    let path = steps
        .iter()
        .map(|&values| atoms(values))
        .map(|[p, q]| usize::from(p) + 2 * usize::from(q))
        .collect_vec();
    linear::violates(&graph, formula, &path, loop_start)
}

fn states(trace: &Value) -> Vec<usize> {
    trace["steps"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| step["state"]["s"].as_str().unwrap().parse().unwrap())
        .collect()
}

/// Every claim is true by the oracle, at a state that its parent's path or edges lead to.
fn confirm_tree(graph: &Graph, claim: &Value, is_true: &impl Fn(&str, usize) -> bool) -> usize {
    let state: usize = claim["state"]["s"].as_str().unwrap().parse().unwrap();
    assert_eq!(is_true(claim["formula"].as_str().unwrap(), state), claim["holds"], "{claim}");
    let path = claim.get("path").map(states).unwrap_or_default();
    let closing = claim["path"]["loop"].as_u64().map(|start| path[start as usize]);
    assert!(path.first().is_none_or(|&first| first == state));
    assert!(
        path.iter()
            .chain(&closing)
            .tuple_windows()
            .all(|(from, to)| graph.successors[*from].contains(to))
    );
    if let Some(start) = claim["path"]["loop"].as_u64() {
        assert!(graph.is_fair(graph.set(|state| path[start as usize..].contains(&state))));
    }
    for reason in claim["because"].as_array().unwrap() {
        let there = confirm_tree(graph, reason, is_true);
        match reason["at"].as_str().unwrap() {
            "here" => assert_eq!(there, state),
            "step" => assert_eq!(there, path[reason["step"].as_u64().unwrap() as usize]),
            _ => assert!(graph.successors[state].contains(&there)),
        }
    }
    state
}

/// The formula with the worst constant in place of each atom, one occurrence at a time.
fn variants(formula: &Tree, gains: bool) -> Vec<Tree> {
    match formula {
        Tree::Constant(_) | Tree::Apply("<->" | "xor", ..) => Vec::new(),
        Tree::Atom(_) => vec![Tree::Constant(!gains)],
        Tree::Apply(operator, window, operands) => {
            let within = |side: usize| {
                let flips = *operator == "!" || *operator == "->" && side == 0;
                let changed = move |operand: Tree| {
                    Tree::Apply(
                        operator,
                        *window,
                        [&operands[..side], &[operand], &operands[side + 1..]].concat(),
                    )
                };
                variants(&operands[side], gains != flips).into_iter().map(changed)
            };
            (0..operands.len()).flat_map(within).collect()
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn changing_unmarked_values_leaves_the_formula_violated(
        formula in random::ltl(), recurs: bool, rules: [u8; 4], changes in proptest::collection::vec(any::<u64>(), 12),
        engine in select(&[Engine::Auto, Engine::Ic3, Engine::Bdd]),
    ) {
        let formula = if recurs { Tree::of("G", &[&Tree::of("F", &[&formula])]) } else { formula };
        let declared = BITS.iter().zip(rules).map(|(bit, rule)| {
            let next = format!("ASSIGN next({bit}) := !{}; init({bit}) := FALSE;", BITS[usize::from(rule / 4 % 4)]);
            format!("VAR {bit} : boolean; {}", if rule % 4 == 0 { "" } else { &next })
        });
        let result = check_one(&smv(&(declared.format(" ").to_string() + ATOMS)), Formula::ltl(&formula.to_string()), |options| options.engine = engine);
        let Some(trace) = &result.trace else { return Ok(()) };
        let steps = (0..trace.step_count()).map(|step| BITS.map(|bit| trace.value(step, bit).unwrap() == "TRUE")).collect_vec();
        let causes = json!(result)["causes"].as_array().cloned().unwrap_or_default();
        let is_marked = |step: usize, bit: usize| causes.iter().any(|cause| cause["step"] == step && cause["name"] == BITS[bit]);
        for flips in changes.into_iter().chain([u64::MAX]) {
            let flipped = |step: usize, bit: usize| !is_marked(step, bit) && flips >> ((4 * step + bit) % 64) & 1 == 1;
            let changed = (0..steps.len()).map(|step| [0, 1, 2, 3].map(|bit| steps[step][bit] != flipped(step, bit))).collect_vec();
            prop_assert!(violates(&formula, &changed, trace.loop_start()), "{changed:?} with {causes:?}");
        }
        prop_assert_eq!(result.certain_at, (0..steps.len()).find(|&last| violates(&formula, &steps[..=last], None)));
    }

    #[test]
    fn every_claim_in_a_tree_is_true(graph in random::fair_graph(5), formula in random::ctl(), engine in select(&[Engine::Explicit, Engine::Bdd])) {
        let (system, fair) = (model("random.smv", &graph.smv(false)), graph.fair_states(graph.set(|_| true)));
        let checked = |formula: &Tree| {
            check_one(&system, Formula::ctl(&formula.to_string()), |options| (options.engine, options.explain) = (engine, true))
        };
        let result = json!(checked(&formula));
        let Some(root) = result.get("evidence") else {
            prop_assert!(result.get("trace").is_some() || graph.initial & fair == 0, "{result}");
            return Ok(());
        };
        // Formulas print in one way only, which is how a claim is matched with the oracle's tree.
        let known = formula.subformulas().into_iter().map(|part| (checked(part).formula, branching::states(&graph, part, fair, 0))).collect_vec();
        let is_true = |text: &str, state: usize| has(known.iter().find(|entry| entry.0 == text).unwrap_or_else(|| panic!("{text}")).1, state);
        // A model that never reads `s` does not show it.
        if root["state"].get("s").is_some() {
            prop_assert!(has(graph.initial & fair, confirm_tree(&graph, root, &is_true)));
        }
        prop_assert_eq!(root["holds"] == true, result["verdict"] == "holds");
    }

    #[test]
    fn a_pass_is_vacuous_exactly_where_an_atom_can_be_spared(graph in random::fair_graph(4), formula in random::ctl(), as_smv: bool) {
        prop_assume!(branching::holds(&graph, &formula, 0) && !matches!(formula, Tree::Atom(_)));
        let system = if as_smv { model("random.smv", &graph.smv(true)) } else { model("random.kripke", &graph.kripke()) };
        let checked = |text: &str| check_one(&system, Formula::ctl(text), |options| (options.vacuity, options.dead_ends) = (true, Some(DeadEnds::Ignore)));
        let vacuity = checked(&formula.to_string()).vacuity.unwrap();
        let has_idle_atom = variants(&formula, true).iter().any(|variant| branching::holds(&graph, variant, 0));
        // In SMV, a lone atom gives way to its definition.
        let is_opened = as_smv && !['p', 'q'].iter().all(|&atom| formula.to_string().contains(atom));
        let is_plain = !is_opened && !["<->", "xor", "true", "false"].iter().any(|word| formula.to_string().contains(word));
        prop_assert!(if has_idle_atom { !vacuity.idle.is_empty() } else { !is_plain || vacuity.idle.is_empty() && vacuity.unknown.is_empty() }, "{vacuity:?}");
        for part in vacuity.idle {
            prop_assert_eq!(checked(&part.stronger).verdict, Verdict::Holds, "{}", part.stronger);
        }
    }

    #[test]
    fn a_witness_is_a_fair_run_that_meets_the_property(graph in random::fair_graph(5), formula in random::ltl()) {
        let result = check_one(&model("random.smv", &graph.smv(true)), Formula::ltl(&formula.to_string()), |options| options.explain = true);
        let has_run = graph.initial & graph.fair_states(graph.set(|_| true)) != 0;
        prop_assert_eq!(result.witness.is_some(), result.verdict == Verdict::Holds && has_run);
        if let Some(witness) = &result.witness {
            let (path, start) = (states(&json!(witness)), witness.loop_start().unwrap());
            prop_assert!(linear::violates(&graph, &Tree::of("!", &[&formula]), &path, Some(start)));
            prop_assert!(graph.is_fair(graph.set(|state| path[start..].contains(&state))));
        }
    }
}

fn idle(result: &PropertyResult) -> Vec<String> {
    result
        .vacuity
        .iter()
        .flat_map(|vacuity| &vacuity.idle)
        .map(|part| format!("{}: {}", part.subformula, part.stronger))
        .collect()
}

#[test]
fn the_request_that_never_happens_is_found_in_every_kind_of_property() {
    let system =
        smv("VAR request : boolean; grant : boolean; noise : word[40]; ASSIGN request := FALSE;");
    let found = [
        Formula::ltl("G (request -> F grant)"),
        Formula::ctl("AG (request -> AF grant)"),
        Formula::invariant("request -> grant"),
    ];
    let found =
        found.map(|formula| idle(&check_one(&system, formula, |options| options.vacuity = true)));
    assert_eq!(found, [["F grant: G !request"], ["AF grant: AG !request"], ["grant: !request"]]);
    let net = model("rover.pnml", include_str!("../../examples/rover.pnml"));
    assert_eq!(
        idle(&check_one(&net, Formula::ctl("AG (battery > 99 -> deadlock)"), |options| options
            .vacuity =
            true))
        .len(),
        1
    );
}

#[test]
fn only_the_values_that_matter_are_marked() {
    let system = smv(
        "VAR n : 0..7; x : boolean; y : boolean; ASSIGN init(n) := 0; next(n) := (n + 1) mod 8; x := n > 1; y := TRUE;",
    );
    let result = check_one(&system, Formula::ltl("G (n = 3 -> X X (!x & y))"), |_| {});
    assert_eq!(column(&result, "n"), "0 1 2 3 4 5");
    assert_eq!(
        json!(result)["causes"],
        json!([{"step": 3, "name": "n", "value": "3"}, {"step": 5, "name": "x", "value": true}])
    );
}

#[test]
fn a_long_trace_over_many_variables_fits_a_screen() {
    let others = (0..200)
        .map(|index| format!("VAR v{index} : boolean; ASSIGN next(v{index}) := !v{index};"))
        .join(" ");
    let text = format!(
        "MODULE main {others} VAR n : 0..63; far : boolean; ASSIGN init(n) := 0; next(n) := (n + 1) mod 64; far := n = 59; INVARSPEC !far"
    );
    let folder = Folder::with(&[("m.smv", &text)]);
    let shown = |options: &str| folder.run(&format!("check m.smv {options}")).out;
    let plain = shown("");
    assert!(plain.lines().count() <= 24 && plain.lines().all(|line| line.len() <= 110), "{plain}");
    assert!(
        plain.contains("TRUE*")
            && plain.contains("200 variables not shown")
            && plain.contains("certain at step 59"),
        "{plain}"
    );
    assert!(shown("--show far").contains("0-58") && shown("--show all").contains("v199"));
    let chosen = shown("--show 'v1?,n'");
    assert!(
        chosen.contains("v19 ") && !chosen.contains("v20 ") && chosen.contains("far "),
        "{chosen}"
    );
    let refusal = folder.run("check m.smv --show fa");
    assert!(refusal.status == 2 && refusal.err.contains("no variable matches `fa`"), "{refusal:?}");
}

#[test]
fn conflicts_are_minimal_and_name_their_lines() {
    let body = "VAR n : 0..3; TRANS next(n) = n\nFAIRNESS n > 0\nFAIRNESS n < 3\nFAIRNESS n = 2 | n = 3\nFAIRNESS n < 2 LTLSPEC FALSE";
    for noise in ["", "VAR noise : word[40];"] {
        let report = check(&smv(&format!("{noise} {body}")));
        assert!(
            warning(&report, "vacuous")
                .ends_with("constraints `n = 2 | n = 3` (line 5), `n < 2` (line 6)"),
            "{report:?}"
        );
    }
    let many =
        (0..300).map(|index| format!("VAR v{index} : boolean; INVAR v{index} | n > 0\n")).join("");
    let report =
        check(&smv(&format!("VAR n : 0..3; ASSIGN init(n) := 0;\n{many}INIT !v7 SPEC FALSE")));
    assert!(
        warning(&report, "vacuous")
            .ends_with("`!v7` (line 303), `v7 | n > 0` (line 10), given the first values of `n`"),
        "{report:?}"
    );
}

#[test]
fn a_value_change_dump_holds_every_value() {
    let text = "MODULE cell VAR on : boolean; ASSIGN init(on) := TRUE; next(on) := !on;
        MODULE main VAR c : cell; n : -1..0; w : word[3]; \"a b$end\" : {up, 1}; ASSIGN n := c.on ? -1 : 0; w := c.on ? 0ud3_6 : 0ud3_1;
        \"a b$end\" := c.on ? up : 1; LTLSPEC NAME settles := F G c.on";
    let folder = Folder::with(&[("m.smv", text)]);
    assert_eq!(folder.run("check m.smv --vcd waves").status, 1);
    let dump = folder.read("waves");
    let mut parser = vcd::Parser::new(dump.as_bytes());
    let header = parser.parse_header().unwrap();
    let changes = parser.map(Result::unwrap).collect_vec();
    let values = |path: &[&str]| {
        let code = header.find_var(&[&["settles"], path].concat()).unwrap().code;
        let value = |change: &vcd::Command| match change {
            vcd::Command::ChangeScalar(own, value) if *own == code => Some(value.to_string()),
            vcd::Command::ChangeVector(own, value) if *own == code => Some(value.to_string()),
            vcd::Command::ChangeString(own, value) if *own == code => Some(value.clone()),
            _ => None,
        };
        changes.iter().filter_map(value).join(" ")
    };
    let found = [&["c", "on"][..], &["w"], &["\"a_b_end\""], &["in_loop"], &["n"]].map(values);
    assert_eq!(found, ["1 0", "110 001", "up 1", "1", &format!("{} 0", "1".repeat(64))]);
    assert!(
        folder.run("check m.smv --invariant TRUE --vcd waves").err.contains("no-trace")
            && !folder.read("waves").contains("$var")
    );
    assert!(
        folder.run("simulate m.smv --steps 5 --vcd waves").status == 0
            && folder.read("waves").contains("#5\n")
    );
}

const STEADY: &str = "MODULE main VAR x : 0..3; p : boolean; q : boolean; DEFINE ok := q -> p;
    ASSIGN init(x) := 0; next(x) := min(x + 1, 3); q := FALSE;";

#[test]
fn vacuity_looks_into_conditionals_and_a_lone_definition() {
    let system = model("m.smv", STEADY);
    let found =
        |text| idle(&check_one(&system, Formula::ltl(text), |options| options.vacuity = true));
    for text in ["G (q ? p : TRUE)", "G case q : p; TRUE : TRUE; esac", "G ok"] {
        assert_eq!(found(text), ["p: G !q"], "{text}");
    }
    assert!(found("G (x = 3 -> ok)").iter().any(|part| part.starts_with("x = 3:")));
}

#[test]
fn successors_that_look_alike_are_listed_once() {
    let text = "MODULE main VAR s : {a, b, c}; free : array 0..3 of boolean; ASSIGN init(s) := a; next(s) := {b, c};";
    let out = Folder::with(&[("m.smv", text)]).run("check m.smv --ctl 'EX s = a'").out;
    assert!(out.matches("In the successor").count() == 2 && !out.contains("so on"), "{out}");
}

#[test]
fn the_example_for_a_response_has_a_request() {
    for engine in ["explicit", "bdd"] {
        let line = format!(
            "check m.smv --ctl 'AG (x = 1 -> AF x = 3)' --explain --engine {engine} --vcd waves"
        );
        let folder = Folder::with(&[("m.smv", STEADY)]);
        let out = folder.run(&line).out;
        assert!(out.contains("At step 1") && out.contains("`x = 3` holds"), "{out}");
        assert!(folder.read("waves").contains("property0_path2"));
    }
}

#[test]
fn a_constant_condition_still_shows_the_state() {
    let folder = Folder::with(&[("m.smv", STEADY)]);
    let out = folder.run("check m.smv --invariant 'x > 3'").out;
    assert!(out.lines().any(|line| line.trim_start().starts_with("x ")), "{out}");
    let out = folder.run("check m.smv --ctl 'EF x > 3'").out;
    assert!(out.contains("In an initial state, `EF"), "{out}");
}

#[test]
fn a_long_trace_loses_its_middle_unless_all_is_asked_for() {
    let text = "MODULE main VAR n : 0..500; ASSIGN init(n) := 0; next(n) := min(n + 1, 500); INVARSPEC n < 500";
    let folder = Folder::with(&[("m.smv", text)]);
    let out = folder.run("check m.smv").out;
    assert!(out.lines().count() < 16 && out.contains("500*") && out.contains("left out"), "{out}");
    assert!(folder.run("check m.smv --show all").out.contains(" 250 "));
}

#[test]
fn a_missing_witness_and_one_file_for_two_outputs_are_named() {
    let folder = Folder::with(&[("m.smv", &format!("{STEADY} FAIRNESS q"))]);
    assert!(folder.run("check m.smv --ltl 'G p' --explain").err.contains("no-witness"));
    let output = folder.run("check m.smv --ltl 'G p' --report same --vcd ./same");
    assert!(output.status == 2 && output.err.contains("two outputs"), "{}", output.err);
}
