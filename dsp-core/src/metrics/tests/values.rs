//! Each metric against a value that was worked out another way.

use super::*;

#[test]
fn the_omni_follows_the_distance_law_and_the_cardioids_count_waves() {
    let noise = white(1, 0.5);
    let mut mono = named("mono");
    mono.place(seat(0.0, -2.0, 40.0)).unwrap();
    let one_wave = measure(&mut mono, &[&noise]);
    assert_near(one_wave(Metric::TotEnergy), 0.5 * rms(&noise), 1e-5);
    assert_near(one_wave(Metric::CardKlt), 0.0, 1e-3);

    // Unrelated waves give the four cardioids the eigenvalues 1, 1/4 and 1/4 from all around, and
    // 1 and 1/2 from two opposite sides.
    let noises: Vec<_> = (0..8).map(|seed| white(seed, 0.5)).collect();
    let ring = measure(
        &mut Analyzer::new(&on(Layout::circle(8, 2.0).unwrap()), RATE).unwrap(),
        &noises,
    );
    assert_near(ring(Metric::CardKlt), 100.0 / 3.0, 1.0);
    assert_near(ring(Metric::TotEnergy) / rms(&noise), 8f64.sqrt(), 0.05);
    // From ±30°, the eigenvalues are 1 + cos²30°/2 and sin²30°/2.
    assert_near(
        measure(&mut named("stereo"), &noises[..2])(Metric::CardKlt),
        12.5 / 1.5,
        0.3,
    );
}

#[test]
fn entropy_is_that_of_the_left_ears_distribution() {
    let mut ears = Analyzer::new(&Setup::default(), RATE).unwrap();
    // Uniform over 0.4 of full scale, in bins of 1/1024.
    let uniform = measure(&mut ears, &[white(1, 2.0), pink(2, 2.0)]);
    assert_near(uniform(Metric::EntropyL), (0.4f64 * 1024.0).ln(), 0.02);
    let noises: Vec<_> = (0..12).map(|seed| white(seed, 2.0)).collect();
    let normal: Vec<f32> = (0..96_000)
        .map(|n| 0.2 * noises.iter().map(|x| x[n]).sum::<f32>())
        .collect();
    let expected = (1024.0 * rms(&normal) * (TAU * E).sqrt()).ln();
    assert_near(
        measure(&mut ears, &[&normal, &normal])(Metric::EntropyL),
        expected,
        0.02,
    );
}

#[test]
fn iacc0_iacc90_and_the_spreads_match_an_independent_model() {
    // From tests/qestral.py, which shares no code with this crate.
    let noises = [white(1, 1.0), white(2, 1.0)];
    let mut stereo = named("stereo");
    for (right, expected) in [
        (1, [0.1978, 0.0355, 39.31, 28.50]),
        (0, [0.0, 0.0185, 32.17, 20.91]),
    ] {
        let value = measure(&mut stereo, &[&noises[0], &noises[right]]);
        let values = [
            Metric::Iacc0,
            Metric::Iacc90,
            Metric::StdItd,
            Metric::StdIid,
        ]
        .map(value);
        for ((value, expected), tolerance) in values
            .into_iter()
            .zip(expected)
            .zip([0.006, 0.003, 1.5, 0.5])
        {
            assert_near(value, expected, tolerance);
        }
    }
}

#[test]
fn the_lateral_fractions_of_franks_conditions_follow_from_the_angles() {
    let mut worst: f64 = 0.0;
    for (index, (half_angle, has_centre)) in FRANK_CONDITIONS.into_iter().enumerate() {
        let (layout, count) = frank_layout(half_angle, has_centre);
        let mut analyzer = Analyzer::new(&on(layout), RATE).unwrap();
        for noise in [white, pink].map(|noise| noise(index as u64, 0.3)) {
            let value = measure(&mut analyzer, &vec![noise; count]);
            let centre = f64::from(u8::from(has_centre));
            let (sin, cos) = half_angle.to_radians().sin_cos();
            assert_near(
                value(Metric::EnergyVector),
                (2.0 * cos + centre) / (2.0 + centre),
                1e-6,
            );
            assert_near(value(Metric::Lf), 2.0 * sin * sin / (2.0 + centre), 1e-4);
            let error = value(Metric::LfTwoPoint) - value(Metric::Lf);
            assert!(
                error.abs() <= 0.026,
                "±{half_angle}°, centre {has_centre}: {error}"
            );
            worst = worst.max(error.abs());
            // The pair cancels at the centre, and free field has no reflections.
            assert!(value(Metric::LfFromZero) < 1e-6 && value(Metric::LfStandard) == 0.0);
        }
    }
    println!("largest error {worst}");
}

#[test]
fn the_standard_lateral_fraction_takes_5_to_80_ms_of_an_impulse_response() {
    for per_ms in [48, 192] {
        let click = |at_ms: &[usize]| {
            let mut response = vec![0.0; 200 * per_ms];
            at_ms
                .iter()
                .for_each(|ms| response[(10 + ms) * per_ms + 21] = 1.0);
            response
        };
        let setup = on(at_azimuths(&[0.0, 90.0]));
        let mut analyzer = Analyzer::new(&setup, 1e3 * per_ms as f64).unwrap();
        let report = analyzer.impulse_response(&[click(&[0]), click(&[3, 20, 40, 100])], drop);
        assert_near(report.get(Metric::LfStandard).unwrap(), 2.0 / 4.0, 0.005);
        assert_near(report.get(Metric::LfFromZero).unwrap(), 3.0 / 4.0, 0.005);
    }
}

#[test]
fn a_click_in_the_first_sample_reaches_every_microphone_whole() {
    let report = named("stereo").impulse_response(&[[1.0]], drop);
    assert!(report.get(Metric::Colouration).unwrap() < 0.01);
    assert_near(report.get(Metric::LfTwoPoint).unwrap(), 0.25, 0.005);
}

#[test]
fn colouration_is_the_deviation_of_the_comb_filter_beside_the_centre() {
    let noise = white(1, 3.0);
    let mut stereo = named("stereo");
    let heard = hear(&mut stereo, &[&noise, &noise]);
    let [near, far] =
        [30.0, -30.0].map(|a| (Vec2::from_azimuth(a, 2.0) - Vec2::new(-0.09, 0.0)).length());
    let level_db = |point: i32| {
        let hz = 200.0 * (f64::from(point) / 24.0).exp2();
        let [low, high] =
            [-1.0, 1.0].map(|side| TAU * hz * (side / 6f64).exp2() * (far - near) / SPEED_OF_SOUND);
        let mean_cosine = (high.sin() - low.sin()) / (high - low);
        10.0 * (near.powi(-2) + far.powi(-2) + 2.0 * mean_cosine / (near * far)).log10()
    };
    let mean = (0..152).map(level_db).sum::<f64>() / 152.0;
    let expected = ((0..152)
        .map(|point| (level_db(point) - mean).powi(2))
        .sum::<f64>()
        / 152.0)
        .sqrt();
    assert_near(heard.0.get(Metric::Colouration).unwrap(), expected, 0.1);
    let source = hear(&mut named("mono"), &[&noise]);
    assert_near(
        compare(&heard, &source).get(Metric::Colouration).unwrap(),
        expected,
        0.1,
    );
    assert!(source.0.get(Metric::Colouration).unwrap() < 0.01);
}

#[test]
fn a_room_adds_the_energy_that_its_decay_time_implies() {
    let room = SimulatedRoom::RecitalHall;
    let mut setup = on(Layout::named("mono").unwrap());
    setup.room = Some(room);
    let mut analyzer = Analyzer::new(&setup, RATE).unwrap();
    let mut band = crate::filter::Cascade::band_pass(3, 600.0, 1400.0, RATE);
    let mut noise: Vec<_> = white(1, 2.0)
        .iter()
        .map(|&x| band.process(x.into()) as f32)
        .collect();
    noise.resize(4 * 48_000, 0.0);
    let value = measure(&mut analyzer, &[&noise]);
    // Sabine: direct and reverberant energy are equal at a distance of 0.057·sqrt(V/T).
    let volume: f64 = room.size_m().iter().product();
    let reverberant = 4.0 / (0.057f64.powi(2) * volume / room.decay_s(1000.0));
    assert_near(
        (value(Metric::TotEnergy) / rms(&noise)).powi(2),
        1.0 + reverberant,
        0.3,
    );
    assert!(value(Metric::IaccE3) < 0.8 && value(Metric::LfStandard) > 0.02);
    assert_near(value(Metric::Azimuth), 0.0, 5.0);
    let message = analyzer
        .place(seat(50.0, 0.0, 0.0))
        .unwrap_err()
        .to_string();
    assert!(
        message.starts_with("the listener at 50.0, 0.0 m is outside"),
        "{message}"
    );
}
