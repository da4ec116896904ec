//! Nothing that Array's user clicks makes a rig suddenly louder.

use weitfeld_host_tests::host::state_from_json;
use weitfeld_host_tests::signal::{Audio, decibels};

use super::*;

/// A fifth of a second, by when every glide has ended and all sound has arrived.
fn settled(plugin: &mut Plugin, input: &Audio) -> Audio {
    plugin.render(input);
    plugin.render(input)
}

#[test]
fn the_bypass_obeys_each_gain_and_mute() {
    let (mut plugin, input) = (Plugin::new(ARRAY_16), vec![sine(1000.0, frames(0.2)); 4]);
    set_up(&mut plugin, |setup| {
        setup["layout"]["loudspeakers"][3]["gain"] = json!(0.1);
    });
    plugin
        .set("Source 2 Gain", "-12")
        .set("Source 3 Mute", "On")
        .set("Output Gain", "-6")
        .activate(RATE)
        .render(&input);
    let output = settled(plugin.set_value("Bypass", 1.0), &input);
    for (index, expected_db) in [(0, -6.0), (1, -18.0), (3, -26.0)] {
        let level_db = decibels(peak(&output[index]) / peak(&input[index]));
        assert!((level_db - expected_db).abs() < 0.01, "{index}: {level_db}");
    }
    assert_eq!(peak(output[4..].iter().flatten().chain(&output[2])), 0.0);
}

#[test]
fn the_master_mute_silences_every_class_without_a_click_and_is_stored() {
    for class in [ARRAY_16, ARRAY_64, ARRAY_128, HEADPHONES] {
        for bypass in [0.0, 1.0] {
            let (mut plugin, input) = (Plugin::new(class), vec![sine(1000.0, frames(0.4))]);
            plugin.set_value("Bypass", bypass).activate(RATE);
            plugin.automate(frames(0.2), "Output Mute", "On");
            let output = plugin.render(&input);
            assert!(peak(&output[0][frames(0.15)..frames(0.2)]) > 0.01);
            assert!(peak_above_5_khz_db(&output[0][frames(0.1)..]) < -70.0);
            assert_eq!(peak(output.iter().flat_map(|c| &c[frames(0.27)..])), 0.0);

            let mut reopened = Plugin::new(class);
            assert!(reopened.load(&plugin.save()));
            let output = reopened.activate(RATE).render(&input);
            assert_eq!(peak(output.iter().flatten()), 0.0);
        }
    }
}

#[test]
fn the_master_mute_is_the_last_parameter_and_off_in_state_without_it() {
    let mut plugin = Plugin::new(ARRAY_16);
    assert_eq!(plugin.parameters().last().unwrap().name, "Output Mute");
    let mut state = state_to_json(&plugin.save());
    let params = state["params"].as_object_mut().unwrap();
    assert!(params.remove("mute").is_some());
    plugin.set("Output Mute", "On");
    assert!(plugin.load(&state_from_json(&state)));
    assert_eq!(plugin.text("Output Mute"), "Off");
}
