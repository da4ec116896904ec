//! The direct sound between measured positions.
//!
//! A plain blend of two responses holds two direct sounds, and combs. Here each channel's direct
//! sounds are first moved to their common, interpolated time. They are then blended, and brought
//! to the interpolated level.

use std::collections::{BTreeMap, BTreeSet};

use super::triangulation::Blend;
use crate::delay::{MIN_DELAY, impulse_response};
use crate::simd::add_scaled;

/// How far from the difference of their onsets two direct sounds may match best.
const SEARCH_S: f64 = 0.0003;

/// One channel of one position's direct sound.
pub(super) struct Arrival {
    taps: Vec<f32>,
    onset: f64,
    amplitude: f64,
}

impl Arrival {
    pub fn new(taps: Vec<f32>, onset: f64) -> Self {
        Self {
            amplitude: dot(&taps, &taps).sqrt(),
            taps,
            onset,
        }
    }
}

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
    lags: BTreeMap<[usize; 2], [f64; 2]>,
}

impl DirectSounds {
    pub fn new(arrivals: Vec<[Arrival; 2]>, neighbours: &BTreeSet<[usize; 2]>, rate: f64) -> Self {
        let reach = (SEARCH_S * rate).ceil() as isize;
        let lags = neighbours.iter().map(|&[a, b]| {
            let lags = [0, 1].map(|side| lag(&arrivals[a][side], &arrivals[b][side], reach));
            ([a, b], lags)
        });
        Self {
            lags: lags.collect(),
            arrivals,
        }
    }

    /// The taps that any blend fits in.
    pub fn len(&self) -> usize {
        let lengths = self.arrivals.iter().flatten().map(|a| a.taps.len());
        lengths.max().unwrap_or(0)
    }

    fn lag(&self, from: usize, to: usize, channel: usize) -> f64 {
        let lags = self.lags.get(&[from.min(to), from.max(to)]);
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
            add_shifted(taps, &arrival.taps, lags.sum(), (weight / amplitude) as f32);
            log_amplitude += weight * amplitude.ln();
        }
        let scale = (gain * log_amplitude.exp() / dot(taps, taps).sqrt().max(1e-6)) as f32;
        taps.iter_mut().for_each(|tap| *tap *= scale);
    }
}

/// `sum += gain * taps`, later by `shift` samples. What leaves either end is lost.
fn add_shifted(sum: &mut [f32], taps: &[f32], shift: f64, gain: f32) {
    let mut add = |shift: isize, gain: f32| {
        let (later, earlier) = (shift.max(0) as usize, (-shift).max(0) as usize);
        if let (Some(sum), Some(taps)) = (sum.get_mut(later..), taps.get(earlier..)) {
            add_scaled(sum, taps, gain);
        }
    };
    let whole = shift.floor();
    if shift == whole {
        return add(whole as isize, gain);
    }
    let (start, kernel) = impulse_response(MIN_DELAY as f64 + shift - whole);
    for (n, weight) in kernel.into_iter().enumerate() {
        add(
            whole as isize + (start + n) as isize - MIN_DELAY as isize,
            gain * weight,
        );
    }
}

/// Where the cross-correlation peaks, within `reach` samples of what the onsets suggest.
fn lag(first: &Arrival, second: &Arrival, reach: isize) -> f64 {
    let correlation = |lag: isize| {
        let (later, earlier) = (lag.max(0) as usize, (-lag).max(0) as usize);
        let parts = first.taps.get(earlier..).zip(second.taps.get(later..));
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
