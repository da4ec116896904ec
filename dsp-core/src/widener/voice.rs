//! The widener's whole signal path for one mode and one period.

use super::chains::Chains;
use super::mono_below::{Bass, MonoBelow};
use super::settings::{Mode, Settings};
use super::taps::{SIDE_TAPS, Width};
use super::{chains, equaliser, taps};
use crate::convolution::Convolver;
use crate::delay::History;
use crate::sample::{db_to_gain, sanitize};
use crate::smoothing::Glide;
use crate::widener::CHUNK;
use crate::{bypass, simd};

const WIDTH_GLIDE_SECONDS: f64 = 0.04;
const GAIN_GLIDE_SECONDS: f64 = 0.02;
/// A tail counts as over when it has fallen to this (-120 dB).
const SILENT: f32 = 1e-6;

pub(super) struct Voice {
    sample_rate: f64,
    mode: Mode,
    /// The distance T between taps, in samples.
    spacing: usize,
    inputs: [History; 2],
    live_outputs: [History; 2],
    chains: Chains,
    equaliser: Convolver,
    mono_below: MonoBelow,
    width: Glide,
    gain: Glide,
    side_gain: Glide,
    dry_share: Glide,
    widths: [f32; CHUNK],
    scratch: [[f32; CHUNK]; 2],
}

/// Whole samples keep the pairs exactly allpass.
fn spacing(period_hz: f64, sample_rate: f64) -> usize {
    (sample_rate / period_hz).round() as usize
}

impl Voice {
    pub fn new(equaliser: &[f32], sample_rate: f64) -> Self {
        let widest_spacing = spacing(*Settings::PERIOD_HZ.start(), sample_rate);
        let histories = |length: usize| [(); 2].map(|()| History::new(length));
        let gain = Glide::new(0.0, GAIN_GLIDE_SECONDS, sample_rate);
        Self {
            sample_rate,
            mode: Mode::Fir,
            spacing: widest_spacing,
            // This also covers the IIR pair's latency, which the bypass needs.
            inputs: histories(2 * SIDE_TAPS * widest_spacing + CHUNK),
            live_outputs: histories(widest_spacing),
            chains: Chains::new(sample_rate),
            equaliser: Convolver::new(&[[equaliser, &[]], [&[], equaliser]]),
            mono_below: MonoBelow::new(sample_rate),
            width: Glide::new(0.0, WIDTH_GLIDE_SECONDS, sample_rate),
            gain,
            side_gain: gain,
            dry_share: Glide::new(0.0, bypass::FADE_SECONDS, sample_rate),
            widths: [0.0; CHUNK],
            scratch: [[0.0; CHUNK]; 2],
        }
    }

    /// Starts from silence, with all of `settings` in effect.
    pub fn restart(&mut self, settings: &Settings) {
        self.mode = settings.mode;
        self.spacing = spacing(settings.period_hz, self.sample_rate);
        self.inputs.iter_mut().for_each(History::clear);
        self.live_outputs.iter_mut().for_each(History::clear);
        self.equaliser.reset();
        self.aim(settings, true);
    }

    pub fn can_glide_to(&self, settings: &Settings) -> bool {
        let same_taps = self.spacing == spacing(settings.period_hz, self.sample_rate);
        self.mode == settings.mode && (same_taps || self.mode == Mode::Iir)
    }

    /// Follows everything but the mode and the period.
    pub fn glide_to(&mut self, settings: &Settings) {
        self.aim(settings, false);
    }

    fn aim(&mut self, settings: &Settings, jump: bool) {
        self.width.set(settings.width_percent / 100.0, jump);
        let gain_db = if settings.bypass {
            0.0
        } else {
            settings.gain_db
        };
        self.gain.set(db_to_gain(gain_db), jump);
        self.side_gain.set(f64::from(!settings.mono_audition), jump);
        self.dry_share
            .set(f64::from(settings.bypass || settings.gain_only), jump);

        // The level pair pans everything below a quarter of its period to the left.
        let lowest_band_hz = self.sample_rate / self.spacing as f64 / 4.0;
        let bass = match (settings.mono_below_hz, self.mode) {
            (Some(hz), Mode::Level) => Bass::Centred(hz.max(lowest_band_hz)),
            (None, Mode::Level) => Bass::Unchanged(lowest_band_hz),
            (Some(hz), _) => Bass::Centred(hz),
            (None, _) => Bass::Widened,
        };
        self.chains.set(settings.mono_below_hz, jump);
        self.mono_below.set(bass, jump);
    }

    pub fn latency_samples(&self) -> usize {
        match self.mode {
            Mode::Fir | Mode::Level => SIDE_TAPS * self.spacing,
            Mode::MonoSafe | Mode::Live => self.spacing,
            Mode::Iir => equaliser::latency_samples(self.sample_rate),
        }
    }

    /// At full width, so that it holds under automation.
    pub fn tail_samples(&self) -> usize {
        let pair = match self.mode {
            Mode::Fir | Mode::Level | Mode::MonoSafe => self.latency_samples(),
            Mode::Live => SILENT.log(taps::live_gain(1.0)).ceil() as usize * self.spacing,
            Mode::Iir => (chains::TAIL_SECONDS * self.sample_rate) as usize,
        };
        pair + self.mono_below.tail_samples()
    }

    /// Processes at most [`CHUNK`] frames in place.
    pub fn process(&mut self, [left, right]: [&mut [f32]; 2]) {
        simd::vectorised(
            #[inline(always)]
            || self.widen([left, right]),
        );
        let frames = left.len();
        if self.mode == Mode::Iir {
            let [wide_left, wide_right] = self.scratch.each_mut().map(|s| &mut s[..frames]);
            wide_left.copy_from_slice(left);
            wide_right.copy_from_slice(right);
            self.equaliser
                .process(&[wide_left, wide_right], &mut [&mut *left, &mut *right]);
        }
        self.finish([left, right]);
    }

    #[inline(always)]
    fn widen(&mut self, [left, right]: [&mut [f32]; 2]) {
        let frames = left.len();
        let steady = self.width.is_settled().then(|| self.width.value() as f32);
        if steady.is_none() {
            self.widths[..frames].fill_with(|| self.width.next() as f32);
        }
        let width_from = |start| steady.map_or(Width::Moving(&self.widths[start..]), Width::Steady);
        let (spacing, width) = (self.spacing, width_from(0));

        let channels = [(&mut *left, 1.0), (&mut *right, -1.0)].into_iter();
        let histories = self.inputs.iter_mut().zip(&mut self.live_outputs);
        for ((channel, sign), (input, past_output)) in channels.zip(histories) {
            if self.mode == Mode::Live {
                for (index, part) in channel.chunks_mut(spacing).enumerate() {
                    input.push(part, sanitize);
                    taps::live(
                        input,
                        past_output,
                        spacing,
                        sign,
                        width_from(index * spacing),
                        part,
                    );
                }
                continue;
            }
            input.push(channel, sanitize);
            match self.mode {
                Mode::Fir => taps::bessel::<false>(input, spacing, sign, width, channel),
                Mode::Level => taps::bessel::<true>(input, spacing, sign, width, channel),
                Mode::Iir => channel.copy_from_slice(input.delayed(0, frames)),
                Mode::MonoSafe | Mode::Live => {}
            }
        }
        if self.mode == Mode::MonoSafe {
            taps::mono_safe(&self.inputs, spacing, width, [left, right]);
        }

        // The IIR chains come afterwards, and keep out of the bass by themselves.
        if !self.mono_below.is_off() {
            let delay = if self.mode == Mode::Iir {
                0
            } else {
                self.latency_samples()
            };
            let plain = self
                .inputs
                .each_ref()
                .map(|input| input.delayed(delay, frames));
            self.mono_below.process(plain, [left, right]);
        }
        if self.mode == Mode::Iir {
            self.chains.process(width, [left, right]);
        }
    }

    /// The gain, the mono audition and the bypass.
    ///
    /// A [`bypass::Bypass`] would not serve: [`Settings::gain_only`] needs the dry signal before
    /// the gain, and the taps' history holds it already.
    fn finish(&mut self, [left, right]: [&mut [f32]; 2]) {
        if self.gain.is_settled() && self.side_gain.rests_at(1.0) && self.dry_share.rests_at(0.0) {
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
            let (gain, dry_share) = (self.gain.next(), self.dry_share.next());
            let (wet_gain, dry_gain) =
                ((gain * (1.0 - dry_share)) as f32, (gain * dry_share) as f32);
            left[n] = wet_gain * (left[n] - removed) + dry_gain * dry[0][n];
            right[n] = wet_gain * (right[n] + removed) + dry_gain * dry[1][n];
        }
    }
}
