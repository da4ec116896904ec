//! The samples that wait to be transformed, and the results that wait to be heard.

use std::ops::Range;

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use crate::block::{TICK, Tick};
use crate::simd::{Aligned, ComplexVector, dispatch, prefetch_stream};

/// How far ahead a long result's place is fetched. Shorter rings stay in the cache.
const PREFETCH_BYTES: usize = 1024;

/// Each bus's input. A block is transformed before half of the next has come.
pub(super) struct InputRing {
    samples: Aligned<f32>,
    /// What each stored tick is still to be multiplied by. Scaling all samples at once would make
    /// one block slow.
    gains: Vec<f32>,
    /// The ticks until all that was scaled has left the ring. At zero, the gains do not count.
    scaled_for: usize,
    ticks: usize,
    /// Where the current tick goes.
    now: usize,
}

impl InputRing {
    pub fn new(buses: usize, largest: usize) -> Self {
        let ticks = (3 * largest / TICK).div_ceil(2);
        // The spare tick keeps the buses from falling into one set of the cache.
        let stored = buses * (ticks + 1);
        Self {
            samples: Aligned::zeroed(stored * TICK),
            gains: vec![1.0; stored],
            scaled_for: 0,
            ticks,
            now: 0,
        }
    }

    /// Starts again at the beginning of a block.
    pub fn rewind(&mut self) {
        self.now = 0;
    }

    /// Stores the tick that lies `age` before the current one.
    #[inline(always)]
    pub fn write(&mut self, bus: usize, age: usize, samples: &Tick) {
        let index = bus * (self.ticks + 1) + self.place(age);
        let stored = &mut self.samples.as_chunks_mut().0[index];
        *stored = *samples;
        if self.scaled_for > 0 {
            self.gains[index] = 1.0;
        }
        if self.ticks * size_of::<Tick>() > 2 * PREFETCH_BYTES {
            prefetch_stream(stored, size_of::<Tick>());
        }
    }

    #[inline(always)]
    fn place(&self, age: usize) -> usize {
        wrapped(self.now + self.ticks - age, self.ticks)
    }

    pub fn advance(&mut self) {
        self.now = wrapped(self.now + 1, self.ticks);
        self.scaled_for = self.scaled_for.saturating_sub(1);
    }

    pub fn scale(&mut self, factor: f32) {
        if self.scaled_for == 0 {
            self.gains.fill(1.0);
        }
        self.scaled_for = self.ticks + 1;
        self.gains.iter_mut().for_each(|gain| *gain *= factor);
    }

    /// The halves of the block of `size` that ended `age` ticks before the current one.
    pub fn halves(&mut self, bus: usize, size: usize, age: usize) -> [&[f32]; 2] {
        let (start, first) = (bus * (self.ticks + 1), self.place(age + size / TICK));
        if self.scaled_for > 0 {
            let stored = self.samples.as_chunks_mut::<TICK>().0;
            for tick in first..first + size / TICK {
                let index = start + wrapped(tick, self.ticks);
                if self.gains[index] != 1.0 {
                    let gain = std::mem::replace(&mut self.gains[index], 1.0);
                    stored[index].iter_mut().for_each(|sample| *sample *= gain);
                }
            }
        }
        let (samples, first) = (&self.samples[start * TICK..], first * TICK);
        let second = wrapped(first + size / 2, self.ticks * TICK);
        [
            &samples[first..][..size / 2],
            &samples[second..][..size / 2],
        ]
    }
}

/// The overlap-add buffer: what the segments have computed ahead of time, by channel and tick.
pub(super) struct OutputRing {
    samples: Aligned<f32>,
    ticks: usize,
    now: usize,
}

impl OutputRing {
    /// For results that end up to `reach` frames from now.
    pub fn new(channels: usize, reach: usize) -> Self {
        Self {
            samples: Aligned::zeroed(channels * reach),
            ticks: reach / TICK,
            now: 0,
        }
    }

    pub fn samples(&mut self) -> &mut [f32] {
        &mut self.samples
    }

    /// Moves `span` of the current tick to `output`.
    #[inline(always)]
    pub fn take(&mut self, channel: usize, span: Range<usize>, output: &mut Tick) {
        let due: &mut Tick = &mut self.samples.as_chunks_mut().0[channel * self.ticks + self.now];
        output[span.clone()].copy_from_slice(&due[span.clone()]);
        due[span].fill(0.0);
    }

    pub fn advance(&mut self) {
        self.now = wrapped(self.now + 1, self.ticks);
    }

    /// Overlap-adds a transform's `result`, starting `due_in` ticks from the current one, and
    /// clears it.
    pub fn deliver(&mut self, channel: usize, due_in: usize, result: &mut [f32]) {
        dispatch(Deliver {
            ring: &mut self.samples.as_chunks_mut().0[channel * self.ticks..][..self.ticks],
            start: self.now + due_in,
            result: result.as_chunks_mut().0,
        });
    }
}

#[inline(always)]
fn wrapped(place: usize, len: usize) -> usize {
    if place < len { place } else { place - len }
}

struct Deliver<'a> {
    ring: &'a mut [Tick],
    start: usize,
    result: &'a mut [[f32; 2 * TICK]],
}

impl WithSimd for Deliver<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (ticks, period) = (self.ring.len(), self.result.len());
        for (tick, result) in (self.start..).zip(self.result) {
            let bins: &[ComplexVector<S>] = cast_slice(result);
            // The real parts are the first half, and the imaginary parts the second.
            for part in 0..2 {
                let sums = &mut self.ring[wrapped(tick + part * period, ticks)];
                if period * size_of::<Tick>() > PREFETCH_BYTES {
                    prefetch_stream(sums, PREFETCH_BYTES);
                }
                for (sum, bins) in cast_slice_mut::<_, S::f32s>(sums).iter_mut().zip(bins) {
                    *sum = simd.add_f32s(*sum, bins[part]);
                }
            }
            *result = [0.0; 2 * TICK];
        }
    }
}
