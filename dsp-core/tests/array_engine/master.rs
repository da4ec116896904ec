//! The bypass, the master mute, and what the meters show of them.

use weitfeld_dsp_core::array::{Readings, Remote, TestSignal};
use weitfeld_dsp_core::layout::Loudspeaker;

use super::*;

/// Four bypassed sources on a ring of eight, with a delayed loudspeaker and a subwoofer.
fn bypassed(method: Method) -> Rig {
    let mut speakers = Layout::circle(8, 1.5).unwrap().by_channel();
    speakers[0].delay_s = 0.2;
    speakers.push(Loudspeaker::new(9, Vec2::new(1.0, 1.0)).into_subwoofer());
    let mut rig = Rig::new(method).on(Layout::new("", speakers).unwrap());
    rig.scene = Scene::new(4);
    rig.scene.bypass = true;
    rig
}

fn start(rig: &Rig, outputs: usize) -> (Engine, Remote) {
    Engine::new(&rig.layout, &rig.settings, &rig.scene, rig.rate, outputs).unwrap()
}

/// Plays another noise through each source, and asserts that output n is input n after the
/// latency, times `gains[n]`. Where the gain is 0 or 1 it must be so bit for bit.
fn assert_passes(rig: &Rig, gains: &[f32]) -> Readings {
    let (mut engine, mut remote) = start(rig, gains.len());
    let noise = noise(4 * 8000);
    let inputs: Vec<&[f32]> = noise.chunks(8000).collect();
    let mut outputs = vec![Vec::new(); gains.len()];
    append(&mut engine, &inputs, &mut outputs);
    for (index, (output, &gain)) in outputs.iter().zip(gains).enumerate() {
        let mut expected = vec![0.0; engine.latency_samples()];
        expected.extend(inputs[index % 4].iter().map(|sample| sample * gain));
        let errors: Vec<f32> = output.iter().zip(expected).map(|(a, b)| a - b).collect();
        let limit = if gain.fract() == 0.0 { 0.0 } else { 2e-7 };
        assert!(peak(&errors) <= limit, "output {}", index + 1);
    }
    remote.readings()
}

fn lit_channels(readings: &Readings) -> Vec<usize> {
    let levels = (1..).zip(&readings.levels);
    (levels.filter(|(_, level)| **level > 0.0).map(|(n, _)| n)).collect()
}

#[test]
fn the_bypass_is_each_input_after_the_latency_and_nothing_else() {
    for method in METHODS {
        let mut rig = bypassed(method);
        rig.scene.test_signal = TestSignal::Channel(6);
        let readings = assert_passes(&rig, &[1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        assert_eq!(lit_channels(&readings), [1, 2, 3, 4]);
    }
}

#[test]
fn the_bypass_obeys_gains_mutes_and_a_trim_that_turns_down() {
    let halved_db = 20.0 * 0.5f64.log10();
    let mut rig = bypassed(Method::Wfs);
    let mut speakers = rig.layout.by_channel();
    (speakers[2].gain, speakers[3].gain) = (-0.25, 4.0);
    rig.layout = Layout::new("", speakers).unwrap();
    (rig.scene.gain_db, rig.scene.sources[0].gain_db) = (halved_db, halved_db);
    rig.scene.sources[1].muted = true;
    let gains = [0.25, 0.0, 0.125, 0.5];
    let readings = assert_passes(&rig, &gains);
    for (level, gain) in readings.levels.iter().zip(gains) {
        assert!((level - gain * peak(&noise(32_000))).abs() <= 0.002 * gain);
    }
    rig.scene.muted = true;
    assert_eq!(lit_channels(&assert_passes(&rig, &[0.0; 4])), []);
}

#[test]
fn in_a_slice_the_bypass_shows_on_the_loudspeakers_that_it_feeds() {
    let mut rig = bypassed(Method::Wfs);
    rig.settings.first_output = 7;
    assert_eq!(lit_channels(&assert_passes(&rig, &[1.0; 4])), [7, 8, 9]);
    let readings = assert_passes(&rig, &[1.0]);
    assert_eq!(lit_channels(&readings), [7]);
    // The energy vector of one loudspeaker has unit length (Gerzon 1992).
    let vector = readings.width.unwrap().energy_vector.unwrap();
    assert!((vector.magnitude - 1.0).abs() < 1e-6);
}

#[test]
fn on_headphones_the_bypass_feeds_the_two_ears_and_no_loudspeaker() {
    let mut rig = bypassed(Method::Wfs);
    rig.settings.headphones = true;
    let readings = assert_passes(&rig, &[1.0, 1.0, 0.0, 0.0]);
    assert_eq!((lit_channels(&readings), readings.width), (vec![], None));
}

#[test]
fn bypass_mute_and_a_change_of_latency_under_the_bypass_make_no_click() {
    let mut rig = Rig::new(Method::Wfs).on(Layout::circle(8, 1.5).unwrap());
    let (mut engine, mut remote) = start(&rig, 8);
    let first_latency = engine.latency_samples();
    let (input, mut feeds) = (sine(1000.0, 57_600), vec![Vec::new(); 8]);
    for (index, block) in input.chunks(4800).enumerate() {
        rig.scene.bypass = index == 2 || index >= 4;
        rig.scene.muted = index == 5;
        if index == 7 {
            rig.layout = Layout::circle(8, 4.0).unwrap();
            remote.load(&rig.layout, &rig.settings, &rig.scene).unwrap();
        }
        engine.set_scene(&rig.scene);
        append(&mut engine, &[block], &mut feeds);
    }
    let clicks = clicks_db(&feeds[0][4800..]);
    // What is left is the step in curvature at the start of a 20 ms glide.
    assert!(clicks < -89.0, "{clicks}");
    let latency = engine.latency_samples();
    assert!(latency > first_latency + 500);
    assert!(feeds[0][48_000..] == input[48_000 - latency..][..9600]);
}

#[test]
fn the_mute_silences_all_within_60_ms_even_through_a_renderer_built_before_it() {
    for (bypass, headphones) in [(false, false), (true, false), (false, true)] {
        let mut rig = bypassed(Method::Wfs);
        (rig.scene.bypass, rig.settings.headphones) = (bypass, headphones);
        rig.scene.test_signal = TestSignal::Walk;
        let (mut engine, mut remote) = start(&rig, 9);
        let mut play = |scene: &Scene, frames| {
            let mut feeds = vec![Vec::new(); 9];
            engine.set_scene(scene);
            append(&mut engine, &[&noise(frames)], &mut feeds);
            peak(&feeds.concat())
        };
        let mut muted = rig.scene.clone();
        muted.muted = true;
        assert!(play(&rig.scene, 12_800) > 0.1);
        play(&muted, 2880);
        remote.load(&rig.layout, &rig.settings, &rig.scene).unwrap();
        assert_eq!(play(&muted, 12_800), 0.0);
        assert_eq!(lit_channels(&remote.readings()), []);
        assert!(play(&rig.scene, 4800) > 0.1);
    }
}

#[test]
fn the_meters_follow_a_new_renderer_and_come_to_rest_in_silence() {
    let mut rig = bypassed(Method::LocalWfs);
    rig.scene.bypass = false;
    let (mut engine, mut remote) = start(&Rig::new(Method::Wfs), 9);
    let meters = remote.meters();
    remote.load(&rig.layout, &rig.settings, &rig.scene).unwrap();
    let mut play = |input: &[f32]| {
        append(&mut engine, &[input], &mut vec![Vec::new(); 9]);
        meters.read()
    };
    assert!(play(&noise(12_000)).width.is_some());
    // A level falls by 100 dB in 2.9 s, and the delayed loudspeaker ends 0.2 s late.
    let mut rest = Readings::default();
    rest.levels = vec![0.0; 9];
    let readings: Vec<_> = (0..14).map(|_| play(&[0.0; 12_000])).collect();
    assert!(readings[4] != rest && readings[4].width.is_none());
    assert_eq!(readings[13], rest);
}
