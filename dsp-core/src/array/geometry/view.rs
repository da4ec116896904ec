//! The contour as seen from the reference point.

use super::contour::Contour;
use crate::geometry::Vec2;
use crate::smoothing::{lerp, smoothstep};
use std::f64::consts::TAU;

/// How far past an open end, in radians, the delays of WFS have given way to those of panning.
const GAP_RAMP: f64 = 0.2;

/// The array as seen from a reference point.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub point: Vec2,
    /// To each loudspeaker.
    pub distances: Vec<f64>,
    /// Of each loudspeaker, in radians anticlockwise from the first.
    angles: Vec<f64>,
    first_angle: f64,
}

/// Where a ray from the reference point meets the array.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Intersection {
    /// The loudspeakers on either side.
    pub pair: [usize; 2],
    /// From 0 at the first of them to 1 at the second.
    pub fraction: f64,
    /// From the reference point.
    pub distance: f64,
    /// The cosine of the angle between the ray and the array's normal.
    pub cosine: f64,
    /// Between the loudspeakers there, in metres.
    pub spacing: f64,
    /// From 0 well within the array to 1 at an open end and beyond.
    pub end: f64,
    /// From 0 within the array to 1 well past an open end.
    pub gap: f64,
    /// From 0 to 1 where the loudspeakers stand both far apart and unevenly, as in 5.1.
    pub uneven: f64,
}

impl Intersection {
    /// The angle between neighbouring loudspeakers here, in radians.
    pub fn angular_spacing(&self) -> f64 {
        self.spacing * self.cosine / self.distance
    }
}

impl View {
    pub fn new(contour: &Contour, point: Vec2) -> Self {
        let mut view = Self {
            point,
            distances: vec![0.0; contour.speakers.len()],
            angles: vec![0.0; contour.speakers.len()],
            first_angle: 0.0,
        };
        view.move_to(contour, point);
        view
    }

    pub fn move_to(&mut self, contour: &Contour, point: Vec2) {
        /// A neighbour up to this many radians back is a surveying error, not most of a turn.
        const BACKWARDS: f64 = 0.5;
        self.point = point;
        let mut previous = contour.speakers[0].position - point;
        self.first_angle = previous.y.atan2(previous.x);
        let (mut turned, mut most) = (0.0, 0.0);
        for (index, speaker) in contour.speakers.iter().enumerate() {
            let offset = speaker.position - point;
            let step = angle_between(previous, offset);
            turned += if step < -BACKWARDS { step + TAU } else { step };
            most = f64::max(most, turned).min(TAU);
            (self.angles[index], self.distances[index]) = (most, offset.length());
            previous = offset;
        }
    }

    pub fn intersect(&self, contour: &Contour, direction: Vec2) -> Intersection {
        let angle = direction.y.atan2(direction.x) - self.first_angle;
        let angle = if angle < 0.0 { angle + TAU } else { angle };
        let first = self.angles.partition_point(|&start| start <= angle).max(1) - 1;
        let pair = [first, (first + 1) % self.angles.len()];
        let past_first = angle - self.angles[first];
        let span = self.angles.get(first + 1).unwrap_or(&TAU) - self.angles[first];
        let fraction = if span > 0.0 { past_first / span } else { 0.0 };
        let between = |values: &[f64]| lerp(values[pair[0]], values[pair[1]], fraction);
        let cosine = |index: usize| {
            let speaker = &contour.speakers[index];
            speaker.distance_in_front(self.point) / self.distances[index]
        };
        let spacing = |index: usize| contour.speakers[index].weight;
        let into_gap = past_first.min(span - past_first) / GAP_RAMP.min(0.5 * span).max(1e-9);
        Intersection {
            pair,
            fraction,
            distance: between(&self.distances),
            cosine: lerp(cosine(pair[0]), cosine(pair[1]), fraction),
            spacing: lerp(spacing(pair[0]), spacing(pair[1]), fraction),
            end: between(&contour.ends),
            uneven: between(&contour.uneven),
            gap: if contour.gaps[first] {
                smoothstep(into_gap)
            } else {
                0.0
            },
        }
    }
}

/// In radians anticlockwise. Neighbours are mostly close enough for the arctangent's series.
fn angle_between(from: Vec2, to: Vec2) -> f64 {
    let (sine, cosine) = (from.cross(to), from.dot(to));
    if sine.abs() >= 0.25 * cosine {
        return sine.atan2(cosine);
    }
    let tangent = sine / cosine;
    let term = |sum: f64, n: i32| f64::from(2 * n + 1).recip() - sum * (tangent * tangent);
    tangent * (0..7).rev().fold(0.0, term)
}
