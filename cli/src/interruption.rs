//! Removes unfinished files when the user interrupts the command.

use weitfeld_formats::output::discard_unfinished;

/// Without the handler an interruption only leaves a temporary file, so a failure is no error.
#[cfg(unix)]
pub fn clean_up_after_it() {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else {
        return;
    };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            discard_unfinished();
            std::process::exit(128 + signal);
        }
    });
}

/// This covers Ctrl+C, Ctrl+Break and the closing of the console.
#[cfg(windows)]
pub fn clean_up_after_it() {
    /// Runs on a thread of its own. The status is the one that Ctrl+C gives elsewhere.
    unsafe extern "system" fn handler(_: u32) -> i32 {
        discard_unfinished();
        std::process::exit(130)
    }
    // SAFETY: the handler has the type that Windows calls, and lives as long as the program.
    unsafe { windows_sys::Win32::System::Console::SetConsoleCtrlHandler(Some(handler), 1) };
}
