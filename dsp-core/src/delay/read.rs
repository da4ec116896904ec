//! Reads a tick from a delay's memory while delay and gain move.

use super::farrow::{MIN_DELAY, TERMS, evaluate, split};
use crate::block::{TICK, Tick};
use crate::simd::{MAX_LANES, load, store};
use pulp::Simd;

/// A delay that changes by more samples per sample is crossfaded rather than swept.
const STEEPEST_SWEEP: f64 = 0.5;

const LANE_INDEX: [f32; MAX_LANES] = [
    0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.,
];

/// One read from a delay: how far back, and how loud.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ReadPoint {
    /// In samples. It is held between [`MIN_DELAY`] and the longest that there is room for.
    pub delay: f64,
    pub gain: f32,
}

/// A signal's past, up to the end of the current tick.
pub(super) trait DelayMemory {
    /// Whether the polynomials are kept, so that a second sweep costs little.
    const KEEPS_POLYNOMIALS: bool;

    fn longest_delay(&self) -> f64;

    /// The whole tick at one delay.
    fn tick<S: Simd>(&self, simd: S, delay: f64) -> Tick;

    /// The whole tick, `whole` samples back, with a fraction that moves by `slope` each frame from
    /// `first`.
    fn sweep<S: Simd>(&self, simd: S, whole: usize, first: f32, slope: f32) -> Tick;

    /// The polynomials for the vector at frame `at`, `whole` samples back.
    fn terms<S: Simd>(&self, simd: S, at: usize, whole: usize) -> [S::f32s; TERMS];

    /// Frame `at` alone.
    fn sample(&self, at: usize, delay: f64) -> f32;
}

/// Adds the delayed tick to `output`. Delay and gain move in a straight line from `from`, where
/// the tick before ended, to `to` at the last frame.
#[inline(always)]
pub(super) fn add_delayed<S: Simd, M: DelayMemory>(
    simd: S,
    memory: &M,
    output: &mut Tick,
    from: ReadPoint,
    to: ReadPoint,
) {
    // Unlike `clamp`, this also turns NaN into a valid delay.
    let first = from.delay.max(MIN_DELAY as f64).min(memory.longest_delay());
    let last = to.delay.max(MIN_DELAY as f64).min(memory.longest_delay());
    let slope = (last - first) / TICK as f64;
    let mut from_gain = from.gain;
    if slope == 0.0 || slope.abs() > STEEPEST_SWEEP {
        if slope != 0.0 {
            add_ramped(simd, output, &memory.tick(simd, first), from.gain, 0.0);
            from_gain = 0.0;
        }
        return add_ramped(simd, output, &memory.tick(simd, last), from_gain, to.gain);
    }
    let (whole, fraction) = split(first + slope);
    let last_whole = split(last).0;
    if whole == last_whole {
        return add_ramped(
            simd,
            output,
            &memory.sweep(simd, whole, fraction, slope as f32),
            from_gain,
            to.gain,
        );
    }
    let (mut delayed, turn) = ([0.0; TICK], slope.signum() as f32);
    if M::KEEPS_POLYNOMIALS && whole.abs_diff(last_whole) == 1 {
        let before = memory.sweep(simd, whole, fraction, slope as f32);
        let after = memory.sweep(simd, last_whole, fraction - turn, slope as f32);
        for vector in 0..TICK / S::F32_LANES {
            let at = vector * S::F32_LANES;
            let fractions = lane_ramp(simd, fraction + slope as f32 * at as f32, slope as f32);
            let values = [load::<S>(&before, at), load::<S>(&after, at)];
            store::<S>(&mut delayed, at, within_range(simd, fractions, values));
        }
    } else if slope.abs() * S::F32_LANES as f64 <= 1.0 {
        for vector in 0..TICK / S::F32_LANES {
            let at = vector * S::F32_LANES;
            let delay_at = |frame: usize| first + slope * f64::from(frame as i32 + 1);
            let (whole, fraction) = split(delay_at(at));
            let fractions = lane_ramp(simd, fraction, slope as f32);
            let mut values = evaluate(simd, memory.terms(simd, at, whole), fractions);
            let next = split(delay_at(at + S::F32_LANES - 1)).0;
            if next != whole {
                let shifted = simd.sub_f32s(fractions, simd.splat_f32s(turn));
                let passed = evaluate(simd, memory.terms(simd, at, next), shifted);
                values = within_range(simd, fractions, [values, passed]);
            }
            store::<S>(&mut delayed, at, values);
        }
    } else {
        for (at, sample) in delayed.iter_mut().enumerate() {
            *sample = memory.sample(at, first + slope * f64::from(at as i32 + 1));
        }
    }
    add_ramped(simd, output, &delayed, from_gain, to.gain);
}

/// Lanes whose fraction has passed into the next sample take the second value, from its
/// polynomials. Carrying the first on instead would leave a kink.
#[inline(always)]
fn within_range<S: Simd>(simd: S, fractions: S::f32s, [before, after]: [S::f32s; 2]) -> S::f32s {
    let squares = simd.mul_f32s(fractions, fractions);
    let has_passed = simd.less_than_f32s(simd.splat_f32s(0.25), squares);
    simd.select_f32s(has_passed, after, before)
}

#[inline(always)]
fn add_ramped<S: Simd>(simd: S, output: &mut Tick, signal: &Tick, from: f32, to: f32) {
    let step = (to - from) / TICK as f32;
    let mut gains = lane_ramp(simd, from + step, step);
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
pub(super) fn lane_ramp<S: Simd>(simd: S, first: f32, step: f32) -> S::f32s {
    let index = load::<S>(&LANE_INDEX, 0);
    simd.mul_add_e_f32s(index, simd.splat_f32s(step), simd.splat_f32s(first))
}
