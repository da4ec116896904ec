//! Hands the newest value to the audio thread, and brings used values back to be freed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rtrb::{Consumer, Producer, RingBuffer};

use crate::mailbox::Mailbox;

/// How many used values can wait to be collected.
const RETIRED: usize = 8;
/// Each `send` collects, so the boxes on their way back are its own, the one that it meant to
/// replace, and one that the receiver was emptying at that moment.
const BOXES: usize = 3;

struct Shared<T> {
    /// The receiver takes the value out and returns the box, which it may not free.
    waiting: Mailbox<Option<T>>,
    /// Values that were retired and are not yet collected.
    uncollected: AtomicUsize,
}

/// The two ends of a hand-over to the audio thread.
pub fn handover<T: Send>() -> (Sender<T>, Receiver<T>) {
    let shared = Arc::new(Shared {
        waiting: Mailbox::new(),
        uncollected: AtomicUsize::new(0),
    });
    let (retired_in, retired_out) = RingBuffer::new(RETIRED);
    let (boxes_in, boxes_out) = RingBuffer::new(BOXES);
    let sender = Sender {
        shared: shared.clone(),
        retired: retired_out,
        boxes: boxes_out,
    };
    let receiver = Receiver {
        shared,
        retired: retired_in,
        boxes: boxes_in,
    };
    (sender, receiver)
}

/// The end that allocates and frees.
pub struct Sender<T> {
    shared: Arc<Shared<T>>,
    retired: Consumer<T>,
    boxes: Consumer<Box<Option<T>>>,
}

// SAFETY: no method takes `&self`, so a shared sender gives no access to its rings.
unsafe impl<T: Send> Sync for Sender<T> {}

impl<T> Sender<T> {
    /// Collects, and offers `value`. A value that still waits is dropped.
    pub fn send(&mut self, value: T) {
        self.collect();
        self.shared.waiting.replace(Some(Box::new(Some(value))));
    }

    /// Drops the values that have come back.
    pub fn collect(&mut self) {
        while self.boxes.pop().is_ok() {}
        while let Ok(_value) = self.retired.pop() {
            self.shared.uncollected.fetch_sub(1, Ordering::Release);
        }
    }

    /// Drops the value that waits, if the receiver has not taken it.
    pub fn withdraw(&mut self) {
        self.shared.waiting.take();
    }
}

/// The audio thread's end. It never allocates, frees, locks or spins.
pub struct Receiver<T> {
    shared: Arc<Shared<T>>,
    retired: Producer<T>,
    boxes: Producer<Box<Option<T>>>,
}

// SAFETY: the one method that takes `&self` reads an atomic, and touches neither ring.
unsafe impl<T: Send> Sync for Receiver<T> {}

impl<T> Receiver<T> {
    /// The value that waits, but only if there is room to retire the one that it replaces.
    pub fn take(&mut self) -> Option<T> {
        if !self.can_retire() || self.boxes.is_full() {
            return None;
        }
        let mut boxed = self.shared.waiting.take()?;
        let value = boxed.take();
        std::mem::forget(self.boxes.push(boxed));
        value
    }

    /// Whether there is room for a [`retire`](Self::retire). Only a `retire` takes room away.
    pub fn can_retire(&self) -> bool {
        self.shared.uncollected.load(Ordering::Acquire) < RETIRED
    }

    /// Sends a used value back to be dropped. Without room the value is leaked, since it may not
    /// be freed here.
    pub fn retire(&mut self, value: T) {
        if self.can_retire() {
            self.shared.uncollected.fetch_add(1, Ordering::Relaxed);
            std::mem::forget(self.retired.push(value));
        } else {
            std::mem::forget(value);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;
    use std::thread::{self, ThreadId};

    use super::*;

    /// Tells when it is dropped, and on which thread.
    struct Numbered(usize, mpsc::Sender<(usize, ThreadId)>);

    impl Drop for Numbered {
        fn drop(&mut self) {
            _ = self.1.send((self.0, thread::current().id()));
        }
    }

    #[test]
    fn only_the_newest_value_arrives_and_the_sender_drops_the_others() {
        let (log, drops) = mpsc::channel();
        let dropped = || drops.try_iter().map(|(n, _)| n).collect::<Vec<_>>();
        let (mut sender, mut receiver) = handover();
        sender.send(Numbered(1, log.clone()));
        sender.send(Numbered(2, log.clone()));
        assert_eq!(dropped(), [1]);

        let taken = receiver.take().unwrap();
        assert_eq!(taken.0, 2);
        assert!(receiver.take().is_none());
        receiver.retire(taken);
        assert_eq!(dropped(), []);
        sender.send(Numbered(3, log.clone()));
        assert_eq!(dropped(), [2]);

        sender.withdraw();
        assert!(receiver.take().is_none());
        assert_eq!(dropped(), [3]);

        sender.send(Numbered(4, log.clone()));
        receiver.retire(Numbered(5, log));
        drop((sender, receiver));
        assert_eq!(dropped(), [4, 5]);
    }

    #[test]
    fn a_value_waits_until_there_is_room_to_retire_another() {
        let (mut sender, mut receiver) = handover();
        sender.send(100);
        for used in 0..8 {
            assert!(receiver.can_retire());
            receiver.retire(used);
        }
        assert!(!receiver.can_retire());
        assert_eq!(receiver.take(), None);
        sender.collect();
        assert_eq!(receiver.take(), Some(100));
    }

    #[test]
    fn between_threads_values_arrive_in_order_and_each_is_dropped_once_by_the_sender() {
        const LAST: usize = 50_000;
        let (log, drops) = mpsc::channel();
        let (mut sender, mut receiver) = handover::<Numbered>();
        let mut current = Numbered(0, log.clone());
        let audio = thread::spawn(move || {
            while current.0 != LAST {
                match receiver.take() {
                    Some(next) => {
                        assert!(next.0 > current.0);
                        receiver.retire(std::mem::replace(&mut current, next));
                    }
                    None => thread::yield_now(),
                }
            }
            (receiver, current)
        });
        (1..=LAST).for_each(|n| sender.send(Numbered(n, log.clone())));
        drop((audio.join().unwrap(), sender));

        let mut dropped: Vec<_> = drops.try_iter().collect();
        dropped.sort_by_key(|(n, _)| *n);
        let here = thread::current().id();
        assert!(dropped.into_iter().eq((0..=LAST).map(|n| (n, here))));
    }
}
