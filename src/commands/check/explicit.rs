//! Properties through the structure of all reachable states.

use kripkit_model::formula::Formula;
use kripkit_model::property::Kind;

use super::schedule::Stage;
use super::{Checker, PropertyResult, Verdict};
use crate::problem::run::Run;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::explicit::fair::fair_lasso;
use crate::spaces::sets::{Labelling, Path};

impl Checker<'_> {
    pub(super) fn by_states(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        stage: Stage,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        // `G p` is CTL too, which gives a shortest counterexample.
        let is_always =
            formula.always_node().is_some() && !self.problem.reads_steps(formula.atoms());
        match (kind, &self.ctl) {
            (Kind::Invariant, _) => match self.space.run_against(formula)? {
                Some(run) => self.case().refute(kind, formula, run, true, result),
                None if self.space.is_complete() => result.settle(Verdict::Holds),
                None => self.give_up(result),
            },
            (Kind::Ltl, Some(checker)) if is_always => {
                self.by_labels(checker, kind, formula, &formula.on_all_paths(), result, limits)?
            }
            (Kind::Ltl, _) => {
                return self.by_automaton(formula, self.effort(stage), result, limits);
            }
            (_, Some(checker)) => {
                self.by_labels(checker, kind, formula, formula, result, limits)?
            }
            (_, None) => self.give_up(result),
        }
        if result.verdict != Verdict::Unknown {
            result.engine = Some("explicit");
        }
        Ok(())
    }

    /// `form` is the property in CTL.
    pub(super) fn by_labels(
        &self,
        checker: &CtlChecker,
        kind: Kind,
        formula: &Formula<usize>,
        form: &Formula<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let labels = checker.label(&self.space.labelled(form)?, limits)?;
        let failing: Vec<u32> = checker
            .fair_initial()
            .difference(&labels[form.root().index()])
            .map(|state| state as u32)
            .collect();
        let along = |path: &[u32]| self.space.run(path, None, None).map(Some);
        if failing.is_empty() {
            result.settle(Verdict::Holds);
            let start = checker.fair_initial().minimum().filter(|_| kind == Kind::Ctl);
            return start.map_or(Ok(()), |start| {
                self.case().grow_tree(checker, (form, &labels), start as u32, &along, result)
            });
        }
        let run = || match form.is_universal() {
            true => (checker.refuting_path(form, &labels, &failing)?)
                .map(|path| self.going_on(checker, path))
                .transpose(),
            false => Ok(None),
        };
        if kind == Kind::Ltl {
            self.case().refute(kind, formula, run()?.unwrap_or_default(), true, result);
            return Ok(());
        }
        self.case().refute_branching(self.space.run(&failing[..1], None, None)?, result, |result| {
            self.case().show_run(formula, run()?, result);
            self.case().grow_tree(checker, (form, &labels), failing[0], &along, result)
        })
    }

    /// The run along a path of fair states, with a continuation where one is needed.
    pub(super) fn going_on(
        &self,
        checker: &CtlChecker,
        (path, loop_start): Path<u32>,
    ) -> Result<Run, Stop> {
        let semantics = self.problem.semantics();
        let successors = checker.structure.successors.successors(path[path.len() - 1] as usize);
        let needed = loop_start.is_none() && (semantics.has_fairness() || !semantics.is_total());
        let Some((rest, rest_loop)) =
            needed.then(|| fair_lasso(&checker.structure, successors, &checker.fair)).flatten()
        else {
            return self.space.run(&path, loop_start, None);
        };
        let continuation = Some(Box::new(self.space.run(&rest, Some(rest_loop), None)?));
        Ok(Run { continuation, ..self.space.run(&path, None, Some(rest[0]))? })
    }
}
