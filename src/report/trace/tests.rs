//! Traces that no small input gives: partial ones, and those that a limit cuts off.

use std::time::Duration;

use serde_json::json;

use super::*;
use crate::problem::model::Model;
use crate::runtime::limits::Limits;

const MODEL: &str =
    "MODULE main VAR idle : boolean; n : 0..99999; DEFINE odd := n mod 2 = 1; busy := !idle;";

/// A lasso on `n` alone.
fn counting(steps: i64, limits: &Limits) -> (Trace, Cutoff) {
    let model = Model::parse("m.smv", MODEL, &Limits::default()).unwrap();
    let problem = Problem::of_behaviour(&model, &Limits::default()).unwrap();
    let steps = (0..steps).map(|step| vec![Value::Integer(step)]).collect();
    let run = Run { steps, loop_start: Some(0), continuation: None };
    let (mut trace, cutoff) = (Trace::of_cone(&problem, &[1], run), Cutoff::new(limits));
    let definitions = Definitions::of(&model, &[]).unwrap().map(Arc::new);
    trace.present_with(definitions.as_ref(), None, &cutoff);
    (trace, cutoff)
}

#[test]
fn a_trace_of_a_cone_says_so_and_has_only_the_defines_within_it() {
    let (trace, _) = counting(2, &Limits::default());
    let step =
        |n: &str, odd: bool| json!({"state": {"n": n}, "inputs": {}, "defines": {"odd": odd}});
    let steps = [step("0", false), step("1", true)];
    assert_eq!(json!(trace), json!({"steps": steps, "loop": 0, "partial": true}));
    assert!(trace.to_string().contains("This run is partial"));
}

#[test]
fn past_the_deadline_only_a_short_trace_is_written_whole() {
    let limits = Limits::default().with_timeout(Duration::ZERO);
    while limits.check_overtime().is_ok() {
        std::thread::sleep(Duration::from_millis(50));
    }
    let (short, cutoff) = counting(100, &limits);
    assert_eq!((&json!(short)["loop"], cutoff.reached()), (&json!(0), None));
    let (long, cutoff) = counting(99_999, &limits);
    let written = json!(long);
    assert_eq!((&written["loop"], &written["truncated"]), (&json!(null), &json!(true)));
    assert!(cutoff.reached().is_some());
    assert!(long.to_string().contains("left out, because the time limit was reached"));
    assert!(write_vcd(&[("run".to_owned(), &long)], &mut Vec::new()).unwrap().is_some());
}
