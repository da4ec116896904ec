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
mod shapes;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::geometry::Vec2;

/// The most loudspeakers in a layout, and the highest channel number.
pub const MAX_LOUDSPEAKERS: usize = 1024;
/// How far from the origin a loudspeaker may stand, in metres.
pub(crate) const MAX_DISTANCE: f64 = 200.0;
/// The longest delay of one loudspeaker, in seconds.
const MAX_DELAY_S: f64 = 1.0;
/// The largest gain of one loudspeaker (+24 dB).
const MAX_GAIN: f64 = 16.0;
/// Loudspeakers nearer to each other than this many metres stand in one place.
const COINCIDENT: f64 = 0.001;

/// One loudspeaker or subwoofer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loudspeaker {
    /// The output that feeds it, counted from 1.
    pub channel: usize,
    /// Where it stands, within 200 m of the origin.
    pub position: Vec2,
    /// The direction it faces: a unit vector once it is in a [`Layout`]. Zero asks
    /// [`Layout::new`] to derive it from the neighbours.
    pub normal: Vec2,
    /// The length of array that it stands for, in metres. Zero asks [`Layout::new`] to derive it
    /// from the neighbours. A subwoofer's is zero.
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

    fn check(&self) -> Result<(), LayoutError> {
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

/// Why loudspeakers do not make a layout, or not one that suits a method.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LayoutError {
    /// There is nothing to play on.
    #[error("the layout has no full-range loudspeaker")]
    Empty,
    /// There are more than [`MAX_LOUDSPEAKERS`].
    #[error("the layout has {0} loudspeakers, and the limit is {MAX_LOUDSPEAKERS}")]
    TooMany(usize),
    /// A channel number is out of range.
    #[error("channel {0} is outside the limit of 1 to {MAX_LOUDSPEAKERS}")]
    Channel(usize),
    /// Two loudspeakers name this channel.
    #[error("channel {0} is used by two loudspeakers")]
    DoubledChannel(usize),
    /// The loudspeakers on these channels have one position.
    #[error("the loudspeakers on channels {0} and {1} stand in the same place")]
    Coincident(usize, usize),
    /// A loudspeaker has a value out of range.
    #[error("the loudspeaker on channel {channel}: its {rule}")]
    #[non_exhaustive]
    Value {
        /// The loudspeaker's channel.
        channel: usize,
        /// The value and its range, in words.
        rule: &'static str,
    },
    /// The dimensions of a circle, line or rectangle make no sense.
    #[error("{0}")]
    Shape(&'static str),
    /// One loudspeaker stands well behind another, which therefore faces out of the array.
    #[error(
        "the array is not convex: the loudspeaker on channel {behind} stands behind the one on \
         channel {channel}"
    )]
    #[non_exhaustive]
    NotConvex {
        /// The loudspeaker that has its back to the other.
        channel: usize,
        /// The loudspeaker behind it.
        behind: usize,
    },
}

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

    /// Checks that every loudspeaker has all the others in front of it or beside it, as sound
    /// field synthesis assumes. It allows for surveying errors of 10 cm and 15°.
    pub fn check_convex(&self) -> Result<(), LayoutError> {
        let slack = 15f64.to_radians().sin();
        for one in self.mains() {
            let is_behind = |other: &&Loudspeaker| {
                let offset = other.position - one.position;
                offset.dot(one.normal) < -0.1 - slack * offset.length()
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
