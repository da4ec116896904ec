//! A place for one boxed value, which any thread fills or empties with one atomic operation.

use std::marker::PhantomData;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

pub(crate) struct Mailbox<T> {
    /// Null, or a box that the mailbox owns.
    value: AtomicPtr<T>,
    owns: PhantomData<Box<T>>,
}

// SAFETY: a shared mailbox moves whole values between threads, and never lends a reference to one.
unsafe impl<T: Send> Sync for Mailbox<T> {}

impl<T> Mailbox<T> {
    pub fn new() -> Self {
        Self {
            value: AtomicPtr::new(null_mut()),
            owns: PhantomData,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.value.load(Ordering::Relaxed).is_null()
    }

    /// Returns what was there.
    pub fn replace(&self, value: Option<Box<T>>) -> Option<Box<T>> {
        let new = value.map_or(null_mut(), Box::into_raw);
        let old = self.value.swap(new, Ordering::AcqRel);
        // SAFETY: the pointer came from `Box::into_raw`, and the swap gave it to this call alone.
        (!old.is_null()).then(|| unsafe { Box::from_raw(old) })
    }

    pub fn take(&self) -> Option<Box<T>> {
        // Polling an empty mailbox only reads, so its cache line stays shared.
        if self.is_empty() {
            return None;
        }
        self.replace(None)
    }
}

impl<T> Drop for Mailbox<T> {
    fn drop(&mut self) {
        self.take();
    }
}
