//! The kernels of local WFS: what a loudspeaker plays for each circular harmonic about the listener.
//!
//! A harmonic is a sum of plane waves, and WFS gives each of those a delay and a weight. So a
//! kernel is the spectrum of a train of pulses. It depends on the listener, but on no source.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::grid::Grid;
use crate::array::method::time_domain::driving;
use crate::delay::{MIN_DELAY, TAPS, impulse_response};
use crate::fft::{Bins, PackedRealFft, to_f32};
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::layout::Loudspeaker;
use crate::simd::{Aligned, MAX_LANES, dispatch, load, multiply, prefetch, store};

/// The samples that are summed at once, for all the pulses that lie within them.
const SPAN: usize = 32;
/// The samples before time zero, where the first pulse's sinc starts.
const LEAD_IN: usize = 32;
/// The harmonics that are summed side by side.
const GROUP: usize = 4;

/// The kernels for the cosine and the sine of one harmonic, in one block of bins.
pub(super) type Kernel = [Bins; 2];

/// The plane waves of `count` in all that a loudspeaker plays. For each: its direction of travel,
/// its delay in metres after the sound that goes straight to `listener`, and its weight.
pub(crate) fn plane_waves(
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
        let along = Vec2::new(direction.re, direction.im);
        let drive = driving::plane(speaker, listener, along, distance);
        (direction, drive.path + distance, weight * drive.weight)
    })
}

/// Neighbouring plane waves whose pulses lie in the [`SPAN`] from sample `start`.
struct Run {
    start: usize,
    waves: Range<usize>,
}

pub(super) struct KernelDesigner {
    grid: Grid,
    /// The most harmonics that a kernel can have.
    harmonics: usize,
    /// The user's number of plane waves.
    count: Option<usize>,
    runs: Vec<Run>,
    /// By plane wave: its pulse within its run's span, and its direction.
    pulses: Aligned<f32>,
    directions: Vec<Bins>,
    /// By plane wave: its weight in each harmonic of a group, and in the first of the next.
    weights: Vec<[Bins; GROUP + 1]>,
    /// The impulse responses of a group's cosines and sines.
    responses: Aligned<f32>,
    transform: PackedRealFft,
}

impl KernelDesigner {
    /// For loudspeakers at most `reach` metres from the listener.
    pub fn new(grid: Grid, harmonics: usize, count: Option<usize>, reach: f64) -> Self {
        let waves = count.unwrap_or(enough_plane_waves(grid, harmonics, reach)) / 2 + 1;
        Self {
            grid,
            harmonics,
            count,
            runs: Vec::with_capacity(waves),
            pulses: Aligned::zeroed(waves * SPAN),
            directions: vec![Bins::default(); waves.div_ceil(MAX_LANES)],
            weights: vec![Default::default(); waves.div_ceil(MAX_LANES)],
            responses: Aligned::zeroed(2 * GROUP * (grid.size + SPAN)),
            transform: PackedRealFft::new(grid.size),
        }
    }

    /// Writes the first `wanted` harmonics of `kernels`, which go by block of bins, and then from the highest harmonic
    /// down, as they are summed.
    pub fn design(
        &mut self,
        speaker: &Loudspeaker,
        listener: Vec2,
        wanted: usize,
        kernels: &mut [Kernel],
    ) {
        let (size, distance) = (self.grid.size, (speaker.position - listener).length());
        let enough = enough_plane_waves(self.grid, self.harmonics, distance);
        let count = (self.count).unwrap_or(enough.min(2 * (self.pulses.len() / SPAN - 1)));
        let end = dispatch(Pulses(self, plane_waves(speaker, listener, count)));
        let len = end.next_multiple_of(SPAN);
        for first in (0..wanted).step_by(GROUP) {
            self.responses[..2 * GROUP * len].fill(0.0);
            dispatch(Responses(self, len));
            let responses = self.responses.chunks_exact_mut(len);
            for (index, response) in (2 * first..2 * wanted.min(first + GROUP)).zip(responses) {
                let (period, overhang) = response.split_at_mut(len.min(size));
                crate::simd::add(period, overhang);
                let place = 2 * (self.harmonics - 1 - index / 2) + index % 2;
                let blocks = &mut kernels.as_flattened_mut()[place..];
                for bins in blocks.iter().step_by(2 * self.harmonics) {
                    prefetch(bins, 0);
                }
                let blocks = blocks.iter_mut();
                (self.transform).forward(
                    period,
                    size - LEAD_IN,
                    blocks.step_by(2 * self.harmonics),
                );
            }
        }
    }
}

/// Enough to keep their aliasing 50 dB down, up to where the response rolls off.
fn enough_plane_waves(grid: Grid, harmonics: usize, distance: f64) -> usize {
    let top = grid.wavenumber(grid.bins() * 7 / 8) * distance;
    ((top + 1.1 * harmonics as f64) as usize + 16).next_multiple_of(4)
}

/// Lays the plane waves out in runs, and returns the sample at which the last one ends.
struct Pulses<'a, Waves>(&'a mut KernelDesigner, Waves);

impl<Waves: Iterator<Item = (Complex64, f64, f64)>> WithSimd for Pulses<'_, Waves> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> usize {
        const STARTS: usize = SPAN - TAPS + 1;
        let Self(designer, waves) = self;
        let (size, samples_per_metre) = (designer.grid.size, designer.grid.rate / SPEED_OF_SOUND);
        let (pulses, mut end) = (designer.pulses.as_chunks_mut::<SPAN>().0, 0);
        designer.runs.clear();
        for (wave, ((direction, path, weight), pulse)) in waves.zip(pulses).enumerate() {
            let (mut first, taps) = impulse_response(path * samples_per_metre + LEAD_IN as f64);
            if first >= size {
                first %= size;
            }
            let start = first / STARTS * STARTS;
            *pulse = [0.0; SPAN];
            pulse[first - start..][..TAPS].copy_from_slice(&taps);
            let (block, lane) = (wave / MAX_LANES, wave % MAX_LANES);
            designer.directions[block].set(lane, to_f32(direction));
            designer.weights[block][GROUP].set(lane, (weight as f32).into());
            match designer.runs.last_mut() {
                Some(run) if run.start == start => run.waves.end += 1,
                _ => designer.runs.push(Run {
                    start,
                    waves: wave..wave + 1,
                }),
            }
            end = end.max(start + SPAN);
        }
        const { assert!(LEAD_IN > MIN_DELAY) };
        end
    }
}

/// Adds the pulses to the responses of the next group of harmonics, which are this long.
struct Responses<'a>(&'a mut KernelDesigner, usize);

impl WithSimd for Responses<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(designer, len) = self;
        let waves = designer.runs.last().map_or(0, |run| run.waves.end);
        let directions = &designer.directions[..waves.div_ceil(MAX_LANES)];
        for (weights, directions) in designer.weights.iter_mut().zip(directions) {
            weights[0] = weights[GROUP];
            for vector in 0..MAX_LANES / S::F32_LANES {
                let at = vector * S::F32_LANES;
                let (mut weight, step) = (weights[0].load::<S>(at), directions.load::<S>(at));
                for next in &mut weights[1..] {
                    weight = multiply(simd, weight, step);
                    next.store::<S>(at, weight);
                }
            }
        }
        // The sums must fit into the registers, of which only AVX-512 has enough for two vectors.
        if S::F32_LANES == MAX_LANES {
            add_runs::<S, 2>(simd, designer, len);
        } else {
            add_runs::<S, 1>(simd, designer, len);
        }
    }
}

#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "iterators keep the sums in memory"
)]
fn add_runs<S: Simd, const VECTORS: usize>(simd: S, designer: &mut KernelDesigner, len: usize) {
    let (pulses, responses) = (
        designer.pulses.as_chunks::<SPAN>().0,
        &mut *designer.responses,
    );
    for run in &designer.runs {
        for part in 0..SPAN / (VECTORS * S::F32_LANES) {
            let at = |vector: usize| (part * VECTORS + vector) * S::F32_LANES;
            let mut sums = [[simd.splat_f32s(0.0); VECTORS]; 2 * GROUP];
            for wave in run.waves.clone() {
                let (pulse, weights) = (&pulses[wave], &designer.weights[wave / MAX_LANES]);
                for response in 0..2 * GROUP {
                    let Bins { re, im } = &weights[response / 2];
                    let weight = simd.splat_f32s([re, im][response % 2][wave % MAX_LANES]);
                    for vector in 0..VECTORS {
                        let sum = &mut sums[response][vector];
                        *sum = simd.mul_add_e_f32s(weight, load::<S>(pulse, at(vector)), *sum);
                    }
                }
            }
            for response in 0..2 * GROUP {
                let span = &mut responses[response * len + run.start..][..SPAN];
                for vector in 0..VECTORS {
                    let sum = simd.add_f32s(load::<S>(span, at(vector)), sums[response][vector]);
                    store::<S>(span, at(vector), sum);
                }
            }
        }
    }
}
