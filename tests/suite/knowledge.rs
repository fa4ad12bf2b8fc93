//! `K[agent] f`, against the states that are consistent with each path.

use kripkit::{Formula, Verdict};
use proptest::prelude::*;

use crate::oracle::graph::has;
use crate::oracle::{branching, observed};
use crate::support::{Folder, check_one, model, random, seeded, smv, verdict_of};

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn knowledge_after_some_steps(
        graph in random::graph(5), known in random::plain_ctl(), steps in 0..5_usize, [recall, as_smv, is_denied]: [bool; 3],
    ) {
        let graph = graph.with_repeats();
        let truth = branching::states(&graph, &known, graph.set(|_| true), 0);
        let knows = |path: &Vec<usize>| {
            let last = has(graph.atoms[1], path[steps]);
            let alike = match recall {
                true => observed::consistent(&graph, &[1], &observed::word(&graph, &[1], path)),
                false => graph.members(graph.reachable() & graph.set(|state| has(graph.atoms[1], state) == last)),
            };
            alike.into_iter().all(|state| has(truth, state))
        };
        let wanted = observed::paths(&graph, steps + 1).iter().all(|path| knows(path) != is_denied);
        let system = if as_smv { model("m.smv", &graph.smv(false)) } else { model("m.kripke", &graph.kripke()) };
        let text = format!("{}{}K[eye] {known}", "AX ".repeat(steps), if is_denied { "!" } else { "" });
        let result = check_one(&system, Formula::ctl(&text), |options| {
            (options.agents, options.recall) = (vec![("eye".to_owned(), vec!["q".to_owned()])], recall)
        });
        prop_assert_eq!(result.verdict, verdict_of(wanted), "{} {:?}", text, result.reason);
    }
}

const RELAY: &str = "MODULE main VAR bit : boolean; sent : boolean; copy : boolean; seen : boolean;
    ASSIGN next(bit) := bit; init(sent) := FALSE; next(sent) := {sent, TRUE};
    copy := sent & bit; init(seen) := FALSE; next(seen) := copy;";

#[test]
fn knowledge_nests_and_stands_in_any_logic() {
    let folder = Folder::with(&[("m.smv", RELAY)]);
    let run = |options: &str| {
        folder.run(&format!("check m.smv --agent r=copy --agent s=bit,seen {options}"))
    };
    assert_eq!(run("--ctl 'AG (seen -> K[s] K[r] bit)' --invariant 'copy <-> K[r] bit' --ltl 'G (copy -> X K[s] copy)'").status, 0);
    let result = &run("--invariant 'copy -> K[s] K[r] bit' --json").json()["properties"][0];
    assert_eq!(result["knowledge"][0]["alike"]["steps"][0]["state"]["copy"], false);
    assert_eq!(run("--recall --ctl 'AG (seen -> K[s] copy & K[r] bit)'").status, 0);
    for (options, status, words) in [
        ("--recall --ctl 'K[s] K[r] bit'", 3, "another's knowledge"),
        ("--ctl 'K[t] bit'", 2, "unknown agent `t`"),
        ("--ctl 'AG bit'", 2, "no property asks"),
        ("--agent t=bat --ctl 'K[t] bit'", 2, "did you mean `bit`"),
        ("--ctl 'K[s] bit' --engine ic3", 3, "this engine takes"),
        ("--ctl 'K[s] bit' --robust", 2, "--robust with --agent"),
    ] {
        let output = run(options);
        assert!(
            output.status == status && (output.out.clone() + &output.err).contains(words),
            "{output:?}"
        );
    }
}

#[test]
fn only_fair_runs_are_thought_possible() {
    let system = model("m.kripke", "init a b\na: p -> a\nb: -> b\nfair p");
    let verdict = |formula| {
        check_one(&system, formula, |options| options.agents = vec![("blind".to_owned(), vec![])])
            .verdict
    };
    assert_eq!(
        [Formula::ctl("K[blind] p"), Formula::invariant("K[blind] p")].map(verdict),
        [Verdict::Holds, Verdict::Fails]
    );
}

#[test]
fn an_array_may_be_named_k() {
    let system = smv("VAR K : array 0..1 of boolean; i : 0..1; INVAR K[0] & K[1]");
    assert_eq!(
        check_one(&system, Formula::ctl("AG (K[i] & K[0])"), |_| {}).verdict,
        Verdict::Holds
    );
}
