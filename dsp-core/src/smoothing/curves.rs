//! The curves of crossfades.

use std::f64::consts::PI;

/// Rises from 0 at `x` = 0 to 1 at `x` = 1, with no corner at either end.
pub(crate) fn smoothstep(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

pub(crate) fn lerp(from: f64, to: f64, fraction: f64) -> f64 {
    from + fraction * (to - from)
}

/// Rises from 0 at `start` to 1 at `end`.
pub(crate) fn raised_cosine(at: f64, start: f64, end: f64) -> f32 {
    if at <= start {
        0.0
    } else if at >= end {
        1.0
    } else {
        (0.5 - 0.5 * (PI * (at - start) / (end - start)).cos()) as f32
    }
}
