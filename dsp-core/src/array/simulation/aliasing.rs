//! The aliasing frequency, by the ray model of Winter et al. (2019).

use std::f64::consts::TAU;

use super::picture::{Picture, Target};
use crate::array::geometry::{Contour, View};
use crate::array::method::driving;
use crate::geometry::SPEED_OF_SOUND;
use crate::layout::Loudspeaker;

/// An aliased ray counts from this fraction of the main one.
const WEAKEST_RAY: f64 = 0.1;

impl Picture {
    pub(super) fn find_aliasing(&self, contour: &Contour, view: &View) -> Option<f64> {
        let speakers = contour.speakers.iter().zip(&view.distances);
        speakers
            .filter_map(|(speaker, &distance)| self.aliases_from_hz(speaker, distance))
            .reduce(f64::min)
    }

    /// A loudspeaker sends an aliased ray to the listener once its neighbour's sound arrives a
    /// whole period apart. With a limited order, only those loudspeakers play whose wanted ray
    /// passes within order/k of the reference point.
    fn aliases_from_hz(&self, speaker: &Loudspeaker, distance: f64) -> Option<f64> {
        let (ray, selection) = match self.target {
            Target::Plane { direction, .. } => (direction, direction.dot(speaker.normal)),
            Target::Point {
                position,
                facing: None,
                ..
            } => {
                let drive = driving::point(speaker, position, distance);
                ((speaker.position - position).normalized()?, drive.selection)
            }
            Target::Point {
                position,
                facing: Some(facing),
                ..
            } => {
                let ray = (position - speaker.position).normalized()?;
                (ray, ray.dot(facing))
            }
        };
        let to_listener = (self.listener - speaker.position).normalized()?;
        let hz = SPEED_OF_SOUND / (speaker.weight * speaker.normal.cross(ray - to_listener).abs());
        let miss = ray.cross(self.reference - speaker.position).abs();
        let harmonic = (TAU * hz / SPEED_OF_SOUND * miss).clamp(1.0, 1e3).round() as usize;
        let modes = self.modes.filter(|modes| hz > modes.crossover_hz);
        let strength = selection * modes.map_or(1.0, |modes| 0.5 * modes.weight(harmonic));
        (strength > WEAKEST_RAY && hz < 20_000.0).then_some(hz)
    }
}
