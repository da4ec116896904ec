//! The two Meters.

use serde_json::json;

use crate::host::{Class, Format, state_from_json, state_to_json};
use crate::suite::Subject;

pub const METER: Class = Class {
    bundle: "Meter",
    id: "org.weitfeld.meter",
};
pub const METER_16: Class = Class {
    id: "org.weitfeld.meter-16",
    ..METER
};

pub const SUBJECT: Subject = Subject {
    class: METER,
    format: Format::Clap,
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
    bypass_keeps_levels: false,
    sounding_inputs: 2,
    simplify: |_| (),
    variations: &[],
    is_transparent: true,
    released_null_db: -120.0,
};

pub const SUBJECT_16: Subject = Subject {
    class: METER_16,
    name: "meter-16",
    bypassed_channels: 16,
    sounding_inputs: 16,
    ..SUBJECT
};
