//! The direct sound between measured positions.
//!
//! A plain blend of two responses holds two direct sounds, and combs. Here each channel's direct
//! sounds are first moved to their common, interpolated time. They are then blended, and brought
//! to the interpolated level.

use std::collections::BTreeSet;

use pulp::bytemuck::cast_slice;
use pulp::{Simd, WithSimd};

use super::pairs::Pairs;
use super::triangulation::Blend;
use crate::delay::{MIN_DELAY, TAPS, impulse_response};
use crate::simd::{MAX_LANES, add, add_scaled, dispatch, load, vectorised};

/// How far from the difference of their onsets two direct sounds may match best.
const SEARCH_S: f64 = 0.0003;
/// The vectors of taps that are shifted side by side.
const VECTORS: usize = 4;
/// The zeros before and after an arrival, so that whole vectors can be read across its ends.
const MARGIN: usize = VECTORS * MAX_LANES + TAPS;

/// One channel of one position's direct sound.
pub(super) struct Arrival {
    padded: Vec<f32>,
    onset: f64,
    amplitude: f64,
}

impl Arrival {
    pub fn new(taps: Vec<f32>, onset: f64) -> Self {
        Self {
            amplitude: dot(&taps, &taps).sqrt(),
            padded: [&[0.0; MARGIN], &taps[..], &[0.0; MARGIN]].concat(),
            onset,
        }
    }

    fn taps(&self) -> &[f32] {
        &self.padded[MARGIN..self.padded.len() - MARGIN]
    }
}

#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f64 {
    // Eight running sums, which the compiler can keep in vectors.
    let mut sums = [0.0; 8];
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<8>(), b[..len].as_chunks::<8>());
    for (a, b) in a.iter().zip(b) {
        for n in 0..8 {
            sums[n] += f64::from(a[n]) * f64::from(b[n]);
        }
    }
    let rest = a_rest
        .iter()
        .zip(b_rest)
        .map(|(&a, &b)| f64::from(a) * f64::from(b));
    rest.chain(sums).sum()
}

/// The direct sounds of all positions, each counted from its own start.
pub(super) struct DirectSounds {
    arrivals: Vec<[Arrival; 2]>,
    /// For two neighbours, by how many samples the second is later than the first.
    lags: Pairs<[f64; 2]>,
}

impl DirectSounds {
    pub fn new(arrivals: Vec<[Arrival; 2]>, neighbours: &BTreeSet<[usize; 2]>, rate: f64) -> Self {
        let reach = (SEARCH_S * rate).ceil() as isize;
        let mut lags = Pairs::default();
        lags.extend(neighbours.iter().map(|&[a, b]| {
            let lags = [0, 1].map(|side| lag(&arrivals[a][side], &arrivals[b][side], reach));
            ([a, b], lags)
        }));
        Self { arrivals, lags }
    }

    /// The taps that any blend fits in.
    pub fn len(&self) -> usize {
        let lengths = self.arrivals.iter().flatten().map(|a| a.taps().len());
        lengths.max().unwrap_or(0)
    }

    fn lag(&self, from: usize, to: usize, channel: usize) -> f64 {
        let lags = self.lags.get(from, to);
        lags.map_or(0.0, |lags| {
            lags[channel] * if from < to { 1.0 } else { -1.0 }
        })
    }

    /// Overwrites `taps` with one channel of the blend, times `gain`. Does not allocate.
    pub fn blend(&self, blend: Blend, channel: usize, gain: f64, taps: &mut [f32]) {
        taps.fill(0.0);
        let mut log_amplitude = 0.0;
        let arrivals = blend
            .iter()
            .map(|(index, _)| &self.arrivals[index][channel]);
        // A dead channel would pull the level of its whole neighbourhood down to nothing.
        let floor = 0.01 * arrivals.fold(1e-30, |loudest, a| a.amplitude.max(loudest));
        for (index, weight) in blend.iter() {
            let arrival = &self.arrivals[index][channel];
            let lags = blend
                .iter()
                .map(|(to, its_weight)| its_weight * self.lag(index, to, channel));
            let amplitude = arrival.amplitude.max(floor);
            add_shifted(taps, arrival, lags.sum(), (weight / amplitude) as f32);
            log_amplitude += weight * amplitude.ln();
        }
        vectorised(
            #[inline(always)]
            || {
                let scale = (gain * log_amplitude.exp() / dot(taps, taps).sqrt().max(1e-6)) as f32;
                taps.iter_mut().for_each(|tap| *tap *= scale);
            },
        );
    }
}

/// `sum += gain * arrival`, later by `shift` samples. What leaves either end is lost.
fn add_shifted(sum: &mut [f32], arrival: &Arrival, shift: f64, gain: f32) {
    let whole = shift.floor();
    if shift == whole {
        let (later, earlier) = (whole.max(0.0) as usize, (-whole).max(0.0) as usize);
        if let (Some(sum), Some(taps)) = (sum.get_mut(later..), arrival.taps().get(earlier..)) {
            add_scaled(sum, taps, gain);
        }
        return;
    }
    let (start, sinc) = impulse_response(MIN_DELAY as f64 + shift - whole);
    dispatch(AddFiltered {
        sum,
        padded: &arrival.padded,
        first: (MARGIN + MIN_DELAY + 1 - TAPS - start) as isize - whole as isize,
        weights: sinc.map(|weight| gain * weight),
    });
}

/// Adds an FIR filter's output to `sum`, whose first sample meets `padded` from `first` on.
struct AddFiltered<'a> {
    sum: &'a mut [f32],
    padded: &'a [f32],
    first: isize,
    weights: [f32; TAPS],
}

impl WithSimd for AddFiltered<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let width = VECTORS * S::F32_LANES;
        for (sum, first) in self
            .sum
            .chunks_mut(width)
            .zip((self.first..).step_by(width))
        {
            let rest = usize::try_from(first)
                .ok()
                .and_then(|n| self.padded.get(n..));
            // A window that leaves the margins holds only zeros.
            let Some(window) = rest.and_then(|rest| rest.get(..width + TAPS - 1)) else {
                continue;
            };
            let mut filtered = [simd.splat_f32s(0.0); VECTORS];
            for tap in 0..TAPS {
                let weight = simd.splat_f32s(self.weights[tap]);
                for (vector, filtered) in filtered.iter_mut().enumerate() {
                    let samples = load::<S>(window, vector * S::F32_LANES + TAPS - 1 - tap);
                    *filtered = simd.mul_add_e_f32s(weight, samples, *filtered);
                }
            }
            add(sum, cast_slice(&filtered));
        }
    }
}

/// Where the cross-correlation peaks, within `reach` samples of what the onsets suggest.
fn lag(first: &Arrival, second: &Arrival, reach: isize) -> f64 {
    let correlation = |lag: isize| {
        let (later, earlier) = (lag.max(0) as usize, (-lag).max(0) as usize);
        let parts = first.taps().get(earlier..).zip(second.taps().get(later..));
        parts.map_or(0.0, |(first, second)| dot(first, second))
    };
    let guess = second.onset - first.onset;
    let candidates = (-reach..=reach).map(|step| guess.round() as isize + step);
    let best = candidates.map(|lag| (lag, correlation(lag)));
    match best.max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((lag, peak)) if peak > 0.0 => {
            let (before, after) = (correlation(lag - 1), correlation(lag + 1));
            let curvature = (2.0 * peak - before - after).max(f64::MIN_POSITIVE);
            lag as f64 + (0.5 * (after - before) / curvature).clamp(-0.5, 0.5)
        }
        _ => guess,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::assert_paths_agree;

    #[test]
    fn a_shifted_pulse_is_the_same_pulse_later_wherever_it_lands() {
        let pulse = |time: f64| (-((time - 50.0) / 8.0).powi(2)).exp();
        let arrival = Arrival::new((0..100).map(|n| pulse(n.into()) as f32).collect(), 50.0);
        assert_paths_agree(1e-6, || {
            let shifted = |quarters: i32| {
                let (shift, mut sum) = (f64::from(quarters) / 4.0, [1.0; 187]);
                add_shifted(&mut sum, &arrival, shift, 0.5);
                for (&sample, n) in sum.iter().zip(0..) {
                    let expected = 1.0 + 0.5 * pulse(f64::from(n) - shift);
                    assert!((f64::from(sample) - expected).abs() < 5e-4, "{shift}, {n}");
                }
                sum
            };
            (-900..1200).step_by(7).flat_map(shifted).collect()
        });
    }
}
