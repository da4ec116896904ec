//! SIMD, chosen at run time: AVX-512, AVX2 with FMA, NEON, or portable code.
//!
//! A kernel is either a closure that the compiler vectorises, or a [`pulp::WithSimd`] that names
//! its vectors. Both must be `#[inline(always)]`, as must all that they call: only inlined code
//! is compiled for the chosen instructions.

mod aligned;
mod arch;
mod complex;
mod shuffle;
mod vector;

pub(crate) use aligned::{Aligned, CacheAligned, prefetch, prefetch_stream};
#[cfg(test)]
pub(crate) use arch::assert_paths_agree;
pub(crate) use arch::{dispatch, lanes, vectorised};
pub(crate) use complex::{
    ComplexVector, add_real, multiply, multiply_add, multiply_conjugate, squared_magnitude,
    subtract_imaginary,
};
pub(crate) use shuffle::{deinterleave, interleave, shuffle};
pub(crate) use vector::{MAX_LANES, add, add_scaled, load, store};
