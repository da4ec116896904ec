//! Knobs and sliders.

use egui::{Align, Align2, Rect, Sense, Stroke, Ui, Vec2, lerp, pos2, vec2};
use nice_plug::prelude::Param;
use weitfeld_runtime::Host;

use super::value::{adjust, readout};
use crate::card::Cut;
use crate::paint::{arc, polar};
use crate::theme;

/// The least width that a knob takes, with its name and value.
pub const KNOB_WIDTH: f32 = 76.0;
/// What a knob's name and value add to its height.
const KNOB_TEXT_HEIGHT: f32 = 40.0;
/// A knob turns this far to each side.
const SWEEP_DEG: f32 = 135.0;
/// A knob of this diameter or more is the panel's main control.
const MAIN_DIAMETER: f32 = 72.0;

/// Where the coloured part of a track starts: at the value 0 if the range has it inside.
fn origin<P: Param>(param: &P) -> f32 {
    // SAFETY: `param` is borrowed for the call.
    let zero = unsafe { param.as_ptr().preview_normalized(0.0) };
    if zero < 1.0 { zero } else { 0.0 }
}

/// A knob with `label` above it and its value below.
pub fn knob<P: Param>(ui: &mut Ui, host: &Host, param: &P, label: &str, diameter: f32, help: &str) {
    let size = vec2(diameter.max(KNOB_WIDTH), diameter + KNOB_TEXT_HEIGHT);
    let (_, rect) = ui.allocate_space(size);
    let dial = Rect::from_center_size(rect.center(), Vec2::splat(diameter));
    let id = ui.make_persistent_id(("knob", param.name()));
    let response = ui.interact(dial, id, Sense::click_and_drag());
    let lit = response.hovered() || response.dragged() || response.has_focus();
    let value = adjust(ui, host, param, response, 240.0, help);

    let main = diameter >= MAIN_DIAMETER;
    let (centre, thickness) = (dial.center(), if main { 6.0 } else { 3.5 });
    let radius = (diameter - thickness) / 2.0;
    let azimuth = |value: f32| lerp(SWEEP_DEG..=-SWEEP_DEG, value);
    let track = |from: f32, to: f32| arc(centre, radius, azimuth(from), azimuth(to));
    let painter = ui.painter();
    painter.line(track(0.0, 1.0), Stroke::new(thickness, theme::LINE));
    painter.line(
        track(origin(param), value),
        Stroke::new(thickness, theme::ACCENT),
    );
    let cap = radius - thickness - 2.0;
    let rim = Stroke::new(1.0, if lit { theme::MUTED } else { theme::LINE });
    painter.circle(centre, cap, theme::RAISED, rim);
    let pointer = [0.4 * cap, cap - 2.0].map(|radius| polar(centre, radius, azimuth(value)));
    painter.line_segment(pointer, Stroke::new(thickness / 2.0 + 0.3, theme::TEXT));
    let colour = if main { theme::TEXT } else { theme::MUTED };
    painter.text(
        rect.center_top() - vec2(0.0, 2.0),
        Align2::CENTER_TOP,
        label,
        theme::BODY,
        colour,
    );

    let (font, height) = if main {
        (theme::LARGE, 26.0)
    } else {
        (theme::BODY, 20.0)
    };
    readout(
        ui,
        host,
        param,
        rect.with_min_y(rect.max.y - height),
        font,
        Align::Center,
    );
}

/// A row as wide as `ui`: `label`, a track and the value.
pub fn slider<P: Param>(ui: &mut Ui, host: &Host, param: &P, label: &str, help: &str) {
    let (_, mut rect) = ui.allocate_space(vec2(ui.available_width(), ui.spacing().interact_size.y));
    let name = ui
        .painter()
        .layout_no_wrap(label.into(), theme::BODY, theme::MUTED);
    // Rows of one width line their tracks up, as long as the labels are short.
    let column = if rect.width() < 260.0 {
        42.0
    } else {
        (0.3 * rect.width()).min(110.0)
    };
    let label_rect = rect.cut_left(column.max(name.size().x));
    let position = label_rect.left_center() - vec2(0.0, name.size().y / 2.0);
    ui.painter().galley(position, name, theme::MUTED);
    let value_rect = rect.cut_right(64.0);

    let id = ui.make_persistent_id(("slider", param.name()));
    let response = ui.interact(rect, id, Sense::click_and_drag());
    let lit = response.hovered() || response.dragged() || response.has_focus();
    let value = adjust(ui, host, param, response, rect.width().max(120.0), help);

    let track = rect.shrink(5.0);
    let at = |value: f32| pos2(lerp(track.x_range(), value), track.center().y);
    let painter = ui.painter();
    painter.line_segment([at(0.0), at(1.0)], Stroke::new(3.5, theme::LINE));
    painter.line_segment(
        [at(origin(param)), at(value)],
        Stroke::new(3.5, theme::ACCENT),
    );
    painter.circle_filled(at(value), if lit { 6.5 } else { 5.0 }, theme::TEXT);
    readout(ui, host, param, value_rect, theme::BODY, Align::Max);
}
