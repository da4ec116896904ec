//! Products of spectra, and the packed form in which large responses are read.

use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use crate::block::TICK;
use crate::simd::{ComplexVector, add_real, dispatch, multiply, prefetch};

const PREFETCH_BYTES: usize = 512;

/// The words that a spectrum of `bins` takes.
pub(super) fn words_for(bins: usize, packed: bool) -> usize {
    if packed { bins / 2 * 3 } else { bins * 2 }
}

/// Packs `spectrum` into 24-bit integers, four vectors in three, and returns the factor that
/// restores it.
///
/// Three of every four values are a whole word each, right in its upper 24 bits. Their low bytes
/// are chosen so that `(a << 24) + (b << 16) + (c << 8)` is the fourth. Reading needs no mask.
pub(super) fn pack(spectrum: &[f32], words: &mut [u32]) -> f32 {
    dispatch(Pack(spectrum, words))
}

struct Pack<'a>(&'a [f32], &'a mut [u32]);

impl WithSimd for Pack<'_> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f32 {
        let (Self(values, words), lanes) = (self, S::F32_LANES);
        let peak = values.iter().map(|x| x.abs().to_bits()).max();
        // The headroom keeps a low byte from carrying a word past the largest integer.
        let step = f32::from_bits(peak.unwrap_or(0)) / (i32::MAX - 4096) as f32;
        if !step.is_normal() {
            return 0.0;
        }
        let per_step = step.recip();
        let rounded = |value: f32| ((value * per_step) as i32 as u32).wrapping_add(128);
        let groups = values.chunks_exact(4 * lanes);
        for (values, words) in groups.zip(words.chunks_exact_mut(3 * lanes)) {
            for lane in 0..lanes {
                let mut fourth = rounded(values[3 * lanes + lane]);
                for (vector, shift) in [(2, 8), (1, 16), (0, 24)] {
                    let (at, low_byte) = (vector * lanes + lane, (fourth >> shift) & 0xFF);
                    words[at] = (rounded(values[at]).wrapping_sub(low_byte) & !0xFF) | low_byte;
                    fourth = fourth.wrapping_sub(words[at] << shift);
                }
            }
        }
        step
    }
}

/// `gain * input * response`, for some bins.
#[derive(Clone, Copy, Default)]
pub(super) struct Product<'a> {
    pub input: &'a [f32],
    pub response: &'a [u32],
    pub gain: f32,
}

/// The most products that [`accumulate`] takes in one pass over the sum.
pub(super) const GROUP: usize = 4;

/// Adds up to [`GROUP`] products to `sum`.
#[inline(always)]
pub(super) fn accumulate<S: Simd>(simd: S, sum: &mut [f32], products: &[Product], packed: bool) {
    if packed {
        add_group::<S, 3>(simd, sum, products);
    } else {
        add_group::<S, 4>(simd, sum, products);
    }
}

/// Takes a whole group in one pass, and a smaller one in pairs.
#[inline(always)]
fn add_group<S: Simd, const STORED: usize>(simd: S, sum: &mut [f32], products: &[Product]) {
    if let Ok(group) = products.try_into() {
        return add_products::<S, GROUP, STORED>(simd, sum, group);
    }
    let (pairs, rest) = products.as_chunks::<2>();
    for &pair in pairs {
        add_products::<S, 2, STORED>(simd, sum, pair);
    }
    for &last in rest {
        add_products::<S, 1, STORED>(simd, sum, [last]);
    }
}

/// The responses keep two [`ComplexVector`] in `STORED` vectors.
#[inline(always)]
fn add_products<S: Simd, const N: usize, const STORED: usize>(
    simd: S,
    sum: &mut [f32],
    products: [Product; N],
) {
    // Runs of a fixed length need no checks of their bounds within.
    let words = STORED * TICK / 2;
    for (run, sums) in sum.as_chunks_mut::<{ 2 * TICK }>().0.iter_mut().enumerate() {
        let sums: &mut [[ComplexVector<S>; 2]] = cast_slice_mut(sums);
        let (mut inputs, mut responses) = ([&[0.0; 2 * TICK]; N], [&[][..]; N]);
        for n in 0..N {
            inputs[n] = &products[n].input.as_chunks().0[run];
            responses[n] = &products[n].response[run * words..(run + 1) * words];
        }
        for (at, stored) in sums.iter_mut().enumerate() {
            let mut sum = *stored;
            for n in 0..N {
                let input: &[ComplexVector<S>; 2] = &cast_slice(inputs[n])[at];
                let words = &cast_slice(responses[n]).as_chunks::<STORED>().0[at];
                if STORED == 3 {
                    prefetch(input, PREFETCH_BYTES);
                    prefetch(words, PREFETCH_BYTES);
                }
                let (response, gain) = (unpack(simd, words), simd.splat_f32s(products[n].gain));
                for half in 0..2 {
                    let product = multiply(simd, input[half], response[half]);
                    sum[half] = add_real(simd, gain, product, sum[half]);
                }
            }
            *stored = sum;
        }
    }
}

#[inline(always)]
fn unpack<S: Simd, const STORED: usize>(
    simd: S,
    words: &[S::u32s; STORED],
) -> [ComplexVector<S>; 2] {
    let [a, b, c] = [words[0], words[1], words[2]];
    if let Some(&d) = words.get(3) {
        return [[cast(a), cast(b)], [cast(c), cast(d)]];
    }
    let low = simd.add_u32s(shift(simd, b, 16), shift(simd, c, 8));
    let d = simd.add_u32s(shift(simd, a, 24), low);
    [
        [to_float(simd, a), to_float(simd, b)],
        [to_float(simd, c), to_float(simd, d)],
    ]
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
