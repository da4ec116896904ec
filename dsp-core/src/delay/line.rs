//! A delay with many readers.

use std::sync::LazyLock;

use pulp::Simd;

use super::farrow::{MIN_DELAY, POLYNOMIALS, TAPS, TERMS, evaluate, fit, split};
use super::read::{DelayMemory, ReadPoint, add_delayed, lane_ramp};
use crate::block::{TICK, Tick};
use crate::simd::{Aligned, load, prefetch_stream, store};

/// Keeps the rings from falling into one set of the cache.
const PADDING: usize = 16;

/// Runs the sinc when a sample is written, and keeps the polynomial that the signal follows up to
/// the next. A read then costs six multiply-adds, whether its delay moves or not.
pub(crate) struct DelayLine {
    /// One ring for each power, `stride` apart. Each repeats its first tick after its end.
    rings: Aligned<f32>,
    stride: usize,
    capacity: usize,
    /// Where the current tick starts.
    start: usize,
    /// The tick before the current one, and the current one.
    input: [Tick; 2],
    longest_delay: f64,
}

/// A read that does not move, ready for [`DelayLine::add_fixed`].
#[derive(Clone, Copy)]
pub(crate) struct FixedRead {
    /// Which of the outputs it adds to.
    output: usize,
    whole: usize,
    /// The gain times each power of the fraction.
    weights: [f32; TERMS],
}

impl DelayLine {
    /// The memory that each sample of delay takes.
    pub const BYTES_PER_SAMPLE: usize = TERMS * size_of::<f32>();

    pub fn new(longest_delay: f64) -> Self {
        LazyLock::force(&POLYNOMIALS);
        let capacity = (longest_delay as usize + TICK).next_multiple_of(2 * TICK);
        let stride = capacity + TICK + PADDING;
        Self {
            rings: Aligned::zeroed(TERMS * stride),
            stride,
            capacity,
            start: 0,
            input: [[0.0; TICK]; 2],
            longest_delay: longest_delay.max(MIN_DELAY as f64),
        }
    }

    pub fn clear(&mut self) {
        self.rings.fill(0.0);
        self.input = [[0.0; TICK]; 2];
    }

    /// Starts the next tick.
    #[inline(always)]
    pub fn write<S: Simd>(&mut self, simd: S, signal: &Tick) {
        self.input = [self.input[1], *signal];
        self.start += TICK;
        if self.start == self.capacity {
            self.start = 0;
        }
        let (samples, polynomials) = (&self.input.as_flattened()[TICK + 1 - TAPS..], &*POLYNOMIALS);
        // Checking the bounds first leaves one straight run of arithmetic.
        let mut rest = &mut self.rings[self.start..];
        let mut ticks: [&mut [f32]; TERMS] = Default::default();
        for tick in &mut ticks {
            let (ring, after) = rest.split_at_mut(self.stride.min(rest.len()));
            (*tick, rest) = (&mut ring[..TICK], after);
            prefetch_stream(&tick.as_chunks::<TICK>().0[0], size_of::<Tick>());
        }
        for pair in 0..TICK / S::F32_LANES / 2 {
            let at = 2 * pair * S::F32_LANES;
            let [first, second] = fit(simd, polynomials, samples, at);
            for (power, tick) in ticks.iter_mut().enumerate() {
                store::<S>(tick, at, first[power]);
                store::<S>(tick, at + S::F32_LANES, second[power]);
            }
        }
        if self.start == 0 {
            for ring in self.rings.chunks_exact_mut(self.stride) {
                ring.copy_within(..TICK, self.capacity);
            }
        }
    }

    /// Adds the current tick to `output`, with delay and gain moving from `from`, where the tick
    /// before ended, to `to`.
    #[inline(always)]
    pub fn add_to<S: Simd>(&self, simd: S, output: &mut Tick, from: ReadPoint, to: ReadPoint) {
        add_delayed(simd, self, output, from, to);
    }

    pub fn fixed_read(&self, output: usize, read: ReadPoint) -> FixedRead {
        let (whole, fraction) = split(read.delay.max(MIN_DELAY as f64).min(self.longest_delay));
        FixedRead {
            output,
            whole,
            weights: std::array::from_fn(|power| read.gain * fraction.powi(power as i32)),
        }
    }

    /// The same as [`Self::add_to`] for each of `reads`, at half the cost.
    #[inline(always)]
    pub fn add_fixed<S: Simd>(&self, simd: S, outputs: &mut [Tick], reads: &[FixedRead]) {
        let mut rings = [&self.rings[..self.stride]; TERMS];
        for (power, ring) in rings.iter_mut().enumerate() {
            *ring = &self.rings[power * self.stride..][..self.stride];
        }
        for read in reads {
            let (place, output) = (self.place(0, read.whole), &mut outputs[read.output]);
            let mut ticks = [&[0.0; TICK][..]; TERMS];
            for (tick, ring) in ticks.iter_mut().zip(rings) {
                *tick = &ring[place..][..TICK];
            }
            let weights = read.weights;
            for vector in 0..TICK / S::F32_LANES {
                let at = vector * S::F32_LANES;
                let mut sums = [load::<S>(output, at), simd.splat_f32s(0.0)];
                for (power, (tick, weight)) in ticks.into_iter().zip(weights).enumerate() {
                    sums[power % 2] = simd.mul_add_e_f32s(
                        simd.splat_f32s(weight),
                        load::<S>(tick, at),
                        sums[power % 2],
                    );
                }
                store::<S>(output, at, simd.add_f32s(sums[0], sums[1]));
            }
        }
    }

    /// The place in each ring that lies `whole` samples before frame `at`.
    #[inline(always)]
    fn place(&self, at: usize, whole: usize) -> usize {
        let place = self.start + at;
        place + if place < whole { self.capacity } else { 0 } - whole
    }

    #[inline(always)]
    fn rings_at(&self, at: usize, whole: usize) -> &[f32] {
        &self.rings[self.place(at, whole)..]
    }
}

impl DelayMemory for DelayLine {
    const KEEPS_POLYNOMIALS: bool = true;

    fn longest_delay(&self) -> f64 {
        self.longest_delay
    }

    #[inline(always)]
    fn tick<S: Simd>(&self, simd: S, delay: f64) -> Tick {
        let (whole, fraction) = split(delay);
        self.sweep(simd, whole, fraction, 0.0)
    }

    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, whole: usize, first: f32, slope: f32) -> Tick {
        let rings = self.rings_at(0, whole);
        let (mut fractions, step) = (
            lane_ramp(simd, first, slope),
            simd.splat_f32s(slope * S::F32_LANES as f32),
        );
        let mut ticks = [&[0.0; TICK][..]; TERMS];
        for (power, tick) in ticks.iter_mut().enumerate() {
            *tick = &rings[power * self.stride..][..TICK];
        }
        let mut delayed = [0.0; TICK];
        for vector in 0..TICK / S::F32_LANES {
            let at = vector * S::F32_LANES;
            let mut terms = [simd.splat_f32s(0.0); TERMS];
            for (term, tick) in terms.iter_mut().zip(ticks) {
                *term = load::<S>(tick, at);
            }
            store::<S>(&mut delayed, at, evaluate(simd, terms, fractions));
            fractions = simd.add_f32s(fractions, step);
        }
        delayed
    }

    #[inline(always)]
    fn terms<S: Simd>(&self, simd: S, at: usize, whole: usize) -> [S::f32s; TERMS] {
        let rings = self.rings_at(at, whole);
        let mut terms = [simd.splat_f32s(0.0); TERMS];
        for (power, term) in terms.iter_mut().enumerate().rev() {
            *term = load::<S>(rings, power * self.stride);
        }
        terms
    }

    #[inline(always)]
    fn sample(&self, at: usize, delay: f64) -> f32 {
        let (whole, fraction) = split(delay);
        let rings = self.rings_at(at, whole);
        (0..TERMS).rev().fold(0.0, |sum, power| {
            sum * fraction + rings[power * self.stride]
        })
    }
}
