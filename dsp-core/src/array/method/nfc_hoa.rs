//! Near-field-compensated higher order Ambisonics: the 2.5D driving function for a circle
//! (Ahrens 2012).
//!
//! Write the spherical Hankel function as h_m(z) = j^(m+1) e^(-jz) Y_m(z) / z. Harmonic m then has
//! the radial filter Y_m(k·r) / Y_m(k·R), for a source at r and loudspeakers at R. Each Y overflows
//! in the bass, so the recurrence Y_(m+1) = (2m+1)/(jz) · Y_m + Y_(m-1) is run on the ratio itself.

use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::interface::RenderingMethod;
use super::modal::{
    DesignTarget, Driving, DrivingFunctions, Equalisation, Expansion, Grid, LENGTH_PER_CROSSING,
    ModalMethod, ModalWeights,
};
use super::time_domain::{ModalRegion, PANNED_DEPTH, Placer, Prefilter, Wave, WfsBlend};
use crate::array::error::ArrayError;
use crate::array::geometry::{Contour, Intersection, View};
use crate::array::settings::{MAX_ORDER, Settings, Window};
use crate::fft::{Bins, to_f32};
use crate::layout::Layout;
use crate::simd::{MAX_LANES, add_real, dispatch, load, multiply, subtract_imaginary};
use crate::smoothing::smoothstep;

/// The recurrence divides by the frequency, so DC is taken this fraction of a bin higher.
const DC_BIN: f64 = 1e-3;
/// The taps before time zero, for the ringing of the roll-off.
const PRECURSOR: usize = 32;
const HARMONIC_COST: f64 = 2.2e-5;

pub(super) struct NfcHoa;

impl RenderingMethod for NfcHoa {
    fn check(&self, layout: &Layout) -> Result<(), ArrayError> {
        layout.as_circle().map(drop).ok_or(ArrayError::NotCircular)
    }

    fn follows_listener(&self) -> bool {
        false
    }

    fn placer(
        &self,
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
    ) -> Box<dyn Placer> {
        Box::new(WfsBlend::new(contour, settings, prefilter, Some(&Self)))
    }

    fn modal(&self) -> Option<&'static dyn ModalMethod> {
        Some(&Self)
    }
}

impl ModalRegion for NfcHoa {
    fn point(&self, contour: &Contour, crossing: &Intersection, depth: f64) -> (f64, f64) {
        (
            smoothstep(depth / (PANNED_DEPTH * crossing.spacing)),
            contour.radius,
        )
    }

    fn plane(&self, _: &Intersection) -> f64 {
        1.0
    }

    fn takes_flat_signal(&self) -> bool {
        true
    }
}

impl ModalMethod for NfcHoa {
    fn grid(&self, contour: &Contour, _: &Settings, sample_rate: f64) -> Grid {
        Grid::new(contour, LENGTH_PER_CROSSING, |_| PRECURSOR, sample_rate)
    }

    fn weights(&self, contour: &Contour, _: &View, settings: &Settings, _: &Wave) -> ModalWeights {
        let order = order(contour, settings) as f64;
        ModalWeights {
            order,
            window: settings.window.unwrap_or(Window::Rectangular),
            crossover_hz: 0.0,
            steepness: 0.0,
            treble_power: (2.0 * order + 1.0) / contour.speakers.len() as f64,
        }
    }

    fn equalisation(&self, _: &Contour, _: &Settings, _: &Prefilter, _: f64) -> Equalisation {
        Equalisation {
            applied: 1.0,
            gain: 1.0,
            phase: 0.0,
        }
    }

    fn driving_functions(
        &self,
        grid: Grid,
        contour: &Contour,
        settings: &Settings,
        _: usize,
        _: usize,
    ) -> Box<dyn DrivingFunctions> {
        Box::new(RadialFilters::new(grid, contour, order(contour, settings)))
    }
}

/// The order that was asked for, as far as the circle resolves it.
fn order(contour: &Contour, settings: &Settings) -> usize {
    (settings.order.unwrap_or(MAX_ORDER)).min((contour.speakers.len() - 1) / 2)
}

/// Y_m(z) / Y_(m+1)(z) for m from 0 up.
pub(super) fn radial_steps(z: f64) -> impl Iterator<Item = Complex64> {
    (0..).scan(Complex64::ONE, move |step, m| {
        *step = (Complex64::new(0.0, -f64::from(2 * m + 1) / z) + *step).inv();
        Some(*step)
    })
}

struct RadialFilters {
    harmonics: usize,
    /// [`radial_steps`] at the loudspeakers' radius, by block of bins and then by harmonic.
    steps: Vec<Bins>,
    inverse_wavenumbers: Vec<[f32; MAX_LANES]>,
}

impl RadialFilters {
    fn new(grid: Grid, contour: &Contour, order: usize) -> Self {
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

    fn sum(&self, contour: &Contour, speaker: usize, wave: &Expansion, out: &mut [Bins]) {
        let speaker = &contour.speakers[speaker];
        let inwards = (contour.centre - speaker.position)
            .normalized()
            .unwrap_or_default();
        let step = Complex64::new(inwards.x, -inwards.y);
        let mut turn = Complex64::from(speaker.weight / TAU);
        let mut gains = [0.0; MAX_ORDER + 1];
        for (gain, rotated) in gains.iter_mut().zip(&wave.rotated).take(self.harmonics) {
            *gain = (rotated * to_f32(turn)).re;
            turn *= step;
        }
        dispatch(Sum {
            filters: self,
            gains: &gains[..self.harmonics],
            curvature: wave.wave.curvature as f32,
            out,
        });
    }
}

impl DrivingFunctions for RadialFilters {
    fn harmonic_cost(&self) -> f64 {
        HARMONIC_COST
    }

    fn drive(
        &mut self,
        target: &DesignTarget,
        waves: &[Option<Expansion>],
        driving: &mut [Driving],
    ) {
        for (wave, driving) in waves.iter().zip(driving) {
            if let Some(wave) = wave {
                self.sum(target.contour, target.speaker, wave, &mut driving.spectrum);
            }
        }
    }
}

struct Sum<'a> {
    filters: &'a RadialFilters,
    gains: &'a [f32],
    curvature: f32,
    out: &'a mut [Bins],
}

impl WithSimd for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let rows = self.filters.steps.chunks_exact(self.filters.harmonics);
        let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
        for ((out, steps), inverse_k) in self
            .out
            .iter_mut()
            .zip(rows)
            .zip(&self.filters.inverse_wavenumbers)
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
