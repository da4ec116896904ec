//! A panel's window: its size, its frames and its keys. What is drawn in it is the ui crate's.

mod app;
mod clap;
mod input;
mod listing;
mod open;
#[cfg_attr(target_os = "linux", path = "system/x11.rs")]
#[cfg_attr(not(target_os = "linux"), path = "system/elsewhere.rs")]
mod system;
mod watcher;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF64;
use egui::{Ui, Vec2};
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use serde::{Deserialize, Serialize};

pub use open::PanelWindow;
#[cfg(target_os = "linux")]
pub(crate) use system::pin_libraries;

use crate::{Common, Host, lock};

pub const ZOOMS: [f32; 5] = [0.75, 1.0, 1.25, 1.5, 2.0];
/// In points, and the same for all panels.
const DEFAULT_SIZE: Vec2 = egui::vec2(1080.0, 700.0);
pub const SMALLEST_SIZE: Vec2 = egui::vec2(920.0, 620.0);
const LARGEST_SIZE: Vec2 = egui::vec2(3840.0, 2400.0);

/// What fills a window. It lives as long as the plugin, whether shown or not.
pub trait Surface: Send + 'static {
    /// The name after "Weitfeld".
    fn name(&self) -> &str;

    /// Called before the first frame of each window.
    fn open(&mut self, context: &egui::Context);

    /// Draws a frame, and returns the size and zoom that the user has asked for in it, if any.
    ///
    /// A frame follows input, [`Common::redraw`] and a request to egui, and nothing else.
    fn draw(&mut self, ui: &mut Ui, host: &Host) -> Option<Geometry>;
}

/// A panel's size in points, and its magnification. Projects store it.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    width: f32,
    height: f32,
    zoom: f32,
}

impl Geometry {
    /// The nearest that is allowed.
    pub fn new(size: Vec2, zoom: f32) -> Self {
        let size = size.max(SMALLEST_SIZE).min(LARGEST_SIZE);
        Self {
            width: size.x,
            height: size.y,
            zoom,
        }
    }

    fn size(self) -> Vec2 {
        egui::vec2(self.width, self.height)
    }

    /// In the host's units, on a screen with so many pixels to the point.
    fn native_size(self, scale: f64) -> NativeSize<u32> {
        let size = self.size() * self.zoom;
        NativeSize::from_size(LogicalSize::new(size.x, size.y).into(), scale)
    }
}

/// Opens a panel's window, at the size that is saved with the project. A clone is the same one.
#[derive(Clone)]
pub struct PanelEditor {
    surface: Arc<Mutex<Box<dyn Surface>>>,
    common: Common,
    /// The system's pixels per point, as the last window found it.
    scale: Arc<AtomicF64>,
}

impl PanelEditor {
    pub fn new(common: &Common, surface: Box<dyn Surface>) -> Self {
        Self {
            surface: Arc::new(Mutex::new(surface)),
            common: common.clone(),
            scale: Arc::new(AtomicF64::new(1.0)),
        }
    }

    pub(crate) fn common(&self) -> &Common {
        &self.common
    }

    fn geometry(&self) -> Geometry {
        match *lock(&self.common.0.geometry) {
            Some(saved) if ZOOMS.contains(&saved.zoom) => Geometry::new(saved.size(), saved.zoom),
            _ => Geometry::new(DEFAULT_SIZE, 1.0),
        }
    }

    fn remember(&self, geometry: Geometry) {
        *lock(&self.common.0.geometry) = Some(geometry);
    }

    /// What a window of this size has at the present zoom.
    fn geometry_of(&self, size: NativeSize<u32>) -> Geometry {
        let size = NativeSize::<f32>::new(size.width as f32, size.height as f32);
        let (size, zoom) = (
            size.to_logical(self.scale.load(Relaxed)),
            self.geometry().zoom,
        );
        Geometry::new(egui::vec2(size.width, size.height) / zoom, zoom)
    }

    pub(crate) fn remember_size(&self, size: NativeSize<u32>) {
        self.remember(self.geometry_of(size));
    }

    pub(crate) fn native_size(&self) -> NativeSize<u32> {
        self.geometry().native_size(self.scale.load(Relaxed))
    }

    pub(crate) fn nearest_size(&self, size: NativeSize<u32>) -> NativeSize<u32> {
        self.geometry_of(size).native_size(self.scale.load(Relaxed))
    }
}
