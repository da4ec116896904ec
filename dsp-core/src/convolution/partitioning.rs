//! How a response is cut into partitions, and the transforms for each size.

use std::collections::HashMap;

use std::ops::Range;
use std::sync::Arc;

use crate::block::TICK;
use crate::fft::RightAngleFft;

/// The largest partition. Its transform is one indivisible piece of work, which bounds the
/// slowest block.
const LARGEST: usize = 32_768;
/// Responses longer than this may use partitions twice as large.
const VERY_LONG: usize = 16 * LARGEST;
/// Up to this size, all of a segment's transforms fit into one tick.
const UNSPREAD: usize = 1024;
/// From this size on, a long response's spectra come from main memory.
const UNCACHED: usize = 8192;
/// From this size on, spectra no longer stay in the cache between uses, and are stored packed.
const PACKED_FROM: usize = 1024;
/// With fewer partitions than this, sharing their reading would not pay for the second sums.
const SHARED_FROM: usize = 6;
/// The most partitions of one size that are tried before a larger size.
const MOST_BEFORE_NEXT: usize = 32;

/// What padding as long as the response would count as, in cycles per frame.
const PADDING_COST: f64 = 10.0;

/// A run of partitions of one size.
pub(super) struct Segment {
    /// Its place in [`Partitioning::segments`].
    pub index: usize,
    /// Taps per partition, which is also the frames per input block and the bins per spectrum.
    pub size: usize,
    /// The delay of the first partition's first tap.
    pub offset: usize,
    pub count: usize,
    pub transform: RightAngleFft,
}

impl Segment {
    pub fn is_packed(&self) -> bool {
        self.size >= PACKED_FROM
    }

    /// How many of its last partitions are each read once for two results. The first two need
    /// blocks that are not known that early.
    pub fn shared(&self) -> usize {
        if self.is_packed() && self.count >= SHARED_FROM {
            self.count - 2
        } else {
            0
        }
    }
}

/// The segments that a set of responses and their convolver share.
pub(crate) struct Partitioning {
    pub(super) latency: usize,
    /// Whether the first [`TICK`] taps are applied in the time domain.
    pub(super) has_direct_form: bool,
    pub(super) segments: Vec<Segment>,
}

impl Partitioning {
    /// The cheapest partitioning for responses that are zero outside `taps`, heard `latency` frames
    /// late. `paths_per_channel` is the number of input-to-output paths over the number of inputs
    /// plus outputs: the higher it is, the more segments pay for their transforms.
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

        let mut segments = Vec::new();
        let (mut offset, mut smallest) = (start.max(TICK), TICK);
        while offset < search.end {
            let Choice { size, count, .. } = search.cheapest(offset, smallest);
            segments.push(Segment {
                index: segments.len(),
                size,
                offset,
                count,
                transform: RightAngleFft::new(size),
            });
            (offset, smallest) = (offset + size * count, 2 * size);
        }
        Arc::new(Self {
            latency,
            has_direct_form: start == 0 && !taps.is_empty(),
            segments,
        })
    }

    /// Whether it has room for no tap at all.
    pub fn is_empty(&self) -> bool {
        !self.has_direct_form && self.segments.is_empty()
    }

    /// The delay just past the last partition.
    pub(super) fn end(&self) -> usize {
        self.segments.last().map_or(TICK, |segment| {
            segment.offset + segment.size * segment.count
        })
    }

    pub(super) fn largest(&self) -> usize {
        self.segments.last().map_or(TICK, |segment| segment.size)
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
    /// The first segment of the cheapest way to cover `offset..end` with sizes from `smallest` up.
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
            let slack = if size > self.latency.max(UNSPREAD) {
                size / 4
            } else {
                0
            };
            if size + slack > offset {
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
    2.0 + 0.15 * f64::from(size.ilog2()) + 1.5 * uncached(size)
}

/// Processor cycles per frame for one partition of one path. Small spectra pay for the loop
/// around them, large ones for coming from further away in memory.
fn multiply_cost(size: usize) -> f64 {
    0.6 + 20.0 / size as f64 + 1.1 * uncached(size)
}

/// The fraction of the spectra of this size that leave the cache between uses.
fn uncached(size: usize) -> f64 {
    size.min(UNCACHED) as f64 / UNCACHED as f64
}
