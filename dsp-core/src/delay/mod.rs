//! The fractional delay: a windowed sinc in Farrow form, so that it can glide sample by sample.
//!
//! [`Delay`] has one reader and [`DelayLine`] any number, and both work in whole ticks.
//! [`read_each`] takes any part of one. From [`MIN_DELAY`] up, all give the same signal.
//!
//! Whole delays are exact to rounding. Others are within -60 dB of ideal up to 0.38 of the sample
//! rate, and lose at most 0.3 dB at 20 kHz when running at 48 kHz.

mod each;
mod line;
mod single;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;
use std::sync::LazyLock;

use pulp::Simd;
use pulp::bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};

pub(crate) use each::{history_for, read_each};
pub(crate) use line::{DelayLine, Resting};
pub(crate) use single::Delay;

use crate::convolution::{TICK, Tick};

/// The length of the interpolating sinc.
pub(crate) const TAPS: usize = 20;
/// The shortest delay in samples: the half of the sinc that lies in the future.
pub(crate) const MIN_DELAY: usize = TAPS / 2 - 1;

/// Coefficients of each polynomial.
const TERMS: usize = 6;
const KAISER_BETA: f64 = 6.5;
/// How far past its own sample a polynomial stays within -60 dB.
const REACH: f32 = 0.08;
/// A delay that changes by more samples per sample is faded rather than swept.
const STEEPEST_SWEEP: f64 = 0.5;
const LANE_INDEX: [f32; 16] = [
    0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.,
];

/// Each tap's weight as a polynomial in the fraction from -½ to ½: by power, and then by tap.
type Polynomials = [[f32; TAPS]; TERMS];

static POLYNOMIALS: LazyLock<Polynomials> = LazyLock::new(|| {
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
    std::array::from_fn(|power| polynomials.map(|polynomial| polynomial[power] as f32))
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
    for terms in POLYNOMIALS.iter().rev() {
        for (tap, term) in taps.iter_mut().zip(terms) {
            *tap = *tap * fraction + term;
        }
    }
    (start, taps)
}

/// For each lane of `N` vectors, the polynomial that the signal follows in the middle of the
/// [`TAPS`] samples from that lane of `samples[at..]` on.
#[inline(always)]
fn fit<S: Simd, const N: usize>(
    simd: S,
    polynomials: &Polynomials,
    samples: &[f32],
    at: usize,
) -> [[S::f32s; TERMS]; N] {
    let window = &samples[at..at + TAPS - 1 + N * S::F32_LANES];
    let mut fitted = [[simd.splat_f32s(0.0); TERMS]; N];
    #[expect(clippy::needless_range_loop, reason = "it is the inner index")]
    for tap in 0..TAPS / 2 {
        for (vector, terms) in fitted.iter_mut().enumerate() {
            let at = vector * S::F32_LANES;
            let (newer, older) = (
                load::<S>(window, at + TAPS - 1 - tap),
                load::<S>(window, at + tap),
            );
            // The sinc is symmetric: even powers see sums of mirrored taps, and odd ones differences.
            (terms[0], terms[1]) = (simd.add_f32s(newer, older), simd.sub_f32s(newer, older));
            for power in 2..TERMS {
                let weight = simd.splat_f32s(polynomials[power][tap]);
                terms[power] = simd.mul_add_e_f32s(weight, terms[power % 2], terms[power]);
            }
        }
    }
    // At -½ and ½ the polynomial meets the two middle samples, which fixes its lowest two terms.
    for terms in &mut fitted {
        terms[0] = simd.mul_f32s(terms[0], simd.splat_f32s(0.5));
        terms[1] = simd.neg_f32s(terms[1]);
        for power in 2..TERMS {
            let at_end = simd.splat_f32s(1.0 / (1 << (power / 2 * 2)) as f32);
            terms[power % 2] = simd.negate_mul_add_e_f32s(at_end, terms[power], terms[power % 2]);
        }
    }
    fitted
}

#[inline(always)]
fn evaluate<S: Simd>(simd: S, terms: [S::f32s; TERMS], fractions: S::f32s) -> S::f32s {
    let mut value = terms[TERMS - 1];
    for power in (0..TERMS - 1).rev() {
        value = simd.mul_add_e_f32s(value, fractions, terms[power]);
    }
    value
}

/// Where a reader stands, and how loud it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tap {
    /// In samples. It is held between [`MIN_DELAY`] and the longest that there is room for.
    pub delay: f64,
    pub gain: f32,
}

/// A signal's past, up to the end of the current tick.
trait Past {
    fn longest_delay(&self) -> f64;

    /// The whole tick at one delay.
    fn tick<S: Simd>(&self, simd: S, delay: f64) -> Tick;

    /// The whole tick, `whole` samples back, with a fraction that moves by `slope` each frame from
    /// `first`.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, whole: usize, first: f32, slope: f32) -> Tick {
        let mut delayed = [0.0; TICK];
        for vector in 0..TICK / S::F32_LANES {
            let at = vector * S::F32_LANES;
            let fractions = ramp(simd, first + slope * at as f32, slope);
            store::<S>(
                &mut delayed,
                at,
                evaluate(simd, self.terms(simd, at, whole), fractions),
            );
        }
        delayed
    }

    /// The polynomials for the vector at frame `at`, `whole` samples back.
    fn terms<S: Simd>(&self, simd: S, at: usize, whole: usize) -> [S::f32s; TERMS];

    /// Frame `at` alone.
    fn sample(&self, at: usize, delay: f64) -> f32;
}

/// Adds the delayed tick to `output`. Delay and gain move in a straight line from `from`, where
/// the tick before ended, to `to` at the last frame.
#[inline(always)]
fn add<S: Simd>(simd: S, past: &impl Past, output: &mut Tick, from: Tap, to: Tap) {
    // Unlike `clamp`, this also turns NaN into a valid delay.
    let first = from.delay.max(MIN_DELAY as f64).min(past.longest_delay());
    let last = to.delay.max(MIN_DELAY as f64).min(past.longest_delay());
    let slope = (last - first) / TICK as f64;
    let middle = 0.5 * (S::F32_LANES - 1) as f32;
    let mut from_gain = from.gain;
    let mut delayed = [0.0; TICK];
    if slope == 0.0 || slope.abs() > STEEPEST_SWEEP {
        if slope != 0.0 {
            add_ramped(simd, output, &past.tick(simd, first), from.gain, 0.0);
            from_gain = 0.0;
        }
        return add_ramped(simd, output, &past.tick(simd, last), from_gain, to.gain);
    }
    let (whole, fraction) = split(first + slope);
    if whole == split(last).0 {
        return add_ramped(
            simd,
            output,
            &past.sweep(simd, whole, fraction, slope as f32),
            from_gain,
            to.gain,
        );
    }
    if middle * (slope as f32).abs() <= REACH {
        // All lanes use the polynomials of the middle lane's whole delay.
        let spread = ramp(simd, -middle * slope as f32, slope as f32);
        let mut centre = first + slope * f64::from(middle + 1.0);
        for vector in 0..TICK / S::F32_LANES {
            let (at, (whole, fraction)) = (vector * S::F32_LANES, split(centre));
            let fractions = simd.add_f32s(simd.splat_f32s(fraction), spread);
            store::<S>(
                &mut delayed,
                at,
                evaluate(simd, past.terms(simd, at, whole), fractions),
            );
            centre += slope * S::F32_LANES as f64;
        }
    } else {
        for (at, sample) in delayed.iter_mut().enumerate() {
            *sample = past.sample(at, first + slope * f64::from(at as i32 + 1));
        }
    }
    add_ramped(simd, output, &delayed, from_gain, to.gain);
}

#[inline(always)]
fn add_ramped<S: Simd>(simd: S, output: &mut Tick, signal: &Tick, from: f32, to: f32) {
    let step = (to - from) / TICK as f32;
    let mut gains = ramp(simd, from + step, step);
    let gain_step = simd.splat_f32s(step * S::F32_LANES as f32);
    for vector in 0..TICK / S::F32_LANES {
        let at = vector * S::F32_LANES;
        let sum = simd.mul_add_e_f32s(load::<S>(signal, at), gains, load::<S>(output, at));
        store::<S>(output, at, sum);
        gains = simd.add_f32s(gains, gain_step);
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
