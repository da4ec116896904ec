//! The convolver's inner loops.

use std::ops::Range;

use num_complex::Complex32;
use pulp::bytemuck::{bytes_of, cast, cast_slice, cast_slice_mut, from_bytes};
use pulp::{Simd, WithSimd};

use super::{TICK, Tick};
use crate::simd::dispatch;

/// Packed spectra hold 24-bit integers, four in three words. A group is four runs of this many
/// values, which is the width of the widest vector.
const RUN: usize = 16;
const GROUP_VALUES: usize = 4 * RUN;
const GROUP_WORDS: usize = 3 * RUN;

/// The words that a spectrum of `bins` takes.
pub(super) fn words_for(bins: usize, packed: bool) -> usize {
    if packed { bins / 2 * 3 } else { bins * 2 }
}

/// Packs `spectrum` into `words`, and returns the factor that restores it.
///
/// Three of every four values are a whole word each, right in its upper 24 bits. Their low bytes
/// are chosen so that `(a << 24) + (b << 16) + (c << 8)` is the fourth. Reading needs no mask.
pub(super) fn pack(spectrum: &[Complex32], words: &mut [u32]) -> f32 {
    let values: &[f32] = cast_slice(spectrum);
    let peak = values.iter().fold(0.0, |peak, x| x.abs().max(peak));
    // The headroom keeps a low byte from carrying a word past the largest integer.
    let step = peak / (i32::MAX - 4096) as f32;
    if !step.is_normal() {
        return 0.0;
    }
    let per_step = step.recip();
    let integer = |value: f32| (value * per_step) as i32 as u32;
    let nearest_with = |value: f32, low_byte: u32| {
        let low_byte = low_byte & 0xFF;
        (integer(value).wrapping_add(128).wrapping_sub(low_byte) & !0xFF) | low_byte
    };
    let groups = values.as_chunks::<GROUP_VALUES>().0;
    for (values, words) in groups.iter().zip(words.as_chunks_mut::<GROUP_WORDS>().0) {
        for n in 0..RUN {
            let mut fourth = integer(values[3 * RUN + n]).wrapping_add(128);
            for (run, shift) in [(2, 8), (1, 16), (0, 24)] {
                let word = nearest_with(values[run * RUN + n], fourth >> shift);
                words[run * RUN + n] = word;
                fourth = fourth.wrapping_sub(word << shift);
            }
        }
    }
    step
}

/// One channel's part in a [`multiply_add`].
pub(super) struct Product<'a> {
    pub sum: &'a mut [Complex32],
    pub response: &'a [u32],
    pub gain: f32,
}

/// `sum += gain * input * response` for `N` channels, which share the reading of the input.
#[inline]
pub(super) fn multiply_add<const N: usize>(
    input: &[Complex32],
    products: [Product; N],
    packed: bool,
) {
    dispatch(MultiplyAdd {
        input,
        products,
        packed,
    });
}

struct MultiplyAdd<'a, const N: usize> {
    input: &'a [Complex32],
    products: [Product<'a>; N],
    packed: bool,
}

impl<const N: usize> WithSimd for MultiplyAdd<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // The portable path has one lane, which is less than one complex number.
        if S::F32_LANES < 2 {
            return self.portable();
        }
        let Self {
            input,
            mut products,
            packed,
        } = self;
        let vectors = RUN / S::F32_LANES;
        let input = cast_slice::<_, f32>(input).as_chunks::<GROUP_VALUES>().0;
        let words = if packed { GROUP_WORDS } else { GROUP_VALUES };
        for (group, input) in input.iter().enumerate() {
            let input: &[S::c32s] = cast_slice(input);
            for product in &mut products {
                let gain = simd.splat_f32s(product.gain);
                let sum = &mut product.sum[group * GROUP_VALUES / 2..][..GROUP_VALUES / 2];
                let sum: &mut [S::c32s] = cast_slice_mut(sum);
                let response = &product.response[group * words..];
                for n in 0..vectors {
                    let values: [S::f32s; 4] = if packed {
                        let response: &[S::u32s] = cast_slice(&response[..GROUP_WORDS]);
                        let (a, b, c) = (
                            response[n],
                            response[vectors + n],
                            response[2 * vectors + n],
                        );
                        let low = simd.add_u32s(shift(simd, b, 16), shift(simd, c, 8));
                        let d = simd.add_u32s(shift(simd, a, 24), low);
                        [
                            to_float(simd, a),
                            to_float(simd, b),
                            to_float(simd, c),
                            to_float(simd, d),
                        ]
                    } else {
                        let response: &[S::f32s] = cast_slice(&response[..GROUP_VALUES]);
                        [
                            response[n],
                            response[vectors + n],
                            response[2 * vectors + n],
                            response[3 * vectors + n],
                        ]
                    };
                    for (run, value) in values.into_iter().enumerate() {
                        let at = run * vectors + n;
                        let scaled = simd.mul_f32s(value, gain);
                        let scaled = *from_bytes(bytes_of(&scaled));
                        sum[at] = simd.mul_add_e_c32s(input[at], scaled, sum[at]);
                    }
                }
            }
        }
    }
}

impl<const N: usize> MultiplyAdd<'_, N> {
    fn portable(self) {
        let words = words_for(GROUP_VALUES / 2, self.packed);
        for product in self.products {
            let sums = product.sum.chunks_exact_mut(GROUP_VALUES / 2);
            let inputs = self.input.chunks_exact(GROUP_VALUES / 2);
            for ((sum, input), words) in sums.zip(inputs).zip(product.response.chunks(words)) {
                let mut values = [0.0; GROUP_VALUES];
                if self.packed {
                    for n in 0..RUN {
                        let (a, b, c) = (words[n], words[RUN + n], words[2 * RUN + n]);
                        let d = (a << 24).wrapping_add(b << 16).wrapping_add(c << 8);
                        for (run, word) in [a, b, c, d].into_iter().enumerate() {
                            values[run * RUN + n] = word as i32 as f32;
                        }
                    }
                } else {
                    values.copy_from_slice(cast_slice(words));
                }
                let response: [Complex32; GROUP_VALUES / 2] = cast(values);
                for ((sum, input), response) in sum.iter_mut().zip(input).zip(response) {
                    *sum += input * (response * product.gain);
                }
            }
        }
    }
}

#[inline(always)]
fn shift<S: Simd>(simd: S, words: S::u32s, bits: u32) -> S::u32s {
    simd.wrapping_dyn_shl_u32s(words, simd.splat_u32s(bits))
}

/// pulp has no portable conversion, but the compiler makes one instruction of this loop.
#[inline(always)]
fn to_float<S: Simd>(simd: S, words: S::u32s) -> S::f32s {
    let mut floats = [simd.splat_f32s(0.0)];
    let integers = [words];
    let integers: &[i32] = cast_slice(&integers);
    for (float, &integer) in cast_slice_mut::<_, f32>(&mut floats)
        .iter_mut()
        .zip(integers)
    {
        *float = integer as f32;
    }
    floats[0]
}

/// Adds the first [`TICK`] taps of `N` channels to `outputs[span]`. `history` is the last tick
/// followed by this one.
#[inline]
pub(super) fn add_head<const N: usize>(
    history: &[f32; 2 * TICK],
    taps: [&Tick; N],
    outputs: [&mut Tick; N],
    span: Range<usize>,
) {
    dispatch(Head {
        history,
        taps,
        outputs,
        span,
    });
}

struct Head<'a, const N: usize> {
    history: &'a [f32; 2 * TICK],
    taps: [&'a Tick; N],
    outputs: [&'a mut Tick; N],
    span: Range<usize>,
}

impl<const N: usize> WithSimd for Head<'_, N> {
    type Output = ();

    /// Always computes whole vectors, so a frame is rounded alike wherever its block was cut.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let width = 4 * S::F32_LANES;
        for first in (0..TICK).step_by(width) {
            let wanted = self.span.start.max(first)..self.span.end.min(first + width);
            if wanted.is_empty() {
                continue;
            }
            let history = &self.history[first + 1..][..TICK + width - 1];
            let mut sums = [[simd.splat_f32s(0.0); 4]; N];
            for age in 0..TICK {
                let samples: &[S::f32s] = cast_slice(&history[TICK - 1 - age..][..width]);
                for (sums, taps) in sums.iter_mut().zip(self.taps) {
                    let tap = simd.splat_f32s(taps[age]);
                    for n in 0..4 {
                        sums[n] = simd.mul_add_e_f32s(tap, samples[n], sums[n]);
                    }
                }
            }
            let finished = sums;
            for (output, sums) in self.outputs.iter_mut().zip(&finished) {
                let sums = &cast_slice::<_, f32>(sums)[wanted.start - first..];
                for (output, sum) in output[wanted.clone()].iter_mut().zip(sums) {
                    *output += sum;
                }
            }
        }
    }
}

/// `block = samples * twist`.
#[inline(always)]
pub(super) fn twist(block: &mut [Complex32], samples: &[f32], twist: &[Complex32]) {
    for ((point, &sample), factor) in block.iter_mut().zip(samples).zip(twist) {
        *point = factor * sample;
    }
}

/// Undoes the twist of one tick of a result, adds its two halves to the output, and clears it.
#[inline(always)]
pub(super) fn untwist_add(
    result: &mut [Complex32; TICK],
    twist: &[Complex32; TICK],
    [first, second]: [&mut Tick; 2],
) {
    for n in 0..TICK {
        let (point, factor) = (result[n], twist[n]);
        first[n] += point.re * factor.re + point.im * factor.im;
        second[n] += point.im * factor.re - point.re * factor.im;
    }
    *result = [Complex32::ZERO; TICK];
}
