//! A CLAP and VST3 host for the tests and the demo, and the suite that every plugin joins.
//!
//! The crate is internal to the project, and is not a stable interface.

#[cfg(target_os = "linux")]
pub mod display;
#[cfg(target_os = "linux")]
pub mod footprint;
pub mod host;
pub mod process;
pub mod signal;
pub mod subjects;
pub mod suite;
#[cfg(not(target_os = "macos"))]
pub mod vst3;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// How long a test waits for what must happen. Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// Whether `condition` comes to hold.
#[must_use]
pub fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    true
}

/// A path relative to the root of the repository.
pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("..")
        .join(relative)
}
