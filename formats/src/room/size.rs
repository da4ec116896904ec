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

/// A response's spectra take up to twice the longest one's samples, and three times its own.
pub(super) fn check_preparing(room: &Room, sample_rate: f64) -> Result<(), OutOfMemory> {
    let (measurements, room_rate) = (room.measurements(), f64::from(room.sample_rate()));
    let lengths = || measurements.iter().map(|m| m.response()[0].len() as f64);
    let (frames, ratio) = (lengths().fold(0.0, f64::max), sample_rate / room_rate);
    let resampled = frames * ratio;
    let spectra: f64 = lengths()
        .map(|own| (3.0 * own).min(2.0 * frames) * ratio)
        .sum();
    let working = working_copies(sample_rate != room_rate) * frames.max(resampled);
    memory::check((spectra + working) * FRAME_BYTES)
}
