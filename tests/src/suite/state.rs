//! What a host may expect of saved state.

use std::fs;

use serde_json::{Value, json};
use weitfeld_formats::audio::{AudioReader, WavWriter};

use super::Subject;
use crate::host::{Blocks, Plugin, state_from_json, state_to_json};
use crate::project_path;
use crate::signal::{Audio, RATE, difference_db, frames, peak};

pub(super) fn texts(plugin: &mut Plugin) -> Vec<String> {
    let parameters = plugin.parameters().to_vec();
    parameters
        .iter()
        .map(|parameter| plugin.text(&parameter.name))
        .collect()
}

pub fn state_restores_before_during_and_after_activation(subject: &Subject) {
    let (mut original, input) = (subject.configured(), subject.noise(0.4));
    let (state, expected) = (original.save(), original.render(&input));

    let mut before = subject.inactive();
    assert!(before.load(&state));
    before.activate(RATE);

    let mut during = subject.plain();
    during.while_playing(&input, |controls| {
        controls.let_play(frames(0.05));
        assert!(controls.load(&state));
        controls.let_play(frames(0.05));
    });
    during.reset();

    let mut after = subject.plain();
    after.render(&input);
    after.deactivate();
    assert!(after.load(&state));
    after.activate(RATE);

    for (when, mut plugin) in [("before", before), ("during", during), ("after", after)] {
        let error_db = difference_db(&expected, &plugin.render(&input));
        assert!(error_db < -120.0, "{when} activation: {error_db:.1} dB");
        assert_eq!(plugin.latency(), original.latency(), "{when} activation");
        assert_eq!(
            texts(&mut plugin),
            texts(&mut original),
            "{when} activation"
        );
        assert!(
            state_to_json(&plugin.save()) == state_to_json(&state),
            "{when} activation"
        );
    }
}

pub fn a_bounce_holds_the_full_effect_from_its_first_block(subject: &Subject) {
    // The reference has had all the time that it could want, for loading and for gliding.
    let (mut rested, input) = (subject.configured(), subject.noise(0.3));
    let state = rested.save();
    rested.while_playing(&vec![vec![0.0; 512]], |controls| {
        controls.let_play(frames(0.7))
    });
    rested.reset();
    let expected = rested.render(&input);

    let mut inactive = subject.inactive();
    assert!(inactive.load(&state));
    let first = inactive.activate(RATE).render_in(Blocks::Of(8192), &input);
    let mut active = subject.plain();
    assert!(active.load(&state));
    // In two parts, between which the host restarts the plugin if its latency has changed.
    let part = |range: std::ops::Range<usize>| {
        input
            .iter()
            .map(|c| c[range.clone()].to_vec())
            .collect::<Audio>()
    };
    let mut second = active.render_in(Blocks::Of(8192), &part(0..8192));
    let rest = active.render_in(Blocks::Of(8192), &part(8192..input[0].len()));
    second
        .iter_mut()
        .zip(rest)
        .for_each(|(channel, rest)| channel.extend(rest));
    for (when, output) in [("inactive", first), ("active", second)] {
        let error_db = difference_db(&expected, &output);
        assert!(error_db < -120.0, "loaded while {when}: {error_db:.1} dB");
    }
}

/// A copy of `state` with every parameter, or every field, replaced.
pub(super) fn with_all(state: &Value, part: &str, value: &Value) -> Value {
    let mut state = state.clone();
    state[part]
        .as_object_mut()
        .unwrap()
        .values_mut()
        .for_each(|slot| *slot = value.clone());
    state
}

pub(super) fn from_a_later_release(state: &Value) -> Value {
    let mut state = state.clone();
    state["fields"]["format"] = json!("9999");
    state["fields"]["novelty"] = json!("{}");
    state["params"]["novelty"] = json!({"f32": 1.0});
    state
}

pub fn damaged_or_later_state_leaves_the_plugin_working(subject: &Subject) {
    let (mut plugin, input) = (subject.configured(), subject.noise(0.2));
    let (good, expected) = (plugin.save(), plugin.render(&input));
    let json = state_to_json(&good);
    let assert_unchanged = |plugin: &mut Plugin| {
        plugin.reset();
        assert!(difference_db(&expected, &plugin.render(&input)) < -120.0);
    };

    for unreadable in [
        &[][..],
        &good[..good.len() / 2],
        &[0xFF; 64],
        &state_from_json(&json!([])),
    ] {
        assert!(!plugin.load(unreadable));
        assert_unchanged(&mut plugin);
    }
    assert!(plugin.load(&state_from_json(&from_a_later_release(&json))));
    assert_unchanged(&mut plugin);

    let values = [
        json!({"f32": 1e30}),
        json!({"f32": -1e30}),
        json!({"i32": -9999}),
        json!({"string": "?"}),
    ];
    let fields = [
        json!(""),
        json!("null"),
        json!("{\"x\": -1}"),
        json!("[1e999]"),
    ];
    let damaged = values.iter().map(|value| with_all(&json, "params", value));
    for state in damaged.chain(fields.iter().map(|field| with_all(&json, "fields", field))) {
        assert!(plugin.load(&state_from_json(&state)));
        assert!(peak(plugin.render(&input).iter().flatten()).is_finite());
    }
    assert!(plugin.load(&good));
    assert_unchanged(&mut plugin);
}

/// All channels in two, with weights that a change of order would upset.
fn fingerprint(audio: &Audio) -> Audio {
    let mut mix = vec![vec![0.0; audio[0].len()]; 2];
    for (index, channel) in audio.iter().enumerate() {
        let weight = 1.0 + (index / 2) as f32 / 16.0;
        mix[index % 2]
            .iter_mut()
            .zip(channel)
            .for_each(|(sum, x)| *sum += weight * x);
    }
    mix
}

/// `tests/states/NAME.FORMAT.json` is a state of each released format, and the WAV file beside it
/// is how it sounded. With `WEITFELD_RECORD_STATE` set, a missing pair for today's format is made.
pub fn released_states_sound_as_they_did(subject: &Subject) {
    let input = subject.noise(0.15);
    let mut plugin = subject.configured();
    let today = state_to_json(&plugin.save());
    let newest: u32 = today["fields"]["format"].as_str().unwrap().parse().unwrap();
    let path = |format, extension| {
        project_path(&format!(
            "tests/states/{}.{format}.{extension}",
            subject.name
        ))
    };
    if std::env::var_os("WEITFELD_RECORD_STATE").is_some() && !path(newest, "json").exists() {
        fs::write(path(newest, "json"), format!("{today}\n")).unwrap();
        let mut writer = WavWriter::create(&path(newest, "wav"), RATE as u32, 2).unwrap();
        writer.write(&fingerprint(&plugin.render(&input))).unwrap();
        writer.finish().unwrap();
    }

    for format in 1..=newest {
        let sound = AudioReader::open(&path(format, "wav"))
            .unwrap()
            .read_to_end()
            .unwrap();
        let state: Value =
            serde_json::from_slice(&fs::read(path(format, "json")).unwrap()).unwrap();
        let mut plugin = subject.inactive();
        assert!(plugin.load(&state_from_json(&state)));
        let error_db = difference_db(&sound, &fingerprint(&plugin.activate(RATE).render(&input)));
        assert!(
            error_db < subject.released_null_db,
            "format {format}: {error_db:.1} dB"
        );
        let saved_again = state_to_json(&plugin.save());
        for id in state["params"].as_object().unwrap().keys() {
            assert!(
                saved_again["params"].get(id).is_some(),
                "the parameter {id} is gone"
            );
        }
    }
}
