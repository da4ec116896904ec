//! The limits of a layout, and the errors that name them.

/// The most loudspeakers in a layout, and the highest channel number.
pub const MAX_LOUDSPEAKERS: usize = 1024;

/// How far from the origin a loudspeaker may stand, in metres.
pub(crate) const MAX_DISTANCE: f64 = 200.0;

/// The longest delay of one loudspeaker, in seconds.
pub(super) const MAX_DELAY_S: f64 = 1.0;

/// The largest gain of one loudspeaker (+24 dB).
pub(super) const MAX_GAIN: f64 = 16.0;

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
