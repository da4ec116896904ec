//! The fractional delay.
