//! Gives the host the keys that a panel has no use for.
//!
//! The framework hooks the thread's queue, and takes every key for its window out of it. A later
//! hook runs sooner, so ours addresses such a key to the parent first. The host's loop then meets it
//! as if its own window had the focus, and its shortcuts work.

use std::ptr::null_mut;
use std::sync::{Arc, Mutex};

use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    GetFocus, SetFocus, VK_CONTROL, VK_DOWN, VK_ESCAPE, VK_LEFT, VK_MENU, VK_RETURN, VK_SHIFT,
    VK_TAB,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CallNextHookEx, GetParent, HC_ACTION, HHOOK, MSG, PM_REMOVE, SetWindowsHookExW,
    UnhookWindowsHookEx, WH_GETMESSAGE, WM_KEYDOWN, WM_KEYUP, WM_LBUTTONDOWN, WM_MBUTTONDOWN,
    WM_RBUTTONDOWN, WM_SYSKEYDOWN, WM_SYSKEYUP, WM_XBUTTONDOWN,
};

use crate::lock;
use crate::window::keys::KeyUse;
use crate::window::open::Link;

struct Panel {
    window: usize,
    link: Arc<Link>,
    /// The keys whose press the host has had, and whose release it is owed.
    pressed: Vec<u16>,
}

static PANELS: Mutex<Vec<Panel>> = Mutex::new(Vec::new());

pub(super) struct KeyHook {
    window: usize,
    hook: usize,
}

impl KeyHook {
    pub fn new(window: usize, link: &Arc<Link>) -> Self {
        lock(&PANELS).push(Panel {
            window,
            link: link.clone(),
            pressed: Vec::new(),
        });
        // SAFETY: the procedure is one for this kind of hook, which is removed in `drop`.
        let hook = unsafe {
            SetWindowsHookExW(
                WH_GETMESSAGE,
                Some(on_message),
                null_mut(),
                GetCurrentThreadId(),
            )
        };
        Self {
            window,
            hook: hook as usize,
        }
    }
}

impl Drop for KeyHook {
    fn drop(&mut self) {
        // SAFETY: the call checks its handle.
        unsafe { UnhookWindowsHookEx(self.hook as HHOOK) };
        lock(&PANELS).retain(|panel| panel.window != self.window);
    }
}

fn is_used(key: u16, key_use: KeyUse) -> bool {
    match key {
        // Shift, Control and Alt travel with the key that they modify.
        VK_TAB | VK_SHIFT | VK_CONTROL | VK_MENU => true,
        VK_RETURN | VK_ESCAPE | VK_LEFT..=VK_DOWN => key_use >= KeyUse::Navigation,
        _ => key_use == KeyUse::Text,
    }
}

impl Panel {
    fn passes_on(&mut self, key: u16, is_press: bool) -> bool {
        let was_pressed = self.pressed.contains(&key);
        self.pressed.retain(|other| *other != key);
        if !is_press {
            return was_pressed;
        }
        let passes = (self.link.key_use()).is_some_and(|key_use| !is_used(key, key_use));
        self.pressed.extend(passes.then_some(key));
        passes
    }
}

/// The window that is to get `message`.
fn addressee(message: &MSG) -> HWND {
    let (window, key) = (message.hwnd, message.wParam as u16);
    let mut panels = lock(&PANELS);
    let Some(panel) = (panels.iter_mut()).find(|panel| panel.window == window as usize) else {
        return window;
    };
    let is_passed_on = match message.message {
        WM_KEYDOWN | WM_SYSKEYDOWN => panel.passes_on(key, true),
        WM_KEYUP | WM_SYSKEYUP => panel.passes_on(key, false),
        _ => false,
    };
    drop(panels);
    let buttons = [
        WM_LBUTTONDOWN,
        WM_MBUTTONDOWN,
        WM_RBUTTONDOWN,
        WM_XBUTTONDOWN,
    ];
    // SAFETY: the window is ours, and this is its thread.
    unsafe {
        // The framework would take the focus too, but can panic there if no window had it before.
        if buttons.contains(&message.message) && GetFocus() != window {
            SetFocus(window);
        }
        if is_passed_on {
            GetParent(window)
        } else {
            window
        }
    }
}

unsafe extern "system" fn on_message(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: with this code, the last argument is a message that a hook may change.
    unsafe {
        if code == HC_ACTION as i32 && removal & PM_REMOVE as usize != 0 {
            let message = &mut *(message as *mut MSG);
            message.hwnd = addressee(message);
        }
        CallNextHookEx(null_mut(), code, removal, message)
    }
}
