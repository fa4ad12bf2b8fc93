//! Keeps a bug in one engine, or in one explanation, from costing other verdicts.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::PropertyResult;
use crate::runtime::limits::Stop;

/// `None` if the work panicked. The caller may rely on nothing that it was changing.
pub(super) fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

impl PropertyResult {
    /// Runs an engine on the property.
    pub(super) fn deciding(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        contained(|| work(self)).unwrap_or_else(|| {
            self.blame(&format!("the engine `{}` crashed", self.engine.unwrap_or("explicit")));
            Ok(())
        })
    }

    /// Adds to a verdict, which stands whatever becomes of that.
    pub(super) fn explaining(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        contained(|| work(self)).unwrap_or_else(|| {
            self.blame("the verdict could not be explained");
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use kripkit_model::formula::Formula;
    use kripkit_model::property::{Goal, Kind, Property};

    use super::PropertyResult;
    use crate::commands::check::Verdict;

    #[test]
    fn a_crash_is_reported_and_leaves_the_verdict() {
        let property = Property::new(Kind::Ctl, "p".to_owned(), Goal::Formula(Formula::atom(0)));
        let mut result = PropertyResult::open(0, &property);
        assert_eq!(result.deciding(|_| panic!("in an engine")), Ok(()));
        assert!(result.verdict == Verdict::Unknown && result.is_fault());
        result.settle(Verdict::Fails);
        assert_eq!(result.explaining(|_| panic!("in an explanation")), Ok(()));
        assert!(result.verdict == Verdict::Fails && result.is_fault());
    }
}
