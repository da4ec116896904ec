//! The running state of one partition size, and the schedule that spreads its work.
//!
//! When an input block is complete, little of its result depends on it: its transform, its product
//! with the first partition, and the transform back. That *urgent* work is spread over the ticks
//! until the result is due, and over half a period at most. The rest of the period works *ahead*,
//! on the products of the older blocks for the next result. The schedule depends on nothing but the
//! frame count.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::bus::{Lane, Route};
use super::plan::Level;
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

/// What a level needs from outside while it works.
pub(super) struct Context<'a> {
    pub responses: &'a [Response],
    pub lanes: &'a [Lane],
    /// The ticks that have ended.
    pub ticks: u64,
    pub input: &'a mut InputRing,
    pub output: &'a mut OutputRing,
}

pub(super) struct LevelState {
    /// The partitions whose products are urgent. A period of one tick has no time to work ahead.
    urgent: usize,
    lanes: usize,
    /// The blocks kept per lane. The oldest is done with when the next is complete.
    depth: usize,
    /// Which of a lane's blocks is the newest. The older ones follow it.
    newest: usize,
    blocks: Vec<Block>,
    spectra: Aligned<f32>,
    sums: Aligned<f32>,
    sum_is_used: Vec<bool>,
    /// The lanes whose newest block holds sound.
    sounding: Vec<usize>,
    terms: Vec<Term>,
    /// The steps taken in this phase, and their cost in slices.
    step: usize,
    spent: usize,
}

impl LevelState {
    pub fn new(level: &Level, lanes: usize, outputs: usize) -> Self {
        let urgent = if level.size == TICK { level.count } else { 1 };
        let depth = urgent.max(level.count - 1);
        Self {
            urgent,
            lanes,
            depth,
            newest: 0,
            blocks: vec![Block::default(); lanes * depth],
            spectra: Aligned::zeroed(lanes * depth * 2 * level.size),
            sums: Aligned::zeroed(outputs * 2 * level.size),
            sum_is_used: vec![false; outputs],
            sounding: Vec::with_capacity(lanes),
            terms: Vec::with_capacity(lanes * depth),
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

    /// Does the share of the work that follows the tick that has just ended.
    pub fn advance(&mut self, level: &Level, context: &mut Context) {
        let period = level.size / TICK;
        let slack = (level.offset - level.size) / TICK;
        let urgent_ticks = (slack + 1).min(period.div_ceil(2));
        let age = context.ticks as usize & (period - 1);
        if age == 0 {
            self.take_blocks(context.lanes, context.ticks - period as u64);
            self.begin_phase(0..self.urgent);
        }
        if age < urgent_ticks {
            self.work_urgently(level, context, age, urgent_ticks, slack - age);
            return;
        }
        if age == urgent_ticks {
            self.begin_phase(1..level.count);
        }
        let until = self.step + (self.product_steps(level) - self.step).div_ceil(period - age);
        self.multiply(level, context.responses, self.step..until);
        self.step = until;
    }

    /// Notes which lanes have sounded since the tick `start`, in place of their oldest blocks.
    fn take_blocks(&mut self, lanes: &[Lane], start: u64) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.depth - 1);
        self.sounding.clear();
        for (index, lane) in lanes.iter().enumerate() {
            let sounds = lane.quiet_since > start;
            self.blocks[index * self.depth + self.newest] = Block {
                route: lane.route,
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
        for first in (0..self.lanes).map(|lane| lane * self.depth) {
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
    fn product_steps(&self, level: &Level) -> usize {
        self.terms.len().div_ceil(GROUP) * level.size.div_ceil(SLICE)
    }

    /// Does the urgent work of the tick `age` of `ticks`. The result starts to sound `due_in` ticks
    /// from now.
    fn work_urgently(
        &mut self,
        level: &Level,
        context: &mut Context,
        age: usize,
        ticks: usize,
        due_in: usize,
    ) {
        let (floats, inputs, outputs) =
            (2 * level.size, self.sounding.len(), self.sum_is_used.len());
        let (products, transform) = (self.product_steps(level), level.size.div_ceil(SLICE));
        let total = (inputs + outputs) * transform + products * TRANSFORMS_PER_GROUP;
        let goal = (total * (age + 1)).div_ceil(ticks);
        while self.spent < goal {
            let step = self.step;
            self.step += 1;
            if let Some(&lane) = self.sounding.get(step) {
                let block = lane * self.depth + self.newest;
                let samples = context.input.halves(lane, level.size, age);
                (level.transform).forward(samples, &mut self.spectra[block * floats..][..floats]);
                // While they waited, the samples themselves were scaled.
                self.blocks[block].gain = 1.0;
                self.spent += transform;
            } else if step < inputs + products {
                let affordable = (goal - self.spent).div_ceil(TRANSFORMS_PER_GROUP);
                self.step = (step + affordable).min(inputs + products);
                self.multiply(level, context.responses, step - inputs..self.step - inputs);
                self.spent += (self.step - step) * TRANSFORMS_PER_GROUP;
            } else {
                let channel = step - inputs - products;
                if std::mem::take(&mut self.sum_is_used[channel]) {
                    let sum = &mut self.sums[channel * floats..][..floats];
                    level.transform.inverse(sum);
                    context.output.deliver(channel, due_in, sum);
                }
                self.spent += transform;
            }
        }
    }

    /// Takes the given steps of this phase's products.
    fn multiply(&mut self, level: &Level, responses: &[Response], steps: Range<usize>) {
        struct Steps<'a>(&'a mut LevelState, &'a Level, &'a [Response], Range<usize>);
        impl WithSimd for Steps<'_> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                let Self(state, level, responses, steps) = self;
                let groups = state.terms.len().div_ceil(GROUP);
                let (mut slice, mut group) = (steps.start / groups, steps.start % groups);
                for _ in steps {
                    state.multiply_group(simd, level, responses, group, slice * SLICE);
                    group += 1;
                    if group == groups {
                        (slice, group) = (slice + 1, 0);
                    }
                }
            }
        }
        if !steps.is_empty() {
            dispatch(Steps(self, level, responses, steps));
        }
    }

    /// Takes one slice of one group's products, for all channels.
    #[inline(always)]
    fn multiply_group<S: Simd>(
        &mut self,
        simd: S,
        level: &Level,
        responses: &[Response],
        group: usize,
        first_bin: usize,
    ) {
        let (size, packed, outputs) = (level.size, level.is_packed(), self.sum_is_used.len());
        let terms = &self.terms[group * GROUP..self.terms.len().min((group + 1) * GROUP)];
        for (channel, is_used) in self.sum_is_used.iter_mut().enumerate() {
            let (mut products, mut count) = ([Product::default(); GROUP], 0);
            for term in terms {
                let Block { route, gain } = self.blocks[term.block];
                let spectra = &responses[route.response as usize].levels[level.index];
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
