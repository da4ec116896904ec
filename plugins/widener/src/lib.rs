//! The Weitfeld Widener plugin.

mod editor;
mod params;
mod processor;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nice_plug::prelude::{ClapFeature, Vst3SubCategory};
use weitfeld_runtime::metering::Tap;
use weitfeld_runtime::window::Surface;
use weitfeld_runtime::{Activation, Class, Effect, Export, PluginParams, Processor, main_buses};

use crate::params::WidenerParams;
use crate::processor::WidenerProcessor;

/// What the audio thread tells the panel.
struct Shared {
    input: Arc<Tap>,
    output: Arc<Tap>,
    mono_output: AtomicBool,
}

struct WidenerPlugin {
    params: Arc<WidenerParams>,
    shared: Arc<Shared>,
}

impl Default for WidenerPlugin {
    fn default() -> Self {
        let shared = Shared {
            input: Tap::new(2),
            output: Tap::new(2),
            mono_output: AtomicBool::new(false),
        };
        Self {
            params: Arc::default(),
            shared: Arc::new(shared),
        }
    }
}

impl Export for WidenerPlugin {
    const CLASS: Class = Class {
        name: "Weitfeld Widener",
        description: "Widens a source without changing its tone",
        clap_id: "org.weitfeld.widener",
        clap_features: &[
            ClapFeature::AudioEffect,
            ClapFeature::Mixing,
            ClapFeature::Stereo,
        ],
        vst3_id: *b"WeitfeldWidener_",
        vst3_categories: &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial],
        layouts: &[main_buses(2, 2), main_buses(1, 2), main_buses(1, 1)],
    };
}

impl Effect for WidenerPlugin {
    fn params(&self) -> Arc<dyn PluginParams> {
        self.params.clone()
    }

    fn panel(&self) -> Box<dyn Surface> {
        let panel = editor::WidenerPanel::new(self.params.clone(), self.shared.clone());
        weitfeld_ui::panel::framed(panel)
    }

    fn activate(&self, activation: &Activation) -> Result<Box<dyn Processor>, String> {
        (self.shared.mono_output).store(activation.outputs == 1, Ordering::Relaxed);
        let processor = WidenerProcessor::new(&self.params, &self.shared, activation.sample_rate);
        Ok(Box::new(processor.map_err(|error| error.to_string())?))
    }
}

weitfeld_runtime::export!(WidenerPlugin);
