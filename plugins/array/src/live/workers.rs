//! The threads that render slices beside JACK's own.

use std::ffi::c_int;
use std::thread::{self, JoinHandle};

use anyhow::Context;
use jack::{Client, jack_sys};
use weitfeld_dsp_core::array::Engine;

/// Starts the engine's workers, which end with it. JACK's thread waits for them, so they get its
/// priority. Returns whether they all have it.
pub fn start(client: &Client, engine: &Engine) -> anyhow::Result<bool> {
    // SAFETY: the client is open.
    let priority = unsafe { jack_sys::jack_client_real_time_priority(client.raw()) };
    let mut have_priority = true;
    for worker in engine.workers() {
        let thread = thread::Builder::new().name("weitfeld-slice".into());
        let thread = thread.spawn(worker).context("a thread cannot start")?;
        // A server that does not run in real time has no priority to give.
        have_priority &= priority < 0 || raise(&thread, priority);
    }
    Ok(have_priority)
}

/// Schedules a thread as JACK does its own on this system, which the `jack` crate does not offer.
fn raise(thread: &JoinHandle<()>, priority: c_int) -> bool {
    #[cfg(unix)]
    let native = std::os::unix::thread::JoinHandleExt::as_pthread_t(thread);
    #[cfg(windows)]
    let native = std::os::windows::io::AsRawHandle::as_raw_handle(thread);

    jack_sys::library().is_ok_and(|library| {
        // SAFETY: this is the function's type in <jack/thread.h>, and the handle is alive.
        unsafe {
            let name = b"jack_acquire_real_time_scheduling\0";
            let acquire = library.get::<unsafe extern "C" fn(_, c_int) -> c_int>(name);
            acquire.is_ok_and(|acquire| acquire(native, priority) == 0)
        }
    })
}
