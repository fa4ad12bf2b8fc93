//! CTL and invariants over labels and parameters that are not decided yet.

use kripkit_model::formula::Formula;
use kripkit_model::property::Kind;

use super::{Checker, PropertyResult, Verdict};
use crate::logic::partial::{Partial, Resolution, Truth};
use crate::report::trace::Trace;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::ctl::CtlChecker;

impl Checker<'_> {
    pub(super) fn by_three_values(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let Some(whole) = &self.ctl else {
            self.give_up(result);
            return Ok(());
        };
        // An invariant is `AG` where every path counts.
        let plain = (kind == Kind::Invariant).then(|| {
            (
                CtlChecker::without_fairness(whole.structure.clone()),
                formula.globally().on_all_paths(),
            )
        });
        let (checker, form) =
            plain.as_ref().map_or((whole, formula), |(checker, form)| (checker, form));
        let mut partial = Partial::new(self.problem, &self.space, checker, form, limits);
        result.engine = Some("explicit");
        match partial.truth(&[])? {
            Truth::True => result.settle(Verdict::Holds),
            Truth::False => {
                let (labels, failing) = partial.refutation()?;
                let path =
                    checker.refuting_path(form, &labels, &failing)?.filter(|_| form.is_universal());
                let run = match path {
                    Some((path, _)) if kind == Kind::Invariant => {
                        Some(self.space.run(&path, None, None)?)
                    }
                    path => path.map(|path| self.going_on(checker, path)).transpose()?,
                };
                let start = Trace::new(self.problem, self.space.run(&failing[..1], None, None)?);
                result.settle(Verdict::Fails);
                result.initial_state = Some(start.state(0));
                if let Some(trace) =
                    run.and_then(|run| self.case().confirmed(kind, formula, run).ok())
                {
                    self.case().attach(kind, trace, result);
                }
            }
            Truth::Unknown => {
                (result.reason, result.undecided) =
                    (Some("undecided".to_owned()), partial.open_labels(|_| true)?);
                if self.options.resolve {
                    let resolution = partial.resolve(&self.resources)?;
                    match resolution {
                        Resolution { violating: None, .. } => result.settle(Verdict::Holds),
                        Resolution { satisfying: None, .. } => result.settle(Verdict::Fails),
                        _ => {}
                    }
                    result.resolution = Some(resolution);
                }
            }
        }
        Ok(())
    }
}
