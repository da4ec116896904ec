//! Notices a stereo plugin that has only its left channel connected.
//!
//! Ardour does that on a mono track with Strict I/O. It tells the plugin nothing, and feeds the
//! right input digital silence, so only the signal shows it.

use crate::Channel;

/// The left input must sound alone for this long.
const PATIENCE_S: f64 = 1.0;
/// Some hosts add a tiny offset against denormals.
const SILENCE: f32 = 1e-15;
const SOUND: f32 = 1e-4;

#[derive(Default)]
pub(crate) struct Wiring {
    left_alone_s: f64,
}

impl Wiring {
    /// Returns whether the right input seems unconnected.
    pub fn follow(&mut self, left: &Channel, right: &Channel, sample_rate: f64) -> bool {
        let exceeds = |channel: &Channel, level| channel.iter().any(|x| x.abs() > level);
        if exceeds(right, SILENCE) {
            // A right channel that has sounded is connected, however long it rests afterwards.
            self.left_alone_s = f64::NEG_INFINITY;
        } else if exceeds(left, SOUND) {
            self.left_alone_s += left.len() as f64 / sample_rate;
        }
        self.left_alone_s >= PATIENCE_S
    }
}
