//! `weitfeld measure`.

mod deconvolve;
mod report;
mod sweep;

use anyhow::Result;

/// Measures a room: writes a sweep, turns its recordings into a room folder, and reports on it
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    step: Step,
}

#[derive(clap::Subcommand)]
enum Step {
    Sweep(sweep::Args),
    Deconvolve(deconvolve::Args),
    Report(report::Args),
}

pub fn run(args: Args) -> Result<()> {
    match args.step {
        Step::Sweep(args) => sweep::run(args),
        Step::Deconvolve(args) => deconvolve::run(args),
        Step::Report(args) => report::run(args),
    }
}
