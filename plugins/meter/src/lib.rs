//! The Weitfeld Meter plugins.

mod analysis;
mod editor;
mod params;
mod processor;
mod stored;

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use nice_plug::prelude::{ClapFeature, Vst3SubCategory};
use weitfeld_runtime::metering::Tap;
use weitfeld_runtime::window::Surface;
use weitfeld_runtime::{Activation, Class, Effect, Export, PluginParams, Processor, main_buses};

use crate::params::MeterParams;
use crate::processor::MeterProcessor;

/// What the audio thread tells the analysis.
struct Shared {
    tap: Arc<Tap>,
    /// How often the host's transport has started.
    starts: AtomicU32,
}

struct Meter<const CHANNELS: u32> {
    params: Arc<MeterParams>,
    shared: Arc<Shared>,
}

impl<const CHANNELS: u32> Default for Meter<CHANNELS> {
    fn default() -> Self {
        let shared = Shared {
            tap: Tap::new(CHANNELS as usize),
            starts: AtomicU32::new(0),
        };
        Self {
            params: Arc::new(MeterParams::new(CHANNELS)),
            shared: Arc::new(shared),
        }
    }
}

impl Export for Meter<2> {
    const CLASS: Class = Class {
        name: "Weitfeld Meter",
        description: "Shows where a mix is heard, how wide and how enveloping",
        clap_id: "org.weitfeld.meter",
        clap_features: &[
            ClapFeature::AudioEffect,
            ClapFeature::Analyzer,
            ClapFeature::Stereo,
        ],
        vst3_id: *b"WeitfeldMeter___",
        vst3_categories: &[Vst3SubCategory::Fx, Vst3SubCategory::Analyzer],
        layouts: &[main_buses(2, 2), main_buses(1, 1)],
    };
}

impl Export for Meter<16> {
    const CLASS: Class = Class {
        name: "Weitfeld Meter 16",
        clap_id: "org.weitfeld.meter-16",
        clap_features: &[
            ClapFeature::AudioEffect,
            ClapFeature::Analyzer,
            ClapFeature::Surround,
        ],
        vst3_id: *b"WeitfeldMeter16_",
        layouts: &[main_buses(16, 16)],
        ..Meter::<2>::CLASS
    };
}

impl<const CHANNELS: u32> Effect for Meter<CHANNELS> {
    fn params(&self) -> Arc<dyn PluginParams> {
        self.params.clone()
    }

    fn panel(&self) -> Box<dyn Surface> {
        weitfeld_ui::panel::framed(editor::MeterPanel::new(
            self.params.clone(),
            self.shared.clone(),
        ))
    }

    fn activate(&self, activation: &Activation) -> Result<Box<dyn Processor>, String> {
        let processor = MeterProcessor::new(&self.params, &self.shared, activation.sample_rate);
        Ok(Box::new(processor))
    }
}

weitfeld_runtime::export!(Meter<2>, Meter<16>);
