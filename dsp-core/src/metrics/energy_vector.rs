//! The energy vector r_E, and the width that Frank (2013) predicts from it.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use num_complex::Complex32;
use serde::{Deserialize, Serialize};

use super::framer::bins;
use super::octaves::{EMPTY_BAND, OCTAVES_HZ};
use crate::geometry::Vec2;
use crate::listener::Arrival;

/// Frank's loudspeakers stood within ±40° ...
const FITTED_DEG: f64 = 40.5;
/// ... and this fraction of the energy may come from beyond before the fit no longer applies.
const STRAY_FRACTION: f64 = 0.01;

/// The energy-weighted mean of the directions that loudspeakers are heard from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EnergyVector {
    /// |r_E|: 1 for a single loudspeaker, and 0 for sound from all around.
    pub magnitude: f64,
    /// Its direction, relative to the nose.
    pub azimuth_deg: f64,
    /// The predicted width of the source.
    pub width_deg: f64,
    /// Whether sound comes from beyond ±40°, where the prediction was not tested on listeners.
    pub extrapolated: bool,
}

impl EnergyVector {
    /// Equations 9 and 10, from each loudspeaker's azimuth and energy at the listener.
    fn new(loudspeakers: impl Iterator<Item = (f64, f64)>) -> Option<Self> {
        let (mut sum, mut total, mut stray) = (Vec2::ZERO, 0.0, 0.0);
        for (azimuth_deg, energy) in loudspeakers {
            sum = sum + Vec2::from_azimuth(azimuth_deg, energy);
            total += energy;
            if azimuth_deg.abs() > FITTED_DEG {
                stray += energy;
            }
        }
        let vector = total.is_normal().then(|| sum * total.recip())?;
        let magnitude = vector.length().min(1.0);
        Some(Self {
            magnitude,
            azimuth_deg: vector.azimuth_deg(),
            width_deg: 186.4 * (1.0 - magnitude) + 10.7,
            extrapolated: stray > STRAY_FRACTION * total,
        })
    }
}

/// The energy in each loudspeaker's signal: in all, and then in each octave.
pub struct Energies {
    bands: [Range<usize>; OCTAVES_HZ.len() + 1],
    loudspeakers: Vec<[f64; OCTAVES_HZ.len() + 1]>,
}

impl Energies {
    pub fn new(loudspeakers: usize, sample_rate: f64) -> Self {
        let band = |index: usize| match index.checked_sub(1).map(|index| OCTAVES_HZ[index]) {
            None => bins(0.0, sample_rate, sample_rate),
            Some(hz) => bins(hz / SQRT_2, hz * SQRT_2, sample_rate),
        };
        Self {
            bands: std::array::from_fn(band),
            loudspeakers: vec![Default::default(); loudspeakers],
        }
    }

    /// Adds a frame's spectrum. Loudspeakers past the count are subwoofers, and are left out.
    pub fn add(&mut self, loudspeaker: usize, spectrum: &[Complex32]) {
        let sums = self.loudspeakers.get_mut(loudspeaker).into_iter().flatten();
        for (sum, band) in sums.zip(&self.bands) {
            let (groups, rest) = spectrum[band.clone()].as_chunks::<8>();
            let mut lanes = [0.0; 8];
            for group in groups {
                lanes = std::array::from_fn(|lane| lanes[lane] + group[lane].norm_sqr());
            }
            *sum += f64::from(
                rest.iter()
                    .map(Complex32::norm_sqr)
                    .chain(lanes)
                    .sum::<f32>(),
            );
        }
    }

    /// Scales the weight of all frames so far.
    pub fn scale(&mut self, factor: f64) {
        self.loudspeakers
            .iter_mut()
            .flatten()
            .for_each(|sum| *sum *= factor);
    }

    /// The vector over all frequencies, and then in each octave.
    pub fn vectors(&self, arrivals: &[Arrival]) -> [Option<EnergyVector>; OCTAVES_HZ.len() + 1] {
        let heard = |band: usize| {
            let pairs = self.loudspeakers.iter().zip(arrivals);
            pairs.map(move |(sums, path)| (path.azimuth_deg, sums[band] * path.gain.powi(2)))
        };
        let total = |band| heard(band).map(|(_, energy)| energy).sum::<f64>();
        let least = EMPTY_BAND * total(0);
        std::array::from_fn(|band| EnergyVector::new(heard(band)).filter(|_| total(band) > least))
    }
}
