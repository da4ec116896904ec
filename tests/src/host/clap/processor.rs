//! A CLAP plugin on the audio thread. `clack-host` passes only sound buffers, so `process` is
//! called without it.

use std::ptr::{null, null_mut};
use std::sync::Arc;

use clack_extensions::params::PluginParams;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::{
    ParamGestureBeginEvent, ParamGestureEndEvent, ParamValueEvent,
};
use clack_host::prelude::*;
use clack_host::process::PluginAudioProcessor;
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process};

use super::callbacks::Host;
use crate::host::format::{Point, Processor};
use crate::host::wiring::{Buffers, Pointers};
use crate::host::{Edit, Record};

/// Room for more edits than one block brings, so that taking them needs no heap.
const MAX_EDITS: usize = 4096;

pub(super) fn events(points: &[Point]) -> Vec<ParamValueEvent> {
    let event = |&Point { frame, id, value }| {
        ParamValueEvent::new(frame as u32, ClapId::new(id), Pckn::match_all(), value)
    };
    points.iter().map(event).collect()
}

fn edit(event: &UnknownEvent) -> Option<Edit> {
    if let Some(begin) = event.as_event::<ParamGestureBeginEvent>() {
        Some(Edit::Begin(begin.param_id()?.get()))
    } else if let Some(end) = event.as_event::<ParamGestureEndEvent>() {
        Some(Edit::End(end.param_id()?.get()))
    } else {
        let change = event.as_event::<ParamValueEvent>()?;
        Some(Edit::Value(change.param_id()?.get(), change.value()))
    }
}

/// Empties `answers` into the record.
pub(super) fn note_edits(answers: &mut EventBuffer, record: &Record) {
    if !answers
        .iter()
        .is_sorted_by_key(|event| event.header().time())
    {
        record.fault("the output events are not in the order of time");
    }
    for edit in answers.iter().filter_map(edit) {
        record.add_edit(edit);
    }
    answers.clear();
}

fn port(bus: &mut Pointers) -> clap_audio_buffer {
    clap_audio_buffer {
        data32: bus.channels(),
        data64: null_mut(),
        channel_count: bus.width() as u32,
        latency: 0,
        constant_mask: 0,
    }
}

pub(super) struct ClapProcessor {
    processor: PluginAudioProcessor<Host>,
    record: Arc<Record>,
    answers: EventBuffer,
    /// What the plugin stated on activation, or when it last said that the tail had changed.
    known_tail: usize,
    was_tail_stale: bool,
}

impl ClapProcessor {
    pub fn new(stopped: StoppedPluginAudioProcessor<Host>, record: &Arc<Record>) -> Self {
        let mut new = Self {
            processor: stopped.into(),
            record: record.clone(),
            answers: EventBuffer::with_capacity(MAX_EDITS),
            known_tail: 0,
            was_tail_stale: false,
        };
        new.known_tail = new.tail();
        new
    }

    pub fn into_stopped(self) -> StoppedPluginAudioProcessor<Host> {
        self.processor.into_stopped()
    }

    /// The main thread may change the tail as a block ends, so the news may take one block more.
    fn check_tail(&mut self) {
        let tail = self.tail();
        if self
            .processor
            .access_shared_handler(|shared| shared.tail_changed.take())
        {
            self.known_tail = tail;
        }
        let is_stale = tail != self.known_tail;
        if std::mem::replace(&mut self.was_tail_stale, is_stale) && is_stale {
            self.record.fault("the tail changed without tail.changed");
        }
    }
}

impl Processor for ClapProcessor {
    fn start(&mut self) {
        let start = || self.processor.start_processing().is_ok();
        assert!(self.record.real_time("start_processing", start));
    }

    fn stop(&mut self) {
        self.record.real_time("stop_processing", || {
            self.processor.ensure_processing_stopped();
        });
    }

    fn reset(&mut self) {
        self.record.real_time("reset", || self.processor.reset());
    }

    fn flush(&mut self, points: &[Point]) {
        let (mut plugin, events) = (self.processor.plugin_handle(), events(points));
        let params = plugin.get_extension::<PluginParams>().unwrap();
        let (events, mut answers) = (InputEvents::from_buffer(&events), self.answers.as_output());
        let flush = || params.flush_active(&mut plugin, &events, &mut answers);
        self.record.real_time("params.flush", flush);
        note_edits(&mut self.answers, &self.record);
    }

    fn process(&mut self, buffers: &mut Buffers, frames: usize, points: &[Point]) {
        let [inputs, mut outputs] = [&mut buffers.inputs, &mut buffers.outputs]
            .map(|side| side.buses.iter_mut().map(port).collect::<Vec<_>>());
        let events = events(points);
        let (events, mut answers) = (InputEvents::from_buffer(&events), self.answers.as_output());
        let data = clap_process {
            steady_time: -1,
            frames_count: frames as u32,
            transport: null(),
            audio_inputs: if inputs.is_empty() {
                null()
            } else {
                inputs.as_ptr()
            },
            audio_outputs: if outputs.is_empty() {
                null_mut()
            } else {
                outputs.as_mut_ptr()
            },
            audio_inputs_count: inputs.len() as u32,
            audio_outputs_count: outputs.len() as u32,
            in_events: events.as_raw(),
            out_events: answers.as_raw(),
        };
        let plugin = self.processor.plugin_handle();
        let process = plugin.as_raw().process.unwrap();
        // SAFETY: the plugin is processing, and each pointer is null or holds for the call.
        let process = || unsafe { process(plugin.as_raw_ptr(), &data) };
        assert_ne!(
            self.record.real_time("process", process),
            CLAP_PROCESS_ERROR
        );
        note_edits(&mut self.answers, &self.record);
        self.check_tail();
    }

    fn tail(&mut self) -> usize {
        let plugin = self.processor.plugin_handle();
        match plugin.get_extension::<PluginTail>().unwrap().get(&plugin) {
            TailLength::Finite(frames) => frames as usize,
            TailLength::Infinite => usize::MAX,
        }
    }
}
