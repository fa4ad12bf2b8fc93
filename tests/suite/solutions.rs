//! From a SAT solver's answer back to a trace.

use itertools::Itertools;
use kripkit::{ExportFormat, Formula, ReplayOptions};
use proptest::prelude::*;

use crate::export::solve;
use crate::oracle::graph::has;
use crate::oracle::linear;
use crate::support::{Folder, exported, model, random, seeded};

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_trace_is_the_solvers_own_and_refutes_the_property(graph in random::fair_graph(5), formula in random::ltl(), bound in 0..5_usize, relational: bool) {
        let system = model("random.smv", &graph.smv(relational));
        let text = exported(&system, ExportFormat::Dimacs, |options| (options.formulas, options.bound) = (vec![Formula::ltl(&formula.to_string())], Some(bound)));
        let Some(literals) = solve(text.as_bytes()) else { return Ok(()) };
        let folder = Folder::with(&[("instance", &text), ("answer", &format!("s SATISFIABLE\nv {} 0\n", literals.iter().join("\nv ")))]);
        let mut options = ReplayOptions::default();
        options.instance = Some(folder.path().join("instance"));
        let replayed = kripkit::replay(&system, folder.path().join("answer"), &options).unwrap().traces.remove(0);
        let Some(trace) = replayed.trace else {
            prop_assert!(replayed.reason.unwrap().contains("no infinite run starts") && graph.successors.contains(&vec![]));
            return Ok(());
        };
        let path: Vec<usize> = (0..trace.step_count()).map(|step| trace.value(step, "s").unwrap().parse().unwrap()).collect();
        prop_assert!(linear::violates(&graph, &formula, &path, trace.loop_start()));
        prop_assert!(has(graph.fair_states(graph.set(|_| true)), path[path.len() - 1]));
        for words in text.lines().filter(|line| line.ends_with("of s") && line.starts_with("c literal")).map(|line| line.split(' ').collect_vec()) {
            let [literal, step, bit] = [2, 4, 6].map(|position| words[position].parse::<isize>().unwrap());
            prop_assert!(path.get(step as usize).is_none_or(|state| (state >> bit & 1 == 1) == literals.contains(&literal)));
        }
    }
}

#[test]
fn a_wrong_answer_is_told_from_a_wrong_file() {
    const MODEL: &str = "MODULE main IVAR up : boolean; VAR n : 0..7; ASSIGN init(n) := 0; next(n) := up ? min(n + 1, 7) : n; INVARSPEC n < 3";
    let folder = Folder::with(&[
        ("m.smv", MODEL),
        ("slow.smv", &MODEL.replace("up ?", "up & n < 2 ?")),
        ("other.smv", &MODEL.replace("up", "rise")),
    ]);
    folder.run("export m.smv --to dimacs -k 3 -o m.cnf.gz");
    let literals = solve(folder.run("export m.smv --to dimacs -k 3").out.as_bytes()).unwrap();
    let (right, wrong) = (
        format!("SAT\n{} 0\n", literals.iter().join(" ")),
        literals.iter().map(|literal| -literal).join(" "),
    );
    for (model, answer, status, said) in [
        ("m.smv", right.as_str(), 0, "real: the counterexample to [0] n < 3"),
        ("m.smv", &wrong, 1, "does not satisfy the clause on line"),
        ("slow.smv", &right, 1, "no counterexample of this model has these values"),
        ("other.smv", &right, 2, "about nothing in the model"),
        ("m.smv", "s UNSATISFIABLE", 2, "found no assignment"),
        ("m.smv", "c nothing\ns SATISFIABLE", 2, "holds no assignment"),
        ("m.smv", "v 1 2\nv 3 -2 0", 2, "answer:2:5"),
        ("m.smv", "v 1 two", 2, "expected a literal"),
    ] {
        folder.write("answer", answer);
        let output = folder.run(&format!("replay {model} answer --instance m.cnf.gz"));
        assert!(
            output.status == status && format!("{}{}", output.out, output.err).contains(said),
            "{output:?}"
        );
    }
    folder.write("answer", right);
    assert!(folder.run("replay m.smv answer").err.contains("needs --instance"));
    assert!(folder.run("replay m.smv answer --instance m.smv").err.contains("which search it is"));
}
