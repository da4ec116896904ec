//! The diffuse tail of a built-in room, as the pair of microphones hears it.

use std::f64::consts::PI;

use num_complex::Complex32;

use super::ortf::coherence;
use super::setup::{SAMPLE_RATE, SOURCE_DIRECTIVITY};
use crate::fft::to_f32;
use crate::shoebox::{SimulatedRoom, add_diffuse_tail, decay_gain};

/// The length of the frames in which the noise is made.
const FRAME: usize = 1024;
const HOP: usize = FRAME / 2;
/// A cardioid takes a third of a diffuse field's energy.
const CARDIOID_DIRECTIVITY: f64 = 3.0;
/// A bin ends here, which keeps the treble, the first to die, clear of denormal numbers.
const LEAST_AMPLITUDE: f32 = 1e-12 * FRAME as f32;

#[derive(Clone, Copy)]
struct Bin {
    amplitude: f32,
    /// The factor from one frame to the next.
    decay: f32,
    /// How the right channel is made of the left one's noise and of its own.
    coherent: Complex32,
    incoherent: f32,
}

pub(super) struct OrtfTail {
    frames: usize,
    bins: Vec<Bin>,
    /// The sine window. It is worked out in f64, because a room's samples are the same in every
    /// release.
    window: Vec<f32>,
}

impl OrtfTail {
    pub fn new(room: SimulatedRoom) -> Self {
        let amplitude = room.tail_amplitude(1.0, FRAME, SAMPLE_RATE)
            / (CARDIOID_DIRECTIVITY * SOURCE_DIRECTIVITY).sqrt();
        let hop_s = HOP as f64 / SAMPLE_RATE;
        let bins = (0..=HOP).map(|bin| {
            let frequency_hz = bin as f64 * SAMPLE_RATE / FRAME as f64;
            let (coherent, is_real) = (coherence(frequency_hz), bin % HOP == 0);
            Bin {
                amplitude: if is_real { 0.0 } else { amplitude as f32 },
                decay: decay_gain(hop_s, room.decay_s(frequency_hz)) as f32,
                coherent: to_f32(coherent),
                incoherent: (1.0 - coherent.norm_sqr()).sqrt() as f32,
            }
        });
        Self {
            frames: (1.1 * room.decay_s(125.0) / hop_s) as usize,
            bins: bins.collect(),
            window: (0..FRAME)
                .map(|n| (PI * (n as f64 + 0.5) / FRAME as f64).sin() as f32)
                .collect(),
        }
    }

    /// The left and the right channel. Each `seed` gives an independent pair.
    pub fn render(&self, seed: u64) -> [Vec<f32>; 2] {
        let mut channels = [(); 2].map(|()| vec![0.0; (self.frames + 1) * HOP]);
        let mut bins = self.bins.clone();
        let mix = |_, noise: &[Complex32], spectra: &mut [Vec<Complex32>]| {
            for (index, (bin, [left, right])) in
                bins.iter_mut().zip(noise.as_chunks().0).enumerate()
            {
                bin.amplitude *= if bin.amplitude > LEAST_AMPLITUDE {
                    bin.decay
                } else {
                    0.0
                };
                let (left, right) = (left * bin.amplitude, right * bin.amplitude);
                spectra[0][index] = left;
                spectra[1][index] = left * bin.coherent + right * bin.incoherent;
            }
        };
        add_diffuse_tail(
            &mut channels,
            0..self.frames * HOP,
            &self.window,
            2,
            seed,
            mix,
        );
        channels
    }
}
