//! Weitfeld's signal processing. It knows nothing of files, windows, sockets or plugin APIs.
//!
//! Units are metres, degrees, hertz and decibels. +x is right and +y is front; azimuth 0 is
//! front and positive is left.

#![warn(missing_docs, unnameable_types)]

mod block;
mod choice;
mod delay;
mod fft;
mod filter;
mod onset;
mod sample;
mod shoebox;
mod simd;
mod smoothing;

pub mod array;
pub mod bypass;
pub mod convolution;
pub mod geometry;
pub mod layout;
pub mod listener;
pub mod metrics;
pub mod noise;
pub mod stage;
pub mod widener;

pub use choice::Choice;
pub use sample::UnsupportedRate;
