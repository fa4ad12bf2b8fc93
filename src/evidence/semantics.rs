//! What each kind of model says about a single step.

use kripkit_model::kripke::{Condition, DeadEnds, Kripke};
use kripkit_model::system::{Constraint, TransitionSystem};
use kripkit_model::term::{Evaluator, TermId};
use kripkit_model::value::Value;
use rustc_hash::FxHashMap;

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

    /// Whether every finite run goes on for ever.
    fn is_total(&self) -> bool;

    fn has_fairness(&self) -> bool;

    /// Whether an invariant over this atom speaks of transitions, not states.
    fn needs_transition(&self, atom: usize) -> bool;
}

pub(crate) struct SystemSemantics<'a> {
    pub system: &'a TransitionSystem,
    pub atoms: &'a [TermId],
}

impl SystemSemantics<'_> {
    fn satisfy(evaluator: &mut Evaluator<'_>, constraints: &[Constraint]) -> Result<(), String> {
        let broken = constraints.iter().find(|constraint| !evaluator.holds(constraint.term));
        broken.map_or(Ok(()), |constraint| {
            Err(format!("the constraint {} does not hold", constraint.origin))
        })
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
        Self::satisfy(evaluator, &system.assumptions)?;
        if let Some(next) = next {
            self.assigned(evaluator, next, |index| system.variables[index].next)?;
            Self::satisfy(evaluator, &system.transitions)?;
            self.state(&mut Evaluator::new(&system.terms, next, next), next)?;
        }
        let known = |term: &TermId| next.is_some() || !system.terms.facts(*term).reads_next;
        Ok(Observation {
            atoms: atoms
                .iter()
                .map(|&atom| Some(self.atoms[atom]).filter(known).map(|term| evaluator.holds(term)))
                .collect(),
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

    fn is_total(&self) -> bool {
        self.system.is_total()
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
