//! The threads and the memory of this process, which only an [isolated](crate::process::isolated)
//! test has to itself.

use std::fs;
use std::path::PathBuf;

use crate::eventually;

/// The number after `key` in one of the kernel's `status` files.
fn status_value(status: &str, key: &str) -> Option<u64> {
    let line = status.lines().find_map(|line| line.strip_prefix(key))?;
    line.split_whitespace().next()?.parse().ok()
}

pub struct Thread(PathBuf);

impl Thread {
    /// The threads whose names start so. The plugins' own start with "weitfeld-".
    pub fn named(start: &str) -> Vec<Self> {
        let listed = fs::read_dir("/proc/self/task").unwrap().flatten();
        listed
            .map(|entry| Self(entry.path()))
            .filter(|thread| {
                thread
                    .read("comm")
                    .is_some_and(|name| name.starts_with(start))
            })
            .collect()
    }

    fn read(&self, file: &str) -> Option<String> {
        fs::read_to_string(self.0.join(file)).ok()
    }

    /// Whether it is at work, or waits for a core.
    pub fn is_running(&self) -> bool {
        self.read("status")
            .is_some_and(|status| status.contains("State:\tR"))
    }

    /// How often it has gone to sleep. `None` once it has ended.
    pub fn sleeps(&self) -> Option<u64> {
        status_value(&self.read("status")?, "voluntary_ctxt_switches:")
    }
}

/// The most memory that has been resident so far.
pub fn peak_resident_mb() -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    status_value(&status, "VmHWM:").unwrap() as f64 * 1024.0 / 1e6
}

/// What the process holds.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    threads: usize,
    /// Handed out by the allocator and not given back. Unlike the resident size, this does not
    /// depend on what the allocator keeps for later.
    allocated_mb: f64,
}

impl Footprint {
    pub fn now() -> Self {
        // SAFETY: the call takes nothing and only reads the allocator's counters.
        let heap = unsafe { libc::mallinfo2() };
        Self {
            threads: Thread::named("").len(),
            allocated_mb: (heap.uordblks + heap.hblkhd) as f64 / 1e6,
        }
    }

    /// Fails if there stay more threads, or more memory by over `allowance_mb`. A thread that has
    /// been joined is still listed for a moment, and a plugin frees some things in its own time.
    pub fn assert_no_growth(self, allowance_mb: f64) {
        let mut now = self;
        let is_back = eventually(|| {
            now = Self::now();
            now.threads <= self.threads && now.allocated_mb <= self.allocated_mb + allowance_mb
        });
        println!("before: {self:?}\nafter: {now:?}");
        assert!(is_back, "threads or memory were left");
    }
}
