//! The octave bands that the metrics are given in.

/// The centres of the octave bands, in hertz.
pub const OCTAVES_HZ: [f64; 8] = [125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3];

/// A band is not measured if it has less than this fraction of the energy (-60 dB).
pub(super) const EMPTY_BAND: f64 = 1e-6;
