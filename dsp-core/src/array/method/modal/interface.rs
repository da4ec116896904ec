//! What [`ModalFilters`](super::ModalFilters) asks of a method.

use super::grid::Grid;
use super::weights::{Expansion, ModalWeights};
use crate::array::geometry::{Contour, View};
use crate::array::method::time_domain::{Prefilter, Wave};
use crate::array::settings::Settings;
use crate::fft::Bins;
use crate::geometry::Vec2;
use crate::simd::MAX_LANES;

/// What all of a method's filters do at one frequency, besides the driving function.
pub(crate) struct Equalisation {
    /// The gain of the pre-filter that the signal has been through.
    pub applied: f64,
    /// The gain and the phase, in radians, that are still to apply.
    pub gain: f64,
    pub phase: f64,
}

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

/// The loudspeaker that driving functions are wanted for.
pub(crate) struct DesignTarget<'a> {
    pub contour: &'a Contour,
    pub reference: Vec2,
    /// Its place in the contour, and in the slice.
    pub speaker: usize,
    pub output: usize,
    /// For each block of bins, a bound on the squared gain that follows the driving function.
    pub peak_power: &'a [f32],
}

/// A loudspeaker's driving function for one wave at unit pressure.
#[derive(Clone)]
pub(crate) struct Driving {
    pub spectrum: Vec<Bins>,
    /// The blocks of it that count, from the lowest. The rest is taken as zero.
    pub blocks: usize,
}

impl Driving {
    pub fn new(grid: Grid) -> Self {
        let blocks = grid.bins() / MAX_LANES;
        Self {
            spectrum: vec![Bins::default(); blocks],
            blocks,
        }
    }
}

/// Works out driving functions on the audio thread. Costs are fractions of a hop's time on a slow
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

    /// Overwrites each of those waves' `driving` function.
    fn drive(
        &mut self,
        target: &DesignTarget,
        waves: &[Option<Expansion>],
        driving: &mut [Driving],
    );
}
