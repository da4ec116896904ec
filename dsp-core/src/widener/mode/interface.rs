//! What a voice asks of a mode.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::width::Width;
use crate::delay::History;
use crate::sample::sanitize;
use crate::simd::vectorised;
use crate::widener::mono_below::{Bass, MonoBelow};
use crate::widener::settings::Settings;

/// What a pair of filters works on.
#[derive(Clone, Copy)]
pub(crate) struct Chunk<'a> {
    /// Each channel's past, which ends with this chunk and is at least twice the latency longer.
    pub inputs: &'a [History; 2],
    /// The distance T between taps, in samples.
    pub spacing: usize,
    pub width: Width<'a>,
}

/// The left and the right filter of one mode. Only its construction may allocate.
///
/// [`Self::widen`] and [`Self::after_crossover`] are SIMD kernels, and must be `#[inline(always)]`.
pub(crate) trait FilterPair: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Whether the period matters, so that a change of it takes a crossfade.
    fn has_period(&self) -> bool {
        true
    }

    fn latency_samples(&self, spacing: usize) -> usize;

    /// At full width, so that it holds under automation. The default suits symmetric taps.
    fn tail_samples(&self, spacing: usize) -> usize {
        self.latency_samples(spacing)
    }

    /// Glides to its own settings. With `restart`, it jumps to them and forgets the past.
    fn set(&mut self, _settings: &Settings, _restart: bool) {}

    /// What the crossover is to do with the bass.
    fn bass(&self, settings: &Settings, _spacing: usize) -> Bass {
        settings.mono_below_hz.map_or(Bass::Widened, Bass::Centred)
    }

    /// Overwrites `outputs` with the widened chunk.
    fn widen(&mut self, chunk: Chunk, outputs: [&mut [f32]; 2]);

    /// The part of the latency that [`Self::widen`] causes.
    fn latency_before_crossover(&self, spacing: usize) -> usize {
        self.latency_samples(spacing)
    }

    /// Filters in place, for a pair that keeps out of the bass by itself.
    #[inline(always)]
    fn after_crossover(&mut self, _width: Width, _channels: [&mut [f32]; 2]) {}

    /// Takes a chunk into `inputs`, and through the pair and the crossover, in place.
    fn process(
        &mut self,
        inputs: &mut [History; 2],
        spacing: usize,
        width: Width,
        crossover: &mut MonoBelow,
        [left, right]: [&mut [f32]; 2],
    ) {
        vectorised(
            #[inline(always)]
            || {
                inputs[0].push(left, sanitize);
                inputs[1].push(right, sanitize);
                self.widen(
                    Chunk {
                        inputs,
                        spacing,
                        width,
                    },
                    [left, right],
                );
                if !crossover.is_off() {
                    let delay = self.latency_before_crossover(spacing);
                    let plain = inputs
                        .each_ref()
                        .map(|input| input.delayed(delay, left.len()));
                    crossover.process(plain, [left, right]);
                }
                self.after_crossover(width, [left, right]);
            },
        );
    }
}
