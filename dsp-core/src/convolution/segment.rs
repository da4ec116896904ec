//! The schedule that spreads one segment's work.
//!
//! When an input block is complete, little of its result depends on it: its transform, its product
//! with the first partition, and the transform back. That *urgent* work is spread over the ticks
//! until the result is due, and over half a period at most. The rest of the period works *ahead*,
//! on the products of the older blocks for the next result. The schedule depends on nothing but the
//! frame count.

use super::bus::Bus;
use super::delay_line::{SLICE, SpectralDelayLine};
use super::partitioning::Segment;
use super::response::Response;
use super::rings::{InputRing, OutputRing};
use crate::block::TICK;

/// A group of products takes about as long as this many transforms.
const TRANSFORMS_PER_GROUP: usize = 2;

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
    line: SpectralDelayLine,
    /// The buses whose newest block holds sound.
    sounding: Vec<usize>,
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
            line: SpectralDelayLine::new(segment, buses, depth, outputs),
            sounding: Vec::with_capacity(buses),
            step: 0,
            spent: 0,
        }
    }

    pub fn reset(&mut self) {
        self.line.reset();
        self.sounding.clear();
        (self.step, self.spent) = (0, 0);
    }

    /// Does the part of the work that follows the tick that has just ended.
    pub fn advance(&mut self, segment: &Segment, context: &mut Context) {
        let period = segment.size / TICK;
        let slack = (segment.offset - segment.size) / TICK;
        let urgent_ticks = (slack + 1).min(period.div_ceil(2));
        let age = context.ticks as usize & (period - 1);
        if age == 0 {
            let start = context.ticks - period as u64;
            self.line.shift(context.buses, start, &mut self.sounding);
            self.line.list(0..self.urgent);
            (self.step, self.spent) = (0, 0);
        }
        if age < urgent_ticks {
            self.work_urgently(segment, context, age, urgent_ticks, slack - age);
            return;
        }
        if age == urgent_ticks {
            self.line.list_ahead(segment);
            self.step = 0;
        }
        let (done, ticks) = (age + 1 - urgent_ticks, period - urgent_ticks);
        let until = (self.line.steps() * done).div_ceil(ticks);
        (self.line).multiply(segment, context.responses, self.step..until);
        self.step = until;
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
        let (inputs, outputs) = (self.sounding.len(), self.line.outputs());
        let (products, transform) = (self.line.steps(), segment.size.div_ceil(SLICE));
        let total = (inputs + outputs) * transform + products * TRANSFORMS_PER_GROUP;
        let goal = (total * (age + 1)).div_ceil(ticks);
        while self.spent < goal {
            let step = self.step;
            self.step += 1;
            if let Some(&bus) = self.sounding.get(step) {
                let samples = context.input.halves(bus, segment.size, age);
                (segment.transform).forward(samples, self.line.newest_spectrum(bus));
                self.spent += transform;
            } else if step < inputs + products {
                let affordable = (goal - self.spent).div_ceil(TRANSFORMS_PER_GROUP);
                self.step = (step + affordable).min(inputs + products);
                self.line.multiply(
                    segment,
                    context.responses,
                    step - inputs..self.step - inputs,
                );
                self.spent += (self.step - step) * TRANSFORMS_PER_GROUP;
            } else {
                let channel = step - inputs - products;
                if let Some(sum) = self.line.take_sum(channel) {
                    segment.transform.inverse(sum);
                    context.output.deliver(channel, due_in, sum);
                }
                self.spent += transform;
            }
        }
    }

    /// Multiplies all that it holds by `factor`.
    pub fn scale(&mut self, factor: f32) {
        self.line.scale(factor);
    }
}
