//! The fractional delay: one writer and any number of gliding readers.
//!
//! It is a Farrow structure whose filters run when a sample is written. The line then holds, for
//! each sample, the polynomial that the signal follows up to the next, so a read costs six
//! multiply-adds whether its delay moves or not.
//!
//! Whole delays are exact to rounding. Others are within -60 dB of ideal up to 0.38 of the sample
//! rate, and lose at most 0.3 dB at 20 kHz when running at 48 kHz.

use std::f64::consts::PI;
use std::sync::LazyLock;

use pulp::bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
use pulp::{Simd, WithSimd};

use crate::simd::{Aligned, dispatch};

/// The length of the interpolating sinc.
pub(crate) const TAPS: usize = 20;
/// The shortest delay in samples: the half of the sinc that lies in the future.
pub(crate) const MIN_DELAY: usize = TAPS / 2 - 1;

/// Coefficients of each polynomial.
const TERMS: usize = 6;
const KAISER_BETA: f64 = 6.5;
/// The lanes of the widest vector, by which a loop may overshoot.
const OVERSHOOT: usize = 16;
/// How far past its own sample a polynomial stays within -60 dB.
const REACH: f32 = 0.08;
/// A delay that changes by more samples per sample is faded rather than swept.
const STEEPEST_SWEEP: f64 = 0.5;
const LANE_INDEX: [f32; OVERSHOOT] = [
    0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.,
];

/// For each tap, its weight as a polynomial in the fraction from -½ to ½, lowest power first.
static POLYNOMIALS: LazyLock<[[f32; TERMS]; TAPS]> = LazyLock::new(|| {
    // Chebyshev-Lobatto nodes include both ends, so neighbouring polynomials meet exactly.
    let nodes: [f64; TERMS] =
        std::array::from_fn(|i| 0.5 * (PI * i as f64 / (TERMS - 1) as f64).cos());
    let mut polynomials = [[0.0; TERMS]; TAPS];
    for node in nodes {
        let mut lagrange = [0.0; TERMS];
        lagrange[0] = 1.0;
        for other in nodes.into_iter().filter(|&other| other != node) {
            for power in (0..TERMS).rev() {
                let lower = if power > 0 { lagrange[power - 1] } else { 0.0 };
                lagrange[power] = (lower - other * lagrange[power]) / (node - other);
            }
        }
        let sinc: [f64; TAPS] =
            std::array::from_fn(|tap| kaiser_sinc(tap as f64 - MIN_DELAY as f64 - 0.5 - node));
        let gain: f64 = sinc.iter().sum();
        for (polynomial, weight) in polynomials.iter_mut().zip(sinc) {
            for (term, basis) in polynomial.iter_mut().zip(lagrange) {
                *term += basis * weight / gain;
            }
        }
    }
    polynomials.map(|polynomial| polynomial.map(|term| term as f32))
});

fn kaiser_sinc(x: f64) -> f64 {
    let quarter_square = 0.25 * KAISER_BETA.powi(2) * (1.0 - (2.0 * x / TAPS as f64).powi(2));
    let (mut term, mut window) = (1.0, 1.0);
    for k in 1..30 {
        term *= quarter_square / f64::from(k * k);
        window += term;
    }
    let angle = PI * x;
    window
        * if angle == 0.0 {
            1.0
        } else {
            angle.sin() / angle
        }
}

/// Splits a delay into whole samples before the filter and the filter's fraction, from -½ to ½.
#[inline(always)]
fn split(delay: f64) -> (usize, f32) {
    let beyond = delay - MIN_DELAY as f64;
    let whole = beyond as i32;
    (whole as usize, (beyond - f64::from(whole) - 0.5) as f32)
}

/// The impulse response of a `delay` of at least [`MIN_DELAY`]: where it starts, and its taps.
#[inline(always)]
pub(crate) fn impulse_response(delay: f64) -> (usize, [f32; TAPS]) {
    let (start, fraction) = split(delay);
    let mut taps = [0.0; TAPS];
    for (tap, polynomial) in taps.iter_mut().zip(&*POLYNOMIALS) {
        *tap = (polynomial.iter().rev()).fold(0.0, |sum, term| sum * fraction + term);
    }
    (start, taps)
}

/// Where a reader stands, and how loud it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tap {
    /// In samples. It is held between [`MIN_DELAY`] and the line's longest.
    pub delay: f64,
    pub gain: f32,
}

/// The recent past of one signal.
pub(crate) struct DelayLine {
    /// One ring for each power, `stride` apart. Each repeats its start after its end, so that a
    /// block is always contiguous.
    rings: Aligned<f32>,
    stride: usize,
    capacity: usize,
    /// Where the last block starts, and its length.
    block_start: usize,
    block_len: usize,
    /// The `TAPS - 1` samples before the block, then the block.
    input: Vec<f32>,
    longest_delay: f64,
    polynomials: &'static [[f32; TERMS]; TAPS],
}

impl DelayLine {
    /// A silent line for delays up to `longest_delay` and blocks up to `longest_block` samples.
    pub fn new(longest_delay: f64, longest_block: usize) -> Self {
        let longest_delay = longest_delay.max(MIN_DELAY as f64);
        let repeated = longest_block.next_multiple_of(OVERSHOOT) + OVERSHOOT;
        let capacity = (longest_delay as usize + 2 * repeated).next_multiple_of(OVERSHOOT);
        let stride = capacity + repeated;
        Self {
            rings: Aligned::zeroed(TERMS * stride),
            stride,
            capacity,
            block_start: 0,
            block_len: 0,
            input: vec![0.0; TAPS + repeated],
            longest_delay,
            polynomials: &POLYNOMIALS,
        }
    }

    /// The memory that a line takes for each sample of delay.
    pub const BYTES_PER_SAMPLE: usize = TERMS * size_of::<f32>();

    pub fn clear(&mut self) {
        (self.block_start, self.block_len) = (0, 0);
        self.rings.fill(0.0);
        self.input.fill(0.0);
    }

    /// Appends a block, from which delays count until the next.
    pub fn write(&mut self, block: &[f32]) {
        struct Write<'a>(&'a mut DelayLine, &'a [f32]);
        impl WithSimd for Write<'_> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                self.0.write_with(simd, self.1);
            }
        }
        dispatch(Write(self, block));
    }

    /// Adds the last block, delayed, to an `output` of its length. Delay and gain move in a
    /// straight line from `from`, where the block before ended, to `to` at the last sample.
    ///
    /// A sweep is approximated vector by vector, so only equal blocks give equal output.
    pub fn add_to(&self, output: &mut [f32], from: Tap, to: Tap) {
        struct Add<'a>(&'a DelayLine, &'a mut [f32], Tap, Tap);
        impl WithSimd for Add<'_> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                self.0.add_with(simd, self.1, self.2, self.3);
            }
        }
        dispatch(Add(self, output, from, to));
    }

    #[inline(always)]
    fn write_with<S: Simd>(&mut self, simd: S, block: &[f32]) {
        let start = self.wrap(
            self.block_start + self.block_len + self.capacity,
            self.capacity,
        );
        let end = start + block.len();
        (self.input).copy_within(self.block_len..self.block_len + TAPS - 1, 0);
        self.input[TAPS - 1..][..block.len()].copy_from_slice(block);
        (self.block_start, self.block_len) = (start, block.len());

        let mut at = 0;
        while at < block.len() {
            let window = &self.input[at..][..TAPS - 1 + S::F32_LANES];
            let mut terms = [simd.splat_f32s(0.0); TERMS];
            // The sinc is symmetric: even powers see sums of mirrored taps, odd ones differences.
            for tap in 0..TAPS / 2 {
                let (newer, older) = (load::<S>(window, TAPS - 1 - tap), load::<S>(window, tap));
                let folded = [simd.add_f32s(newer, older), simd.sub_f32s(newer, older)];
                for (power, term) in terms.iter_mut().enumerate() {
                    let weight = simd.splat_f32s(self.polynomials[tap][power]);
                    *term = simd.mul_add_e_f32s(weight, folded[power % 2], *term);
                }
            }
            for (power, term) in terms.into_iter().enumerate() {
                store::<S>(&mut self.rings, power * self.stride + start + at, term);
            }
            at += S::F32_LANES;
        }

        let repeated = self.stride - self.capacity;
        if start < repeated || end > self.capacity {
            for ring in self.rings.chunks_exact_mut(self.stride) {
                if start < repeated {
                    ring.copy_within(start..end.min(repeated), start + self.capacity);
                } else {
                    ring.copy_within(self.capacity..end, 0);
                }
            }
        }
    }

    /// The place in the rings that lies `back` samples before `place`.
    #[inline(always)]
    fn wrap(&self, place: usize, back: usize) -> usize {
        let place = if place < back {
            place + self.capacity - back
        } else {
            place - back
        };
        if place < self.capacity {
            place
        } else {
            place - self.capacity
        }
    }

    /// [`Self::add_to`], for a caller that has already chosen its vector instructions.
    #[inline(always)]
    pub fn add_with<S: Simd>(&self, simd: S, output: &mut [f32], from: Tap, to: Tap) {
        debug_assert_eq!(output.len(), self.block_len);
        let [first, last] = [from, to].map(|tap| {
            // Unlike `clamp`, this also turns NaN into a valid delay.
            tap.delay.max(MIN_DELAY as f64).min(self.longest_delay)
        });
        if first == last {
            self.add_still(simd, output, last, from.gain, to.gain);
        } else if (last - first).abs() > STEEPEST_SWEEP * output.len() as f64 {
            self.add_still(simd, output, first, from.gain, 0.0);
            self.add_still(simd, output, last, 0.0, to.gain);
        } else {
            self.add_sweep(simd, output, [first, last], [from.gain, to.gain]);
        }
    }

    #[inline(always)]
    fn add_still<S: Simd>(&self, simd: S, output: &mut [f32], delay: f64, from: f32, to: f32) {
        let (whole, fraction) = split(delay);
        let place = self.wrap(self.block_start, whole);
        let step = (to - from) / output.len() as f32;
        let len = output.len();
        let (vectors, rest) = S::as_mut_simd_f32s(output);
        let mut rings: [&[S::f32s]; TERMS] = [&[]; TERMS];
        for (power, ring) in rings.iter_mut().enumerate() {
            let samples = &self.rings[power * self.stride + place..][..len];
            *ring = &S::as_simd_f32s(samples).0[..vectors.len()];
        }
        let fractions = simd.splat_f32s(fraction);
        let mut gains = ramp(simd, from + step, step);
        let gain_step = simd.splat_f32s(step * S::F32_LANES as f32);
        for (index, vector) in vectors.iter_mut().enumerate() {
            let mut value = rings[TERMS - 1][index];
            for ring in rings[..TERMS - 1].iter().rev() {
                value = simd.mul_add_e_f32s(value, fractions, ring[index]);
            }
            *vector = simd.mul_add_e_f32s(value, gains, *vector);
            gains = simd.add_f32s(gains, gain_step);
        }
        for (at, sample) in (len - rest.len()..).zip(rest) {
            *sample += (from + step * (at + 1) as f32) * self.sample(at, delay);
        }
    }

    #[inline(always)]
    fn add_sweep<S: Simd>(&self, simd: S, output: &mut [f32], delay: [f64; 2], gain: [f32; 2]) {
        let slope = (delay[1] - delay[0]) / output.len() as f64;
        let step = (gain[1] - gain[0]) / output.len() as f32;
        let middle = 0.5 * (S::F32_LANES - 1) as f32;
        let mut at = 0;
        // All lanes use the polynomials of the middle lane's whole delay.
        if middle * (slope as f32).abs() <= REACH {
            let spread = ramp(simd, -middle * slope as f32, slope as f32);
            let mut gains = ramp(simd, gain[0] + step, step);
            let gain_step = simd.splat_f32s(step * S::F32_LANES as f32);
            let mut centre = delay[0] + slope * f64::from(middle + 1.0);
            for vector in S::as_mut_simd_f32s(output).0 {
                let (whole, fraction) = split(centre);
                let rings = &self.rings[self.wrap(self.block_start + at, whole)..];
                let fractions = simd.add_f32s(simd.splat_f32s(fraction), spread);
                let mut value = load::<S>(rings, (TERMS - 1) * self.stride);
                for power in (0..TERMS - 1).rev() {
                    let term = load::<S>(rings, power * self.stride);
                    value = simd.mul_add_e_f32s(value, fractions, term);
                }
                *vector = simd.mul_add_e_f32s(value, gains, *vector);
                gains = simd.add_f32s(gains, gain_step);
                centre += slope * S::F32_LANES as f64;
                at += S::F32_LANES;
            }
        }
        for (at, sample) in output.iter_mut().enumerate().skip(at) {
            let steps = (at + 1) as f32;
            let delay = delay[0] + slope * f64::from(steps);
            *sample += (gain[0] + step * steps) * self.sample(at, delay);
        }
    }

    /// The signal `delay` samples before sample `at` of the last block.
    #[inline(always)]
    fn sample(&self, at: usize, delay: f64) -> f32 {
        let (whole, fraction) = split(delay);
        let rings = &self.rings[self.wrap(self.block_start + at, whole)..];
        (0..TERMS).rev().fold(0.0, |sum, power| {
            sum * fraction + rings[power * self.stride]
        })
    }
}

/// The vector `first`, `first + step`, and so on.
#[inline(always)]
fn ramp<S: Simd>(simd: S, first: f32, step: f32) -> S::f32s {
    let index = load::<S>(&LANE_INDEX, 0);
    simd.mul_add_e_f32s(index, simd.splat_f32s(step), simd.splat_f32s(first))
}

/// The vector that starts at `samples[at]`.
#[inline(always)]
pub(crate) fn load<S: Simd>(samples: &[f32], at: usize) -> S::f32s {
    pod_read_unaligned(cast_slice(&samples[at..at + S::F32_LANES]))
}

/// Writes a vector from `samples[at]` on.
#[inline(always)]
pub(crate) fn store<S: Simd>(samples: &mut [f32], at: usize, vector: S::f32s) {
    cast_slice_mut(&mut samples[at..at + S::F32_LANES]).copy_from_slice(bytes_of(&vector));
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The largest error in decibels against a sine under the delay and gain `tap_at(sample)`.
    fn error_db(cycles_per_sample: f64, block: usize, tap_at: impl Fn(f64) -> Tap) -> f64 {
        let sine = |time: f64| (TAU * cycles_per_sample * time).sin();
        let mut line = DelayLine::new(700.0, block);
        let mut worst: f64 = 0.0;
        for start in (0..4000).step_by(block) {
            let times = (start..start + block).map(|time| time as f64);
            let input: Vec<f32> = times.clone().map(|time| sine(time) as f32).collect();
            let mut output = vec![0.0; block];
            let before = start as f64 - 1.0;
            line.write(&input);
            line.add_to(&mut output, tap_at(before), tap_at(before + block as f64));
            for (time, sample) in times.zip(output).filter(|(time, _)| *time > 750.0) {
                let tap = tap_at(time);
                let ideal = f64::from(tap.gain) * sine(time - tap.delay);
                worst = worst.max((f64::from(sample) - ideal).abs());
            }
        }
        20.0 * worst.log10()
    }

    #[test]
    fn whole_delays_are_exact_and_others_within_60_db_in_blocks_of_any_size() {
        for block in [1, 7, 64, 250] {
            for delay in [9.0, 10.0, 333.0, 700.0] {
                assert!(error_db(0.47, block, |_| Tap { delay, gain: 1.0 }) < -115.0);
            }
            for delay in [9.1, 40.25, 40.5, 699.83] {
                for frequency in [0.002, 0.02, 0.1, 0.2, 0.3, 0.38] {
                    let error = error_db(frequency, block, |_| Tap { delay, gain: 1.0 });
                    assert!(error < -60.0, "{delay} samples at {frequency}: {error} dB");
                }
            }
        }
    }

    #[test]
    fn a_sweep_gives_the_doppler_shifted_sine() {
        for block in [5, 64] {
            for slope in [0.0003, -0.006, 0.02, -0.07] {
                for (frequency, limit_db) in [(0.02, -66.0), (0.33, -57.0)] {
                    let error = error_db(frequency, block, |time| Tap {
                        delay: 350.0 + slope * time,
                        gain: (1.0 - time / 8000.0) as f32,
                    });
                    assert!(error < limit_db, "slope {slope}, {frequency}: {error} dB");
                }
            }
        }
    }

    #[test]
    fn every_simd_path_agrees() {
        crate::simd::assert_paths_agree(1e-4, || {
            let mut line = DelayLine::new(200.0, 70);
            let mut output = vec![0.0; 700];
            for (index, block) in output.chunks_mut(70).enumerate() {
                let input: Vec<f32> = (0..70)
                    .map(|n| (0.3 * (70 * index + n) as f32).sin())
                    .collect();
                let tap = |index: usize| Tap {
                    delay: 20.0 + 0.3 * index.max(5) as f64,
                    gain: 1.0,
                };
                line.write(&input);
                line.add_to(block, tap(index), tap(index + 1));
            }
            output
        });
    }

    #[test]
    fn a_jump_is_faded() {
        let mut line = DelayLine::new(300.0, 64);
        for level in [1.0, 1.0, 1.0, 0.0, 0.0] {
            line.write(&[level; 64]);
        }
        let mut output = [0.0; 64];
        let [from, to] = [20.0, 200.0].map(|delay| Tap { delay, gain: 1.0 });
        line.add_to(&mut output, from, to);
        for (at, sample) in output.into_iter().enumerate() {
            assert!((sample - (at + 1) as f32 / 64.0).abs() < 1e-5);
        }
    }

    #[test]
    fn the_impulse_response_loses_little_at_20_khz() {
        let (start, taps) = impulse_response(100.5);
        let phasor = |(at, tap): (usize, f32)| {
            let angle = TAU * 20.0 / 48.0 * (100.5 - (start + at) as f64);
            num_complex::Complex64::from_polar(tap.into(), angle)
        };
        let response: num_complex::Complex64 = taps.into_iter().enumerate().map(phasor).sum();
        assert!(response.im.abs() < 1e-6 && 20.0 * response.re.log10() > -0.3);
    }
}
