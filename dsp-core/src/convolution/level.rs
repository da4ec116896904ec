//! The running state of one partition size, and the schedule that spreads its work.
//!
//! When an input block is complete, little of its result depends on it: its transform, its
//! product with the first partition, and the transform back. That *urgent* work is spread over
//! the ticks until the result is due. The rest of the period works *ahead*, on the products of
//! the older blocks for the next result. The schedule depends on nothing but the frame count.

use std::ops::Range;

use num_complex::Complex32;
use pulp::{Simd, WithSimd};

use super::TICK;
use super::kernels::{
    Doubled, Product, join_exchanged, multiply_add, twist_tick, untwist_add, words_for,
};
use super::lanes::{OutputRing, Route};
use super::plan::Level;
use super::response::Response;
use crate::simd::{Aligned, dispatch, vectorised};

/// Products are taken in slices of this many bins, so that their sums stay in the cache.
const SLICE: usize = 2048;
/// A transform takes about as long as this many products of a whole spectrum.
const PRODUCTS_PER_TRANSFORM: usize = 2;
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
    pub scratch: &'a mut [Complex32],
    pub output: &'a mut OutputRing,
}

pub(super) struct LevelState {
    /// The blocks kept per lane. The oldest is done with when the newest starts to fill.
    depth: usize,
    /// Which of a lane's blocks is filling. The older ones follow it.
    open: usize,
    blocks: Vec<Block>,
    spectra: Aligned<Complex32>,
    sums: Aligned<Complex32>,
    sum_is_used: Vec<bool>,
    /// The ticks in the open block.
    filled: usize,
    terms: Vec<Term>,
    /// The steps taken in this phase, and their cost in slices.
    step: usize,
    spent: usize,
}

impl LevelState {
    pub fn new(level: &Level, lanes: usize, outputs: usize) -> Self {
        let depth = level.count.max(2);
        Self {
            depth,
            open: 0,
            blocks: vec![Block::default(); lanes * depth],
            spectra: Aligned::zeroed(lanes * depth * level.size),
            sums: Aligned::zeroed(outputs * level.size),
            sum_is_used: vec![false; outputs],
            filled: 0,
            terms: Vec::with_capacity(lanes * depth),
            step: 0,
            spent: 0,
        }
    }

    pub fn reset(&mut self) {
        self.blocks.fill(Block::default());
        self.sums.fill(Complex32::ZERO);
        self.sum_is_used.fill(false);
        self.terms.clear();
        (self.open, self.filled, self.step, self.spent) = (0, 0, 0, 0);
    }

    /// Appends a lane's finished tick, or silence, to its open block.
    #[inline(always)]
    pub fn append(&mut self, level: &Level, lane: usize, route: Route, samples: Option<&Doubled>) {
        let index = lane * self.depth + self.open;
        let block = &mut self.blocks[index];
        if samples.is_none() && block.gain == 0.0 {
            return;
        }
        let ticks = self.spectra[index * level.size..].as_chunks_mut().0;
        if block.gain == 0.0 {
            *block = Block { route, gain: 1.0 };
            ticks[..self.filled].fill([Complex32::ZERO; TICK]);
        }
        match samples {
            Some(samples) => twist_tick(
                &mut ticks[self.filled],
                samples,
                &level.twist.as_chunks().0[self.filled],
            ),
            None => ticks[self.filled] = [Complex32::ZERO; TICK],
        }
    }

    /// Does this tick's share of the work, once every lane has been appended.
    pub fn advance(&mut self, level: &Level, context: &mut Context) {
        let period = level.size / TICK;
        let slack = (level.offset - level.size) / TICK;
        let urgent_ticks = (slack + 1).min(period.div_ceil(2));
        self.filled = (self.filled + 1) & (period - 1);
        if self.filled == 0 {
            self.open = self.open.checked_sub(1).unwrap_or(self.depth - 1);
            for lane in self.blocks.chunks_exact_mut(self.depth) {
                lane[self.open].gain = 0.0;
            }
            self.begin_phase(0..1, 1);
        }
        if self.filled < urgent_ticks {
            let due_in = slack - self.filled;
            self.work_urgently(level, context, self.filled + 1, urgent_ticks, due_in);
        }
        if self.filled + 1 == urgent_ticks {
            self.begin_phase(1..level.count, 0);
        }
        if self.filled >= urgent_ticks || period == 1 {
            let steps = self.terms.len() * level.size.div_ceil(SLICE);
            let ticks_left = period - self.filled;
            let until = self.step + (steps - self.step).div_ceil(ticks_left);
            self.multiply(level, context.responses, self.step..until);
            self.step = until;
        }
    }

    /// Lists the products of `partitions`, each with the block `partition + lag` before the open
    /// one, in the order in which they lie in memory.
    fn begin_phase(&mut self, partitions: Range<usize>, lag: usize) {
        self.terms.clear();
        (self.step, self.spent) = (0, 0);
        for (lane, blocks) in self.blocks.chunks_exact(self.depth).enumerate() {
            for partition in partitions.clone() {
                let slot = self.open + partition + lag;
                let slot = if slot < self.depth {
                    slot
                } else {
                    slot - self.depth
                };
                if blocks[slot].gain != 0.0 {
                    let block = lane * self.depth + slot;
                    self.terms.push(Term { block, partition });
                }
            }
        }
    }

    /// Works until `share / shares` of the urgent phase is done. The result starts to sound
    /// `due_in` ticks from now.
    fn work_urgently(
        &mut self,
        level: &Level,
        context: &mut Context,
        share: usize,
        shares: usize,
        due_in: usize,
    ) {
        let (size, inputs, outputs) = (level.size, self.terms.len(), self.sum_is_used.len());
        let slices = size.div_ceil(SLICE);
        let (products, transform) = (inputs * slices, PRODUCTS_PER_TRANSFORM * slices);
        let total = (inputs + outputs) * transform + products;
        while self.spent * shares < total * share {
            let step = self.step;
            self.step += 1;
            if step < inputs {
                let block = &mut self.spectra[self.terms[step].block * size..][..size];
                level.transform.process_with_scratch(block, context.scratch);
                self.spent += transform;
            } else if step < inputs + products {
                let affordable = (total * share).div_ceil(shares) - self.spent;
                self.step = (step + affordable).min(inputs + products);
                self.multiply(level, context.responses, step - inputs..self.step - inputs);
                self.spent += self.step - step;
            } else {
                self.deliver(level, context, step - inputs - products, due_in);
                self.spent += transform;
            }
        }
    }

    /// Takes the given steps of this phase's products: each slice of each term.
    fn multiply(&mut self, level: &Level, responses: &[Response], steps: Range<usize>) {
        struct Steps<'a>(&'a mut LevelState, &'a Level, &'a [Response], Range<usize>);
        impl WithSimd for Steps<'_> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                let Self(state, level, responses, steps) = self;
                let terms = state.terms.len();
                let (mut first_bin, mut term) = (steps.start / terms * SLICE, steps.start % terms);
                for _ in steps {
                    state.multiply_slice(simd, level, responses, state.terms[term], first_bin);
                    term += 1;
                    if term == terms {
                        (first_bin, term) = (first_bin + SLICE, 0);
                    }
                }
            }
        }
        if !steps.is_empty() {
            dispatch(Steps(self, level, responses, steps));
        }
    }

    /// Takes one slice of one term's product, for all of its channels.
    #[inline(always)]
    fn multiply_slice<S: Simd>(
        &mut self,
        simd: S,
        level: &Level,
        responses: &[Response],
        term: Term,
        first_bin: usize,
    ) {
        let (size, packed, outputs) = (level.size, level.is_packed(), self.sum_is_used.len());
        let bins = size.min(SLICE);
        let Block { route, gain } = self.blocks[term.block];
        let input = &self.spectra[term.block * size + first_bin..][..bins];
        let spectra = &responses[route.response as usize].levels[level.index];
        let mut waiting = None;
        let mut sums = &mut self.sums[route.first_output as usize * size..];
        for channel in route.first_output as usize..outputs {
            let sum;
            (sum, sums) = sums.split_at_mut(size);
            let index = term.partition * outputs + channel;
            let gain = gain * spectra.scales[index];
            if gain == 0.0 {
                continue;
            }
            self.sum_is_used[channel] = true;
            let product = Product {
                sum: &mut sum[first_bin..][..bins],
                response: &spectra.words[words_for(index * size + first_bin, packed)..],
                gain,
            };
            match waiting.take() {
                Some(first) => multiply_add(simd, input, [first, product], packed),
                None => waiting = Some(product),
            }
        }
        if let Some(last) = waiting {
            multiply_add(simd, input, [last], packed);
        }
    }

    /// Transforms one channel's sum back and adds it to the output.
    fn deliver(&mut self, level: &Level, context: &mut Context, channel: usize, due_in: usize) {
        if !std::mem::take(&mut self.sum_is_used[channel]) {
            return;
        }
        let sum = &mut self.sums[channel * level.size..][..level.size];
        join_exchanged(sum);
        level.transform.process_with_scratch(sum, context.scratch);
        let (ticks, twist) = (sum.as_chunks_mut().0, level.twist.as_chunks().0);
        vectorised(
            #[inline(always)]
            || {
                for (n, (result, factors)) in ticks.iter_mut().zip(twist).enumerate() {
                    let ahead = [due_in + n, due_in + n + twist.len()];
                    untwist_add(result, factors, context.output.pair(channel, ahead));
                }
            },
        );
    }

    /// Multiplies all that is still to be heard by `factor`.
    pub fn scale(&mut self, level: &Level, factor: f32) {
        for (index, block) in self.blocks.iter_mut().enumerate() {
            if index % self.depth != self.open {
                block.gain *= factor;
                if block.gain < INAUDIBLE {
                    block.gain = 0.0;
                }
            } else if block.gain != 0.0 {
                let points = &mut self.spectra[index * level.size..][..self.filled * TICK];
                points.iter_mut().for_each(|point| *point *= factor);
            }
        }
        self.sums.iter_mut().for_each(|bin| *bin *= factor);
    }
}
