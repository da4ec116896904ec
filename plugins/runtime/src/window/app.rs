//! What happens around each frame, on the window's thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use egui::{Ui, ViewportCommand};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{Frame, KeyCapture};

use super::input::InputFilter;
use super::listing::Listing;
use super::open::{Link, Resize};
use super::system::{self, NativeWindow, WindowThread};
use super::watcher::{self, KeyUse};
use super::{Geometry, PanelEditor};
use crate::guard::guard;
use crate::{Host, Worker, lock};

/// Lives from the opening of a window to its closing.
pub(super) struct App {
    editor: PanelEditor,
    link: Arc<Link>,
    watcher: Option<Worker>,
    host: Host,
    /// What the user has asked for, until its zoom is in effect.
    wanted: Option<Geometry>,
    zoom: f32,
    has_panicked: bool,
}

impl App {
    pub fn new(editor: PanelEditor, link: Arc<Link>) -> Self {
        Self {
            host: Host::new(&editor.common),
            zoom: editor.geometry().zoom,
            editor,
            link,
            watcher: None,
            wanted: None,
            has_panicked: false,
        }
    }

    /// A new zoom takes effect a frame later, and the framework then sizes the window by itself,
    /// from its size before. So the host is asked only in that frame.
    fn resize(&mut self, ui: &Ui, wanted: Geometry) {
        if ui.ctx().zoom_factor() != wanted.zoom {
            ui.ctx().set_zoom_factor(wanted.zoom);
            self.editor.common.redraw();
            return;
        }
        self.wanted = None;
        let from = self.editor.native_size();
        if std::mem::replace(&mut self.zoom, wanted.zoom) != wanted.zoom || !self.link.is_embedded {
            ui.send_viewport_cmd(ViewportCommand::InnerSize(wanted.size()));
        }
        self.editor.remember(wanted);
        let to = self.editor.native_size();
        if to != from {
            self.link.ask_host(Resize { to, from });
        }
    }
}

impl nice_plug_egui::App for App {
    fn build(&mut self, context: egui::Context, frame: &mut Frame) -> Result<(), HandlerError> {
        self.link.thread.get_or_init(WindowThread::current);
        let window = frame.baseview_window();
        let mut surface = lock(&self.editor.surface);
        self.has_panicked = guard(|| surface.open(&context)).is_none();
        context.add_plugin(InputFilter::default());
        Listing::install(&context, surface.name(), system::id_of(window));
        let (common, link) = (self.editor.common.clone(), self.link.clone());
        let watcher = watcher::spawn(common, link, NativeWindow::of(window), window.waker());
        self.watcher = Some(watcher?);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        self.editor.common.0.wants_frame.swap(false, AcqRel);
        if self.has_panicked {
            let text =
                "The panel met an internal error. The sound goes on. Close it and open it again.";
            ui.centered_and_justified(|ui| ui.label(text));
        } else {
            let drawn = guard(|| lock(&self.editor.surface).draw(ui, &self.host));
            self.has_panicked = drawn.is_none();
            self.wanted = drawn.flatten().or(self.wanted);
        }
        if self.has_panicked || !ui.input(|input| input.pointer.any_down()) {
            self.host.end_gestures();
        }
        if let Some(wanted) = self.wanted {
            self.resize(ui, wanted);
        }
        let key_use = KeyUse::of(ui.ctx());
        self.link.key_use.store(key_use as u8, Relaxed);
        frame.set_key_capture(match key_use {
            KeyUse::Text => KeyCapture::CaptureAll,
            _ => KeyCapture::IgnoreKeys(vec![nice_plug_egui::Key::Character(" ".into())]),
        });
    }

    fn resized(&mut self, size: WindowSize) {
        let (from, scale) = (
            self.editor.native_size(),
            size.scale_factor / f64::from(self.zoom),
        );
        let is_rescaled = (self.editor.scale.swap(scale, Relaxed) - scale).abs() > 1e-6;
        let points = egui::vec2(size.logical.width as f32, size.logical.height as f32);
        self.editor.remember(Geometry::new(points, self.zoom));
        if is_rescaled && !self.link.is_rescaled_by_host.load(Relaxed) {
            // The window has been moved to a screen of another density.
            let to = self.editor.native_size();
            self.link.ask_host(Resize { to, from });
        }
        self.editor.common.redraw();
    }
}
