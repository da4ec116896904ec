//! The Widener's CLAP bundle in a host.

#[cfg(target_os = "linux")]
mod panel;

use weitfeld_dsp_core::widener::{Settings, Widener};
use weitfeld_host_tests::host::Plugin;
use weitfeld_host_tests::signal::{
    RATE, difference_db, frames, impulse, noise, peak, peak_above_5_khz_db, sine,
};
use weitfeld_host_tests::subjects::widener::*;
use weitfeld_host_tests::suite;

const MODES: [&str; 5] = ["FIR", "IIR", "Level", "Mono-safe", "Live"];

suite!(shared, SUBJECT);

fn in_mode(mode: &str) -> Plugin {
    let mut plugin = Plugin::new(WIDENER);
    plugin.set("Mode", mode).activate(RATE);
    plugin
}

fn tone(seconds: f64) -> [Vec<f32>; 2] {
    [(); 2].map(|()| sine(1000.0, frames(seconds)))
}

#[test]
fn a_jump_of_width_is_silent_above_5_khz_and_keeps_the_latency() {
    for mode in MODES {
        // At the default period a 1 kHz tone lies where the channels agree at every width.
        for period in ["400", "444"] {
            let mut plugin = in_mode(mode);
            plugin
                .set("Period", period)
                .set("Width", "0")
                .activate(RATE);
            let latency = plugin.latency();
            for (n, width) in ["100", "0", "100", "0", "100"].into_iter().enumerate() {
                plugin.automate(
                    frames(0.4) + [0, 9611, 19_225, 19_500, 20_007][n],
                    "Width",
                    width,
                );
            }
            for channel in plugin.render(&tone(1.2)) {
                let click_db = peak_above_5_khz_db(&channel[frames(0.2)..]);
                println!("{mode} at {period} Hz: {click_db:.1} dB");
                assert!(click_db < -101.0);
            }
            assert_eq!((plugin.latency(), plugin.restarts), (latency, 0));
        }
    }
}

#[test]
fn a_change_of_mode_does_not_click_even_though_the_host_restarts_the_plugin() {
    let [tone, _] = tone(0.8);
    for (from, to) in MODES
        .into_iter()
        .flat_map(|from| MODES.map(|to| (from, to)))
    {
        let mut plugin = in_mode(from);
        plugin
            .set("Width", "100")
            .automate(frames(0.35), "Mode", to);
        let latency = plugin.latency();
        let blocks = tone
            .chunks(960)
            .map(|block| plugin.render(&[block, block]).swap_remove(0));
        let left: Vec<f32> = blocks.flatten().collect();
        let click_db = peak_above_5_khz_db(&left[frames(0.2)..]);
        assert!(click_db < -115.0, "{from} to {to}: {click_db:.1} dB");
        assert_eq!(plugin.latency(), in_mode(to).latency());
        assert_eq!(usize::from(plugin.latency() != latency), plugin.restarts);
    }
}

#[test]
fn every_mode_reports_the_latency_that_it_has() {
    // Four tap spacings of 2.5 ms, or one, or the IIR pair's 32 ms.
    for (mode, expected) in MODES.into_iter().zip([480, 1536, 480, 120, 120]) {
        let mut plugin = in_mode(mode);
        let left = &plugin.render(&[impulse(4096), impulse(4096)])[0];
        let arrival = left.iter().position(|x| x.abs() == peak(left));
        assert_eq!(
            (plugin.latency(), arrival),
            (expected, Some(expected)),
            "{mode}"
        );
    }
}

#[test]
fn a_mono_input_is_widened_and_a_mono_output_is_left_alone() {
    let input = noise(1, 4800).remove(0);
    let (mut left, mut right) = (input.clone(), input.clone());
    Widener::new(&Settings::default(), RATE)
        .unwrap()
        .process(&mut left, &mut right);
    let mut plugin = Plugin::new(WIDENER);
    assert!(plugin.select_layout(1));
    assert!(difference_db(&vec![left, right], &plugin.activate(RATE).render(&[&input])) < -120.0);

    for mode in MODES {
        plugin.deactivate();
        assert!(plugin.select_layout(2));
        plugin
            .set("Mode", mode)
            .set("Mono Below", "200")
            .activate(RATE);
        let latency = plugin.latency();
        let delayed = [&vec![0.0; latency], &input[..4800 - latency]].concat();
        assert!(plugin.render(&[&input]) == [delayed], "{mode}");
    }
}
