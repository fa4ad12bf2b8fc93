//! Properties through the structure of all reachable states.

use kripkit_model::formula::{Formula, Node, Quantifier, Unary};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::Kind;

use super::{Checker, PropertyResult, Verdict};
use crate::engines::ctl::CtlChecker;
use crate::engines::ctl_trace::Path;
use crate::engines::fair::fair_lasso;
use crate::evidence::{Claim, Run, replay};
use crate::limits::Stop;
use crate::trace::Trace;

/// How many successors are shown when `EX` fails.
const MOST_SUCCESSORS: usize = 8;

impl Checker<'_> {
    /// The property as an invariant or in CTL, or why the explicit engine cannot take it.
    pub(super) fn explicit_form(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
    ) -> Result<Formula<usize>, String> {
        let subject = self.subject;
        let on_states = |&atom: &usize| {
            subject.kripke().is_some() || {
                let facts = subject.system().terms.facts(subject.symbolic().atoms[atom]);
                !facts.reads_input && !facts.reads_next
            }
        };
        let repeats_unseen = subject.dead_ends != DeadEnds::Ignore
            && subject.kripke().is_none()
            && !subject.system().is_total();
        match kind {
            Kind::Invariant => Ok(formula.clone()),
            Kind::Ctl if repeats_unseen && self.space.has_marks() => {
                Err("a dead end cannot repeat when fairness reads inputs".to_owned())
            }
            Kind::Ctl => Ok(formula.clone()),
            _ if formula.always_node().is_some() && formula.atoms().all(on_states) && !repeats_unseen => Ok(formula.on_all_paths()),
            _ => Err("of LTL, the explicit engine takes only `G` of a condition on states; try --engine bmc".to_owned()),
        }
    }

    /// `form` is what [`Self::explicit_form`] made of `formula`. All states must have been found.
    pub(super) fn by_states(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        form: &Formula<usize>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        result.engine = Some("explicit");
        let Some(checker) = self.ctl.as_ref().filter(|_| kind != Kind::Invariant) else {
            match self.space.run_against(formula)? {
                Some(run) => self.refute(kind, formula, run, true, result),
                None => result.settle(Verdict::Holds),
            }
            return Ok(());
        };
        let labelled = self.space.labelled(&[form])?.remove(0);
        let labels = checker.label(&labelled, &self.resources.limits)?;
        let failing: Vec<u32> = checker
            .fair_initial()
            .difference(&labels[form.root().index()])
            .map(|state| state as u32)
            .collect();
        if failing.is_empty() {
            result.settle(Verdict::Holds);
            return Ok(());
        }
        let path =
            checker.refuting_path(&labelled, &labels, &failing).filter(|_| form.is_universal());
        let run = path.map(|path| self.going_on(checker, path)).transpose()?;
        if kind == Kind::Ltl {
            self.refute(kind, formula, run.unwrap_or_default(), true, result);
            return Ok(());
        }
        // One run may be too little to show the failure, but it has to be a run of the model.
        let repeats_unseen =
            self.subject.dead_ends != DeadEnds::Ignore && self.subject.kripke().is_none();
        let start = self.space.run(&failing[..1], None, None)?;
        let shown = run.as_ref().filter(|_| !repeats_unseen).unwrap_or(&start);
        if let Err(reason) = replay(&*self.subject.semantics(), shown, Claim::Possible) {
            result.reason =
                Some(format!("a fault in kripkit: a run did not replay, since {reason}"));
            return Ok(());
        }
        result.settle(Verdict::Fails);
        result.trace = run.and_then(|run| self.confirmed(kind, formula, run).ok());
        result.initial_state =
            Some(result.trace.as_ref().unwrap_or(&Trace::new(self.subject, start)).state(0));
        if let Node::Path(Quantifier::Exists, operand) = formula[formula.root()]
            && let Node::Unary(Unary::Next, ..) = formula[operand]
        {
            let successors = self
                .space
                .structure
                .successors
                .successors(failing[0] as usize)
                .iter()
                .take(MOST_SUCCESSORS);
            let state = |&successor: &u32| {
                Ok(Trace::new(self.subject, self.space.run(&[successor], None, None)?).state(0))
            };
            result.successors = successors.map(state).collect::<Result<_, Stop>>()?;
        }
        Ok(())
    }

    /// The run along a path of fair states, with a continuation where one is needed.
    fn going_on(&self, checker: &CtlChecker, (path, loop_start): Path) -> Result<Run, Stop> {
        let semantics = self.subject.semantics();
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
