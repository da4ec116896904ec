//! What happens around each frame, on the window's thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use egui::{Ui, ViewportCommand};
use nice_plug_egui::Frame;
use nice_plug_egui::baseview::{HandlerError, WindowSize};

use super::input::InputFilter;
use super::keys::KeyUse;
use super::listing::Listing;
use super::open::{Link, Resize};
use super::pacer::Pacer;
use super::system::{self, NativeWindow};
use super::{Geometry, PanelEditor, watcher};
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
    /// What egui magnifies by: the zoom, times whatever the framework lacks of the screen's scale.
    factor: f32,
    window: usize,
    has_panicked: bool,
}

impl App {
    pub fn new(editor: PanelEditor, link: Arc<Link>) -> Self {
        Self {
            host: Host::new(&editor.common),
            zoom: editor.geometry().zoom,
            factor: editor.geometry().zoom,
            window: 0,
            editor,
            link,
            watcher: None,
            wanted: None,
            has_panicked: false,
        }
    }

    /// The screen's pixels per point.
    fn scale(&self, frameworks: f64) -> f64 {
        system::scale_of(self.window).unwrap_or(frameworks)
    }

    fn factor_for(&self, zoom: f32, frameworks_scale: f64) -> f32 {
        zoom * (self.scale(frameworks_scale) / frameworks_scale) as f32
    }

    /// A new zoom takes effect a frame later, and the framework then sizes the window by itself,
    /// from its size before. So the host is asked only in that frame.
    fn resize(&mut self, ui: &Ui, wanted: Geometry, frameworks_scale: f64) {
        let factor = self.factor_for(wanted.zoom, frameworks_scale);
        if ui.ctx().zoom_factor() != factor {
            ui.ctx().set_zoom_factor(factor);
            self.editor.common.redraw();
            return;
        }
        self.wanted = None;
        let from = self.editor.native_size();
        self.zoom = wanted.zoom;
        if std::mem::replace(&mut self.factor, factor) != factor || !self.link.is_embedded {
            ui.send_viewport_cmd(ViewportCommand::InnerSize(wanted.size()));
        }
        self.editor.remember(wanted);
        self.editor.set_scale(self.scale(frameworks_scale));
        let to = self.editor.native_size();
        if to != from {
            self.link.ask_host(Resize { to, from });
        }
    }
}

impl nice_plug_egui::App for App {
    fn build(&mut self, context: egui::Context, frame: &mut Frame) -> Result<(), HandlerError> {
        #[cfg(target_os = "linux")]
        self.link.thread.get_or_init(system::WindowThread::current);
        let window = frame.baseview_window();
        let id = system::id_of(window);
        self.window = id;
        context.set_zoom_factor(self.factor_for(self.zoom, window.scale_factor()));
        let mut surface = lock(&self.editor.surface);
        self.has_panicked = guard(|| surface.open(&context)).is_none();
        context.add_plugin(InputFilter::default());
        Listing::install(&context, surface.name(), id);
        Pacer::install(&context, &self.link, window.waker());
        #[cfg(windows)]
        system::offer_file_dialog(&context, id, &self.editor.common);
        let (common, link) = (self.editor.common.clone(), self.link.clone());
        let native = NativeWindow::of(id, &link);
        self.watcher = Some(watcher::spawn(common, link, native, window.waker())?);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        self.editor.common.0.wants_frame.swap(false, AcqRel);
        if self.has_panicked {
            let text =
                "The panel met an internal error. The sound goes on. Close it and open it again.";
            ui.centered_and_justified(|ui| ui.label(text));
        } else if ui.ctx().cumulative_pass_nr() == 0 && ui.ctx().zoom_factor() != 1.0 {
            // A zoom that is set before the first pass makes egui forget the window's size in it.
            ui.ctx().request_repaint();
        } else {
            let screen = self.editor.screen();
            let zoom = screen.zoom_of(Geometry::new(ui.ctx().content_rect().size(), self.zoom));
            let drawn = guard(|| lock(&self.editor.surface).draw(ui, &self.host, zoom));
            self.has_panicked = drawn.is_none();
            let fitted = |wanted: Geometry| match wanted.zoom > self.zoom {
                true => screen.fit(wanted),
                false => wanted,
            };
            self.wanted = drawn.flatten().map(fitted).or(self.wanted);
        }
        if self.has_panicked || !ui.input(|input| input.pointer.any_down()) {
            self.host.end_gestures();
        }
        let frameworks_scale = frame.baseview_window().scale_factor();
        if self.factor_for(self.zoom, frameworks_scale) != self.factor {
            self.wanted.get_or_insert(self.editor.geometry());
        }
        if let Some(wanted) = self.wanted {
            self.resize(ui, wanted, frameworks_scale);
        }
        let key_use = KeyUse::of(ui.ctx());
        *lock(&self.link.key_use) = key_use;
        frame.set_key_capture(key_use.capture());
    }

    fn resized(&mut self, size: WindowSize) {
        let from = self.editor.native_size();
        let scale = self.scale(size.scale_factor / f64::from(self.factor));
        let is_rescaled = self.editor.set_scale(scale);
        let points = size.physical.to_logical(scale * f64::from(self.zoom));
        let points = egui::vec2(points.width, points.height);
        self.editor.remember(Geometry::new(points, self.zoom));
        if is_rescaled && !self.link.is_rescaled_by_host.load(Relaxed) {
            // The window has been moved to a screen of another density.
            let to = self.editor.native_size();
            self.link.ask_host(Resize { to, from });
        }
        self.editor.common.redraw();
    }
}
