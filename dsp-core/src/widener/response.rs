//! What the widener does to a centred signal, over frequency.

use std::f64::consts::TAU;

use num_complex::Complex64;
use weitfeld_fft::Plan;

use super::engine::Widener;

/// The widener's effect on a centred tone.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ResponsePoint {
    /// The tone's frequency.
    pub frequency_hz: f64,
    /// The right channel's group delay minus the left's: positive when the left leads.
    pub delay_difference_ms: f64,
    /// The left channel's level over the right's.
    pub level_difference_db: f64,
    /// The level of (left + right) / 2.
    pub mono_sum_db: f64,
}

impl Widener {
    /// Measures the present settings with an impulse, from above 0 Hz to below the Nyquist
    /// frequency in even steps of at most 2 Hz. It resets the widener and allocates.
    pub fn response(&mut self) -> Vec<ResponsePoint> {
        let size = ((self.sample_rate / 2.0) as usize).next_power_of_two();
        let mut channels = [vec![0.0; size], vec![0.0; size]];
        let [left, right] = &mut channels;
        (left[0], right[0]) = (1.0, 1.0);
        self.reset();
        self.process(left, right);
        self.reset();

        let transform = f64::plan_real_forward(size);
        let [left, right] = channels.map(|channel| {
            let mut samples: Vec<f64> = channel.into_iter().map(f64::from).collect();
            let mut spectrum = transform.make_output_vec();
            let done = transform.process(&mut samples, &mut spectrum);
            done.expect("the buffers have the planned size");
            spectrum
        });
        let step_hz = self.sample_rate / size as f64;
        let decibels = |value: Complex64| 10.0 * value.norm_sqr().max(1e-12).log10();
        let cross = |bin: usize| left[bin] * right[bin].conj();
        let point = |bin: usize| {
            // Doubling the angle hides a change of sign, which is a null and not a delay.
            let turn = (cross(bin + 1) * cross(bin - 1).conj()).powi(2).arg() / 2.0;
            ResponsePoint {
                frequency_hz: bin as f64 * step_hz,
                delay_difference_ms: 1e3 * turn / (TAU * 2.0 * step_hz),
                level_difference_db: decibels(left[bin]) - decibels(right[bin]),
                mono_sum_db: decibels((left[bin] + right[bin]) / 2.0),
            }
        };
        (1..size / 2).map(point).collect()
    }
}
