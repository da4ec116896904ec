//! Convolution of many inputs into many outputs, with no latency at any block size.
//!
//! This is non-uniformly partitioned overlap-add convolution. The first 64 taps are a direct-form
//! filter, and the rest are partitions that grow along the response. Each input is transformed once
//! per size, all paths are summed in the frequency domain, and each output is transformed once. All
//! of it runs on the calling thread, on a schedule that depends only on the frame count, so the
//! output is the same bit for bit however the blocks are cut and however fast they come.
//!
//! ```
//! use weitfeld_dsp_core::convolution::Convolver;
//!
//! // One input into two outputs: an echo on the left, half the level on the right.
//! let mut convolver = Convolver::new(&[[vec![1.0, 0.0, 0.25], vec![0.5]]]);
//! let mut outputs = [[0.0; 3]; 2];
//! convolver.process(&[[1.0, 0.0, 0.0]], &mut outputs);
//! assert_eq!(outputs, [[1.0, 0.0, 0.25], [0.5, 0.0, 0.0]]);
//! ```

mod bus;
mod convolver;
mod delay_line;
mod direct_form;
mod matrix;
mod overlap_save;
mod partitioned;
mod partitioning;
mod products;
mod response;
mod rings;
mod segment;
#[cfg(test)]
mod tests;

pub(crate) use bus::Route;
pub use convolver::Convolver;
pub(crate) use matrix::FilterMatrix;
pub(crate) use overlap_save::{Filters, FrameShape, OverlapSave, portion};
pub(crate) use partitioned::PartitionedConvolver;
pub(crate) use partitioning::Partitioning;
pub(crate) use response::{Loader, Response};
