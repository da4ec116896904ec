//! The seat and the heading.

use crate::geometry::{Vec2, wrap_deg};
use serde::{Deserialize, Serialize};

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
    pub(super) fn turned(&self, vector: Vec2) -> Vec2 {
        let nose = Vec2::from_azimuth(self.heading_deg, 1.0);
        Vec2::new(vector.cross(nose), vector.dot(nose))
    }
}
