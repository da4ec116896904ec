//! The system and processor that something is built for.

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};

use crate::{cargo, files, run, target_dir};

/// Not one of Rust's targets: both Mac targets in one file.
const UNIVERSAL: &str = "universal-apple-darwin";
/// The first that runs on Apple's own processors.
pub const OLDEST_MACOS: &str = "11.0";

#[derive(Clone, Copy, PartialEq)]
pub enum System {
    Linux,
    Windows,
    Mac,
}

#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// `None` is this machine.
    triple: Option<&'a str>,
    pub system: System,
    pub processor: &'a str,
}

impl<'a> Target<'a> {
    pub fn new(triple: Option<&'a str>) -> Result<Self> {
        let (processor, rest) = triple
            .map_or(Some((ARCH, OS)), |t| t.split_once('-'))
            .unzip();
        let system = match rest.unwrap_or_default() {
            "windows" | "pc-windows-gnu" | "pc-windows-gnullvm" | "pc-windows-msvc" => {
                Some(System::Windows)
            }
            "macos" | "apple-darwin" => Some(System::Mac),
            "linux" | "unknown-linux-gnu" => Some(System::Linux),
            _ => None,
        };
        let is_known = |name: &&str| {
            triple.is_none_or(|triple| triple == UNIVERSAL) || ["x86_64", "aarch64"].contains(name)
        };
        let (Some(system), Some(processor)) = (system, processor.filter(is_known)) else {
            bail!(
                "the plugins do not run on {}; a target is for x86_64 or aarch64, such as \
                 x86_64-pc-windows-gnu, x86_64-pc-windows-msvc, aarch64-unknown-linux-gnu or \
                 aarch64-apple-darwin, or it is {UNIVERSAL}",
                triple.unwrap_or(OS)
            );
        };
        Ok(Self {
            triple,
            system,
            processor,
        })
    }

    /// As in an archive's name.
    pub fn name(self) -> String {
        let system = match self.system {
            System::Linux => "linux",
            System::Windows => "windows",
            System::Mac => "macos",
        };
        format!("{system}-{}", self.processor)
    }

    /// Where what is made for it goes.
    pub fn folder(self) -> PathBuf {
        folder_of(self.triple)
    }

    /// What the compiler is run for.
    fn triples(self) -> Vec<Option<&'a str>> {
        match self.triple {
            Some(UNIVERSAL) => vec![Some("aarch64-apple-darwin"), Some("x86_64-apple-darwin")],
            triple => vec![triple],
        }
    }

    pub fn cargo(self, subcommand: &str) -> Command {
        let mut command = cargo(subcommand);
        let triples = self.triples().into_iter().flatten();
        command.args(triples.map(|triple| format!("--target={triple}")));
        if self.system == System::Mac {
            command.env("MACOSX_DEPLOYMENT_TARGET", OLDEST_MACOS);
        }
        command
    }

    pub fn library(self, plugin: &str) -> String {
        match self.system {
            System::Linux => format!("libweitfeld_{plugin}.so"),
            System::Windows => format!("weitfeld_{plugin}.dll"),
            System::Mac => format!("libweitfeld_{plugin}.dylib"),
        }
    }

    pub fn program(self, name: &str) -> String {
        match self.system {
            System::Windows => format!("{name}.exe"),
            System::Linux | System::Mac => name.into(),
        }
    }

    /// Copies a file that the compiler has made, such as `release/weitfeld`.
    pub fn fetch(self, built: &Path, to: &Path) -> Result<()> {
        let parts = self.triples().into_iter();
        let parts: Vec<_> = parts.map(|triple| folder_of(triple).join(built)).collect();
        files::replace(&parts[0], to)?;
        if parts.len() > 1 {
            run(Command::new("lipo")
                .arg("-create")
                .args(parts)
                .arg("-output")
                .arg(to))?;
        }
        Ok(())
    }
}

fn folder_of(triple: Option<&str>) -> PathBuf {
    triple.map_or_else(target_dir, |triple| target_dir().join(triple))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_are_named_for_archives_and_others_are_refused() {
        let name = |triple| Target::new(Some(triple)).map(Target::name).ok();
        assert_eq!(name("x86_64-pc-windows-gnu").unwrap(), "windows-x86_64");
        assert_eq!(name("aarch64-unknown-linux-gnu").unwrap(), "linux-aarch64");
        assert_eq!(name(UNIVERSAL).unwrap(), "macos-universal");
        for other in [
            "",
            "windows",
            "i686-pc-windows-gnu",
            "universal-pc-windows-gnu",
        ] {
            assert_eq!(name(other), None, "{other}");
        }
    }
}
