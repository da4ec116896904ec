//! A loudspeaker's own delay and gain.

use crate::block::{SILENCE, Tick};
use crate::delay::{Delay, ReadPoint};
use crate::layout::Loudspeaker;

/// A loudspeaker that a renderer feeds, with its own delay and gain.
pub(crate) struct Trim {
    pub speaker: Loudspeaker,
    /// Its delay, if any loudspeaker of the layout has one.
    line: Option<(Delay, ReadPoint)>,
}

impl Trim {
    pub fn new(speaker: Loudspeaker, delay_samples: Option<f64>) -> Self {
        let line = delay_samples.map(|delay| (Delay::new(delay), ReadPoint { delay, gain: 1.0 }));
        Self { speaker, line }
    }

    pub fn clear(&mut self) {
        self.line.iter_mut().for_each(|(line, _)| line.clear());
    }

    pub fn apply(&mut self, feed: &mut Tick) {
        if let Some((line, read)) = &mut self.line {
            line.process(&std::mem::replace(feed, SILENCE), feed, *read, true);
        }
        if self.speaker.gain != 1.0 {
            (feed.iter_mut()).for_each(|sample| *sample *= self.speaker.gain as f32);
        }
    }
}
