//! A host's window on Windows: a title bar, a strip for its buttons, and the panel's parent.

use std::ptr::{null, null_mut};
use std::sync::Mutex;

use anyhow::{Result, bail, ensure};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, POINT, RECT, WPARAM};
use windows_sys::Win32::Graphics::Gdi::{COLOR_BTNFACE, ClientToScreen, GetSysColorBrush};
use windows_sys::Win32::UI::HiDpi::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

const STRIP_POINTS: f64 = 32.0;
const STYLE: u32 = WS_OVERLAPPEDWINDOW | WS_CLIPCHILDREN | WS_VISIBLE;

/// The virtual keys whose press has come to the host's windows.
pub static KEYS: Mutex<Vec<usize>> = Mutex::new(Vec::new());

unsafe extern "system" fn procedure(window: HWND, message: u32, w: WPARAM, l: LPARAM) -> LRESULT {
    if message == WM_KEYDOWN {
        KEYS.lock().unwrap().push(w);
    }
    // SAFETY: the arguments are Windows' own.
    unsafe { DefWindowProcW(window, message, w, l) }
}

/// Tells Windows in which of its ways the host deals with a screen's scale.
pub fn declare_scaling(name: &str) -> Result<()> {
    let context = match name {
        "system" => DPI_AWARENESS_CONTEXT_SYSTEM_AWARE,
        "monitor" => DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE,
        _ => bail!("the ways of scaling are system and monitor"),
    };
    // SAFETY: it is one of Windows' constants.
    ensure!(unsafe { SetProcessDpiAwarenessContext(context) } != 0);
    Ok(())
}

pub struct Frame {
    top_level: HWND,
    pub parent: HWND,
}

/// Left, top, width and height on the screen.
fn area(corner: POINT, rect: RECT) -> [i32; 4] {
    [
        corner.x,
        corner.y,
        rect.right - rect.left,
        rect.bottom - rect.top,
    ]
}

impl Frame {
    pub fn new() -> Self {
        let name = w!("Weitfeld host");
        // SAFETY: the class is complete, and the strings are static.
        unsafe {
            RegisterClassW(&WNDCLASSW {
                lpfnWndProc: Some(procedure),
                lpszClassName: name,
                hbrBackground: GetSysColorBrush(COLOR_BTNFACE),
                ..Default::default()
            });
            let create = |style, within| {
                CreateWindowExW(
                    0,
                    name,
                    name,
                    style,
                    0,
                    0,
                    400,
                    300,
                    within,
                    null_mut(),
                    null_mut(),
                    null(),
                )
            };
            let top_level = create(STYLE, null_mut());
            let parent = create(WS_CHILD | WS_VISIBLE | WS_CLIPCHILDREN, top_level);
            Self { top_level, parent }
        }
    }

    pub fn scale(&self) -> f64 {
        // SAFETY: here and below, the windows are alive, and the calls fill in plain data.
        f64::from(unsafe { GetDpiForWindow(self.top_level) }) / 96.0
    }

    pub fn make_room(&self, size: [u32; 2]) {
        let ([width, height], strip) =
            (size.map(|n| n as i32), (STRIP_POINTS * self.scale()) as i32);
        let mut rect = RECT {
            right: width,
            bottom: height + strip,
            ..Default::default()
        };
        // SAFETY: as above.
        unsafe {
            AdjustWindowRectExForDpi(&mut rect, STYLE, 0, 0, GetDpiForWindow(self.top_level));
            let [_, _, outer_width, outer_height] = area(POINT::default(), rect);
            MoveWindow(self.top_level, 0, 0, outer_width, outer_height, 1);
            MoveWindow(self.parent, 0, strip, width, height, 1);
        }
    }

    pub fn panel(&self) -> HWND {
        // SAFETY: as above.
        unsafe { GetWindow(self.parent, GW_CHILD) }
    }

    /// Those of the panel, of its parent, and of the whole window.
    pub fn areas(&self) -> [[i32; 4]; 3] {
        [self.panel(), self.parent, self.top_level].map(|window| {
            let (mut corner, mut rect) = Default::default();
            // SAFETY: as above.
            unsafe {
                ClientToScreen(window, &mut corner);
                GetWindowRect(window, &mut rect);
            }
            match window == self.top_level {
                true => area(
                    POINT {
                        x: rect.left,
                        y: rect.top,
                    },
                    rect,
                ),
                false => area(corner, rect),
            }
        })
    }

    pub fn set_minimised(&self, is_minimised: bool) {
        // SAFETY: as above.
        unsafe {
            ShowWindow(
                self.top_level,
                if is_minimised {
                    SW_MINIMIZE
                } else {
                    SW_RESTORE
                },
            )
        };
    }
}
