//! What a host does with a plugin on its main thread.

use std::any::Any;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use clack_extensions::gui::GuiSize;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::PluginMainThreadHandle;

use super::format::{Format, Instance, Parameter};
use super::record::{Edit, Record};
use super::{Class, clap};

/// Fails the test for what the plugin did wrong up to its very end.
struct LastCheck(Arc<Record>);

impl Drop for LastCheck {
    fn drop(&mut self) {
        self.0.assert_no_faults();
    }
}

pub struct Controls {
    pub(super) instance: Box<dyn Instance>,
    /// Dropped after the instance.
    _last_check: LastCheck,
    pub(super) record: Arc<Record>,
    pub(super) is_active: bool,
    parameters: Vec<Parameter>,
    /// The frames that have been played in a loop.
    pub(super) looped: Arc<AtomicUsize>,
}

impl Controls {
    pub(super) fn new(bundles: &Path, class: Class, format: Format) -> Self {
        let record = Arc::new(Record::new());
        let mut instance: Box<dyn Instance> = match format {
            Format::Clap => Box::new(clap::Clap::new(bundles, class, &record)),
            #[cfg(not(target_os = "macos"))]
            Format::Vst3(run_loop) => {
                Box::new(crate::vst3::Vst3::new(bundles, class, run_loop, &record))
            }
        };
        let parameters = (0..instance.parameter_count())
            .map(|index| instance.parameter(index).unwrap())
            .collect();
        Self {
            instance,
            _last_check: LastCheck(record.clone()),
            record,
            is_active: false,
            parameters,
            looped: Arc::default(),
        }
    }

    fn clap(&mut self) -> &mut clap::Clap {
        let instance: &mut dyn Any = self.instance.as_mut();
        instance.downcast_mut().expect("the format is CLAP")
    }

    /// For the calls that only VST3 has.
    #[cfg(not(target_os = "macos"))]
    pub fn vst3(&mut self) -> &mut crate::vst3::Vst3 {
        let instance: &mut dyn Any = self.instance.as_mut();
        instance.downcast_mut().expect("the format is VST3")
    }

    /// One of a CLAP plugin's extensions.
    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(
        &mut self,
    ) -> (E, PluginMainThreadHandle<'_>) {
        self.clap().extension()
    }

    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    pub fn parameter(&self, name: &str) -> &Parameter {
        let found = self
            .parameters
            .iter()
            .find(|parameter| parameter.name == name);
        found.unwrap_or_else(|| panic!("there is no parameter '{name}'"))
    }

    /// Asks the plugin, whether or not it has so many.
    pub fn parameter_number(&mut self, index: u32) -> Option<Parameter> {
        self.instance.parameter(index)
    }

    /// A parameter's value on the host's scale.
    pub fn value(&mut self, name: &str) -> f64 {
        let id = self.parameter(name).id;
        self.instance.value(id)
    }

    /// A parameter's value as the host shows it.
    pub fn text(&mut self, name: &str) -> String {
        let (id, value) = (self.parameter(name).id, self.value(name));
        self.instance.text(id, value)
    }

    pub fn value_of_text(&mut self, name: &str, text: &str) -> f64 {
        let id = self.parameter(name).id;
        let value = self.instance.value_of_text(id, text);
        value.unwrap_or_else(|| panic!("'{text}' is not a value of {name}"))
    }

    pub fn latency(&mut self) -> usize {
        self.instance.latency()
    }

    pub fn save(&mut self) -> Vec<u8> {
        self.instance.save()
    }

    /// Returns whether the plugin took the state.
    #[must_use]
    pub fn load(&mut self, state: &[u8]) -> bool {
        self.instance.load(state)
    }

    /// The number of channels in each input bus, or each output bus.
    pub fn buses(&mut self, inputs: bool) -> Vec<usize> {
        self.instance.buses(inputs)
    }

    pub fn inputs(&mut self) -> usize {
        self.buses(true).iter().sum()
    }

    /// The ids of the channel layouts that a CLAP plugin offers.
    pub fn layouts(&mut self) -> Vec<u32> {
        self.clap().layouts()
    }

    /// Returns whether the inactive CLAP plugin took the layout.
    #[must_use]
    pub fn select_layout(&mut self, id: u32) -> bool {
        self.clap().select_layout(id)
    }

    /// Gives the plugin the main thread, if it has asked for it, and fails if it has broken a rule.
    pub fn idle(&mut self) {
        #[cfg(windows)]
        super::messages::dispatch();
        self.instance.idle();
        if !self.is_active && self.record.wants_flush.take() {
            self.instance.flush(&[]);
        }
        self.record.assert_no_faults();
    }

    /// Within [`while_playing`](super::Plugin::while_playing), waits for this much more audio.
    pub fn let_play(&self, frames: usize) {
        let looped = || self.looped.load(Ordering::SeqCst);
        let end = looped() + frames;
        assert!(
            crate::eventually(|| looped() >= end),
            "the audio has stopped"
        );
    }

    /// Whether the plugin has marked the project as changed since the last call.
    pub fn take_dirty(&mut self) -> bool {
        self.idle();
        self.record.is_dirty.take()
    }

    /// The size that the panel has asked for since the last call.
    pub fn take_size_request(&mut self) -> Option<GuiSize> {
        self.record.wanted_size.lock().unwrap().take()
    }

    /// Takes what the plugin has told the host of its parameters so far. The host echoes none of it.
    pub fn take_edits(&mut self) -> Vec<Edit> {
        self.record.take_edits()
    }
}

/// Saved state is JSON after eight bytes of length.
pub fn state_to_json(state: &[u8]) -> serde_json::Value {
    serde_json::from_slice(&state[8..]).unwrap()
}

pub fn state_from_json(json: &serde_json::Value) -> Vec<u8> {
    state_from_text(json.to_string().as_bytes())
}

pub(crate) fn state_from_text(text: &[u8]) -> Vec<u8> {
    [&(text.len() as u64).to_le_bytes(), text].concat()
}
