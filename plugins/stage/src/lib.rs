//! The Weitfeld Stage plugins: Stage, for one instrument, and Stage Ensemble, for sixteen.

mod editor;
mod params;
mod processor;
mod project;
mod rooms;

use std::sync::Arc;

use nice_plug::prelude::{ClapFeature, Vst3SubCategory};
use weitfeld_runtime::metering::Tap;
use weitfeld_runtime::window::Surface;
use weitfeld_runtime::{Activation, Class, Effect, Export, PluginParams, Processor, main_buses};

use crate::params::StageParams;
use crate::processor::StageProcessor;

/// The most channels on a bus that every host passes in order.
const ENSEMBLE_SOURCES: usize = 16;

struct StagePlugin<const SOURCES: usize> {
    params: Arc<StageParams>,
    /// The two outputs, then the inputs.
    tap: Arc<Tap>,
}

type Solo = StagePlugin<1>;
type Ensemble = StagePlugin<ENSEMBLE_SOURCES>;

impl<const SOURCES: usize> Default for StagePlugin<SOURCES> {
    fn default() -> Self {
        Self {
            params: Arc::new(StageParams::new(SOURCES)),
            tap: Tap::new(2 + SOURCES.max(2)),
        }
    }
}

impl Export for Solo {
    const CLASS: Class = Class {
        name: "Weitfeld Stage",
        description: "Puts an instrument in its place in a room",
        clap_id: "org.weitfeld.stage",
        clap_features: &[
            ClapFeature::AudioEffect,
            ClapFeature::Reverb,
            ClapFeature::Stereo,
        ],
        vst3_id: *b"WeitfeldStage___",
        vst3_categories: &[
            Vst3SubCategory::Fx,
            Vst3SubCategory::Reverb,
            Vst3SubCategory::Spatial,
        ],
        layouts: &[main_buses(2, 2), main_buses(1, 2)],
    };
}

impl Export for Ensemble {
    const CLASS: Class = Class {
        name: "Weitfeld Stage Ensemble",
        description: "Puts sixteen instruments in their places in a room",
        clap_id: "org.weitfeld.stage-ensemble",
        vst3_id: *b"WeitfeldStageEns",
        layouts: &[main_buses(ENSEMBLE_SOURCES, ENSEMBLE_SOURCES)],
        ..Solo::CLASS
    };
}

impl<const SOURCES: usize> Effect for StagePlugin<SOURCES> {
    fn params(&self) -> Arc<dyn PluginParams> {
        self.params.clone()
    }

    fn panel(&self) -> Box<dyn Surface> {
        weitfeld_ui::panel::framed(editor::StagePanel::new(
            self.params.clone(),
            self.tap.clone(),
        ))
    }

    fn activate(&self, activation: &Activation) -> Result<Box<dyn Processor>, String> {
        let processor = StageProcessor::new(&self.params, &self.tap, activation.sample_rate)?;
        Ok(Box::new(processor))
    }

    fn deactivate(&self) {
        self.params.project.rooms.deactivate();
    }
}

weitfeld_runtime::export!(Solo, Ensemble);
