//! What Windows and macOS tell of a window.

use std::time::Duration;

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};

use super::watcher::KeyUse;
use crate::Stop;

pub(super) fn id_of(window: &WindowContext) -> usize {
    match window.window_handle().map(|handle| handle.as_raw()) {
        Ok(RawWindowHandle::Win32(handle)) => handle.hwnd.get().cast_unsigned(),
        Ok(RawWindowHandle::AppKit(handle)) => handle.ns_view.addr().get(),
        _ => 0,
    }
}

/// A window runs on the host's own thread here, so no thread can outlive the library.
pub(crate) fn pin_libraries() {}

/// It is the host's own, and there is nothing to wait for.
pub(super) struct WindowThread;

impl WindowThread {
    pub fn current() -> Self {
        Self
    }

    pub fn wait_for_end(&self) {}
}

pub(super) struct NativeWindow;

impl NativeWindow {
    pub fn of(_: &WindowContext) -> Self {
        Self
    }

    /// Only what the host says of it is known.
    pub fn is_visible(&mut self) -> bool {
        true
    }

    /// Only waits, since the framework hands unused keys back by itself.
    pub fn pass_keys_on(&mut self, time: Duration, stop: &Stop, _: impl Fn() -> Option<KeyUse>) {
        stop.sleep(time);
    }
}
