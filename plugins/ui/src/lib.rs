//! What Weitfeld's four plugins share: the panel's frame, theme, controls and meters, and the
//! little plumbing between a host, the audio thread and a panel.
//!
//! The crate is internal to the plugins, and is not a stable interface.

pub mod browser;
pub mod card;
pub mod chart;
pub mod controls;
pub mod live;
pub mod meters;
pub mod paint;
pub mod panel;
pub mod params;
pub mod plan;
pub mod state;
pub mod theme;

mod host;
mod latency;
mod worker;

pub use host::Host;
pub use latency::LatencyReport;
pub use worker::{Stop, Worker};

use std::num::NonZeroU32;
use std::sync::{Mutex, MutexGuard, PoisonError};

use nice_plug::prelude::AudioIOLayout;

/// The maker's name, as hosts show it.
pub const VENDOR: &str = "Weitfeld";

/// One main bus in and one out.
pub const fn main_buses(inputs: usize, outputs: usize) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs as u32),
        main_output_channels: NonZeroU32::new(outputs as u32),
        ..AudioIOLayout::const_default()
    }
}

/// Locks a mutex even after a panic under it. The panic has been reported, and the host lives on.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
