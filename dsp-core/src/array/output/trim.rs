//! A loudspeaker's own delay and gain.

use crate::block::{SILENCE, Tick};
use crate::delay::{Delay, Tap};
use crate::layout::Loudspeaker;

/// A loudspeaker that a renderer feeds.
pub(crate) struct Trim {
    pub speaker: Loudspeaker,
    /// Its own delay, if any loudspeaker of the layout has one.
    trim: Option<(Delay, Tap)>,
}

impl Trim {
    pub fn new(speaker: Loudspeaker, delay_samples: Option<f64>) -> Self {
        let trim = delay_samples.map(|delay| (Delay::new(delay), Tap { delay, gain: 1.0 }));
        Self { speaker, trim }
    }

    pub fn clear(&mut self) {
        self.trim.iter_mut().for_each(|(line, _)| line.clear());
    }

    pub fn trim(&mut self, feed: &mut Tick) {
        if let Some((line, tap)) = &mut self.trim {
            line.process(&std::mem::replace(feed, SILENCE), feed, *tap, true);
        }
        if self.speaker.gain != 1.0 {
            (feed.iter_mut()).for_each(|sample| *sample *= self.speaker.gain as f32);
        }
    }
}
