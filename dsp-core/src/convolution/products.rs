//! Products of spectra, and the packed form in which large responses are read.

use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use crate::simd::{ComplexVector, add_real, dispatch, multiply, prefetch_stream};

/// From this many bins on, spectra have left the second cache since their last use.
const PREFETCHED_FROM: usize = 256;
const PREFETCH_BYTES: usize = 1024;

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

/// `gain * input * response` for some bins, with a response for each of `CHANNELS` and an input
/// for each of `RESULTS`.
#[derive(Clone, Copy)]
pub(super) struct Product<'a, const CHANNELS: usize, const RESULTS: usize> {
    pub inputs: [&'a [f32]; RESULTS],
    pub responses: [&'a [u32]; CHANNELS],
    pub gains: [[f32; RESULTS]; CHANNELS],
}

impl<const CHANNELS: usize, const RESULTS: usize> Product<'_, CHANNELS, RESULTS> {
    pub const EMPTY: Self = Self {
        inputs: [&[]; RESULTS],
        responses: [&[]; CHANNELS],
        gains: [[0.0; RESULTS]; CHANNELS],
    };
}

/// Where products are added: for each channel and result, `bins` of `floats` from a first bin.
pub(super) struct Sums<'a, const CHANNELS: usize, const RESULTS: usize> {
    pub floats: &'a mut [f32],
    pub starts: [[usize; RESULTS]; CHANNELS],
    pub bins: usize,
}

/// The most products that [`accumulate`] takes in one pass over the sums.
pub(super) const GROUP: usize = 4;

/// Adds up to [`GROUP`] products to their sums. Only packed responses serve several results.
#[inline(always)]
pub(super) fn accumulate<S: Simd, const CHANNELS: usize, const RESULTS: usize>(
    simd: S,
    sums: Sums<CHANNELS, RESULTS>,
    products: &[Product<CHANNELS, RESULTS>],
    packed: bool,
) {
    if packed || RESULTS > 1 {
        add_products::<S, CHANNELS, RESULTS, 3>(simd, sums, products);
    } else {
        add_products::<S, CHANNELS, RESULTS, 4>(simd, sums, products);
    }
}

/// The responses keep two [`ComplexVector`] in `STORED` vectors.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "the indices pick registers")]
fn add_products<S: Simd, const CHANNELS: usize, const RESULTS: usize, const STORED: usize>(
    simd: S,
    Sums {
        floats,
        starts,
        bins,
    }: Sums<CHANNELS, RESULTS>,
    products: &[Product<CHANNELS, RESULTS>],
) {
    let stored: &mut [[ComplexVector<S>; 2]] = cast_slice_mut(floats);
    let prefetches = STORED == 3 || bins >= PREFETCHED_FROM;
    let (step, step_words) = (2 * S::F32_LANES, STORED * S::F32_LANES);
    for at in 0..bins / step {
        let mut sums = [[[[simd.splat_f32s(0.0); 2]; 2]; RESULTS]; CHANNELS];
        for channel in 0..CHANNELS {
            for result in 0..RESULTS {
                sums[channel][result] = stored[starts[channel][result] / step + at];
            }
        }
        for product in products {
            for channel in 0..CHANNELS {
                let words = &product.responses[channel][at * step_words..(at + 1) * step_words];
                let words = &cast_slice(words).as_chunks::<STORED>().0[0];
                if prefetches {
                    prefetch_stream(words, PREFETCH_BYTES);
                }
                let response = unpack(simd, words);
                for result in 0..RESULTS {
                    let input = &product.inputs[result][2 * at * step..2 * (at + 1) * step];
                    let input: &[ComplexVector<S>; 2] = &cast_slice(input)[0];
                    if prefetches && channel + result == 0 {
                        prefetch_stream(input, PREFETCH_BYTES);
                    }
                    let gain = simd.splat_f32s(product.gains[channel][result]);
                    let sum = &mut sums[channel][result];
                    for half in 0..2 {
                        let product = multiply(simd, input[half], response[half]);
                        sum[half] = add_real(simd, gain, product, sum[half]);
                    }
                }
            }
        }
        for channel in 0..CHANNELS {
            for result in 0..RESULTS {
                stored[starts[channel][result] / step + at] = sums[channel][result];
            }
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
