//! The settings of the paper's listening test.

use super::mode::FULL_SHIFT;
use super::settings::{FULL_DEPTH, Mode, Settings};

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
                width_percent: 100.0 * 0.02 / FULL_SHIFT,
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
