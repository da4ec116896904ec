//! Gathers the licences of the libraries that are linked into what ships.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cargo_metadata::{CargoOpt, MetadataCommand};

use crate::target::Target;

/// A list of the libraries, and then each licence text once, under the libraries that carry it.
pub fn collect(target: Target) -> Result<String> {
    let mut tree = target.cargo("tree");
    tree.args([
        "--all-features",
        "--edges=normal,no-proc-macro",
        "--prefix=none",
    ]);
    tree.args(["host-tests", "kemar", "xtask"].map(|name| format!("--exclude=weitfeld-{name}")));
    let tree = tree.output()?;
    ensure!(
        tree.status.success(),
        "{}",
        String::from_utf8_lossy(&tree.stderr)
    );
    let linked = String::from_utf8(tree.stdout)?;

    let mut report = "Weitfeld contains these libraries. The source of each is published on \
                      crates.io under this name and version.\n\n"
        .to_owned();
    let mut carriers = BTreeMap::<String, Vec<String>>::new();
    for package in MetadataCommand::new()
        .features(CargoOpt::AllFeatures)
        .exec()?
        .packages
    {
        let name = format!("{} v{}", package.name, package.version);
        let is_linked = linked
            .lines()
            .any(|line| line.trim_end_matches(" (*)") == name);
        if package.source.is_none() || !is_linked {
            continue;
        }
        let licence = package
            .license
            .with_context(|| format!("{name} states no licence"))?;
        let has_other_choice = licence.split(" OR ").any(|choice| !choice.contains("GPL"));
        ensure!(
            has_other_choice,
            "{name} is under {licence}, and must not be shipped"
        );
        write!(report, "{name}: {licence}")?;
        if !package.authors.is_empty() {
            write!(report, ", by {}", package.authors.join(", "))?;
        }
        writeln!(report)?;
        for text in texts(package.manifest_path.with_file_name("").as_std_path())? {
            carriers.entry(text).or_default().push(name.clone());
        }
    }
    for (text, names) in carriers {
        writeln!(
            report,
            "\n{}\n{}\n\n{text}",
            "=".repeat(78),
            names.join(", ")
        )?;
    }
    Ok(report)
}

/// A library's licence files, and the notes that come with any fonts in it.
fn texts(library: &Path) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for folder in ["", "fonts", "LICENSES"] {
        for entry in library.join(folder).read_dir().into_iter().flatten() {
            let path = entry?.path();
            let name = path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .to_uppercase();
            let is_licence = match folder {
                "" => ["LICEN", "COPY", "NOTICE", "UNLICENSE"]
                    .iter()
                    .any(|start| name.starts_with(start)),
                _ => name.ends_with(".TXT"),
            };
            if is_licence && path.is_file() && !name.contains("GPL") {
                texts.push(
                    String::from_utf8_lossy(&fs::read(path)?)
                        .trim()
                        .replace('\r', ""),
                );
            }
        }
    }
    Ok(texts)
}
