//! The whole analysis, against geometry, the papers and closed forms.

use std::f64::consts::{E, PI, TAU};

use super::signals::{FRANK_CONDITIONS, RATE, assert_near, at_azimuths, frank_layout, pink, white};
use super::*;
use crate::geometry::{SPEED_OF_SOUND, Vec2, wrap_deg};
use crate::layout::Layout;
use crate::listener::{Head, Pose};
use crate::resample::resample_response;
use crate::stage::SimulatedRoom;

fn on(layout: Layout) -> Setup {
    Setup {
        layout: Some(layout),
        ..Setup::default()
    }
}

fn named(name: &str) -> Analyzer {
    Analyzer::new(&on(Layout::named(name).unwrap()), RATE).unwrap()
}

fn hear(analyzer: &mut Analyzer, channels: &[impl AsRef<[f32]>]) -> (Report, Vec<Frame>) {
    let mut frames = Vec::new();
    analyzer.reset();
    analyzer.process(channels, |frame| frames.push(frame));
    (analyzer.finish(|frame| frames.push(frame)), frames)
}

fn measure<C: AsRef<[f32]>>(
    analyzer: &mut Analyzer,
    channels: &[C],
) -> impl Fn(Metric) -> f64 + use<C> {
    let (report, _) = hear(analyzer, channels);
    move |metric| {
        report
            .get(metric)
            .unwrap_or_else(|| panic!("{metric:?} is missing"))
    }
}

fn seat(x: f64, y: f64, heading_deg: f64) -> Pose {
    Pose {
        position: Vec2::new(x, y),
        heading_deg,
    }
}

fn scaled(signal: &[f32], gain: f64) -> Vec<f32> {
    signal.iter().map(|x| x * gain as f32).collect()
}

fn rms(signal: &[f32]) -> f64 {
    (signal.iter().map(|&x| f64::from(x * x)).sum::<f64>() / signal.len() as f64).sqrt()
}

fn compare(heard: &(Report, Vec<Frame>), reference: &(Report, Vec<Frame>)) -> Report {
    let mut angles = AngleDifference::default();
    for (frame, partner) in heard.1.iter().zip(&reference.1) {
        angles.add(frame, partner);
    }
    let mut report = heard.0.clone();
    report.compare(&reference.0, &angles);
    report
}

#[test]
fn noise_is_located_within_five_degrees_all_around_in_every_frame() {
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
            assert!(worst <= 5.0, "{azimuth}° is heard at {heard:?}");
        }
        let from_side = (90.0 - azimuth.abs()).abs();
        assert_near(report.get(Metric::C90).unwrap(), from_side, 5.0);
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
            assert_near(heard, law, 5.0);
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
            let share = (heard - farther) / (nearer - farther);
            assert!(
                (0.6..1.1).contains(&share),
                "{x} m: {heard}°, {share:.2} of the way"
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
        assert_near(value(Metric::MeanAngDiff), mean, 0.05 * mean);
        assert_near(value(Metric::MaxAngDiff), max, 0.05 * max);
        assert_near(value(Metric::Hull), hull, 0.05);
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
                error.abs() <= 0.03,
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
    let click = |at_ms: &[usize]| {
        let mut response = vec![0.0; 9600];
        at_ms.iter().for_each(|ms| response[500 + 48 * ms] = 1.0);
        response
    };
    let mut analyzer = Analyzer::new(&on(at_azimuths(&[0.0, 90.0])), RATE).unwrap();
    let report = analyzer.impulse_response(&[click(&[0]), click(&[3, 20, 40, 100])], drop);
    assert_near(report.get(Metric::LfStandard).unwrap(), 2.0 / 4.0, 0.005);
    assert_near(report.get(Metric::LfFromZero).unwrap(), 3.0 / 4.0, 0.005);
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
    let mut band = crate::biquad::Cascade::band_pass(3, 600.0, 1400.0, RATE);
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

#[test]
fn the_rendered_listener_agrees_with_the_width_meter() {
    let (layout, pose) = (Layout::named("5.1").unwrap(), seat(0.4, -0.3, 20.0));
    let (one, other) = (pink(1, 1.0), white(2, 1.0));
    let channels = [&one, &one, &other, &one, &other, &one];
    let mut meter = WidthMeter::new(&layout, pose, RATE).unwrap();
    meter.process(&channels);
    let width = meter.finish().unwrap();
    let value = measure(
        &mut Analyzer::new(&Setup { pose, ..on(layout) }, RATE).unwrap(),
        &channels,
    );
    assert_near(value(Metric::IaccE3), width.iacc_e3, 0.005);
    assert_near(value(Metric::Iacc), width.iacc, 0.005);
    assert_near(
        value(Metric::Width),
        width.energy_vector.unwrap().width_deg,
        0.01,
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
fn results_depend_on_neither_the_blocks_nor_the_rate() {
    let left = resample_response(&white(1, 0.5), 32_000.0, RATE);
    let right: Vec<_> = left
        .iter()
        .zip(left.iter().skip(99))
        .map(|(a, b)| 0.4 * a + 0.1 * b)
        .collect();
    let mut analyzer = named("stereo");
    let (whole, _) = hear(&mut analyzer, &[&left[..right.len()], &right]);
    analyzer.reset();
    for (left, right) in left[..right.len()].chunks(441).zip(right.chunks(441)) {
        analyzer.process(&[left, right], drop);
    }
    let in_blocks = analyzer.finish(drop);
    for rate in [44_100.0, 192_000.0] {
        let moved = [&left[..right.len()], &right]
            .map(|x| scaled(&resample_response(x, RATE, rate), rate / RATE));
        let value = measure(
            &mut Analyzer::new(&on(Layout::named("stereo").unwrap()), rate).unwrap(),
            &moved,
        );
        for &metric in Metric::ALL
            .iter()
            .filter(|metric| !metric.needs_reference())
        {
            let expected = whole.get(metric).unwrap();
            assert_near(in_blocks.get(metric).unwrap(), expected, 1e-6);
            let tolerance = if metric.unit() == "°" {
                3.0
            } else {
                0.02 + 0.03 * expected.abs()
            };
            assert!(
                (value(metric) - expected).abs() <= tolerance,
                "{metric:?}: {} at {rate}, not {expected}",
                value(metric)
            );
        }
    }
}

#[test]
fn one_metric_alone_has_the_value_that_it_has_among_all() {
    let noises = [pink(1, 0.2), white(2, 0.2)];
    let mut setup = on(Layout::named("stereo").unwrap());
    setup.pose = seat(0.3, 0.0, 10.0);
    let all = measure(&mut Analyzer::new(&setup, 16_000.0).unwrap(), &noises);
    for &metric in Metric::ALL
        .iter()
        .filter(|metric| !metric.needs_reference())
    {
        setup.only = Some(metric);
        assert_near(
            measure(&mut Analyzer::new(&setup, 16_000.0).unwrap(), &noises)(metric),
            all(metric),
            1e-3,
        );
    }
}

#[test]
fn silence_and_unusable_samples_give_no_values() {
    let mut analyzer = named("stereo").live();
    for channel in [vec![], vec![0.0; 9600], vec![f32::NAN; 9600]] {
        let (report, frames) = hear(&mut analyzer, &[channel]);
        assert!(
            Metric::ALL
                .iter()
                .all(|&metric| report.get(metric).is_none()),
            "{report:?}"
        );
        assert!(
            frames
                .iter()
                .all(|frame| frame.get(Metric::Azimuth).is_none())
        );
    }
    let (report, _) = hear(&mut analyzer, &[scaled(&white(1, 0.2), 1e30)]);
    assert_near(report.get(Metric::Azimuth).unwrap(), 30.0, 2.0);
}

#[test]
fn the_recent_report_forgets_and_the_whole_one_does_not() {
    let mut analyzer = named("stereo").live();
    analyzer.process(&[pink(1, 1.0), vec![]], drop);
    analyzer.process(&[vec![], pink(2, 4.0)], drop);
    let recent = analyzer.recent();
    assert_near(recent.get(Metric::C90).unwrap(), 60.0, 2.0);
    assert!(recent.localisation(-30.0) > 0.9 && recent.localisation(30.0) < 0.05);
    assert!(analyzer.report().localisation(30.0) > 0.2);
    assert!(recent.get(Metric::Hull).unwrap() < 0.01 * PI);
    analyzer.process(&[[0.0; 30_000]], drop);
    assert_eq!(analyzer.recent().get(Metric::Iacc), None);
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
