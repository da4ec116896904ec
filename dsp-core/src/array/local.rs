//! The driving function of local WFS by spatial bandwidth limitation (Winter et al. 2017).
//!
//! The paper sums over harmonics and then over plane waves. Summing over the plane waves first
//! gives one kernel per loudspeaker and harmonic, which depends on the listener but on no source.
//! A source then only weights the kernels, by Y_m(kρ) and its direction. Below the crossover the
//! wave comes from plain WFS.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use pulp::bytemuck::cast_slice_mut;
use pulp::{Simd, WithSimd};
use weitfeld_fft::{Fft, Plan};

use super::contour::{Contour, View};
use super::design::{Expansion, Grid};
use super::settings::Settings;
use super::wfs;
use super::wfs::Drive;
use crate::delay;
use crate::delay::{MIN_DELAY, TAPS};
use crate::fft::{Bins, HermitianSplit, to_f32};
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::layout::Loudspeaker;
use crate::simd::{Aligned, MAX_LANES, dispatch, load, prefetch, store, subtract_imaginary};

/// Where the low-pass has fallen below this, the WFS branch is left out.
const NEGLIGIBLE: f64 = 1e-5;
/// A wave with less curvature is taken to come from this many metres away.
const FARTHEST: f64 = 1e5;
/// Room after each impulse response for the taps that come before time zero, and so that the
/// responses do not all fall into one set of the cache.
const PADDING: usize = 24;

/// The plane waves of `count` in all that a loudspeaker plays. For each: its direction of travel,
/// its delay in metres after the sound that goes straight to `listener`, and its weight.
pub(super) fn plane_waves(
    speaker: &Loudspeaker,
    listener: Vec2,
    count: usize,
) -> impl Iterator<Item = (Complex64, f64, f64)> {
    let distance = (speaker.position - listener).length();
    let step = TAU / count as f64;
    let facing = speaker.normal.y.atan2(speaker.normal.x);
    let first = ((facing - 0.5 * PI) / step).ceil();
    let (mut next, turn) = (Complex64::cis(first * step), Complex64::cis(step));
    let weight = speaker.weight / (4.0 * PI * count as f64);
    (0..=count / 2).map(move |_| {
        let direction = next;
        next *= turn;
        let drive = wfs::plane(
            speaker,
            listener,
            Vec2::new(direction.re, direction.im),
            distance,
        );
        (direction, drive.path + distance, weight * drive.weight)
    })
}

/// The kernels for the cosine and the sine of one harmonic.
type Kernel = [Bins; 2];

/// What one wave needs for all loudspeakers.
struct Prepared {
    high_pass: Vec<[f32; MAX_LANES]>,
    /// The bins in which the low-pass matters.
    low_bins: usize,
    /// Plain WFS at unit pressure, with the travel times left out.
    drives: Vec<Drive>,
}

pub(super) struct Local {
    grid: Grid,
    plane_waves: Option<usize>,
    taper: f64,
    harmonics: usize,
    /// By slot, block of bins and harmonic. There is a slot for each loudspeaker, or one for all.
    kernels: Aligned<Kernel>,
    /// For each slot: the loudspeaker, the listener and the number of harmonics that it holds.
    contents: Vec<Option<(usize, Vec2, usize)>>,
    /// One complex impulse response for each harmonic.
    responses: Aligned<Complex32>,
    fft: Arc<dyn Fft<f32>>,
    hermitian: HermitianSplit,
    scratch: Aligned<Complex32>,
    inverse_wavenumbers: Vec<[f32; MAX_LANES]>,
    waves: Vec<Prepared>,
    tapers: Vec<f64>,
}

impl Local {
    /// The memory that one loudspeaker's kernels take.
    pub fn slot_bytes(grid: Grid, order: usize) -> usize {
        grid.bins() / MAX_LANES * (order + 1) * size_of::<Kernel>()
    }

    pub fn new(
        grid: Grid,
        contour: &Contour,
        settings: &Settings,
        order: usize,
        waves: usize,
        slots: usize,
    ) -> Self {
        let (blocks, speakers) = (grid.bins() / MAX_LANES, contour.speakers.len());
        let fft = f32::plan_forward(grid.size);
        let prepared = |_| Prepared {
            high_pass: vec![[0.0; MAX_LANES]; blocks],
            low_bins: 0,
            drives: vec![Drive::default(); speakers],
        };
        Self {
            grid,
            plane_waves: settings.plane_waves,
            taper: settings.taper,
            harmonics: order + 1,
            kernels: Aligned::zeroed(slots * blocks * (order + 1)),
            contents: vec![None; slots],
            responses: Aligned::zeroed((order + 1) * (grid.size + PADDING)),
            scratch: Aligned::zeroed(fft.get_inplace_scratch_len()),
            fft,
            hermitian: HermitianSplit::new(grid.size),
            inverse_wavenumbers: grid.inverse_wavenumbers(1.0),
            waves: (0..waves).map(prepared).collect(),
            tapers: vec![0.0; speakers],
        }
    }

    /// Works out what the wave with this `index` needs for all loudspeakers.
    pub fn prepare(&mut self, contour: &Contour, view: &View, index: usize, wave: &Expansion) {
        let prepared = &mut self.waves[index];
        let high_pass = prepared.high_pass.as_flattened_mut();
        high_pass.fill(1.0);
        prepared.low_bins = 0;
        for (bin, high_pass) in high_pass.iter_mut().enumerate() {
            let gain = wave.modes.high_pass(self.grid.frequency_hz(bin));
            if 1.0 - gain < NEGLIGIBLE {
                break;
            }
            (*high_pass, prepared.low_bins) = (gain as f32, bin + 1);
        }

        let distance = wave.wave.curvature.recip().min(FARTHEST);
        let source = view.point - wave.wave.direction * distance;
        let speakers = || contour.speakers.iter().zip(&view.distances);
        for (drive, (speaker, &to_listener)) in prepared.drives.iter_mut().zip(speakers()) {
            *drive = wfs::point(speaker, source, to_listener);
            drive.path += to_listener - distance;
            drive.weight *= speaker.weight * distance;
        }
        wfs::taper(
            &prepared.drives,
            contour.closed,
            self.taper,
            &mut self.tapers,
        );
        for (drive, taper) in prepared.drives.iter_mut().zip(&self.tapers) {
            drive.weight *= taper;
        }
    }

    /// Makes sure that `slot` holds a loudspeaker's kernels for the first `harmonics`.
    pub fn load(
        &mut self,
        contour: &Contour,
        listener: Vec2,
        speaker: usize,
        slot: usize,
        harmonics: usize,
    ) {
        let slot = slot % self.contents.len();
        let is_enough = |(held, at, count)| (held, at) == (speaker, listener) && count >= harmonics;
        if self.contents[slot].is_some_and(is_enough) {
            return;
        }
        self.contents[slot] = Some((speaker, listener, harmonics));
        let (speaker, size) = (&contour.speakers[speaker], self.grid.size);
        // Enough plane waves keep their aliasing 50 dB down, up to where the response rolls off.
        let top =
            self.grid.wavenumber(self.grid.bins() * 7 / 8) * (speaker.position - listener).length();
        let enough = ((top + 1.1 * self.harmonics as f64) as usize + 16).next_multiple_of(4);
        let responses = &mut self.responses[..harmonics * (size + PADDING)];
        responses.fill(Complex32::ZERO);
        dispatch(Scatter {
            waves: plane_waves(speaker, listener, self.plane_waves.unwrap_or(enough)),
            samples_per_metre: self.grid.rate / SPEED_OF_SOUND,
            size,
            responses,
        });

        let slot_len = self.grid.bins() / MAX_LANES * self.harmonics;
        let kernels = &mut self.kernels[slot * slot_len..][..slot_len];
        for (m, response) in responses.chunks_exact_mut(size + PADDING).enumerate() {
            let (period, overhang) = response.split_at_mut(size);
            period
                .iter_mut()
                .zip(&*overhang)
                .for_each(|(tap, wrapped)| *tap += wrapped);
            self.fft.process_with_scratch(period, &mut self.scratch);
            dispatch(Split {
                hermitian: &mut self.hermitian,
                transform: period,
                kernels: &mut kernels[m..],
                harmonics: self.harmonics,
            });
        }
    }

    /// Each wave's driving function, without the pre-filter, for the loudspeaker in `slot`.
    pub fn drive(
        &self,
        speaker: usize,
        slot: usize,
        waves: &[Option<Expansion>],
        outs: &mut [Vec<Bins>],
    ) {
        let slot_len = self.inverse_wavenumbers.len() * self.harmonics;
        let kernels = &self.kernels[slot % self.contents.len() * slot_len..][..slot_len];
        // A block's kernels stay in the first cache while all waves use them.
        for (block, (kernels, inverse_k)) in kernels
            .chunks_exact(self.harmonics)
            .zip(&self.inverse_wavenumbers)
            .enumerate()
        {
            for ((wave, prepared), out) in waves.iter().zip(&self.waves).zip(&mut *outs) {
                if let Some(wave) = wave {
                    dispatch(Sum {
                        kernels,
                        inverse_k,
                        high_pass: &prepared.high_pass[block],
                        wave,
                        out: &mut out[block],
                    });
                }
            }
        }
        for ((wave, prepared), out) in waves.iter().zip(&self.waves).zip(outs) {
            let drive = prepared.drives[speaker];
            if wave.is_none() || drive.weight == 0.0 {
                continue;
            }
            let step = Complex64::cis(-self.grid.wavenumber(1) * drive.path);
            let mut low = Complex64::from(drive.weight);
            let high_pass = &prepared.high_pass.as_flattened()[..prepared.low_bins];
            for (bin, high_pass) in high_pass.iter().enumerate() {
                let (bins, lane) = (&mut out[bin / MAX_LANES], bin % MAX_LANES);
                bins.set(lane, bins.get(lane) + to_f32(low) * (1.0 - high_pass));
                low *= step;
            }
        }
    }
}

/// Adds each plane wave to every harmonic's impulse response, turned by that multiple of its
/// direction, and halved for the split into cosine and sine.
struct Scatter<'a, Waves> {
    waves: Waves,
    samples_per_metre: f64,
    size: usize,
    responses: &'a mut [Complex32],
}

impl<Waves: Iterator<Item = (Complex64, f64, f64)>> WithSimd for Scatter<'_, Waves> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        /// Interleaved complex taps, padded to whole vectors of any width.
        const FLOATS: usize = 2 * PADDING;
        const _: () = assert!(TAPS <= PADDING && FLOATS.is_multiple_of(MAX_LANES));
        let responses: &mut [f32] = cast_slice_mut(self.responses);
        let vectors = (2 * TAPS).div_ceil(S::F32_LANES);
        for (direction, path, weight) in self.waves {
            // One period later is the same to the transform, and leaves room for the sinc.
            let delay = path * self.samples_per_metre + (self.size + MIN_DELAY) as f64;
            let (start, taps) = delay::impulse_response(delay);
            let start = (start - MIN_DELAY) % self.size;
            let (mut real, mut imaginary) = ([0.0; FLOATS], [0.0; FLOATS]);
            for (index, tap) in taps.into_iter().enumerate() {
                (real[2 * index], imaginary[2 * index + 1]) = (tap, tap);
            }
            let (step, mut gain) = (to_f32(direction), Complex32::from(0.5 * weight as f32));
            for response in responses.chunks_exact_mut(2 * (self.size + PADDING)) {
                let target = &mut response[2 * start..][..FLOATS];
                let (re, im) = (simd.splat_f32s(gain.re), simd.splat_f32s(gain.im));
                for vector in 0..vectors {
                    let at = vector * S::F32_LANES;
                    let sum = simd.mul_add_e_f32s(re, load::<S>(&real, at), load::<S>(target, at));
                    store::<S>(
                        target,
                        at,
                        simd.mul_add_e_f32s(im, load::<S>(&imaginary, at), sum),
                    );
                }
                gain *= step;
            }
        }
    }
}

/// Parts a response's transform: its real part belongs to the cosine, and the other to the sine.
struct Split<'a> {
    hermitian: &'a mut HermitianSplit,
    transform: &'a [Complex32],
    kernels: &'a mut [Kernel],
    harmonics: usize,
}

impl WithSimd for Split<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let bins = self.transform.len() / 2;
        self.hermitian.fill(self.transform, bins);
        self.hermitian.parts(
            simd,
            bins,
            #[inline(always)]
            |block, parts| {
                let kernel = &mut self.kernels[block * self.harmonics];
                // The next harmonic's place, which is far from any cache.
                prefetch(kernel, size_of::<Kernel>());
                *kernel = parts;
            },
        );
    }
}

/// Weights one block of the kernels for one wave.
struct Sum<'a> {
    kernels: &'a [Kernel],
    inverse_k: &'a [f32; MAX_LANES],
    high_pass: &'a [f32; MAX_LANES],
    wave: &'a Expansion,
    out: &'a mut Bins,
}

impl WithSimd for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let turned = &self.wave.turned[..self.wave.modes.count()];
        let curvature = simd.splat_f32s(self.wave.wave.curvature as f32);
        let zero = simd.splat_f32s(0.0);
        let Self {
            kernels,
            inverse_k,
            high_pass,
            out,
            ..
        } = self;
        for vector in 0..MAX_LANES / S::F32_LANES {
            let at = vector * S::F32_LANES;
            let mut factor = simd.mul_f32s(load::<S>(inverse_k, at), curvature);
            let factor_step = simd.add_f32s(factor, factor);
            // Y_(m+1) = (2m+1)/(jkρ) · Y_m + Y_(m-1). Starting from the high-pass in place of
            // 1 keeps every term small.
            let mut radial = [load::<S>(high_pass, at), zero];
            let mut lower = radial;
            let mut sums = [zero; 4];
            for ([cosine, sine], turned) in kernels.iter().zip(turned) {
                let (cos, sin) = (simd.splat_f32s(turned.re), simd.splat_f32s(turned.im));
                let re = simd.mul_f32s(cos, load::<S>(&cosine.re, at));
                let im = simd.mul_f32s(cos, load::<S>(&cosine.im, at));
                let re = simd.mul_add_e_f32s(sin, load::<S>(&sine.re, at), re);
                let im = simd.mul_add_e_f32s(sin, load::<S>(&sine.im, at), im);
                sums[0] = simd.mul_add_e_f32s(re, radial[0], sums[0]);
                sums[1] = simd.mul_add_e_f32s(im, radial[1], sums[1]);
                sums[2] = simd.mul_add_e_f32s(re, radial[1], sums[2]);
                sums[3] = simd.mul_add_e_f32s(im, radial[0], sums[3]);
                (radial, lower) = (subtract_imaginary(simd, factor, radial, lower), radial);
                factor = simd.add_f32s(factor, factor_step);
            }
            store::<S>(&mut out.re, at, simd.sub_f32s(sums[0], sums[1]));
            store::<S>(&mut out.im, at, simd.add_f32s(sums[2], sums[3]));
        }
    }
}
