//! The result of an analysis.

use serde::{Deserialize, Serialize};

use super::metric::{Metric, Values};
use super::reference::AngleDifference;
use super::spectra::colouration_db;
use super::width::Width;

/// Everything that the listener says about a stretch of sound.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub(super) values: Values,
    pub(super) width: Option<Width>,
    pub(super) directions: Vec<f32>,
    /// Third-octave spectra at two points, or at the ears if the input was ear signals.
    pub(super) colours: [Vec<f32>; 2],
    pub(super) is_binaural: bool,
}

impl Report {
    /// `None` for what cannot be measured: anything in silence, loudspeaker and microphone
    /// metrics of ear signals, and comparisons without a reference.
    pub fn get(&self, metric: Metric) -> Option<f64> {
        let width = self.width.as_ref();
        let vector = width.and_then(|width| width.energy_vector);
        match metric {
            Metric::Iacc => Some(width?.iacc),
            Metric::IaccE3 => width?.iacc_e3,
            Metric::Correlation => width?.correlation,
            Metric::EnergyVector => Some(vector?.magnitude),
            Metric::EnergyAzimuth => Some(vector?.azimuth_deg),
            Metric::Width => Some(vector?.width_deg),
            _ => self.values.get(metric),
        }
    }

    /// The width metrics, with their octave bands.
    pub fn width(&self) -> Option<&Width> {
        self.width.as_ref()
    }

    /// How strongly sound is heard from an azimuth, from 0 to 1.
    pub fn localisation(&self, azimuth_deg: f64) -> f32 {
        let degree = (azimuth_deg.round() as i64).rem_euclid(360) as usize;
        self.directions
            .get(degree)
            .map_or(0.0, |score| score.clamp(0.0, 1.0))
    }

    /// Adds the angle differences from a reference that covers other sound than this report does,
    /// which leaves no colouration to be had.
    pub fn compare_directions(&mut self, angles: &AngleDifference) {
        self.values.set(Metric::MeanAngDiff, angles.mean_deg());
        self.values.set(Metric::MaxAngDiff, angles.max_deg());
        self.values.set(Metric::Colouration, None);
    }

    /// Adds the angle differences, and takes the colouration against `reference`. Ear signals
    /// have a colouration only against other ear signals.
    pub fn compare(&mut self, reference: &Self, angles: &AngleDifference) {
        self.compare_directions(angles);
        let colouration_db = colouration_db(&self.colours, reference.colours.each_ref());
        let is_comparable = self.is_binaural == reference.is_binaural;
        self.values.set(
            Metric::Colouration,
            colouration_db.filter(|_| is_comparable),
        );
    }
}
