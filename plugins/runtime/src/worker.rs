//! A thread that runs until its owner drops it. Work that ends by itself is a [`Job`](crate::Job).

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// A thread that is asked to stop, and joined, when this is dropped.
pub struct Worker {
    stop: Stop,
    thread: Option<JoinHandle<()>>,
}

/// Tells a worker's thread when to end. Long work checks it often.
#[derive(Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub(crate) fn request(&self) {
        self.0.store(true, Ordering::Release);
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }

    /// Sleeps for `duration`, or until the stop is requested. Returns whether to go on.
    pub fn sleep(&self, duration: Duration) -> bool {
        let start = Instant::now();
        while let Some(left) = duration.checked_sub(start.elapsed())
            && !self.is_requested()
        {
            thread::park_timeout(left);
        }
        !self.is_requested()
    }
}

impl Worker {
    pub fn spawn(name: &str, work: impl FnOnce(Stop) + Send + 'static) -> io::Result<Self> {
        let stop = Stop::default();
        let signal = stop.clone();
        let thread = thread::Builder::new().name(name.into());
        let thread = Some(thread.spawn(move || work(signal))?);
        Ok(Self { stop, thread })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.request();
        if let Some(handle) = self.thread.take() {
            handle.thread().unpark();
            // A panic in the thread has been logged, and must go no further.
            let _ = handle.join();
        }
    }
}
