//! Stage and Stage Ensemble, and the way to what they store.

use std::ops::ControlFlow;

use serde_json::{Value, json};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_dsp_core::stage::{Measurement, Room};
use weitfeld_formats::room::StoredRoom;

use crate::host::{Class, Controls, Format, state_from_json, state_to_json};
use crate::suite::Subject;

pub const STAGE: Class = Class {
    bundle: "Stage",
    id: "org.weitfeld.stage",
};
pub const ENSEMBLE: Class = Class {
    bundle: "Stage",
    id: "org.weitfeld.stage-ensemble",
};

pub const SUBJECT: Subject = Subject {
    class: STAGE,
    format: Format::Clap,
    name: "stage",
    configure: |plugin| {
        set_field(plugin, "room", &stored(&small_room()));
        set_field(plugin, "names", &json!(["Flûte 笛"]));
        plugin.set("X", "-0.6").set("Y", "2.4").set("Gain", "-2");
        plugin
            .set("Early", "3")
            .set("Decay", "70")
            .set("Pre-delay", "4");
        plugin
            .set("Low Cut", "90")
            .set("Dry/Wet", "85")
            .set("Binaural", "On");
    },
    automation: &[
        (1000, "X", "1.2"),
        (1501, "Decay", "30"),
        (5003, "High Cut", "4k"),
        (9000, "Mute", "On"),
        (9700, "Mute", "Off"),
        (15_001, "Mode", "Panned"),
        (20_000, "Pre-delay", "20"),
    ],
    // From the nearest position of the recital hall, 2.5 m away, to the default one at 4 m.
    travel_samples: 300,
    bypassed_channels: 2,
    bypass_keeps_levels: false,
    sounding_inputs: 2,
    simplify: |plugin| set_field(plugin, "room", &stored(&small_room())),
    variations: &[|plugin| set_field(plugin, "room", &json!({"simulated": "studio"}))],
    is_transparent: false,
    released_null_db: -120.0,
};

/// Its saved sample has a built-in room.
pub const ENSEMBLE_SUBJECT: Subject = Subject {
    class: ENSEMBLE,
    format: Format::Clap,
    name: "stage-ensemble",
    configure: |plugin| {
        set_field(plugin, "room", &json!({"simulated": "studio"}));
        set_field(plugin, "names", &json!(["Violin", "Viola"]));
        plugin
            .set("Source 1 X", "-0.7")
            .set("Source 2 Gain", "-4")
            .set("Source 3 Mute", "On");
    },
    automation: &[(1000, "Source 2 Y", "2.2"), (7001, "Source 3 Mute", "Off")],
    travel_samples: 450,
    bypassed_channels: 16,
    bypass_keeps_levels: false,
    sounding_inputs: 3,
    simplify: |plugin| set_field(plugin, "room", &stored(&small_room())),
    variations: &[|plugin| set_field(plugin, "room", &stored(&small_room()))],
    is_transparent: false,
    released_null_db: -120.0,
};

/// Three positions with 0.1 s of decaying noise each, on a grid of 12 bits so that it stores small.
pub fn small_room() -> Room {
    let measurements = [(-1.5, 2.0), (1.5, 2.0), (0.0, 4.0)]
        .into_iter()
        .zip(0..)
        .map(|((x, y), seed)| {
            let mut noise = Noise::new(seed);
            let onset = 40 + 15 * seed as usize;
            let mut channel = |direct: f32| -> Vec<f32> {
                let tap = |n: usize| match n.checked_sub(onset) {
                    None => 0.0,
                    Some(0) => direct,
                    Some(age) => {
                        (noise.white() * 200.0 * 0.997f32.powi(age as i32)).round() / 4096.0 + 0.0
                    }
                };
                (0..1600).map(tap).collect()
            };
            let channels = vec![channel(0.5 - x as f32 / 6.0), channel(0.5 + x as f32 / 6.0)];
            Measurement::new(Vec2::new(x, y), 16_000, channels).unwrap()
        });
    Room::new("Petite salle 小", measurements.collect()).unwrap()
}

pub fn stored(room: &Room) -> Value {
    json!(StoredRoom::new(room, |_| ControlFlow::Continue(())).unwrap())
}

pub fn field(plugin: &mut Controls, name: &str) -> Value {
    serde_json::from_str(
        state_to_json(&plugin.save())["fields"][name]
            .as_str()
            .unwrap(),
    )
    .unwrap()
}

pub fn set_field(plugin: &mut Controls, name: &str, value: &Value) {
    let mut state = state_to_json(&plugin.save());
    state["fields"][name] = json!(value.to_string());
    assert!(plugin.load(&state_from_json(&state)));
}
