//! Bursts of noise that walk round the loudspeakers.

use crate::array::scene::TestSignal;
use crate::block::{TICK, Tick};
use crate::noise::Noise;
use crate::sample::db_to_gain;
use crate::smoothing::{Glide, smoothstep};

const PERIOD_S: f64 = 0.5;
const BURST_S: f64 = 0.4;
const EDGE_S: f64 = 0.02;

/// The test signal: gated pink noise on one channel at a time.
pub(crate) struct NoiseBursts {
    /// The layout's channels, rising.
    channels: Vec<usize>,
    sample_rate: f64,
    noise: Noise,
    gain: Glide,
    burst: Option<Burst>,
}

#[derive(Clone, Copy)]
struct Burst {
    channel: usize,
    frames: usize,
}

impl NoiseBursts {
    pub fn new(mut channels: Vec<usize>, sample_rate: f64) -> Self {
        channels.sort_unstable();
        Self {
            channels,
            sample_rate,
            noise: Noise::new(0),
            gain: Glide::new(0.0, EDGE_S, sample_rate),
            burst: None,
        }
    }

    pub fn clear(&mut self) {
        (self.noise, self.burst) = (Noise::new(0), None);
    }

    /// Goes on from where `other` is.
    pub fn take_over(&mut self, other: &Self) {
        (self.noise, self.gain, self.burst) = (other.noise.clone(), other.gain, other.burst);
    }

    pub fn channel(&self) -> Option<usize> {
        self.burst.map(|burst| burst.channel)
    }

    /// The channel that sounds, and its signal.
    pub fn tick(&mut self, wanted: TestSignal, gain_db: f64) -> Option<(usize, Tick)> {
        let period = (PERIOD_S * self.sample_rate) as usize;
        let is_off = wanted == TestSignal::Off;
        if is_off && self.gain.value() == 0.0 {
            self.burst = None;
        }
        if is_off && self.burst.is_none() {
            return None;
        }
        self.gain.set(
            if is_off { 0.0 } else { db_to_gain(gain_db) },
            self.burst.is_none(),
        );
        if self.burst.is_none_or(|burst| burst.frames >= period) {
            let last = self.channel().unwrap_or(0);
            let mut channels = self.channels.iter();
            let channel = match wanted {
                TestSignal::Off => None,
                TestSignal::Walk => channels
                    .find(|&&next| next > last)
                    .or(self.channels.first()),
                TestSignal::Channel(wanted) => channels.find(|&&channel| channel == wanted),
            };
            self.burst = channel.map(|&channel| Burst { channel, frames: 0 });
        }
        let burst = self.burst.as_mut()?;
        let signal = std::array::from_fn(|frame| {
            let time_s = (burst.frames + frame) as f64 / self.sample_rate;
            let envelope = smoothstep(time_s.min(BURST_S - time_s) / EDGE_S);
            self.noise.pink() * (self.gain.next() * envelope) as f32
        });
        burst.frames += TICK;
        Some((burst.channel, signal))
    }
}
