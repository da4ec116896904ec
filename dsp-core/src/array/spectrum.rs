//! Spectra laid out for vector arithmetic.

mod transform;

use num_complex::{Complex32, Complex64};
use pulp::Simd;
pub(super) use transform::{Mirrored, Transform};

use crate::delay::{load, store};

/// Frequency bins in a [`Bins`]: the lanes of the widest vector.
pub(super) const WIDTH: usize = 16;

/// The real and the imaginary parts of a vector of bins.
pub(super) type Vector<S> = [<S as Simd>::f32s; 2];

/// Neighbouring bins of a spectrum.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(super) struct Bins {
    pub re: [f32; WIDTH],
    pub im: [f32; WIDTH],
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
    pub fn load<S: Simd>(&self, at: usize) -> Vector<S> {
        [load::<S>(&self.re, at), load::<S>(&self.im, at)]
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, at: usize, [re, im]: Vector<S>) {
        store::<S>(&mut self.re, at, re);
        store::<S>(&mut self.im, at, im);
    }
}

pub(super) fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// A spectrum from each bin's value.
pub(super) fn spectrum(bins: usize, value: impl Fn(usize) -> Complex64) -> Vec<Bins> {
    let mut spectrum = vec![Bins::default(); bins / WIDTH];
    (0..bins).for_each(|bin| spectrum[bin / WIDTH].set(bin % WIDTH, narrow(value(bin))));
    spectrum
}

#[inline(always)]
pub(super) fn multiply<S: Simd>(simd: S, a: Vector<S>, b: Vector<S>) -> Vector<S> {
    [
        simd.negate_mul_add_e_f32s(a[1], b[1], simd.mul_f32s(a[0], b[0])),
        simd.mul_add_e_f32s(a[1], b[0], simd.mul_f32s(a[0], b[1])),
    ]
}
