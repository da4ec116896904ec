//! One loudspeaker of a layout.

use serde::{Deserialize, Serialize};

use super::limits::{LayoutError, MAX_DELAY_S, MAX_DISTANCE, MAX_GAIN, MAX_LOUDSPEAKERS};
use crate::geometry::Vec2;

/// One loudspeaker or subwoofer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loudspeaker {
    /// The output that feeds it, counted from 1.
    pub channel: usize,
    /// Where it stands, within 200 m of the origin.
    pub position: Vec2,
    /// The direction it faces: a unit vector once it is in a [`Layout`](super::Layout). Zero asks
    /// [`Layout::new`](super::Layout::new) to derive it from the neighbours.
    pub normal: Vec2,
    /// The length of array that it stands for, in metres. Zero asks
    /// [`Layout::new`](super::Layout::new) to derive it from the neighbours. A subwoofer's is zero.
    pub weight: f64,
    /// A linear trim of at most 16 (+24 dB). Negative inverts the polarity.
    pub gain: f64,
    /// An extra delay of up to 1 s.
    pub delay_s: f64,
    /// Whether it plays only the bass, and takes no part in the array.
    pub subwoofer: bool,
}

impl Loudspeaker {
    /// A full-range loudspeaker with no trim, whose normal and weight are left to be derived.
    pub const fn new(channel: usize, position: Vec2) -> Self {
        Self {
            channel,
            position,
            normal: Vec2::ZERO,
            weight: 0.0,
            gain: 1.0,
            delay_s: 0.0,
            subwoofer: false,
        }
    }

    /// The same loudspeaker, facing along `normal`.
    #[must_use]
    pub const fn facing(self, normal: Vec2) -> Self {
        Self { normal, ..self }
    }

    /// The same loudspeaker, as a subwoofer.
    #[must_use]
    pub const fn into_subwoofer(self) -> Self {
        Self {
            subwoofer: true,
            ..self
        }
    }

    /// How far `point` lies in front of it, in metres. Behind it, this is negative.
    #[inline]
    pub fn distance_in_front(&self, point: Vec2) -> f64 {
        (point - self.position).dot(self.normal)
    }

    pub(super) fn check(&self) -> Result<(), LayoutError> {
        let channel = self.channel;
        if !(1..=MAX_LOUDSPEAKERS).contains(&channel) {
            return Err(LayoutError::Channel(channel));
        }
        // Each comparison is false for NaN.
        let rules = [
            (
                self.position.length() <= MAX_DISTANCE,
                "position must lie within 200 m of the origin",
            ),
            (
                self.normal.length().is_finite(),
                "direction must be a finite vector",
            ),
            (
                (0.0..=2.0 * MAX_DISTANCE).contains(&self.weight),
                "weight must be from 0 to 400 m",
            ),
            (
                self.gain.abs() <= MAX_GAIN,
                "gain must be at most 16 (+24 dB)",
            ),
            (
                (0.0..=MAX_DELAY_S).contains(&self.delay_s),
                "delay must be from 0 to 1 s",
            ),
        ];
        match rules.into_iter().find(|(holds, _)| !holds) {
            Some((_, rule)) => Err(LayoutError::Value { channel, rule }),
            None => Ok(()),
        }
    }
}
