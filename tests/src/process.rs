//! Tests that need a process to themselves.

use std::process::Command;

const INSIDE: &str = "WEITFELD_TEST_IS_ISOLATED";

/// Runs the calling test again in a process of its own, and only there runs `test`. Threads,
/// memory and CPU time are then the test's alone.
pub fn isolated(test: impl FnOnce()) {
    isolated_with(|_| (), test);
}

/// As [`isolated`], after `prepare` has set the process up. What it returns lives until the end.
pub(crate) fn isolated_with<T>(prepare: impl FnOnce(&mut Command) -> T, test: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        return test();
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
    let output = command.output().unwrap();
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
