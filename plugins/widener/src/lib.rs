//! The Weitfeld Widener plugin.

mod editor;
mod params;
mod processor;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nice_plug::prelude::*;
use weitfeld_dsp_core::widener::Widener;
use weitfeld_ui::live::Tap;
use weitfeld_ui::panel::PanelEditor;
use weitfeld_ui::{LatencyReport, main_buses};

use crate::params::WidenerParams;
use crate::processor::Processor;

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
    processor: Option<Processor>,
    latency: LatencyReport,
    /// Why the last activation failed.
    refusal: Option<String>,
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
            processor: None,
            latency: LatencyReport::default(),
            refusal: None,
        }
    }
}

impl WidenerPlugin {
    /// The latency, if the host has yet to hear of it. A CLAP host restarts the plugin at each
    /// report, so none is made while a drag of Period keeps one fade following another.
    fn latency_to_report(&mut self) -> Option<u32> {
        let processor = self.processor.as_ref()?;
        let latency = processor.widener.latency_samples();
        let latency_ms = (1e3 * latency as f64 / processor.sample_rate) as f32;
        self.shared.latency_ms.store(latency_ms, Ordering::Relaxed);
        if processor.widener.is_changing() {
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
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[main_buses(2, 2), main_buses(1, 2), main_buses(1, 1)];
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
        let sample_rate = config.sample_rate.into();
        let own_restart = self.latency.is_own_restart();
        let continued = self
            .processor
            .take()
            .filter(|processor| own_restart && processor.has_latency_of(&settings, sample_rate));
        let fresh = || Widener::new(&settings, sample_rate);
        if let Some(refusal) = self.refusal.take() {
            self.params.common.withdraw(&refusal);
        }
        let widener = match continued.map_or_else(fresh, |processor| Ok(processor.widener)) {
            Ok(widener) => widener,
            Err(error) => {
                self.params
                    .common
                    .report(self.refusal.insert(error.to_string()));
                self.shared.latency_ms.store(f32::NAN, Ordering::Relaxed);
                return false;
            }
        };
        let mono_output = layout.main_output_channels == NonZeroU32::new(1);
        self.shared
            .mono_output
            .store(mono_output, Ordering::Relaxed);
        self.processor = Some(Processor::new(
            widener,
            settings,
            &self.shared,
            layout,
            config,
        ));
        if let Some(latency) = self.latency_to_report() {
            context.set_latency_samples(latency);
        }
        true
    }

    fn reset(&mut self) {
        if let Some(processor) = &mut self.processor
            && self.latency.reset_is_meant()
        {
            processor.widener.reset();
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
            .contain(|| Some(self.processor.as_mut()?.process(params, channels)));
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
