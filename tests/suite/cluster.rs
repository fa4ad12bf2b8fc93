//! Several processes on loopback.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};

use itertools::Itertools;
use kripkit::{Cluster, Formula, Verdict};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;

use crate::nets::net;
use crate::support::{Folder, MODES, Output, check_one, model, random, seeded, verdict_of};
use crate::synth::{counts, family, just_graph, outcome, synth, tally};

/// Its ports are below those that the system hands out, so no other connection takes one meanwhile.
fn write_hosts(folder: &Folder, count: usize) -> Vec<String> {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let first = 10_000 + (std::process::id() % 20) as u16 * 1000;
    let ports = std::iter::repeat_with(|| first + NEXT.fetch_add(1, Ordering::Relaxed) % 1000);
    let free =
        ports.map(|port| format!("127.0.0.1:{port}")).filter(|own| TcpListener::bind(own).is_ok());
    let addresses = free.take(count).collect_vec();
    folder.write("hosts", addresses.join("\n"));
    addresses
}

/// Threads stand in for processes.
pub fn on_each<T: Send>(count: usize, work: impl Fn(Cluster) -> T + Sync) -> Vec<T> {
    let (folder, work) = (Folder::with(&[]), &work);
    write_hosts(&folder, count);
    let clusters = (0..count).map(|own| Cluster::load(folder.path().join("hosts"), own).unwrap());
    std::thread::scope(|scope| {
        let threads = clusters.map(|cluster| scope.spawn(move || work(cluster))).collect_vec();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn verdicts_are_the_oracles(
        graph in just_graph(),
        formula in prop_oneof![random::ctl(), random::universal_ctl()],
        (mode, count, is_smv) in (select(MODES), 1..4_usize, any::<bool>()),
    ) {
        let model = if is_smv { model("m.smv", &graph.smv(false)) } else { model("m.kripke", &graph.kripke()) };
        let results = on_each(count, |cluster| {
            check_one(&model, Formula::ctl(&formula.to_string()), |options| {
                (options.cluster, options.dead_ends) = (Some(cluster), Some(mode))
            })
        });
        for result in &results {
            prop_assert_eq!(result.verdict, verdict_of(outcome(&graph, &formula, mode)[1]), "{:?}", result.reason);
            let json = serde_json::json!(result);
            prop_assert!(result.verdict == Verdict::Holds || json.get("trace").or(json.get("evidence")).is_some());
        }
    }

    #[test]
    fn synthesis_is_the_oracles(
        graphs in vec(just_graph(), 1..4),
        formula in random::ctl(),
        (mode, count, copies) in (select(MODES), 2..4_usize, select(&[1, 1, 30])),
    ) {
        let outcomes = graphs.iter().map(|graph| outcome(graph, &formula, mode)).collect_vec();
        let model = model("m.smv", &family(&graphs, copies));
        let reports = on_each(count, |cluster| {
            synth(&model, &formula.to_string(), |options| (options.cluster, options.dead_ends) = (Some(cluster), Some(mode)))
        });
        prop_assert!(reports.iter().all(|own| counts(own) == tally(&outcomes).map(|count| count * copies)));
    }
}

fn start(folder: &Folder, line: &str, process: usize) -> Child {
    Command::new(env!("CARGO_BIN_EXE_kripkit"))
        .current_dir(folder.path())
        .args(shlex::split(&format!("{line} --hosts hosts --process {process}")).unwrap())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn finish(child: Child) -> Output {
    let (output, text) =
        (child.wait_with_output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
    Output {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

/// Each process has its own line.
fn run(folder: &Folder, lines: &[&str]) -> Vec<Output> {
    write_hosts(folder, lines.len());
    let children = lines.iter().zip(0..).map(|(line, own)| start(folder, line, own)).collect_vec();
    children.into_iter().map(finish).collect()
}

/// Three tokens go round a ring, and a counter beside it rises to `most`, late enough to overflow.
fn ring(most: usize) -> String {
    let mut transitions =
        (0..6).map(|own| format!("m{own}: r{own} -> r{}", (own + 1) % 6)).collect_vec();
    transitions.extend([format!("up: r5*3 !n*{most} -> r5*3 n"), format!("down: n*{most} ->")]);
    transitions.extend((0..70).map(|own| format!("never{own}: z{own} -> z{own}*2")));
    net("r0*3", &transitions.iter().map(String::as_str).collect_vec())
}

#[test]
fn one_two_and_four_processes_give_one_answer() {
    let folder = Folder::with(&[
        ("ring.pnml", &ring(40)),
        ("tank.smv", include_str!("../../examples/tank.smv")),
    ]);
    let gist = |output: &Output| {
        let json = output.json();
        let properties = json["properties"].as_array().into_iter().flatten();
        let verdicts = properties.map(|own| own["verdict"].clone()).collect();
        let steps = json["properties"][0]["trace"]["steps"].as_array().map(Vec::len);
        let counts = ["states", "every_state", "condition"].map(|field| json[field].clone());
        (output.status, Value::Array(verdicts), steps, counts)
    };
    for line in [
        "info ring.pnml --count --json",
        "check ring.pnml --invariant 'n < 9' --ctl 'AG AF n = 0' --ctl 'AG EF n = 40' --ctl 'EX r2' --ctl 'EF n = 41' --json",
        "synth ring.pnml --ctl 'EF n = K' --parameter r0=1..4 --parameter K=38..42 --json",
        "synth tank.smv --json",
    ] {
        let alone = gist(&folder.run(line));
        for count in [1, 2, 4] {
            let outputs = run(&folder, &vec![line; count]);
            assert!(
                outputs.iter().all(|output| gist(output) == alone),
                "{line} on {count}: {outputs:?}"
            );
            if line.starts_with("check") {
                assert!(outputs[0].json()["properties"][1]["trace"]["loop"].is_u64());
                folder.write("result.json", &outputs[count - 1].out);
                assert_eq!(folder.run("replay ring.pnml result.json").status, 0);
            }
        }
    }
}

#[test]
fn the_others_name_a_process_that_dies() {
    let folder = Folder::with(&[("endless.pnml", &net("", &["s: -> a", "t: -> b", "u: -> c"]))]);
    let (addresses, line) =
        (write_hosts(&folder, 4), "check endless.pnml --ctl 'AG EF a > 0' --timeout 100");
    // Once the first listens and the last has come, it stops listening as the work starts.
    let listens = |own: usize| TcpStream::connect(&addresses[own]).is_ok();
    let pause = || std::thread::sleep(std::time::Duration::from_millis(20));
    let mut children = Vec::new();
    for own in 0..4 {
        children.push(start(&folder, line, own));
        std::iter::repeat_with(pause).find(|()| own == 3 || listens(own));
    }
    std::iter::repeat_with(pause).find(|()| !(0..3).any(listens));
    let mut victim = children.remove(2);
    victim.kill().unwrap();
    victim.wait().unwrap();
    for output in children.into_iter().map(finish) {
        assert_eq!((output.status, &*output.out), (3, ""));
        assert_eq!(
            output.err,
            format!("unknown: process 2 at {} has gone, so there is no verdict\n", addresses[2])
        );
    }
}

#[test]
fn processes_have_to_agree_and_to_turn_up() {
    let folder = Folder::with(&[("a.pnml", &ring(3)), ("b.pnml", &ring(4))]);
    let usual = "check a.pnml --ctl 'AG EF r0'";
    for (odd, what) in [
        ("check b.pnml --ctl 'AG EF r0'", "another model"),
        ("check a.pnml --ctl 'AG EF r1'", "other options"),
        ("check a.pnml --ctl 'AG EF r0' --dead-ends stop", "other options"),
        ("info a.pnml --count", "other options"),
    ] {
        let outputs = run(&folder, &[usual, odd, usual]);
        assert!(outputs.iter().all(|own| own.status == 2 && own.err.contains(what)), "{outputs:?}");
        assert!(outputs[0].err.contains("process 1 at"));
    }
    let addresses = write_hosts(&folder, 2);
    for own in [0, 1] {
        let output = finish(start(&folder, &format!("{usual} --timeout 1"), own));
        assert_eq!((output.status, &*output.out), (3, ""));
        assert!(
            output.err.contains(&format!("at {} cannot be reached", addresses[1 - own])),
            "{output:?}"
        );
    }
}

#[test]
fn what_is_not_supported_is_named() {
    let folder = Folder::with(&[("a.pnml", &ring(3))]);
    let output = &run(&folder, &["check a.pnml --ltl 'F G r0' --ltl 'G n <= 3'"])[0];
    assert!(
        output.out.contains("LTL is not supported with --hosts")
            && output.out.contains("holds   [1]")
    );
    assert!(
        run(&folder, &["check a.pnml --ctl r0 --vacuity"])[0]
            .err
            .contains("--hosts with --vacuity")
    );
    for (hosts, message) in [
        ("localhost", "expected `HOST:PORT`"),
        ("# all\n0.0.0.0:7000", "hosts:2:1"),
        ("127.0.0.1:7000\n127.0.0.1:7000", "given twice"),
        ("", "there is no process 0"),
    ] {
        folder.write("hosts", hosts);
        let output = finish(start(&folder, "info a.pnml --count", 0));
        assert!(output.status == 2 && output.err.contains(message), "{output:?}");
    }
}
