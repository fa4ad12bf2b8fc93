//! CTL* on listed states, with its evidence.

use kripkit_model::formula::Formula;

use super::{Checker, PropertyResult, Verdict};
use crate::engines::Failure;
use crate::engines::ctl::CtlChecker;
use crate::engines::star::StarChecker;
use crate::limits::Limits;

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
        let (claim, case) = (labelling.claim(whole.root(), start, 0)?, self.case());
        if failing.is_some() {
            let run = claim.path.as_ref().map(|(path, start)| self.space.run(path, *start, None));
            let first = self.space.run(&[start], None, None)?;
            case.refute_branching(written, first, run.transpose()?, result);
        } else {
            result.settle(Verdict::Holds);
        }
        let lacks_evidence = result.verdict != Verdict::Unknown && result.trace.is_none();
        if let Some(mut parts) = case.parts(result).filter(|_| lacks_evidence) {
            parts.0 = parts.0.of_states();
            let along = |path: &[u32]| self.space.run(path, None, None).map(Some);
            case.plant_tree((whole, &parts), &claim, &along, result)?;
        }
        Ok(())
    }
}
