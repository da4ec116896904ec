//! The card of the selected source.

use egui::{Rect, RichText, Ui, vec2};
use weitfeld_dsp_core::stage::Mode;
use weitfeld_runtime::lock;
use weitfeld_runtime::metering::Reading;
use weitfeld_runtime::params::fixed;
use weitfeld_ui::card::{Cut, card_with_tools, note, within};
use weitfeld_ui::meters::{self, azimuth_text};
use weitfeld_ui::{controls, theme};

use super::Frame;
use crate::project::MAX_NAME_CHARS;

const TABS_PER_ROW: usize = 8;
const TAB_GAP: f32 = 3.0;
/// What the name, the three sliders and the line below them need.
const CONTROLS_HEIGHT: f32 = 110.0;

pub fn show(
    ui: &mut Ui,
    rect: Rect,
    frame: &Frame,
    selected: &mut usize,
    reading: Option<&Reading>,
) {
    let index = *selected;
    let is_ensemble = frame.params.sources.len() > 1;
    let (title, help) = match is_ensemble {
        true => (
            format!("Source {}", index + 1),
            "Each source is the input channel of its number.",
        ),
        false => (
            "Source".into(),
            "The mean of the two input channels plays in the room.",
        ),
    };
    let mute = |ui: &mut Ui| {
        let help = "Silences this source. What is already in the room rings out.";
        controls::mute(
            ui,
            frame.host,
            &frame.params.sources[index].mute,
            "Mute",
            help,
        );
    };
    card_with_tools(ui, rect, &title, help, mute, |ui| {
        let mut rect = ui.max_rect();
        within(
            ui,
            rect.cut_bottom(if is_ensemble { 14.0 } else { 36.0 }),
            |ui| {
                if !is_ensemble {
                    meters::levels(ui, "In", reading, 2);
                }
                meters::levels(ui, "Out", reading, 0);
            },
        );
        if is_ensemble {
            let height = (0.6 * (rect.height() - CONTROLS_HEIGHT)).clamp(41.0, 55.0);
            tabs(ui, rect.cut_top(height), frame, selected);
        }
        let spare = rect.height() - CONTROLS_HEIGHT;
        within(ui, rect, |ui| {
            ui.spacing_mut().item_spacing.y = (spare / 5.0).clamp(0.0, 16.0);
            source_controls(ui, frame, index);
        });
    });
}

fn source_controls(ui: &mut Ui, frame: &Frame, index: usize) {
    let Frame { params, host, .. } = frame;
    let mut names = lock(&params.project.names);
    let renamed = controls::name_field(ui, index, &mut names[index], MAX_NAME_CHARS, f32::INFINITY);
    drop(names);
    if renamed {
        host.mark_changed();
    }
    let source = &params.sources[index];
    for (param, label, help) in [
        (&source.x, "X", "Metres to the right of the microphones."),
        (&source.y, "Y", "Metres in front of the microphones."),
        (&source.gain, "Gain", "This source's level, wet and dry."),
    ] {
        controls::slider(ui, host, param, label, help);
    }
    ui.add(egui::Label::new(whereabouts(frame, index)).truncate());
}

/// Where the source sounds from, in words.
fn whereabouts(frame: &Frame, index: usize) -> RichText {
    let position = frame.params.sources[index].source().position;
    let warning = |text: &str| note(text).color(theme::AMBER);
    match frame
        .room
        .filter(|_| frame.params.settings().mode == Mode::Placed)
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

fn tabs(ui: &Ui, rect: Rect, frame: &Frame, selected: &mut usize) {
    let count = frame.params.sources.len();
    let grid = vec2(TABS_PER_ROW as f32, count.div_ceil(TABS_PER_ROW) as f32);
    let gap = vec2(TAB_GAP, TAB_GAP);
    let pitch = (rect.size() + gap) / grid;
    for index in 0..count {
        let cell = vec2((index % TABS_PER_ROW) as f32, (index / TABS_PER_ROW) as f32);
        let place = Rect::from_min_size(rect.min + cell * pitch, pitch - gap);
        if frame.marker(index, *selected).tab(ui, place).clicked() {
            *selected = index;
        }
    }
}
