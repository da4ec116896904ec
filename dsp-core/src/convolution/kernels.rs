//! The convolver's inner loops.

use std::ops::Range;

use num_complex::Complex32;
use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::{TICK, Tick};
use crate::simd::dispatch;

/// Packed spectra hold 24-bit integers, four in three words. A group is four runs of this many
/// values, which is two of the widest vectors.
const RUN: usize = 32;
const GROUP_VALUES: usize = 4 * RUN;
const GROUP_WORDS: usize = 3 * RUN;
const GROUP_BINS: usize = GROUP_VALUES / 2;
const PREFETCH_BYTES: usize = 1024;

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
/// Sums and responses are [`split`].
#[inline(always)]
pub(super) fn multiply_add<S: Simd, const N: usize>(
    simd: S,
    input: &[Complex32],
    products: [Product; N],
    packed: bool,
) {
    if packed {
        multiply_groups::<S, N, GROUP_WORDS>(simd, input, products);
    } else {
        multiply_groups::<S, N, GROUP_VALUES>(simd, input, products);
    }
}

#[inline(always)]
fn multiply_groups<S: Simd, const N: usize, const WORDS: usize>(
    simd: S,
    input: &[Complex32],
    mut products: [Product; N],
) {
    let pairs = RUN / S::F32_LANES / 2;
    for (group, input) in input.as_chunks::<GROUP_BINS>().0.iter().enumerate() {
        let mut channels = products.each_mut().map(
            #[inline(always)]
            |product| {
                let words = &product.response.as_chunks::<WORDS>().0[group];
                let sum = &mut product.sum.as_chunks_mut::<GROUP_BINS>().0[group];
                (words, sum, product.gain)
            },
        );
        if WORDS == GROUP_WORDS {
            prefetch(input, PREFETCH_BYTES);
            for (words, ..) in &channels {
                prefetch(*words, PREFETCH_BYTES);
            }
        }
        for run in 0..4 {
            for pair in 0..pairs {
                let at = run * pairs + pair;
                let [re, im] = simd.deinterleave_shfl_f32s(vector_pairs::<S>(input)[at]);
                for (words, sum, gain) in &mut channels {
                    let gain = simd.splat_f32s(*gain);
                    let (re, im) = (simd.mul_f32s(re, gain), simd.mul_f32s(im, gain));
                    let by_re = stored_vector(simd, words, run, 2 * pair);
                    let by_im = stored_vector(simd, words, run, 2 * pair + 1);
                    let [sum_re, sum_im] = &mut vector_pairs_mut::<S>(*sum)[at];
                    let partial = simd.mul_add_e_f32s(re, by_re, *sum_re);
                    *sum_re = simd.negate_mul_add_e_f32s(im, by_im, partial);
                    *sum_im =
                        simd.mul_add_e_f32s(im, by_re, simd.mul_add_e_f32s(re, by_im, *sum_im));
                }
            }
        }
    }
}

/// The vector at `index` of one of a group's four runs.
#[inline(always)]
fn stored_vector<S: Simd, const WORDS: usize>(
    simd: S,
    words: &[u32; WORDS],
    run: usize,
    index: usize,
) -> S::f32s {
    let (words, vectors): (&[S::u32s], _) = (cast_slice(words), RUN / S::F32_LANES);
    if WORDS == GROUP_VALUES {
        cast(words[run * vectors + index])
    } else if run < 3 {
        to_float(simd, words[run * vectors + index])
    } else {
        let (a, b, c) = (
            words[index],
            words[vectors + index],
            words[2 * vectors + index],
        );
        let low = simd.add_u32s(shift(simd, b, 16), shift(simd, c, 8));
        to_float(simd, simd.add_u32s(shift(simd, a, 24), low))
    }
}

#[inline(always)]
fn vector_pairs<S: Simd>(bins: &[Complex32]) -> &[[S::f32s; 2]] {
    cast_slice(bins)
}

#[inline(always)]
fn vector_pairs_mut<S: Simd>(bins: &mut [Complex32]) -> &mut [[S::f32s; 2]] {
    cast_slice_mut(bins)
}

/// Rearranges a spectrum into alternate vectors of real and imaginary parts, as responses and sums
/// are kept. The order within a vector depends on the SIMD path.
pub(super) fn split(spectrum: &mut [Complex32]) {
    struct Split<'a>(&'a mut [Complex32]);
    impl WithSimd for Split<'_> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            for pair in vector_pairs_mut::<S>(self.0) {
                *pair = simd.deinterleave_shfl_f32s(*pair);
            }
        }
    }
    dispatch(Split(spectrum));
}

/// Undoes [`split`], and exchanges the real and imaginary parts. A forward transform between two
/// such exchanges is the inverse transform, so one set of twiddle factors serves both ways.
pub(super) fn join_exchanged(spectrum: &mut [Complex32]) {
    struct Join<'a>(&'a mut [Complex32]);
    impl WithSimd for Join<'_> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            for pair in vector_pairs_mut::<S>(self.0) {
                *pair = simd.interleave_shfl_f32s([pair[1], pair[0]]);
            }
        }
    }
    dispatch(Join(spectrum));
}

/// Asks for as much memory as `data` takes, `ahead_bytes` further on. The processor's own
/// prefetcher starts afresh at every page, and misses short runs altogether.
#[inline(always)]
fn prefetch<T>(data: &T, ahead_bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of::<T>() / 64 {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = std::ptr::from_ref(data).cast::<i8>();
        // SAFETY: a prefetch reads nothing that the program can see, and no address makes it fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.wrapping_add(ahead_bytes + 64 * line)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (data, ahead_bytes);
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

/// Each sample twice, which makes its product with a complex number a plain product of vectors.
pub(super) type Doubled = [[f32; 2]; TICK];

/// [`twist`] for one tick of a block that fills tick by tick.
#[inline(always)]
pub(super) fn twist_tick(
    points: &mut [Complex32; TICK],
    samples: &Doubled,
    twist: &[Complex32; TICK],
) {
    prefetch(points, size_of_val(points));
    let (points, twist): (&mut [f32], &[f32]) = (cast_slice_mut(points), cast_slice(twist));
    for ((point, sample), factor) in points.iter_mut().zip(samples.as_flattened()).zip(twist) {
        *point = sample * factor;
    }
}

/// Undoes the exchange and the twist of one tick of a result, adds its two halves to the output,
/// and clears it.
#[inline(always)]
pub(super) fn untwist_add(
    result: &mut [Complex32; TICK],
    twist: &[Complex32; TICK],
    [first, second]: [&mut Tick; 2],
) {
    for n in 0..TICK {
        let (point, factor) = (result[n], twist[n]);
        first[n] += point.im * factor.re + point.re * factor.im;
        second[n] += point.re * factor.re - point.im * factor.im;
    }
    *result = [Complex32::ZERO; TICK];
}
