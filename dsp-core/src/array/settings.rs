//! What stays fixed while a renderer plays, and why one cannot be built.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::contour::Contour;
use super::scene::MAX_SOURCES;
use crate::layout::{Layout, LayoutError};
use crate::sample::UnsupportedRate;

/// The highest order of local WFS and NFC-HOA.
pub const MAX_ORDER: usize = 63;
/// The widest array for local WFS and NFC-HOA, in metres. Their filters grow with it.
const WIDEST_FILTERED: f64 = 24.0;
/// The rolloff of a point source in free field.
pub(super) const FREE_FIELD_ROLLOFF_DB: f64 = 20.0 * std::f64::consts::LOG10_2;

/// How the loudspeaker signals are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Wave field synthesis: right throughout the listening area, up to the aliasing frequency.
    #[default]
    Wfs,
    /// Local WFS by spatial bandwidth limitation: right at all frequencies, around the listener.
    LocalWfs,
    /// Near-field-compensated higher order Ambisonics: right around the centre of a circle.
    NfcHoa,
}

/// How the orders of local WFS or NFC-HOA are weighted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Window {
    /// All alike.
    Rectangular,
    /// For the longest energy vector (Daniel et al. 1998).
    MaxRe,
    /// The lower half alike, and the upper half falling as a cosine.
    HalfTukey,
}

/// How an array is driven. `None` lets a value follow the geometry.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// How the loudspeaker signals are found.
    pub method: Method,
    /// The highest circular harmonic, from 1 to [`MAX_ORDER`]. Local WFS lowers it for a source
    /// too near the listener, and NFC-HOA to what the circle resolves.
    pub order: Option<usize>,
    /// By default half Tukey for local WFS, and rectangular for NFC-HOA.
    pub window: Option<Window>,
    /// How many plane waves local WFS uses, from 8 to 4096.
    pub plane_waves: Option<usize>,
    /// Below this, local WFS is plain WFS. From 100 to 8000 Hz, and raised for near sources.
    pub crossover_hz: Option<f64>,
    /// The share of WFS's active loudspeakers that fade towards its ends, from 0 to 1.
    pub taper: f64,
    /// Where the pre-filter starts to rise, from 10 to 500 Hz.
    pub prefilter_low_hz: Option<f64>,
    /// Where the pre-filter of the chosen method stops rising, from 100 to 24000 Hz.
    pub prefilter_high_hz: Option<f64>,
    /// How much a point source falls for each doubling of its distance from the listener, from 0
    /// to 12 dB. Nearer than the array's radius it gets no louder.
    pub rolloff_db: f64,
    /// The most gain from one source at 0 dB to one loudspeaker, from -20 to 24 dB.
    pub max_gain_db: f64,
    /// Where the subwoofers take over, if there are any. From 40 to 300 Hz.
    pub subwoofer_hz: f64,
    /// The layout's channel that comes out of the first output.
    pub first_output: usize,
    /// Renders the whole layout to the listener's ears, on the first two outputs.
    pub headphones: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Wfs,
            order: None,
            window: None,
            plane_waves: None,
            crossover_hz: None,
            taper: 0.3,
            prefilter_low_hz: None,
            prefilter_high_hz: None,
            rolloff_db: FREE_FIELD_ROLLOFF_DB,
            max_gain_db: 12.0,
            subwoofer_hz: 80.0,
            first_output: 1,
            headphones: false,
        }
    }
}

impl Settings {
    /// Checks every value's range, and that `layout` suits the method.
    pub fn check(&self, layout: &Layout) -> Result<(), ArrayError> {
        self.contour(layout).map(drop)
    }

    pub(super) fn contour(&self, layout: &Layout) -> Result<Contour, ArrayError> {
        let count = |count: Option<usize>| count.map(|count| count as f64);
        let (low_hz, high_hz) = (self.prefilter_low_hz, self.prefilter_high_hz);
        within("order", count(self.order), 1.0..=MAX_ORDER as f64)?;
        within(
            "number of plane waves",
            count(self.plane_waves),
            8.0..=4096.0,
        )?;
        within("crossover in Hz", self.crossover_hz, 100.0..=8000.0)?;
        within("taper", Some(self.taper), 0.0..=1.0)?;
        within("pre-filter's lower corner in Hz", low_hz, 10.0..=500.0)?;
        within("pre-filter's upper corner in Hz", high_hz, 100.0..=24_000.0)?;
        within("rolloff in dB", Some(self.rolloff_db), 0.0..=12.0)?;
        within("gain limit in dB", Some(self.max_gain_db), -20.0..=24.0)?;
        within(
            "subwoofer crossover in Hz",
            Some(self.subwoofer_hz),
            40.0..=300.0,
        )?;
        if !self.headphones && !(1..=layout.channels()).contains(&self.first_output) {
            return Err(ArrayError::FirstOutput {
                first: self.first_output,
                channels: layout.channels(),
            });
        }
        let contour = Contour::new(layout)?;
        if self.method == Method::NfcHoa && layout.as_circle().is_none() {
            return Err(ArrayError::NotCircular);
        }
        if self.method != Method::Wfs && contour.reach > WIDEST_FILTERED {
            return Err(ArrayError::TooWide {
                across_m: contour.reach.ceil(),
                limit_m: WIDEST_FILTERED,
            });
        }
        Ok(contour)
    }
}

fn within(
    name: &'static str,
    value: Option<f64>,
    range: RangeInclusive<f64>,
) -> Result<(), ArrayError> {
    match value {
        Some(value) if !range.contains(&value) => Err(ArrayError::Range {
            name,
            value,
            low: *range.start(),
            high: *range.end(),
        }),
        _ => Ok(()),
    }
}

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
        /// [`Settings::first_output`].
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
