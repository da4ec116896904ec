//! A renderer's master section: the bypass and the master mute.
//!
//! Both act on the outputs, so that they answer at once whatever the latency. Each renderer has its
//! own bypass delay, and the engine's crossfade between renderers covers a change of latency.

use super::trim::Trim;
use crate::array::scene::Scene;
use crate::array::settings::Settings;
use crate::block::{SILENCE, TICK, Tick};
use crate::bypass::FADE_SECONDS;
use crate::delay::History;
use crate::simd::add;
use crate::smoothing::Glide;

/// From one input, after its gain, to the output of the same number.
struct DryPath {
    history: History,
    /// The feed of the loudspeaker on that output, if there is one.
    feed: Option<usize>,
    /// That loudspeaker's trim, as far as it turns it down.
    gain: f32,
}

pub(crate) struct Master {
    paths: Vec<DryPath>,
    latency_samples: usize,
    bypass: Glide,
    mute: Glide,
    /// This tick's gain of the rendering, unless that is 1 throughout.
    wet_gain: Option<Tick>,
    /// This tick's gain of the bypass, unless that is 0 throughout.
    dry_gain: Option<Tick>,
}

impl Master {
    /// For that many inputs that have an output, and the `speakers` of the renderer's feeds.
    pub fn new(
        inputs: usize,
        speakers: &[Trim],
        settings: &Settings,
        latency_samples: usize,
        sample_rate: f64,
    ) -> Self {
        // Headphones leave the further outputs silent, which may still be wired to loudspeakers.
        let (inputs, speakers) = match settings.headphones {
            true => (inputs.min(2), &[][..]),
            false => (inputs, speakers),
        };
        let path = |input: usize| {
            let channel = settings.first_output.saturating_add(input);
            let feed = (speakers.iter()).position(|output| output.speaker.channel == channel);
            DryPath {
                history: History::new(latency_samples + TICK),
                feed,
                gain: feed.map_or(1.0, |feed| {
                    speakers[feed].speaker.gain.abs().min(1.0) as f32
                }),
            }
        };
        let off = Glide::new(0.0, FADE_SECONDS, sample_rate);
        Self {
            paths: (0..inputs).map(path).collect(),
            latency_samples,
            bypass: off,
            mute: off,
            wet_gain: None,
            dry_gain: None,
        }
    }

    pub fn clear(&mut self) {
        self.paths.iter_mut().for_each(|path| path.history.clear());
    }

    /// Goes on from where `other` is, whatever the scene was when this one was built.
    pub fn take_over(&mut self, other: &Self) {
        (self.bypass, self.mute) = (other.bypass, other.mute);
    }

    /// Remembers a tick of a source, after its gain.
    #[inline(always)]
    pub fn capture(&mut self, source: usize, signal: &Tick) {
        if let Some(path) = self.paths.get_mut(source) {
            path.history.push(signal, |sample| sample);
        }
    }

    /// Moves the fades on by one tick.
    pub fn follow(&mut self, scene: &Scene, jump: bool) {
        self.bypass.set(f64::from(scene.bypass), jump);
        self.mute.set(f64::from(scene.muted), jump);
        let is_rendering = self.bypass.rests_at(0.0);
        if is_rendering && self.mute.rests_at(0.0) {
            (self.wet_gain, self.dry_gain) = (None, None);
            return;
        }
        let (mut wet, mut dry) = (SILENCE, SILENCE);
        for (wet, dry) in wet.iter_mut().zip(&mut dry) {
            let (bypass, open) = (self.bypass.next(), 1.0 - self.mute.next());
            (*wet, *dry) = ((open * (1.0 - bypass)) as f32, (open * bypass) as f32);
        }
        (self.wet_gain, self.dry_gain) = (Some(wet), (!is_rendering).then_some(dry));
    }

    /// Turns rendered signals down for the bypass and the mute.
    pub fn fade(&self, signals: &mut [Tick]) {
        let Some(gains) = &self.wet_gain else { return };
        for signal in signals {
            (signal.iter_mut().zip(gains)).for_each(|(sample, gain)| *sample *= gain);
        }
    }

    /// Adds the delayed inputs to the `outputs`, and for the meters to their loudspeakers' `feeds`.
    pub fn add_bypass(&self, outputs: &mut [Tick], feeds: &mut [Tick]) {
        let Some(gains) = &self.dry_gain else { return };
        for (path, output) in self.paths.iter().zip(outputs) {
            let delayed = path.history.delayed(self.latency_samples, TICK);
            let dry: Tick = std::array::from_fn(|at| delayed[at] * gains[at] * path.gain);
            add(output, &dry);
            if let Some(feed) = path.feed {
                add(&mut feeds[feed], &dry);
            }
        }
    }
}
