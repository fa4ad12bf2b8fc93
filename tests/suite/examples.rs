//! The commands in the README and the manual print what those pages say.

use std::fs;
use std::path::Path;

use crate::support::Folder;

/// Whether `actual` is `expected`, where a line `...` stands for any lines.
fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((&line, rest)) if line.trim() == "..." => {
            (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..]))
        }
        Some((line, rest)) => actual.first() == Some(line) && matches(rest, &actual[1..]),
    }
}

fn files(folder: &Path) -> impl Iterator<Item = std::path::PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// The commands in the blocks with that fence, each of which is run and compared if `runs`.
fn commands_in(fence: &str, runs: bool) -> Vec<String> {
    let (root, mut commands) = (Path::new(env!("CARGO_MANIFEST_DIR")), Vec::new());
    let pages = files(&root.join("docs"))
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    for page in pages.chain([root.join("README.md"), root.join("examples/README.md")]) {
        let (folder, text) = (Folder::with(&[]), fs::read_to_string(&page).unwrap());
        for example in files(&root.join("examples")) {
            folder.write(
                &format!("examples/{}", example.file_name().unwrap().display()),
                fs::read(&example).unwrap(),
            );
        }
        let blocks = text.split(fence).skip(1).map(|rest| rest.split("```").next().unwrap());
        for entry in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, expected) = entry.split_once('\n').unwrap_or((entry, ""));
            commands.push(command.to_owned());
            if !runs {
                continue;
            }
            if let Some(arguments) = command.strip_prefix("yosys ") {
                let mut yosys = std::process::Command::new("yosys");
                yosys.args(shlex::split(arguments).unwrap()).current_dir(folder.path());
                assert!(yosys.status().unwrap().success(), "{command}");
                continue;
            }
            let arguments = command
                .strip_prefix("kripkit ")
                .or(command.strip_prefix("cargo run --release -- "))
                .expect("a kripkit command");
            let (arguments, target) = arguments
                .rsplit_once(" > ")
                .filter(|split| !split.1.contains('\''))
                .map_or((arguments, None), |(left, right)| (left, Some(right)));
            let mut output = folder.run(arguments);
            if let Some(target) = target {
                folder.write(target, std::mem::take(&mut output.out));
            }
            let actual = output.err + &output.out;
            let lines = |text| str::trim_end(text).lines().collect::<Vec<_>>();
            assert!(
                matches(&lines(expected), &lines(&actual)),
                "{}: `{command}` printed\n{actual}",
                page.display()
            );
        }
    }
    commands
}

/// Blocks whose commands need an SMT solver, or Yosys.
const WITH_SOLVER: &str = "```sh-session";

#[test]
#[ignore = "needs `z3` and `yosys` on PATH"]
fn blocks_that_need_a_solver_are_true() {
    assert!(!commands_in(WITH_SOLVER, true).is_empty());
}

#[test]
fn console_blocks_are_true() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let commands = [commands_in("```console", true), commands_in(WITH_SOLVER, false)].concat();
    for example in files(&root.join("examples")).filter(|path| !path.ends_with("README.md")) {
        let name = example.file_name().unwrap().to_str().unwrap();
        assert!(commands.iter().any(|command| command.contains(name)), "no page shows {name}");
    }
}
