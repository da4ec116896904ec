//! Edits the selected loudspeaker.

use std::sync::Arc;

use egui::{Rect, Ui};
use nice_plug::prelude::{FloatParam, FloatRange, Param};
use weitfeld_dsp_core::array::TestSignal;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, LayoutError, Loudspeaker};
use weitfeld_runtime::params::{fixed, linear, parse_number};
use weitfeld_ui::card::within;
use weitfeld_ui::controls;

use super::inspector::{KNOB, X_HELP, Y_HELP};
use super::{Frame, Selection, form};
use crate::params::METRES;

pub fn show(ui: &mut Ui, rect: Rect, knobs: [Rect; 4], frame: &mut Frame, channel: usize) {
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
            remove = controls::button(ui, "Remove", "Takes it out of the layout.")
                && !controls::is_repeated_click(ui);
        });
    });
    trims(ui, knobs, &mut new);
    frame.sets_level |= new.gain.abs() != old.gain.abs();

    let mut selected = all[(index + step) % all.len()].channel;
    if new != old || remove {
        match replace(&frame.draft.layout, old, (!remove).then_some(new)) {
            Ok(layout) => (frame.draft.layout, selected) = (layout, new.channel),
            Err(cause) => frame.instance.refuse(cause),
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
    let mut knob = |place: usize, param: FloatParam, value, help| {
        within(ui, knobs[place], |ui| {
            let is_level = param.name() == "Gain";
            controls::guard_level(ui, is_level, |ui| form::knob(ui, param, value, KNOB, help))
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
    let range = FloatRange::Skewed {
        min: 0.0,
        max: 1000.0,
        factor: 0.25,
    };
    let delay = FloatParam::new("Delay", 0.0, range)
        .with_unit(" ms")
        .with_value_to_string(Arc::new(|ms| fixed(ms.into(), 2)))
        .with_string_to_value(Arc::new(parse_number));
    let help = "An extra delay for this loudspeaker.";
    if let Some(ms) = knob(3, delay, 1e3 * speaker.delay_s, help) {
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
