//! Sets of a model's states as BDDs, which can be counted, listed and described.

use itertools::Itertools;
use kripkit_model::circuit::{Part, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::system::Role;
use num_bigint::BigUint;

use crate::logic::star::StarChecker;
use crate::portfolio::prepare;
use crate::problem::Problem;
use crate::problem::job::Settings;
use crate::problem::options::Engine;
use crate::problem::reason::Reason;
use crate::runtime::error::Error;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::turns::STACK_BYTES;
use crate::solvers::bdd::Bdd;
use crate::spaces::moves::Step;
use crate::spaces::symbolic::{Encoding, Reachable, Runs, Symbolic, with_repeats};
use crate::synthesis::parameters::condition::{Condition, describe};
use crate::synthesis::parameters::regions::Axis;

/// Conditions bound codes of at most this many bits.
const WIDEST_DESCRIBED: usize = 63;

pub(crate) struct Census<'a> {
    pub problem: &'a Problem<'a>,
    encoding: &'a Encoding<'a>,
    states: &'a Reachable,
    /// The function of each latch, which is one variable.
    latches: Vec<Bdd>,
    limits: &'a Limits,
}

/// Gives `work` the states of a problem.
pub(crate) fn with_census<T>(
    mut problem: Problem<'_>,
    limits: &Limits,
    work: impl FnOnce(&Census<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    prepare(&mut problem, Engine::Bdd, &Settings::default(), limits)?;
    let problem = &problem;
    problem
        .require_circuit()
        .map_err(|reason| Error::usage(reason.to_string(), "give its places capacities"))?;
    let (system, circuit) = (problem.system(), problem.circuit());
    stacker::grow(limits.stack_bytes(STACK_BYTES), || {
        let looped =
            problem.may_repeat().then(|| with_repeats(system, circuit, limits)).transpose()?;
        let model = Part::whole(looped.unwrap_or_else(|| circuit.clone()));
        let mut symbolic = Symbolic::new(system, &model.circuit, &model, limits)?;
        let latches = model.circuit.latches.iter().map(|latch| latch.current).collect_vec();
        let (states, encoding) = (&symbolic.cone(&latches, true)?, &symbolic.encoding);
        work(&Census { problem, encoding, states, latches: encoding.functions(&latches)?, limits })
    })
}

impl Census<'_> {
    fn function(&self, signal: Signal) -> Result<Bdd, Stop> {
        Ok(self.encoding.functions(&[signal])?.remove(0))
    }

    pub fn initial(&self) -> &Bdd {
        &self.states.machine.initial
    }

    pub fn reachable(&self) -> Result<Bdd, Stop> {
        self.states.all()
    }

    /// The most steps that it takes to reach a state.
    pub fn depth(&self) -> Result<usize, Stop> {
        self.states.depth()
    }

    /// All that have values of the right types and meet the invariant constraints, reachable or not.
    pub fn valid(&self) -> Result<Bdd, Stop> {
        let circuit = &self.encoding.model.circuit;
        let mut valid = self.function(circuit.invariant)?;
        for clause in circuit.domain_clauses(self.problem.system()) {
            let literals = self.encoding.functions(&clause)?;
            let nothing = self.encoding.manager.constant(false);
            valid = valid.and(&literals.iter().try_fold(nothing, |any, own| any.or(own))?)?;
        }
        Ok(valid)
    }

    /// The reachable ones that start an infinite, fair run.
    pub fn fair(&self) -> Result<Bdd, Stop> {
        Runs::new(self.states, None)?.fair()
    }

    /// Those of a set that have no successor.
    pub fn deadlocks(&self, among: &Bdd) -> Result<Bdd, Stop> {
        among.without(&self.states.machine.can_move()?)
    }

    /// The reachable states that satisfy a formula. LTL has to hold on all fair runs from a state,
    /// and no temporal formula holds in a state that starts none.
    pub fn satisfying(&self, formula: &Formula<usize>) -> Result<Bdd, Reason> {
        let (circuit, atoms) = (&self.encoding.model.circuit, &self.problem.symbolic().atoms);
        let signals = formula.map(|&atom| circuit.observed[&atoms[atom]]);
        if formula.is_propositional() {
            return Ok(self.encoding.condition(&signals)?.and(&self.reachable()?)?);
        }
        let stuck = self.function(circuit.stuck)?;
        let stops = self.problem.dead_ends == DeadEnds::Stop
            && !formula.is_ltl()
            && stuck.meets(&self.reachable()?)?;
        if stops && !formula.is_ctl() {
            return Err(Reason::unsupported(
                "CTL* cannot honour `--dead-ends stop` where there are deadlocks",
            ));
        }
        let runs = &Runs::new(self.states, stops.then_some(stuck))?;
        let formula = &signals.of_states().try_map(|&signal| self.function(signal))?;
        Ok(StarChecker::new(runs, formula, self.limits)?
            .states(formula.root())
            .and(&runs.fair()?)?)
    }

    pub fn count(&self, set: &Bdd) -> BigUint {
        set.count(self.latches.len())
    }

    /// Up to `most` members of a set, in the order of their values.
    pub fn members(&self, set: &Bdd, most: usize) -> Result<Vec<Step>, Stop> {
        let (circuit, mut rest, mut members) =
            (&self.encoding.model.circuit, set.clone(), Vec::new());
        let variables = self.latches.iter().flat_map(Bdd::top).collect_vec();
        while let Some(values) = rest.example().filter(|_| members.len() < most) {
            self.limits.check()?;
            let state = variables.iter().map(|&own| values[usize::from(own)]).collect_vec();
            let gates = circuit.evaluate(&state, &vec![false; circuit.input_count()]);
            members.push(circuit.decode(self.problem.system(), &gates));
            rest = rest.without(&set.manager().cube(variables.iter().copied().zip(state))?)?;
        }
        members.sort();
        Ok(members)
    }

    /// A condition that tells a set from the rest of the states `among` which it lies. There is none
    /// if it would have to bound a very wide word.
    pub fn condition(
        &self,
        set: &Bdd,
        among: &Bdd,
        most_cases: usize,
    ) -> Result<Option<Condition>, Stop> {
        let (system, mut axes) = (self.problem.system(), Vec::new());
        let read = [set.support(), among.without(set)?.support()].concat();
        for (index, variable) in system.variables.iter().enumerate() {
            if variable.role == Role::Input || system.plan.derived[index] {
                continue;
            }
            let code = self.encoding.functions(&self.encoding.model.circuit.variables[index])?;
            let bits = code.iter().flat_map(Bdd::top).collect_vec();
            if bits.len() > WIDEST_DESCRIBED && bits.iter().any(|bit| read.contains(bit)) {
                return Ok(None);
            }
            axes.push(Axis {
                name: variable.name.clone(),
                domain: variable.domain.clone(),
                bits,
                scale: None,
            });
        }
        describe(&axes, [set, among], most_cases).map(Some)
    }
}
