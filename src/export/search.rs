//! The bounded search that an instance stands for.

use kripkit_encodings::bounded::Violation;
use kripkit_encodings::first_order::Relations;
use kripkit_encodings::instance::{Instance, Runs};
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::{Goal, Kind, Property};
use kripkit_model::term::TermId;

use super::options::{Encoding, ExportFormat, ExportOptions};
use super::provenance::provenance;
use crate::problem::Problem;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::within_limits;
use crate::runtime::limits::Limits;
use crate::solvers::sat::GateSolver;
use crate::solvers::smt::SmtSolver;

const MOST_STEPS: usize = 1_000_000;

#[derive(Clone, Copy)]
pub(crate) struct BmcQuery<'a> {
    pub problem: &'a Problem<'a>,
    pub index: usize,
    pub property: &'a Property<usize>,
    pub formula: &'a Formula<usize>,
    pub bound: usize,
    pub runs: Runs,
    pub satisfiable: Option<bool>,
}

/// Why a counterexample to the property is not a matter of the system's runs, if that is so.
pub(crate) fn obstacle(problem: &Problem<'_>, property: &Property<usize>) -> Option<String> {
    match (&property.goal, property.kind) {
        (Goal::Formula(_), Kind::Ltl | Kind::Invariant) => {
            problem.undecided(property).or_else(|| unencoded_dead_ends(problem, property))
        }
        (Goal::Formula(formula), Kind::Ctl) if formula.is_linear() => {
            problem.undecided(property).or_else(|| unencoded_dead_ends(problem, property))
        }
        (_, Kind::Ctl) => {
            Some("this format takes LTL and invariants, not CTL that has no LTL form".to_owned())
        }
        (_, kind) => Some(format!(
            "this format takes LTL and invariants, not {}",
            kind.name().to_uppercase()
        )),
    }
}

/// A symbolic format has only infinite runs, so a deadlock has to repeat in the model itself.
pub(crate) fn unencoded_dead_ends(
    problem: &Problem<'_>,
    property: &Property<usize>,
) -> Option<String> {
    let is_encoded = match (problem.kripke(), problem.dead_ends) {
        (_, DeadEnds::Ignore) | (Some(_), DeadEnds::Repeat) => true,
        (Some(kripke), DeadEnds::Stop) => {
            let structure = kripke.structure();
            property.kind == Kind::Ltl
                || structure.run_to(|state| structure.is_dead_end(state)).is_none()
        }
        (None, mode) if problem.net().is_some() => {
            // `AG` of a condition cannot tell a deadlock that stops from one that repeats.
            let is_safety = property.formulas().all(|formula| formula.always_node().is_some());
            mode == DeadEnds::Repeat || property.kind == Kind::Ltl || is_safety
        }
        (None, _) => problem.system().is_total(),
    };
    (!is_encoded && property.kind != Kind::Invariant).then(|| {
        format!("this format cannot say `--dead-ends {}` of this model", problem.dead_ends.name())
    })
}

/// More tools read bad states than justice. `AG` is one where every state starts a fair run.
pub(super) fn as_invariant(
    problem: &Problem<'_>,
    kind: Kind,
    formula: &Formula<usize>,
) -> Option<Formula<usize>> {
    match kind {
        Kind::Invariant => Some(formula.clone()),
        Kind::Ctl if problem.is_total() && !problem.system().has_fairness() => {
            formula.always_node().map(|condition| formula.below(condition))
        }
        _ => None,
    }
}

impl<'a> BmcQuery<'a> {
    /// The problem has one property, and there is no [`obstacle`] to it. A net has its counters.
    pub fn new(problem: &'a Problem<'a>, bound: usize, options: &ExportOptions) -> Result<Self> {
        if bound > MOST_STEPS && options.encoding != Some(Encoding::Logarithmic) {
            let hint = "only --to tptp --encoding logarithmic has no copy of each step";
            return Err(Error::usage(format!("the bound can be at most {MOST_STEPS}"), hint));
        }
        if let Some(reason) = problem.overflow() {
            return Err(Error::usage(reason, "try a smaller bound"));
        }
        let (index, property) = (problem.properties[0].0, &problem.properties[0].1);
        let formula = property.formulas().next().expect("the property is a formula");
        let reads_input = |&atom: &usize| {
            problem.system().terms.facts(problem.symbolic().atoms[atom]).reads_input
        };
        let runs = match property.kind {
            Kind::Invariant if problem.needs_exit(formula) => Runs::PrefixesWithExit,
            Kind::Invariant => Runs::Prefixes,
            _ if problem.system().has_fairness() => Runs::FairLassos,
            _ if !problem.system().is_total() && formula.atoms().any(reads_input) => {
                Runs::PrefixesWithExitAndLassos
            }
            _ => Runs::PrefixesAndLassos,
        };
        Ok(Self { problem, index, property, formula, bound, runs, satisfiable: None })
    }

    /// The property in LTL, over the system's terms.
    pub fn linear_formula(&self) -> Formula<TermId> {
        let formula = self.formula.map(|&atom| self.problem.symbolic().atoms[atom]);
        match self.property.kind {
            Kind::Invariant => formula.globally(),
            Kind::Ctl => formula.without_quantifiers(),
            _ => formula,
        }
    }

    pub fn violation(&self) -> Violation {
        self.problem.violation(self.problem.circuit(), self.property.kind, self.formula)
    }

    pub fn instance<'b>(
        &'b self,
        violation: &'b Violation,
        limits: &Limits,
    ) -> Result<Instance<'b>> {
        let circuit = self.problem.circuit();
        Ok(Instance::build(circuit, violation, self.runs, self.bound, || limits.check())?)
    }

    /// Whether a counterexample at this bound is one at all greater bounds too.
    pub fn is_monotonic(&self, format: ExportFormat) -> bool {
        format != ExportFormat::Tptp || self.runs == Runs::FairLassos || self.problem.is_total()
    }

    pub fn solve(&self, options: &ExportOptions) -> Result<bool> {
        options.limits.announce(format!("solving property {} at bound {}", self.index, self.bound));
        if self.problem.is_infinite() {
            return self.solve_by_smt(options);
        }
        let violation = self.violation();
        let Instance { bounded, ends, is_whole, .. } =
            self.instance(&violation, &options.limits)?;
        let (gates, mut solver) =
            (&bounded.unrolling.gates, GateSolver::new(options.solver.start(&options.limits)));
        if !self.is_monotonic(options.format) {
            solver.require(gates, is_whole);
        }
        for end in ends {
            if solver.solve(gates, &[end])? {
                return Ok(true);
            }
            solver.retire(end);
        }
        Ok(false)
    }

    fn solve_by_smt(&self, options: &ExportOptions) -> Result<bool> {
        let (relations, mut script) =
            (Relations::of(self.problem.system().clone()), b"(set-logic ALL)\n".to_vec());
        within_limits(&options.limits, &mut script, |output| {
            relations.write_search(&self.linear_formula(), self.runs, self.bound, output)
        })?;
        let solver = SmtSolver::locate(options.smt_solver.as_deref())?;
        let answers = solver
            .start(&options.limits)
            .and_then(|mut own| own.answers(&String::from_utf8_lossy(&script)));
        options.limits.check()?;
        answers.ok().and_then(|own| *own.first()?).ok_or_else(|| {
            Error::usage("the SMT solver did not decide the instance", "leave out --status")
        })
    }

    /// Where the instance's answer may differ from that of `check`.
    pub fn caveats(&self, format: ExportFormat) -> Vec<String> {
        let caveats = [
            (
                self.runs.has_lassos() && self.runs != Runs::FairLassos && !self.problem.is_total(),
                "this instance does not check that a prefix goes on for ever",
            ),
            (
                !self.is_monotonic(format),
                "this instance misses a shorter counterexample that ends in one",
            ),
        ];
        // A network has a constraint on its steps, but it always leaves one.
        let is_network = self.problem.is_system() && self.problem.system().network.is_some();
        let applying = caveats.into_iter().filter(|caveat| caveat.0 && !is_network);
        applying.map(|(_, text)| format!("the model may have deadlocks, and {text}")).collect()
    }

    /// `length` is "at most" or "exactly".
    pub fn meaning(&self, length: &str) -> String {
        let runs = match self.runs {
            Runs::Prefixes | Runs::PrefixesWithExit => "a run",
            Runs::PrefixesAndLassos | Runs::PrefixesWithExitAndLassos => "a prefix or a lasso",
            Runs::FairLassos => "a fair lasso",
        };
        let states = self.bound + 1;
        format!("satisfiable exactly when {runs} of {length} {states} states violates the property")
    }

    /// The header of a DIMACS or an SMT-LIB file. [`dimacs::Header`] reads it back.
    pub fn description(&self) -> Vec<String> {
        let mut lines = provenance(self.problem.model);
        lines.extend([
            format!("property: {}", self.index),
            format!("{}: {}", self.property.kind.name(), self.property.text),
            format!("dead ends: {}", self.problem.dead_ends.name()),
            format!("bound: {}", self.bound),
            self.meaning("at most"),
        ]);
        lines.extend(self.caveats(ExportFormat::Dimacs));
        lines.extend(self.satisfiable.map(|satisfiable| {
            format!("status: {}satisfiable", if satisfiable { "" } else { "un" })
        }));
        lines
    }
}
