//! The listener, as the settings have seated it.

use weitfeld_dsp_core::metrics::{Analyzer, AnalyzerError, Setup};

pub struct Seat {
    setup: Setup,
    sample_rate: f64,
    pub analyzer: Option<Analyzer>,
    /// Why the listener cannot be where the settings say.
    pub obstacle: Option<AnalyzerError>,
}

impl Seat {
    /// This takes some tenths of a second in a room.
    pub fn new(setup: Setup, sample_rate: f64) -> Self {
        let analyzer = Analyzer::new(&setup, sample_rate).map(Analyzer::live);
        Self {
            setup,
            sample_rate,
            obstacle: analyzer.as_ref().err().cloned(),
            analyzer: analyzer.ok(),
        }
    }

    pub fn is_for(&self, setup: &Setup, sample_rate: f64) -> bool {
        self.sample_rate == sample_rate && self.setup == *setup
    }

    /// A listener who only moves, perhaps by automation, goes on listening. `None` if more than
    /// the pose has changed.
    pub fn moved(mut self, setup: &Setup, sample_rate: f64) -> Option<Self> {
        self.setup.pose = setup.pose;
        if !self.is_for(setup, sample_rate) {
            return None;
        }
        self.obstacle = self.analyzer.as_mut()?.move_to(setup.pose).err();
        Some(self)
    }
}
