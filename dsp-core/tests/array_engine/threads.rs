//! Several threads against one.

use std::thread;

use weitfeld_dsp_core::array::{ArrayError, Readings, Remote, TestSignal};
use weitfeld_dsp_core::layout::Loudspeaker;

use super::*;

const OUTPUTS: usize = 20;
const SOURCES: usize = 5;

impl Rig {
    fn on_threads(&self, outputs: usize, threads: usize) -> Result<(Engine, Remote), ArrayError> {
        let Self {
            layout,
            settings,
            scene,
            rate,
        } = self;
        Engine::with_threads(layout, settings, scene, *rate, outputs, threads)
    }
}

/// A ring with trims, a gap at channel 3, and two subwoofers.
fn trimmed_ring(count: usize) -> Layout {
    let mut speakers = Layout::circle(count, 1.5).unwrap().by_channel();
    (speakers[2].channel, speakers[3].gain) = (count + 1, -0.5);
    speakers[1].delay_s = 0.0007;
    for (channel, x) in [(count + 3, 1.0), (count + 4, -1.0)] {
        speakers.push(Loudspeaker::new(channel, Vec2::new(x, 1.0)).into_subwoofer());
    }
    Layout::new("", speakers).unwrap()
}

fn perform(scene: &mut Scene, frame: usize) {
    let time = frame as f64 / 48_000.0;
    scene.listener.position = Vec2::from_azimuth(90.0 * time, 0.4);
    for (index, source) in scene.sources.iter_mut().enumerate() {
        source.position = Vec2::from_azimuth(70.0 * (time + index as f64), 3.0 - time);
        source.width = (time - 0.3 * index as f64).clamp(0.0, 0.5);
    }
    scene.test_signal = if time > 0.1 {
        TestSignal::Walk
    } else {
        TestSignal::Off
    };
    scene.bypass = (0.24..0.35).contains(&time) || (1.5..1.6).contains(&time);
    scene.muted = (0.33..0.4).contains(&time);
}

/// Two seconds in which everything changes, in blocks of any length, and the meters after each.
fn show(threads: usize) -> (Vec<Vec<u32>>, Vec<(Readings, usize)>) {
    let mut rig = Rig::new(Method::LocalWfs).on(trimmed_ring(14));
    rig.scene = Scene::new(SOURCES);
    let (mut engine, mut remote) = rig.on_threads(OUTPUTS, threads).unwrap();
    let workers: Vec<_> = engine.workers().into_iter().map(thread::spawn).collect();
    assert_eq!(workers.len(), threads.min(OUTPUTS) - 1);

    let (input, mut frame) = (noise(8000), 0);
    let (mut feeds, mut readings) = (vec![Vec::new(); OUTPUTS], Vec::new());
    for (index, frames) in (0..48).zip([4096, 1, 63, 441, 7000, 512].into_iter().cycle()) {
        let before = rig.settings;
        match index {
            5 => rig.settings.method = Method::NfcHoa,
            // This one has to wait for the one before.
            7 => (rig.settings.method, rig.layout) = (Method::Wfs, trimmed_ring(7)),
            20 => rig.settings.headphones = true,
            30 => (rig.settings.headphones, rig.settings.first_output) = (false, 3),
            // One loudspeaker is left.
            40 => rig.settings.first_output = 11,
            45 => engine.reset(),
            _ => {}
        }
        if rig.settings != before {
            remote.load(&rig.layout, &rig.settings, &rig.scene).unwrap();
        }
        let inputs: Vec<_> = (0..SOURCES).map(|n| &input[99 * n..][..frames]).collect();
        let mut block = vec![vec![f32::NAN; frames]; OUTPUTS];
        engine.process_steered(&inputs, &mut block, &mut rig.scene, |scene, offset| {
            assert_eq!((frame + offset) % 64, 0);
            perform(scene, frame + offset);
        });
        for (feed, block) in feeds.iter_mut().zip(block) {
            feed.extend(block.into_iter().map(f32::to_bits));
        }
        readings.push((remote.readings(), engine.latency_samples()));
        frame = if index == 44 { 0 } else { frame + frames };
    }
    drop(engine);
    (workers.into_iter()).for_each(|worker| worker.join().unwrap());
    (feeds, readings)
}

#[test]
fn samples_meters_and_latency_are_those_of_one_thread_through_every_change() {
    let (feeds, readings) = show(1);
    let is_silent = |feed: &Vec<u32>| feed.iter().all(|&bits| bits == 0);
    let silent: Vec<_> = (1..=OUTPUTS).filter(|n| is_silent(&feeds[n - 1])).collect();
    assert_eq!(silent, [16, 19, 20]);
    assert!(readings[4].0.width.is_some() && readings[4].0.test_channel.is_some());
    for threads in [2, 3, 100] {
        let shared = show(threads);
        assert!(shared.0 == feeds, "{threads} threads");
        assert_eq!(shared.1, readings, "{threads} threads");
    }
}

#[test]
fn steering_within_a_block_equals_blocks_of_64_even_if_no_worker_starts() {
    let rig = Rig::new(Method::LocalWfs).on(trimmed_ring(14));
    let (input, mut scene) = (noise(6400), rig.scene.clone());
    let (mut engine, mut expected) = (rig.engine(), vec![Vec::new(); rig.outputs()]);
    for (tick, block) in input.chunks(64).enumerate() {
        perform(&mut scene, 64 * tick);
        engine.set_scene(&scene);
        append(&mut engine, &[block], &mut expected);
    }
    let mut feeds = vec![input.clone(); rig.outputs()];
    let (mut engine, _) = rig.on_threads(rig.outputs(), 3).unwrap();
    engine.process_steered(&[input], &mut feeds, &mut scene, perform);
    assert!(feeds == expected);
}

#[test]
fn the_limit_of_memory_does_not_depend_on_the_threads() {
    // Each half of the first would be refused alone, and each half of the second would pass.
    for (count, radius, fits) in [(256, 6.0, true), (128, 7.0, false)] {
        let mut rig = Rig::new(Method::LocalWfs).on(Layout::circle(count, radius).unwrap());
        (rig.scene, rig.settings.order) = (Scene::new(16), Some(1));
        let refusal = |outputs, threads| rig.on_threads(outputs, threads).err();
        let whole = refusal(count, 1);
        assert_eq!(whole.is_none(), fits, "{whole:?}");
        assert_eq!(refusal(count / 2, 1).is_some(), fits);
        assert_eq!(refusal(count, 2), whole);
    }
}
