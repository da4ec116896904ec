//! The Weitfeld Array plugins. With the feature `live`, also the JACK program.
//!
//! The crate is not a library, and has no stable interface.

mod class;
mod edit;
mod editor;
mod instance;
#[cfg(feature = "live")]
#[doc(hidden)]
pub mod live;
mod loader;
mod osc;
mod params;
mod processor;
mod setup;
mod setup_file;

use std::marker::PhantomData;
use std::sync::Arc;

use nice_plug::prelude::*;
use weitfeld_ui::LatencyReport;
use weitfeld_ui::panel::PanelEditor;

use crate::class::{Array16, Array64, Array128, Class, Headphones};
use crate::instance::Instance;
use crate::params::ArrayParams;
use crate::processor::{MAX_FRAMES, Processor};

struct ArrayPlugin<C> {
    instance: Arc<Instance>,
    processor: Option<Processor>,
    latency: LatencyReport,
    class: PhantomData<C>,
}

impl<C: Class> Default for ArrayPlugin<C> {
    fn default() -> Self {
        Self {
            instance: Instance::new(C::PORTS),
            processor: None,
            latency: LatencyReport::default(),
            class: PhantomData,
        }
    }
}

impl<C> Drop for ArrayPlugin<C> {
    fn drop(&mut self) {
        self.instance.close();
    }
}

/// Renders from the main bus, in place, onto all the output buses in order.
fn render(processor: &mut Processor, main: &mut Buffer, further: &mut [Buffer]) {
    let frames = main.samples();
    for start in (0..frames).step_by(MAX_FRAMES) {
        let span = start..frames.min(start + MAX_FRAMES);
        let inputs = main.as_slice_immutable().iter();
        let inputs = inputs.map(|input| input.get(span.clone()).unwrap_or_default());
        processor.render(inputs, span.len());
        let further = further
            .iter_mut()
            .flat_map(|bus| bus.as_slice().iter_mut().map(|c| &mut **c));
        let outputs = main.as_slice().iter_mut().map(|c| &mut **c).chain(further);
        for (output, samples) in outputs.zip(processor.outputs()) {
            // A bus that the host has switched off has no samples.
            if let Some(output) = output.get_mut(span.clone()) {
                output.copy_from_slice(samples);
            }
        }
    }
}

impl<C: Class> Plugin for ArrayPlugin<C> {
    const NAME: &'static str = C::NAME;
    const VENDOR: &'static str = weitfeld_ui::VENDOR;
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[C::PORTS.buses()];
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = PanelEditor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.instance.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<PanelEditor> {
        let name = C::NAME.trim_start_matches("Weitfeld ");
        Some(PanelEditor::new(editor::ArrayPanel::new(
            name,
            self.instance.clone(),
        )))
    }

    fn filter_state(state: &mut PluginState) {
        weitfeld_ui::state::repair(state, &ArrayParams::new(C::PORTS.inputs));
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let (sample_rate, own_restart) = (config.sample_rate.into(), self.latency.is_own_restart());
        self.processor
            .take_if(|old| !own_restart || old.sample_rate() != sample_rate);
        if self.processor.is_none() {
            let common = &self.instance.params.common;
            match common.contain(|| Processor::start(&self.instance, sample_rate)) {
                Some(Ok(processor)) => self.processor = Some(processor),
                Some(Err(error)) => common.report(error),
                None => {}
            }
        }
        let Some(processor) = &mut self.processor else {
            return false;
        };
        processor.fit_bypass();
        if let Some(latency) = self.latency.news(processor.latency_samples()) {
            context.set_latency_samples(latency);
        }
        true
    }

    fn reset(&mut self) {
        if let Some(processor) = &mut self.processor
            && self.latency.reset_is_meant()
        {
            self.instance.params.common.contain(|| processor.reset());
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(processor) = &mut self.processor else {
            return ProcessStatus::Normal;
        };
        render(processor, buffer, aux.outputs);
        let tail = processor.latency_samples() + processor.tail_samples();
        let news = self.latency.news(processor.latency_samples());
        self.latency.block_done(news.is_some());
        if let Some(latency) = news {
            context.set_latency_samples(latency);
        }
        ProcessStatus::Tail(tail as u32)
    }
}

impl<C: Class> ClapPlugin for ArrayPlugin<C> {
    const CLAP_ID: &'static str = C::CLAP_ID;
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Wave field synthesis, local WFS and NFC-HOA for loudspeaker arrays");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        if C::PORTS.headphones_only {
            ClapFeature::Stereo
        } else {
            ClapFeature::Surround
        },
    ];
}

impl<C: Class> Vst3Plugin for ArrayPlugin<C> {
    const VST3_CLASS_ID: [u8; 16] = C::VST3_ID;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial];
}

// Some hosts load only the first class.
nice_export_clap!(
    ArrayPlugin<Array64>,
    ArrayPlugin<Array16>,
    ArrayPlugin<Array128>,
    ArrayPlugin<Headphones>
);
nice_export_vst3!(
    ArrayPlugin<Array64>,
    ArrayPlugin<Array16>,
    ArrayPlugin<Array128>,
    ArrayPlugin<Headphones>
);
