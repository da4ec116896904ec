//! The audio thread's side: channels and parameters, mapped to the engine.

use std::sync::Arc;

use weitfeld_dsp_core::bypass::Bypass;
use weitfeld_dsp_core::stage::{RoomPlayer, Stage};
use weitfeld_runtime::exchange::Receiver;
use weitfeld_runtime::metering::{Tap, TapWriter};
use weitfeld_runtime::{Channel, MAX_FRAMES, Processor};

use crate::ENSEMBLE_SOURCES;
use crate::params::StageParams;

pub struct StageProcessor {
    params: Arc<StageParams>,
    stage: Stage,
    rooms: Receiver<RoomPlayer>,
    bypass: Bypass,
    tap: TapWriter,
}

impl StageProcessor {
    pub fn new(
        params: &Arc<StageParams>,
        tap: &Arc<Tap>,
        sample_rate: f64,
    ) -> Result<Self, String> {
        let (stage, rooms) = params.project.rooms.activate(sample_rate)?;
        let mut processor = Self {
            params: params.clone(),
            stage,
            rooms,
            bypass: Bypass::new(params.sources.len().max(2), 0, MAX_FRAMES, sample_rate),
            tap: tap.writer(sample_rate),
        };
        processor.follow_params();
        Ok(processor)
    }

    /// Gives the engine a room that has arrived, and takes its old ones away.
    fn exchange_rooms(&mut self) {
        while self.rooms.can_retire()
            && let Some(finished) = self.stage.take_finished()
        {
            self.rooms.retire(finished);
        }
        if let Some(spare) = self
            .rooms
            .take()
            .and_then(|room| self.stage.change_room(room))
        {
            self.rooms.retire(spare);
        }
    }

    fn follow_params(&mut self) {
        self.stage.set(&self.params.settings());
        for (index, source) in self.params.sources.iter().enumerate() {
            self.stage.set_source(index, source.source());
        }
        self.bypass.set(self.params.bypass.value());
    }
}

impl Processor for StageProcessor {
    fn process(&mut self, inputs: &[Channel], outputs: &mut [Channel]) {
        self.exchange_rooms();
        self.follow_params();
        let sources = self.params.sources.len();
        // A mono input stands for both channels.
        let all: [&[f32]; ENSEMBLE_SOURCES] =
            std::array::from_fn(|index| &*inputs[index.min(inputs.len() - 1)]);
        let inputs = &all[..sources.max(2)];
        self.bypass.capture(inputs);

        // Stage takes both of its channels as one source, and the ensemble each as its own.
        let mut pairs = all.map(|input| [input; 2]);
        if sources == 1 {
            pairs[0][1] = inputs[1];
        }
        if let [left, right, unused @ ..] = outputs {
            self.stage.process(&pairs[..sources], [left, right]);
            unused.iter_mut().for_each(|channel| channel.fill(0.0));
        }
        self.bypass.mix(outputs);

        let mut tapped: [&[f32]; 2 + ENSEMBLE_SOURCES] = [&outputs[0]; 2 + ENSEMBLE_SOURCES];
        tapped[1] = &outputs[1];
        tapped[2..].copy_from_slice(&all);
        self.tap.write(&tapped[..2 + inputs.len()]);
    }

    fn reset(&mut self) {
        self.stage.reset();
        self.bypass.reset();
    }

    fn tail_samples(&self) -> usize {
        self.stage.tail_samples()
    }
}
