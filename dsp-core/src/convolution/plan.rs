//! How a response is cut into partitions, and the transforms for each size.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use super::TICK;
use crate::simd::Aligned;

/// The largest partition. Its transform is one indivisible piece of work, which bounds the
/// slowest block.
const LARGEST: usize = 16_384;
/// Responses longer than this may use partitions twice as large.
const VERY_LONG: usize = 32 * LARGEST;
/// From this size on, spectra no longer stay in the cache between uses, and are stored packed.
const PACKED_FROM: usize = 1024;
/// The most partitions of one size that are tried before a larger size.
const MOST_BEFORE_NEXT: usize = 32;

/// What padding as long as the response would count as, in cycles per frame.
const PADDING_COST: f64 = 10.0;

/// The partitions of one size.
pub(super) struct Level {
    /// Its place in [`Plan::levels`].
    pub index: usize,
    /// Taps per partition, which is also the frames per input block and the bins per spectrum.
    pub size: usize,
    /// The delay of the first partition's first tap.
    pub offset: usize,
    pub count: usize,
    pub transform: Arc<dyn Fft<f32>>,
    /// exp(iπn / 2·size). With this twist a complex transform of `size` points multiplies
    /// polynomials modulo z^size - i, so the first half of a real convolution comes out in the
    /// real parts and the second half in the imaginary parts. No bin is a special case.
    pub twist: Aligned<Complex32>,
}

impl Level {
    pub fn is_packed(&self) -> bool {
        self.size >= PACKED_FROM
    }
}

/// The partitioning that a set of responses and their convolver share.
pub(crate) struct Plan {
    pub(super) latency: usize,
    /// Whether the first [`TICK`] taps are applied in the time domain.
    pub(super) has_head: bool,
    pub(super) levels: Vec<Level>,
}

impl Plan {
    /// The cheapest plan for responses that are zero outside `taps`, heard `latency` frames late.
    /// `paths_per_channel` is the number of input-to-output paths over the number of inputs plus
    /// outputs: the higher it is, the more levels pay for their transforms.
    pub fn new(taps: Range<usize>, latency: usize, paths_per_channel: f64) -> Arc<Self> {
        let start = (taps.start + latency) / TICK * TICK;
        let mut search = Search {
            end: if taps.is_empty() {
                0
            } else {
                taps.end + latency
            },
            latency,
            paths_per_channel,
            best: HashMap::new(),
        };
        let mut planner = FftPlanner::new();
        let mut levels = Vec::new();
        let (mut offset, mut smallest) = (start.max(TICK), TICK);
        while offset < search.end {
            let Choice { size, count, .. } = search.cheapest(offset, smallest);
            let mut twist = Aligned::zeroed(size);
            for (n, factor) in twist.iter_mut().enumerate() {
                let exact = Complex64::cis(FRAC_PI_2 * n as f64 / size as f64);
                *factor = Complex32::new(exact.re as f32, exact.im as f32);
            }
            levels.push(Level {
                index: levels.len(),
                size,
                offset,
                count,
                transform: planner.plan_fft_forward(size),
                twist,
            });
            (offset, smallest) = (offset + size * count, 2 * size);
        }
        Arc::new(Self {
            latency,
            has_head: start == 0 && !taps.is_empty(),
            levels,
        })
    }

    /// The delay just past the last partition.
    pub(super) fn end(&self) -> usize {
        self.levels
            .last()
            .map_or(TICK, |level| level.offset + level.size * level.count)
    }

    pub(super) fn largest(&self) -> usize {
        self.levels.last().map_or(TICK, |level| level.size)
    }

    /// The working space that any of the transforms needs.
    pub(super) fn transform_scratch(&self) -> Aligned<Complex32> {
        let transforms = self.levels.iter().map(|level| &level.transform);
        let len = transforms.map(|fft| fft.get_inplace_scratch_len()).max();
        Aligned::zeroed(len.unwrap_or(0))
    }
}

#[derive(Clone, Copy)]
struct Choice {
    cost: f64,
    size: usize,
    count: usize,
}

struct Search {
    end: usize,
    latency: usize,
    paths_per_channel: f64,
    best: HashMap<(usize, usize), Choice>,
}

impl Search {
    /// The first level of the cheapest way to cover `offset..end` with sizes from `smallest` up.
    fn cheapest(&mut self, offset: usize, smallest: usize) -> Choice {
        if let Some(&known) = self.best.get(&(offset, smallest)) {
            return known;
        }
        let largest = LARGEST << usize::from(self.end > VERY_LONG);
        let mut best = Choice {
            cost: f64::INFINITY,
            size: smallest,
            count: 0,
        };
        for size in (smallest.ilog2()..=largest.ilog2()).map(|bits| 1 << bits) {
            // A block's result is due `offset - size` frames after the block is complete. A
            // quarter of a block is enough to spread the transforms over. Whoever accepts a
            // latency works in blocks of that size, and needs no spreading within them.
            if size + size / 4 > offset && size > self.latency.max(TICK) {
                break;
            }
            let to_end = (self.end - offset).div_ceil(size);
            for count in (1..to_end.min(MOST_BEFORE_NEXT)).chain([to_end]) {
                let mut cost = transform_cost(size)
                    + count as f64 * self.paths_per_channel * multiply_cost(size);
                if count < to_end {
                    cost += self.cheapest(offset + size * count, 2 * size).cost;
                } else {
                    // Zeros past the end cost memory too.
                    cost +=
                        PADDING_COST * (offset + size * count - self.end) as f64 / self.end as f64;
                }
                if cost < best.cost {
                    best = Choice { cost, size, count };
                }
            }
        }
        self.best.insert((offset, smallest), best);
        best
    }
}

/// Processor cycles per frame to take one channel into or out of the frequency domain.
fn transform_cost(size: usize) -> f64 {
    1.0 + 0.45 * f64::from(size.ilog2())
}

/// Processor cycles per frame for one partition of one path. Small spectra pay for the loop
/// around them, large ones for coming from further away in memory.
fn multiply_cost(size: usize) -> f64 {
    1.2 + 20.0 / size as f64 + 0.8 * (size.min(LARGEST) as f64 / LARGEST as f64).sqrt()
}
