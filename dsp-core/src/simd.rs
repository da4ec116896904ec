//! SIMD, chosen at run time: AVX-512, AVX2 with FMA, NEON, or portable code.
//!
//! A kernel is either a closure that the compiler vectorises, or a [`pulp::WithSimd`] that names
//! its vectors. Both must be `#[inline(always)]`, as must all that they call: only inlined code
//! is compiled for the chosen instructions.

use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

use pulp::{Arch, WithSimd};

/// Runs `kernel` with the best instructions that this processor has.
#[inline(always)]
pub(crate) fn dispatch<K: WithSimd>(kernel: K) -> K::Output {
    static BEST: LazyLock<Arch> = LazyLock::new(Arch::new);
    #[cfg(test)]
    if let Some(path) = paths::FORCED.get() {
        return path.dispatch(kernel);
    }
    BEST.dispatch(kernel)
}

/// [`dispatch`] for a closure. The bound makes the compiler treat it as `FnOnce`; any other
/// closure is called through a shim that is not inlined, and so is compiled without the vectors.
#[inline(always)]
pub(crate) fn vectorised<T>(kernel: impl FnOnce() -> T) -> T {
    dispatch(kernel)
}

/// The floats in one vector of the chosen instructions.
pub(crate) fn lanes() -> usize {
    struct Lanes;
    impl WithSimd for Lanes {
        type Output = usize;
        fn with_simd<S: pulp::Simd>(self, _: S) -> usize {
            S::F32_LANES
        }
    }
    dispatch(Lanes)
}

/// `sum += samples`, over the shorter of the two, for use within a kernel.
#[inline(always)]
pub(crate) fn add(sum: &mut [f32], samples: &[f32]) {
    for (sum, sample) in sum.iter_mut().zip(samples) {
        *sum += sample;
    }
}

/// `sum += gain * samples`, over the shorter of the two.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f32], samples: &[f32], gain: f32) {
    vectorised(
        #[inline(always)]
        || {
            for (sum, sample) in sum.iter_mut().zip(samples) {
                *sum += gain * sample;
            }
        },
    );
}

const CACHE_LINE_BYTES: usize = 64;

/// Asks for as much memory as `data` takes, `ahead_bytes` further on. The processor's own
/// prefetcher starts afresh at every page, and misses short runs altogether.
#[inline(always)]
pub(crate) fn prefetch<T>(data: &T, ahead_bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of::<T>().div_ceil(CACHE_LINE_BYTES) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = std::ptr::from_ref(data).cast::<i8>();
        let address = address
            .wrapping_add(ahead_bytes)
            .wrapping_add(CACHE_LINE_BYTES * line);
        // SAFETY: a prefetch reads nothing that the program can see, and no address makes it fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (data, ahead_bytes);
}

/// A zeroed buffer that starts on a cache line, so that no vector straddles two.
pub(crate) struct Aligned<T> {
    storage: Vec<T>,
    start: usize,
    len: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn zeroed(len: usize) -> Self {
        let spare = CACHE_LINE_BYTES / size_of::<T>();
        // Hiding the zero makes this write every page now. Otherwise the system maps each page
        // at its first use, which would be on the audio thread.
        let mut storage = Vec::with_capacity(len + spare);
        storage.resize(len + spare, std::hint::black_box(T::default()));
        let start = storage.as_ptr().align_offset(CACHE_LINE_BYTES).min(spare);
        Self {
            storage,
            start,
            len,
        }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];
    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..][..self.len]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..][..self.len]
    }
}

#[cfg(test)]
pub(crate) use paths::assert_paths_agree;

#[cfg(test)]
mod paths {
    use std::cell::Cell;

    use pulp::Arch;

    thread_local! {
        pub static FORCED: Cell<Option<Arch>> = const { Cell::new(None) };
    }

    /// Calls `render` once on every path that this processor can run. Each result must equal the
    /// portable one to within `tolerance` times its peak.
    #[track_caller]
    pub(crate) fn assert_paths_agree(tolerance: f32, mut render: impl FnMut() -> Vec<f32>) {
        let mut on = |path| {
            FORCED.set(Some(path));
            let output = render();
            FORCED.set(None);
            output
        };
        let portable = on(Arch::Scalar);
        let peak = portable.iter().fold(0.0, |peak, x| x.abs().max(peak));
        assert!(peak > 0.0, "silence proves nothing");
        #[cfg(target_arch = "x86_64")]
        let paths = [
            pulp::x86::V3::try_new().map(Arch::V3),
            pulp::x86::V4::try_new().map(Arch::V4),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let paths = [Some(Arch::new())];
        for path in paths.into_iter().flatten() {
            let output = on(path);
            assert_eq!(output.len(), portable.len());
            for (index, (a, b)) in output.iter().zip(&portable).enumerate() {
                assert!(
                    (a - b).abs() <= tolerance * peak,
                    "{path:?} gives {a} for {b} at {index}"
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaled_sums_are_right_on_every_path() {
        assert_paths_agree(0.0, || {
            let ramp: Vec<f32> = (0..77).map(|n| n as f32).collect();
            let mut sum = vec![1.0; 77];
            add_scaled(&mut sum, &ramp, 0.5);
            assert_eq!(sum[76], 39.0);
            sum
        });
    }

    #[test]
    fn buffers_start_on_a_cache_line() {
        for len in [1, 7, 100_000] {
            let buffer = Aligned::<f32>::zeroed(len);
            assert_eq!((buffer.as_ptr().addr() % 64, buffer.len()), (0, len));
        }
    }
}
