//! The late sound of a built-in room.

use std::f64::consts::PI;

use num_complex::Complex32;
use weitfeld_fft::Plan;

use super::ortf::coherence;
use super::{SAMPLE_RATE, SimulatedRoom};
use crate::geometry::SPEED_OF_SOUND;
use crate::noise::Noise;
use crate::stage::simulated::{NEPERS_IN_60_DB, SOURCE_DIRECTIVITY};

/// The length of the frames in which the noise is made.
const FRAME: usize = 1024;

/// The late sound of one room, as the pair hears it.
pub(super) struct DiffuseField {
    frames: usize,
    /// For each bin: the amplitude at time zero, the factor from one frame to the next, and how
    /// the right channel is made of the left one's noise and its own.
    bins: Vec<(f32, f32, Complex32, f32)>,
    window: Vec<f32>,
}

impl DiffuseField {
    pub(super) fn new(room: SimulatedRoom) -> Self {
        // Images fill space evenly, so their energy arrives at 4πc/V per second. A cardioid takes
        // a third of it.
        let volume: f64 = room.size_m().iter().product();
        let power = 4.0 * PI * SPEED_OF_SOUND / (volume * SAMPLE_RATE * 3.0 * SOURCE_DIRECTIVITY);
        // Each bin has two uniform parts of variance 1/3, and appears twice in the transform.
        let amplitude = (power * 1.5 / FRAME as f64).sqrt();
        let hop_s = FRAME as f64 / 2.0 / SAMPLE_RATE;
        let bins = (0..=FRAME / 2).map(|bin| {
            let frequency_hz = bin as f64 * SAMPLE_RATE / FRAME as f64;
            let decay = (-NEPERS_IN_60_DB * hop_s / room.decay_s(frequency_hz)).exp();
            let shared = coherence(frequency_hz);
            let is_real = bin % (FRAME / 2) == 0;
            (
                if is_real { 0.0 } else { amplitude as f32 },
                decay as f32,
                Complex32::new(shared.re as f32, shared.im as f32),
                (1.0 - shared.norm_sqr()).sqrt() as f32,
            )
        });
        Self {
            frames: (1.1 * room.decay_s(125.0) / hop_s) as usize,
            bins: bins.collect(),
            window: (0..FRAME)
                .map(|n| (PI * (n as f64 + 0.5) / FRAME as f64).sin() as f32)
                .collect(),
        }
    }

    pub(super) fn noise(&self, seed: u64) -> [Vec<f32>; 2] {
        let inverse = f32::plan_real_inverse(FRAME);
        let mut spectra = [inverse.make_input_vec(), inverse.make_input_vec()];
        let (mut frame, mut scratch) = (inverse.make_output_vec(), inverse.make_scratch_vec());
        let mut channels = [(); 2].map(|()| vec![0.0; (self.frames + 1) * FRAME / 2]);
        let mut amplitudes: Vec<f32> = self.bins.iter().map(|bin| bin.0).collect();
        let mut noise = Noise::new(seed);
        for start in (0..self.frames).map(|index| index * FRAME / 2) {
            for (bin, amplitude) in amplitudes.iter_mut().enumerate() {
                let (_, decay, shared, own) = self.bins[bin];
                // The floor keeps the treble, which dies first, clear of denormal numbers.
                *amplitude *= if *amplitude > 1e-12 { decay } else { 0.0 };
                let mut draw = || Complex32::new(noise.white(), noise.white()) * *amplitude;
                spectra[0][bin] = draw();
                spectra[1][bin] = spectra[0][bin] * shared + draw() * own;
            }
            for (spectrum, channel) in spectra.iter_mut().zip(&mut channels) {
                (inverse.process_with_scratch(spectrum, &mut frame, &mut scratch))
                    .expect("the plan made these buffers, and the real bins are zero");
                for ((sum, sample), weight) in
                    channel[start..].iter_mut().zip(&frame).zip(&self.window)
                {
                    *sum += sample * weight;
                }
            }
        }
        channels
    }
}
