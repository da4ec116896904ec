//! What the user sets.

use std::ops::RangeInclusive;

use crate::choice::choice;
use crate::geometry::Vec2;

choice! {
    /// The three conditions that Haines et al. compare.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Mode {
        /// Each source has the response of its own position (their equation 4).
        #[default]
        Placed("placed", "Placed", "Each source has the response of its own position"),
        /// Each source is panned by its x, into the centre's response (their equation 3).
        Panned("panned", "Panned", "Each source is panned by its x, into the centre's response"),
        /// Every source is at the centre.
        Mono("mono", "Mono", "Every source is at the centre"),
    }
}

/// The settings for all sources. The defaults leave the responses as they are, fully wet. Values
/// are held within their ranges, and a NaN counts as the default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How the sources are positioned.
    pub mode: Mode,
    /// From 0 for the input alone to 1 for the room alone.
    pub wet: f64,
    /// The level of the direct sound. [`Self::OFF_DB`] and below is silence, as for all levels.
    pub direct_db: f64,
    /// The level of the reflections in the first 80 ms.
    pub early_db: f64,
    /// The level of what follows them.
    pub tail_db: f64,
    /// Delays the reflections and the tail, by up to [`Self::MAX_PRE_DELAY_S`].
    pub pre_delay_s: f64,
    /// The reverberation time as a fraction of the room's own, from [`Self::MIN_DECAY`] to 1.
    pub decay: f64,
    /// A 12 dB per octave high-pass on the room's sound.
    pub low_cut_hz: Option<f64>,
    /// A 12 dB per octave low-pass on the room's sound.
    pub high_cut_hz: Option<f64>,
}

impl Settings {
    /// The level that switches a part or a source off.
    pub const OFF_DB: f64 = -60.0;
    /// The highest level of a part or a source.
    pub const MAX_DB: f64 = 12.0;
    /// The longest pre-delay.
    pub const MAX_PRE_DELAY_S: f64 = 0.25;
    /// The shortest decay.
    pub const MIN_DECAY: f64 = 0.1;
    /// The range of [`Self::low_cut_hz`] and [`Self::high_cut_hz`].
    pub const CUT_HZ: RangeInclusive<f64> = 20.0..=20_000.0;
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            wet: 1.0,
            direct_db: 0.0,
            early_db: 0.0,
            tail_db: 0.0,
            pre_delay_s: 0.0,
            decay: 1.0,
            low_cut_hz: None,
            high_cut_hz: None,
        }
    }
}

/// The settings of one source.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// As seen from the microphones.
    pub position: Vec2,
    /// Applies before the room, and to the dry sound too.
    pub gain_db: f64,
    /// Silences the input. What is already in the room rings out.
    pub muted: bool,
}

impl Source {
    /// A source at `position`, at full level.
    pub const fn at(position: Vec2) -> Self {
        Self {
            position,
            gain_db: 0.0,
            muted: false,
        }
    }
}

impl Default for Source {
    /// Four metres in front, which is a measured position in every built-in room.
    fn default() -> Self {
        Self::at(Vec2::new(0.0, 4.0))
    }
}

/// `value` held within a range, or `default` for a NaN.
pub(super) fn within(value: f64, low: f64, high: f64, default: f64) -> f64 {
    if value.is_nan() {
        default
    } else {
        value.clamp(low, high)
    }
}

pub(super) fn level_to_gain(level_db: f64) -> f64 {
    let level_db = within(level_db, Settings::OFF_DB, Settings::MAX_DB, 0.0);
    if level_db > Settings::OFF_DB {
        crate::sample::db_to_gain(level_db)
    } else {
        0.0
    }
}
