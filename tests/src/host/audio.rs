//! What a host does with a plugin on its audio thread.

use std::collections::VecDeque;

use clack_extensions::params::PluginParams;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::{
    ParamGestureBeginEvent, ParamGestureEndEvent, ParamValueEvent,
};
use clack_host::prelude::*;

use super::callbacks::Host;
use super::{Controls, MAX_BLOCK};
use crate::signal::Audio;

/// How the host cuts audio into blocks.
#[derive(Clone, Copy, Debug)]
pub enum Blocks {
    Of(usize),
    /// From 1 to 8192 frames, evenly on a logarithmic scale, from this seed.
    Random(u64),
}

/// Something that a panel told the host about a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin(ClapId),
    Value(ClapId, f64),
    End(ClapId),
}

impl Edit {
    fn from_event(event: &UnknownEvent) -> Option<Self> {
        if let Some(begin) = event.as_event::<ParamGestureBeginEvent>() {
            Some(Self::Begin(begin.param_id()?))
        } else if let Some(end) = event.as_event::<ParamGestureEndEvent>() {
            Some(Self::End(end.param_id()?))
        } else {
            let change = event.as_event::<ParamValueEvent>()?;
            Some(Self::Value(change.param_id()?, change.value()))
        }
    }
}

pub(super) fn change(frame: usize, id: ClapId, value: f64) -> ParamValueEvent {
    ParamValueEvent::new(frame as u32, id, Pckn::match_all(), value)
}

/// An active plugin with its buffers.
pub(super) struct Engine {
    processor: StartedPluginAudioProcessor<Host>,
    /// For each bus, its channels.
    inputs: Vec<Audio>,
    outputs: Vec<Audio>,
    frames_done: usize,
    /// Jumps to come, in the order of their frames.
    automation: VecDeque<(usize, ClapId, f64)>,
    pub edits: Vec<Edit>,
}

impl Engine {
    pub fn start(controls: &mut Controls, sample_rate: f64) -> Option<Self> {
        let [inputs, outputs] = [true, false].map(|inputs| {
            let buses = controls.buses(inputs).into_iter();
            buses
                .map(|width| vec![vec![0.0; MAX_BLOCK]; width])
                .collect()
        });
        let configuration = PluginAudioConfiguration {
            sample_rate,
            min_frames_count: 1,
            max_frames_count: MAX_BLOCK as u32,
        };
        let stopped = controls.instance.activate(|_, _| (), configuration).ok()?;
        Some(Self {
            processor: stopped.start_processing().unwrap(),
            inputs,
            outputs,
            frames_done: 0,
            automation: VecDeque::new(),
            edits: Vec::new(),
        })
    }

    pub fn stop(self, controls: &mut Controls) {
        controls
            .instance
            .deactivate(self.processor.stop_processing());
    }

    pub fn restart(mut self, controls: &mut Controls, sample_rate: f64) -> Option<Self> {
        let (automation, edits) = (
            std::mem::take(&mut self.automation),
            std::mem::take(&mut self.edits),
        );
        let frames_done = self.frames_done;
        self.stop(controls);
        Some(Self {
            frames_done,
            automation,
            edits,
            ..Self::start(controls, sample_rate)?
        })
    }

    pub fn reset(&mut self) {
        self.processor.reset();
    }

    pub fn narrow_to(&mut self, channels: usize) {
        self.inputs[0].truncate(channels);
        self.outputs[0].truncate(channels);
    }

    pub fn tail(&mut self) -> usize {
        let plugin = self.processor.plugin_handle();
        match plugin.get_extension::<PluginTail>().unwrap().get(&plugin) {
            TailLength::Finite(frames) => frames as usize,
            TailLength::Infinite => usize::MAX,
        }
    }

    pub fn flush(&mut self, event: ParamValueEvent) {
        let mut plugin = self.processor.plugin_handle();
        let params = plugin.get_extension::<PluginParams>().unwrap();
        params.flush_active(
            &mut plugin,
            &InputEvents::from_buffer(&[event]),
            &mut OutputEvents::void(),
        );
    }

    pub fn automate(&mut self, frame: usize, id: ClapId, value: f64) {
        let frame = self.frames_done + frame;
        let place = self
            .automation
            .partition_point(|(other, ..)| *other <= frame);
        self.automation.insert(place, (frame, id, value));
    }

    pub fn render_on_thread(
        &mut self,
        blocks: Blocks,
        input: &[impl AsRef<[f32]> + Sync],
    ) -> Audio {
        std::thread::scope(|scope| scope.spawn(|| self.render(blocks, input)).join()).unwrap()
    }

    pub fn render(&mut self, blocks: Blocks, input: &[impl AsRef<[f32]>]) -> Audio {
        let length = input[0].as_ref().len();
        let mut recorded: Audio = self
            .outputs
            .iter()
            .flatten()
            .map(|_| Vec::with_capacity(length))
            .collect();
        let mut ports = [&self.inputs, &self.outputs]
            .map(|buses| AudioPorts::with_capacity(buses.iter().flatten().count(), buses.len()));
        let mut random = fastrand::Rng::with_seed(if let Blocks::Random(seed) = blocks {
            seed
        } else {
            0
        });
        let mut start = 0;
        while start < length {
            let frames = (length - start).min(match blocks {
                Blocks::Of(frames) => frames,
                Blocks::Random(_) => (MAX_BLOCK as f64).powf(random.f64()).round() as usize,
            });
            for (index, buffer) in self.inputs.iter_mut().flatten().enumerate() {
                match input.get(index) {
                    Some(channel) => {
                        buffer[..frames].copy_from_slice(&channel.as_ref()[start..][..frames])
                    }
                    None => buffer[..frames].fill(0.0),
                }
            }
            // A host's buffers hold whatever was there before.
            self.outputs
                .iter_mut()
                .flatten()
                .for_each(|buffer| buffer[..frames].fill(1e3));
            self.process(frames, &mut ports);
            for (channel, buffer) in recorded.iter_mut().zip(self.outputs.iter().flatten()) {
                channel.extend_from_slice(&buffer[..frames]);
            }
            start += frames;
        }
        recorded
    }

    fn process(&mut self, frames: usize, [input_ports, output_ports]: &mut [AudioPorts; 2]) {
        let due = self
            .automation
            .partition_point(|(frame, ..)| *frame < self.frames_done + frames);
        let event = |(frame, id, value)| change(frame - self.frames_done, id, value);
        let events: Vec<_> = self.automation.drain(..due).map(event).collect();
        let inputs = input_ports.with_input_buffers(self.inputs.iter_mut().map(|bus| {
            AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_input_only(
                    bus.iter_mut()
                        .map(|channel| InputChannel::variable(&mut channel[..frames])),
                ),
            }
        }));
        let mut outputs =
            output_ports.with_output_buffers(self.outputs.iter_mut().map(|bus| AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_output_only(
                    bus.iter_mut().map(|channel| &mut channel[..frames]),
                ),
            }));
        let mut answers = EventBuffer::new();
        let (events, answers_port) = (InputEvents::from_buffer(&events), &mut answers.as_output());
        self.processor
            .process(&inputs, &mut outputs, &events, answers_port, None, None)
            .unwrap();
        self.edits
            .extend(answers.iter().filter_map(Edit::from_event));
        self.frames_done += frames;
    }
}
