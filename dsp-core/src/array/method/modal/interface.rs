//! What [`ModalFilters`](super::ModalFilters) asks of a method.

use super::design::Equalisation;
use super::grid::Grid;
use super::weights::{Expansion, ModalWeights};
use crate::array::geometry::{Contour, View};
use crate::array::method::time_domain::{Prefilter, Wave};
use crate::array::settings::Settings;
use crate::fft::Bins;
use crate::geometry::Vec2;

/// The design rules of a method that expands each wave into circular harmonics.
pub(crate) trait ModalMethod: Sync {
    /// The frequencies at which its filters are designed.
    fn grid(&self, contour: &Contour, settings: &Settings, sample_rate: f64) -> Grid;

    /// The order, the window and the crossover for one wave.
    fn weights(
        &self,
        contour: &Contour,
        view: &View,
        settings: &Settings,
        wave: &Wave,
    ) -> ModalWeights;

    /// What all filters do at `hz`, after the `prefilter`.
    fn equalisation(
        &self,
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
        hz: f64,
    ) -> Equalisation;

    /// The memory that its driving functions keep for the whole array.
    fn cache_bytes(&self, _grid: Grid, _contour: &Contour, _settings: &Settings) -> usize {
        0
    }

    /// Its driving functions for that many `waves`, and a slice of that many `outputs`.
    fn driving_functions(
        &self,
        grid: Grid,
        contour: &Contour,
        settings: &Settings,
        waves: usize,
        outputs: usize,
    ) -> Box<dyn DrivingFunctions>;
}

/// Whether the reference point has moved since the last redesign, and whether it had before that.
#[derive(Clone, Copy)]
pub(crate) struct ListenerMotion {
    pub moves: bool,
    pub has_moved: bool,
}

/// Works out driving functions on the audio thread. Costs are fractions of a hop's time on one
/// core, for one loudspeaker. They set the schedule, so they must not depend on the slice.
pub(crate) trait DrivingFunctions: Send + Sync {
    /// The cost of one harmonic in one filter.
    fn harmonic_cost(&self) -> f64;

    /// Starts a redesign of the `waves` that are not `None`, and returns any further cost.
    fn begin(
        &mut self,
        _contour: &Contour,
        _view: &View,
        _waves: &[Option<Expansion>],
        _listener: ListenerMotion,
    ) -> f64 {
        0.0
    }

    /// Overwrites each of those waves' `spectra` with its driving function for unit pressure at
    /// `reference`. The loudspeaker is `speaker` in the contour, and `output` in the slice.
    fn drive(
        &mut self,
        contour: &Contour,
        reference: Vec2,
        speaker: usize,
        output: usize,
        waves: &[Option<Expansion>],
        spectra: &mut [Vec<Bins>],
    );
}
