//! The audio thread's side: the host's channels and parameters, mapped to the engine.

use nice_plug::prelude::{AudioIOLayout, BufferConfig};
use weitfeld_dsp_core::widener::{Settings, Widener};
use weitfeld_ui::live::TapWriter;

use crate::Shared;
use crate::params::WidenerParams;

pub struct Processor {
    pub widener: Widener,
    pub sample_rate: f64,
    settings: Settings,
    mono_input: bool,
    /// Stands in for the right channel on a mono track.
    spare: Vec<f32>,
    input_tap: TapWriter,
    output_tap: TapWriter,
}

impl Processor {
    pub fn new(
        widener: Widener,
        settings: Settings,
        shared: &Shared,
        layout: &AudioIOLayout,
        config: &BufferConfig,
    ) -> Self {
        let sample_rate = config.sample_rate.into();
        Self {
            widener,
            sample_rate,
            settings,
            mono_input: layout.main_input_channels.is_some_and(|n| n.get() == 1),
            spare: vec![0.0; config.max_buffer_size as usize],
            input_tap: shared.input.writer(sample_rate),
            output_tap: shared.output.writer(sample_rate),
        }
    }

    /// Whether all that sets the latency is as it last played.
    pub fn has_latency_of(&self, settings: &Settings, sample_rate: f64) -> bool {
        let [old, new] = [&self.settings, settings].map(|s| (s.mode, s.period_hz));
        self.sample_rate == sample_rate && old == new
    }

    /// Returns how long the output goes on after the input.
    pub fn process(&mut self, params: &WidenerParams, channels: &mut [&mut [f32]]) -> usize {
        self.settings = params.settings();
        let (left, right) = match channels {
            [left, right, ..] if left.len() == right.len() => (&mut **left, &mut **right),
            [only, ..] => {
                // One channel cannot be wide, and the sum of a widened pair would be coloured.
                self.settings.gain_only = true;
                let spare = &mut self.spare[..only.len()];
                (&mut **only, spare)
            }
            [] => return 0,
        };
        if self.mono_input {
            right.copy_from_slice(left);
        }
        self.input_tap.write(&[&*left, &*right]);
        self.widener.set(&self.settings);
        self.widener.process(left, right);
        self.output_tap.write(&[&*left, &*right]);
        self.widener.latency_samples() + self.widener.tail_samples()
    }
}
