//! The main thread's hold on an open window.

use std::error::Error;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use nice_plug::editor::dpi::{LogicalSize, NativeSize, Size};
use nice_plug::prelude::ParentWindowHandle;
use nice_plug_egui::{EguiWindow, EguiWindowSettings, baseview};

use super::app::App;
use super::keys::KeyUse;
use super::{PanelEditor, SMALLEST_SIZE, ZOOMS, system};
use crate::{Job, lock};

/// Time enough for a host to lay its window out.
const SOON: Duration = Duration::from_millis(100);
/// The framework's timer for frames is not used: the watcher asks for them.
const NEVER: Duration = Duration::from_secs(86_400);

/// A size that the panel wants, and the one to go back to if the host refuses.
#[derive(Clone, Copy)]
pub(super) struct Resize {
    pub to: NativeSize<u32>,
    pub from: NativeSize<u32>,
}

/// What the main thread, the frames and the watcher share.
pub(super) struct Link {
    pub is_embedded: bool,
    pub is_hidden: AtomicBool,
    /// While it is, the host will ask for the new size, and need not be told.
    pub is_rescaled_by_host: AtomicBool,
    pub key_use: Mutex<KeyUse>,
    /// When egui wants to be drawn again.
    pub next_frame: Mutex<Option<Instant>>,
    /// Elsewhere a window runs on the host's own thread.
    #[cfg(target_os = "linux")]
    pub thread: std::sync::OnceLock<system::WindowThread>,
    resize: Mutex<Option<Resize>>,
    /// Has [`PanelWindow::serve`] called soon.
    call_main_thread: Box<dyn Fn() + Send + Sync>,
}

impl Link {
    /// `None` where there is no host to take the other keys.
    #[cfg(not(target_os = "macos"))]
    pub fn key_use(&self) -> Option<KeyUse> {
        self.is_embedded.then(|| *lock(&self.key_use))
    }

    pub fn ask_host(&self, resize: Resize) {
        lock(&self.resize).get_or_insert(resize).to = resize.to;
        (self.call_main_thread)();
    }
}

/// When dropped, waits for the window's thread, and lets the editor open another window.
struct Closing {
    #[cfg(target_os = "linux")]
    link: Arc<Link>,
    editor: PanelEditor,
}

impl Drop for Closing {
    fn drop(&mut self) {
        #[cfg(target_os = "linux")]
        (self.link.thread.get()).inspect(|thread| thread.wait_for_end());
        self.editor.common.0.has_window.store(false, Relaxed);
    }
}

/// Dropping it closes the window. Its fields are dropped in this order.
pub struct PanelWindow {
    reminder: Job,
    window: baseview::Window,
    parent: Option<ParentWindowHandle>,
    editor: PanelEditor,
    link: Arc<Link>,
    _closing: Closing,
}

impl PanelEditor {
    /// Shows the panel in a window of its own, until the user closes that. It is for a program of
    /// ours, and not for a plugin.
    pub fn run_alone(&self) -> Result<(), Box<dyn Error>> {
        static SHARPEN: std::sync::Once = std::sync::Once::new();
        // SAFETY: the program has no other windows. This has Windows leave the scaling to us.
        SHARPEN.call_once(|| unsafe { baseview::assume_standalone_in_process() });
        Ok(self.open(None, None, || ())?.run_until_closed()?)
    }

    pub(crate) fn open(
        &self,
        parent: Option<ParentWindowHandle>,
        host_scale: Option<f64>,
        call_main_thread: impl Fn() + Send + Sync + 'static,
    ) -> Result<PanelWindow, Box<dyn Error>> {
        if !system::can_open() {
            return Err("it needs macOS 14 or later".into());
        }
        self.find_screen(parent, host_scale);
        if self.common.0.has_window.swap(true, Relaxed) {
            return Err("the panel is open already".into());
        }
        let link = Arc::new(Link {
            is_embedded: parent.is_some(),
            is_hidden: AtomicBool::new(false),
            is_rescaled_by_host: AtomicBool::new(false),
            key_use: Mutex::default(),
            next_frame: Mutex::default(),
            #[cfg(target_os = "linux")]
            thread: Default::default(),
            resize: Mutex::default(),
            call_main_thread: Box::new(call_main_thread),
        });
        let closing = Closing {
            #[cfg(target_os = "linux")]
            link: link.clone(),
            editor: self.clone(),
        };
        let geometry = self.screen().fit(self.geometry());
        self.remember(geometry);
        let (points, smallest) = (geometry.size(), SMALLEST_SIZE * ZOOMS[0]);
        // On Windows the framework's scale is not to be trusted, and ours is known already.
        let size: Size = match cfg!(windows) {
            true => self.native_size().into(),
            false => LogicalSize::new(points.x, points.y).into(),
        };
        let settings = EguiWindowSettings::new()
            .with_title(format!("Weitfeld {}", lock(&self.surface).name()))
            .with_size(size)
            .with_min_size(Some(LogicalSize::new(smallest.x, smallest.y)))
            .with_zoom_factor(geometry.zoom)
            .with_parent(parent.as_ref())
            .with_fallback_scale_factor(self.screen().scale)
            .with_repaint_poll_interval(NEVER);
        // The framework is given no host. It would resize the window first and tell the host
        // afterwards, and a host that owns the window's size, as Ardour does, would never hear.
        let window = EguiWindow::create(settings, App::new(self.clone(), link.clone()))?;
        // The window's thread misses a stop that comes before its loop runs, and the host would
        // wait for it for ever. Any request is answered from within that loop.
        #[cfg(target_os = "linux")]
        window.hide()?;
        if !cfg!(windows) {
            self.set_scale(window.size().scale_factor);
        }
        system::pin_libraries();
        Ok(PanelWindow {
            reminder: Job::new("weitfeld-resize", &self.common),
            window,
            parent,
            editor: self.clone(),
            link,
            _closing: closing,
        })
    }
}

impl PanelWindow {
    fn run_until_closed(self) -> Result<(), baseview::Error> {
        self.window.run_until_closed()
    }

    pub(crate) fn set_parent(&self, parent: ParentWindowHandle) -> Result<(), baseview::Error> {
        self.window.set_parent(&parent)
    }

    pub(crate) fn show(&self) -> Result<(), baseview::Error> {
        self.link.is_hidden.store(false, Relaxed);
        self.window.show()
    }

    pub(crate) fn hide(&self) -> Result<(), baseview::Error> {
        self.link.is_hidden.store(true, Relaxed);
        self.window.hide()
    }

    pub(crate) fn resize(&self, size: NativeSize<u32>) -> Result<(), baseview::Error> {
        let longest = u32::from(i16::MAX.cast_unsigned());
        let size = NativeSize::new(size.width.clamp(1, longest), size.height.clamp(1, longest));
        self.window.resize(size)?;
        self.editor.remember_size(size);
        Ok(())
    }

    /// The host's pixels per point, which count where the system states none.
    pub(crate) fn suggest_scale(&self, scale: f64) {
        if cfg!(windows) {
            self.editor
                .set_scale(system::screen_of(self.parent, Some(scale)).scale);
            return self.editor.common.redraw();
        }
        self.link.is_rescaled_by_host.store(true, Relaxed);
        if self.window.suggest_fallback_scale_factor(scale).is_ok() {
            self.editor.set_scale(self.window.size().scale_factor);
        }
        self.link.is_rescaled_by_host.store(false, Relaxed);
    }

    /// Has [`Self::serve`] ask for the window's size, if the host has made room for another.
    pub(super) fn ask_unless(&self, expected: NativeSize<u32>) {
        let (to, from) = (self.editor.native_size(), expected);
        if to != from {
            self.link.ask_host(Resize { to, from });
        }
    }

    /// Has [`Self::serve`] ask for `size` once more, unless the panel wants another by then.
    pub(crate) fn ask_again_soon(&self, size: NativeSize<u32>) {
        let link = self.link.clone();
        self.reminder.start(move |stop| {
            if stop.sleep(SOON) {
                lock(&link.resize).get_or_insert(Resize {
                    to: size,
                    from: size,
                });
                (link.call_main_thread)();
            }
        });
    }

    /// Asks the host for the size that the panel wants, if it wants one. Some hosts then resize
    /// the panel, and others leave that to it.
    pub(crate) fn serve(&self, ask_host: impl FnOnce(NativeSize<u32>) -> bool) {
        let Some(Resize { to, from }) = lock(&self.link.resize).take() else {
            return;
        };
        let before = self.window.size().physical;
        let is_granted = ask_host(to);
        if self.window.size().physical == before {
            let _ = self.resize(if is_granted { to } else { from });
        }
    }
}
