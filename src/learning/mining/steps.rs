//! The steps of a model for induction: by SAT for a circuit, and by SMT for an infinite model.

use itertools::Itertools;
use kripkit_encodings::first_order::{Time, all};
use kripkit_model::circuit::{Gates, Signal};
use kripkit_model::formula::{Connective, Formula};

use super::induction::{OnStep, Steps};
use super::runs::truths;
use super::vocabulary::Bound;
use crate::engines::smt::{Session, Setting};
use crate::runtime::error::Result;
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;

pub(super) struct CircuitSteps {
    gates: Gates,
    solver: GateSolver,
    /// In the state that a step leaves, and in the next.
    atoms: [Vec<Signal>; 2],
    start: Signal,
    step: Signal,
}

impl CircuitSteps {
    pub fn new(Bound { problem, conditions }: &Bound<'_>, resources: &Resources) -> Self {
        let circuit = problem.circuit();
        let mut gates = circuit.gates.clone();
        let now = conditions
            .iter()
            .map(|own| gates.of_formula(&own.map(|&atom| problem.probe(atom).signal)))
            .collect_vec();
        // Atoms read no input, so the next state needs no inputs of its own.
        let (first, leaves) = (gates.clone(), circuit.gates.leaves());
        let later =
            |leaf: usize| circuit.latches.get(leaf).map_or(leaves[leaf], |latch| latch.next);
        let copies = gates.include(&first, &first.below(now.iter().copied()), later);
        let resets = circuit
            .latches
            .iter()
            .map(|latch| !gates.xor(latch.current, latch.initial))
            .collect_vec();
        let domains = circuit
            .domain_clauses(problem.system())
            .into_iter()
            .map(|clause| gates.any(clause))
            .collect_vec();
        Self {
            start: gates.all(resets.into_iter().chain([circuit.initial, circuit.invariant])),
            step: gates.all(domains.into_iter().chain([
                circuit.invariant,
                circuit.assumption,
                circuit.transition,
            ])),
            atoms: [now.clone(), now.into_iter().map(|signal| copies.get(signal)).collect()],
            solver: resources.unrolling_solver(),
            gates,
        }
    }
}

impl Steps for CircuitSteps {
    type Term = Signal;

    fn term(&mut self, condition: &OnStep) -> Signal {
        self.gates.of_formula(&condition.map(|&(atom, state)| self.atoms[state][atom]))
    }

    fn find(
        &mut self,
        is_start: bool,
        assumed: &[Signal],
        doubted: &[Signal],
    ) -> Result<Option<[Vec<bool>; 2]>> {
        let own = [
            if is_start { self.start } else { self.step },
            !self.gates.all(doubted.iter().copied()),
        ];
        Ok(self.solver.solve(&self.gates, &[assumed, &own].concat())?.then(|| {
            let values = self.gates.simulate(|leaf| self.solver.value(self.gates.leaves()[leaf]));
            self.atoms.each_ref().map(|atoms| atoms.iter().map(|&atom| values.get(atom)).collect())
        }))
    }
}

pub(super) struct SmtSteps<'a> {
    bound: &'a Bound<'a>,
    session: Session<'a>,
    terms: usize,
}

impl<'a> SmtSteps<'a> {
    /// The setting has to be that of the bound model.
    pub fn new(bound: &'a Bound<'a>, setting: &Setting<'a>) -> Result<Self> {
        let mut session = setting.start()?;
        (0..2).for_each(|state| session.script.declare(Time::Step(state)));
        Ok(Self { bound, session, terms: 0 })
    }
}

impl Steps for SmtSteps<'_> {
    type Term = String;

    fn term(&mut self, condition: &OnStep) -> String {
        let (Bound { problem, conditions }, script) = (self.bound, &mut self.session.script);
        let atom = |&(atom, state): &(usize, usize)| {
            let own = |&atom: &usize| {
                script.relations.expression(problem.symbolic().atoms[atom], Time::Step(state))
            };
            text(&conditions[atom].map(own))
        };
        let (name, meaning) = (format!("|conjecture {}|", self.terms), text(&condition.map(atom)));
        script.flag(&name, Some(&meaning));
        self.terms += 1;
        name
    }

    fn find(
        &mut self,
        is_start: bool,
        assumed: &[String],
        doubted: &[String],
    ) -> Result<Option<[Vec<bool>; 2]>> {
        let relations = self.session.script.relations;
        let behaviour = if is_start {
            relations.initial(Time::Step(0))
        } else {
            all([relations.valid(Time::Step(0)), relations.step(Time::Step(0))])
        };
        let wanted = all(assumed
            .iter()
            .cloned()
            .chain([behaviour, format!("(not {})", all(doubted.iter().cloned()))]));
        let steps = self.session.find(&wanted, |session| session.first_steps(2))?;
        Ok(steps.map(|steps| [0, 1].map(|state| truths(self.bound, &steps[state]))))
    }
}

fn text(formula: &Formula<String>) -> String {
    let joined = |connective, left: String, right: String| {
        let operator = match connective {
            Connective::And => "and",
            Connective::Or => "or",
            Connective::Implies => "=>",
            Connective::Iff => "=",
            Connective::Xor => "xor",
        };
        format!("({operator} {left} {right})")
    };
    formula.fold_propositional(
        |value| value.to_string(),
        String::clone,
        |own| format!("(not {own})"),
        joined,
    )
}
