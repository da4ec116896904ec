//! Cards, and the cutting of a panel into them.
//!
//! A panel takes its rectangle and cuts pieces off it, so that everything fills the window at
//! every size and nothing moves when a value changes.

use egui::{Align, Layout, Rect, RichText, Sense, Ui, UiBuilder};

use crate::theme::{self, GAP};

const PADDING: f32 = 10.0;
const TITLE_HEIGHT: f32 = 20.0;

/// Takes a piece and a gap from one side of a rectangle.
pub trait Cut {
    fn cut_left(&mut self, width: f32) -> Rect;
    fn cut_right(&mut self, width: f32) -> Rect;
    fn cut_top(&mut self, height: f32) -> Rect;
    fn cut_bottom(&mut self, height: f32) -> Rect;
}

impl Cut for Rect {
    fn cut_left(&mut self, width: f32) -> Rect {
        let piece = self.with_max_x(self.min.x + width.round());
        self.min.x = piece.max.x + GAP;
        piece
    }

    fn cut_right(&mut self, width: f32) -> Rect {
        let piece = self.with_min_x(self.max.x - width.round());
        self.max.x = piece.min.x - GAP;
        piece
    }

    fn cut_top(&mut self, height: f32) -> Rect {
        let piece = self.with_max_y(self.min.y + height.round());
        self.min.y = piece.max.y + GAP;
        piece
    }

    fn cut_bottom(&mut self, height: f32) -> Rect {
        let piece = self.with_min_y(self.max.y - height.round());
        self.max.y = piece.min.y - GAP;
        piece
    }
}

/// Lays `contents` out from the top of `rect`.
pub fn within<R>(ui: &mut Ui, rect: Rect, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let builder = UiBuilder::new().max_rect(rect);
    contents(&mut ui.new_child(builder.layout(Layout::top_down(Align::Min))))
}

/// A card that fills `rect`. `help` is the title's tooltip. An empty title leaves no room for one.
pub fn card<R>(
    ui: &mut Ui,
    rect: Rect,
    title: &str,
    help: &str,
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    card_with_tools(ui, rect, title, help, |_| {}, contents)
}

/// A card with `tools` in its title row, laid out from the right.
pub fn card_with_tools<R>(
    ui: &mut Ui,
    rect: Rect,
    title: &str,
    help: &str,
    tools: impl FnOnce(&mut Ui),
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    ui.painter().rect_filled(rect, 8.0, theme::CARD);
    let mut inner = rect.shrink(PADDING);
    if !title.is_empty() {
        inner.min.y -= 3.0;
        let row = UiBuilder::new().max_rect(inner.cut_top(TITLE_HEIGHT));
        inner.min.y -= 3.0;
        let mut row = ui.new_child(row.layout(Layout::left_to_right(Align::Center)));
        row.spacing_mut().interact_size.y = TITLE_HEIGHT;
        row.spacing_mut().button_padding.y = 1.0;
        row.label(heading(title)).on_hover_text(help);
        row.with_layout(Layout::right_to_left(Align::Center), tools);
    }
    within(ui, inner, |ui| {
        ui.shrink_clip_rect(rect.shrink(2.0));
        contents(ui)
    })
}

/// Text in the style of a card's title.
pub fn heading(title: &str) -> RichText {
    RichText::new(title.to_uppercase())
        .font(theme::SMALL)
        .extra_letter_spacing(1.1)
        .color(theme::MUTED)
}

/// Small, quiet text.
pub fn note(text: impl Into<String>) -> RichText {
    RichText::new(text).font(theme::SMALL).color(theme::MUTED)
}

/// Takes the rest of `ui` as the dark ground of a picture, which a screen reader calls `label`.
pub fn picture(ui: &mut Ui, label: &str) -> (egui::Response, egui::Painter) {
    let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, label));
    painter.rect_filled(response.rect, theme::RADIUS, theme::WELL);
    (response, painter)
}
