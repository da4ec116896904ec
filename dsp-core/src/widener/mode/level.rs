//! The pair cos q ± sin q with q = μ·cos ωT, which widens by level.

use super::bessel::{SIDE_TAPS, bessel_pair};
use super::interface::{Chunk, FilterPair};
use crate::widener::mono_below::Bass;
use crate::widener::settings::Settings;

pub(super) struct Level {
    sample_rate: f64,
}

impl Level {
    pub fn new(sample_rate: f64) -> Self {
        Self { sample_rate }
    }
}

impl FilterPair for Level {
    fn latency_samples(&self, spacing: usize) -> usize {
        SIDE_TAPS * spacing
    }

    /// The pair pans everything below a quarter of its period to the left, so it is kept out of
    /// that.
    fn bass(&self, settings: &Settings, spacing: usize) -> Bass {
        let lowest_band_hz = self.sample_rate / spacing as f64 / 4.0;
        match settings.mono_below_hz {
            Some(hz) => Bass::Centred(hz.max(lowest_band_hz)),
            None => Bass::Unchanged(lowest_band_hz),
        }
    }

    #[inline(always)]
    fn widen(&mut self, chunk: Chunk, outputs: [&mut [f32]; 2]) {
        bessel_pair::<true>(chunk, outputs);
    }
}
