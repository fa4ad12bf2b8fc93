//! How the program behaves in a terminal, in a pipe, and when it is interrupted.

#![cfg(unix)]

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::{Folder, schema_errors};

/// The first property is about factoring a prime of 61 bits, which no engine finishes.
const HARD: &str = "MODULE main VAR a : word[40]; b : word[40];
    INVARSPEC extend(a, 40) * extend(b, 40) != 0ud80_2305843009213693951  INVARSPEC a != b";

fn command(folder: &Folder, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kripkit"));
    command
        .args(line.split(' '))
        .current_dir(folder.path())
        .env_remove("NO_COLOR")
        .env("TERM", "xterm");
    command
}

/// The running program, and what it writes to its terminal.
fn in_terminal(mut command: Command) -> (Child, File) {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let name = ptsname(&screen, Vec::new()).unwrap().into_string().unwrap();
    let terminal = || File::options().read(true).write(true).open(&name).unwrap();
    (
        command.stdin(terminal()).stdout(terminal()).stderr(terminal()).spawn().unwrap(),
        screen.into(),
    )
}

/// Reads until `wanted` has appeared, or the terminal is closed.
fn read_until(screen: &mut File, wanted: &str) -> String {
    let (mut bytes, mut buffer) = (Vec::new(), [0; 256]);
    while !String::from_utf8_lossy(&bytes).contains(wanted)
        && let Ok(count @ 1..) = screen.read(&mut buffer)
    {
        bytes.extend(&buffer[..count]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let folder = Folder::with(&[("m.kripke", "a: p -> a\nctl AG p\nctl EF !p")]);
    for (no_colour, is_coloured) in [("", true), ("1", false)] {
        let mut command = command(&folder, "check m.kripke");
        command.env("NO_COLOR", no_colour);
        let (mut child, mut screen) = in_terminal(command);
        let text = read_until(&mut screen, "2 properties");
        assert_eq!(
            (
                text.contains("\x1b[32mholds") && text.contains("\x1b[31mfails"),
                text.contains('\x1b')
            ),
            (is_coloured, is_coloured),
            "{text}"
        );
        child.wait().unwrap();
    }
    assert!(!folder.run("check m.kripke").out.contains('\x1b'));
}

#[test]
fn long_work_has_a_progress_bar_and_ctrl_c_prints_what_is_known() {
    let folder = Folder::with(&[("m.smv", HARD)]);
    let (mut child, mut screen) = in_terminal(command(&folder, "check m.smv --timeout 600"));
    let before = read_until(&mut screen, "] 1/2");
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let text = before + &read_until(&mut screen, "1 failing, 1 unknown");
    assert!(
        [
            "] 1/2",
            "A shortest counterexample|A counterexample",
            "the run was interrupted",
            "1 failing, 1 unknown"
        ]
        .iter()
        .all(|parts| parts.split('|').any(|part| text.contains(part))),
        "{text}"
    );
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn an_interrupted_run_still_writes_its_page() {
    let folder = Folder::with(&[("m.smv", HARD)]);
    let mut command = command(&folder, "check m.smv --timeout 600 --report page.html");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().starts_with("fails"));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert!(lines.any(|line| line.unwrap().contains("interrupted")));
    child.wait().unwrap();
    assert!(folder.read("page.html").contains("the run was interrupted"));
}

#[test]
fn sigterm_and_sighup_are_like_ctrl_c() {
    for signal in [Signal::TERM, Signal::HUP] {
        let folder = Folder::with(&[("m.smv", HARD)]);
        let mut command = command(&folder, "check m.smv --timeout 600 --vcd run.vcd");
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(lines.next().unwrap().unwrap().starts_with("fails"));
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert!(lines.any(|line| line.unwrap().contains("interrupted")));
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert!(folder.read("run.vcd").contains("property1"));
    }
}

#[test]
fn sigterm_leaves_no_temporary_file() {
    let folder = Folder::with(&[]);
    let mut command = command(&folder, "generate structure --size 9000000 --degree 9 -o large.gz");
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let files = || std::fs::read_dir(folder.path()).unwrap().count();
    while files() == 0 {
        std::thread::yield_now();
    }
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!((child.wait().unwrap().code(), files()), (Some(3), 0));
}

#[test]
#[cfg(target_os = "linux")]
fn a_cap_from_ulimit_is_a_memory_limit() {
    let text = "MODULE main VAR a : word[30000]; b : word[30000]; INVARSPEC a * b != a + b";
    let folder = Folder::with(&[("m.smv", text)]);
    for cap in ["-v 200000", "-d 100000"] {
        let script = format!("ulimit {cap} && exec \"$0\" check m.smv --memory 8G --json");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_kripkit")]).current_dir(folder.path());
        let output = shell.output().unwrap();
        let is_said =
            String::from_utf8_lossy(&output.stdout).contains("the memory limit was reached");
        assert!(output.status.code() == Some(3) && is_said, "{cap}: {output:?}");
    }
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let folder = Folder::with(&[("m.smv", "MODULE main VAR a : word[64]; INVARSPEC a = 0ud64_0")]);
    for line in [
        "check m.smv",
        "simulate m.smv --steps 9000 --json",
        "generate structure --size 90000",
        "completions zsh",
        "man",
        "schema",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command(&folder, line).stdout(writer).output().unwrap();
        assert!(
            output.stderr.is_empty() && matches!(output.status.code(), Some(0 | 1)),
            "{line}: {output:?}"
        );
    }
}

#[test]
fn a_dash_reads_standard_input() {
    let folder = Folder::with(&[
        ("m.smv", "MODULE main VAR a : boolean; INVARSPEC a"),
        ("m.aag", "aag 1 1 0 0 0 1\n2\n3\n"),
        ("formula", "AG a\n"),
    ]);
    let run = |line: &str, input: &str| {
        command(&folder, line)
            .stdin(File::open(folder.path().join(input)).unwrap())
            .output()
            .unwrap()
    };
    let statuses = [
        ("check -", "m.smv"),
        ("check -", "m.aag"),
        ("check m.smv --properties -", "formula"),
        ("sat --file -", "formula"),
    ];
    assert_eq!(statuses.map(|(line, input)| run(line, input).status.code().unwrap()), [1, 1, 1, 0]);
    assert!(
        String::from_utf8_lossy(&run("check - --properties -", "m.smv").stderr)
            .contains("only one file")
    );
    assert!(
        run("export - --to smv -o -", "m.smv").stdout.windows(9).any(|word| word == b"INVARSPEC")
    );
}

#[test]
fn every_command_has_an_example_completions_and_a_part_of_the_man_page() {
    let folder = Folder::with(&[]);
    let help = folder.run("--help").out;
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap().lines();
    let commands: Vec<&str> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.len() >= 14, "{commands:?}");
    let (man, shells) = (
        folder.run("man").out,
        ["bash", "zsh", "fish"].map(|shell| folder.run(&format!("completions {shell}")).out),
    );
    for name in commands {
        assert!(
            folder.run(&format!("{name} --help")).out.contains(&format!("Example: kripkit {name}")),
            "{name}"
        );
        assert!(
            man.contains(&format!(".SH \"KRIPKIT {}\"", name.to_uppercase()))
                && shells.iter().all(|script| script.contains(name)),
            "{name}"
        );
    }
}

#[test]
fn the_json_of_every_command_fits_the_schema() {
    let folder = Folder::with(&[]);
    for example in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"))
        .unwrap()
        .map(Result::unwrap)
    {
        folder.write(example.file_name().to_str().unwrap(), std::fs::read(example.path()).unwrap());
    }
    folder.write("result.json", folder.run("check mutex.smv --json").out);
    for line in [
        "check mutex.smv --explain --vacuity --dead-ends ignore",
        "check handshake.smv --explain",
        "check station.kripke --resolve",
        "check rover.pnml --parameter B=1..3 --ctl 'EF battery = B' --resolve",
        "check counter.aag --engine bmc --bound 1",
        "check missing.smv",
        "check --no-such-option",
        "learn response.sp",
        "infer server.kripke --size 3 --verbose",
        "decide rover.pnml --decisions rover.toml --all",
        "sat 'EX p & EX !p'",
        "compare 'F p' 'G p'",
        "export mutex.smv --to dimacs --property 1 -o instance",
        "export mutex.smv --to tptp --property 1 --bound 1,2 -o suite",
        "generate ring -o ring.smv",
        "info mutex.smv --count",
        "simulate queue.smv",
        "replay mutex.smv result.json",
        "generate structure --size 90000000 -o large --timeout 0.001",
    ] {
        // Reading it is what validates it.
        assert_eq!(folder.run(&format!("{line} --json")).json()["schema"], 1);
    }
    let mut result = folder.run("check mutex.smv --json").json();
    result["properties"][1]["trace"]["surprise"] = true.into();
    assert!(schema_errors(&result).is_some());
    assert_eq!(folder.run("schema").out, include_str!("../../docs/schema.json"));
}

#[test]
fn the_shell_has_a_history_and_survives_an_interruption() {
    let folder = Folder::with(&[("m.smv", HARD)]);
    // Without a terminal of its own to control, the shell has to use the one that it is given.
    let mut command = Command::new("setsid");
    command.args([env!("CARGO_BIN_EXE_kripkit"), "nusmv", "-s", "-int", "m.smv"]);
    command.current_dir(folder.path()).env("TERM", "xterm");
    let (mut child, mut screen) = in_terminal(command);
    let mut exchange = |keys: &str, wanted: &str| {
        screen.write_all(keys.as_bytes()).unwrap();
        assert!(read_until(&mut screen, wanted).contains(wanted), "{keys}");
    };
    exchange("", "NuSMV > ");
    exchange("echo -n ab\r", "ab \x1b");
    // The arrow up brings the line back, and the arrow left goes into it.
    exchange("\x1b[A\x1b[D-\r", "a-b \x1b");
    exchange("go; echo started; check_invar -n 0\r", "started \r\n");
    std::thread::sleep(std::time::Duration::from_millis(300));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    exchange("", "no verdict.\r\n\x1b");
    screen.write_all(b"quit\r").unwrap();
    assert!(child.wait().unwrap().success());
}
