//! One segment's frequency-domain delay line: the spectra of its input blocks, and the sums of
//! their products with the partitions.
//!
//! Large spectra take longer to fetch than to multiply. From the third partition on, the blocks
//! for the next two results are both known, so a long segment reads such a partition only
//! in every other period, for both.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::bus::{Bus, Route};
use super::partitioning::Segment;
use super::products::{GROUP, Product, Sums, accumulate, words_for};
use super::response::Response;
use crate::simd::{Aligned, dispatch};

/// Products are taken in slices of this many bins, so that their sums stay in the cache.
pub(super) const SLICE: usize = 8192;
/// A block that has been scaled down this far is forgotten.
const INAUDIBLE: f32 = 1e-15;

/// What is known of one stored input block. It keeps the route that it entered with, which is why
/// a change of route cuts no tail.
#[derive(Clone, Copy, Default)]
struct Block {
    route: Route,
    /// Zero for silence, which is neither stored nor multiplied.
    gain: f32,
}

/// A partition, and the stored block that it meets for each of the next `RESULTS`.
#[derive(Clone, Copy)]
struct Term<const RESULTS: usize> {
    route: Route,
    partition: usize,
    blocks: [usize; RESULTS],
    /// One, or zero for a result to which it adds nothing.
    weights: [f32; RESULTS],
}

pub(super) struct SpectralDelayLine {
    size: usize,
    outputs: usize,
    /// The blocks kept per bus. The oldest is done with when the next is complete.
    depth: usize,
    /// Which of a bus's blocks is the newest. The older ones follow it.
    newest: usize,
    blocks: Vec<Block>,
    spectra: Aligned<f32>,
    /// For each output, the next result and, if partitions are shared, the one after it.
    sums: Aligned<f32>,
    sum_is_used: Vec<bool>,
    results: usize,
    /// Which of an output's sums is the next result. It alternates with the periods.
    next: usize,
    /// The products of this phase, for the next result alone and for two.
    terms: Vec<Term<1>>,
    shared_terms: Vec<Term<2>>,
}

impl SpectralDelayLine {
    pub fn new(segment: &Segment, buses: usize, depth: usize, outputs: usize) -> Self {
        let results = if segment.shared() > 0 { 2 } else { 1 };
        Self {
            size: segment.size,
            outputs,
            depth,
            newest: 0,
            blocks: vec![Block::default(); buses * depth],
            spectra: Aligned::zeroed(buses * depth * 2 * segment.size),
            sums: Aligned::zeroed(outputs * results * 2 * segment.size),
            sum_is_used: vec![false; outputs * results],
            results,
            next: 0,
            terms: Vec::with_capacity(buses * depth),
            shared_terms: Vec::with_capacity(buses * 2 * segment.shared()),
        }
    }

    pub fn reset(&mut self) {
        self.blocks.fill(Block::default());
        self.sums.fill(0.0);
        self.sum_is_used.fill(false);
        self.terms.clear();
        self.shared_terms.clear();
        (self.newest, self.next) = (0, 0);
    }

    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// Notes a new block for each bus in place of its oldest, and lists in `sounding` the buses
    /// that have sounded since the tick `start`.
    #[inline]
    pub fn shift(&mut self, buses: &[Bus], start: u64, sounding: &mut Vec<usize>) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.depth - 1);
        sounding.clear();
        for (index, bus) in buses.iter().enumerate() {
            let sounds = bus.quiet_since > start;
            self.blocks[index * self.depth + self.newest] = Block {
                route: bus.route,
                gain: f32::from(sounds),
            };
            if sounds {
                sounding.push(index);
            }
        }
    }

    /// Where the spectrum of the bus's newest block goes.
    #[inline]
    pub fn newest_spectrum(&mut self, bus: usize) -> &mut [f32] {
        let block = bus * self.depth + self.newest;
        // While they waited, the samples themselves were scaled.
        self.blocks[block].gain = 1.0;
        &mut self.spectra[2 * block * self.size..][..2 * self.size]
    }

    /// One output's next result, unless it is silent. The caller leaves it zeroed.
    #[inline]
    pub fn take_sum(&mut self, channel: usize) -> Option<&mut [f32]> {
        let index = channel * self.results + self.next;
        std::mem::take(&mut self.sum_is_used[index])
            .then(|| &mut self.sums[2 * index * self.size..][..2 * self.size])
    }

    /// Lists the products of `partitions` for the next result, the first with the newest block.
    #[inline]
    pub fn list(&mut self, partitions: Range<usize>) {
        self.terms.clear();
        self.shared_terms.clear();
        let mut first = 0;
        while first < self.blocks.len() {
            let mut slot = self.newest;
            for partition in partitions.clone() {
                let Block { route, gain } = self.blocks[first + slot];
                if gain != 0.0 {
                    self.terms.push(Term {
                        route,
                        partition,
                        blocks: [first + slot],
                        weights: [1.0],
                    });
                }
                slot = if slot + 1 < self.depth { slot + 1 } else { 0 };
            }
            first += self.depth;
        }
    }

    /// Moves on to the result after the one just taken, and lists the products that need no newer
    /// block.
    pub fn list_ahead(&mut self, segment: &Segment) {
        let first_shared = segment.count - segment.shared();
        self.list(1..first_shared);
        if self.results == 1 {
            return;
        }
        self.next ^= 1;
        for (bus, blocks) in self.blocks.chunks(self.depth).enumerate() {
            // Buses and groups of partitions take turns, which keeps the periods alike.
            let has_turn =
                |partition: &usize| (bus + (partition - first_shared) / GROUP) % 2 == self.next;
            for partition in (first_shared..segment.count).filter(has_turn) {
                let slots = [1, 2].map(|ahead| (self.newest + partition - ahead) % self.depth);
                let routes = slots.map(|n| (blocks[n].gain != 0.0).then_some(blocks[n].route));
                let mut push = |route, slots: [usize; 2], weights| {
                    self.shared_terms.push(Term {
                        route,
                        partition,
                        blocks: slots.map(|slot| bus * self.depth + slot),
                        weights,
                    });
                };
                match routes {
                    [Some(route), other] if other == Some(route) => push(route, slots, [1.0; 2]),
                    [older, newer] => {
                        if let Some(route) = older {
                            push(route, [slots[0]; 2], [1.0, 0.0]);
                        }
                        if let Some(route) = newer {
                            push(route, [slots[1]; 2], [0.0, 1.0]);
                        }
                    }
                }
            }
        }
    }

    fn groups(&self) -> usize {
        self.terms.len().div_ceil(GROUP) + self.shared_terms.len().div_ceil(GROUP)
    }

    /// The steps of the listed products. A step takes one slice of one group of terms.
    #[inline]
    pub fn steps(&self) -> usize {
        self.groups() * self.size.div_ceil(SLICE)
    }

    /// Takes the given steps of the listed products.
    #[inline]
    pub fn multiply(&mut self, segment: &Segment, responses: &[Response], steps: Range<usize>) {
        if !steps.is_empty() {
            dispatch(Steps(self, segment, responses, steps));
        }
    }

    /// Multiplies all that it holds by `factor`.
    pub fn scale(&mut self, factor: f32) {
        for block in &mut self.blocks {
            block.gain *= factor;
            if block.gain < INAUDIBLE {
                block.gain = 0.0;
            }
        }
        self.sums.iter_mut().for_each(|bin| *bin *= factor);
    }
}

struct Steps<'a>(
    &'a mut SpectralDelayLine,
    &'a Segment,
    &'a [Response],
    Range<usize>,
);

impl WithSimd for Steps<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(line, segment, responses, steps) = self;
        let (groups, unshared) = (line.groups(), line.terms.len().div_ceil(GROUP));
        let mut group = steps.start % groups;
        let mut slice = Slice {
            segment,
            responses,
            blocks: &line.blocks,
            spectra: &line.spectra,
            sums: &mut line.sums,
            sum_is_used: &mut line.sum_is_used,
            outputs: line.outputs,
            results: line.results,
            next: line.next,
            first_bin: steps.start / groups * SLICE,
        };
        for _ in steps {
            match group.checked_sub(unshared) {
                None => slice.add_group(simd, &line.terms[group * GROUP..]),
                Some(shared) => slice.add_group(simd, &line.shared_terms[shared * GROUP..]),
            }
            group += 1;
            if group == groups {
                (slice.first_bin, group) = (slice.first_bin + SLICE, 0);
            }
        }
    }
}

/// A delay line at work on one slice of its bins.
struct Slice<'a> {
    segment: &'a Segment,
    responses: &'a [Response],
    blocks: &'a [Block],
    spectra: &'a [f32],
    sums: &'a mut [f32],
    sum_is_used: &'a mut [bool],
    outputs: usize,
    results: usize,
    next: usize,
    first_bin: usize,
}

impl Slice<'_> {
    /// Adds the first group of `terms` to all outputs.
    #[inline(always)]
    fn add_group<S: Simd, const RESULTS: usize>(&mut self, simd: S, terms: &[Term<RESULTS>]) {
        let (terms, mut channel) = (&terms[..terms.len().min(GROUP)], 0);
        // Two channels share the reading of the input.
        while channel < self.outputs {
            if channel + 1 < self.outputs && self.add::<S, 2, RESULTS>(simd, terms, channel) {
                channel += 2;
            } else {
                self.add::<S, 1, RESULTS>(simd, terms, channel);
                channel += 1;
            }
        }
    }

    /// Adds `terms` to neighbouring channels, and returns true. If a term reaches only some of
    /// them, it does nothing.
    #[inline(always)]
    fn add<S: Simd, const CHANNELS: usize, const RESULTS: usize>(
        &mut self,
        simd: S,
        terms: &[Term<RESULTS>],
        first_channel: usize,
    ) -> bool {
        let (size, packed) = (self.segment.size, self.segment.is_packed());
        let (bins, first_bin) = (size.min(SLICE), self.first_bin);
        let (mut products, mut count) = ([Product::<CHANNELS, RESULTS>::EMPTY; GROUP], 0);
        for term in terms {
            let spectra =
                &self.responses[term.route.response as usize].segments[self.segment.index];
            let first = term.partition * self.outputs + first_channel;
            let scales = &spectra.scales[first..][..CHANNELS];
            let skipped = (term.route.first_output as usize).saturating_sub(first_channel);
            let reaches = |n: &usize| *n >= skipped && scales[*n] != 0.0;
            match (0..CHANNELS).filter(reaches).count() {
                0 => continue,
                reached if reached < CHANNELS => return false,
                _ => {}
            }
            let product = &mut products[count];
            for (n, response) in product.responses.iter_mut().enumerate() {
                let start = words_for((first + n) * size + first_bin, packed);
                *response = &spectra.words[start..][..words_for(bins, packed)];
            }
            for (result, &block) in term.blocks.iter().enumerate() {
                product.inputs[result] =
                    &self.spectra[2 * (block * size + first_bin)..][..2 * bins];
                let gain = term.weights[result] * self.blocks[block].gain;
                for (gains, scale) in product.gains.iter_mut().zip(scales) {
                    gains[result] = gain * scale;
                }
            }
            count += 1;
        }
        if count > 0 {
            let mut starts = [[0; RESULTS]; CHANNELS];
            for (starts, channel) in starts.iter_mut().zip(first_channel..) {
                for (result, start) in starts.iter_mut().enumerate() {
                    let index = channel * self.results + (self.next ^ result);
                    self.sum_is_used[index] = true;
                    *start = index * size + first_bin;
                }
            }
            let sums = Sums {
                floats: self.sums,
                starts,
                bins,
            };
            accumulate(simd, sums, &products[..count], packed);
        }
        true
    }
}
