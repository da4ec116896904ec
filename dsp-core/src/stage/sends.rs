//! Sends sources to the measured positions' responses, for one part of the response.
//!
//! A source between positions is sent to each of its neighbours. Moving only changes the sends, so
//! what is already in the room rings on from where it was played. Sources that need the same
//! position share its bus, and with it the cost.

use std::ops::Range;

use super::prepared::PartResponses;
use crate::block::{TICK, Tick, on_span};
use crate::convolution::{PartitionedConvolver, Route};
use crate::smoothing::Glide;

const SEND_GLIDE_S: f64 = 0.1;

/// The routes that one source should feed, and how strongly.
pub(super) type Targets = [Option<(Route, f64)>; 3];

struct Send {
    source: usize,
    bus: usize,
    /// Moves once a tick, and is followed in a straight line.
    glide: Glide,
    gain: f32,
    slope: f32,
}

pub(super) struct SendMatrix {
    core: PartitionedConvolver,
    bus_count: usize,
    sends: Vec<Send>,
    /// For each source, targets that have not been given their buses yet.
    waiting: Vec<Option<Targets>>,
    ticks_per_second: f64,
}

impl SendMatrix {
    pub fn new(parts: &PartResponses, sources: usize, sample_rate: f64) -> Self {
        // Every source may need three buses, and the three spare ones let any of them move on.
        // There are never more routes than positions, plus the centre's right channel for panning.
        let bus_count = (3 * sources + 3).min(parts.responses.len() + 1);
        Self {
            core: PartitionedConvolver::new(parts.partitioning.clone(), bus_count, 2),
            bus_count,
            sends: Vec::with_capacity(sources * bus_count),
            waiting: vec![None; sources],
            ticks_per_second: sample_rate / TICK as f64,
        }
    }

    pub fn clear(&mut self) {
        self.core.reset();
        self.sends.clear();
        // Which bus has which route decides the order of the sums, and so their rounding.
        (0..self.bus_count).for_each(|bus| self.core.set_route(bus, Route::default()));
    }

    pub fn scale(&mut self, factor: f32) {
        self.core.scale(factor);
    }

    pub fn set_targets(&mut self, source: usize, targets: Targets) {
        self.waiting[source] = Some(targets);
    }

    /// Gives buses to the sources that wait for them, and moves the sends on by one tick. A source
    /// that finds too few buses free keeps its old ones until it does.
    pub fn begin_tick(&mut self, jump: bool) {
        for source in 0..self.waiting.len() {
            if let Some(targets) = self.waiting[source]
                && let Some(buses) = self.find_buses(targets)
            {
                self.waiting[source] = None;
                self.redirect(source, targets, buses, jump);
            }
        }
        self.sends.retain_mut(|send| {
            if send.glide.is_settled() {
                (send.gain, send.slope) = (send.glide.value() as f32, 0.0);
                return send.glide.value() != 0.0;
            }
            send.gain = send.glide.value() as f32;
            send.slope = (send.glide.next() as f32 - send.gain) / TICK as f32;
            true
        });
    }

    fn find_buses(&mut self, targets: Targets) -> Option<[Option<usize>; 3]> {
        let routes = targets.map(|target| target.map(|(route, _)| route));
        let carrying = |route| (0..self.bus_count).find(|&bus| self.core.route(bus) == route);
        let mut buses = routes.map(|route| route.and_then(carrying));
        for (n, route) in routes.into_iter().enumerate() {
            let (Some(route), None) = (route, buses[n]) else {
                continue;
            };
            let free = (0..self.bus_count).find(|&bus| {
                self.core.can_reroute(bus)
                    && !buses.contains(&Some(bus))
                    && self.sends.iter().all(|send| send.bus != bus)
            })?;
            self.core.set_route(free, route);
            buses[n] = Some(free);
        }
        Some(buses)
    }

    fn redirect(&mut self, source: usize, targets: Targets, buses: [Option<usize>; 3], jump: bool) {
        for send in self.sends.iter_mut().filter(|send| send.source == source) {
            send.glide.set(0.0, jump);
        }
        for ((_, gain), bus) in targets
            .into_iter()
            .flatten()
            .zip(buses.into_iter().flatten())
        {
            let is_it = |send: &Send| send.source == source && send.bus == bus;
            let index = self.sends.iter().position(is_it).unwrap_or_else(|| {
                self.sends.push(Send {
                    source,
                    bus,
                    glide: Glide::new(0.0, SEND_GLIDE_S, self.ticks_per_second),
                    gain: 0.0,
                    slope: 0.0,
                });
                self.sends.len() - 1
            });
            self.sends[index].glide.set(gain, jump);
        }
    }

    /// Writes `span` of `outputs`, which must be silent. Only the sources that are `sounding` are
    /// read.
    pub fn process(
        &mut self,
        parts: &PartResponses,
        sources: &[Tick],
        sounding: &[bool],
        span: Range<usize>,
        outputs: &mut [Tick; 2],
    ) {
        if parts.partitioning.is_empty() {
            return;
        }
        on_span(
            span.clone(),
            #[inline(always)]
            |span| {
                for send in self.sends.iter().filter(|send| sounding[send.source]) {
                    let bus = &mut self.core.input(send.bus)[span.clone()];
                    let samples = &sources[send.source][span.clone()];
                    for ((sum, sample), n) in bus.iter_mut().zip(samples).zip(span.start as i32..) {
                        *sum += sample * (send.gain + send.slope * n as f32);
                    }
                }
            },
        );
        self.core.render(&parts.responses, span, outputs);
    }
}
