//! Copies the bundles to the folders where hosts look for a user's plugins.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::bundle::{self, FORMATS, PLUGINS, Profile};

pub fn run() -> Result<()> {
    bundle::build(Profile::Release, &PLUGINS)?;
    for format in FORMATS {
        for plugin in PLUGINS {
            let name = bundle::file_name(plugin, format);
            let installed = user_folder(format)?.join(&name);
            bundle::replace(&Profile::Release.bundle_dir().join(name), &installed)?;
            println!("Installed {}", installed.display());
        }
    }
    Ok(())
}

fn user_folder(format: &str) -> Result<PathBuf> {
    let home = || std::env::home_dir().context("cannot find your home folder");
    Ok(if cfg!(windows) {
        let data = std::env::var_os("LOCALAPPDATA").context("LOCALAPPDATA is not set")?;
        PathBuf::from(data)
            .join("Programs/Common")
            .join(format.to_uppercase())
    } else if cfg!(target_os = "macos") {
        home()?
            .join("Library/Audio/Plug-Ins")
            .join(format.to_uppercase())
    } else {
        home()?.join(format!(".{format}"))
    })
}
