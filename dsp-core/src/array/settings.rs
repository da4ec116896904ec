//! What stays fixed while a renderer plays.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::choice::choice;

/// The highest order of local WFS and NFC-HOA.
pub const MAX_ORDER: usize = 63;
/// The rolloff of a point source in free field.
pub(super) const FREE_FIELD_ROLLOFF_DB: f64 = 20.0 * std::f64::consts::LOG10_2;

choice! {
    /// How the loudspeaker signals are found.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    #[non_exhaustive]
    pub enum Method {
        /// Wave field synthesis: right throughout the listening area, up to the aliasing frequency.
        #[default]
        Wfs("wfs", "WFS", "Wave field synthesis"),
        /// Local WFS by spatial bandwidth limitation: right at all frequencies, around the
        /// listener.
        LocalWfs("lwfs", "Local WFS", "Local WFS around the listener"),
        /// Near-field-compensated higher order Ambisonics: right around the centre of a circle.
        NfcHoa(
            "nfchoa",
            "NFC-HOA",
            "Near-field-compensated higher order Ambisonics, for a circle"
        ),
    }
}

choice! {
    /// How the orders of local WFS or NFC-HOA are weighted.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    #[non_exhaustive]
    pub enum Window {
        /// All alike.
        Rectangular("rect", "Rectangular", "All orders alike"),
        /// For the longest energy vector (Daniel et al. 1998).
        MaxRe("max-re", "Max-rE", "For the longest energy vector"),
        /// The lower half alike, and the upper half falling as a cosine.
        HalfTukey("tukey", "Half Tukey", "The upper half of the orders fades out"),
    }
}

/// How an array is driven. `None` lets a value follow the geometry.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// How the loudspeaker signals are found.
    pub method: Method,
    /// The highest circular harmonic. Local WFS lowers it for a source
    /// too near the listener, and NFC-HOA to what the circle resolves.
    pub order: Option<usize>,
    /// By default half Tukey for local WFS, and rectangular for NFC-HOA.
    pub window: Option<Window>,
    /// How many plane waves local WFS uses.
    pub plane_waves: Option<usize>,
    /// Below this, local WFS is plain WFS. It is raised for near sources.
    pub crossover_hz: Option<f64>,
    /// The fraction of WFS's active loudspeakers that fade towards its ends.
    pub taper: f64,
    /// Where the pre-filter starts to rise.
    pub prefilter_low_hz: Option<f64>,
    /// Where the pre-filter of the chosen method stops rising.
    pub prefilter_high_hz: Option<f64>,
    /// How much a point source falls for each doubling of its distance from the listener.
    /// Nearer than the array's radius it gets no louder.
    pub rolloff_db: f64,
    /// The most gain from one source at 0 dB to one loudspeaker.
    pub max_gain_db: f64,
    /// Where the subwoofers take over, if there are any.
    pub subwoofer_hz: f64,
    /// The layout's channel that comes out of the first output.
    pub first_output: usize,
    /// Renders the whole layout to the listener's ears, on the first two outputs.
    pub headphones: bool,
}

impl Settings {
    /// The range of [`Self::order`].
    pub const ORDER: RangeInclusive<usize> = 1..=MAX_ORDER;
    /// The range of [`Self::plane_waves`].
    pub const PLANE_WAVES: RangeInclusive<usize> = 8..=4096;
    /// The range of [`Self::crossover_hz`].
    pub const CROSSOVER_HZ: RangeInclusive<f64> = 100.0..=8000.0;
    /// The range of [`Self::taper`].
    pub const TAPER: RangeInclusive<f64> = 0.0..=1.0;
    /// The range of [`Self::prefilter_low_hz`].
    pub const PREFILTER_LOW_HZ: RangeInclusive<f64> = 10.0..=500.0;
    /// The range of [`Self::prefilter_high_hz`].
    pub const PREFILTER_HIGH_HZ: RangeInclusive<f64> = 100.0..=24_000.0;
    /// The range of [`Self::rolloff_db`].
    pub const ROLLOFF_DB: RangeInclusive<f64> = 0.0..=12.0;
    /// The range of [`Self::max_gain_db`].
    pub const MAX_GAIN_DB: RangeInclusive<f64> = -20.0..=24.0;
    /// The range of [`Self::subwoofer_hz`].
    pub const SUBWOOFER_HZ: RangeInclusive<f64> = 40.0..=300.0;
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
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
