//! A CLAP host for the tests and the demo, and the suite that every plugin joins.
//!
//! The crate is internal to the project, and is not a stable interface.

#[cfg(target_os = "linux")]
pub mod display;
pub mod host;
pub mod process;
pub mod signal;
pub mod suite;

use std::path::{Path, PathBuf};

/// A path relative to the root of the repository.
pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("..")
        .join(relative)
}
