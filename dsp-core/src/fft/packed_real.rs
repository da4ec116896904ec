//! A real FFT by way of a complex one of half the size, between signals and [`Bins`].

use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::bins::{Bins, spectrum};
use super::stockham::StockhamFft;
use crate::simd::{
    Aligned, ComplexVector, MAX_LANES, deinterleave, dispatch, interleave, multiply_add, shuffle,
    store,
};

/// A real transform to and from [`Bins`]. The even samples are the real parts of a complex signal,
/// and the odd ones its imaginary parts. Bins that a spectrum lacks are zero, as is the Nyquist
/// bin. There and back multiplies by the size.
pub(crate) struct PackedRealFft {
    fft: StockhamFft,
    buffers: [Aligned<f32>; 2],
    /// -j times the delay of one sample.
    twiddles: Vec<Bins>,
}

/// A window with a weight for each sample of a transform, for [`PackedRealFft::window`].
pub(crate) struct TimeWindow(Vec<Bins>);

impl TimeWindow {
    pub fn new(size: usize, weight: impl Fn(usize) -> f64) -> Self {
        let pair = |at| Complex64::new(weight(2 * at), weight(2 * at + 1));
        Self(spectrum(size / 2, |at| 0.5 * pair(at)))
    }
}

impl PackedRealFft {
    pub const SIZE_STEP: usize = 128;

    /// For a `size` that is a multiple of [`Self::SIZE_STEP`].
    pub fn new(size: usize) -> Self {
        let turns = |bin: usize| 0.25 + bin as f64 / size as f64;
        Self {
            fft: StockhamFft::new(size / 2),
            buffers: [(); 2].map(|()| Aligned::zeroed(size)),
            twiddles: spectrum(size / 2, |bin| Complex64::cis(-TAU * turns(bin))),
        }
    }

    /// Transforms a `signal` that starts `start` samples into the period and is zero elsewhere.
    /// Both are multiples of 32, and the signal may wrap round.
    pub fn forward<'a>(
        &mut self,
        signal: &[f32],
        start: usize,
        spectrum: impl IntoIterator<Item = &'a mut Bins>,
    ) {
        dispatch(Forward(self, signal, start, spectrum.into_iter()));
    }

    /// Fills `signal`, a multiple of 32 long, with the end of the period.
    pub fn inverse(&mut self, spectrum: &[Bins], signal: &mut [f32]) {
        dispatch(Inverse(self, spectrum, signal));
    }

    /// Transforms back, multiplies by the window, and transforms again.
    pub fn window(&mut self, spectrum: &[Bins], window: &TimeWindow, windowed: &mut [Bins]) {
        dispatch(Window(self, spectrum, window, windowed));
    }
}

type Buffers<'a, S> = [&'a mut [ComplexVector<S>]; 2];

#[inline(always)]
fn as_vectors<S: Simd>([first, second]: &mut [Aligned<f32>; 2]) -> Buffers<'_, S> {
    [cast_slice_mut(first), cast_slice_mut(second)]
}

/// The vector with this `index` in a spectrum.
#[inline(always)]
fn vector<S: Simd>(spectrum: &[Bins], index: usize) -> ComplexVector<S> {
    let at = index * S::F32_LANES;
    spectrum[at / MAX_LANES].load::<S>(at % MAX_LANES)
}

/// The step between the real spectrum and the complex one, in either direction. The bins that
/// mirror those of `value` run down from the first lane of `above` into `below`.
#[inline(always)]
fn untangle<S: Simd>(
    simd: S,
    value: ComplexVector<S>,
    [below, above]: [ComplexVector<S>; 2],
    twiddle: ComplexVector<S>,
) -> ComplexVector<S> {
    let re = shuffle(simd, [below[0], above[0]], |lane| S::F32_LANES - lane);
    let im = shuffle(simd, [below[1], above[1]], |lane| S::F32_LANES - lane);
    let sum = [simd.add_f32s(value[0], re), simd.sub_f32s(value[1], im)];
    let difference = [simd.sub_f32s(value[0], re), simd.add_f32s(value[1], im)];
    multiply_add(simd, twiddle, difference, sum)
}

/// From half the packed signal in the first buffer to the spectrum.
#[inline(always)]
fn to_spectrum<'a, S: Simd>(
    simd: S,
    (fft, twiddles): (&StockhamFft, &[Bins]),
    buffers: Buffers<S>,
    spectrum: impl Iterator<Item = &'a mut Bins>,
) {
    let [packed, _] = fft.transform(simd, buffers);
    let (vectors, mut above) = (MAX_LANES / S::F32_LANES, packed[0]);
    let pairs = packed
        .chunks_exact(vectors)
        .zip(packed.rchunks_exact(vectors));
    for ((bins, twiddles), (values, mirrors)) in spectrum.zip(twiddles).zip(pairs) {
        for index in 0..vectors {
            let (at, below) = (index * S::F32_LANES, mirrors[vectors - 1 - index]);
            let twiddle = twiddles.load::<S>(at);
            bins.store::<S>(at, untangle(simd, values[index], [below, above], twiddle));
            above = below;
        }
    }
}

/// From the spectrum to the packed signal in the first buffer, with its two parts swapped: the
/// inverse transform is the forward one between two such swaps.
#[inline(always)]
fn to_signal<'a, S: Simd>(
    simd: S,
    (fft, twiddles): (&StockhamFft, &[Bins]),
    [packed, spare]: Buffers<'a, S>,
    spectrum: &[Bins],
) -> Buffers<'a, S> {
    let zero = [simd.splat_f32s(0.0); 2];
    let (known, vectors) = (spectrum.len() * MAX_LANES / S::F32_LANES, packed.len());
    let mut above = zero;
    for (index, packed) in packed.iter_mut().enumerate() {
        let mirror = vectors - 1 - index;
        let mut value = if index < known {
            vector::<S>(spectrum, index)
        } else {
            zero
        };
        let below = if mirror < known {
            vector::<S>(spectrum, mirror)
        } else {
            zero
        };
        if index == 0 {
            value[1] = shuffle(simd, [value[1], zero[1]], |lane| {
                if lane > 0 { lane } else { S::F32_LANES }
            });
        }
        let [cos, sin] = vector::<S>(twiddles, index);
        let [re, im] = untangle(simd, value, [below, above], [cos, simd.neg_f32s(sin)]);
        (*packed, above) = ([im, re], below);
    }
    fft.transform(simd, [packed, spare])
}

/// Fills `packed` with half the even and the odd samples, and then with zeros. Returns the samples
/// for which there is no room.
#[inline(always)]
fn pack<'a, S: Simd>(
    simd: S,
    samples: &'a [[S::f32s; 2]],
    packed: &mut [ComplexVector<S>],
) -> &'a [[S::f32s; 2]] {
    let (samples, rest) = samples.split_at(samples.len().min(packed.len()));
    let (packed, padding) = packed.split_at_mut(samples.len());
    let half = simd.splat_f32s(0.5);
    for (packed, &pair) in packed.iter_mut().zip(samples) {
        let [even, odd] = deinterleave(simd, pair);
        *packed = [simd.mul_f32s(even, half), simd.mul_f32s(odd, half)];
    }
    padding.fill([simd.splat_f32s(0.0); 2]);
    rest
}

struct Forward<'a, Spectrum>(&'a mut PackedRealFft, &'a [f32], usize, Spectrum);

impl<'a, Spectrum: Iterator<Item = &'a mut Bins>> WithSimd for Forward<'_, Spectrum> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(transform, signal, start, spectrum) = self;
        let [packed, spare] = as_vectors::<S>(&mut transform.buffers);
        let (wrapped, first) = packed.split_at_mut(start / (2 * S::F32_LANES));
        let rest = pack(simd, cast_slice(signal), first);
        pack(simd, rest, wrapped);
        let tables = (&transform.fft, &*transform.twiddles);
        to_spectrum(simd, tables, [packed, spare], spectrum);
    }
}

struct Inverse<'a>(&'a mut PackedRealFft, &'a [Bins], &'a mut [f32]);

impl WithSimd for Inverse<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(transform, spectrum, signal) = self;
        let buffers = as_vectors::<S>(&mut transform.buffers);
        let [packed, _] = to_signal(
            simd,
            (&transform.fft, &transform.twiddles),
            buffers,
            spectrum,
        );
        let pairs = signal.chunks_exact_mut(2 * S::F32_LANES);
        let first = packed.len() - pairs.len();
        for (pair, &[odd, even]) in pairs.zip(&packed[first..]) {
            let [earlier, later] = interleave::<S, 1>(simd, [even, odd]);
            store::<S>(pair, 0, earlier);
            store::<S>(pair, S::F32_LANES, later);
        }
    }
}

struct Window<'a>(
    &'a mut PackedRealFft,
    &'a [Bins],
    &'a TimeWindow,
    &'a mut [Bins],
);

impl WithSimd for Window<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(transform, spectrum, TimeWindow(weights), windowed) = self;
        let tables = (&transform.fft, &*transform.twiddles);
        let [packed, spare] = to_signal(
            simd,
            tables,
            as_vectors::<S>(&mut transform.buffers),
            spectrum,
        );
        for (index, packed) in packed.iter_mut().enumerate() {
            let ([odd, even], weights) = (*packed, vector::<S>(weights, index));
            *packed = [
                simd.mul_f32s(even, weights[0]),
                simd.mul_f32s(odd, weights[1]),
            ];
        }
        to_spectrum(simd, tables, [packed, spare], windowed.iter_mut());
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex32;

    use super::*;
    use crate::fft::bins::to_f32;
    use crate::noise::Noise;
    use crate::simd::assert_paths_agree;

    fn fourier_sum(signal: &[f32], bin: usize) -> Complex32 {
        let step = Complex64::cis(-TAU * bin as f64 / signal.len() as f64);
        let term = |sum: Complex64, &sample: &f32| sum * step + f64::from(sample);
        to_f32(signal.iter().rev().fold(Complex64::ZERO, term))
    }

    #[track_caller]
    fn assert_is_spectrum_of(signal: &[f32], spectrum: &[Bins]) {
        for bin in 0..spectrum.len() * MAX_LANES {
            let error = spectrum[bin / MAX_LANES].get(bin % MAX_LANES) - fourier_sum(signal, bin);
            assert!(error.norm() < 1e-4, "bin {bin} of {}", signal.len());
        }
    }

    #[test]
    fn the_transform_is_the_fourier_sum_and_its_inverse_undoes_it() {
        // Between them they have every kind of pass.
        for size in [128, 256, 512, 768, 1024, 1792, 3072, 3840] {
            assert_paths_agree(1e-5, || {
                let mut noise = Noise::new(1);
                let mut signal: Vec<f32> = (0..size).map(|_| noise.white()).collect();
                signal[0] -= fourier_sum(&signal, size / 2).re;
                let mut transform = PackedRealFft::new(size);
                let mut spectrum = vec![Bins::default(); size / 2 / MAX_LANES];
                transform.forward(&signal, 0, &mut spectrum);
                assert_is_spectrum_of(&signal, &spectrum);
                let mut end = vec![0.0; size - 32];
                transform.inverse(&spectrum, &mut end);
                for (back, sample) in end.iter().zip(&signal[32..]) {
                    assert!((back / size as f32 - sample).abs() < 1e-5);
                }
                end
            });
        }
    }

    #[test]
    fn a_short_signal_wraps_round_and_a_window_weights_it() {
        assert_paths_agree(1e-5, || {
            let mut noise = Noise::new(1);
            let signal = [(); 96].map(|()| noise.white());
            let mut period = [&signal[32..], &[0.0; 160], &signal[..32]].concat();
            let (mut transform, mut low) = (PackedRealFft::new(256), [Bins::default(); 3]);
            transform.forward(&signal, 224, &mut low);
            assert_is_spectrum_of(&period, &low);

            transform.inverse(&low, &mut period);
            let (weight, mut windowed) = (|at: usize| at as f64 / 65_536.0, [Bins::default(); 8]);
            transform.window(&low, &TimeWindow::new(256, weight), &mut windowed);
            (0..256).for_each(|at| period[at] *= weight(at) as f32);
            assert_is_spectrum_of(&period, &windowed);
            period
        });
    }
}
