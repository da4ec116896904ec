//! What a user sets on the widener.

use std::ops::RangeInclusive;

/// Which pair of filters does the widening. With the tap spacing T = 1 / period and a depth μ:
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The paper's Bessel pair, e^(±jμ·sin ωT). Each channel is flat.
    #[default]
    Fir,
    /// The paper's third-octave allpass chains with their delay equalised. Each channel is flat.
    /// It has no period.
    Iir,
    /// cos q ± sin q with q = μ·cos ωT, which pans by level. The total power is flat.
    Level,
    /// The mid signal, filtered by j·tan μ·sin ωT, is added to the side. The mono sum is exact.
    MonoSafe,
    /// (±g + z^-T) / (1 ± g·z^-T) with g = tan(μ/2). Each channel is flat, and the latency is T.
    Live,
}

/// The widener's settings. A value outside its range counts as the nearest one inside.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// From 0 to 100.
    pub width_percent: f64,
    /// Changes the latency.
    pub mode: Mode,
    /// The step in frequency after which the pattern repeats. Changes the latency.
    pub period_hz: f64,
    /// Below this frequency the output is centred.
    pub mono_below_hz: Option<f64>,
    /// The output gain.
    pub gain_db: f64,
    /// Plays the mono sum on both channels.
    pub mono_audition: bool,
    /// Plays the input with the latency and the gain, and nothing else. For a mono output.
    pub gain_only: bool,
    /// Plays the input, delayed by the latency.
    pub bypass: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            width_percent: 50.0,
            mode: Mode::Fir,
            period_hz: 400.0,
            mono_below_hz: None,
            gain_db: 0.0,
            mono_audition: false,
            gain_only: false,
            bypass: false,
        }
    }
}

/// The depth μ at full width. Past it the image gets no wider, and the mono sum suffers.
pub(super) const FULL_DEPTH: f64 = 0.9;

impl Settings {
    /// The range of [`Self::period_hz`].
    pub const PERIOD_HZ: RangeInclusive<f64> = 100.0..=2000.0;
    /// The range of [`Self::mono_below_hz`].
    pub const MONO_BELOW_HZ: RangeInclusive<f64> = 30.0..=500.0;
    /// The range of [`Self::gain_db`].
    pub const GAIN_DB: RangeInclusive<f64> = -24.0..=12.0;

    pub(super) fn limited(&self) -> Self {
        // Unlike `clamp`, these two also replace a NaN.
        let limit = |x: f64, range: RangeInclusive<f64>| x.max(*range.start()).min(*range.end());
        Self {
            width_percent: limit(self.width_percent, 0.0..=100.0),
            period_hz: limit(self.period_hz, Self::PERIOD_HZ),
            mono_below_hz: self.mono_below_hz.map(|hz| limit(hz, Self::MONO_BELOW_HZ)),
            gain_db: limit(self.gain_db, Self::GAIN_DB),
            ..*self
        }
    }
}

/// The widened conditions of the listening test in Zotter et al. (2011), Table 1, from the
/// narrowest to the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The IIR pair.
    C3,
    /// FIR, 3 ms, 200 Hz.
    C4,
    /// FIR, 1 ms, 1200 Hz.
    C5,
    /// FIR, 3 ms, 400 Hz.
    C6,
    /// FIR, 6 ms, 200 Hz.
    C7,
    /// FIR, 3 ms, 600 Hz.
    C8,
}

impl Condition {
    /// The settings that reproduce the condition.
    pub fn settings(self) -> Settings {
        // The table's delay is read as the peak between the channels, which halves equation 4's
        // depth. docs/widener.md gives the evidence.
        let fir = |delay_s: f64, period_hz: f64| Settings {
            width_percent: 100.0 * delay_s * period_hz / 2.0 / FULL_DEPTH,
            period_hz,
            ..Settings::default()
        };
        match self {
            // The paper gives no ε. 1.02 matches the drop in IACC that it measured.
            Self::C3 => Settings {
                width_percent: 100.0 * 0.02 / super::chains::FULL_SHIFT,
                mode: Mode::Iir,
                ..Settings::default()
            },
            Self::C4 => fir(0.003, 200.0),
            Self::C5 => fir(0.001, 1200.0),
            Self::C6 => fir(0.003, 400.0),
            Self::C7 => fir(0.006, 200.0),
            Self::C8 => fir(0.003, 600.0),
        }
    }
}
