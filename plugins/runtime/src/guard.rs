//! Keeps a panic from unwinding into the host, which would abort it.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// `None` after a panic, which the framework's hook has logged.
pub(crate) fn guard<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}
