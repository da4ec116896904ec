//! How far directions lie from those of a reference: equation 10 of Jackson et al. (2008).

use super::hearing::Frame;
use super::metric::Metric;
use crate::geometry::wrap_deg;

/// The differences between the directions of two streams, frame by frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct AngleDifference {
    sum_deg: f64,
    max_deg: f64,
    frames: u64,
}

impl AngleDifference {
    /// Adds two frames of the same moment, and gives their difference unless one is silent.
    pub fn add(&mut self, frame: &Frame, reference: &Frame) -> Option<f64> {
        let is_front_only = frame.is_front_only || reference.is_front_only;
        let azimuths = [frame.get(Metric::Azimuth)?, reference.get(Metric::Azimuth)?];
        Some(self.add_azimuths(azimuths, is_front_only))
    }

    pub(super) fn add_azimuths(&mut self, azimuths_deg: [f64; 2], is_front_only: bool) -> f64 {
        let [one, other] = azimuths_deg.map(|azimuth| match azimuth.abs() {
            90.0.. if is_front_only => wrap_deg(180.0 - azimuth),
            _ => azimuth,
        });
        let difference_deg = wrap_deg(one - other).abs();
        self.sum_deg += difference_deg;
        self.max_deg = self.max_deg.max(difference_deg);
        self.frames += 1;
        difference_deg
    }

    pub(super) fn mean_deg(&self) -> Option<f64> {
        (self.frames > 0).then(|| self.sum_deg / self.frames as f64)
    }

    pub(super) fn max_deg(&self) -> Option<f64> {
        (self.frames > 0).then_some(self.max_deg)
    }
}
