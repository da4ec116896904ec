//! Local WFS by spatial bandwidth limitation (Winter et al. 2017).
//!
//! The paper sums over harmonics and then over plane waves. Summing over the plane waves first
//! gives one kernel per loudspeaker and harmonic, which depends on the listener but on no source.
//! A source then only weights the kernels, by its direction and by Y_m(kρ), the spherical Hankel
//! function without its delay and decay. Below the crossover the wave comes from plain WFS.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use pulp::bytemuck::cast_slice_mut;
use pulp::{Simd, WithSimd};
use weitfeld_fft::{Fft, Plan};

use super::interface::RenderingMethod;
use super::modal::{
    DrivingFunctions, Equalisation, Expansion, Grid, LENGTH_PER_CROSSING, ListenerMotion,
    ModalMethod, ModalWeights, TOP_HZ,
};
use super::time_domain::{
    Drive, ModalRegion, Placer, Prefilter, WFS_DEPTH, Wave, WfsBlend, aliasing_hz, driving,
    ideal_gain,
};
use crate::array::geometry::{Contour, Intersection, View};
use crate::array::settings::{Settings, Window};
use crate::delay::{MIN_DELAY, TAPS, impulse_response};
use crate::fft::{Bins, HermitianSplit, to_f32};
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::layout::Loudspeaker;
use crate::simd::{Aligned, MAX_LANES, dispatch, load, prefetch, store, subtract_imaginary};
use crate::smoothing::{lerp, smoothstep};

/// Where the low-pass has fallen below this, the WFS branch is left out.
const NEGLIGIBLE: f64 = 1e-5;
/// A wave with less curvature is taken to come from this many metres away.
const FARTHEST: f64 = 1e5;
/// Room after each impulse response for the taps that come before time zero, and so that the
/// responses do not all fall into one set of the cache.
const PADDING: usize = 24;
/// The highest order that local WFS chooses by itself. Cost grows with it, and the gain does not.
const HIGHEST_AUTOMATIC: usize = 48;
/// Local WFS is in full by twice `WFS_DEPTH` spacings, counting none as more metres than this.
const LOCAL_SPACING: f64 = 0.165;
/// With enough plane waves, all but the first arrival interfere destructively. With too few, the
/// later ones remain as echoes, and a filter lasts this many crossings of the array.
const LENGTH_FOR_ECHOES: f64 = 1.8;
/// The kernels of all loudspeakers are kept if they fit into this many bytes.
const KERNEL_CACHE: usize = 32 << 20;
/// The costs of one harmonic in one filter, and of one harmonic's kernel.
const HARMONIC_COST: f64 = 9e-6;
const KERNEL_COST: f64 = 3.3e-4;

pub(super) struct LocalWfs;

impl RenderingMethod for LocalWfs {
    /// The setting goes to the filters, which continue the slope from there.
    fn prefilter_high_hz(&self, _: &Settings) -> Option<f64> {
        None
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

impl ModalRegion for LocalWfs {
    fn point(&self, _: &Contour, crossing: &Intersection, depth: f64) -> (f64, f64) {
        let least_depth = WFS_DEPTH * crossing.spacing.min(LOCAL_SPACING);
        let weight = smoothstep(depth / least_depth - 1.0) * self.plane(crossing);
        (weight, crossing.distance + least_depth)
    }

    /// From 1 to 0 where a beam would fall beside or between the loudspeakers.
    fn plane(&self, crossing: &Intersection) -> f64 {
        1.0 - crossing.end.max(crossing.uneven)
    }

    fn takes_flat_signal(&self) -> bool {
        false
    }
}

impl ModalMethod for LocalWfs {
    fn grid(&self, contour: &Contour, settings: &Settings, sample_rate: f64) -> Grid {
        let enough = TAU * TOP_HZ / SPEED_OF_SOUND * 0.8 * contour.reach;
        let crossings = match settings.plane_waves {
            Some(count) if (count as f64) < enough => LENGTH_FOR_ECHOES,
            _ => LENGTH_PER_CROSSING,
        };
        // The crossover has zero phase, and so rings before its time.
        Grid::new(contour, crossings, |size| size * 5 / 32, sample_rate)
    }

    fn weights(
        &self,
        contour: &Contour,
        view: &View,
        settings: &Settings,
        wave: &Wave,
    ) -> ModalWeights {
        let highest = highest_order(settings) as f64;
        let window = settings.window.unwrap_or(Window::HalfTukey);
        // The array resolves half a period per loudspeaker, as they appear towards the source. A
        // window that falls early needs a higher order to use all of that.
        let crossing = view.intersect(contour, -wave.direction);
        let resolved = PI / crossing.angular_spacing();
        let (wanted, extra_steepness) = match (settings.order, window) {
            (Some(order), _) => (highest, (order % 2) as f64),
            (None, Window::Rectangular) => (resolved, 1.0),
            (None, Window::HalfTukey) => (tukey_factor(crossing.fraction) * resolved, 1.0),
            (None, Window::MaxRe) => (1.6 * resolved, 1.0),
        };
        let lowest_hz = (settings.crossover_hz).unwrap_or(SPEED_OF_SOUND / (2.0 * contour.spacing));
        // Below this frequency for each order, a near source's harmonic grows without bound.
        let hz_per_order = SPEED_OF_SOUND * wave.curvature / TAU;
        let affordable = aliasing_hz(contour).max(lowest_hz) / hz_per_order;
        let order = wanted.min(affordable).clamp(1.0, highest);
        ModalWeights {
            order,
            window,
            crossover_hz: (lowest_hz * (1.0 - wave.plane)).max(order * hz_per_order),
            steepness: order + extra_steepness,
        }
    }

    fn equalisation(
        &self,
        contour: &Contour,
        settings: &Settings,
        wfs: &Prefilter,
        hz: f64,
    ) -> Equalisation {
        // Above this, too few plane waves alias, and that supplies the missing treble.
        let plane_wave_aliasing_hz = settings.plane_waves.map(|count| {
            let spare = count.saturating_sub(settings.order.unwrap_or(count / 4));
            SPEED_OF_SOUND * spare.max(count / 2) as f64 / (TAU * contour.radius)
        });
        let high_hz =
            (settings.prefilter_high_hz.or(plane_wave_aliasing_hz)).unwrap_or(f64::INFINITY);
        // The bass stays with WFS's pre-filter, because its response is too long for these filters.
        // A rounded corner is shorter in time than a sharp one.
        let applied = wfs.response(hz).norm();
        let wanted = ideal_gain(hz) * (1.0 + (hz / high_hz).powi(16)).powf(-1.0 / 32.0);
        let crossfade = smoothstep(hz / (0.6 * wfs.high_hz.min(high_hz)));
        Equalisation {
            applied,
            gain: wfs.gain + crossfade * (wanted / applied - wfs.gain),
            phase: 0.5 * ((hz / wfs.high_hz).atan() - (hz / high_hz).atan()),
        }
    }

    fn cache_bytes(&self, grid: Grid, contour: &Contour, settings: &Settings) -> usize {
        let kernels = grid.bins() / MAX_LANES * (highest_order(settings) + 1);
        let bytes = contour.speakers.len() * kernels * size_of::<Kernel>();
        if bytes <= KERNEL_CACHE { bytes } else { 0 }
    }

    fn driving_functions(
        &self,
        grid: Grid,
        contour: &Contour,
        settings: &Settings,
        waves: usize,
        outputs: usize,
    ) -> Box<dyn DrivingFunctions> {
        let cached = (self.cache_bytes(grid, contour, settings) > 0).then_some(outputs);
        Box::new(Kernels::new(grid, contour, settings, waves, cached))
    }
}

/// The highest order that any wave can get.
fn highest_order(settings: &Settings) -> usize {
    settings.order.unwrap_or(HIGHEST_AUTOMATIC)
}

/// The best order for the half Tukey window, over the order that the array resolves, for a source
/// that is seen this `fraction` of the way from one loudspeaker to the next.
fn tukey_factor(fraction: f64) -> f64 {
    // Fitted for the least deviation at the ears, from a source behind a loudspeaker to one midway.
    // The best constant is about 1.4, and leaves a fifth more deviation.
    const FACTORS: [f64; 5] = [1.3, 1.32, 1.48, 1.56, 1.25];
    let place = 2.0 * fraction.min(1.0 - fraction) * (FACTORS.len() - 1) as f64;
    let below = (place as usize).min(FACTORS.len() - 2);
    lerp(FACTORS[below], FACTORS[below + 1], place - below as f64)
}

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
        let drive = driving::plane(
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

struct Kernels {
    grid: Grid,
    plane_waves: Option<usize>,
    taper: f64,
    harmonics: usize,
    /// How many of them the redesign in progress needs.
    wanted_harmonics: usize,
    /// Whether every loudspeaker has a slot of its own.
    is_cached: bool,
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

impl Kernels {
    /// Keeps the kernels of `cached` outputs, or else only the latest.
    fn new(
        grid: Grid,
        contour: &Contour,
        settings: &Settings,
        waves: usize,
        cached: Option<usize>,
    ) -> Self {
        let (order, slots) = (highest_order(settings), cached.unwrap_or(1).max(1));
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
            wanted_harmonics: 0,
            is_cached: cached.is_some(),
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
    fn prepare(&mut self, contour: &Contour, view: &View, index: usize, wave: &Expansion) {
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
            *drive = driving::point(speaker, source, to_listener);
            drive.path += to_listener - distance;
            drive.weight *= speaker.weight * distance;
        }
        driving::taper(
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
    fn load(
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
        dispatch(AddPlaneWaves {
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
    fn sum(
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

impl DrivingFunctions for Kernels {
    fn harmonic_cost(&self) -> f64 {
        HARMONIC_COST
    }

    fn begin(
        &mut self,
        contour: &Contour,
        view: &View,
        waves: &[Option<Expansion>],
        listener: ListenerMotion,
    ) -> f64 {
        // A listener at rest gets all kernels once, so that no source has to wait for more.
        let keeps_kernels = self.is_cached && !listener.moves;
        self.wanted_harmonics = if keeps_kernels { self.harmonics } else { 0 };
        for (index, wave) in waves.iter().enumerate() {
            if let Some(wave) = wave {
                self.wanted_harmonics = self.wanted_harmonics.max(wave.modes.count());
                self.prepare(contour, view, index, wave);
            }
        }
        if keeps_kernels && !listener.has_moved {
            0.0
        } else {
            KERNEL_COST * self.wanted_harmonics as f64
        }
    }

    fn drive(
        &mut self,
        contour: &Contour,
        reference: Vec2,
        speaker: usize,
        output: usize,
        waves: &[Option<Expansion>],
        spectra: &mut [Vec<Bins>],
    ) {
        self.load(contour, reference, speaker, output, self.wanted_harmonics);
        self.sum(speaker, output, waves, spectra);
    }
}

/// Adds each plane wave to every harmonic's impulse response, rotated by that multiple of its
/// direction, and halved for the split into cosine and sine.
struct AddPlaneWaves<'a, Waves> {
    waves: Waves,
    samples_per_metre: f64,
    size: usize,
    responses: &'a mut [Complex32],
}

impl<Waves: Iterator<Item = (Complex64, f64, f64)>> WithSimd for AddPlaneWaves<'_, Waves> {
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
            let (start, taps) = impulse_response(delay);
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

/// Splits a response's transform: its real part belongs to the cosine, and the other to the sine.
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
        let rotated = &self.wave.rotated[..self.wave.modes.count()];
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
            for ([cosine, sine], rotated) in kernels.iter().zip(rotated) {
                let (cos, sin) = (simd.splat_f32s(rotated.re), simd.splat_f32s(rotated.im));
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
