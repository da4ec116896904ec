//! Runs a processor on buffers of our own, and silences it after a panic.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering;

use crate::guard::guard;
use crate::{Activation, Common, Processor};

/// The most that one call renders. Longer blocks are cut up, so no block size needs more memory.
pub const MAX_FRAMES: usize = 512;

/// The samples of one channel of a block.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Channel {
    samples: [f32; MAX_FRAMES],
    frames: usize,
}

impl Deref for Channel {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.samples[..self.frames]
    }
}

impl DerefMut for Channel {
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.samples[..self.frames]
    }
}

impl AsRef<[f32]> for Channel {
    fn as_ref(&self) -> &[f32] {
        self
    }
}

impl AsMut<[f32]> for Channel {
    fn as_mut(&mut self) -> &mut [f32] {
        self
    }
}

/// One activation of a processor.
///
/// A panic leaves the processor in an unknown state, which could be very loud. So it is never
/// called again, and the outputs stay silent until the next activation makes a new player.
pub struct Player {
    processor: Box<dyn Processor>,
    has_panicked: bool,
    inputs: Vec<Channel>,
    outputs: Vec<Channel>,
    used_outputs: usize,
    sample_rate: f64,
    latency_samples: usize,
    tail_samples: usize,
    common: Common,
}

impl Player {
    pub fn new(processor: Box<dyn Processor>, activation: &Activation, common: &Common) -> Self {
        let channel = Channel {
            samples: [0.0; MAX_FRAMES],
            frames: 0,
        };
        let mut player = Self {
            processor,
            has_panicked: false,
            inputs: vec![channel.clone(); activation.inputs],
            outputs: vec![channel; activation.outputs],
            used_outputs: activation.outputs,
            sample_rate: activation.sample_rate,
            latency_samples: 0,
            tail_samples: 0,
            common: common.clone(),
        };
        player.run(|_, _, _| ());
        player
    }

    /// Renders only the first so many outputs, for a program whose ports come and go.
    pub fn use_outputs(&mut self, count: usize) {
        self.used_outputs = count.min(self.outputs.len());
    }

    /// Renders up to [`MAX_FRAMES`]. An input that is missing or of another length is silent.
    pub fn render<'a>(
        &mut self,
        mut inputs: impl Iterator<Item = &'a [f32]>,
        frames: usize,
        is_playing: bool,
    ) -> &[Channel] {
        let channels = self
            .inputs
            .iter_mut()
            .chain(&mut self.outputs[..self.used_outputs]);
        channels.for_each(|channel| channel.frames = frames);
        for channel in &mut self.inputs {
            match inputs.next().filter(|input| input.len() == frames) {
                Some(input) => channel.copy_from_slice(input),
                None => channel.fill(0.0),
            }
        }
        self.run(|processor, inputs, outputs| {
            processor.follow_transport(is_playing);
            processor.process(inputs, outputs);
        });
        if self.has_panicked {
            self.outputs.iter_mut().for_each(|output| output.fill(0.0));
        }
        &self.outputs[..self.used_outputs]
    }

    pub fn reset(&mut self) {
        self.run(|processor, _, _| processor.reset());
    }

    /// The latency that the processor last settled on.
    pub fn latency_samples(&self) -> usize {
        self.latency_samples
    }

    pub fn tail_samples(&self) -> usize {
        self.tail_samples
    }

    pub fn has_panicked(&self) -> bool {
        self.has_panicked
    }

    /// What the last [`Self::render`] was given.
    pub(crate) fn inputs(&self) -> &[Channel] {
        &self.inputs
    }

    fn run(&mut self, work: impl FnOnce(&mut dyn Processor, &[Channel], &mut [Channel])) {
        if self.has_panicked {
            return;
        }
        let guarded = guard(|| {
            let processor = &mut *self.processor;
            work(
                processor,
                &self.inputs,
                &mut self.outputs[..self.used_outputs],
            );
            let latency = processor.latency_samples();
            if processor.is_latency_settled() {
                self.latency_samples = latency;
            }
            self.tail_samples = processor.tail_samples();
            let latency_ms = 1e3 * latency as f64 / self.sample_rate;
            self.common.set_latency_ms(Some(latency_ms as f32));
        });
        if guarded.is_none() {
            self.has_panicked = true;
            self.common.0.has_panicked.store(true, Ordering::Relaxed);
            self.common.set_latency_ms(None);
            self.common.redraw();
        }
    }
}
