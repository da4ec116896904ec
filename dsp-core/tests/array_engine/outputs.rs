//! Trims, subwoofers, the test signal, width, headphones and the meters.

use weitfeld_dsp_core::array::TestSignal;
use weitfeld_dsp_core::layout::Loudspeaker;

use super::*;

#[test]
fn a_loudspeaker_takes_its_channel_gain_and_delay() {
    let plain = Rig::new(Method::Wfs);
    let mut speakers = plain.layout.by_channel();
    (speakers[1].channel, speakers[1].gain, speakers[1].delay_s) = (60, -0.5, 0.01);
    let trimmed = plain.clone().on(Layout::new("", speakers).unwrap());
    let [before, after] = [&plain, &trimmed].map(|rig| {
        let latency = rig.engine().latency_samples();
        rig.responses()
            .into_iter()
            .map(move |feed| feed[latency..][..4000].to_vec())
            .collect::<Vec<_>>()
    });
    let moved: Vec<f32> = [0.0; 480]
        .iter()
        .chain(&before[1])
        .take(4000)
        .map(|x| -0.5 * x)
        .collect();
    assert!(
        difference_db(
            &[before[0].clone(), moved],
            &[after[0].clone(), after[59].clone()]
        ) < -100.0
    );
    assert_eq!(peak(&after[1]), 0.0);
}

#[test]
fn subwoofers_take_the_bass_and_join_the_array_without_a_hole() {
    let mut speakers = Layout::ring56().by_channel();
    speakers.push(Loudspeaker::new(57, Vec2::new(2.0, 2.0)).into_subwoofer());
    speakers.push(Loudspeaker::new(58, Vec2::new(-1.0, -1.5)).into_subwoofer());
    for method in METHODS {
        let spectra = Rig::new(method)
            .on(Layout::new("", speakers.clone()).unwrap())
            .spectra();
        let levels = spectra.third_octaves(Vec2::ZERO, SOURCE, &[25.0, 50.0, 80.0, 120.0, 300.0]);
        assert!(
            levels.iter().all(|level| level.abs() < 2.0),
            "{method:?}: {levels:?}"
        );
        let gain = |speaker: usize, hz: f64| {
            spectra.speakers[speaker].1[(hz / spectra.hz_per_bin) as usize].norm()
        };
        assert!(gain(56, 1000.0) < 1e-3 * gain(56, 30.0) && gain(0, 20.0) < 0.01 * gain(0, 300.0));
    }
}

#[test]
fn the_test_signal_walks_by_channel_and_the_meters_follow() {
    let mut rig = Rig::new(Method::Wfs).on(Layout::named("5.1").unwrap());
    rig.scene.test_signal = TestSignal::Walk;
    let (mut engine, mut remote) =
        Engine::new(&rig.layout, &rig.settings, &rig.scene, rig.rate, 6).unwrap();
    for (step, channel) in [1, 2, 3, 4, 5, 6, 1, 5].into_iter().enumerate() {
        let mut feeds = vec![Vec::new(); 6];
        append(&mut engine, &[&[0.0; 12_000]], &mut feeds);
        let readings = remote.readings();
        let loudest = readings
            .levels
            .iter()
            .position(|&level| level == peak(&readings.levels));
        assert_eq!(
            (readings.test_channel, loudest),
            (Some(channel), Some(channel - 1))
        );
        append(&mut engine, &[&[0.0; 12_000]], &mut feeds);
        remote.readings();
        for (number, feed) in (1..).zip(&feeds) {
            assert!(if number == channel {
                (level_db(feed) + 21.0).abs() < 3.0
            } else {
                peak(feed) == 0.0
            });
        }
        if step == 2 {
            remote.load(&rig.layout, &rig.settings, &rig.scene).unwrap();
        }
        if step == 6 {
            rig.scene.test_signal = TestSignal::Channel(5);
            engine.set_scene(&rig.scene);
        }
    }
}

#[test]
fn the_test_signal_obeys_the_gain_and_its_switch_within_a_burst() {
    let level_after = |change: fn(&mut Scene)| {
        let feeds = Rig::new(Method::Wfs).render(&[0.0; 12_000], |scene, time| {
            scene.test_signal = TestSignal::Walk;
            if time > 0.1 {
                change(scene);
            }
        });
        level_db(&feeds[0][9600..])
    };
    assert!((level_after(|_| {}) - level_after(|scene| scene.gain_db = -12.0) - 12.0).abs() < 0.01);
    assert_eq!(
        level_after(|scene| scene.test_signal = TestSignal::Off),
        f64::NEG_INFINITY
    );
}

#[test]
fn width_lowers_the_iacc_and_keeps_the_level() {
    for method in [Method::Wfs, Method::LocalWfs] {
        let measure = |width| {
            let mut rig = Rig::new(method);
            (rig.scene.sources[0].width, rig.settings.headphones) = (width, true);
            let (mut engine, mut remote) =
                Engine::new(&rig.layout, &rig.settings, &rig.scene, rig.rate, 2).unwrap();
            let (mut noise, mut ears) = (Noise::new(1), vec![Vec::new(); 2]);
            append(
                &mut engine,
                &[&[(); 16_000].map(|()| noise.pink())],
                &mut ears,
            );
            (
                remote.readings().width.unwrap().iacc_e3.unwrap(),
                level_db(&ears.concat()),
            )
        };
        let [narrow, half, wide] = [0.0, 0.5, 1.0].map(measure);
        println!("{method:?}: {narrow:.2?} {half:.2?} {wide:.2?}");
        assert!(narrow.0 > 0.99 && half.0 < narrow.0 - 0.1 && wide.0 < 0.35);
        assert!((half.1 - narrow.1).abs() < 1.0 && (wide.1 - narrow.1).abs() < 1.0);
    }
}

#[test]
fn headphones_put_a_source_on_the_side_that_the_head_turns_to_it() {
    let ears = |source, heading_deg| {
        let mut rig = Rig::new(Method::LocalWfs).placed(source, Vec2::ZERO);
        (rig.scene.listener.heading_deg, rig.settings.headphones) = (heading_deg, true);
        (rig.responses(), rig.engine().latency_samples())
    };

    let (ahead, latency) = ears(SOURCE, 0.0);
    assert!(difference_db(&ahead[..1], &ahead[1..]) < -60.0);
    let loudest = ahead[0]
        .iter()
        .position(|x| x.abs() == peak(&ahead[0]))
        .unwrap();
    let late = (loudest - latency) as f64 - 2.5 / SPEED_OF_SOUND * 48_000.0;
    assert!(late.abs() < 2.0, "{late}");
    let (left, _) = ears(Vec2::new(-2.5, 0.0), 0.0);
    assert!(level_db(&left[0]) > level_db(&left[1]) + 6.0);
    // At low frequencies a sphere of radius a delays the far ear by 3a/c (Kuhn 1977): 0.77 ms.
    let [near, far] = [0, 1].map(|ear| spectrum(&left[ear])[LENGTH / 128]);
    let lag_ms = 1e3 * (near / far).arg() / (TAU * 375.0);
    assert!((lag_ms - 0.77).abs() < 0.12, "{lag_ms}");
    assert!(difference_db(&left, &ears(SOURCE, -90.0).0) < -60.0);
}
