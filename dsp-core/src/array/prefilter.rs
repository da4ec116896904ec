//! The WFS pre-filter: 3 dB per octave between two corners, and level outside them.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::Tick;
use super::contour::Contour;
use super::settings::{Method, Settings};
use crate::biquad::{Biquad, BiquadState, prewarp};
use crate::geometry::SPEED_OF_SOUND;

/// First-order shelves that make up the slope.
const SHELVES: usize = 4;
/// The width of the peak that sharpens the upper corner.
const CORNER_Q: f64 = 0.9;
/// The upper corner stays this much below the ideal's cusp, which halves the error around it.
const CORNER_ROUNDING: f64 = 0.985;

/// About where WFS starts to alias in the middle of the array. Half a wavelength per spacing is
/// the worst case; Winter et al. (2017) chose 1.57 times that for their ring.
pub(super) fn aliasing_hz(contour: &Contour) -> f64 {
    1.5 * SPEED_OF_SOUND / (2.0 * contour.spacing)
}

/// |sqrt(jk)|.
pub(super) fn ideal_gain(frequency_hz: f64) -> f64 {
    (TAU * frequency_hz / SPEED_OF_SOUND).sqrt()
}

/// A minimum-phase filter, which has the +45° of sqrt(jk) along its slope and adds no latency.
#[derive(Clone, Debug)]
pub(super) struct Prefilter {
    sections: [Biquad; SHELVES / 2 + 1],
    sample_rate: f64,
    pub high_hz: f64,
    /// The filter is the ideal one divided by this, so that it can be blended with the plain
    /// signal at about equal level.
    pub gain: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PrefilterState([BiquadState; SHELVES / 2 + 1]);

impl Prefilter {
    pub fn new(contour: &Contour, settings: &Settings, sample_rate: f64) -> Self {
        let high_hz = (settings.prefilter_high_hz).filter(|_| settings.method != Method::LocalWfs);
        // Below this the array is short against the wavelength, and radiates like one loudspeaker.
        let short_hz = (SPEED_OF_SOUND / (3.0 * contour.radius)).clamp(20.0, 200.0);
        Self::with_corners(
            settings.prefilter_low_hz.unwrap_or(short_hz),
            high_hz.unwrap_or(aliasing_hz(contour)),
            sample_rate,
        )
    }

    fn with_corners(low_hz: f64, high_hz: f64, sample_rate: f64) -> Self {
        let high_hz = high_hz.min(0.2 * sample_rate);
        let low_hz = low_hz.min(0.5 * high_hz);
        let (low, high) = (prewarp(low_hz, sample_rate), prewarp(high_hz, sample_rate));
        // Each shelf rises by 6 dB per octave over the middle half of its part of the slope.
        let corner = |shelves: f64| low * (high / low).powf(shelves / SHELVES as f64);
        let pair = |first: f64| {
            let (a, b) = (corner(first), corner(first + 1.0));
            [1.0, a + b, a * b]
        };
        let shelves = |first: f64| Biquad::bilinear(pair(first + 0.25), pair(first + 0.75));
        let slope = [shelves(0.0), shelves(2.0)];
        let at_corner = slope.map(|section| section.response(high_hz, sample_rate).norm());
        let lift = CORNER_ROUNDING / (at_corner[0] * at_corner[1]);
        let bandwidth = high / CORNER_Q;
        let gain = ideal_gain(0.5 * high_hz);
        let top = ideal_gain(high_hz) / gain;
        let peak = Biquad::bilinear(
            [1.0, lift * bandwidth, high * high].map(|term| top * term),
            [1.0, bandwidth, high * high],
        );
        Self {
            sections: [slope[0], slope[1], peak],
            sample_rate,
            high_hz,
            gain,
        }
    }

    /// The filter's largest gain, allowing for its ripple.
    pub fn peak(&self) -> f64 {
        1.03 * ideal_gain(self.high_hz) / self.gain
    }

    pub fn response(&self, frequency_hz: f64) -> Complex64 {
        let response = |section: &Biquad| section.response(frequency_hz, self.sample_rate);
        self.sections.iter().map(response).product()
    }

    pub fn process(&self, state: &mut PrefilterState, input: &Tick) -> Tick {
        let mut local = *state;
        let mut output = *input;
        for sample in &mut output {
            let sections = local.0.iter_mut().zip(&self.sections);
            *sample = sections.fold(f64::from(*sample), |x, (state, section)| {
                state.process(section, x)
            }) as f32;
        }
        *state = local;
        output
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_and_the_upper_corner_are_ideal_at_every_usual_rate() {
        for sample_rate in [44_100.0, 48_000.0, 96_000.0, 192_000.0] {
            for (low_hz, high_hz) in [
                (10.0, 1600.0),
                (76.0, 1530.0),
                (40.0, 400.0),
                (100.0, 4000.0),
            ] {
                let filter = Prefilter::with_corners(low_hz, high_hz, sample_rate);
                let frequencies = (0..).map(|step| 3.0 * low_hz * 1.05f64.powi(step));
                for hz in frequencies.take_while(|&hz| hz < 20_000.0) {
                    let gain = filter.response(hz).norm();
                    let error_db =
                        20.0 * (gain * filter.gain / ideal_gain(hz.min(high_hz))).log10();
                    assert!(error_db.abs() < 0.35, "{high_hz}: {error_db} dB at {hz} Hz");
                    assert!(gain <= filter.peak());
                }
            }
        }
    }
}
