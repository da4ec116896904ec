//! The 2.5D NFC-HOA driving function for a circle (Ahrens 2012).
//!
//! With h_m(z) = j^(m+1) e^(-jz) Y_m(z) / z, harmonic m is filtered by Y_m(k·r) / Y_m(k·R), for a
//! source at r and loudspeakers at R. Each Y overflows in the bass, so the recurrence
//! Y_(m+1) = (2m+1)/(jz) · Y_m + Y_(m-1) is run on the ratio itself.

use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::contour::Contour;
use super::design::{Expansion, Grid};
use super::settings::MAX_ORDER;
use crate::fft::{Bins, to_f32};
use crate::simd::{MAX_LANES, add_real, dispatch, load, multiply, subtract_imaginary};

/// The recurrence divides by the frequency, so DC is taken this share of a bin higher.
const DC_BIN: f64 = 1e-3;

/// Y_m(z) / Y_(m+1)(z) for m from 0 up.
pub(super) fn radial_steps(z: f64) -> impl Iterator<Item = Complex64> {
    (0..).scan(Complex64::ONE, move |step, m| {
        *step = (Complex64::new(0.0, -f64::from(2 * m + 1) / z) + *step).inv();
        Some(*step)
    })
}

pub(super) struct Hoa {
    harmonics: usize,
    /// [`radial_steps`] at the loudspeakers' radius, by block of bins and then by harmonic.
    steps: Vec<Bins>,
    inverse_wavenumbers: Vec<[f32; MAX_LANES]>,
}

impl Hoa {
    pub fn new(grid: Grid, contour: &Contour, order: usize) -> Self {
        let harmonics = order + 1;
        let mut steps = vec![Bins::default(); grid.bins() / MAX_LANES * harmonics];
        for bin in 0..grid.bins() {
            let z = (bin as f64).max(DC_BIN) * grid.wavenumber(1) * contour.radius;
            let row = &mut steps[bin / MAX_LANES * harmonics..][..harmonics];
            for (bins, step) in row.iter_mut().zip(radial_steps(z)) {
                bins.set(bin % MAX_LANES, to_f32(step));
            }
        }
        Self {
            harmonics,
            steps,
            inverse_wavenumbers: grid.inverse_wavenumbers(DC_BIN),
        }
    }

    pub fn drive(&self, contour: &Contour, speaker: usize, wave: &Expansion, out: &mut [Bins]) {
        let speaker = &contour.speakers[speaker];
        let inwards = (contour.centre - speaker.position)
            .normalized()
            .unwrap_or_default();
        let step = Complex64::new(inwards.x, -inwards.y);
        let mut turn = Complex64::from(speaker.weight / TAU);
        let mut gains = [0.0; MAX_ORDER + 1];
        for (gain, turned) in gains.iter_mut().zip(&wave.turned).take(self.harmonics) {
            *gain = (turned * to_f32(turn)).re;
            turn *= step;
        }
        dispatch(Sum {
            hoa: self,
            gains: &gains[..self.harmonics],
            curvature: wave.wave.curvature as f32,
            out,
        });
    }
}

struct Sum<'a> {
    hoa: &'a Hoa,
    gains: &'a [f32],
    curvature: f32,
    out: &'a mut [Bins],
}

impl WithSimd for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let rows = self.hoa.steps.chunks_exact(self.hoa.harmonics);
        let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
        for ((out, steps), inverse_k) in self
            .out
            .iter_mut()
            .zip(rows)
            .zip(&self.hoa.inverse_wavenumbers)
        {
            for vector in 0..MAX_LANES / S::F32_LANES {
                let at = vector * S::F32_LANES;
                let mut factor =
                    simd.mul_f32s(load::<S>(inverse_k, at), simd.splat_f32s(self.curvature));
                let factor_step = simd.add_f32s(factor, factor);
                // Y_m(kr) and Y_(m-1)(kr), both over Y_m(kR).
                let (mut ratio, mut lower) = ([one, zero], [one, zero]);
                let mut sum = [zero, zero];
                for (step, &gain) in steps.iter().zip(self.gains) {
                    sum = add_real(simd, simd.splat_f32s(gain), ratio, sum);
                    let higher = subtract_imaginary(simd, factor, ratio, lower);
                    let step = step.load::<S>(at);
                    (ratio, lower) = (multiply(simd, higher, step), multiply(simd, ratio, step));
                    factor = simd.add_f32s(factor, factor_step);
                }
                out.store::<S>(at, sum);
            }
        }
    }
}
