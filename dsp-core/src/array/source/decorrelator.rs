//! The width of a source, by decorrelation into two voices.

use crate::block::{SILENCE, TICK, Tick, ramp};
use crate::delay::History;
use crate::smoothing::smoothstep;
use crate::widener::{Width, schroeder_allpass, tap_spacing};

/// The period of the Live pair, which sets its delay.
const PERIOD_HZ: f64 = 400.0;
/// The second voice takes its half of the signal over this much width.
const SPLIT_WIDTH: f64 = 0.02;
/// Decorrelated voices add in power, and not in amplitude. This makes up for it at full width.
const FULL_WIDTH_GAIN: f64 = 1.3;

/// The delay of [`Decorrelator`] in samples.
pub(crate) fn decorrelator_latency(sample_rate: f64) -> usize {
    tap_spacing(PERIOD_HZ, sample_rate)
}

/// Splits a signal into two decorrelated ones, with the widener's Live pair.
pub(crate) struct Decorrelator {
    spacing: usize,
    input: History,
    outputs: [History; 2],
    width: f64,
}

impl Decorrelator {
    pub fn new(sample_rate: f64) -> Self {
        let spacing = decorrelator_latency(sample_rate);
        Self {
            spacing,
            input: History::new((2 * spacing + TICK).next_multiple_of(TICK)),
            outputs: [(); 2].map(|()| History::new(spacing + TICK)),
            width: 0.0,
        }
    }

    /// The frames before any of an input comes out. With width, some comes at once.
    pub fn least_delay(&self) -> usize {
        if self.width == 0.0 { self.spacing } else { 0 }
    }

    pub fn clear(&mut self) {
        self.input.clear();
        self.outputs.iter_mut().for_each(History::clear);
    }

    #[inline(always)]
    pub fn process(&mut self, signal: &Tick, width: f64, jump: bool) -> [Tick; 2] {
        let before = if jump { width } else { self.width };
        self.width = width;
        let mut voices = [SILENCE; 2];
        if before == 0.0 && width == 0.0 {
            self.input.push_tick(signal);
            voices[0].copy_from_slice(self.input.delayed(self.spacing, TICK));
        } else {
            self.widen(signal, before, width, &mut voices);
        }
        voices
    }

    fn widen(&mut self, signal: &Tick, before: f64, width: f64, voices: &mut [Tick; 2]) {
        if before == 0.0 {
            // Without width, the pair has been a plain delay.
            let past = self.input.delayed(self.spacing, self.spacing);
            (self.outputs.iter_mut()).for_each(|output| output.push(past, |sample| sample));
        }
        let widths = ramp(before as f32, width as f32);
        self.input.push_tick(signal);
        for ((voice, past), sign) in voices.iter_mut().zip(&mut self.outputs).zip([1.0, -1.0]) {
            schroeder_allpass(
                &self.input,
                past,
                self.spacing,
                sign,
                Width::Moving(&widths),
                voice,
            );
        }
        let gains = |width: f64| {
            let second = 0.5 * smoothstep(width / SPLIT_WIDTH);
            let gain = 1.0 + (FULL_WIDTH_GAIN - 1.0) * smoothstep(width);
            [1.0 - second, second].map(|weight| (weight * gain) as f32)
        };
        for (voice, (from, to)) in voices
            .iter_mut()
            .zip(gains(before).into_iter().zip(gains(width)))
        {
            (voice.iter_mut().zip(ramp(from, to))).for_each(|(sample, gain)| *sample *= gain);
        }
    }
}
