//! A bypass that does not click.

use crate::glide::Glide;
use crate::history::History;
use crate::sample::sanitize;

const FADE_SECONDS: f64 = 0.02;

/// Fades between an engine's output and its input, delayed by the engine's latency.
///
/// Call [`Self::capture`] on a block's input, run the engine, then call [`Self::mix`] on its output.
pub struct Bypass {
    dry: Vec<History>,
    latency_samples: usize,
    longest_latency: usize,
    dry_share: Glide,
    started: bool,
}

impl Bypass {
    /// The first `channels` inputs pass to the outputs of the same number. Further outputs fade
    /// to silence. Blocks may be up to `max_block` frames long.
    pub fn new(
        channels: usize,
        latency_samples: usize,
        max_block: usize,
        sample_rate: f64,
    ) -> Self {
        Self {
            dry: vec![History::new(latency_samples + max_block); channels],
            latency_samples,
            longest_latency: latency_samples,
            dry_share: Glide::new(0.0, FADE_SECONDS, sample_rate),
            started: false,
        }
    }

    /// Starts the fade. Before the first block, and after [`Self::reset`], it switches at once.
    pub fn set(&mut self, bypassed: bool) {
        self.dry_share.set(f64::from(bypassed), !self.started);
    }

    /// Follows a change of the engine's latency, up to what [`Self::new`] was given.
    pub fn set_latency(&mut self, latency_samples: usize) {
        self.latency_samples = latency_samples.min(self.longest_latency);
    }

    /// Forgets the past input.
    pub fn reset(&mut self) {
        self.dry.iter_mut().for_each(History::clear);
        self.dry_share.finish();
        self.started = false;
    }

    /// Remembers a block of input.
    pub fn capture(&mut self, inputs: &[impl AsRef<[f32]>]) {
        for (dry, input) in self.dry.iter_mut().zip(inputs) {
            dry.push(input.as_ref(), sanitize);
        }
    }

    /// Blends the captured block into the engine's output for it.
    pub fn mix(&mut self, outputs: &mut [impl AsMut<[f32]>]) {
        let frames = outputs
            .first_mut()
            .map_or(0, |output| output.as_mut().len());
        self.started |= frames > 0;
        if self.dry_share.rests_at(0.0) {
            return;
        }
        let at_block_start = self.dry_share;
        for (channel, output) in outputs.iter_mut().enumerate() {
            self.dry_share = at_block_start;
            let dry = self.dry.get(channel);
            let dry = dry.map(|dry| dry.delayed(self.latency_samples, frames));
            for (n, sample) in output.as_mut().iter_mut().enumerate() {
                let dry = dry.map_or(0.0, |dry| dry[n]);
                let share = self.dry_share.next() as f32;
                *sample = *sample * (1.0 - share) + dry * share;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bypassed_output_is_the_delayed_input_and_further_outputs_are_silent() {
        let mut bypass = Bypass::new(1, 5, 3, 48_000.0);
        bypass.set(true);
        let input: Vec<f32> = (1..=30).map(|n| n as f32).collect();
        let mut heard = Vec::new();
        for block in input.chunks(3) {
            let mut outputs = [[9.0; 3]; 2];
            bypass.capture(&[block]);
            bypass.mix(&mut outputs);
            assert_eq!(outputs[1], [0.0; 3]);
            heard.extend(outputs[0]);
        }
        assert_eq!(heard, [&[0.0; 5], &input[..25]].concat());
    }
}
