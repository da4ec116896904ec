//! A pair of Schroeder allpass filters, (±g + z^-T) / (1 ± g·z^-T), whose latency is only T.

use super::interface::{Chunk, FilterPair};
use super::width::{Width, for_each_sample, tangent};
use crate::delay::History;
use crate::widener::settings::{FULL_DEPTH, Settings, widest_spacing};

/// A tail counts as over when it has fallen to this (-120 dB).
const SILENT: f32 = 1e-6;

pub(super) struct Live {
    past_outputs: [History; 2],
}

impl Live {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            past_outputs: [(); 2].map(|()| History::new(widest_spacing(sample_rate))),
        }
    }
}

impl FilterPair for Live {
    fn latency_samples(&self, spacing: usize) -> usize {
        spacing
    }

    fn tail_samples(&self, spacing: usize) -> usize {
        SILENT.log(feedback(1.0)).ceil() as usize * spacing
    }

    fn set(&mut self, _: &Settings, restart: bool) {
        if restart {
            self.past_outputs.iter_mut().for_each(History::clear);
        }
    }

    #[inline(always)]
    fn widen(&mut self, chunk: Chunk, outputs: [&mut [f32]; 2]) {
        let histories = chunk.inputs.iter().zip(&mut self.past_outputs);
        for (((input, past), output), sign) in histories.zip(outputs).zip([1.0, -1.0]) {
            schroeder_allpass(input, past, chunk.spacing, sign, chunk.width, output);
        }
    }
}

/// The gain g.
#[inline(always)]
fn feedback(width: f32) -> f32 {
    tangent(width * (FULL_DEPTH / 2.0) as f32)
}

/// One filter of the pair, for the newest frames of `input`. `sign` is 1 for the left and -1 for
/// the right.
#[inline(always)]
pub(crate) fn schroeder_allpass(
    input: &History,
    past_output: &mut History,
    spacing: usize,
    sign: f32,
    width: Width,
    output: &mut [f32],
) {
    let total = output.len();
    // Within one delay's length no output depends on another, so the loop can be vectorised.
    for (index, output) in output.chunks_mut(spacing).enumerate() {
        let (start, frames) = (index * spacing, output.len());
        let age = total - start - frames;
        let (now, before) = (
            input.delayed(age, frames),
            input.delayed(age + spacing, frames),
        );
        let fed_back = past_output.delayed(spacing - frames, frames);
        for_each_sample!(n in frames, gain = feedback(width.skip(start)) => {
            output[n] = before[n] + sign * gain * (now[n] - fed_back[n]);
        });
        past_output.push(output, |sample| sample);
    }
}
