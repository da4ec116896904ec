//! The nine taps, weighted by Bessel functions, that the FIR and the Level pair have in common.

use super::interface::Chunk;
use super::width::{Width, for_each_sample};
use crate::delay::History;
use crate::widener::settings::FULL_DEPTH;

/// Taps on each side of the centre. The first one left out, J₅(0.9), costs 0.003 dB of flatness.
pub(super) const SIDE_TAPS: usize = 4;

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

/// Both channels of the FIR pair, or with `LEVEL` of the Level pair.
#[inline(always)]
pub(super) fn bessel_pair<const LEVEL: bool>(chunk: Chunk, outputs: [&mut [f32]; 2]) {
    for ((input, output), sign) in chunk.inputs.iter().zip(outputs).zip([1.0, -1.0]) {
        channel::<LEVEL>(input, chunk.spacing, sign, chunk.width, output);
    }
}

/// `sign` is 1 for the left channel and -1 for the right.
///
/// Both pairs follow from the Jacobi-Anger expansion: e^(jμ sin θ) has J₋ₘ(μ) at m taps late, while
/// cos(μ cos θ) + sin(μ cos θ) is symmetric, with the signs + + - - + from the centre.
#[inline(always)]
fn channel<const LEVEL: bool>(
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
        }
    }
}
