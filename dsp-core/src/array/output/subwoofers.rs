//! Bass management for layouts with subwoofers.

use std::f64::consts::SQRT_2;

use crate::array::settings::Settings;
use crate::block::{SILENCE, Tick};
use crate::delay::{Delay, MIN_DELAY, ReadPoint};
use crate::filter::{Biquad, BiquadState, prewarp};
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::sample::db_to_gain;

/// A subwoofer gets no quieter for a listener nearer than this many metres.
const NEAREST: f64 = 1.0;

/// One half of a fourth-order Linkwitz-Riley crossover.
#[derive(Clone, Copy)]
struct Branch(Biquad, [BiquadState; 2]);

impl Branch {
    fn process(&mut self, signal: &mut Tick) {
        let Self(section, states) = self;
        for sample in signal {
            let filter = |x, state: &mut BiquadState| state.process(section, x);
            *sample = states.iter_mut().fold(f64::from(*sample), filter) as f32;
        }
    }
}

/// One source's way into the bus.
struct Send {
    high_pass: Branch,
    delay: Delay,
}

/// Sends the bass of all sources to the subwoofers, timed and levelled for the reference point.
pub(crate) struct Subwoofers {
    sends: Vec<Send>,
    bus: Tick,
    low_pass: Branch,
    subwoofers: Vec<(Vec2, Delay)>,
    /// One over the number of subwoofers in the layout, also those of other slices.
    gain_each: f64,
    /// The most gain from the bus to a subwoofer.
    limit: f64,
    samples_per_metre: f64,
    /// The delay of a subwoofer that stands at the reference point.
    lead: f64,
}

impl Subwoofers {
    /// For the subwoofers at `positions`, of `total` in the layout. A source sounds `latency`
    /// samples after its input, and at most `longest_path` samples from the reference point.
    /// Its pressure there is at most one over `radius`.
    pub fn new(
        sources: usize,
        (positions, total): (Vec<Vec2>, usize),
        settings: &Settings,
        radius: f64,
        sample_rate: f64,
        [latency, longest_path]: [f64; 2],
    ) -> Self {
        let corner = prewarp(settings.subwoofer_hz, sample_rate);
        let poles = [1.0, SQRT_2 * corner, corner * corner];
        let branch = |zeros| Branch(Biquad::bilinear(zeros, poles), Default::default());
        let send = |_| Send {
            high_pass: branch([1.0, 0.0, 0.0]),
            delay: Delay::new(longest_path + MIN_DELAY as f64),
        };
        Self {
            sends: (0..sources).map(send).collect(),
            bus: SILENCE,
            low_pass: branch([0.0, 0.0, corner * corner]),

            subwoofers: positions
                .into_iter()
                .map(|at| (at, Delay::new(latency)))
                .collect(),
            gain_each: (total as f64).recip(),
            limit: db_to_gain(settings.max_gain_db) * radius,
            samples_per_metre: sample_rate / SPEED_OF_SOUND,
            lead: latency - MIN_DELAY as f64,
        }
    }

    pub fn clear(&mut self) {
        for send in &mut self.sends {
            send.high_pass.1 = Default::default();
            send.delay.clear();
        }
        self.low_pass.1 = Default::default();
        self.subwoofers
            .iter_mut()
            .for_each(|(_, delay)| delay.clear());
    }

    /// Takes the bass out of a source's `signal`. It is to have `pressure` at the reference point,
    /// `path` metres after it sounds.
    pub fn add_source(
        &mut self,
        source: usize,
        signal: &mut Tick,
        path: f64,
        pressure: f64,
        jump: bool,
    ) {
        let send = &mut self.sends[source];
        let read = ReadPoint {
            delay: MIN_DELAY as f64 + path * self.samples_per_metre,
            gain: pressure as f32,
        };
        send.delay.process(signal, &mut self.bus, read, jump);
        send.high_pass.process(signal);
    }

    /// Adds this tick's bass to the subwoofers' `feeds`.
    pub fn feed_subwoofers(&mut self, reference: Vec2, feeds: &mut [Tick], jump: bool) {
        self.low_pass.process(&mut self.bus);
        let bus = std::mem::replace(&mut self.bus, SILENCE);
        for ((position, delay), feed) in self.subwoofers.iter_mut().zip(feeds) {
            let distance = (*position - reference).length();
            let read = ReadPoint {
                delay: self.lead - distance * self.samples_per_metre,
                gain: (self.gain_each * distance.max(NEAREST)).min(self.limit) as f32,
            };
            delay.process(&bus, feed, read, jump);
        }
    }
}
