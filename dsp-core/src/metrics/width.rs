//! Width: IACC at the ears, and the energy vector of the loudspeakers.

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;
use serde::{Deserialize, Serialize};

use super::energy_vector::{Energies, EnergyVector};
use super::framer::{Framer, frame_size};
use super::interaural::{Interaural, Products};
use super::octaves::OCTAVES_HZ;
use crate::listener::Arrival;

/// How wide a signal is heard.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Width {
    /// The largest magnitude of the ears' normalised cross-correlation within ±1 ms.
    pub iacc: f64,
    /// The mean IACC of the octaves at 500 Hz, 1 kHz and 2 kHz. `None` if two of them hold no
    /// sound.
    pub iacc_e3: Option<f64>,
    /// The correlation of channels 1 and 2, from -1 to 1. `None` if either is silent.
    pub correlation: Option<f64>,
    /// `None` for ear signals, which have no loudspeakers.
    pub energy_vector: Option<EnergyVector>,
    /// The same in each of [`OCTAVES_HZ`].
    pub bands: [Band; OCTAVES_HZ.len()],
}

/// The width in one octave. A band that holds no sound has no values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Band {
    /// Says which octave a stored band is.
    centre_hz: f64,
    /// The IACC behind a third-order Butterworth octave filter.
    pub iacc: Option<f64>,
    /// The energy vector of the frequencies between the octave's edges.
    pub energy_vector: Option<EnergyVector>,
}

/// The sums from which a [`Width`] is read.
pub(super) struct WidthSums {
    pub interaural: Interaural,
    pub energies: Energies,
    /// Of channels 1 and 2, over all frequencies.
    channels: Products,
    first_channel: Vec<Complex32>,
}

impl WidthSums {
    pub fn new(mains: usize, sample_rate: f64) -> Self {
        Self {
            interaural: Interaural::new(sample_rate),
            energies: Energies::new(mains, sample_rate),
            channels: Products::default(),
            first_channel: vec![Complex32::ZERO; frame_size(sample_rate) / 2 + 1],
        }
    }

    /// Adds the completed frame's first two channels to their correlation.
    pub fn correlate(&mut self, framer: &mut Framer) {
        if framer.channels() < 2 {
            return;
        }
        framer.copy_spectrum(0, &mut self.first_channel);
        let second = framer.spectrum(1, 0).unwrap_or_default().iter();
        let second = second.chain(std::iter::repeat(&Complex32::ZERO));
        // The spectrum is one-sided, so the bin at 0 Hz counts half.
        let mut weight = FRAC_1_SQRT_2;
        for (&first, &second) in self.first_channel.iter().zip(second) {
            self.channels.add(first * weight, second * weight);
            weight = 1.0;
        }
    }

    /// Scales the weight of all frames so far.
    pub fn scale(&mut self, factor: f64) {
        self.interaural.scale(factor);
        self.energies.scale(factor);
        self.channels.scale(factor);
    }

    pub fn reading(&mut self, arrivals: &[Arrival]) -> Option<Width> {
        let iacc = self.interaural.reading()?;
        let [energy_vector, vectors @ ..] = self.energies.vectors(arrivals);
        let correlation = |norm: f64| (self.channels.cross.re / norm).clamp(-1.0, 1.0);
        Some(Width {
            iacc: iacc.broadband,
            iacc_e3: iacc.e3,
            correlation: self.channels.norm().map(correlation),
            energy_vector,
            bands: std::array::from_fn(|band| Band {
                centre_hz: OCTAVES_HZ[band],
                iacc: iacc.octaves[band],
                energy_vector: vectors[band],
            }),
        })
    }
}
