//! Test signals, and measurements of what comes back.

use std::f64::consts::TAU;

use weitfeld_dsp_core::noise::Noise;
use weitfeld_fft::Plan;

/// One buffer for each channel.
pub type Audio = Vec<Vec<f32>>;

/// The sample rate of every test that does not choose one.
pub const RATE: f64 = 48_000.0;

pub fn frames(seconds: f64) -> usize {
    (seconds * RATE).round() as usize
}

/// Pink noise at about -20 dBFS, independent in each channel.
pub fn noise(channels: usize, frames: usize) -> Audio {
    let channel = |seed| {
        let mut noise = Noise::new(seed as u64);
        (0..frames).map(|_| noise.pink()).collect()
    };
    (0..channels).map(channel).collect()
}

/// A sine with a peak of 0.5.
pub fn sine(frequency_hz: f64, frames: usize) -> Vec<f32> {
    let sample = |n| 0.5 * (TAU * frequency_hz * n as f64 / RATE).sin() as f32;
    (0..frames).map(sample).collect()
}

pub fn impulse(frames: usize) -> Vec<f32> {
    (0..frames).map(|n| f32::from(n == 0)).collect()
}

pub fn decibels(amplitude: f32) -> f64 {
    20.0 * f64::from(amplitude).log10()
}

/// The largest magnitude, or NaN if there is one.
pub fn peak<'a>(samples: impl IntoIterator<Item = &'a f32>) -> f32 {
    let magnitudes = samples.into_iter().map(|sample| sample.abs());
    magnitudes.max_by(f32::total_cmp).unwrap_or(0.0)
}

/// The largest difference between two recordings of one shape, relative to the first one's peak.
pub fn difference_db(expected: &Audio, actual: &Audio) -> f64 {
    let shape = |audio: &Audio| audio.iter().map(Vec::len).collect::<Vec<_>>();
    assert_eq!(shape(expected), shape(actual));
    let pairs = expected.iter().flatten().zip(actual.iter().flatten());
    let errors: Vec<f32> = pairs.map(|(a, b)| a - b).collect();
    let reference = peak(expected.iter().flatten());
    assert!(reference > 1e-4, "the expected signal is silent");
    decibels(peak(&errors) / reference)
}

/// The highest peak of what lies above 5 kHz, relative to [`sine`]. A click shows here at its
/// full height, which an average over time would hide. The first and last 50 ms do not count.
pub fn peak_above_5_khz_db(samples: &[f32]) -> f64 {
    let size = samples.len();
    let mut signal: Vec<f64> = samples.iter().map(|&x| x.into()).collect();
    let forward = f64::plan_real_forward(size);
    let mut spectrum = forward.make_output_vec();
    forward.process(&mut signal, &mut spectrum).unwrap();
    for (bin, value) in spectrum.iter_mut().enumerate() {
        // The filter is fully open at 5 kHz. Its slope starts at 4 kHz, which keeps it short.
        let open = ((bin as f64 * RATE / size as f64 - 4000.0) / 1000.0).clamp(0.0, 1.0);
        *value *= (0.5 - 0.5 * (open * TAU / 2.0).cos()) / size as f64;
    }
    f64::plan_real_inverse(size)
        .process(&mut spectrum, &mut signal)
        .unwrap();
    let inner = &signal[frames(0.05)..size - frames(0.05)];
    decibels(peak(&inner.iter().map(|&x| x as f32).collect::<Vec<_>>()) / 0.5)
}
