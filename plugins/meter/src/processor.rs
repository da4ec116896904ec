//! The audio thread's side: it passes the audio on, and taps it.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use weitfeld_dsp_core::metrics::mute_non_finite;
use weitfeld_runtime::metering::TapWriter;
use weitfeld_runtime::{Channel, Processor};

use crate::Shared;
use crate::params::MeterParams;

pub struct MeterProcessor {
    params: Arc<MeterParams>,
    shared: Arc<Shared>,
    writer: TapWriter,
    was_playing: bool,
}

impl MeterProcessor {
    pub fn new(params: &Arc<MeterParams>, shared: &Arc<Shared>, sample_rate: f64) -> Self {
        Self {
            params: params.clone(),
            shared: shared.clone(),
            writer: shared.tap.writer(sample_rate),
            was_playing: false,
        }
    }
}

impl Processor for MeterProcessor {
    fn follow_transport(&mut self, is_playing: bool) {
        if !std::mem::replace(&mut self.was_playing, is_playing) && is_playing {
            self.shared.starts.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn process(&mut self, inputs: &[Channel], outputs: &mut [Channel]) {
        for (output, input) in outputs.iter_mut().zip(inputs) {
            output.copy_from_slice(input);
            mute_non_finite(output);
        }
        match &*outputs {
            _ if self.params.bypass.value() => {}
            // A mono track comes from both loudspeakers.
            [only] => self.writer.write(&[only, only]),
            channels => self.writer.write(channels),
        }
    }
}
