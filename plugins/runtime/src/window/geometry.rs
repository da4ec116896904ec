//! A panel's size, and how it is made to fit a screen.

use egui::{Vec2, vec2};
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use serde::{Deserialize, Serialize};

pub const ZOOMS: [f32; 5] = [0.75, 1.0, 1.25, 1.5, 2.0];
/// In points, and the same for all panels.
const DEFAULT_SIZE: Vec2 = vec2(1080.0, 700.0);
pub const SMALLEST_SIZE: Vec2 = vec2(920.0, 620.0);
const LARGEST_SIZE: Vec2 = vec2(3840.0, 2400.0);
/// What every host puts around a panel, and what one with a row or two of buttons does.
const TITLE_BAR: Vec2 = vec2(0.0, 30.0);
const HOST_FRAME: Vec2 = vec2(20.0, 90.0);

/// A panel's size in points, and its magnification. Projects store it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    width: f32,
    height: f32,
    pub(super) zoom: f32,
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

    pub(super) fn size(self) -> Vec2 {
        vec2(self.width, self.height)
    }
}

/// A panel's magnification, and the largest that its screen has room for.
#[derive(Clone, Copy)]
pub struct Zoom {
    pub current: f32,
    pub largest: f32,
}

/// The screen on which a panel is, or is expected to open.
#[derive(Clone, Copy)]
pub(super) struct Screen {
    /// What the task bar and its like leave free, in the host's units.
    pub work_area: Option<NativeSize<u32>>,
    /// Pixels per point.
    pub scale: f64,
}

impl Screen {
    pub const UNKNOWN: Self = Self {
        work_area: None,
        scale: 1.0,
    };

    pub fn native_size(self, geometry: Geometry) -> NativeSize<u32> {
        let size = geometry.size() * geometry.zoom;
        NativeSize::from_size(LogicalSize::new(size.x, size.y).into(), self.scale)
    }

    pub fn points(self, size: NativeSize<u32>) -> Vec2 {
        let size = NativeSize::<f32>::new(size.width as f32, size.height as f32);
        let size = size.to_logical(self.scale);
        vec2(size.width, size.height)
    }

    pub fn default_geometry(self) -> Geometry {
        self.shrink(Geometry::new(DEFAULT_SIZE, 1.0))
    }

    /// A size that the user has chosen stays, unless it runs off this screen.
    pub fn fit(self, saved: Geometry) -> Geometry {
        match self.holds(saved.size() * saved.zoom + TITLE_BAR) {
            true => saved,
            false => self.shrink(saved),
        }
    }

    pub fn zoom_of(self, geometry: Geometry) -> Zoom {
        let stays = |&zoom: &f32| self.fit(Geometry { zoom, ..geometry }).zoom == zoom;
        Zoom {
            current: geometry.zoom,
            largest: ZOOMS.into_iter().rfind(stays).unwrap_or(ZOOMS[0]),
        }
    }

    fn holds(self, size: Vec2) -> bool {
        (self.work_area).is_none_or(|area| self.points(area).min(size) == size)
    }

    /// The size gives way before the zoom does, which keeps the text legible.
    fn shrink(self, geometry: Geometry) -> Geometry {
        let Some(area) = self.work_area else {
            return geometry;
        };
        let is_possible =
            |zoom: &f32| *zoom <= geometry.zoom && self.holds(SMALLEST_SIZE * *zoom + HOST_FRAME);
        let zoom = ZOOMS.into_iter().rfind(is_possible).unwrap_or(ZOOMS[0]);
        let room = (self.points(area) - HOST_FRAME) / zoom;
        Geometry::new(geometry.size().min(room.floor()), zoom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With Windows 11's task bar, which is 48 points high.
    fn screen(width: f64, height: f64, scale: f64) -> Screen {
        let area = LogicalSize::new(width / scale, height / scale - 48.0);
        Screen {
            work_area: Some(NativeSize::from_size(area.into(), scale)),
            scale,
        }
    }

    #[test]
    fn a_new_panel_fits_common_screens_and_is_no_smaller_than_it_must_be() {
        for (screen, size, zoom) in [
            (screen(1920.0, 1080.0, 1.0), DEFAULT_SIZE, 1.0),
            (screen(1920.0, 1080.0, 1.25), DEFAULT_SIZE, 1.0),
            (screen(1920.0, 1080.0, 1.5), DEFAULT_SIZE, 0.75),
            (screen(1366.0, 768.0, 1.0), vec2(1080.0, 630.0), 1.0),
            (screen(3840.0, 2160.0, 2.0), DEFAULT_SIZE, 1.0),
            (Screen::UNKNOWN, DEFAULT_SIZE, 1.0),
        ] {
            assert_eq!(screen.default_geometry(), Geometry::new(size, zoom));
            assert!(screen.holds(size * zoom + HOST_FRAME));
        }
    }

    #[test]
    fn only_a_zoom_at_which_the_smallest_size_fits_is_offered() {
        let largest = |screen: Screen| screen.zoom_of(screen.default_geometry()).largest;
        assert_eq!(largest(screen(1920.0, 1080.0, 1.0)), 1.5);
        assert_eq!(largest(screen(1920.0, 1080.0, 1.5)), 0.75);
        assert_eq!(largest(Screen::UNKNOWN), 2.0);
    }

    #[test]
    fn a_saved_size_changes_only_on_a_screen_that_is_too_small_and_only_once() {
        let saved = Geometry::new(vec2(1200.0, 660.0), 1.5);
        assert_eq!(screen(1920.0, 1080.0, 1.0).fit(saved), saved);
        for small in [screen(1920.0, 1080.0, 1.5), screen(800.0, 600.0, 2.0)] {
            let fitted = small.fit(saved);
            assert_eq!((fitted.zoom, small.fit(fitted)), (0.75, fitted));
        }
    }
}
