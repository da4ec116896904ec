//! Why a renderer cannot be built.

use super::scene::MAX_SOURCES;
use crate::layout::LayoutError;
use crate::sample::UnsupportedRate;

/// Why an array cannot be driven as asked.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ArrayError {
    /// The sample rate is out of range.
    #[error(transparent)]
    Rate(#[from] UnsupportedRate),
    /// The array is not convex.
    #[error(transparent)]
    Layout(#[from] LayoutError),
    /// A setting is out of range.
    #[error("the {name} must be from {low} to {high}, and is {value}")]
    #[non_exhaustive]
    Range {
        /// The setting, in words.
        name: &'static str,
        /// What it was set to.
        value: f64,
        /// The least that it may be.
        low: f64,
        /// The most that it may be.
        high: f64,
    },
    /// The slice starts outside the layout.
    #[error("the first output is channel {first}, but the layout has channels 1 to {channels}")]
    #[non_exhaustive]
    FirstOutput {
        /// [`Settings::first_output`](super::Settings::first_output).
        first: usize,
        /// The layout's highest channel.
        channels: usize,
    },
    /// There are more sources than an engine takes.
    #[error("there are {0} sources, and the limit is {MAX_SOURCES}")]
    TooManySources(usize),
    /// There is only one full-range loudspeaker.
    #[error("placing a source takes at least two full-range loudspeakers, and the layout has one")]
    OneLoudspeaker,
    /// The loudspeakers face no common listening area.
    #[error("the loudspeaker on channel {0} faces away from the listening area")]
    FacesAway(usize),
    /// NFC-HOA was asked of a layout that is no even circle.
    #[error(
        "NFC-HOA needs at least three loudspeakers evenly spaced on a full circle, and this \
         layout is not one; WFS and local WFS take any convex layout"
    )]
    NotCircular,
    /// The array is too large for the delays or the filters.
    #[error("the array is {across_m:.0} m across, and the limit is {limit_m} m with this method")]
    #[non_exhaustive]
    TooWide {
        /// Twice the distance from its middle to the farthest loudspeaker.
        across_m: f64,
        /// The most that it may be.
        limit_m: f64,
    },
    /// The filters and delay lines would take too much memory.
    #[error(
        "this layout needs {needed_mb} MB of filters and delays with this method, and the limit \
         is {limit_mb} MB; use WFS, or share the array among instances with fewer outputs"
    )]
    #[non_exhaustive]
    TooMuchMemory {
        /// What it would take.
        needed_mb: usize,
        /// The most that it may take.
        limit_mb: usize,
    },
}
