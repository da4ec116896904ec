//! What a user sets on the widener.

use std::ops::RangeInclusive;

use crate::choice::choice;

choice! {
    /// Which pair of filters does the widening. With the tap spacing T = 1 / period and a depth μ:
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Mode {
        /// The paper's Bessel pair, e^(±jμ·sin ωT). Each channel is flat.
        #[default]
        Fir("fir", "FIR", "Each channel stays flat"),
        /// The paper's third-octave allpass chains with their delay equalised. Each channel is
        /// flat. It has no period.
        Iir("iir", "IIR", "Each channel stays flat, with a pattern in third octaves"),
        /// cos q ± sin q with q = μ·cos ωT, which pans by level. The total power is flat.
        Level("level", "Level", "Pans by level; the total power stays flat"),
        /// The mid signal, filtered by j·tan μ·sin ωT, is added to the side. The mono sum is exact.
        MonoSafe("mono-safe", "Mono-safe", "The mono sum stays exactly as it was"),
        /// (±g + z^-T) / (1 ± g·z^-T) with g = tan(μ/2). Each channel is flat, and the latency is
        /// T.
        Live("live", "Live", "Each channel stays flat, with the least latency"),
    }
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
            mode: Mode::default(),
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

/// The tap spacing T in samples. Whole samples keep the pairs exactly allpass.
pub(crate) fn tap_spacing(period_hz: f64, sample_rate: f64) -> usize {
    (sample_rate / period_hz).round() as usize
}

pub(super) fn widest_spacing(sample_rate: f64) -> usize {
    tap_spacing(*Settings::PERIOD_HZ.start(), sample_rate)
}

impl Settings {
    /// The range of [`Self::width_percent`].
    pub const WIDTH_PERCENT: RangeInclusive<f64> = 0.0..=100.0;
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
            width_percent: limit(self.width_percent, Self::WIDTH_PERCENT),
            period_hz: limit(self.period_hz, Self::PERIOD_HZ),
            mono_below_hz: self.mono_below_hz.map(|hz| limit(hz, Self::MONO_BELOW_HZ)),
            gain_db: limit(self.gain_db, Self::GAIN_DB),
            ..*self
        }
    }
}
