//! Results on standard output, and notes and progress on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A reader that has gone, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot print the result"),
    }
}

/// A warning or an error.
pub fn note(text: impl Display) {
    eprintln!("weitfeld: {text}");
}

/// A bar on standard error, if that is a terminal. It leaves nothing behind.
pub fn progress(steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3} %, {eta} left");
    ProgressBar::new(steps)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}

/// A progress bar for work that reports its share.
pub fn share_bar() -> impl FnMut(f32) -> ControlFlow<()> {
    let bar = progress(1000);
    move |done| {
        bar.set_position((1000.0 * done) as u64);
        ControlFlow::Continue(())
    }
}
