//! The audio thread's side, which the plugins and the JACK program share.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use weitfeld_dsp_core::array::{ArrayError, Engine, Scene};
use weitfeld_dsp_core::bypass::Bypass;
use weitfeld_ui::live::TapWriter;

use crate::instance::Instance;

/// The most that one call renders. Longer blocks are cut up, so no block size needs more memory.
pub const MAX_FRAMES: usize = 512;

/// One channel of a block. A host's own buffers may overlap or be missing, so the engine gets these.
#[derive(Clone)]
struct Lane {
    samples: [f32; MAX_FRAMES],
    frames: usize,
}

impl AsRef<[f32]> for Lane {
    fn as_ref(&self) -> &[f32] {
        &self.samples[..self.frames]
    }
}

impl AsMut<[f32]> for Lane {
    fn as_mut(&mut self) -> &mut [f32] {
        &mut self.samples[..self.frames]
    }
}

pub struct Processor {
    instance: Arc<Instance>,
    sample_rate: f64,
    engine: Engine,
    scene: Scene,
    bypass: Bypass,
    /// The longest latency that the bypass can follow, in samples.
    bypass_reach: usize,
    tap: TapWriter,
    inputs: Vec<Lane>,
    outputs: Vec<Lane>,
}

/// Leaves room for a change of method, or to a larger room, while playing.
fn bypass_reach(engine: &Engine, sample_rate: f64) -> usize {
    engine.latency_samples() + (0.2 * sample_rate) as usize
}

impl Processor {
    pub fn start(instance: &Arc<Instance>, sample_rate: f64) -> Result<Self, ArrayError> {
        let (engine, ports) = (instance.engine(sample_rate)?, instance.ports);
        let bypass_reach = bypass_reach(&engine, sample_rate);
        let lane = Lane {
            samples: [0.0; MAX_FRAMES],
            frames: 0,
        };
        let processor = Self {
            instance: instance.clone(),
            sample_rate,
            engine,
            scene: instance.params.scene(),
            bypass: Bypass::new(ports.inputs, bypass_reach, MAX_FRAMES, sample_rate),
            bypass_reach,
            tap: instance.input.writer(sample_rate),
            inputs: vec![lane.clone(); ports.inputs],
            outputs: vec![lane; ports.outputs],
        };
        processor.publish_latency();
        Ok(processor)
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    pub fn latency_samples(&self) -> usize {
        self.engine.latency_samples()
    }

    pub fn tail_samples(&self) -> usize {
        self.engine.tail_samples()
    }

    /// Lengthens the bypass if the latency has outgrown it. This allocates, so it waits for the
    /// restart with which a host answers a new latency.
    pub fn fit_bypass(&mut self) {
        if self.latency_samples() > self.bypass_reach {
            self.bypass_reach = bypass_reach(&self.engine, self.sample_rate);
            self.bypass = Bypass::new(
                self.inputs.len(),
                self.bypass_reach,
                MAX_FRAMES,
                self.sample_rate,
            );
        }
    }

    pub fn reset(&mut self) {
        self.engine.reset();
        self.bypass.reset();
    }

    fn publish_latency(&self) {
        let latency_ms = 1e3 * self.latency_samples() as f64 / self.sample_rate;
        self.instance
            .latency_ms
            .store(latency_ms as f32, Ordering::Relaxed);
    }

    /// What the last [`Self::render`] gave.
    pub fn outputs(&self) -> impl Iterator<Item = &[f32]> {
        self.outputs.iter().map(Lane::as_ref)
    }

    /// Renders up to [`MAX_FRAMES`]. An input that is missing or of another length is silent.
    pub fn render<'a>(&mut self, mut inputs: impl Iterator<Item = &'a [f32]>, frames: usize) {
        let lanes = self.inputs.iter_mut().chain(&mut self.outputs);
        lanes.for_each(|lane| lane.frames = frames);
        for lane in &mut self.inputs {
            match inputs.next().filter(|input| input.len() == frames) {
                Some(input) => lane.as_mut().copy_from_slice(input),
                None => lane.as_mut().fill(0.0),
            }
        }
        let params = &self.instance.params;
        let rendered = params.common.contain(|| {
            params.update(&mut self.scene);
            self.scene.test_signal = self.instance.test_signal();
            self.tap.write(&self.inputs);
            self.bypass.set(params.bypass.value());
            self.bypass.capture(&self.inputs);
            self.engine.set_scene(&self.scene);
            self.engine.process(&self.inputs, &mut self.outputs);
            self.bypass.set_latency(self.engine.latency_samples());
            self.bypass.mix(&mut self.outputs);
        });
        if rendered.is_none() {
            self.outputs
                .iter_mut()
                .for_each(|lane| lane.as_mut().fill(0.0));
        }
        self.publish_latency();
    }
}
