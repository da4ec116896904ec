//! Controls for parameters.
//!
//! Each has a tooltip and an accessible name, and takes the keyboard. A knob or a slider resets
//! on a double click, goes fine with Shift, and takes a typed value after a click on its number.

mod choice;
mod continuous;
mod value;

pub use choice::{dropdown, mute, segments, switch, tab, toggle};
pub use continuous::{KNOB_WIDTH, knob, slider};
pub use value::guard_level;

use egui::{Button, EventFilter, Id, Response, TextEdit, TextWrapMode, Ui, vec2};

/// With Shift held, a drag or a key covers this much of its usual distance.
pub(crate) const FINE: f32 = 0.1;

/// Keeps the arrow keys from moving the focus away from a widget that uses them.
pub(crate) fn keep_arrow_keys(ui: &Ui, id: Id) {
    let arrows = EventFilter {
        horizontal_arrows: true,
        vertical_arrows: true,
        ..EventFilter::default()
    };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(id, arrows));
}

/// Gives any widget its accessible name and its tooltip.
pub fn describe(response: Response, name: &str, help: &str) -> Response {
    let response = response.accessible_name(name);
    response.on_disabled_hover_text(help).on_hover_text(help)
}

fn unwrapped(ui: &mut Ui, label: &str) -> Response {
    ui.add(Button::new(label).wrap_mode(TextWrapMode::Extend))
}

/// A button with a tooltip. Returns whether it was clicked.
pub fn button(ui: &mut Ui, label: &str, help: &str) -> bool {
    describe(unwrapped(ui, label), label, help).clicked()
}

/// Whether this frame's click is the second or third of a quick series.
pub fn is_repeated_click(ui: &Ui) -> bool {
    let primary = egui::PointerButton::Primary;
    ui.input(|input| {
        input.pointer.button_double_clicked(primary) || input.pointer.button_triple_clicked(primary)
    })
}

/// A field for the name of the source with this index. Returns whether the name was changed.
pub fn name_field(
    ui: &mut Ui,
    index: usize,
    name: &mut String,
    max_chars: usize,
    width: f32,
) -> bool {
    let field = TextEdit::singleline(name)
        .id_salt(index)
        .char_limit(max_chars);
    let field = field.hint_text("Name").margin(vec2(6.0, 4.0));
    let help = "What the plan calls this source.";
    describe(ui.add(field.desired_width(width)), "Name", help).changed()
}

/// A button that folds expert settings out over the panel, until a click elsewhere.
pub fn fold_out(ui: &mut Ui, label: &str, help: &str, width: f32, contents: impl FnOnce(&mut Ui)) {
    let button = describe(unwrapped(ui, &format!("{label}…")), label, help);
    // The state is kept here and not in egui's one slot, which a menu inside would take over.
    let mut open = ui.data(|data| data.get_temp(button.id).unwrap_or(false)) != button.clicked();
    let inner_menu_open = egui::Popup::is_any_open(ui.ctx());
    let closing = if inner_menu_open || button.clicked() {
        egui::PopupCloseBehavior::IgnoreClicks
    } else {
        egui::PopupCloseBehavior::CloseOnClickOutside
    };
    egui::Popup::from_response(&button)
        .open_bool(&mut open)
        .close_behavior(closing)
        .gap(4.0)
        .show(|ui| {
            ui.set_width(width);
            contents(ui);
        });
    ui.data_mut(|data| data.insert_temp(button.id, open));
}
