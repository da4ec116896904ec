//! The thread that asks for a frame when something has changed and the window can be seen.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::Duration;

use nice_plug_egui::baseview::WindowWaker;

use super::open::Link;
use super::system::NativeWindow;
use crate::{Common, Worker};

const FRAME_TIME: Duration = Duration::from_millis(33);
/// How often a hidden window is looked at.
const HIDDEN_INTERVAL: Duration = Duration::from_millis(200);

/// Which keys the panel has a use for. The others are the host's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum KeyUse {
    /// Only Tab, which goes to the first control.
    Idle,
    /// A control has the focus or a menu is open: the arrows, Enter and Escape too.
    Navigation,
    Text,
}

impl KeyUse {
    pub fn of(context: &egui::Context) -> Self {
        let is_engaged = |memory: &egui::Memory| {
            memory.focused().is_some() || memory.top_modal_layer().is_some()
        };
        if context.text_edit_focused() {
            Self::Text
        } else if context.memory(is_engaged) || context.any_popup_open() {
            Self::Navigation
        } else {
            Self::Idle
        }
    }

    fn load(link: &Link) -> Self {
        [Self::Idle, Self::Navigation, Self::Text][usize::from(link.key_use.load(Relaxed))]
    }
}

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
            // The frame clears this, so a request that gets lost is made again.
            if common.0.wants_frame.load(Acquire) {
                waker.request_redraw();
            }
            // The key that ends an edit is still the edit's, though the panel may be done with it.
            let before = KeyUse::load(&link);
            let key_use = || link.is_embedded.then(|| before.max(KeyUse::load(&link)));
            window.pass_keys_on(FRAME_TIME, &stop, key_use);
        }
        common.0.is_watched.store(false, Relaxed);
    })
}
