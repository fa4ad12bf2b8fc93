//! Keeps a bug in one engine, or in one explanation, from costing other verdicts.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// `None` if the work panicked. The caller may rely on nothing that it was changing.
pub(crate) fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}
