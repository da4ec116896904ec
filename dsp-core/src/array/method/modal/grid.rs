//! The frequencies at which filters are designed, and so their length.

use crate::array::geometry::Contour;
use crate::block::TICK;
use crate::geometry::SPEED_OF_SOUND;
use crate::simd::MAX_LANES;
use std::f64::consts::TAU;

/// A filter lasts this many times as long as sound takes to cross the array.
pub(crate) const LENGTH_PER_CROSSING: f64 = 1.2;

/// The response rolls off from here to the grid's Nyquist frequency.
pub(crate) const TOP_HZ: f64 = 20_000.0;

/// The frequencies at which filters are designed. They end near 24 kHz at any higher sample rate,
/// so that a design costs the same.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// The sample rate divided by `oversampling`.
    pub rate: f64,
    pub oversampling: usize,
    /// The length of a transform at `rate`, twice that of a filter.
    pub size: usize,
    /// The taps before time zero.
    pub precursor: usize,
}

impl Grid {
    /// For filters that last `crossings` times as long as sound takes to cross the array.
    /// `precursor` gives the taps before time zero, from the length of a transform.
    pub fn new(
        contour: &Contour,
        crossings: f64,
        precursor: fn(usize) -> usize,
        sample_rate: f64,
    ) -> Self {
        let oversampling = ((sample_rate / 44_100.0) as usize).max(1);
        let rate = sample_rate / oversampling as f64;
        // The crossover's ringing needs the length of a 3 m array, however small this one is.
        let taps = crossings * contour.reach.max(3.0) / SPEED_OF_SOUND * rate;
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
            precursor: precursor(size),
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
