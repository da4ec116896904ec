//! Spectra laid out for vector arithmetic.

use num_complex::{Complex32, Complex64};
use pulp::Simd;

use crate::simd::{ComplexVector, MAX_LANES, load, squared_magnitude, store};

/// Neighbouring bins of a spectrum.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Bins {
    pub re: [f32; MAX_LANES],
    pub im: [f32; MAX_LANES],
}

impl Bins {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Complex32) {
        (self.re[lane], self.im[lane]) = (value.re, value.im);
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, at: usize) -> ComplexVector<S> {
        [load::<S>(&self.re, at), load::<S>(&self.im, at)]
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, at: usize, [re, im]: ComplexVector<S>) {
        store::<S>(&mut self.re, at, re);
        store::<S>(&mut self.im, at, im);
    }

    /// The greatest squared magnitude.
    #[inline(always)]
    pub fn peak_power<S: Simd>(&self, simd: S) -> f32 {
        let mut peak = squared_magnitude(simd, self.load::<S>(0));
        for vector in 1..MAX_LANES / S::F32_LANES {
            let power = squared_magnitude(simd, self.load::<S>(vector * S::F32_LANES));
            peak = simd.max_f32s(peak, power);
        }
        simd.reduce_max_f32s(peak)
    }
}

pub(crate) fn to_f32(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// A spectrum from each bin's value.
pub(crate) fn spectrum(bins: usize, value: impl Fn(usize) -> Complex64) -> Vec<Bins> {
    let mut spectrum = vec![Bins::default(); bins / MAX_LANES];
    (0..bins).for_each(|bin| spectrum[bin / MAX_LANES].set(bin % MAX_LANES, to_f32(value(bin))));
    spectrum
}
