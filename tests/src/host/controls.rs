//! What a host does with a plugin on its main thread.

use std::ffi::CString;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::GuiSize;
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::state::PluginState;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;

use super::callbacks::{Host, MainThread, Requests};

/// A parameter, as the plugin describes it.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub id: ClapId,
    pub name: String,
    pub automatable: bool,
    pub is_bypass: bool,
    /// The top of the host's scale, which starts at 0.
    pub max_value: f64,
}

pub struct Controls {
    pub(crate) instance: PluginInstance<Host>,
    parameters: Vec<Parameter>,
    /// The frames that have been played in a loop.
    pub(super) looped: Arc<AtomicUsize>,
}

impl Controls {
    pub(super) fn new(entry: &PluginEntry, id: &str) -> Self {
        let host = HostInfo::new("Weitfeld host", "Weitfeld", "", "1").unwrap();
        let id = CString::new(id).unwrap();
        let instance = PluginInstance::new(
            |_| Requests::default(),
            |asked| MainThread(asked),
            entry,
            &id,
            &host,
        );
        let mut controls = Self {
            instance: instance.unwrap(),
            parameters: Vec::new(),
            looped: Arc::default(),
        };
        let (params, plugin) = controls.extension::<PluginParams>();
        let describe = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&plugin, index, &mut buffer).unwrap();
            Parameter {
                id: info.id,
                name: String::from_utf8_lossy(info.name).into(),
                automatable: info.flags.contains(ParamInfoFlags::IS_AUTOMATABLE),
                is_bypass: info.flags.contains(ParamInfoFlags::IS_BYPASS),
                max_value: info.max_value,
            }
        };
        controls.parameters = (0..params.count(&plugin)).map(describe).collect();
        controls
    }

    pub(crate) fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(
        &mut self,
    ) -> (E, PluginMainThreadHandle<'_>) {
        let plugin = self.instance.plugin_handle();
        (
            plugin
                .get_extension()
                .expect("the plugin has the extension"),
            plugin,
        )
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

    /// A parameter's value on the host's scale.
    pub fn value(&mut self, name: &str) -> f64 {
        let id = self.parameter(name).id;
        let (params, plugin) = self.extension::<PluginParams>();
        params.get_value(&plugin, id).unwrap()
    }

    /// A parameter's value as the host shows it.
    pub fn text(&mut self, name: &str) -> String {
        let (id, value) = (self.parameter(name).id, self.value(name));
        let (params, plugin) = self.extension::<PluginParams>();
        let mut buffer = [0; 256];
        String::from_utf8_lossy(
            params
                .value_to_text(&plugin, id, value, &mut buffer)
                .unwrap(),
        )
        .into()
    }

    pub fn value_of_text(&mut self, name: &str, text: &str) -> f64 {
        let id = self.parameter(name).id;
        let (params, plugin) = self.extension::<PluginParams>();
        let value = params.text_to_value(&plugin, id, &CString::new(text).unwrap());
        value.unwrap_or_else(|| panic!("'{text}' is not a value of {name}"))
    }

    pub(super) fn flush(&mut self, event: ParamValueEvent) {
        let (params, _) = self.extension::<PluginParams>();
        let plugin = &mut self.instance.inactive_plugin_handle().unwrap();
        params.flush(
            plugin,
            &InputEvents::from_buffer(&[event]),
            &mut OutputEvents::void(),
        );
    }

    pub fn latency(&mut self) -> usize {
        let (latency, plugin) = self.extension::<PluginLatency>();
        latency.get(&plugin) as usize
    }

    pub fn save(&mut self) -> Vec<u8> {
        let (state, plugin) = self.extension::<PluginState>();
        let mut bytes = Vec::new();
        state.save(&plugin, &mut bytes).unwrap();
        bytes
    }

    /// Returns whether the plugin took the state.
    #[must_use]
    pub fn load(&mut self, mut bytes: &[u8]) -> bool {
        let (state, plugin) = self.extension::<PluginState>();
        state.load(&plugin, &mut bytes).is_ok()
    }

    /// The number of channels in each input bus, or each output bus.
    pub fn buses(&mut self, inputs: bool) -> Vec<usize> {
        let (ports, plugin) = self.extension::<PluginAudioPorts>();
        let width = |index| {
            let mut buffer = AudioPortInfoBuffer::new();
            ports
                .get(&plugin, index, inputs, &mut buffer)
                .unwrap()
                .channel_count as usize
        };
        (0..ports.count(&plugin, inputs)).map(width).collect()
    }

    pub fn inputs(&mut self) -> usize {
        self.buses(true).iter().sum()
    }

    /// The ids of the channel layouts that the plugin offers.
    pub fn layouts(&mut self) -> Vec<u32> {
        let (layouts, plugin) = self.extension::<PluginAudioPortsConfig>();
        let id = |index| {
            layouts
                .get(&plugin, index, &mut AudioPortsConfigBuffer::new())
                .unwrap()
                .id
                .get()
        };
        (0..layouts.count(&plugin)).map(id).collect()
    }

    /// Returns whether the inactive plugin took the layout.
    #[must_use]
    pub fn select_layout(&mut self, id: u32) -> bool {
        let (layouts, plugin) = self.extension::<PluginAudioPortsConfig>();
        layouts.select(&plugin, ClapId::new(id)).is_ok()
    }

    /// Gives the plugin the main thread, if it has asked for it.
    pub fn idle(&mut self) {
        if self
            .instance
            .access_shared_handler(|r| r.callback.swap(false, Ordering::SeqCst))
        {
            self.instance.call_on_main_thread_callback();
        }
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
        self.instance
            .access_shared_handler(|r| r.dirty.swap(false, Ordering::SeqCst))
    }

    /// The size that the panel has asked for since the last call.
    pub fn take_size_request(&mut self) -> Option<GuiSize> {
        self.instance
            .access_shared_handler(|r| r.size.lock().unwrap().take())
    }

    pub(super) fn take_restart_request(&mut self) -> bool {
        self.instance
            .access_shared_handler(|r| r.restart.swap(false, Ordering::SeqCst))
    }
}

/// Saved CLAP state is JSON after eight bytes of length.
pub fn state_to_json(state: &[u8]) -> serde_json::Value {
    serde_json::from_slice(&state[8..]).unwrap()
}

pub fn state_from_json(json: &serde_json::Value) -> Vec<u8> {
    let text = json.to_string();
    [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()
}
