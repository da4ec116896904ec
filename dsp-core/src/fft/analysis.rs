//! A window and a peak finder.

use std::f32::consts::PI;

/// The offset from the middle sample and the height of the parabola's peak through three samples.
pub(crate) fn parabola_peak([before, at, after]: [f32; 3]) -> (f32, f32) {
    let curvature = 2.0 * at - before - after;
    if curvature <= 0.0 || at < before.max(after) {
        return (0.0, at);
    }
    let offset = 0.5 * (after - before) / curvature;
    (offset, at + 0.25 * (after - before) * offset)
}

/// The squares of a sine window's overlapping halves add up to 1, so every sample counts alike.
pub(crate) fn sine_window(size: usize) -> Vec<f32> {
    let value = |n| (PI * (n as f32 + 0.5) / size as f32).sin();
    (0..size).map(value).collect()
}
