//! Protocol automata, against an interpreter of their own.

use kripkit::{Formula, Limits, Model, Trace, Verdict};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::oracle::protocol::{ACTIONS, Automaton, GUARDS, distances, text};
use crate::support::{
    Folder, check, check_one, example, model, refuses_at, seeded, state_count, verdicts,
};

fn automaton() -> impl Strategy<Value = Automaton> {
    (0..3_usize, 0..4_usize, vec([0..2_usize, 0..2, 0..GUARDS.len(), 0..ACTIONS.len()], 2..6))
        .prop_map(|(clock, suspends_at, transitions)| Automaton { clock, suspends_at, transitions })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn states_and_shortest_overflows_are_those_of_an_interpreter(automata in [automaton(), automaton()]) {
        let read = Model::parse("m.protocol", text(&automata), &Limits::default());
        prop_assume!(!read.as_ref().is_err_and(|error| error.message().contains("in a cycle")));
        let (read, distances) = (read.unwrap(), distances(&automata));
        prop_assert_eq!(state_count(&read), distances.len());
        let shortest = distances.iter().filter(|own| own.0.error).map(|own| own.1 + 1).min();
        let result = check_one(&read, Formula::invariant("!error"), |options| options.engine = kripkit::Engine::Bdd);
        prop_assert_eq!(result.trace.as_ref().map(Trace::step_count), shortest);
        prop_assert_eq!(check_one(&read, Formula::ctl("EG TRUE"), |_| {}).verdict, Verdict::Holds);
    }
}

#[test]
fn the_queue_between_two_clocks_has_its_counts_and_its_shortest_overflow() {
    let text = include_str!("../../examples/crossing.protocol");
    for (capacity, states) in [("1", 18), ("2", 26), ("10", 90)] {
        let queue = model("m.protocol", &text.replace("10", capacity));
        assert_eq!((state_count(&queue), verdicts(&check(&queue)).as_str()), (states, "hh"));
    }
    let steps = |model: &Model, text| {
        check_one(model, Formula::invariant(text), |_| {}).trace.unwrap().step_count() - 1
    };
    assert_eq!(steps(&example("crossing.protocol", &[]), "items < 10"), 20);
    let faulty = example(
        "crossing.protocol",
        &[("len(items) < 10; items++", "items++"), ("ready -> idle: len(items) = 10", "")],
    );
    assert_eq!(steps(&faulty, "!error"), 22);
}

#[test]
fn a_step_follows_its_causes() {
    let chain = model("m.protocol", "input I\nwire S1, S2, O
        automaton a on tick\ninitial p1\np1 -> p2: I?; S1!
        automaton b on tick\ninitial q1\nq1 -> q2: #S1; S2!
        automaton c on tick\ninitial x1\nfinal x2\nx1 -> x2: S2?; O!
        ctl AX (!I -> a = p1 & b = q2 & c_final & O & EX a = p2) & AX (I -> AG (a = p2 & b = q1 & c = x1)) & EX I & EX !I");
    assert_eq!(verdicts(&check(&chain)), "h");
    let waiting = model(
        "m.protocol",
        "wire go, done\nchannel d, e: 0..3
        automaton a\ninitial p\np -> q: ; go!, d!2; done??
        automaton b on tick\ninitial r\nr -> s: d = 2, go??; e!d, done!
        invariant a = q -> done & e = 2\nctl EF a = q & EF (go & a != q & a != p)",
    );
    assert_eq!(verdicts(&check(&waiting)), "hh");
}

#[test]
fn every_command_takes_them() {
    let folder = Folder::with(&[("m.protocol", include_str!("../../examples/handshake.protocol"))]);
    for command in [
        "check",
        "info --count",
        "simulate",
        "infer --about request",
        "states --ctl 'EX request'",
        "refines m.protocol --observe data --liveness",
        "export --to aiger --property 0 -o m.aig",
        "export --to smv -o m.smv",
    ] {
        let output = folder.run(&format!("{command} m.protocol"));
        assert_eq!(output.status, 0, "{command}: {output:?}");
    }
    assert_eq!([folder.run("check m.smv").status, folder.run("check m.aig").status], [0, 0]);
}

#[test]
fn faults_have_their_positions() {
    for (body, message) in [
        ("s -> s: @a?; a!", "in a cycle: `a` at line 7, column 9"),
        (
            "s -> s: @a?; b!\nautomaton k\ninitial s\ns -> s: #b; a!",
            "`a` at line 7, column 9; `b` at line 10, column 10",
        ),
        ("s -> s: a!\nautomaton k\ninitial s\ns -> s: @a!", "written by `m` too"),
        ("s -> s: a!, #@a!", "twice"),
        ("s -> s: ; a!; @b??", "without a clock"),
        ("s -> s: @i!", "only the environment"),
        ("s -> s: @c?", "no wire, channel or counter `c`"),
        ("s -> s: d!@4", "within 0..3"),
        ("s -> s: n@!", "`++`"),
        ("s -> s: a? @b!", "`,` or `;`"),
        ("s -> @a", "is taken"),
        ("s -> t\n@tt: suspend", "in no transition"),
        ("automaton @k", "no line `initial`"),
        ("ctl AG @aa", "`aa`"),
    ] {
        let start = "wire a, b\ninput i\nchannel d: 0..3\ncounter n: 0..1\nautomaton m on tick\ninitial s\n";
        refuses_at("m.protocol", &format!("{start}{body}"), message);
    }
}
