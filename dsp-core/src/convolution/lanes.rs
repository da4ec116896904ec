//! The convolver's core: input lanes, each routed through a response, summed into the outputs.

use std::ops::Range;
use std::sync::Arc;

use super::bus::{Lane, Route};
use super::head::add_heads;
use super::level::{Context, LevelState};
use super::plan::Plan;
use super::response::Response;
use super::rings::{InputRing, OutputRing};
use crate::block::{TICK, Tick, is_silent, on_span};
use crate::simd::{Aligned, vectorised};

/// Convolves lanes with responses that the caller keeps, and may share with other convolvers.
///
/// The caller works through each tick in spans: it adds to the [`Self::input`] of the lanes in
/// use, then calls [`Self::render`]. A silent lane costs nothing.
pub(crate) struct Lanes {
    plan: Arc<Plan>,
    lanes: Vec<Lane>,
    /// For each lane the last tick, followed by the one that is filling.
    histories: Aligned<f32>,
    levels: Vec<LevelState>,
    input: InputRing,
    output: OutputRing,
    tick: u64,
}

impl Lanes {
    pub fn new(plan: Arc<Plan>, lanes: usize, outputs: usize) -> Self {
        let reach = plan.levels.last().map_or(TICK, |l| l.offset + l.size);
        Self {
            lanes: vec![Lane::default(); lanes],
            histories: Aligned::zeroed(lanes * 2 * TICK),
            levels: (plan.levels.iter())
                .map(|level| LevelState::new(level, lanes, outputs))
                .collect(),
            input: InputRing::new(lanes, plan.largest()),
            output: OutputRing::new(outputs, reach),
            tick: 0,
            plan,
        }
    }

    /// Forgets all sound, and keeps the routes.
    pub fn reset(&mut self) {
        for lane in &mut self.lanes {
            (lane.is_written, lane.quiet_since) = (false, 0);
        }
        self.histories.fill(0.0);
        self.levels.iter_mut().for_each(LevelState::reset);
        self.input.rewind();
        self.output.samples().fill(0.0);
        self.tick = 0;
    }

    pub fn route(&self, lane: usize) -> Route {
        self.lanes[lane].route
    }

    /// Sends the lane's future input along `route`. What it took in before rings on unchanged,
    /// provided that [`Self::can_reroute`] holds.
    pub fn set_route(&mut self, lane: usize, route: Route) {
        self.lanes[lane].route = route;
    }

    /// Whether none of the blocks that the lane is filling holds sound.
    pub fn can_reroute(&self, lane: usize) -> bool {
        self.is_quiet_for(
            lane,
            (self.tick % (self.plan.largest() / TICK) as u64).max(1),
        )
    }

    /// Whether nothing that the lane took in still needs its response.
    pub fn has_rung_out(&self, lane: usize) -> bool {
        self.is_quiet_for(lane, (self.plan.end() / TICK) as u64)
    }

    fn is_quiet_for(&self, lane: usize, ticks: u64) -> bool {
        let lane = &self.lanes[lane];
        !lane.is_written && (lane.quiet_since == 0 || self.tick >= lane.quiet_since + ticks)
    }

    /// The lane's input for the current tick, which starts as silence.
    #[inline(always)]
    pub fn input(&mut self, lane: usize) -> &mut Tick {
        self.lanes[lane].is_written = true;
        &mut self.histories.as_chunks_mut().0[2 * lane + 1]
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
        if self.plan.has_head {
            for lane in (0..self.lanes.len()).filter(|&lane| !self.is_quiet_for(lane, 1)) {
                let history = &self.histories.as_chunks().0[lane];
                add_heads(
                    history,
                    responses,
                    self.lanes[lane].route,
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
            lanes: &self.lanes,
            ticks: self.tick,
            input: &mut self.input,
            output: &mut self.output,
        };
        for (state, level) in self.levels.iter_mut().zip(&self.plan.levels) {
            state.advance(level, &mut context);
        }
    }

    /// Stores the tick of each lane that has sounded in the largest block that is filling.
    fn store_inputs(&mut self) {
        let filled = self.tick as usize & (self.plan.largest() / TICK - 1);
        let block_start = self.tick - filled as u64;
        vectorised(
            #[inline(always)]
            || {
                let histories = self.histories.as_chunks_mut::<TICK>().0.as_chunks_mut().0;
                for (index, (lane, [last, current])) in
                    self.lanes.iter_mut().zip(histories).enumerate()
                {
                    if !lane.is_written && lane.quiet_since < block_start.max(1) {
                        continue;
                    }

                    if std::mem::take(&mut lane.is_written) && !is_silent(current) {
                        if lane.quiet_since <= block_start {
                            (1..=filled).for_each(|age| self.input.write(index, age, &[0.0; TICK]));
                        }
                        lane.quiet_since = self.tick + 1;
                    }
                    *last = std::mem::replace(current, [0.0; TICK]);
                    self.input.write(index, 0, last);
                }
            },
        );
    }

    /// Multiplies all that is still to be heard by `factor`.
    pub fn scale(&mut self, factor: f32) {
        let scale = |samples: &mut [f32]| samples.iter_mut().for_each(|sample| *sample *= factor);
        self.levels.iter_mut().for_each(|level| level.scale(factor));
        self.input.scale(factor);
        scale(&mut self.histories);
        scale(self.output.samples());
    }
}
