//! Tests that need other programs on PATH. Run them with `cargo test -- --ignored`.

use std::process::Command;

use crate::support::Folder;

#[test]
#[ignore = "needs `cadical` on PATH"]
fn cadical_decides_exported_instances_as_we_do() {
    let folder = Folder::with(&[("mutex.smv", include_str!("../../examples/mutex.smv"))]);
    let result = folder.run("check mutex.smv --engine bmc --json").json();
    let failing: Vec<_> = result["properties"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|each| each["verdict"] == "fails" && each["kind"] == "invariant")
        .collect();
    assert!(!failing.is_empty());
    for property in failing {
        let states = property["trace"]["steps"].as_array().unwrap().len();
        for (bound, expected) in [(states - 2, 20), (states - 1, 10), (states + 5, 10)] {
            assert_eq!(
                folder
                    .run(&format!(
                        "export mutex.smv --to dimacs --property {} --bound {bound} -o out.cnf",
                        property["index"]
                    ))
                    .status,
                0
            );
            let solved = Command::new("cadical")
                .args(["-q", "--strict"])
                .arg(folder.path().join("out.cnf"))
                .output()
                .expect("cadical is installed");
            assert_eq!(solved.status.code(), Some(expected), "at bound {bound}");
        }
    }
}

#[test]
#[ignore = "needs `cadical` and `z3` on PATH"]
fn outside_solvers_find_the_size_that_we_learn() {
    let folder = Folder::with(&[("sample.sp", include_str!("../../examples/response.sp"))]);
    for (size, satisfiable) in [(4, false), (5, true)] {
        for (format, solver, option, answer) in
            [("dimacs", "cadical", "-q", "s SAT"), ("smtlib", "z3", "-smt2", "sat")]
        {
            assert_eq!(
                folder
                    .run(&format!("export sample.sp --size {size} --to {format} -o instance"))
                    .status,
                0
            );
            let solved = Command::new(solver)
                .arg(option)
                .arg(folder.path().join("instance"))
                .output()
                .expect("the solver is installed");
            let said = String::from_utf8(solved.stdout).unwrap();
            assert!(
                said.starts_with(answer) == satisfiable && said.to_lowercase().contains("sat"),
                "{solver} at size {size}: {said}"
            );
        }
    }
}
