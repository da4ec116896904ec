//! Weights a loudspeaker's kernels for every wave, by its direction and by Y_m(kρ), the spherical
//! Hankel function without its delay and decay.
//!
//! Treble comes from the few loudspeakers towards a source. On the others it falls away above the
//! crossover, and only the aliasing of the plane waves brings some back at the top. So the sum
//! works inwards from both ends, and stops on each side at the first negligible block.

use pulp::{Simd, WithSimd};

use super::grid::Grid;
use super::interface::Driving;
use super::kernels::Kernel;
use super::weights::Expansion;
use crate::fft::Bins;
use crate::simd::{MAX_LANES, add_real, dispatch, load, prefetch_stream, subtract_imaginary};

/// Where the low-pass has fallen below this, the crossover has ended.
const NEGLIGIBLE: f64 = 1e-5;

/// From this rate up the aliasing lies above 18 kHz, and a draft does without it.
const LEAST_RATE_WITHOUT_TOP: f64 = 44_100.0;

/// One wave's high-pass.
struct Crossover {
    gains: Vec<[f32; MAX_LANES]>,
    /// The bins up to its end.
    bins: usize,
}

pub(super) struct HarmonicSum {
    grid: Grid,
    /// Whether the number of plane waves was left to us. Fewer can alias in any band.
    has_enough_waves: bool,
    inverse_wavenumbers: Vec<[f32; MAX_LANES]>,
    crossovers: Vec<Crossover>,
    /// The waves for which the sum goes on to the next block.
    unfinished: Vec<usize>,
}

impl HarmonicSum {
    pub fn new(grid: Grid, waves: usize, has_enough_waves: bool) -> Self {
        let crossover = |_| Crossover {
            gains: vec![[1.0; MAX_LANES]; grid.bins() / MAX_LANES],
            bins: 0,
        };
        Self {
            grid,
            has_enough_waves,
            inverse_wavenumbers: grid.inverse_wavenumbers(1.0),
            crossovers: (0..waves).map(crossover).collect(),
            unfinished: Vec::with_capacity(waves),
        }
    }

    /// Takes the crossover of the wave with this `index`.
    pub fn prepare(&mut self, index: usize, wave: &Expansion) {
        let Crossover { gains, bins } = &mut self.crossovers[index];
        let gains = gains.as_flattened_mut();
        gains[..*bins].fill(1.0);
        *bins = 0;
        for (bin, slot) in gains.iter_mut().enumerate() {
            let gain = wave.modes.high_pass(self.grid.frequency_hz(bin));
            if 1.0 - gain < NEGLIGIBLE {
                break;
            }
            (*slot, *bins) = (gain as f32, bin + 1);
        }
    }

    /// That wave's high-pass, as far as it differs from 1.
    pub fn high_pass(&self, index: usize) -> &[f32] {
        let Crossover { gains, bins } = &self.crossovers[index];
        &gains.as_flattened()[..*bins]
    }

    /// `kernels` go by block of bins and falling harmonic. `power` bounds the squared gain that follows.
    pub fn sum(
        &mut self,
        kernels: &[Kernel],
        power: &[f32],
        waves: &[Option<Expansion>],
        driving: &mut [Driving],
    ) {
        dispatch(Sum {
            sum: self,
            kernels,
            power,
            waves,
            driving,
        });
    }
}

struct Sum<'a> {
    sum: &'a mut HarmonicSum,
    kernels: &'a [Kernel],
    power: &'a [f32],
    waves: &'a [Option<Expansion>],
    driving: &'a mut [Driving],
}

impl WithSimd for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let blocks = self.power.len();
        let is_top_audible = self.sum.grid.rate < LEAST_RATE_WITHOUT_TOP;
        for is_rising in [true, false] {
            self.sum.unfinished.clear();
            for (index, (wave, driving)) in self.waves.iter().zip(&*self.driving).enumerate() {
                let has_top = |wave: &Expansion| {
                    (is_top_audible || !wave.is_draft) && driving.blocks < blocks
                };
                if wave.as_ref().is_some_and(|wave| is_rising || has_top(wave)) {
                    self.sum.unfinished.push(index);
                }
            }
            for step in 0..blocks {
                if self.sum.unfinished.is_empty() {
                    break;
                }
                let block = if is_rising { step } else { blocks - 1 - step };
                self.weigh_block(simd, block, is_rising);
                self.drop_finished(simd, block, is_rising);
            }
        }
    }
}

impl Sum<'_> {
    /// A block's kernels stay in the first cache while all waves use them.
    #[inline(always)]
    fn weigh_block<S: Simd>(&mut self, simd: S, block: usize, is_rising: bool) {
        let ahead = (self.kernels.len() / self.power.len() * size_of::<Kernel>()) as isize;
        let mut ahead = Some(if is_rising { ahead } else { -ahead } as usize);
        let is_crossing = |index: usize| block * MAX_LANES < self.sum.crossovers[index].bins;
        let is_bass = self.sum.unfinished.iter().any(|&index| is_crossing(index));
        let mut done = 0;
        loop {
            done += match (&self.sum.unfinished[done..], is_bass) {
                (&[a, b, ..], true) => self.weigh::<S, 2, true>(simd, block, [a, b], ahead.take()),
                (&[a], true) => self.weigh::<S, 1, true>(simd, block, [a], ahead.take()),
                (&[a, b, c, ..], _) if S::F32_LANES == MAX_LANES => {
                    self.weigh::<S, 3, false>(simd, block, [a, b, c], ahead.take())
                }
                (&[a, b, ..], _) => self.weigh::<S, 2, false>(simd, block, [a, b], ahead.take()),
                (&[a], _) => self.weigh::<S, 1, false>(simd, block, [a], ahead.take()),
                ([], _) => return,
            };
        }
    }

    #[inline(always)]
    fn drop_finished<S: Simd>(&mut self, simd: S, block: usize, is_rising: bool) {
        let (sum, mut kept) = (&mut *self.sum, 0);
        for place in 0..sum.unfinished.len() {
            let index = sum.unfinished[place];
            let (driving, floor) = (
                &mut self.driving[index],
                self.waves[index]
                    .as_ref()
                    .map_or(0.0, Expansion::floor_power),
            );
            let mut goes_on = !sum.has_enough_waves
                || block * MAX_LANES < sum.crossovers[index].bins
                || driving.spectrum[block].peak_power(simd) * self.power[block] > floor;
            if is_rising {
                driving.blocks = block + 1;
            } else if !goes_on || block == driving.blocks {
                if goes_on || block + 1 < self.power.len() {
                    driving.spectrum[driving.blocks..block].fill(Bins::default());
                    driving.blocks = self.power.len();
                }
                goes_on = false;
            }
            sum.unfinished[kept] = index;
            kept += usize::from(goes_on);
        }
        sum.unfinished.truncate(kept);
    }

    /// One block of `N` waves, side by side. It fetches the kernels that many bytes `ahead`, and
    /// returns `N`.
    ///
    /// Clenshaw's summation runs the recurrence Y_(m+1) = (2m+1)/(jkρ) · Y_m + Y_(m-1) backwards
    /// over the terms, which saves their products with Y_m. In the bass, where Y_m would overflow,
    /// the high-pass goes into every term first.
    #[inline(always)]
    fn weigh<S: Simd, const N: usize, const IS_BASS: bool>(
        &mut self,
        simd: S,
        block: usize,
        indices: [usize; N],
        ahead: Option<usize>,
    ) -> usize {
        let Some(first) = &self.waves[indices[0]] else {
            return N;
        };
        let (mut waves, mut count) = ([first; N], 0);
        for n in 0..N {
            waves[n] = self.waves[indices[n]].as_ref().unwrap_or(first);
            count = count.max(waves[n].count);
        }
        let (harmonics, zero) = (self.kernels.len() / self.power.len(), simd.splat_f32s(0.0));
        let kernels = &self.kernels[(block + 1) * harmonics - count..][..count];
        assert!(count <= first.rotated.len());
        for vector in 0..MAX_LANES / S::F32_LANES {
            let at = vector * S::F32_LANES;
            let (mut units, mut gains) = ([zero; N], [zero; N]);
            for n in 0..N {
                let curvature = simd.splat_f32s(waves[n].wave.curvature as f32);
                units[n] = simd.mul_f32s(
                    load::<S>(&self.sum.inverse_wavenumbers[block], at),
                    curvature,
                );
                gains[n] = load::<S>(&self.sum.crossovers[indices[n]].gains[block], at);
            }
            let (mut next, mut after, mut factors, mut steps) =
                ([[zero; 2]; N], [[zero; 2]; N], units, units);
            for n in 0..N {
                factors[n] = simd.mul_f32s(units[n], simd.splat_f32s((2 * count - 1) as f32));
                steps[n] = simd.add_f32s(units[n], units[n]);
            }
            for (m, kernel) in (0..count).rev().zip(kernels) {
                if let Some(ahead) = ahead {
                    prefetch_stream(kernel, ahead);
                }
                let [cosine, sine] = [kernel[0].load::<S>(at), kernel[1].load::<S>(at)];
                for n in 0..N {
                    let rotated = waves[n].rotated[m];
                    let (mut cos, mut sin) =
                        (simd.splat_f32s(rotated.re), simd.splat_f32s(rotated.im));
                    if IS_BASS {
                        (cos, sin) = (simd.mul_f32s(cos, gains[n]), simd.mul_f32s(sin, gains[n]));
                    }
                    let term = add_real(simd, sin, sine, add_real(simd, cos, cosine, after[n]));
                    (next[n], after[n]) =
                        (subtract_imaginary(simd, factors[n], next[n], term), next[n]);
                    factors[n] = simd.sub_f32s(factors[n], steps[n]);
                }
            }
            for n in 0..N {
                let sum = [
                    simd.add_f32s(next[n][0], after[n][0]),
                    simd.add_f32s(next[n][1], after[n][1]),
                ];
                self.driving[indices[n]].spectrum[block].store::<S>(at, sum);
            }
        }
        N
    }
}
