//! Projects store the ids of classes and parameters, and Ardour stores automation by a parameter's
//! place in the list. So these lists may only grow, at their ends.

use weitfeld_host_tests::host::{Class, Plugin, bundle_dir};
use weitfeld_host_tests::vst3::classes;

use crate::FORMATS;

/// The number that hosts see: Java's hash of a string, less the bit that VST3 keeps for the host.
fn number(id: &str) -> u32 {
    let step = |hash: u32, byte: u8| hash.wrapping_mul(31).wrapping_add(byte.into());
    id.bytes().fold(0, step) & 0x7FFF_FFFF
}

fn words(text: &str) -> Vec<String> {
    text.split(' ').map(String::from).collect()
}

fn for_each_source(sources: usize, ids: &str) -> Vec<String> {
    let source = |number| ids.split(' ').map(move |id| format!("{id}_{number}"));
    (1..=sources).flat_map(source).collect()
}

/// `expected` has each class's CLAP id, VST3 id and parameters. Some hosts load only the first.
fn check(bundle: &'static str, expected: &[(&'static str, &[u8; 16], Vec<String>)]) {
    let listed = classes(bundle_dir(), bundle);
    for (index, (id, vst3_id, parameters)) in expected.iter().enumerate() {
        let name = id.trim_start_matches("org.").replace(['.', '-'], " ");
        let mut class_id = listed[index].1;
        if cfg!(windows) {
            // There it is a GUID, whose first three fields are little-endian. Projects store it
            // as text, which must be the same on every system.
            for field in [0..4, 4..6, 6..8] {
                class_id[field].reverse();
            }
        }
        assert_eq!(
            (listed[index].0.to_lowercase(), &class_id),
            (name, *vst3_id)
        );
        for format in FORMATS {
            let plugin = Plugin::in_format(Class { bundle, id }, format);
            for (place, parameter) in parameters.iter().enumerate() {
                let found = &plugin.parameters()[place];
                assert_eq!(
                    found.id,
                    number(parameter),
                    "{id}, {format:?}: {parameter} is now {found:?}"
                );
            }
        }
    }
}

#[test]
fn the_widener_keeps_its_ids() {
    let parameters = words("width mode period mono_below gain mono speaker_angle bypass");
    check(
        "Widener",
        &[("org.weitfeld.widener", b"WeitfeldWidener_", parameters)],
    );
}

#[test]
fn the_stages_keep_their_ids() {
    let room = "mode wet direct early tail pre_delay decay low_cut high_cut binaural bypass";
    let with = |sources| [words(room), for_each_source(sources, "x y gain mute")].concat();
    check(
        "Stage",
        &[
            ("org.weitfeld.stage", b"WeitfeldStage___", with(1)),
            ("org.weitfeld.stage-ensemble", b"WeitfeldStageEns", with(16)),
        ],
    );
}

#[test]
fn the_arrays_keep_their_ids() {
    let rest = "listener_x listener_y heading gain bypass";
    let with = |sources| {
        [
            for_each_source(sources, "x y type gain mute width"),
            words(rest),
        ]
        .concat()
    };
    check(
        "Array",
        &[
            ("org.weitfeld.array-64", b"WeitfeldArray064", with(16)),
            ("org.weitfeld.array-16", b"WeitfeldArray016", with(16)),
            ("org.weitfeld.array-128", b"WeitfeldArray128", with(16)),
            (
                "org.weitfeld.array-headphones",
                b"WeitfeldArrayHph",
                with(2),
            ),
        ],
    );
}

#[test]
fn the_meters_keep_their_ids() {
    let parameters = words("system speaker_angle room listener_x listener_y heading span bypass");
    check(
        "Meter",
        &[
            (
                "org.weitfeld.meter",
                b"WeitfeldMeter___",
                parameters.clone(),
            ),
            ("org.weitfeld.meter-16", b"WeitfeldMeter16_", parameters),
        ],
    );
}
