//! A window on Windows.

mod dialog;
mod keys;

use std::ptr::null_mut;
use std::sync::Arc;
use std::time::Duration;

use nice_plug::editor::dpi::NativeSize;
use nice_plug::prelude::ParentWindowHandle;
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::Graphics::Gdi::{
    GetMonitorInfoW, MONITOR_DEFAULTTOPRIMARY, MONITORINFO, MonitorFromWindow,
};
use windows_sys::Win32::System::LibraryLoader::{
    GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW,
};
use windows_sys::Win32::UI::HiDpi::{
    DPI_AWARENESS_PER_MONITOR_AWARE, GetAwarenessFromDpiAwarenessContext, GetDpiForSystem,
    GetDpiForWindow, GetThreadDpiAwarenessContext,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    GA_ROOT, GetAncestor, IsIconic, IsWindowVisible, USER_DEFAULT_SCREEN_DPI,
};

pub(in crate::window) use dialog::offer_file_dialog;

use self::keys::KeyHook;
use crate::Stop;
use crate::window::geometry::Screen;
use crate::window::open::Link;

/// Keeps this plugin loaded for good, since a file dialog's thread may outlast the last instance.
pub(crate) fn pin_libraries() {
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: the address lies in this library, and is not read.
    unsafe { GetModuleHandleExW(flags, pin_libraries as *const u16, &mut null_mut()) };
}

fn scale_of_dpi(dpi: u32) -> f64 {
    f64::from(dpi) / f64::from(USER_DEFAULT_SCREEN_DPI)
}

/// The framework's figure is wrong in some hosts, and does not follow a host's window to another
/// monitor.
pub(in crate::window) fn scale_of(window: usize) -> Option<f64> {
    // SAFETY: the call checks its handle.
    let dpi = unsafe { GetDpiForWindow(window as HWND) };
    (dpi != 0).then(|| scale_of_dpi(dpi))
}

pub(in crate::window) fn screen_of(
    parent: Option<ParentWindowHandle>,
    host_scale: Option<f64>,
) -> Screen {
    let parent = match parent {
        Some(ParentWindowHandle::Win32Hwnd(parent)) => parent.get() as HWND,
        _ => null_mut(),
    };
    let mut monitor = MONITORINFO {
        cbSize: size_of::<MONITORINFO>() as u32,
        ..Default::default()
    };
    // SAFETY: these calls check their handles, and the structure states its size.
    unsafe {
        let handle = MonitorFromWindow(parent, MONITOR_DEFAULTTOPRIMARY);
        let area = (GetMonitorInfoW(handle, &mut monitor) != 0).then_some(monitor.rcWork);
        let scales_by_monitor = GetAwarenessFromDpiAwarenessContext(GetThreadDpiAwarenessContext())
            == DPI_AWARENESS_PER_MONITOR_AWARE;
        let scale = scale_of(parent as usize).or(host_scale.filter(|_| scales_by_monitor));
        let scale = scale.unwrap_or_else(|| scale_of_dpi(GetDpiForSystem()));
        let work_area = area.map(|area| {
            NativeSize::new(
                area.right.abs_diff(area.left),
                area.bottom.abs_diff(area.top),
            )
        });
        Screen { work_area, scale }
    }
}

/// It is made on the window's thread.
pub(in crate::window) struct NativeWindow {
    id: usize,
    _keys: KeyHook,
}

impl NativeWindow {
    pub fn of(id: usize, link: &Arc<Link>) -> Self {
        Self {
            id,
            _keys: KeyHook::new(id, link),
        }
    }

    pub fn is_visible(&mut self) -> bool {
        let window = self.id as HWND;
        // SAFETY: these calls check their handle. They send no message, so the main thread may be
        // waiting for this one.
        unsafe { IsWindowVisible(window) != 0 && IsIconic(GetAncestor(window, GA_ROOT)) == 0 }
    }

    pub fn wait(&mut self, time: Duration, stop: &Stop) {
        stop.sleep(time);
    }
}
