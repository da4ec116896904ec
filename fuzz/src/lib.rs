//! What the fuzz targets share.

use std::path::PathBuf;
use std::sync::LazyLock;

/// Puts the bytes into a scratch file, for the readers that take a path.
pub fn as_file(name: &str, bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// libFuzzer takes every panic for a crash, even one that a reader catches from a library and
/// turns into an error. After this, only a panic that escapes counts.
pub fn allow_caught_panics() {
    std::panic::set_hook(Box::new(|_| ()));
}
