//! Weitfeld's build tasks: `cargo xtask TASK`.

mod bundle;
mod files;
mod install;
mod licences;
mod package;
mod signing;
mod target;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use crate::bundle::{PLUGINS, Profile};
use crate::target::Target;

const USAGE: &str = "\
Usage: cargo xtask TASK

  bundle [--debug] [PLUGIN...]  Build the plugins into target/bundled. With --debug they check for
                                allocation on the audio thread, and go to target/checked/bundled
  install                       Build the plugins and copy them to your plugin folders, and the
                                project template to Ardour's
  demo                          Play a signal through the plugins and write it to target/demo
  test [--all]                  Run the tests. --all adds those that need more than Rust
  soak                          Run the endurance tests, with the panels too if Xvfb is there
  package                       Write an archive for users to target/package, and for Windows an
                                installer too
  bench [PLUGIN...]             Measure the engines beside their peers
  bench fft                     Measure our two FFTs beside the library that they replace
  bench panels [PLUGIN...]      Measure what open and closed panels cost a host (Linux, with Xvfb)

A PLUGIN is widener, stage, array or meter.

bundle and package build for another system with --target TARGET, such as x86_64-pc-windows-gnu or
universal-apple-darwin. The bundles then go to target/TARGET/bundled.";

fn main() -> Result<()> {
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let args: Vec<String> = std::env::args().skip(1).collect();
    let mut words: Vec<&str> = args.iter().map(String::as_str).collect();
    let triple = take_target(&mut words)?;
    let target = Target::new(triple)?;
    match words[..] {
        ["bundle", "--debug", ref names @ ..] => {
            bundle::build(Profile::Checked, target, plugins(names)?)
        }
        ["bundle", ref names @ ..] => bundle::build(Profile::Release, target, plugins(names)?),
        ["package"] => package::run(target),
        _ if triple.is_some() => bail!("only bundle and package take --target"),
        ["soak"] => soak(target),
        ["install"] => install::run(target),
        ["demo"] => demo(target),
        ["test"] => test(target, &[]),
        ["test", "--all"] => test(target, &["--include-ignored"]),
        ["bench", "panels", ref names @ ..] => {
            run(host_program(target, "weitfeld-panel-bench")?.args(plugins(names)?))
        }
        ["bench", "fft"] => bench(&["fft"]),
        ["bench", ref names @ ..] => bench(plugins(names)?),
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("there is no task '{}'\n\n{USAGE}", args.join(" ")),
    }
}

/// Removes `--target TRIPLE` or `--target=TRIPLE` from wherever it stands.
fn take_target<'a>(words: &mut Vec<&'a str>) -> Result<Option<&'a str>> {
    let is_option = |word: &&str| word.split('=').next() == Some("--target");
    let Some(place) = words.iter().position(is_option) else {
        return Ok(None);
    };
    Ok(Some(match words.remove(place).split_once('=') {
        Some((_, triple)) => triple,
        None if place < words.len() => words.remove(place),
        None => bail!("--target needs a name, such as x86_64-pc-windows-gnu"),
    }))
}

/// The named plugins, or all of them.
fn plugins<'a>(names: &'a [&'a str]) -> Result<&'a [&'a str]> {
    if let Some(unknown) = names.iter().find(|name| !PLUGINS.contains(name)) {
        bail!(
            "there is no plugin '{unknown}'; choose from {}",
            PLUGINS.join(", ")
        );
    }
    Ok(if names.is_empty() { &PLUGINS } else { names })
}

fn demo(target: Target) -> Result<()> {
    run(host_program(target, "weitfeld-demo")?.arg(target_dir().join("demo")))
}

/// Builds a program that hosts the release bundles, whose folder is its first argument.
fn host_program(target: Target, name: &str) -> Result<Command> {
    bundle::build(Profile::Release, target, &PLUGINS)?;
    run(cargo("build").args(["--release", "--bin", name]))?;
    let mut command = Command::new(target_dir().join("release").join(name));
    command.arg(Profile::Release.bundle_dir(target));
    Ok(command)
}

fn test(target: Target, harness_args: &[&str]) -> Result<()> {
    run(test_command(target)?.arg("--").args(harness_args))
}

fn soak(target: Target) -> Result<()> {
    let mut command = test_command(target)?;
    command.args(["--test", "soak"]);
    if Command::new("Xvfb").arg("-help").output().is_ok() {
        command.args(["--", "--include-ignored"]);
    } else {
        println!("Xvfb is not installed, so the panels stay closed.");
    }
    run(&mut command)
}

/// `cargo test`, with the bundles that the host tests load built beforehand.
fn test_command(target: Target) -> Result<Command> {
    bundle::build(Profile::Checked, target, &PLUGINS)?;
    let mut command = cargo("test");
    command
        .arg("--no-fail-fast")
        .env("WEITFELD_BUNDLES", Profile::Checked.bundle_dir(target));
    Ok(command)
}

fn bench(names: &[&str]) -> Result<()> {
    run(cargo("bench").args(names.iter().flat_map(|name| ["--bench", name])))
}

/// A cargo command over the whole workspace. Choosing a package instead would change the features
/// of its dependencies, and build them all again.
fn cargo(subcommand: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args([subcommand, "--workspace"]);
    command
}

fn run(command: &mut Command) -> Result<()> {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let line = words
        .map(|word| word.to_string_lossy())
        .collect::<Vec<_>>()
        .join(" ");
    let status = command
        .status()
        .with_context(|| format!("cannot run {line}"))?;
    ensure!(status.success(), "{line} failed");
    Ok(())
}

/// Cargo's output folder, wherever the user has put it: this program is in its `debug` folder.
fn target_dir() -> PathBuf {
    let program = std::env::current_exe().unwrap_or_default();
    program
        .ancestors()
        .nth(2)
        .unwrap_or(Path::new("target"))
        .into()
}
