//! Tells JACK how long sound takes from our inputs to our outputs.

use std::ffi::c_void;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use jack::{Client, LatencyType, Port, Unowned, jack_sys};
use weitfeld_runtime::lock;

/// What JACK's latency callback works from.
pub struct Latency {
    inputs: Vec<Port<Unowned>>,
    /// Never locked during a call to the server, which may wait for the callback.
    outputs: Mutex<Vec<Port<Unowned>>>,
    frames: AtomicU32,
}

impl Latency {
    /// Sets the callback, which the `jack` crate does not offer.
    ///
    /// # Safety
    ///
    /// The result must live until `client` is closed.
    pub unsafe fn register(
        client: &Client,
        inputs: Vec<Port<Unowned>>,
        frames: u32,
    ) -> anyhow::Result<Arc<Self>> {
        let latency = Arc::new(Self {
            inputs,
            outputs: Mutex::default(),
            frames: frames.into(),
        });
        let argument = Arc::as_ptr(&latency).cast_mut().cast();
        // SAFETY: the client is open, and the caller keeps the argument alive.
        let status =
            unsafe { jack_sys::jack_set_latency_callback(client.raw(), Some(callback), argument) };
        anyhow::ensure!(status == 0, "JACK does not take our latency");
        Ok(latency)
    }

    /// A port must have left this list before it is unregistered.
    pub fn set_outputs(&self, outputs: Vec<Port<Unowned>>) {
        *lock(&self.outputs) = outputs;
    }

    /// Returns whether `frames` is news, which [`announce`] then brings to the server.
    pub fn set_frames(&self, frames: u32) -> bool {
        self.frames.swap(frames, Ordering::Relaxed) != frames
    }

    /// Any input may reach any output, so each port on one side gets the whole range of the
    /// connected ports on the other, plus our own latency.
    fn pass_on(&self, mode: LatencyType) {
        let outputs = lock(&self.outputs);
        let (from, to) = match mode {
            LatencyType::Capture => (&self.inputs, &*outputs),
            LatencyType::Playback => (&*outputs, &self.inputs),
        };
        let connected = from
            .iter()
            .filter(|port| port.connected_count().is_ok_and(|count| count > 0));
        let (least, most) = connected
            .map(|port| port.get_latency_range(mode))
            .reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))
            .unwrap_or_default();
        let own = self.frames.load(Ordering::Relaxed);
        for port in to {
            port.set_latency_range(mode, (least.saturating_add(own), most.saturating_add(own)));
        }
    }
}

/// Has the server work out all latencies again.
pub fn announce(client: &Client) {
    // SAFETY: the client is open, and this is not one of its callbacks.
    unsafe { jack_sys::jack_recompute_total_latencies(client.raw()) };
}

unsafe extern "C" fn callback(mode: jack_sys::jack_latency_callback_mode_t, latency: *mut c_void) {
    // SAFETY: this is the argument that `register` gave, and it outlives the client.
    let latency = unsafe { &*latency.cast::<Latency>() };
    latency.pass_on(match mode {
        jack_sys::JackCaptureLatency => LatencyType::Capture,
        _ => LatencyType::Playback,
    });
}
