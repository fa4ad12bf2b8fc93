//! SMT solvers that are missing, or that misbehave. Each here is a shell script.

#![cfg(target_os = "linux")]

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::Folder;

const MODEL: &str = "MODULE main VAR x : integer; INVARSPEC x > 0";

/// A solver that notes its process, and does `action` when it is asked a question.
fn with_solver(action: &str) -> Folder {
    let script = format!(
        "#!/bin/sh\necho $$ >> processes\nwhile read -r line; do case \"$line\" in *check-sat*) {action};; *echo*) echo kripkit-end;; esac; done\n"
    );
    let folder = Folder::with(&[("m.smv", MODEL), ("script", &script)]);
    // A file that this process has had open for writing might not run, while other tests fork.
    assert!(
        Command::new("cp")
            .args(["script", "my-z3"])
            .current_dir(folder.path())
            .status()
            .unwrap()
            .success()
    );
    std::fs::set_permissions(folder.path().join("my-z3"), PermissionsExt::from_mode(0o755))
        .unwrap();
    folder
}

fn soon(mut holds: impl FnMut() -> bool) -> bool {
    (0..2000).any(|_| holds() || (std::thread::sleep(Duration::from_millis(10)), false).1)
}

fn all_ended(folder: &Folder) -> bool {
    let has_ended = |id: &str| {
        std::fs::read_to_string(format!("/proc/{id}/stat"))
            .map_or(true, |state| state.contains(") Z "))
    };
    soon(|| folder.read("processes").lines().all(has_ended))
}

#[test]
fn a_solver_that_fails_gives_unknown_and_is_ended() {
    let ways = [
        ("exit 1", "ended without an answer"),
        ("echo unknown", "answered `unknown`"),
        ("echo '(error \"out of memory\")'", "out of memory"),
        ("echo perhaps", "perhaps"),
        ("sleep 600 & echo $! >> processes; wait", "time limit"),
    ];
    for (action, reason) in ways {
        let folder = with_solver(action);
        let output = folder.run("check m.smv --smt-solver ./my-z3 --timeout 2");
        assert!(output.status == 3 && output.out.contains(reason), "{action}: {output:?}");
        assert!(all_ended(&folder), "{action}");
    }
}

#[test]
fn a_solver_does_not_outlive_a_killed_check() {
    let folder = with_solver("echo > asked; exec sleep 600");
    let mut check = Command::new(env!("CARGO_BIN_EXE_kripkit"));
    let mut check = check
        .args(["check", "m.smv"])
        .env("KRIPKIT_SMT_SOLVER", "./my-z3")
        .current_dir(folder.path())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let was_asked = soon(|| folder.path().join("asked").exists());
    check.kill().unwrap();
    check.wait().unwrap();
    assert!(was_asked && all_ended(&folder));
}

#[test]
fn without_a_solver_the_message_says_how_to_get_one() {
    let folder = Folder::with(&[("m.smv", MODEL)]);
    let mut check = Command::new(env!("CARGO_BIN_EXE_kripkit"));
    let output = check
        .args(["check", "m.smv"])
        .env("PATH", "")
        .env_remove("KRIPKIT_SMT_SOLVER")
        .current_dir(folder.path())
        .output()
        .unwrap();
    let is_refused = output.status.code() == Some(2)
        && String::from_utf8_lossy(&output.stderr).contains("apt install z3");
    assert!(
        if cfg!(feature = "z3") { output.status.code() == Some(1) } else { is_refused },
        "{output:?}"
    );
    assert!(
        folder
            .run("check m.smv --smt-solver yices")
            .err
            .contains("not an SMT solver that kripkit knows")
    );
}
