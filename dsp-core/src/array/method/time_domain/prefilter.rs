//! The WFS pre-filter: 3 dB per octave between two corners, and level outside them.

use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::Simd;

use crate::array::geometry::Contour;
use crate::block::{TICK, Tick};
use crate::filter::{Biquad, prewarp};
use crate::geometry::SPEED_OF_SOUND;
use crate::simd::{MAX_LANES, load, store};

/// First-order shelves that make up the slope.
const SHELVES: usize = 4;
/// One for each shelf, and two for the peak.
const STATES: usize = SHELVES + 2;
/// The filter advances this many frames at a time: the lanes of the widest vector.
const STEP: usize = MAX_LANES;
/// The width of the peak that sharpens the upper corner.
const CORNER_Q: f64 = 0.9;
/// The upper corner stays this much below the ideal's cusp, which halves the error around it.
const CORNER_ROUNDING: f64 = 0.985;

/// About where WFS starts to alias in the middle of the array. Half a wavelength per spacing is
/// the worst case; Winter et al. (2017) chose 1.57 times that for their ring.
pub(crate) fn aliasing_hz(contour: &Contour) -> f64 {
    1.5 * SPEED_OF_SOUND / (2.0 * contour.spacing)
}

/// |sqrt(jk)|.
pub(crate) fn ideal_gain(frequency_hz: f64) -> f64 {
    (TAU * frequency_hz / SPEED_OF_SOUND).sqrt()
}

/// A minimum-phase filter, which has the +45° of sqrt(jk) along its slope and adds no latency.
#[derive(Clone, Debug)]
pub(crate) struct Prefilter {
    sections: [Biquad; SHELVES + 1],
    /// The block state-space form: what each input frame of a step, and then each state before it,
    /// adds to the step's output frames and to the states after it. It lets the recursion be
    /// vectorised.
    matrix: Box<[[[f32; STEP]; 2]; STEP + STATES]>,
    sample_rate: f64,
    pub high_hz: f64,
    /// The filter is the ideal one divided by this, so that it can be blended with the plain
    /// signal at about equal level.
    pub gain: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PrefilterState([f32; STEP]);

impl Prefilter {
    /// A corner that is `None` follows the geometry.
    pub fn new(contour: &Contour, [low_hz, high_hz]: [Option<f64>; 2], sample_rate: f64) -> Self {
        // Below this the array is short against the wavelength, and radiates like one loudspeaker.
        let short_hz = (SPEED_OF_SOUND / (3.0 * contour.radius)).clamp(20.0, 200.0);
        Self::with_corners(
            low_hz.unwrap_or(short_hz),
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
        let slope: [Biquad; SHELVES] = std::array::from_fn(|shelf| {
            let [zero, pole] = [0.25, 0.75].map(|part| corner(shelf as f64 + part));
            Biquad {
                b: [1.0 + zero, zero - 1.0, 0.0].map(|term| term / (1.0 + pole)),
                a: [(pole - 1.0) / (1.0 + pole), 0.0],
            }
        });
        let at_corner = slope.map(|section| section.response(high_hz, sample_rate).norm());
        let lift = CORNER_ROUNDING / at_corner.iter().product::<f64>();
        let bandwidth = high / CORNER_Q;
        let gain = ideal_gain(0.5 * high_hz);
        let top = ideal_gain(high_hz) / gain;
        let peak = Biquad::bilinear(
            [1.0, lift * bandwidth, high * high].map(|term| top * term),
            [1.0, bandwidth, high * high],
        );
        let sections = std::array::from_fn(|index| *slope.get(index).unwrap_or(&peak));
        Self {
            sections,
            matrix: Box::new(std::array::from_fn(|cause| step_response(&sections, cause))),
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

    #[inline(always)]
    pub fn process<S: Simd>(
        &self,
        simd: S,
        PrefilterState(states): &mut PrefilterState,
        input: &Tick,
    ) -> Tick {
        let (frame_rows, state_rows) = self.matrix.split_at(STEP);
        let mut output = [0.0; TICK];
        // What the input adds does not depend on the states, so all steps go side by side.
        let mut added = [0.0; TICK];
        for vector in 0..STEP / S::F32_LANES {
            weigh(
                simd,
                frame_rows,
                0,
                vector * S::F32_LANES,
                input,
                &mut output,
            );
        }
        for vector in 0..STATES.div_ceil(S::F32_LANES) {
            weigh(
                simd,
                frame_rows,
                1,
                vector * S::F32_LANES,
                input,
                &mut added,
            );
        }
        for step in 0..TICK / STEP {
            let before = *states;
            for vector in 0..STEP / S::F32_LANES {
                let (at, frame) = (vector * S::F32_LANES, step * STEP + vector * S::F32_LANES);
                let (mut frames, mut after) = (load::<S>(&output, frame), load::<S>(&added, frame));
                for (row, &state) in state_rows.iter().zip(&before) {
                    let state = simd.splat_f32s(state);
                    frames = simd.mul_add_e_f32s(state, load::<S>(&row[0], at), frames);
                    after = simd.mul_add_e_f32s(state, load::<S>(&row[1], at), after);
                }
                store::<S>(&mut output, frame, frames);
                if at < STATES {
                    store::<S>(states, at, after);
                }
            }
        }
        output
    }
}

/// The output frames and the final states of one step in which only one thing is not zero: the
/// input at frame `cause`, or beyond the frames a state.
fn step_response(sections: &[Biquad; SHELVES + 1], cause: usize) -> [[f32; STEP]; 2] {
    let mut states: [f64; STEP] = std::array::from_fn(|state| f64::from(STEP + state == cause));
    let output = std::array::from_fn(|frame| {
        let mut signal = f64::from(frame == cause);
        for (index, Biquad { b, a }) in sections.iter().enumerate() {
            let input = signal;
            signal = b[0] * input + states[index];
            states[index] = b[1] * input - a[0] * signal;
            if index == SHELVES {
                // Keeping the second state as the sum of both avoids a cancellation in f32.
                let second = b[2] * input - a[1] * signal;
                states[index] += states[index + 1] - (signal - b[0] * input);
                states[index + 1] = states[index] + second;
            }
        }
        signal as f32
    });
    [output, states.map(|state| state as f32)]
}

/// What the input adds to one vector of each step's output frames (`part` 0) or states (1).
#[inline(always)]
fn weigh<S: Simd>(
    simd: S,
    rows: &[[[f32; STEP]; 2]],
    part: usize,
    at: usize,
    input: &Tick,
    results: &mut Tick,
) {
    let mut sums = [simd.splat_f32s(0.0); TICK / STEP];
    for (frame, row) in rows[..STEP].iter().enumerate() {
        let weights = load::<S>(&row[part], at);
        for (step, sum) in sums.iter_mut().enumerate() {
            *sum = simd.mul_add_e_f32s(simd.splat_f32s(input[step * STEP + frame]), weights, *sum);
        }
    }
    for (step, sum) in sums.into_iter().enumerate() {
        store::<S>(results, step * STEP + at, sum);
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
