//! All that Weitfeld's plugins need and that is neither signal processing nor drawing: the
//! boundary to VST3 and CLAP hosts, saved state, edits, background jobs, meter threads and the
//! panel's window. `docs/hosts.md` says how it stands to the framework.
//!
//! The crate is internal to the plugins, and is not a stable interface.

#[doc(hidden)]
pub mod clap;
pub mod folder;
pub mod metering;
pub mod params;
#[doc(hidden)]
pub mod vst3;
pub mod window;

mod adapter;
mod buses;
mod common;
mod edits;
mod effect;
mod guard;
mod host;
mod instance;
mod job;
mod places;
mod player;
mod preset;
mod state;
mod wiring;
mod worker;

pub use common::Common;
pub use edits::Edit;
pub use effect::{Activation, Class, Effect, Export, PluginParams, Processor, main_buses};
pub use host::Host;
pub use job::{Derived, Job};
pub use player::{Channel, MAX_FRAMES, Player};
pub use preset::Preset;
pub use weitfeld_exchange as exchange;
pub use worker::{Stop, Worker};

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex even after a panic under it. The panic has been reported, and the host lives on.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes this library a CLAP and a VST3 bundle of these [`Export`] types, in this order.
#[macro_export]
macro_rules! export {
    ($($effect:ty),+ $(,)?) => {
        $crate::export_clap!($($effect),+);
        $crate::export_vst3!($($effect),+);
    };
}
