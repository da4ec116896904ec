//! What a listener hears of a signal's direction, width and envelopment.
//!
//! Meters allocate and work in bursts, so they belong on a background thread.
//!
//! ```
//! use weitfeld_dsp_core::{metrics::WidthMeter, noise::Noise};
//!
//! let mut noise = Noise::new(1);
//! let mono: Vec<f32> = (0..48_000).map(|_| noise.pink()).collect();
//! let mut meter = WidthMeter::stereo(30.0, 48_000.0)?;
//! meter.process(&[&mono, &mono]);
//! assert!(meter.finish().is_some_and(|width| width.iacc_e3 > Some(0.99)));
//! # Ok::<(), weitfeld_dsp_core::UnsupportedRate>(())
//! ```

mod alignment;
mod analyzer;
mod averaging;
mod cochlea;
mod decimator;
mod energy_vector;
mod field;
mod framer;
mod hearing;
mod interaural;
mod localiser;
mod metric;
mod octaves;
mod passage;
mod reference;
mod report;
mod setup;
#[cfg(test)]
mod signals;
mod spectra;
mod sums;
#[cfg(test)]
mod tests;
mod width;
mod width_meter;

pub use alignment::time_offset_s;
pub use analyzer::{Analyzer, AnalyzerError};
pub use cochlea::FRAME_STEP_S;
pub use energy_vector::EnergyVector;
pub use hearing::Frame;
pub use metric::Metric;
pub use octaves::OCTAVES_HZ;
pub use passage::{Follower, Passage};
pub use reference::AngleDifference;
pub use report::Report;
pub use setup::Setup;
pub use width::{Band, Width};
pub use width_meter::WidthMeter;

/// All that a meter does to the audio that passes through it: NaN and infinity become silence, and
/// every other sample keeps its bits.
pub fn mute_non_finite(samples: &mut [f32]) {
    for sample in samples {
        *sample = if sample.is_finite() { *sample } else { 0.0 };
    }
}
