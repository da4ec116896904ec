//! Reading with a delay of its own for each frame, for blocks that need not be whole ticks.

use std::sync::LazyLock;

use pulp::bytemuck::cast_slice;
use pulp::{Simd, WithSimd};

use super::farrow::{MIN_DELAY, POLYNOMIALS, TAPS, evaluate, fit, fraction_beyond, split};
use super::history::History;
use crate::block::TICK;
use crate::simd::{MAX_LANES, dispatch, load};

/// A history that [`read_each`] can read up to `longest` samples back.
pub(crate) fn history_for(longest: usize) -> History {
    LazyLock::force(&POLYNOMIALS);
    History::new(longest + TICK + TAPS + MAX_LANES)
}

/// Overwrites `block` with the newest frames of `history`, up to a tick of them, each at its own
/// delay. Below [`MIN_DELAY`], where the sinc would need the future, it interpolates in a straight
/// line, and a whole delay is a plain copy. A frame's value does not depend on which others are
/// read with it.
pub(crate) fn read_each(history: &History, delays: &[f64], block: &mut [f32]) {
    dispatch(ReadEach(history, delays, block));
}

struct ReadEach<'a>(&'a History, &'a [f64], &'a mut [f32]);

impl WithSimd for ReadEach<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self(history, delays, block), lanes) = (self, S::F32_LANES);
        let mut end = block.len();
        while end > 0 {
            let (age, delay) = (block.len() - end, delays[end - 1]);
            if delay < MIN_DELAY as f64 || delay.fract() == 0.0 {
                let pair = history.delayed(age + delay as usize, 2);
                end -= 1;
                block[end] = pair[1] + (pair[0] - pair[1]) * delay.fract() as f32;
                continue;
            }
            // One vector takes as many frames before `end` as share their whole delay.
            let (whole, mut fractions, mut frames) = (split(delay).0, [0.0; MAX_LANES], 0);
            while frames < lanes.min(end) {
                let fraction = fraction_beyond(whole, delays[end - 1 - frames]);
                if frames > 0 && fraction.abs() >= 0.5 {
                    break;
                }
                frames += 1;
                fractions[lanes - frames] = fraction as f32;
            }
            let samples = history.delayed(age + whole, TAPS - 1 + lanes);
            let [terms] = fit(simd, &POLYNOMIALS, samples, 0);
            let values = [evaluate(simd, terms, load::<S>(&fractions, 0))];
            block[end - frames..end].copy_from_slice(&cast_slice(&values)[lanes - frames..]);
            end -= frames;
        }
    }
}
