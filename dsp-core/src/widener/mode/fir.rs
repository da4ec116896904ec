//! The paper's FIR pair, e^(±jμ·sin ωT), which widens by phase.

use super::bessel::{SIDE_TAPS, bessel_pair};
use super::interface::{Chunk, FilterPair};

pub(super) struct Fir;

impl FilterPair for Fir {
    fn latency_samples(&self, spacing: usize) -> usize {
        SIDE_TAPS * spacing
    }

    #[inline(always)]
    fn widen(&mut self, chunk: Chunk, outputs: [&mut [f32]; 2]) {
        bessel_pair::<false>(chunk, outputs);
    }
}
