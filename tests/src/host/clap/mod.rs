//! The CLAP format, on `clack-host`.

mod callbacks;
mod processor;

use std::any::Any;
use std::collections::HashMap;
use std::ffi::CString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex};

use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::state::PluginState;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;

use self::callbacks::{Handler, Host, Shared};
use self::processor::{ClapProcessor, events, note_edits};
use super::format::{Instance, Parameter, Point, Processor};
use super::{Class, MAX_BLOCK, Record, Wiring, heap};

/// Loads a bundle once, and keeps it for the life of the process.
fn entry(path: PathBuf) -> PluginEntry {
    static LOADED: LazyLock<Mutex<HashMap<PathBuf, PluginEntry>>> = LazyLock::new(Mutex::default);
    let mut loaded = LOADED.lock().unwrap();
    let entry = loaded.entry(path).or_insert_with_key(|path| {
        // SAFETY: the bundle is our own, and follows the CLAP interface.
        let entry = unsafe { PluginEntry::load(path) };
        let entry = entry.unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        heap::watch_library(path);
        entry
    });
    entry.clone()
}

pub(super) struct Clap {
    instance: PluginInstance<Host>,
    record: Arc<Record>,
    /// What the plugin stated when it was last activated.
    latency: Option<usize>,
}

impl Clap {
    pub fn new(bundles: &Path, class: Class, record: &Arc<Record>) -> Self {
        let entry = entry(bundles.join(format!("Weitfeld {}.clap", class.bundle)));
        let host = HostInfo::new("Weitfeld host", "Weitfeld", "", "1").unwrap();
        let id = CString::new(class.id).unwrap();
        let shared = Shared::new(record);
        let instance =
            PluginInstance::new(|_| shared, |shared| Handler(shared), &entry, &id, &host);
        Self {
            instance: instance.unwrap(),
            record: record.clone(),
            latency: None,
        }
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(
        &mut self,
    ) -> (E, PluginMainThreadHandle<'_>) {
        let plugin = self.instance.plugin_handle();
        let extension = plugin.get_extension();
        (extension.expect("the plugin has the extension"), plugin)
    }

    pub fn layouts(&mut self) -> Vec<u32> {
        let (layouts, plugin) = self.extension::<PluginAudioPortsConfig>();
        let id = |index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            layouts.get(&plugin, index, &mut buffer).unwrap().id.get()
        };
        (0..layouts.count(&plugin)).map(id).collect()
    }

    pub fn select_layout(&mut self, id: u32) -> bool {
        let (layouts, plugin) = self.extension::<PluginAudioPortsConfig>();
        layouts.select(&plugin, ClapId::new(id)).is_ok()
    }

    fn shared<R>(&self, read: impl FnOnce(&Shared) -> R) -> R {
        self.instance.access_shared_handler(read)
    }
}

impl Instance for Clap {
    fn parameter_count(&mut self) -> u32 {
        let (params, plugin) = self.extension::<PluginParams>();
        params.count(&plugin)
    }

    fn parameter(&mut self, index: u32) -> Option<Parameter> {
        let (params, plugin) = self.extension::<PluginParams>();
        let mut buffer = ParamInfoBuffer::new();
        let info = params.get_info(&plugin, index, &mut buffer)?;
        Some(Parameter {
            id: info.id.get(),
            name: String::from_utf8_lossy(info.name).into(),
            automatable: info.flags.contains(ParamInfoFlags::IS_AUTOMATABLE),
            is_bypass: info.flags.contains(ParamInfoFlags::IS_BYPASS),
            max_value: info.max_value,
        })
    }

    fn value(&mut self, id: u32) -> f64 {
        let (params, plugin) = self.extension::<PluginParams>();
        params.get_value(&plugin, ClapId::new(id)).unwrap()
    }

    fn text(&mut self, id: u32, value: f64) -> String {
        let (params, plugin) = self.extension::<PluginParams>();
        let mut buffer = [0; 256];
        let text = params.value_to_text(&plugin, ClapId::new(id), value, &mut buffer);
        String::from_utf8_lossy(text.unwrap()).into()
    }

    fn value_of_text(&mut self, id: u32, text: &str) -> Option<f64> {
        let (params, plugin) = self.extension::<PluginParams>();
        params.text_to_value(&plugin, ClapId::new(id), &CString::new(text).unwrap())
    }

    fn flush(&mut self, points: &[Point]) {
        let (params, _) = self.extension::<PluginParams>();
        let mut answers = EventBuffer::new();
        params.flush(
            &mut self.instance.inactive_plugin_handle().unwrap(),
            &InputEvents::from_buffer(&events(points)),
            &mut answers.as_output(),
        );
        note_edits(&mut answers, &self.record);
    }

    fn latency(&mut self) -> usize {
        let (latency, plugin) = self.extension::<PluginLatency>();
        latency.get(&plugin) as usize
    }

    fn save(&mut self) -> Vec<u8> {
        let (state, plugin) = self.extension::<PluginState>();
        let mut bytes = Vec::new();
        state.save(&plugin, &mut bytes).unwrap();
        bytes
    }

    fn load(&mut self, mut bytes: &[u8]) -> bool {
        let (state, plugin) = self.extension::<PluginState>();
        state.load(&plugin, &mut bytes).is_ok()
    }

    fn buses(&mut self, inputs: bool) -> Vec<usize> {
        let (ports, plugin) = self.extension::<PluginAudioPorts>();
        let width = |index| {
            let mut buffer = AudioPortInfoBuffer::new();
            let port = ports.get(&plugin, index, inputs, &mut buffer);
            port.unwrap().channel_count as usize
        };
        (0..ports.count(&plugin, inputs)).map(width).collect()
    }

    fn activate(&mut self, sample_rate: f64, _: &Wiring) -> Option<Box<dyn Processor>> {
        let configuration = PluginAudioConfiguration {
            sample_rate,
            min_frames_count: 1,
            max_frames_count: MAX_BLOCK as u32,
        };
        self.shared(|shared| shared.is_activating.raise());
        let stopped = self
            .instance
            .activate(|shared, _| Handler(shared), configuration);
        self.shared(|shared| shared.is_activating.take());
        let (stopped, latency) = (stopped.ok()?, self.latency());
        let was_told = self.shared(|shared| shared.latency_changed.take());
        if self
            .latency
            .replace(latency)
            .is_some_and(|old| old != latency)
            && !was_told
        {
            self.record
                .fault("the latency changed without latency.changed");
        }
        Some(Box::new(ClapProcessor::new(stopped, &self.record)))
    }

    fn deactivate(&mut self, processor: Box<dyn Processor>) {
        let processor: Box<dyn Any> = processor;
        let processor = processor.downcast::<ClapProcessor>().unwrap();
        self.instance.deactivate(processor.into_stopped());
    }

    fn idle(&mut self) {
        if self.shared(|shared| shared.wants_callback.take()) {
            self.instance.call_on_main_thread_callback();
        }
        if self.instance.is_active() && Some(self.latency()) != self.latency {
            self.record
                .fault("the latency changed while the plugin was active");
        }
    }
}
