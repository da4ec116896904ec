//! What the things on a plan do with the pointer and the keyboard.

use egui::{CursorIcon, Id, Key, Pos2, Rect, Response, Sense, Ui, WidgetInfo};
use nice_plug::prelude::{FloatParam, Param};
use weitfeld_dsp_core::geometry::{Vec2, wrap_deg};
use weitfeld_runtime::Host;
use weitfeld_runtime::params::fixed;

use super::{Plan, upright};
use crate::card;
use crate::controls::{FINE, keep_arrow_keys};
use crate::paint::polar;

/// What an arrow key does.
const KEY_METRES: f64 = 0.1;
const KEY_DEGREES: f64 = 5.0;

/// Whether the user has just picked this up, with the pointer or the Tab key.
pub fn grabbed(response: &Response) -> bool {
    response.drag_started() || response.clicked() || response.gained_focus()
}

/// Where a plan notes that one of its handles is being dragged.
pub(super) fn held_id(plan: Id) -> Id {
    plan.with("held")
}

fn pace(ui: &Ui) -> f64 {
    if ui.input(|input| input.modifiers.shift) {
        FINE.into()
    } else {
        1.0
    }
}

/// The arrow keys pressed in this frame, as steps to the right and to the front.
fn arrows(ui: &Ui, response: &Response) -> Vec2 {
    if !response.has_focus() {
        return Vec2::ZERO;
    }
    keep_arrow_keys(ui, response.id);
    let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
    let right = presses(Key::ArrowRight) - presses(Key::ArrowLeft);
    Vec2::new(right, presses(Key::ArrowUp) - presses(Key::ArrowDown)) * pace(ui)
}

fn explain(response: Response, name: &str, value: String, help: &str) -> Response {
    response.widget_info(|| WidgetInfo {
        current_text_value: Some(value.clone()),
        ..WidgetInfo::labeled(egui::Role::Slider, true, name)
    });
    if response.dragged() {
        return response.on_hover_and_drag_cursor(CursorIcon::Grabbing);
    }
    response
        .on_hover_cursor(CursorIcon::Grab)
        .on_hover_ui(|ui| {
            ui.label(format!("{name}: {value}"));
            ui.label(card::note(help));
        })
}

impl Plan {
    fn sense(&self, ui: &Ui, id: Id, centre: Pos2, radius: f32) -> Response {
        let rect = Rect::from_center_size(centre, egui::Vec2::splat(2.0 * radius));
        let response = ui.interact(rect, id, Sense::click_and_drag());
        if response.drag_started() || response.clicked() {
            response.request_focus();
        }
        if response.dragged() {
            ui.data_mut(|data| data.insert_temp(held_id(self.response.id), true));
        }
        response
    }

    /// Where `position` is drawn. What lies outside the view waits at its edge, within reach.
    pub(super) fn pinned(&self, position: Vec2, radius: f32) -> Pos2 {
        let rect = self.response.rect;
        let inset = radius.min(rect.size().min_elem() / 2.0).max(0.0);
        rect.shrink(inset).clamp(self.to_screen(position))
    }

    /// Lets the user move the point that two parameters give. Returns the position to draw.
    pub(super) fn movable(
        &self,
        ui: &Ui,
        host: &Host,
        name: &str,
        radius: f32,
        params: [&FloatParam; 2],
    ) -> (Vec2, Response) {
        let [x, y] = params.map(|param| f64::from(param.unmodulated_plain_value()));
        let mut position = Vec2::new(x, y);
        let id = self.response.id.with(params[0].name());
        let response = self.sense(ui, id, self.pinned(position, radius), radius);
        let keys = arrows(ui, &response);

        if response.double_clicked() {
            params
                .iter()
                .for_each(|param| host.set(*param, param.default_plain_value()));
        } else if response.dragged() {
            // The drag keeps its own position, which may lie beyond the range.
            let kept = ui
                .data(|data| data.get_temp(id))
                .filter(|_| !response.drag_started());
            let (before, moved) = match kept {
                Some(kept) => (kept, response.drag_delta()),
                // The first step includes the way that it took to tell a drag from a click.
                None => {
                    let start = self.to_world(self.pinned(position, radius));
                    (start, response.total_drag_delta().unwrap_or_default())
                }
            };
            let step = upright(moved) * self.view.scale.recip();
            let wanted = before + step * pace(ui);
            ui.data_mut(|data| data.insert_temp(id, wanted));
            let [x, y] = [(params[0], wanted.x), (params[1], wanted.y)].map(|(param, value)| {
                if kept != Some(wanted) {
                    host.drag(param, value as f32);
                }
                f64::from(param.preview_plain(param.preview_normalized(value as f32)))
            });
            position = Vec2::new(x, y);
        } else {
            for (param, value, steps) in [(params[0], x, keys.x), (params[1], y, keys.y)] {
                if steps != 0.0 {
                    host.set(param, (value + steps * KEY_METRES) as f32);
                }
            }
        }
        let value = format!("x {} m, y {} m", fixed(position.x, 2), fixed(position.y, 2));
        let help = "Drag it or use the arrow keys. Shift for fine steps. Double-click to reset.";
        (position, explain(response, name, value, help))
    }

    /// Lets the user turn a heading by a handle `reach` points from `centre`. Returns the heading
    /// to draw.
    pub(super) fn turnable(
        &self,
        ui: &Ui,
        host: &Host,
        centre: Pos2,
        reach: f32,
        param: &FloatParam,
    ) -> (f64, Response) {
        let mut heading = f64::from(param.unmodulated_plain_value());
        let id = self.response.id.with(param.name());
        let tip = polar(centre, reach, heading as f32);
        let response = self.sense(ui, id, tip, 7.0);
        let keys = arrows(ui, &response);

        if response.double_clicked() {
            host.set(param, param.default_plain_value());
        } else if let Some(pointer) = response
            .interact_pointer_pos()
            .filter(|_| response.dragged())
        {
            let bearing = |at: Pos2| upright(at - centre).azimuth_deg();
            let kept = ui
                .data(|data| data.get_temp(id))
                .filter(|_| !response.drag_started());
            let (before, last_bearing) = kept.unwrap_or((heading, heading));
            heading = wrap_deg(before + wrap_deg(bearing(pointer) - last_bearing) * pace(ui));
            ui.data_mut(|data| data.insert_temp(id, (heading, bearing(pointer))));
            if heading != before {
                host.drag(param, heading as f32);
            }
        } else if keys.x != 0.0 {
            host.set(param, wrap_deg(heading - keys.x * KEY_DEGREES) as f32);
        }
        let help =
            "Drag it round or use the arrow keys. Shift for fine steps. Double-click to reset.";
        (
            heading,
            explain(
                response,
                param.name(),
                format!("{}°", fixed(heading, 0)),
                help,
            ),
        )
    }
}
