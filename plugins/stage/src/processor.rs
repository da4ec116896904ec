//! The audio thread's side: the host's buses and parameters, mapped to the engine.

use std::sync::Arc;

use nice_plug::prelude::{AudioIOLayout, BufferConfig};
use weitfeld_dsp_core::bypass::Bypass;
use weitfeld_dsp_core::stage::Stage;
use weitfeld_ui::live::{Tap, TapWriter};

use crate::ENSEMBLE_SOURCES;
use crate::params::StageParams;

pub struct Processor {
    stage: Stage,
    bypass: Bypass,
    tap: TapWriter,
    /// The inputs, which the host's buffers lose as the outputs are written.
    inputs: Vec<Vec<f32>>,
    /// Stands in for the right output where a host gives only one channel.
    spare: Vec<f32>,
    mono_input: bool,
}

impl Processor {
    /// `None` if the engine cannot run, and the panel then says why.
    pub fn new(
        params: &StageParams,
        tap: &Arc<Tap>,
        layout: &AudioIOLayout,
        config: &BufferConfig,
    ) -> Option<Self> {
        let (rate, max_block) = (config.sample_rate.into(), config.max_buffer_size as usize);
        let channels = params.sources.len().max(2);
        Some(Self {
            stage: params.project.rooms.activate(rate)?,
            bypass: Bypass::new(channels, 0, max_block, rate),
            tap: tap.writer(rate),
            inputs: vec![vec![0.0; max_block]; channels],
            spare: vec![0.0; max_block],
            mono_input: layout.main_input_channels.is_some_and(|n| n.get() == 1),
        })
    }

    pub fn reset(&mut self) {
        self.stage.reset();
        self.bypass.reset();
    }

    /// Returns how long the output goes on after the input.
    pub fn process(&mut self, params: &StageParams, channels: &mut [&mut [f32]]) -> usize {
        params.project.rooms.exchange(&mut self.stage);
        self.stage.set(&params.settings());
        for (index, source) in params.sources.iter().enumerate() {
            self.stage.set_source(index, source.source());
        }
        self.bypass.set(params.bypass.value());

        let frames = channels.first().map_or(0, |first| first.len());
        // On a narrower track than was agreed, the channels that the host left out are empty.
        let given = channels.iter().take_while(|c| c.len() == frames).count();
        let channels = &mut channels[..given];
        let mut inputs: [&[f32]; ENSEMBLE_SOURCES] = [&[]; ENSEMBLE_SOURCES];
        let count = self.inputs.len();
        for (index, copy) in self.inputs.iter_mut().enumerate() {
            match channels.get(if self.mono_input { 0 } else { index }) {
                Some(channel) => copy[..frames].copy_from_slice(channel),
                None => copy[..frames].fill(0.0),
            }
            inputs[index] = &copy[..frames];
        }
        self.bypass.capture(&inputs[..count]);

        // Stage takes both of its channels as one source, and the ensemble each as its own.
        let sources = params.sources.len();
        let mut pairs = inputs.map(|input| [input; 2]);
        if sources == 1 {
            pairs[0][1] = inputs[1];
        }
        match channels {
            [] => {}
            [only] => (self.stage).process(&pairs[..sources], [only, &mut self.spare[..frames]]),
            [left, right, unused @ ..] => {
                self.stage.process(&pairs[..sources], [left, right]);
                unused.iter_mut().for_each(|channel| channel.fill(0.0));
            }
        }
        self.bypass.mix(channels);

        if let [left, right, ..] = channels {
            let mut tapped: [&[f32]; 2 + ENSEMBLE_SOURCES] = [left; 2 + ENSEMBLE_SOURCES];
            tapped[1] = right;
            tapped[2..].copy_from_slice(&inputs);
            self.tap.write(&tapped[..2 + count]);
        }
        self.stage.tail_samples()
    }
}
