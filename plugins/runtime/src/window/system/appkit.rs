//! A window on macOS.

use std::sync::Arc;
use std::time::Duration;

use nice_plug::editor::dpi::NativeSize;
use nice_plug::prelude::ParentWindowHandle;
use objc2::{ClassType, MainThreadMarker, sel};
use objc2_app_kit::{NSScreen, NSView};

use crate::Stop;
use crate::window::geometry::Screen;
use crate::window::open::Link;

/// The framework draws by a call that came with macOS 14, and without it would end the host.
pub(crate) fn can_open() -> bool {
    NSView::class().responds_to(sel!(displayLinkWithTarget:selector:))
}

/// macOS never unloads a library that has thread-local values, as this one does.
pub(crate) fn pin_libraries() {}

/// Hosts count in points here, so their scale does not matter. The main screen is the one with
/// the keyboard's focus, which is where a new window opens.
pub(in crate::window) fn screen_of(_: Option<ParentWindowHandle>, _: Option<f64>) -> Screen {
    let main = MainThreadMarker::new().and_then(NSScreen::mainScreen);
    main.map_or(Screen::UNKNOWN, |screen| {
        let size = screen.visibleFrame().size;
        Screen {
            work_area: Some(NativeSize::new(size.width as u32, size.height as u32)),
            scale: screen.backingScaleFactor(),
        }
    })
}

pub(in crate::window) struct NativeWindow;

impl NativeWindow {
    pub fn of(_: usize, _: &Arc<Link>) -> Self {
        Self
    }

    /// Only the main thread may ask a view, so no more is known than the host says.
    pub fn is_visible(&mut self) -> bool {
        true
    }

    pub fn wait(&mut self, time: Duration, stop: &Stop) {
        stop.sleep(time);
    }
}
