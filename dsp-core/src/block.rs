//! The block loop. A host's blocks have any length, and an engine schedules its work in ticks of a
//! fixed one, so that its output does not depend on how the host cuts its blocks.

use std::ops::Range;

use crate::sample::{FlushDenormals, sanitize};
use crate::simd::vectorised;

/// The frames from one piece of scheduled work to the next, and the smallest partition.
pub(crate) const TICK: usize = 64;
pub(crate) type Tick = [f32; TICK];
pub(crate) const SILENCE: Tick = [0.0; TICK];

/// Cuts an engine's blocks where its ticks end. The default stands at the start of a tick.
#[derive(Default)]
pub(crate) struct BlockLoop {
    /// Where in a tick the next block starts.
    position: usize,
}

impl BlockLoop {
    /// The pieces of the next block of `frames`: each one's first frame within the block, and its
    /// span within its tick. Denormal numbers are flushed while the loop runs.
    #[inline]
    pub fn spans(&mut self, frames: usize) -> impl Iterator<Item = (usize, Range<usize>)> + use<> {
        let (position, flush, mut done) = (self.position, FlushDenormals::new(), 0);
        self.position = (position + frames) % TICK;
        std::iter::from_fn(move || {
            let _held_by_the_loop = &flush;
            let (first, start) = (done, (position + done) % TICK);
            let len = (TICK - start).min(frames - done);
            done += len;
            (len > 0).then_some((first, start..start + len))
        })
    }
}

/// The length of a block, which is that of its first output.
#[inline]
pub(crate) fn frames_in(outputs: &mut [impl AsMut<[f32]>]) -> usize {
    outputs.first_mut().map_or(0, |first| first.as_mut().len())
}

/// The `len` frames of a block's `input` from `first` on, or silence if there is no input.
#[inline(always)]
pub(crate) fn input_piece(input: Option<&[f32]>, first: usize, len: usize) -> &[f32] {
    &input.map_or(&SILENCE[..], |input| &input[first..])[..len]
}

/// Copies `samples` to the start of `slots`, without NaN and infinity.
#[inline(always)]
pub(crate) fn copy_sanitized(samples: &[f32], slots: &mut [f32]) {
    for (slot, &sample) in slots.iter_mut().zip(samples) {
        *slot = sanitize(sample);
    }
}

/// Copies `span` of a tick to a block's `output`, from the frame `first` on.
#[inline(always)]
pub(crate) fn write_piece(tick: &Tick, span: Range<usize>, output: &mut [f32], first: usize) {
    output[first..][..span.len()].copy_from_slice(&tick[span]);
}

/// Runs `kernel` on `span` with the best instructions. A whole tick gets its own copy of the code,
/// in which every length is known.
#[inline(always)]
pub(crate) fn on_span<T>(span: Range<usize>, kernel: impl FnOnce(Range<usize>) -> T) -> T {
    vectorised(
        #[inline(always)]
        || {
            if span.len() == TICK {
                kernel(0..TICK)
            } else {
                kernel(span)
            }
        },
    )
}

#[inline(always)]
pub(crate) fn is_silent(samples: &[f32]) -> bool {
    samples.iter().fold(0, |bits, x| bits | x.to_bits()) << 1 == 0
}

/// The values at each frame of a tick that leads from `from` to `to`.
pub(crate) fn ramp(from: f32, to: f32) -> Tick {
    let step = (to - from) / TICK as f32;
    std::array::from_fn(|frame| from + step * (frame + 1) as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_cut_where_the_ticks_end() {
        let mut blocks = BlockLoop::default();
        assert!(blocks.spans(10).eq([(0, 0..10)]));
        assert_eq!(blocks.spans(0).count(), 0);
        assert!(
            blocks
                .spans(120)
                .eq([(0, 10..64), (54, 0..64), (118, 0..2)])
        );
    }
}
