//! Copying and removing files and folders alike.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

/// Puts a copy of a file or a folder in place of whatever is at `to`.
pub fn replace(from: &Path, to: &Path) -> Result<()> {
    remove(to)?;
    if from.is_dir() {
        for entry in from.read_dir()? {
            let entry = entry?;
            replace(&entry.path(), &to.join(entry.file_name()))?;
        }
        return Ok(());
    }
    let folder = to.parent().unwrap_or(to);
    fs::create_dir_all(folder)
        .and_then(|()| fs::copy(from, to).map(drop))
        .with_context(|| format!("cannot copy {} to {}", from.display(), to.display()))
}

pub fn remove(path: &Path) -> Result<()> {
    let removed = match path.symlink_metadata() {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    };
    removed.with_context(|| format!("cannot remove {}", path.display()))
}
