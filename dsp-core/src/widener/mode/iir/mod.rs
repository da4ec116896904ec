//! The paper's IIR pair: two chains of allpass sections, and the equaliser of their common delay.

mod chains;
mod equaliser;

pub(crate) use chains::FULL_SHIFT;

use super::interface::{Chunk, FilterPair};
use super::width::{CHUNK, Width};
use crate::convolution::Convolver;
use crate::widener::settings::Settings;
use chains::{Chains, TAIL_SECONDS};

pub(super) struct Iir {
    sample_rate: f64,
    chains: Chains,
    equaliser: Convolver,
    /// The chains' output, on its way into the equaliser.
    scratch: [[f32; CHUNK]; 2],
}

impl Iir {
    /// Designs the equaliser once, for any number of pairs.
    pub fn designed_for(sample_rate: f64) -> impl Fn() -> Self {
        let taps = equaliser::design(sample_rate);
        move || Self {
            sample_rate,
            chains: Chains::new(sample_rate),
            equaliser: Convolver::new(&[[&taps[..], &[]], [&[], &taps]]),
            scratch: [[0.0; CHUNK]; 2],
        }
    }
}

impl FilterPair for Iir {
    fn has_period(&self) -> bool {
        false
    }

    fn latency_samples(&self, _: usize) -> usize {
        equaliser::latency_samples(self.sample_rate)
    }

    fn tail_samples(&self, _: usize) -> usize {
        (TAIL_SECONDS * self.sample_rate) as usize
    }

    fn set(&mut self, settings: &Settings, restart: bool) {
        self.chains.set(settings.mono_below_hz, restart);
        if restart {
            self.equaliser.reset();
        }
    }

    /// The chains keep out of the bass by themselves, so they come after the crossover.
    #[inline(always)]
    fn widen(&mut self, chunk: Chunk, outputs: [&mut [f32]; 2]) {
        for (input, output) in chunk.inputs.iter().zip(outputs) {
            output.copy_from_slice(input.delayed(0, output.len()));
        }
    }

    fn latency_before_crossover(&self, _: usize) -> usize {
        0
    }

    #[inline(always)]
    fn after_crossover(&mut self, width: Width, [left, right]: [&mut [f32]; 2]) {
        self.chains.process(width, [left, right]);
        let [wide_left, wide_right] = self.scratch.each_mut().map(|s| &mut s[..left.len()]);
        wide_left.copy_from_slice(left);
        wide_right.copy_from_slice(right);
        self.equaliser
            .process(&[wide_left, wide_right], &mut [left, right]);
    }
}
