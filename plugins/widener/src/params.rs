//! The Widener's parameters. Their ids and ranges are fixed, because projects store them.

use std::sync::Arc;

use nice_plug::prelude::*;
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::widener::{Mode, Settings};
use weitfeld_runtime::params::{self, Chosen, frequency, hertz, linear, with_word};
use weitfeld_runtime::{Common, PluginParams};

/// The bottom of Mono Below's range, just under its lowest frequency, turns it off.
const MONO_BELOW_OFF: f32 = 28.0;

#[derive(Params)]
pub struct WidenerParams {
    #[id = "width"]
    pub width: FloatParam,
    #[id = "mode"]
    pub mode: EnumParam<Chosen<Mode>>,
    #[id = "period"]
    pub period: FloatParam,
    #[id = "mono_below"]
    pub mono_below: FloatParam,
    #[id = "gain"]
    pub gain: FloatParam,
    #[id = "mono"]
    pub mono: BoolParam,
    #[id = "speaker_angle"]
    pub speaker_angle: FloatParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[nested]
    pub common: Common,
}

fn mono_below_hz(value: f32) -> Option<f64> {
    (value > MONO_BELOW_OFF + 1.0).then(|| f64::from(value).max(*Settings::MONO_BELOW_HZ.start()))
}

impl Default for WidenerParams {
    fn default() -> Self {
        let defaults = Settings::default();
        let off = f64::from(MONO_BELOW_OFF);
        let mono_below = frequency("Mono Below", off, off..=*Settings::MONO_BELOW_HZ.end())
            .with_value_to_string(Arc::new(|hz| mono_below_hz(hz).map_or("Off".into(), hertz)));
        Self {
            width: linear(
                "Width",
                defaults.width_percent,
                Settings::WIDTH_PERCENT,
                " %",
                0,
            ),
            // These two set the latency, which automation must never move.
            mode: EnumParam::new("Mode", Chosen(defaults.mode)).non_automatable(),
            period: frequency("Period", defaults.period_hz, Settings::PERIOD_HZ).non_automatable(),
            mono_below: with_word(mono_below, "off", off),
            gain: linear("Output Gain", defaults.gain_db, Settings::GAIN_DB, " dB", 1),
            mono: BoolParam::new("Mono Audition", defaults.mono_audition),
            speaker_angle: linear(
                "Loudspeaker Angle",
                Layout::STEREO_HALF_ANGLE_DEG,
                Layout::LISTENING_HALF_ANGLES_DEG,
                "°",
                0,
            )
            .non_automatable(),
            bypass: params::bypass(),
            common: Common::default(),
        }
    }
}

impl WidenerParams {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.width_percent = self.width.value().into();
        settings.mode = self.mode.value().0;
        settings.period_hz = self.period.value().into();
        settings.mono_below_hz = mono_below_hz(self.mono_below.value());
        settings.gain_db = self.gain.value().into();
        settings.mono_audition = self.mono.value();
        settings.bypass = self.bypass.value();
        settings
    }
}

impl PluginParams for WidenerParams {
    fn common(&self) -> &Common {
        &self.common
    }

    fn bypass(&self) -> &BoolParam {
        &self.bypass
    }
}
