//! What a host relies on: blocks, latency, tail, reset, slices and changes while playing.

use weitfeld_dsp_core::array::{ArrayError, TestSignal};
use weitfeld_dsp_core::layout::Loudspeaker;

use super::*;

/// Automates everything, in steps 1000 frames apart.
fn automate(scene: &mut Scene, frame: usize) {
    let time = (frame / 1000) as f64 / 48.0;
    scene.listener.position = Vec2::new(time.min(0.1), 0.2);
    scene.test_signal = TestSignal::Walk;
    for (index, source) in scene.sources.iter_mut().enumerate() {
        source.position = Vec2::from_azimuth(100.0 * (time + index as f64), 2.5 - 4.0 * time);
        (source.width, source.gain_db) = ((time - 0.05).max(0.0), -10.0 * time);
    }
}

/// A quarter of a second under [`automate`], cut into blocks as `block` says.
fn bounce(engine: &mut Engine, outputs: usize, mut block: impl FnMut() -> usize) -> Vec<Vec<f32>> {
    let (input, mut scene) = (noise(12_000), Scene::new(2));
    let (mut rendered, mut frame) = (vec![Vec::new(); outputs], 0);
    while frame < input.len() {
        let frames = block().min(1000 - frame % 1000);
        automate(&mut scene, frame);
        engine.set_scene(&scene);
        append(engine, &[&input[frame..][..frames]; 2], &mut rendered);
        frame += frames;
    }
    rendered
}

fn busy_rig(method: Method, radius: f64) -> Rig {
    let mut speakers = Layout::circle(14, radius).unwrap().by_channel();
    speakers[3].delay_s = 0.0007;
    speakers.push(Loudspeaker::new(16, Vec2::new(1.0, 1.0)).into_subwoofer());
    Rig {
        scene: Scene::new(2),
        ..Rig::new(method).on(Layout::new("", speakers).unwrap())
    }
}

#[test]
fn block_cuts_and_what_played_before_a_reset_change_nothing() {
    for (index, method) in METHODS.into_iter().cycle().take(6).enumerate() {
        let mut rig = busy_rig(method, if index < 3 { 1.5 } else { 3.0 });
        rig.settings.headphones = index % 2 == 1;
        let mut engine = rig.engine();
        let whole = bounce(&mut engine, rig.outputs(), || 8192);
        let mut noise = Noise::new(2);
        for block in [1, 48, 441, 0] {
            engine.reset();
            let random = |noise: &mut Noise| 1 + (noise.white().abs() * 300.0) as usize;
            let cut = bounce(&mut engine, rig.outputs(), || {
                if block > 0 { block } else { random(&mut noise) }
            });
            assert!(
                cut == whole,
                "{method:?} in blocks of {block}: {}",
                difference_db(&whole, &cut)
            );
        }
    }
}

#[test]
fn after_a_jump_the_first_sample_is_rendered_as_any_later_one() {
    let places = [(0.0, 2.5, 0.0), (0.1, 2.05, 1.25), (-9.0, 4.0, -0.6)];
    for (method, (x, y, seat)) in METHODS
        .into_iter()
        .flat_map(|m| places.map(|place| (m, place)))
    {
        let rig = Rig::new(method).on(Layout::circle(40, 1.5).unwrap());
        let (mut engine, rig) = (
            rig.engine(),
            rig.placed(Vec2::new(x, y), Vec2::new(0.0, seat)),
        );
        // The transport jumps again before the filters for the first jump are ready.
        engine.set_scene(&rig.clone().placed(-SOURCE, SEAT).scene);
        append(&mut engine, &[&noise(200)], &mut vec![Vec::new(); 40]);
        engine.reset();
        engine.set_scene(&rig.scene);
        let (mut impulses, mut feeds) = (vec![0.0; 2 * LENGTH], vec![Vec::new(); 40]);
        (impulses[0], impulses[LENGTH]) = (1.0, 1.0);
        append(&mut engine, &[&impulses], &mut feeds);
        let later: Vec<_> = feeds
            .iter_mut()
            .map(|feed| feed.split_off(LENGTH))
            .collect();
        assert!(
            difference_db(&later, &feeds) < -120.0,
            "{method:?} from {x}, {y}"
        );
        assert!(feeds == rig.responses(), "{method:?} from {x}, {y}");
    }
}

#[test]
fn a_source_that_leaves_the_array_at_the_start_loses_no_sound() {
    let rig = Rig::new(Method::NfcHoa).placed(Vec2::new(0.0, 1.5), Vec2::ZERO);
    // The source rests during a lead-in, which is a whole number of the filters' frames.
    let [at_once, later] = [0, 2048].map(|lead_in| {
        let input = [vec![0.0; lead_in], noise(64), vec![0.0; 4096]].concat();
        let feeds = rig.render(&input, |scene, time| {
            if time * rig.rate > lead_in as f64 + 1.0 {
                scene.sources[0].position.y = 5.0;
            }
        });
        level_db(&feeds[0][lead_in..])
    });
    assert!((at_once - later).abs() < 0.1, "{at_once} dB for {later} dB");
}

#[test]
fn two_slices_equal_the_whole_while_everything_moves() {
    for (method, radius) in METHODS
        .into_iter()
        .flat_map(|method| [(method, 1.5), (method, 3.0)])
    {
        let rig = busy_rig(method, radius);
        let slice = |first_output, outputs| {
            let mut settings = rig.settings;
            settings.first_output = first_output;
            let (mut engine, _) =
                Engine::new(&rig.layout, &settings, &rig.scene, rig.rate, outputs).unwrap();
            bounce(&mut engine, outputs, || 256)
        };
        let whole = slice(1, 16);
        assert!(peak(&whole[15]) > 0.0 && peak(&whole[14]) == 0.0);
        assert!([slice(1, 5), slice(6, 11)].concat() == whole, "{method:?}");
    }
}

#[test]
fn a_source_sounds_at_the_latency_and_its_sound_travels_from_there() {
    for (method, rate) in METHODS
        .into_iter()
        .flat_map(|method| [(method, 44_100.0), (method, 96_000.0)])
    {
        let arrival =
            |signal: &[f32]| signal.iter().position(|x| x.abs() == peak(signal)).unwrap() as f64;
        let rig = Rig {
            rate,
            ..Rig::new(method)
        };
        let latency = rig.engine().latency_samples() as f64;
        let in_speaker = rig
            .clone()
            .placed(Vec2::new(0.0, 1.5), Vec2::ZERO)
            .responses();
        assert_eq!(arrival(&in_speaker[0]), latency);
        assert!((peak(&in_speaker[0]) - 1.0).abs() < 1e-4);
        for y in [2.5, 0.8] {
            let feeds = rig
                .clone()
                .placed(Vec2::new(0.0, y), Vec2::ZERO)
                .responses();
            let late = arrival(&feeds[0]) - latency - (y - 1.5) / SPEED_OF_SOUND * rate;
            assert!(late.abs() <= 1.0, "{method:?} from {y} m: {late}");
        }
    }
}

#[test]
fn the_tail_holds_the_farthest_widest_source() {
    for method in METHODS {
        let mut rig = busy_rig(method, 1.5).placed(Vec2::new(0.0, 500.0), Vec2::new(0.0, -1.2));
        (rig.scene.sources[0].width, rig.settings.rolloff_db) = (1.0, 0.0);
        let engine = rig.engine();
        let end = 1000 + engine.latency_samples() + engine.tail_samples();
        let mut input = noise(1000);
        input.resize(end + 4000, 0.0);
        let feeds = rig.render(&input, |_, _| {});
        let after: Vec<f32> = feeds.iter().map(|feed| peak(&feed[end..])).collect();
        assert!(peak(&after) < 1e-5 * peak(&feeds.concat()), "{method:?}");
    }
}

#[test]
fn a_change_of_method_or_layout_makes_no_click_and_ends_as_a_new_engine_would() {
    let mut rig = Rig::new(Method::Wfs).on(Layout::circle(16, 1.0).unwrap());
    let (mut engine, mut remote) =
        Engine::new(&rig.layout, &rig.settings, &rig.scene, rig.rate, 16).unwrap();
    let (input, mut feeds) = (sine(1000.0, 96_000), vec![Vec::new(); 16]);
    for (index, block) in input.chunks(4800).enumerate() {
        match index {
            2 => rig.settings.method = Method::LocalWfs,
            3 => rig.settings.method = Method::NfcHoa,
            9 => rig = Rig::new(Method::Wfs).on(Layout::line(16, 0.2, 1.0).unwrap()),
            _ => {}
        }
        if [2, 3, 9].contains(&index) {
            remote.load(&rig.layout, &rig.settings, &rig.scene).unwrap();
        }
        let refused = remote.load(&Layout::named("mono").unwrap(), &rig.settings, &rig.scene);
        assert_eq!(refused, Err(ArrayError::OneLoudspeaker));
        append(&mut engine, &[block], &mut feeds);
    }
    assert!(clicks_db(&feeds[0][4000..]) < -80.0);
    let end = |feeds: &[Vec<f32>]| {
        feeds
            .iter()
            .map(|feed| feed[90_000..].to_vec())
            .collect::<Vec<_>>()
    };
    assert!(difference_db(&end(&rig.render(&input, |_, _| {})), &end(&feeds)) < -100.0);
}

#[test]
fn outputs_that_a_smaller_layout_leaves_behind_fall_silent() {
    let mut rig = Rig::new(Method::Wfs).placed(-SOURCE, Vec2::ZERO);
    let (mut engine, mut remote) =
        Engine::new(&rig.layout, &rig.settings, &rig.scene, rig.rate, 64).unwrap();
    let mut feeds = vec![Vec::new(); 64];
    append(&mut engine, &[&noise(4800)], &mut feeds);
    rig.layout = Layout::circle(8, 1.5).unwrap();
    remote.load(&rig.layout, &rig.settings, &rig.scene).unwrap();
    append(&mut engine, &[&noise(24_000)], &mut feeds);
    assert!(peak(&feeds[28]) > 0.0 && peak(&feeds[4][24_000..]) > 0.0);
    assert!(feeds[8..].iter().all(|feed| peak(&feed[24_000..]) == 0.0));
}

#[test]
fn what_is_loaded_before_the_first_block_is_there_from_its_first_sample() {
    let (before, after) = (busy_rig(Method::Wfs, 3.0), busy_rig(Method::LocalWfs, 1.5));
    let (mut engine, mut remote) = Engine::new(
        &before.layout,
        &before.settings,
        &before.scene,
        48_000.0,
        16,
    )
    .unwrap();
    remote
        .load(&after.layout, &after.settings, &after.scene)
        .unwrap();
    assert!(bounce(&mut engine, 16, || 256) == bounce(&mut after.engine(), 16, || 256));
}

#[test]
fn each_refusal_names_its_cause() {
    let refusal = |change: &dyn Fn(&mut Rig)| {
        let mut rig = Rig::new(Method::LocalWfs);
        change(&mut rig);
        let built = Engine::new(&rig.layout, &rig.settings, &rig.scene, rig.rate, 128);
        built.err().unwrap().to_string()
    };
    let outwards = |rig: &mut Rig| {
        let mut speakers = rig.layout.by_channel();
        speakers[4].normal = -speakers[4].normal;
        rig.layout = Layout::new("", speakers).unwrap();
    };
    let hoa_on_a_line =
        |rig: &mut Rig| *rig = Rig::new(Method::NfcHoa).on(Layout::line(8, 0.2, 2.0).unwrap());
    let huge = |rig: &mut Rig| {
        (rig.layout, rig.scene) = (Layout::circle(128, 10.0).unwrap(), Scene::new(16))
    };
    type Change<'a> = &'a dyn Fn(&mut Rig);
    let cases: [(Change, &str); 10] = [
        (
            &|rig| rig.layout = Layout::circle(8, 13.0).unwrap(),
            "the limit is 24 m",
        ),
        (&outwards, "channel 5"),
        (&hoa_on_a_line, "evenly spaced on a full circle"),
        (&huge, "the limit is 160 MB"),
        (
            &|rig| rig.layout = Layout::circle(8, 60.0).unwrap(),
            "the limit is 100 m",
        ),
        (
            &|rig| rig.settings.order = Some(64),
            "order must be from 1 to 63",
        ),
        (
            &|rig| rig.settings.taper = f64::NAN,
            "taper must be from 0 to 1",
        ),
        (&|rig| rig.settings.first_output = 57, "channels 1 to 56"),
        (&|rig| rig.scene = Scene::new(65), "65 sources"),
        (&|rig| rig.rate = 1000.0, "1000 Hz"),
    ];
    for (change, cause) in cases {
        assert!(refusal(change).contains(cause), "{}", refusal(change));
    }
}

#[test]
fn all_slices_of_an_array_are_refused_together() {
    let mut rig = Rig::new(Method::LocalWfs).on(Layout::circle(130, 10.0).unwrap());
    for first_output in [1, 129] {
        rig.settings.first_output = first_output;
        let built = Engine::new(&rig.layout, &rig.settings, &Scene::new(16), rig.rate, 128);
        assert!(matches!(built, Err(ArrayError::TooMuchMemory { .. })));
    }
}

#[test]
fn no_array_exceeds_the_longest_latency() {
    let widest = [(Method::Wfs, 49.9), (Method::LocalWfs, 11.99)];
    for (rate, (method, radius)) in [8000.0, 8200.0, 44_100.0, 65_200.0]
        .into_iter()
        .flat_map(|rate| widest.map(|case| (rate, case)))
    {
        let mut rig = Rig {
            rate,
            ..busy_rig(method, radius)
        };
        (rig.settings.order, rig.settings.headphones) = (Some(1), true);
        rig.settings.plane_waves = Some(8);
        rig.scene = Scene::new(1);
        assert!((rig.engine().latency_samples() as f64) < 0.6 * rate);
    }
}
