//! The engine's small gliding processors. Each works on one span of a tick, and gives a frame
//! the same value wherever a block was cut.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::settings::Settings;
use crate::block::{TICK, Tick};
use crate::delay::{History, history_for, read_each};
use crate::filter::{Svf, SvfState, prewarp};
use crate::simd::{CacheAligned, add, vectorised};
use crate::smoothing::Glide;

const LEVEL_GLIDE_S: f64 = 0.03;
const CUTOFF_GLIDE_S: f64 = 0.05;

/// A gain.
pub(super) struct Fader(pub Glide);

impl Fader {
    pub fn new(gain: f64, sample_rate: f64) -> Self {
        Self(Glide::new(gain, LEVEL_GLIDE_S, sample_rate))
    }

    #[inline(always)]
    pub fn apply(&mut self, channels: &mut [Tick], span: Range<usize>) {
        if !self.0.is_settled() {
            for n in span {
                let gain = self.0.next() as f32;
                channels.iter_mut().for_each(|channel| channel[n] *= gain);
            }
        } else if self.0.value() != 1.0 {
            let gain = self.0.value() as f32;
            for channel in channels {
                channel[span.clone()].iter_mut().for_each(|x| *x *= gain);
            }
        }
    }
}

/// `sum += samples`, channel by channel.
#[inline(always)]
pub(super) fn add_channels(sum: &mut [Tick], samples: &[Tick], span: Range<usize>) {
    for (sum, samples) in sum.iter_mut().zip(samples) {
        add(&mut sum[span.clone()], &samples[span.clone()]);
    }
}

/// A delay that reaches down to zero, and is a plain copy while it rests on a whole sample.
pub(super) struct Delay {
    /// None if the longest delay is zero.
    history: Option<History>,
    /// A new target counts from the start of a tick.
    pub samples: Glide,
    /// The whole samples at which it rests in this tick, if it does.
    resting: Option<usize>,
    /// Otherwise, each frame's delay.
    delays: CacheAligned<[f64; TICK]>,
}

impl Delay {
    pub fn new(longest: usize, glide_s: f64, sample_rate: f64) -> Self {
        Self {
            history: (longest > 0).then(|| history_for(longest)),
            samples: Glide::new(0.0, glide_s, sample_rate),
            resting: Some(0),
            delays: CacheAligned([0.0; TICK]),
        }
    }

    pub fn clear(&mut self) {
        self.history.iter_mut().for_each(History::clear);
    }

    #[inline(always)]
    pub fn apply(&mut self, samples: &mut Tick, span: Range<usize>) {
        if span.start == 0 {
            let whole = self.samples.value() as u32;
            self.resting = (self.samples.rests_at(whole.into())).then_some(whole as usize);
            if self.resting.is_none() {
                self.glide();
            }
        }
        let Some(history) = &mut self.history else {
            return;
        };
        // A copy cannot overlap the history, so the compiler moves it in vectors.
        history.push(&CacheAligned(*samples).0[span.clone()], |sample| sample);
        let block = &mut samples[span.clone()];
        match self.resting {
            Some(0) => {}
            Some(whole) => block.copy_from_slice(history.delayed(whole, block.len())),
            None => read_each(history, &self.delays.0[span], block),
        }
    }

    fn glide(&mut self) {
        vectorised(
            #[inline(always)]
            || self.delays.0 = self.samples.next_values(),
        );
    }
}

/// A Butterworth high-pass or low-pass that fades in and out, and does nothing at all when off.
pub(super) struct CutFilter {
    is_high_pass: bool,
    mix: Glide,
    log_hz: Glide,
    filter: Svf,
    states: [SvfState; 2],
    sample_rate: f64,
}

impl CutFilter {
    pub fn new(is_high_pass: bool, sample_rate: f64) -> Self {
        Self {
            is_high_pass,
            mix: Glide::new(0.0, LEVEL_GLIDE_S, sample_rate),
            log_hz: Glide::new(0.0, CUTOFF_GLIDE_S, sample_rate),
            filter: Svf::default(),
            states: Default::default(),
            sample_rate,
        }
    }

    pub fn set(&mut self, cutoff_hz: Option<f64>, jump: bool) {
        let cutoff_hz = cutoff_hz.filter(|hz| !hz.is_nan());
        if let Some(hz) = cutoff_hz {
            let was_off = self.mix.rests_at(0.0);
            if was_off {
                self.clear();
            }
            let (lowest, highest) = Settings::CUT_HZ.into_inner();
            self.log_hz
                .set(hz.clamp(lowest, highest).ln(), jump || was_off);
            self.tune();
        }
        self.mix.set(f64::from(cutoff_hz.is_some()), jump);
    }

    pub fn clear(&mut self) {
        self.states = Default::default();
    }

    fn tune(&mut self) {
        let hz = self.log_hz.value().exp().min(0.45 * self.sample_rate);
        self.filter = Svf::new(prewarp(hz, self.sample_rate), SQRT_2);
    }

    pub fn apply(&mut self, channels: &mut [Tick; 2], span: Range<usize>) {
        for n in span {
            if self.mix.rests_at(0.0) {
                return;
            }
            if !self.log_hz.is_settled() {
                self.log_hz.next();
                self.tune();
            }
            let mix = self.mix.next();
            for (channel, state) in channels.iter_mut().zip(&mut self.states) {
                let input = f64::from(channel[n]);
                let filtered = if self.is_high_pass {
                    state.high_pass(&self.filter, input)
                } else {
                    state.low_pass(&self.filter, input)
                };
                channel[n] = (input + mix * (filtered - input)) as f32;
            }
        }
    }
}

/// Shortens a convolution's decay by exponential windowing, without touching its response.
///
/// The input is multiplied by a gain that grows exponentially, and the output is divided by it.
/// Whatever spends the time t in between is thereby damped by exp(-rate·t), and if the rate moves,
/// the sound that is already ringing follows at once, as it would in a real room.
pub(super) struct Damping {
    /// In nepers per sample. It moves once a tick.
    pub rate: Glide,
    gain: f64,
    /// The gains for this tick, unless they are all one.
    growth: Option<[Tick; 2]>,
}

impl Damping {
    /// The gain at which it is brought back to one, together with all that is ringing.
    const HIGHEST_GAIN: f64 = 1e9;

    pub fn new(sample_rate: f64) -> Self {
        Self {
            rate: Glide::new(0.0, CUTOFF_GLIDE_S, sample_rate / TICK as f64),
            gain: 1.0,
            growth: None,
        }
    }

    pub fn clear(&mut self) {
        (self.gain, self.growth) = (1.0, None);
    }

    /// Moves on one tick. Returns a factor if the convolution's state must first be scaled by it.
    pub fn begin_tick(&mut self) -> Option<f32> {
        let rate = self.rate.next();
        let is_due = self.gain > Self::HIGHEST_GAIN || (rate == 0.0 && self.gain != 1.0);
        let rescale = is_due.then(|| std::mem::replace(&mut self.gain, 1.0).recip() as f32);
        self.growth = (rate != 0.0).then(|| {
            let step = rate.exp();
            let rising: Tick = std::array::from_fn(|_| {
                self.gain *= step;
                self.gain as f32
            });
            [rising, rising.map(f32::recip)]
        });
        rescale
    }

    #[inline(always)]
    pub fn before(&self, input: &mut Tick, span: Range<usize>) {
        self.multiply(0, input, span);
    }

    #[inline(always)]
    pub fn after(&self, output: &mut Tick, span: Range<usize>) {
        self.multiply(1, output, span);
    }

    #[inline(always)]
    fn multiply(&self, curve: usize, samples: &mut Tick, span: Range<usize>) {
        if let Some(growth) = &self.growth {
            for (sample, gain) in samples[span.clone()].iter_mut().zip(&growth[curve][span]) {
                *sample *= gain;
            }
        }
    }
}
