//! The virtual listener that every meter and the headphone monitor share.
//!
//! Loudspeakers are monopoles with their true distance and delay. The trims in a layout are taken
//! to be in the signals already.

mod head;
mod hrirs;
mod renderer;
mod room;
mod sensors;

use serde::{Deserialize, Serialize};

pub use head::{Head, HeadError};
pub(crate) use hrirs::Hrirs;
pub use renderer::OutsideRoom;
pub(crate) use renderer::{BLOCK, Renderer};
pub(crate) use sensors::{EARLY_S, Sensor};

use crate::geometry::{SPEED_OF_SOUND, Vec2, wrap_deg};
use crate::layout::Layout;

/// A loudspeaker gets no louder within this many metres, which is about the size of a head.
pub(crate) const NEAREST: f64 = 0.1;

/// Where a listener sits and faces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pose {
    /// The centre of the head.
    pub position: Vec2,
    /// The azimuth that the nose points at.
    pub heading_deg: f64,
}

impl Pose {
    /// The direction of `point`, relative to the nose.
    pub fn azimuth_of(&self, point: Vec2) -> f64 {
        wrap_deg((point - self.position).azimuth_deg() - self.heading_deg)
    }

    /// The direction or offset `vector` with +y along the nose.
    fn turned(&self, vector: Vec2) -> Vec2 {
        let nose = Vec2::from_azimuth(self.heading_deg, 1.0);
        Vec2::new(vector.cross(nose), vector.dot(nose))
    }
}

/// Sound that reaches the listener along one path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    /// Relative to the nose.
    pub azimuth_deg: f64,
    /// After the sound of the nearest loudspeaker.
    pub delay_s: f64,
    pub gain: f64,
}

/// The distance at which a loudspeaker has a gain of 1: the layout's mean radius, at least 1 m.
pub(crate) fn unit_distance(layout: &Layout) -> f64 {
    let radii = layout
        .mains()
        .iter()
        .map(|speaker| speaker.position.length());
    (radii.sum::<f64>() / layout.mains().len() as f64).max(1.0)
}

/// The direct sound of each of [`Layout::loudspeakers`].
pub(crate) fn direct_sound(layout: &Layout, pose: Pose) -> Vec<Arrival> {
    let distance = |point: Vec2| (point - pose.position).length();
    let points = layout.loudspeakers().iter().map(|speaker| speaker.position);
    let nearest = points.clone().map(distance).fold(f64::INFINITY, f64::min);
    let unit = unit_distance(layout);
    let arrival = |point| Arrival {
        azimuth_deg: pose.azimuth_of(point),
        delay_s: (distance(point) - nearest) / SPEED_OF_SOUND,
        gain: unit / distance(point).max(NEAREST),
    };
    points.map(arrival).collect()
}
