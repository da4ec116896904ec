//! The Weitfeld Meter plugins.

mod analysis;
mod editor;
mod params;
mod stored;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use nice_plug::prelude::*;
use weitfeld_dsp_core::metrics::mute_non_finite;
use weitfeld_ui::live::{Tap, TapWriter};
use weitfeld_ui::main_buses;
use weitfeld_ui::panel::PanelEditor;

use crate::params::MeterParams;

/// What the audio thread tells the analysis.
struct Shared {
    tap: Arc<Tap>,
    /// How often the host's transport has started.
    starts: AtomicU32,
}

struct Meter<const CHANNELS: u32> {
    params: Arc<MeterParams>,
    shared: Arc<Shared>,
    writer: Option<TapWriter>,
    was_playing: bool,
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
            writer: None,
            was_playing: false,
        }
    }
}

impl<const CHANNELS: u32> Plugin for Meter<CHANNELS> {
    const NAME: &'static str = if CHANNELS == 2 {
        "Weitfeld Meter"
    } else {
        "Weitfeld Meter 16"
    };
    const VENDOR: &'static str = weitfeld_ui::VENDOR;
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = if CHANNELS == 2 {
        &[main_buses(2, 2), main_buses(1, 1)]
    } else {
        &[main_buses(16, 16)]
    };

    type Editor = PanelEditor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<PanelEditor> {
        Some(PanelEditor::new(editor::MeterPanel::new(
            self.params.clone(),
            self.shared.clone(),
        )))
    }

    fn filter_state(state: &mut PluginState) {
        weitfeld_ui::state::repair(state, &MeterParams::new(CHANNELS));
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.writer = Some(self.shared.tap.writer(config.sample_rate.into()));
        true
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let is_playing = context.transport().playing;
        if !std::mem::replace(&mut self.was_playing, is_playing) && is_playing {
            self.shared.starts.fetch_add(1, Ordering::Relaxed);
        }
        let channels = buffer.as_slice();
        self.params.common.contain(|| {
            channels
                .iter_mut()
                .for_each(|channel| mute_non_finite(channel));
            match (&mut self.writer, &*channels) {
                _ if self.params.bypass.value() => {}
                // A mono track comes from both loudspeakers.
                (Some(writer), [only]) => writer.write(&[only, only]),
                (Some(writer), channels) => writer.write(channels),
                (None, _) => {}
            }
        });
        ProcessStatus::Normal
    }
}

impl<const CHANNELS: u32> ClapPlugin for Meter<CHANNELS> {
    const CLAP_ID: &'static str = if CHANNELS == 2 {
        "org.weitfeld.meter"
    } else {
        "org.weitfeld.meter-16"
    };
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Shows where a mix is heard, how wide and how enveloping");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Analyzer,
        if CHANNELS == 2 {
            ClapFeature::Stereo
        } else {
            ClapFeature::Surround
        },
    ];
}

impl<const CHANNELS: u32> Vst3Plugin for Meter<CHANNELS> {
    const VST3_CLASS_ID: [u8; 16] = if CHANNELS == 2 {
        *b"WeitfeldMeter___"
    } else {
        *b"WeitfeldMeter16_"
    };
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Analyzer];
}

nice_export_clap!(Meter<2>, Meter<16>);
nice_export_vst3!(Meter<2>, Meter<16>);
