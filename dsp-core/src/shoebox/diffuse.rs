//! The diffuse tail: seeded noise that is shaped as short-time spectra and joined by overlap-add.
//!
//! A receiver decides only how its channels mix the noise. Stage's pair of microphones mixes two
//! spectra to its coherence, and the listener's sensors mix one for each plane wave.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex32;

use super::rooms::{NEPERS_IN_60_DB, SimulatedRoom};
use crate::fft::RealFft;
use crate::geometry::SPEED_OF_SOUND;
use crate::noise::Noise;

/// One over the variance of a bin of noise, whose two parts are uniform from -1 to 1.
const INVERSE_VARIANCE: f64 = 1.5;

impl SimulatedRoom {
    /// What brings a bin of noise to the tail's level before absorption, at an omni, for a source
    /// whose direct sound has a gain of 1 at `distance_m`. Frames are `size` samples long.
    pub(crate) fn tail_amplitude(self, distance_m: f64, size: usize, sample_rate: f64) -> f64 {
        // Images arrive at a rate of 4πc·(ct)²/V, each with an energy of 1/(ct)² before absorption.
        let volume: f64 = self.size_m().iter().product();
        let energy = distance_m.powi(2) * 4.0 * PI * SPEED_OF_SOUND / (volume * sample_rate);
        (INVERSE_VARIANCE * energy * size as f64).sqrt()
    }
}

/// The amplitude that is left after `time_s`, with the reverberation time `decay_s`.
pub(crate) fn decay_gain(time_s: f64, decay_s: f64) -> f64 {
    (-NEPERS_IN_60_DB * time_s / decay_s).exp()
}

/// Adds a tail to `channels`, in half-overlapping frames that begin at `starts`.
///
/// For each frame, `mix` gets its start and the bins of `sources` independent spectra of noise. It
/// overwrites each channel's spectrum. The squares of the `window`'s halves must add up to 1.
pub(crate) fn add_diffuse_tail(
    channels: &mut [Vec<f32>],
    starts: Range<usize>,
    window: &[f32],
    sources: usize,
    seed: u64,
    mut mix: impl FnMut(usize, &[Complex32], &mut [Vec<Complex32>]),
) {
    let (mut fft, bins) = (RealFft::new(window.len()), window.len() / 2 + 1);
    let (mut generator, mut noise) = (Noise::new(seed), vec![Complex32::ZERO; sources * bins]);
    let mut spectra = vec![vec![Complex32::ZERO; bins]; channels.len()];
    for start in starts.step_by(window.len() / 2) {
        noise.fill_with(|| Complex32::new(generator.white(), generator.white()));
        mix(start, &noise, &mut spectra);
        for (channel, spectrum) in channels.iter_mut().zip(&spectra) {
            let frame = fft.signal(spectrum.iter().copied()).iter().zip(window);
            for (sum, (sample, weight)) in channel[start..].iter_mut().zip(frame) {
                *sum += sample * weight;
            }
        }
    }
}
