//! What each kind of model says about a single step.

mod firing;

use kripkit_model::circuit::FreeVariables;
use kripkit_model::kripke::{Condition, DeadEnds, Kripke};
use kripkit_model::system::{Constraint, Role, TransitionSystem};
use kripkit_model::term::{Evaluator, TermId, VariableId};
use kripkit_model::value::Value;
use rustc_hash::FxHashMap;

use crate::problem::Problem;
use crate::problem::model::Body;
use crate::runtime::limits::Limits;
use crate::solvers::sat::{GateSolver, Solver};
use firing::NetSemantics;

/// The model as it was read.
pub(crate) fn semantics<'a>(problem: &'a Problem<'_>) -> Box<dyn Semantics + 'a> {
    let dead_ends = problem.dead_ends;
    match &problem.model.body {
        Body::Kripke(kripke) => Box::new(KripkeSemantics::new(kripke, dead_ends)),
        Body::Net(net) => Box::new(NetSemantics { net, atoms: &problem.net_atoms, dead_ends }),
        Body::System(_) => Box::new(SystemSemantics {
            system: problem.system(),
            atoms: &problem.symbolic().atoms,
            dead_ends,
            is_proved_total: problem.is_proved_total(),
        }),
    }
}

/// What was found to hold at a step.
pub(crate) struct Observation {
    /// `None` for one that reads a next state that is not there.
    pub atoms: Vec<Option<bool>>,
    pub justice: Vec<bool>,
    pub compassion: Vec<[bool; 2]>,
}

/// Errors say which rule of the model is broken.
pub(crate) trait Semantics {
    fn begin(&self, step: &[Value]) -> Result<(), String>;

    /// Checks a step and, if `next` is given, the move to it. Then evaluates the `atoms`.
    fn observe(
        &self,
        step: &[Value],
        next: Option<&[Value]>,
        atoms: &[usize],
    ) -> Result<Observation, String>;

    /// Just the atoms, at a step that is known to be right.
    fn values(
        &self,
        step: &[Value],
        _next: Option<&[Value]>,
        atoms: &[usize],
    ) -> Vec<Option<bool>> {
        self.observe(step, None, atoms)
            .map_or_else(|_| vec![None; atoms.len()], |observed| observed.atoms)
    }

    /// Whether every finite run goes on for ever.
    fn is_total(&self) -> bool;

    fn has_fairness(&self) -> bool;

    /// Whether an invariant over this atom speaks of transitions, not states.
    fn needs_transition(&self, atom: usize) -> bool;
}

pub(crate) struct SystemSemantics<'a> {
    pub system: &'a TransitionSystem,
    pub atoms: &'a [TermId],
    pub dead_ends: DeadEnds,
    pub is_proved_total: bool,
}

impl SystemSemantics<'_> {
    fn satisfy(evaluator: &mut Evaluator<'_>, constraints: &[Constraint]) -> Result<(), String> {
        let broken = constraints.iter().find(|constraint| !evaluator.holds(constraint.term));
        broken.map_or(Ok(()), |constraint| {
            Err(format!("the constraint {} does not hold", constraint.origin))
        })
    }

    fn atoms_by(
        &self,
        evaluator: &mut Evaluator<'_>,
        has_next: bool,
        atoms: &[usize],
    ) -> Vec<Option<bool>> {
        let known = |term: &TermId| has_next || !self.system.terms.facts(*term).reads_next;
        atoms
            .iter()
            .map(|&atom| Some(self.atoms[atom]).filter(known).map(|term| evaluator.holds(term)))
            .collect()
    }

    fn assigned(
        &self,
        evaluator: &mut Evaluator<'_>,
        values: &[Value],
        set: impl Fn(usize) -> Option<TermId>,
    ) -> Result<(), String> {
        let wrong = (0..values.len())
            .find(|&index| set(index).is_some_and(|set| !evaluator.contains(set, &values[index])));
        wrong.map_or(Ok(()), |index| {
            Err(format!("`{}` cannot become {}", self.system.variables[index].name, values[index]))
        })
    }

    /// Whether the state is a deadlock that stays as it is. Only a solver can tell.
    fn repeats(&self, step: &[Value], next: &[Value]) -> bool {
        let stored =
            || (0..step.len()).filter(|&index| self.system.variables[index].role != Role::Input);
        if self.dead_ends == DeadEnds::Ignore
            || self.system.is_infinite()
            || stored().any(|index| step[index] != next[index])
        {
            return false;
        }
        let mut system = self.system.clone();
        let (terms, mut demands) = (&mut system.terms, Vec::new());
        for index in stored() {
            let (variable, value) = (&system.variables[index], terms.constant(step[index].clone()));
            demands.push(terms.equal(variable.term, value));
            let later = terms.later(VariableId(index as u32), variable.term);
            demands.extend(
                variable
                    .next
                    .or(variable.always.map(|set| terms.next(set)))
                    .map(|set| terms.subset(later, set)),
            );
        }
        demands.extend(system.invariants.iter().map(|constraint| terms.next(constraint.term)));
        demands.extend(
            system.assumptions.iter().chain(&system.transitions).map(|constraint| constraint.term),
        );
        let free = FreeVariables::lower(&system, demands);
        GateSolver::new(Solver::default().start(&Limits::default()))
            .solve(&free.gates, &free.signals)
            == Ok(false)
    }

    fn state(&self, evaluator: &mut Evaluator<'_>, values: &[Value]) -> Result<(), String> {
        let variables = &self.system.variables;
        if let Some((variable, value)) =
            variables.iter().zip(values).find(|(variable, value)| !variable.domain.contains(value))
        {
            return Err(format!("{value} is not a value of `{}`", variable.name));
        }
        self.assigned(evaluator, values, |index| variables[index].always)?;
        Self::satisfy(evaluator, &self.system.invariants)
    }
}

impl Semantics for SystemSemantics<'_> {
    fn begin(&self, step: &[Value]) -> Result<(), String> {
        let evaluator = &mut Evaluator::new(&self.system.terms, step, step);
        self.state(evaluator, step)?;
        self.assigned(evaluator, step, |index| self.system.variables[index].initial)?;
        Self::satisfy(evaluator, &self.system.initial)
    }

    fn observe(
        &self,
        step: &[Value],
        next: Option<&[Value]>,
        atoms: &[usize],
    ) -> Result<Observation, String> {
        let system = self.system;
        let evaluator = &mut Evaluator::new(&system.terms, step, next.unwrap_or(step));
        let taken = Self::satisfy(evaluator, &system.assumptions).and_then(|()| {
            let Some(next) = next else { return Ok(()) };
            self.assigned(evaluator, next, |index| system.variables[index].next)?;
            Self::satisfy(evaluator, &system.transitions)?;
            self.state(&mut Evaluator::new(&system.terms, next, next), next)
        });
        if taken.is_err() && !next.is_some_and(|next| self.repeats(step, next)) {
            taken?;
        }
        Ok(Observation {
            atoms: self.atoms_by(evaluator, next.is_some(), atoms),
            justice: system
                .justice
                .iter()
                .map(|constraint| evaluator.holds(constraint.term))
                .collect(),
            compassion: system
                .compassion
                .iter()
                .map(|pair| pair.each_ref().map(|constraint| evaluator.holds(constraint.term)))
                .collect(),
        })
    }

    fn values(&self, step: &[Value], next: Option<&[Value]>, atoms: &[usize]) -> Vec<Option<bool>> {
        self.atoms_by(
            &mut Evaluator::new(&self.system.terms, step, next.unwrap_or(step)),
            next.is_some(),
            atoms,
        )
    }

    fn is_total(&self) -> bool {
        self.is_proved_total || self.system.is_total()
    }

    fn has_fairness(&self) -> bool {
        self.system.has_fairness()
    }

    fn needs_transition(&self, atom: usize) -> bool {
        self.system.needs_transition(self.atoms[atom])
    }
}

pub(crate) struct KripkeSemantics<'a> {
    kripke: &'a Kripke,
    dead_ends: DeadEnds,
    numbers: FxHashMap<&'a str, u32>,
}

impl<'a> KripkeSemantics<'a> {
    pub fn new(kripke: &'a Kripke, dead_ends: DeadEnds) -> Self {
        Self {
            kripke,
            dead_ends,
            numbers: kripke.states.iter().map(String::as_str).zip(0..).collect(),
        }
    }

    pub fn number(&self, step: &[Value]) -> Result<u32, String> {
        self.numbers
            .get(step[0].to_string().as_str())
            .copied()
            .ok_or_else(|| format!("there is no state `{}`", step[0]))
    }
}

impl Semantics for KripkeSemantics<'_> {
    fn begin(&self, step: &[Value]) -> Result<(), String> {
        if self.kripke.initial.contains(&self.number(step)?) {
            Ok(())
        } else {
            Err(format!("`{}` is not initial", step[0]))
        }
    }

    fn observe(
        &self,
        step: &[Value],
        next: Option<&[Value]>,
        atoms: &[usize],
    ) -> Result<Observation, String> {
        let (kripke, state) = (self.kripke, self.number(step)?);
        if let Some(next) = next {
            let (successors, target) =
                (kripke.successors.successors(state as usize), self.number(next)?);
            let repeats =
                successors.is_empty() && self.dead_ends != DeadEnds::Ignore && target == state;
            if !repeats && !successors.contains(&target) {
                return Err(format!("there is no edge from `{}` to `{}`", step[0], next[0]));
            }
        }
        let label = |&atom: &usize| {
            let label = &kripke.labels[atom];
            label
                .undecided
                .binary_search(&state)
                .is_err()
                .then(|| label.holds.binary_search(&state).is_ok())
        };
        let holds = |condition: &Condition| kripke.satisfies(state, &condition.formula);
        Ok(Observation {
            atoms: atoms.iter().map(label).collect(),
            justice: kripke.justice.iter().map(holds).collect(),
            compassion: kripke.compassion.iter().map(|pair| pair.each_ref().map(holds)).collect(),
        })
    }

    fn is_total(&self) -> bool {
        let graph = &self.kripke.successors;
        self.dead_ends != DeadEnds::Ignore
            || (0..graph.node_count()).all(|state| !graph.successors(state).is_empty())
    }

    fn has_fairness(&self) -> bool {
        self.kripke.fairness().next().is_some()
    }

    fn needs_transition(&self, _atom: usize) -> bool {
        false
    }
}
