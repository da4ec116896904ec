//! What a panel tells the user until they dismiss it.

use std::sync::Arc;

use egui::{
    Align, Align2, Area, Color32, Frame, Galley, Label, Layout, Rect, Stroke, Ui, UiBuilder, vec2,
};
use weitfeld_runtime::Common;

use crate::card::{self, Cut};
use crate::theme;

const HALF_CONNECTED: &str = "Only one channel seems to be connected, as on a mono track. In \
    Ardour's mixer, click the track's name and untick Strict I/O. In other hosts, make the track \
    stereo or connect both pins.";
/// What a strip leaves free around its text, for its title and for its button.
const PADDING: f32 = 8.0;
const TITLE_WIDTH: f32 = 70.0;
const BUTTON_WIDTH: f32 = 80.0;
const MOST_LINES: usize = 5;

fn tinted(colour: Color32) -> Color32 {
    theme::CARD.lerp_to_gamma(colour, 0.16)
}

/// The strips under the header, which push the panel down and so cover no control.
#[derive(Default)]
pub(super) struct Messages {
    is_wiring_dismissed: bool,
}

/// The texts of one frame.
pub(super) struct Strips {
    problem: Option<Arc<Galley>>,
    wiring: Option<Arc<Galley>>,
}

fn strip_height(text: &Galley) -> f32 {
    (text.size().y + 2.0 * PADDING)
        .max(theme::ROW + PADDING)
        .round()
}

impl Strips {
    pub fn height(&self) -> f32 {
        let texts = self.problem.iter().chain(&self.wiring);
        texts.map(|text| strip_height(text) + theme::GAP).sum()
    }
}

impl Messages {
    /// For a window of this width.
    pub fn lay_out(&mut self, ui: &Ui, width: f32, common: &Common) -> Strips {
        let width = width - 4.0 * theme::GAP - 2.0 * PADDING - TITLE_WIDTH - BUTTON_WIDTH;
        let lay_out = |text: String| {
            let mut job = egui::text::LayoutJob::simple(text, theme::BODY, theme::TEXT, width);
            job.wrap.max_rows = MOST_LINES;
            ui.painter().layout_job(job)
        };
        self.is_wiring_dismissed &= common.is_half_connected();
        let tells_of_wiring = common.is_half_connected() && !self.is_wiring_dismissed;
        Strips {
            problem: common.problem().map(lay_out),
            wiring: tells_of_wiring.then(|| lay_out(HALF_CONNECTED.into())),
        }
    }

    /// Takes their room from the top of `body`.
    pub fn show(&mut self, ui: &mut Ui, body: &mut Rect, strips: Strips, common: &Common) {
        // A parent of their own keeps the ids of what follows, however many there are.
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(*body));
        if (strips.problem).is_some_and(|text| strip(ui, body, "Problem", theme::RED, text)) {
            common.dismiss();
        }
        if (strips.wiring).is_some_and(|text| strip(ui, body, "Routing", theme::AMBER, text)) {
            self.is_wiring_dismissed = true;
            common.redraw();
        }
    }
}

/// Returns whether it was dismissed.
fn strip(ui: &mut Ui, body: &mut Rect, title: &str, colour: Color32, text: Arc<Galley>) -> bool {
    let rect = body.cut_top(strip_height(&text));
    let outline = Stroke::new(1.0, colour);
    (ui.painter()).rect(rect, 8.0, tinted(colour), outline, egui::StrokeKind::Inside);
    let mut row = rect.shrink2(vec2(PADDING, 0.0));
    ui.put(
        row.cut_left(TITLE_WIDTH),
        Label::new(card::heading(title).color(colour)),
    );
    let button = Align2::RIGHT_CENTER.align_size_within_rect(vec2(BUTTON_WIDTH, theme::ROW), row);
    ui.put(
        Align2::LEFT_CENTER.align_size_within_rect(text.size(), row),
        Label::new(text),
    );
    ui.put(button, egui::Button::new("Dismiss")).clicked()
}

/// What a file's reader or writer left out or assumed, over the lower part of a card.
pub fn notes(ui: &Ui, over: Rect, notes: &mut Vec<String>) {
    if notes.is_empty() {
        return;
    }
    let frame = Frame::popup(ui.style())
        .inner_margin(10)
        .fill(tinted(theme::AMBER))
        .stroke(Stroke::new(1.0, theme::AMBER));
    let row = |ui: &mut Ui| {
        let is_dismissed = ui.button("Dismiss").clicked();
        ui.vertical(|ui| {
            ui.label(card::heading("Note").color(theme::AMBER));
            ui.add(Label::new(notes.join("\n")).wrap());
        });
        is_dismissed
    };
    let contents = |ui: &mut Ui| {
        ui.set_width(over.width() - 60.0);
        ui.with_layout(Layout::right_to_left(Align::Min), row).inner
    };
    let area = Area::new(ui.make_persistent_id("notes")).pivot(Align2::CENTER_BOTTOM);
    let area = area.fixed_pos(over.center_bottom() - vec2(0.0, 64.0));
    if area
        .show(ui.ctx(), |ui| frame.show(ui, contents).inner)
        .inner
    {
        notes.clear();
    }
}
