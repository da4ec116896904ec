//! The panel as the framework's editor, through which a CLAP host opens it.
//!
//! The window is made only when its parent is known. Made sooner, it would have the wrong scale on
//! Windows, and be a window of its own for a moment on macOS.

use std::cell::{Cell, OnceCell, RefCell};
use std::error::Error;
use std::io;
use std::sync::{Arc, Mutex};

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{
    EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, SpawnedEditor,
};
use nice_plug::prelude::{Editor, ParentWindowHandle, ResizeHint};
use nice_plug_egui::baseview;

use super::{PanelEditor, PanelWindow};
use crate::guard::guard;
use crate::lock;

pub struct HostedWindow {
    window: OnceCell<PanelWindow>,
    is_shown: Cell<bool>,
    scale: Cell<Option<f64>>,
    host: Option<RefCell<Box<dyn HostCallbacks>>>,
    caller: Arc<Mutex<Option<Box<dyn HostMainThreadCaller>>>>,
}

impl HostedWindow {
    fn if_open(&self, act: impl FnOnce(&PanelWindow) -> Result<(), baseview::Error>) -> Outcome {
        self.window.get().map_or(Ok(()), act).map_err(failure)
    }
}

fn failure(cause: impl ToString) -> io::Error {
    io::Error::other(cause.to_string())
}

impl Editor for PanelEditor {
    type Handle = Handle;

    /// The context goes unused, since edits take the way of [`Host`](crate::Host).
    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        _: bool,
        scale: Option<f64>,
        _: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let (host, caller) = (host.map(|host| (host.callbacks, host.main_thread_caller))).unzip();
        guard(|| self.find_screen(None, scale));
        let handle = Handle(self.clone());
        let window = HostedWindow {
            window: OnceCell::new(),
            is_shown: Cell::new(false),
            scale: Cell::new(scale),
            host: host.map(RefCell::new),
            caller: Arc::new(Mutex::new(caller)),
        };
        if let Some(parent) = parent {
            handle.set_parent(parent, &window)?;
        }
        Ok(SpawnedEditor { handle, window })
    }

    fn size(&self) -> NativeSize<u32> {
        self.native_size()
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable()
    }
}

pub struct Handle(PanelEditor);

type Outcome = io::Result<()>;

impl EditorHandle for Handle {
    type Window = HostedWindow;
    type Error = io::Error;

    fn run_until_closed(_: HostedWindow) -> Outcome {
        Err(failure("a host's panel has no loop of its own"))
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &HostedWindow) -> Outcome {
        if let Some(window) = open.window.get() {
            return window.set_parent(parent).map_err(failure);
        }
        let (caller, expected) = (open.caller.clone(), self.0.native_size());
        let call = move || (lock(&caller).iter_mut()).for_each(|caller| caller.call_main_thread());
        let window = guard(|| self.0.open(Some(parent), open.scale.get(), call));
        let window = (window.ok_or_else(|| failure("an internal error"))?).map_err(failure)?;
        let window = open.window.get_or_init(|| window);
        window.ask_unless(expected);
        match open.is_shown.get() {
            true => window.show().map_err(failure),
            false => Ok(()),
        }
    }

    fn show(&self, open: &HostedWindow) -> Outcome {
        open.is_shown.set(true);
        open.if_open(PanelWindow::show)
    }

    fn hide(&self, open: &HostedWindow) -> Outcome {
        open.is_shown.set(false);
        open.if_open(PanelWindow::hide)
    }

    fn set_size(&self, size: NativeSize<u32>, open: &HostedWindow) -> Outcome {
        open.if_open(|window| window.resize(size))?;
        self.0.remember_size(size);
        Ok(())
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &HostedWindow) -> Option<NativeSize<u32>> {
        Some(self.0.nearest_size(size))
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &HostedWindow) -> Outcome {
        if !super::SCALES.contains(&scale) {
            return Err(failure(format_args!("no screen has a scale of {scale}")));
        }
        open.scale.set(Some(scale));
        guard(|| match open.window.get() {
            Some(window) => window.suggest_scale(scale),
            None => self.0.find_screen(None, Some(scale)),
        });
        Ok(())
    }

    fn host_main_thread_callback(&self, open: &HostedWindow) {
        let host = open.host.as_ref().map(RefCell::try_borrow_mut);
        if let (Some(Ok(mut host)), Some(window)) = (host, open.window.get()) {
            window.serve(|size| host.request_resize(size.into(), 1.0).is_ok());
        }
    }

    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
