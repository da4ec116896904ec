//! A delay with one reader.

use std::sync::LazyLock;

use pulp::{Simd, WithSimd};

use super::farrow::{MIN_DELAY, POLYNOMIALS, TAPS, TERMS, evaluate, fit, impulse_response};
use super::history::History;
use super::read::{DelayMemory, ReadPoint, add_delayed, lane_ramp};
use crate::block::{TICK, Tick};
use crate::simd::{MAX_LANES, dispatch, load, shuffle, store};

/// Vectors that are summed side by side, to hide the latency of a multiply-add.
const GROUP: usize = 8;

/// Keeps plain samples, and runs the sinc when they are read.
pub(crate) struct Delay {
    history: History,
    longest_delay: f64,
    /// Where the last tick ended.
    read: ReadPoint,
}

impl Delay {
    /// The memory that each sample of delay takes.
    pub const BYTES_PER_SAMPLE: usize = 2 * size_of::<f32>();

    pub fn new(longest_delay: f64) -> Self {
        LazyLock::force(&POLYNOMIALS);
        Self {
            history: History::new((longest_delay as usize + TAPS + TICK).next_multiple_of(TICK)),
            longest_delay: longest_delay.max(MIN_DELAY as f64),
            read: ReadPoint::default(),
        }
    }

    pub fn clear(&mut self) {
        self.history.clear();
    }

    /// Adds `input`, delayed, to `output`. Delay and gain glide to `read` over the tick, or are
    /// there at once if `jump` is set.
    pub fn process(&mut self, input: &Tick, output: &mut Tick, read: ReadPoint, jump: bool) {
        let from = if jump { read } else { self.read };
        self.read = read;
        dispatch(Process(self, input, output, from));
    }
}

struct Process<'a>(&'a mut Delay, &'a Tick, &'a mut Tick, ReadPoint);

impl WithSimd for Process<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(delay, input, output, from) = self;
        delay.history.push_tick(input);
        add_delayed(simd, delay, output, from, delay.read);
    }
}

impl DelayMemory for Delay {
    const KEEPS_POLYNOMIALS: bool = false;

    fn longest_delay(&self) -> f64 {
        self.longest_delay
    }

    #[inline(always)]
    fn tick<S: Simd>(&self, simd: S, delay: f64) -> Tick {
        let (whole, taps) = impulse_response(delay);
        let samples = self.history.delayed(whole, TICK + TAPS - 1);
        if S::F32_LANES == MAX_LANES {
            return filter_in_registers(simd, samples, &taps);
        }
        let mut delayed = [0.0; TICK];
        let vectors = GROUP.min(TICK / S::F32_LANES);
        for group in 0..TICK / (vectors * S::F32_LANES) {
            let at = group * vectors * S::F32_LANES;
            let mut sums = [simd.splat_f32s(0.0); GROUP];
            for (age, tap) in taps.into_iter().enumerate() {
                for (vector, sum) in sums[..vectors].iter_mut().enumerate() {
                    let past = load::<S>(samples, at + vector * S::F32_LANES + TAPS - 1 - age);
                    *sum = simd.mul_add_e_f32s(simd.splat_f32s(tap), past, *sum);
                }
            }
            for (vector, &sum) in sums[..vectors].iter().enumerate() {
                store::<S>(&mut delayed, at + vector * S::F32_LANES, sum);
            }
        }
        delayed
    }

    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, whole: usize, first: f32, slope: f32) -> Tick {
        let (samples, mut delayed) = (self.history.delayed(whole, TICK + TAPS - 1), [0.0; TICK]);
        for pair in 0..TICK / S::F32_LANES / 2 {
            let fitted = fit::<S, 2>(simd, &POLYNOMIALS, samples, 2 * pair * S::F32_LANES);
            for (vector, &terms) in fitted.iter().enumerate() {
                let at = (2 * pair + vector) * S::F32_LANES;
                let fractions = lane_ramp(simd, first + slope * at as f32, slope);
                store::<S>(&mut delayed, at, evaluate(simd, terms, fractions));
            }
        }
        delayed
    }

    #[inline(always)]
    fn terms<S: Simd>(&self, simd: S, at: usize, whole: usize) -> [S::f32s; TERMS] {
        fit::<S, 1>(
            simd,
            &POLYNOMIALS,
            self.history.delayed(whole, TICK + TAPS - 1),
            at,
        )[0]
    }

    #[inline(always)]
    fn sample(&self, at: usize, delay: f64) -> f32 {
        let (whole, taps) = impulse_response(delay);
        let samples = self.history.delayed(whole + TICK - 1 - at, TAPS);
        samples
            .iter()
            .rev()
            .zip(taps)
            .map(|(sample, tap)| sample * tap)
            .sum()
    }
}

/// A tick of `samples` through the `taps`, with the widest vectors. Each of those that is loaded
/// from between two cache lines costs as much as two, so most are shifted together from others.
#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "iterators keep the vectors in memory"
)]
fn filter_in_registers<S: Simd>(simd: S, samples: &[f32], taps: &[f32; TAPS]) -> Tick {
    const VECTORS: usize = TICK / MAX_LANES;
    let mut past = [simd.splat_f32s(0.0); VECTORS + 1];
    for vector in 0..=VECTORS {
        past[vector] = load::<S>(samples, vector * MAX_LANES);
    }
    let mut sums = [simd.splat_f32s(0.0); VECTORS];
    for offset in 0..TAPS {
        let tap = simd.splat_f32s(taps[TAPS - 1 - offset]);
        for vector in 0..VECTORS {
            let shifted = match offset {
                0..=MAX_LANES => {
                    shuffle(simd, [past[vector], past[vector + 1]], |lane| lane + offset)
                }
                _ => load::<S>(samples, vector * MAX_LANES + offset),
            };
            sums[vector] = simd.mul_add_e_f32s(tap, shifted, sums[vector]);
        }
    }
    let mut delayed = [0.0; TICK];
    for vector in 0..VECTORS {
        store::<S>(&mut delayed, vector * MAX_LANES, sums[vector]);
    }
    delayed
}
