//! What comparisons say about each other. The search for a model takes atoms as independent, and
//! learns a lemma whenever a state has a combination that no values give, as in lazy SMT solving.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::circuit::{FreeVariables, Signal};
use kripkit_model::formula::Formula as Dag;
use kripkit_model::kripke::Labelled;
use kripkit_model::requirements::Typed;
use kripkit_model::term::Evaluator;
use kripkit_model::value::Value;

use super::deciding::conjunction;
use crate::commands::check::{CheckOptions, check};
use crate::commands::info::VariableInfo;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::report::result::Verdict;
use crate::report::trace::State;
use crate::runtime::error::Result;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::minimise::minimise;
use crate::solvers::sat::GateSolver;

/// The most pairs of atoms whose lemmas are found beforehand.
const MOST_PAIRS: usize = 2000;
/// The most values that are tried for a variable, to make a model easier to read.
const MOST_TRIED: usize = 32;

/// A position among the typed atoms, and whether that one holds.
type Literal = (usize, bool);

pub(super) enum Valuation {
    /// For each state.
    Found(Vec<State>),
    /// There is a new lemma.
    Refuted,
    Unknown(String),
}

pub(super) struct Theory {
    typed: Typed,
    texts: Vec<String>,
    lowered: FreeVariables,
    solver: GateSolver,
    /// Literals that cannot all hold, with whether that is known for integers of any size.
    conflicts: IndexMap<Vec<Literal>, bool>,
    resources: Resources,
}

impl Theory {
    /// `texts` are those of all atoms.
    pub fn new(typed: Typed, texts: &[String], resources: &Resources) -> Result<Self> {
        let mut theory = Self {
            lowered: FreeVariables::lower(&typed.bounded, typed.atoms.iter().map(|own| own.1[0])),
            texts: typed.atoms.iter().map(|own| texts[own.0].clone()).collect(),
            typed,
            solver: resources.gate_solver(),
            conflicts: IndexMap::new(),
            resources: resources.clone(),
        };
        let supports = theory
            .typed
            .atoms
            .iter()
            .map(|own| theory.typed.bounded.terms.support([own.1[0]]))
            .collect_vec();
        let is_plain =
            |atom: usize| !theory.typed.beyond_differences.contains(&theory.typed.atoms[atom].0);
        let pairs = (0..supports.len())
            .filter(|&own| is_plain(own))
            .collect_vec()
            .into_iter()
            .tuple_combinations();
        let related = pairs.filter(|&(first, second)| {
            supports[first].iter().any(|own| supports[second].contains(own))
        });
        for ((first, second), signs) in related.take(MOST_PAIRS).cartesian_product(0..4) {
            theory.values(&[(first, signs & 1 == 1), (second, signs & 2 == 2)])?;
        }
        Ok(theory)
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableInfo> {
        self.typed.exact.variables.iter().map(VariableInfo::of)
    }

    fn within<'a>(
        &'a self,
        used: &'a FixedBitSet,
    ) -> impl Iterator<Item = (&'a Vec<Literal>, &'a bool)> {
        self.conflicts
            .iter()
            .filter(|own| own.0.iter().all(|literal| used[self.typed.atoms[literal.0].0]))
    }

    /// What every state meets, in terms of some atoms.
    pub fn lemmas(&self, used: &FixedBitSet) -> Vec<Dag<usize>> {
        let literal = |&(position, holds): &Literal| {
            let atom = Dag::atom(self.typed.atoms[position].0);
            if holds { atom } else { atom.negated() }
        };
        self.within(used)
            .map(|own| conjunction(&own.0.iter().map(literal).collect_vec()).negated())
            .collect()
    }

    /// Why it may have a model after all, if a formula over these atoms has none under the lemmas.
    pub fn doubt(&self, used: &FixedBitSet) -> Option<String> {
        let literals = self.within(used).find(|own| !own.1)?.0;
        Some(format!(
            "no small integers meet `{}`, and no SMT solver ruled out larger ones; declare their ranges",
            self.text(literals)
        ))
    }

    fn text(&self, literals: &[Literal]) -> String {
        let literal = |&(atom, holds): &Literal| {
            format!("{}({})", if holds { "" } else { "!" }, self.texts[atom])
        };
        literals.iter().map(literal).join(" & ")
    }

    fn is_possible(&mut self, literals: &[Literal]) -> std::result::Result<bool, Stop> {
        let signals: Vec<Signal> =
            literals.iter().map(|own| self.lowered.signals[own.0].invert_if(!own.1)).collect();
        self.solver.solve(&self.lowered.gates, &signals)
    }

    /// Values that meet some literals. If there are none, that is noted.
    fn values(&mut self, literals: &[Literal]) -> Result<Option<Vec<Value>>> {
        if self.is_possible(literals)? {
            let gates = &self.lowered.gates;
            let bits = gates.simulate(|leaf| self.solver.value(gates.leaves()[leaf]));
            let [values, _] = self.lowered.decode(&self.typed.bounded, &bits);
            return Ok(Some(values));
        }
        let core = minimise(literals, |own| self.is_possible(own).map(|possible| !possible))?;
        let mut is_sure = core
            .iter()
            .all(|own| !self.typed.beyond_differences.contains(&self.typed.atoms[own.0].0));
        if !is_sure && !self.conflicts.contains_key(&core) {
            let mut system = self.typed.exact.clone();
            system.finish();
            let Resources { solver, limits } = self.resources.clone();
            let formulas = vec![Formula::invariant(&format!("!({})", self.text(&core)))];
            let report = check(
                &Model::of_system("", system),
                &CheckOptions { formulas, solver, limits, ..CheckOptions::default() },
            );
            match report.ok().and_then(|mut own| own.properties.pop()) {
                Some(result) => is_sure = result.verdict == Verdict::Holds,
                None => self.resources.limits.check()?,
            }
        }
        self.conflicts.entry(core).or_insert(is_sure);
        Ok(None)
    }

    /// Moves each integer to 0 or else next to a constant, where the literals allow that.
    fn nearest_to_zero(&self, mut values: Vec<Value>, literals: &[Literal]) -> Vec<Value> {
        let terms = &self.typed.exact.terms;
        let constants = terms.ids().filter_map(|id| terms.as_constant(id)?.as_integer()).chain([0]);
        let candidates = constants
            .flat_map(|own| [own, own + 1, own - 1])
            .unique()
            .sorted_by_key(|own| own.abs());
        let candidates = candidates.take(MOST_TRIED).map(Value::Integer).collect_vec();
        for (position, variable) in self.typed.exact.variables.iter().enumerate() {
            let found = values[position].clone();
            for candidate in
                candidates.iter().filter(|own| variable.domain.contains(own)).chain([&found])
            {
                values[position] = candidate.clone();
                let mut evaluator = Evaluator::new(terms, &values, &[]);
                if literals
                    .iter()
                    .all(|&(atom, holds)| evaluator.holds(self.typed.atoms[atom].1[1]) == holds)
                {
                    break;
                }
            }
        }
        values
    }

    /// Gives each state values under which the `used` atoms are as it has them, and sets the others to fit.
    pub fn valuation(&mut self, model: &mut Labelled, used: &FixedBitSet) -> Result<Valuation> {
        let (mut states, mut is_refuted) = (Vec::new(), false);
        for state in 0..model.state_count() {
            let atoms = self.typed.atoms.iter().enumerate().filter(|own| used[own.1.0]);
            let literals =
                atoms.map(|(position, own)| (position, model.labels[own.0][state])).collect_vec();
            let Some(values) = self.values(&literals)? else {
                is_refuted = true;
                continue;
            };
            let values = self.nearest_to_zero(values, &literals);
            let mut evaluator = Evaluator::new(&self.typed.exact.terms, &values, &[]);
            for &(atom, [_, term]) in &self.typed.atoms {
                let holds = evaluator.holds(term);
                if used[atom] && holds != model.labels[atom][state] {
                    let reason = "the arithmetic goes beyond 32 bits; declare smaller ranges for its variables";
                    return Ok(Valuation::Unknown(reason.to_owned()));
                }
                model.labels[atom].set(state, holds);
            }
            states.push(State::of_system(&self.typed.exact, &values));
        }
        Ok(if is_refuted { Valuation::Refuted } else { Valuation::Found(states) })
    }
}
