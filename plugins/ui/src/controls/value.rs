//! What knobs and sliders do with the pointer and the keyboard.

use egui::text::{CCursor, CCursorRange};
use egui::{Align, Align2, FontId, Id, Key, Rect, Response, Sense, TextEdit, Ui};
use egui::{UiBuilder, WidgetInfo};
use nice_plug::prelude::Param;
use weitfeld_runtime::Host;

use super::{FINE, keep_arrow_keys};
use crate::theme;

fn guard_id(ui: &Ui) -> Id {
    ui.ctx().viewport_id().0.with("guard level")
}

fn is_guarded(ui: &Ui) -> bool {
    let id = guard_id(ui);
    ui.data(|data| data.get_temp(id)).unwrap_or(false)
}

/// If `applies`, no slip raises the knobs and sliders of `contents`: a double click resets them only
/// downwards, and a typed value above their range, such as one that lacks its minus, is refused.
pub fn guard_level<R>(ui: &mut Ui, applies: bool, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let id = guard_id(ui);
    ui.data_mut(|data| data.insert_temp(id, applies));
    let result = contents(ui);
    ui.data_mut(|data| data.insert_temp(id, false));
    result
}

/// Lets `response` change `param`, and returns the normalised value to draw. A drag of
/// `travel` points, rightwards or upwards, covers the whole range.
pub(super) fn adjust<P: Param>(
    ui: &Ui,
    host: &Host,
    param: &P,
    response: Response,
    travel: f32,
    help: &str,
) -> f32 {
    let id = response.id;
    let mut value = param.unmodulated_normalized_value();
    let fine = ui.input(|input| input.modifiers.shift);
    let only_down = is_guarded(ui);

    if response.double_clicked() || response.triple_clicked() {
        if !only_down || param.default_normalized_value() < value {
            host.set(param, param.default_plain_value());
        }
    } else if response.dragged() {
        // The drag keeps its own position: the parameter may round to steps.
        let kept = ui.data(|data| data.get_temp(id));
        let before = kept.filter(|_| !response.drag_started()).unwrap_or(value);
        let moved = response.drag_delta();
        let step = (moved.x - moved.y) / travel * if fine { FINE } else { 1.0 };
        value = (before + step).clamp(0.0, 1.0);
        ui.data_mut(|data| data.insert_temp(id, value));
        if value != before {
            host.drag_normalized(param, value);
        }
    }

    if response.has_focus() {
        keep_arrow_keys(ui, id);
        let pressed = |keys: [Key; 2]| ui.input(|input| keys.iter().any(|&k| input.key_pressed(k)));
        if pressed([Key::ArrowUp, Key::ArrowRight]) {
            host.set_normalized(param, param.next_normalized_step(value, fine));
        } else if pressed([Key::ArrowDown, Key::ArrowLeft]) {
            host.set_normalized(param, param.previous_normalized_step(value, fine));
        }
    }

    response.widget_info(|| WidgetInfo {
        current_text_value: Some(param.normalized_value_to_string(value, true)),
        ..WidgetInfo::slider(ui.is_enabled(), value.into(), param.name())
    });
    response.on_disabled_hover_text(help).on_hover_ui(|ui| {
        ui.label(help);
        ui.label(crate::card::note(match only_down {
            true => "Shift for fine steps. A double click resets it, but only downwards.",
            false => "Shift for fine steps. Double-click to reset.",
        }));
    });
    value
}

/// Shows the value with its unit. A click turns it into a text field.
pub(super) fn readout<P: Param>(
    ui: &mut Ui,
    host: &Host,
    param: &P,
    rect: Rect,
    font: FontId,
    align: Align,
) {
    let id = ui.make_persistent_id(("readout", param.name()));
    let field_id = id.with("field");
    let shown = param.normalized_value_to_string(param.unmodulated_normalized_value(), true);
    // Made in both states, so that the widgets after this one keep their ids.
    let mut field_ui = ui.new_child(UiBuilder::new().max_rect(rect));

    let Some(mut typed) = ui.data(|data| data.get_temp::<String>(id)) else {
        let response = ui.interact(rect, id, Sense::click());
        if response.hovered() || response.has_focus() {
            ui.painter().rect_filled(rect, theme::RADIUS, theme::RAISED);
        }
        let anchor = Align2([align, Align::Center]);
        let position = anchor.pos_in_rect(&rect.shrink(4.0));
        ui.painter()
            .text(position, anchor, &shown, font, theme::TEXT);
        let name = format!("Type a value for {}", param.name());
        let response = super::describe(response, &name, "Click to type a value.");
        if response.on_hover_cursor(egui::CursorIcon::Text).clicked() {
            let mut state = TextEdit::load_state(ui.ctx(), field_id).unwrap_or_default();
            let all = CCursorRange::two(CCursor::new(0), CCursor::new(shown.chars().count()));
            state.cursor.set_char_range(Some(all));
            state.store(ui.ctx(), field_id);
            ui.data_mut(|data| data.insert_temp(id, shown));
            ui.memory_mut(|memory| memory.request_focus(field_id));
        }
        return;
    };

    let field = TextEdit::singleline(&mut typed).id(field_id).font(font);
    let field = field_ui.put(
        rect,
        field
            .align(Align2([align, Align::Center]))
            .margin(egui::vec2(4.0, 0.0)),
    );
    if field.accessible_name(param.name()).has_focus() {
        ui.data_mut(|data| data.insert_temp(id, typed));
        return;
    }
    ui.data_mut(|data| data.remove::<String>(id));
    let cancelled = typed == shown || ui.input(|input| input.key_pressed(Key::Escape));
    if let Some(value) = param
        .string_to_normalized_value(&typed)
        .filter(|&value| !cancelled && (value < 1.0 || !is_guarded(ui) || is_top(param, &typed)))
    {
        host.set_normalized(param, value);
    }
}

/// Whether `typed` is the top of the range itself, and not a value that would be clamped to it.
fn is_top<P: Param>(param: &P, typed: &str) -> bool {
    let number = |text: &str| {
        let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit());
        digits.trim().replace(',', ".").parse::<f32>().ok()
    };
    number(typed) == number(&param.normalized_value_to_string(1.0, false))
}
