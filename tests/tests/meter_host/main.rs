//! The Meter's CLAP bundle in a host.

#[cfg(target_os = "linux")]
mod panel;

use serde_json::{Value, json};
use weitfeld_host_tests::host::{Blocks, Class, Plugin, state_from_json, state_to_json};
use weitfeld_host_tests::signal::{Audio, RATE, frames, noise};
use weitfeld_host_tests::suite;
use weitfeld_host_tests::suite::Subject;

const METER: Class = Class {
    bundle: "Meter",
    id: "org.weitfeld.meter",
};
const METER_16: Class = Class {
    id: "org.weitfeld.meter-16",
    ..METER
};

const SUBJECT: Subject = Subject {
    class: METER,
    name: "meter",
    configure: |plugin| {
        plugin
            .set("System", "Layout file")
            .set("Listener X", "-0.4")
            .set("Heading", "15");
        let mut state = state_to_json(&plugin.save());
        let speaker = |channel: usize, x: f64| {
            json!({"channel": channel, "position": {"x": x, "y": 1.5}, "normal": {"x": 0.0, "y": -1.0},
                   "weight": 1.0, "gain": 1.0, "delay_s": 0.0, "subwoofer": false})
        };
        let layout = json!({"name": "Desk", "loudspeakers": [speaker(1, -0.8), speaker(2, 0.8)]});
        state["fields"]["layout"] = layout.to_string().into();
        assert!(plugin.load(&state_from_json(&state)));
    },
    automation: &[(1000, "Listener X", "0.5"), (9001, "Heading", "-90")],
    travel_samples: 0,
    bypassed_channels: 2,
    sounding_inputs: 2,
};

suite!(shared, SUBJECT);

fn bits(audio: &Audio) -> Vec<u32> {
    audio
        .iter()
        .flatten()
        .map(|sample| sample.to_bits())
        .collect()
}

fn stored(state: &[u8], field: &str) -> Value {
    let state = state_to_json(state);
    state["fields"][field]
        .as_str()
        .map_or(Value::Null, |json| serde_json::from_str(json).unwrap())
}

#[test]
fn audio_passes_bit_for_bit_with_no_latency() {
    for (class, channels) in [(METER, 2), (METER_16, 16)] {
        let mut input = noise(channels, frames(0.2));
        input[channels - 1][..5].copy_from_slice(&[
            -0.0,
            1e-42,
            f32::MAX,
            -40.0,
            f32::MIN_POSITIVE,
        ]);
        let mut plugin = Plugin::new(class);
        plugin.activate(RATE).automate_value(4000, "Bypass", 1.0);
        assert!(bits(&plugin.render_in(Blocks::Random(1), &input)) == bits(&input));
        assert_eq!((plugin.latency(), plugin.tail()), (0, 0));
    }
}

#[test]
fn a_released_state_keeps_its_layout_head_and_reference() {
    let released = std::fs::read(weitfeld_host_tests::project_path(
        "tests/states/meter-16.1.json",
    ))
    .unwrap();
    let released = state_from_json(&serde_json::from_slice(&released).unwrap());
    let mut plugin = Plugin::new(METER_16);
    assert!(plugin.load(&released));
    for field in ["layout", "head", "reference"] {
        assert!(stored(&released, field).is_object());
        assert_eq!(stored(&plugin.save(), field), stored(&released, field));
    }
}
