//! Binaural rendering of the loudspeakers for a listener who may walk and turn: a delay and a pair
//! of HRIRs for each.

use super::direct::{NEAREST, unit_distance};
use super::head::Head;
use super::hrtfs::Hrtfs;
use super::pose::Pose;
use crate::block::{SILENCE, TICK, Tick};
use crate::convolution::{Filters, FrameShape, OverlapSave};
use crate::delay::{Delay, MIN_DELAY, ReadPoint};
use crate::geometry::{SPEED_OF_SOUND, Vec2, wrap_deg};
use crate::layout::Layout;
use crate::smoothing::{Glide, PositionGlide};

/// Short, since a tracked head notices a late turn.
const TURN_SECONDS: f64 = 0.05;
/// A transform is this many hops long.
const HOPS: usize = 4;
/// Three hops hold 8 ms, and all but 0.1 % of an HRIR's energy.
const HOP_SECONDS: f64 = 0.0026;
/// How far outside the array the listener can go, in metres.
const FARTHEST_LISTENER: f64 = 10.0;

struct Path {
    position: Vec2,
    delay: Delay,
}

pub(crate) struct Headphones {
    paths: Vec<Path>,
    arrivals: Vec<Tick>,
    frames: OverlapSave,
    hrtfs: Hrtfs,
    position: PositionGlide,
    heading: Glide,
    /// What the filters are for.
    filtered_for: Pose,
    centre: Vec2,
    range: f64,
    unit_distance: f64,
    samples_per_metre: f64,
    latency: usize,
    tail: usize,
}

impl Headphones {
    /// The longest delay from a loudspeaker of an array with this `reach`, in metres.
    pub fn longest_path(reach: f64) -> f64 {
        2.0 * reach + FARTHEST_LISTENER
    }

    /// Takes feeds in the order of [`Layout::loudspeakers`].
    pub fn new(layout: &Layout, centre: Vec2, reach: f64, sample_rate: f64) -> Self {
        let hrirs = Head::kemar().equalised().at_rate(sample_rate);
        let hop = ((HOP_SECONDS * sample_rate) as usize).next_multiple_of(TICK);
        let (size, taps) = (HOPS * hop, hrirs.taps().min((HOPS - 1) * hop));
        let shape = FrameShape {
            inputs: layout.loudspeakers().len(),
            outputs: 2,
            hop,
            size,
            bins: size / 2,
            spread: false,
        };
        let samples_per_metre = sample_rate / SPEED_OF_SOUND;
        let longest = Self::longest_path(reach) * samples_per_metre + MIN_DELAY as f64;
        let path = |position| Path {
            position,
            delay: Delay::new(longest),
        };
        let ticks_per_second = sample_rate / TICK as f64;
        Self {
            paths: (layout.loudspeakers().iter().map(|s| path(s.position))).collect(),
            arrivals: vec![SILENCE; shape.inputs],
            frames: OverlapSave::new(shape),
            hrtfs: Hrtfs::new(&hrirs, taps, shape),
            position: PositionGlide::new(ticks_per_second),
            heading: Glide::new(0.0, TURN_SECONDS, ticks_per_second),
            filtered_for: Pose::default(),
            centre,
            range: reach + FARTHEST_LISTENER,
            unit_distance: unit_distance(layout),
            samples_per_metre,
            latency: MIN_DELAY + shape.latency() + hrirs.latency_samples(),
            tail: longest as usize + taps,
        }
    }

    pub fn latency(&self) -> usize {
        self.latency
    }

    pub fn tail(&self) -> usize {
        self.tail
    }

    pub fn clear(&mut self) {
        self.paths.iter_mut().for_each(|path| path.delay.clear());
        self.frames.clear();
    }

    /// Gives the left and the right ear's signals.
    pub fn tick(&mut self, listener: Pose, feeds: &[Tick], jump: bool) -> [&Tick; 2] {
        let offset = listener.position - self.centre;
        let position = self.centre + offset * (self.range / offset.length()).min(1.0);
        // The head turns the short way round.
        let now = if jump { 0.0 } else { self.heading.value() };
        let turns = ((now - listener.heading_deg) / 360.0).round();
        self.heading.set(listener.heading_deg + 360.0 * turns, jump);
        let pose = Pose {
            position: self.position.next(position, jump),
            heading_deg: wrap_deg(self.heading.next()),
        };
        if jump || (self.frames.starts_frame() && pose != self.filtered_for) {
            (self.hrtfs).aim(self.paths.iter().map(|path| pose.azimuth_of(path.position)));
            self.filtered_for = pose;
        }
        if jump {
            self.hrtfs.settle();
        }
        for ((path, feed), arrival) in self.paths.iter_mut().zip(feeds).zip(&mut self.arrivals) {
            let distance = (path.position - pose.position).length();
            let read = ReadPoint {
                delay: MIN_DELAY as f64 + distance * self.samples_per_metre,
                gain: (self.unit_distance / distance.max(NEAREST)) as f32,
            };
            *arrival = SILENCE;
            path.delay.process(feed, arrival, read, jump);
        }
        self.frames.tick(&self.arrivals, &mut self.hrtfs);
        [self.frames.output(0), self.frames.output(1)]
    }
}
