//! Builds the plugins and wraps them as CLAP and VST3 bundles.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::{cargo, run, target_dir};

pub const PLUGINS: [&str; 4] = ["widener", "stage", "array", "meter"];
pub const FORMATS: [&str; 2] = ["clap", "vst3"];

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    Release,
    /// With debug assertions, which turn on the framework's allocation check.
    Checked,
}

impl Profile {
    /// The folder that the bundler takes for cargo's output. Checked bundles get one of their
    /// own, so that they never replace the ones that a user installs.
    fn root(self) -> PathBuf {
        match self {
            Self::Release => target_dir(),
            Self::Checked => target_dir().join("checked"),
        }
    }

    pub fn bundle_dir(self) -> PathBuf {
        self.root().join("bundled")
    }
}

/// The file name of a plugin's bundle, as `bundler.toml` has it.
pub fn file_name(plugin: &str, format: &str) -> String {
    format!(
        "Weitfeld {}{}.{format}",
        plugin[..1].to_uppercase(),
        &plugin[1..]
    )
}

pub fn build(profile: Profile, plugins: &[&str]) -> Result<()> {
    let flags = match profile {
        Profile::Release => vec!["--release".to_owned()],
        Profile::Checked => Vec::new(),
    };
    let others = PLUGINS.iter().filter(|name| !plugins.contains(name));
    let exclusions = others.map(|name| format!("--exclude=weitfeld-{name}"));
    run(cargo("build").arg("--lib").args(&flags).args(exclusions))?;

    for name in plugins {
        if profile == Profile::Checked {
            let library =
                Path::new("debug").join(format!("{DLL_PREFIX}weitfeld_{name}{DLL_SUFFIX}"));
            replace(&target_dir().join(&library), &profile.root().join(&library))?;
        }
        // A host may have the old bundle open, and would crash if it were written over.
        for format in FORMATS {
            remove(&profile.bundle_dir().join(file_name(name, format)))?;
        }
        nice_plug_xtask::bundle(&profile.root(), &format!("weitfeld-{name}"), &flags, false)?;
    }
    Ok(())
}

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
