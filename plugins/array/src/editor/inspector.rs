//! The strip along the bottom: whichever source, listener or loudspeaker is selected.

use egui::{Rect, Ui, vec2};
use nice_plug::prelude::FloatParam;
use weitfeld_ui::card::{Cut, card, note, within};
use weitfeld_ui::controls::{self, KNOB_WIDTH};
use weitfeld_ui::theme;

use super::{Frame, Selection, loudspeaker};
use crate::params::MAX_NAME_CHARS;

pub const HEIGHT: f32 = 138.0;
pub const KNOB: f32 = 44.0;
pub const X_HELP: &str = "To the right of the origin.";
pub const Y_HELP: &str = "In front of the origin.";

pub fn show(ui: &mut Ui, rect: Rect, frame: &mut Frame) {
    card(ui, rect, "", "", |ui| {
        let mut rect = ui.max_rect();
        tabs(ui, rect.cut_top(theme::ROW + 2.0), frame);
        let mut row = rect.cut_right(4.0 * KNOB_WIDTH + 3.0 * theme::GAP);
        let knobs = [(); 4].map(|()| row.cut_left(KNOB_WIDTH));
        rect.cut_right(4.0);
        match *frame.selection {
            Selection::Source(index) => source(ui, rect, knobs, frame, index),
            Selection::Listener => listener(ui, rect, knobs, frame),
            Selection::Loudspeaker(channel) => loudspeaker::show(ui, rect, knobs, frame, channel),
        }
    });
}

fn tabs(ui: &mut Ui, mut row: Rect, frame: &mut Frame) {
    let count = frame.instance.params.sources.len();
    let speaker = match *frame.selection {
        selected @ Selection::Loudspeaker(_) => selected,
        _ => Selection::Loudspeaker(frame.draft.layout.by_channel()[0].channel),
    };
    let others = [
        (speaker, "Loudspeakers", 100.0),
        (Selection::Listener, "Listener", 68.0),
    ];
    let places = others.map(|(.., width)| row.cut_right(width));
    let pitch = (row.width() / count as f32).min(96.0);
    for index in 0..count {
        let corner = row.min + vec2(pitch * index as f32, 0.0);
        let rect = Rect::from_min_size(corner, vec2(pitch - 3.0, row.height()));
        if frame.marker(index).tab(ui, rect).clicked() {
            *frame.selection = Selection::Source(index);
        }
    }
    for ((selection, label, _), rect) in others.into_iter().zip(places).rev() {
        if controls::tab(ui, rect, label, label, *frame.selection == selection).clicked() {
            *frame.selection = selection;
        }
    }
}

fn knob_row(ui: &mut Ui, places: &[Rect], frame: &Frame, knobs: &[(&FloatParam, &str, &str)]) {
    for (place, &(param, label, help)) in places.iter().zip(knobs) {
        within(ui, *place, |ui| {
            controls::guard_level(ui, label == "Gain", |ui| {
                controls::knob(ui, frame.host, param, label, KNOB, help)
            })
        });
    }
}

fn source(ui: &mut Ui, rect: Rect, knobs: [Rect; 4], frame: &Frame, index: usize) {
    let source = &frame.instance.params.sources[index];
    within(ui, rect, |ui| {
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            let (mut name, width) = (source.name(), ui.available_width() - 74.0);
            if controls::name_field(ui, index, &mut name, MAX_NAME_CHARS, width) {
                source.rename(&name);
                frame.host.mark_changed();
            }
            controls::mute(
                ui,
                frame.host,
                &source.mute,
                "Mute",
                "Silences this source.",
            );
        });
        let helps = [
            "Spreads from its position. Inside the array it is focused there, facing the listener.",
            "Comes from the direction of its position, the same at every seat.",
        ];
        controls::segments(ui, frame.host, &source.kind, &helps);
        ui.label(note("A point inside the array becomes a focused source."));
    });
    let width_help = "Parts the source into decorrelated ones to either side.";
    let gain_help = "The source's level. The lowest setting is silence.";
    let row = [
        (&source.x, "X", X_HELP),
        (&source.y, "Y", Y_HELP),
        (&source.gain, "Gain", gain_help),
        (&source.width, "Width", width_help),
    ];
    knob_row(ui, &knobs, frame, &row);
}

fn listener(ui: &mut Ui, rect: Rect, knobs: [Rect; 4], frame: &Frame) {
    let params = &frame.instance.params;
    within(ui, rect.with_max_x(knobs[0].max.x), |ui| {
        ui.add_space(12.0);
        ui.weak(
            "WFS has the right level here, focused sources face this way, and local WFS is \
             accurate around it. The headphones and the meters listen from here.",
        );
    });
    let heading_help =
        "Where the listener looks; positive is left. It turns the headphones and the meters.";
    let row = [
        (&params.listener_x, "X", X_HELP),
        (&params.listener_y, "Y", Y_HELP),
        (&params.heading, "Heading", heading_help),
    ];
    knob_row(ui, &knobs[1..], frame, &row);
}
