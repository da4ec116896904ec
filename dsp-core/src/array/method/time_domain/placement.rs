//! What a method makes of one position.

use crate::array::geometry::{Contour, View};
use crate::geometry::Vec2;

/// Where one virtual source is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct VirtualSource {
    pub position: Vec2,
    /// From 0 for a point source to 1 for a plane wave.
    pub plane: f64,
}

/// The delay and the gain from a source to one loudspeaker.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Feed {
    /// The delay in metres, from minus the contour's reach.
    pub path: f64,
    pub gain: f64,
}

/// A wave from outside the array, as local WFS and NFC-HOA need to know it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Wave {
    /// Its direction of travel at the reference point.
    pub direction: Vec2,
    /// One over the distance to its source: zero for a plane wave.
    pub curvature: f64,
    /// From 0 for a point source to 1 for a plane wave.
    pub plane: f64,
    /// Its amplitude at the reference point.
    pub pressure: f64,
}

/// What all loudspeakers have in common for one source.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Placement {
    /// From 0 for the pre-filtered signal to 1 for the plain one.
    pub flat: f64,
    /// The part that goes to local WFS or NFC-HOA, and not into the feeds.
    pub modal: f64,
    /// The distance that the sound covers to the reference point.
    pub path: f64,
    pub wave: Wave,
    pub is_focused: bool,
    /// The place in the contour of the loudspeaker that takes the first feed, and how many of the
    /// feeds count. They go on round the contour, and the other loudspeakers are silent.
    pub first_speaker: usize,
    pub feeds: usize,
}

/// Turns a position into a delay and a gain for each loudspeaker.
pub(crate) trait Placer: Send + Sync {
    /// Overwrites the feeds that the placement counts, of one for each loudspeaker. It runs on the
    /// audio thread, at every tick in which the source or the reference point has moved, and must
    /// not jump.
    fn place(
        &mut self,
        contour: &Contour,
        view: &View,
        source: VirtualSource,
        feeds: &mut [Feed],
    ) -> Placement;
}
