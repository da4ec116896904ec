//! Fourier transforms. [`RealFft`] serves design and analysis. The audio thread has two faster
//! ones: [`RightAngleFft`] for the partitioned convolver, whose bins come in no order, and
//! [`PackedRealFft`] for filters that are designed bin by bin.

mod analysis;
mod bins;
mod packed_real;
mod real;
mod right_angle;
mod stockham;

pub(crate) use analysis::{parabola_peak, sine_window};
pub(crate) use bins::{Bins, spectrum, to_f32};
pub(crate) use packed_real::{PackedRealFft, TimeWindow};
pub(crate) use real::RealFft;
pub(crate) use right_angle::RightAngleFft;
