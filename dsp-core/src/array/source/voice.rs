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

/// Where a read stands, and where it glides to in the next tick.
#[derive(Clone, Copy, Default)]
struct Read {
    now: ReadPoint,
    target: ReadPoint,
    is_listed: bool,
    /// The step of the source in which the target was set.
    step: u64,
}

pub(crate) struct Voice {
    /// What `placement` and the reads were worked out for: the source and the reference point.
    pub placed: Option<(VirtualSource, Vec2)>,
    pub placement: Placement,
    /// The read for each loudspeaker, and the outputs of those that have or will have any gain.
    reads: Vec<Read>,
    audible: Vec<usize>,
    /// The read for the filters.
    modal: Read,
    /// How often the reads have had new targets.
    steps: u64,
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
            reads: vec![Read::default(); speakers],
            audible: Vec::with_capacity(speakers),
            modal: Read::default(),
            steps: 0,
            motion: Motion::Moving,
            resting: Vec::with_capacity(speakers),
            flat: 0.0,
            state: PrefilterState::default(),
            line: DelayLine::new(longest_delay),
            sounding_ticks: 0,
            line_ticks: (longest_delay as usize + TAPS).div_ceil(TICK) + 2,
        }
    }

    /// Sets the reads to glide to in the next tick, by output. The others fade out where they are.
    #[inline(always)]
    pub fn retarget(
        &mut self,
        targets: impl Iterator<Item = (usize, ReadPoint)>,
        modal: ReadPoint,
    ) {
        for &output in &self.audible {
            self.reads[output].target.gain = 0.0;
        }
        for (output, target) in targets {
            let read = &mut self.reads[output];
            if !read.is_listed && target.gain != 0.0 {
                // It fades in from where it would have been, if that is known.
                let before = if read.step == self.steps {
                    read.target
                } else {
                    target
                };
                read.now = ReadPoint {
                    gain: 0.0,
                    ..before
                };
                read.is_listed = true;
                self.audible.push(output);
            }
            (read.target, read.step) = (target, self.steps + 1);
        }
        self.steps += 1;
        (self.modal.target, self.motion) = (modal, Motion::Moving);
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
            for read in self.reads.iter_mut().chain([&mut self.modal]) {
                read.now = read.target;
            }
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
        if self.modal.now.gain != 0.0 || self.modal.target.gain != 0.0 {
            (self.line).add_to(simd, modal, self.modal.now, self.modal.target);
        }
        self.modal.now = self.modal.target;
        match self.motion {
            Motion::Moving => return self.glide(simd, feeds),
            Motion::Arrived => self.rest(),
            Motion::Resting => {}
        }
        self.line.add_fixed(simd, feeds, &self.resting);
    }

    /// Adds the loudspeakers' reads to their `feeds`, on the way to their targets.
    #[inline(always)]
    fn glide<S: Simd>(&mut self, simd: S, feeds: &mut [Tick]) {
        let mut has_ended = false;
        for &output in &self.audible {
            let read = &mut self.reads[output];
            (self.line).add_to(simd, &mut feeds[output], read.now, read.target);
            read.now = read.target;
            has_ended |= read.now.gain == 0.0;
        }
        if has_ended {
            self.drop_silent_reads();
        }
        self.motion = Motion::Arrived;
    }

    fn drop_silent_reads(&mut self) {
        self.audible.retain(|&output| {
            let read = &mut self.reads[output];
            read.is_listed = read.now.gain != 0.0;
            read.is_listed
        });
    }

    fn rest(&mut self) {
        self.drop_silent_reads();
        let fixed = |&output: &usize| self.line.fixed_read(output, self.reads[output].now);
        self.resting.clear();
        self.resting.extend(self.audible.iter().map(fixed));
        self.motion = Motion::Resting;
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
