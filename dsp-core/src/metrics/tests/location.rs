//! Where sound is heard, alone and against a reference.

use super::*;

#[test]
fn noise_is_located_to_the_degree_all_around_in_every_frame() {
    let mut analyzer = named("mono");
    let mut worst: f64 = 0.0;
    for (index, azimuth) in (-180..180).step_by(7).map(f64::from).enumerate() {
        analyzer.place(seat(0.0, 0.0, -azimuth)).unwrap();
        let noise = [white, pink][index % 2](index as u64, 0.2);
        let (report, frames) = hear(&mut analyzer, &[noise]);
        for heard in frames
            .iter()
            .map(|f| f.get(Metric::Azimuth))
            .chain([report.get(Metric::Azimuth)])
        {
            worst = worst.max(wrap_deg(heard.unwrap() - azimuth).abs());
            assert!(worst < 1.0, "{azimuth}° is heard at {heard:?}");
        }
        let from_side = (90.0 - azimuth.abs()).abs();
        assert_near(report.get(Metric::C90).unwrap(), from_side, 1.0);
        assert!(report.get(Metric::Hull).unwrap() < 1e-3);
    }
    println!("largest error {worst}°");
}

#[test]
fn phantom_sources_follow_the_tangent_law() {
    let mut analyzer = named("stereo");
    for noise in [pink(1, 0.3), white(1, 0.3)] {
        for level_db in [0.0, 2.0, 4.0, 6.0, -9.0, 12.0, 15.0, -20.0, 30.0] {
            let gain = 10f64.powf(level_db / 20.0);
            let law = ((gain - 1.0) / (gain + 1.0) * 30f64.to_radians().tan())
                .atan()
                .to_degrees();
            let heard =
                measure(&mut analyzer, &[scaled(&noise, gain), noise.clone()])(Metric::Azimuth);
            println!("{level_db} dB: {heard}° for {law:.1}°");
            assert_near(heard, law, 1.5);
        }
    }
}

#[test]
fn a_centred_phantom_moves_to_the_nearer_loudspeaker_off_centre() {
    let mut analyzer = named("stereo");
    let layout = Layout::named("stereo").unwrap();
    for noise in [pink(1, 0.3), white(1, 0.3)] {
        for x in [-1.0, -0.7, -0.5, -0.3, 0.4, 0.8] {
            let pose = seat(x, 0.0, 0.0);
            analyzer.place(pose).unwrap();
            let heard = measure(&mut analyzer, &[&noise, &noise])(Metric::Azimuth);
            let [left, right] =
                [0, 1].map(|index| pose.azimuth_of(layout.by_channel()[index].position));
            let (nearer, farther) = if x < 0.0 {
                (left, right)
            } else {
                (right, left)
            };
            let fraction = (heard - farther) / (nearer - farther);
            assert!(
                (0.615..0.745).contains(&fraction),
                "{x} m: {heard}°, {fraction:.2} of the way"
            );
        }
    }
}

#[test]
fn a_downmix_loses_directions_and_a_file_against_itself_loses_none() {
    let burst = |index: usize| {
        let mut channel = vec![0.0; index * 19_200];
        channel.extend(pink(index as u64, 0.25));
        channel.resize(96_000, 0.0);
        channel
    };
    let surround: Vec<_> = (0..5).map(burst).collect();
    // ITU-R BS.775.
    let mix = |gains: [f32; 5]| -> Vec<f32> {
        (0..96_000)
            .map(|n| {
                surround
                    .iter()
                    .zip(gains)
                    .map(|(c, gain)| c[n] * gain)
                    .sum()
            })
            .collect()
    };
    let reference = hear(&mut named("5.0"), &surround);
    let stereo = [
        mix([1.0, 0.0, 0.707, 0.707, 0.0]),
        mix([0.0, 1.0, 0.707, 0.0, 0.707]),
    ];
    let mono = [mix([0.707, 0.707, 1.0, 0.5, 0.5])];
    let sine = |degrees: f64| degrees.to_radians().sin();
    // Sources at ±30°, 0° and ±110° are heard at ±30° and 0°, and then all at 0°.
    for (heard, mean, max, hull, c90) in [
        (
            reference.clone(),
            0.0,
            0.0,
            sine(30.0) + sine(80.0) + 0.5 * sine(140.0),
            20.0,
        ),
        (
            hear(&mut named("stereo"), &stereo),
            32.0,
            80.0,
            sine(30.0) - 0.5 * sine(60.0),
            60.0,
        ),
        (hear(&mut named("mono"), &mono), 56.0, 110.0, 0.0, 90.0),
    ] {
        let report = compare(&heard, &reference);
        let value = |metric| report.get(metric).unwrap();
        println!(
            "{:?}",
            [Metric::MeanAngDiff, Metric::MaxAngDiff, Metric::Hull].map(value)
        );
        assert_near(value(Metric::MeanAngDiff), mean, mean.min(0.5));
        assert_near(value(Metric::MaxAngDiff), max, 0.05 * max);
        assert_near(value(Metric::Hull), hull, 0.01);
        assert_near(value(Metric::C90), c90, 3.0);
    }
    assert_eq!(
        compare(&reference, &reference).get(Metric::Colouration),
        Some(0.0)
    );
}

#[test]
fn angle_differences_wrap_behind_the_listener() {
    let mut analyzer = named("mono");
    let [one, other] = [170.0, -170.0].map(|heading_deg| {
        analyzer.place(seat(0.0, 0.0, heading_deg)).unwrap();
        hear(&mut analyzer, &[white(1, 0.2)])
    });
    assert_near(
        compare(&one, &other).get(Metric::MeanAngDiff).unwrap(),
        20.0,
        2.0,
    );
}

#[test]
fn ear_signals_are_located_in_front_or_with_a_turned_head_all_around() {
    let hrirs = Head::kemar().at_rate(RATE);
    let channels: Vec<_> = [140.0, 230.0]
        .into_iter()
        .flat_map(|azimuth| hrirs.pair(azimuth))
        .collect();
    let mut ears = vec![vec![0.0; 14_400]; 4];
    crate::convolution::Convolver::new(&[channels]).process(&[pink(1, 0.3)], &mut ears);
    let mut setup = Setup::default();
    let (report, _) = hear(&mut Analyzer::new(&setup, RATE).unwrap(), &ears[..2]);
    assert_near(report.get(Metric::Azimuth).unwrap(), 40.0, 7.0);
    for metric in [
        Metric::Iacc90,
        Metric::EnergyVector,
        Metric::Lf,
        Metric::TotEnergy,
    ] {
        assert_eq!(report.get(metric), None);
    }
    setup.has_turned_ears = true;
    assert_near(
        measure(&mut Analyzer::new(&setup, RATE).unwrap(), &ears)(Metric::Azimuth),
        140.0,
        2.0,
    );
}

#[test]
fn an_offset_is_found_across_rates_and_not_between_unrelated_sounds() {
    let noise = pink(1, 2.0);
    let late = resample_response(&[&white(3, 0.3)[..], &noise].concat(), RATE, 44_100.0);
    assert_near(
        time_offset_s((&late, 44_100.0), (&noise, RATE)).unwrap(),
        0.3,
        2e-4,
    );
    assert_near(
        time_offset_s((&noise, RATE), (&late, 44_100.0)).unwrap(),
        -0.3,
        2e-4,
    );
    assert_eq!(time_offset_s((&pink(2, 2.0), RATE), (&noise, RATE)), None);
    assert_eq!(time_offset_s((&[], RATE), (&[0.0; 99], RATE)), None);
    assert_eq!(time_offset_s((&noise, 0.0), (&noise, f64::NAN)), None);
}

#[test]
fn a_passage_is_found_again_wherever_playback_starts() {
    let noise = pink(1, 8.0);
    let mut stereo = named("stereo");
    let mut passage = Passage::default();
    hear(&mut stereo, &[&noise])
        .1
        .iter()
        .for_each(|frame| passage.push(frame));
    let mut follow = |signal: &[f32]| {
        let mut follower = Follower::default();
        stereo.reset();
        stereo.process(&[signal, signal], |frame| follower.push(&frame, &passage));
        follower
    };
    // Half a frame step off is the worst case.
    let found = follow(&noise[96_600..288_000]);
    assert_near(found.position_s().unwrap(), 6.0, 0.1);
    assert_near(found.angles().mean_deg().unwrap(), 30.0, 1.0);
    let lost = follow(&pink(2, 5.0));
    assert_eq!((lost.position_s(), lost.angles().mean_deg()), (None, None));
}
