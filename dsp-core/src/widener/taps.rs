//! The pairs that are a few taps, a whole number of samples apart: FIR, Level, Mono-safe and Live.
//!
//! Each function takes the input's past, which ends with the current chunk, and the width (0 to
//! 1) at every sample of that chunk.

use super::settings::FULL_DEPTH;
use crate::delay::History;

/// Taps on each side of the centre. The first one left out, J₅(0.9), costs 0.003 dB of flatness.
pub(super) const SIDE_TAPS: usize = 4;
/// Mono-safe is widest at a smaller depth than the others.
const FULL_MONO_SAFE_DEPTH: f32 = 0.75;

/// The width over a chunk.
#[derive(Clone, Copy)]
pub(crate) enum Width<'a> {
    Steady(f32),
    Moving(&'a [f32]),
}

/// Runs `$body` for each `$n` below `$frames`, with `$weights` made from the width at that
/// sample. The loop is written out twice, so that steady weights are worked out only once.
macro_rules! for_each_sample {
    ($n:ident in $frames:expr, $weights:pat = $from_width:ident($width:expr) => $body:block) => {
        match $width {
            Width::Steady(width) => {
                let $weights = $from_width(width);
                for $n in 0..$frames $body
            }
            Width::Moving(widths) => {
                let widths = &widths[..$frames];
                for $n in 0..$frames {
                    let $weights = $from_width(widths[$n]);
                    $body
                }
            }
        }
    };
}

/// J₀(μ) to J₄(μ) for the depth μ that belongs to `width`, by their power series, to 1e-7.
#[inline(always)]
fn bessel_weights(width: f32) -> [f32; SIDE_TAPS + 1] {
    let half = width * (FULL_DEPTH / 2.0) as f32;
    let square = half * half;
    let mut weights = [0.0; SIDE_TAPS + 1];
    let mut leading = 1.0;
    for (order, weight) in weights.iter_mut().enumerate() {
        let term = |k: usize| square * (1.0 / (k * (k + order)) as f32);
        *weight = leading * (1.0 - term(1) * (1.0 - term(2) * (1.0 - term(3) * (1.0 - term(4)))));
        leading *= half * (1.0 / (order + 1) as f32);
    }
    weights
}

/// One channel of the FIR pair, or with `LEVEL` of the level pair. `sign` is 1 for the left
/// channel and -1 for the right.
///
/// Both follow from the Jacobi-Anger expansion: e^(jμ sin θ) has J₋ₘ(μ) at m taps late, while
/// cos(μ cos θ) + sin(μ cos θ) is symmetric, with the signs + + - - + from the centre.
#[inline(always)]
pub(super) fn bessel<const LEVEL: bool>(
    input: &History,
    spacing: usize,
    sign: f32,
    width: Width,
    output: &mut [f32],
) {
    let frames = output.len();
    let early = |m: usize| input.delayed((SIDE_TAPS - m) * spacing, frames);
    let late = |m: usize| input.delayed((SIDE_TAPS + m) * spacing, frames);
    let (centre, early1, early2, early3, early4) =
        (early(0), early(1), early(2), early(3), early(4));
    let (late1, late2, late3, late4) = (late(1), late(2), late(3), late(4));
    for_each_sample!(n in frames, [j0, j1, j2, j3, j4] = bessel_weights(width) => {
        let inner = j2 * (early2[n] + late2[n]);
        let even = j0 * centre[n] + j4 * (early4[n] + late4[n]);
        output[n] = if LEVEL {
            even - inner + sign * (j1 * (early1[n] + late1[n]) - j3 * (early3[n] + late3[n]))
        } else {
            even + inner + sign * (j1 * (early1[n] - late1[n]) + j3 * (early3[n] - late3[n]))
        };
    });
}

/// tan(x) for x up to 0.75, by a Padé approximant good to 1e-6. Unlike `tan`, it vectorises.
#[inline(always)]
fn tangent(x: f32) -> f32 {
    let square = x * x;
    x * (105.0 - 10.0 * square) / (105.0 - square * (45.0 - square))
}

/// Both channels of the Mono-safe pair.
#[inline(always)]
pub(super) fn mono_safe(
    inputs: &[History; 2],
    spacing: usize,
    width: Width,
    [left, right]: [&mut [f32]; 2],
) {
    let frames = left.len();
    let right = &mut right[..frames];
    let both = |delay| {
        [
            inputs[0].delayed(delay, frames),
            inputs[1].delayed(delay, frames),
        ]
    };
    let (early, centre, late) = (both(0), both(spacing), both(2 * spacing));
    // One half makes the mid signal, and one half is in j·sin θ = (e^jθ - e^-jθ) / 2.
    let side_gain = |width| tangent(width * FULL_MONO_SAFE_DEPTH) / 4.0;
    for_each_sample!(n in frames, gain = side_gain(width) => {
        let side = gain * ((early[0][n] + early[1][n]) - (late[0][n] + late[1][n]));
        left[n] = centre[0][n] + side;
        right[n] = centre[1][n] - side;
    });
}

/// The feedback gain of the Live pair.
#[inline(always)]
pub(super) fn live_gain(width: f32) -> f32 {
    tangent(width * (FULL_DEPTH / 2.0) as f32)
}

/// One channel of the Live pair, for a chunk no longer than `spacing`.
#[inline(always)]
pub(crate) fn live(
    input: &History,
    past_output: &mut History,
    spacing: usize,
    sign: f32,
    width: Width,
    output: &mut [f32],
) {
    let frames = output.len();
    let (now, before) = (input.delayed(0, frames), input.delayed(spacing, frames));
    let fed_back = past_output.delayed(spacing - frames, frames);
    for_each_sample!(n in frames, gain = live_gain(width) => {
        output[n] = before[n] + sign * gain * (now[n] - fed_back[n]);
    });
    past_output.push(output, |sample| sample);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_the_maths_library() {
        for width in (0..=100).map(|percent| percent as f32 / 100.0) {
            for (order, weight) in bessel_weights(width).into_iter().enumerate() {
                let expected = libm::jn(order as i32, f64::from(width) * FULL_DEPTH);
                assert!((f64::from(weight) - expected).abs() < 1e-7);
            }
            assert!((tangent(0.75 * width) - (0.75 * width).tan()).abs() < 2e-6);
        }
    }
}
