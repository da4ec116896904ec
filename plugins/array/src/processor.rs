//! The audio thread's side, which the plugins and the JACK program share.

use std::sync::Arc;

use weitfeld_dsp_core::array::{ArrayError, Engine, Scene};
use weitfeld_runtime::metering::TapWriter;
use weitfeld_runtime::{Channel, Processor};

use crate::instance::Instance;

pub struct ArrayProcessor {
    instance: Arc<Instance>,
    pub engine: Engine,
    scene: Scene,
    tap: TapWriter,
}

impl ArrayProcessor {
    pub fn start(
        instance: &Arc<Instance>,
        sample_rate: f64,
        threads: usize,
    ) -> Result<Self, ArrayError> {
        Ok(Self {
            instance: instance.clone(),
            engine: instance.engine(sample_rate, threads)?,
            scene: instance.params.scene(),
            tap: instance.input.writer(sample_rate),
        })
    }
}

impl Processor for ArrayProcessor {
    fn process(&mut self, inputs: &[Channel], outputs: &mut [Channel]) {
        self.instance.params.update(&mut self.scene);
        self.scene.test_signal = self.instance.test_signal();
        self.tap.write(inputs);
        self.engine.set_scene(&self.scene);
        self.engine.process(inputs, outputs);
    }

    fn reset(&mut self) {
        self.engine.reset();
    }

    fn latency_samples(&self) -> usize {
        self.engine.latency_samples()
    }

    fn tail_samples(&self) -> usize {
        self.engine.latency_samples() + self.engine.tail_samples()
    }
}
