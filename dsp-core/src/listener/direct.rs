//! The direct sound of the loudspeakers at a seat.

use super::pose::Pose;
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::layout::Layout;

/// A loudspeaker gets no louder within this many metres, which is about the size of a head.
pub(crate) const NEAREST: f64 = 0.1;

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
