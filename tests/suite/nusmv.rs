//! `kripkit nusmv`. The expected lines are those that NuSMV 2.7 prints for these inputs.

mod shell;

use itertools::Itertools;
use proptest::prelude::*;

use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::linear::violates;
use crate::support::{Folder, Output, random, seeded};

const DIAL: &str = "MODULE main
IVAR up : boolean;
VAR n : 0..2; one : {only};
FROZENVAR lit : boolean;
DEFINE moves := up & n < 2; low := n = 0; top := n = 2; __hidden := n;
ASSIGN init(n) := 0; init(lit) := FALSE; next(n) := moves ? n + 1 : n;
SPEC NAME stays := AG n < 2
LTLSPEC NAME never_top := G !top
INVARSPEC n < 2
INVARSPEC n < 3
";

fn batch(model: &str, flags: &str) -> Output {
    Folder::with(&[("m.smv", model)]).run(&format!("nusmv -quiet {flags} m.smv"))
}

/// Runs commands after `go`, and leaves out the prompts.
fn typed(model: &str, commands: &str) -> Output {
    let output = Folder::with(&[("m.smv", model)])
        .typing("nusmv -quiet -int m.smv", &format!("go\n{commands}\nquit\n"));
    Output { out: output.out.replace("NuSMV > ", ""), ..output }
}

fn results(output: &Output) -> Vec<&str> {
    output
        .out
        .lines()
        .filter(|line| line.starts_with("-- ") && !line.contains("as demonstrated"))
        .collect()
}

#[test]
fn formulas_are_printed_as_nusmv_prints_them() {
    for (property, printed) in [
        ("SPEC AG (a & b | !a -> AF AX n != 1)", "AG (((a & b) | !a) -> AF (AX n != 1))"),
        (
            "SPEC EBF 1..2 a & !E[a & b U !EX b] & A[a BU 0..1 b]",
            "((EBF 1..2 a & !E [ (a & b) U !(EX b) ] ) & A [ a BU 0..1 b ] )",
        ),
        ("LTLSPEC G F a xnor (a V b)", "( G ( F a) xnor !(!a U !b))"),
        ("LTLSPEC G[1,2] a U[0,1] Y b", "(( G [1,2] a) U [0,1] ( Y b))"),
        ("INVARSPEC n - (n - 1) = -n * (n mod 2)", "n - (n - 1) = -n * (n mod 2)"),
        ("INVARSPEC n in {0, 1, 2} & n in 1..2", "(n in (0 union 1) union 2 & n in (1 .. 2))"),
        ("INVARSPEC max(n, 1) = abs(n)", " (n < 1 ? 1 : n)  =  (n >= 0 ? n : -n) "),
        ("INVARSPEC extend(w[1:0], 1) = 0b3_101", "extend(w[1 : 0] , 1) = 0ud3_5"),
        ("INVARSPEC case a : b; TRUE : a; esac", "case\na : b;\nTRUE : a;\nesac"),
        ("COMPUTE MIN[a & b, AX a]", "MIN [ (a & b) , (AX a) ] "),
        (
            "PSLSPEC always (a && n == 2 -> X! b until!_ a);",
            "always (((a & n = 2) -> (X!(b) until!_ a)))",
        ),
        (
            "PSLSPEC {a; b[*]; a} |=> {{a} | {b[*2]}}!;",
            "({{a}; {{{b}[*]}; {a}}} |=> {{a} | {{b}[*2]}}!)",
        ),
        (
            "PSLSPEC forall i in {1, 2:3} : next_event(a)[i](n != i);",
            "( forall i in {2:3, 1} : next_event (a) [i] (n != i) )",
        ),
    ] {
        let output = batch(
            &format!("MODULE main VAR a : boolean; b : boolean; n : 0..3; w : word[3]; {property}"),
            "-lp",
        );
        assert!(output.out.contains(&format!("000 :{printed} \n")), "{property}: {output:?}");
    }
}

#[test]
fn results_come_by_kind_and_then_by_the_size_of_their_cones_as_written() {
    let model = "MODULE cell(go) VAR on : boolean; ASSIGN next(on) := go; SPEC EF on
        MODULE main VAR a : boolean; b : boolean; c : boolean; d : boolean; e : boolean; k : {one}; x : cell(a);
        DEFINE both := c & d;
        ASSIGN next(a) := case TRUE : a; b : c; esac;
        TRANS (both | !both) & (e | k = one)
        INVARSPEC e  SPEC EF a  SPEC EF c  SPEC EF e  COMPUTE MAX[e, e]";
    let expected = [
        "-- specification EF e  is true",
        "-- specification EF c  is true",
        "-- specification EF a  is false",
        "-- specification EF on IN x is false",
        "-- the result of MAX [ e , e ]  is 0",
        "-- invariant e  is false",
    ];
    let output = batch(model, "-dcx -dynamic -coi -i absent.ord");
    assert_eq!((output.status, output.out.lines().collect_vec()), (0, expected.to_vec()));
    assert_eq!(results(&batch(model, "-is -ic")), expected[5..]);
    assert_eq!(results(&batch(model, "-n 2")), expected[1..2]);
}

#[test]
fn a_parameter_that_is_named_from_outside_has_a_cone_of_its_own() {
    let model = "MODULE cell(carry) MODULE main VAR a : boolean; b : boolean; c : cell(a & b);
        SPEC EF (a & b)  SPEC EF c.carry";
    assert!(results(&batch(model, "-dcx"))[0].contains("c.carry"));
}

#[test]
fn a_trace_has_defines_inputs_and_for_ltl_a_loop() {
    let expected = "\
-- specification  G !top  is false
-- as demonstrated by the following execution sequence
Trace Description: LTL Counterexample 
Trace Type: Counterexample 
  -> State: 1.1 <-
    lit = FALSE
    n = 0
    top = FALSE
    low = TRUE
    one = only
    moves = TRUE
  -> Input: 1.2 <-
    up = TRUE
  -> State: 1.2 <-
    n = 1
    low = FALSE
  -> Input: 1.3 <-
  -- Loop starts here
  -> State: 1.3 <-
    n = 2
    top = TRUE
    moves = FALSE
  -> Input: 1.4 <-
  -> State: 1.4 <-
";
    // The last input may be either.
    assert_eq!(batch(DIAL, "-n 1").out.replace("    up = FALSE\n", ""), expected);
}

#[test]
fn failures_have_the_statuses_of_nusmv_and_name_what_is_missing() {
    for (flags, status, said) in [
        ("-h", 2, "This is NuSMV's command line"),
        ("-zz", 255, "\"-zz\" is unknown"),
        ("-old_div_op", 255, "does not support the option -old_div_op"),
        ("-pre m4", 255, "\"m4\""),
        ("-source absent", 255, "No such file"),
        ("-n 9", 1, "not a valid property index"),
        ("-bmc -n 0", 1, "only LTL, PSL and INVAR"),
    ] {
        let output = batch(DIAL, flags);
        assert!(output.status == status && output.err.contains(said), "{flags}: {output:?}");
    }
    let output = batch("MODULE main\nVAR x : colour;", "");
    assert!(
        output.status == 1 && output.err.starts_with("file m.smv: line 2: unknown module"),
        "{output:?}"
    );
    let output = batch("MODULE main VAR x : boolean; PSLSPEC x abort x; INVARSPEC x", "-dcx");
    assert!(
        output.status == 1 && output.err.contains("`abort`") && results(&output).len() == 1,
        "{output:?}"
    );
}

#[test]
fn states_are_counted_and_deadlocks_told_apart() {
    let model = "MODULE main VAR n : 0..3; w : word[20]; INIT n = 0 TRANS next(n) = n & n < 3";
    let output = batch(model, "-r -ctt");
    assert!(
        output.out.contains("successors is:\nn = 3\n")
            && output.out.contains("so the machine is deadlock-free"),
        "{output:?}"
    );
    assert!(output.out.ends_with(
        "system diameter: 1\nreachable states: 1.04858e+06 (2^20) out of 4.1943e+06 (2^22)\n"
    ));
    assert!(
        batch(&model.replace("= n &", "= n + 1 &"), "-ctt")
            .out
            .contains("A deadlock state is:\nn = 3")
    );
    assert!(batch(DIAL, "-ctt").out.contains("is total"));
}

#[cfg(unix)]
#[test]
fn a_link_with_its_name_stands_in_for_it() {
    let folder =
        Folder::with(&[("m.smv", "#define BIT boolean\nMODULE main VAR p : BIT; SPEC EF p")]);
    let link = folder.path().join("NuSMV");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_kripkit"), &link).unwrap();
    let output = std::process::Command::new(link)
        .args(["-pre", "cpp", "m.smv"])
        .current_dir(folder.path())
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(
        text.starts_with("*** This is kripkit")
            && text.ends_with("\n-- specification EF p  is true\n"),
        "{text}"
    );
}

/// The formula in NuSMV's own operators.
fn plain(formula: &Tree) -> String {
    formula.to_string().replace("true", "TRUE").replace("false", "FALSE")
}

/// Whether a run of exactly so many transitions refutes a formula, with a loop that `fits` or with none.
fn is_refuted(
    graph: &Graph,
    formula: &Tree,
    transitions: usize,
    fits: impl Fn(Option<usize>) -> bool,
) -> bool {
    let mut paths = graph.members(graph.initial).into_iter().map(|state| vec![state]).collect_vec();
    for _ in 0..transitions {
        let onwards = |path: Vec<usize>| {
            graph.successors[path[path.len() - 1]]
                .iter()
                .map(move |&next| [&path[..], &[next]].concat())
        };
        paths = paths.into_iter().flat_map(onwards).unique().collect();
    }
    paths.iter().any(|path| {
        let closes = |&start: &usize| {
            path[start] == path[transitions]
                && graph.is_fair(graph.set(|own| path[start..].contains(&own)))
        };
        fits(None) && violates(graph, formula, path, None)
            || (0..transitions).filter(closes).any(|start| {
                fits(Some(start)) && violates(graph, formula, &path[..transitions], Some(start))
            })
    })
}

fn ltl() -> impl Strategy<Value = Tree> {
    // Constants would be folded, which refutes some formulas sooner.
    random::plain_ltl()
        .prop_filter("in NuSMV's syntax", |own| !own.to_string().contains(['W', 't', 'f']))
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn bounds_count_transitions_and_respect_the_loopback(graph in random::graph(4), formula in ltl(), loopback in 0..4_usize, fairness in proptest::option::of(1..16_u32)) {
        let graph = Graph { justice: Vec::from_iter(fairness.filter(|_| loopback != 1)), ..graph.with_repeats() };
        let fits = |bound: usize, start: Option<usize>| match loopback {
            0 => start.is_some() || graph.justice.is_empty(),
            1 => start.is_none(),
            2 => start == Some(1),
            _ => start.is_some_and(|start| start + 2 == bound),
        };
        let first = if loopback < 2 { 0 } else { 2 };
        let found = (first..=4).find(|&bound| is_refuted(&graph, &formula, bound, |start| fits(bound, start)));
        let command = format!("check_ltlspec_bmc -k 4 -l {} -p \"{}\"\nexecute_traces", ["*", "X", "1", "-2"][loopback], plain(&formula));
        let output = typed(&graph.smv(false), &command);
        prop_assert_eq!(output.out.matches("no counterexample").count(), found.unwrap_or(5) - first, "{:?}", output);
        prop_assert_eq!(output.out.contains(&format!("\n{} steps performed", found.unwrap_or(0))), found.is_some(), "{:?}", output);
    }

    #[test]
    fn every_false_property_has_a_trace_that_reads_back_and_executes(graph in random::fair_graph(5), linear in ltl(), branching in random::plain_ctl()) {
        let branching = plain(&branching).replace(" W ", " U ");
        let model = format!("{} SPEC {branching} LTLSPEC {} INVARSPEC p", graph.smv(true), plain(&linear));
        let commands = "check_property\nshow_traces -a -p 4 -o t\nread_trace 1_t\nread_trace 2_t\nread_trace 3_t\nexecute_traces -a";
        let output = typed(&model, commands);
        let count = |text: &str| output.out.matches(text).count();
        prop_assert_eq!([count("Trace Type"), count("completed successfully") / 2], [count("is false"); 2], "{:?}", output);
        let of_ltl = output.out.split("Trace Description").filter(|part| part.starts_with(": LTL"));
        prop_assert!(of_ltl.into_iter().all(|part| part.contains("Loop starts here")));
    }
}
