//! CTL* on listed states, with its evidence.

use kripkit_model::formula::Formula;

use super::{Checker, PropertyResult, Verdict};
use crate::engines::Failure;
use crate::logic::star::StarChecker;
use crate::runtime::limits::Limits;
use crate::spaces::explicit::ctl::CtlChecker;

impl Checker<'_> {
    pub(super) fn by_star(
        &self,
        checker: &CtlChecker,
        written: &Formula<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Failure> {
        let whole = &written.of_states();
        let formula = &self.space.labelled(whole)?;
        let labelling = StarChecker::new(checker, formula, limits)?;
        let failing = labelling.failing(whole.root()).first().copied();
        let explained = checker.fair_initial().minimum().filter(|_| self.options.explain);
        let Some(start) = failing.or(explained.map(|state| state as u32)) else {
            result.settle(Verdict::Holds);
            return Ok(());
        };
        let case = self.case();
        let explain = |result: &mut PropertyResult| {
            let claim = match labelling.claim(whole.root(), start, 0) {
                Ok(claim) => claim,
                Err(Failure::Limit(stop)) => return Err(stop),
                Err(_) => {
                    result.blame("the evidence does not show what it should");
                    return Ok(());
                }
            };
            if let Some((path, start)) = claim.path.as_ref().filter(|_| failing.is_some()) {
                case.show_run(written, Some(self.space.run(path, *start, None)?), result);
            }
            if let Some(mut parts) = case.parts(result).filter(|_| result.trace.is_none()) {
                parts.0 = parts.0.of_states();
                let along = |path: &[u32]| self.space.run(path, None, None).map(Some);
                case.plant_tree((whole, &parts), &claim, &along, result)?;
            }
            Ok(())
        };
        if failing.is_some() {
            return Ok(case.refute_branching(
                self.space.run(&[start], None, None)?,
                result,
                explain,
            )?);
        }
        result.settle(Verdict::Holds);
        Ok(result.explaining(explain)?)
    }
}
