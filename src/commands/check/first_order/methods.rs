//! Bounded search, induction and CTL-live, from a property to its verdict.

use std::time::Duration;

use kripkit_encodings::clauses::one_line;
use kripkit_encodings::first_order::Goal;
use kripkit_encodings::monitor::Monitor;
use kripkit_model::property::Kind;

use super::{Attempt, Ending};
use crate::commands::check::Verdict;
use crate::engines::bmc::Continuation;
use crate::engines::smt::live::live_form;
use crate::engines::smt::{Found, Sought, search};
use crate::problem::run::Run;

/// How long a run is looked for, once a property is known to fail.
const SEARCH_FOR_EVIDENCE: Duration = Duration::from_secs(2);

impl Attempt<'_> {
    pub(super) fn by_search(&mut self) -> Ending {
        let (case, kind, bound) = (self.prover.case, self.property.kind, self.bound);
        if !self.formula.is_universal() {
            let is_alone = self.prover.methods().len() < 3;
            return Ok(
                is_alone.then(|| "a run cannot refute CTL with existential quantifiers".to_owned())
            );
        }
        let (formula, is_invariant) = (
            self.formula.map(|&atom| case.problem.symbolic().atoms[atom]),
            kind == Kind::Invariant,
        );
        let formula = &if is_invariant { formula.globally() } else { formula };
        // Where only the solver shows that the model is total, the last inputs still have to be allowed ones.
        let continuation = match case.problem.continuation(kind, self.formula) {
            Continuation::Nothing
                if !case.problem.system().is_total() && self.reads_last_inputs() =>
            {
                Continuation::Transition
            }
            continuation => continuation,
        };
        let mut found = Found::default();
        let outcome = search(
            &self.setting,
            &Sought { formula, is_invariant, continuation },
            bound,
            &mut found,
        );
        self.result.bound = self.result.bound.max(found.cleared);
        if let Some(run) = found.run {
            let is_shortest = found.unsettled.is_none();
            let run = if run.loop_start.is_some() {
                case.shortest_prefix(self.formula, run)
            } else {
                run
            };
            case.refute(kind, self.formula, run, is_shortest, self.result);
            return Ok(None);
        }
        outcome?;
        self.has_met_bound = true;
        Ok(Some(match found.unsettled {
            Some(step) => format!(
                "a run of {} states violates it, but it is not known whether that run can go on fairly",
                step + 1
            ),
            None => format!("no counterexample up to bound {bound}"),
        }))
    }

    fn reads_last_inputs(&self) -> bool {
        let problem = self.prover.case.problem;
        match self.property.kind {
            Kind::Invariant => problem.needs_exit(self.formula),
            _ => problem.reads_steps(self.formula.atoms()),
        }
    }

    pub(super) fn by_induction(&mut self) -> Ending {
        let (problem, is_invariant) =
            (self.prover.case.problem, self.property.kind == Kind::Invariant);
        if !self.formula.is_linear() {
            return Ok(None);
        }
        let watched = self.formula.map(|&atom| {
            (problem.symbolic().atoms[atom], !is_invariant && problem.reads_next(atom))
        });
        let watched = if is_invariant { watched.globally() } else { watched };
        let is_on_steps = is_invariant && problem.needs_transition(self.formula);
        let goal = if is_on_steps { Goal::BadTransition } else { Goal::BadStep };
        let prefixes = Monitor::for_prefixes(&watched).map(|monitor| (monitor, goal));
        // A violating prefix may lead nowhere.
        let needs_runs = prefixes.is_none()
            || problem.continuation(self.property.kind, self.formula) == Continuation::FairRun;
        let runs = needs_runs.then(|| {
            (Monitor::for_runs(&watched).with_fairness(problem.fairness_counts()), Goal::FairLasso)
        });
        for (monitor, goal) in prefixes.into_iter().chain(runs) {
            if let Some(certificate) = self.setting.by_induction(&monitor, goal, self.bound)? {
                self.prove(&certificate);
                return Ok(None);
            }
        }
        self.has_met_bound = true;
        Ok(Some("no proof by induction within the bound".to_owned()))
    }

    pub(super) fn by_validity(&mut self) -> Ending {
        let problem = self.prover.case.problem;
        let form = live_form(problem, self.property).and_then(|form| {
            self.prover
                .doubt
                .clone()
                .map_or(Ok(form), |doubt| Err(format!("CTL-live needs a total model, and {doubt}")))
        });
        let form = match form {
            Ok(form) => form,
            Err(reason) => return Ok((self.property.kind == Kind::Ctl).then_some(reason)),
        };
        match self.setting.by_validity(&form, &problem.symbolic().atoms)? {
            Ok(query) => self.prove(&query),
            Err(start) if self.property.kind == Kind::Ctl || form.is_linear() => {
                self.fail_at(start)
            }
            Err(_) => {}
        }
        Ok(None)
    }

    fn prove(&mut self, script: &str) {
        let result = &mut *self.result;
        result.settle(Verdict::Holds);
        result.certificate = self.prover.case.options.certify.then(|| {
            let title = one_line(&format!("[{}] {} {}", result.index, result.kind, result.formula));
            format!("; {title}\n; It holds if every answer is unsat.\n{script}(reset)\n")
        });
    }

    /// For a property that is known to fail in that initial state. A run is better evidence, if there is one.
    pub(super) fn fail_at(&mut self, start: Run) {
        self.setting.limits = self.prover.setting.limits.at_most(SEARCH_FOR_EVIDENCE);
        let is_universal = self.formula.is_universal();
        self.bound = self.prover.bound();
        if is_universal && self.result.bound < Some(self.bound) {
            // Without a run, the verdict stands all the same.
            drop(self.by_search());
        }
        if self.result.verdict == Verdict::Unknown {
            let _ = self.prover.case.refute_branching(start, self.result, |_| Ok(()));
            let reason = "no counterexample that ends or loops was found";
            self.result.reason =
                self.result.reason.take().or(is_universal.then(|| reason.to_owned()));
        }
    }
}
