//! Moves impulse responses to another sample rate, keeping their frequency response and timing.
//!
//! A response is known in full, so one transform of its whole length does this without the delay
//! of a streaming resampler, which is rarely a whole number of samples.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex32;
use weitfeld_fft::{ComplexToReal, Plan, RealToComplex};

/// The fraction of the lower Nyquist frequency that passes unchanged: 20 kHz at 44.1 kHz.
const PASS_BAND: f64 = 0.91;
/// How long the low-pass rings on either side, in samples at the lower rate (to below -100 dB).
const RINGING: f64 = 256.0;

/// Resamples any number of responses between one pair of rates.
pub(crate) struct ResponseResampler {
    /// The two rates in lowest terms.
    ratio: (usize, usize),
    /// The ringing, in output samples.
    ringing: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl ResponseResampler {
    /// For responses of up to `longest` samples. The rates are rounded to whole hertz.
    pub fn new(from_hz: f64, to_hz: f64, longest: usize) -> Self {
        let [from, to] = [from_hz, to_hz].map(|hz| (hz.round() as usize).max(1));
        let (mut divisor, mut rest) = (from, to);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let ringing = |rate: usize| (RINGING * rate as f64 / from.min(to) as f64).ceil() as usize;
        let ratio = (from / divisor, to / divisor);
        let periods = if from == to {
            2
        } else {
            let least = (longest + 2 * ringing(from)).div_ceil(ratio.0).max(2);
            // Even, and made of factors that transform quickly.
            let sizes = [2, 6, 10].map(|unit| unit * least.div_ceil(unit).next_power_of_two());
            sizes.into_iter().fold(usize::MAX, usize::min)
        };
        Self {
            ratio,
            ringing: ringing(to),
            forward: f32::plan_real_forward(periods * ratio.0),
            inverse: f32::plan_real_inverse(periods * ratio.1),
        }
    }

    /// The response at the new rate. It lasts as long as before, rounded up to a sample.
    pub fn process(&self, response: &[f32]) -> Vec<f32> {
        if self.ratio.0 == self.ratio.1 {
            return response.to_vec();
        }
        let mut padded = self.forward.make_input_vec();
        padded[..response.len()].copy_from_slice(response);
        let mut spectrum = self.forward.make_output_vec();
        (self.forward.process(&mut padded, &mut spectrum)).expect("the plan made these buffers");

        let nyquist = self.forward.len().min(self.inverse.len()) / 2;
        let scale = (self.inverse.len() as f64).recip();
        spectrum.truncate(nyquist);
        for (bin, value) in spectrum.iter_mut().enumerate() {
            let slope = (bin as f64 / nyquist as f64 - PASS_BAND) / (1.0 - PASS_BAND);
            let gain = if slope > 0.0 {
                0.5 + 0.5 * (PI * slope).cos()
            } else {
                1.0
            };
            *value *= (scale * gain) as f32;
        }
        spectrum.resize(self.inverse.complex_len(), Complex32::ZERO);
        let mut output = self.inverse.make_output_vec();
        // Only a response that holds NaN can fail here, and it comes out as NaN.
        let _ = self.inverse.process(&mut spectrum, &mut output);

        // What rings before the first sample or after the last is mirrored back in. Cutting it off
        // would take up to a quarter of the gain from a response that starts at once.
        let length = (response.len() as u64 * self.ratio.1 as u64).div_ceil(self.ratio.0 as u64);
        let (length, size) = (length as usize, output.len());
        for step in 1..self.ringing.min(length) {
            output[step] += output[size - step];
            output[length - 1 - step] += output[length - 1 + step];
        }
        output.truncate(length);
        output.shrink_to_fit();
        output
    }
}

/// One response at another rate.
pub(crate) fn resample_response(response: &[f32], from_hz: f64, to_hz: f64) -> Vec<f32> {
    ResponseResampler::new(from_hz, to_hz, response.len()).process(response)
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    fn transfer(response: &[f32], hz: f64, rate: f64) -> Complex64 {
        let turn = |n: usize| Complex64::cis(-2.0 * PI * hz * n as f64 / rate);
        let terms = response.iter().enumerate();
        terms.map(|(n, &tap)| turn(n) * f64::from(tap)).sum()
    }

    #[test]
    fn a_delay_keeps_its_gain_and_phase_between_any_two_rates() {
        let rates = [8_000.0, 16_000.0, 44_100.0, 48_000.0, 50_021.0, 192_000.0];
        for (from, to) in rates.iter().flat_map(|&a| rates.map(|b| (a, b))) {
            let delay = (from / 50.0) as usize;
            let mut response = vec![0.0; 2 * delay];
            response[delay] = 0.5;
            let moved = resample_response(&response, from, to);
            assert_eq!(
                moved.len(),
                (2.0 * delay as f64 * to / from).ceil() as usize
            );
            for fraction in [0.001, 0.1, 0.3, 0.44] {
                let hz = fraction * from.min(to);
                let expected = 0.5 * Complex64::cis(-2.0 * PI * hz * delay as f64 / from);
                let error = (transfer(&moved, hz, to) - expected).norm();
                assert!(error < 1e-3, "{from} to {to} at {hz} Hz: {error}");
            }
        }
    }

    #[test]
    fn a_response_that_starts_at_once_keeps_its_level() {
        let mut response = vec![0.0; 500];
        response[0] = 1.0;
        for to in [44_100.0, 96_000.0] {
            let gain = transfer(&resample_response(&response, 48_000.0, to), 200.0, to).norm();
            assert!((gain - 1.0).abs() < 0.005, "{to}: {gain}");
        }
        assert!(resample_response(&[], 48_000.0, 44_100.0).is_empty());
    }
}
