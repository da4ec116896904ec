//! The card of the selected source.

use egui::{Align2, Rect, RichText, Sense, Stroke, StrokeKind, TextEdit, Ui, WidgetInfo, vec2};
use weitfeld_ui::card::{Cut, card_with_tools, note, within};
use weitfeld_ui::live::Reading;
use weitfeld_ui::meters::{self, azimuth_text};
use weitfeld_ui::params::fixed;
use weitfeld_ui::plan::source_colour;
use weitfeld_ui::{controls, lock, theme};

use super::Frame;

use crate::params::ModeChoice;
use crate::project::MAX_NAME_CHARS;

const CHIPS_PER_ROW: usize = 8;
const CHIP_GAP: f32 = 3.0;
/// What the name, the three sliders and the line below them need.
const CONTROLS_HEIGHT: f32 = 128.0;

pub fn show(
    ui: &mut Ui,
    rect: Rect,
    frame: &Frame,
    selected: &mut usize,
    reading: Option<&Reading>,
) {
    let (index, host) = (*selected, frame.host);
    let source = &frame.params.sources[index];
    let is_ensemble = frame.params.sources.len() > 1;
    let title = if is_ensemble {
        format!("Source {}", index + 1)
    } else {
        "Source".into()
    };
    let help = if is_ensemble {
        "Each source is the input channel of its number."
    } else {
        "The mean of the two input channels plays in the room."
    };
    let mute = |ui: &mut Ui| {
        let help = "Silences this source. What is already in the room rings out.";
        if controls::switch(ui, source.mute.value(), "Mute", help) {
            host.set(&source.mute, !source.mute.value());
        }
    };
    card_with_tools(ui, rect, &title, help, mute, |ui| {
        let mut rect = ui.max_rect();
        if is_ensemble {
            let height = (0.6 * (rect.height() - CONTROLS_HEIGHT)).clamp(38.0, 54.0);
            chips(ui, rect.cut_top(height), frame, selected);
        }
        if rect.height() > CONTROLS_HEIGHT + 36.0 {
            within(ui, rect.cut_bottom(16.0), |ui| {
                meters::levels(ui, "Out", reading)
            });
        }
        let spare = rect.height() - CONTROLS_HEIGHT;
        within(ui, rect, |ui| {
            ui.spacing_mut().item_spacing.y = (3.0 + spare / 5.0).clamp(2.0, 14.0);
            let field = {
                let name = &mut lock(&frame.params.project.names)[index];
                let field = TextEdit::singleline(name)
                    .id_salt(index)
                    .char_limit(MAX_NAME_CHARS);
                ui.add(
                    field
                        .hint_text("Name")
                        .margin(vec2(6.0, 4.0))
                        .desired_width(f32::INFINITY),
                )
            };
            controls::describe(field, "Name", "What the plan calls this source.");
            controls::slider(
                ui,
                host,
                &source.x,
                "X",
                "Metres to the right of the microphones.",
            );
            controls::slider(
                ui,
                host,
                &source.y,
                "Y",
                "Metres in front of the microphones.",
            );
            controls::slider(
                ui,
                host,
                &source.gain,
                "Gain",
                "This source's level into the room.",
            );
            ui.add(egui::Label::new(whereabouts(frame, index)).truncate());
        });
    });
}

/// Where the source sounds from, in words.
fn whereabouts(frame: &Frame, index: usize) -> RichText {
    let position = frame.params.sources[index].source().position;
    let warning = |text: &str| note(text).color(theme::AMBER);
    match frame
        .room
        .filter(|_| frame.params.mode.value() == ModeChoice::Placed)
    {
        Some(room) if room.positions().len() == 1 => warning("This room has only one position"),
        Some(room) if room.edge_for(position).is_some() => {
            warning("Outside: the nearest edge is used")
        }
        _ => note(format!(
            "{} m away, {}",
            fixed(position.length(), 1),
            azimuth_text(position.azimuth_deg())
        )),
    }
}

/// One small button for each source, with its level along the bottom.
fn chips(ui: &mut Ui, rect: Rect, frame: &Frame, selected: &mut usize) {
    let rows = frame.params.sources.len().div_ceil(CHIPS_PER_ROW);
    let pitch = (rect.size() + vec2(CHIP_GAP, CHIP_GAP)) / vec2(CHIPS_PER_ROW as f32, rows as f32);
    for (index, source) in frame.params.sources.iter().enumerate() {
        let place = vec2(
            (index % CHIPS_PER_ROW) as f32,
            (index / CHIPS_PER_ROW) as f32,
        );
        let chip = Rect::from_min_size(rect.min + place * pitch, pitch - vec2(CHIP_GAP, CHIP_GAP));
        let response = ui.interact(chip, ui.scope_id().with(("chip", index)), Sense::click());
        let (name, is_selected) = (frame.name(index), index == *selected);
        response.widget_info(|| {
            WidgetInfo::selected(egui::Role::RadioButton, true, is_selected, &name)
        });
        if response.clicked() {
            *selected = index;
        }
        let (painter, colour) = (ui.painter(), source_colour(index));
        let (fill, ink) = if is_selected {
            (colour, theme::BACKGROUND)
        } else {
            (theme::RAISED, colour)
        };
        let outline = if response.hovered() || response.has_focus() {
            theme::TEXT
        } else {
            fill
        };
        painter.rect(
            chip,
            4.0,
            fill,
            Stroke::new(1.0, outline),
            StrokeKind::Inside,
        );
        painter.text(
            chip.center(),
            Align2::CENTER_CENTER,
            index + 1,
            theme::SMALL,
            ink,
        );
        let inner = chip.shrink(3.0);
        if source.mute.value() {
            painter.line_segment(
                [inner.left_bottom(), inner.right_top()],
                Stroke::new(1.2, ink),
            );
        } else if frame.levels[index] > 0.0 {
            let reach = inner.min.x..=inner.min.x + inner.width() * frame.levels[index];
            painter.hline(reach, inner.max.y + 0.5, Stroke::new(1.5, ink));
        }
        response.on_hover_text(name);
    }
}
