//! Tells the host of a new latency without cutting the sound.

use std::time::{Duration, Instant};

/// A host that restarts a plugin for its new latency does so within this time.
const RESTART_WINDOW: Duration = Duration::from_secs(1);

/// A host answers a report of latency by deactivating, activating and resetting the plugin. A
/// plugin that made the report while it was playing keeps its engine through that, and plays on.
#[derive(Default)]
pub struct LatencyReport {
    reported: u32,
    reported_at: Option<Instant>,
    skip_next_reset: bool,
}

impl LatencyReport {
    /// The latency, if the host has yet to hear of it.
    pub fn news(&mut self, latency_samples: usize) -> Option<u32> {
        let latency = latency_samples as u32;
        (std::mem::replace(&mut self.reported, latency) != latency).then_some(latency)
    }

    /// Call it after each block, saying whether the block ended with a report.
    pub fn block_done(&mut self, reported: bool) {
        self.skip_next_reset = false;
        if reported {
            self.reported_at = Some(Instant::now());
        }
    }

    /// For `activate`: whether this is the restart that our own report brought about.
    pub fn is_own_restart(&mut self) -> bool {
        self.skip_next_reset = self
            .reported_at
            .take()
            .is_some_and(|at| at.elapsed() < RESTART_WINDOW);
        self.skip_next_reset
    }

    /// For `reset`: whether the reset is meant, and not a part of our own restart.
    pub fn reset_is_meant(&mut self) -> bool {
        !std::mem::take(&mut self.skip_next_reset)
    }
}
