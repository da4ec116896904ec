//! Designs the filter from each source to each loudspeaker, for local WFS and NFC-HOA.
//!
//! A filter leaves out the travel time from the source to the reference point, and from the
//! loudspeaker to it. What remains changes slowly with movement, so that fading from one design to
//! the next causes no comb filter.

use std::f64::consts::{PI, TAU};

use num_complex::{Complex32, Complex64};

use super::contour::{Contour, View};
use super::hoa::Hoa;
use super::local::Local;
use super::modes::Modes;
use super::placement::Wave;
use super::prefilter::{Prefilter, ideal_gain};
use super::settings::{MAX_ORDER, Method, Settings};
use crate::block::TICK;
use crate::fft::{Bins, PackedRealFft, spectrum, to_f32};
use crate::geometry::SPEED_OF_SOUND;
use crate::sample::db_to_gain;
use crate::simd::{MAX_LANES, vectorised};
use crate::smoothing::smoothstep;

/// A filter lasts this many times as long as sound takes to cross the array.
const LENGTH_PER_CROSSING: f64 = 1.2;
/// Enough plane waves cancel but for the first to arrive. Too few stay apart as echoes, which take
/// a longer filter.
const LENGTH_FOR_ECHOES: f64 = 1.8;
/// The response rolls off from here to the grid's Nyquist frequency.
const TOP_HZ: f64 = 20_000.0;

/// The frequencies at which filters are designed. They end near 24 kHz at any higher sample rate,
/// so that a design costs the same.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// The sample rate divided by `oversampling`.
    pub rate: f64,
    pub oversampling: usize,
    /// The length of a transform at `rate`, twice that of a filter.
    pub size: usize,
    /// The taps before time zero.
    pub precursor: usize,
}

impl Grid {
    pub fn new(contour: &Contour, settings: &Settings, sample_rate: f64) -> Self {
        let is_local = settings.method == Method::LocalWfs;
        let enough = TAU * TOP_HZ / SPEED_OF_SOUND * 0.8 * contour.reach;
        let has_echoes = is_local
            && settings
                .plane_waves
                .is_some_and(|count| (count as f64) < enough);
        let length = if has_echoes {
            LENGTH_FOR_ECHOES
        } else {
            LENGTH_PER_CROSSING
        };
        let oversampling = ((sample_rate / 44_100.0) as usize).max(1);
        let rate = sample_rate / oversampling as f64;
        // Even a small array's crossover rings for as long as the paper's ring takes to cross.
        let taps = length * contour.reach.max(3.0) / SPEED_OF_SOUND * rate;
        let least = (2 * taps as usize).max(4 * TICK);
        let power = least.next_power_of_two();
        let size = if power >= 1024 && least <= power / 4 * 3 {
            power / 4 * 3
        } else {
            power
        };
        Self {
            rate,
            oversampling,
            size,
            // Only local WFS has a crossover, whose zero phase rings before its time.
            precursor: if is_local { size * 5 / 32 } else { 32 },
        }
    }

    pub fn bins(&self) -> usize {
        self.size / 2
    }

    pub fn frequency_hz(&self, bin: usize) -> f64 {
        bin as f64 * self.rate / self.size as f64
    }

    pub fn wavenumber(&self, bin: usize) -> f64 {
        TAU * self.frequency_hz(bin) / SPEED_OF_SOUND
    }

    /// One over each bin's wavenumber, taking DC as `dc_bin`.
    pub fn inverse_wavenumbers(&self, dc_bin: f64) -> Vec<[f32; MAX_LANES]> {
        let inverse = |bin: usize| ((bin as f64).max(dc_bin) * self.wavenumber(1)).recip() as f32;
        let block = |block: usize| std::array::from_fn(|lane| inverse(block * MAX_LANES + lane));
        (0..self.bins() / MAX_LANES).map(block).collect()
    }
}

/// One wave, ready to be designed for every loudspeaker.
#[derive(Clone)]
pub(super) struct Expansion {
    pub wave: Wave,
    pub modes: Modes,
    /// For each harmonic, its weight turned by that multiple of the direction of travel.
    pub turned: [Complex32; MAX_ORDER + 1],
}

impl Expansion {
    pub fn new(contour: &Contour, view: &View, settings: &Settings, wave: Wave) -> Self {
        let modes = Modes::new(contour, view, settings, &wave);
        let mut turned = [Complex32::ZERO; MAX_ORDER + 1];
        let (step, mut turn) = (
            Complex64::new(wave.direction.x, wave.direction.y),
            Complex64::ONE,
        );
        for (m, turned) in turned.iter_mut().enumerate().take(modes.count()) {
            *turned = to_f32(turn * modes.weight(m));
            turn *= step;
        }
        Self {
            wave,
            modes,
            turned,
        }
    }
}

/// The part of a design that differs between the methods.
pub(super) enum Synthesis {
    Local(Box<Local>),
    Hoa(Hoa),
}

/// Turns a driving function into a filter for the matrix.
pub(super) struct Finisher {
    /// What all filters share: the rest of the pre-filter, the roll-off and the precursor.
    common: Vec<Bins>,
    /// The squared gain from the source to the loudspeaker, for a driving function of 1.
    power: Vec<[f32; MAX_LANES]>,
    max_gain: f64,
    window: Vec<f32>,
    product: Vec<Bins>,
    transform: PackedRealFft,
}

impl Finisher {
    pub fn new(grid: Grid, contour: &Contour, settings: &Settings, wfs: &Prefilter) -> Self {
        let high_hz = settings
            .prefilter_high_hz
            .unwrap_or(match settings.plane_waves {
                // Above this, too few plane waves alias, and that supplies the missing treble.
                Some(count) => {
                    let spare = count
                        .saturating_sub(settings.order.unwrap_or(count / 4))
                        .max(count / 2);
                    SPEED_OF_SOUND * spare as f64 / (TAU * contour.radius)
                }
                None => f64::INFINITY,
            });
        let nyquist_hz = 0.5 * grid.rate;
        let top_hz = TOP_HZ.min(0.88 * nyquist_hz);
        // The filter that the signal has been through, and the one still to apply.
        let filters = |bin: usize| {
            let hz = grid.frequency_hz(bin);
            let roll_off = 1.0 - smoothstep((hz - top_hz) / (nyquist_hz - top_hz));
            if settings.method != Method::LocalWfs {
                return (1.0, Complex64::from(roll_off));
            }
            // WFS's filter keeps its bass, which is too long for this one. A rounded corner is
            // shorter in time than a sharp one.
            let applied = wfs.response(hz).norm();
            let wanted = ideal_gain(hz) * (1.0 + (hz / high_hz).powi(16)).powf(-1.0 / 32.0);
            let handover = smoothstep(hz / (0.6 * wfs.high_hz.min(high_hz)));
            let rest = wfs.gain + handover * (wanted / applied - wfs.gain);
            let phase = 0.5 * ((hz / wfs.high_hz).atan() - (hz / high_hz).atan());
            (applied, Complex64::from_polar(rest * roll_off, phase))
        };
        let delay =
            |bin: usize| Complex64::cis(-TAU * (bin * grid.precursor) as f64 / grid.size as f64);
        let power = |bin: usize| {
            let (applied, rest) = filters(bin);
            (applied * rest.norm()).powi(2) as f32
        };
        let taps = grid.size / 2;
        let (rise, fall) = ((taps / 8).min(grid.precursor / 2), taps / 8);
        let scale = 1.0 / (grid.size * grid.size * grid.oversampling) as f64;
        let window = |tap: usize| {
            let edge = ((tap as f64 + 0.5) / rise as f64)
                .min((taps as f64 - tap as f64 - 0.5) / fall as f64);
            (scale * (0.5 - 0.5 * (PI * edge.clamp(0.0, 1.0)).cos())) as f32
        };
        let block = |block: usize| std::array::from_fn(|lane| power(block * MAX_LANES + lane));
        Self {
            common: spectrum(grid.bins(), |bin| filters(bin).1 * delay(bin)),
            power: (0..grid.bins() / MAX_LANES).map(block).collect(),
            max_gain: db_to_gain(settings.max_gain_db),
            window: (0..grid.size).map(window).collect(),
            product: vec![Bins::default(); grid.bins() / MAX_LANES],
            transform: PackedRealFft::new(grid.size),
        }
    }

    /// `driving` gives unit pressure, and the signal will be scaled to `pressure`.
    pub fn finish(&mut self, driving: &[Bins], pressure: f64, filter: &mut [Bins]) {
        let peak_power = vectorised(
            #[inline(always)]
            || {
                let mut peaks = [0.0f32; MAX_LANES];
                let factors = self.common.iter().zip(&self.power);
                for ((bins, product), (common, power)) in
                    driving.iter().zip(&mut self.product).zip(factors)
                {
                    let mut filtered = Bins::default();
                    for (lane, peak) in peaks.iter_mut().enumerate() {
                        filtered.set(lane, bins.get(lane) * common.get(lane));
                        let value = bins.get(lane).norm_sqr() * power[lane];
                        *peak = if value > *peak { value } else { *peak };
                    }
                    *product = filtered;
                }
                peaks.into_iter().fold(0.0, f32::max)
            },
        );
        let limit = (self.max_gain / (pressure * f64::from(peak_power).sqrt())).min(1.0) as f32;

        self.transform.inverse(&self.product);
        let (taps, window) = (&mut *self.transform.signal, &self.window);
        vectorised(
            #[inline(always)]
            || {
                taps.iter_mut()
                    .zip(window)
                    .for_each(|(tap, window)| *tap *= limit * window)
            },
        );
        self.transform.forward(filter);
    }
}
