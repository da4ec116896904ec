//! A panel's window: its size, its frames and its keys. What is drawn in it is the ui crate's.

mod app;
mod clap;
mod dialog;
mod geometry;
mod input;
mod keys;
mod listing;
mod open;
mod pacer;
mod system;
mod watcher;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use egui::Ui;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::prelude::ParentWindowHandle;

pub use dialog::{FileRequest, SystemDialog};
pub use geometry::{Geometry, SMALLEST_SIZE, ZOOMS, Zoom};
pub use open::PanelWindow;
pub(crate) use system::can_open;
#[cfg(target_os = "linux")]
pub(crate) use system::pin_libraries;

use self::geometry::Screen;
use crate::{Common, Host, lock};

/// The pixels per point that a host may suggest.
pub(crate) const SCALES: std::ops::RangeInclusive<f64> = 0.25..=8.0;

/// What fills a window. It lives as long as the plugin, whether shown or not.
pub trait Surface: Send + 'static {
    /// The name after "Weitfeld".
    fn name(&self) -> &str;

    /// Called before the first frame of each window.
    fn open(&mut self, context: &egui::Context);

    /// Draws a frame, and returns the size and zoom that the user has asked for in it, if any.
    ///
    /// A frame follows input, [`Common::redraw`] and a request to egui, and nothing else.
    fn draw(&mut self, ui: &mut Ui, host: &Host, zoom: Zoom) -> Option<Geometry>;
}

/// Opens a panel's window, at the size that is saved with the project. A clone is the same one.
#[derive(Clone)]
pub struct PanelEditor {
    surface: Arc<Mutex<Box<dyn Surface>>>,
    common: Common,
    screen: Arc<Mutex<Screen>>,
}

impl PanelEditor {
    pub fn new(common: &Common, surface: Box<dyn Surface>) -> Self {
        Self {
            surface: Arc::new(Mutex::new(surface)),
            common: common.clone(),
            screen: Arc::new(Mutex::new(Screen::UNKNOWN)),
        }
    }

    pub(crate) fn common(&self) -> &Common {
        &self.common
    }

    fn screen(&self) -> Screen {
        *lock(&self.screen)
    }

    /// Hosts ask for the size before they give a parent, so until then the main screen stands in.
    pub(crate) fn find_screen(&self, parent: Option<ParentWindowHandle>, host_scale: Option<f64>) {
        if !self.common.0.has_window.load(Relaxed) {
            *lock(&self.screen) = system::screen_of(parent, host_scale);
        }
    }

    /// Returns whether that is another scale than before.
    fn set_scale(&self, scale: f64) -> bool {
        (std::mem::replace(&mut lock(&self.screen).scale, scale) - scale).abs() > 1e-6
    }

    fn geometry(&self) -> Geometry {
        let saved = *lock(&self.common.0.geometry);
        match saved.filter(|saved| ZOOMS.contains(&saved.zoom)) {
            Some(saved) => Geometry::new(saved.size(), saved.zoom),
            None => self.screen().default_geometry(),
        }
    }

    fn remember(&self, geometry: Geometry) {
        *lock(&self.common.0.geometry) = Some(geometry);
    }

    /// What a window of this size has at the present zoom.
    fn geometry_of(&self, size: NativeSize<u32>) -> Geometry {
        let zoom = self.geometry().zoom;
        Geometry::new(self.screen().points(size) / zoom, zoom)
    }

    pub(crate) fn remember_size(&self, size: NativeSize<u32>) {
        self.remember(self.geometry_of(size));
    }

    pub(crate) fn native_size(&self) -> NativeSize<u32> {
        self.screen().native_size(self.geometry())
    }

    pub(crate) fn nearest_size(&self, size: NativeSize<u32>) -> NativeSize<u32> {
        self.screen().native_size(self.geometry_of(size))
    }
}
