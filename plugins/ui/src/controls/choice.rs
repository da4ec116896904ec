//! Switches and choices.

use egui::{
    Align2, ComboBox, FontId, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, vec2,
};
use nice_plug::prelude::{BoolParam, Param};
use weitfeld_runtime::Host;

use super::{describe, is_repeated_click};
use crate::theme;

fn paint_face(ui: &Ui, response: &Response, on: bool) {
    let lit = response.hovered() || response.has_focus();
    let (fill, outline) = match (on, lit) {
        (true, _) => (
            theme::RAISED.lerp_to_gamma(theme::ACCENT, 0.22),
            theme::ACCENT,
        ),
        (false, true) => (theme::LINE, theme::MUTED),
        (false, false) => (theme::RAISED, theme::RAISED),
    };
    let outline = Stroke::new(if on && lit { 2.0 } else { 1.0 }, outline);
    ui.painter().rect(
        response.rect,
        theme::RADIUS,
        fill,
        outline,
        StrokeKind::Inside,
    );
}

/// A button with a lamp, for what is not a parameter. Returns whether it was clicked.
pub fn switch(ui: &mut Ui, on: bool, label: &str, help: &str) -> bool {
    let text = ui
        .painter()
        .layout_no_wrap(label.into(), theme::BODY, theme::TEXT);
    let size = vec2(text.size().x + 34.0, ui.spacing().interact_size.y);
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, ui.is_enabled(), on, label));
    paint_face(ui, &response, on);
    let lamp = rect.left_center() + vec2(13.0, 0.0);
    if on {
        ui.painter().circle_filled(lamp, 4.5, theme::ACCENT);
    } else {
        ui.painter()
            .circle_stroke(lamp, 3.5, Stroke::new(1.0, theme::MUTED));
    }
    let position = rect.left_center() + vec2(24.0, -text.size().y / 2.0);
    ui.painter().galley(position, text, theme::TEXT);
    describe(response, label, help).clicked()
}

/// A [`switch`] for a parameter, under the parameter's name.
pub fn toggle(ui: &mut Ui, host: &Host, param: &BoolParam, help: &str) {
    let on = param.unmodulated_plain_value();
    if switch(ui, on, param.name(), help) {
        host.set(param, !on);
    }
}

/// A [`toggle`] with a label of its own, which a double click, as in a panic, leaves on.
pub fn mute(ui: &mut Ui, host: &Host, param: &BoolParam, label: &str, help: &str) {
    let on = param.unmodulated_plain_value();
    if switch(ui, on, label, help) && !(on && is_repeated_click(ui)) {
        host.set(param, !on);
    }
}

fn paint_choice(ui: &Ui, response: &Response, label: &str, font: FontId, chosen: bool) {
    paint_face(ui, response, chosen);
    let (centre, ink) = (
        response.rect.center(),
        if chosen { theme::TEXT } else { theme::MUTED },
    );
    ui.painter()
        .text(centre, Align2::CENTER_CENTER, label, font, ink);
}

/// A button in `rect` that selects what the panel shows. `name` is its tooltip.
pub fn tab(ui: &Ui, rect: Rect, label: &str, name: &str, chosen: bool) -> Response {
    let response = ui.interact(rect, ui.make_persistent_id(("tab", label)), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, chosen, name));
    let font = if rect.height() < theme::ROW {
        theme::SMALL
    } else {
        theme::BODY
    };
    paint_choice(ui, &response, label, font, chosen);
    response.on_hover_text(name)
}

/// Each step of a stepped parameter: its normalised value, its name, and whether it is chosen.
fn steps<P: Param>(param: &P) -> impl Iterator<Item = (f32, String, bool)> {
    let last = param.step_count().unwrap_or(1).max(1);
    let chosen = (param.unmodulated_normalized_value() * last as f32).round() as usize;
    (0..=last).map(move |step| {
        let value = step as f32 / last as f32;
        (
            value,
            param.normalized_value_to_string(value, true),
            step == chosen,
        )
    })
}

/// One button for each choice, side by side across `ui`, with one tooltip each.
pub fn segments<P: Param>(ui: &mut Ui, host: &Host, param: &P, helps: &[&str]) {
    const GAP: f32 = 3.0;
    let (id, row) = ui.allocate_space(vec2(ui.available_width(), ui.spacing().interact_size.y));
    let text_width = |name: &str| {
        let text = ui
            .painter()
            .layout_no_wrap(name.into(), theme::BODY, theme::TEXT);
        text.size().x
    };
    let all_text: f32 = steps(param).map(|(_, name, _)| text_width(&name)).sum();
    let padding = (row.width() + GAP - all_text) / steps(param).count() as f32 - GAP;
    let mut left = row.min.x;
    for (index, (value, name, chosen)) in steps(param).enumerate() {
        let rect = row
            .with_min_x(left)
            .with_max_x(left + text_width(&name) + padding);
        left = rect.max.x + GAP;
        let response = ui.interact(rect, id.with(index), Sense::click());
        let full_name = format!("{}: {name}", param.name());
        let info = || WidgetInfo::selected(Role::RadioButton, ui.is_enabled(), chosen, &full_name);
        response.widget_info(info);
        paint_choice(ui, &response, &name, theme::BODY, chosen);
        let help = helps.get(index).copied().unwrap_or(param.name());
        if describe(response, &full_name, help).clicked() && !chosen {
            host.set_normalized(param, value);
        }
    }
}

/// A menu of the choices.
pub fn dropdown<P: Param>(ui: &mut Ui, host: &Host, param: &P, width: f32, help: &str) {
    let shown = param.normalized_value_to_string(param.unmodulated_normalized_value(), true);
    let menu = ComboBox::from_id_salt(param.name()).selected_text(shown);
    let menu = menu.width(width).show_ui(ui, |ui| {
        for (value, name, chosen) in steps(param) {
            if ui.selectable_label(chosen, name).clicked() {
                host.set_normalized(param, value);
            }
        }
    });
    describe(menu.response, param.name(), help);
}
