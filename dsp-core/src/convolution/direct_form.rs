//! The first taps of a response, as a direct-form FIR filter. That is what spares the latency.

use std::ops::Range;

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::bus::Route;
use super::response::Response;
use crate::block::{TICK, Tick};
use crate::simd::{add, dispatch};

/// Adds the first [`TICK`] taps along `route` to `outputs[span]`. `history` is the last tick
/// followed by this one.
pub(super) fn add_direct_form(
    history: &[f32; 2 * TICK],
    responses: &[Response],
    route: Route,
    span: Range<usize>,
    outputs: &mut [Tick],
) {
    let first_taps = &responses[route.response as usize].first_taps;
    let mut paths = (first_taps.iter().zip(outputs))
        .skip(route.first_output as usize)
        .filter_map(|(taps, output)| Some((taps.as_ref()?, output)));
    // Two channels share the reading of the history.
    while let Some((taps, output)) = paths.next() {
        let span = span.clone();
        match paths.next() {
            Some((more, other)) => dispatch(DirectForm {
                history,
                taps: [taps, more],
                outputs: [output, other],
                span,
            }),
            None => dispatch(DirectForm {
                history,
                taps: [taps],
                outputs: [output],
                span,
            }),
        }
    }
}

struct DirectForm<'a, const N: usize> {
    history: &'a [f32; 2 * TICK],
    taps: [&'a Tick; N],
    outputs: [&'a mut Tick; N],
    span: Range<usize>,
}

impl<const N: usize> WithSimd for DirectForm<'_, N> {
    type Output = ();

    /// Always computes whole vectors, so a frame is rounded alike wherever its block was cut.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (lanes, width) = (S::F32_LANES, 4 * S::F32_LANES);
        for first in (0..TICK).step_by(width) {
            let wanted = self.span.start.max(first)..self.span.end.min(first + width);
            if wanted.is_empty() {
                continue;
            }
            let history = &self.history[first + 1..][..TICK + width - 1];
            let mut sums = [[simd.splat_f32s(0.0); 4]; N];
            // Taps that are a vector apart meet the same vectors of the history, one further on.
            for phase in 0..lanes {
                let samples: &[S::f32s] =
                    cast_slice(&history[lanes - 1 - phase..][..TICK + 3 * lanes]);
                for step in 0..TICK / lanes {
                    for (sums, taps) in sums.iter_mut().zip(self.taps) {
                        let tap = simd.splat_f32s(taps[TICK - (step + 1) * lanes + phase]);
                        for n in 0..4 {
                            sums[n] = simd.mul_add_e_f32s(tap, samples[step + n], sums[n]);
                        }
                    }
                }
            }
            for (output, sums) in self.outputs.iter_mut().zip(sums) {
                if wanted.len() == width {
                    let output: &mut [S::f32s] = cast_slice_mut(&mut output[first..][..width]);
                    for n in 0..4 {
                        output[n] = simd.add_f32s(output[n], sums[n]);
                    }
                } else {
                    add(
                        &mut output[wanted.clone()],
                        &cast_slice(&sums)[wanted.start - first..],
                    );
                }
            }
        }
    }
}
