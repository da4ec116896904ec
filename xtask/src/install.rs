//! Copies the bundles to the folders where hosts look for a user's plugins, and the project
//! template to where Ardour looks for it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::bundle::{self, FORMATS, PLUGINS, Profile};
use crate::files;
use crate::target::Target;

const ARDOUR_TEMPLATE: &str = "Weitfeld Array";

pub fn run(target: Target) -> Result<()> {
    bundle::build(Profile::Release, target, &PLUGINS)?;
    for format in FORMATS {
        for plugin in PLUGINS {
            let name = bundle::file_name(plugin, format);
            install(
                &Profile::Release.bundle_dir(target),
                &name,
                &user_folder(format)?,
            )?;
        }
    }
    let templates = ardour_folder()?.join("templates");
    install(Path::new("templates/ardour"), ARDOUR_TEMPLATE, &templates)
}

fn install(from: &Path, name: &str, to: &Path) -> Result<()> {
    let installed = to.join(name);
    files::replace(&from.join(name), &installed)?;
    println!("Installed {}", installed.display());
    Ok(())
}

fn home() -> Result<PathBuf> {
    std::env::home_dir().context("cannot find your home folder")
}

fn local_app_data() -> Result<PathBuf> {
    let folder = std::env::var_os("LOCALAPPDATA").context("LOCALAPPDATA is not set")?;
    Ok(folder.into())
}

fn ardour_folder() -> Result<PathBuf> {
    Ok(if cfg!(windows) {
        local_app_data()?.join("Ardour7")
    } else if cfg!(target_os = "macos") {
        home()?.join("Library/Preferences/Ardour7")
    } else {
        match std::env::var_os("XDG_CONFIG_HOME").filter(|folder| !folder.is_empty()) {
            Some(folder) => Path::new(&folder).join("ardour7"),
            None => home()?.join(".config/ardour7"),
        }
    })
}

fn user_folder(format: &str) -> Result<PathBuf> {
    Ok(if cfg!(windows) {
        local_app_data()?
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
