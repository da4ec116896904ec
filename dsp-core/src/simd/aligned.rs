//! Memory laid out for vectors, and fetched ahead of time.

use std::ops::{Deref, DerefMut};

const CACHE_LINE_BYTES: usize = 64;

/// Asks for as much memory as `data` takes, `ahead_bytes` further on. The processor's own
/// prefetcher starts afresh at every page, and misses short runs altogether.
#[inline(always)]
pub(crate) fn prefetch<T>(data: &T, ahead_bytes: usize) {
    prefetch_to::<T, true>(data, ahead_bytes);
}

/// As [`prefetch`], but into the second cache, which can wait for many more lines at once. That
/// suits long streams from main memory.
#[inline(always)]
pub(crate) fn prefetch_stream<T>(data: &T, ahead_bytes: usize) {
    prefetch_to::<T, false>(data, ahead_bytes);
}

#[inline(always)]
fn prefetch_to<T, const FIRST_CACHE: bool>(data: &T, ahead_bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of::<T>().div_ceil(CACHE_LINE_BYTES) {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        let address = std::ptr::from_ref(data).cast::<i8>();
        let address = address
            .wrapping_add(ahead_bytes)
            .wrapping_add(CACHE_LINE_BYTES * line);
        // SAFETY: a prefetch reads nothing that the program can see, and no address makes it fault.
        unsafe {
            if FIRST_CACHE {
                _mm_prefetch::<_MM_HINT_T0>(address);
            } else {
                _mm_prefetch::<_MM_HINT_T1>(address);
            }
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (data, ahead_bytes);
}

/// A value of fixed size that starts on a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct CacheAligned<T>(pub T);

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

impl<T: Copy + Default> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        let mut clone = Self::zeroed(self.len);
        clone.copy_from_slice(self);
        clone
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
mod tests {
    use super::*;

    #[test]
    fn buffers_start_on_a_cache_line() {
        for len in [1, 7, 100_000] {
            let buffer = Aligned::<f32>::zeroed(len);
            assert_eq!((buffer.as_ptr().addr() % 64, buffer.len()), (0, len));
        }
    }
}
