//! Packs all that a user needs into one archive, and for Windows into an installer too.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::bundle::{self, FORMATS, PLUGINS, Profile};
use crate::target::{System, Target};
use crate::{files, licences, signing, target_dir};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const PROGRAMS: [&str; 2] = ["weitfeld", "weitfeld-array-live"];
const DOCUMENTS: [&str; 6] = [
    "README.md",
    "docs",
    "templates",
    "CREDITS.md",
    "LICENSE-APACHE",
    "LICENSE-MIT",
];

pub fn run(target: Target) -> Result<()> {
    let name = format!("weitfeld-{VERSION}-{}", target.name());
    let (scratch, folder) = (
        target.folder().join("packing"),
        target_dir().join("package"),
    );
    let root = scratch.join(&name);
    files::remove(&scratch)?;
    gather(target, &root)?;
    fs::create_dir_all(&folder)?;
    // Each file appears in the folder only when it is whole.
    let deliver = |file: String, write: &dyn Fn(&Path) -> Result<()>| {
        write(&scratch.join(&file))?;
        fs::rename(scratch.join(&file), folder.join(&file))?;
        println!("Wrote {}", folder.join(file).display());
        anyhow::Ok(())
    };
    if target.system != System::Windows {
        deliver(format!("{name}.tar.gz"), &|archive| {
            let mut tar = Command::new("tar");
            crate::run(
                tar.current_dir(&scratch)
                    .arg("-czf")
                    .arg(archive)
                    .arg(&name),
            )
        })?;
    } else {
        deliver(format!("{name}.zip"), &|archive| {
            let mut zip = ZipWriter::new(File::create(archive)?);
            add_to_zip(&mut zip, &root, &name)?;
            Ok(zip.finish().map(drop)?)
        })?;
        if Command::new("makensis").arg("-VERSION").output().is_ok() {
            deliver(format!("{name}-setup.exe"), &|file| {
                write_installer(&root, file).and_then(|()| signing::sign(target, file))
            })?;
        } else {
            println!("There is no installer, because NSIS (makensis) is not installed.");
        }
    }
    files::remove(&scratch)
}

fn gather(target: Target, root: &Path) -> Result<()> {
    bundle::build(Profile::Release, target, &PLUGINS)?;
    let mut build = target.cargo("build");
    build.args(["--release", "--features=weitfeld-array/live"]);
    crate::run(build.args(PROGRAMS.map(|name| format!("--bin={name}"))))?;

    for format in FORMATS {
        for bundle in PLUGINS.map(|plugin| bundle::file_name(plugin, format)) {
            let built = Profile::Release.bundle_dir(target).join(&bundle);
            files::replace(&built, &root.join(format).join(bundle))?;
        }
    }
    for program in PROGRAMS.map(|name| target.program(name)) {
        let copy = root.join("bin").join(&program);
        target.fetch(&Path::new("release").join(program), &copy)?;
        signing::sign(target, &copy)?;
    }
    for document in DOCUMENTS {
        files::replace(Path::new(document), &root.join(document))?;
    }
    let licences = licences::collect(target)?;
    Ok(fs::write(root.join("THIRD-PARTY-LICENSES.txt"), licences)?)
}

fn add_to_zip(zip: &mut ZipWriter<File>, path: &Path, name: &str) -> Result<()> {
    if path.is_dir() {
        let mut entries = path.read_dir()?.collect::<io::Result<Vec<_>>>()?;
        entries.sort_by_key(fs::DirEntry::file_name);
        return entries.iter().try_for_each(|entry| {
            let inner = format!("{name}/{}", entry.file_name().display());
            add_to_zip(zip, &entry.path(), &inner)
        });
    }
    zip.start_file(name, SimpleFileOptions::default())?;
    let copied = File::open(path).and_then(|mut file| io::copy(&mut file, zip));
    copied
        .map(drop)
        .with_context(|| format!("cannot pack {}", path.display()))
}

fn write_installer(root: &Path, installer: &Path) -> Result<()> {
    crate::run(
        Command::new("makensis")
            .args(["-V2", "-WX", "-INPUTCHARSET", "UTF8"])
            .arg(format!("-DVERSION={VERSION}"))
            .arg(format!("-DFILES={}", root.display()))
            .arg(format!("-DINSTALLER={}", installer.display()))
            .arg(Path::new("xtask").join("packaging").join("installer.nsi")),
    )
}
