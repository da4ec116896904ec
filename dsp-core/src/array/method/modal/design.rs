//! Designs the filter from each source to each loudspeaker, for local WFS and NFC-HOA.
//!
//! A filter leaves out the travel time from the source to the reference point, and from the
//! loudspeaker to it. What remains changes slowly with movement, so that fading from one design to
//! the next causes no comb filter.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::grid::{Grid, TOP_HZ};
use crate::fft::{Bins, PackedRealFft, spectrum};
use crate::sample::db_to_gain;
use crate::simd::{MAX_LANES, vectorised};
use crate::smoothing::smoothstep;

/// What all of a method's filters do at one frequency, besides the driving function.
pub(crate) struct Equalisation {
    /// The gain of the pre-filter that the signal has been through.
    pub applied: f64,
    /// The gain and the phase, in radians, that are still to apply.
    pub gain: f64,
    pub phase: f64,
}

/// Turns a driving function into an FIR filter for the matrix, by the window method.
pub(crate) struct FilterDesigner {
    /// What all filters share: the rest of the pre-filter, the roll-off and the precursor.
    common: Vec<Bins>,
    /// The squared gain from the source to the loudspeaker, for a driving function of 1.
    power: Vec<[f32; MAX_LANES]>,
    max_gain: f64,
    window: Vec<f32>,
    product: Vec<Bins>,
    transform: PackedRealFft,
}

impl FilterDesigner {
    /// `equalisation` gives what the method asks for at each frequency in hertz.
    pub fn new(grid: Grid, max_gain_db: f64, equalisation: impl Fn(f64) -> Equalisation) -> Self {
        let nyquist_hz = 0.5 * grid.rate;
        let top_hz = TOP_HZ.min(0.88 * nyquist_hz);
        // The filter that the signal has been through, and the one still to apply.
        let filters = |bin: usize| {
            let hz = grid.frequency_hz(bin);
            let roll_off = 1.0 - smoothstep((hz - top_hz) / (nyquist_hz - top_hz));
            let Equalisation {
                applied,
                gain,
                phase,
            } = equalisation(hz);
            (applied, Complex64::from_polar(gain * roll_off, phase))
        };
        let delay =
            |bin: usize| Complex64::cis(-TAU * (bin * grid.precursor) as f64 / grid.size as f64);
        let power = |bin: usize| {
            let (applied, rest) = filters(bin);
            (applied * rest.norm()).powi(2) as f32
        };
        let taps = grid.size / 2;
        let (rise, fall) = ((taps / 8).min(grid.precursor / 2), taps / 8);
        let scale = 1.0 / (grid.size * grid.size * grid.oversampling) as f64;
        let window = |tap: usize| {
            let edge = ((tap as f64 + 0.5) / rise as f64)
                .min((taps as f64 - tap as f64 - 0.5) / fall as f64);
            (scale * (0.5 - 0.5 * (PI * edge.clamp(0.0, 1.0)).cos())) as f32
        };
        let block = |block: usize| std::array::from_fn(|lane| power(block * MAX_LANES + lane));
        Self {
            common: spectrum(grid.bins(), |bin| filters(bin).1 * delay(bin)),
            power: (0..grid.bins() / MAX_LANES).map(block).collect(),
            max_gain: db_to_gain(max_gain_db),
            window: (0..grid.size).map(window).collect(),
            product: vec![Bins::default(); grid.bins() / MAX_LANES],
            transform: PackedRealFft::new(grid.size),
        }
    }

    /// `driving` gives unit pressure, and the signal will be scaled to `pressure`.
    pub fn design(&mut self, driving: &[Bins], pressure: f64, filter: &mut [Bins]) {
        let peak_power = vectorised(
            #[inline(always)]
            || {
                let mut peaks = [0.0f32; MAX_LANES];
                let factors = self.common.iter().zip(&self.power);
                for ((bins, product), (common, power)) in
                    driving.iter().zip(&mut self.product).zip(factors)
                {
                    let mut filtered = Bins::default();
                    for (lane, peak) in peaks.iter_mut().enumerate() {
                        filtered.set(lane, bins.get(lane) * common.get(lane));
                        let value = bins.get(lane).norm_sqr() * power[lane];
                        *peak = if value > *peak { value } else { *peak };
                    }
                    *product = filtered;
                }
                peaks.into_iter().fold(0.0, f32::max)
            },
        );
        let limit = (self.max_gain / (pressure * f64::from(peak_power).sqrt())).min(1.0) as f32;

        self.transform.inverse(&self.product);
        let (taps, window) = (&mut *self.transform.signal, &self.window);
        vectorised(
            #[inline(always)]
            || {
                taps.iter_mut()
                    .zip(window)
                    .for_each(|(tap, window)| *tap *= limit * window)
            },
        );
        self.transform.forward(filter);
    }
}
