//! Builds the plugins and lays them out as CLAP and VST3 bundles.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::target::{OLDEST_MACOS, System, Target};
use crate::{files, run, signing};

pub const PLUGINS: [&str; 4] = ["widener", "stage", "array", "meter"];
pub const FORMATS: [&str; 2] = ["clap", "vst3"];

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    Release,
    /// With debug assertions, which turn on the framework's allocation check.
    Checked,
}

impl Profile {
    /// Checked bundles get a folder of their own, so that they never replace the ones that a user
    /// installs.
    pub fn bundle_dir(self, target: Target) -> PathBuf {
        match self {
            Self::Release => target.folder().join("bundled"),
            Self::Checked => target.folder().join("checked").join("bundled"),
        }
    }
}

fn title(plugin: &str) -> String {
    format!("Weitfeld {}{}", plugin[..1].to_uppercase(), &plugin[1..])
}

pub fn file_name(plugin: &str, format: &str) -> String {
    format!("{}.{format}", title(plugin))
}

/// Where hosts look for the library, from the folder that holds the bundle.
fn library_path(target: Target, plugin: &str, format: &str) -> PathBuf {
    let (bundle, title) = (PathBuf::from(file_name(plugin, format)), title(plugin));
    let (folder, library) = match (target.system, format, target.processor) {
        (System::Mac, ..) => ("MacOS".into(), title),
        (_, "clap", _) => return bundle,
        (System::Linux, _, processor) => (format!("{processor}-linux"), title + ".so"),
        (System::Windows, _, "aarch64") => ("arm64-win".into(), title + ".vst3"),
        (System::Windows, _, processor) => (format!("{processor}-win"), title + ".vst3"),
    };
    bundle.join("Contents").join(folder).join(library)
}

fn info_plist(plugin: &str, format: &str) -> String {
    include_str!("../packaging/Info.plist")
        .replace("{title}", &title(plugin))
        .replace("{identifier}", &format!("org.weitfeld.{plugin}.{format}"))
        .replace("{version}", env!("CARGO_PKG_VERSION"))
        .replace("{oldest}", OLDEST_MACOS)
}

pub fn build(profile: Profile, target: Target, plugins: &[&str]) -> Result<()> {
    let (flag, output) = match profile {
        Profile::Release => (Some("--release"), Path::new("release")),
        Profile::Checked => (None, Path::new("debug")),
    };
    let others = PLUGINS.iter().filter(|name| !plugins.contains(name));
    let exclusions = others.map(|name| format!("--exclude=weitfeld-{name}"));
    run(target
        .cargo("build")
        .arg("--lib")
        .args(flag)
        .args(exclusions))?;

    let folder = profile.bundle_dir(target);
    for plugin in plugins {
        for format in FORMATS {
            let bundle = folder.join(file_name(plugin, format));
            let library = folder.join(library_path(target, plugin, format));
            // A host may have the old bundle open, and would crash if it were written over.
            files::remove(&bundle)?;
            target.fetch(&output.join(target.library(plugin)), &library)?;
            if target.system == System::Mac {
                fs::write(
                    bundle.join("Contents/Info.plist"),
                    info_plist(plugin, format),
                )?;
                fs::write(bundle.join("Contents/PkgInfo"), "BNDL????")?;
                signing::sign(target, &bundle)?;
            } else {
                signing::sign(target, &library)?;
            }
        }
    }
    eprintln!("The bundles are in {}", folder.display());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From "Plug-in Format Structure" in the VST 3 documentation, and CLAP's `entry.h`.
    #[test]
    fn each_system_has_its_own_layout() {
        for (triple, format, inside) in [
            ("x86_64-pc-windows-gnu", "clap", ""),
            (
                "x86_64-pc-windows-gnu",
                "vst3",
                "Contents/x86_64-win/Weitfeld Stage.vst3",
            ),
            (
                "aarch64-unknown-linux-gnu",
                "vst3",
                "Contents/aarch64-linux/Weitfeld Stage.so",
            ),
            (
                "universal-apple-darwin",
                "clap",
                "Contents/MacOS/Weitfeld Stage",
            ),
            (
                "universal-apple-darwin",
                "vst3",
                "Contents/MacOS/Weitfeld Stage",
            ),
        ] {
            let path = library_path(Target::new(Some(triple)).unwrap(), "stage", format);
            assert_eq!(
                path,
                Path::new(&format!("Weitfeld Stage.{format}")).join(inside)
            );
        }
    }

    #[test]
    fn a_mac_bundle_states_its_own_id_its_version_and_the_oldest_system() {
        let plist = info_plist("stage", "vst3");
        let value = |key: &str| {
            let (_, after) = plist.split_once(&format!("<key>{key}</key>")).unwrap();
            after.split(['<', '>']).nth(2).unwrap()
        };
        assert_eq!(value("CFBundleExecutable"), "Weitfeld Stage");
        assert_eq!(value("CFBundleIdentifier"), "org.weitfeld.stage.vst3");
        assert_eq!(value("CFBundleVersion"), env!("CARGO_PKG_VERSION"));
        assert_eq!(value("LSMinimumSystemVersion"), "11.0");
        assert!(!plist.contains('{'));
    }
}
