//! Questions about one step of a circuit from a given state, answered by SAT.

use kripkit_encodings::clauses::Literal;
use kripkit_model::circuit::{Circuit, Signal};

use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;

/// Spent blocking clauses and their switches slow a solver down, so it is replaced now and then.
const ENUMERATIONS_PER_SOLVER: usize = 200;

pub(crate) struct Stepper<'a> {
    pub circuit: &'a Circuit,
    resources: Resources,
    solver: GateSolver,
    enumerations: usize,
}

/// Each signal, made to have the value beside it.
pub(crate) fn pinned(
    signals: impl IntoIterator<Item = Signal>,
    values: impl IntoIterator<Item = bool>,
) -> Vec<Signal> {
    signals.into_iter().zip(values).map(|(signal, value)| signal.invert_if(!value)).collect()
}

impl<'a> Stepper<'a> {
    pub fn new(circuit: &'a Circuit, resources: &Resources) -> Self {
        Self {
            circuit,
            resources: resources.clone(),
            solver: resources.gate_solver(),
            enumerations: 0,
        }
    }

    /// An initial state, in which the `known` signals are true if there is a choice.
    pub fn initial_state(
        circuit: &'a Circuit,
        known: &[Signal],
        resources: &Resources,
    ) -> Result<Option<Vec<bool>>, Stop> {
        let resets = circuit.latches.iter().map(|latch| latch.reset()).collect::<Option<Vec<_>>>();
        if resets.is_some() && [circuit.initial, circuit.invariant] == [Signal::TRUE; 2] {
            return Ok(resets);
        }
        let mut stepper = Self::new(circuit, resources);
        stepper.restrict_to_initial();
        Ok(stepper.leaves(known)?.map(|leaves| leaves[..circuit.latches.len()].to_vec()))
    }

    /// That the latches hold `state`, and that a step may be taken with the inputs.
    pub fn at(&self, state: impl IntoIterator<Item = bool>) -> Vec<Signal> {
        let mut conditions = pinned(self.circuit.latches.iter().map(|latch| latch.current), state);
        conditions.push(self.circuit.assumption);
        conditions
    }

    /// Makes the latches hold an initial state from here on. Nothing else can be asked after it.
    pub fn restrict_to_initial(&mut self) {
        let circuit = self.circuit;
        for latch in &circuit.latches {
            let [current, initial] = [latch.current, latch.initial]
                .map(|signal| self.solver.exact(&circuit.gates, signal));
            self.solver.sat.add(&[current, !initial]);
            self.solver.sat.add(&[!current, initial]);
        }
        [circuit.initial, circuit.invariant]
            .into_iter()
            .for_each(|signal| self.solver.require(&circuit.gates, signal));
    }

    /// Values of all leaves, latches first, under which the `conditions` hold.
    pub fn leaves(&mut self, conditions: &[Signal]) -> Result<Option<Vec<bool>>, Stop> {
        let found = self.solver.solve(&self.circuit.gates, conditions)?;
        Ok(found.then(|| {
            self.circuit.gates.leaves().iter().map(|&leaf| self.solver.value(leaf)).collect()
        }))
    }

    /// Inputs under which the `conditions` hold.
    pub fn inputs(&mut self, conditions: &[Signal]) -> Result<Option<Vec<bool>>, Stop> {
        Ok(self.leaves(conditions)?.map(|mut leaves| leaves.split_off(self.circuit.latches.len())))
    }

    /// The values that `watched` can take under the `conditions`: all, or `most` and one more.
    pub fn outcomes(
        &mut self,
        conditions: &[Signal],
        watched: &[Signal],
        most: usize,
    ) -> Result<Vec<Vec<bool>>, Stop> {
        if self.enumerations == ENUMERATIONS_PER_SOLVER {
            (self.solver, self.enumerations) = (self.resources.gate_solver(), 0);
        }
        self.enumerations += 1;
        let (gates, solver) = (&self.circuit.gates, &mut self.solver);
        let watched: Vec<Literal> =
            watched.iter().map(|&signal| solver.exact(gates, signal)).collect();
        let mut assumptions: Vec<Literal> =
            conditions.iter().map(|&signal| solver.literal(gates, signal)).collect();
        let switch = solver.sat.fresh();
        assumptions.push(switch);
        let mut found = Vec::new();
        while found.len() <= most && solver.sat.solve(&assumptions, None)? == Some(true) {
            let values: Vec<bool> =
                watched.iter().map(|&literal| solver.sat.value(literal)).collect();
            let different =
                watched.iter().zip(&values).map(|(literal, &value)| literal.negate_if(value));
            solver.sat.add(&different.chain([!switch]).collect::<Vec<_>>());
            found.push(values);
        }
        solver.sat.add(&[!switch]);
        Ok(found)
    }
}
