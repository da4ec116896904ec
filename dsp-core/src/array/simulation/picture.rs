//! A source's field and response in free field, from each loudspeaker's impulse response.

use crate::array::method::{HEAD_ZONE, ModalWeights};
use crate::geometry::Vec2;

/// The rate of the impulse responses.
pub(super) const SAMPLE_RATE: f64 = 48_000.0;
/// A loudspeaker gets no louder within this many metres.
pub(super) const NEAREST: f64 = 0.05;

/// The level against the ideal source at one frequency, averaged over a third of an octave.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ResponsePoint {
    /// The middle of the band.
    pub frequency_hz: f64,
    /// At the listener's position.
    pub centre_db: f64,
    /// 9 cm to the left of a listener who faces the source, with no head in the way.
    pub left_db: f64,
    /// 9 cm to the right.
    pub right_db: f64,
}

/// One source, as the array reproduces it.
#[derive(Clone, Debug)]
pub struct Picture {
    /// Each loudspeaker's position and impulse response.
    pub(super) speakers: Vec<(Vec2, Vec<f32>)>,
    pub(super) target: Target,
    pub(super) listener: Vec2,
    /// The middle of the zone that the order limits.
    pub(super) reference: Vec2,
    pub(super) modes: Option<ModalWeights>,
    pub(super) is_focused: bool,
    pub(super) aliasing_hz: Option<f64>,
    pub(super) response: Vec<ResponsePoint>,
}

/// The field that the array aims at, by its amplitude and the distance that it has travelled.
#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    Point {
        position: Vec2,
        strength: f64,
        facing: Option<Vec2>,
    },
    Plane {
        direction: Vec2,
        amplitude: f64,
    },
}

impl Target {
    pub fn at(&self, point: Vec2) -> (f64, f64) {
        match *self {
            Self::Plane {
                direction,
                amplitude,
            } => (amplitude, direction.dot(point)),
            Self::Point {
                position, strength, ..
            } => {
                let distance = (point - position).length();
                (strength / distance.max(HEAD_ZONE), distance)
            }
        }
    }

    /// A focused source exists only on the side that it faces.
    pub fn reaches(&self, point: Vec2) -> bool {
        match *self {
            Self::Point {
                position,
                facing: Some(facing),
                ..
            } => (point - position).dot(facing) >= 0.0,
            _ => true,
        }
    }
}

impl Picture {
    /// The lowest frequency at which an aliased wave front reaches the listener's position, if
    /// any does below 20 kHz.
    pub fn aliasing_hz(&self) -> Option<f64> {
        self.aliasing_hz
    }

    /// The order in use, unless WFS renders the source.
    pub fn order(&self) -> Option<f64> {
        self.modes.map(|modes| modes.order)
    }

    /// The frequency below which local WFS is plain WFS, where it has one.
    pub fn crossover_hz(&self) -> Option<f64> {
        self.modes
            .map(|modes| modes.crossover_hz)
            .filter(|&hz| hz > 0.0)
    }

    /// Whether the source lies inside the array.
    pub fn is_focused(&self) -> bool {
        self.is_focused
    }
}
