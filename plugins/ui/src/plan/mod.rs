//! The room seen from above, with the front at the top: a grid, loudspeakers, and sources and a
//! listener that the user moves.

mod handle;
mod loudspeakers;
mod marks;

use egui::{Align2, Painter, Pos2, Rect, Response, Sense, Stroke, Ui, pos2, vec2};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_runtime::params::fixed;

pub use handle::grabbed;
pub use loudspeakers::Lamp;
pub use marks::Marker;

use crate::paint::Paint;
use crate::theme;

/// Room for a marker at the edge of the area, in points.
const MARGIN: f32 = 20.0;
/// Grid lines are at least this many points apart.
const GRID_POINTS: f64 = 44.0;

/// The time constant with which the view follows a new area.
const EASING_S: f64 = 0.06;

/// What a plan remembers from frame to frame.
#[derive(Clone, Copy)]
struct View {
    centre: Vec2,
    /// Points per metre.
    scale: f64,
    /// The user's magnification of the area that the panel asks for.
    zoom: f64,
    /// How far zooming has taken the view from the middle of that area.
    pan: Vec2,
    /// In points. The view follows a change of it at once.
    size: egui::Vec2,
}

/// The corners of the rectangle around `points`, with a margin in metres: rear left and front right.
pub fn bounds(points: impl IntoIterator<Item = Vec2>, margin: f64) -> (Vec2, Vec2) {
    let corners = points.into_iter().map(|point| (point, point));
    let both = corners.reduce(|(min, max), (p, _)| {
        (
            Vec2::new(min.x.min(p.x), min.y.min(p.y)),
            Vec2::new(max.x.max(p.x), max.y.max(p.y)),
        )
    });
    let ((min, max), margin) = (
        both.unwrap_or((Vec2::ZERO, Vec2::ZERO)),
        Vec2::new(margin, margin),
    );
    (min - margin, max + margin)
}

/// One frame of a plan. Draw from the bottom up: a picture, the grid, then the rest.
pub struct Plan {
    painter: Painter,
    response: Response,
    view: View,
}

impl Plan {
    /// Fills `rect` with the area from `min` to `max`, at one scale both ways. The view eases to a
    /// new area, and holds still while something is dragged. The wheel zooms towards the pointer.
    pub fn new(ui: &Ui, rect: Rect, min: Vec2, max: Vec2) -> Self {
        let id = ui.make_persistent_id("plan");
        let response = ui.interact(rect, id, Sense::CLICK);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Plan"));
        let painter = ui.painter_at(rect);
        painter.rect_filled(rect, theme::RADIUS, theme::WELL);

        let before = ui.data(|data| data.get_temp::<View>(id));
        let (room, size) = (
            (rect.size() - vec2(2.0, 2.0) * MARGIN).max(vec2(1.0, 1.0)),
            max - min,
        );
        let fit = (f64::from(room.x) / size.x.max(0.1)).min(f64::from(room.y) / size.y.max(0.1));
        let (mut zoom, mut pan) = before.map_or((1.0, Vec2::ZERO), |view| (view.zoom, view.pan));
        if response.double_clicked() {
            zoom = 1.0;
        } else if response.contains_pointer()
            && let Some(pointer) = ui.input(|input| input.pointer.hover_pos())
        {
            let wheel = ui.input(|input| input.smooth_scroll_delta.y);
            let wanted = (zoom * (0.003 * f64::from(wheel)).exp()).clamp(0.1, 8.0);
            pan = pan + upright(pointer - rect.center()) * ((zoom.recip() - wanted.recip()) / fit);
            zoom = wanted;
        }
        // The view stays inside the area, and so is back in its middle when it shows all of it.
        let slack = size * (0.5 * (1.0 - zoom.recip()).max(0.0));
        let pan = Vec2::new(
            pan.x.min(slack.x).max(-slack.x),
            pan.y.min(slack.y).max(-slack.y),
        );
        let (centre, scale) = ((min + max) * 0.5 + pan, fit * zoom);
        let goal = View {
            centre,
            scale,
            zoom,
            pan,
            size: rect.size(),
        };
        // The frame before may be long ago, since a panel at rest draws none.
        let elapsed_s = f64::from(ui.input(|input| input.unstable_dt)).min(EASING_S);
        let step = 1.0 - (-elapsed_s / EASING_S).exp();
        let view = match before.filter(|view| view.size == goal.size) {
            // An area that follows the dragged thing would run away from the pointer.
            Some(view) if ui.data(|data| data.get_temp(handle::held_id(id)).unwrap_or(false)) => {
                view
            }
            Some(view) if !view.is_near(centre, scale) => {
                ui.ctx().request_repaint();
                View {
                    centre: view.centre + (centre - view.centre) * step,
                    scale: view.scale * (scale / view.scale).powf(step),
                    ..goal
                }
            }
            _ => goal,
        };
        ui.data_mut(|data| {
            data.insert_temp(id, view);
            data.insert_temp(handle::held_id(id), false);
        });
        Self {
            painter,
            response,
            view,
        }
    }

    /// Paints inside the plan.
    pub fn painter(&self) -> &Painter {
        &self.painter
    }

    pub fn rect(&self) -> Rect {
        self.response.rect
    }

    /// Points per metre.
    pub fn scale(&self) -> f32 {
        self.view.scale as f32
    }

    pub fn to_screen(&self, position: Vec2) -> Pos2 {
        let offset = (position - self.view.centre) * self.view.scale;
        self.response.rect.center() + vec2(offset.x as f32, -offset.y as f32)
    }

    fn to_world(&self, point: Pos2) -> Vec2 {
        self.view.centre + upright(point - self.response.rect.center()) * self.view.scale.recip()
    }

    /// The corners of what is shown: rear left and front right.
    pub fn visible(&self) -> (Vec2, Vec2) {
        let rect = self.response.rect;
        (
            self.to_world(rect.left_bottom()),
            self.to_world(rect.right_top()),
        )
    }

    /// Lines at round distances, labelled along the bottom and the left.
    pub fn grid(&self) {
        let (rect, (min, max)) = (self.response.rect, self.visible());
        let step = grid_step(GRID_POINTS / self.view.scale);
        let multiples = |from: f64, to: f64| {
            ((from / step).ceil() as i32..=(to / step).floor() as i32).take(200)
        };
        let stroke = |n: i32| {
            Stroke::new(
                1.0,
                theme::MUTED.gamma_multiply(if n == 0 { 0.24 } else { 0.1 }),
            )
        };
        let label = |at: Pos2, anchor: Align2, n: i32| {
            let text = format!("{} m", fixed(f64::from(n) * step, usize::from(step < 1.0)));
            self.painter.note(at, anchor, text);
        };
        // Labels keep clear of the corners, where they would be cut or meet each other.
        let labelled = rect.shrink2(vec2(56.0, 26.0));
        for n in multiples(min.x, max.x) {
            let x = self.to_screen(Vec2::new(f64::from(n) * step, 0.0)).x;
            self.painter.vline(x, rect.y_range(), stroke(n));
            if labelled.x_range().contains(x) {
                label(pos2(x, rect.max.y - 3.0), Align2::CENTER_BOTTOM, n);
            }
        }
        for n in multiples(min.y, max.y) {
            let y = self.to_screen(Vec2::new(0.0, f64::from(n) * step)).y;
            self.painter.hline(rect.x_range(), y, stroke(n));
            if labelled.y_range().contains(y) {
                label(pos2(rect.min.x + 5.0, y), Align2::LEFT_CENTER, n);
            }
        }
    }
}

impl View {
    fn is_near(&self, centre: Vec2, scale: f64) -> bool {
        let moved_points = (centre - self.centre).length() * scale;
        moved_points < 0.5 && (self.scale / scale - 1.0).abs() < 2e-3
    }
}

/// A distance on the screen, with y turned to point to the front.
fn upright(offset: egui::Vec2) -> Vec2 {
    Vec2::new(offset.x.into(), (-offset.y).into())
}

/// The first of 0.1, 0.2, 0.5, 1, 2, 5 and so on that is at least `metres`.
fn grid_step(metres: f64) -> f64 {
    let decade = 10f64.powf(metres.max(0.1).log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|step| step * decade);
    steps.find(|step| *step >= metres).unwrap_or(10.0 * decade)
}

#[cfg(test)]
mod tests;
