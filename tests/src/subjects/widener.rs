//! The Widener.

use crate::host::{Class, Format};
use crate::suite::Subject;

pub const WIDENER: Class = Class {
    bundle: "Widener",
    id: "org.weitfeld.widener",
};

pub const SUBJECT: Subject = Subject {
    class: WIDENER,
    format: Format::Clap,
    name: "widener",
    configure: |plugin| {
        plugin
            .set("Mode", "IIR")
            .set("Width", "80 %")
            .set("Mono Below", "120 Hz");
        plugin
            .set("Output Gain", "-2 dB")
            .set("Loudspeaker Angle", "35");
    },
    automation: &[
        (1000, "Width", "10"),
        (1501, "Mono Below", "Off"),
        (5003, "Output Gain", "3"),
        (9000, "Mono Audition", "On"),
        (9700, "Mono Audition", "Off"),
        (15_001, "Mono Below", "300"),
        (20_000, "Width", "100"),
    ],
    travel_samples: 0,
    bypassed_channels: 2,
    bypass_keeps_levels: false,
    sounding_inputs: 2,
    simplify: |_| (),
    variations: &[],
    is_transparent: false,
    released_null_db: -120.0,
};
