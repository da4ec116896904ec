//! The convolver's core: input lanes, each routed through a response, summed into the outputs.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use super::kernels::add_head;
use super::level::{Context, LevelState};
use super::plan::Plan;
use super::response::Response;
use super::{TICK, Tick, is_silent};
use crate::simd::{Aligned, vectorised};

/// Where a lane's sound goes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Route {
    /// An index into the responses that [`Lanes::render`] is given.
    pub response: u32,
    /// The outputs before this one get nothing.
    pub first_output: u32,
}

struct Lane {
    route: Route,
    /// The last tick, followed by the one that is filling.
    history: [f32; 2 * TICK],
    is_written: bool,
    /// The tick after the last one that held sound, or zero if none has.
    quiet_since: u64,
}

/// What the levels have computed ahead of time, by channel and tick.
pub(super) struct OutputRing {
    samples: Aligned<f32>,
    ticks: usize,
    now: usize,
}

impl OutputRing {
    fn current(&mut self, channel: usize) -> &mut Tick {
        &mut self.samples.as_chunks_mut().0[channel * self.ticks + self.now]
    }

    /// Two different ticks of one channel, counted from the current one.
    #[inline(always)]
    pub fn pair(&mut self, channel: usize, ahead: [usize; 2]) -> [&mut Tick; 2] {
        let index = |ahead: usize| {
            let tick = self.now + ahead;
            channel * self.ticks
                + if tick < self.ticks {
                    tick
                } else {
                    tick - self.ticks
                }
        };
        let indices = [index(ahead[0]), index(ahead[1])];
        let ticks = self.samples.as_chunks_mut().0;
        ticks
            .get_disjoint_mut(indices)
            .expect("the ring is longer than any result")
    }
}

/// Convolves lanes with responses that the caller keeps, and may share with other convolvers.
///
/// The caller works through each tick in spans: it adds to the [`Self::input`] of the lanes in
/// use, then calls [`Self::render`]. A silent lane costs nothing.
pub(crate) struct Lanes {
    plan: Arc<Plan>,
    lanes: Vec<Lane>,
    levels: Vec<LevelState>,
    output: OutputRing,
    scratch: Aligned<Complex32>,
    tick: u64,
}

impl Lanes {
    pub fn new(plan: Arc<Plan>, lanes: usize, outputs: usize) -> Self {
        let reach = plan.levels.last().map_or(TICK, |l| l.offset + l.size);
        let silent = || Lane {
            route: Route::default(),
            history: [0.0; 2 * TICK],
            is_written: false,
            quiet_since: 0,
        };
        Self {
            lanes: std::iter::repeat_with(silent).take(lanes).collect(),
            levels: (plan.levels.iter())
                .map(|level| LevelState::new(level, lanes, outputs))
                .collect(),
            output: OutputRing {
                samples: Aligned::zeroed(outputs * reach),
                ticks: reach / TICK,
                now: 0,
            },
            scratch: plan.transform_scratch(),
            tick: 0,
            plan,
        }
    }

    /// Forgets all sound, and keeps the routes.
    pub fn reset(&mut self) {
        for lane in &mut self.lanes {
            (lane.history, lane.is_written, lane.quiet_since) = ([0.0; 2 * TICK], false, 0);
        }
        self.levels.iter_mut().for_each(LevelState::reset);
        self.output.samples.fill(0.0);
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
    #[inline]
    pub fn input(&mut self, lane: usize) -> &mut Tick {
        let lane = &mut self.lanes[lane];
        lane.is_written = true;
        &mut lane.history.as_chunks_mut().0[1]
    }

    /// Writes `span` of the current tick to `outputs`. Spans follow each other without a gap, and
    /// one that reaches [`TICK`] ends the tick.
    pub fn render(&mut self, responses: &[Response], span: Range<usize>, outputs: &mut [Tick]) {
        for (channel, output) in outputs.iter_mut().enumerate() {
            let due = &mut self.output.current(channel)[span.clone()];
            output[span.clone()].copy_from_slice(due);
            due.fill(0.0);
        }
        if self.plan.has_head {
            for lane in (0..self.lanes.len()).filter(|&lane| !self.is_quiet_for(lane, 1)) {
                self.lanes[lane].add_heads(responses, span.clone(), outputs);
            }
        }
        if span.end == TICK {
            self.end_tick(responses);
        }
    }

    fn end_tick(&mut self, responses: &[Response]) {
        let longest_block = (self.plan.largest() / TICK) as u64;
        self.tick += 1;
        self.output.now += 1;
        if self.output.now == self.output.ticks {
            self.output.now = 0;
        }
        vectorised(
            #[inline(always)]
            || {
                let mut doubled = [[0.0; 2]; TICK];
                for (index, lane) in self.lanes.iter_mut().enumerate() {
                    if !lane.is_written
                        && (lane.quiet_since == 0 || lane.quiet_since + longest_block < self.tick)
                    {
                        continue;
                    }
                    let [last, current] = lane.history.as_chunks_mut::<TICK>().0 else {
                        unreachable!()
                    };
                    let sounds = lane.is_written && !is_silent(current);
                    if sounds {
                        for (pair, &sample) in doubled.iter_mut().zip(&*current) {
                            *pair = [sample; 2];
                        }
                    }
                    for (state, level) in self.levels.iter_mut().zip(&self.plan.levels) {
                        state.append(level, index, lane.route, sounds.then_some(&doubled));
                    }
                    if lane.is_written || lane.quiet_since + 1 == self.tick {
                        *last = std::mem::replace(current, [0.0; TICK]);
                    }
                    lane.is_written = false;
                    if sounds {
                        lane.quiet_since = self.tick;
                    }
                }
            },
        );
        let mut context = Context {
            responses,
            scratch: &mut self.scratch,
            output: &mut self.output,
        };
        for (state, level) in self.levels.iter_mut().zip(&self.plan.levels) {
            state.advance(level, &mut context);
        }
    }

    /// Multiplies all that is still to be heard by `factor`.
    pub fn scale(&mut self, factor: f32) {
        for (state, level) in self.levels.iter_mut().zip(&self.plan.levels) {
            state.scale(level, factor);
        }
        let histories = self.lanes.iter_mut().flat_map(|lane| &mut lane.history);
        histories.for_each(|sample| *sample *= factor);
        (self.output.samples.iter_mut()).for_each(|sample| *sample *= factor);
    }
}

impl Lane {
    fn add_heads(&self, responses: &[Response], span: Range<usize>, outputs: &mut [Tick]) {
        let heads = &responses[self.route.response as usize].heads;
        let mut paths = (heads.iter().zip(outputs))
            .skip(self.route.first_output as usize)
            .filter_map(|(head, output)| Some((head.as_ref()?, output)));
        while let Some((taps, output)) = paths.next() {
            match paths.next() {
                Some((more, other)) => {
                    add_head(&self.history, [taps, more], [output, other], span.clone());
                }
                None => add_head(&self.history, [taps], [output], span.clone()),
            }
        }
    }
}
