//! What the framework does not do for a window, or does wrongly, on each system.

#[cfg(target_os = "macos")]
mod appkit;
#[cfg(windows)]
mod win32;
#[cfg(target_os = "linux")]
mod x11;

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};

#[cfg(target_os = "macos")]
pub(crate) use appkit::*;
#[cfg(windows)]
pub(crate) use win32::*;
#[cfg(target_os = "linux")]
pub(crate) use x11::*;

/// The system's number for a window.
pub(super) fn id_of(window: &WindowContext) -> usize {
    match window.window_handle().map(|handle| handle.as_raw()) {
        Ok(RawWindowHandle::Xlib(handle)) => handle.window as usize,
        Ok(RawWindowHandle::Win32(handle)) => handle.hwnd.get().cast_unsigned(),
        Ok(RawWindowHandle::AppKit(handle)) => handle.ns_view.addr().get(),
        _ => 0,
    }
}

/// `None` where the framework's own figure holds.
#[cfg(not(windows))]
pub(super) fn scale_of(_: usize) -> Option<f64> {
    None
}

#[cfg(not(target_os = "macos"))]
pub(crate) fn can_open() -> bool {
    true
}
