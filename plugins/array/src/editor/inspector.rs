//! The strip along the bottom: whichever source, listener or loudspeaker is selected.

use egui::{Align2, Rect, Sense, StrokeKind, TextEdit, Ui, WidgetInfo, vec2};
use nice_plug::prelude::{FloatParam, FloatRange};
use weitfeld_dsp_core::array::TestSignal;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, LayoutError, Loudspeaker};
use weitfeld_ui::card::{Cut, card, note, within};
use weitfeld_ui::params::{fixed, linear, parse_number};
use weitfeld_ui::plan::source_colour;
use weitfeld_ui::{controls, theme};

use super::{Frame, Selection, form, source_title};
use crate::params::METRES;

pub const HEIGHT: f32 = 138.0;
const KNOB: f32 = 44.0;
const KNOB_WIDTH: f32 = 76.0;
const X_HELP: &str = "To the right of the origin.";
const Y_HELP: &str = "In front of the origin.";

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
            Selection::Loudspeaker(channel) => loudspeaker(ui, rect, knobs, frame, channel),
        }
    });
}

fn tabs(ui: &mut Ui, mut row: Rect, frame: &mut Frame) {
    let params = &frame.instance.params;
    let speaker = match *frame.selection {
        selected @ Selection::Loudspeaker(_) => selected,
        _ => Selection::Loudspeaker(frame.draft.layout.by_channel()[0].channel),
    };
    let mut tab = |rect: Rect, selection: Selection, label: &str, name: &str| {
        let chosen = *frame.selection == selection;
        let response = ui.interact(rect, ui.make_persistent_id(("tab", label)), Sense::click());
        response.widget_info(|| WidgetInfo::selected(egui::Role::Tab, true, chosen, name));
        let lit = response.hovered() || response.has_focus();
        let outline = match (chosen, lit) {
            (true, _) => theme::TEXT,
            (_, true) => theme::MUTED,
            _ => theme::RAISED,
        };
        ui.painter().rect(
            rect,
            theme::RADIUS,
            theme::RAISED,
            (1.0, outline),
            StrokeKind::Inside,
        );
        let ink = if chosen { theme::TEXT } else { theme::MUTED };
        ui.painter().text(
            rect.center(),
            Align2::CENTER_CENTER,
            label,
            theme::BODY,
            ink,
        );
        if let Selection::Source(index) = selection {
            let stripe = rect.x_range().shrink(6.0);
            ui.painter()
                .hline(stripe, rect.max.y - 3.5, (2.0, source_colour(index)));
        }
        if response.on_hover_text(name).clicked() {
            *frame.selection = selection;
        }
    };
    let others = [
        (speaker, "Loudspeakers", 100.0),
        (Selection::Listener, "Listener", 68.0),
    ];
    let places = others.map(|(.., width)| row.cut_right(width));
    let pitch = (row.width() / params.sources.len() as f32).min(96.0);
    for index in 0..params.sources.len() {
        let rect = Rect::from_min_size(
            row.min + vec2(pitch * index as f32, 0.0),
            vec2(pitch - 3.0, row.height()),
        );
        let label = if pitch > 80.0 {
            format!("Source {}", index + 1)
        } else {
            (index + 1).to_string()
        };
        tab(
            rect,
            Selection::Source(index),
            &label,
            &source_title(params, index),
        );
    }
    for ((selection, label, _), rect) in others.into_iter().zip(places).rev() {
        tab(rect, selection, label, label);
    }
}

fn knob_row(ui: &mut Ui, places: &[Rect], frame: &Frame, knobs: &[(&FloatParam, &str, &str)]) {
    for (place, &(param, label, help)) in places.iter().zip(knobs) {
        within(ui, *place, |ui| {
            controls::knob(ui, frame.host, param, label, KNOB, help)
        });
    }
}

fn source(ui: &mut Ui, rect: Rect, knobs: [Rect; 4], frame: &Frame, index: usize) {
    let source = &frame.instance.params.sources[index];
    within(ui, rect, |ui| {
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            let (mut name, width) = (source.name(), ui.available_width() - 84.0);
            let field = TextEdit::singleline(&mut name)
                .id_salt(index)
                .hint_text(format!("Name of input {}", index + 1));
            let field = ui.add(field.desired_width(width).margin(vec2(6.0, 4.0)));
            if controls::describe(field, "Name", "What the plan's tooltip calls it.").changed() {
                source.rename(&name);
                super::mark_changed(frame.instance, frame.host);
            }
            if controls::switch(ui, source.mute.value(), "Mute", "Silences this source.") {
                frame.host.set(&source.mute, !source.mute.value());
            }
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
        ui.add_space(8.0);
        ui.label(note(
            "WFS has the right level here, focused sources face this way, and local WFS is \
             accurate around it. The headphones and the meters listen from here.",
        ));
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

fn loudspeaker(ui: &mut Ui, rect: Rect, knobs: [Rect; 4], frame: &mut Frame, channel: usize) {
    let all = frame.draft.layout.by_channel();
    let index = all
        .iter()
        .position(|s| s.channel >= channel)
        .unwrap_or(all.len() - 1);
    let (old, mut new, mut step, mut remove) = (all[index], all[index], 0, false);
    let mut testing = matches!(frame.instance.test_signal(), TestSignal::Channel(_));
    let was_testing = testing;
    within(ui, rect, |ui| {
        ui.horizontal(|ui| {
            for (label, name, by) in [
                ("‹", "Previous loudspeaker", all.len() - 1),
                ("›", "Next loudspeaker", 1),
            ] {
                if controls::describe(ui.button(label), name, name).clicked() {
                    step = by;
                }
            }
            let help = "The output that feeds it. If another loudspeaker has that, the two swap.";
            form::typed(ui, "Channel", 54.0, &mut new.channel, help);
        });
        ui.horizontal(|ui| {
            form::switch(
                ui,
                "Subwoofer",
                &mut new.subwoofer,
                "Plays only the bass, outside the array.",
            );
            if controls::switch(ui, old.gain < 0.0, "Invert", "Inverts its polarity.") {
                new.gain = -new.gain;
            }
        });
        ui.horizontal(|ui| {
            form::switch(
                ui,
                "Test this one",
                &mut testing,
                "Plays bursts of noise on the selected loudspeaker.",
            );
            remove = controls::button(ui, "Remove", "Takes it out of the layout.");
        });
    });
    trims(ui, knobs, &mut new);

    let mut selected = all[(index + step) % all.len()].channel;
    if new != old || remove {
        match replace(&frame.draft.layout, old, (!remove).then_some(new)) {
            Ok(layout) => (frame.draft.layout, selected) = (layout, new.channel),
            Err(cause) => frame.refuse(cause),
        }
    }
    *frame.selection = Selection::Loudspeaker(selected);
    if testing || was_testing {
        frame.instance.set_test_signal(if testing {
            TestSignal::Channel(selected)
        } else {
            TestSignal::Off
        });
    }
}

fn trims(ui: &mut Ui, knobs: [Rect; 4], speaker: &mut Loudspeaker) {
    let mut knob = |place: usize, param, value, help| {
        within(ui, knobs[place], |ui| {
            form::knob(ui, param, value, KNOB, help)
        })
    };
    // A position has no default to go back to, so a double click leaves it.
    let coordinate = |name, value: f64| {
        linear(
            name,
            value.clamp(*METRES.start(), *METRES.end()),
            METRES,
            " m",
            3,
        )
    };
    let position = &mut speaker.position;
    position.x = knob(0, coordinate("X", position.x), position.x, X_HELP).unwrap_or(position.x);
    position.y = knob(1, coordinate("Y", position.y), position.y, Y_HELP).unwrap_or(position.y);

    let level_db = 20.0 * speaker.gain.abs().log10();
    let gain = linear("Gain", 0.0, -60.0..=24.0, " dB", 1);
    if let Some(level_db) = knob(2, gain, level_db.max(-60.0), "This loudspeaker's trim.") {
        speaker.gain = 10f64.powf(level_db / 20.0).copysign(speaker.gain);
    }
    let delay = FloatParam::new(
        "Delay",
        0.0,
        FloatRange::Skewed {
            min: 0.0,
            max: 1000.0,
            factor: 0.25,
        },
    )
    .with_unit(" ms")
    .with_value_to_string(std::sync::Arc::new(|ms| fixed(ms.into(), 2)))
    .with_string_to_value(std::sync::Arc::new(parse_number));
    if let Some(ms) = knob(
        3,
        delay,
        1e3 * speaker.delay_s,
        "An extra delay for this loudspeaker.",
    ) {
        speaker.delay_s = ms / 1e3;
    }
}

/// `layout` with `new` in the place of `old`. A loudspeaker on the new channel gets the old one.
/// One that has moved faces as its new neighbours suggest.
fn replace(
    layout: &Layout,
    old: Loudspeaker,
    new: Option<Loudspeaker>,
) -> Result<Layout, LayoutError> {
    let mut speakers = layout.by_channel();
    speakers.retain(|speaker| speaker.channel != old.channel);
    let in_the_way = speakers
        .iter_mut()
        .find(|s| Some(s.channel) == new.map(|new| new.channel));
    in_the_way
        .into_iter()
        .for_each(|speaker| speaker.channel = old.channel);
    speakers.extend(new.map(|mut new| {
        if (new.position, new.subwoofer) != (old.position, old.subwoofer) {
            new.normal = Vec2::ZERO;
        }
        new
    }));
    let place_in_array = |speaker: Loudspeaker| (!speaker.subwoofer).then_some(speaker.position);
    if place_in_array(old) != new.and_then(place_in_array) {
        // The gaps have changed, so the weights are derived again.
        speakers.iter_mut().for_each(|speaker| speaker.weight = 0.0);
    }
    Layout::new(layout.name(), speakers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loudspeaker_moved_round_a_ring_still_faces_its_centre() {
        let ring = Layout::circle(8, 2.0).unwrap();
        let (old, mut new) = (ring.mains()[0], ring.mains()[0]);
        new.position = Vec2::from_azimuth(160.0, 2.0);
        let moved = replace(&ring, old, Some(new)).unwrap().by_channel()[0];
        assert!((moved.position + moved.normal * 2.0).length() < 1e-9);
    }

    #[test]
    fn taking_a_used_channel_swaps_and_removing_widens_the_neighbours() {
        let line = Layout::line(5, 0.2, 2.0).unwrap();
        let (before, mut moved) = (line.by_channel(), line.by_channel()[0]);
        moved.channel = 4;
        let after = replace(&line, before[0], Some(moved)).unwrap().by_channel();
        assert_eq!(
            [after[0].position, after[3].position],
            [before[3].position, before[0].position]
        );

        let after = replace(&line, before[2], None).unwrap().by_channel();
        assert!((after[1].weight - 0.3).abs() < 1e-12 && after[2].channel == 4);
    }
}
