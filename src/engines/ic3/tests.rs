use itertools::Itertools;
use kripkit_model::circuit::Part;

use super::Ic3;
use crate::engines::safety::Answer;
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::runtime::limits::Limits;

#[test]
fn a_resumed_search_has_the_same_frames_and_answers() {
    let text = "MODULE main VAR n : word[4]; ASSIGN init(n) := 0ud4_0; next(n) := n = 0ud4_9 ? 0ud4_0 : n + 0ud4_1;";
    let limits = &Limits::default();
    let model = Model::read("m.smv", text.as_bytes(), &Default::default(), limits).unwrap();
    let mut circuit = Problem::of_model(&model).circuit().clone();
    let bits = circuit.latches.iter().map(|latch| latch.current).collect_vec();
    // Whichever way the bits are ordered, the outer two are set in 9 and all are set in no state.
    let outer = circuit.gates.and(bits[0], bits[3]);
    let inner = circuit.gates.and(bits[1], bits[2]);
    circuit.bad = vec![outer, circuit.gates.and(outer, inner)];
    let product = Part::whole(circuit);

    let mut first = Ic3::new(&product, &[], limits);
    assert!(matches!(first.run(0), Ok(Answer::Unsafe(_))));
    let lemmas = first.frames.lemmas();
    assert!(lemmas.iter().any(|frame| !frame.is_empty()));

    let mut second = Ic3::new(&product, &[], limits);
    second.resume(&lemmas).unwrap();
    assert_eq!(second.frames.last(), first.frames.last());
    for (frame, cubes) in lemmas.iter().enumerate() {
        assert!(cubes.iter().all(|cube| second.frames.highest_blocking(cube, frame + 1).is_some()));
    }
    assert!(matches!(second.run(0), Ok(Answer::Unsafe(run)) if run.inputs.len() == 10));
    assert!(matches!(second.run(1), Ok(Answer::Safe(_))));
}
