//! Plans for `rustfft` and `realfft`.
//!
//! Their planners are generic, so every crate and every test that names one compiles all of their
//! algorithms again, which is as much code as the rest of `dsp-core`. The functions here are not
//! generic, and are compiled once. This crate is internal to Weitfeld, and is not a stable interface.

use std::sync::Arc;

use realfft::RealFftPlanner;
pub use realfft::{ComplexToReal, RealToComplex};
pub use rustfft::Fft;
use rustfft::{FftNum, FftPlanner};

/// A precision that transforms are planned in, as in `f32::plan_real_forward(1024)`.
pub trait Plan: FftNum {
    fn plan_forward(size: usize) -> Arc<dyn Fft<Self>>;
    fn plan_inverse(size: usize) -> Arc<dyn Fft<Self>>;
    fn plan_real_forward(size: usize) -> Arc<dyn RealToComplex<Self>>;
    fn plan_real_inverse(size: usize) -> Arc<dyn ComplexToReal<Self>>;
}

macro_rules! plan_in {
    ($float:ty) => {
        impl Plan for $float {
            fn plan_forward(size: usize) -> Arc<dyn Fft<Self>> {
                FftPlanner::new().plan_fft_forward(size)
            }

            fn plan_inverse(size: usize) -> Arc<dyn Fft<Self>> {
                FftPlanner::new().plan_fft_inverse(size)
            }

            fn plan_real_forward(size: usize) -> Arc<dyn RealToComplex<Self>> {
                RealFftPlanner::new().plan_fft_forward(size)
            }

            fn plan_real_inverse(size: usize) -> Arc<dyn ComplexToReal<Self>> {
                RealFftPlanner::new().plan_fft_inverse(size)
            }
        }
    };
}

plan_in!(f32);
plan_in!(f64);
