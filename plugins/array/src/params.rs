//! Array's parameters. Their ids and ranges are fixed, because projects store them.

use std::ops::RangeInclusive;
use std::sync::Mutex;

use nice_plug::prelude::*;
use weitfeld_dsp_core::Choice;
use weitfeld_dsp_core::array::{Scene, Source, SourceKind};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_runtime::params::{self, linear, printable};
use weitfeld_runtime::{Common, Host, lock};

/// The range of every coordinate. It is even, so that a straight ramp is a steady movement.
pub const METRES: RangeInclusive<f64> = -25.0..=25.0;
pub const GAIN_DB: RangeInclusive<f64> = -60.0..=12.0;
pub const MAX_NAME_CHARS: usize = 128;

/// Where the sources start: a stereo pair, the centre, and then all round.
const AZIMUTHS_DEG: [f64; 16] = [
    30.0, -30.0, 0.0, 180.0, 110.0, -110.0, 135.0, -135.0, 85.0, -85.0, 57.5, -57.5, 157.5, -157.5,
    15.0, -15.0,
];
/// One metre behind the default ring, as in Winter et al. (2017).
const DISTANCE: f64 = 2.5;

pub fn default_position(source: usize) -> Vec2 {
    let position = Vec2::from_azimuth(AZIMUTHS_DEG[source % AZIMUTHS_DEG.len()], DISTANCE);
    let [x, y] = [position.x, position.y].map(|metres| (metres * 100.0).round() / 100.0 + 0.0);
    Vec2::new(x, y)
}

pub fn position_of([x, y]: [&FloatParam; 2]) -> Vec2 {
    Vec2::new(x.value().into(), y.value().into())
}

pub fn place(host: &Host, [x, y]: [&FloatParam; 2], position: Vec2) {
    host.set(x, position.x as f32);
    host.set(y, position.y as f32);
}

/// A [`SourceKind`] in the same order, as a parameter and in a set-up file.
#[derive(Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[default]
    Point,
    Plane,
}

impl Enum for Kind {
    fn variants() -> &'static [&'static str] {
        SourceKind::TITLES
    }

    fn ids() -> Option<&'static [&'static str]> {
        Some(SourceKind::NAMES)
    }

    fn to_index(self) -> usize {
        self as usize
    }

    fn from_index(index: usize) -> Self {
        if index == SourceKind::Plane.index() {
            Self::Plane
        } else {
            Self::Point
        }
    }
}

#[derive(Params)]
pub struct SourceParams {
    #[id = "x"]
    pub x: FloatParam,
    #[id = "y"]
    pub y: FloatParam,
    #[id = "type"]
    pub kind: EnumParam<Kind>,
    #[id = "gain"]
    pub gain: FloatParam,
    #[id = "mute"]
    pub mute: BoolParam,
    #[id = "width"]
    pub width: FloatParam,
    name: Mutex<String>,
}

impl SourceParams {
    fn new(index: usize) -> Self {
        let name = |what: &str| format!("Source {} {what}", index + 1);
        let (start, defaults) = (default_position(index), Source::default());
        Self {
            x: linear(name("X"), start.x, METRES, " m", 2),
            y: linear(name("Y"), start.y, METRES, " m", 2),
            kind: EnumParam::new(name("Type"), Kind::Point),
            gain: linear(name("Gain"), defaults.gain_db, GAIN_DB, " dB", 1),
            mute: BoolParam::new(name("Mute"), false),
            width: linear(name("Width"), 100.0 * defaults.width, 0.0..=100.0, " %", 0),
            name: Mutex::default(),
        }
    }

    pub fn xy(&self) -> [&FloatParam; 2] {
        [&self.x, &self.y]
    }

    /// Whether the gain is at the bottom of its range, which is silence.
    pub fn is_faded_out(&self) -> bool {
        f64::from(self.gain.value()) <= *GAIN_DB.start()
    }

    pub fn source(&self) -> Source {
        let mut source = Source::at(position_of(self.xy()));
        source.kind = SourceKind::ALL[self.kind.value().to_index()];
        source.gain_db = self.gain.value().into();
        source.muted = self.mute.value() || self.is_faded_out();
        source.width = f64::from(self.width.value()) / 100.0;
        source
    }

    /// What the user calls it. Not for the audio thread.
    pub fn name(&self) -> String {
        lock(&self.name).clone()
    }

    pub fn rename(&self, name: &str) {
        *lock(&self.name) = printable(name, MAX_NAME_CHARS);
    }
}

#[derive(Params)]
pub struct ArrayParams {
    #[nested(array, group = "Source")]
    pub sources: Vec<SourceParams>,
    #[id = "listener_x"]
    pub listener_x: FloatParam,
    #[id = "listener_y"]
    pub listener_y: FloatParam,
    #[id = "heading"]
    pub heading: FloatParam,
    #[id = "gain"]
    pub gain: FloatParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[id = "mute"]
    pub mute: BoolParam,
    #[nested]
    pub common: Common,
}

impl ArrayParams {
    pub fn new(sources: usize) -> Self {
        Self {
            sources: (0..sources).map(SourceParams::new).collect(),
            listener_x: linear("Listener X", 0.0, METRES, " m", 2),
            listener_y: linear("Listener Y", 0.0, METRES, " m", 2),
            heading: linear("Listener Heading", 0.0, -180.0..=180.0, "°", 0),
            gain: linear("Output Gain", Scene::new(0).gain_db, GAIN_DB, " dB", 1),
            bypass: params::bypass(),
            mute: BoolParam::new("Output Mute", false),
            common: Common::default(),
        }
    }

    pub fn listener_xy(&self) -> [&FloatParam; 2] {
        [&self.listener_x, &self.listener_y]
    }

    pub fn scene(&self) -> Scene {
        let mut scene = Scene::new(self.sources.len());
        self.update(&mut scene);
        scene
    }

    /// Brings `scene` up to date, without allocating.
    pub fn update(&self, scene: &mut Scene) {
        for (source, params) in scene.sources.iter_mut().zip(&self.sources) {
            *source = params.source();
        }
        scene.listener.position = position_of(self.listener_xy());
        scene.listener.heading_deg = self.heading.value().into();
        scene.gain_db = self.gain.value().into();
        scene.bypass = self.bypass.value();
        scene.muted = self.mute.value();
    }
}
