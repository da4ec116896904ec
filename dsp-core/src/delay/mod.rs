//! The fractional delay: a windowed sinc in Farrow form, so that it can glide sample by sample.
//!
//! [`Delay`] has one reader and [`DelayLine`] any number, and both work in whole ticks.
//! [`read_each`] takes any part of one. From [`MIN_DELAY`] up, all give the same signal.
//!
//! Whole delays are exact to rounding. Others are within -60 dB of ideal up to 0.38 of the sample
//! rate, and lose at most 0.3 dB at 20 kHz when running at 48 kHz.

mod each;
mod farrow;
mod history;
mod line;
mod read;
mod single;
#[cfg(test)]
mod tests;

pub(crate) use each::{history_for, read_each};
pub(crate) use farrow::{MIN_DELAY, TAPS, impulse_response};
pub(crate) use history::History;
pub(crate) use line::{DelayLine, FixedRead};
pub(crate) use read::ReadPoint;
pub(crate) use single::Delay;
