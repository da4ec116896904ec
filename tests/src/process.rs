//! Tests that need a process to themselves.

use std::process::{Command, Output};

const INSIDE: &str = "WEITFELD_TEST_IS_ISOLATED";

/// Runs the calling test again in a process of its own, and only there runs `test`. Threads
/// and memory are then the test's alone.
pub fn isolated(test: impl FnOnce()) {
    isolated_with(|_| (), test);
}

/// As [`isolated`], after `prepare` has set the process up. What it returns lives until the end.
pub(crate) fn isolated_with<T>(prepare: impl FnOnce(&mut Command) -> T, test: impl FnOnce()) {
    let Some(output) = run_again(prepare, test) else {
        return;
    };
    let [out, errors] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    let said: Vec<&str> = out
        .lines()
        .filter(|line| !line.starts_with("test result"))
        .collect();
    println!("{}\n{errors}", said.join("\n"));
    assert!(
        output.status.success(),
        "the test's process ended with {}",
        output.status
    );
    assert!(
        out.contains(" 1 passed"),
        "the test was not found again by its name"
    );
}

/// As [`isolated`], but returns how the other process ended. Within that one it returns `None`.
pub fn run_again<T>(
    prepare: impl FnOnce(&mut Command) -> T,
    test: impl FnOnce(),
) -> Option<Output> {
    if std::env::var_os(INSIDE).is_some() {
        test();
        return None;
    }
    let thread = std::thread::current();
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .args([
            thread.name().unwrap(),
            "--exact",
            "--include-ignored",
            "--nocapture",
        ])
        .env(INSIDE, "1")
        .env(crate::host::BUNDLES, crate::host::bundle_dir())
        // With one arena, what one thread frees is there for the next to use.
        .env("MALLOC_ARENA_MAX", "1");
    let _prepared = prepare(&mut command);
    Some(command.output().unwrap())
}
