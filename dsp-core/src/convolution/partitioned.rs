//! The convolver's core: input buses, each routed through an impulse response, summed into the
//! outputs by overlap-add.

use std::ops::Range;
use std::sync::Arc;

use super::bus::{Bus, Route};
use super::direct_form::add_direct_form;
use super::partitioning::Partitioning;
use super::response::Response;
use super::rings::{InputRing, OutputRing};
use super::segment::{Context, SegmentState};
use crate::block::{TICK, Tick, is_silent, on_span};
use crate::simd::{Aligned, vectorised};

/// Convolves buses with responses that the caller keeps, and may share with other convolvers.
///
/// The caller works through each tick in spans: it adds to the [`Self::input`] of the buses in
/// use, then calls [`Self::render`]. A silent bus costs nothing.
pub(crate) struct PartitionedConvolver {
    partitioning: Arc<Partitioning>,
    buses: Vec<Bus>,
    /// For each bus the last tick, followed by the one that is filling.
    histories: Aligned<f32>,
    segments: Vec<SegmentState>,
    input: InputRing,
    output: OutputRing,
    tick: u64,
}

impl PartitionedConvolver {
    pub fn new(partitioning: Arc<Partitioning>, buses: usize, outputs: usize) -> Self {
        let reach = partitioning
            .segments
            .last()
            .map_or(TICK, |l| l.offset + l.size);
        Self {
            buses: vec![Bus::default(); buses],
            histories: Aligned::zeroed(buses * 2 * TICK),
            segments: (partitioning.segments.iter())
                .map(|segment| SegmentState::new(segment, buses, outputs))
                .collect(),
            input: InputRing::new(buses, partitioning.largest()),
            output: OutputRing::new(outputs, reach),
            tick: 0,
            partitioning,
        }
    }

    /// Forgets all sound, and keeps the routes.
    pub fn reset(&mut self) {
        for bus in &mut self.buses {
            (bus.is_written, bus.quiet_since) = (false, 0);
        }
        self.histories.fill(0.0);
        self.segments.iter_mut().for_each(SegmentState::reset);
        self.input.rewind();
        self.output.samples().fill(0.0);
        self.tick = 0;
    }

    pub fn route(&self, bus: usize) -> Route {
        self.buses[bus].route
    }

    /// Sends the bus's future input along `route`. What it took in before rings on unchanged,
    /// provided that [`Self::can_reroute`] holds.
    pub fn set_route(&mut self, bus: usize, route: Route) {
        self.buses[bus].route = route;
    }

    /// Whether none of the blocks that the bus is filling holds sound.
    pub fn can_reroute(&self, bus: usize) -> bool {
        self.is_quiet_for(
            bus,
            (self.tick % (self.partitioning.largest() / TICK) as u64).max(1),
        )
    }

    /// Whether nothing that the bus took in still needs its response.
    pub fn has_rung_out(&self, bus: usize) -> bool {
        self.is_quiet_for(bus, (self.partitioning.end() / TICK) as u64)
    }

    fn is_quiet_for(&self, bus: usize, ticks: u64) -> bool {
        let bus = &self.buses[bus];
        !bus.is_written && (bus.quiet_since == 0 || self.tick >= bus.quiet_since + ticks)
    }

    /// The bus's input for the current tick, which starts as silence.
    #[inline(always)]
    pub fn input(&mut self, bus: usize) -> &mut Tick {
        self.buses[bus].is_written = true;
        &mut self.histories.as_chunks_mut().0[2 * bus + 1]
    }

    /// Writes `span` of the current tick to `outputs`. Spans follow each other without a gap, and
    /// one that reaches [`TICK`] ends the tick.
    pub fn render(&mut self, responses: &[Response], span: Range<usize>, outputs: &mut [Tick]) {
        on_span(
            span.clone(),
            #[inline(always)]
            |span| {
                for (channel, output) in outputs.iter_mut().enumerate() {
                    self.output.take(channel, span.clone(), output);
                }
            },
        );
        if self.partitioning.has_direct_form {
            for bus in (0..self.buses.len()).filter(|&bus| !self.is_quiet_for(bus, 1)) {
                let history = &self.histories.as_chunks().0[bus];
                add_direct_form(
                    history,
                    responses,
                    self.buses[bus].route,
                    span.clone(),
                    outputs,
                );
            }
        }
        if span.end == TICK {
            self.end_tick(responses);
        }
    }

    fn end_tick(&mut self, responses: &[Response]) {
        self.store_inputs();
        self.tick += 1;
        self.input.advance();
        self.output.advance();
        let mut context = Context {
            responses,
            buses: &self.buses,
            ticks: self.tick,
            input: &mut self.input,
            output: &mut self.output,
        };
        for (state, segment) in self.segments.iter_mut().zip(&self.partitioning.segments) {
            state.advance(segment, &mut context);
        }
    }

    /// Stores the tick of each bus that has sounded in the largest block that is filling.
    fn store_inputs(&mut self) {
        let filled = self.tick as usize & (self.partitioning.largest() / TICK - 1);
        let block_start = self.tick - filled as u64;
        vectorised(
            #[inline(always)]
            || {
                let histories = self.histories.as_chunks_mut::<TICK>().0.as_chunks_mut().0;
                for (index, (bus, [last, current])) in
                    self.buses.iter_mut().zip(histories).enumerate()
                {
                    if !bus.is_written && bus.quiet_since < block_start.max(1) {
                        continue;
                    }

                    if std::mem::take(&mut bus.is_written) && !is_silent(current) {
                        if bus.quiet_since <= block_start {
                            (1..=filled).for_each(|age| self.input.write(index, age, &[0.0; TICK]));
                        }
                        bus.quiet_since = self.tick + 1;
                    }
                    self.input.write(index, 0, current);
                    if self.partitioning.has_direct_form {
                        *last = *current;
                    }
                    *current = [0.0; TICK];
                }
            },
        );
    }

    /// Multiplies all that is still to be heard by `factor`.
    pub fn scale(&mut self, factor: f32) {
        let scale = |samples: &mut [f32]| samples.iter_mut().for_each(|sample| *sample *= factor);
        self.segments
            .iter_mut()
            .for_each(|segment| segment.scale(factor));
        self.input.scale(factor);
        scale(&mut self.histories);
        scale(self.output.samples());
    }
}
