//! The delay equaliser that both IIR chains share.
//!
//! The chains hold the bass back by some 20 ms, so the equaliser must hold back everything else.
//! The paper's cascade of allpass sections would need one for every 40 Hz up to the Nyquist
//! frequency to do that over the whole band. An allpass FIR filter costs a small part of that.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use weitfeld_fft::Plan;

use super::chains::Chains;

/// The delay that every band is brought to. Less leaves too little of the filter before the bass
/// for its level to be flat.
const DELAY_SECONDS: f64 = 0.032;
const LENGTH_SECONDS: f64 = 0.040;
/// The chains' mean delay hardly depends on the width. It is taken here.
const DESIGN_WIDTH: f64 = 2.0 / 3.0;
/// The deviation of the Gaussian that smooths the delay curve. Finer detail needs a longer filter.
const SMOOTHING_HZ: f64 = 20.0;
const ROUNDS: usize = 40;

pub(super) fn latency_samples(sample_rate: f64) -> usize {
    (DELAY_SECONDS * sample_rate).round() as usize
}

/// The equaliser's impulse response.
pub(super) fn design(sample_rate: f64) -> Vec<f32> {
    let length = (LENGTH_SECONDS * sample_rate) as usize;
    let size = (2 * length).next_power_of_two();
    let frequencies = (0..=size / 2).map(|bin| (PI * bin as f64 / size as f64).tan());
    let phase = Chains::new(sample_rate).mean_phase(DESIGN_WIDTH, frequencies);
    let steps: Vec<f64> = phase.windows(2).map(|pair| pair[1] - pair[0]).collect();

    let delay_step = TAU * latency_samples(sample_rate) as f64 / size as f64;
    let mut spectrum = vec![Complex64::ONE];
    for step in smoothed(&steps, SMOOTHING_HZ * size as f64 / sample_rate) {
        spectrum.push(spectrum[spectrum.len() - 1] * Complex64::cis(-delay_step - step));
    }

    // Alternating projections: make the level flat and the response short, until it is nearly both.
    let (forward, inverse) = (f64::plan_real_forward(size), f64::plan_real_inverse(size));
    let mut response = vec![0.0; size];
    let mut taps = Vec::new();
    for _ in 0..ROUNDS {
        (spectrum[0].im, spectrum[size / 2].im) = (0.0, 0.0);
        for bin in &mut spectrum {
            *bin /= bin.norm_sqr().sqrt() * size as f64;
        }
        let fits = "the buffers have the planned size";
        inverse.process(&mut spectrum, &mut response).expect(fits);
        response[length..].fill(0.0);
        taps = response[..length].iter().map(|&tap| tap as f32).collect();
        forward.process(&mut response, &mut spectrum).expect(fits);
    }
    taps
}

/// A Gaussian average. The ends are mirrored, which keeps the sum, and so the phase at Nyquist.
fn smoothed(values: &[f64], deviation: f64) -> Vec<f64> {
    let reach = (5.0 * deviation).ceil() as usize;
    let weights: Vec<f64> = (0..=2 * reach)
        .map(|n| (-0.5 * ((n as f64 - reach as f64) / deviation).powi(2)).exp())
        .collect();
    let total: f64 = weights.iter().sum();
    let (before, after) = (
        values[..reach].iter().rev(),
        values.iter().rev().take(reach),
    );
    let padded: Vec<f64> = before.chain(values).chain(after).copied().collect();
    let average = |near: &[f64]| near.iter().zip(&weights).map(|(x, w)| x * w).sum::<f64>() / total;
    padded.windows(weights.len()).map(average).collect()
}
