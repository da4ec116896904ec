//! The Widener's panel in a real window.

use weitfeld_host_tests::display::{Window, on_display};
use weitfeld_host_tests::host::Plugin;
use weitfeld_host_tests::signal::{Audio, RATE, difference_db, frames, noise};
use weitfeld_host_tests::suite::panel::{self, whole_gestures};

use super::SUBJECT;

/// Mono noise less its running mean, which takes out the rumble that pushes the goniometer about.
fn steady_noise() -> Audio {
    let pink = noise(1, frames(3.0)).remove(0);
    let mean = |near: &[f32]| near.iter().sum::<f32>() / near.len() as f32;
    vec![
        pink.windows(401)
            .map(|near| near[200] - mean(near))
            .collect();
        2
    ]
}

/// Also takes the manual's picture.
#[test]
#[ignore = "needs Xvfb"]
fn the_controls_reach_the_host_in_whole_gestures() {
    on_display(|| {
        let mut plugin = Plugin::new(SUBJECT.class);
        let mut window = Window::open(plugin.activate(RATE));
        // The knob's whole range is 240 points of travel.
        window.drag("Width", [0, -72]);
        window.wait_for_text("Width", "80 %");
        window.point_outside();
        window.play(&steady_noise());
        window.screenshot("widener");
        drop(window);

        plugin.while_playing(&vec![vec![0.0; 512]], |controls| {
            let mut window = Window::open(controls);
            window.with_shift(|window| window.drag("Width", [0, -120]));
            window.wait_for_text("Width", "85 %");
            window.double_click("Width");
            window.wait_for_text("Width", "50 %");
            window.type_value("Width", "12");
            window.wait_for_text("Width", "12 %");

            window.click("Preset");
            window.control("Default");
            window.screenshot("widener-presets");
            window.click("Paper C7: 6 ms, 200 Hz");
            window.wait_for_text("Period", "200 Hz");
            window.wait_for_text("Width", "67 %");

            // The window closes in the middle of a drag.
            window.drag_and_hold("Width", [0, -200]);
            window.wait_for_text("Width", "100 %");
        });
        plugin.render(&[[0.0; 64]]);
        let gestures = whole_gestures(&plugin.take_edits());
        assert!(gestures.iter().all(|&parameters| parameters == 1));
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn each_mode_is_chosen_by_mouse_with_no_audio_running_and_then_plays() {
    on_display(|| {
        let (mut plugin, input) = (Plugin::new(SUBJECT.class), noise(2, frames(0.3)));
        let mut window = Window::open(plugin.activate(RATE));
        for mode in ["IIR", "Level", "Mono-safe", "Live", "FIR"] {
            window.expect_dirty(mode, |window| window.click(&*format!("Mode: {mode}")));
            window.wait_for_text("Mode", mode);

            let mut reference = Plugin::new(SUBJECT.class);
            reference.set("Mode", mode).activate(RATE);
            // The first render is for the change of mode, and the restart that it may ask for.
            window.plugin.render(&input);
            window.plugin.reset();
            let error_db = difference_db(&reference.render(&input), &window.plugin.render(&input));
            assert!(error_db < -120.0, "{mode}: {error_db:.1} dB");
            assert_eq!(window.plugin.latency(), reference.latency(), "{mode}");
        }
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn one_connected_channel_is_pointed_out() {
    panel::one_connected_channel_is_pointed_out(&SUBJECT);
}
