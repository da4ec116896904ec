//! One virtual source's way through the pre-filter and its delay line to the loudspeakers.

use pulp::Simd;

use crate::array::method::{Placement, Prefilter, PrefilterState, VirtualSource};
use crate::block::{SILENCE, TICK, Tick, ramp};
use crate::delay::{DelayLine, FixedRead, ReadPoint, TAPS};
use crate::geometry::Vec2;

/// A decaying filter counts as silent below this (-300 dB).
const INAUDIBLE: f32 = 1e-15;

#[derive(Clone, Copy, PartialEq)]
enum Motion {
    /// The reads have new targets.
    Moving,
    /// They have reached them.
    Arrived,
    /// They have stayed there, and are listed in `resting`.
    Resting,
}

pub(crate) struct Voice {
    /// What `placement` and `targets` were worked out for: the source and the reference point.
    pub placed: Option<(VirtualSource, Vec2)>,
    pub placement: Placement,
    /// One read for each loudspeaker, and then the one for the filters.
    targets: Vec<ReadPoint>,
    reads: Vec<ReadPoint>,
    motion: Motion,
    /// The loudspeakers' reads that have any gain, while nothing moves.
    resting: Vec<FixedRead>,
    flat: f32,
    state: PrefilterState,
    line: DelayLine,
    /// The ticks until the last sound has left the line, and how many that takes in all.
    sounding_ticks: usize,
    line_ticks: usize,
}

impl Voice {
    pub fn new(speakers: usize, longest_delay: f64) -> Self {
        Self {
            placed: None,
            placement: Placement::default(),
            targets: vec![ReadPoint::default(); speakers + 1],
            reads: vec![ReadPoint::default(); speakers + 1],
            motion: Motion::Moving,
            resting: Vec::with_capacity(speakers),
            flat: 0.0,
            state: PrefilterState::default(),
            line: DelayLine::new(longest_delay),
            sounding_ticks: 0,
            line_ticks: (longest_delay as usize + TAPS).div_ceil(TICK) + 2,
        }
    }

    /// The reads to glide to in the next tick.
    pub fn retarget(&mut self) -> &mut [ReadPoint] {
        self.motion = Motion::Moving;
        &mut self.targets
    }

    pub fn is_sounding(&self) -> bool {
        self.sounding_ticks > 0
    }

    pub fn clear(&mut self) {
        if self.is_sounding() {
            self.line.clear();
        }
        (self.state, self.sounding_ticks) = (PrefilterState::default(), 0);
    }

    /// Adds one tick to each of `feeds`, and overwrites `modal`.
    #[inline(always)]
    pub fn tick<S: Simd>(
        &mut self,
        simd: S,
        prefilter: &Prefilter,
        input: &Tick,
        feeds: &mut [Tick],
        modal: &mut Tick,
    ) {
        *modal = SILENCE;
        let flat = self.placement.flat as f32;
        if !self.is_sounding() {
            if is_inaudible(input) {
                return;
            }
            self.reads.copy_from_slice(&self.targets);
            self.motion = Motion::Arrived;
            (self.flat, self.state) = (flat, PrefilterState::default());
        }
        let mut signal = prefilter.process(simd, &mut self.state, input);
        if flat > 0.0 || self.flat > 0.0 {
            for ((sample, plain), flat) in signal.iter_mut().zip(input).zip(ramp(self.flat, flat)) {
                *sample += flat * (plain - *sample);
            }
        }
        self.flat = flat;
        if is_inaudible(&signal) {
            signal = SILENCE;
            self.sounding_ticks = self.sounding_ticks.saturating_sub(1);
        } else {
            self.sounding_ticks = self.line_ticks;
        }
        self.line.write(simd, &signal);
        if self.motion == Motion::Arrived {
            self.motion = Motion::Resting;
            self.resting.clear();
            let reads = self.reads[..feeds.len()]
                .iter()
                .enumerate()
                .filter(|(_, read)| read.gain != 0.0);
            self.resting
                .extend(reads.map(|(output, &read)| self.line.fixed_read(output, read)));
        }
        let first = if self.motion == Motion::Resting {
            self.line.add_fixed(simd, feeds, &self.resting);
            feeds.len()
        } else {
            0
        };
        for (index, (read, &target)) in
            (first..).zip(self.reads[first..].iter_mut().zip(&self.targets[first..]))
        {
            if read.gain != 0.0 || target.gain != 0.0 {
                (self.line).add_to(simd, feeds.get_mut(index).unwrap_or(modal), *read, target);
            }
            *read = target;
        }
        if self.motion == Motion::Moving {
            self.motion = Motion::Arrived;
        }
    }
}

#[inline(always)]
fn is_inaudible(signal: &Tick) -> bool {
    // The bits of positive floats are in the order of their values, and their maximum vectorises.
    signal
        .iter()
        .fold(0, |peak, sample| sample.abs().to_bits().max(peak))
        < INAUDIBLE.to_bits()
}
