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
