//! What goes wrong with a file, in words for its user.

use std::fmt::Display;
use std::path::Path;

/// Why something cannot be read or written. The message names the file, the line and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    /// For a cause that has no file.
    pub(crate) fn plain(cause: impl Display) -> Self {
        Self(cause.to_string())
    }

    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

/// To two decimals, so that a figure just past its limit does not read as the limit itself.
pub(crate) fn round_up(value: f64) -> f64 {
    (100.0 * value - 1e-9).ceil() / 100.0
}
