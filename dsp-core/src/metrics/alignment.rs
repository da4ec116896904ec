//! Lines a signal up in time with its reference.

use num_complex::Complex32;

use crate::fft::RealFft;
use crate::filter::resample_response;
use crate::sample::{check_rate, sanitize};

/// Excerpts are lined up at this rate.
const ALIGNMENT_RATE_HZ: f64 = 8000.0;
/// A peak of their correlation counts if it is this many times its RMS value. Unrelated signals
/// reach about 5.
const CLEAR_PEAK: f32 = 10.0;

/// How much later the sound comes in `signal` than in `reference`, each with its sample rate.
/// `None` if they do not hold the same sound, or a rate is outside 8 to 384 kHz.
///
/// The cross-spectrum is whitened, so a filter or a codec in between does not blur the peak.
pub fn time_offset_s(signal: (&[f32], f64), reference: (&[f32], f64)) -> Option<f64> {
    check_rate(signal.1).and(check_rate(reference.1)).ok()?;
    let excerpts = [signal, reference].map(|(samples, rate)| {
        let samples: Vec<_> = samples.iter().copied().map(sanitize).collect();
        resample_response(&samples, rate, ALIGNMENT_RATE_HZ)
    });
    let lengths = excerpts.each_ref().map(Vec::len);
    let mut transform = RealFft::new((lengths[0] + lengths[1]).max(2).next_power_of_two());
    let [signal, reference] = excerpts.map(|excerpt| transform.spectrum(&excerpt));
    let cross: Vec<Complex32> = signal
        .iter()
        .zip(reference)
        .map(|(a, b)| a * b.conj())
        .collect();
    // Bins far below the mean hold only noise and the excerpts' edges.
    let floor = 0.01 * cross.iter().map(|bin| bin.norm()).sum::<f32>() / cross.len() as f32;
    let size = transform.size();
    let correlation = transform.signal(
        cross
            .iter()
            .map(|bin| bin / (bin.norm() + floor).max(1e-30)),
    );
    let rms = (correlation.iter().map(|x| x * x).sum::<f32>() / size as f32).sqrt();
    let best = (0..size).max_by(|&a, &b| correlation[a].abs().total_cmp(&correlation[b].abs()))?;
    let lag = best as f64 - if best < lengths[0] { 0.0 } else { size as f64 };
    (correlation[best].abs() > CLEAR_PEAK * rms).then_some(lag / ALIGNMENT_RATE_HZ)
}
