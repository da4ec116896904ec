//! A VST3 plugin on the audio thread.

use std::ptr::null_mut;
use std::sync::Arc;

use vst3::ComPtr;
use vst3::Steinberg::Vst::ProcessModes_::kRealtime;
use vst3::Steinberg::Vst::SymbolicSampleSizes_::kSample32;
use vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, IAudioProcessor, IAudioProcessorTrait, ProcessData,
};

use super::changes::Changes;
use super::ok;
use crate::host::format::{Point, Processor};
use crate::host::wiring::{Buffers, Pointers};
use crate::host::{Edit, Record};

pub(super) struct Vst3Processor {
    pub processor: ComPtr<IAudioProcessor>,
    pub record: Arc<Record>,
}

fn bus(pointers: &mut Pointers) -> AudioBusBuffers {
    AudioBusBuffers {
        numChannels: pointers.width() as i32,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 {
            channelBuffers32: pointers.channels(),
        },
    }
}

impl Vst3Processor {
    fn set_processing(&self, is_on: bool) {
        // SAFETY: the plugin is active.
        let set = || unsafe { self.processor.setProcessing(is_on.into()) };
        ok(self.record.real_time("setProcessing", set));
    }

    /// Passes none of what is optional: no transport, no events, and no automation if there is none.
    fn call(&self, mut sides: [Vec<AudioBusBuffers>; 2], frames: usize, points: &[Point]) {
        let (automation, answers) = (Changes::new(points), Changes::new(&[]));
        let [inputs, outputs] = sides.each_mut().map(|buses| match buses.len() {
            0 => (0, null_mut()),
            count => (count as i32, buses.as_mut_ptr()),
        });
        let mut data = ProcessData {
            processMode: kRealtime as i32,
            symbolicSampleSize: kSample32 as i32,
            numSamples: frames as i32,
            numInputs: inputs.0,
            numOutputs: outputs.0,
            inputs: inputs.1,
            outputs: outputs.1,
            inputParameterChanges: match points {
                [] => null_mut(),
                _ => automation.as_com_ref().unwrap().as_ptr(),
            },
            outputParameterChanges: answers.as_com_ref().unwrap().as_ptr(),
            inputEvents: null_mut(),
            outputEvents: null_mut(),
            processContext: null_mut(),
        };
        // SAFETY: the plugin is processing, and each pointer is null or holds for the call.
        let process = || unsafe { self.processor.process(&mut data) };
        ok(self.record.real_time("process", process));
        for (id, value) in answers.values() {
            self.record.add_edit(Edit::Value(id, value));
        }
    }
}

impl Processor for Vst3Processor {
    fn start(&mut self) {
        self.set_processing(true);
    }

    fn stop(&mut self) {
        self.set_processing(false);
    }

    fn reset(&mut self) {
        self.stop();
        self.start();
    }

    fn flush(&mut self, points: &[Point]) {
        self.call(Default::default(), 0, points);
    }

    fn process(&mut self, buffers: &mut Buffers, frames: usize, points: &[Point]) {
        let sides = [&mut buffers.inputs, &mut buffers.outputs];
        let sides = sides.map(|side| side.buses.iter_mut().map(bus).collect());
        self.call(sides, frames, points);
    }

    fn tail(&mut self) -> usize {
        // SAFETY: the plugin is set up.
        match unsafe { self.processor.getTailSamples() } {
            u32::MAX => usize::MAX,
            frames => frames as usize,
        }
    }
}
