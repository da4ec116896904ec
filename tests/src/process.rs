//! Tests that need a process to themselves, and what can be measured there.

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

/// What the process holds.
#[cfg(target_os = "linux")]
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    pub threads: usize,
    /// Handed out by the allocator and not given back. Unlike the resident size, this does not
    /// depend on what the allocator keeps for later.
    pub allocated_mb: f64,
}

#[cfg(target_os = "linux")]
impl Footprint {
    pub fn now() -> Self {
        // A thread that has been joined is still listed for a moment.
        std::thread::sleep(std::time::Duration::from_millis(100));
        // SAFETY: the call takes nothing and only reads the allocator's counters.
        let heap = unsafe { libc::mallinfo2() };
        Self {
            threads: std::fs::read_dir("/proc/self/task").unwrap().count(),
            allocated_mb: (heap.uordblks + heap.hblkhd) as f64 / 1e6,
        }
    }

    /// Fails if there are now more threads, or more memory by over `allowance_mb`.
    pub fn assert_no_growth(self, allowance_mb: f64) {
        let now = Self::now();
        println!("before: {self:?}\nafter: {now:?}");
        assert!(now.threads <= self.threads, "threads were left");
        assert!(
            now.allocated_mb <= self.allocated_mb + allowance_mb,
            "memory was left"
        );
    }
}
