//! The thread that asks for a frame when something has changed and the window can be seen.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::{Duration, Instant};

use nice_plug_egui::baseview::WindowWaker;

use super::open::Link;
use super::system::NativeWindow;
use crate::{Common, Worker, lock};

const FRAME_TIME: Duration = Duration::from_millis(33);
/// How often a hidden window is looked at.
const HIDDEN_INTERVAL: Duration = Duration::from_millis(200);

pub(super) fn spawn(
    common: Common,
    link: Arc<Link>,
    window: NativeWindow,
    waker: WindowWaker,
) -> io::Result<Worker> {
    Worker::spawn("weitfeld-window", move |stop| {
        let mut window = window;
        while !stop.is_requested() {
            let is_visible = !link.is_hidden.load(Relaxed) && window.is_visible();
            let was_visible = common.0.is_watched.swap(is_visible, Relaxed);
            if !is_visible {
                stop.sleep(HIDDEN_INTERVAL);
                continue;
            }
            if !was_visible {
                common.redraw();
            }
            // The frame clears both, so a request that gets lost is made again.
            let is_due = lock(&link.next_frame).is_some_and(|time| time <= Instant::now());
            if is_due || common.0.wants_frame.load(Acquire) {
                waker.request_redraw();
            }
            window.wait(FRAME_TIME, &stop);
        }
        common.0.is_watched.store(false, Relaxed);
    })
}
