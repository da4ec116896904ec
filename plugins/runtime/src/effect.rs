//! What a plugin gives the runtime.

use std::num::NonZeroU32;
use std::sync::Arc;

use nice_plug::prelude::{AudioIOLayout, BoolParam, ClapFeature, Params, Vst3SubCategory};

use crate::window::Surface;
use crate::{Channel, Common};

/// How hosts know a plugin class. Projects store the ids, so they never change.
pub struct Class {
    pub name: &'static str,
    pub description: &'static str,
    pub clap_id: &'static str,
    pub clap_features: &'static [ClapFeature],
    pub vst3_id: [u8; 16],
    pub vst3_categories: &'static [Vst3SubCategory],
    /// A host that does not choose gets the first.
    pub layouts: &'static [AudioIOLayout],
}

/// One main bus in and one out.
pub const fn main_buses(inputs: usize, outputs: usize) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs as u32),
        main_output_channels: NonZeroU32::new(outputs as u32),
        ..AudioIOLayout::const_default()
    }
}

/// An effect that a bundle offers to hosts.
pub trait Export: Effect + Default {
    const CLASS: Class;
}

/// A plugin's parameters and whatever else it stores.
pub trait PluginParams: Params {
    fn common(&self) -> &Common;
    fn bypass(&self) -> &BoolParam;
}

/// The sample rate and the channels of all buses, from one activation to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Activation {
    pub sample_rate: f64,
    pub inputs: usize,
    pub outputs: usize,
}

/// One instance of a plugin, as the host's main thread sees it.
pub trait Effect: Send + Sync + 'static {
    fn params(&self) -> Arc<dyn PluginParams>;

    /// Called once. The panel lives as long as the instance, whether shown or not.
    fn panel(&self) -> Box<dyn Surface>;

    /// Builds the audio thread's side from the present settings, or says why there can be none.
    fn activate(&self, activation: &Activation) -> Result<Box<dyn Processor>, String>;

    /// Called after the processor has been dropped.
    fn deactivate(&self) {}
}

/// The audio thread's side of a plugin. Nothing in it allocates, frees, locks or waits.
pub trait Processor: Send {
    /// Overwrites `outputs`. The channels are all those of the [`Activation`], equally long and
    /// separate, whatever the host has passed.
    fn process(&mut self, inputs: &[Channel], outputs: &mut [Channel]);

    /// Forgets all sound.
    fn reset(&mut self) {}

    /// Whether the host's transport runs, before each block.
    fn follow_transport(&mut self, _is_playing: bool) {}

    fn latency_samples(&self) -> usize {
        0
    }

    /// While one crossfade follows another the host hears of no latency, since it restarts the
    /// plugin for each.
    fn is_latency_settled(&self) -> bool {
        true
    }

    /// How long the output goes on after the input, with the latency.
    fn tail_samples(&self) -> usize {
        0
    }
}
