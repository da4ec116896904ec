//! The message loop that a host on Windows runs on its main thread.

use std::ptr::null_mut;

use windows_sys::Win32::UI::WindowsAndMessaging::{
    DispatchMessageW, MSG, PM_REMOVE, PeekMessageW, TranslateMessage, WM_PAINT,
};

/// Stops after a frame, because a panel that is slow to draw always has the next one waiting.
pub(super) fn dispatch() {
    let mut message = MSG::default();
    // SAFETY: the message is filled in by the first call, and passed on as it is.
    unsafe {
        while message.message != WM_PAINT
            && PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0
        {
            TranslateMessage(&message);
            DispatchMessageW(&message);
        }
    }
}
