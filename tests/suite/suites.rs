//! Folders of instances.

use std::collections::BTreeMap;

use crate::export::solve;
use crate::oracle::ground;
use crate::support::Folder;

const MODEL: &str = "MODULE main VAR n : 0..4; INIT n = 0 TRANS next(n) = n + 1 SPEC EF n = 3 LTLSPEC NAME low := G n < 3 INVARSPEC n != 1";

fn contents(folder: &Folder, name: &str) -> BTreeMap<String, Vec<u8>> {
    let entries = std::fs::read_dir(folder.path().join(name)).unwrap().map(Result::unwrap);
    entries
        .map(|entry| {
            (
                entry.file_name().into_string().unwrap(),
                std::fs::read(entry.path()).unwrap_or_default(),
            )
        })
        .collect()
}

#[test]
fn the_manifest_gives_each_files_size_and_answer() {
    let folder = Folder::with(&[("m.smv", MODEL)]);
    // The only run has five states, so TPTP's runs of exactly six do not exist.
    for (format, expected) in [("dimacs", "0011111111"), ("tptp", "0011011110")] {
        let output = folder
            .run(&format!("export m.smv --to {format} --bound 1..4,10,3 --status -o {format}"));
        assert!(output.status == 0 && output.err.contains("left out property 0"), "{output:?}");
        let manifest: serde_json::Value =
            serde_json::from_str(&folder.read(&format!("{format}/manifest.json"))).unwrap();
        assert_eq!(
            (&manifest["schema"], &manifest["source"], &manifest["instances"][0]["name"]),
            (&1.into(), &"m.smv".into(), &"low".into())
        );
        let mut answers = String::new();
        for instance in manifest["instances"].as_array().unwrap() {
            let text = folder.read(&format!("{format}/{}", instance["file"].as_str().unwrap()));
            let answer = if format == "tptp" {
                ground::is_satisfiable(&text)
            } else {
                solve(text.as_bytes()).is_some()
            };
            let is_clause = |line: &&str| !line.is_empty() && !line.starts_with(['c', 'p', '%']);
            let clauses = text.lines().filter(is_clause).count();
            assert_eq!(
                [&instance["satisfiable"], &instance["bytes"], &instance["clauses"]],
                [&serde_json::json!(answer), &text.len().into(), &clauses.into()]
            );
            answers.push(if answer { '1' } else { '0' });
        }
        assert_eq!((answers.as_str(), contents(&folder, format).len()), (expected, 11));
    }
}

#[test]
fn the_bytes_do_not_depend_on_where_or_how_a_suite_is_made() {
    let folder = Folder::with(&[("m.smv", MODEL), ("elsewhere/m.smv", MODEL)]);
    for format in ["dimacs", "smtlib", "tptp"] {
        std::fs::create_dir(folder.path().join(format)).unwrap();
        folder.run(&format!("export m.smv --to {format} -k 2,3 --gzip -o {format}"));
        folder.run(&format!(
            "export elsewhere/m.smv --to {format} -k 3,2 --gzip --threads 1 -o {format}-again"
        ));
        folder.run(&format!("export m.smv --to {format} -k 3 --property 2 -o single.gz"));
        let files = contents(&folder, format);
        assert_eq!(files, contents(&folder, &format!("{format}-again")));
        let (name, last) = files.iter().nth(3).unwrap();
        assert!(
            name.starts_with("m-p2-k3.")
                && last.starts_with(&[0x1f, 0x8b])
                && *last == contents(&folder, ".")["single.gz"]
        );
    }
}

#[test]
fn a_failed_run_leaves_nothing_behind() {
    let folder = Folder::with(&[("m.smv", MODEL), ("used/notes", "kept"), ("old.p", "kept")]);
    let before = contents(&folder, ".");
    for (line, status) in [
        ("--to dimacs -k 1..3 -o used", 2),
        ("--to dimacs -k 1..3 -o old.p", 2),
        ("--to dimacs -k 3..1 -o new", 2),
        ("--to dimacs -k 1..3", 2),
        ("--to dimacs -k 1..3 --property 0 -o new", 2),
        ("--to smv -o new/", 2),
        ("--to tptp -k 1,1000000 --timeout 0.2 -o new", 3),
        ("--to tptp -k 1000000 --property 1 --timeout 0.2 -o old.p", 3),
    ] {
        assert_eq!(folder.run(&format!("export m.smv {line}")).status, status, "{line}");
        assert_eq!(
            (contents(&folder, "."), contents(&folder, "used").len()),
            (before.clone(), 1),
            "{line}"
        );
    }
}
