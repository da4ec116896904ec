//! What may change while the array plays.

use crate::choice::choice;
use crate::geometry::Vec2;
use crate::listener::Pose;

/// The most sources in one engine.
pub(super) const MAX_SOURCES: usize = 64;
/// How far outside the array a source can go, in metres.
pub const FARTHEST_SOURCE: f64 = 50.0;

choice! {
    /// The shape of a source's wave fronts.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum SourceKind {
        /// Spreads from the source's position. Inside the array it is focused there, and faces the
        /// listener.
        #[default]
        Point("point", "Point", "Spreads from the source's position"),
        /// Travels from the source's position towards the middle of the array, at one level
        /// whatever the distance.
        Plane("plane", "Plane wave", "Travels towards the middle of the array"),
    }
}

/// One virtual source.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// Anywhere up to [`FARTHEST_SOURCE`] outside the array. One that lies farther is held there.
    pub position: Vec2,
    /// The shape of its wave fronts.
    pub kind: SourceKind,
    /// Its level, up to [`Scene::MAX_GAIN_DB`].
    pub gain_db: f64,
    /// Whether it is silenced.
    pub muted: bool,
    /// From 0 to 1: parts the source into two decorrelated ones, up to 30° either side.
    pub width: f64,
}

impl Source {
    /// A point source with no width, at 0 dB.
    pub const fn at(position: Vec2) -> Self {
        Self {
            position,
            kind: SourceKind::Point,
            gain_db: 0.0,
            muted: false,
            width: 0.0,
        }
    }
}

impl Default for Source {
    /// 2.5 m in front.
    fn default() -> Self {
        Self::at(Vec2::new(0.0, 2.5))
    }
}

/// Bursts of pink noise for checking the wiring, two a second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TestSignal {
    /// None.
    #[default]
    Off,
    /// One loudspeaker after another, in the order of their channels.
    Walk,
    /// Only the loudspeaker on this channel of the layout.
    Channel(usize),
}

/// The sources and the listener. Every value glides when it changes, and one that is not a number
/// is ignored.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// One for each input, and at most 64.
    pub sources: Vec<Source>,
    /// Where WFS has the right level, where local WFS is accurate, and whose ears the headphones
    /// stand for. The synthesis keeps its reference point in front of the loudspeakers.
    pub listener: Pose,
    /// The level of everything, up to [`Scene::MAX_GAIN_DB`].
    pub gain_db: f64,
    /// What is played besides the sources.
    pub test_signal: TestSignal,
    /// Plays input *n* on the engine's output *n*, after the latency, in place of the rendering and
    /// the test signal. The source's gain and mute and [`Self::gain_db`] still apply, and so does a
    /// trim that turns the output's loudspeaker down. On headphones only two inputs pass.
    pub bypass: bool,
    /// Silences every output, also what is already on its way through the delays.
    pub muted: bool,
}

impl Scene {
    /// The most that [`Self::gain_db`] and [`Source::gain_db`] can be.
    pub const MAX_GAIN_DB: f64 = 24.0;

    /// That many default sources, and the listener at the origin.
    pub fn new(sources: usize) -> Self {
        Self {
            sources: vec![Source::default(); sources],
            listener: Pose::default(),
            gain_db: 0.0,
            test_signal: TestSignal::Off,
            bypass: false,
            muted: false,
        }
    }

    /// Takes the usable values of `other`, without allocating.
    pub(super) fn follow(&mut self, other: &Self) {
        fn take(value: &mut f64, new: f64, low: f64, high: f64) {
            if !new.is_nan() {
                *value = new.clamp(low, high);
            }
        }
        let take_point = |point: &mut Vec2, new: Vec2| {
            take(&mut point.x, new.x, -1e6, 1e6);
            take(&mut point.y, new.y, -1e6, 1e6);
        };
        let take_gain =
            |gain_db: &mut f64, new| take(gain_db, new, f64::NEG_INFINITY, Self::MAX_GAIN_DB);
        for (source, new) in self.sources.iter_mut().zip(&other.sources) {
            take_point(&mut source.position, new.position);
            take_gain(&mut source.gain_db, new.gain_db);
            take(&mut source.width, new.width, 0.0, 1.0);
            (source.kind, source.muted) = (new.kind, new.muted);
        }
        let (listener, new) = (&mut self.listener, other.listener);
        take_point(&mut listener.position, new.position);
        take(&mut listener.heading_deg, new.heading_deg, -1e9, 1e9);
        take_gain(&mut self.gain_db, other.gain_db);
        self.test_signal = other.test_signal;
        (self.bypass, self.muted) = (other.bypass, other.muted);
    }

    /// A copy with that many sources and only usable values.
    pub(super) fn usable(&self, sources: usize) -> Self {
        let mut scene = Self::new(sources);
        scene.follow(self);
        scene
    }
}
