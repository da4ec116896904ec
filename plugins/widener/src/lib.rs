//! The Weitfeld Widener plugin.

mod editor;
mod image;
mod params;
mod presets;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nice_plug::prelude::*;
use weitfeld_dsp_core::widener::{Settings, Widener};
use weitfeld_ui::LatencyReport;
use weitfeld_ui::live::{Tap, TapWriter};
use weitfeld_ui::panel::PanelEditor;

use crate::params::WidenerParams;

/// What the audio thread tells the panel.
struct Shared {
    input: Arc<Tap>,
    output: Arc<Tap>,
    latency_ms: AtomicF32,
    mono_output: AtomicBool,
}

struct WidenerPlugin {
    params: Arc<WidenerParams>,
    shared: Arc<Shared>,
    active: Option<Active>,
    latency: LatencyReport,
    /// Why the last activation failed.
    refusal: Option<String>,
}

struct Active {
    widener: Widener,
    settings: Settings,
    sample_rate: f32,
    mono_input: bool,
    /// Stands in for the right channel on a mono track.
    spare: Vec<f32>,
    input_tap: TapWriter,
    output_tap: TapWriter,
}

impl Default for WidenerPlugin {
    fn default() -> Self {
        let shared = Shared {
            input: Tap::new(2),
            output: Tap::new(2),
            latency_ms: AtomicF32::new(f32::NAN),
            mono_output: AtomicBool::new(false),
        };
        Self {
            params: Arc::default(),
            shared: Arc::new(shared),
            active: None,
            latency: LatencyReport::default(),
            refusal: None,
        }
    }
}

const fn layout(inputs: u32, outputs: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
        ..AudioIOLayout::const_default()
    }
}

impl WidenerPlugin {
    /// The latency, if the host has yet to hear of it. A CLAP host restarts the plugin at each
    /// report, so none is made while a drag of Period keeps one fade following another.
    fn latency_to_report(&mut self) -> Option<u32> {
        let active = self.active.as_ref()?;
        let latency = active.widener.latency_samples();
        let latency_ms = 1e3 * latency as f32 / active.sample_rate;
        self.shared.latency_ms.store(latency_ms, Ordering::Relaxed);
        if active.widener.is_changing() {
            return None;
        }
        self.latency.news(latency)
    }
}

impl Plugin for WidenerPlugin {
    const NAME: &'static str = "Weitfeld Widener";
    const VENDOR: &'static str = weitfeld_ui::VENDOR;
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[layout(2, 2), layout(1, 2), layout(1, 1)];
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = PanelEditor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<PanelEditor> {
        let panel = editor::WidenerPanel::new(self.params.clone(), self.shared.clone());
        Some(PanelEditor::new(panel))
    }

    fn filter_state(state: &mut PluginState) {
        weitfeld_ui::state::repair(state, &WidenerParams::default());
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let settings = self.params.settings();
        let unchanged = |active: &Active| {
            let [old, new] = [active.settings, settings].map(|s| (s.mode, s.period_hz));
            active.sample_rate == config.sample_rate && old == new
        };
        let own_restart = self.latency.is_own_restart();
        let continued = self
            .active
            .take()
            .filter(|active| own_restart && unchanged(active));
        let sample_rate = config.sample_rate.into();
        let fresh = || Widener::new(&settings, sample_rate);
        if let Some(refusal) = self.refusal.take() {
            self.params.common.withdraw(&refusal);
        }
        let widener = match continued.map_or_else(fresh, |active| Ok(active.widener)) {
            Ok(widener) => widener,
            Err(error) => {
                self.params
                    .common
                    .report(self.refusal.insert(error.to_string()));
                self.shared.latency_ms.store(f32::NAN, Ordering::Relaxed);
                return false;
            }
        };
        let is_mono = |channels: Option<NonZeroU32>| channels == NonZeroU32::new(1);
        let mono_output = is_mono(layout.main_output_channels);
        self.shared
            .mono_output
            .store(mono_output, Ordering::Relaxed);
        self.active = Some(Active {
            widener,
            settings,
            sample_rate: config.sample_rate,
            mono_input: is_mono(layout.main_input_channels),
            spare: vec![0.0; config.max_buffer_size as usize],
            input_tap: self.shared.input.writer(sample_rate),
            output_tap: self.shared.output.writer(sample_rate),
        });
        if let Some(latency) = self.latency_to_report() {
            context.set_latency_samples(latency);
        }
        true
    }

    fn reset(&mut self) {
        if let Some(active) = &mut self.active
            && self.latency.reset_is_meant()
        {
            active.widener.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let (params, channels) = (&self.params, buffer.as_slice());
        let tail = params
            .common
            .contain(|| Some(self.active.as_mut()?.process(params, channels)));
        let Some(tail) = tail.flatten() else {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
            return ProcessStatus::Normal;
        };
        let news = self.latency_to_report();
        self.latency.block_done(news.is_some());
        if let Some(latency) = news {
            context.set_latency_samples(latency);
        }
        ProcessStatus::Tail(tail as u32)
    }
}

impl Active {
    /// Returns how long the output goes on after the input.
    fn process(&mut self, params: &WidenerParams, channels: &mut [&mut [f32]]) -> usize {
        self.settings = params.settings();
        let (left, right) = match channels {
            [left, right, ..] if left.len() == right.len() => (&mut **left, &mut **right),
            [only, ..] => {
                // One channel cannot be wide, and the sum of a widened pair would be coloured.
                self.settings.gain_only = true;
                let spare = &mut self.spare[..only.len()];
                (&mut **only, spare)
            }
            [] => return 0,
        };
        if self.mono_input {
            right.copy_from_slice(left);
        }
        self.input_tap.write(&[&*left, &*right]);
        self.widener.set(&self.settings);
        self.widener.process(left, right);
        self.output_tap.write(&[&*left, &*right]);
        self.widener.latency_samples() + self.widener.tail_samples()
    }
}

impl ClapPlugin for WidenerPlugin {
    const CLAP_ID: &'static str = "org.weitfeld.widener";
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Widens a source without changing its tone");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Mixing,
        ClapFeature::Stereo,
    ];
}

impl Vst3Plugin for WidenerPlugin {
    const VST3_CLASS_ID: [u8; 16] = *b"WeitfeldWidener_";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial];
}

nice_export_clap!(WidenerPlugin);
nice_export_vst3!(WidenerPlugin);
