//! What keeps floating-point audio safe: finite samples, no denormals, sample rates in range.

use std::marker::PhantomData;

/// The largest magnitude that enters an engine (+120 dBFS), so that no filter can overflow.
const LOUDEST: f32 = 1e6;

/// Turns NaN and infinity into silence, and limits what is absurdly large.
#[inline]
pub(crate) fn sanitize(sample: f32) -> f32 {
    if sample.is_finite() {
        sample.clamp(-LOUDEST, LOUDEST)
    } else {
        0.0
    }
}

/// The amplitude factor for a level in decibels.
pub(crate) fn db_to_gain(level_db: f64) -> f64 {
    10f64.powf(level_db / 20.0)
}

/// A sample rate that the engines do not run at.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("a sample rate of {0} Hz is outside the supported {low} to {high} Hz", low = Self::SUPPORTED_HZ.start(), high = Self::SUPPORTED_HZ.end())]
pub struct UnsupportedRate(f64);

impl UnsupportedRate {
    /// The rates that they do run at.
    pub const SUPPORTED_HZ: std::ops::RangeInclusive<u32> = 8_000..=384_000;
}

/// Passes on a rate that the engines run at.
pub(crate) fn check_rate(sample_rate: f64) -> Result<f64, UnsupportedRate> {
    let (lowest, highest) = UnsupportedRate::SUPPORTED_HZ.into_inner();
    if (f64::from(lowest)..=f64::from(highest)).contains(&sample_rate) {
        Ok(sample_rate)
    } else {
        Err(UnsupportedRate(sample_rate))
    }
}

/// Flushes denormal numbers to zero on this thread until dropped.
///
/// A decaying filter otherwise spends its silence on numbers that cost many times more to
/// multiply. Every engine holds one while it processes, on whichever thread that is.
pub(crate) struct FlushDenormals {
    previous: control::Word,
    _this_thread_only: PhantomData<*const ()>,
}

impl FlushDenormals {
    #[inline]
    pub fn new() -> Self {
        let previous = control::read();
        if previous & control::FLUSH != control::FLUSH {
            control::write(previous | control::FLUSH);
        }
        Self {
            previous,
            _this_thread_only: PhantomData,
        }
    }
}

impl Drop for FlushDenormals {
    #[inline]
    fn drop(&mut self) {
        if self.previous & control::FLUSH != control::FLUSH {
            control::write(self.previous);
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod control {
    use std::arch::asm;

    pub type Word = u32;
    /// MXCSR's flush-to-zero and denormals-are-zero bits.
    pub const FLUSH: Word = 0x8040;

    #[inline]
    pub fn read() -> Word {
        let mut word = 0;
        // SAFETY: stores four bytes to a local of that size.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word
    }

    #[inline]
    pub fn write(word: Word) {
        // SAFETY: the word differs from one just read only in how denormals are treated.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub type Word = u64;
    /// FPCR's flush-to-zero bit.
    pub const FLUSH: Word = 1 << 24;

    #[inline]
    pub fn read() -> Word {
        let word;
        // SAFETY: reads a register that user code may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    #[inline]
    pub fn write(word: Word) {
        // SAFETY: the word differs from one just read only in how denormals are treated.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub type Word = u32;
    pub const FLUSH: Word = 0;

    pub fn read() -> Word {
        0
    }

    pub fn write(_: Word) {}
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    #[test]
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    fn denormals_vanish_only_while_the_guard_lives() {
        let halve_smallest = || black_box(black_box(f32::MIN_POSITIVE) * 0.5).to_bits();
        let guard = FlushDenormals::new();
        assert_eq!(halve_smallest(), 0);
        drop(guard);
        assert_ne!(halve_smallest(), 0);
    }

    #[test]
    fn only_unusable_samples_are_changed() {
        let input = [f32::NAN, f32::NEG_INFINITY, f32::MAX, -0.25];
        assert_eq!(input.map(sanitize), [0.0, 0.0, 1e6, -0.25]);
    }
}
