//! The host's hold on an open window, which closes it safely.
//!
//! On X11 a window has a thread, and the framework does not always wait for it when the window
//! closes. The host then destroys the parent window or unloads a library under that thread, and
//! crashes. So closing waits for the thread here, and the libraries are never unloaded.

use std::cell::RefCell;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use nice_plug::editor::EditorHandle;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::prelude::ParentWindowHandle;
use nice_plug_egui::{EguiEditorHandle, baseview};

/// After this, a window's thread is taken to be stuck, and the host is let go.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// Goes to the window's thread.
pub(super) struct ThreadToken(#[expect(dead_code, reason = "only its end is of use")] Sender<()>);

impl ThreadToken {
    /// Keeps the token until this thread ends. Elsewhere than on X11 it is the host's own thread.
    pub fn hold(self) {
        thread_local!(static HELD: RefCell<Option<ThreadToken>> = const { RefCell::new(None) });
        if cfg!(target_os = "linux") {
            HELD.set(Some(self));
        }
    }
}

/// When dropped, waits until its token is gone.
pub(super) struct ThreadEnd(Receiver<()>);

impl Drop for ThreadEnd {
    fn drop(&mut self) {
        let _ = self.0.recv_timeout(LONGEST_WAIT);
    }
}

pub(super) fn thread_watch() -> (ThreadToken, ThreadEnd) {
    let (sender, receiver) = mpsc::channel();
    (ThreadToken(sender), ThreadEnd(receiver))
}

/// Keeps this plugin, and the libraries that its window has opened, loaded for good.
#[cfg(target_os = "linux")]
pub(super) fn pin_libraries() {
    // SAFETY: a zeroed `Dl_info` is valid, and `dladdr` fills it in or leaves it. With
    // `RTLD_NOLOAD`, `dlopen` runs no code and only marks a library that is there already.
    unsafe {
        let mut own: libc::Dl_info = std::mem::zeroed();
        libc::dladdr(pin_libraries as *const libc::c_void, &mut own);
        let opened = [
            c"libGL.so.1",
            c"libEGL.so.1",
            c"libX11.so.6",
            c"libX11-xcb.so.1",
        ];
        for name in opened
            .map(|name| name.as_ptr())
            .into_iter()
            .chain([own.dli_fname])
        {
            libc::dlopen(
                name,
                libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE,
            );
        }
    }
}

/// An open window. Its fields are dropped in this order.
pub struct PanelWindow {
    pub(super) window: baseview::Window,
    pub(super) _thread_end: ThreadEnd,
}

/// The framework's handle, for a [`PanelWindow`].
pub struct PanelHandle(pub(super) EguiEditorHandle);

type Outcome = Result<(), baseview::Error>;

impl EditorHandle for PanelHandle {
    type Window = PanelWindow;
    type Error = baseview::Error;

    fn run_until_closed(open: PanelWindow) -> Outcome {
        EguiEditorHandle::run_until_closed(open.window)
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &PanelWindow) -> Outcome {
        self.0.set_parent(parent, &open.window)
    }

    fn show(&self, open: &PanelWindow) -> Outcome {
        self.0.show(&open.window)
    }

    fn hide(&self, open: &PanelWindow) -> Outcome {
        self.0.hide(&open.window)
    }

    fn set_size(&self, size: NativeSize<u32>, open: &PanelWindow) -> Outcome {
        self.0.set_size(size, &open.window)
    }

    fn adjust_size(&self, size: NativeSize<u32>, open: &PanelWindow) -> Option<NativeSize<u32>> {
        self.0.adjust_size(size, &open.window)
    }

    fn set_fallback_scale_factor(&self, factor: f64, open: &PanelWindow) -> Outcome {
        self.0.set_fallback_scale_factor(factor, &open.window)
    }

    fn host_main_thread_callback(&self, open: &PanelWindow) {
        self.0.host_main_thread_callback(&open.window);
    }

    // A panel reads its parameters in every frame, and needs no word of a change.
    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
