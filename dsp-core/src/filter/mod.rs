//! Recursive filters, and the resampler for impulse responses.

mod biquad;
mod resample;
mod svf;

pub(crate) use biquad::{Biquad, BiquadState, Cascade, low_pass, prewarp};
pub(crate) use resample::{ResponseResampler, resample_response};
pub(crate) use svf::{Svf, SvfState};
