//! The cache protocols and the FIFO in `examples/`.

use kripkit::{Formula, Model, PropertyResult, Verdict};

use crate::support::{check, check_one, column, example, state_count, verdicts};

const TWO: (&str, &str) = ("caches := 3", "caches := 2");
const PROTOCOLS: [&str; 3] = ["write-once.smv", "synapse.smv", "dragon.smv"];

/// Whether cache `a` takes every chance that it knows of.
fn completeness(protocol: &Model, guard: &str, fact: &str) -> PropertyResult {
    check_one(protocol, Formula::ctl(&format!("AG (K[a] {fact} -> a.{guard})")), |options| {
        let seen = ["a", "event", "initiator", "parity"].map(str::to_owned).to_vec();
        (options.agents, options.recall) = (vec![("a".to_owned(), seen)], true);
    })
}

#[test]
fn the_protocols_have_their_states() {
    let silent = ("records_events := TRUE", "records_events := FALSE");
    assert_eq!(PROTOCOLS.map(|name| state_count(&example(name, &[silent, TWO]))), [20, 16, 36]);
    assert_eq!(PROTOCOLS.map(|name| state_count(&example(name, &[silent]))), [34, 28, 82]);
}

#[test]
fn all_guards_are_sound_and_most_are_complete() {
    for name in PROTOCOLS {
        let protocol = example(name, &[]);
        assert_eq!(verdicts(&check(&protocol)), "hhhhh", "{name}");
        assert_eq!(completeness(&protocol, "owns", "a.owns").verdict, Verdict::Holds);
        assert_eq!(completeness(&protocol, "is_valid", "a.is_current").verdict, Verdict::Holds);
        let exclusive = completeness(&protocol, "is_exclusive", "a.is_alone");
        assert_eq!(exclusive.verdict, Verdict::Fails);
        let events = if name == "dragon.smv" { 4 } else { 2 };
        assert_eq!(column(&exclusive, "event").split(' ').count(), events, "{name}");
    }
}

#[test]
fn dragon_misses_nothing_if_copy_backs_are_hidden() {
    let hidden =
        example("dragon.smv", &[("shows_copy_backs := TRUE", "shows_copy_backs := FALSE")]);
    assert_eq!(completeness(&hidden, "is_exclusive", "a.is_alone").verdict, Verdict::Holds);
}

#[test]
fn a_synapse_that_keeps_values_can_be_bettered() {
    let keeping = ("keeps_values := FALSE", "keeps_values := TRUE");
    let result = completeness(&example("synapse.smv", &[keeping]), "is_valid", "a.is_current");
    assert_eq!(column(&result, "event"), "none bus_write read_miss");
    assert_eq!(column(&result, "a.status"), "invalid dirty invalid");
    let mended = example(
        "synapse.smv",
        &[keeping, ("owner_stays_valid := FALSE", "owner_stays_valid := TRUE")],
    );
    assert_eq!(completeness(&mended, "is_valid", "a.is_current").verdict, Verdict::Holds);
    assert_eq!(
        check_one(&mended, Formula::invariant("a.is_exclusive -> a.is_alone"), |_| {}).verdict,
        Verdict::Fails
    );
}

#[test]
fn the_fifo_is_safe_at_any_speeds() {
    for (capacity, states) in [(1, 18), (2, 26), (10, 90)] {
        let sized = ("capacity := 10", &*format!("capacity := {capacity}"));
        let (fifo, faulty) = (example("fifo.smv", &[sized]), example("fifo-faulty.smv", &[sized]));
        assert_eq!((state_count(&fifo), verdicts(&check(&fifo))), (states, "hhh".to_owned()));
        assert_eq!(verdicts(&check(&example("fifo.smv", &[sized, ("FAIRNESS", "--")]))), "hfh");
        assert_eq!(
            check_one(&fifo, Formula::ctl("AG (full -> AX items >= capacity - 1)"), |_| {}).verdict,
            Verdict::Holds
        );
        let steps = |model, text| {
            check_one(model, Formula::invariant(text), |_| {}).trace.unwrap().step_count() - 1
        };
        assert_eq!(
            [steps(&fifo, "!full"), steps(&faulty, "items <= capacity")],
            [2 * capacity, 2 * capacity + 2]
        );
    }
}
