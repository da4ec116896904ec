//! What floats over a panel until the user dismisses it.

use egui::{Align, Align2, Area, Color32, Frame, Label, Layout, Order, Rect, Stroke, Ui, vec2};

use crate::state::Common;
use crate::{card, theme};

/// Returns whether it was dismissed.
fn message(ui: &Ui, area: Area, width: f32, title: &str, colour: Color32, text: &str) -> bool {
    let frame = Frame::popup(ui.style())
        .inner_margin(10)
        .fill(theme::CARD.lerp_to_gamma(colour, 0.16))
        .stroke(Stroke::new(1.0, colour));
    let row = |ui: &mut Ui| {
        let dismissed = ui.button("Dismiss").clicked();
        ui.vertical(|ui| {
            ui.label(card::heading(title).color(colour));
            ui.add(Label::new(text).wrap());
        });
        dismissed
    };
    let contents = |ui: &mut Ui| {
        ui.set_width(width);
        ui.with_layout(Layout::right_to_left(Align::Min), row).inner
    };
    area.show(ui.ctx(), |ui| frame.show(ui, contents).inner)
        .inner
}

/// The plugin's problem, if it has one, over the top of `body`.
pub(super) fn problem(ui: &Ui, body: Rect, common: &Common) {
    let Some(problem) = common.problem() else {
        return;
    };
    let area = Area::new(ui.make_persistent_id("problem")).order(Order::Foreground);
    let area = area.pivot(Align2::CENTER_TOP).fixed_pos(body.center_top());
    if message(
        ui,
        area,
        0.7 * body.width(),
        "Problem",
        theme::RED,
        &problem,
    ) {
        common.dismiss();
    }
}

/// What a file's reader or writer left out or assumed, over the lower part of a card.
pub fn notes(ui: &Ui, over: Rect, notes: &mut Vec<String>) {
    if notes.is_empty() {
        return;
    }
    let area = Area::new(ui.make_persistent_id("notes")).pivot(Align2::CENTER_BOTTOM);
    let area = area.fixed_pos(over.center_bottom() - vec2(0.0, 64.0));
    if message(
        ui,
        area,
        over.width() - 60.0,
        "Note",
        theme::AMBER,
        &notes.join("\n"),
    ) {
        notes.clear();
    }
}
