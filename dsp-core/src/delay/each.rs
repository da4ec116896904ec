//! Reading with a delay of its own for each frame, for blocks that need not be whole ticks.

use std::sync::LazyLock;

use pulp::{Simd, WithSimd};

use super::farrow::{MIN_DELAY, POLYNOMIALS, TAPS, evaluate, fit};
use super::history::History;
use crate::block::TICK;
use crate::simd::{CacheAligned, MAX_LANES, dispatch, load, store};

/// A history that [`read_each`] can read up to `longest` samples back.
pub(crate) fn history_for(longest: usize) -> History {
    LazyLock::force(&POLYNOMIALS);
    History::new(longest.max(MIN_DELAY) + TICK + TAPS + MAX_LANES)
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
        let (len, delays) = (block.len(), &delays[..block.len()]);
        // The vectors end at a frame, so the first ones reach into a margin.
        let wholes = &mut CacheAligned([0; MAX_LANES + TICK]).0;
        let fractions = &mut CacheAligned([0.0; MAX_LANES + TICK]).0;
        let parts = (wholes[MAX_LANES..].iter_mut()).zip(&mut fractions[MAX_LANES..]);
        let mut has_plain = false;
        for ((whole, fraction), &delay) in parts.zip(delays) {
            (*whole, *fraction) = split_in_vectors(delay.max(MIN_DELAY as f64));
            has_plain |= *fraction == -0.5;
        }

        let (values, mut end) = (&mut CacheAligned([0.0; MAX_LANES + TICK]).0, len);
        while end > 0 {
            // One vector takes as many frames before `end` as share their whole delay. The next
            // overwrites its other lanes.
            let (at, whole) = (MAX_LANES + end - lanes, wholes[MAX_LANES + end - 1]);
            let samples = history.delayed(len - end + whole as usize, TAPS - 1 + lanes);
            let [terms] = fit(simd, &POLYNOMIALS, samples, 0);
            let vector = evaluate(simd, terms, load::<S>(fractions, at));
            store::<S>(values, at, vector);
            let others = &wholes[at..at + lanes];
            let frames = if others.iter().fold(0, |bits, other| bits | (other ^ whole)) == 0 {
                lanes
            } else {
                others.iter().rev().take_while(|&&w| w == whole).count()
            };
            end = end.saturating_sub(frames);
        }
        block.copy_from_slice(&values[MAX_LANES..][..len]);

        if has_plain {
            for (age, (sample, delay)) in block.iter_mut().zip(delays).rev().enumerate() {
                if *delay < MIN_DELAY as f64 || delay.fract() == 0.0 {
                    let pair = history.delayed(age + *delay as usize, 2);
                    *sample = pair[1] + (pair[0] - pair[1]) * delay.fract() as f32;
                }
            }
        }
    }
}

/// The whole samples before the filter, and the filter's fraction. A cast to an integer saturates,
/// which keeps the compiler from using vectors. Adding 2⁵² leaves that integer in the low bits.
#[inline(always)]
fn split_in_vectors(delay: f64) -> (u32, f32) {
    let beyond = delay - MIN_DELAY as f64;
    let whole = beyond.floor();
    let bits = (whole + (1u64 << 52) as f64).to_bits();
    (bits as u32, (beyond - whole - 0.5) as f32)
}
