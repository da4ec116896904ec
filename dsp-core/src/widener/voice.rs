//! The widener's whole signal path for one mode and one period.

use super::mode::{CHUNK, FilterPair, Width};
use super::mono_below::MonoBelow;
use super::settings::{Mode, Settings, tap_spacing, widest_spacing};
use crate::bypass;
use crate::choice::Choice;
use crate::delay::History;
use crate::sample::db_to_gain;
use crate::smoothing::Glide;

const WIDTH_GLIDE_SECONDS: f64 = 0.04;
const GAIN_GLIDE_SECONDS: f64 = 0.02;

pub(super) struct Voice {
    sample_rate: f64,
    mode: Mode,
    /// The distance T between taps, in samples.
    spacing: usize,
    inputs: [History; 2],
    /// The filters of every mode, so that a change allocates nothing.
    pairs: Vec<Box<dyn FilterPair>>,
    mono_below: MonoBelow,
    width: Glide,
    gain: Glide,
    side_gain: Glide,
    dry_mix: Glide,
    widths: [f32; CHUNK],
}

impl Voice {
    /// `pairs` are in the order of [`Mode::ALL`].
    pub fn new(pairs: Vec<Box<dyn FilterPair>>, sample_rate: f64) -> Self {
        let spacing = widest_spacing(sample_rate);
        let latencies = pairs.iter().map(|pair| pair.latency_samples(spacing));
        let history = 2 * latencies.max().unwrap_or(0) + CHUNK;
        let gain = Glide::new(0.0, GAIN_GLIDE_SECONDS, sample_rate);
        Self {
            sample_rate,
            mode: Mode::default(),
            spacing,
            inputs: [(); 2].map(|()| History::new(history)),
            pairs,
            mono_below: MonoBelow::new(sample_rate),
            width: Glide::new(0.0, WIDTH_GLIDE_SECONDS, sample_rate),
            gain,
            side_gain: gain,
            dry_mix: Glide::new(0.0, bypass::FADE_SECONDS, sample_rate),
            widths: [0.0; CHUNK],
        }
    }

    /// Starts from silence, with all of `settings` in effect.
    pub fn restart(&mut self, settings: &Settings) {
        self.mode = settings.mode;
        self.spacing = tap_spacing(settings.period_hz, self.sample_rate);
        self.inputs.iter_mut().for_each(History::clear);
        self.set_targets(settings, true);
    }

    pub fn can_glide_to(&self, settings: &Settings) -> bool {
        let same_taps = self.spacing == tap_spacing(settings.period_hz, self.sample_rate);
        self.mode == settings.mode && (same_taps || !self.pair().has_period())
    }

    fn pair(&self) -> &dyn FilterPair {
        &*self.pairs[self.mode.index()]
    }

    /// Follows everything but the mode and the period.
    pub fn glide_to(&mut self, settings: &Settings) {
        self.set_targets(settings, false);
    }

    fn set_targets(&mut self, settings: &Settings, jump: bool) {
        self.width.set(settings.width_percent / 100.0, jump);
        let gain_db = if settings.bypass {
            0.0
        } else {
            settings.gain_db
        };
        self.gain.set(db_to_gain(gain_db), jump);
        self.side_gain.set(f64::from(!settings.mono_audition), jump);
        self.dry_mix
            .set(f64::from(settings.bypass || settings.gain_only), jump);
        let pair = &mut self.pairs[self.mode.index()];
        pair.set(settings, jump);
        self.mono_below.set(pair.bass(settings, self.spacing), jump);
    }

    pub fn latency_samples(&self) -> usize {
        self.pair().latency_samples(self.spacing)
    }

    pub fn tail_samples(&self) -> usize {
        self.pair().tail_samples(self.spacing) + self.mono_below.tail_samples()
    }

    /// Processes at most [`CHUNK`] frames in place.
    pub fn process(&mut self, [left, right]: [&mut [f32]; 2]) {
        let width = if self.width.is_settled() {
            Width::Steady(self.width.value() as f32)
        } else {
            self.widths[..left.len()].fill_with(|| self.width.next() as f32);
            Width::Moving(&self.widths)
        };
        let (pair, crossover) = (&mut self.pairs[self.mode.index()], &mut self.mono_below);
        pair.process(
            &mut self.inputs,
            self.spacing,
            width,
            crossover,
            [left, right],
        );
        self.finish([left, right]);
    }

    /// The gain, the mono audition and the bypass.
    ///
    /// A [`bypass::Bypass`] would not serve: [`Settings::gain_only`] needs the dry signal before
    /// the gain, and the taps' history holds it already.
    fn finish(&mut self, [left, right]: [&mut [f32]; 2]) {
        if self.gain.is_settled() && self.side_gain.rests_at(1.0) && self.dry_mix.rests_at(0.0) {
            let gain = self.gain.value() as f32;
            if gain != 1.0 {
                left.iter_mut().for_each(|sample| *sample *= gain);
                right.iter_mut().for_each(|sample| *sample *= gain);
            }
            return;
        }
        let (latency, frames) = (self.latency_samples(), left.len());
        let dry = self
            .inputs
            .each_ref()
            .map(|input| input.delayed(latency, frames));
        for n in 0..frames {
            let removed = (1.0 - self.side_gain.next()) as f32 * (left[n] - right[n]) / 2.0;
            let (gain, dry_mix) = (self.gain.next(), self.dry_mix.next());
            let (wet_gain, dry_gain) = ((gain * (1.0 - dry_mix)) as f32, (gain * dry_mix) as f32);
            left[n] = wet_gain * (left[n] - removed) + dry_gain * dry[0][n];
            right[n] = wet_gain * (right[n] + removed) + dry_gain * dry[1][n];
        }
    }
}
