//! Stage's CLAP bundle in a host.

#[cfg(target_os = "linux")]
mod panel;

use std::sync::Arc;

use serde_json::json;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Mode, PreparedRoom, Room, Settings, SimulatedRoom, Source, Stage};
use weitfeld_host_tests::host::Plugin;
use weitfeld_host_tests::signal::{
    Audio, RATE, difference_db, frames, noise, peak, peak_above_5_khz_db, sine,
};
use weitfeld_host_tests::subjects::stage::*;
use weitfeld_host_tests::suite;

suite!(shared, SUBJECT);

#[cfg(target_os = "linux")]
mod ensemble {
    use super::*;

    suite!(@tests ENSEMBLE_SUBJECT, panel:
        #[ignore = "needs Xvfb"] the_meters_move_at_every_size,
    );
}

/// What the engine, and so `weitfeld stage`, gives for mono sources.
fn engine(room: &Room, settings: &Settings, sources: &[(Source, &[f32])]) -> Audio {
    let mut stage = Stage::new(
        Arc::new(PreparedRoom::new(room, RATE).unwrap()),
        sources.len(),
    );
    stage.set(settings);
    for (index, (source, _)) in sources.iter().enumerate() {
        stage.set_source(index, *source);
    }
    let inputs: Vec<_> = sources.iter().map(|(_, input)| [*input; 2]).collect();
    let [mut left, mut right] = [(); 2].map(|()| vec![0.0; inputs[0][0].len()]);
    stage.process(&inputs, [&mut left, &mut right]);
    vec![left, right]
}

#[test]
fn every_parameter_means_what_it_means_to_the_engine() {
    let input = noise(1, frames(0.4)).remove(0);
    for (name, mode) in [
        ("Placed", Mode::Placed),
        ("Panned", Mode::Panned),
        ("Mono", Mode::Mono),
    ] {
        let mut plugin = Plugin::new(STAGE);
        set_field(&mut plugin, "room", &stored(&small_room()));
        // The mono layout.
        assert!(plugin.select_layout(1));
        plugin
            .set("Mode", name)
            .set("X", "0.625")
            .set("Y", "2.5")
            .set("Gain", "-3");
        plugin
            .set("Direct", "-6")
            .set("Early", "3")
            .set("Tail", "Off")
            .set("Dry/Wet", "75");
        plugin
            .set("Pre-delay", "12")
            .set("Decay", "55")
            .set("Low Cut", "200")
            .set("High Cut", "5k");
        let mut settings = Settings::default();
        (settings.direct_db, settings.early_db, settings.tail_db) = (-6.0, 3.0, -60.0);
        (
            settings.mode,
            settings.wet,
            settings.pre_delay_s,
            settings.decay,
        ) = (mode, 0.75, 0.012, 0.55);
        (settings.low_cut_hz, settings.high_cut_hz) = (Some(200.0), Some(5000.0));
        let mut source = Source::at(Vec2::new(0.625, 2.5));
        source.gain_db = -3.0;
        let expected = engine(&small_room(), &settings, &[(source, &input)]);
        let error_db = difference_db(&expected, &plugin.activate(RATE).render(&[&input]));
        assert!(error_db < -100.0, "{name}: {error_db:.1} dB");
    }
}

#[test]
fn each_input_of_the_ensemble_is_its_own_source_and_the_mix_is_on_the_first_two_outputs() {
    let (mut plugin, inputs) = (Plugin::new(ENSEMBLE), noise(16, frames(0.2)));
    let mut sources = Vec::new();
    for (input, number) in inputs.iter().zip(1..) {
        let [x, y] = ["X", "Y"].map(|axis| plugin.text(&format!("Source {number} {axis}")));
        let [x, y] = [x, y].map(|text| text.trim_end_matches(" m").parse().unwrap());
        sources.push((Source::at(Vec2::new(x, y)), &input[..]));
    }
    let mut output = plugin.activate(RATE).render(&inputs);
    assert_eq!(peak(output.split_off(2).iter().flatten()), 0.0);
    let expected = engine(
        &SimulatedRoom::RecitalHall.room(),
        &Settings::default(),
        &sources,
    );
    assert!(difference_db(&expected, &output) < -120.0);
}

#[test]
fn neither_a_moving_sine_nor_a_change_of_room_clicks() {
    let mut tone = sine(1000.0, frames(2.0));
    for (n, sample) in tone[..4800].iter_mut().enumerate() {
        *sample *= (std::f32::consts::FRAC_PI_2 * n as f32 / 4800.0)
            .sin()
            .powi(2);
    }
    let mut plugin = Plugin::new(STAGE);
    plugin.activate(RATE);
    let mut left = Vec::new();
    for (step, block) in tone.chunks(480).enumerate() {
        plugin.automate(0, "X", &format!("{:.2}", 0.02 * step as f64 - 2.0));
        if step == 100 {
            set_field(&mut plugin, "room", &json!({"simulated": "studio"}));
        }
        left.extend(plugin.render(&[block, block]).swap_remove(0));
    }
    let click_db = peak_above_5_khz_db(&left);
    println!("{click_db:.1} dB");
    assert!(click_db < -105.0);
}

#[test]
fn a_damaged_room_leaves_the_previous_one_playing() {
    let (mut plugin, input) = (Plugin::new(STAGE), noise(2, frames(0.2)));
    let good = stored(&small_room());
    set_field(&mut plugin, "room", &good);
    let expected = plugin.activate(RATE).render(&input);
    let cut_short = json!({"measured": {"name": "?", "data": good["measured"]["data"].as_str().unwrap()[..400]}});
    for damaged in [&cut_short, &json!({"simulated": "cave"})] {
        set_field(&mut plugin, "room", damaged);
        plugin.reset();
        assert_eq!(plugin.render(&input), expected);
        assert_eq!(field(&mut plugin, "room"), good);
    }

    plugin.deactivate();
    set_field(&mut plugin, "room", &cut_short);
    assert_eq!(plugin.activate(RATE).render(&input), expected);

    // With no previous room the default plays, and saving does not destroy what might be rescued.
    let mut reopened = Plugin::new(STAGE);
    set_field(&mut reopened, "room", &cut_short);
    assert!(peak(reopened.activate(RATE).render(&input).iter().flatten()) > 0.01);
    assert_eq!(field(&mut reopened, "room"), cut_short);
}
