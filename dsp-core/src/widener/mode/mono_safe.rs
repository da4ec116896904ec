//! The mid signal, comb-filtered by j·tan μ·sin ωT, is added to the side. The mono sum is exact.

use super::interface::{Chunk, FilterPair};
use super::width::{for_each_sample, tangent};

/// Mono-safe is widest at a smaller depth than the others.
const FULL_MONO_SAFE_DEPTH: f32 = 0.75;

pub(super) struct MonoSafe;

impl FilterPair for MonoSafe {
    fn latency_samples(&self, spacing: usize) -> usize {
        spacing
    }

    #[inline(always)]
    fn widen(&mut self, chunk: Chunk, [left, right]: [&mut [f32]; 2]) {
        let Chunk {
            inputs,
            spacing,
            width,
        } = chunk;
        let frames = left.len();
        let right = &mut right[..frames];
        let both = |delay| {
            [
                inputs[0].delayed(delay, frames),
                inputs[1].delayed(delay, frames),
            ]
        };
        let (early, centre, late) = (both(0), both(spacing), both(2 * spacing));
        // One half makes the mid signal, and one half is in j·sin θ = (e^jθ - e^-jθ) / 2.
        let side_gain = |width| tangent(width * FULL_MONO_SAFE_DEPTH) / 4.0;
        for_each_sample!(n in frames, gain = side_gain(width) => {
            let side = gain * ((early[0][n] + early[1][n]) - (late[0][n] + late[1][n]));
            left[n] = centre[0][n] + side;
            right[n] = centre[1][n] - side;
        });
    }
}
