//! The widener: the voice that is heard, and the crossfade to another mode or period.

use super::mode::CHUNK;
use super::settings::{Mode, Settings};
use super::voice::Voice;
use crate::choice::Choice;
use crate::sample::{FlushDenormals, UnsupportedRate, check_rate, sanitize};
use std::f64::consts::PI;

const FADE_SECONDS: f64 = 0.03;

/// A stereo widener. Only [`Self::new`] and [`Self::response`] allocate.
pub struct Widener {
    settings: Settings,
    pub(super) sample_rate: f64,
    heard: Box<Voice>,
    /// Another mode or period has other delays, so it cannot glide. It starts up in this voice.
    incoming: Box<Voice>,
    /// Frames since the change to the incoming voice began.
    change_age: Option<usize>,
    started: bool,
}

impl Widener {
    /// A widener that holds the full effect of `settings` from its first sample.
    pub fn new(settings: &Settings, sample_rate: f64) -> Result<Self, UnsupportedRate> {
        let sample_rate = check_rate(sample_rate)?;
        let (heard, incoming) = Mode::ALL
            .iter()
            .map(|mode| mode.filter_pairs(sample_rate).into())
            .unzip();
        let mut widener = Self {
            settings: settings.limited(),
            sample_rate,
            heard: Box::new(Voice::new(heard, sample_rate)),
            incoming: Box::new(Voice::new(incoming, sample_rate)),
            change_age: None,
            started: false,
        };
        widener.reset();
        Ok(widener)
    }

    /// Glides to new settings. Before the first block, and after [`Self::reset`], it jumps there.
    pub fn set(&mut self, settings: &Settings) {
        let settings = settings.limited();
        if settings == self.settings {
            return;
        }
        self.settings = settings;
        if self.started {
            self.heard.glide_to(&settings);
            self.incoming.glide_to(&settings);
            self.begin_change_if_needed();
        } else {
            self.reset();
        }
    }

    /// Forgets the past input and ends every glide.
    pub fn reset(&mut self) {
        self.heard.restart(&self.settings);
        self.change_age = None;
        self.started = false;
    }

    /// The delay of what is heard now. It depends only on the mode and the period, and follows
    /// a change of those when [`Self::is_changing`] ends.
    pub fn latency_samples(&self) -> usize {
        self.heard.latency_samples()
    }

    /// How long the output takes, after the latency, to fall silent when the input has.
    pub fn tail_samples(&self) -> usize {
        self.heard.tail_samples()
    }

    /// Whether a crossfade to another mode or period is under way.
    pub fn is_changing(&self) -> bool {
        self.change_age.is_some()
    }

    /// Widens a block in place. Give a mono signal as both channels.
    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let _flush = FlushDenormals::new();
        let frames = left.len().min(right.len());
        self.started |= frames > 0;
        let mut start = 0;
        while start < frames {
            let change_left = self.change_age.map(|age| self.change_length() - age);
            let end = frames.min(start + CHUNK.min(change_left.unwrap_or(CHUNK)));
            let chunk = [&mut left[start..end], &mut right[start..end]];
            match self.change_age {
                Some(age) => self.process_change(age, chunk),
                None => self.heard.process(chunk),
            }
            start = end;
        }
    }

    fn begin_change_if_needed(&mut self) {
        if self.change_age.is_none() && !self.heard.can_glide_to(&self.settings) {
            self.incoming.restart(&self.settings);
            self.change_age = Some(0);
        }
    }

    fn fade_samples(&self) -> usize {
        (FADE_SECONDS * self.sample_rate) as usize
    }

    /// The incoming voice's input fades in, its delays fill, and then the outputs crossfade.
    fn change_length(&self) -> usize {
        2 * (self.fade_samples() + self.incoming.latency_samples())
    }

    fn process_change(&mut self, age: usize, [left, right]: [&mut [f32]; 2]) {
        let (frames, fade_samples) = (left.len(), self.fade_samples());
        let fade_in = |age: usize| {
            let mix = age.min(fade_samples) as f64 / fade_samples as f64;
            (0.5 - 0.5 * (PI * mix).cos()) as f32
        };
        let mut buffers = [[0.0; CHUNK]; 2];
        let [new_left, new_right] = buffers.each_mut().map(|buffer| &mut buffer[..frames]);
        for n in 0..frames {
            let gain = fade_in(age + n);
            (new_left[n], new_right[n]) = (gain * sanitize(left[n]), gain * sanitize(right[n]));
        }
        self.incoming.process([new_left, new_right]);
        self.heard.process([left, right]);

        let crossfade_start = self.change_length() - fade_samples;
        for n in 0..frames {
            let mix = fade_in((age + n).saturating_sub(crossfade_start));
            left[n] += mix * (new_left[n] - left[n]);
            right[n] += mix * (new_right[n] - right[n]);
        }

        self.change_age = Some(age + frames);
        if age + frames == self.change_length() {
            std::mem::swap(&mut self.heard, &mut self.incoming);
            self.change_age = None;
            self.begin_change_if_needed();
        }
    }
}
