//! The engines that share work among properties, each alone against a breadth-first search.

use std::sync::Arc;

use itertools::Itertools;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::plan::{Entry, Stage};
use super::schedule;
use crate::engines::bmc::JointBmc;
use crate::engines::circuits::Circuits;
use crate::engines::ic3::{Ic3Engine, Liveness};
use crate::engines::simulation::Simulation;
use crate::evidence::outcome::{Answer, Counterexample};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Questions, Settings};
use crate::problem::model::Model;
use crate::problem::reason::Reason;
use crate::runtime::limits::Limits;

const STATES: usize = 12;

/// A random model, and for each property the states of a shortest counterexample. A constraint
/// forbids the third choice of a successor.
fn case(seed: u64) -> (String, Vec<Option<usize>>) {
    let random = &mut StdRng::seed_from_u64(seed);
    let rows = (0..STATES).map(|_| [0; 3].map(|_| random.random_range(0..STATES))).collect_vec();
    let mut lengths = [None; STATES];
    let mut ring = vec![0];
    for length in 1..=STATES {
        ring.retain(|&state| lengths[state].is_none());
        ring.iter().for_each(|&state| lengths[state] = Some(length));
        ring = ring.iter().flat_map(|&state| &rows[state][..2]).copied().unique().collect();
    }
    let moves = rows.iter().enumerate().map(|(state, [first, second, third])| {
        format!("s = {state} : pick = 0 ? {first} : pick = 1 ? {second} : {third};")
    });
    let mut text = format!(
        "MODULE main IVAR pick : 0..2; VAR s : 0..{}; TRANS pick != 2
        ASSIGN init(s) := 0; next(s) := case {} esac;",
        STATES - 1,
        moves.format(" ")
    );
    let mut expected = Vec::new();
    for state in 0..STATES {
        let target = rows[state][random.random_range(0..3)];
        text += &format!("\nINVARSPEC s != {state}\nLTLSPEC G (s = {state} -> X s != {target})");
        let is_edge = rows[state][..2].contains(&target);
        expected.push(lengths[state].filter(|_| is_edge).map(|own| own + 1));
    }
    // Invariants are numbered after the LTL properties.
    expected.extend(lengths);
    (text, expected)
}

/// For each property: the states of its counterexample, `Ok(None)` if it holds, or `Err` without a verdict.
fn answers(
    text: &str,
    entry: for<'a> fn(Arc<Circuits<'a>>) -> Entry<'a>,
) -> Vec<Result<Option<usize>, ()>> {
    let limits = &Limits::default();
    let model = Model::parse("m.smv", text, limits).unwrap();
    let (problem, settings) =
        (&Problem::of_model(&model), &Settings { bound: Some(STATES), ..Settings::default() });
    let job = |position: usize| {
        let goal = Goal::of(problem, &problem.properties[position].1, &Questions::default());
        Job { problem, settings, position, title: String::new(), goal, limits }
    };
    let jobs = (0..problem.properties.len()).map(job).collect_vec();
    let (stages, mut found) =
        ([Stage::together([entry(Circuits::new(problem, &jobs))])], vec![Err(()); jobs.len()]);
    schedule(&jobs, &stages, limits, &mut |position, conclusion| {
        found[position] = match conclusion.answer.as_ref().map(|checked| checked.answer()) {
            Ok(Answer::Fails(Counterexample::Run(run, _))) => Ok(Some(run.steps.len())),
            Ok(Answer::Holds(_)) => Ok(None),
            Ok(_) => panic!("neither a run nor a proof"),
            Err(reasons) => {
                assert_eq!(reasons, &[Reason::Deferred], "{text}");
                Err(())
            }
        };
    })
    .unwrap();
    found
}

#[test]
fn one_unrolling_refutes_all_that_fail_by_shortest_invariant_violations() {
    for (text, expected) in (0..12).map(case) {
        let found = answers(&text, |circuits| Entry::new(JointBmc(circuits), 1));
        for (position, (found, expected)) in found.into_iter().zip(expected).enumerate() {
            assert_eq!(found.is_ok(), expected.is_some(), "{position} in {text}");
            assert!(position < STATES || found.unwrap_or(None) == expected, "{position} in {text}");
        }
    }
}

#[test]
fn simulation_refutes_the_invariants_that_fail_and_nothing_that_holds() {
    for (text, expected) in (0..3).map(case) {
        let found = answers(&text, |circuits| Entry::new(Simulation(circuits), 1));
        for (position, (found, expected)) in found.into_iter().zip(expected).enumerate() {
            match (found, expected) {
                (Ok(Some(length)), Some(least)) if position >= STATES => {
                    assert!((least..=STATES).contains(&length), "a state repeats in {text}")
                }
                (Ok(Some(_)), Some(_)) | (Err(()), None) => {}
                _ => assert!(position < STATES && found.is_err(), "{position} in {text}"),
            }
        }
    }
}

#[test]
fn proofs_that_take_over_earlier_lemmas_pass_the_gate() {
    for (text, expected) in (0..12).map(case) {
        let found =
            answers(&text, |circuits| Entry::new(Ic3Engine(circuits, Liveness::KLiveness), 1));
        let fail = found.into_iter().map(|own| own.unwrap().is_some()).collect_vec();
        assert_eq!(fail, expected.iter().map(Option::is_some).collect_vec(), "{text}");
    }
}
