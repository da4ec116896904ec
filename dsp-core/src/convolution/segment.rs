//! One segment's frequency-domain delay line, and the schedule that spreads its work.
//!
//! When an input block is complete, little of its result depends on it: its transform, its product
//! with the first partition, and the transform back. That *urgent* work is spread over the ticks
//! until the result is due, and over half a period at most. The rest of the period works *ahead*,
//! on the products of the older blocks for the next result. The schedule depends on nothing but the
//! frame count.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::bus::{Bus, Route};
use super::partitioning::Segment;
use super::products::{GROUP, Product, accumulate, words_for};
use super::response::Response;
use super::rings::{InputRing, OutputRing};
use crate::block::TICK;
use crate::simd::{Aligned, dispatch};

/// Products are taken in slices of this many bins, so that their sums stay in the cache.
const SLICE: usize = 2048;
/// A [`GROUP`] of products takes about as long as this many transforms.
const TRANSFORMS_PER_GROUP: usize = 2;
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

/// A stored block and the partition that it meets.
#[derive(Clone, Copy)]
struct Term {
    block: usize,
    partition: usize,
}

/// What a segment needs from outside while it works.
pub(super) struct Context<'a> {
    pub responses: &'a [Response],
    pub buses: &'a [Bus],
    /// The ticks that have ended.
    pub ticks: u64,
    pub input: &'a mut InputRing,
    pub output: &'a mut OutputRing,
}

pub(super) struct SegmentState {
    /// The partitions whose products are urgent. A period of one tick has no time to work ahead.
    urgent: usize,
    buses: usize,
    /// The blocks kept per bus. The oldest is done with when the next is complete.
    depth: usize,
    /// Which of a bus's blocks is the newest. The older ones follow it.
    newest: usize,
    blocks: Vec<Block>,
    spectra: Aligned<f32>,
    sums: Aligned<f32>,
    sum_is_used: Vec<bool>,
    /// The buses whose newest block holds sound.
    sounding: Vec<usize>,
    terms: Vec<Term>,
    /// The steps taken in this phase, and their cost in slices.
    step: usize,
    spent: usize,
}

impl SegmentState {
    pub fn new(segment: &Segment, buses: usize, outputs: usize) -> Self {
        let urgent = if segment.size == TICK {
            segment.count
        } else {
            1
        };
        let depth = urgent.max(segment.count - 1);
        Self {
            urgent,
            buses,
            depth,
            newest: 0,
            blocks: vec![Block::default(); buses * depth],
            spectra: Aligned::zeroed(buses * depth * 2 * segment.size),
            sums: Aligned::zeroed(outputs * 2 * segment.size),
            sum_is_used: vec![false; outputs],
            sounding: Vec::with_capacity(buses),
            terms: Vec::with_capacity(buses * depth),
            step: 0,
            spent: 0,
        }
    }

    pub fn reset(&mut self) {
        self.blocks.fill(Block::default());
        self.sums.fill(0.0);
        self.sum_is_used.fill(false);
        self.sounding.clear();
        self.terms.clear();
        (self.newest, self.step, self.spent) = (0, 0, 0);
    }

    /// Does the part of the work that follows the tick that has just ended.
    pub fn advance(&mut self, segment: &Segment, context: &mut Context) {
        let period = segment.size / TICK;
        let slack = (segment.offset - segment.size) / TICK;
        let urgent_ticks = (slack + 1).min(period.div_ceil(2));
        let age = context.ticks as usize & (period - 1);
        if age == 0 {
            self.take_blocks(context.buses, context.ticks - period as u64);
            self.begin_phase(0..self.urgent);
        }
        if age < urgent_ticks {
            self.work_urgently(segment, context, age, urgent_ticks, slack - age);
            return;
        }
        if age == urgent_ticks {
            self.begin_phase(1..segment.count);
        }
        let until = self.step + (self.product_steps(segment) - self.step).div_ceil(period - age);
        self.multiply(segment, context.responses, self.step..until);
        self.step = until;
    }

    /// Notes which buses have sounded since the tick `start`, in place of their oldest blocks.
    fn take_blocks(&mut self, buses: &[Bus], start: u64) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.depth - 1);
        self.sounding.clear();
        for (index, bus) in buses.iter().enumerate() {
            let sounds = bus.quiet_since > start;
            self.blocks[index * self.depth + self.newest] = Block {
                route: bus.route,
                gain: f32::from(sounds),
            };
            if sounds {
                self.sounding.push(index);
            }
        }
    }

    /// Lists the products of `partitions`, the first with the newest block.
    fn begin_phase(&mut self, partitions: Range<usize>) {
        self.terms.clear();
        (self.step, self.spent) = (0, 0);
        for first in (0..self.buses).map(|bus| bus * self.depth) {
            let mut slot = self.newest;
            for partition in partitions.clone() {
                let block = first + slot;
                if self.blocks[block].gain != 0.0 {
                    self.terms.push(Term { block, partition });
                }
                slot = if slot + 1 < self.depth { slot + 1 } else { 0 };
            }
        }
    }

    /// A step takes one slice of one group of terms.
    fn product_steps(&self, segment: &Segment) -> usize {
        self.terms.len().div_ceil(GROUP) * segment.size.div_ceil(SLICE)
    }

    /// Does the urgent work of the tick `age` of `ticks`. The result starts to sound `due_in` ticks
    /// from now.
    fn work_urgently(
        &mut self,
        segment: &Segment,
        context: &mut Context,
        age: usize,
        ticks: usize,
        due_in: usize,
    ) {
        let (floats, inputs, outputs) = (
            2 * segment.size,
            self.sounding.len(),
            self.sum_is_used.len(),
        );
        let (products, transform) = (self.product_steps(segment), segment.size.div_ceil(SLICE));
        let total = (inputs + outputs) * transform + products * TRANSFORMS_PER_GROUP;
        let goal = (total * (age + 1)).div_ceil(ticks);
        while self.spent < goal {
            let step = self.step;
            self.step += 1;
            if let Some(&bus) = self.sounding.get(step) {
                let block = bus * self.depth + self.newest;
                let samples = context.input.halves(bus, segment.size, age);
                (segment.transform).forward(samples, &mut self.spectra[block * floats..][..floats]);
                // While they waited, the samples themselves were scaled.
                self.blocks[block].gain = 1.0;
                self.spent += transform;
            } else if step < inputs + products {
                let affordable = (goal - self.spent).div_ceil(TRANSFORMS_PER_GROUP);
                self.step = (step + affordable).min(inputs + products);
                self.multiply(
                    segment,
                    context.responses,
                    step - inputs..self.step - inputs,
                );
                self.spent += (self.step - step) * TRANSFORMS_PER_GROUP;
            } else {
                let channel = step - inputs - products;
                if std::mem::take(&mut self.sum_is_used[channel]) {
                    let sum = &mut self.sums[channel * floats..][..floats];
                    segment.transform.inverse(sum);
                    context.output.deliver(channel, due_in, sum);
                }
                self.spent += transform;
            }
        }
    }

    /// Takes the given steps of this phase's products.
    fn multiply(&mut self, segment: &Segment, responses: &[Response], steps: Range<usize>) {
        struct Steps<'a>(
            &'a mut SegmentState,
            &'a Segment,
            &'a [Response],
            Range<usize>,
        );
        impl WithSimd for Steps<'_> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                let Self(state, segment, responses, steps) = self;
                let groups = state.terms.len().div_ceil(GROUP);
                let (mut slice, mut group) = (steps.start / groups, steps.start % groups);
                for _ in steps {
                    state.multiply_group(simd, segment, responses, group, slice * SLICE);
                    group += 1;
                    if group == groups {
                        (slice, group) = (slice + 1, 0);
                    }
                }
            }
        }
        if !steps.is_empty() {
            dispatch(Steps(self, segment, responses, steps));
        }
    }

    /// Takes one slice of one group's products, for all channels.
    #[inline(always)]
    fn multiply_group<S: Simd>(
        &mut self,
        simd: S,
        segment: &Segment,
        responses: &[Response],
        group: usize,
        first_bin: usize,
    ) {
        let (size, packed, outputs) = (segment.size, segment.is_packed(), self.sum_is_used.len());
        let terms = &self.terms[group * GROUP..self.terms.len().min((group + 1) * GROUP)];
        for (channel, is_used) in self.sum_is_used.iter_mut().enumerate() {
            let (mut products, mut count) = ([Product::default(); GROUP], 0);
            for term in terms {
                let Block { route, gain } = self.blocks[term.block];
                let spectra = &responses[route.response as usize].segments[segment.index];
                let index = term.partition * outputs + channel;
                let gain = gain * spectra.scales[index];
                if gain != 0.0 && channel >= route.first_output as usize {
                    products[count] = Product {
                        input: &self.spectra[2 * (term.block * size + first_bin)..],
                        response: &spectra.words[words_for(index * size + first_bin, packed)..],
                        gain,
                    };
                    count += 1;
                }
            }
            *is_used |= count > 0;
            let sum = &mut self.sums[2 * (channel * size + first_bin)..][..2 * size.min(SLICE)];
            accumulate(simd, sum, &products[..count], packed);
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
