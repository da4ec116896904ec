//! The `weitfeld` command: the plugins' engines, run on files.

mod analyze;
mod args;
mod array;
mod interruption;
mod layout;
mod measure;
mod outputs;
mod plot;
mod render;
mod stage;
mod terminal;
mod widen;

use std::process::ExitCode;

use clap::Parser;

/// Widens sound, places it in a room, renders it to loudspeaker arrays and measures the result.
#[derive(Parser)]
#[command(name = "weitfeld", version)]
enum Command {
    Widen(widen::Args),
    Stage(stage::Args),
    Array(array::Args),
    Analyze(analyze::Args),
    Layout(layout::Args),
    Measure(measure::Args),
}

fn main() -> ExitCode {
    interruption::clean_up_after_it();
    let result = match Command::parse() {
        Command::Widen(args) => widen::run(args),
        Command::Stage(args) => stage::run(args),
        Command::Array(args) => array::run(args),
        Command::Analyze(args) => analyze::run(args),
        Command::Layout(args) => layout::run(args),
        Command::Measure(args) => measure::run(args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::note(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
