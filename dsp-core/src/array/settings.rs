//! What stays fixed while a renderer plays.

use serde::{Deserialize, Serialize};

/// The highest order of local WFS and NFC-HOA.
pub const MAX_ORDER: usize = 63;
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
