//! Packs all that a user needs into one archive.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::bundle::{self, FORMATS, PLUGINS, Profile};
use crate::{cargo, licences, target_dir};

const PROGRAMS: [&str; 2] = ["weitfeld", "weitfeld-array-live"];
const DOCUMENTS: [&str; 6] = [
    "README.md",
    "docs",
    "templates",
    "CREDITS.md",
    "LICENSE-APACHE",
    "LICENSE-MIT",
];

pub fn run() -> Result<()> {
    bundle::build(Profile::Release, &PLUGINS)?;
    let mut build = cargo("build");
    build.args(["--release", "--features=weitfeld-array/live"]);
    crate::run(build.args(PROGRAMS.map(|name| format!("--bin={name}"))))?;

    let name = format!("weitfeld-{}-{OS}-{ARCH}", env!("CARGO_PKG_VERSION"));
    let folder = target_dir().join("package");
    let root = folder.join(&name);
    bundle::remove(&folder)?;
    for format in FORMATS {
        for bundle in PLUGINS.map(|plugin| bundle::file_name(plugin, format)) {
            let built = Profile::Release.bundle_dir().join(&bundle);
            bundle::replace(&built, &root.join(format).join(bundle))?;
        }
    }
    for program in PROGRAMS.map(|name| format!("{name}{EXE_SUFFIX}")) {
        bundle::replace(
            &target_dir().join("release").join(&program),
            &root.join("bin").join(program),
        )?;
    }
    for document in DOCUMENTS {
        bundle::replace(Path::new(document), &root.join(document))?;
    }
    fs::write(root.join("THIRD-PARTY-LICENSES.txt"), licences::collect()?)?;

    // Linux, macOS and Windows all come with tar.
    let archive = format!("{name}.tar.gz");
    crate::run(
        Command::new("tar")
            .current_dir(&folder)
            .args(["-czf", &archive, &name]),
    )?;
    bundle::remove(&root)?;
    println!("Wrote {}", folder.join(archive).display());
    Ok(())
}
