//! The panel as the framework's editor, through which a CLAP host opens it.

use std::cell::RefCell;
use std::error::Error;
use std::sync::Mutex;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, HostCallbacks, HostMethods, SpawnedEditor};
use nice_plug::prelude::{Editor, ParentWindowHandle, ResizeHint};
use nice_plug_egui::baseview;

use super::{PanelEditor, PanelWindow};
use crate::guard::guard;
use crate::lock;

pub struct HostedWindow {
    window: PanelWindow,
    host: Option<RefCell<Box<dyn HostCallbacks>>>,
}

impl Editor for PanelEditor {
    type Handle = Handle;

    /// The context goes unused, since edits take the way of [`Host`](crate::Host).
    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        waits_for_parent: bool,
        scale: Option<f64>,
        _: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let (host, caller) = (host.map(|host| (host.callbacks, host.main_thread_caller))).unzip();
        let caller = Mutex::new(caller);
        let call = move || (lock(&caller).iter_mut()).for_each(|caller| caller.call_main_thread());
        let window =
            guard(|| self.open(parent, waits_for_parent, call)).ok_or("an internal error")??;
        scale.inspect(|scale| window.suggest_scale(*scale));
        Ok(SpawnedEditor {
            handle: Handle(self.clone()),
            window: HostedWindow {
                window,
                host: host.map(RefCell::new),
            },
        })
    }

    fn size(&self) -> NativeSize<u32> {
        self.native_size()
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable()
    }
}

pub struct Handle(PanelEditor);

type Outcome = Result<(), baseview::Error>;

impl EditorHandle for Handle {
    type Window = HostedWindow;
    type Error = baseview::Error;

    fn run_until_closed(open: HostedWindow) -> Outcome {
        open.window.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &HostedWindow) -> Outcome {
        open.window.set_parent(parent)
    }

    fn show(&self, open: &HostedWindow) -> Outcome {
        open.window.show()
    }

    fn hide(&self, open: &HostedWindow) -> Outcome {
        open.window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, open: &HostedWindow) -> Outcome {
        open.window.resize(size)
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &HostedWindow) -> Option<NativeSize<u32>> {
        Some(self.0.nearest_size(size))
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &HostedWindow) -> Outcome {
        open.window.suggest_scale(scale);
        Ok(())
    }

    fn host_main_thread_callback(&self, open: &HostedWindow) {
        let Some(Ok(mut host)) = open.host.as_ref().map(RefCell::try_borrow_mut) else {
            return;
        };
        (open.window).serve(|size| host.request_resize(size.into(), 1.0).is_ok());
    }

    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
