//! The Weitfeld Stage plugins: Stage, for one instrument, and Stage Ensemble, for sixteen.

mod editor;
mod params;

mod processor;
mod project;
mod rooms;

use std::sync::Arc;

use nice_plug::prelude::*;
use weitfeld_ui::live::Tap;
use weitfeld_ui::main_buses;
use weitfeld_ui::panel::{PanelEditor, PanelParams};

use crate::params::StageParams;
use crate::processor::Processor;

/// The most channels on a bus that every host passes in order.
const ENSEMBLE_SOURCES: usize = 16;

struct StagePlugin<const SOURCES: usize> {
    params: Arc<StageParams>,
    /// The two outputs, then the inputs.
    tap: Arc<Tap>,
    processor: Option<Processor>,
}

impl<const SOURCES: usize> Default for StagePlugin<SOURCES> {
    fn default() -> Self {
        Self {
            params: Arc::new(StageParams::new(SOURCES)),
            tap: Tap::new(2 + SOURCES.max(2)),
            processor: None,
        }
    }
}

impl<const SOURCES: usize> Plugin for StagePlugin<SOURCES> {
    const NAME: &'static str = match SOURCES {
        1 => "Weitfeld Stage",
        _ => "Weitfeld Stage Ensemble",
    };
    const VENDOR: &'static str = weitfeld_ui::VENDOR;
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = match SOURCES {
        1 => &[main_buses(2, 2), main_buses(1, 2)],
        _ => &[main_buses(SOURCES, SOURCES)],
    };
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = PanelEditor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<PanelEditor> {
        let panel = editor::StagePanel::new(self.params.clone(), self.tap.clone());
        Some(PanelEditor::new(panel))
    }

    fn filter_state(state: &mut PluginState) {
        weitfeld_ui::state::repair(state, &StageParams::new(SOURCES));
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.processor = None;
        let start = || Processor::new(&self.params, &self.tap, layout, config);
        self.processor = self.params.common().contain(start).flatten();
        self.processor.is_some()
    }

    fn deactivate(&mut self) {
        self.processor = None;
        self.params.project.rooms.deactivate();
    }

    fn reset(&mut self) {
        if let Some(processor) = &mut self.processor {
            processor.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let (params, channels) = (&self.params, buffer.as_slice());
        let process = || Some(self.processor.as_mut()?.process(params, channels));
        match params.common().contain(process).flatten() {
            Some(tail) => ProcessStatus::Tail(tail as u32),
            None => {
                channels.iter_mut().for_each(|channel| channel.fill(0.0));
                ProcessStatus::Normal
            }
        }
    }
}

impl<const SOURCES: usize> ClapPlugin for StagePlugin<SOURCES> {
    const CLAP_ID: &'static str = match SOURCES {
        1 => "org.weitfeld.stage",
        _ => "org.weitfeld.stage-ensemble",
    };
    const CLAP_DESCRIPTION: Option<&'static str> = Some(match SOURCES {
        1 => "Puts an instrument in its place in a room",
        _ => "Puts sixteen instruments in their places in a room",
    });
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Reverb,
        ClapFeature::Stereo,
    ];
}

impl<const SOURCES: usize> Vst3Plugin for StagePlugin<SOURCES> {
    const VST3_CLASS_ID: [u8; 16] = match SOURCES {
        1 => *b"WeitfeldStage___",
        _ => *b"WeitfeldStageEns",
    };
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[
        Vst3SubCategory::Fx,
        Vst3SubCategory::Reverb,
        Vst3SubCategory::Spatial,
    ];
}

type Solo = StagePlugin<1>;
type Ensemble = StagePlugin<ENSEMBLE_SOURCES>;

nice_export_clap!(Solo, Ensemble);
nice_export_vst3!(Solo, Ensemble);
