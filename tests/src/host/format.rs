//! What the host needs of a plugin format. All else is written once, on top of this.

use std::any::Any;

use super::wiring::{Buffers, Wiring};

/// The interface through which a plugin is loaded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Clap,
    #[cfg(not(target_os = "macos"))]
    Vst3(crate::vst3::RunLoop),
}

impl Format {
    /// VST3 in a host that offers its run loop to each instance.
    #[cfg(not(target_os = "macos"))]
    pub const VST3: Self = Self::Vst3(crate::vst3::RunLoop::InContext);
}

/// A parameter, as the plugin describes it.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub id: u32,
    pub name: String,
    pub automatable: bool,
    pub is_bypass: bool,
    /// The top of the host's scale, which starts at 0.
    pub max_value: f64,
}

/// A point of automation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub frame: usize,
    pub id: u32,
    pub value: f64,
}

/// The main thread's side of an instance.
pub(crate) trait Instance: Any {
    fn parameter_count(&mut self) -> u32;
    fn parameter(&mut self, index: u32) -> Option<Parameter>;
    fn value(&mut self, id: u32) -> f64;
    fn text(&mut self, id: u32, value: f64) -> String;
    fn value_of_text(&mut self, id: u32, text: &str) -> Option<f64>;
    /// Passes values to an inactive plugin, and collects its edits.
    fn flush(&mut self, points: &[Point]);
    fn latency(&mut self) -> usize;
    /// In either format, state is kept as CLAP has it: JSON after eight bytes of length.
    fn save(&mut self) -> Vec<u8>;
    fn load(&mut self, state: &[u8]) -> bool;
    fn buses(&mut self, inputs: bool) -> Vec<usize>;
    fn activate(&mut self, sample_rate: f64, wiring: &Wiring) -> Option<Box<dyn Processor>>;
    fn deactivate(&mut self, processor: Box<dyn Processor>);
    /// Gives the plugin the main thread, if it has asked for it.
    fn idle(&mut self);
}

/// The audio thread's side of an active instance. Each call into the plugin goes through
/// [`Record::real_time`](super::Record::real_time).
pub(crate) trait Processor: Any + Send {
    fn start(&mut self);
    fn stop(&mut self);
    fn reset(&mut self);
    /// Passes values without audio, and collects the plugin's edits.
    fn flush(&mut self, points: &[Point]);
    fn process(&mut self, buffers: &mut Buffers, frames: usize, points: &[Point]);
    /// This one is for the main thread.
    fn tail(&mut self) -> usize;
}
