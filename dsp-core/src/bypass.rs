//! A bypass that does not click.

use crate::block::frames_in;
use crate::delay::History;
use crate::sample::sanitize;
use crate::smoothing::Glide;

/// How long every bypass takes to fade.
pub(crate) const FADE_SECONDS: f64 = 0.02;

/// Crossfades between an engine's output and its input, delayed by the engine's latency.
///
/// Call [`Self::capture`] on a block's input, run the engine, then call [`Self::mix`] on its
/// output.
pub struct Bypass {
    dry: Vec<History>,
    latency_samples: usize,
    longest_latency: usize,
    /// The latency before the last change, which fades out.
    old_latency: usize,
    old_mix: Glide,
    dry_mix: Glide,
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
            old_latency: latency_samples,
            old_mix: Glide::new(0.0, FADE_SECONDS, sample_rate),
            dry_mix: Glide::new(0.0, FADE_SECONDS, sample_rate),
            started: false,
        }
    }

    /// Starts the fade. Before the first block, and after [`Self::reset`], it switches at once.
    pub fn set(&mut self, bypassed: bool) {
        self.dry_mix.set(f64::from(bypassed), !self.started);
    }

    /// Follows a change of the engine's latency, up to what [`Self::new`] was given.
    pub fn set_latency(&mut self, latency_samples: usize) {
        let latency_samples = latency_samples.min(self.longest_latency);
        if latency_samples != self.latency_samples {
            self.old_latency = std::mem::replace(&mut self.latency_samples, latency_samples);
            self.old_mix.set(f64::from(self.started), true);
            self.old_mix.set(0.0, false);
        }
    }

    /// Forgets the past input.
    pub fn reset(&mut self) {
        self.dry.iter_mut().for_each(History::clear);
        self.dry_mix.finish();
        self.old_mix.finish();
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
        let frames = frames_in(outputs);
        self.started |= frames > 0;
        if self.dry_mix.rests_at(0.0) && self.old_mix.is_settled() {
            return;
        }
        let at_block_start = (self.dry_mix, self.old_mix);
        for (channel, output) in outputs.iter_mut().enumerate() {
            (self.dry_mix, self.old_mix) = at_block_start;
            let delays = [self.latency_samples, self.old_latency];
            let dry = self
                .dry
                .get(channel)
                .map(|dry| delays.map(|delay| dry.delayed(delay, frames)));
            for (n, sample) in output.as_mut().iter_mut().take(frames).enumerate() {
                let (mix, old_mix) = (self.dry_mix.next() as f32, self.old_mix.next() as f32);
                let dry = dry.map_or(0.0, |[new, old]| new[n] + old_mix * (old[n] - new[n]));
                *sample = *sample * (1.0 - mix) + dry * mix;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_of_latency_leaves_no_step() {
        let mut bypass = Bypass::new(1, 100, 1, 48_000.0);
        bypass.set(true);
        let mut output = [[0.0]];
        for n in 0..4000 {
            let before = output[0][0];
            bypass.set_latency(if n < 500 { 100 } else { 0 });
            bypass.capture(&[[n as f32]]);
            bypass.mix(&mut output);
            assert!(output[0][0] - before < 1.3, "at {n}");
        }
        assert_eq!(output, [[3999.0]]);
    }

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
