//! Stage's parameters. Their ids and ranges are fixed, because projects store them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nice_plug::prelude::*;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Mode, Settings, Source};
use weitfeld_runtime::params::{self, Chosen, fixed, frequency, hertz, linear, with_word};
use weitfeld_runtime::{Common, PluginParams};

use crate::ENSEMBLE_SOURCES;
use crate::project::Project;

const POSITION_M: RangeInclusive<f64> = -40.0..=40.0;
/// Each cut is off at the outer end of its range, which lies just past 20 Hz or 20 kHz.
const LOW_CUT_HZ: RangeInclusive<f64> = 18.0..=2000.0;
const HIGH_CUT_HZ: RangeInclusive<f64> = 500.0..=21_000.0;

/// Where the ensemble's sources start: on measured positions of the recital hall.
#[rustfmt::skip]
const SEATS: [[f64; 2]; ENSEMBLE_SOURCES] = [
    [-2.5, 4.0], [2.5, 4.0], [0.0, 4.0], [-5.0, 4.0], [5.0, 4.0],
    [-2.5, 6.0], [2.5, 6.0], [0.0, 6.0], [-5.0, 6.0], [5.0, 6.0],
    [-2.5, 9.0], [2.5, 9.0], [0.0, 9.0], [-5.0, 9.0], [5.0, 9.0],
    [0.0, 2.5],
];

/// Each id gets the source's number after it, as in `x_1`.
#[derive(Params)]
pub struct SourceParams {
    #[id = "x"]
    pub x: FloatParam,
    #[id = "y"]
    pub y: FloatParam,
    #[id = "gain"]
    pub gain: FloatParam,
    #[id = "mute"]
    pub mute: BoolParam,
}

#[derive(Params)]
pub struct StageParams {
    #[id = "mode"]
    pub mode: EnumParam<Chosen<Mode>>,
    #[id = "wet"]
    pub wet: FloatParam,
    #[id = "direct"]
    pub direct: FloatParam,
    #[id = "early"]
    pub early: FloatParam,
    #[id = "tail"]
    pub tail: FloatParam,
    #[id = "pre_delay"]
    pub pre_delay: FloatParam,
    #[id = "decay"]
    pub decay: FloatParam,
    #[id = "low_cut"]
    pub low_cut: FloatParam,
    #[id = "high_cut"]
    pub high_cut: FloatParam,
    #[id = "binaural"]
    pub binaural: BoolParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[nested(array, group = "Source")]
    pub sources: Vec<SourceParams>,
    #[nested]
    pub project: Project,
}

fn level(name: impl Into<String>, default_db: f64) -> FloatParam {
    let text = |db: f32| match f64::from(db) {
        ..=Settings::OFF_DB => "Off".into(),
        db => format!("{} dB", fixed(db, 1)),
    };
    let param = linear(name, default_db, Settings::OFF_DB..=Settings::MAX_DB, "", 1);
    with_word(param, "off", Settings::OFF_DB).with_value_to_string(Arc::new(text))
}

fn cutoff_hz(value: f32) -> Option<f64> {
    let (lowest, highest) = Settings::CUT_HZ.into_inner();
    (19.0..20_500.0)
        .contains(&value)
        .then(|| f64::from(value).clamp(lowest, highest))
}

fn cut(name: &str, off: f64, range: RangeInclusive<f64>) -> FloatParam {
    with_word(frequency(name, off, range), "off", off)
        .with_value_to_string(Arc::new(|hz| cutoff_hz(hz).map_or("Off".into(), hertz)))
}

impl SourceParams {
    fn new(prefix: &str, position: Vec2) -> Self {
        Self {
            x: linear(format!("{prefix}X"), position.x, POSITION_M, " m", 2),
            y: linear(format!("{prefix}Y"), position.y, POSITION_M, " m", 2),
            gain: level(format!("{prefix}Gain"), Source::default().gain_db),
            mute: BoolParam::new(format!("{prefix}Mute"), false),
        }
    }

    pub fn source(&self) -> Source {
        let mut source = Source::at(Vec2::new(self.x.value().into(), self.y.value().into()));
        source.gain_db = self.gain.value().into();
        source.muted = self.mute.value();
        source
    }
}

impl StageParams {
    pub fn new(sources: usize) -> Self {
        let source = |index: usize| match (sources, SEATS[index]) {
            (1, _) => SourceParams::new("", Source::default().position),
            (_, [x, y]) => SourceParams::new(&format!("Source {} ", index + 1), Vec2::new(x, y)),
        };
        let defaults = Settings::default();
        Self {
            mode: EnumParam::new("Mode", Chosen(defaults.mode)),
            wet: linear("Dry/Wet", 100.0 * defaults.wet, 0.0..=100.0, " %", 0),
            direct: level("Direct", defaults.direct_db),
            early: level("Early", defaults.early_db),
            tail: level("Tail", defaults.tail_db),
            pre_delay: linear(
                "Pre-delay",
                1e3 * defaults.pre_delay_s,
                0.0..=1e3 * Settings::MAX_PRE_DELAY_S,
                " ms",
                1,
            ),
            decay: linear(
                "Decay",
                100.0 * defaults.decay,
                100.0 * Settings::MIN_DECAY..=100.0,
                " %",
                0,
            ),
            low_cut: cut("Low Cut", *LOW_CUT_HZ.start(), LOW_CUT_HZ),
            high_cut: cut("High Cut", *HIGH_CUT_HZ.end(), HIGH_CUT_HZ),
            binaural: BoolParam::new("Binaural", false).non_automatable(),
            bypass: params::bypass(),
            sources: (0..sources).map(source).collect(),
            project: Project::new(sources),
        }
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.mode = self.mode.value().0;
        settings.wet = f64::from(self.wet.value()) / 100.0;
        settings.direct_db = self.direct.value().into();
        settings.early_db = self.early.value().into();
        settings.tail_db = self.tail.value().into();
        settings.pre_delay_s = f64::from(self.pre_delay.value()) / 1e3;
        settings.decay = f64::from(self.decay.value()) / 100.0;
        settings.low_cut_hz = cutoff_hz(self.low_cut.value());
        settings.high_cut_hz = cutoff_hz(self.high_cut.value());
        settings
    }
}

impl PluginParams for StageParams {
    fn common(&self) -> &Common {
        &self.project.common
    }

    fn bypass(&self) -> &BoolParam {
        &self.bypass
    }
}
