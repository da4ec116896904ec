//! Whether there is memory for a room that is within the limits.

use weitfeld_dsp_core::stage::Room;

use crate::memory::{self, OutOfMemory};

const FRAME_BYTES: f64 = size_of::<[f32; 2]>() as f64;

/// The copies of one response that work on it holds at a time. A resampler adds its transforms.
fn working_copies(is_resampled: bool) -> f64 {
    if is_resampled { 12.0 } else { 4.0 }
}

/// For responses of these sample rates and frames, which all end at the highest of the rates.
pub(super) fn check_decoding(sizes: &[(u32, u64)]) -> Result<(), OutOfMemory> {
    let highest = sizes.iter().map(|size| size.0).max().unwrap_or(0);
    let seconds = || {
        sizes
            .iter()
            .map(|&(rate, frames)| frames as f64 / f64::from(rate))
    };
    let copies = working_copies(sizes.iter().any(|size| size.0 != highest));
    let held_s = seconds().sum::<f64>() + copies * seconds().fold(0.0, f64::max);
    memory::check(held_s * f64::from(highest) * FRAME_BYTES)
}

/// Every position gets spectra for the longest response, which take up to twice its samples.
pub(super) fn check_preparing(room: &Room, sample_rate: f64) -> Result<(), OutOfMemory> {
    let (measurements, room_rate) = (room.measurements(), f64::from(room.sample_rate()));
    let longest = measurements.iter().map(|m| m.response()[0].len()).max();
    let frames = longest.unwrap_or(0) as f64;
    let resampled = frames * sample_rate / room_rate;
    let spectra = 2.0 * measurements.len() as f64 * resampled;
    let working = working_copies(sample_rate != room_rate) * frames.max(resampled);
    memory::check((spectra + working) * FRAME_BYTES)
}
