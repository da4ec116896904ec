//! Where the loudspeakers stand, and which output channel feeds each.
//!
//! ```
//! use weitfeld_dsp_core::layout::Layout;
//!
//! let ring = Layout::circle(24, 2.0)?;
//! assert_eq!(ring.channels(), 24);
//! assert!(ring.is_closed());
//! # Ok::<(), weitfeld_dsp_core::layout::LayoutError>(())
//! ```

mod contour;
mod limits;
mod loudspeaker;
mod shapes;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub(crate) use limits::MAX_DISTANCE;
pub use limits::{LayoutError, MAX_LOUDSPEAKERS};
pub use loudspeaker::Loudspeaker;

use crate::geometry::Vec2;

/// Loudspeakers nearer to each other than this many metres stand in one place.
const COINCIDENT: f64 = 0.001;

/// A valid set of loudspeakers in the horizontal plane.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Layout {
    name: String,
    /// The full-range loudspeakers in order along the array, then the subwoofers.
    loudspeakers: Vec<Loudspeaker>,
    mains: usize,
    closed: bool,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    name: String,
    loudspeakers: Vec<Loudspeaker>,
}

impl From<Layout> for Stored {
    fn from(layout: Layout) -> Self {
        Self {
            loudspeakers: layout.by_channel(),
            name: layout.name,
        }
    }
}

impl TryFrom<Stored> for Layout {
    type Error = LayoutError;
    fn try_from(stored: Stored) -> Result<Self, LayoutError> {
        Self::new(stored.name, stored.loudspeakers)
    }
}

impl Layout {
    /// Checks `loudspeakers`, which may come in any order, and derives the normals and weights
    /// that are zero.
    pub fn new(
        name: impl Into<String>,
        mut loudspeakers: Vec<Loudspeaker>,
    ) -> Result<Self, LayoutError> {
        if loudspeakers.len() > MAX_LOUDSPEAKERS {
            return Err(LayoutError::TooMany(loudspeakers.len()));
        }
        loudspeakers.iter().try_for_each(Loudspeaker::check)?;
        loudspeakers.sort_by_key(|speaker| speaker.channel);
        if let Some(pair) = (loudspeakers.windows(2)).find(|p| p[0].channel == p[1].channel) {
            return Err(LayoutError::DoubledChannel(pair[0].channel));
        }
        loudspeakers.sort_by_key(|speaker| speaker.subwoofer);
        let count = loudspeakers.partition_point(|speaker| !speaker.subwoofer);
        for speaker in &mut loudspeakers {
            // Scaling a unit vector again could move its last bit, and with it a stored sound.
            if (speaker.normal.length() - 1.0).abs() > 1e-12 {
                speaker.normal = speaker.normal.normalized().unwrap_or(Vec2::ZERO);
            }
        }

        let (mains, subwoofers) = loudspeakers.split_at_mut(count);
        if mains.is_empty() {
            return Err(LayoutError::Empty);
        }
        for (index, one) in mains.iter().enumerate() {
            let is_here = |other: &&Loudspeaker| contour::gap(one, other) < COINCIDENT;
            if let Some(other) = mains[index + 1..].iter().find(is_here) {
                return Err(LayoutError::Coincident(one.channel, other.channel));
            }
        }
        let closed = contour::arrange(mains);
        contour::complete(mains, closed);
        for subwoofer in subwoofers {
            subwoofer.weight = 0.0;
            if subwoofer.normal == Vec2::ZERO {
                subwoofer.normal = contour::towards_origin(subwoofer.position);
            }
        }
        Ok(Self {
            name: name.into(),
            loudspeakers,
            mains: count,
            closed,
        })
    }

    /// What the layout is called.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// [`Self::mains`], followed by [`Self::subwoofers`].
    pub fn loudspeakers(&self) -> &[Loudspeaker] {
        &self.loudspeakers
    }

    /// All loudspeakers in the order of their channels.
    pub fn by_channel(&self) -> Vec<Loudspeaker> {
        let mut sorted = self.loudspeakers.clone();
        sorted.sort_by_key(|speaker| speaker.channel);
        sorted
    }

    /// The full-range loudspeakers, at least one, in order along the array: anticlockwise as seen
    /// from the listening area.
    pub fn mains(&self) -> &[Loudspeaker] {
        &self.loudspeakers[..self.mains]
    }

    /// The subwoofers.
    pub fn subwoofers(&self) -> &[Loudspeaker] {
        &self.loudspeakers[self.mains..]
    }

    /// The highest channel in use. Lower ones may be unused.
    pub fn channels(&self) -> usize {
        let channels = self.loudspeakers.iter().map(|speaker| speaker.channel);
        channels.max().unwrap_or(0)
    }

    /// Whether the array surrounds the listening area, so that the last of [`Self::mains`] is the
    /// neighbour of the first.
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The mean position of the full-range loudspeakers.
    pub(crate) fn centre(&self) -> Vec2 {
        contour::centre(self.mains())
    }

    /// The distance from the origin to the farthest loudspeaker.
    pub fn extent(&self) -> f64 {
        let distances = self.loudspeakers.iter().map(|s| s.position.length());
        distances.fold(0.0, f64::max)
    }

    /// The median distance between neighbours, which sets the aliasing frequency. `None` for a
    /// single loudspeaker.
    pub fn spacing(&self) -> Option<f64> {
        let mut gaps = contour::gaps(self.mains());
        if !self.closed {
            gaps.pop();
        }
        gaps.sort_by(f64::total_cmp);
        gaps.get(gaps.len() / 2).copied()
    }

    /// The centre and the radius, if the full-range loudspeakers stand evenly on a circle: within
    /// 2 % of the radius and 10 % of the spacing.
    pub fn as_circle(&self) -> Option<(Vec2, f64)> {
        contour::circle(self.mains()).filter(|_| self.closed)
    }

    /// Whether `point` lies in the listening area: behind none of the full-range loudspeakers.
    pub fn is_in_front(&self, point: Vec2) -> bool {
        (self.mains().iter()).all(|speaker| speaker.distance_in_front(point) >= 0.0)
    }

    /// Checks that every loudspeaker has all the others in front of it or beside it, as sound
    /// field synthesis assumes. It allows for surveying errors of 10 cm and 15°.
    pub fn check_convex(&self) -> Result<(), LayoutError> {
        let slack = 15f64.to_radians().sin();
        for one in self.mains() {
            let is_behind = |other: &&Loudspeaker| {
                one.distance_in_front(other.position) < -0.1 - slack * contour::gap(one, other)
            };
            if let Some(other) = self.mains().iter().find(is_behind) {
                return Err(LayoutError::NotConvex {
                    channel: one.channel,
                    behind: other.channel,
                });
            }
        }
        Ok(())
    }
}
