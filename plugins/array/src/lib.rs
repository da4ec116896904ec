//! The Weitfeld Array plugins. With the feature `live`, also the JACK program.
//!
//! The crate is not a library, and has no stable interface.

mod class;
mod document;
mod editor;
mod instance;
#[cfg(feature = "live")]
#[doc(hidden)]
pub mod live;
mod loader;
mod loudness;
mod osc;
mod params;
mod processor;
mod setup;
mod setup_file;

use std::marker::PhantomData;
use std::sync::Arc;

use nice_plug::prelude::{ClapFeature, Vst3SubCategory};
use weitfeld_runtime::window::Surface;
use weitfeld_runtime::{Activation, Effect, Export, PluginParams, Processor};

use crate::class::{Array16, Array64, Array128, Class, Headphones};
use crate::instance::Instance;
use crate::processor::ArrayProcessor;

struct ArrayPlugin<C> {
    instance: Arc<Instance>,
    class: PhantomData<fn() -> C>,
}

impl<C: Class> Default for ArrayPlugin<C> {
    fn default() -> Self {
        Self {
            instance: Instance::new(C::PORTS),
            class: PhantomData,
        }
    }
}

impl<C> Drop for ArrayPlugin<C> {
    fn drop(&mut self) {
        self.instance.close();
    }
}

impl<C: Class> Export for ArrayPlugin<C> {
    const CLASS: weitfeld_runtime::Class = weitfeld_runtime::Class {
        name: C::NAME,
        description: "Wave field synthesis, local WFS and NFC-HOA for loudspeaker arrays",
        clap_id: C::CLAP_ID,
        clap_features: &[
            ClapFeature::AudioEffect,
            if C::PORTS.headphones_only {
                ClapFeature::Stereo
            } else {
                ClapFeature::Surround
            },
        ],
        vst3_id: C::VST3_ID,
        vst3_categories: &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial],
        layouts: &[C::PORTS.buses()],
    };
}

impl<C: Class> Effect for ArrayPlugin<C> {
    fn params(&self) -> Arc<dyn PluginParams> {
        self.instance.clone()
    }

    fn panel(&self) -> Box<dyn Surface> {
        let name = C::NAME.trim_start_matches("Weitfeld ");
        weitfeld_ui::panel::framed(editor::ArrayPanel::new(name, self.instance.clone(), None))
    }

    fn activate(&self, activation: &Activation) -> Result<Box<dyn Processor>, String> {
        // A host shares its cores among its plugins, and would not know of our threads.
        let processor = ArrayProcessor::start(&self.instance, activation.sample_rate, 1);
        Ok(Box::new(processor.map_err(|error| error.to_string())?))
    }

    fn deactivate(&self) {
        self.instance.forget_engine();
    }
}

// Some hosts load only the first class.
weitfeld_runtime::export!(
    ArrayPlugin<Array64>,
    ArrayPlugin<Array16>,
    ArrayPlugin<Array128>,
    ArrayPlugin<Headphones>
);
