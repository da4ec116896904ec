//! The four Arrays, and the way to what they store. Between them they use every method.

use serde_json::{Value, json};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, Loudspeaker};

use crate::host::{Class, Format, Plugin, state_from_json, state_to_json};
use crate::suite::Subject;

const fn class(id: &'static str) -> Class {
    Class {
        bundle: "Array",
        id,
    }
}

pub const ARRAY_16: Class = class("org.weitfeld.array-16");
pub const ARRAY_64: Class = class("org.weitfeld.array-64");
pub const ARRAY_128: Class = class("org.weitfeld.array-128");
pub const HEADPHONES: Class = class("org.weitfeld.array-headphones");

pub const SUBJECT: Subject = Subject {
    class: ARRAY_64,
    format: Format::Clap,
    name: "array",
    configure: |plugin| {
        let mut speakers = Layout::rectangle(20, 3.0, 2.0).unwrap().by_channel();
        (speakers[1].gain, speakers[2].delay_s) = (0.5, 0.001);
        speakers.push(Loudspeaker::new(40, Vec2::new(1.0, 1.3)).into_subwoofer());
        set_up(plugin, |setup| {
            setup["layout"] = json!(Layout::new("Studio Süd", speakers).unwrap());
            setup["settings"]["method"] = json!("local_wfs");
            setup["settings"]["rolloff_db"] = json!(4.0);
        });
        plugin.set("Source 1 X", "-0.6").set("Source 1 Gain", "-2");
        plugin
            .set("Source 2 Type", "Plane wave")
            .set("Source 2 Width", "40");
        plugin
            .set("Listener X", "0.3")
            .set("Listener Heading", "20");
    },
    automation: &[
        (1000, "Source 1 X", "0.4"),
        (1501, "Source 2 Type", "Point"),
        (5003, "Listener Y", "-0.2"),
        (9000, "Source 2 Mute", "On"),
        (9700, "Source 2 Mute", "Off"),
        (15_001, "Source 1 Y", "0.5"),
        (20_000, "Output Gain", "-6"),
    ],
    // Source 1 starts 1 m behind the ring.
    travel_samples: 142,
    bypassed_channels: 16,
    bypass_keeps_levels: true,
    sounding_inputs: 2,
    simplify: |plugin| {
        set_up(plugin, |setup| {
            setup["layout"] = json!(Layout::circle(4, 1.0).unwrap())
        });
    },
    variations: &[
        |plugin| set_method(plugin, "local_wfs"),
        |plugin| set_method(plugin, "nfc_hoa"),
    ],
    is_transparent: false,
    // Its state plays local WFS, which leaves negligible treble out of its filters.
    released_null_db: -90.0,
};

pub const SUBJECT_16: Subject = Subject {
    class: ARRAY_16,
    name: "array-16",
    configure: |plugin| {
        set_method(plugin, "nfc_hoa");
        plugin.set("Source 1 X", "-0.6").set("Source 2 Width", "40");
    },
    // The nearest of 16 loudspeakers is 1.03 m from source 1.
    travel_samples: 146,
    ..SUBJECT
};

pub const SUBJECT_128: Subject = Subject {
    class: ARRAY_128,
    name: "array-128",
    configure: |plugin| {
        set_up(plugin, |setup| {
            setup["layout"] = json!(Layout::circle(128, 1.5).unwrap())
        });
        plugin.set("Source 2 Y", "-2").set("Source 2 Width", "40");
    },
    ..SUBJECT
};

pub const HEADPHONES_SUBJECT: Subject = Subject {
    class: HEADPHONES,
    name: "array-headphones",
    configure: |plugin| {
        set_up(plugin, |setup| {
            setup["layout"] = json!(Layout::circle(24, 1.2).unwrap())
        });
        plugin.set("Source 2 Y", "-2").set("Listener Heading", "20");
    },
    // Source 1 starts 2.5 m from the listener.
    travel_samples: 400,
    bypassed_channels: 2,
    ..SUBJECT
};

pub fn setup_in(state: &[u8]) -> Value {
    serde_json::from_str(state_to_json(state)["fields"]["setup"].as_str().unwrap()).unwrap()
}

/// `state` with its stored set-up changed, as the panel would have.
pub fn edited(state: &[u8], edit: impl FnOnce(&mut Value)) -> Vec<u8> {
    let (mut json, mut setup) = (state_to_json(state), setup_in(state));
    edit(&mut setup);
    json["fields"]["setup"] = setup.to_string().into();
    state_from_json(&json)
}

pub fn set_up(plugin: &mut Plugin, edit: impl FnOnce(&mut Value)) -> &mut Plugin {
    let state = edited(&plugin.save(), edit);
    assert!(plugin.load(&state));
    plugin
}

pub fn set_method(plugin: &mut Plugin, method: &str) {
    set_up(plugin, |setup| setup["settings"]["method"] = json!(method));
    assert_eq!(setup_in(&plugin.save())["settings"]["method"], method);
}
