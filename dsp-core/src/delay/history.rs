//! The recent past of a signal, for delays of whole samples.

use crate::block::{TICK, Tick};
use crate::simd::{Aligned, prefetch_stream};

/// A ring that is stored twice in a row, so that any stretch of the past is one slice.
#[derive(Clone)]
pub(crate) struct History {
    samples: Aligned<f32>,
    /// Where the next sample goes, in the first copy.
    position: usize,
}

impl History {
    /// Keeps the last `length` samples.
    pub fn new(length: usize) -> Self {
        Self {
            samples: Aligned::zeroed(2 * length),
            position: 0,
        }
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }

    /// Appends a block no longer than the history, passing each sample through `convert`.
    #[inline(always)]
    pub fn push(&mut self, block: &[f32], convert: impl Fn(f32) -> f32) {
        let length = self.samples.len() / 2;
        let (start, end) = (self.position, self.position + block.len());
        for (slot, sample) in self.samples[start..end].iter_mut().zip(block) {
            *slot = convert(*sample);
        }
        self.samples
            .copy_within(start..end.min(length), start + length);
        self.position = end;
        if end >= length {
            self.samples.copy_within(length..end, 0);
            self.position -= length;
        }
    }

    /// [`Self::push`] for a history of whole ticks that is only ever given whole ticks.
    #[inline(always)]
    pub fn push_tick(&mut self, tick: &Tick) {
        let length = self.samples.len() / 2;
        for start in [self.position, self.position + length] {
            let slot = &mut self.samples[start..].as_chunks_mut().0[0];
            *slot = *tick;
            prefetch_stream(slot, size_of::<Tick>());
        }
        self.position += TICK;
        if self.position == length {
            self.position = 0;
        }
    }

    /// The last `frames` samples, delayed by `delay_samples`. Their sum is at most the length.
    #[inline(always)]
    pub fn delayed(&self, delay_samples: usize, frames: usize) -> &[f32] {
        let start = self.position + self.samples.len() / 2 - delay_samples - frames;
        &self.samples[start..][..frames]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_past_is_whole_wherever_the_ring_wraps() {
        let signal: Vec<f32> = (0..200).map(|n| n as f32).collect();
        for block in 1..=7 {
            let mut history = History::new(7);
            history.push(&signal[..7], |x| x);
            for end in (7 + block..200).step_by(block) {
                history.push(&signal[end - block..end], |x| x);
                assert_eq!(history.delayed(0, 7), &signal[end - 7..end]);
                assert_eq!(history.delayed(4, 2), &signal[end - 6..end - 4]);
            }
        }
    }
}
