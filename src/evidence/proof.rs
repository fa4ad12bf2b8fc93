//! Rechecks a proof with solvers that have seen nothing else.

use kripkit_encodings::proof::{Obligation, Proof};
use kripkit_model::circuit::Part;

use crate::runtime::limits::Stop;
use crate::solvers::Resources;

/// Says which obligation fails, if one does.
pub(crate) fn recheck(
    product: &Part,
    proof: &Proof,
    resources: &Resources,
) -> Result<Result<(), &'static str>, Stop> {
    let Some(obligations) = proof.obligations(product) else {
        return Ok(Err("it speaks only of latches"));
    };
    for Obligation { title, unrolling, premise, mut goals } in obligations {
        goals.retain(|&goal| goal != kripkit_model::circuit::Signal::TRUE);
        if goals.is_empty() {
            continue;
        }
        let mut solver = resources.gate_solver();
        solver.require(&unrolling.gates, premise);
        for goal in goals {
            if solver.solve(&unrolling.gates, &[!goal])? {
                return Ok(Err(title));
            }
            solver.retire(!goal);
        }
    }
    Ok(Ok(()))
}

#[cfg(test)]
mod tests {
    use kripkit_encodings::monitor::Monitor;
    use kripkit_model::circuit::Signal;

    use super::*;
    use crate::problem::Problem;
    use crate::problem::model::Model;
    use crate::runtime::limits::Limits;
    use crate::solvers::sat::Solver;

    #[test]
    fn each_obligation_turns_down_a_wrong_proof() {
        let text = "MODULE main VAR a : boolean; b : boolean; c : boolean; INVARSPEC !c
            ASSIGN init(a) := TRUE; init(b) := FALSE; init(c) := FALSE; next(a) := a; next(b) := a; next(c) := b;";
        let limits = Limits::default();
        let model = Model::parse("m.smv", text, &limits).unwrap();
        let problem = Problem::new(&model, &[], None, &limits).unwrap();
        let watched =
            kripkit_model::formula::Formula::atom((problem.symbolic().atoms[0], false)).globally();
        let product = Monitor::for_prefixes(&watched)
            .unwrap()
            .attached(&Part::whole(problem.circuit().clone()));
        let [a, b, c] = [0, 1, 2].map(Signal::of_leaf);
        let wrong_proofs = [
            (Proof { lemmas: vec![vec![!a], vec![!b], vec![!c]], ..Proof::default() }, "initial"),
            (Proof { lemmas: vec![vec![!c]], ..Proof::default() }, "keeps"),
            (Proof { lemmas: vec![vec![a]], ..Proof::default() }, "rules out"),
            (Proof { depth: 3, ..Proof::default() }, "first steps"),
            (Proof { depth: 2, ..Proof::default() }, "followed"),
            (
                Proof { depth: 2, distinct: vec![[0, 1]], compared: vec![c], ..Proof::default() },
                "compared",
            ),
        ];
        for (proof, word) in wrong_proofs {
            let verdict = recheck(
                &product,
                &proof,
                &Resources { solver: Solver::default(), limits: limits.clone() },
            );
            assert!(verdict.unwrap().unwrap_err().contains(word), "{word}");
        }
    }
}
