//! The Meter's CLAP bundle in a host.

#[cfg(target_os = "linux")]
mod panel;

use serde_json::Value;
use weitfeld_host_tests::host::{Blocks, Plugin, state_from_json, state_to_json};
use weitfeld_host_tests::signal::{Audio, RATE, frames, noise};
use weitfeld_host_tests::subjects::meter::*;
use weitfeld_host_tests::suite;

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
