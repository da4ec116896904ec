//! The audio thread's side: channels and parameters, mapped to the engine.

use std::sync::Arc;

use weitfeld_dsp_core::UnsupportedRate;
use weitfeld_dsp_core::widener::Widener;
use weitfeld_runtime::metering::TapWriter;
use weitfeld_runtime::{Channel, MAX_FRAMES, Processor};

use crate::Shared;
use crate::params::WidenerParams;

pub struct WidenerProcessor {
    params: Arc<WidenerParams>,
    widener: Widener,
    /// Stands in for the right channel on a mono track.
    spare: [f32; MAX_FRAMES],
    input_tap: TapWriter,
    output_tap: TapWriter,
}

impl WidenerProcessor {
    pub fn new(
        params: &Arc<WidenerParams>,
        shared: &Shared,
        sample_rate: f64,
    ) -> Result<Self, UnsupportedRate> {
        Ok(Self {
            params: params.clone(),
            widener: Widener::new(&params.settings(), sample_rate)?,
            spare: [0.0; MAX_FRAMES],
            input_tap: shared.input.writer(sample_rate),
            output_tap: shared.output.writer(sample_rate),
        })
    }
}

impl Processor for WidenerProcessor {
    fn process(&mut self, inputs: &[Channel], outputs: &mut [Channel]) {
        let mut settings = self.params.settings();
        let (left, right) = match outputs {
            [left, right] => (&mut **left, &mut **right),
            _ => {
                // One channel cannot be wide, and the sum of a widened pair would be coloured.
                settings.gain_only = true;
                (&mut *outputs[0], &mut self.spare[..inputs[0].len()])
            }
        };
        left.copy_from_slice(&inputs[0]);
        right.copy_from_slice(&inputs[inputs.len() - 1]);
        self.input_tap.write(&[&*left, &*right]);
        self.widener.set(&settings);
        self.widener.process(left, right);
        self.output_tap.write(&[&*left, &*right]);
    }

    fn reset(&mut self) {
        self.widener.reset();
    }

    fn latency_samples(&self) -> usize {
        self.widener.latency_samples()
    }

    fn is_latency_settled(&self) -> bool {
        !self.widener.is_changing()
    }

    fn tail_samples(&self) -> usize {
        self.widener.latency_samples() + self.widener.tail_samples()
    }
}
