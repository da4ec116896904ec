//! A real FFT by way of a complex one of half the size, between signals and [`Bins`].

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};
use weitfeld_fft::{Fft, Plan};

use super::bins::{Bins, spectrum};
use crate::simd::{Aligned, MAX_LANES, dispatch, load, multiply, store};

/// Splits a complex signal's spectrum into those of its real and its imaginary part, which are its
/// Hermitian and its anti-Hermitian part.
pub(crate) struct HermitianSplit {
    /// The real parts and the imaginary parts, each with the first again at the end.
    planes: [Aligned<f32>; 2],
    /// The same from the end backwards.
    reversed: [Aligned<f32>; 2],
}

impl HermitianSplit {
    pub fn new(size: usize) -> Self {
        Self {
            planes: [(); 2].map(|()| Aligned::zeroed(size + 1)),
            reversed: [(); 2].map(|()| Aligned::zeroed(size)),
        }
    }

    /// Takes a transform, of which the lowest `bins` will be asked for.
    #[inline(always)]
    pub fn fill(&mut self, transform: &[Complex32], bins: usize) {
        let [re, im] = &mut self.planes;
        deinterleave(cast_slice(transform), re, im);
        (re[transform.len()], im[transform.len()]) = (re[0], im[0]);
        self.reflect(bins);
    }

    #[inline(always)]
    fn reflect(&mut self, bins: usize) {
        for (plane, reversed) in self.planes.iter().zip(&mut self.reversed) {
            reverse(plane, &mut reversed[..bins]);
        }
    }

    /// Calls `take` with each block's index and twice the two parts' spectra there.
    #[inline(always)]
    pub fn parts<S: Simd>(&self, simd: S, bins: usize, mut take: impl FnMut(usize, [Bins; 2])) {
        let [up_re, up_im, down_re, down_im] = [
            &self.planes[0],
            &self.planes[1],
            &self.reversed[0],
            &self.reversed[1],
        ]
        .map(|plane| plane[..bins].as_chunks::<MAX_LANES>().0);
        for (block, (up, down)) in up_re
            .iter()
            .zip(up_im)
            .zip(down_re.iter().zip(down_im))
            .enumerate()
        {
            let mut parts = [Bins::default(); 2];
            for vector in 0..MAX_LANES / S::F32_LANES {
                let at = vector * S::F32_LANES;
                let up = [load::<S>(up.0, at), load::<S>(up.1, at)];
                let down = [load::<S>(down.0, at), load::<S>(down.1, at)];
                parts[0].store::<S>(
                    at,
                    [simd.add_f32s(up[0], down[0]), simd.sub_f32s(up[1], down[1])],
                );
                parts[1].store::<S>(
                    at,
                    [simd.add_f32s(up[1], down[1]), simd.sub_f32s(down[0], up[0])],
                );
            }
            take(block, parts);
        }
    }
}

#[inline(always)]
fn deinterleave(pairs: &[f32], firsts: &mut [f32], seconds: &mut [f32]) {
    for (pair, (first, second)) in pairs
        .as_chunks::<2>()
        .0
        .iter()
        .zip(firsts.iter_mut().zip(seconds))
    {
        (*first, *second) = (pair[0], pair[1]);
    }
}

#[inline(always)]
fn interleave(firsts: &[f32], seconds: &[f32], pairs: &mut [f32]) {
    for (pair, (first, second)) in pairs
        .as_chunks_mut::<2>()
        .0
        .iter_mut()
        .zip(firsts.iter().zip(seconds))
    {
        (pair[0], pair[1]) = (*first, *second);
    }
}

#[inline(always)]
fn reverse(values: &[f32], reversed: &mut [f32]) {
    let values = &values[values.len() - reversed.len()..];
    for (slot, value) in reversed.iter_mut().zip(values.iter().rev()) {
        *slot = *value;
    }
}

/// A real transform to and from [`Bins`], as a complex one of half the size. Bins that a spectrum
/// lacks are zero, as is the Nyquist bin. There and back multiplies by the size.
///
/// The `realfft` crate does the step between the two one bin at a time, which costs more than the
/// transform itself.
pub(crate) struct PackedRealFft {
    ffts: [Arc<dyn Fft<f32>>; 2],
    pub signal: Aligned<f32>,
    scratch: Aligned<Complex32>,
    hermitian: HermitianSplit,
    packed: [Aligned<f32>; 2],
    /// The delay of one sample.
    twiddles: Vec<Bins>,
}

impl PackedRealFft {
    pub fn new(size: usize) -> Self {
        let half = size / 2;
        let ffts = [f32::plan_forward(half), f32::plan_inverse(half)];
        Self {
            signal: Aligned::zeroed(size),
            scratch: Aligned::zeroed(
                ffts[0]
                    .get_inplace_scratch_len()
                    .max(ffts[1].get_inplace_scratch_len()),
            ),
            ffts,
            hermitian: HermitianSplit::new(half),
            packed: [(); 2].map(|()| Aligned::zeroed(half)),
            twiddles: spectrum(half, |bin| Complex64::cis(-TAU * bin as f64 / size as f64)),
        }
    }

    /// Transforms [`Self::signal`], and spoils it.
    pub fn forward(&mut self, spectrum: &mut [Bins]) {
        self.ffts[0].process_with_scratch(cast_slice_mut(&mut self.signal), &mut self.scratch);
        dispatch(Unpack(self, spectrum));
    }

    /// Fills [`Self::signal`].
    pub fn inverse(&mut self, spectrum: &[Bins]) {
        dispatch(Pack(self, spectrum));
        self.ffts[1].process_with_scratch(cast_slice_mut(&mut self.signal), &mut self.scratch);
    }
}

/// Joins the spectra of the even and the odd samples.
struct Unpack<'a>(&'a mut PackedRealFft, &'a mut [Bins]);

impl WithSimd for Unpack<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(transform, spectrum) = self;
        let (bins, half) = (spectrum.len() * MAX_LANES, simd.splat_f32s(0.5));
        transform
            .hermitian
            .fill(cast_slice(&transform.signal), bins);
        transform.hermitian.parts(
            simd,
            bins,
            #[inline(always)]
            |block, [even, odd]| {
                let (twiddles, out) = (&transform.twiddles[block], &mut spectrum[block]);
                for vector in 0..MAX_LANES / S::F32_LANES {
                    let at = vector * S::F32_LANES;
                    let (even, odd) = (
                        even.load::<S>(at),
                        multiply(simd, odd.load::<S>(at), twiddles.load::<S>(at)),
                    );
                    let (re, im) = (
                        simd.add_f32s(even[0], odd[0]),
                        simd.add_f32s(even[1], odd[1]),
                    );
                    out.store::<S>(at, [simd.mul_f32s(re, half), simd.mul_f32s(im, half)]);
                }
            },
        );
    }
}

/// The reverse of [`Unpack`].
struct Pack<'a>(&'a mut PackedRealFft, &'a [Bins]);

impl WithSimd for Pack<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(transform, spectrum) = self;
        let (bins, [re, im]) = (transform.signal.len() / 2, &mut transform.hermitian.planes);
        let planes = re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0);
        for ((re, im), bins) in planes.zip(spectrum) {
            (*re, *im) = (bins.re, bins.im);
        }
        re[spectrum.len() * MAX_LANES..].fill(0.0);
        im[spectrum.len() * MAX_LANES..].fill(0.0);
        im[0] = 0.0;
        transform.hermitian.reflect(bins);
        let [re, im] = transform
            .packed
            .each_mut()
            .map(|plane| plane.as_chunks_mut::<MAX_LANES>().0);
        transform.hermitian.parts(
            simd,
            bins,
            #[inline(always)]
            |block, [sum, difference]| {
                let (twiddles, re, im) =
                    (&transform.twiddles[block], &mut re[block], &mut im[block]);
                for vector in 0..MAX_LANES / S::F32_LANES {
                    let at = vector * S::F32_LANES;
                    let (sum, [cos, sin]) = (sum.load::<S>(at), twiddles.load::<S>(at));
                    let odd = multiply(simd, difference.load::<S>(at), [cos, simd.neg_f32s(sin)]);
                    store::<S>(re, at, simd.sub_f32s(sum[0], odd[0]));
                    store::<S>(im, at, simd.sub_f32s(sum[1], odd[1]));
                }
            },
        );
        interleave(re.as_flattened(), im.as_flattened(), &mut transform.signal);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fft::bins::to_f32;
    use crate::noise::Noise;

    #[test]
    fn the_transform_is_the_fourier_sum_and_its_inverse_undoes_it() {
        let mut noise = Noise::new(1);
        let mut signal = [(); 96].map(|()| noise.white());
        let sum = |signal: &[f32], bin: usize| -> Complex32 {
            let term = |(at, &x): (usize, &f32)| {
                Complex64::from_polar(x.into(), -TAU * (bin * at) as f64 / 96.0)
            };
            to_f32(signal.iter().enumerate().map(term).sum())
        };
        signal[0] -= sum(&signal, 48).re;
        let (mut transform, mut spectrum) = (PackedRealFft::new(96), [Bins::default(); 3]);
        transform.signal.copy_from_slice(&signal);
        transform.forward(&mut spectrum);
        assert!((0..48).all(|bin| {
            (spectrum[bin / MAX_LANES].get(bin % MAX_LANES) - sum(&signal, bin)).norm() < 1e-4
        }));
        transform.inverse(&spectrum);
        assert!(
            transform
                .signal
                .iter()
                .zip(signal)
                .all(|(back, x)| (back / 96.0 - x).abs() < 1e-5)
        );
    }
}
